"""Protocols, monthly summaries and the yearly report. A complaint's protocol is under /complaints."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.protocol.content import Protocol
from tishina.text import Lang, Text
from tishina_server.api.compliance_params import Day, RowId
from tishina_server.api.dependencies import Db, Engineer, Id, PathSite, Server, Who, found
from tishina_server.api.protocol_params import PDF, ProtocolDetails, add_issued_routes, pdf_answer
from tishina_server.protocols import drafting, register, reports
from tishina_server.protocols.gathering import Scope
from tishina_server.registry.tables.protocols import IssuedProtocol
from tishina_server.services import Services
from tishina_server.sites.rulesets import resolve_rules

router = APIRouter(tags=["protocols"])

_Year = Annotated[int, Query(ge=2000, le=2100)]


class NewProtocol(ProtocolDetails):
    points: list[Id] = Field(min_length=1, max_length=drafting.MOST_POINTS)
    first: Day
    last: Day = Field(description="A night carries the date on which it starts")
    periods: list[Literal["day", "night", "measurements"]] = Field(
        ["day", "night", "measurements"], min_length=1, max_length=3
    )
    rules: Id | None = Field(None, description="Judge under this set instead of each point's own")


def _line(protocol_id: RowId, db: Db, who: Who) -> IssuedProtocol:
    row = found(db.get(IssuedProtocol, protocol_id))
    who.require("viewer", row.site_id)
    return row


def _public(row: Annotated[IssuedProtocol, Depends(_line)]) -> IssuedProtocol:
    if row.complaint_id is not None:
        cause = Text(
            "this protocol belongs to a complaint, and its handlers find it there",
            "этот протокол выдан по жалобе и доступен только исполнителям в её деле",
        )
        raise HTTPException(403, cause)
    return row


@router.post("/sites/{site_id}/protocols/draft", **PDF)
def draft_protocol(
    site: PathSite, _: Engineer, body: NewProtocol, db: Db, services: Server, lang: Lang = "en"
) -> Response:
    """Return the protocol as it would be issued, with no number and marked as a draft. Nothing is kept."""
    return pdf_answer(register.rendered(_draft(services, db, site.id, body), lang), "draft", lang)


@router.post("/sites/{site_id}/protocols", status_code=201)
def issue_protocol(
    site: PathSite, who: Engineer, body: NewProtocol, db: Db, services: Server, lang: Lang = "en"
) -> register.ProtocolJson:
    """Check the data, and issue a protocol in both languages under the next number. It never changes."""
    replacing, draft = body.replacing(db, site.id), _draft(services, db, site.id, body, check=True)
    row = register.issue(services, site.id, draft, body.points, by=who.name, **replacing)
    return register.protocol_json(row, register.marks_of(services, row, lang), in_full=True)


@router.get("/sites/{site_id}/protocols")
def list_protocols(
    site: PathSite,
    db: Db,
    services: Server,
    year: Annotated[int | None, Query(ge=2000, le=2100)] = None,
    lang: Lang = "en",
) -> list[register.ProtocolJson]:
    """List the register, the latest first. A complaint's shows only its number, dates and `changed`."""
    query = select(IssuedProtocol).filter_by(site_id=site.id, **({"year": year} if year else {}))
    rows = db.scalars(query.order_by(IssuedProtocol.year.desc(), IssuedProtocol.sequence.desc())).all()
    return [
        register.protocol_json(row, register.marks_of(services, row, lang), in_full=row.complaint_id is None)
        for row in rows
    ]


@router.get("/protocols/{protocol_id}")
def read_protocol(
    row: Annotated[IssuedProtocol, Depends(_public)], services: Server, lang: Lang = "en"
) -> register.ProtocolJson:
    """Return a line of the register, with the SHA-256 of each PDF."""
    return register.protocol_json(row, register.marks_of(services, row, lang), in_full=True)


add_issued_routes(router, "/protocols/{protocol_id}", _public)


@router.get("/sites/{site_id}/summary.pdf", **PDF)
def read_monthly_summary(
    site: PathSite,
    services: Server,
    year: _Year,
    month: Annotated[int, Query(ge=1, le=12)],
    point: Annotated[list[Id] | None, Query(max_length=1000)] = None,
    lang: Lang = "en",
) -> Response:
    """Return a month's summary, from the data as they stand."""
    data = reports.monthly_summary(services, site.id, year, month, point or (), lang)
    return pdf_answer(data, f"{site.id}-{year}-{month:02d}", lang)


@router.get("/sites/{site_id}/control/report.pdf", **PDF)
def read_yearly_report(site: PathSite, services: Server, year: _Year, lang: Lang = "en") -> Response:
    """Return a year's report on production control, from the data as they stand."""
    return pdf_answer(reports.yearly_report(services, site.id, year, lang), f"{site.id}-control-{year}", lang)


def _draft(
    services: Services, db: Session, site_id: str, body: NewProtocol, *, check: bool = False
) -> Protocol:
    rules = resolve_rules(db, site_id, body.rules) if body.rules else None
    scope = Scope(body.first, body.last, body.periods, rules)
    particulars, plan = body.stated()
    checked = drafting.check_data(services, site_id, body.points, scope) if check else None
    return drafting.draft(services, site_id, body.points, scope, particulars, plan, checked)
