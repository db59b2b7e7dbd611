"""The rows of a log, or of a piece of one, and the warnings about them."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.formats.grid import Grid
from tishina.formats.logs.header import Header
from tishina.formats.logs.options import LogOptions
from tishina.formats.table import Table
from tishina.formats.whole import ONE_PIECE, Whole
from tishina.series import Series
from tishina.text import Text


class Remark(NamedTuple):
    """What one piece has to warn of: some `rows`, the first at `place`, or with None the log as a whole."""

    cause: Text
    piece: int
    rows: int | None
    place: Text | None = None
    cell: str = "{}"


@dataclass(slots=True)
class LogRows:
    """The data rows of a log, which get their order and their intervals as it is read."""

    table: Table
    header: Header
    options: LogOptions
    whole: Whole = ONE_PIECE
    start_ms: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    duration_ms: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    remarks: list[Remark] = field(default_factory=list)

    @property
    def is_xl2(self) -> bool:
        """Whether an NTi XL2 wrote the file."""
        return any(title.startswith("XL2 ") for title in self.header.titles[:5])

    @property
    def time_column(self) -> str:
        """The column that messages about a row's time point to."""
        return next(name for name in ("time", "end", "date") if name in self.table)

    @property
    def ends_only(self) -> bool:
        """Whether the file gives the end of each row and not its start."""
        return "time" not in self.table and "end" in self.table

    def warn(self, cause: Text, rows: Ints | Bools | None = None, column: str | None = None) -> None:
        """Warn about the log, or about `rows` if there are any. A {} stands for the first one's cell."""
        found = None if rows is None else np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        remark = Remark(cause, self.whole.index, None if found is None else len(found))
        if found is not None and len(found):
            cell = self.table.shown(int(found[0]), column) if column else "{}"
            remark = remark._replace(place=self.table.place(int(found[0]), column), cell=cell)
        self.remarks.append(remark)

    def numbers(self, names: Iterable[str]) -> dict[str, Floats]:
        """Return columns in which 1,234 may be thousands, which the marks in all of the column decide."""
        parsed = {name: self.table.parsed(name) for name in names}
        marks = self.whole.combined(
            [numbers.decimal_marks for numbers in parsed.values()],
            lambda pieces: [frozenset[str]().union(*column) for column in zip(*pieces, strict=True)],
        )
        return {
            name: self.table.checked(name, numbers._replace(decimal_marks=shown))
            for (name, numbers), shown in zip(parsed.items(), marks, strict=True)
        }

    def series(self, columns: dict[str, Floats], flags: Ints | None = None) -> Series:
        """Return the rows with their values."""
        flags = np.zeros(len(self.start_ms), dtype=np.int64) if flags is None else flags
        return Series(self.start_ms, self.duration_ms, flags, columns)


def log_table(grid: Grid, header: Header, rows: Ints | None = None) -> Table:
    """Return `rows` of a grid, or else all that lie below the header."""
    if rows is None:
        first_in_file = int(grid.in_file(np.zeros(1, dtype=np.int64))[0])
        rows = np.arange(max(header.first_data_row - first_in_file, 0), len(grid))
    return Table(str(grid.source), grid, rows, header.columns, header.headings)


def warnings_of(pieces: Iterable[list[Remark]], name: str) -> list[Text]:
    """Return the remarks of all pieces of the file `name`, each once, with its first row and its count."""
    same: dict[tuple[Text, int], list[Remark]] = defaultdict(list)
    for remarks in pieces:
        seen = Counter[Text]()
        for remark in remarks:
            seen[remark.cause] += 1
            same[remark.cause, seen[remark.cause]].append(remark)
    warnings = []
    for remarks in same.values():
        if found := [remark for remark in remarks if remark.rows != 0]:
            cause, _, _, place, cell = min(found, key=lambda remark: remark.piece)
            if place and (more := sum(remark.rows or 0 for remark in found) - 1):
                place = Text(f"{place.en} and {more} more", f"{place.ru} и ещё {more}")
            cause = Text(cause.en.replace("{}", cell), cause.ru.replace("{}", cell))
            message = InputError(cause, source=name, place=place)
            warnings.append(Text(message.to("en"), message.to("ru")))
    return warnings
