"""Reads a site's seals."""

from base64 import b64decode
from collections.abc import Sequence

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from tishina.evidence.seal import Seal
from tishina_server.registry.tables.seals import StoredSeal


def site_seals(db: Session, site_id: str) -> list[Seal]:
    """Return all of a site's seals, oldest first."""
    return _seals(db, _of(site_id).order_by(StoredSeal.number))


def seals_since(db: Session, site_id: str, time_ms: int) -> list[Seal]:
    """Return the seals made at or after a time, oldest first."""
    return _seals(db, _of(site_id).where(StoredSeal.made_ms >= time_ms).order_by(StoredSeal.number))


def latest_seal(db: Session, site_id: str) -> Seal | None:
    """Return the last seal in the chain, whatever the clock said when each was made."""
    seals = _seals(db, _of(site_id).order_by(StoredSeal.number.desc()).limit(1))
    return seals[0] if seals and seals[0].is_readable else None


def latest_rows(db: Session, site_id: str, count: int) -> Sequence[StoredSeal]:
    """Return the rows of a site's last seals, the latest first."""
    query = select(StoredSeal).filter_by(site_id=site_id).order_by(StoredSeal.number.desc())
    return db.scalars(query.limit(count)).all()


def _of(site_id: str) -> Select[str, str | None]:
    return select(StoredSeal.document, StoredSeal.stamp).filter_by(site_id=site_id)


def _seals(db: Session, query: Select[str, str | None]) -> list[Seal]:
    return [Seal(document, b64decode(stamp) if stamp else None) for document, stamp in db.execute(query)]
