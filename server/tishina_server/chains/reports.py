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
from tishina_server.runtime.clock import now_ms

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
        withdrawn = db.scalars(select(WithdrawnCheck).filter_by(node_id=node_id, time_ms=time_ms, entered_by=None))
        if statement in map(stated, withdrawn):  # sending it again does not bring it back
            continue
        row = db.get(CalibrationCheck, (node_id, time_ms))
        rival = stated(row) if row else Check.of(admitted[check.time]) if check.time in admitted else None
        if row and row.entered_by is not None and not doubted:
            _withdraw(db, row)
            admitted[check.time] = check
            if rival and rival[:4] != statement[:4]:
                record(db, node_id, _conflict(statement, rival))
        elif rival is None:
            admitted[check.time] = check
            if doubted:
                record(db, node_id, Found("unsigned_check", "noise", check_span(check.time)))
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


def _withdraw(db: Session, row: CalibrationCheck) -> None:
    kept = {name: getattr(row, name) for name in (*_READINGS, "node_id", "time_ms", "entered_by", "entered_ms")}
    db.add(WithdrawnCheck(**kept, withdrawn_by=row.node_id, withdrawn_ms=now_ms()))
    db.delete(row)
    db.flush()
