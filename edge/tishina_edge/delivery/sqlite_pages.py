"""Reads rows from the pages of a damaged SQLite file, each page on its own.

SQLite itself reads nothing past a bad header, schema or upper page of a tree. The layout is that of
"Database File Format", sqlite.org/fileformat2.html, sections 1.6, 1.7, 2.1 and 4.1.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tishina_edge.delivery.outbox_file import PAGE_BYTES

Value = int | str | bytes | None

_TABLE_LEAF, _INDEX_LEAF, _INDEX_INTERIOR = 0x0D, 0x0A, 0x02
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 7: None, 8: 0, 9: 1}
_LONGEST_ROW_BYTES = 2 << 20
_LOG_HEADER_BYTES, _FRAME_HEADER = 32, struct.Struct(">II8s8x")


class Pages:
    """A file that the outbox wrote, with the commits in its write-ahead log. Pages count from 1."""

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_RDONLY)
        self._logged = _logged_pages(Path(f"{path}-wal"))
        self.count = max([-(-os.fstat(self._file).st_size // PAGE_BYTES), *self._logged])

    def close(self) -> None:
        """Release the file."""
        os.close(self._file)

    def rows(self, number: int) -> Iterator[list[Value]]:
        """Yield what looks like the rows of a page. A text or blob may be cut short or wrong."""
        page = self._page(number)
        if len(page) < PAGE_BYTES or page[0] not in (_TABLE_LEAF, _INDEX_LEAF, _INDEX_INTERIOR):
            return
        child = 4 * (page[0] == _INDEX_INTERIOR)  # the header and each cell then name a page below
        cells = min(int.from_bytes(page[3:5]), (PAGE_BYTES - 12) // 2)
        for place in struct.unpack_from(f">{cells}H", page, 8 + child):
            with suppress(IndexError, ValueError):
                yield _values(self._record(page, place + child))

    def _page(self, number: int) -> bytes:
        if number in self._logged or not 0 < number <= self.count:
            return self._logged.get(number, b"")
        try:
            return os.pread(self._file, PAGE_BYTES, (number - 1) * PAGE_BYTES)
        except OSError:  # a bad sector
            return b""

    def _record(self, page: bytes, place: int) -> bytes:
        length, place = _varint(page, place)
        if page[0] != _TABLE_LEAF:  # ours are all short
            return page[place : place + length]
        _, place = _varint(page, place)  # the row's key
        most, least, spill = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23, PAGE_BYTES - 4
        if length <= most:
            return page[place : place + length]
        local = least + (length - least) % spill
        local = local if local <= most else least
        record, following = bytearray(page[place : place + local]), page[place + local : place + local + 4]
        while len(record) < min(length, _LONGEST_ROW_BYTES):
            if len(more := self._page(int.from_bytes(following))) < PAGE_BYTES:
                break
            following = more[:4]
            record += more[4:]
        return bytes(record[:length])


def _logged_pages(path: Path) -> dict[int, bytes]:
    committed: dict[int, bytes] = {}
    pending: dict[int, bytes] = {}
    with suppress(OSError), path.open("rb") as log:
        salt = log.read(_LOG_HEADER_BYTES)[16:24]
        while len(frame := log.read(size := _FRAME_HEADER.size + PAGE_BYTES)) == size:
            number, pages_after_commit, its_salt = _FRAME_HEADER.unpack_from(frame)
            if its_salt == salt and number < 1 << 30:
                pending[number] = frame[_FRAME_HEADER.size :]
                if pages_after_commit:
                    committed |= {each: page for each, page in pending.items() if each <= pages_after_commit}
                    pending = {}
    return committed


def _varint(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for step in range(8):
        value = value << 7 | data[place + step] & 0x7F
        if data[place + step] < 0x80:
            return value, place + step + 1
    return value << 8 | data[place + 8], place + 9


def _values(record: bytes) -> list[Value]:
    body, place = _varint(record, 0)
    header_end = body
    values: list[Value] = []
    while place < header_end:
        kind, place = _varint(record, place)
        length = (kind - 12) // 2 if kind >= 12 else 8 if kind == 7 else _INTEGER_BYTES.get(kind, 0)
        data, body = record[body : body + length], body + length
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        else:
            values.append(
                int.from_bytes(data, signed=True) if kind in _INTEGER_BYTES else _CONSTANTS.get(kind)
            )
    return values
