"""Makes hash chains of the logs that are only added to: the audit log, and each site's history."""

from collections.abc import Callable, Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.history import NO_DIGEST, chained, first_break
from tishina_server.registry.tables.history import LogHead
from tishina_server.runtime.locks import take_turns


def extend(db: Session, name: str, document: str) -> str:
    """Return the digest of a log's next line, which the caller adds in the same transaction."""
    take_turns(db, name)
    head = db.get(LogHead, name, populate_existing=True)
    if head is None:
        db.add(head := LogHead(name=name, digest=NO_DIGEST))
    head.digest = chained(head.digest, document)
    db.flush()
    return head.digest


def is_whole(db: Session, name: str, read: Callable[[], Iterable[tuple[str, str]]]) -> bool:
    """Say whether a log has always been found as it was written. `read` gives each digest and document."""
    head = db.execute(select(LogHead.digest, LogHead.broken_ms).filter_by(name=name)).first()
    lines = list(read())  # after the head, which may have moved on by now
    if head is None:
        return not lines or db.get(LogHead, name) is not None
    reached = any(digest == head.digest for digest, _ in reversed(lines))
    return head.broken_ms is None and reached and first_break(lines) is None


def broken_since_ms(db: Session, name: str) -> int | None:
    """Return when a log was found edited, if it has been."""
    return db.scalar(select(LogHead.broken_ms).filter_by(name=name))


def note_broken(db: Session, name: str, time_ms: int) -> None:
    """Record that a log has been found edited."""
    head = db.get(LogHead, name) or LogHead(name=name, digest=NO_DIGEST)
    head.broken_ms = time_ms
    db.add(head)
