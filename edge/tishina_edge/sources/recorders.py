"""What recorders write about a recording: its start, its full scale, and settings that spoil a measurement.

- AudioMoth (`setHeaderComment` in its firmware): `Recorded at 22:30:00 14/07/2026 (UTC+5:30) by AudioMoth…`.
  The time is in the zone that follows it. The first firmware names no zone, and keeps UTC.
- GUANO 1.0, the chunk `guan`: lines of `Key: value`. `Timestamp` is the start, with or without an offset.
- Broadcast WAV, the chunk `bext` of EBU Tech 3285: a description, and the date and time with any separators.
- The NTi XL2 states its full scale in that description and in the file's name, and its zone in the first.
"""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from tishina.text import Text

_FULL_SCALE = re.compile(r"0 ?dBFS ?= ?(\d{2,3}(?:[.,]\d+)?) ?dB ?SPL|FS(\d{2,3}(?:[.,]\d+)?)dB\(PK\)", re.I)
_XL2_ZONE = re.compile(r"Time Zone: UTC([-+]\d\d:\d\d)")
_BEXT_DESCRIPTION, _BEXT_TIME = slice(0, 256), slice(320, 338)
_TIME = re.compile(r"(2\d\d\d).(\d\d).(\d\d)([ \d]\d).(\d\d).(\d\d)")
_TIME_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-_ T](\d\d)[-_.]?(\d\d)[-_.]?(\d\d)")
_AUDIOMOTH = re.compile(
    r"Recorded at (?P<clock>\d\d:\d\d:\d\d(?:\.\d+)?) (?P<day>\d\d)/(?P<month>\d\d)/(?P<year>\d{4}) "
    r"(?:\(UTC(?:(?P<sign>[-+])(?P<hours>\d\d?))?(?:: ?(?P<minutes>\d\d?))?\)|by AudioMoth)"
)
_FIRST_YEAR = 2000  # a clock that was never set counts from 1970, or from 1904

_TRIGGERED = Text(
    "the AudioMoth recorded only when triggered: quiet stretches are missing, so levels and times are wrong",
    "AudioMoth записывал только по порогу: тихие участки пропущены, поэтому уровни и время неверны",
)
_FILTERED = Text(
    "the recorder's filter was on, so the levels outside its band are too low",
    "в рекордере был включён фильтр, поэтому уровни вне его полосы занижены",
)
_EXPANDED = Text(
    "the recording is slowed down (TE in its GUANO metadata), so its frequencies and times are wrong",
    "запись замедлена (TE в метаданных GUANO), поэтому частоты и время в ней неверны",
)


class Start(NamedTuple):
    """When a recording starts, and what says so. The Russian `source` is in the dative."""

    time: datetime
    source: Text


class Metadata(NamedTuple):
    """The texts of a file. `created` is the date tag of its container."""

    name: str
    comment: str = ""
    bext: str = ""
    guano: str = ""
    created: str = ""

    def full_scale_db(self) -> float | None:
        """Return the peak level of a sample of 1.0."""
        stated = _FULL_SCALE.search(f"{self.bext[_BEXT_DESCRIPTION]}\n{self.comment}\n{self.name}")
        return float((stated[1] or stated[2]).replace(",", ".")) if stated else None

    def start(self) -> Start | None:
        """Return the start that the recorder states; one with a zone before one without."""
        starts = _starts(
            (self._guano("Timestamp"), Text("its GUANO metadata", "метаданным GUANO")),
            (self._audiomoth_time(), Text("its AudioMoth comment", "комментарию AudioMoth")),
            (self._bext_time(), Text("its Broadcast WAV header", "заголовку Broadcast WAV")),
        )
        return min(starts, key=lambda start: not start.time.tzinfo, default=None)

    def likely_start(self) -> Start | None:
        """Return a time that may as well be that of the recording's end, or of a copy."""
        starts = _starts(
            (_iso(_TIME_IN_NAME.search(self.name)), Text("the file's name", "имени файла")),
            (self.created, Text("the file's date tag", "метке даты в файле")),
        )
        return starts[0] if starts else None

    def warnings(self) -> list[Text]:
        """Return the recorder's settings that make the levels wrong."""
        moth = self.comment if _AUDIOMOTH.search(self.comment) else ""
        found = {
            _TRIGGERED: re.search("Amplitude threshold was|Frequency trigger", moth),
            _FILTERED: "-pass filter" in moth or re.search("[1-9]", self._guano("Filter [HL]P")),
            _EXPANDED: self._guano("TE") not in ("", "0", "1", "1.0"),
        }
        return [warning for warning, applies in found.items() if applies]

    def _guano(self, key: str) -> str:
        return " ".join(value.strip(" \t\r\0") for value in re.findall(rf"(?m)^ *{key} *:(.*)", self.guano))

    def _audiomoth_time(self) -> str:
        if not (found := _AUDIOMOTH.search(self.comment)):
            return ""
        zone = f"{found['sign'] or '+'}{found['hours'] or '':0>2}:{found['minutes'] or '':0>2}"
        return "{year}-{month}-{day}T{clock}".format(**found.groupdict()) + zone

    def _bext_time(self) -> str:
        time, zone = _iso(_TIME.fullmatch(self.bext[_BEXT_TIME])), _XL2_ZONE.search(self.bext)
        return time + zone[1] if time and zone else time


def _iso(parts: re.Match[str] | None) -> str:
    return "{}-{}-{}T{}:{}:{}".format(*parts.groups()).replace(" ", "0") if parts else ""


def _starts(*written: tuple[str, Text]) -> list[Start]:
    starts = []
    for text, source in written:
        # Some writers leave out the leading zero of an offset.
        padded = re.sub(r"(?<=:\d\d)([-+])(\d:\d\d)$", r"\g<1>0\2", text)
        with suppress(ValueError):
            if ":" in text and _FIRST_YEAR <= (time := datetime.fromisoformat(padded)).year < 2200:
                starts.append(Start(time, source))
    return starts
