"""What a WAV header says that libsndfile does not tell, or believes too readily."""

import re
import struct
from typing import BinaryIO, NamedTuple

_MAX_CHUNKS, _MAX_CHUNK_BYTES = 200, 65_536
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_EXTENSIBLE = 0xFFFE
_SUBTYPES = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
}
# Fewer stray bytes after the samples than this are padding or a tag, and not more samples.
_STRAY_BYTES = 4096


class Wave(NamedTuple):
    """The layout of a WAV or RF64 file. `subtype` is libsndfile's name; None if it is compressed."""

    subtype: str | None
    channels: int
    sample_rate_hz: int
    data_start: int
    closed: bool  # whether the header's length is the true one
    bext: bytes
    guano: bytes
    info: bytes  # the LIST chunk of tags, as it stands


def read_wave(file: BinaryIO) -> Wave | None:
    """Return the layout of a WAV file, or None for any other file."""
    end = file.seek(0, 2)
    file.seek(0)
    head = file.read(12)
    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    chunks: dict[bytes, bytes] = {}
    position, data_start, closed = 12, 0, True
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        if len(head := file.read(8)) < 8:
            break
        name, size = struct.unpack("<4sI", head)
        position += 8
        if name == b"data" and not data_start:
            if size == 0xFFFFFFFF and len(chunks.get(b"ds64", b"")) >= 16:
                size = int.from_bytes(chunks[b"ds64"][8:16], "little")
            data_start = position
            if not (closed := _ends_at(file, position + size, end, empty=not size)):
                break
        else:
            content = file.read(min(size, _MAX_CHUNK_BYTES))
            chunks.setdefault(content[:4] if name == b"LIST" else name, content)
        position += size + size % 2
    if not data_start or len(layout := chunks.get(b"fmt ", b"")) < 16:
        return None
    tag, channels, rate_hz, _, frame_bytes = struct.unpack_from("<HHIIH", layout)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(layout[24:26], "little")
    subtype = _SUBTYPES.get((tag, frame_bytes // channels)) if channels else None
    texts = (chunks.get(name, b"") for name in (b"bext", b"guan", b"INFO"))
    return Wave(subtype, channels, rate_hz, data_start, closed, *texts)


def _ends_at(file: BinaryIO, stated_end: int, end: int, *, empty: bool) -> bool:
    """Return whether the samples end where the header says. A recorder that lost power did not update it."""
    if stated_end >= end:
        return stated_end == end
    file.seek(stated_end)
    after = file.read(9)
    for head in (after[:8], after[1:]):  # with and without the pad byte
        is_chunk = _CHUNK_NAME.match(head) and stated_end + int.from_bytes(head[4:], "little") <= end
        if is_chunk or head.startswith(b"ID3"):
            return True
    return not empty and end - stated_end < _STRAY_BYTES


class Tail:
    """A file from some point on, as a file."""

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset if whence else offset + self._start, whence) - self._start

    def tell(self) -> int:
        return self._file.tell() - self._start

    def read(self, size: int = -1) -> bytes:
        return self._file.read(size)
