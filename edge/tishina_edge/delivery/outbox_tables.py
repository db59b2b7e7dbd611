"""The outbox's two small tables: named settings, and named spans of time."""

import sqlite3
import zlib
from typing import Any, TypeVar

import msgspec

from tishina.series import Span, merged

# Names of spans, beside those of the kinds, which say what time has data.
DROPPED = "dropped"
GAP = "gap "  # and a cause: a loss that is not yet in the chain

_Record = TypeVar("_Record")


def number(db: sqlite3.Connection, query: str, *arguments: object) -> int:
    """Return the one number that a query gives."""
    return int(db.execute(query, arguments).fetchone()[0])


def setting(db: sqlite3.Connection, name: str) -> Any:
    """Return a setting, or None."""
    row = db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def read_record(db: sqlite3.Connection, name: str, kind: type[_Record]) -> _Record | None:
    """Return what `write_record` kept, or None if there is none or it is damaged."""
    kept = setting(db, name)
    if not isinstance(kept, bytes) or kept != _with_checksum(kept[:-4]):
        return None
    try:
        return msgspec.msgpack.decode(kept[:-4], type=kind)
    except msgspec.DecodeError:
        return None


def write_record(db: sqlite3.Connection, name: str, record: object) -> None:
    """Keep `record` as a setting."""
    row = (_with_checksum(msgspec.msgpack.encode(record)), name)
    if not db.execute("UPDATE settings SET value = ? WHERE name = ?", row).rowcount:
        db.execute("INSERT INTO settings (value, name) VALUES (?, ?)", row)


def spans_named(db: sqlite3.Connection, what: str) -> list[Span]:
    """Return the spans of one name, in order."""
    query = "SELECT start_ms, end_ms FROM spans WHERE what = ? ORDER BY end_ms"
    return [Span(*row) for row in db.execute(query, (what,))]


def add_span(db: sqlite3.Connection, what: str, span: Span) -> list[Span]:
    """Join `span` to those of its name, and return the earlier ones that it touches."""
    touching, bounds = "FROM spans WHERE what = ? AND end_ms >= ? AND start_ms <= ?", (what, *span)
    earlier = [Span(*row) for row in db.execute(f"SELECT start_ms, end_ms {touching}", bounds)]
    db.execute(f"DELETE {touching}", bounds)
    (union,) = merged([span, *earlier])
    db.execute("INSERT INTO spans VALUES (?, ?, ?)", (what, union.end_ms, union.start_ms))
    return earlier


def _with_checksum(content: bytes) -> bytes:
    return content + zlib.crc32(content).to_bytes(4)
