"""Marks time as stale: for rebuilding points and territories, and for publishing to Grafana.

A mark is made in the transaction of the change that calls for it, and carries that change's cause into the
history.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

import msgspec
from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from tishina.quantities import QUANTITIES, Kind
from tishina.series import Span, merged
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.derived import Expiry, StaleSpan
from tishina_server.registry.tables.grafana import UnpublishedSpan
from tishina_server.registry.tables.load import LoadPoint, StaleLoad
from tishina_server.registry.tables.places import ALL_TIME, Deployment

_ALL_KINDS = tuple(QUANTITIES)


def mark_point(
    db: Session, point_id: str, span: Span = ALL_TIME, kinds: Collection[Kind] = _ALL_KINDS
) -> None:
    """Have a point's verdicts made again over `span`, after its roll-ups of `kinds`.

    Time with no data costs nothing.
    """
    _mark(db, [(point_id, span, kinds)])


def mark_node(db: Session, node_id: str, span: Span, kinds: Collection[Kind] = _ALL_KINDS) -> None:
    """Mark every point that a node measured, or gave weather to, during `span`."""
    mark_nodes(db, [(node_id, span, kinds)])


def mark_nodes(db: Session, changes: Collection[tuple[str, Span, Collection[Kind]]]) -> None:
    """Do `mark_node` for each change. Call it once the rows are in the store."""
    deployments = defaultdict(list)
    for deployment in db.scalars(
        select(Deployment).where(Deployment.involves({node for node, *_ in changes}))
    ):
        for node_id in {deployment.node_id, deployment.weather_node_id}:
            deployments[node_id].append((deployment.point_id, deployment.span))
    _mark(
        db,
        (
            (point_id, shared, kinds)
            for node_id, span, kinds in changes
            for point_id, deployed in deployments[node_id]
            if (shared := deployed.overlap(span))
        ),
    )


def mark_loads(db: Session, point_id: str, spans: Iterable[Span]) -> None:
    """Mark every territory that names a point. Call it once the point's roll-ups of `spans` are rebuilt."""
    if keys := db.scalars(select(LoadPoint.project_key).filter_by(point_id=point_id)).all():
        union = merged(spans)
        for key in keys:
            mark_territory(db, key, union)


def mark_territory(db: Session, project_key: int, spans: Iterable[Span]) -> None:
    """Have a territory's daily loads made again over `spans`."""
    db.add_all(StaleLoad(project_key=project_key, **span._asdict()) for span in spans)


def mark_unpublished(db: Session, point_id: str, spans: Collection[Span]) -> None:
    """Have a point's verdicts published again, from the first of `spans` to the last."""
    start_ms, end_ms = min(span.start_ms for span in spans), max(span.end_ms for span in spans)
    db.add(UnpublishedSpan(point_id=point_id, start_ms=start_ms, end_ms=end_ms))


def frozen_before_ms(db: Session) -> int:
    """Return the time before which minute roll-ups can no longer change; 0 if retention has never run."""
    return db.scalar(select(func.max(Expiry.frozen_ms))) or 0


def _mark(db: Session, marks: Iterable[tuple[str, Span, Collection[Kind]]]) -> None:
    rows = [
        # The weather decides which noise counts.
        {"point_id": point_id, "kinds": " ".join(sorted({*kinds, "noise"} if "weather" in kinds else kinds))}
        | shared._asdict()
        for point_id, span, kinds in marks
        if (shared := span.overlap(ALL_TIME))
    ]
    if rows:
        act = current_act()
        act.points.update(str(row["point_id"]) for row in rows)
        cause = None if act.cause.kind == "data" else msgspec.json.encode(act.cause).decode()
        db.execute(insert(StaleSpan), [row | {"cause": cause} for row in rows])
