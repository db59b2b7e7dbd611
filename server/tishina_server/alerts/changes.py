"""Finds the changes that must be told of: one that ends an excess, and an edit that a check has found."""

from collections import defaultdict
from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.history import Cause, Entry
from tishina.compliance.wording import PERIODS
from tishina.phrases import listed, phrase
from tishina.text import Text
from tishina_server.alerts.episodes import Finding
from tishina_server.registry.tables.alerts import Episode
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.places import Point, Site
from tishina_server.sites.history import entry_of


def change_findings(db: Session) -> Iterator[Finding]:
    """Return the findings of the kind "changed". Each is told once: its subject is its last line's id."""
    for site_id in db.scalars(select(Site.id)).all():
        told = select(Episode.subject).filter_by(site_id=site_id, kind="changed").order_by(Episode.id.desc())
        lines = select(HistoryLine.id, HistoryLine.document).filter_by(site_id=site_id)
        lines = lines.where(HistoryLine.id > int(db.scalar(told.limit(1)) or 0), HistoryLine.alarming)
        by_cause: dict[Cause, list[tuple[int, Entry]]] = defaultdict(list)
        for line_id, document in db.execute(lines.order_by(HistoryLine.id)):
            if entry := entry_of(document):
                by_cause[entry.cause].append((line_id, entry))
        for group in sorted(by_cause.values(), key=lambda group: group[-1][0]):
            yield Finding(site_id, "changed", str(group[-1][0]), _problem(db, [entry for _, entry in group]))


def _problem(db: Session, entries: list[Entry]) -> Text:
    """Messages leave the server, so they give neither the person nor the reason: the history has both."""
    results = [
        phrase(
            "{name}, {period} of {e.date}: was {e.before.text}; now {e.after.text}",
            "{name}, {period} {e.date:%d.%m.%Y}: было — {e.before.text}; стало — {e.after.text}",
            name=point.name if (point := db.get(Point, entry.point)) else entry.point,
            period=PERIODS[entry.period],
            e=entry,
        )
        for entry in entries
        if entry.period and entry.change
    ]
    what = entries[0].cause.what
    return (
        phrase("{what}. {results}", "{what}. {results}", what=what, results=listed(results))
        if results
        else what
    )
