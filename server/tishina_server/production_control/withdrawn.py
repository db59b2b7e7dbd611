"""A withdrawn measurement, as a changed result. Production control and protocols both show it so."""

from msgspec.structs import replace

from tishina.compliance.history import Cause, Change
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of
from tishina.compliance.wording import clock_span
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.results.measurements import details_of, measurement_verdict
from tishina_server.results.point_setup import PointSetup
from tishina_server.services import Services


def withdrawn_verdict(services: Services, point: PointSetup, row: DeclaredMeasurement) -> Verdict | None:
    """Return a verdict with no result, whose history has the measurement's. None if there is none to show."""
    if row.undone_ms is None:
        return None
    try:
        verdict = measurement_verdict(services, point, details_of(row))
    except InputError:
        return None  # the point's hours have changed, and it now straddles two periods
    if verdict.verdict == "insufficient_data" and not verdict.changed:
        return None
    what = phrase(
        "Withdrew the measurement of {when}", "Отозвано измерение {when}", when=clock_span(row.span, point.tz)
    )
    empty = replace(
        verdict, verdict="insufficient_data", sufficient=False, provisional=False, LAeq=None, LAmax=None
    )
    cause = Cause("person", row.undone_by or "", what, at_ms=row.undone_ms)
    change = Change(cause, standing_of(verdict), standing_of(empty))
    return replace(empty, changed=True, history=(*verdict.history, change))
