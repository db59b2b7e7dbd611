"""What the registry says of a point."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.other_levels import with_notices
from tishina.compliance.point import Era, PlacedSetup, gated_seconds
from tishina.compliance.rules import RuleSet
from tishina.compliance.terms import Terms
from tishina.times import time_zone
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.places import Deployment, FormerTerms, Point
from tishina_server.results.backdated import backdated_notices
from tishina_server.results.circumstances import load_circumstances
from tishina_server.sites.displaced import displaced_deployments
from tishina_server.sites.fleet import faulty_spans
from tishina_server.sites.logs import is_log, weather_logs
from tishina_server.sites.rulesets import resolve_rules

__all__ = ["PointSetup", "gated_seconds"]


@dataclass(frozen=True, kw_only=True)
class PointSetup(PlacedSetup):
    """What the registry says of a point, read once so that long work holds no transaction."""

    id: str
    site_id: str
    deployments: list[Deployment]
    displaced: Sequence[Deployment] = ()
    frozen_ms: int = 0

    @classmethod
    def load(cls, db: Session, point: Point) -> "PointSetup":
        """Gather a point's settings."""

        def settings(row: Point | FormerTerms) -> tuple[tzinfo, RuleSet, Terms]:
            rules = resolve_rules(db, point.site_id, row.rules)
            return time_zone(row.timezone), rules, msgspec.convert(row.terms, Terms)

        query = select(Deployment).where(Deployment.point_id == point.id).order_by(Deployment.id)
        deployments = list(db.scalars(query))
        tz, rules, terms = settings(point)
        setup = cls(
            id=point.id,
            site_id=point.site_id,
            tz=tz,
            rules=rules,
            terms=terms,
            eras=[Era(row.until, *settings(row)) for row in point.former_terms],
            deployments=deployments,
            is_log=is_log,
            frozen_ms=frozen_before_ms(db),
            displaced=displaced_deployments(db, point, deployments),
            circumstances=load_circumstances(db, point, deployments),
            faults=faulty_spans(db, deployments),
            weather_logs=weather_logs(db, point.id),
        )
        entered_ms = [*(row.entered_ms for row in point.former_terms), point.entered_ms]
        return with_notices(setup, *backdated_notices(db, setup, entered_ms))
