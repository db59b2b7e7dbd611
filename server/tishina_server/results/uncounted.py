"""Seconds that are in the store but do not count, and a period's levels if they did."""

from collections.abc import Iterator

from tishina.compliance import uncounted
from tishina.compliance.periods import Period
from tishina.compliance.provenance import Notice
from tishina.compliance.uncounted import MAXIMA, displaced_rows
from tishina.series import Series, Span
from tishina_server.chains.conflicts import other_readings
from tishina_server.results.point_setup import PointSetup
from tishina_server.services import Services

__all__ = ["FROM_SECONDS", "MAXIMA", "displaced_rows", "uncounted_notices"]

FROM_SECONDS = ("displaced", "replaced", "withdrawn", "override", "conflict")  # the codes of these notices


def uncounted_notices(
    services: Services, setup: PointSetup, period: Period, minutes: Series
) -> Iterator[Notice]:
    """Say what has been taken out of a period, or put in its place, with the levels the other way."""
    conflicts = any(notice.code == "conflict" for notice in setup.circumstances.notices)

    def others(node_id: str, span: Span) -> Series:
        return other_readings(services.store, node_id, span) if conflicts else Series.empty()

    return uncounted.uncounted_notices(services.store, others, setup, period, minutes)
