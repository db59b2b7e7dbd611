"""Finds the table in a user's CSV, TSV or XLSX file, and gives it whole or in pieces."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, Generic, NamedTuple, TypeVar

from tishina.errors import InputError
from tishina.formats import scanning, workbook
from tishina.formats.encoding import (
    LOST_LETTER,
    UNREADABLE_LETTERS,
    Source,
    opened,
    read_bytes,
    whole_letters,
)
from tishina.formats.grid import MAX_TITLE_ROWS, Grid, quoted
from tishina.formats.lines import (
    HEAD_BYTES,
    MAX_LINE_BYTES,
    Original,
    copied,
    line_blocks,
    text_of,
    write_text,
)
from tishina.formats.spool import Spool, in_memory
from tishina.text import Text

MAX_TABLE_BYTES = 1 << 30  # also keeps every offset within 32 bits
START_BYTES = 4 * HEAD_BYTES  # a longer file is judged by its first lines before the rest is read

_SEPARATORS = "\t;,| "  # in order of preference; the space stands for any run of blanks
_OWN_SEPARATOR = "\x1f"
_WORKBOOK = b"PK\x03\x04"

_Header = TypeVar("_Header")
_Keep = Callable[[bytes], Callable[[], bytes]]
_Piece = Callable[[], Grid]


class _Sheet(NamedTuple):
    """A sheet's first lines, and those that have not been read yet."""

    head: bytes
    rest: Iterator[bytes]


@dataclass
class Search(Generic[_Header]):
    """How to find the table of one file.

    `find_header` is shown the first rows as each separator would split them, or those of each
    sheet. It returns how many columns it knows and what it made of them. The separator that gives
    most columns wins, or the first sheet that gives any. `wanted` says what was looked for.
    `check_start` is shown the first lines of a long file, and may refuse it.
    """

    source: Source
    find_header: Callable[[list[list[str]]], tuple[int, _Header] | None]
    wanted: Text
    sheet: str | None = None
    check_start: Callable[[Grid, _Header], None] = lambda _grid, _header: None
    _found: tuple[bytes, str, _Header] | None = None

    def whole(self) -> tuple[Grid, _Header]:
        """Return the table and its header."""
        source = self.source
        if not isinstance(source, Path) or source.is_file():  # a pipe can be read only once
            with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
                self._check(file.read(START_BYTES + 1))
        data = read_bytes(source, max_bytes=MAX_TABLE_BYTES)
        if data.startswith(_WORKBOOK):
            lines, header = self._in_workbook(io.BytesIO(data))
            (piece,) = self._pieces(_batches(lines, None), _OWN_SEPARATOR, in_memory)
        else:
            _refuse_old_workbook(data, source)
            data = text_of(data, source)
            separator, header = self._in_text(data[:HEAD_BYTES])
            (piece,) = self._split(lambda: [data], separator, in_memory, None)
        return piece(), header

    def in_pieces(self, spool: Spool) -> tuple[list[_Piece], _Header, Original]:
        """Return the same rows as `whole` in pieces, the header, and a copy of the file."""
        source, size = self.source, spool.piece_bytes
        with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
            self._check(start := file.read(START_BYTES + 1))
            parts = chain([start], iter(partial(file.read, START_BYTES), b""))
            original = copied(parts, spool, source=source, max_bytes=MAX_TABLE_BYTES)
        if start.startswith(_WORKBOOK):
            lines, header = self._in_workbook(original.file)
            return self._pieces(_batches(lines, size), _OWN_SEPARATOR, spool.keep), header, original
        _refuse_old_workbook(start, source)
        with spool.file() as text:
            write_text(original.file, text, source)
            text.seek(0)
            separator, header = self._in_text(text.read(HEAD_BYTES))
            pieces = self._split(partial(line_blocks, text, size, source), separator, spool.keep, size)
        return pieces, header, original

    def _check(self, start: bytes) -> None:
        if len(start) > START_BYTES and not start.startswith(_WORKBOOK):
            _refuse_old_workbook(start, self.source)
            head = text_of(whole_letters(start), self.source)[:HEAD_BYTES]
            separator, header = self._in_text(head)
            self.check_start(self._grid(head, separator), header)

    def _in_text(self, head: bytes) -> tuple[str, _Header]:
        if b"\0" in head[:1024]:
            raise InputError(
                Text(
                    "is not a table; CSV, TSV and XLSX are read", "это не таблица; читаются CSV, TSV и XLSX"
                ),
                source=self.source,
            )
        head = b"\n".join(head.split(b"\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS])
        if self._found and self._found[0] == head:
            return self._found[1:]
        best: tuple[int, str, _Header] | None = None
        seen: list[list[str]] = []
        for separator in _SEPARATORS:
            last_resort = separator == " "
            if (separator == "\t" or separator.encode() in head) and not (best and last_resort):
                rows = _first_rows(self._grid(head, separator))
                seen += [] if last_resort and seen else rows
                if (found := self.find_header(rows)) and (best is None or found[0] > best[0]):
                    best = found[0], separator, found[1]
        if best is None:
            raise self._no_header(seen)
        self._found = head, *best[1:]
        return best[1:]

    def _in_workbook(self, file: BinaryIO) -> tuple[Iterator[bytes], _Header]:
        seen: list[list[str]] = []
        for head, rest in _sheets(file, self.source, self.sheet):
            grid = Grid(head, _OWN_SEPARATOR, source=self.source)
            seen += (rows := _first_rows(grid))
            if found := self.find_header(rows):
                if len(head) >= HEAD_BYTES:
                    self.check_start(grid, found[1])
                return chain([head], rest), found[1]
        raise self._no_header(seen)

    def _no_header(self, seen: list[list[str]]) -> InputError:
        source, wanted, rows = self.source, self.wanted, MAX_TITLE_ROWS
        if not any(map(any, seen)):
            return InputError(Text("is empty", "файл пуст"), source=source)
        if any(LOST_LETTER in cell for row in seen for cell in row):
            return InputError(UNREADABLE_LETTERS, source=source)
        likeliest = max(seen, key=lambda row: sum(bool(re.match(r"[^\W\d]", cell)) for cell in row))
        headings = quoted(", ".join(filter(None, likeliest)), 300)
        return InputError(
            Text(
                f"no header among the first {rows} rows, which have {headings}; it needs {wanted.en}",
                f"в первых {rows} строках нет нужной шапки, есть {headings}; нужны {wanted.ru}",
            ),
            source=source,
        )

    def _grid(self, data: bytes, separator: str) -> Grid:
        return self._split(lambda: [data], separator, in_memory, None)[0]()

    def _split(
        self, blocks: Callable[[], Iterable[bytes]], separator: str, keep: _Keep, size: int | None
    ) -> list[_Piece]:
        """`blocks` gives the text afresh, in whole lines. With no `size`, one block gives one piece."""
        if separator == " ":
            bare = (re.sub(rb"(?m)^[ \t]+", b"", block) for block in blocks())
            return self._pieces((re.sub(rb"[ \t]+", b"\t", block) for block in bare), "\t", keep)
        commas = separator == ","
        if not any(b'"' in block and re.search(rb'(?m)(?:^|[\t;,|]) ?"', block) for block in blocks()):
            return self._pieces(blocks(), separator, keep, commas=commas)
        try:
            lines = map(_line, _quoted_rows(_lines(blocks()), separator))
            return self._pieces(_batches(lines, size), _OWN_SEPARATOR, keep, commas=commas)
        except csv.Error:  # a stray quote must not swallow the rows after it
            lines = map(_line, (_row_alone(line, separator) for line in _lines(blocks())))
            return self._pieces(_batches(lines, size), _OWN_SEPARATOR, keep, commas=commas)

    def _pieces(
        self, blocks: Iterable[bytes], separator: str, keep: _Keep, *, commas: bool = False
    ) -> list[_Piece]:
        def grid(load: Callable[[], bytes], row: int) -> Grid:
            return Grid(load(), separator, comma_separated=commas, source=str(self.source), place=row)

        pieces: list[_Piece] = []
        row, previous = 0, b""
        for block in blocks:
            row, previous = row + scanning.count(previous, "\n"), block
            pieces.append(partial(grid, keep(block), row))
        return pieces


def _first_rows(grid: Grid) -> list[list[str]]:
    return [grid.row(row) for row in range(min(len(grid), MAX_TITLE_ROWS))]


def _refuse_old_workbook(start: bytes, source: Source) -> None:
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            Text(
                "is an old Excel workbook or has a password; save it as XLSX or CSV",
                "это книга Excel старого формата или с паролем; сохраните её как XLSX или CSV",
            ),
            source=source,
        )


def _sheets(file: BinaryIO, source: Source, wanted: str | None) -> Iterator[_Sheet]:
    names = []
    for name, rows in workbook.sheets(file, source):
        names.append(name)
        if wanted is None or name.casefold() == wanted.casefold():
            lines, head = map(_line, rows), io.BytesIO()
            for count, line in enumerate(lines, 1):
                head.write(line)
                if count >= MAX_TITLE_ROWS and head.tell() >= HEAD_BYTES:
                    break
            yield _Sheet(head.getvalue(), lines)
    if wanted is not None and wanted.casefold() not in map(str.casefold, names):
        listed = quoted(", ".join(names), 300)
        raise InputError(
            Text(
                f"has no sheet {quoted(wanted)}, only {listed}", f"нет листа {quoted(wanted)}, есть {listed}"
            ),
            source=source,
        )


def _lines(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        yield from io.TextIOWrapper(io.BytesIO(block), encoding="utf-8", errors="replace", newline="\n")


def _quoted_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    letters = 0

    def counted() -> Iterator[str]:
        nonlocal letters
        for line in lines:
            if letters > MAX_LINE_BYTES:
                raise csv.Error("quotes make one row of too many lines")
            letters += len(line)
            yield line

    for row in csv.reader(counted(), delimiter=separator, skipinitialspace=True, strict=True):
        letters = 0
        yield row


def _row_alone(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\r\n")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _line(row: list[str]) -> bytes:
    return _OWN_SEPARATOR.join(row).replace("\n", " ").encode(errors="replace") + b"\n"


def _batches(lines: Iterable[bytes], size: int | None) -> Iterator[bytes]:
    buffer = io.BytesIO()
    for line in lines:
        if size and buffer.tell() >= size:
            yield buffer.getvalue()
            buffer = io.BytesIO()
        buffer.write(line)
    yield buffer.getvalue()
