"""Reads a node's links. They come as they are stored: `Stretch.holds` says whether they are genuine."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from tishina.series import Span
from tishina.signing.chain import Head
from tishina_server.chains.blocks import Stretch, unpack
from tishina_server.registry.tables.chains import Chain, LinkBlock, NodeKey

__all__ = ["ChainHead", "Stored", "Stretch", "heads", "read_blocks", "report_stretches", "stretches"]


class ChainHead(NamedTuple):
    """A chain's highest known link, and the time of its rows. It is `whole` if no link is missing."""

    key: bytes
    head: Head
    span: Span | None
    stopped: bool
    whole: bool


class Stored(NamedTuple):
    """A block and its links, which are None if it cannot be read or has lost its chain or its key."""

    block: LinkBlock
    chain: Chain | None
    stretch: Stretch | None


def stretches(db: Session, node_id: str, span: Span) -> list[Stretch]:
    """Return the blocks that state anything in `span`, those between them, and one more on each side."""
    own = LinkBlock.node_id == node_id
    place = select(LinkBlock.chain_id, LinkBlock.first_seq, LinkBlock.last_seq).where(own)
    found = [
        *db.execute(place.where(touching(span))),
        *db.execute(place.where(LinkBlock.end_ms <= span.start_ms).order_by(LinkBlock.end_ms.desc()).limit(1)),
        *db.execute(place.where(LinkBlock.start_ms >= span.end_ms).order_by(LinkBlock.start_ms).limit(1)),
    ]
    seqs = defaultdict(list)
    for chain_id, *ends in found:
        seqs[chain_id] += ends
    stored: list[Stored] = []
    for chain_id, ends in sorted(seqs.items()):
        in_chain = LinkBlock.chain_id == chain_id
        first = db.scalar(select(func.max(LinkBlock.first_seq)).where(in_chain, LinkBlock.first_seq < min(ends)))
        last = db.scalar(select(func.min(LinkBlock.first_seq)).where(in_chain, LinkBlock.first_seq > max(ends)))
        stored += read_blocks(db, node_id, in_chain, LinkBlock.first_seq.between(first or 0, last or max(ends)))
    # A chain that states nothing, such as a lone `stop`, may be what joins two others.
    if seqs:
        timed = select(LinkBlock.chain_id).where(own, LinkBlock.end_ms.is_not(None))
        stored += read_blocks(db, node_id, LinkBlock.end_ms.is_(None), LinkBlock.chain_id.not_in(timed))
    return _readable(stored)


def report_stretches(db: Session, node_id: str) -> list[Stretch]:
    """Return the blocks, of any time, that state a calibration check, a fault or a gap."""
    return _readable(read_blocks(db, node_id, LinkBlock.has_reports.is_(True)))


def heads(db: Session, node_id: str) -> list[ChainHead]:
    """Return the head of each of a node's chains, in the order in which they became known."""
    query = select(NodeKey.public_key, Chain).join(NodeKey).where(Chain.node_id == node_id).order_by(Chain.id)
    return [
        ChainHead(key, Head(row.name, row.head_seq, row.head_hash), row.span, row.stopped, not row.missing)
        for key, row in db.execute(query)
    ]


def touching(span: Span) -> ColumnElement[bool]:
    """Return the condition that a block states something in `span`, or on both sides of it."""
    return (LinkBlock.end_ms > span.start_ms) & (LinkBlock.start_ms < span.end_ms)


def read_blocks(db: Session, node_id: str, *conditions: ColumnElement[bool]) -> Sequence[Stored]:
    """Return a node's blocks that meet `conditions`, by chain and then by seq."""
    query = (
        select(LinkBlock, Chain, NodeKey.public_key)
        .outerjoin(Chain, (Chain.id == LinkBlock.chain_id) & (Chain.node_id == node_id))
        .outerjoin(NodeKey, (NodeKey.id == Chain.key_id) & (NodeKey.node_id == node_id))
        .where(LinkBlock.node_id == node_id, *conditions)
    )
    rows = sorted(db.execute(query), key=lambda row: (row[0].chain_id, row[0].first_seq, row[0].id))
    return [Stored(block, chain, unpack(block, key, chain.name) if key else None) for block, chain, key in rows]


def _readable(stored: Iterable[Stored]) -> list[Stretch]:
    return [each.stretch for each in stored if each.stretch]
