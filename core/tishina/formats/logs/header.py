"""Finds a log's header, with the help of its maker's profile, and names its columns."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from tishina.errors import InputError
from tishina.formats.encoding import Source
from tishina.formats.finding import Search
from tishina.formats.grid import Grid, quoted
from tishina.formats.logs import layout
from tishina.formats.logs.headings import TIME_COLUMNS
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.profile import PLAIN, Head, Header, Meaning, Profile, Rows, Top
from tishina.formats.table import plain
from tishina.quantities import QUANTITIES
from tishina.text import Text

_USERS_RANK = 9
_MOST_TRIED = 30  # rows that head a time, in one table
_MOMENTS = ("time", "date", "end")


def log_search(
    source: Source, kind: LogKind, options: LogOptions, check_start: Callable[[Grid, Header], None]
) -> Search[Header]:
    """Return the search for the tables of a log and for what their columns are."""
    named = named_by_user(source, kind, options)

    def find_header(rows: Rows) -> tuple[int, Header] | None:
        header = header_of(Top(rows, search.at_sheet, source.name), kind, named, options)
        return header and (len(header.columns), header)

    needed = ", ".join([kind.plainest, *map(quoted, named.values())])
    wanted = Text(
        f"the columns {needed}; if they are called otherwise, give --column {kind.example}",
        f"столбцы {needed}; если они называются иначе, укажите --column {kind.example}",
    )
    search = Search(source, find_header, wanted, options.sheet, check_start)
    return search


def named_by_user(source: Source, kind: LogKind, options: LogOptions) -> dict[str, str]:
    """Return the heading or number that the user gave for each of our names."""
    known = {name.casefold(): name for name in kind.columns}
    for name in options.columns:
        if name.casefold() not in known:
            usual = ", ".join([*TIME_COLUMNS, *list(QUANTITIES[kind.name])[:9]])
            cause = Text(
                f"no column can be called {quoted(name)}; the usual names are {usual}",
                f"столбец не может называться {quoted(name)}; обычные имена: {usual}",
            )
            raise InputError(cause, source=source)
    return {known[name.casefold()]: heading for name, heading in options.columns.items()}


def header_of(top: Top, kind: LogKind, named: Mapping[str, str], options: LogOptions) -> Header | None:
    """Return the first header that has a time, a measured value and all the columns that the user named."""
    if all(len(cells) < 2 for cells in top.rows):  # the wrong separator; a log has a time and a value
        return None
    profile = profile_of(top, kind)
    if table := profile.as_table(top):
        top = top._replace(rows=table)
    for head in islice(_heads(top, profile, named), _MOST_TRIED):
        header = name_columns(top, head, profile, kind, named, options)
        names = header.columns.keys()
        if named.keys() <= names and names & set(_MOMENTS) and names & set(kind.measured):
            return header._replace(table=table)
    return None


def profile_of(top: Top, kind: LogKind) -> Profile:
    """Return the profile of the maker whose file this is, or the plain one."""
    return next((profile for profile in kind.profiles if profile.detect(top)), PLAIN)


def _heads(top: Top, profile: Profile, named: Mapping[str, str]) -> Iterator[Head]:
    if own := profile.head(top):
        yield own
    chosen = [named[name] for name in _MOMENTS if name in named]
    number = next(filter(None, map(_number, chosen)), 0)
    for head in layout.under_time_headings(top, () if number else chosen):
        # Any title would have a column of that number.
        if not number or layout.has_time(_first_data(top, head)[number - 1 : number]):
            yield head
    if bare := layout.above_data(top, number - 1 if number else None):
        yield bare


def name_columns(
    top: Top, head: Head, profile: Profile, kind: LogKind, named: Mapping[str, str], options: LogOptions
) -> Header:
    """Return a header with those of the columns that the user, the profile or the general rules can name."""
    picked = {name: _column_of(heading, head, name) for name, heading in named.items()}
    columns = {name: column for name, column in picked.items() if column is not None}
    passed = {*columns.values(), *(_column_of(heading, head) for heading in options.ignored)}
    data = _first_data(top, head)
    meanings = profile.meanings(head, _with_half_day(_with_bare_time(kind.meanings(head), head, data), data))
    found = {name: _as_user_says(name, meanings[column]) for name, column in columns.items()}
    rivals: dict[str, list[int]] = {}
    for column, meaning in enumerate(meanings):
        if meaning is None or not meaning.name or column in passed:
            continue
        if meaning.name not in found or meaning.rank > found[meaning.name].rank:
            found[meaning.name], columns[meaning.name] = meaning, column
            rivals.pop(meaning.name, None)
        elif meaning.rank == found[meaning.name].rank and meaning.name in kind.measured:
            rivals.setdefault(meaning.name, []).append(column)
    passed |= set(columns.values())
    unknown = [
        column
        for column, meaning in enumerate(meanings)
        if column not in passed and (meaning is None or meaning.name == "time")
    ]
    return Header(profile, head, columns, found, rivals, unknown)


def _as_user_says(name: str, own: Meaning | None) -> Meaning:
    """A band that the user names keeps the weighting that its heading states."""
    is_band = name.startswith(("third_", "octave_"))
    return Meaning(name, _USERS_RANK, own.weighting if own and is_band else "z")


def _first_data(top: Top, head: Head) -> list[str]:
    return next((cells for cells in top.rows[head.first_data_row :] if any(cells)), [])


def _with_bare_time(meanings: list[Meaning | None], head: Head, data: list[str]) -> list[Meaning | None]:
    """The only column of dates and times is the time, if it has no heading."""
    stamps = [
        column
        for column, cell in enumerate(data)
        if layout.is_time(cell) and re.search(r"\d\W\d+\W\d.*\d:\d", cell)
    ]
    if len(stamps) == 1 and not any(meaning and meaning.name in _MOMENTS for meaning in meanings):
        (column,) = stamps
        if column < len(meanings) and not any(head.stacks[column]):
            return [*meanings[:column], Meaning("time"), *meanings[column + 1 :]]
    return meanings


def _with_half_day(meanings: list[Meaning | None], data: list[str]) -> list[Meaning | None]:
    halves = {column for column, cell in enumerate(data) if re.fullmatch(r"[ap]\.?m\.?", cell, re.IGNORECASE)}
    return [Meaning("am_pm") if column in halves else meaning for column, meaning in enumerate(meanings)]


def _number(heading: str) -> int:
    return int(heading) if heading.isdecimal() and len(heading) < 5 else 0


def _column_of(heading: str, head: Head, name: str = "") -> int | None:
    """A number counts the columns, unless it is the frequency of the band `name` and heads one."""
    number = _number(heading) if _number(heading) <= len(head.stacks) else 0
    if not number or heading in name.split("_"):
        for column, stack in enumerate(head.stacks):
            if plain(heading) in map(plain, (*stack, " ".join(stack))):
                return column
    return number - 1 if number else None
