"""The sheets of an XLSX workbook as rows of text."""

import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, BinaryIO

from tishina.errors import InputError
from tishina.formats.encoding import too_large
from tishina.text import Text

MAX_UNPACKED_BYTES = 256 << 20
MAX_TEXT_BYTES = 64 << 20  # of shared strings, which alone are held in memory whole
MAX_CELLS = 20_000_000
_MAX_ROWS = 1 << 20  # Excel's own limit

_UNREADABLE = Text(
    "is not a readable XLSX workbook; save it again as XLSX or CSV",
    "не читается как книга XLSX; сохраните файл заново как XLSX или CSV",
)


def sheets(file: BinaryIO, source: object) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Yield the name and rows of each sheet, hidden ones last. A formula gives its saved value."""
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            sizes = [(member.filename.casefold(), member.file_size) for member in archive.infolist()]
        unpacked_bytes = sum(size for _, size in sizes)
        text_bytes = sum(size for name, size in sizes if "sharedstrings" in name)
        if unpacked_bytes <= MAX_UNPACKED_BYTES and text_bytes <= MAX_TEXT_BYTES:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except Exception:  # openpyxl lets through whatever a damaged part raises
        raise InputError(_UNREADABLE, source=source) from None
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise too_large(source, MAX_UNPACKED_BYTES)
    if text_bytes > MAX_TEXT_BYTES:
        limit = MAX_TEXT_BYTES >> 20
        raise InputError(
            Text(
                f"the workbook's texts are over the limit of {limit} MB; save it as CSV",
                f"тексты книги больше предела в {limit} МБ; сохраните её как CSV",
            ),
            source=source,
        )
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        yield sheet.title, _rows(sheet, source)


def _rows(sheet: Any, source: object) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    count = letters = 0
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_text(value) for value in row]
            count += len(cells)
            letters += sum(map(len, cells))  # one shared string can fill any number of cells
            if count > MAX_CELLS or number > _MAX_ROWS or letters > MAX_UNPACKED_BYTES:
                break
            yield cells
        else:
            return
    except Exception:
        raise InputError(_UNREADABLE, source=source) from None
    millions = MAX_CELLS // 10**6
    raise InputError(
        Text(
            f"a sheet is over the limit of {millions} million cells or of its text; save it as CSV",
            f"лист больше предела в {millions} млн ячеек или по объёму текста; сохраните его как CSV",
        ),
        source=source,
    )


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            # With a fourth decimal, 1.234 cannot be taken for a thousand beside numbers typed as text.
            text = f"{value:.15g}"
            return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
        case datetime() | time():
            return value.isoformat(timespec="milliseconds")
        case date():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
