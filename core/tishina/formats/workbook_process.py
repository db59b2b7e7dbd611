"""The process in which calamine reads one workbook for `workbook`, with limits on memory and time.

It takes the file's bytes, and answers with the index and name of each sheet. Then it takes an index a line,
and answers with batches of rows and an empty batch. An answer is a line of JSON, or a word for a refusal.
"""

import io
import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from operator import methodcaller
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tishina.formats.workbook_errors import ErrorCells, NoWorkbookError, in_xls, spelled_out

_BATCH_LETTERS = 1 << 15
_REFUSALS: dict[type, str] = {PasswordError: "password", NoWorkbookError: "other", MemoryError: "large"}
_ODS_DURATION = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def main(size: int, unpacked_bytes: int, max_cells: int, max_letters: int) -> None:
    """Serve one workbook until the requests end."""
    _limit(memory_bytes=min((256 << 20) + 24 * unpacked_bytes, 2 << 30), seconds=10 + (unpacked_bytes >> 20))
    book, errors = _opened(sys.stdin.buffer.read(size))
    found = sorted(
        enumerate(book.sheets_metadata), key=lambda one: one[1].visible != SheetVisibleEnum.Visible
    )
    _answer([(index, sheet.name) for index, sheet in found if sheet.typ == SheetTypeEnum.WorkSheet])
    cells = letters = 0
    for index in map(int, sys.stdin.buffer):
        sheet = book.get_sheet_by_index(index)
        cells += (sheet.total_height + 1) * (sheet.total_width + 1)
        if cells > max_cells:
            raise MemoryError
        batch, sent = [], letters
        for row in _rows(sheet, errors.get(index, {})):
            batch.append(row)
            letters += len("".join(row)) + 1  # one shared string can fill any number of cells
            if letters > max_letters:
                raise MemoryError
            if letters - sent > _BATCH_LETTERS:
                _answer(batch)
                batch, sent = [], letters
        del sheet
        if batch:
            _answer(batch)
        _answer([])


def _limit(*, memory_bytes: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_AS: memory_bytes, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for kind, most in limits.items():
            with suppress(ValueError, OSError):  # it is lower already, or the system has no such limit
                resource.setrlimit(kind, (most, most))


def _opened(data: bytes) -> tuple[CalamineWorkbook, dict[int, ErrorCells]]:
    data, errors = (spelled_out(data), {}) if data.startswith(b"PK") else (data, in_xls(data))
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data)), errors
    except CalamineError:
        if b"content.xml" in data:  # ODS is loaded whole, and calamine does not say that its limit was met
            raise MemoryError from None
        raise


def _answer(items: list[Any]) -> None:
    sys.stdout.buffer.write(json.dumps(items, ensure_ascii=False, separators=(",", ":")).encode() + b"\n")
    sys.stdout.buffer.flush()


def _rows(sheet: CalamineSheet, errors: ErrorCells) -> Iterator[list[str]]:
    margin = [""] * (sheet.start or (0, 0))[1]  # calamine gives the empty rows above, but no columns before
    for number, values in enumerate(sheet.iter_rows()):
        row = margin + [_TEXTS[type(value)](value) for value in values]
        if number in errors:
            for column, error in errors[number].items():
                row[column] = error
        while row and not row[-1]:
            row.pop()
        yield row


@lru_cache(1 << 12)
def _number(value: float) -> str:
    if value.is_integer() and abs(value) < 1 << 63:
        return str(int(value))
    # With a fourth decimal, 1.234 cannot be taken for a thousand beside numbers typed as text.
    text = f"{value:.15g}"
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _duration(total_s: float) -> str:
    minutes, seconds = divmod(round(total_s, 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _string(value: str) -> str:
    if value.startswith("PT") and (match := _ODS_DURATION.fullmatch(value)):  # a day or more comes as text
        return _duration(int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]))
    return value


_TEXTS: dict[type, Callable[[Any], str]] = {
    str: _string,
    float: _number,
    int: str,
    bool: str,
    datetime: methodcaller("isoformat", "T", "milliseconds"),
    date: lambda value: f"{value}T00:00:00.000",  # calamine gives any midnight as a date
    time: methodcaller("isoformat", "milliseconds"),
    timedelta: lambda value: _duration(value.total_seconds()),
}

if __name__ == "__main__":
    try:
        main(*map(int, sys.argv[1:]))
    except BaseException as error:  # a panic of Rust is no Exception
        print(_REFUSALS.get(type(error), "large" if "limit exceeded" in str(error) else "damaged"))
