"""Deletes old seconds, if `keep_seconds_days` is set. Roll-ups and verdicts stay for ever."""

import logging

from sqlalchemy import select

from tishina.series import DAY_MS, Span
from tishina.times import from_ms
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.derived import Expiry, StaleSpan
from tishina_server.registry.tables.places import Node
from tishina_server.results.measurements import keep_verdicts
from tishina_server.results.rebuild import refresh
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites.trusted_time import follow_clock, latest_data_ms, retention_refusal
from tishina_server.store.contract import LONGEST_ROW_MS

EVERY_S = 3600

_log = logging.getLogger(__name__)


def run(services: Services) -> None:
    """Once a day, freeze the roll-ups of time past the limit, and then delete its seconds.

    The limit is counted back from the latest data, and never from later than the clock.
    """
    time_ms = now_ms()  # read once, and before the check, so that no leap can come in between
    trusted = follow_clock(services, time_ms)
    days = services.config.keep_seconds_days
    if days is None:
        return
    if not trusted:
        if refusal := retention_refusal(services):
            _log.warning("%s", refusal.en)
        return
    with services.sessions() as db:
        due_ms = frozen_before_ms(db) + (days + 1) * DAY_MS
        nodes = db.scalars(select(Node.id)).all()
    latest_ms = latest_data_ms(services.store, nodes, Span(due_ms, time_ms)) if due_ms < time_ms else None
    if latest_ms is None:
        return
    frozen_ms = (latest_ms // DAY_MS - days) * DAY_MS
    with services.sessions() as db:
        if frozen_ms <= frozen_before_ms(db):
            return
    _roll_up_before(services, frozen_ms)
    with services.sessions.begin() as db:
        db.add(Expiry(frozen_ms=frozen_ms))
    _roll_up_before(services, frozen_ms)  # an old log may have come meanwhile
    keep_verdicts(services, frozen_ms)
    # A long row may reach into time that can still be rebuilt.
    before_ms = frozen_ms - LONGEST_ROW_MS
    services.store.drop_seconds(before_ms)
    _log.info("deleted the seconds from before %s", from_ms(before_ms).date())


def _roll_up_before(services: Services, time_ms: int) -> None:
    with services.sessions() as db:
        stale = db.scalars(select(StaleSpan.point_id).where(StaleSpan.start_ms < time_ms).distinct()).all()
    for point_id in stale:
        refresh(services, point_id)
