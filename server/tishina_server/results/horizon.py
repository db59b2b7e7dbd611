"""Repairs a retention horizon that lies in the future, as release 0.1 left it after a wrong clock."""

import logging

import numpy as np
from sqlalchemy import delete, select

from tishina.compliance.history import Cause
from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import frozen_before_ms, mark_point
from tishina_server.registry.tables.derived import Expiry
from tishina_server.registry.tables.places import ALL_TIME, Deployment, Point
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.store import Store

_REPAIR = Cause(
    "upgrade",
    "server",
    Text(
        "Seconds that had not been counted since the server's clock was wrong now count",
        "Учтены секунды, которые не учитывались после сбоя часов сервера",
    ),
)

_log = logging.getLogger(__name__)


def repair_horizon(services: Services) -> None:
    """Move it back to the last minute whose seconds are gone, and have all that has seconds rebuilt.

    The new horizon comes from the data alone, so a clock that is behind cannot make this lose a roll-up.
    """
    with services.sessions() as db:
        wrong_ms = frozen_before_ms(db)
        if wrong_ms <= now_ms():
            return
        points = db.scalars(select(Point.id)).all()
        deployments = db.scalars(select(Deployment)).all()
    _log.warning("retention has frozen time up to %s; repairing that", from_ms(wrong_ms).date())
    ends_ms = (
        _gone_before_ms(services.store, point_id, kind, [d for d in deployments if d.point_id == point_id])
        for point_id in points
        for kind in QUANTITIES
    )
    frozen_ms = min(max(ends_ms, default=0), wrong_ms)
    with acting(_REPAIR), services.sessions.begin() as db:
        db.execute(delete(Expiry).where(Expiry.frozen_ms >= frozen_ms))
        if frozen_ms:
            db.add(Expiry(frozen_ms=frozen_ms))
        for point_id in points:
            mark_point(db, point_id)


def _gone_before_ms(store: Store, point_id: str, kind: Kind, deployments: list[Deployment]) -> int:
    """Return the end of the last minute that counts more time than the store has seconds for."""
    for day_ms in store.rollup(point_id, kind, DAY_MS, ALL_TIME, ()).start_ms[::-1].tolist():
        day = Span(day_ms, day_ms + DAY_MS)
        minutes = store.rollup(point_id, kind, MINUTE_MS, day, ("measured_s",))
        rows = Series.join(
            store.seconds(each.node_id, kind, shared, ()).within(shared)
            for each in deployments
            if (shared := each.span.overlap(day))
        )
        edges_ms = np.arange(day.start_ms, day.end_ms, MINUTE_MS, dtype=np.int64)
        rows = rows.split_at(edges_ms) if len(rows) else rows
        held_ms = np.bincount((rows.start_ms - day_ms) // MINUTE_MS, rows.duration_ms, len(edges_ms))
        counted_ms = np.round(minutes.column("measured_s") * SECOND_MS)
        gone = minutes.start_ms[counted_ms > held_ms[(minutes.start_ms - day_ms) // MINUTE_MS]]
        if len(gone):
            return int(gone[-1]) + MINUTE_MS
    return 0
