"""From nodes' messages to their acks."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select

from tishina import wire
from tishina.compliance.history import NODE_DATA
from tishina.errors import InputError
from tishina.series import merged
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_nodes
from tishina_server.registry.tables.fleet import NodeState
from tishina_server.registry.tables.places import Node
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services
from tishina_server.sites.fleet import record_reports
from tishina_server.store import NodeRows

_MAX_REASON = 500
_ROWS_AT_A_TIME = 20_000  # bounds the memory that a group of large messages takes

_log = logging.getLogger(__name__)


class Message(NamedTuple):
    """What came on a node's data topic."""

    node: str
    payload: bytes


def ingest(services: Services, messages: Sequence[Message]) -> list[wire.Ack | None]:
    """Store messages together and return the answer to each.

    A node that is unknown or revoked gets no answer, and none does if this raises because a
    database has failed. Either way the node keeps its data and sends it again.
    """
    names = {node for node, _ in messages if wire.is_id(node)}
    with services.sessions() as db:
        enrolled = set(db.scalars(select(Node.id).where(Node.id.in_(names), Node.secret_digest.is_not(None))))
    acks: list[wire.Ack | None] = []
    accepted: list[tuple[str, wire.Received]] = []
    rows = 0
    for node, payload in messages:
        if node not in enrolled:
            log_throttled(
                _log, node, "ignored a message from %.70r, which is not enrolled or is revoked", node
            )
            acks.append(None)
            continue
        name = wire.message_id(payload)
        try:
            received = wire.decode(payload, now_ms=now_ms())
        except InputError as error:
            reason = str(error)[:_MAX_REASON]
            _log.warning("refused message %s from %r: %r", name, node, reason)
            acks.append(wire.Ack(wire.VERSION, name, "refused", reason))
            continue
        acks.append(wire.Ack(wire.VERSION, name, "stored"))
        accepted.append((node, received))
        if (rows := rows + sum(len(series) for _, series in received.parts)) >= _ROWS_AT_A_TIME:
            _keep(services, accepted)
            accepted, rows = [], 0
    if accepted:
        _keep(services, accepted)
    for ack in acks:
        services.metrics.messages.labels(ack.status if ack else "unknown_node").inc()
    return acks


def _keep(services: Services, accepted: list[tuple[str, wire.Received]]) -> None:
    batches = [NodeRows(node, *part) for node, received in accepted for part in received.parts]
    services.store.add_all(batches)
    changes = [
        (node, span, {kind for kind, _ in received.parts})
        for node, received in accepted
        for span in merged(series.span for _, series in received.parts)
    ]
    # One query loads every state that the reports touch; locking them in order avoids deadlocks.
    states = select(NodeState).where(NodeState.node_id.in_({node for node, _ in accepted}))
    with acting(NODE_DATA), services.sessions.begin() as db:
        db.info["states"] = db.scalars(states.order_by(NodeState.node_id).with_for_update()).all()
        for node, received in accepted:
            record_reports(db, node, received)
        mark_nodes(db, changes)
    services.metrics.rows.inc(sum(len(batch.series) for batch in batches))
