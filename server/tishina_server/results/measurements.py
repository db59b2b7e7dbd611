"""Measurements that people declare. Their verdicts are made from the seconds when asked for."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.history import Entry
from tishina.compliance.judge import judge_measurement
from tishina.compliance.other_levels import calibration_notice, with_notices
from tishina.compliance.periods import Period, period_holding
from tishina.compliance.readings import prepared
from tishina.compliance.terms import Background, Calibration, Measurement
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of, without_history
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS, Series, Span
from tishina_server.registry.causes import current_act
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.places import Point
from tishina_server.results.judging import period_setup
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.verdicts import JUDGED_SECONDS, period_of, verdict_on, with_its_history
from tishina_server.services import Services
from tishina_server.sites import history
from tishina_server.sites.declarations import enter_at_point, undo


class Details(msgspec.Struct, frozen=True):
    """A measurement as it is stored. Its own `calibration` stands in place of the node's checks.

    `kept` is its verdict as it stood when retention was about to delete its seconds.
    """

    measurement: Measurement
    background: Background | None = None
    calibration: Calibration | None = None
    version: Literal[1] = 1
    kept: Verdict | None = None

    @property
    def span(self) -> Span:
        """From the start of the first repeat to the end of the last."""
        return Span(min(self.measurement.spans).start_ms, max(self.measurement.spans).end_ms)


def declare(
    db: Session, point: PointSetup, details: Details, *, person: str, by: str, note: str = ""
) -> DeclaredMeasurement:
    """Record that `person` declares some time representative of its period."""
    _period(point, details)
    row = DeclaredMeasurement(point_id=point.id, details=msgspec.to_builtins(details))
    enter_at_point(db, row, details.span, person=person, by=by, note=note)
    return row


def details_of(row: DeclaredMeasurement) -> Details:
    """Return what a stored measurement declares."""
    return msgspec.convert(row.details, Details)


def require_rules(details: Details, rules: str) -> None:
    """Refuse to judge a measurement under other rules once its seconds are gone."""
    if details.kept and details.kept.rules != rules:
        raise InputError(
            phrase(
                "the seconds of this measurement are not kept, so it has only its verdict under {rules}",
                "посекундные данные этого измерения не хранятся; есть только заключение по {rules}",
                rules=details.kept.rules,
            )
        )


def keep_verdicts(services: Services, before_ms: int) -> None:
    """Store the verdicts of measurements that start before a time, so that they outlast their seconds."""
    with services.sessions() as db:
        old = db.scalars(select(DeclaredMeasurement).where(DeclaredMeasurement.start_ms < before_ms))
        waiting = [row for row in old if not row.details.get("kept")]
        points = {i: PointSetup.load(db, db.get_one(Point, i)) for i in {row.point_id for row in waiting}}
    for row in waiting:
        with suppress(InputError):  # the point's hours have changed, and it now straddles two periods
            details = details_of(row)
            verdict = without_history(measurement_verdict(services, points[row.point_id], details))
            kept = msgspec.json.encode(msgspec.structs.replace(details, kept=verdict))
            with services.sessions.begin() as db:
                if stored := db.get(DeclaredMeasurement, row.id):
                    stored.details = msgspec.json.decode(kept)


def measurement_verdict(services: Services, point: PointSetup, details: Details) -> Verdict:
    """Judge a measurement on a point's terms. It carries the notices and the history of its period."""
    if details.kept:
        return with_its_history(services, point, details.kept)
    rows = Series.join(
        gated_seconds(services.store, point, "noise", span, JUDGED_SECONDS).within(span)
        for span in details.measurement.spans
    )
    setup = period_setup(services, point, _period(point, details))
    calibrations = setup.circumstances.calibrations
    if details.calibration:  # typed readings do not hide a check of the node's that was far off
        ready = prepared(roll_up(rows, "noise", MINUTE_MS), setup) if len(rows) else rows
        setup = with_notices(setup, *filter(None, [calibration_notice(ready, details.span, setup)]))
        calibrations = (details.calibration,)
    circumstances = msgspec.structs.replace(
        setup.circumstances, background=details.background, calibrations=calibrations
    )
    verdict = judge_measurement(rows, details.measurement, replace(setup, circumstances=circumstances))
    return with_its_history(services, point, verdict)


def withdraw(
    services: Services, db: Session, point: PointSetup, row: DeclaredMeasurement, *, by: str
) -> None:
    """Undo a measurement, and put its verdict into the history of its period. Call it before any write."""
    details = details_of(row)
    with suppress(InputError):  # the point's hours have changed, so it has no verdict to lose
        if row.undone_ms is None and (verdict := measurement_verdict(services, point, details)).usable_s:
            period = period_of(point, verdict.date, verdict.period)
            entry = Entry(
                site=point.site_id,
                cause=current_act().cause,
                point=point.id,
                date=period.date,
                period=period.name,
                before=standing_of(verdict),
                after=standing_of(verdict_on(services, point, period)),
            )
            history.append(db, point.site_id, [entry])
            mark_point(db, point.id, details.span, kinds=())
    undo(db, row, by=by)


def _period(point: PointSetup, details: Details) -> Period:
    start_ms = details.span.start_ms
    setup = point.on(point.periods_in(Span(start_ms, start_ms + 1))[-1].date)
    return period_holding(details.measurement.spans, setup.tz, setup.rules)
