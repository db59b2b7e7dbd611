"""Checks stored results against the seconds and settings that they were made from, and mends them."""

import time
from collections.abc import Iterable

import msgspec
import numpy as np

from tishina.compliance.history import NODE_DATA, Cause
from tishina.compliance.periods import Period
from tishina.compliance.readings import JUDGED_COLUMNS
from tishina.compliance.with_history import standing_of, with_history
from tishina.quantities import Kind
from tishina.rollup import roll_up
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span, merged
from tishina_server.chains.checking import check_node
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import is_stale, mark_point
from tishina_server.registry.tables.derived import StoredVerdict
from tishina_server.registry.tables.places import Point
from tishina_server.results.judging import JUDGED_SECONDS, judged, readable, stored_minutes, summary
from tishina_server.results.keeping import EDITED, differ
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.rebuild import refresh
from tishina_server.services import Services
from tishina_server.sites.history import point_changes

# Rows reach the store a moment before their time is marked, and must not be taken for an edit.
_SECOND_LOOK_S = 1.0
_TRIES = 3
_EDIT = Cause("check", "server", EDITED)


def check_point(services: Services, point_id: str, span: Span) -> None:
    """Check a point's seconds in `span` against their chains, and its results against the seconds."""
    point = _load(services, point_id)
    periods = list(point.periods_in(span))
    whole = merged([span, *(period.span for period in periods)])
    for deployment in point.deployments:
        for shared in filter(None, map(deployment.span.overlap, whole)):
            for node_id in filter(None, (deployment.node_id, deployment.weather_node_id)):
                check_node(services, node_id, shared)
    check_periods(services, point_id, periods, from_seconds=True)


def check_periods(
    services: Services, point_id: str, periods: Iterable[Period], *, from_seconds: bool
) -> None:
    """Judge periods again, from the seconds or only from the roll-ups, and mend what differs.

    A result that a reader would take for another one goes into the history as edited.
    """
    refresh(services, point_id)
    point = _load(services, point_id)
    for period in periods:
        if _fault(services, point, period, from_seconds) is None:
            continue
        doubted = False
        for _ in range(_TRIES):
            refresh(services, point_id)
            point = _load(services, point_id)
            if (cause := _fault(services, point, period, from_seconds)) is None:
                break
            if cause is _EDIT and not doubted:
                time.sleep(_SECOND_LOOK_S)
            with services.sessions() as db:
                moving = is_stale(db, point_id, period.span)
            if cause is not _EDIT or (doubted and not moving):
                _mend(services, point_id, period, cause)
                break
            doubted = not moving
        else:
            _mend(services, point_id, period, NODE_DATA)


def _mend(services: Services, point_id: str, period: Period, cause: Cause) -> None:
    with acting(cause), services.sessions.begin() as db:
        mark_point(db, point_id, period.span)
    refresh(services, point_id)


def _load(services: Services, point_id: str) -> PointSetup:
    with services.sessions() as db:
        return PointSetup.load(db, db.get_one(Point, point_id))


def _fault(services: Services, point: PointSetup, period: Period, from_seconds: bool) -> Cause | None:
    """Return the cause under which a period must be made again; None if it is right."""
    point_id = point.id
    with services.locks.held(f"point/{point_id}"):
        with services.sessions() as db:
            stored = db.get(StoredVerdict, (point_id, period.date, period.name))
            changes = point_changes(db, point.site_id, point_id, period.date, period.date)
            from_seconds = from_seconds and period.span.start_ms >= point.frozen_ms
        minutes = stored_minutes(services.store, point, period)
    rolled_up = True
    if from_seconds:
        kept, minutes = minutes, _minutes(services, point, "noise", period.span)
        vibration = services.store.rollup(point_id, "vibration", MINUTE_MS, period.span)
        rolled_up = _same(kept, minutes, JUDGED_COLUMNS & kept.columns.keys())
        if not _same(vibration, _minutes(services, point, "vibration", period.span), vibration.columns):
            return _EDIT
    fresh = judged(services, point, period, minutes)
    fresh = with_history(fresh, changes[period.date, period.name], point.on(period.date).tz)
    if stored is None:
        return _EDIT if len(minutes) or fresh.history else None
    former = readable(stored.document)
    if former is None or stored.summary != summary(former) or former.history != fresh.history:
        return _EDIT
    ahead = any(notice.code == "ahead" for notice in former.notices)
    if former.changed != fresh.changed or (differ(standing_of(former), standing_of(fresh)) and not ahead):
        return _EDIT
    return None if rolled_up and stored.document == msgspec.json.encode(fresh).decode() else NODE_DATA


def _minutes(services: Services, point: PointSetup, kind: Kind, span: Span) -> Series:
    columns = JUDGED_SECONDS if kind == "noise" else None
    return Series.join(
        roll_up(gated_seconds(services.store, point, kind, piece, columns), kind, MINUTE_MS).within(piece)
        for piece in span.pieces(4 * HOUR_MS)
    )


def _same(one: Series, other: Series, columns: Iterable[str]) -> bool:
    names = list(columns)
    return np.array_equal(one.start_ms, other.start_ms) and np.allclose(
        one.matrix(names), other.matrix(names), rtol=1e-9, atol=0, equal_nan=True
    )
