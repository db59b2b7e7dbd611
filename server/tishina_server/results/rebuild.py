"""Brings roll-ups and verdicts up to date wherever time is marked stale."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, delete, func, select, union
from sqlalchemy.orm import Session

from tishina.compliance.history import Cause
from tishina.compliance.periods import Period
from tishina.quantities import QUANTITIES, Kind
from tishina.rollup import coarsen, roll_up
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Span, merged
from tishina_server.registry.stale import mark_later, mark_loads, mark_unpublished
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.derived import StaleSpan, StoredVerdict, StoredVibration
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.places import Point
from tishina_server.registry.writing import is_writing
from tishina_server.results.declared import measured_standing
from tishina_server.results.frozen import with_frozen
from tishina_server.results.judging import judged, stored_minutes, vibration_outcome
from tishina_server.results.keeping import Rebuilt, keep_verdict
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.store import Store, StoreError
from tishina_server.store.contract import ROLLUP_STEPS_MS

_PIECE_MS = 2 * HOUR_MS  # the seconds held in memory at a time
_FEW_ROWS = 3000
_GIVE_WAY_S = 2
_MARKS_AT_A_TIME = 10_000
_MOST_EMPTY_PERIODS = 800

_log = logging.getLogger(__name__)


class _Mark(NamedTuple):
    id: int
    start_ms: int
    end_ms: int
    kinds: str
    cause: str | None

    @property
    def span(self) -> Span:
        return Span(self.start_ms, self.end_ms)

    @property
    def is_long(self) -> bool:
        """A long mark may be mostly empty, so it is worth asking where the data is."""
        return self.end_ms - self.start_ms > DAY_MS


def refresh_all(services: Services) -> None:
    """Refresh every point that has stale time, the longest waiting first, bar those being refreshed now."""
    query = select(StaleSpan.point_id, func.max(StaleSpan.id)).where(_due()).group_by(StaleSpan.point_id)
    with services.sessions() as db:
        stale = db.execute(query.order_by(func.min(StaleSpan.id))).all()
    for point_id, last_mark in stale:
        services.metrics.keeping_up.wait(_GIVE_WAY_S)
        try:
            _refresh(services, point_id, last_mark, wait=False)
        except StoreError:
            raise
        except Exception:
            _log.exception("point %r could not be rebuilt", point_id)


def refresh(services: Services, point_id: str) -> None:
    """Rebuild a point's stale time now, without waiting for the job. A reader needs only `stored.current`.

    The marks go only with the new verdicts, so a crash on the way just repeats the work.
    """
    # It would miss the caller's changes, and on SQLite wait for the caller's own lock.
    if is_writing():
        raise RuntimeError("results cannot be brought up to date inside a write transaction; commit first")
    _refresh(services, point_id, None, wait=True)


def _refresh(services: Services, point_id: str, last_mark: int | None, *, wait: bool) -> None:
    with services.sessions() as db:
        oldest = db.scalar(select(func.min(StaleSpan.id)).filter_by(point_id=point_id).where(_due()))
    if oldest is None or oldest > (last_mark or oldest):
        return
    with services.locks.held(f"point/{point_id}", wait=wait) as held:
        while held and _refresh_some(services, point_id) == _MARKS_AT_A_TIME:
            pass


def _due() -> ColumnElement[bool]:
    """A mark waits a day at most, so that one made by a clock that was far ahead is not left for years."""
    return StaleSpan.due_ms.is_(None) | ~StaleSpan.due_ms.between(now_ms() + 1, now_ms() + DAY_MS)


def _refresh_some(services: Services, point_id: str) -> int:
    """Rebuild the oldest marks, and return their number. With `_MARKS_AT_A_TIME`, more is to be done."""
    store = services.store
    query = select(StaleSpan.id, StaleSpan.start_ms, StaleSpan.end_ms, StaleSpan.kinds, StaleSpan.cause)
    query = query.filter_by(point_id=point_id).where(_due()).order_by(StaleSpan.id).limit(_MARKS_AT_A_TIME)
    with services.sessions() as db:
        # The marks first: settings read after them hold every change that they stand for.
        marks = [_Mark(*row) for row in db.execute(query)]
        if not marks:
            return 0
        point = PointSetup.load(db, db.get_one(Point, point_id))
        declared = db.scalars(select(DeclaredMeasurement).filter_by(point_id=point_id)).all()
        if {_Mark(*row) for row in db.execute(query) if row.cause}.difference(marks):
            return _MARKS_AT_A_TIME  # the settings may hold a change whose cause is not among the marks
        periods = _judged_before(db, point, merged(mark.span for mark in marks if mark.is_long))
    for kind in QUANTITIES:
        _rebuild_rollups(store, point, kind, _held(store, point, kind, marks), point.frozen_ms)
    for span in _held(store, point, None, marks):
        periods.update(point.periods_in(span))
    caused = [(mark.span, msgspec.json.decode(mark.cause, type=Cause)) for mark in marks if mark.cause]
    for notice in point.circumstances.notices:  # time that a restore has emptied must not go unlisted
        if notice.code == "restore" and any(cause.kind == "restore" for _, cause in caused):
            periods.update(point.periods_in(notice.span)[-_MOST_EMPTY_PERIODS:])
    fresh = {}
    for period in sorted(periods):
        minutes = stored_minutes(store, point, period)
        fresh[period] = Rebuilt(
            judged(services, point, period, minutes),
            len(minutes) > 0,
            vibration_outcome(store, point, period),
            {
                row.id: measured_standing(services, point, row)
                for row in declared
                if period.span.start_ms <= row.start_ms < period.span.end_ms
            },
        )
    with services.sessions.begin() as db:
        for period, rebuilt in fresh.items():
            causes = list(dict.fromkeys(cause for span, cause in caused if span.overlap(period.span)))
            keep_verdict(db, point, rebuilt, causes)
            for notice in rebuilt.verdict.notices:
                if notice.code == "ahead":
                    mark_later(db, point_id, period.span, notice.span.start_ms)
        for follow in (mark_loads, mark_unpublished):
            follow(db, point_id, [mark.span for mark in marks])
        db.execute(delete(StaleSpan).where(StaleSpan.id.in_([mark.id for mark in marks])))
    return len(marks)


def _judged_before(db: Session, point: PointSetup, spans: list[Span]) -> set[Period]:
    """Return the periods in `spans` that have had a verdict: their data may be gone, or now be another's."""
    if not spans:
        return set()
    stored = (select(t.date, t.period).filter_by(point_id=point.id) for t in (StoredVerdict, StoredVibration))
    former = select(HistoryLine.date, HistoryLine.period).filter_by(site_id=point.site_id, point_id=point.id)
    keys: Iterable[tuple[date, str]] = db.execute(union(*stored, former))
    periods = (point.periods(day, day)[name == "night"] for day, name in keys)
    return {period for period in periods if any(period.span.overlap(span) for span in spans)}


def _held(store: Store, point: PointSetup, kind: Kind | None, marks: Sequence[_Mark]) -> list[Span]:
    """Return the minutes to work on for a kind's roll-ups, or with None for the verdicts."""
    own = [mark for mark in marks if kind is None or kind in mark.kinds.split()]
    spans = [mark.span for mark in own if not mark.is_long]
    for span in merged(mark.span for mark in own if mark.is_long):
        spans += filter(None, (day.overlap(span) for day in _days_with_data(store, point, kind, span)))
    return merged(span.widened(MINUTE_MS) for span in spans)


def _days_with_data(store: Store, point: PointSetup, kind: Kind | None, span: Span) -> Iterator[Span]:
    for rolled_up in [kind] if kind else QUANTITIES:
        for start_ms in store.rollup(point.id, rolled_up, DAY_MS, span.widened(DAY_MS), ()).start_ms.tolist():
            yield Span(start_ms, start_ms + DAY_MS)
    for deployment in point.deployments:
        if kind and (shared := deployment.span.overlap(span)):
            yield from store.days(deployment.node_id, kind, shared)


def _rebuild_rollups(store: Store, point: PointSetup, kind: Kind, spans: list[Span], frozen_ms: int) -> None:
    for piece in (piece for span in spans for piece in _pieces(store, point, kind, span)):
        minutes = roll_up(gated_seconds(store, point, kind, piece), kind, MINUTE_MS).within(piece)
        if piece.start_ms < frozen_ms:
            minutes = with_frozen(store.rollup(point.id, kind, MINUTE_MS, piece), minutes, frozen_ms)
        store.replace_rollup(point.id, kind, MINUTE_MS, piece, minutes)
    for fine_ms, step_ms in pairwise(ROLLUP_STEPS_MS):
        for span in merged(span.widened(step_ms) for span in spans):
            for piece in span.pieces(fine_ms * 1440):
                finer = store.rollup(point.id, kind, fine_ms, piece)
                store.replace_rollup(point.id, kind, step_ms, piece, coarsen(finer, kind, step_ms))


def _pieces(store: Store, point: PointSetup, kind: Kind, span: Span) -> Iterator[Span]:
    """Cut `span` into what is read at a time: a day of a log's long rows, or two hours of seconds."""

    def few_rows(part: Span) -> bool:
        shares = ((one.node_id, one.span.overlap(part)) for one in point.deployments)
        return (
            sum(len(store.seconds(node, kind, shared, ())) for node, shared in shares if shared) < _FEW_ROWS
        )

    for day in span.pieces(DAY_MS):
        short = day.pieces(_PIECE_MS)
        # The first piece spares counting a whole day of seconds.
        yield from [day] if len(short) > 2 and few_rows(short[0]) and few_rows(day) else short
