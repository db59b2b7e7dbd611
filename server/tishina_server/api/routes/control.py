"""Production control: the programme, its obligations, operating modes and instruments."""

from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, Query
from pydantic import AwareDatetime, Field
from sqlalchemy import select
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.compliance.production_control import ObligationJson
from tishina.compliance.terms import InstrumentKind
from tishina.errors import InputError
from tishina.json_types import IsoDate
from tishina.phrases import in_words
from tishina.text import Lang, Text
from tishina.times import from_ms
from tishina_server.api.compliance_params import (
    Day,
    DeclaredJson,
    Interval,
    RowId,
    Statement,
    declared_json,
    span_between,
)
from tishina_server.api.dependencies import Body, Db, Engineer, Id, Name, PathSite, Server, found
from tishina_server.production_control import instruments, programme
from tishina_server.production_control.instruments import InstrumentJson
from tishina_server.production_control.obligations import current_control, site_control
from tishina_server.production_control.yearly_report import YearlyReportJson, yearly_report
from tishina_server.registry.tables.compliance import OperatingMode, SiteInstrument
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms
from tishina_server.sites import declarations

router = APIRouter(tags=["control"])

_Month = Annotated[int, Field(ge=1, le=12)]
_Year = Annotated[int, Field(ge=2000, le=2100)]
_Words = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class OrderedControl(Body):
    title: Name
    basis: _Words = ""
    points: list[Id] = Field(min_length=1, max_length=10_000)
    seasons: list[Id] = Field(min_length=1, max_length=24, description="Names, or quarterly, or monthly")


class ProgrammeDetails(Body):
    version: Literal[1] = 1
    first_year: _Year | None = None
    seasons: dict[Id, tuple[_Month, _Month]] = Field({}, max_length=24, description="First and last month")
    not_controlled: list[Id] = Field([], max_length=10_000)
    orders: list[OrderedControl] = Field([], max_length=50)


class NewMode(Interval, Statement):
    full_power: bool = True


class Certificate(Body):
    valid_until: Day
    verified_on: Day | None = None
    certificate: _Words = ""


class InstrumentDetails(Body):
    kind: InstrumentKind = "meter"
    name: Name
    serial: _Words = ""
    type_approval: _Words = ""
    verifications: list[Certificate] = Field([], max_length=100)
    nodes: list[Id] = Field([], max_length=10_000, description="The nodes whose results rest on it")
    start: AwareDatetime | None = Field(None, description="When it came into service")
    end: AwareDatetime | None = Field(None, description="When it left service")


class ControlJson(TypedDict):
    """`warnings` are of excesses that the programme or a change has taken out of every obligation."""

    today: IsoDate
    control: list[ObligationJson]
    warnings: list[str]


class OperatingModeJson(DeclaredJson):
    full_power: bool


@router.get("/sites/{site_id}/programme")
def read_programme(site: PathSite, db: Db) -> ProgrammeDetails:
    """Return what the site adds to the control that its points' areas call for."""
    return ProgrammeDetails.model_validate(msgspec.to_builtins(programme.programme_of(db, site.id)))


@router.put("/sites/{site_id}/programme")
def replace_programme(site: PathSite, body: ProgrammeDetails, db: Db, _: Engineer) -> ProgrammeDetails:
    """Replace the programme."""
    programme.save_programme(db, site.id, msgspec.convert(body.model_dump(), programme.Programme))
    return body


@router.get("/sites/{site_id}/control")
def read_control(
    site: PathSite,
    db: Db,
    services: Server,
    year: Annotated[
        _Year | None, Query(description="If left out: this year, and any season now open")
    ] = None,
    today: Day | None = None,
    lang: Lang = "en",
) -> ControlJson:
    """Return the obligations, each with its state, its due date and the results that met it."""
    setup = programme.SiteControl.load(db, site.id)
    today = today or setup.today()
    due = site_control(services, setup, year, today) if year else current_control(services, setup, today)
    return {
        "today": today.isoformat(),
        "control": [obligation.to_json(lang) for obligation in due.obligations],
        "warnings": in_words(due.warnings, lang),
    }


@router.get("/sites/{site_id}/control/report")
def read_yearly_report(site: PathSite, services: Server, year: _Year, lang: Lang = "en") -> YearlyReportJson:
    """Return the data of the yearly report."""
    return yearly_report(services, site.id, year, lang)


@router.get("/sites/{site_id}/operating-modes")
def list_modes(site: PathSite, db: Db) -> list[OperatingModeJson]:
    """List how the plant ran, undone entries too."""
    rows = db.scalars(select(OperatingMode).filter_by(site_id=site.id).order_by(OperatingMode.start_ms))
    return [{**declared_json(row), "full_power": row.full_power} for row in rows]


@router.post("/sites/{site_id}/operating-modes", status_code=201)
def add_mode(site: PathSite, body: NewMode, db: Db, who: Engineer) -> OperatingModeJson:
    """Record how the plant ran. In a season with such records, only results at full power count."""
    row = declarations.record_mode(
        db,
        site.id,
        body.span,
        full_power=body.full_power,
        person=body.by or who.name,
        by=who.name,
        note=body.note,
    )
    return {**declared_json(row), "full_power": row.full_power}


@router.delete("/sites/{site_id}/operating-modes/{row_id}", status_code=204)
def undo_mode(site: PathSite, row_id: RowId, db: Db, who: Engineer) -> None:
    """Withdraw an entry. It stays in the log."""
    row = found(db.scalar(select(OperatingMode).filter_by(site_id=site.id, id=row_id)))
    declarations.undo(db, row, by=who.name)


@router.get("/sites/{site_id}/instruments")
def list_instruments(site: PathSite, db: Db) -> list[InstrumentJson]:
    """List the instruments, each with whether it is verified today."""
    return [_instrument_json(db, row) for row in instruments.site_instruments(db, site.id)]


@router.post("/sites/{site_id}/instruments", status_code=201)
def add_instrument(site: PathSite, body: InstrumentDetails, db: Db, _: Engineer) -> InstrumentJson:
    """Register a meter or calibrator. Verdicts on dates that no certificate covers get a warning."""
    return _saved(db, SiteInstrument(site_id=site.id), body)


@router.put("/sites/{site_id}/instruments/{row_id}")
def replace_instrument(
    site: PathSite, row_id: RowId, body: InstrumentDetails, db: Db, _: Engineer
) -> InstrumentJson:
    """Replace an instrument's details. Keep its old certificates: past verdicts rest on them."""
    return _saved(db, _instrument(db, site.id, row_id), body)


@router.delete("/sites/{site_id}/instruments/{row_id}", status_code=204)
def remove_instrument(site: PathSite, row_id: RowId, db: Db, _: Engineer) -> None:
    """Remove an instrument that was entered by mistake. Give one that was used an `end` instead."""
    instruments.remove_instrument(db, _instrument(db, site.id, row_id))


def _instrument(db: Session, site_id: str, row_id: int) -> SiteInstrument:
    return found(db.scalar(select(SiteInstrument).filter_by(site_id=site_id, id=row_id)))


def _instrument_json(db: Session, row: SiteInstrument) -> InstrumentJson:
    return instruments.instrument_json(db, row, from_ms(now_ms()).date())


def _saved(db: Session, row: SiteInstrument, body: InstrumentDetails) -> InstrumentJson:
    if any(item.verified_on and item.verified_on > item.valid_until for item in body.verifications):
        raise InputError(
            Text("a certificate ends before it was issued", "срок свидетельства истекает раньше даты поверки")
        )
    span = span_between(body.start or from_ms(ALL_TIME.start_ms), body.end or from_ms(ALL_TIME.end_ms))
    columns = body.model_dump(mode="json", exclude={"nodes", "start", "end"})
    start_ms, end_ms = span.start_ms if body.start else None, span.end_ms if body.end else None
    instruments.save_instrument(db, row, body.nodes, start_ms=start_ms, end_ms=end_ms, **columns)
    db.flush()
    return _instrument_json(db, row)
