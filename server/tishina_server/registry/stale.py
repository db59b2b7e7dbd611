"""Marks time as stale: for rebuilding points and territories, and for publishing to Grafana.

A mark is made in the transaction of the change that calls for it, and carries that change's cause into the
history.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

import msgspec
from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, Span, merged
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.derived import Expiry, StaleSpan
from tishina_server.registry.tables.grafana import UnpublishedSpan
from tishina_server.registry.tables.history import DisplacedSpan
from tishina_server.registry.tables.load import LoadPoint, StaleLoad
from tishina_server.registry.tables.places import ALL_TIME, Deployment, Point
from tishina_server.runtime.clock import now_ms

_ALL_KINDS = tuple(QUANTITIES)
_OWN_POINT = (Point.id == DisplacedSpan.point_id) & (Point.site_id == DisplacedSpan.site_id)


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
    deployments, nodes = defaultdict(list), {node for node, *_ in changes}
    for deployment in db.scalars(select(Deployment).where(Deployment.involves(nodes))):
        for node_id in {deployment.node_id, deployment.weather_node_id}:
            deployments[node_id].append((deployment.point_id, deployment.span))
    # Seconds that no longer count at a point are still shown there.
    for row in db.scalars(
        select(DisplacedSpan).join(Point, _OWN_POINT).where(DisplacedSpan.node_id.in_(nodes))
    ):
        deployments[row.node_id].append((row.point_id, Span(row.start_ms, row.end_ms)))
    _mark(
        db,
        (
            (point_id, shared, kinds)
            for node_id, span, kinds in changes
            for point_id, deployed in deployments[node_id]
            if (shared := deployed.overlap(span))
        ),
    )


def mark_later(db: Session, point_id: str, span: Span, due_ms: int) -> None:
    """Have a period judged again once a time has come, or in a day if that is sooner."""
    where = {"point_id": point_id, **span._asdict()}
    db.execute(delete(StaleSpan).filter_by(**where).where(StaleSpan.due_ms.is_not(None)))
    db.add(StaleSpan(**where, kinds="", due_ms=min(due_ms, now_ms() + DAY_MS)))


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


def is_stale(db: Session, point_id: str, span: Span) -> bool:
    """Say whether some of `span` is waiting to be rebuilt at a point."""
    marks = select(StaleSpan.id).filter_by(point_id=point_id, due_ms=None)
    touching = marks.where(StaleSpan.start_ms < span.end_ms, StaleSpan.end_ms > span.start_ms)
    return db.scalar(touching.limit(1)) is not None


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
