"""Measurements that people declare. Their verdicts are made from the seconds when asked for."""

from contextlib import suppress

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.verdict import Verdict
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.places import Point
from tishina_server.results.declared import Details, details_of, judged_measurement, period_of_measurement
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.verdicts import with_its_history
from tishina_server.services import Services
from tishina_server.sites.declarations import enter_at_point

__all__ = ["Details", "declare", "details_of", "keep_verdicts", "measurement_verdict", "require_rules"]


def declare(
    db: Session, point: PointSetup, details: Details, *, person: str, by: str, note: str = ""
) -> DeclaredMeasurement:
    """Record that `person` declares some time representative of its period."""
    period_of_measurement(point, details)
    row = DeclaredMeasurement(point_id=point.id, details=msgspec.to_builtins(details))
    enter_at_point(db, row, details.span, person=person, by=by, note=note)
    mark_point(db, point.id, details.span, kinds=())
    return row


def require_rules(details: Details, rules: str) -> None:
    """Refuse to judge a measurement under other rules once its seconds are gone."""
    if details.kept and details.kept.rules != rules:
        raise InputError(
            phrase(
                "the seconds of this measurement are not kept, so it has only its verdict under {rules}",
                "посекундные данные этого измерения не хранятся; есть только заключение по {rules}",
                rules=details.kept.rules,
            )
        )


def keep_verdicts(services: Services, before_ms: int) -> None:
    """Store the verdicts of measurements that start before a time, so that they outlast their seconds."""
    with services.sessions() as db:
        old = db.scalars(select(DeclaredMeasurement).where(DeclaredMeasurement.start_ms < before_ms))
        waiting = [row for row in old if not row.details.get("kept")]
        points = {i: PointSetup.load(db, db.get_one(Point, i)) for i in {row.point_id for row in waiting}}
    for row in waiting:
        with suppress(InputError):  # the point's hours have changed, and it now straddles two periods
            details = details_of(row)
            verdict = judged_measurement(services, points[row.point_id], details)
            kept = msgspec.json.encode(msgspec.structs.replace(details, kept=verdict))
            with services.sessions.begin() as db:
                if stored := db.get(DeclaredMeasurement, row.id):
                    stored.details = msgspec.json.decode(kept)


def measurement_verdict(services: Services, point: PointSetup, details: Details) -> Verdict:
    """Judge a measurement on a point's terms. It carries the notices and the history of its period."""
    return with_its_history(services, point, judged_measurement(services, point, details))
