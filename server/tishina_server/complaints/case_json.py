"""A case as the API gives it. Its details are for its handlers alone."""

import datetime
from collections.abc import Mapping
from typing import NotRequired

from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.complaints.records import Standing
from tishina.json_types import IsoDate, IsoTime
from tishina.phrases import in_words
from tishina.text import Lang
from tishina.times import from_ms
from tishina_server.complaints import cases
from tishina_server.protocols.register import Marks, ProtocolJson, protocol_json
from tishina_server.registry.tables.protocols import Complaint, ComplaintEntry


class CaseLineJson(TypedDict):
    """A case in the list. The optional keys are there if it is `mine`: the caller handles it."""

    id: int
    site: str
    received: IsoDate
    state: cases.State
    handlers: list[str]
    mine: bool
    complainant: NotRequired[str]
    address: NotRequired[str]
    contact: NotRequired[str]
    standing: NotRequired[Standing]
    subject: NotRequired[str]
    source: NotRequired[str]
    point: NotRequired[str | None]


class CaseEntryJson(TypedDict):
    id: int
    start: IsoTime
    end: IsoTime | None
    text: str


class SourceTimeJson(CaseEntryJson):
    on: bool


class ClosureJson(TypedDict):
    at: IsoTime
    by: str | None
    resolution: str | None


class CaseJson(CaseLineJson):
    """A whole case. `first` and `last` bound the dates that are looked into."""

    first: datetime.date | None
    last: datetime.date | None
    diary: list[CaseEntryJson]
    source_times: list[SourceTimeJson]
    protocols: list[ProtocolJson]
    closed: ClosureJson | None
    warnings: list[str]


def line_json(db: Session, row: Complaint, *, mine: bool) -> CaseLineJson:
    """Return a case's line of the list, with its details if the caller handles it."""
    line: CaseLineJson = {
        "id": row.id,
        "site": row.site_id,
        "received": row.received.isoformat(),
        "state": cases.state_of(db, row),
        "handlers": row.handlers,
        "mine": mine,
    }
    if not mine:
        return line
    case = cases.case_of(row)
    return {
        **line,
        "complainant": case.complainant,
        "address": case.address,
        "contact": case.contact,
        "standing": case.standing,
        "subject": case.subject,
        "source": case.source,
        "point": row.point_id,
    }


def case_json(db: Session, row: Complaint, marks: Mapping[int, Marks], lang: Lang) -> CaseJson:
    """Return a whole case, for one of its handlers. `marks` has those of its protocols, by id."""
    entries = cases.entries_of(db, row.id)
    return {
        **line_json(db, row, mine=True),
        "first": row.first,
        "last": row.last,
        "diary": [_entry_json(entry) for entry in entries if entry.kind == "diary"],
        "source_times": [{**_entry_json(e), "on": e.kind == "on"} for e in entries if e.kind != "diary"],
        "protocols": [
            protocol_json(one, marks[one.id], in_full=True)
            for one in cases.protocols_of(db, row.id)
            if one.id in marks
        ],
        "closed": {"at": _time(row.closed_ms), "by": row.closed_by, "resolution": row.resolution}
        if row.closed_ms
        else None,
        "warnings": in_words(cases.case_of(row).warnings, lang),
    }


def _entry_json(entry: ComplaintEntry) -> CaseEntryJson:
    end = None if entry.end_ms is None else _time(entry.end_ms)
    return {"id": entry.id, "start": _time(entry.start_ms), "end": end, "text": entry.text}


def _time(time_ms: int) -> str:
    return from_ms(time_ms).isoformat()
