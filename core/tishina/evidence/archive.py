"""Opens a bundle's ZIP, which anyone may have made, within stated limits. Nothing is unpacked to disk."""

import os
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tishina.errors import InputError
from tishina.evidence.contents import MANIFEST
from tishina.formats.encoding import file_error, too_large
from tishina.formats.grid import quoted
from tishina.phrases import phrase
from tishina.text import Text

MOST_ENTRIES = 5000
MOST_BYTES = 16 << 30  # of all files, unpacked
MOST_PACKING = 400  # rows that never change pack about 250 times, and zeros 1,000 times
LONGEST_LINE = 4 << 20

_ANY_PACKING_BYTES = 16 << 20
_FIRST_BLOCK, _LARGEST_BLOCK = 1 << 16, 1 << 22
_END_RECORD = struct.Struct("<4s6xHI")
_END_RECORD_WITHIN = 22 + 0xFFFF
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
_NOT_A_ZIP = Text(
    "is not a ZIP, or is cut short; download the bundle again",
    "это не ZIP-архив, либо он оборван; скачайте архив заново",
)


class Archive:
    """The files of a ZIP. `advance` is told of each share of their bytes that is read."""

    def __init__(self, file: BinaryIO, source: object, advance: Callable[[float], None]) -> None:
        self.source, self._advance = source, advance
        _refuse_long_directory(file, source)
        try:
            self._zip = zipfile.ZipFile(file)
        except (*_DAMAGE, OSError):
            raise InputError(_NOT_A_ZIP, source=source) from None
        entries = [entry for entry in self._zip.infolist() if not entry.filename.endswith("/")]
        self._entries = {entry.filename: entry for entry in entries}
        self._size = sum(entry.file_size for entry in entries)
        if cause := _refusal(entries, file.seek(0, os.SEEK_END)):
            raise InputError(cause, source=source)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    @property
    def names(self) -> list[str]:
        """The files' names."""
        return list(self._entries)

    def read(self, name: str, *, max_bytes: int) -> bytes:
        """Return a whole file."""
        self.limit(name, max_bytes)
        return b"".join(self._pieces(name))

    def limit(self, name: str, max_bytes: int) -> None:
        """Refuse a file that is over `max_bytes`."""
        if self._entries[name].file_size > max_bytes:
            raise too_large(None, max_bytes)

    def blocks(self, name: str) -> Iterator[bytes]:
        """Yield a text file in blocks of whole lines. The first are small, as many files may be open."""
        rest = b""
        for piece in self._pieces(name):
            end = piece.rfind(b"\n") + 1 or piece.rfind(b"\r") + 1
            if end:
                yield b"".join([rest, memoryview(piece)[:end]])
            rest = piece[end:] if end else rest + piece
            if len(rest) > LONGEST_LINE:
                cause = phrase("a line is over {n} MB long", "строка длиннее {n} МБ", n=LONGEST_LINE >> 20)
                raise InputError(cause)
        if rest:
            yield rest

    def _pieces(self, name: str) -> Iterator[bytes]:
        size = _FIRST_BLOCK
        try:
            with self._zip.open(self._entries[name]) as file:
                while piece := file.read(size):
                    self._advance(len(piece) / self._size)
                    yield piece
                    size = min(2 * size, _LARGEST_BLOCK)
        except (*_DAMAGE, OSError):
            raise InputError(Text("it is damaged inside the ZIP", "файл повреждён внутри архива")) from None


@contextmanager
def opened(path: Path, advance: Callable[[float], None]) -> Iterator[Archive]:
    """Open a bundle, or raise `InputError`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise file_error(error, path) from None
    with file:
        if not file.seekable():
            raise InputError(Text("must be a file, not a pipe", "нужен файл, а не канал"), source=path)
        yield Archive(file, path, advance)


def _refuse_long_directory(file: BinaryIO, source: object) -> None:
    """zipfile reads the whole directory before anything can be asked of it."""
    file.seek(max(file.seek(0, os.SEEK_END) - _END_RECORD_WITHIN, 0))
    tail = file.read(_END_RECORD_WITHIN)
    if 0 <= (at := tail.rfind(b"PK\x05\x06")) <= len(tail) - _END_RECORD.size:
        _, count, size = _END_RECORD.unpack_from(tail, at)
        if count > MOST_ENTRIES or size > MOST_ENTRIES * 400:
            cause = phrase("holds over {n} files", "в архиве больше {n} файлов", n=MOST_ENTRIES)
            raise InputError(cause, source=source)


def _refusal(entries: list[zipfile.ZipInfo], packed: int) -> Text | None:
    names = Counter(entry.filename for entry in entries)
    if MANIFEST not in names and (inner := next((x for x in names if x.endswith(f"/{MANIFEST}")), None)):
        return phrase(
            "its files are inside a folder, as in {name}; pack what the folder holds, not the folder",
            "файлы лежат в папке, например {name}; упакуйте содержимое папки, а не её саму",
            name=quoted(inner),
        )
    for entry in entries:
        name = quoted(entry.orig_filename)
        if names[entry.filename] > 1 or entry.filename != entry.orig_filename:
            return phrase(
                "the name {name} stands twice or reads two ways, so programs would open different files",
                "имя {name} повторяется или читается двояко: разные программы откроют разные файлы",
                name=name,
            )
        if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return phrase(
                "{name} has a password, or is packed by a method other than deflate",
                "файл {name} защищён паролем или сжат не методом deflate",
                name=name,
            )
    size = sum(entry.file_size for entry in entries)
    if size > min(MOST_BYTES, _ANY_PACKING_BYTES + MOST_PACKING * packed):
        return phrase(
            "would unpack to {mb:d} MB; the limits are {gb} GB, and {times} times the packed size",
            "в распакованном виде займёт {mb:d} МБ; пределы — {gb} ГБ и {times} размеров архива",
            mb=size >> 20,
            gb=MOST_BYTES >> 30,
            times=MOST_PACKING,
        )
    return None
