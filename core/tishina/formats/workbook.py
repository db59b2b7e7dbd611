"""The sheets of an XLSX, XLS or ODS workbook as rows of text.

calamine reads them, in a process of its own: it lays a sheet out as a full rectangle, and aborts when that
does not fit in memory, so one far cell of a tiny file could otherwise end a server.
"""

import json
import re
import sys
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, BinaryIO

from tishina.errors import InputError
from tishina.formats.encoding import too_large
from tishina.text import Text

if TYPE_CHECKING:
    from subprocess import Popen

MAX_UNPACKED_BYTES = 256 << 20
MAX_TEXT_BYTES = 64 << 20  # of shared strings, which stay in memory while the workbook is open
MAX_CELLS = 20_000_000

_START_BYTES = 4096
_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_EXCEL_PART = re.compile(rb"xl[/\\](?:workbook\.|sharedstrings\.|worksheets[/\\])", re.IGNORECASE)
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"

# What programs write under the name .xls, by how the file starts.
_LOOKALIKES = {
    rb"(?s)\s*<.*urn:schemas-microsoft-com:office:spreadsheet": Text(
        "an XML Spreadsheet 2003", "таблица XML 2003"
    ),
    rb"(?is)\s*(?=<).*<(?:html|table)[\s>]|MIME-Version:": Text("a web page (HTML)", "веб-страница (HTML)"),
    rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0..\x10\0": Text(
        "a sheet of Excel 4 or older", "лист Excel 4 или более ранней версии"
    ),
}
_BINARY = Text("a binary workbook (XLSB)", "двоичная книга (XLSB)")
_CAUSES = {
    "damaged": Text(
        "is not a readable XLSX, XLS or ODS workbook: it is damaged or cut short; "
        "save it as XLSX or CSV again",
        "не читается как книга XLSX, XLS или ODS: файл повреждён или обрезан; "
        "сохраните его заново как XLSX или CSV",
    ),
    "password": Text(
        "the workbook has a password; open it and save a copy without one",
        "книга защищена паролем; откройте её и сохраните копию без пароля",
    ),
    "other": Text(
        "is an Office document, but not a workbook; save its table as XLSX or CSV",
        "это документ Office, но не книга Excel; сохраните таблицу из него как XLSX или CSV",
    ),
}


def is_workbook(file: BinaryIO) -> bool:
    """Return whether a file is for `sheets`, which also names what only passes for a workbook, such as HTML.

    The file is left at its start.
    """
    start = _start(file)
    if not start.startswith(_ZIP):
        return start.startswith(_OLE) or _lookalike(start) is not None
    import zipfile

    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if "mimetype" in names:
                with archive.open("mimetype") as member:
                    return member.read(len(_ODS_TYPE)) == _ODS_TYPE
        return any(_EXCEL_PART.match(name.encode(errors="replace")) for name in names)
    except Exception:  # a ZIP that is cut short has lost its list, but not its first names
        return bool(_EXCEL_PART.search(start)) or _ODS_TYPE in start or b"[Content_Types].xml" in start
    finally:
        file.seek(0)


def sheets(file: BinaryIO, source: object) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Yield the name and rows of each sheet, hidden ones last. A formula gives its saved value or error.

    A sheet is loaded when its first row is asked for, which may be at any time and in any order.
    """
    start = _start(file)
    if kind := _lookalike(start):
        raise _not_read(kind, source)
    size = _unpacked_bytes(file, source) if start.startswith(_ZIP) else file.seek(0, 2)
    if size > MAX_UNPACKED_BYTES:
        raise too_large(source, MAX_UNPACKED_BYTES)
    reader = _Reader(file, size, source)
    for index, name in reader.answer():
        yield name, reader.rows(index)


class _Reader:
    """A running `workbook_process`, which ends when nothing is left that could ask it for rows."""

    def __init__(self, file: BinaryIO, unpacked_bytes: int, source: object) -> None:
        import shutil
        import subprocess

        self._source = source
        numbers = file.seek(0, 2), unpacked_bytes, MAX_CELLS, MAX_UNPACKED_BYTES
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tishina.formats.workbook_process", *map(str, numbers)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        weakref.finalize(self, _end, process)
        assert process.stdin
        assert process.stdout
        self._requests, self._answers = process.stdin, process.stdout
        file.seek(0)
        with suppress(BrokenPipeError):  # the missing answer tells why
            shutil.copyfileobj(file, self._requests)
            self._requests.flush()

    def rows(self, index: int) -> Iterator[list[str]]:
        with suppress(BrokenPipeError):
            self._requests.write(b"%d\n" % index)
            self._requests.flush()
        batches = deque(iter(self._line, b"[]\n"))  # all at once, since another sheet may be asked for next
        while batches:
            yield from json.loads(batches.popleft())

    def answer(self) -> Any:
        return json.loads(self._line())

    def _line(self) -> bytes:
        line = self._answers.readline()
        if line.startswith(b"[") and line.endswith(b"\n"):
            return line
        if not line and self._process.wait() == 1:
            raise RuntimeError(
                "tishina.formats.workbook_process did not start; is python-calamine installed?"
            )
        millions = MAX_CELLS // 10**6
        over_limit = Text(
            f"the workbook is over the limit of {millions} million cells or of its text, or has a cell far "
            "from the rest, or is damaged; save the table as CSV",
            f"книга больше предела в {millions} млн ячеек или по объёму текста, либо в ней есть ячейка "
            "далеко от остальных, либо она повреждена; сохраните таблицу как CSV",
        )
        raise InputError(_CAUSES.get(line.decode().strip(), over_limit), source=self._source)


def _end(process: "Popen[bytes]") -> None:
    with suppress(BrokenPipeError), process:  # closes the pipes and waits
        process.kill()


def _start(file: BinaryIO) -> bytes:
    file.seek(0)
    start = file.read(_START_BYTES)
    file.seek(0)
    return start


def _lookalike(start: bytes) -> Text | None:
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", "ignore").encode()
    start = start.removeprefix(b"\xef\xbb\xbf")
    return next((kind for pattern, kind in _LOOKALIKES.items() if re.match(pattern, start)), None)


def _not_read(kind: Text, source: object) -> InputError:
    cause = Text(
        f"is {kind.en}, which is not read; open it in Excel or LibreOffice and save it as XLSX or CSV",
        f"это {kind.ru}, такой формат не читается; откройте файл в Excel или LibreOffice и сохраните "
        "как XLSX или CSV",
    )
    return InputError(cause, source=source)


def _unpacked_bytes(file: BinaryIO, source: object) -> int:
    import zipfile

    try:
        with zipfile.ZipFile(file) as archive:
            sizes = [(member.filename.casefold(), member.file_size) for member in archive.infolist()]
    except Exception:  # zipfile lets through whatever a damaged list raises
        raise InputError(_CAUSES["damaged"], source=source) from None
    if any(name == "xl/workbook.bin" for name, _ in sizes):  # calamine would blank its formula errors
        raise _not_read(_BINARY, source)
    unpacked_bytes = sum(size for _, size in sizes)
    text_bytes = sum(size for name, size in sizes if "sharedstrings" in name)
    if text_bytes > MAX_TEXT_BYTES and unpacked_bytes <= MAX_UNPACKED_BYTES:
        limit = MAX_TEXT_BYTES >> 20
        raise InputError(
            Text(
                f"the workbook's texts are over the limit of {limit} MB; save it as CSV",
                f"тексты книги больше предела в {limit} МБ; сохраните её как CSV",
            ),
            source=source,
        )
    return unpacked_bytes
