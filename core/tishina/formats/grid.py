"""A user's table as rows and columns."""

import re

import numpy as np

from tishina.arrays import Bools, Ints
from tishina.formats import scanning
from tishina.formats.cells import Cells
from tishina.formats.scanning import Offsets

MAX_COLUMNS = 2000
MAX_TITLE_ROWS = 200

_BLOCK_ROWS = 1 << 14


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
        self._marks, self._rows = scanning.split(data, separator)
        widths = np.diff(self._rows)
        self._odd_rows = np.flatnonzero(widths[1:] != widths[:-1]) + 1  # unlike the row above

    def __len__(self) -> int:
        return len(self._rows) - 1

    def in_file(self, rows: Ints) -> Ints:
        """Return where rows are in the file."""
        return rows + self.place if isinstance(self.place, int) else self.place[rows]

    def row(self, row: int) -> list[str]:
        """Return the cells of a row, without padding; none if there is no such row."""
        if not 0 <= row < len(self):
            return []
        marks = self._marks[self._rows[row] : self._rows[row + 1] + 1][: MAX_COLUMNS + 1]
        cells = Cells(self.data, marks[:-1] + 1, np.diff(marks) - 1)
        return [cells.text(column) for column in range(len(cells))]

    def widths(self, rows: slice | Ints) -> Offsets:
        """Return how many cells each row has."""
        return self._rows[1:][rows] - self._rows[:-1][rows]

    def sizes(self, rows: Ints) -> Offsets:
        """Return how many bytes each row has."""
        return self._marks[self._rows[1:][rows]] - self._marks[self._rows[:-1][rows]]

    def column(self, column: int, rows: slice | Ints) -> Cells:
        """Return one column. Rows that are too short give empty cells."""
        if isinstance(rows, slice) and len(self._odd_rows) <= MAX_TITLE_ROWS:
            start, stop, _ = rows.indices(len(self))
            width = int(self._rows[start + 1] - self._rows[start])
            if column < width and not np.any((self._odd_rows > start) & (self._odd_rows < stop)):
                first, last_mark = int(self._rows[start]) + column, int(self._rows[stop])
                starts, lengths = (np.empty(stop - start, dtype=np.int32) for _ in range(2))
                # Rows of one width need no look-up. By blocks, so that the marks are fetched only once.
                before, after = (
                    self._marks[first:last_mark:width],
                    self._marks[first + 1 : last_mark + 1 : width],
                )
                for row in range(0, len(starts), _BLOCK_ROWS):
                    block = slice(row, row + _BLOCK_ROWS)
                    np.subtract(after[block], np.add(before[block], 1, out=starts[block]), out=lengths[block])
                return Cells(self.data, starts, lengths, self.source)
        before, last = self._rows[:-1][rows] + column, self._rows[1:][rows]
        starts = self._marks[np.minimum(before, last)] + 1
        lengths = self._marks[np.minimum(before + 1, last)] - starts
        return Cells(self.data, starts, np.maximum(lengths, 0, out=lengths), self.source)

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
