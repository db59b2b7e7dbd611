"""Remembers the time that a deployment has lost, so that its seconds can still be shown."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.series import Span, without
from tishina_server.registry.tables.history import DisplacedSpan
from tishina_server.registry.tables.places import Deployment, Point
from tishina_server.runtime.clock import now_ms


def remember(db: Session, deployment: Deployment, before: Span, after: Span | None) -> None:
    """Keep the time that a deployment covered and no longer does."""
    for span in without([before], filter(None, [after])):
        db.add(
            DisplacedSpan(
                site_id=db.get_one(Point, deployment.point_id).site_id,
                point_id=deployment.point_id,
                node_id=deployment.node_id,
                windscreen=deployment.windscreen,
                weather_node_id=deployment.weather_node_id,
                entered_ms=now_ms(),
                **span._asdict(),
            )
        )


def displaced_deployments(db: Session, point: Point, standing: Sequence[Deployment]) -> list[Deployment]:
    """Return the time for which nodes once stood at a point and now do not, as unsaved deployments.

    Time that was given up in advance is among it, unless the node then stood somewhere else.
    """
    covered = defaultdict(list)
    for deployment in standing:
        covered[deployment.node_id].append(deployment.span)
    displaced = []
    rows = (
        select(DisplacedSpan).filter_by(site_id=point.site_id, point_id=point.id).order_by(DisplacedSpan.id)
    )
    for row in db.scalars(rows).all():
        later = Span(row.entered_ms, row.end_ms)
        elsewhere = db.scalars(select(Deployment).filter_by(node_id=row.node_id))
        moved = filter(None, (later.overlap(other.span) for other in elsewhere))
        spans = without([Span(row.start_ms, row.end_ms)], [*covered[row.node_id], *moved])
        covered[row.node_id] += spans
        columns = {
            "node_id": row.node_id,
            "windscreen": row.windscreen,
            "weather_node_id": row.weather_node_id,
        }
        displaced += [Deployment(point_id=point.id, **columns, **span._asdict()) for span in spans]
    return displaced
