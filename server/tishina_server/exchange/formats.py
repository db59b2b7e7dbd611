"""The named formats of a site's logs."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.logs.log_format import MAX_FORMAT_BYTES, LogFormat
from tishina.formats.toml import convert
from tishina.text import Text
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.logs import SavedFormat
from tishina_server.sites.places import ConflictError

MAX_FORMATS = 100


def saved_formats(db: Session, site_id: str) -> list[SavedFormat]:
    """Return a site's formats in the order of their names."""
    return list(db.scalars(select(SavedFormat).filter_by(site_id=site_id).order_by(SavedFormat.name)))


def format_in(row: SavedFormat) -> LogFormat:
    """Return the format that a row holds."""
    return convert(row.document, LogFormat, source=quoted(row.name))


def save_format(
    db: Session, site_id: str, log_format: LogFormat, replaced: SavedFormat | None = None
) -> SavedFormat:
    """Keep a format under its name. Past imports have their own copies, so none of them changes."""
    name = (log_format.name or "").strip()
    if not name:
        raise InputError(Text("a saved format needs a name", "сохраняемому формату нужно имя"), place="name")
    if log_format.first_date:
        cause = Text(
            "belongs to one file, and would give every other file the same date",
            "относится к одному файлу: иначе все файлы получили бы одну дату",
        )
        raise InputError(cause, place="first_date")
    if len(log_format.to_toml().encode()) > MAX_FORMAT_BYTES:
        size = MAX_FORMAT_BYTES >> 10
        raise InputError(Text(f"a format may have {size} KB", f"формат не может быть больше {size} КБ"))
    if db.scalar(select(SavedFormat).filter_by(site_id=site_id, name=name)) not in (None, replaced):
        shown = quoted(name)
        raise ConflictError(Text(f"the site has a format {shown} already", f"формат {shown} уже есть"))
    count = db.scalars(select(func.count()).where(SavedFormat.site_id == site_id)).one()
    if replaced is None and count >= MAX_FORMATS:
        raise ConflictError(
            Text(
                f"a site may have {MAX_FORMATS} formats; remove one first",
                f"у объекта может быть до {MAX_FORMATS} форматов; сначала удалите ненужный",
            )
        )
    row, act = replaced or SavedFormat(site_id=site_id), current_act().cause
    row.name, row.document = name, log_format.to_json() | {"name": name}
    row.saved_by, row.saved_ms = act.by, act.at_ms
    db.add(row)
    db.flush()
    return row
