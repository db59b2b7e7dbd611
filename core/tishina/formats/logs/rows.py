"""The rows of a log, or of a piece of one, and the warnings about them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field
from numpy.typing import NDArray

from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.formats.cells import Numbers
from tishina.formats.grid import Grid
from tishina.formats.logs.options import LogOptions, TimeMarks
from tishina.formats.logs.profile import Header
from tishina.formats.table import Table
from tishina.formats.whole import ONE_PIECE, Whole
from tishina.series import Series
from tishina.text import Text

RowFlags = NDArray[np.uint16]

_MOST_LISTED_ROWS = 10
# A logger's word, letter or code for "no value", in the shape of a cell: each digit is a 0.
_WORD = re.compile(r"[^\w#]*[^\W\d_][^\d#]{0,30}(?:0{1,2}\W?)?|[^\w\s#]{1,10}")


class Remark(NamedTuple):
    """What one piece has to warn of: some `rows`, the first at `place`, or with None the log as a whole."""

    cause: Text
    piece: int
    rows: int | None
    place: Text | None = None
    cell: str = "{}"
    numbers: tuple[int, ...] = ()  # of the first few rows in the file, if they are to be listed


class LogRows(Struct):
    """The data rows of a log, which get their order and their intervals as it is read.

    `units` and `notes` are filled in with what the user is to be told of how the values were read.
    """

    table: Table
    header: Header
    options: LogOptions
    tz: tzinfo  # of the times that state no offset
    whole: Whole = ONE_PIECE
    start_ms: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    duration_ms: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    step_ms: int = 0  # between all rows, where it is known never to vary
    remarks: list[Remark] = field(default_factory=list)
    own_offsets: bool = False  # each time states its offset from UTC
    units: dict[str, str] = field(default_factory=dict)
    notes: list[Text] = field(default_factory=list)

    @property
    def time_marks(self) -> TimeMarks:
        """Which end of its interval a row's time is."""
        if self.options.time_marks:
            return self.options.time_marks
        if "end" in self.table:
            return "end" if self.ends_only else "start"
        return self.header.profile.time_marks(self.header.head) or "start"

    @property
    def marks_in_doubt(self) -> bool:
        """Whether `time_marks` is the general rule, for a maker who does not always follow it."""
        profile, told = self.header.profile, self.options.time_marks or "end" in self.table
        return profile.marks_vary and not told and not profile.time_marks(self.header.head)

    @property
    def time_column(self) -> str:
        """The column that messages about a row's time point to."""
        return next(name for name in ("time", "end", "date") if name in self.table)

    @property
    def ends_only(self) -> bool:
        """Whether the file gives the end of each row and not its start."""
        return "time" not in self.table and "end" in self.table

    def stated_unit(self, name: str) -> str | None:
        """Return the unit that the user gave for a column."""
        return self.options.units.get(name)

    def warn(
        self, cause: Text, rows: Ints | Bools | None = None, column: str | None = None, *, each: bool = False
    ) -> None:
        """Warn about the log, or about `rows` if there are any. A {} stands for the first one's cell.

        With `each`, the first few rows are listed, and not only counted.
        """
        found = None if rows is None else np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        remark = Remark(cause, self.whole.index, None if found is None else len(found))
        if found is not None and len(found):
            cell = self.table.shown(int(found[0]), column) if column else "{}"
            lines = self.table.grid.in_file(self.table.take(found[: _MOST_LISTED_ROWS * each]).rows) + 1
            place = self.table.place(int(found[0]), column)
            remark = remark._replace(place=place, cell=cell, numbers=tuple(lines.tolist()))
        self.remarks.append(remark)

    def values(self, name: str, words: Mapping[str, float] | None = None) -> Floats:
        """Return a column that is never in thousands. A few words among its numbers are gaps."""
        return self.with_gaps(name, self.table.parsed(name, words)).values

    def with_gaps(self, name: str, numbers: Numbers) -> Numbers:
        """Warn of a logger's words for "no value". Refuse other text, and a column that is mostly words."""
        odd = np.flatnonzero(numbers.unreadable)
        (any_odd,) = self.whole.sums(len(odd))
        if any_odd:
            (known,) = self.whole.sums(np.sum(~np.isnan(numbers.values)))
            refused = numbers.unreadable.copy()
            for shape in self.table.take(odd).cells(name).shapes() if known > any_odd else ():
                refused[odd[shape.rows]] = not _WORD.fullmatch(shape.text.strip())
            self.table.readable(name, numbers._replace(unreadable=refused))
        cause = Text(
            "{} is not a number, so the value is unknown there", "{} — не число, значение здесь неизвестно"
        )
        self.warn(cause, odd, name, each=True)
        numbers.unreadable[odd] = False
        return numbers

    def numbers(self, names: Iterable[str]) -> dict[str, Floats]:
        """Return columns in which 1,234 may be thousands, which the marks in all of the column decide."""
        parsed = {name: self.with_gaps(name, self.table.parsed(name)) for name in names}
        marks = self.whole.combined(
            [numbers.decimal_marks for numbers in parsed.values()],
            lambda pieces: [frozenset[str]().union(*column) for column in zip(*pieces, strict=True)],
        )
        return {
            name: self.table.checked(name, numbers._replace(decimal_marks=shown))
            for (name, numbers), shown in zip(parsed.items(), marks, strict=True)
        }

    def series(self, columns: dict[str, Floats], flags: RowFlags | None = None) -> Series:
        """Return the rows with their values."""
        wide = np.zeros(len(self.start_ms), dtype=np.int64)  # which takes memory only where it is written to
        if flags is not None and flags.any():
            wide |= flags
        return Series(self.start_ms, self.duration_ms, wide, columns)


def log_table(grid: Grid, header: Header, rows: Ints | range | None = None) -> Table:
    """Return `rows` of a grid, or else all that lie below the header."""
    if rows is None:
        first_in_file = int(grid.in_file(np.zeros(1, dtype=np.int64))[0])
        rows = range(max(header.head.first_data_row - first_in_file, 0), len(grid))
    return Table(str(grid.source), grid, rows, header.columns, header.head.headings)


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
            found.sort(key=lambda remark: remark.piece)
            cause, _, _, place, cell, _ = found[0]
            if place and (more := sum(remark.rows or 0 for remark in found) - 1):
                others = [str(line) for remark in found for line in remark.numbers][1:_MOST_LISTED_ROWS]
                lines = f" ({', '.join(others)}{', …' * (more > len(others))})" if others else ""
                place = Text(f"{place.en} and {more} more{lines}", f"{place.ru} и ещё {more}{lines}")
            cause = Text(cause.en.replace("{}", cell), cause.ru.replace("{}", cell))
            message = InputError(cause, source=name, place=place)
            warnings.append(Text(message.to("en"), message.to("ru")))
    return warnings
