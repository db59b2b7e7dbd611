"""A format: a correction of how logs of one kind are read, as a small TOML file.

version = 1
kind = "noise"
timezone = "UTC+3"
ignored = ["Канал 2"]

[columns]
time = "Момент"
LAeq = "Канал 1"
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from tishina.errors import InputError
from tishina.formats.encoding import Source, read_text
from tishina.formats.grid import MAX_COLUMNS, quoted
from tishina.formats.logs import glance, log_kind, nameable_columns
from tishina.formats.logs.glancing import Glance
from tishina.formats.logs.options import DateOrder, LogOptions, TimeMarks
from tishina.formats.logs.readings import Column, Reading
from tishina.formats.logs.settings import check_units, clock_zone, unit_choices
from tishina.formats.logs.tables import is_band_file
from tishina.formats.other_files import NoTable
from tishina.formats.table import plain
from tishina.formats.toml import convert, parse_toml
from tishina.quantities import GATE_WEATHER, Kind
from tishina.text import Text

MAX_FORMAT_BYTES = 1 << 18

_Words = Annotated[str, msgspec.Meta(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*\Z")]
_Heading = Annotated[str, msgspec.Meta(max_length=1000)]
_Place = Annotated[str, msgspec.Meta(min_length=1, max_length=1000)] | Annotated[int, msgspec.Meta(ge=1)]
_SETTINGS = ("date_order", "first_date", "row_length_s", "time_marks", "sheet", "apply_markers", "drop_flat")


class LogFormat(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """How to read logs of one `kind`. What it leaves out is taken from the file.

    A column is given by its heading, and may then stand anywhere. One that has no heading of its own is
    given by its number from 1, which holds only in a table with exactly these `headings`.
    """

    version: Literal[1] = 1
    name: _Words | None = None
    kind: Kind
    sheet: _Words | None = None
    timezone: _Words | None = None
    date_order: DateOrder | None = None
    first_date: date | None = None
    time_marks: TimeMarks | None = None
    row_length_s: Annotated[float, msgspec.Meta(ge=0.001, le=86400)] | None = None
    apply_markers: bool = False
    drop_flat: bool = False
    headings: Annotated[list[_Heading], msgspec.Meta(max_length=MAX_COLUMNS)] = []
    ignored: Annotated[list[_Place], msgspec.Meta(max_length=MAX_COLUMNS)] = []
    columns: dict[str, _Place] = {}
    units: dict[str, _Words] = {}

    def __post_init__(self) -> None:
        clock_zone(self.timezone)
        check_units(self.units)
        for name in self.columns.keys() - set(nameable_columns(self.kind)):
            cause = Text(
                f"no column of this kind of log can be called {quoted(name)}",
                f"в журнале такого вида столбец не может называться {quoted(name)}",
            )
            raise InputError(cause, place="columns")
        for name in self.columns.keys() & GATE_WEATHER.keys() if self.kind == "noise" else ():
            cause = Text(
                f"{quoted(name)} belongs in a format for the weather; give the file as a weather log too",
                f"{quoted(name)} задаётся в формате для погоды; укажите этот файл и как журнал погоды",
            )
            raise InputError(cause, place="columns")
        for place in (*self.columns.values(), *self.ignored):
            if isinstance(place, int) and place > len(self.headings):
                raise InputError(
                    Text(
                        f"column {place} is given by its number, so the key headings must list the heading "
                        "of every column, to show if they move",
                        f"столбец {place} задан номером, поэтому в ключе headings нужны заголовки всех "
                        "столбцов: по ним видно, не сдвинулись ли они",
                    )
                )

    def to_json(self) -> dict[str, Any]:
        """Return the keys that it states, and its version."""
        return {"version": self.version, **msgspec.json.decode(msgspec.json.encode(self))}

    def to_toml(self) -> str:
        """Return it as a file."""
        import tomli_w

        return tomli_w.dumps(self.to_json())

    def options(self) -> LogOptions:
        """Return what to tell the reader. Only `fitted_options` checks that against the files."""
        return LogOptions(
            columns={name: str(place) for name, place in self.columns.items()},
            ignored=tuple(map(str, self.ignored)),
            units=self.units,
            zone=clock_zone(self.timezone),
            **{key: getattr(self, key) for key in _SETTINGS},
        )

    def without(self, typed: LogOptions) -> "LogFormat":
        """Return it less the columns, with their units, about which `typed` says something else."""
        names = {name.casefold() for name in typed.columns}
        taken = {self._identity(place) for place in (*typed.columns.values(), *typed.ignored)}
        columns = {
            name: place
            for name, place in self.columns.items()
            if name.casefold() not in names and self._identity(str(place)) not in taken
        }
        return msgspec.structs.replace(
            self,
            columns=columns,
            ignored=[place for place in self.ignored if self._identity(str(place)) not in taken],
            units={
                name: unit for name, unit in self.units.items() if name in columns or name not in self.columns
            },
        )

    def suits(self, headings: Sequence[str]) -> bool:
        """Say whether it seems made for a table with these headings, so that it can be offered."""
        alike = bool(self.columns) or _plain(headings) == _plain(self.headings)
        return alike and self.misfit(headings) is None

    def misfit(self, headings: Sequence[str]) -> Text | None:
        """Return why its columns cannot be found for certain among `headings`, if so."""
        theirs, ours = _plain(headings), _plain(self.headings)
        for place in self.columns.values():
            if isinstance(place, str) and (count := theirs.count(plain(place))) != 1:
                shown = quoted(place)
                if count:
                    return Text(f"several columns are headed {shown}", f"столбцов {shown} несколько")
                return Text(f"there is no column {shown}", f"нет столбца {shown}")
        if theirs == ours or not any(
            isinstance(each, int) for each in (*self.columns.values(), *self.ignored)
        ):
            return None
        for number, (one, other) in enumerate(zip(theirs, ours, strict=False), 1):
            if one != other:
                found, wanted = quoted(headings[number - 1]), quoted(self.headings[number - 1])
                return Text(
                    f"column {number} is {found}, not {wanted}", f"столбец {number} — {found}, а не {wanted}"
                )
        return Text(
            f"there are {len(theirs)} columns, not {len(ours)}", f"столбцов {len(theirs)}, а не {len(ours)}"
        )

    def _identity(self, place: str) -> int | str:
        """Return the same for a column's heading and for its number."""
        if place.isdecimal() and len(place) < 5 and 0 < int(place) <= len(self.headings):
            return int(place)
        headings = _plain(self.headings)
        return headings.index(plain(place)) + 1 if plain(place) in headings else plain(place)


def read_format(source: Source) -> LogFormat:
    """Read a format from TOML, or from JSON with the same keys."""
    text = read_text(source, max_bytes=MAX_FORMAT_BYTES)
    if not text.lstrip().startswith("{"):
        return parse_toml(text, LogFormat, source=source)
    try:
        document = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        raise InputError(Text("is neither TOML nor JSON", "это не TOML и не JSON"), source=source) from None
    return convert(document, LogFormat, source=source)


def by_kind(formats: Iterable[LogFormat]) -> dict[Kind, LogFormat]:
    """Return the formats of one run, in which each kind of log may have one."""
    found: dict[Kind, LogFormat] = {}
    for each in formats:
        if found.setdefault(each.kind, each) is not each:
            raise InputError(
                Text(
                    f'two formats have kind = "{each.kind}"; each kind of log takes one',
                    f'у двух форматов kind = "{each.kind}"; для журналов одного вида нужен один формат',
                )
            )
    return found


def fitted_options(log_format: LogFormat | None, typed: LogOptions, sources: Sequence[Source]) -> LogOptions:
    """Return a format's options under the `typed` ones. Refuse a file whose columns it could mistake."""
    if log_format is None:
        return typed
    if not sources:
        raise InputError(
            Text(
                f'a format has kind = "{log_format.kind}", but no log of that kind is given',
                f'у формата kind = "{log_format.kind}", но журнал такого вида не указан',
            )
        )
    log_format = log_format.without(typed)
    own = log_format.options()
    options = LogOptions(
        columns={**own.columns, **typed.columns},
        ignored=(*own.ignored, *typed.ignored),
        units={**own.units, **typed.units},
        **{key: getattr(typed, key) or getattr(own, key) for key in ("zone", *_SETTINGS)},
    )
    if own.columns or own.ignored:
        _refuse_misfits(log_format, sources, options)
    return options


def format_of(reading: Reading, options: LogOptions) -> LogFormat | None:
    """Return the format that reads a table again as `options` did; None if they changed nothing."""
    kind, headings = reading.kind, [column.heading for column in reading.columns]
    names = {name.casefold() for name in options.columns}
    columns = {
        column.name: _place_of(column, headings)
        for column in reading.columns
        if column.name and column.name.casefold() in names
    }
    numbers = {str(column.number): column.number for column in reading.columns}
    stated = LogFormat(
        kind=kind,
        timezone=str(options.zone) if options.zone else None,
        ignored=[numbers.get(place, place) for place in options.ignored],
        columns=columns,
        units={
            name: unit
            for name, unit in options.units.items()
            if name in (*unit_choices(kind), *nameable_columns(kind))
        },
        headings=headings,
        **{key: getattr(options, key) for key in _SETTINGS},
    )
    return None if stated == LogFormat(kind=kind, headings=headings) else stated


def offered_names(kind: Kind) -> list[str]:
    """Return the names to choose a column's from.

    Flags, and weather among levels, leave rows out and are read only as our own exports write them.
    """
    exported = {"flags", *(GATE_WEATHER if kind == "noise" else ())}
    return [name for name in nameable_columns(kind) if name not in exported]


def takes_columns(table: Glance, kind: Kind) -> bool:
    """Say whether the columns that a user names apply to a table. A meter's file of bands keeps its own."""
    return not is_band_file(table.file, log_kind(kind))


def _refuse_misfits(log_format: LogFormat, sources: Sequence[Source], options: LogOptions) -> None:
    """Every table that is going to be read must fit. The reader tells of those that lack a named column."""
    tables: list[Glance] = []
    for source in sources:
        if isinstance(source, Path) and source.is_fifo():
            twice = Text(
                "with a format a log is read twice, so it must be a file and not a pipe",
                "с форматом журнал читается дважды, поэтому нужен файл, а не канал",
            )
            raise InputError(twice, source=source)
        with suppress(NoTable):
            tables += glance(source, log_format.kind, options)
    tables = [table for table in tables if takes_columns(table, log_format.kind)]
    for table in [table for table in tables if _is_read(table, log_format)] or tables[:1]:
        headings = [column.heading for column in table.columns]
        if cause := log_format.misfit(headings) or _mistaken(log_format, table):
            name = f" {quoted(log_format.name)}" if log_format.name else ""
            raise InputError(
                Text(f"does not fit the format{name}: {cause.en}", f"формат{name} не подходит: {cause.ru}"),
                source=f"{table.file} [{table.sheet}]" if table.sheet else table.file,
            )


def _is_read(table: Glance, log_format: LogFormat) -> bool:
    names = {column.name for column in table.columns}
    return names >= log_format.columns.keys() and bool(names & {"time", "date", "end"})


def _mistaken(log_format: LogFormat, table: Glance) -> Text | None:
    """The reader takes a heading of digits for a number, and finds a heading as one row of a longer one."""
    wanted = [*log_format.columns.items(), *((None, place) for place in log_format.ignored)]
    for name, place in wanted:
        for column in table.columns if isinstance(place, str) else ():
            if plain(column.heading) == plain(str(place)) and column.name != name:
                return Text(
                    f"the heading {quoted(column.heading)} is ambiguous; write its number, {column.number}",
                    f"заголовок {quoted(column.heading)} неоднозначен; запишите номер, {column.number}",
                )
    return None


def _place_of(column: Column, headings: Sequence[str]) -> str | int:
    """Return a column's heading, or its number if the heading is blank, shared or itself a number."""
    own = plain(column.heading)
    return (
        column.heading if own and not own.isdecimal() and _plain(headings).count(own) == 1 else column.number
    )


def _plain(headings: Sequence[str]) -> list[str]:
    return [plain(heading) for heading in headings]
