"""Where the header of a log may be among a table's first rows. It may take several rows."""

import re
from collections.abc import Iterator, Sequence

from tishina.formats.logs.headings import time_meaning
from tishina.formats.logs.profile import Head, Rows, Top
from tishina.formats.logs.stamps import is_stamp
from tishina.formats.table import plain

_MOST_ROWS = 3  # above or below the row that heads the time
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")


def is_time(cell: str) -> bool:
    """Return whether a cell is a date or a time, and could not as well be a level."""
    return not re.fullmatch(r"[\d.,]{1,7}", cell) and is_stamp(cell)


def has_time(cells: list[str]) -> bool:
    """Return whether a row has a date or a time, which a row of headings does not."""
    return any(map(is_time, cells))


def is_data(cells: list[str]) -> bool:
    """Return whether a row has both a time and a number."""
    return any(_NUMBER.fullmatch(cell) and not is_time(cell) for cell in cells) and has_time(cells)


def stacked(top: Top, first: int, end: int) -> Head:
    """Return the head whose headings are the rows from `first` up to `end`, where the data starts."""
    block = [row for row in top.rows[first:end] if "".join(row).strip("-=_")] or [[]]
    width = max(map(len, block))
    lines = [[*line, *[""] * (width - len(line))] for line in block]
    return Head(top.rows[:first], list(zip(*lines, strict=True)), end, top.sheet, top.file)


def under_time_headings(top: Top, chosen: Sequence[str] = ()) -> Iterator[Head]:
    """Yield a head for each row that has the heading of a time: one of those `chosen`, or any usual one."""
    rows, wanted = top.rows, set(map(plain, chosen))
    for row, cells in enumerate(rows):
        if has_time(cells):
            continue
        headed = [
            column
            for column, cell in enumerate(cells)
            if cell and (plain(cell) in wanted if wanted else time_meaning(cell))
        ]
        if headed:
            end = _end(rows, row, headed)
            yield stacked(top, _first(rows, row, end), end)


def above_data(top: Top, time_column: int | None = None) -> Head | None:
    """Return whatever stands over the first row of data, for a table whose time has no known heading."""

    def starts(cells: list[str]) -> bool:
        timed = time_column is None or any(map(is_stamp, cells[time_column : time_column + 1]))
        return timed and is_data(cells)

    rows = top.rows
    found = [row for row, cells in enumerate(rows) if starts(cells)]
    if not found:
        return None
    # A title may hold a date and a number too, but no row like it follows.
    end = next((row for row in found if row + 1 in found and len(rows[row]) == len(rows[row + 1])), found[0])
    while (
        end
        and has_time(rows[end - 1])
        and len(rows[end - 1]) == len(rows[end])
        and _like(*rows[end - 1 : end + 1])
    ):
        end -= 1  # the first rows may have no values
    return over(top, end)


def over(top: Top, data_row: int) -> Head:
    """Return the head of data that starts in `data_row`, with a stack for each of its cells."""
    rows, last = top.rows, data_row
    while last and not any(rows[last - 1]):
        last -= 1
    first = max(last - 1, 0)
    while first and last - first < _MOST_ROWS and _is_caption(rows[first - 1]):
        first -= 1
    head = stacked(top, first, data_row)
    blank = ("",) * len(head.stacks[0]) if head.stacks else ("",)
    return head._replace(stacks=head.stacks + [blank] * (len(rows[data_row]) - len(head.stacks)))


def _like(cells: list[str], data: list[str]) -> bool:
    return list(map(is_time, cells)) == list(map(is_time, data))


def _is_caption(cells: list[str]) -> bool:
    return any(cells[1:]) and not has_time(cells)


def _end(rows: Rows, row: int, headed: list[int]) -> int:
    end = row + 1
    while end < min(len(rows), row + 1 + _MOST_ROWS) and not has_time(rows[end]):
        below = rows[end]
        under_time = "".join(below[column] for column in headed if column < len(below))
        if not any(below) or re.search(r"(?<![+\d])\d", under_time) or any(map(time_meaning, below)):
            break
        spelling = re.search(r"^[(\[]|hh|чч|yy|гг", plain(under_time))
        if under_time and not spelling and any(map(_NUMBER.fullmatch, below)):
            break  # a first row of data whose time is unreadable
        end += 1
    return end


def _first(rows: Rows, row: int, end: int) -> int:
    """One row above may be a caption. More belong to the header while a column of data has no heading."""
    data = rows[end] if end < len(rows) else []
    first = row
    while first and row - first < _MOST_ROWS and _is_caption(rows[first - 1]):
        headed = {column for cells in rows[first:end] for column, cell in enumerate(cells) if cell}
        if first < row and all(column in headed for column, cell in enumerate(data) if cell):
            break
        first -= 1
    return first
