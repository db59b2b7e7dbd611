"""The state of the nodes, and their calibration checks."""

from datetime import datetime
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException, Path
from pydantic import AwareDatetime, Field
from sqlalchemy import select
from typing_extensions import TypedDict

from tishina import wire
from tishina.alarms import alarm_text
from tishina.errors import InputError
from tishina.json_types import SchemaOf
from tishina.series import SECOND_MS
from tishina.text import Lang, Text
from tishina.times import from_ms, to_ms
from tishina_server.api.compliance_params import LogEntryJson
from tishina_server.api.dependencies import Body, Db, Engineer, Name, PathNode, Who, found
from tishina_server.registry.tables.fleet import CalibrationCheck, WithdrawnCheck
from tishina_server.runtime.clock import now_ms
from tishina_server.sites.fleet import NodeReport, add_check, fleet_state, remove_check

router = APIRouter(tags=["fleet"])

_Level = Annotated[float, Field(ge=60, le=150)]


class NewCheck(Body):
    """A check made by hand. With no `adjusted_db` the meter was left as it was."""

    time: AwareDatetime
    reference_db: _Level
    reading_db: _Level
    adjusted_db: _Level | None = None
    frequency_hz: Annotated[float, Field(ge=20, le=20_000)] = 1000
    who: Name | None = None
    calibrator: Name | None = None
    pressure_hpa: Annotated[float, Field(ge=500, le=1100)] | None = None


class AlarmJson(TypedDict):
    code: str
    text: str


class NodeHealthJson(TypedDict):
    """When a node was last heard and calibrated, and its latest report on itself."""

    id: str
    site: str
    online: bool
    heard: datetime | None
    calibrated: datetime | None
    alarms: list[AlarmJson]
    health: Annotated[dict[str, Any], SchemaOf(wire.Health, without=("alarms",))] | None


class CalibrationCheckJson(TypedDict):
    """`entered` is null for a check that the node reported itself."""

    id: int
    time: datetime
    reference_db: float
    reading_db: float
    adjusted_db: float
    frequency_hz: float
    who: str
    calibrator: str
    pressure_hpa: float | None
    entered: LogEntryJson | None
    withdrawn: LogEntryJson | None


@router.get("/fleet")
def list_fleet(db: Db, who: Who, lang: Lang = "en") -> list[NodeHealthJson]:
    """List the nodes of the caller's sites, with their health and alarms."""
    return [_node_document(report, lang) for report in fleet_state(db) if who.sees(report.site_id)]


@router.get("/nodes/{node_id}/health")
def node_health(node: PathNode, db: Db, lang: Lang = "en") -> NodeHealthJson:
    """Give one node's health and alarms."""
    return _node_document(fleet_state(db, node_id=node.id)[0], lang)


@router.get("/nodes/{node_id}/calibrations")
def list_checks(node: PathNode, db: Db, withdrawn: bool = False) -> list[CalibrationCheckJson]:
    """List a node's calibration checks, oldest first; with `withdrawn`, those too."""
    checks: list[CalibrationCheck | WithdrawnCheck] = [
        *db.scalars(select(CalibrationCheck).filter_by(node_id=node.id)),
        *(db.scalars(select(WithdrawnCheck).filter_by(node_id=node.id)) if withdrawn else ()),
    ]
    return [_check_document(check) for check in sorted(checks, key=lambda check: check.time_ms)]


@router.post("/nodes/{node_id}/calibrations", status_code=201)
def add_calibration(node: PathNode, body: NewCheck, db: Db, who: Engineer) -> CalibrationCheckJson:
    """Record a check that the node did not report itself."""
    time_s = to_ms(body.time) // SECOND_MS
    if not wire.EARLIEST_S <= time_s <= (now_ms() + wire.MAX_AHEAD_MS) // SECOND_MS:
        cause = Text(
            "must be after the year 2000 and not in the future", "должно быть между 2000 годом и сегодня"
        )
        raise InputError(cause, place="time")
    defaults = {"adjusted_db": body.reading_db, "who": who.name}
    fields: dict[str, Any] = {**defaults, **body.model_dump(exclude_none=True), "time": time_s}
    if not add_check(db, node.id, wire.Calibration(**fields), typed_by=who.name):
        raise HTTPException(409, "this node already has a check at that time")
    return _check_document(db.get_one(CalibrationCheck, (node.id, time_s * SECOND_MS)))


@router.delete("/nodes/{node_id}/calibrations/{check_id}", status_code=204)
def remove_calibration(
    node: PathNode, check_id: Annotated[int, Path(ge=0, lt=2**40)], db: Db, who: Engineer
) -> None:
    """Withdraw a check that was entered by mistake. It stays listed as withdrawn."""
    remove_check(db, found(db.get(CalibrationCheck, (node.id, check_id * SECOND_MS))), by=who.name)


def _time(time_ms: int | None) -> datetime | None:
    return None if time_ms is None else from_ms(time_ms)


def _node_document(report: NodeReport, lang: Lang) -> NodeHealthJson:
    health = msgspec.structs.asdict(report.health) if report.health else None
    return {
        "id": report.id,
        "site": report.site_id,
        "online": report.online,
        "heard": _time(report.heard_ms),
        "calibrated": _time(report.calibrated_ms),
        "alarms": [{"code": alarm.code, "text": alarm_text(alarm).to(lang)} for alarm in report.alarms],
        "health": health and {name: value for name, value in health.items() if name != "alarms"},
    }


def _check_document(check: CalibrationCheck | WithdrawnCheck) -> CalibrationCheckJson:
    return {
        "id": check.time_ms // SECOND_MS,
        "time": from_ms(check.time_ms),
        "reference_db": check.reference_db,
        "reading_db": check.reading_db,
        "adjusted_db": check.adjusted_db,
        "frequency_hz": check.frequency_hz,
        "who": check.who,
        "calibrator": check.calibrator,
        "pressure_hpa": check.pressure_hpa,
        "entered": _log_entry(check.entered_by, check.entered_ms or 0) if check.entered_by else None,
        "withdrawn": _log_entry(check.withdrawn_by, check.withdrawn_ms)
        if isinstance(check, WithdrawnCheck)
        else None,
    }


def _log_entry(by: str, at_ms: int) -> LogEntryJson:
    return {"by": by, "at": from_ms(at_ms).isoformat()}
