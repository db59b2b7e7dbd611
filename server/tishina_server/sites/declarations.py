"""Entering and undoing what people declare. Each change marks the time that it bears on."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.compliance.terms import ExclusionReason
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.series import DAY_MS, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.stale import frozen_before_ms, mark_point
from tishina_server.registry.tables.compliance import (
    AttestedWeather,
    Declared,
    DeclaredAtPoint,
    ExcludedSpan,
    OperatingMode,
)
from tishina_server.runtime.clock import now_ms

MOST_AT_A_POINT = 10_000
MOST_DAYS_DECLARED = 31


def exclude(
    db: Session, point_id: str, span: Span, reason: ExclusionReason, *, person: str, by: str, note: str = ""
) -> ExcludedSpan:
    """Leave a span out (§1.20). `person` answers for it, and `by` enters it."""
    row = ExcludedSpan(point_id=point_id, reason=reason)
    enter_at_point(db, row, span, person=person, by=by, note=note)
    _mark_exclusion(db, row)
    return row


def attest(
    db: Session, point_id: str, span: Span, *, person: str, by: str, note: str = ""
) -> AttestedWeather:
    """Record that `person` was present and that the weather allowed measuring."""
    if span.end_ms > now_ms() + DAY_MS:
        raise InputError(Text("weather cannot be attested in advance", "погоду нельзя подтвердить заранее"))
    row = AttestedWeather(point_id=point_id)
    enter_at_point(db, row, span, person=person, by=by, note=note)
    mark_point(db, point_id, span, kinds=())
    return row


def record_mode(
    db: Session, site_id: str, span: Span, *, full_power: bool, person: str, by: str, note: str = ""
) -> OperatingMode:
    """Record how the plant ran (§4.6)."""
    row = OperatingMode(site_id=site_id, full_power=full_power)
    _enter(db, row, span, person, by, note)
    return row


def undo(db: Session, row: Declared, *, by: str) -> None:
    """Withdraw a statement, and keep it in the log. Undoing it again changes nothing."""
    if row.undone_ms is None:
        row.undone_by, row.undone_ms = by, now_ms()
        if isinstance(row, ExcludedSpan):
            _mark_exclusion(db, row)
        elif isinstance(row, DeclaredAtPoint):
            mark_point(db, row.point_id, row.span, kinds=())


def require_seconds(db: Session, span: Span) -> None:
    """Refuse work that has to gate the seconds of `span` again, if retention has let them go."""
    if span.start_ms < (frozen_ms := frozen_before_ms(db)):
        raise InputError(
            phrase(
                "seconds from before {t:%Y-%m-%d} are not kept (keep_seconds_days), "
                "so what is left out of that time can no longer change",
                "посекундные данные до {t:%d.%m.%Y} не хранятся (keep_seconds_days), "
                "поэтому изменить состав учтённого времени уже нельзя",
                t=from_ms(frozen_ms),
            )
        )


def enter_at_point(db: Session, row: DeclaredAtPoint, span: Span, *, person: str, by: str, note: str) -> None:
    """Fill in and add a statement about a point, within the limits of length and number."""
    if span.end_ms - span.start_ms > MOST_DAYS_DECLARED * DAY_MS:
        raise InputError(
            phrase(
                "the span is over the limit of {n} days", "интервал длиннее {n} сут.", n=MOST_DAYS_DECLARED
            )
        )
    table = type(row)
    count = select(func.count()).where(table.point_id == row.point_id, table.undone_ms.is_(None))
    if db.scalars(count).one() >= MOST_AT_A_POINT:
        raise InputError(
            phrase(
                "a point can have {n} of these",
                "у точки может быть не более {n} таких записей",
                n=MOST_AT_A_POINT,
            )
        )
    _enter(db, row, span, person, by, note)


def _mark_exclusion(db: Session, row: ExcludedSpan) -> None:
    require_seconds(db, row.span)
    mark_point(db, row.point_id, row.span, kinds=("noise", "vibration"))


def _enter(db: Session, row: Declared, span: Span, person: str, by: str, note: str) -> None:
    if not person.strip():
        raise InputError(Text("name the person", "укажите ответственное лицо"))
    row.start_ms, row.end_ms = span
    row.person, row.note, row.entered_by, row.entered_ms = person, note, by, now_ms()
    db.add(row)
    db.flush()
