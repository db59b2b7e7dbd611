"""A user's table as rows and columns."""

import re
from bisect import bisect_right
from functools import cached_property

import numpy as np

from tishina.arrays import Bools, Ints
from tishina.formats import scanning
from tishina.formats.cells import Cells
from tishina.formats.scanning import Offsets

MAX_COLUMNS = 2000
MAX_TITLE_ROWS = 200


class Grid:
    """Rows of cells in one buffer. Rows count from 0 here and from 1 in messages.

    In a piece of a table, `place` is where its first row is in the file, or where each row is.
    """

    def __init__(
        self,
        data: bytes,
        separator: str,
        *,
        comma_separated: bool = False,
        source: object = None,
        place: int | Ints = 0,
    ) -> None:
        self.data, self.separator, self.source, self.place = data, separator, source, place
        self.comma_separated = comma_separated
        self._marks, self._run_rows, self._run_marks = scanning.split(data, separator)
        self._run_widths = np.diff(self._run_marks) // np.diff(self._run_rows)

    def __len__(self) -> int:
        return int(self._run_rows[-1])

    @cached_property
    def _rows(self) -> Offsets:
        """Which mark stands before each row, and last. A long table of even rows is read without it."""
        rows = np.zeros(len(self) + 1, dtype=np.int32)
        np.cumsum(np.repeat(self._run_widths, np.diff(self._run_rows)), out=rows[1:])
        return rows

    def _even(self, rows: slice | Ints) -> tuple[int, int, int] | None:
        """If `rows` are a slice of one run, return the marks before and after them, and their width."""
        if not isinstance(rows, slice):
            return None
        start, stop, _ = rows.indices(len(self))
        run = bisect_right(self._run_rows, start) - 1
        if not start < stop <= self._run_rows[min(run + 1, len(self._run_widths))]:
            return None
        width = int(self._run_widths[run])
        first = int(self._run_marks[run]) + (start - int(self._run_rows[run])) * width
        return first, first + (stop - start) * width, width

    def _edges(self, rows: slice | Ints) -> tuple[Offsets, Offsets]:
        """Return which marks stand before and after each row."""
        if isinstance(rows, slice) or 16 * len(rows) > len(self):
            return self._rows[:-1][rows], self._rows[1:][rows]
        runs = np.searchsorted(self._run_rows, rows, side="right") - 1
        widths = self._run_widths[runs]
        firsts = self._run_marks[runs] + (rows.astype(np.int32) - self._run_rows[runs]) * widths
        return firsts, firsts + widths

    def in_file(self, rows: Ints) -> Ints:
        """Return where rows are in the file."""
        return rows + self.place if isinstance(self.place, int) else self.place[rows]

    def row(self, row: int) -> list[str]:
        """Return the cells of a row, without padding; none if there is no such row."""
        if row < 0 or not (even := self._even(slice(row, row + 1))):
            return []
        return self._cells(even[0], even[1])

    def first_rows(self) -> list[list[str]]:
        """Return the rows among which a header is looked for."""
        firsts, lasts = self._edges(np.arange(min(len(self), MAX_TITLE_ROWS)))
        return list(map(self._cells, firsts.tolist(), lasts.tolist()))

    def _cells(self, first: int, last: int) -> list[str]:
        line = self.data[self._marks.item(first) + 1 : self._marks.item(min(last, first + MAX_COLUMNS))]
        return [cell.strip() for cell in line.decode(errors="replace").split(self.separator)]

    def widths(self, rows: slice | Ints) -> Offsets:
        """Return how many cells each row has."""
        if even := self._even(rows):
            first, last, width = even
            return np.broadcast_to(np.int32(width), (last - first) // width)
        firsts, lasts = self._edges(rows)
        return lasts - firsts

    @property
    def widest(self) -> int:
        """The most cells that any row has."""
        return int(self._run_widths.max())

    def sizes(self, rows: Ints) -> Offsets:
        """Return how many bytes each row has."""
        firsts, lasts = self._edges(rows)
        return self._marks[lasts] - self._marks[firsts]

    def column(self, column: int, rows: slice | Ints) -> Cells:
        """Return one column. Rows that are too short give empty cells."""
        if (even := self._even(rows)) and column < even[2]:  # the marks as they lie, with no copy
            first, last, width = even
            marks = self._marks[first + column : last + 1]
            return Cells(self.data, marks[:-1:width], marks[1::width], self.source)
        firsts, lasts = self._edges(rows)
        before, after = (self._marks[np.minimum(firsts + mark, lasts)] for mark in (column, column + 1))
        return Cells(self.data, before, np.maximum(after, before + 1, out=after), self.source)

    def filled(self, column: int, rows: slice | Ints) -> Bools:
        """Return which cells of a column hold anything but blanks."""
        cells = self.column(column, rows)
        filled = np.zeros(len(cells), dtype=np.bool_)
        for shape in cells.shapes():
            filled[shape.rows] = bool(shape.text.strip())
        return filled

    def rows_matching(self, pattern: bytes) -> list[int]:
        """Return the rows in which a regular expression matches."""
        places = [match.start() for match in re.finditer(pattern, self.data)]
        return [int(row) - 1 for row in np.searchsorted(self._marks[self._rows], places)]


def quoted(text: str, limit: int = 60) -> str:
    """Return a user's text for a message: short, in quotes and with no control characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:limit])
    return f'"{shown}…"' if len(text) > limit else f'"{shown}"'
