"""A text file of any length as UTF-8 lines, by the same rules whether it is read at once or in blocks."""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from tishina.errors import InputError
from tishina.formats import scanning
from tishina.formats.encoding import as_utf8, encoding_of, too_large
from tishina.formats.spool import Spool, blocks
from tishina.text import Text

MAX_ROWS = 40_000_000
MAX_LINE_BYTES = 1 << 22  # where a file is read in pieces
HEAD_BYTES = 1 << 18

_BLOCK_BYTES = 1 << 20
# A logger that loses power leaves zeros at the end, and DOS programs leave Ctrl-Z.
_PADDING = b"\0\x1a"
_LONE_RETURN = re.compile(rb"\r[^\n]")


class Original(NamedTuple):
    """A private copy of a file's bytes, which cannot change while it is read."""

    file: BinaryIO
    sha256: str
    size_bytes: int


def copied(parts: Iterable[bytes], spool: Spool, *, source: object, max_bytes: int) -> Original:
    """Return a copy of the file that `parts` make up."""
    import hashlib  # slow to load, and `assess` has no use for it

    copy, digest = spool.file(), hashlib.sha256()
    for part in parts:
        copy.write(part)
        digest.update(part)
        if copy.tell() > max_bytes:
            raise too_large(source, max_bytes)
    return Original(copy, digest.hexdigest(), copy.tell())


def text_of(data: bytes, source: object) -> tuple[bytes, bool]:
    """Return a file's text as UTF-8, with its lines ended by line feeds, and whether it has any quotes."""
    held = scanning.survey(data)
    text = as_utf8(data, is_ascii=held.is_ascii)
    held = held if text is data else scanning.survey(text)
    text, feeds = text.rstrip(_PADDING), held.feeds
    if held.returns and (_LONE_RETURN.search(text[:HEAD_BYTES]) or held.returns > feeds):
        text = _with_line_feeds(text)
        feeds = scanning.count(text, "\n")
    _check_rows(feeds, source)
    return text, held.has_quotes


def write_text(file: BinaryIO, text: BinaryIO, source: object) -> None:
    """Write the text that `text_of` gives for `file` into the empty file `text`."""
    returns = feeds = end = 0
    decoder = codecs.getincrementaldecoder(encoding_of(blocks(file, _BLOCK_BYTES)))("replace")
    for block in _then_empty(blocks(file, _BLOCK_BYTES)):
        letters = decoder.decode(block, final=not block)
        data = (letters if text.tell() else letters.lstrip("\ufeff")).encode()
        if kept := len(data.rstrip(_PADDING)):
            end = text.tell() + kept
        returns, feeds = returns + scanning.count(data, "\r"), feeds + scanning.count(data, "\n")
        text.write(data)
    text.truncate(end)
    text.seek(0)
    if _LONE_RETURN.search(text.read(HEAD_BYTES)) or returns > feeds:
        feeds = _rewrite_with_line_feeds(text)
    _check_rows(feeds, source)


def line_blocks(text: BinaryIO, size: int, source: object) -> Iterator[bytes]:
    """Yield a text in blocks of whole lines, of about `size` bytes."""
    row = 0
    for block in blocks(text, size):
        if not block.endswith(b"\n"):
            block += (rest := text.readline(MAX_LINE_BYTES))
            if len(rest) == MAX_LINE_BYTES:
                row, limit = row + scanning.count(block[:-1], "\n") + 1, MAX_LINE_BYTES >> 20
                raise InputError(
                    Text(f"is longer than {limit} MB", f"длиннее {limit} МБ"),
                    source=source,
                    place=Text(f"row {row}", f"строка {row}"),
                )
        row += scanning.count(block, "\n")
        yield block


def _then_empty(parts: Iterable[bytes]) -> Iterator[bytes]:
    yield from parts
    yield b""


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _rewrite_with_line_feeds(text: BinaryIO) -> int:
    """Return the number of lines. The text only gets shorter, so it is rewritten in place."""
    read = written = feeds = 0
    while True:
        text.seek(read)
        block = text.read(_BLOCK_BYTES)
        if not block:
            text.truncate(written)
            return feeds
        if len(block) == _BLOCK_BYTES:  # the last returns may belong to a line feed in the next block
            block = block[:-3] + block[-3:].rstrip(b"\r")
        data = _with_line_feeds(block)
        text.seek(written)
        text.write(data)
        read, written, feeds = read + len(block), written + len(data), feeds + scanning.count(data, "\n")


def _check_rows(count: int, source: object) -> None:
    if count > MAX_ROWS:
        millions = MAX_ROWS // 10**6
        raise InputError(
            Text(f"is over the limit of {millions} million rows", f"больше предела в {millions} млн строк"),
            source=source,
        )
