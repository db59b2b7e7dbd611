"""The log of who changed what, a hash chain."""

import json
from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina_server.registry.logs import extend, is_whole
from tishina_server.registry.tables.access import AuditEntry
from tishina_server.runtime.clock import now_ms

LOG_NAME = "audit"
_MAX_DETAILS = 2000
_MAX_DEPTH = 20
_SECRET_WORDS = ("password", "secret", "token", "url")
_CHAINED = ("time_ms", "who", "action", "details", "why", "site_id")


def record(
    db: Session, who: str, action: str, details: object = None, *, why: str = "", site_id: str | None = None
) -> None:
    """Add an entry, which the viewers of `site_id` see too. `details` is kept as `details_text` gives it."""
    values = (now_ms(), who, action, details_text(details), why or None, site_id)
    digest = extend(db, LOG_NAME, json.dumps(values))
    db.add(AuditEntry(**dict(zip(_CHAINED, values, strict=True)), digest=digest))
    db.flush()


def details_text(details: object) -> str:
    """Return details as JSON, cut short if long, and without the values of keys that name a secret."""
    text = "" if details is None else json.dumps(_without_secrets(details), ensure_ascii=False)
    return text[:_MAX_DETAILS].encode(errors="replace").decode()


def is_intact(db: Session) -> bool:
    """Say whether the log is as it was written."""

    def lines() -> Iterator[tuple[str, str]]:
        columns = (AuditEntry.digest, *(getattr(AuditEntry, name) for name in _CHAINED))
        for digest, *values in db.execute(select(*columns).order_by(AuditEntry.id)):
            yield digest, json.dumps(values)

    return is_whole(db, LOG_NAME, lines)


def _without_secrets(value: Any, depth: int = 0) -> Any:
    if depth > _MAX_DEPTH:
        return "…"
    if isinstance(value, dict):
        return {
            key: "…" if any(word in key for word in _SECRET_WORDS) else _without_secrets(item, depth + 1)
            for key, item in value.items()
        }
    return [_without_secrets(item, depth + 1) for item in value] if isinstance(value, list) else value
