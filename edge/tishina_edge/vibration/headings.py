"""What a heading says in a table of acceleration samples.

- phyphox: `Time (s)`, `Linear Acceleration x (m/s^2)`, `Absolute acceleration (m/s^2)`.
- Physics Toolbox: `time`, `gFx` in g, and `ax` beside the gyroscope's `wx` and the magnetometer's `Bx`.
- Sensor Logger: `time` in Unix nanoseconds, `seconds_elapsed`, `z`, `y`, `x`, whatever the sensor.
"""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from tishina.formats.table import plain
from tishina_edge.vibration.units import acceleration_unit, time_unit

_WORD = re.compile(r"[^\W\d_]+")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CYRILLIC_AXES = str.maketrans("ху", "xy")
_NAMES = r"a|acc|accl|ac[cs]?[eé]l\w*|beschleunigung\w*|\w*ускорени\w+|gf|gforce|force|vib|vibration|вибрация"
_AXIS_WORDS = r"axis|achse|ось|оси|по"
_ACCELERATION = re.compile(rf"(?:lin|linear|user|total|raw)?(?:{_NAMES})")
_JOINED = re.compile(rf"({_ACCELERATION.pattern}|axis|g)([xyz])|([xyz])({_NAMES}|axis)")
_NEUTRAL = re.compile(rf"{_AXIS_WORDS}|linear|raw|cal|calibrated|filtered|value|val|data|out|in|ch|channel")
_OTHER_QUANTITY = re.compile(
    r"gyr\w*|mag\w*|grav\w*|rot\w*|ang\w*|vel\w*|pos\w*|bias|rms|peak|max|min|скз|[bmw][xyz]"
)
_MAGNITUDE = re.compile(r"abs\w*|total|resultant|norm|sum|модуль|полное|абсолютное|[at]|at|tgf|gftotal")
_TIME = re.compile(
    r"t|ts|\w*time\w*|elapsed|epoch|unix|utc|date|clock|zeit\w*|temps|tiempo|tempo|tijd|czas|čas|время|дата"
)


class Likeness(IntEnum):
    """How surely a column is an axis of acceleration; the surest first."""

    NAMED = 0  # "acc x"
    BARE = 1  # "x"
    G = 2  # "gx", which beside "ax" is a gyroscope's


class Axis(NamedTuple):
    """An axis that a heading names."""

    name: str
    likeness: Likeness


@lru_cache(maxsize=1024)
def axis_of(heading: str) -> Axis | None:
    """Return the axis of acceleration that a heading names."""
    words, unit = _parts(heading)
    # A row that is split at the wrong separator is one cell.
    if (joined := re.search(r"[;|\t].*|,(\S.*)", _BRACKETS.sub("", heading))) and not acceleration_unit(
        joined[1] or ""
    ):
        return None
    axes = [word for word in words if word in ("x", "y", "z")]
    if len(axes) != 1 or len(words) > 6 or any(map(_OTHER_QUANTITY.fullmatch, words)):
        return None
    others = [word for word in words if word != axes[0] and not _NEUTRAL.fullmatch(word)]
    if any(map(_ACCELERATION.fullmatch, others)):
        return Axis(axes[0], Likeness.NAMED)
    if others == ["g"]:
        return Axis(axes[0], Likeness.G)
    # "Bx (mG)" is in milligauss.
    placed = acceleration_unit(unit) and all(len(word) > 1 for word in others)
    return Axis(axes[0], Likeness.BARE) if placed or not others else None


def is_acceleration(heading: str) -> bool:
    """Return whether a heading names some acceleration, other than the length of the vector."""
    words, unit = _parts(heading)
    if any(_MAGNITUDE.fullmatch(word) or _OTHER_QUANTITY.fullmatch(word) for word in words):
        return False
    return bool(acceleration_unit(unit)) or any(map(_ACCELERATION.fullmatch, words))


def unit_in(heading: str) -> str:
    """Return the unit that an acceleration's heading states, whether we know it or not."""
    words, unit = _parts(heading)
    if unit or not axis_of(heading):
        return unit
    if {"gf", "gforce", "force"} & set(words):
        return "g"
    named = [at for at, word in enumerate(words) if word in ("x", "y", "z") or _ACCELERATION.fullmatch(word)]
    return " ".join(word for word in words[named[-1] + 1 :] if not _NEUTRAL.fullmatch(word))


def is_time(heading: str) -> bool:
    """Return whether a heading names a time, or only its unit."""
    words = _words(_BRACKETS.sub(" ", heading))
    alone = _words(heading)
    return any(map(_TIME.fullmatch, words)) or (len(alone) == 1 and time_unit(alone[0]) is not None)


def time_unit_in(heading: str) -> str:
    """Return the unit that a time's heading states, whether we know it or not."""
    known = [word for word in _words(heading) if time_unit(word)]
    bracketed = [
        text for text in _BRACKETS.findall(plain(heading)) if not _TIME.search(text.replace("t", ""))
    ]
    return next((text for text in (*known, *bracketed) if not re.search("unix|epoch|utc", text)), "")


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200])
    return _WORD.findall(plain(spaced))


def _parts(heading: str) -> tuple[list[str], str]:
    """Return the words of a heading, with the axis as a word of its own, and its unit."""
    name = re.sub(r"[(\[]([xyzXYZ]|\d+)[)\]]", r" \1 ", unicodedata.normalize("NFKC", heading[:200])).strip()
    units = [plain(text) for text in _BRACKETS.findall(name)]
    unit = next(filter(acceleration_unit, units), units[0] if units else "")
    name = _BRACKETS.sub(" ", name).strip()
    for mark in () if unit else re.finditer(r"[,_ /]+", name):
        tail = plain(name[mark.end() :])
        written = mark[0].startswith(",") and len(tail) > 1 and not re.search(r"\b[xyz]\b", tail)
        if (
            acceleration_unit(tail)
            or written
            or re.fullmatch(r"[^\s_]+/\S+|db|дб|[mcмс]?[mм]|m?v|counts?|lsb", tail)
        ):
            name, unit = name[: mark.start()], tail
            break
    words: list[str] = []
    for word in _words(name):
        word = word.translate(_CYRILLIC_AXES) if len(word) == 1 else word
        joined = _JOINED.fullmatch(word)
        words += [part for part in joined.groups() if part] if joined else [word]
    return words, unit
