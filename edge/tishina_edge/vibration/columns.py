"""Which columns of a table are its axes and its times."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tishina.errors import InputError
from tishina.formats.finding import Search
from tishina.formats.grid import quoted
from tishina.formats.logs.stamps import is_stamp
from tishina.formats.table import Table, plain, table_under
from tishina.quantities import AXES
from tishina.text import Text
from tishina_edge.vibration.headings import Likeness, axis_of, is_acceleration, is_time

NO_COLUMN = "none"
_MOST_UNIT_ROWS, _MOST_TIMES, _MOST_NAMED = 3, 4, 12
_NUMBER = re.compile(r"[-−+]?(?:\d{1,3}(?:\s\d{3})+|\d*)[.,]?\d*(?<=[\d.])(?:[eE][-+]?\d+)?")
_SEVERAL_NUMBERS = re.compile(r"\d[;,|\s]+[-−+]?\.?\d")
_WANTED = Text(
    "any of the columns x, y, z; to name one, give --column z=HEADING or --column z=NUMBER",
    "столбцы x, y, z; чтобы назвать столбец, укажите --column z=ЗАГОЛОВОК или --column z=НОМЕР",
)


class Layout(NamedTuple):
    """A table whose named columns are the axes. `times` are the columns that may hold times."""

    table: Table
    times: list[int]
    header_row: int
    other_sheets: list[str]  # that hold accelerations too

    def with_time(self, column: int) -> Table:
        """Return the table with one more column, "time"."""
        return replace(self.table, columns={**self.table.columns, "time": column})

    def under(self, column: int) -> list[str]:
        """Return the cells between a heading and the data, where a unit may stand."""
        first = int(self.table.rows[0])
        rows = range(self.header_row + 1, min(first, self.header_row + 1 + _MOST_UNIT_ROWS))
        cells = (cell for row in rows for cell in self.table.grid.row(row)[column : column + 1])
        return [text for cell in cells if not cell.startswith("#") and (text := cell.strip("()[] -–—=:"))]

    def titles(self) -> list[list[str]]:
        """Return the rows above the header."""
        return [self.table.grid.row(row) for row in range(self.header_row)]

    def label(self, column: int) -> str:
        """Return a column for a message."""
        return quoted(self.table.headings[column]) if self.table.headings[column] else f"#{column + 1}"

    def others(self, used: Sequence[int]) -> list[int]:
        """Return the columns that are neither axes nor `used`."""
        taken = {*self.table.columns.values(), *used}
        return [at for at, heading in enumerate(self.table.headings) if heading and at not in taken]

    def passed_over(self) -> list[Text]:
        """Return a warning for each sheet or column that looks like an acceleration and is not measured."""
        warnings = [
            Text(
                f"the sheet {quoted(sheet)} has accelerations too, and is not measured; save it as a file "
                "of its own",
                f"на листе {quoted(sheet)} тоже есть ускорения, но они не измерены; сохраните его "
                "отдельным файлом",
            )
            for sheet in self.other_sheets
        ]
        for column in self.others(self.times):
            heading = self.table.headings[column]
            axis = axis_of(heading)
            if (axis and axis.likeness != Likeness.G) or is_acceleration(heading):
                flag = f"--column {axis.name if axis else 'z'}={column + 1}"
                warnings.append(
                    Text(
                        f"{quoted(heading)} may be an acceleration, and is not measured; for it give {flag}",
                        f"{quoted(heading)} похож на ускорение, но не измерен; для него укажите {flag}",
                    )
                )
        return warnings[:_MOST_NAMED]


def find_layout(path: Path, given: Mapping[str, str]) -> Layout:
    """Find the header. `given` names columns by heading or number, as --column does."""
    asked = {name: text for name, text in given.items() if text != NO_COLUMN}
    listed = ", ".join(map(quoted, asked.values()))
    wanted = Text(f"{listed} and {_WANTED.en}", f"{listed} и {_WANTED.ru}") if asked else _WANTED
    tables = Search(path, partial(_find_header, given), wanted).tables(None)
    headed = ((found, found.header) for found in tables if found.header)
    sheet, (header_row, headings) = next(headed)
    (grid,) = (piece() for piece in sheet.pieces())
    others = [found.sheet for found, _ in headed]
    named = _named(headings, given)
    if len(set(named.values())) < len(named):
        raise InputError(Text("--column names one column twice", "в --column один столбец назван дважды"))
    axes = [(axis, named[axis]) for axis in AXES if axis in named]
    table = table_under(path, grid, header_row, headings, axes)
    top = table.take(slice(_MOST_UNIT_ROWS + 1))
    unit_rows = 0
    while unit_rows < len(top) - 1 and not any(map(_is_value, grid.row(int(top.rows[unit_rows])))):
        unit_rows += 1
    table = table.take(slice(unit_rows, None))
    if "time" in given:
        return Layout(table, [named["time"]] if "time" in named else [], header_row, others)
    first = grid.row(int(table.rows[0]))
    stamped = {at for at, cell in enumerate(first) if ":" in cell and is_stamp(cell)}
    times = [
        column
        for column, heading in enumerate(headings)
        if column not in named.values() and (is_time(heading) or column in stamped)
    ]
    return Layout(table, times[:_MOST_TIMES], header_row, others)


def _is_value(cell: str) -> bool:
    return len(cell) < 80 and (_NUMBER.fullmatch(cell) is not None or is_stamp(cell))


def _unsplit(rows: list[list[str]], column: int) -> bool:
    """Return whether a column holds several numbers to a cell, as it does with the wrong separator."""
    cells = [cell for row in rows for cell in row[column : column + 1]]
    return not any(map(_is_value, cells)) and any(map(_SEVERAL_NUMBERS.search, cells))


def _find_header(given: Mapping[str, str], rows: list[list[str]]) -> tuple[int, tuple[int, list[str]]] | None:
    """Return the row that names most columns; the last such, since a title may name an axis too."""
    asked = {name for name, text in given.items() if text != NO_COLUMN}
    data = [any(row) and 2 * sum(map(_is_value, row)) > sum(map(bool, row)) for row in rows]
    best = None
    for row, cells in enumerate(rows):
        if data[row] or not any(cells):
            continue
        above = rows[row - 1] if row and not data[row - 1] else []
        # Under a caption of two rows, "Time" stands in the upper one.
        headings = [cell or "".join(above[at : at + 1]) for at, cell in enumerate(cells)]
        below = next((rows[at] for at in range(row + 1, len(rows)) if data[at]), [])
        # Numbers fit any row, so they are taken only from one that is as wide as the data.
        if any(map(str.isdecimal, given.values())) and len(cells) < sum(map(bool, below)):
            continue
        named = _named(headings, given)
        axes = [named[axis] for axis in AXES if axis in named]
        if asked <= set(named) and axes and not _unsplit(rows[row + 1 : row + 11], axes[0]):
            count = len(named) + any(map(is_time, headings))
            surely = sum(bool(axis_of(heading)) for heading in headings)
            if (
                best is None
                or (count, surely) > best[0]
                or ((count, surely) == best[0] and not any(data[:row]))
            ):
                best = (count, surely), (row, headings)
    if best:
        return best[0][0] + 1, best[1]
    if any(data) and asked & set(AXES):
        row = data.index(True)
        if asked <= set(_named([""] * len(rows[row]), given)):
            return 1, (row - 1, [""] * (len(rows[row]) - 1) + [f"#{len(rows[row])}"])
    return None


def _named(headings: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    named = {}
    for name, text in given.items():
        places = [at for at, heading in enumerate(headings) if plain(heading) == plain(text)]
        if text.isdecimal() and len(text) < 5 and 0 < int(text) <= len(headings):
            places.append(int(text) - 1)
        if places and text != NO_COLUMN:
            named[name] = places[0]
    found = sorted(
        (axis.likeness, at, axis.name) for at, text in enumerate(headings) if (axis := axis_of(text))
    )
    for likeness, column, name in found:
        gyroscope = likeness == Likeness.G and found[0][0] != Likeness.G
        if name not in given and column not in named.values() and not gyroscope:
            named.setdefault(name, column)
    return named
