"""Reads a bundle's CSV block by block. It takes what a spreadsheet makes of it, and guesses nothing."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from tishina import wire
from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.evidence.findings import MOST_ALIKE, Findings, moment
from tishina.evidence.row_text import ROW_HEADINGS
from tishina.formats.cells import parse_numbers
from tishina.formats.grid import MAX_COLUMNS, Grid, quoted
from tishina.formats.logs.stamps import NO_OFFSET, Has, parse_stamps
from tishina.phrases import phrase
from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina.text import Text

MOST_BAD_ROWS = 10_000  # empty, unreadable or out of order; past them the rest of a file is not read

_LONGEST_ROW_MS = 2 * DAY_MS
_OWN_SEPARATOR = "\x1f"
_NO_OFFSET = Text(
    "is not a time with its offset, such as 2026-01-15T23:00:00+03:00; a spreadsheet may have rewritten it",
    "— не время со смещением вида 2026-01-15T23:00:00+03:00; возможно, его переписала электронная таблица",
)
_NO_NUMBER = Text("is not a possible number", "— недопустимое число")
_EXTRA_CELL = Text("stands under no heading", "стоит вне столбцов шапки")


class RowParser:
    """Turns one file's blocks into rows as they stand, and reports what is wrong with its form."""

    def __init__(self, kind: Kind, findings: Findings, *, file: str, node: str) -> None:
        self._kind, self._findings, self._file, self._node = kind, findings, file, node
        self._separator, self._headings = ",", list[str]()
        self._columns: dict[str, int] = {}
        self._filled: set[str] = set()
        self._lines, self._bad_rows, self._end_ms = 0, 0, 0

    def parse(self, blocks: Iterator[bytes]) -> Iterator[Series]:
        """Yield the rows of each block. They are out of order only if that has been reported."""
        try:
            for block in blocks:
                if b"\r" in block:
                    block = re.sub(rb"\r*\n|\r", b"\n", block)
                body = block if self._lines else self._take_heading(block)
                if body and len(rows := self._rows(self._grid(body))):
                    yield rows
            if not self._lines:
                raise InputError(Text("it is empty", "файл пуст"))
        except InputError as error:
            self._findings.unreadable(self._file, error, self._node, last=True)
            return
        for name in self._columns.keys() - self._filled - {*ROW_HEADINGS}:
            self._bad_column(name, Text("has no value in any row", "не содержит ни одного значения"))

    def _take_heading(self, block: bytes) -> bytes:
        if b"\0" in block[:100]:
            raise InputError(Text("it is not text in UTF-8", "это не текст в кодировке UTF-8"))
        line, _, body = block.removeprefix(b"\xef\xbb\xbf").partition(b"\n")
        self._separator = max(",;\t", key=lambda separator: line.count(separator.encode()))
        self._headings, self._lines = self._grid(line + b"\n").row(0), 1
        if absent := [name for name in ROW_HEADINGS if name not in self._headings]:
            raise InputError(
                phrase(
                    "its first line, {line}, must be the headings, and has no {name}",
                    "первой строкой должна быть шапка, а в {line} нет {name}",
                    line=quoted(line[:200].decode(errors="replace")),
                    name=absent[0],
                )
            )
        while not self._headings[-1]:
            self._headings.pop()
        for column, name in enumerate(self._headings):
            if name in self._columns:
                self._bad_column(name, Text("stands twice", "повторяется"))
            elif name in ROW_HEADINGS or name in QUANTITIES[self._kind]:
                self._columns[name] = column
            else:
                self._bad_column(name, Text("is not one that a node sends", "не из тех, что передаёт пост"))
        return body

    def _bad_column(self, name: str, fault: Text) -> None:
        cause = phrase("the column {name} {fault}", "столбец {name} {fault}", name=quoted(name), fault=fault)
        self._findings.add("column", cause, file=self._file, node=self._node)

    def _grid(self, block: bytes) -> Grid:
        separator = self._separator
        if b'"' in block:
            lines = io.StringIO(block.decode(errors="replace"))
            try:
                rows = [
                    _OWN_SEPARATOR.join(row) for row in csv.reader(lines, delimiter=separator, strict=True)
                ]
            except csv.Error:
                raise InputError(Text("its quotes do not pair up", "в нём непарные кавычки")) from None
            block, separator = "\n".join([*rows, ""]).encode(), _OWN_SEPARATOR
        return Grid(block, separator)

    def _rows(self, grid: Grid) -> Series:
        every = slice(0, len(grid))
        stamps = parse_stamps(grid.column(self._columns["time"], every), "ymd")
        timed = stamps.having(Has.DATE) & stamps.having(Has.CLOCK) & (stamps.offset_min != NO_OFFSET)
        start_ms = stamps.clock_ms - stamps.offset_min * np.int64(MINUTE_MS)
        good = (
            timed & ~stamps.having(Has.IMPOSSIBLE) & (start_ms >= 0) & (start_ms < wire.LATEST_S * SECOND_MS)
        )
        if not good.all():
            lines = np.flatnonzero(~good)
            # An empty row says nothing, and is passed over.
            filled = lines[grid.sizes(lines) > grid.widths(lines)][:MOST_BAD_ROWS].tolist()
            written = islice((line for line in filled if any(grid.row(line))), MOST_ALIKE + 1)
            self._refuse(grid, np.fromiter(written, np.int64), self._columns["time"], _NO_OFFSET)
            self._count_bad(len(lines))

        duration_ms = self._numbers(grid, "duration_s", good) * SECOND_MS
        self._require(grid, "duration_s", good, _is_whole(duration_ms, 1, _LONGEST_ROW_MS))
        flags = self._numbers(grid, "flags", good)
        self._require(grid, "flags", good, _is_whole(flags, 0, 0xFFFF))
        widths = grid.widths(every)
        for column in range(len(self._headings), min(int(widths.max()), MAX_COLUMNS)):
            longer = np.flatnonzero((widths > column) & good)
            self._drop(grid, good, longer[grid.filled(column, longer)], column, _EXTRA_CELL)
        columns = {
            name: self._numbers(grid, name, good) for name in self._columns if name not in ROW_HEADINGS
        }
        self._filled |= {name for name in columns.keys() - self._filled if not np.isnan(columns[name]).all()}

        lengths_ms, marks = (np.rint(np.where(good, x, 0)).astype(np.int64) for x in (duration_ms, flags))
        rows = Series(start_ms, lengths_ms, marks, columns)
        rows = rows if good.all() else rows.take(good)
        self._check_order(rows, np.flatnonzero(good))
        self._lines += len(grid)
        return rows

    def _numbers(self, grid: Grid, name: str, good: Bools) -> Floats:
        column = self._columns[name]
        numbers = parse_numbers(grid.column(column, slice(0, len(grid))))
        too_large = np.abs(numbers.values) > wire.LARGEST_VALUE
        self._drop(grid, good, np.flatnonzero((numbers.unreadable | too_large) & good), column, _NO_NUMBER)
        return numbers.values

    def _require(self, grid: Grid, name: str, good: Bools, possible: Bools) -> None:
        self._drop(grid, good, np.flatnonzero(good & ~possible), self._columns[name], _NO_NUMBER)

    def _drop(self, grid: Grid, good: Bools, lines: Ints, column: int, fault: Text) -> None:
        if len(lines):
            good[lines] = False
            self._refuse(grid, lines, column, fault)
            self._count_bad(len(lines))

    def _refuse(self, grid: Grid, lines: Ints, column: int, fault: Text) -> None:
        cells = grid.column(column, lines[: MOST_ALIKE + 1])
        for index, line in enumerate(lines[: len(cells)].tolist()):
            numbers = {"n": self._lines + line + 1, "c": column + 1}
            place = phrase("row {n:d}, column {c}", "строка {n:d}, столбец {c}", **numbers)
            cause = phrase("{cell} {fault}", "{cell} {fault}", cell=quoted(cells.text(index)), fault=fault)
            self._findings.unreadable(self._file, InputError(cause, place=place), self._node)

    def _check_order(self, rows: Series, lines: Ints) -> None:
        ends_ms = np.append(self._end_ms, rows.end_ms)
        early = np.flatnonzero(rows.start_ms < ends_ms[:-1])
        for row in early[: MOST_ALIKE + 1].tolist():
            span = Span(int(rows.start_ms[row]), int(ends_ms[row + 1]))
            cause = phrase(
                "row {n:d}, of {t}, starts before the last has ended: rows are repeated or out of order",
                "строка {n:d} ({t}) начинается раньше конца предыдущей: строки повторяются или переставлены",
                n=self._lines + int(lines[row]) + 1,
                t=moment(span.start_ms, self._findings.tz),
            )
            self._findings.add("order", cause, file=self._file, node=self._node, span=span)
        self._end_ms = int(ends_ms[-1])
        self._count_bad(len(early))

    def _count_bad(self, count: int) -> None:
        self._bad_rows += count
        if self._bad_rows > MOST_BAD_ROWS:
            raise InputError(
                phrase(
                    "over {n} rows are empty, unreadable or out of order, so the rest is not read",
                    "больше {n} строк пусты, не читаются или идут не по порядку; остальные не прочитаны",
                    n=MOST_BAD_ROWS,
                )
            )


def _is_whole(values: Floats, least: int, most: int) -> Bools:
    return np.asarray((np.abs(values - np.rint(values)) < 1e-6) & (values > least - 0.5) & (values <= most))
