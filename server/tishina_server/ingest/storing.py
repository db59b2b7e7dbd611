"""From nodes' messages to their acks."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from sqlalchemy import select

from tishina import wire
from tishina.compliance.history import NODE_DATA
from tishina.errors import InputError
from tishina.series import merged
from tishina_server.chains.arrival import Arrival, admitted_reports, after_rows, before_rows, no_arrivals
from tishina_server.chains.conflicts import keep_apart
from tishina_server.chains.missing import lacks
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_nodes
from tishina_server.registry.tables.fleet import NodeState
from tishina_server.registry.tables.places import Node
from tishina_server.results.changes import settle_nodes
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services
from tishina_server.sites.fleet import record_reports
from tishina_server.store import NodeRows

_MAX_REASON = 500
_ROWS_AT_A_TIME = 2500  # bounds the memory, and makes several lots of a large group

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
    enrolled = select(Node.id, Node.site_id).where(Node.id.in_(names), Node.secret_digest.is_not(None))
    with services.sessions() as db:
        sites = dict(db.execute(enrolled).all())
    acks: list[wire.Ack | None] = []
    reporting: dict[str, wire.Ack] = {}
    with _Lots(services, sites) as lots:
        for node, payload in messages:
            if node not in sites:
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
            acks.append(stored := wire.Ack(wire.VERSION, name, "stored"))
            if received.health:
                reporting[node] = stored
            lots.add(Arrival.checked(node, received))
        lots.finish()
    if reporting:
        with services.sessions() as db:
            for node, wanted in lacks(db, reporting).items():
                reporting[node].lacks = wanted
    for ack in acks:
        services.metrics.messages.labels(ack.status if ack else "unknown_node").inc()
    return acks


class _Lots(ThreadPoolExecutor):
    """Stores messages a lot at a time, in order. The next is read while the databases take one."""

    def __init__(self, services: Services, sites: dict[str, str]) -> None:
        super().__init__(1, "storing")
        self._services, self._sites = services, sites
        self._storing: Future[None] | None = None
        self._lot: list[Arrival] = []
        self._unsigned: set[str] = set()
        self._rows = 0

    def add(self, arrival: Arrival) -> None:
        """Take the next message."""
        if arrival.received.faults:  # the history must have the verdict that the withdrawal ends
            self.finish()
            settle_nodes(self._services, [arrival.node])
        # What a node sent before its first signed message must be in the store when its key is learned.
        elif self._rows >= _ROWS_AT_A_TIME or (arrival.signed and arrival.node in self._unsigned):
            self._storing = self.submit(_keep, self._services, self._next_lot(), self._sites)
        self._lot.append(arrival)
        self._rows += sum(len(series) for _, series in arrival.received.parts)
        if arrival.has_data and not arrival.signed:
            self._unsigned.add(arrival.node)

    def finish(self) -> None:
        """Return once all that has been added is stored."""
        if lot := self._next_lot():
            _keep(self._services, lot, self._sites)

    def _next_lot(self) -> list[Arrival]:
        if self._storing:
            self._storing.result()
        lot, self._lot, self._unsigned, self._rows = self._lot, [], set(), 0
        return lot


def _keep(services: Services, accepted: list[Arrival], sites: dict[str, str]) -> None:
    batches = [NodeRows(each.node, *part) for each in accepted for part in each.received.parts]
    changes = [
        (each.node, span, {kind for kind, _ in each.received.parts})
        for each in accepted
        for span in merged(series.span for _, series in each.received.parts)
    ]
    nodes = {each.node for each in accepted}
    # One query loads every state that the reports touch; locking them in order avoids deadlocks.
    states = select(NodeState).where(NodeState.node_id.in_(nodes)).order_by(NodeState.node_id)
    with no_arrivals(services, nodes), acting(NODE_DATA), services.sessions() as db:
        links = before_rows(db, services.store, accepted, sites)
        db.commit()
        conflicts = keep_apart(services.store, services.store.add_all(batches))
        db.info["states"] = db.scalars(states.with_for_update()).all()
        for each in accepted:
            record_reports(db, each.node, admitted_reports(db, each))
        after_rows(db, links, conflicts)
        mark_nodes(db, changes)
        db.commit()
    services.metrics.rows.inc(sum(len(batch.series) for batch in batches))
    services.metrics.conflicts.inc(sum(len(conflict.rows.series) for conflict in conflicts if conflict.new))
