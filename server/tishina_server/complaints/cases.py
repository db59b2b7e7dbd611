"""Keeps a case: who handles it, its point, its diary and the source's times."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Literal

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.complaints.records import LONGEST_ENTRY_MS, MOST_ENTRIES, Case, DiaryEntry, SourceTime
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.series import DAY_MS
from tishina.text import Text
from tishina_server.production_control.programme import programme_of, save_programme
from tishina_server.protocols.drafting import check_dates, check_points
from tishina_server.registry.tables.access import User
from tishina_server.registry.tables.places import ALL_TIME, Point
from tishina_server.registry.tables.protocols import Complaint, ComplaintEntry, IssuedProtocol
from tishina_server.runtime.clock import now_ms
from tishina_server.sites.places import ConflictError
from tishina_server.sites.restores import wait_for_complaint_number

MOST_DAYS = 62  # of levels in one case
State = Literal["registered", "measuring", "reported", "closed"]
_TOKEN = "token:"  # no login holds a colon


def handler_id(name: str, user_id: str | None) -> str:
    """Return how a case names a caller: a person by their login, and a token or a link by its name."""
    return user_id or _TOKEN + name


def possible_handlers(db: Session, site_id: str) -> list[User]:
    """Return the site's engineers and admins."""
    users = db.scalars(select(User).where(User.role != "viewer").filter_by(disabled=False).order_by(User.id))
    return [user for user in users if user.sites is None or site_id in user.sites]


def register(db: Session, site_id: str, received: datetime.date, case: Case, *, handler: str) -> Complaint:
    """Open a case, with whoever registers it as its handler."""
    wait_for_complaint_number(db)
    row = Complaint(site_id=site_id, received=received, details=msgspec.to_builtins(case), handlers=[handler])
    db.add(row)
    db.flush()
    return row


def case_of(row: Complaint) -> Case:
    """Return who complains, and of what."""
    return msgspec.convert(row.details, Case)


def set_handlers(db: Session, row: Complaint, handlers: Sequence[str]) -> None:
    """Replace the handlers. A new one is an engineer or admin of the site, or the name of a token."""
    known = {*row.handlers, *(user.id for user in possible_handlers(db, row.site_id))}
    if unknown := [
        handler for handler in handlers if handler not in known and not handler.startswith(_TOKEN)
    ]:
        raise InputError(
            phrase(
                "{who} is not an engineer or admin of this site",
                "{who} — не инженер и не администратор этого объекта",
                who=unknown[0],
            )
        )
    row.handlers = list(dict.fromkeys(handlers))


def attach(
    db: Session,
    row: Complaint,
    point_id: str,
    first: datetime.date | None,
    last: datetime.date | None,
    *,
    temporary: bool = False,
) -> None:
    """Say where and when the noise is measured. A `temporary` point is left out of production control."""
    check_points(db, row.site_id, [point_id])
    if first and last:
        check_dates(first, last, MOST_DAYS)
    row.point_id, row.first, row.last = point_id, first, last
    programme = programme_of(db, row.site_id)
    if temporary and point_id not in programme.not_controlled:
        there = set(db.scalars(select(Point.id).filter_by(site_id=row.site_id)))
        left_out = (*(other for other in programme.not_controlled if other in there), point_id)
        save_programme(db, row.site_id, msgspec.structs.replace(programme, not_controlled=left_out))


def entries_of(db: Session, complaint_id: int) -> Sequence[ComplaintEntry]:
    """Return the diary and the source's times together, in order of time."""
    query = select(ComplaintEntry).filter_by(complaint_id=complaint_id)
    return db.scalars(query.order_by(ComplaintEntry.start_ms, ComplaintEntry.id)).all()


def add_entries(db: Session, row: Complaint, items: Iterable[DiaryEntry | SourceTime]) -> int:
    """Add those that are not there yet, so that a file can be given again, and return how many."""
    there = {(entry.kind, entry.start_ms, entry.end_ms, entry.text) for entry in entries_of(db, row.id)}
    given = dict.fromkeys(
        (
            "diary" if isinstance(item, DiaryEntry) else "on" if item.on else "off",
            item.start_ms,
            item.end_ms,
            item.text,
        )
        for item in items
    )
    new = [key for key in given if key not in there]
    for _, start_ms, end_ms, _ in new:
        lasts_ms = 1 if end_ms is None else end_ms - start_ms
        if not 0 < lasts_ms <= LONGEST_ENTRY_MS or not DAY_MS <= start_ms < ALL_TIME.end_ms:
            raise InputError(
                phrase(
                    "the end must come after the start, within {n} days, between 1970 and 2100",
                    "конец должен быть позже начала, не более чем на {n} сут., между 1970 и 2100 годами",
                    n=LONGEST_ENTRY_MS // DAY_MS,
                )
            )
    kinds = [kind for kind, *_ in (*there, *new)]
    if max(kinds.count("diary"), len(kinds) - kinds.count("diary")) > MOST_ENTRIES:
        raise InputError(
            phrase(
                "a case holds at most {n} entries of the diary, and as many of the source's times",
                "в деле может быть не более {n} записей дневника и столько же записей о работе источника",
                n=MOST_ENTRIES,
            )
        )
    db.add_all(
        ComplaintEntry(complaint_id=row.id, kind=kind, start_ms=start_ms, end_ms=end_ms, text=text)
        for kind, start_ms, end_ms, text in new
    )
    return len(new)


def protocols_of(db: Session, complaint_id: int) -> Sequence[IssuedProtocol]:
    """Return a case's protocols, the latest first."""
    return db.scalars(
        select(IssuedProtocol).filter_by(complaint_id=complaint_id).order_by(IssuedProtocol.id.desc())
    ).all()


def state_of(db: Session, row: Complaint) -> State:
    """Return how far a case has come."""
    if row.closed_ms:
        return "closed"
    if any(protocol.annulled_ms is None for protocol in protocols_of(db, row.id)):
        return "reported"
    return "measuring" if row.point_id else "registered"


def require_open(row: Complaint) -> None:
    """Refuse to change a closed case."""
    if row.closed_ms:
        raise ConflictError(
            Text("the case is closed; reopen it first", "дело закрыто; сначала возобновите его")
        )


def close(row: Complaint, resolution: str, *, by: str) -> None:
    """Close a case. One that was withdrawn needs no protocol."""
    require_open(row)
    row.closed_ms, row.closed_by, row.resolution = now_ms(), by, resolution


def reopen(row: Complaint) -> None:
    """Take a closed case up again."""
    row.closed_ms = row.closed_by = row.resolution = None


def remove(db: Session, row: Complaint) -> None:
    """Erase a case with its diary, unless a protocol was issued in it."""
    if protocols_of(db, row.id):
        raise ConflictError(
            Text(
                "a protocol was issued in this case, so it stays",
                "по этому делу выдан протокол, удалить его нельзя",
            )
        )
    db.delete(row)
