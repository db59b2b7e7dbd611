"""Gathers what documents are made from: a point's verdicts, levels, weather and calibration checks."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.periods import dates_span
from tishina.compliance.readings import corrected
from tishina.compliance.rules import RuleSet
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.protocol.content import CHART_COLUMNS, Place, SealNote, Stamp, chart_bins
from tishina.rollup import TIME_COLUMNS, coarsen, roll_up
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series, Span, extent
from tishina_server.production_control.instruments import site_instruments
from tishina_server.protocols.equipment import calibration_checks, without_borrowed_instruments
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.places import Point
from tishina_server.results import analysis
from tishina_server.results.judging import empty_verdict
from tishina_server.results.measurements import details_of, measurement_verdict, require_rules
from tishina_server.results.monitored import monitored_periods
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import StoredResults, current
from tishina_server.results.verdicts import verdicts
from tishina_server.runtime.clock import now_ms
from tishina_server.seals.register import latest_seal
from tishina_server.services import Services
from tishina_server.sites.logs import log_files

EVERYTHING = ("day", "night", "measurements")
_AIR = ("temperature", "humidity", "pressure")
_MAST_DAYS = 10  # a mast's weather has no roll-up at the point, so longer is not read


@dataclass(frozen=True)
class Scope:
    """What is wanted of a point. `parts` is some of `EVERYTHING`; other `rules` judge it again.

    With `padded`, periods before the first data and after the last are listed too: with
    `only_monitored`, just those of `monitored_periods`.
    """

    first: datetime.date
    last: datetime.date
    parts: Collection[str] = EVERYTHING
    rules: RuleSet | None = None
    padded: bool = True
    only_monitored: bool = False


def results_of(services: Services, point_id: str, scope: Scope) -> Place:
    """Return a point with its verdicts, which is all that a summary needs."""
    return _results(services, *_load(services, point_id), scope)


def place_of(services: Services, point_id: str, scope: Scope) -> Place:
    """Return a point with all that a protocol needs."""
    point, own = _load(services, point_id)
    stored = current(services, point_id)
    place, setup = _results(services, point, own, scope), own.under(scope.rules) if scope.rules else own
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


def seal_note(db: Session, site_id: str) -> SealNote | None:
    """Return the site's latest seal, if it has one."""
    seal = latest_seal(db, site_id)
    return SealNote(seal.statement.number, seal.statement.made_ms, seal.digest) if seal else None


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
    setup = own.under(scope.rules) if scope.rules else own
    periods = setup.periods(scope.first, scope.last)
    near = Span(periods[0].span.start_ms, periods[-1].span.end_ms)
    with services.sessions() as db:
        rows = declared_measurements(db, point.id, near) if "measurements" in scope.parts else ()
        credited = without_borrowed_instruments(db, setup).during(near)
        logs = [log for log in setup.weather_logs if log.span.overlap(near)]
        files = [file for log in logs for file in log_files(db, log.node_id) if file.span.overlap(log.span)]
    judged = {(v.date, v.period): v for v in verdicts(services, own, scope.first, scope.last, scope.rules)}
    measured = list(_measurements(services, setup, rows, scope))
    spoken_for = {(verdict.date, verdict.period) for verdict, _ in measured}
    results, set_aside = [verdict for verdict, _ in measured], []
    owed = monitored_periods(services, own, scope.first, scope.last) if scope.only_monitored else periods
    padding = {period[:2] for period in owed if scope.padded and period.span.start_ms < now_ms()}
    for period in periods:
        key = (period.date, period.name)
        if key not in judged and key not in padding:
            continue
        verdict = judged.get(key) or empty_verdict(setup, period)
        # A few measured minutes leave their period short of data, and the measurement speaks for it.
        if period.name in scope.parts and (verdict.verdict != "insufficient_data" or key not in spoken_for):
            results.append(verdict)
        elif any(row.span.overlap(period.span) for row in rows):
            set_aside.append(verdict)
    typed = ((details_of(row).calibration, row) for _, row in measured)
    entered = {readings: Stamp(row.entered_by, row.entered_ms) for readings, row in typed if readings}
    return Place(
        name=point.name,
        setup=credited.on(scope.first),
        later=list(_later_setups(credited, scope)),
        verdicts=sorted(results, key=lambda verdict: (verdict.span, verdict.basis == "measurement")),
        set_aside=set_aside,
        readings=list(entered),
        readings_entered=entered,
        weather_files=[f for f in dict.fromkeys(files) if any(f.span.overlap(v.span) for v in results)],
        position=None
        if point.latitude is None or point.longitude is None
        else (point.latitude, point.longitude),
    )


def _later_setups(setup: PointSetup, scope: Scope) -> Iterator[tuple[datetime.date, PointSetup]]:
    for since in (era.until for era in setup.eras if scope.first < era.until <= scope.last):
        old, new = setup.on(since - datetime.timedelta(1)), setup.on(since)
        if (old.tz, old.rules, old.terms) != (new.tz, new.rules, new.terms):
            yield since, new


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
    if not len(stored.rollup("vibration", DAY_MS, near, ())):
        return
    step = analysis.MOST_DAYS_OF_VIBRATION
    for days in range(0, (scope.last - scope.first).days + 1, step):
        first = scope.first + datetime.timedelta(days)
        last = min(first + datetime.timedelta(step - 1), scope.last)
        if any(setup.on(period.date).area.dwelling for period in setup.periods(first, last)):
            found = analysis.vibration_verdicts(services, setup, first, last)
            yield from (verdict for verdict in found if verdict.period in scope.parts)


def _levels(
    services: Services, stored: StoredResults, own: PointSetup, setup: PointSetup, span: Span, step_ms: int
) -> Series:
    if step_ms >= MINUTE_MS and setup.gates_like(own):
        minutes = stored.rollup("noise", MINUTE_MS, span, (*CHART_COLUMNS, *TIME_COLUMNS))
        levels = coarsen(minutes, "noise", step_ms)
    else:
        rows = gated_seconds(services.store, setup, "noise", span, CHART_COLUMNS).within(span)
        levels = roll_up(rows, "noise", step_ms)
    return Series.join(corrected(levels.within(part), era.during(part)) for part, era in setup.by_era(span))


def _weather(services: Services, stored: StoredResults, setup: PointSetup, span: Span) -> Series:
    hours = [stored.rollup("weather", HOUR_MS, span.widened(HOUR_MS), (*_AIR, *TIME_COLUMNS))]
    for deployment in setup.deployments if span.end_ms - span.start_ms <= _MAST_DAYS * DAY_MS else ():
        if deployment.weather_node_id and (shared := deployment.span.overlap(span)):
            rows = services.store.seconds(deployment.weather_node_id, "weather", shared, _AIR).within(shared)
            hours.append(roll_up(rows, "weather", HOUR_MS))
    return Series.join(hours)
