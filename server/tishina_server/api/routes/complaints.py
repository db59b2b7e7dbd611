"""Complaints. They are for engineers and admins, and a case's details are for its handlers alone."""

from collections.abc import Callable, Sequence
from typing import Annotated

import msgspec
from fastapi import APIRouter, Depends, HTTPException, Response, UploadFile
from pydantic import AwareDatetime, Field
from sqlalchemy import select
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.complaints.reading import MAX_BYTES, read_diary, read_source_times
from tishina.complaints.records import Case, DiaryEntry, SourceTime, Standing
from tishina.formats.encoding import Upload
from tishina.formats.logs.options import DateOrder
from tishina.text import Lang, Text
from tishina.times import time_zone, to_ms
from tishina_server.access.audit import record
from tishina_server.api.caller import Caller
from tishina_server.api.compliance_params import Day, Note, RowId
from tishina_server.api.dependencies import Body, Db, Engineer, Id, Name, PathSite, Server, Who, found
from tishina_server.api.protocol_params import PDF, ProtocolDetails, Reason, add_issued_routes, pdf_answer
from tishina_server.complaints import cases, investigation
from tishina_server.complaints.case_json import CaseJson, CaseLineJson, case_json, line_json
from tishina_server.protocols import register
from tishina_server.registry.tables.places import Point
from tishina_server.registry.tables.protocols import Complaint, ComplaintEntry, IssuedProtocol

router = APIRouter(tags=["complaints"])

_NOT_A_HANDLER = Text("only those who handle this case may see it", "дело доступно только его исполнителям")


class ComplaintDetails(Body):
    received: Day
    complainant: Name
    address: Note = ""
    contact: Note = ""
    standing: Standing = Field(
        "unknown", description="Registered at the address, or a power of attorney (§1.20)"
    )
    subject: Note = ""
    source: Note = ""

    @property
    def case(self) -> Case:
        """The personal details."""
        return Case(**self.model_dump(exclude={"received"}))


class Handlers(Body):
    handlers: list[Name] = Field(min_length=1, max_length=50, description="Logins, or token:NAME")


class Attachment(Body):
    point: Id
    first: Day | None = Field(None, description="From the point's first data if left out")
    last: Day | None = None
    temporary: bool = Field(False, description="Leave the point out of production control")


class NewDiaryEntry(Body):
    start: AwareDatetime
    end: AwareDatetime | None = None
    text: Note = ""

    @property
    def times_ms(self) -> tuple[int, int | None]:
        """The start, and the end if there is one."""
        return to_ms(self.start), to_ms(self.end) if self.end else None


class NewSourceTime(NewDiaryEntry):
    on: bool = True


class Closure(Body):
    resolution: Reason


class AddedEntriesJson(TypedDict):
    """How many entries were new."""

    added: int


class ImportedEntriesJson(AddedEntriesJson):
    """How many rows the table has, and how many of them were new."""

    rows: int


def _handles(who: Caller, row: Complaint) -> bool:
    return cases.handler_id(who.name, who.user_id) in row.handlers


def _complaint(complaint_id: RowId, db: Db, who: Who) -> Complaint:
    row = found(db.get(Complaint, complaint_id))
    who.require("engineer", row.site_id)
    return row


_Any = Annotated[Complaint, Depends(_complaint)]


def _handled(row: _Any, who: Who) -> Complaint:
    if not _handles(who, row):
        raise HTTPException(403, _NOT_A_HANDLER)
    return row


_Handled = Annotated[Complaint, Depends(_handled)]


def _open(row: _Handled) -> Complaint:
    cases.require_open(row)
    return row


_Open = Annotated[Complaint, Depends(_open)]


def _marks(row: _Handled, db: Db, services: Server, lang: Lang = "en") -> dict[int, register.Marks]:
    """A dependency, since results cannot be read once the route has written."""
    return {one.id: register.marks_of(services, one, lang) for one in cases.protocols_of(db, row.id)}


_Marks = Annotated[dict[int, register.Marks], Depends(_marks)]


def _protocol(row: _Handled, protocol_id: RowId, db: Db) -> IssuedProtocol:
    return found(db.scalar(select(IssuedProtocol).filter_by(id=protocol_id, complaint_id=row.id)))


@router.get("/sites/{site_id}/complaints")
def list_complaints(site: PathSite, who: Engineer, db: Db) -> list[CaseLineJson]:
    """List the cases, the latest first. Those that others handle show only their state and handlers."""
    rows = db.scalars(select(Complaint).filter_by(site_id=site.id).order_by(Complaint.id.desc()))
    return [line_json(db, row, mine=_handles(who, row)) for row in rows]


@router.get("/sites/{site_id}/complaints/handlers")
def list_possible_handlers(site: PathSite, _: Engineer, db: Db) -> list[register.NamedJson]:
    """List the people who can be given a case."""
    return [{"id": user.id, "name": user.name} for user in cases.possible_handlers(db, site.id)]


@router.post("/sites/{site_id}/complaints", status_code=201)
def register_complaint(
    site: PathSite, who: Engineer, body: ComplaintDetails, db: Db, lang: Lang = "en"
) -> CaseJson:
    """Open a case. The caller is its first handler."""
    row = cases.register(
        db, site.id, body.received, body.case, handler=cases.handler_id(who.name, who.user_id)
    )
    return case_json(db, row, {}, lang)


@router.get("/complaints/{complaint_id}")
def read_complaint(row: _Handled, marks: _Marks, db: Db, lang: Lang = "en") -> CaseJson:
    """Return a case with its diary, the source's times and its protocols."""
    return case_json(db, row, marks, lang)


@router.put("/complaints/{complaint_id}")
def change_complaint(
    row: _Open, marks: _Marks, body: ComplaintDetails, db: Db, lang: Lang = "en"
) -> CaseJson:
    """Replace a case's details."""
    row.received, row.details = body.received, msgspec.to_builtins(body.case)
    return case_json(db, row, marks, lang)


@router.delete("/complaints/{complaint_id}", status_code=204)
def remove_complaint(row: _Handled, db: Db) -> None:
    """Erase a case in which no protocol was issued."""
    cases.remove(db, row)


@router.put("/complaints/{complaint_id}/handlers")
def change_handlers(row: _Any, who: Who, body: Handlers, db: Db) -> CaseLineJson:
    """Say who handles a case. An admin may do so too, for when a handler has left; the audit log shows it."""
    if not (_handles(who, row) or who.can("admin")):
        raise HTTPException(403, _NOT_A_HANDLER)
    cases.set_handlers(db, row, body.handlers)
    record(db, who.user_id or who.name, f"hand over complaint {row.id}", {"handlers": row.handlers})
    return line_json(db, row, mine=_handles(who, row))


@router.put("/complaints/{complaint_id}/point")
def attach_point(row: _Open, marks: _Marks, body: Attachment, db: Db, lang: Lang = "en") -> CaseJson:
    """Say where and when the noise is measured. Deploy a node or import a log by that point's own routes."""
    cases.attach(db, row, body.point, body.first, body.last, temporary=body.temporary)
    return case_json(db, row, marks, lang)


@router.post("/complaints/{complaint_id}/diary", status_code=201)
def add_diary_entry(row: _Open, body: NewDiaryEntry, db: Db) -> AddedEntriesJson:
    """Add an entry of the complainant's diary."""
    return {"added": cases.add_entries(db, row, [DiaryEntry(*body.times_ms, body.text)])}


@router.post("/complaints/{complaint_id}/diary/file")
def import_diary(
    row: _Open, file: UploadFile, db: Db, date_order: DateOrder | None = None
) -> ImportedEntriesJson:
    """Add the diary from a table, on the point's clock. Entries that are there already are passed over."""
    return _imported(db, row, read_diary, file, date_order)


@router.post("/complaints/{complaint_id}/source-times", status_code=201)
def add_source_time(row: _Open, body: NewSourceTime, db: Db) -> AddedEntriesJson:
    """Record that the source was on or off. With no end, that holds until the next record."""
    return {"added": cases.add_entries(db, row, [SourceTime(*body.times_ms, body.on, body.text)])}


@router.post("/complaints/{complaint_id}/source-times/file")
def import_source_times(
    row: _Open, file: UploadFile, db: Db, date_order: DateOrder | None = None
) -> ImportedEntriesJson:
    """Add the source's times from a table, on the point's clock."""
    return _imported(db, row, read_source_times, file, date_order)


@router.delete("/complaints/{complaint_id}/entries/{entry_id}", status_code=204)
def remove_entry(row: _Open, entry_id: RowId, db: Db) -> None:
    """Remove an entry of the diary or of the source's times."""
    db.delete(found(db.scalar(select(ComplaintEntry).filter_by(id=entry_id, complaint_id=row.id))))


@router.get("/complaints/{complaint_id}/findings")
def read_findings(row: _Handled, services: Server, lang: Lang = "en") -> investigation.CaseFindingsJson:
    """Return the verdict on the total noise, the source's share, and the diary against the levels."""
    return investigation.findings_json(services, row, lang)


@router.post("/complaints/{complaint_id}/protocols/draft", **PDF)
def draft_complaint_protocol(
    row: _Handled, body: ProtocolDetails, services: Server, lang: Lang = "en"
) -> Response:
    """Return the case's protocol as a draft. Nothing is kept."""
    return pdf_answer(
        register.rendered(investigation.draft(services, row, *body.stated()), lang), "draft", lang
    )


@router.post("/complaints/{complaint_id}/protocols", status_code=201)
def issue_complaint_protocol(
    row: _Open, who: Who, body: ProtocolDetails, db: Db, services: Server, lang: Lang = "en"
) -> register.ProtocolJson:
    """Issue the case's protocol under the site's next number."""
    replacing, draft = (
        body.replacing(db, row.site_id, row.id),
        investigation.draft(services, row, *body.stated(), check=True),
    )
    points = [investigation.point_of(row)]
    issued = register.issue(
        services, row.site_id, draft, points, by=who.name, complaint_id=row.id, **replacing
    )
    return register.protocol_json(issued, register.marks_of(services, issued, lang), in_full=True)


add_issued_routes(router, "/complaints/{complaint_id}/protocols/{protocol_id}", _protocol)


@router.post("/complaints/{complaint_id}/closure")
def close_complaint(
    row: _Handled, marks: _Marks, who: Who, body: Closure, db: Db, lang: Lang = "en"
) -> CaseJson:
    """Close a case, and say how it ended."""
    cases.close(row, body.resolution, by=who.name)
    return case_json(db, row, marks, lang)


@router.delete("/complaints/{complaint_id}/closure", status_code=204)
def reopen_complaint(row: _Handled) -> None:
    """Take a closed case up again."""
    cases.reopen(row)


def _imported(
    db: Session,
    row: Complaint,
    read: Callable[..., Sequence[DiaryEntry | SourceTime]],
    file: UploadFile,
    order: DateOrder | None,
) -> ImportedEntriesJson:
    zone = time_zone(db.get_one(Point, investigation.point_of(row)).timezone)
    items = read(Upload((file.filename or "table")[-200:], file.file.read(MAX_BYTES + 1)), zone, order)
    return {"rows": len(items), "added": cases.add_entries(db, row, items)}
