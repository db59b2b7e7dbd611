"""Links that the server lacks: the time that they stand for, and asking nodes for them."""

import random
from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.series import DAY_MS, Span, merged
from tishina.signing.spans import FOREVER
from tishina.signing.stretches import holes, prove
from tishina.wire import MAX_REPORTS
from tishina_server.chains.keys import node_keys, sent_earlier
from tishina_server.chains.links import read_blocks
from tishina_server.chains.ranges import seqs_without
from tishina_server.chains.recording import open_findings
from tishina_server.registry.tables.chains import Chain, LinkBlock, NodeFinding
from tishina_server.runtime.clock import now_ms

Lack = tuple[str, int, int]

_RANGES_DATED = 16  # of one chain; the older ones count as one
_RANGES_READ = 1000  # of one node, to choose from
_OLD_AFTER_MS = 2 * DAY_MS
_OLD_ASKED_SHARE = 0.1  # a node may no longer have them, and asking costs it traffic


def missing_spans(db: Session, node_id: str) -> list[Span]:
    """Return the time of the links that a node is known to have made, and that are not held."""
    spans = []
    for chain in db.scalars(select(Chain).where(Chain.node_id == node_id, Chain.missing.is_not(None))):
        ranges = chain.missing or []
        older, newer = ranges[:-_RANGES_DATED], ranges[-_RANGES_DATED:]
        for first, last in [(older[0][0], older[-1][1]), *newer] if older else newer:
            spans.append(time_of(db, chain, first, last))
    return merged(filter(None, spans))


def time_of(db: Session, chain: Chain, first: int, last: int) -> Span | None:
    """Return the time that the links on either side leave for a range of absent ones.

    It is None if there is none, as when they are the first and a server of release 0.1 has stored their rows.
    """
    own = (LinkBlock.node_id == chain.node_id) & ~LinkBlock.damaged
    in_chain = select(LinkBlock).filter_by(chain_id=chain.id, damaged=False).limit(1)
    before = db.scalar(in_chain.where(LinkBlock.last_seq < first).order_by(LinkBlock.first_seq.desc()))
    after = db.scalar(in_chain.where(LinkBlock.first_seq > last).order_by(LinkBlock.first_seq))
    if after is None:
        chains = select(Chain.id).filter_by(node_id=chain.node_id)
        openings = db.scalars(select(LinkBlock).where(LinkBlock.chain_id.in_(chains)).filter_by(first_seq=0))
        after = next((block for block in openings if block.follows == [chain.name, last]), None)
    sides = read_blocks(db, chain.node_id, LinkBlock.id.in_([block.id for block in (before, after) if block]))
    proof = prove(link for side in sides if side.stretch for link in side.stretch.hashed())
    breaks = (hole for hole in holes(proof.stretches) if (hole.chain, hole.last_seq) == (chain.name, last))
    start_ms, end_ms = next((hole.span for hole in breaks), FOREVER)
    # Where the neighbours have no time, or are themselves gone, the node's other links bound it.
    if start_ms == FOREVER.start_ms and before and before.end_ms:
        start_ms = before.end_ms
    if end_ms == FOREVER.end_ms:
        later = db.scalar(select(func.min(LinkBlock.start_ms)).where(own, LinkBlock.start_ms >= start_ms))
        end_ms = (start_ms and later) or (max(chain.noticed_ms, chain.end_ms or 0))
    if start_ms == FOREVER.start_ms:
        signed_ms = db.scalar(select(func.max(LinkBlock.end_ms)).where(own, LinkBlock.end_ms <= end_ms))
        start_ms = max(signed_ms or 0, sent_earlier(node_keys(db, chain.node_id)).end_ms)
    return Span(start_ms, end_ms) if start_ms < end_ms else None


def is_whole(db: Session, node_id: str, span: Span) -> bool:
    """Say whether a node's links run unbroken through `span`, across restarts too, with no rows lost."""
    chains = {chain.id: chain for chain in db.scalars(select(Chain).filter_by(node_id=node_id))}

    def reaches_back(chain: Chain) -> bool:
        for _ in chains:
            if chain.span and chain.span.start_ms <= span.start_ms:
                return True
            if chain.follows_id is None or chain.follows_id not in chains:
                return chain.id == min(chains)
            chain = chains[chain.follows_id]
        return False

    if not any(reaches_back(chain) for chain in chains.values() if (chain.end_ms or 0) >= span.end_ms):
        return False
    lost = [row.span for row in open_findings(db, node_id) if row.wanted]
    return not any(each.overlap(span) for each in [*lost, *missing_spans(db, node_id)])


def lacks(db: Session, node_ids: Collection[str]) -> dict[str, list[Lack]]:
    """Return the links to ask each node for. Of many, each call gives another choice."""
    old_ms = now_ms() - _OLD_AFTER_MS
    recent: dict[str, list[Lack]] = defaultdict(list)
    old: dict[str, list[Lack]] = defaultdict(list)
    chains = select(Chain.node_id, Chain.name, Chain.missing, Chain.noticed_ms)
    for node_id, name, ranges, noticed_ms in db.execute(
        chains.where(Chain.node_id.in_(node_ids), Chain.missing.is_not(None))
    ):
        some = [(name, first, last) for first, last in (ranges or [])[-_RANGES_READ:]]
        (old if noticed_ms < old_ms else recent)[node_id] += some
    findings = select(NodeFinding.node_id, NodeFinding.wanted, NodeFinding.found_ms)
    findings = findings.where(NodeFinding.node_id.in_(node_ids), NodeFinding.wanted.is_not(None))
    for node_id, wanted, found_ms in db.execute(findings.order_by(func.random()).limit(_RANGES_READ)):
        (old if found_ms < old_ms else recent)[node_id] += wanted or []
    asked = {}
    for node_id in recent.keys() | old.keys():
        ranges = joined([*recent[node_id], *(old[node_id] if random.random() < _OLD_ASKED_SHARE else ())])
        asked[node_id] = sorted(random.sample(ranges, min(len(ranges), MAX_REPORTS)))
    return asked


def as_wanted(ranges: Collection[Lack]) -> list[list[object]] | None:
    """Return links as a finding keeps them."""
    return [list(each) for each in joined(ranges)] or None


def joined(ranges: Collection[Lack]) -> list[Lack]:
    """Return the same links in as few ranges as can be."""
    seqs = defaultdict(list)
    for name, first, last in ranges:
        seqs[name].append((first, last))
    return [(name, first, last) for name in sorted(seqs) for first, last in seqs_without(seqs[name])]
