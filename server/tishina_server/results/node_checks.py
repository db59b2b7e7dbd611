"""What nodes' calibration checks say of the time that the nodes stood at a point."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise

from msgspec.structs import replace
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.provenance import Notice
from tishina.compliance.terms import Calibration
from tishina.phrases import phrase
from tishina.series import Span, merged
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.tables.fleet import CalibrationCheck, WithdrawnCheck
from tishina_server.registry.tables.places import ALL_TIME, Deployment


def node_checks(
    db: Session, deployments: Sequence[Deployment], tz: tzinfo
) -> tuple[list[Calibration], list[Notice]]:
    """Return the spans that checks bracket, and a notice of each check that was typed in or withdrawn."""
    calibrations, notices = [], []
    for node_id in dict.fromkeys(deployment.node_id for deployment in deployments):
        checks = db.scalars(
            select(CalibrationCheck).filter_by(node_id=node_id).order_by(CalibrationCheck.time_ms)
        ).all()
        withdrawn = db.scalars(select(WithdrawnCheck).filter_by(node_id=node_id).order_by(WithdrawnCheck.id))
        found, noticed = list(brackets(checks)), list(_notices(checks, withdrawn.all(), tz))
        for span in merged(deployment.span for deployment in deployments if deployment.node_id == node_id):
            calibrations += [replace(one, span=cut) for one in found if (cut := span.overlap(one.span))]
            notices += [replace(one, span=cut) for one in noticed if (cut := span.overlap(one.span))]
    return calibrations, notices


def brackets(checks: Sequence[CalibrationCheck]) -> Iterator[Calibration]:
    """Two checks in a row bracket the time between them (§1.18). Each reading is given as its error.

    The first check is all that is known of the time before it, and the last of the time after.
    """
    if checks and (error_db := checks[0].reading_db - checks[0].reference_db):
        span = Span(ALL_TIME.start_ms, checks[0].time_ms)
        yield Calibration(span, error_db, error_db, reference_db=0, open_ended=True)
    for before, after in pairwise(checks):
        errors_db = (before.adjusted_db - before.reference_db, after.reading_db - after.reference_db)
        yield Calibration(Span(before.time_ms, after.time_ms), *errors_db, reference_db=0)
    if checks and (error_db := checks[-1].adjusted_db - checks[-1].reference_db):
        span = Span(checks[-1].time_ms, ALL_TIME.end_ms)
        yield Calibration(span, error_db, error_db, reference_db=0, open_ended=True)


def _notices(
    checks: Sequence[CalibrationCheck], withdrawn: Sequence[WithdrawnCheck], tz: tzinfo
) -> Iterator[Notice]:
    def around(time_ms: int) -> Span:
        earlier, later = (
            (c.time_ms for c in checks if c.time_ms < time_ms),
            (c.time_ms for c in checks if c.time_ms > time_ms),
        )
        return Span(max(earlier, default=ALL_TIME.start_ms), min(later, default=ALL_TIME.end_ms))

    def said(check: CalibrationCheck | WithdrawnCheck, what: Text, by: str, at_ms: int) -> Text:
        return phrase(
            "The calibration check of {t:%Y-%m-%d %H:%M} ({c.reading_db} dB against {c.reference_db}) was "
            "{what} by {by} on {at:%Y-%m-%d %H:%M}",
            "Проверка калибровки от {t:%d.%m.%Y %H:%M} ({c.reading_db} дБ при {c.reference_db}) {what} "
            "{at:%d.%m.%Y %H:%M} ({by})",
            t=from_ms(check.time_ms, tz),
            c=check,
            what=what,
            by=by,
            at=from_ms(at_ms, tz),
        )

    for check in checks:
        if check.entered_by:
            text = said(check, Text("typed in", "введена вручную"), check.entered_by, check.entered_ms or 0)
            yield Notice(around(check.time_ms), "typed_check", text)
    for gone in withdrawn:
        text = said(gone, Text("withdrawn", "отозвана"), gone.withdrawn_by, gone.withdrawn_ms)
        yield Notice(around(gone.time_ms), "withdrawn_check", text)
