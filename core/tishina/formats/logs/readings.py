"""How a file was read: the record, and the line or two that tell the user."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from typing_extensions import TypedDict

from tishina.formats.grid import quoted
from tishina.formats.logs.options import TimeMarks
from tishina.formats.logs.profile import Header
from tishina.phrases import listed, phrase
from tishina.quantities import Kind
from tishina.text import Lang, Text

_KINDS = {
    "noise": Text("sound levels", "уровни звука"),
    "vibration": Text("vibration", "вибрация"),
    "weather": Text("weather", "погода"),
}
_MARKS = {
    "start": Text("a row starts at its time", "время строки — её начало"),
    "end": Text("a row ends at its time", "время строки — её конец"),
}
_OFFSETS = Text("each time has its own offset from UTC", "у каждого времени своё смещение от UTC")
_BANDS = {"third": Text("third-octave", "третьоктавных"), "octave": Text("octave", "октавных")}


class Column(NamedTuple):
    """A file's column, counted from 1. `name` is ours, or None if the column is not used."""

    number: int
    heading: str
    name: str | None
    unit: str | None = None


class ColumnJson(TypedDict):
    """A file's column, counted from 1. `name` is ours, or null if the column is not used."""

    number: int
    heading: str
    name: str | None
    unit: str | None


class ReadingJson(TypedDict):
    """How one table was read: a file, a sheet, or a file in a ZIP. `maker` is null for a plain table.

    `timezone` is null if each time has its own offset.
    """

    file: str
    sheet: str | None
    kind: Kind
    maker: str | None
    columns: list[ColumnJson]
    timezone: str | None
    time_marks: TimeMarks
    notes: list[str]


class Reading(NamedTuple):
    """How one table was read. `tz_stated` says that the file itself gave the time zone.

    `tz` is empty if each time has its own offset. `passed` names the sheets and files given with this table
    that hold no log, and `summaries` those that only sum up what was read.
    """

    file: str
    sheet: str
    kind: Kind
    maker: str
    columns: tuple[Column, ...]
    tz: str
    tz_stated: bool
    time_marks: TimeMarks
    notes: tuple[Text, ...] = ()
    passed: tuple[str, ...] = ()
    summaries: tuple[str, ...] = ()

    def to_json(self, lang: Lang) -> ReadingJson:
        """Return the record as the commands and the API give it."""
        return {
            "file": self.file,
            "sheet": self.sheet or None,
            "kind": self.kind,
            "maker": self.maker or None,
            "columns": [
                {"number": number, "heading": heading, "name": name, "unit": unit}
                for number, heading, name, unit in self.columns
            ],
            "timezone": self.tz or None,
            "time_marks": self.time_marks,
            "notes": [note.to(lang) for note in (*self.notes, *_not_used(self))],
        }


def columns_of(header: Header, units: Mapping[str, str]) -> tuple[Column, ...]:
    """Return every column of a table, with our name for those that are read."""
    names = {column: name for name, column in header.columns.items()}
    return tuple(
        Column(column + 1, heading, names.get(column), units.get(names.get(column, "")))
        for column, heading in enumerate(header.head.headings)
    )


def described(readings: Sequence[Reading]) -> list[Text]:
    """Return a line for each way in which tables were read, with the names of those that were read so."""
    alike: dict[Text, dict[str, list[str]]] = {}
    for reading in readings:
        way = Text(_way(reading, "en"), _way(reading, "ru"))
        alike.setdefault(way, {}).setdefault(reading.file, []).extend(filter(None, [reading.sheet]))
    lines = []
    for way, files in alike.items():
        names = [
            phrase("{file} [{sheets}]", "{file} [{sheets}]", file=file, sheets=listed(sheets))
            if sheets
            else file
            for file, sheets in files.items()
        ]
        lines.append(phrase("{names}: {way}", "{names}: {way}", names=listed(names), way=way))
    return lines + [note for reading in readings for note in _not_used(reading)]


def _not_used(reading: Reading) -> list[Text]:
    causes = (
        (reading.passed, Text("no log found in", "журналов не найдено")),
        (
            reading.summaries,
            Text("summaries of the same time, which do not count", "не учтены сводки за то же время"),
        ),
    )
    return [
        phrase(
            "{cause}: {names}", "{cause}: {names}", cause=cause, names=listed([quoted(n, 200) for n in names])
        )
        for names, cause in causes
        if names
    ]


def _way(reading: Reading, lang: Lang) -> str:
    kind = _KINDS[reading.kind].to(lang) + (f" ({reading.maker})" if reading.maker else "")
    used = [column for column in reading.columns if column.name]
    columns = [_column(column) for column in used if not _band_kind(column)]
    for width, words in _BANDS.items():
        if count := sum(_band_kind(column) == width for column in used):
            columns.append(Text(f"{words.en} bands: {count}", f"{words.ru} полос: {count}").to(lang))
    stated = Text(", as the file states", ", как указано в файле").to(lang) if reading.tz_stated else ""
    parts = [
        Text(f"read as {kind}", f"прочитано как {kind}").to(lang),
        ", ".join(columns),
        (
            Text(f"time zone {reading.tz}{stated}", f"часовой пояс {reading.tz}{stated}")
            if reading.tz
            else _OFFSETS
        ).to(lang),
        _MARKS[reading.time_marks].to(lang),
        *(note.to(lang) for note in reading.notes),
    ]
    if unused := list(
        dict.fromkeys(quoted(c.heading, 40) for c in reading.columns if c.heading and not c.name)
    ):
        unused.sort(key=lambda heading: any(map(str.isdigit, heading)))  # bands and percentiles last
        parts.append(Text("not used: ", "не использованы: ").to(lang) + listed(unused).to(lang))
    return "; ".join(parts)


def _band_kind(column: Column) -> str | None:
    return next((width for width in _BANDS if (column.name or "").startswith(f"{width}_")), None)


def _column(column: Column) -> str:
    own = re.sub(r" ?\[(?:dB|[-:YMDhms]+)\]", "", column.heading).casefold() == (column.name or "").casefold()
    heading = "" if own else f" = {quoted(column.heading, 40) if column.heading else f'#{column.number}'}"
    return f"{column.name}{heading}" + (f" ({column.unit})" if column.unit else "")
