"""Calibration checks, faults and gaps as they arrive: which of them count, and what is in doubt."""

from collections.abc import Sequence

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina import wire
from tishina.series import SECOND_MS
from tishina.signing.chain import Check, Gap
from tishina_server.chains.blocks import check_span
from tishina_server.chains.recording import Found, record
from tishina_server.registry.tables.fleet import CalibrationCheck, NodeFault, WithdrawnCheck

_READINGS = [name for name in wire.Calibration.__struct_fields__ if name != "time"]


def stated(row: CalibrationCheck | WithdrawnCheck) -> Check:
    """Return the statement that a node would have signed for a stored check."""
    return Check.of(wire.Calibration(row.time_ms // SECOND_MS, *(getattr(row, name) for name in _READINGS)))


def admitted_checks(
    db: Session, node_id: str, checks: Sequence[wire.Calibration], *, doubted: bool
) -> list[wire.Calibration]:
    """Return those of a message's checks that are new and are to count, and record the conflicts.

    They are `doubted` if they are unsigned and the node is known to sign. Otherwise they take the place
    of a check that was typed in for the same time.
    """
    admitted: dict[int, wire.Calibration] = {}
    for check in checks:
        time_ms, statement = check.time * SECOND_MS, Check.of(check)
        row: CalibrationCheck | WithdrawnCheck | None = db.scalar(
            select(WithdrawnCheck).filter_by(node_id=node_id, time_ms=time_ms, entered_by=None).limit(1)
        ) or db.get(CalibrationCheck, (node_id, time_ms))
        rival = Check.of(admitted[check.time]) if check.time in admitted else stated(row) if row else None
        if rival is None:
            admitted[check.time] = check
            if doubted:
                record(db, node_id, Found("unsigned_check", "noise", check_span(check.time)))
        elif row and row.entered_by and not doubted and check.time not in admitted:
            admitted[check.time] = check
            if _levels(rival) != _levels(statement):
                record(db, node_id, _conflict(statement, rival))
        elif rival != statement:
            record(db, node_id, _conflict(rival, statement))
    return list(admitted.values())


def doubt_faults(db: Session, node_id: str, received: wire.Received) -> None:
    """Record the new faults of an unsigned message from a node that signs."""
    for span in received.faults:
        if not db.get(NodeFault, (node_id, *span)):
            record(db, node_id, Found("unsigned_fault", "noise", span))


def gap_found(gap: Gap) -> Found:
    """Return a node's note of a gap as a finding."""
    return Found("gap", "", gap.span, detail={"cause": gap.cause})


def as_detail(check: Check) -> str:
    """Return a check's statement as a finding keeps it."""
    return msgspec.json.encode(check).decode()


def _conflict(counts: Check, other: Check) -> Found:
    detail = {"counts": counts.reading / 1000, "other": other.reading / 1000, "statement": as_detail(other)}
    return Found("check_conflict", "noise", check_span(counts.time_s), detail=detail)


def _levels(check: Check) -> tuple[int, int, int]:
    return check.reference, check.reading, check.adjusted
