"""Publishes the verdicts and limits of days and nights, wherever time is marked."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import msgspec
from sqlalchemy import bindparam, delete, func, select
from sqlalchemy.orm import Session, selectinload

from tishina.compliance.periods import Period, period_at
from tishina.compliance.terms import Terms
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict, judge_vibration
from tishina.phrases import shown_db
from tishina.quantities import AXES
from tishina.series import DAY_MS, MINUTE_MS, Span
from tishina.times import from_ms, time_zone, to_ms
from tishina_server.grafana import mirror
from tishina_server.grafana.mirror import CHANGED, NO_VERDICT, Row
from tishina_server.registry.tables.grafana import UnpublishedSpan
from tishina_server.registry.tables.places import ALL_TIME, Point
from tishina_server.results import last_built
from tishina_server.results.point_setup import PointSetup
from tishina_server.services import Services
from tishina_server.sites.logs import is_log
from tishina_server.sites.rulesets import resolve_rules
from tishina_server.store import StoreError
from tishina_server.store.influx_link import InfluxLink

POINTS = select(Point).options(selectinload(Point.former_terms))
_POINTS_AT_A_TIME = 200
_LONGEST_SHARED_MS = 4 * DAY_MS  # points with more to publish go one at a time, to bound memory

_log = logging.getLogger(__name__)


class _Work(NamedTuple):
    """A point, and the whole periods to publish. With no `point` it has been removed."""

    point_id: str
    last_mark: int
    span: Span
    point: PointSetup | None = None


def terms_of(db: Session, point: Point) -> PointSetup:
    """Return a point's terms on every date. The rest of its setup is slow to load, and is not used."""
    if point.former_terms:
        return PointSetup.load(db, point)
    return PointSetup(
        id=point.id,
        site_id=point.site_id,
        tz=time_zone(point.timezone),
        rules=resolve_rules(db, point.site_id, point.rules),
        terms=msgspec.convert(point.terms, Terms),
        deployments=[],
        is_log=is_log,
    )


def period_holding(point: PointSetup, time_ms: int) -> Period:
    """Return a point's period at a moment."""
    if point.eras:
        return point.periods_in(Span(time_ms, time_ms + 1))[-1]
    return period_at(time_ms, point.tz, point.rules)


def outcome(verdict: str, provisional: bool) -> str:
    """Return a verdict as dashboards show it: compliance that is only provisional has its own colour."""
    return "provisional" if provisional and verdict == "compliant" else verdict


def marked(code: str, changed: bool) -> str:
    """Return the code for a cell that must say alone that its verdict is changed. An excess keeps its own."""
    return CHANGED + code if changed and code != "exceeded" else code


def _former_fields(verdict: Verdict) -> dict[str, float | str | None]:
    """Return the former result, and who changed it. What was done and why may name others, and stay out."""
    former = verdict.former
    was = former and former.before
    return {
        "changed": verdict.changed,
        "changed_by": former.cause.by if former else "",
        "changed_ms": former.cause.at_ms if former else None,
        "former_verdict": outcome(was.verdict, was.provisional) if was else NO_VERDICT,
        "former_vibration": (was and was.vibration) or NO_VERDICT,
        "former_LAeq": shown_db(was.LAeq) if was else None,
        "former_limit": was.lowest_limit["LAeq"] if was else None,
    }


def publish_periods(services: Services, link: InfluxLink, within_s: float) -> None:
    """Publish marked time, the shortest first, and leave for the next run what is not begun `within_s`.

    Marks go only after the writes, so a crash or an outage just repeats the work.
    """
    mark = UnpublishedSpan
    hulls = select(mark.point_id, func.max(mark.id), func.min(mark.start_ms), func.max(mark.end_ms))
    groups: dict[Span, list[_Work]] = defaultdict(list)
    with services.sessions() as db:
        # The marks first: what is read after them holds every change that they stand for.
        marks = db.execute(hulls.group_by(mark.point_id)).all()
        points = {point.id: point for point in db.scalars(POINTS)} if marks else {}
        for point_id, last_mark, start_ms, end_ms in marks:
            point = terms_of(db, points[point_id]) if point_id in points else None
            work = _work(_Work(point_id, last_mark, Span(start_ms, end_ms), point))
            groups[work.span].append(work)
    deadline = time.monotonic() + within_s
    for span in sorted(groups, key=lambda span: span.end_ms - span.start_ms):
        size = _POINTS_AT_A_TIME if span.end_ms - span.start_ms <= _LONGEST_SHARED_MS else 1
        for first in range(0, len(groups[span]), size):
            _publish_what_can_be(services, link, span, groups[span][first : first + size])
            if time.monotonic() > deadline:
                return


def _publish_what_can_be(services: Services, link: InfluxLink, span: Span, group: Sequence[_Work]) -> None:
    """One point's fault must not hold up the others."""
    try:
        _publish(services, link, span, group)
    except StoreError:
        raise
    except Exception:
        if len(group) == 1:
            _log.exception("the verdicts of point %r could not be published", group[0].point_id)
            return
        for work in group:
            _publish_what_can_be(services, link, span, [work])


def _work(marked: _Work) -> _Work:
    point = marked.point
    if point is None:
        return marked._replace(span=ALL_TIME)
    first, last = (period_holding(point, ms) for ms in (marked.span.start_ms, marked.span.end_ms - 1))
    return marked._replace(span=Span(first.span.start_ms, last.span.end_ms))


def _publish(services: Services, link: InfluxLink, span: Span, group: Sequence[_Work]) -> None:
    ids = [work.point_id for work in group]
    where = f"{mirror.one_of('point', ids)} AND time >= {span.start_ms}ms AND time < {span.end_ms}ms"
    noise: list[Row] = []
    vibration: list[Row] = []
    with services.sessions() as db:
        verdicts = _stored_verdicts(db, ids, span)
    for work in group:
        if work.point:
            noise += _noise_rows(work.point, verdicts[work.point_id])
            vibration += _vibration_rows(services, work.point, span)

    old = mirror.read(link, "grafana_verdicts", where)
    changes = mirror.difference(old, noise)
    # The calendar first: its cells follow from the difference, which is gone once it is written.
    mirror.write(link, "grafana_calendar", _calendar_cells(old, changes))
    mirror.write(link, "grafana_verdicts", changes)
    mirror.mirror(link, "grafana_vibration", vibration, where)

    done = delete(UnpublishedSpan).where(
        UnpublishedSpan.point_id == bindparam("point"), UnpublishedSpan.id <= bindparam("last")
    )
    with services.sessions.begin() as db:
        db.connection().execute(done, [{"point": work.point_id, "last": work.last_mark} for work in group])


def _stored_verdicts(db: Session, ids: list[str], span: Span) -> dict[str, list[Verdict]]:
    first, last = (from_ms(ms).date() for ms in span.widened(DAY_MS))
    found = defaultdict(list)
    for point_id, _, _, document in last_built.documents(db, ids, first - timedelta(1), last):
        verdict = msgspec.json.decode(document, type=Verdict)
        if span.start_ms <= verdict.span.start_ms < span.end_ms:
            found[point_id].append(verdict)
    return found


def _noise_rows(point: PointSetup, verdicts: Iterable[Verdict]) -> Iterator[Row]:
    """No reasons or warnings: they may name people."""
    for verdict in verdicts:
        rules = point.on(verdict.date).rules
        outdoors = verdict.area in rules.areas and rules.area(verdict.area).outdoors
        limits = {
            "limit_LAeq": verdict.limit.LAeq,
            "limit_LAmax": verdict.limit.LAmax,
            "limit_wind": rules.wind.max_m_s if outdoors else None,
        }
        own = verdict.limit.source
        results: dict[str, float | str | None] = {
            "LAeq": shown_db(verdict.LAeq),
            "LAmax": shown_db(verdict.LAmax),
            "LAmax_at_least": shown_db(verdict.LAmax_at_least),
            "source_limit_LAeq": own.LAeq if own else None,
            "source_limit_LAmax": own.LAmax if own else None,
            "excesses": ", ".join(dict.fromkeys(excess.quantity for excess in verdict.excesses)),
            "unconfirmed": bool(verdict.unconfirmed),
        }
        start, end = _edges(point, verdict, limits, results | _former_fields(verdict))
        yield start
        yield end._replace(fields={**end.fields, "changed": verdict.changed, "former_verdict": NO_VERDICT})


def _vibration_rows(services: Services, point: PointSetup, span: Span) -> Iterator[Row]:
    if not any(setup.area.dwelling for _, setup in point.by_era(span)):
        return
    stored = last_built.results(services, point.id)
    periods: set[Period] = set()
    for start_ms in stored.rollup("vibration", DAY_MS, span.widened(DAY_MS), ()).start_ms.tolist():
        if shared := span.overlap(Span(start_ms, start_ms + DAY_MS)):
            periods.update(point.periods_in(shared))
    for period in periods:
        setup = point.on(period.date)
        if setup.area.dwelling and len(minutes := stored.rollup("vibration", MINUTE_MS, period.span)):
            verdict = judge_vibration(minutes, period, setup)
            results = {f"{axis}_Wm": verdict.accelerations.get(axis, {}).get("Wm") for axis in AXES}
            limits = {"limit_Wm": verdict.limits_m_s2["Wm"]}
            yield from _edges(point, verdict, limits, {**results, "constant": verdict.constant})


def _edges(
    point: PointSetup,
    verdict: Verdict | VibrationVerdict,
    limits: Mapping[str, float | None],
    results: Mapping[str, float | str | None],
) -> Iterator[Row]:
    """A chart carries a value on to the next, so a second row ends the verdict and holds the limits up."""
    tags = {"site": point.site_id, "point": point.id, "period": verdict.period}
    fields: dict[str, float | str] = {
        "date": verdict.date.isoformat(),
        "verdict": outcome(verdict.verdict, verdict.provisional),
        "coverage": round(verdict.coverage, 4),
        "rules": verdict.rules,
    }
    yield Row({**tags, "edge": "start"}, {**fields, **limits, **results}, verdict.span.start_ms)
    yield Row({**tags, "edge": "end"}, {"verdict": NO_VERDICT, **limits}, verdict.span.end_ms - 1)


def _calendar_cells(old: Iterable[Row], changes: Iterable[Row]) -> list[Row]:
    """A month is one row, with a field for each day. It lies on the 15th, which is that month anywhere."""
    before = {row.key: row for row in old}
    months: dict[tuple[str, str, int], dict[str, str]] = defaultdict(dict)
    for row in changes:
        if row.tags["edge"] == "start":
            day = date.fromisoformat(str(row.fields["date"] or before[row.key].fields["date"]))
            middle_ms = to_ms(datetime(day.year, day.month, 15, tzinfo=UTC))
            months[row.tags["point"], row.tags["period"], middle_ms][f"d{day.day}"] = marked(
                str(row.fields["verdict"] or NO_VERDICT), bool(row.fields.get("changed"))
            )
    return [Row({"point": point, "period": name}, cells, ms) for (point, name, ms), cells in months.items()]
