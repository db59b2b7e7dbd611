"""What the chains make of messages as they arrive.

The registry and the store share no transaction. So links, and findings that explain rows, are committed
before the rows. A crash or a backup can then leave a link without its rows, which the node sends again,
but never rows without their link, which would look like an edit.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from tishina import wire
from tishina.errors import InputError
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span, extent
from tishina.signing.chain import SignedLink, checked_link
from tishina_server.chains.blocks import check_span, stated_spans
from tishina_server.chains.conflicts import Conflict, same_rows
from tishina_server.chains.keeping import KeptLink, confirm_links, keep_links
from tishina_server.chains.keys import MAX_KEYS, held_now, learn_key
from tishina_server.chains.recording import Found, by_hour, record
from tishina_server.chains.reports import admitted_checks, doubt_faults, gap_found
from tishina_server.registry.tables.chains import NodeFinding, NodeKey
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services
from tishina_server.store import DamagedError, Store

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class Arrival:
    """A message, with its link if its signature holds. It is `doubted` if it has none, but should."""

    node: str
    received: wire.Received
    signed: SignedLink | None
    doubted: bool = False

    @classmethod
    def checked(cls, node: str, received: wire.Received) -> "Arrival":
        """Check a message's signature. If that fails it counts as unsigned, so no loud second is lost."""
        try:
            return cls(node, received, checked_link(node, received))
        except InputError as error:
            log_throttled(_log, f"signature/{node}", "a message from %r is not signed by it: %s", node, error)
            return cls(node, received, None, doubted=True)

    @property
    def has_data(self) -> bool:
        """Whether it is more than a health report."""
        received = self.received
        return bool(received.parts or received.calibrations or received.faults or received.signed)


def no_arrivals(services: Services, node_ids: Collection[str]) -> AbstractContextManager[None]:
    """Keep every worker from storing these nodes' messages for the block. None is then half stored."""
    return services.locks.held_all("arrivals", node_ids)


def before_rows(
    db: Session, store: Store, arrivals: Sequence[Arrival], sites: Mapping[str, str]
) -> list[KeptLink]:
    """Keep keys and links, and record unsigned rows. `sites` gives each node's. Commit before the rows."""
    if not (arrivals := [arrival for arrival in arrivals if arrival.has_data]):
        return []
    keys: dict[str, dict[bytes, int]] = defaultdict(dict)
    known = select(NodeKey.node_id, NodeKey.public_key, NodeKey.id)
    for node, public_key, key_id in db.execute(known.where(NodeKey.node_id.in_({a.node for a in arrivals}))):
        keys[node][public_key] = key_id
    earlier = held_now(db, store, {each.node for each in arrivals if each.signed and not keys[each.node]})
    links = []
    for arrival in sorted(arrivals, key=lambda one: sites[one.node]):  # the order of the histories' locks
        node, own = arrival.node, keys[arrival.node]
        if arrival.signed and (key := arrival.signed.link.key) not in own:
            if len(own) < MAX_KEYS:
                own[key] = learn_key(db, sites[node], node, key, None if own else earlier[node]).id
            else:
                arrival.signed = None
        if arrival.signed:
            links.append((own[arrival.signed.link.key], arrival.signed))
        elif own or arrival.doubted:
            arrival.doubted = True
            _record_unsigned(db, store, arrival)
    rekeyed = [node for node, own in keys.items() if len(own) > 1]
    return keep_links(db, links, newly_keyed=earlier.keys(), rekeyed=rekeyed) if links else []


def admitted_reports(db: Session, arrival: Arrival) -> wire.Received:
    """Return a message with only the calibration checks that are to be added, and record what is in doubt."""
    node, received = arrival.node, arrival.received
    if arrival.doubted:
        doubt_faults(db, node, received)
    if arrival.signed and arrival.signed.link.notes:
        for gap in arrival.signed.link.gaps():
            record(db, node, gap_found(gap))
    if not received.calibrations:
        return received
    checks = admitted_checks(db, node, received.calibrations, doubted=arrival.doubted)
    return received._replace(calibrations=checks)


def after_rows(db: Session, kept: Sequence[KeptLink], conflicts: Sequence[Conflict]) -> None:
    """Confirm the links, record the conflicts, and have findings that late links may heal checked again."""
    for (node, kind, rows), new in conflicts:
        for found in by_hour("conflict", kind, rows):
            record(db, node, found if new else found._replace(rows=0))
    confirm_links(db, kept)
    late: dict[str, list[Span]] = defaultdict(list)
    for link in (each.signed.link for each in kept if each.late):
        late[link.node] += stated_spans(link)
    for node, spans in late.items():
        if span := extent(spans):
            touched = (NodeFinding.start_ms < span.end_ms) & (NodeFinding.end_ms > span.start_ms)
            db.execute(
                update(NodeFinding).filter_by(node_id=node, healed_ms=None).where(touched).values(due=True)
            )


def _record_unsigned(db: Session, store: Store, arrival: Arrival) -> None:
    node, received = arrival.node, arrival.received
    findings = []
    for kind, rows in received.parts:
        findings += by_hour("unsigned", kind, _new_rows(store, node, kind, rows))
        if received.signed:
            findings += [found._replace(rows=0) for found in by_hour("bad_signature", kind, rows)]
    if received.signed and not received.parts:
        findings.append(Found("bad_signature", "noise", check_span(now_ms() // SECOND_MS)))
    for found in findings:
        record(db, node, found)


def _new_rows(store: Store, node: str, kind: Kind, rows: Series) -> Series:
    held = np.zeros(len(rows), dtype=bool)
    for name in [node, *store.sides(node, kind)]:
        with suppress(DamagedError):
            held |= same_rows(rows, store.seconds(name, kind, rows.span))
    return rows.take(~held)
