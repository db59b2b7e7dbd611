"""Keeps formula errors such as #DIV/0!, which calamine gives as empty cells."""

import io
import re
import struct
from collections.abc import Iterator

from python_calamine import PasswordError

ErrorCells = dict[int, dict[int, str]]  # by row and column

_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s(?:[^<>]*\s)?t\s*=\s*)["']e["']""")
# Beside the error that it shows, a formula of ODS holds an empty string or, from older programs, a zero.
_ODS_ERROR = re.compile(
    rb"""<table:table-cell(?=[^<>]*(?:value-type="error"|table:formula=[^<>]*>\s*<text:p>(?:\#[^\#]|Err:)))
    ([^<>]*[^<>/])>""",
    re.VERBOSE,
)
_ODS_VALUE = re.compile(rb'\s(?:office|calcext):(?:value-type|(?:\w+-)?value)="[^"]*"')

_FORMULA, _END, _PASSWORD, _SHEET, _BOOLEAN_OR_ERROR = 0x06, 0x0A, 0x2F, 0x85, 0x205  # records of XLS
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class NoWorkbookError(Exception):
    """An OLE file holds something else, such as a document of Word."""


def spelled_out(data: bytes) -> bytes:
    """Return an XLSX or ODS file in which the errors are texts. Every part's checksum is checked."""
    import zipfile

    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            part, count = archive.read(name), 0
            if name == "META-INF/manifest.xml" and b"encryption-data" in part:
                raise PasswordError
            if name == "content.xml":
                if b'"error"' in part or b"table:formula" in part:
                    part, count = _ODS_ERROR.subn(_as_shown, part)
            elif b'"e"' in part or b"'e'" in part:
                part, count = _XLSX_ERROR.subn(rb'\1"str"', part)
            if count:
                changed[name] = part
        if not changed:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as written:
            for name in archive.namelist():
                written.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _as_shown(cell: re.Match[bytes]) -> bytes:
    return b'<table:table-cell office:value-type="string"%b>' % _ODS_VALUE.sub(b"", cell[1])


def in_xls(data: bytes) -> dict[int, ErrorCells]:
    """Return the errors of an XLS file, by the index of their sheet. A sheet that is cut short raises."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):  # an XLSX with a password
            raise PasswordError
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            raise NoWorkbookError
        stream = container.openstream(name).read()
    starts = []
    for kind, at in _records(stream, 0):
        if kind == _PASSWORD:
            raise PasswordError
        if kind == _SHEET:
            starts.append(int.from_bytes(stream[at : at + 4], "little"))
    return {index: _in_sheet(stream, start) for index, start in enumerate(starts) if start}


def _in_sheet(stream: bytes, start: int) -> ErrorCells:
    errors: ErrorCells = {}
    for kind, at in _records(stream, start):
        if kind == _BOOLEAN_OR_ERROR and stream[at + 7]:
            code = stream[at + 6]
        elif kind == _FORMULA and stream[at + 6] == 2 and stream[at + 12 : at + 14] == b"\xff\xff":
            code = stream[at + 8]
        else:
            continue
        row, column = struct.unpack_from("<HH", stream, at)
        errors.setdefault(row, {})[column] = _XLS_ERRORS.get(code, "#ERROR!")
    return errors


def _records(stream: bytes, at: int) -> Iterator[tuple[int, int]]:
    """Yield the kind of each record up to the end of its sheet, and where its data starts."""
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, at + 4
        at += 4 + size
