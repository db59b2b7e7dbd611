"""Whether the server's clock can be believed, for work that cannot be undone."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.quantities import QUANTITIES
from tishina.series import DAY_MS, HOUR_MS, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.tables.access import AuditEntry, Token
from tishina_server.registry.tables.derived import StaleSpan, StoredVerdict
from tishina_server.registry.tables.fleet import NodeState
from tishina_server.registry.tables.operations import TrustedTime
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.locks import take_turns
from tishina_server.services import Services
from tishina_server.store import Store

LEAP_MS = 7 * DAY_MS  # our choice: longer than a holiday with the server switched off
_READINGS = (
    AuditEntry.time_ms,
    Token.created_ms,
    NodeState.heard_ms,
    StaleSpan.marked_ms,
    StoredVerdict.changed_ms,
)


def follow_clock(services: Services, time_ms: int | None = None) -> bool:
    """Trust the clock's reading, and return True, unless it has leapt while retention is on.

    A long stop is no leap once the nodes' own seconds span it. A log may bear any date, so it does not count.
    """
    time_ms = time_ms or now_ms()
    with services.sessions() as db:
        trusted_ms = _trusted_ms(db, time_ms)
        nodes = db.scalars(select(NodeState.node_id)).all()
    while services.config.keep_seconds_days and time_ms - trusted_ms > LEAP_MS:
        latest_ms = latest_data_ms(services.store, nodes, Span(trusted_ms, trusted_ms + LEAP_MS))
        if latest_ms is None or latest_ms <= trusted_ms:
            _trust(services, trusted_ms)
            return False
        trusted_ms = latest_ms
    _trust(services, time_ms)
    return True


def confirm_clock(services: Services, today: date) -> None:
    """Trust the clock, if it agrees with a person. Left in a service's command, the date soon does not."""
    time_ms = now_ms()
    if abs((from_ms(time_ms).date() - today).days) > 1:
        cause = phrase(
            "by this computer's clock it is {now:%Y-%m-%d}; set the clock, or leave this option out",
            "по часам этого компьютера сегодня {now:%d.%m.%Y}; исправьте часы или уберите этот параметр",
            now=from_ms(time_ms),
        )
        raise InputError(cause, place="--today")
    _trust(services, time_ms)


def retention_refusal(services: Services) -> Text | None:
    """Say why retention is held back, if it is."""
    if not services.config.keep_seconds_days:
        return None
    with services.sessions() as db:
        trusted = db.get(TrustedTime, 1)
    if trusted is None or now_ms() - trusted.time_ms <= LEAP_MS:
        return None
    return phrase(
        "Retention deletes nothing, because the clock has leapt from {was:%Y-%m-%d} to {now:%Y-%m-%d}."
        " Set the clock or, if it is right, start the server once with --today and today's date",
        "Старые данные не удаляются: часы перескочили с {was:%d.%m.%Y} на {now:%d.%m.%Y}."
        " Исправьте часы, а если они верны, один раз запустите сервер с --today и сегодняшней датой",
        was=from_ms(trusted.time_ms),
        now=from_ms(now_ms()),
    )


def latest_data_ms(store: Store, nodes: Iterable[str], span: Span) -> int | None:
    """Return where these nodes' rows in `span` end, to within an hour if they reach its end."""
    hours = Span(span.start_ms // HOUR_MS * HOUR_MS, span.end_ms // HOUR_MS * HOUR_MS + HOUR_MS)
    latest_ms = None
    for node in nodes:
        for held in filter(None, (store.extent(node, kind, hours) for kind in QUANTITIES)):
            latest_ms = max(latest_ms or 0, min(held.end_ms, span.end_ms))
        if latest_ms and latest_ms >= hours.end_ms - HOUR_MS:
            break
    return latest_ms


def _trusted_ms(db: Session, time_ms: int) -> int:
    if trusted := db.get(TrustedTime, 1):
        return trusted.time_ms
    # Release 0.1 kept no such row.
    readings = (db.scalar(select(func.max(column)).where(column <= time_ms)) for column in _READINGS)
    return max(filter(None, readings), default=time_ms)


def _trust(services: Services, time_ms: int) -> None:
    with services.sessions.begin() as db:
        take_turns(db, "trusted time")
        db.merge(TrustedTime(id=1, time_ms=time_ms))
