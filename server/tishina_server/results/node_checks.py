"""What nodes' calibration checks say of the time that the nodes stood at a point."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance import checks
from tishina.compliance.checks import CheckRecord, checks_at
from tishina.compliance.provenance import Notice
from tishina.compliance.terms import Calibration
from tishina.series import merged
from tishina_server.registry.tables.fleet import CalibrationCheck, WithdrawnCheck
from tishina_server.registry.tables.places import Deployment


def node_checks(
    db: Session, deployments: Sequence[Deployment], tz: tzinfo
) -> tuple[list[Calibration], list[Notice]]:
    """Return the spans that checks bracket, and a notice of each check that was typed in or withdrawn."""
    calibrations, notices = [], []
    for node_id in dict.fromkeys(deployment.node_id for deployment in deployments):
        spans = merged(deployment.span for deployment in deployments if deployment.node_id == node_id)
        found, noticed = checks_at([check_record(row) for row in all_checks(db, node_id)], spans, tz)
        calibrations += found
        notices += noticed
    return calibrations, notices


def brackets(rows: Sequence[CalibrationCheck]) -> Iterator[Calibration]:
    """Return the spans that a node's checks, in order of time, bracket."""
    return checks.brackets([check_record(row) for row in rows])


def all_checks(db: Session, node_id: str) -> list[CalibrationCheck | WithdrawnCheck]:
    """Return a node's standing checks in order of time, and then the withdrawn ones."""
    standing = select(CalibrationCheck).filter_by(node_id=node_id).order_by(CalibrationCheck.time_ms)
    withdrawn = select(WithdrawnCheck).filter_by(node_id=node_id).order_by(WithdrawnCheck.id)
    return [*db.scalars(standing), *db.scalars(withdrawn)]


def check_record(row: CalibrationCheck | WithdrawnCheck) -> CheckRecord:
    """Return as much of a check as a verdict rests on."""
    return CheckRecord(
        row.time_ms,
        row.reference_db,
        row.reading_db,
        row.adjusted_db,
        entered=(row.entered_by, row.entered_ms or 0) if row.entered_by else None,
        withdrawn=(row.withdrawn_by, row.withdrawn_ms) if isinstance(row, WithdrawnCheck) else None,
    )
