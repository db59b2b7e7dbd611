"""Exclusions, attested weather and declared measurements. DELETE undoes one, and it stays in the log."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.compliance.terms import Background, Calibration, ExclusionReason, Measurement
from tishina.compliance.verdict_json import VerdictJson
from tishina.json_types import SpanJson, span_json
from tishina.series import Span
from tishina.text import Lang
from tishina.times import time_zone
from tishina_server.api.compliance_params import (
    DeclaredJson,
    Interval,
    Level,
    OtherRules,
    RowId,
    Setup,
    Statement,
    declared_json,
)
from tishina_server.api.dependencies import Body, Db, Engineer, PathPoint, Server, found
from tishina_server.registry.tables.compliance import (
    AttestedWeather,
    DeclaredAtPoint,
    DeclaredMeasurement,
    ExcludedSpan,
)
from tishina_server.registry.tables.places import Point
from tishina_server.results import measurements
from tishina_server.sites import declarations

router = APIRouter(tags=["declarations"])

_Row = TypeVar("_Row", bound=DeclaredAtPoint)
_Pressure = Annotated[float, Field(ge=-10, le=10, description="The calibrator's level above nominal")]


class NewAttestation(Interval, Statement):
    pass


class NewExclusion(Interval, Statement):
    reason: ExclusionReason


class BackgroundLevels(Body):
    LAeq: Level
    octaves: dict[str, float] = Field({}, max_length=9)


class CalibrationReadings(Body):
    before_db: Level
    after_db: Level
    pressure_before_db: _Pressure = 0.0
    pressure_after_db: _Pressure = 0.0
    reference_db: Level | None = Field(None, description="By default the nearest of 94, 114 and 124")


class NewMeasurement(Statement):
    spans: list[Interval] = Field(min_length=1, max_length=50, description="One for each repeat")
    night_mode: bool = False
    background: BackgroundLevels | None = None
    calibration: CalibrationReadings | None = None


class DeclaredExclusionJson(DeclaredJson):
    reason: str


class BackgroundJson(TypedDict):
    LAeq: float
    octaves: dict[str, float]


class CalibrationReadingsJson(TypedDict):
    before_db: float
    after_db: float
    pressure_before_db: float
    pressure_after_db: float
    reference_db: float | None


class MeasurementJson(DeclaredJson):
    spans: list[SpanJson]
    night_mode: bool
    background: BackgroundJson | None
    calibration: CalibrationReadingsJson | None


class JudgedMeasurementJson(MeasurementJson):
    result: VerdictJson


@router.get("/points/{point_id}/exclusions")
def list_exclusions(point: PathPoint, db: Db) -> list[DeclaredExclusionJson]:
    """List a point's exclusions, undone ones too."""
    return [_exclusion_json(row, point) for row in _all(db, ExcludedSpan, point)]


@router.post("/points/{point_id}/exclusions", status_code=201)
def add_exclusion(point: PathPoint, body: NewExclusion, db: Db, who: Engineer) -> DeclaredExclusionJson:
    """Leave a span out, for a reason of §1.20. The verdict gives the level both ways."""
    person = body.by or who.name
    row = declarations.exclude(
        db, point.id, body.span, body.reason, person=person, by=who.name, note=body.note
    )
    return _exclusion_json(row, point)


@router.delete("/points/{point_id}/exclusions/{row_id}", status_code=204)
def undo_exclusion(point: PathPoint, row_id: RowId, db: Db, who: Engineer) -> None:
    """Count the span again."""
    declarations.undo(db, _one(db, ExcludedSpan, point.id, row_id), by=who.name)


@router.get("/points/{point_id}/attestations")
def list_attestations(point: PathPoint, db: Db) -> list[DeclaredJson]:
    """List the spans whose weather a person has attested, undone ones too."""
    return [_attestation_json(row, point) for row in _all(db, AttestedWeather, point)]


@router.post("/points/{point_id}/attestations", status_code=201)
def add_attestation(point: PathPoint, body: NewAttestation, db: Db, who: Engineer) -> DeclaredJson:
    """Attest that the weather allowed measuring. It never overrides a sensor's rain or wind."""
    row = declarations.attest(
        db, point.id, body.span, person=body.by or who.name, by=who.name, note=body.note
    )
    return _attestation_json(row, point)


@router.delete("/points/{point_id}/attestations/{row_id}", status_code=204)
def undo_attestation(point: PathPoint, row_id: RowId, db: Db, who: Engineer) -> None:
    """Withdraw an attestation."""
    declarations.undo(db, _one(db, AttestedWeather, point.id, row_id), by=who.name)


@router.get("/points/{point_id}/measurements")
def list_measurements(point: PathPoint, db: Db) -> list[MeasurementJson]:
    """List a point's declared measurements, undone ones too."""
    return [_measurement_json(row, point) for row in _all(db, DeclaredMeasurement, point)]


@router.post("/points/{point_id}/measurements", status_code=201)
def add_measurement(
    point: PathPoint, setup: Setup, body: NewMeasurement, db: Db, who: Engineer
) -> MeasurementJson:
    """Declare time representative of its day or night."""
    spans = tuple(sorted(interval.span for interval in body.spans))
    whole = Span(spans[0].start_ms, spans[-1].end_ms)
    details = measurements.Details(
        Measurement(spans, body.night_mode),
        Background(**body.background.model_dump()) if body.background else None,
        Calibration(whole, **body.calibration.model_dump()) if body.calibration else None,
    )
    row = measurements.declare(db, setup, details, person=body.by or who.name, by=who.name, note=body.note)
    return _measurement_json(row, point)


@router.get("/points/{point_id}/measurements/{row_id}")
def read_measurement(
    point: PathPoint,
    setup: Setup,
    rules: OtherRules,
    row_id: RowId,
    db: Db,
    services: Server,
    lang: Lang = "en",
) -> JudgedMeasurementJson:
    """Return a measurement with its verdict as `result`."""
    row, setup = _one(db, DeclaredMeasurement, point.id, row_id), setup.under(rules) if rules else setup
    details = measurements.details_of(row)
    if rules:
        measurements.require_rules(details, rules.name)
    verdict = measurements.measurement_verdict(services, setup, details)
    return {**_measurement_json(row, point), "result": verdict.to_json(setup.tz, lang)}


@router.delete("/points/{point_id}/measurements/{row_id}", status_code=204)
def undo_measurement(point: PathPoint, row_id: RowId, db: Db, who: Engineer) -> None:
    """Withdraw a measurement from production control. Its verdict stays in its period's history."""
    declarations.undo(db, _one(db, DeclaredMeasurement, point.id, row_id), by=who.name)


def _all(db: Session, table: type[_Row], point: Point) -> Sequence[_Row]:
    return db.scalars(select(table).filter_by(point_id=point.id).order_by(table.start_ms, table.id)).all()


def _one(db: Session, table: type[_Row], point_id: str, row_id: int) -> _Row:
    return found(db.scalar(select(table).filter_by(point_id=point_id, id=row_id)))


def _attestation_json(row: AttestedWeather, point: Point) -> DeclaredJson:
    return declared_json(row, time_zone(point.timezone))


def _exclusion_json(row: ExcludedSpan, point: Point) -> DeclaredExclusionJson:
    return {**declared_json(row, time_zone(point.timezone)), "reason": row.reason}


def _measurement_json(row: DeclaredMeasurement, point: Point) -> MeasurementJson:
    tz, details = time_zone(point.timezone), measurements.details_of(row)
    background = details.background
    return {
        **declared_json(row, tz),
        "spans": [span_json(span, tz) for span in details.measurement.spans],
        "night_mode": details.measurement.night_mode,
        "background": {"LAeq": background.LAeq, "octaves": background.octaves} if background else None,
        "calibration": _readings_json(details.calibration) if details.calibration else None,
    }


def _readings_json(readings: Calibration) -> CalibrationReadingsJson:
    return {
        "before_db": readings.before_db,
        "after_db": readings.after_db,
        "pressure_before_db": readings.pressure_before_db,
        "pressure_after_db": readings.pressure_after_db,
        "reference_db": readings.reference_db,
    }
