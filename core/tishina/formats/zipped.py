"""The files in a ZIP, or the one in a .gz, that a user gives in place of them."""

import io
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

from tishina.errors import InputError
from tishina.formats import workbook
from tishina.formats.encoding import OpenFile, too_large
from tishina.formats.other_files import NoTable, refuse_other_kinds
from tishina.formats.spool import Spool
from tishina.text import Text

if TYPE_CHECKING:
    from zipfile import ZipInfo

MAX_MEMBERS = 1000
MAX_UNPACKED_BYTES = 1 << 30
MAX_GUNZIPPED_BYTES = 256 << 20  # lower, since its size shows only as it is unpacked

_GZIP = b"\x1f\x8b\x08"
_BLOCK_BYTES = 1 << 20
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # a member's flags, in the ZIP specification's section 4.4.4
_STORED, _DEFLATED = 0, 8  # zipfile bounds the memory of unpacking for these alone
_DOCUMENTS = {"word/document.xml", "ppt/presentation.xml", "META-INF/manifest.xml"}
_DAMAGED = Text(
    "is a damaged ZIP archive; unpack it, or make it again", "ZIP-архив повреждён; создайте его заново"
)


def is_archive(file: BinaryIO) -> bool:
    """Return whether a file is a .gz or a ZIP, and not a workbook, which is a ZIP too."""
    start = _start(file)
    return start.startswith(_GZIP) or (start in (b"PK\3\4", b"PK\5\6") and not workbook.is_workbook(file))


def members(file: BinaryIO, name: str, spool: Spool | None) -> Iterator[OpenFile | NoTable]:
    """Yield each file, open until the next is asked for, or what it is if it cannot be a table."""
    return (_gunzipped if _start(file).startswith(_GZIP) else _unzipped)(file, name, spool)


def _start(file: BinaryIO) -> bytes:
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    return start


def _gunzipped(file: BinaryIO, name: str, spool: Spool | None) -> Iterator[OpenFile]:
    import gzip
    import zlib

    with spool.file() if spool else io.BytesIO() as copy, gzip.GzipFile(fileobj=file, mode="rb") as packed:
        try:
            while block := packed.read(_BLOCK_BYTES):
                if copy.tell() + len(block) > MAX_GUNZIPPED_BYTES:
                    raise too_large(name, MAX_GUNZIPPED_BYTES)
                copy.write(block)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            cause = Text("is a damaged .gz; download it again", "архив .gz повреждён; скачайте его заново")
            raise InputError(cause, source=name) from None
        yield OpenFile(name, copy)


def _unzipped(file: BinaryIO, name: str, spool: Spool | None) -> Iterator[OpenFile | NoTable]:
    import zipfile

    try:
        archive = zipfile.ZipFile(file)
    except Exception:  # zipfile lets through whatever a damaged list raises
        raise InputError(_DAMAGED, source=name) from None
    if _DOCUMENTS & set(archive.namelist()):
        cause = Text(
            "is a document, not a workbook; copy its table into a spreadsheet",
            "это документ, а не электронная таблица; скопируйте таблицу из него в Excel",
        )
        raise NoTable(cause, source=name)
    entries = sorted((entry for entry in archive.infolist() if _is_users(entry)), key=_name)
    if len(entries) > MAX_MEMBERS:
        raise InputError(
            Text(f"is over the limit of {MAX_MEMBERS} files", f"больше предела в {MAX_MEMBERS} файлов"),
            source=name,
        )
    room = MAX_UNPACKED_BYTES
    for entry in entries:
        path = f"{name}/{_name(entry)}"
        _check_packing(entry, path)
        with spool.file() if spool else io.BytesIO() as copy:
            try:
                with archive.open(entry) as packed:
                    # Workbooks are ZIPs too. A recording is not unpacked, so it may be of any size.
                    if not (start := packed.read(64)).startswith(b"PK"):
                        refuse_other_kinds(start, path)
                    if (room := room - entry.file_size) < 0:
                        raise too_large(name, MAX_UNPACKED_BYTES)
                    copy.write(start)
                    copy.writelines(iter(partial(packed.read, _BLOCK_BYTES), b""))
            except NoTable as other:
                yield other
                continue
            except (InputError, OSError):
                raise
            except Exception:
                raise InputError(_DAMAGED, source=path) from None
            yield OpenFile(path, copy)


def _is_users(entry: "ZipInfo") -> bool:
    """Folders, and what macOS and Office leave beside a file, are not."""
    *folders, last = entry.filename.split("/")
    return (
        bool(last)
        and "__MACOSX" not in folders
        and not last.startswith(("._", "~$", ".DS_Store", "Thumbs.db"))
    )


def _name(entry: "ZipInfo") -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:
        written = name.encode("cp437", "replace")
        try:
            name = written.decode()
        except UnicodeDecodeError:  # a Russian Windows writes names in its DOS code page
            name = written.decode("cp866")
    return "".join(letter if letter.isprintable() else "_" for letter in name[-200:])


def _check_packing(entry: "ZipInfo", path: str) -> None:
    if entry.flag_bits & _ENCRYPTED or entry.compress_type not in (_STORED, _DEFLATED):
        cause = Text(
            "has a password, or is packed in an unusual way; unpack the archive first",
            "защищён паролем или сжат необычным способом; сначала распакуйте архив",
        )
        raise InputError(cause, source=path)
