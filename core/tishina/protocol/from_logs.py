"""Turns the assessment of logs into what a protocol is made from."""

from dataclasses import replace

from tishina.compliance.assessment import Assessment, LogSetup, PointResult
from tishina.compliance.readings import corrected
from tishina.protocol.content import CHART_COLUMNS, Place, chart_bins, judged_span
from tishina.rollup import coarsen, roll_up
from tishina.series import HOUR_MS, MINUTE_MS, Series, extent


def places_of(assessment: Assessment) -> list[Place]:
    """Return each point of an assessment. Vibration was measured at the first."""
    setup = assessment.setup
    blank = Place(
        name="–",
        setup=setup,
        verdicts=(),
        readings=setup.circumstances.calibrations,
        windscreen=setup.windscreen,
    )
    places = [
        replace(
            blank,
            name=name,
            verdicts=point.verdicts,
            levels=_levels(point, setup),
            weather=_weather(point, setup),
        )
        for name, point in assessment.points.items()
    ] or [blank]
    return [replace(places[0], vibration=assessment.vibration), *places[1:]]


def _levels(point: PointResult, setup: LogSetup) -> Series:
    if (bins := chart_bins(point.verdicts)) is None:
        return Series.empty()
    span, step_ms = bins
    if step_ms >= MINUTE_MS:
        levels = coarsen(point.minutes.within(span), "noise", step_ms)
    else:
        rows = setup.gated(point.levels, span)
        drawn = {name: values for name, values in rows.columns.items() if name in CHART_COLUMNS}
        levels = roll_up(replace(rows, columns=drawn), "noise", step_ms)
    return corrected(levels, setup)


def _weather(point: PointResult, setup: LogSetup) -> Series:
    span = extent(verdict.measured or judged_span(verdict) for verdict in point.verdicts if verdict.usable_s)
    return Series.join(roll_up(log.within(span), "weather", HOUR_MS) for log in setup.weather if span)
