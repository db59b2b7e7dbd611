"""Each site's history, a hash chain that is only added to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.history import Change, Entry
from tishina_server.registry.logs import extend, is_whole
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.runtime.clock import now_ms

Changes = dict[tuple[date, str], list[Change]]

_DECODER = msgspec.json.Decoder(Entry)


def log_name(site_id: str) -> str:
    """Return the name of a site's history among the chained logs."""
    return f"history/{site_id}"


def is_intact(db: Session, site_id: str) -> bool:
    """Say whether a site's history is as it was written."""
    lines = select(HistoryLine).filter_by(site_id=site_id).order_by(HistoryLine.id)
    return is_whole(db, log_name(site_id), lambda: map(_as_chained, db.scalars(lines)))


def append(db: Session, site_id: str, entries: Iterable[Entry]) -> None:
    """Add entries to the end of a site's history."""
    for entry in entries:
        document = msgspec.json.encode(entry).decode()
        digest = extend(db, log_name(site_id), document)
        where = {"site_id": site_id, "point_id": entry.point, "date": entry.date, "period": entry.period}
        db.add(
            HistoryLine(
                **where, recorded_ms=now_ms(), alarming=entry.alarming, document=document, digest=digest
            )
        )
        db.flush()


def site_lines(db: Session, site_id: str) -> Sequence[HistoryLine]:
    """Return a site's whole history, oldest first."""
    return db.scalars(select(HistoryLine).filter_by(site_id=site_id).order_by(HistoryLine.id)).all()


def entry_of(document: str) -> Entry | None:
    """Return what a line says; None if it has been damaged, which the check of the chain reports."""
    try:
        return _DECODER.decode(document)
    except msgspec.DecodeError:
        return None


def point_changes(
    db: Session, site_id: str, point_id: str, first: date = date.min, last: date = date.max
) -> Changes:
    """Return the changes to a point's periods between two dates, by date and period, oldest first."""
    query = select(HistoryLine.document).filter_by(site_id=site_id, point_id=point_id)
    changes: Changes = defaultdict(list)
    for document in db.scalars(query.where(HistoryLine.date.between(first, last)).order_by(HistoryLine.id)):
        if (entry := entry_of(document)) and entry.date and entry.period and entry.change:
            changes[entry.date, entry.period].append(entry.change)
    return changes


def _as_chained(line: HistoryLine) -> tuple[str, str]:
    """A line that is filed under another period is as good as gone, so it fails like an edited one."""
    entry = entry_of(line.document)
    filed = entry and (entry.point, entry.date, entry.period) == (line.point_id, line.date, line.period)
    return line.digest if filed else "", line.document
