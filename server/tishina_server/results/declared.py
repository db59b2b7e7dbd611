"""Judges a declared measurement from its seconds."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

import msgspec

from tishina.compliance.history import Standing
from tishina.compliance.judge import judge_measurement
from tishina.compliance.other_levels import calibration_notice, with_notices
from tishina.compliance.periods import Period, period_holding
from tishina.compliance.readings import prepared
from tishina.compliance.terms import Background, Calibration, Measurement
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of
from tishina.errors import InputError
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS, Series, Span
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.results.judging import JUDGED_SECONDS, period_setup
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.services import Services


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


def details_of(row: DeclaredMeasurement) -> Details:
    """Return what a stored measurement declares."""
    return msgspec.convert(row.details, Details)


def judged_measurement(services: Services, point: PointSetup, details: Details) -> Verdict:
    """Judge a measurement on a point's terms. It carries the notices of its period, but no history."""
    if details.kept:
        return details.kept
    rows = Series.join(
        gated_seconds(services.store, point, "noise", span, JUDGED_SECONDS).within(span)
        for span in details.measurement.spans
    )
    setup = period_setup(services, point, period_of_measurement(point, details))
    calibrations = setup.circumstances.calibrations
    if details.calibration:  # typed readings do not hide a check of the node's that was far off
        ready = prepared(roll_up(rows, "noise", MINUTE_MS), setup) if len(rows) else rows
        setup = with_notices(setup, *filter(None, [calibration_notice(ready, details.span, setup)]))
        calibrations = (details.calibration,)
    circumstances = msgspec.structs.replace(
        setup.circumstances, background=details.background, calibrations=calibrations
    )
    return judge_measurement(rows, details.measurement, replace(setup, circumstances=circumstances))


def period_of_measurement(point: PointSetup, details: Details) -> Period:
    """Return the period that holds all of a measurement, or raise `InputError`."""
    start_ms = details.span.start_ms
    setup = point.on(point.periods_in(Span(start_ms, start_ms + 1))[-1].date)
    return period_holding(details.measurement.spans, setup.tz, setup.rules)


def measured_standing(services: Services, point: PointSetup, row: DeclaredMeasurement) -> Standing | None:
    """Return a measurement's result in brief; None if it is withdrawn or now straddles two periods."""
    with suppress(InputError):
        if row.undone_ms is None:
            verdict = judged_measurement(services, point, details_of(row))
            return msgspec.structs.replace(standing_of(verdict), measurement=True)
    return None
