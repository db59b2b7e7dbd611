"""Goes round all stored results and the logs in the background, looking for edits."""

import time
from collections.abc import Iterator
from datetime import date, timedelta

from sqlalchemy import func, select

from tishina.compliance.history import NODE_DATA, Cause, Entry
from tishina.series import DAY_MS, HOUR_MS, SECOND_MS
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.access import audit
from tishina_server.registry.causes import acting
from tishina_server.registry.logs import broken_since_ms, note_broken
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.derived import CheckRound, StoredVerdict
from tishina_server.registry.tables.places import Point, Site
from tishina_server.results.checking import check_periods
from tishina_server.results.point_setup import PointSetup
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites import history

_TURN_S = 0.3
_REST_FACTOR = 20  # so that a round takes a twentieth of a core
_LONGEST_REST_MS = HOUR_MS
HISTORY_EDITED = Text(
    "A check found that the site's history had been edited in the database",
    "Проверка показала, что история объекта отредактирована в базе данных",
)
AUDIT_EDITED = Text(
    "A check found that the audit log had been edited in the database",
    "Проверка показала, что журнал действий отредактирован в базе данных",
)


def take_turn(services: Services, *, from_seconds: bool) -> None:
    """Check a few more dates, if the round has rested enough since its last turn."""
    name = "seconds" if from_seconds else "roll-ups"
    with services.sessions() as db:
        place = db.get(CheckRound, name) or CheckRound(name=name, point_id="", next_ms=0)
    if 0 < place.next_ms - now_ms() <= _LONGEST_REST_MS or not services.metrics.keeping_up.is_set():
        return
    began_s = time.monotonic()
    try:
        if not from_seconds and not place.point_id:
            check_logs(services)
        for point, day in _dates_from(services, place.point_id, place.date):
            place.point_id, place.date = point.id, day  # first, so that one bad date cannot stop the round
            check_periods(services, point.id, point.periods(day, day), from_seconds=from_seconds)
            if time.monotonic() - began_s > _TURN_S:
                break
        else:
            place.point_id, place.date = "", None
    finally:
        rest_ms = round((time.monotonic() - began_s) * _REST_FACTOR * SECOND_MS)
        place.next_ms = now_ms() + min(rest_ms, _LONGEST_REST_MS)
        with services.sessions.begin() as db:
            db.merge(place)


def check_logs(services: Services) -> None:
    """Look for edits to the audit log and the sites' histories. Each is recorded once, and stays."""
    with services.sessions() as db:
        sites = db.scalars(select(Site.id)).all()
        edited = [
            (history.log_name(site_id), [site_id], HISTORY_EDITED)
            for site_id in sites
            if not broken_since_ms(db, history.log_name(site_id)) and not history.is_intact(db, site_id)
        ]
        if not broken_since_ms(db, audit.LOG_NAME) and not audit.is_intact(db):
            edited.append((audit.LOG_NAME, list(sites), AUDIT_EDITED))
    for name, site_ids, what in edited:
        with acting(NODE_DATA), services.sessions.begin() as db:
            note_broken(db, name, now_ms())
            for site_id in site_ids:
                history.append(
                    db, site_id, [Entry(site=site_id, cause=Cause("check", "server", what, "", now_ms()))]
                )
            if what == HISTORY_EDITED:  # every verdict now warns of it
                for point_id in db.scalars(select(Point.id).where(Point.site_id.in_(site_ids))).all():
                    mark_point(db, point_id, kinds=())


def _dates_from(services: Services, point_id: str, done: date | None) -> Iterator[tuple[PointSetup, date]]:
    """Yield each point's dates, newest first, from the one after `done` at `point_id`."""
    with services.sessions() as db:
        ids = db.scalars(select(Point.id).where(Point.id >= point_id).order_by(Point.id)).all()
    for one in ids:
        with services.sessions() as db:
            point = PointSetup.load(db, db.get_one(Point, one))
            stored = db.execute(
                select(func.min(StoredVerdict.date), func.max(StoredVerdict.date)).filter_by(point_id=one)
            )
            ends = [day for day in stored.one() if day]
        for deployment in point.deployments:  # a verdict may have been deleted, so ask the store as well
            held = services.store.extent(deployment.node_id, "noise", deployment.span.widened(HOUR_MS))
            ends += (
                [from_ms(ms).date() for ms in (held.start_ms - DAY_MS, held.end_ms + DAY_MS)] if held else []
            )
        last = min(max(ends, default=date.min), done - timedelta(1) if done and one == point_id else date.max)
        for days in range((last - min(ends)).days + 1 if ends else 0):
            yield point, last - timedelta(days)
