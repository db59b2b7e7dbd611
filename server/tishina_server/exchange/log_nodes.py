"""The node that stands for an import: its id, its rows in the store, and the time that they cover."""

import hashlib
from collections.abc import Iterable

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.formats.logs.long import LongSeries
from tishina.quantities import Kind
from tishina.series import Span
from tishina_server.registry.tables.places import Deployment, Node, Point
from tishina_server.sites import places
from tishina_server.store import Store

_MAX_STRETCHES = 100


def digest(point_id: str, logs: Iterable[LongSeries]) -> str:
    """Name what was read rather than the file, so that a log saved again is still the same log.

    Stored ids rest on this order of bytes: each array whole, one after another.
    """
    hashed = hashlib.sha256(point_id.encode())
    for series in logs:
        for array in ("start_ms", "duration_ms", "flags"):
            for part in series.parts:
                hashed.update(getattr(part, array)().tobytes())
        for name in sorted(series.names):
            hashed.update(name.encode())
            for part in series.parts:
                hashed.update(part.column(name).tobytes())
    return hashed.hexdigest()[:16]


def stretches(series: LongSeries, break_ms: int) -> list[Span]:
    """Return the series' span without its longest gaps of over `break_ms`."""
    gaps, end_ms = np.empty((0, 2), dtype=np.int64), series.span.start_ms
    for piece in series.pieces(names=()):
        found = np.column_stack([np.append(end_ms, piece.end_ms[:-1]), piece.start_ms])
        gaps = np.concatenate([gaps, found[found[:, 1] - found[:, 0] > break_ms]])
        longest = np.argsort(gaps[:, 0] - gaps[:, 1], kind="stable")[: _MAX_STRETCHES - 1]
        gaps, end_ms = gaps[np.sort(longest)], piece.span.end_ms
    edges = [series.span.start_ms, *gaps.ravel().tolist(), end_ms]
    return list(map(Span, edges[::2], edges[1::2]))


def store_rows(store: Store, node_id: str, kind: Kind, series: LongSeries) -> None:
    """Put a log into the store. Its rows count for nothing until the registry names the node."""
    for piece in series.pieces():
        store.add_seconds(node_id, kind, piece)


def register(db: Session, point_id: str, node_id: str) -> None:
    """Add a log's node to the point's site, unless it is there."""
    if db.get(Node, node_id) is None:
        places.add_node(db, db.get_one(Point, point_id).site_id, node_id)


def deployments_of(db: Session, point_id: str) -> list[Deployment]:
    """Return a point's deployments in order of time."""
    return list(db.scalars(select(Deployment).filter_by(point_id=point_id).order_by(Deployment.start_ms)))
