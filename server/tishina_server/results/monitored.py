"""The periods that a point answers for in summaries and reports."""

from datetime import date

from tishina.compliance.periods import Period
from tishina.series import merged
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.stored import current
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services


def monitored_periods(services: Services, point: PointSetup, first: date, last: date) -> list[Period]:
    """Return the periods between two dates in which a point was monitored, with or without data.

    Our rule: monitoring begins with the point's first data, since a deployment may be dated long before.
    It goes on while a node stands there, so the silence of a dead node counts, up to the present.
    The months between two uploaded logs do not.
    """
    results = current(services, point.id)
    if not (dates := results.dates()):
        return []
    stored = {(day, name) for end in dates for day, name, _ in results.summaries(end, end)}
    held = [period for day in dates for period in point.periods(day, day) if period[:2] in stored]
    if not held:  # deleted since its dates were read
        return []
    stood = merged(deployment.span for deployment in point.deployments)
    with_data = {(day, name) for day, name, _ in results.summaries(first, last)}
    start_ms, end_ms = held[0].span.start_ms, now_ms()

    def monitored(period: Period) -> bool:
        begun = start_ms <= period.span.start_ms < end_ms
        return period[:2] in with_data or (begun and any(map(period.span.overlap, stood)))

    return list(filter(monitored, point.periods(first, last)))
