"""Ends a restore's warning for each node that has shown that nothing of its own is missing."""

from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session

from tishina.compliance.history import NODE_DATA, Cause
from tishina.quantities import QUANTITIES
from tishina.series import HOUR_MS, Span
from tishina.signing.spans import covered
from tishina.text import Text
from tishina_server.chains.links import heads
from tishina_server.chains.missing import is_whole
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_node
from tishina_server.registry.tables.operations import Restore, RestoreGap
from tishina_server.registry.tables.places import ALL_TIME, Deployment, Node
from tishina_server.services import Services
from tishina_server.store import Store

_PIECE_MS = 2 * HOUR_MS
# Ordinary, so that a period which had lost nothing does not count as changed.
_HEALED = Cause(
    "data",
    "",
    Text(
        "The node has sent all that it measured before the restore",
        "Пост передал всё, что измерил до восстановления из резервной копии",
    ),
)


def heal(services: Services) -> None:
    """Look at each gap that is still open."""
    with acting(NODE_DATA), services.sessions.begin() as db:
        _add_later_nodes(db)
    with services.sessions() as db:
        gaps = db.scalars(select(RestoreGap).filter_by(healed=False)).all()
    for gap in gaps:
        if _is_healed(services, gap):
            with acting(_HEALED), services.sessions.begin() as db:
                key = {"restore_id": gap.restore_id, "node_id": gap.node_id}
                db.execute(update(RestoreGap).filter_by(**key).values(healed=True))
                mark_node(db, gap.node_id, gap.span, kinds=())


def _add_later_nodes(db: Session) -> None:
    """A node that was enrolled after the backup, and is now enrolled again, has lost all that it had sent."""
    stood = exists().where(
        (Deployment.node_id == Node.id) | (Deployment.weather_node_id == Node.id),
        Deployment.start_ms < Restore.restored_ms,
        func.coalesce(Deployment.end_ms, ALL_TIME.end_ms) > Restore.made_ms,
    )
    known = exists().where(RestoreGap.restore_id == Restore.id, RestoreGap.node_id == Node.id)
    query = select(Restore, Node.id).join(Node, Node.secret_digest.is_not(None))
    for restore, node_id in db.execute(
        query.where(Restore.made_ms < Restore.restored_ms, stood, ~known)
    ).all():
        span = Span(restore.made_ms, restore.restored_ms)
        db.add(RestoreGap(restore_id=restore.id, node_id=node_id, **span._asdict()))
        mark_node(db, node_id, span, kinds=())


def _is_healed(services: Services, gap: RestoreGap) -> bool:
    """A chain proves its own time. Time that is not signed is whole only if it has every second."""
    store, node_id = services.store, gap.node_id
    with services.sessions() as db:
        signed_ms = min((head.span.start_ms for head in heads(db, node_id) if head.span), default=None)
        if signed_ms is None:
            return _has_every_second(store, node_id, gap.span)
        if not is_whole(db, node_id, gap.span):
            return False
    if signed_ms <= gap.start_ms:
        return True
    held = filter(None, (store.extent(node_id, kind) for kind in QUANTITIES))
    was_unsigned = any(span.start_ms < signed_ms for span in held)
    return not was_unsigned or _has_every_second(
        store, node_id, Span(gap.start_ms, min(signed_ms, gap.end_ms))
    )


def _has_every_second(store: Store, node_id: str, span: Span) -> bool:
    """Of noise, or with a node that has none, of what it does measure."""
    kind = next((kind for kind in QUANTITIES if store.extent(node_id, kind)), None)
    return kind is not None and all(
        covered(store.seconds(node_id, kind, piece, ()).within(piece)) == [piece]
        for piece in reversed(span.pieces(_PIECE_MS))
    )
