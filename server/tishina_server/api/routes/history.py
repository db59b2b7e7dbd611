"""What was changed at a site, and by whom. Every role may read it."""

import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy import select
from typing_extensions import TypedDict

from tishina.compliance.history import ORDINARY, CauseKind, Entry, StandingJson, former_change
from tishina.compliance.rules import PeriodName
from tishina.text import Lang
from tishina.times import from_ms
from tishina_server.access import audit
from tishina_server.access.sentences import sentence
from tishina_server.api.dependencies import Db, Id, PathSite, Server
from tishina_server.registry.logs import broken_since_ms
from tishina_server.registry.tables.access import AuditEntry
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.places import Point
from tishina_server.results.changes import settle
from tishina_server.sites import history

router = APIRouter(tags=["history"])

_Before = Annotated[int, Query(ge=0, lt=2**31, description="Only entries with a lower id")]
_Limit = Annotated[int, Query(ge=1, le=1000)]


class HistoryEntryJson(TypedDict):
    """One change. `changed` says whether its period now counts as changed."""

    id: int
    at: datetime.datetime
    by: str
    change: str
    why: str | None
    kind: CauseKind
    point: str | None
    date: datetime.date | None
    period: PeriodName | None
    before: StandingJson | None
    after: StandingJson | None
    changed: bool


class HistoryJson(TypedDict):
    """`intact` is false if the history has been edited."""

    intact: bool
    entries: list[HistoryEntryJson]


class AuditEntryJson(TypedDict):
    id: int
    time: datetime.datetime
    who: str
    text: str
    why: str | None


class SiteAuditJson(TypedDict):
    """`intact` is false if a check has found that the server's audit log was edited."""

    intact: bool
    entries: list[AuditEntryJson]


@router.get("/sites/{site_id}/history")
def read_history(
    site: PathSite,
    db: Db,
    services: Server,
    point: Id | None = None,
    ordinary: Annotated[bool, Query(description="Whether to list what nodes' late data changed")] = True,
    alarming: Annotated[bool, Query(description="Only what ended an excess, or was found edited")] = False,
    before: _Before = 2**31 - 1,
    limit: _Limit = 100,
    lang: Lang = "en",
) -> HistoryJson:
    """Return the results that stood at a site's points, removed ones too, newest first."""
    points = db.scalars(select(Point.id).filter_by(site_id=site.id)).all()
    settle(services, [one for one in points if point in (None, one)])
    query = select(HistoryLine.id, HistoryLine.document).filter_by(site_id=site.id)
    query = query.where(HistoryLine.id < before, *([HistoryLine.point_id == point] if point else []))
    query = query.where(HistoryLine.alarming) if alarming else query
    entries: list[tuple[int, Entry]] = []
    for line_id, document in db.execute(query.order_by(HistoryLine.id.desc())).all():
        entry = history.entry_of(document)
        if entry and (ordinary or entry.cause.kind not in ORDINARY or entry.point is None):
            entries.append((line_id, entry))
        if len(entries) == limit:
            break
    return {
        "intact": history.is_intact(db, site.id),
        "entries": [_entry_json(db, line_id, entry, lang) for line_id, entry in entries],
    }


@router.get("/sites/{site_id}/audit")
def read_site_audit(
    site: PathSite, db: Db, before: _Before = 2**31 - 1, limit: _Limit = 100, lang: Lang = "en"
) -> SiteAuditJson:
    """Return the part of the audit log that bears on a site's results, newest first."""
    query = select(AuditEntry).filter_by(site_id=site.id).where(AuditEntry.id < before)
    return {
        "intact": broken_since_ms(db, audit.LOG_NAME) is None,
        "entries": [
            {
                "id": entry.id,
                "time": from_ms(entry.time_ms),
                "who": entry.who,
                "text": sentence(entry.action, entry.details).to(lang),
                "why": entry.why,
            }
            for entry in db.scalars(query.order_by(AuditEntry.id.desc()).limit(limit))
        ],
    }


def _entry_json(db: Db, line_id: int, entry: Entry, lang: Lang) -> HistoryEntryJson:
    changed = False
    if entry.point and entry.date and entry.period:
        changes = history.point_changes(db, entry.site, entry.point, entry.date, entry.date)
        changed = former_change(changes[entry.date, entry.period]) is not None
    return {
        "id": line_id,
        "at": from_ms(entry.cause.at_ms),
        "by": entry.cause.by,
        "change": entry.cause.what.to(lang),
        "why": entry.cause.why or None,
        "kind": entry.cause.kind,
        "point": entry.point,
        "date": entry.date,
        "period": entry.period,
        "before": entry.before.to_json() if entry.before else None,
        "after": entry.after.to_json() if entry.after else None,
        "changed": changed,
    }
