"""Events, percentiles, Lden and vibration verdicts of a point, worked out on request."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from tishina.compliance.events import Event, find_events
from tishina.compliance.indicators import Distribution, IndicatorsJson, Percentiles, day_evening_night
from tishina.compliance.readings import corrected
from tishina.compliance.vibration import VibrationVerdict, check_dwelling, judge_vibration
from tishina.compliance.with_history import vibration_with_history
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.rollup import with_weights
from tishina.series import DAY_MS, MINUTE_MS, Series, Span
from tishina.times import to_ms
from tishina_server.results.judging import as_of_now
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import current
from tishina_server.results.uncounted import MAXIMA
from tishina_server.results.verdicts import MOST_DAYS_AGAIN, check_days
from tishina_server.services import Services
from tishina_server.sites.history import point_changes

MOST_DAYS_OF_SECONDS = 7
MOST_DAYS_OF_VIBRATION = 92


def events(services: Services, point: PointSetup, span: Span, threshold_db: float, most: int) -> list[Event]:
    """Return the `most` loudest events in `span`, in order of time."""
    return find_events(Series.join(_seconds(services, point, span)), threshold_db, most=most)


def percentiles(services: Services, point: PointSetup, span: Span) -> Percentiles | None:
    """Return the percentiles of the usable seconds in `span`."""
    distribution = Distribution()
    for rows in _seconds(services, point, span):
        distribution.add(rows)
    return distribution.percentiles()


def indicators(services: Services, point: PointSetup, first: date, last: date) -> IndicatorsJson:
    """Return Lden and its parts between two dates, each of which runs from 07:00 to 07:00."""
    check_days(first, last, MOST_DAYS_AGAIN)
    span = Span(*(to_ms(datetime.combine(day, time(7)), point.tz) for day in (first, last + timedelta(1))))
    minutes = current(services, point.id).rollup("noise", MINUTE_MS, span, with_weights(["LAeq"]))
    return day_evening_night(corrected(minutes, point.during(span)), point.tz)


def vibration_verdicts(
    services: Services, point: PointSetup, first: date, last: date
) -> list[VibrationVerdict]:
    """Judge vibration in every period between two dates; empty ones too."""
    check_days(first, last, MOST_DAYS_OF_VIBRATION)
    periods = [period for period in point.periods(first, last) if point.on(period.date).area.dwelling]
    if not periods:
        check_dwelling(point.on(last))
    results = current(services, point.id)
    with services.sessions() as db:
        changes = point_changes(db, point.site_id, point.id, first, last)
    verdicts = []
    for period in periods:
        setup = as_of_now(point, period)
        verdict = judge_vibration(results.rollup("vibration", MINUTE_MS, period.span), period, setup)
        verdicts.append(vibration_with_history(verdict, changes[period.date, period.name], setup.tz))
    return verdicts


def _seconds(services: Services, point: PointSetup, span: Span) -> Iterator[Series]:
    if span.end_ms - span.start_ms > MOST_DAYS_OF_SECONDS * DAY_MS:
        raise InputError(
            phrase(
                "the span is over the limit of {n} days", "интервал длиннее {n} сут.", n=MOST_DAYS_OF_SECONDS
            )
        )
    for piece in span.pieces(DAY_MS):
        rows = gated_seconds(services.store, point, "noise", piece, MAXIMA).within(piece)
        yield corrected(rows, point.during(piece))
