"""Links that the server lacks: the time that they stand for, and asking nodes for them."""

import random
from collections import defaultdict
from collections.abc import Collection, Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.series import DAY_MS, SECOND_MS, Span, merged
from tishina.wire import MAX_REPORTS
from tishina_server.chains.blocks import statements
from tishina_server.chains.keys import node_keys, sent_earlier
from tishina_server.chains.ranges import seqs_without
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
    """Return the time between the rows on either side of a range of links.

    It is None if they are a chain's first and no time is left for them, as when a server of release 0.1
    has stored their rows.
    """
    blocks = select(LinkBlock).filter_by(chain_id=chain.id).limit(1)
    before = db.scalar(blocks.where(LinkBlock.first_seq < first).order_by(LinkBlock.first_seq.desc()))
    after = db.scalar(blocks.where(LinkBlock.first_seq > last).order_by(LinkBlock.first_seq))
    start_ms = max((span.end_ms for span in _runs(before)[-1:]), default=None)
    end_ms = min((span.start_ms for span in _runs(after)[:1]), default=chain.followed_ms)
    if start_ms is not None and end_ms is not None:
        # Late seconds and other kinds of rows put links out of the order of time.
        return Span(start_ms, end_ms) if start_ms < end_ms else Span(end_ms - SECOND_MS, start_ms + SECOND_MS)
    own = LinkBlock.node_id == chain.node_id
    if end_ms is None:
        later = select(func.min(LinkBlock.start_ms)).where(own, LinkBlock.end_ms > (start_ms or 0))
        heard_ms = after.received_ms if after else (chain.end_ms or 0) + SECOND_MS
        end_ms = (start_ms and db.scalar(later.where(LinkBlock.start_ms >= start_ms))) or heard_ms
    if start_ms is None:
        signed_ms = db.scalar(select(func.max(LinkBlock.end_ms)).where(own, LinkBlock.end_ms <= end_ms))
        start_ms = max(signed_ms or 0, sent_earlier(node_keys(db, chain.node_id)).end_ms)
    return Span(start_ms, end_ms) if start_ms < end_ms else None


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


def joined(ranges: Collection[Lack]) -> list[Lack]:
    """Return the same links in as few ranges as can be."""
    seqs = defaultdict(list)
    for name, first, last in ranges:
        seqs[name].append((first, last))
    return [(name, first, last) for name in sorted(seqs) for first, last in seqs_without(seqs[name])]


def _runs(block: LinkBlock | None) -> Sequence[Span]:
    """Return the time of a block's runs in the order of its links: those of noise, if it has any."""
    runs = [run for rows, *_ in (statements(block) if block else ()) for run in rows]
    return [run.span for run in runs if run.kind == "noise"] or [run.span for run in runs]
