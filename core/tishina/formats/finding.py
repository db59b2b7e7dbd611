"""Finds the tables in a user's text file or workbook, and gives each whole or in pieces."""

import csv
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, Generic, NamedTuple, TypeVar

from msgspec import Struct

from tishina.errors import InputError
from tishina.formats import scanning, workbook
from tishina.formats.encoding import (
    LOST_LETTER,
    UNREADABLE_LETTERS,
    Source,
    Upload,
    opened,
    read_bytes,
    whole_letters,
)
from tishina.formats.fixed_width import aligned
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
from tishina.formats.other_files import NoTable, refuse_binary, refuse_other_kinds
from tishina.formats.spool import Spool, blocks, in_memory
from tishina.text import Text

MAX_TABLE_BYTES = 1 << 30  # also keeps every offset within 32 bits
MAX_SHEETS = 1000
START_BYTES = 4 * HEAD_BYTES  # a longer file is judged by its first lines before the rest is read

_SEPARATORS = "\t;,| "  # in order of preference; the space stands for any run of blanks
_OWN_SEPARATOR = "\x1f"

_Header = TypeVar("_Header")
_Keep = Callable[[bytes], Callable[[], bytes]]
_Piece = Callable[[], Grid]
_Rows = list[list[str]]
_Sheet = tuple[str, Iterator[list[str]]]


class Found(NamedTuple, Generic[_Header]):
    """A text file or a sheet, with its first `rows`. `name` is what messages call it.

    `header` is None for a sheet that has none. `pieces` reads the table, once, and may refuse it.
    """

    name: str
    sheet: str
    rows: _Rows
    header: _Header | None
    pieces: Callable[[], list[_Piece]]


class Search(Struct, Generic[_Header]):
    """How to find the tables of one file.

    `find_header` is shown the first rows as each separator would split them, or those of each
    sheet, which `at_sheet` then names. It returns how many columns it knows and what it made of them.
    The separator that gives most columns wins. `wanted` says what was looked for.
    `check_start` is shown the first lines of a long file, and may refuse it.
    """

    source: Source
    find_header: Callable[[_Rows], tuple[int, _Header] | None]
    wanted: Text
    sheet: str | None = None
    check_start: Callable[[Grid, _Header], None] = lambda _grid, _header: None
    original: Original | None = None  # a copy of the file, once it has been read into a spool
    at_sheet: str = ""
    _found: tuple[bytes, str, _Rows, _Header] | None = None

    def whole(self) -> tuple[Grid, _Header]:
        """Return the first table that has a header, and that header."""
        found = next(found for found in self.tables(None) if found.header is not None)
        assert found.header is not None
        return found.pieces()[0](), found.header

    def tables(self, spool: Spool | None) -> Iterator[Found[_Header]]:
        """Yield the file's text or each of its sheets, and raise if none has a header.

        Each is one piece, or with a `spool` has the same rows in many.
        """
        source = rereadable(self.source)
        with opened(source, max_bytes=sys.maxsize) as file:
            in_workbook = workbook.is_workbook(file)
            start = file.read(START_BYTES + 1)
        if not in_workbook:
            self._check(start)
        with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
            if spool:
                parts = blocks(file, START_BYTES)
                self.original = copied(parts, spool, source=source, max_bytes=MAX_TABLE_BYTES)
            if in_workbook:
                yield from self._sheets(self.original.file if self.original else file, spool)
                return
        if spool and self.original:
            yield self._text_in_pieces(self.original.file, spool)
        else:
            yield self._text(source)

    def first_rows(self) -> Iterator[Found[_Header]]:
        """Do `tables` without reading more of a text file than its start. Their pieces are not to be read."""
        with opened(rereadable(self.source), max_bytes=sys.maxsize) as file:
            if workbook.is_workbook(file):
                yield from self._sheets(file, None)
                return
            start = file.read(START_BYTES + 1)
        refuse_other_kinds(start, self.source)
        _, rows, header = self._in_text(self._head(start))
        yield Found(str(self.source), "", rows, header, list)

    def _check(self, start: bytes) -> None:
        refuse_other_kinds(start, self.source)
        if len(start) > START_BYTES:
            separator, _, header = self._in_text(head := self._head(start))
            self.check_start(self._grid(head, separator), header)

    def _head(self, start: bytes) -> bytes:
        text, _ = text_of(whole_letters(start) if len(start) > START_BYTES else start, self.source)
        return text[:HEAD_BYTES]

    def _text(self, source: Source) -> Found[_Header]:
        data, has_quotes = text_of(read_bytes(source, max_bytes=MAX_TABLE_BYTES), source)
        separator, rows, header = self._in_text(data[:HEAD_BYTES])
        pieces = partial(self._split, lambda: [data], separator, in_memory, None, may_quote=has_quotes)
        return Found(str(source), "", rows, header, pieces)

    def _text_in_pieces(self, file: BinaryIO, spool: Spool) -> Found[_Header]:
        source, size = self.source, spool.piece_bytes
        with spool.file() as text:
            write_text(file, text, source)
            text.seek(0)
            separator, rows, header = self._in_text(text.read(HEAD_BYTES))
            pieces = self._split(partial(line_blocks, text, size, source), separator, spool.keep, size)
        return Found(str(source), "", rows, header, in_memory(pieces))

    def _in_text(self, head: bytes) -> tuple[str, _Rows, _Header]:
        refuse_binary(head, self.source)
        head = b"\n".join(head.split(b"\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS])
        if self._found and self._found[0] == head:
            return self._found[1:]
        best: tuple[int, str, _Rows, _Header] | None = None
        seen: _Rows = []
        for separator in _SEPARATORS:
            last_resort = separator == " "
            if (separator == "\t" or separator.encode() in head) and not (best and last_resort):
                rows = self._grid(head, separator).first_rows()
                if last_resort and b'"' not in head:
                    rows = aligned(rows, head.decode(errors="replace").split("\n"))
                seen += [] if last_resort and seen else rows
                if (found := self.find_header(rows)) and (best is None or found[0] > best[0]):
                    best = found[0], separator, rows, found[1]
        if best is None:
            raise self._no_header(seen)
        self._found = head, *best[1:]
        return best[1:]

    def _sheets(self, file: BinaryIO, spool: Spool | None) -> Iterator[Found[_Header]]:
        seen: _Rows = []
        any_header = False
        every = list(islice(workbook.sheets(file, self.source), MAX_SHEETS + 1))
        for sheet, cells in _chosen(every, self.sheet, self.source):
            name = f"{self.source} [{quoted(sheet)[1:-1]}]" if len(every) > 1 else str(self.source)
            lines = map(_line, cells)
            head = _first_lines(lines)
            rows = Grid(head, _OWN_SEPARATOR, source=name).first_rows()
            self.at_sheet = sheet
            found = self.find_header(rows)
            any_header, seen = any_header or bool(found), seen + rows * (not any_header)
            pieces = partial(self._sheet_pieces, name, head, lines, found[1], spool) if found else list
            yield Found(name, sheet, rows, found[1] if found else None, pieces)
        if not any_header:
            raise self._no_header(seen)

    def _sheet_pieces(
        self, name: str, head: bytes, rest: Iterator[bytes], header: _Header, spool: Spool | None
    ) -> list[_Piece]:
        if len(head) >= HEAD_BYTES:
            self.check_start(Grid(head, _OWN_SEPARATOR, source=name), header)
        batches = _batches(chain([head], rest), spool.piece_bytes if spool else None)
        return _pieces(batches, _OWN_SEPARATOR, spool.keep if spool else in_memory, name)

    def _no_header(self, seen: _Rows) -> InputError:
        source, wanted, rows = self.source, self.wanted, MAX_TITLE_ROWS
        if not any(map(any, seen)):
            return NoTable(Text("is empty", "файл пуст"), source=source)
        if any(LOST_LETTER in cell for row in seen for cell in row):
            return NoTable(UNREADABLE_LETTERS, source=source, rows=seen)
        likeliest = max(seen, key=lambda row: sum(bool(re.match(r"[^\W\d]", cell)) for cell in row))
        headings = quoted(", ".join(filter(None, likeliest)), 300)
        return NoTable(
            Text(
                f"no header among the first {rows} rows, which have {headings}; it needs {wanted.en}",
                f"в первых {rows} строках нет нужной шапки, есть {headings}; нужны {wanted.ru}",
            ),
            source=source,
            rows=seen,
        )

    def _grid(self, data: bytes, separator: str) -> Grid:
        return self._split(lambda: [data], separator, in_memory, None)[0]()

    def _split(
        self,
        blocks: Callable[[], Iterable[bytes]],
        separator: str,
        keep: _Keep,
        size: int | None,
        *,
        may_quote: bool = True,
    ) -> list[_Piece]:
        """`blocks` gives the text afresh, in whole lines. With no `size`, one block gives one piece."""
        pieces = partial(_pieces, keep=keep, name=str(self.source))
        if separator == " ":
            bare = (re.sub(rb"(?m)^[ \t]+", b"", block) for block in blocks())
            return pieces((re.sub(rb"[ \t]+", b"\t", block) for block in bare), "\t")
        commas = separator == ","
        quoting = (b'"' in block and re.search(rb'(?m)(?:^|[\t;,|]) ?"', block) for block in blocks())
        if not (may_quote and any(quoting)):
            return pieces(blocks(), separator, commas=commas)
        try:
            lines = map(_line, _quoted_rows(_lines(blocks()), separator))
            return pieces(_batches(lines, size), _OWN_SEPARATOR, commas=commas)
        except csv.Error:  # a stray quote must not swallow the rows after it
            lines = map(_line, (_row_alone(line, separator) for line in _lines(blocks())))
            return pieces(_batches(lines, size), _OWN_SEPARATOR, commas=commas)


def rereadable(source: Source) -> Source:
    """Return `source`, or the bytes of a pipe, which can be read only once."""
    if isinstance(source, Path) and not source.is_file():
        return Upload(str(source), read_bytes(source, max_bytes=MAX_TABLE_BYTES))
    return source


def grid_of(rows: _Rows, name: str) -> Grid:
    """Return a few rows as a grid."""
    return Grid(b"".join(map(_line, rows)), _OWN_SEPARATOR, source=name)


def _pieces(
    blocks: Iterable[bytes], separator: str, keep: _Keep, name: str, *, commas: bool = False
) -> list[_Piece]:
    def grid(load: Callable[[], bytes], row: int) -> Grid:
        return Grid(load(), separator, comma_separated=commas, source=name, place=row)

    pieces: list[_Piece] = []
    row, previous = 0, b""
    for block in blocks:
        row, previous = row + scanning.count(previous, "\n"), block
        pieces.append(partial(grid, keep(block), row))
    return pieces


def _first_lines(lines: Iterator[bytes]) -> bytes:
    head = io.BytesIO()
    for count, line in enumerate(lines, 1):
        head.write(line)
        if count >= MAX_TITLE_ROWS and head.tell() >= HEAD_BYTES:
            break
    return head.getvalue()


def _chosen(sheets: list[_Sheet], wanted: str | None, source: Source) -> list[_Sheet]:
    if len(sheets) > MAX_SHEETS:
        cause = Text(f"is over the limit of {MAX_SHEETS} sheets", f"больше предела в {MAX_SHEETS} листов")
        raise InputError(cause, source=source)
    if wanted is None:
        return sheets
    if named := [sheet for sheet in sheets if sheet[0].casefold() == wanted.casefold()]:
        return named
    listed = quoted(", ".join(name for name, _ in sheets), 300)
    raise InputError(
        Text(f"has no sheet {quoted(wanted)}, only {listed}", f"нет листа {quoted(wanted)}, есть {listed}"),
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
