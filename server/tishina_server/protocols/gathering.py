"""Gathers what documents are made from: a point's verdicts, levels, weather and calibration checks."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.judge import judge
from tishina.compliance.periods import Period, dates_span, periods_of
from tishina.compliance.readings import corrected
from tishina.compliance.rules import RuleSet
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.protocol.content import CHART_COLUMNS, Place, Stamp, chart_bins, extent
from tishina.rollup import TIME_COLUMNS, coarsen, roll_up
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series, Span
from tishina_server.production_control.instruments import site_instruments
from tishina_server.production_control.withdrawn import withdrawn_verdict
from tishina_server.protocols.equipment import calibration_checks, without_borrowed_instruments
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.places import Point
from tishina_server.results import analysis
from tishina_server.results.measurements import details_of, measurement_verdict, require_rules
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import StoredResults, current
from tishina_server.results.verdicts import verdicts
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites.logs import log_files, weather_logs

EVERYTHING = ("day", "night", "measurements")
_AIR = ("temperature", "humidity", "pressure")
_MAST_DAYS = 10  # a mast's weather has no roll-up at the point, so longer is not read


@dataclass(frozen=True)
class Scope:
    """What is wanted of a point. `parts` is some of `EVERYTHING`; other `rules` judge it again.

    With `padded`, periods before the first data and after the last are listed too.
    """

    first: datetime.date
    last: datetime.date
    parts: Collection[str] = EVERYTHING
    rules: RuleSet | None = None
    padded: bool = True


def results_of(services: Services, point_id: str, scope: Scope) -> Place:
    """Return a point with its verdicts, which is all that a summary needs."""
    return _results(services, *_load(services, point_id), scope)


def place_of(services: Services, point_id: str, scope: Scope) -> Place:
    """Return a point with all that a protocol needs."""
    point, own = _load(services, point_id)
    stored = current(services, point_id)
    place, setup = _results(services, point, own, scope), own.under(scope.rules or own.rules)
    place = replace(
        place, vibration=[v for v in _vibration(services, stored, setup, scope) if v.accelerations]
    )
    if bins := chart_bins(place.verdicts):
        place = replace(place, levels=_levels(services, stored, own, setup, *bins))
    if measured := extent(verdict.measured for verdict in place.heard):
        fitted = {d.windscreen for d in setup.deployments if d.span.overlap(measured)}
        with services.sessions() as db:
            checks = list(calibration_checks(db, setup, measured))
        windscreen = fitted.pop() if len(fitted) == 1 else None
        place = replace(
            place, checks=checks, weather=_weather(services, stored, setup, measured), windscreen=windscreen
        )
    return place


def type_approvals(db: Session, site_id: str) -> dict[tuple[str, str], str]:
    """Return the type approvals of a site's instruments, by name and serial number."""
    return {(row.name, row.serial): row.type_approval for row in site_instruments(db, site_id)}


def declared_measurements(db: Session, point_id: str, span: Span) -> Sequence[DeclaredMeasurement]:
    """Return a point's measurements that touch `span`, in order; withdrawn ones too."""
    table = DeclaredMeasurement
    touching = select(table).where(table.start_ms < span.end_ms, table.end_ms > span.start_ms)
    return db.scalars(touching.filter_by(point_id=point_id).order_by(table.start_ms)).all()


def _load(services: Services, point_id: str) -> tuple[Point, PointSetup]:
    with services.sessions() as db:
        point = db.get_one(Point, point_id)
        return point, PointSetup.load(db, point)


def _results(services: Services, point: Point, own: PointSetup, scope: Scope) -> Place:
    setup = own.under(scope.rules or own.rules)
    judged = {(v.date, v.period): v for v in verdicts(services, own, scope.first, scope.last, scope.rules)}
    results = [
        judged.get((period.date, period.name)) or judge(Series.empty(), period, setup)
        for period in _periods(setup, scope)
        if (period.date, period.name) in judged or (scope.padded and period.span.start_ms < now_ms())
    ]
    near = dates_span(scope.first, scope.last + datetime.timedelta(1), setup.tz)
    with services.sessions() as db:
        rows = declared_measurements(db, point.id, near) if "measurements" in scope.parts else ()
        credited = without_borrowed_instruments(db, setup)
        logs = [log for log in weather_logs(db, point.id) if log.span.overlap(near)]
        files = [file for log in logs for file in log_files(db, log.node_id) if file.span.overlap(log.span)]
    measured = list(_measurements(services, setup, rows, scope))
    withdrawn = filter(None, (withdrawn_verdict(services, setup, row) for row in rows))
    entered = {
        c: Stamp(row.entered_by, row.entered_ms) for _, row in measured if (c := details_of(row).calibration)
    }
    # A few measured minutes leave their period short of data, and the measurement speaks for it.
    spoken_for = {verdict.span for verdict, _ in measured}
    set_aside = [v for v in results if v.verdict == "insufficient_data" and v.span in spoken_for]
    results = [v for v in results if v.verdict != "insufficient_data" or v.span not in spoken_for]
    results += [verdict for verdict, _ in measured]
    return Place(
        name=point.name,
        setup=credited.during(near),
        verdicts=sorted(results, key=lambda verdict: verdict.span),
        set_aside=[*set_aside, *(v for v in withdrawn if scope.first <= v.date <= scope.last)],
        readings=list(entered),
        readings_entered=entered,
        weather_files=[f for f in dict.fromkeys(files) if any(f.span.overlap(v.span) for v in results)],
        position=None
        if point.latitude is None or point.longitude is None
        else (point.latitude, point.longitude),
    )


def _periods(setup: PointSetup, scope: Scope) -> list[Period]:
    days = (scope.first + datetime.timedelta(n) for n in range((scope.last - scope.first).days + 1))
    return [p for day in days for p in periods_of(day, setup.tz, setup.rules) if p.name in scope.parts]


def _measurements(
    services: Services, setup: PointSetup, rows: Sequence[DeclaredMeasurement], scope: Scope
) -> Iterator[tuple[Verdict, DeclaredMeasurement]]:
    for row in (row for row in rows if row.undone_ms is None):
        details = details_of(row)
        if scope.rules:
            require_rules(details, scope.rules.name)
        verdict = measurement_verdict(services, setup, details)
        if scope.first <= verdict.date <= scope.last:
            yield verdict, row


def _vibration(
    services: Services, stored: StoredResults, setup: PointSetup, scope: Scope
) -> Iterator[VibrationVerdict]:
    near = dates_span(scope.first, scope.last + datetime.timedelta(1), setup.tz).widened(DAY_MS)
    if not setup.area.dwelling or not len(stored.rollup("vibration", DAY_MS, near, ())):
        return
    step = analysis.MOST_DAYS_OF_VIBRATION
    for days in range(0, (scope.last - scope.first).days + 1, step):
        first = scope.first + datetime.timedelta(days)
        last = min(first + datetime.timedelta(step - 1), scope.last)
        yield from (
            v for v in analysis.vibration_verdicts(services, setup, first, last) if v.period in scope.parts
        )


def _levels(
    services: Services, stored: StoredResults, own: PointSetup, setup: PointSetup, span: Span, step_ms: int
) -> Series:
    if step_ms >= MINUTE_MS and setup.gates_like(own):
        minutes = stored.rollup("noise", MINUTE_MS, span, (*CHART_COLUMNS, *TIME_COLUMNS))
        levels = coarsen(minutes, "noise", step_ms)
    else:
        rows = gated_seconds(services.store, setup, "noise", span, CHART_COLUMNS).within(span)
        levels = roll_up(rows, "noise", step_ms)
    return corrected(levels, setup.during(span))


def _weather(services: Services, stored: StoredResults, setup: PointSetup, span: Span) -> Series:
    hours = [stored.rollup("weather", HOUR_MS, span.widened(HOUR_MS), (*_AIR, *TIME_COLUMNS))]
    for deployment in setup.deployments if span.end_ms - span.start_ms <= _MAST_DAYS * DAY_MS else ():
        if deployment.weather_node_id and (shared := deployment.span.overlap(span)):
            rows = services.store.seconds(deployment.weather_node_id, "weather", shared, _AIR).within(shared)
            hours.append(roll_up(rows, "weather", HOUR_MS))
    return Series.join(hours)
