"""Reads a node's links. They come as they are stored: `Stretch.holds` says whether they are genuine."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from tishina.series import Span
from tishina.signing.chain import Head
from tishina.signing.stretches import HashedLink
from tishina_server.chains.blocks import Stretch, unpack
from tishina_server.chains.neighbours import blocks_around
from tishina_server.registry.tables.chains import Chain, LinkBlock, NodeKey

_BLOCKS_AT_A_TIME = 50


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
    """Return the blocks that state anything in `span`, those between them, and their neighbours."""
    return list(_streamed(db, node_id, [span]))


def hashed_links(db: Session, node_id: str, spans: Sequence[Span]) -> Iterator[HashedLink]:
    """Yield the links that `stretches` gives for any of `spans`, each once, reading a few at a time."""
    for stretch in _streamed(db, node_id, spans):
        yield from stretch.hashed()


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
    return [
        Stored(block, chain, unpack(block, key, chain.name) if key else None) for block, chain, key in rows
    ]


def _readable(stored: Iterable[Stored]) -> list[Stretch]:
    return [each.stretch for each in stored if each.stretch]


def _streamed(db: Session, node_id: str, spans: Sequence[Span]) -> Iterator[Stretch]:
    ids = blocks_around(db, node_id, spans)
    for first in range(0, len(ids), _BLOCKS_AT_A_TIME):
        yield from _readable(
            read_blocks(db, node_id, LinkBlock.id.in_(ids[first : first + _BLOCKS_AT_A_TIME]))
        )
