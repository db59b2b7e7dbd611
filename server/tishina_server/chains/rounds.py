"""The order in which the background check goes round all nodes and days."""

from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import ColumnElement, insert, literal, select, update

from tishina.series import DAY_MS, MINUTE_MS, Span
from tishina_server.chains.arrival import no_arrivals
from tishina_server.chains.checking import check_hours, check_node_records, days_to_check
from tishina_server.chains.wording import is_about_rows
from tishina_server.registry.tables.chains import CheckedDay, NodeFinding
from tishina_server.registry.tables.places import Node
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

RECORDS = 0  # the day that stands for a node's records
AGAIN_AFTER_MS = MINUTE_MS
_RECENT_MS = 2 * DAY_MS
_DUE_AT_A_TIME = 24


class Visit(NamedTuple):
    """A day of a node, or its `RECORDS`."""

    node_id: str
    day_ms: int


def add_new_nodes(services: Services) -> None:
    """Put the nodes that are not yet in the round into it."""
    listed = select(CheckedDay.node_id).filter_by(day_ms=RECORDS)
    new = select(Node.id, literal(RECORDS), literal(0)).where(Node.id.not_in(listed))
    with services.sessions.begin() as db:
        if db.scalar(new.limit(1)):
            db.execute(insert(CheckedDay).from_select(["node_id", "day_ms", "checked_ms"], new))


def next_visits(services: Services, started_ms: int) -> list[Visit]:
    """Return the least recently checked of the records, of the recent days, and of the older days.

    They take turns, so that a long history does not hold up last night. Nothing is due that has been
    checked since `started_ms` and within the last minute.
    """
    time_ms, day, checked = now_ms(), CheckedDay.day_ms, CheckedDay.checked_ms
    recent_ms = time_ms - _RECENT_MS
    groups: list[ColumnElement[bool]] = [
        day == RECORDS,
        day >= recent_ms,
        (day > RECORDS) & (day < recent_ms),
    ]
    first = select(CheckedDay.node_id, day).order_by(checked, day.desc()).limit(1)
    due = first.where(checked < min(max(time_ms - AGAIN_AFTER_MS, started_ms), time_ms))
    with services.sessions() as db:
        # A time in the future is from a wrong clock, or an edit.
        rows = [db.execute(first.where(checked > time_ms + MINUTE_MS)).first()]
        rows += [db.execute(due.where(group)).first() for group in groups]
    return [Visit(*row) for row in rows if row]


def visit(services: Services, place: Visit, pause: Callable[[], object]) -> None:
    """Check a day, or check a node's records and add its new days. One that fails waits for its next turn."""
    node_id, day_ms = place
    with services.sessions.begin() as db:
        db.execute(update(CheckedDay).filter_by(**place._asdict()).values(checked_ms=now_ms()))
    if day_ms != RECORDS:
        check_hours(services, node_id, [Span(day_ms, day_ms + DAY_MS)], pause=pause)
        return
    check_node_records(services, node_id)
    with services.sessions() as db:
        known = db.scalars(select(CheckedDay.day_ms).filter_by(node_id=node_id)).all()
    if days := days_to_check(services, node_id, known=[Span(ms, ms + DAY_MS) for ms in known]):
        with services.sessions.begin() as db:
            db.add_all(CheckedDay(node_id=node_id, day_ms=day.start_ms, checked_ms=0) for day in days)


def check_due(services: Services, pause: Callable[[], object]) -> bool:
    """Check again some findings for which links have come since. Return False if there are none."""
    due = select(NodeFinding).where(NodeFinding.due)
    with services.sessions() as db:
        if (first := db.scalar(due.limit(1))) is None:
            return False
    with no_arrivals(services, [first.node_id]), services.sessions.begin() as db:
        rows = db.scalars(due.filter_by(node_id=first.node_id).limit(_DUE_AT_A_TIME)).all()
        for row in rows:
            row.due = False
    check_node_records(services, first.node_id)
    spans = [row.span for row in rows if is_about_rows(row.what)]
    check_hours(services, first.node_id, spans, pause=pause)
    return True
