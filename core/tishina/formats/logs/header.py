"""Finds a log's header, which may take several rows, and names its columns."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from tishina.errors import InputError
from tishina.formats.encoding import Source
from tishina.formats.finding import Search
from tishina.formats.grid import Grid, quoted
from tishina.formats.logs.headings import TIME_COLUMNS, Meaning, column_names, meanings, time_meaning
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.stamps import is_stamp
from tishina.formats.table import plain
from tishina.quantities import QUANTITIES, Kind
from tishina.text import Text

_MAX_ROWS_BELOW = 3
_NEEDED = {
    "noise": ("time, LAeq", "LAeq=Leq1"),
    "weather": ("time, wind_speed, rain", "wind_speed=V"),
    "vibration": ("time, x_Wm, y_Wm, z_Wm", "z_Wm=Az"),
}


class Header(NamedTuple):
    """The columns that will be read, and `rivals`: others that could as well have had their names."""

    titles: list[str]
    first_data_row: int
    headings: list[str]
    columns: dict[str, int]
    meanings: dict[str, Meaning]
    rivals: dict[str, int]


def log_search(
    source: Source, kind: Kind, options: LogOptions, check_start: Callable[[Grid, Header], None]
) -> Search[Header]:
    """Return the search for the table of a log and for what its columns are."""
    known = {name.casefold(): name for name in column_names(kind)}
    for name in options.columns:
        if name.casefold() not in known:
            usual = ", ".join([*TIME_COLUMNS, *list(QUANTITIES[kind])[:9]])
            cause = Text(
                f"no column can be called {quoted(name)}; the usual names are {usual}",
                f"столбец не может называться {quoted(name)}; обычные имена: {usual}",
            )
            raise InputError(cause, source=source)
    named = {known[name.casefold()]: heading for name, heading in options.columns.items()}

    def find_header(rows: list[list[str]]) -> tuple[int, Header] | None:
        if all(len(cells) < 2 for cells in rows):  # the wrong separator; a log has a time and a value
            return None
        for row in range(len(rows)):
            if header := _header_at(rows, row, kind, named):
                return len(header.columns), header
        return None

    needed, example = _NEEDED[kind]
    needed = ", ".join([needed, *map(quoted, named.values())])
    wanted = Text(
        f"the columns {needed}; name them if they are called otherwise: --column {example}",
        f"столбцы {needed}; если они называются иначе, укажите это: --column {example}",
    )
    return Search(source, find_header, wanted, options.sheet, check_start)


def _is_data(cells: list[str]) -> bool:
    return any(not re.fullmatch(r"[\d.,]{1,7}", cell) and is_stamp(cell) for cell in cells)


def _header_at(rows: list[list[str]], row: int, kind: Kind, named: Mapping[str, str]) -> Header | None:
    """Return the header whose time column is headed in `row`, if there is one."""
    cells = rows[row]
    chosen = [named[name] for name in ("time", "date", "end") if name in named]
    if any(
        heading.isdigit() for heading in chosen
    ):  # named by number: the header is whatever precedes the data
        if not _is_data(cells):
            return None
        block, end = rows[max(row - 1, 0) : row] or [[""] * len(cells)], row
        block = [[*block[0], *["?"] * (len(cells) - len(block[0]))]]
    else:
        headed = [
            column
            for column, cell in enumerate(cells)
            if cell and (plain(cell) in map(plain, chosen) if chosen else time_meaning(cell))
        ]
        if not headed or _is_data(cells):
            return None
        end = row + 1
        while end < min(len(rows), row + 1 + _MAX_ROWS_BELOW) and not _is_data(rows[end]):
            below = rows[end]
            under_time = "".join(below[column] for column in headed if column < len(below))
            if not any(below) or re.search(r"(?<![+\d])\d", under_time) or any(map(time_meaning, below)):
                break
            spelling = re.search(r"^[(\[]|hh|чч|yy|гг", plain(under_time))
            if under_time and not spelling and any(re.fullmatch(r"-?\d+([.,]\d+)?", cell) for cell in below):
                break  # a first row of data whose time is unreadable
            end += 1
        above = rows[row - 1] if row else []
        caption = not _is_data(above) and (any(above[1:]) or "".join(above).startswith("# RTA"))
        block = rows[row - caption : end]
    width = max(map(len, block))
    lines = [[*line, *[""] * (width - len(line))] for line in block]
    if len(lines) > 1 and "Stop" in lines[0][:-1]:  # the XL2 heads a date and a time with one word
        lines[0][lines[0].index("Stop") + 1] = "Stop"
    stacks = list(zip(*lines, strict=True))
    headings = [" ".join(filter(None, stack)) for stack in stacks]

    picked = {name: _column_of(heading, stacks) for name, heading in named.items()}
    columns = {name: column for name, column in picked.items() if column is not None}
    if len(columns) < len(named):
        return None
    found = {name: Meaning(name, 9) for name in columns}
    rivals: dict[str, int] = {}
    for column, meaning in enumerate(meanings(kind, stacks)):
        if meaning is None or column in picked.values():
            continue
        if meaning.name not in found or meaning.rank > found[meaning.name].rank:
            found[meaning.name], columns[meaning.name] = meaning, column
            rivals.pop(meaning.name, None)
        elif meaning.rank == found[meaning.name].rank and meaning.name in QUANTITIES[kind]:
            rivals.setdefault(meaning.name, column)
    if not {"time", "date", "end"} & set(columns) or not set(QUANTITIES[kind]) & set(columns):
        return None
    titles = [" ".join(filter(None, title)) for title in rows[:row]]
    return Header(titles, end, headings, columns, found, rivals)


def _column_of(heading: str, stacks: list[tuple[str, ...]]) -> int | None:
    for column, stack in enumerate(stacks):
        if plain(heading) in map(plain, (*stack, " ".join(stack))):
            return column
    number = int(heading) if heading.isdecimal() and len(heading) < 5 else 0
    return number - 1 if 0 < number <= len(stacks) else None
