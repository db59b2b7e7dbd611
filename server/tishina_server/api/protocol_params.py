"""The bodies and routes that protocols and complaints share."""

import base64
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from pydantic import Field, StringConstraints
from sqlalchemy.orm import Session

from tishina.errors import InputError
from tishina.protocol.content import Particulars
from tishina.protocol.plan import MAX_PLAN_BYTES, plan_svg
from tishina.text import Lang, Text
from tishina_server.api.compliance_params import Note
from tishina_server.api.dependencies import Body, Db, Engineer, Server
from tishina_server.protocols import register
from tishina_server.protocols.inputs import ProtocolInputsJson
from tishina_server.registry.tables.protocols import IssuedProtocol

PDF: dict[str, Any] = {"response_class": Response, "responses": {200: {"content": {"application/pdf": {}}}}}
Reason = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000, pattern=r"^[^\x00]*$")
]


class ProtocolParticulars(Body):
    """What only a person can state. An empty field is left as a line to fill in by hand."""

    laboratory: Note = ""
    accreditation: Note = ""
    customer: Note = ""
    object: Note = Field(default="", description="The site's name if left empty")
    address: Note = ""
    purpose: Note = ""
    sources: Note = ""
    conditions: Note = ""
    measured_by: Note = ""
    witnessed_by: Note = ""
    approved_by: Note = ""
    notes: Note = ""


class Annulment(Body):
    reason: Reason


class Replacement(Annulment):
    id: int = Field(ge=1, lt=2**31, description="The protocol that this one replaces, and so annuls")


class ProtocolDetails(Body):
    particulars: ProtocolParticulars = ProtocolParticulars()
    replaces: Replacement | None = None
    plan: str | None = Field(
        None, max_length=MAX_PLAN_BYTES * 4 // 3 + 4, description="A PNG or JPEG in base64"
    )

    def stated(self) -> tuple[Particulars, bytes | None]:
        """Return the particulars and the plan."""
        try:
            picture = base64.b64decode(self.plan or "", validate=True)
        except ValueError:
            raise InputError(Text("is not base64", "это не base64"), source="plan") from None
        return Particulars(**self.particulars.model_dump()), plan_svg(picture) if picture else None

    def replacing(self, db: Session, site_id: str, complaint_id: int | None = None) -> dict[str, Any]:
        """Return the arguments of `register.issue` that say what is replaced, and why."""
        if self.replaces is None:
            return {}
        row = db.get(IssuedProtocol, self.replaces.id)
        if row is None or (row.site_id, row.complaint_id) != (site_id, complaint_id):
            raise InputError(Text("there is no such protocol to replace", "нет такого протокола для замены"))
        return {"replaces": row, "reason": self.replaces.reason}


def pdf_answer(data: bytes, name: str, lang: Lang) -> Response:
    """Return a PDF to be saved as `name`, which holds only ids and digits."""
    headers = {
        "Content-Disposition": f'attachment; filename="{name}-{lang}.pdf"',
        "Cache-Control": "no-store",
    }
    return Response(data, media_type="application/pdf", headers=headers)


def add_issued_routes(router: APIRouter, path: str, find: Callable[..., IssuedProtocol]) -> None:
    """Add what can be done with an issued protocol. `find` takes it from `path` and checks access."""

    @router.get(f"{path}/pdf", **PDF)
    def read_protocol_pdf(
        row: Annotated[IssuedProtocol, Depends(find)], db: Db, lang: Lang = "en"
    ) -> Response:
        """Return the very bytes that were issued. Only the file's name shows an annulment."""
        name = f"protocol-{register.number_of(row)}{'-annulled' if row.annulled_ms else ''}"
        return pdf_answer(register.pdf_of(db, row, lang), name, lang)

    @router.get(f"{path}/inputs", response_model=ProtocolInputsJson)
    def read_protocol_inputs(row: Annotated[IssuedProtocol, Depends(find)], db: Db) -> Response:
        """Return the rule sets, terms, circumstances and verdicts as they were at issue."""
        return Response(register.inputs_of(db, row), media_type="application/json")

    @router.post(f"{path}/annulment")
    def annul_protocol(
        row: Annotated[IssuedProtocol, Depends(find)],
        who: Engineer,
        body: Annulment,
        db: Db,
        services: Server,
        lang: Lang = "en",
    ) -> register.ProtocolJson:
        """Mark a protocol as void, for good. It keeps its number and its bytes."""
        marks = register.marks_of(services, row, lang)
        register.annul(db, row, body.reason, by=who.name)
        db.refresh(row)
        return register.protocol_json(row, marks, in_full=True)
