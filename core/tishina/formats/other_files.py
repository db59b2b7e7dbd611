"""Names the files that people give in place of a table."""

import re

from tishina.errors import InputError
from tishina.text import Text

RECORDING = Text(
    "is a sound recording, not a table; `tishina measure` makes a log of it",
    "это звукозапись, а не таблица; журнал из неё делает команда `tishina measure`",
)
_KINDS = {
    rb"(?s)(?:RIFF|RF64|BW64)....WAVE|....ftyp(?:M4A|3gp|mp4|isom)": RECORDING,
    rb"(?s)fLaC|OggS|ID3[\x02-\x04]|FORM....AIF": RECORDING,
    rb"%PDF-": Text(
        "is a PDF; export the table itself, as CSV or XLSX", "это PDF; выгрузите саму таблицу в CSV или XLSX"
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": Text("is a picture, not a table", "это изображение, а не таблица"),
    rb"Rar!\x1a|7z\xbc\xaf|\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY": Text(
        "is an archive; unpack it first", "это архив; сначала распакуйте его"
    ),
    rb"PK(?:\x03\x04|\x05\x06)": Text(
        "is a ZIP archive or a document, not a readable XLSX workbook or a table; take the table out of "
        "it first",
        "это ZIP-архив или документ, а не таблица; сначала извлеките таблицу из него",
    ),
}
_BINARY = Text(
    "is not a table; CSV, TSV, XLSX, XLS and ODS are read. If it is a meter's own file, export it with the "
    "maker's program",
    "это не таблица; читаются CSV, TSV, XLSX, XLS и ODS. Если это собственный файл прибора, выгрузите данные "
    "программой изготовителя",
)


class NoTable(InputError):
    """The file holds no table of the kind that was looked for. `rows` are its first, if it is text."""

    def __init__(self, cause: Text | str, *, source: object, rows: list[list[str]] | None = None) -> None:
        super().__init__(cause, source=source)
        self.rows = rows or []


def refuse_other_kinds(start: bytes, source: object) -> None:
    """Raise if a file's first bytes are those of a recording, an archive or the like."""
    for pattern, cause in _KINDS.items():
        if re.match(pattern, start):
            raise NoTable(cause, source=source)


def refuse_binary(text: bytes, source: object) -> None:
    """Raise unless the start of a file, decoded, is text."""
    if b"\0" in text[:1024]:
        raise NoTable(_BINARY, source=source)
