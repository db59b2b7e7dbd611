"""From the bytes of a user's file to text."""

import codecs
import errno
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from msgspec import Struct

from tishina.errors import DISK_FULL, InputError
from tishina.text import Text

LOST_LETTER = "\ufffd"
UNREADABLE_LETTERS = Text(
    "has letters that cannot be read: the file is damaged, or its encoding is neither Unicode nor Russian "
    "nor Western European; retype them, or save it as UTF-8",
    "есть нечитаемые знаки: файл повреждён либо его кодировка не Юникод, не русская и не западноевропейская; "
    "наберите их заново или сохраните файл в UTF-8",
)

_LARGE_BYTES = 1 << 24
_SAMPLE_BYTES = 1 << 16
_RUSSIAN_PAGES = ("cp1251", "cp866", "koi8-r", "mac-cyrillic", "iso8859-5")
_ASIAN_PAGES = ("gbk", "cp949", "cp932", "cp950")
_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CAUSES = {
    FileNotFoundError: Text("there is no such file", "такого файла нет"),
    IsADirectoryError: Text("is a folder, not a file", "это папка, а не файл"),
    PermissionError: Text(
        "access is denied: this user has no right to it, or it is open in another program",
        "нет доступа: у пользователя нет прав, либо файл открыт в другой программе",
    ),
}


class Upload(Struct, frozen=True):
    """A file that came as bytes. `name` is only shown in messages."""

    name: str
    data: bytes

    def __repr__(self) -> str:
        return f"Upload(name={self.name!r})"

    def __str__(self) -> str:
        return self.name


class OpenFile(Struct, frozen=True):
    """An uploaded file that is too long to hold in memory. `name` is only shown in messages."""

    name: str
    file: BinaryIO

    def __str__(self) -> str:
        return self.name


Source = Path | Upload | OpenFile


def file_error(error: OSError, path: Path) -> InputError:
    """Return what to tell the user when a file cannot be read or written."""
    if error.errno == errno.ENOSPC:
        return InputError(DISK_FULL, source=path)
    other = Text(f"cannot be used: {error.strerror}", f"файл недоступен: {error.strerror}")
    return InputError(_CAUSES.get(type(error), other), source=path)


@contextmanager
def opened(source: Source, *, max_bytes: int) -> Iterator[BinaryIO]:
    """Give a file at its start, or say why it cannot be had. Only a path's size is checked."""
    if isinstance(source, Upload):
        yield io.BytesIO(source.data)
    elif isinstance(source, OpenFile):
        source.file.seek(0)
        yield source.file
    else:
        try:
            with source.open("rb") as file:
                if source.stat().st_size > max_bytes:
                    raise too_large(source, max_bytes)
                yield file
        except OSError as error:
            raise file_error(error, source) from None


def read_bytes(source: Source, *, max_bytes: int) -> bytes:
    """Return the content of a file, or say why it cannot be had."""
    if isinstance(source, Upload):
        data = source.data
    else:
        with opened(source, max_bytes=max_bytes) as file:
            size = source.stat().st_size if isinstance(source, Path) else 0
            data = _read_large(file, size + 1) if size > _LARGE_BYTES else file.read(size + 1)
            if len(data) > size:  # a pipe has no size to ask for
                data += file.read(max_bytes - size)
    if len(data) > max_bytes:
        raise too_large(source, max_bytes)
    return data


def _read_large(file: BinaryIO, size: int) -> bytes:
    from tishina.formats.scanning import read_large  # it brings numpy, which a config file does not need

    return read_large(file, size)


def too_large(source: object, max_bytes: int) -> InputError:
    """Return the refusal of a file that is over its limit."""
    size = f"{max_bytes / (1 << 20):.4g}"
    return InputError(Text(f"is over the limit of {size} MB", f"больше предела в {size} МБ"), source=source)


def decode_text(data: bytes, *, source: object = None) -> str:
    """Return the text in `data`: Unicode in any form, or a Russian or Western code page.

    Bytes that stand for no letter are refused. `source` names the file in that message.
    """
    text = _decoded(data)
    if (lost := text.find(LOST_LETTER)) >= 0:
        line = text.count("\n", 0, lost) + 1
        raise InputError(UNREADABLE_LETTERS, source=source, place=Text(f"line {line}", f"строка {line}"))
    return text


def read_text(source: Source, *, max_bytes: int) -> str:
    """Return the text of a file, or say why it cannot be had."""
    return decode_text(read_bytes(source, max_bytes=max_bytes), source=source)


def as_utf8(data: bytes, *, is_ascii: bool) -> bytes:
    """Return the text in `data` as UTF-8, with LOST_LETTER for what is unreadable."""
    return data if is_ascii and not _wide_encoding(data) else _decoded(data).encode()


def whole_letters(start: bytes) -> bytes:
    """Return the start of a file without a letter that may have been cut in two."""
    if start[-1:].isascii():
        return start
    return start if _wide_encoding(start) else start[:-4] + start[-4:].rstrip(bytes(range(128, 256)))


def encoding_of(blocks: Iterable[bytes]) -> str:
    """Return the encoding in which `decode_text` reads the file that these blocks make up."""
    decoder, valid, sample, last = codecs.getincrementaldecoder("utf-8")(), True, b"", b""
    for block in chain(blocks, [b""]):
        if not last and (wide := _wide_encoding(block)):
            return wide
        if sample:
            sample += block[: max(_SAMPLE_BYTES + 1 - len(sample), 0)]
        elif not block.isascii():
            first = _first_high(text := last + block)
            sample = text[max(first - 1, 0) : first + _SAMPLE_BYTES]
        last = block[-1:]
        try:
            decoder.decode(block if valid else b"", final=not block)
        except UnicodeDecodeError:
            valid = False
    return "utf-8" if valid else _other_encoding(sample)


def _decoded(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace").lstrip("\ufeff")
    with suppress(UnicodeDecodeError):
        return data.decode().lstrip("\ufeff")
    return data.decode(_other_encoding(data), errors="replace").lstrip("\ufeff")


def _first_high(data: bytes) -> int:
    return next(re.finditer(rb"[\x80-\xff]", data)).start()


def _other_encoding(data: bytes) -> str:
    """Judge bytes that are not valid UTF-8 by a sample from the first that is not ASCII."""
    # In a code page, two bytes seldom happen to make a letter of UTF-8; in damaged UTF-8, most do.
    first = _first_high(data)
    around = data[first : first + _SAMPLE_BYTES].decode(errors="replace")
    whole = len(re.findall(r"[\xa0-\xff\u0401-\u045f\u2010-\u2122\u4e00-\ud7a3]", around))
    if data.startswith(codecs.BOM_UTF8) or whole >= max(2, 3 * around.count(LOST_LETTER)):
        return "utf-8"
    start = max(first - 1, 0)
    return _code_page(data[start : start + _SAMPLE_BYTES])


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in its high bytes: 0 for Latin letters and digits, 4 for Cyrillic.
    sample = data[:4096].rstrip(b"\0")
    even, odd = (half.count(0) + half.count(4) for half in (sample[::2], sample[1::2]))
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    """Return the code page in which `sample` is most like Russian. Our rules, throughout."""
    words = b" ".join(re.findall(rb"[\x80-\xff]{2,}", sample))
    letters = len(words) - words.count(b" ")
    scores = {page: _likeness(words.decode(page, errors="replace")) for page in _RUSSIAN_PAGES}
    scores["cp1251"] += max(2, letters / 6)  # by far the most usual, so another must be clearly better
    best = max(scores, key=scores.__getitem__)
    asian = _asian_readings(sample)
    for page, text in asian.items():  # these pages hold Russian letters and signs too, in two bytes each
        if re.fullmatch(r"[\0-\u04ff\u2000-\u22ff]*", text) and re.search("[а-яА-Я]{2}|[°²³]", text):
            return page
    # Russian words are runs of high bytes; Western accents stand among Latin letters.
    runs = len(re.findall(rb"[\x80-\xff]{2,}", sample))
    accents = re.findall(rb"(?<=[a-z])[\xc0-\xff]{1,2}(?![\x80-\xff])|[\xc0-\xff][a-z]{2}|[\xb2\xb3]", sample)
    if len(accents) > runs and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    if asian and _strange(words.decode(best, errors="replace")) >= max(2, letters / 6):
        return "ascii"
    return best


def _asian_readings(sample: bytes) -> dict[str, str]:
    readings = {}
    for page in _ASIAN_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = codecs.getincrementaldecoder(page)().decode(sample, len(sample) < _SAMPLE_BYTES)
    return readings


def _likeness(text: str) -> float:
    return sum(map(text.count, "оеаинтсрвл")) + sum(map(text.count, "ОЕАИНТСРВЛ")) * 0.9 - 2 * _strange(text)


def _strange(text: str) -> int:
    """Count what Russian text does not have: odd signs, and capitals inside words other than units."""
    text = re.sub(r"(?<![а-я])[кмгд](?:БА?|Гц|Па|Вт|ВА?|Н)", "", text)
    return len(re.findall("[^ а-яёА-ЯЁіўїєґІЎЇЄҐ°«»№–—“”„’…±×\xa0]|[а-я][А-Я]", text))
