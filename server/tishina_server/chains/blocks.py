"""Packs consecutive links into one row, which keeps only their statements and the last signature.

A block never crosses a multiple of `BLOCK_LINKS`, so the same blocks come out in any order of arrival.
Its statements are a MessagePack array for each link, end to end, so joining two decodes neither.
A full block is compressed.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from tishina.series import SECOND_MS, Span, extent
from tishina.signing.chain import Check, Head, Link, Rows, SignedLink, signature_holds
from tishina.signing.stretches import HashedLink
from tishina_server.registry.tables.chains import LinkBlock

BLOCK_LINKS = 128
_SLOTS_IN_A_CHAIN = 2**32
_ARRAY_32 = b"\xdd"

Statements = tuple[tuple[Rows, ...], tuple[Check, ...], tuple[Span, ...], tuple[str, ...]]

_DECODER = msgspec.msgpack.Decoder(list[Statements])
_ENCODER = msgspec.msgpack.Encoder()


class Stretch(NamedTuple):
    """Consecutive links as they are stored, the hash of each, and the signature of the last."""

    links: list[Link]
    heads: list[Head]
    signature: bytes

    def holds(self) -> bool:
        """Say whether the node signed exactly these links."""
        return signature_holds(self.links[-1].key, self.heads[-1].hash, self.signature)

    def hashed(self) -> list[HashedLink]:
        """Return the links as `tishina.signing.stretches.prove` takes them."""
        *earlier, last = (
            HashedLink(link, head.hash) for link, head in zip(self.links, self.heads, strict=True)
        )
        return [*earlier, last._replace(signature=self.signature)]


def slot_of(chain_id: int, seq: int) -> int:
    """Return one number for the place of a link's block, so that one query finds the blocks of many."""
    return chain_id * _SLOTS_IN_A_CHAIN + seq // BLOCK_LINKS % _SLOTS_IN_A_CHAIN


def new_block(chain_id: int, signed: SignedLink, now_ms: int) -> LinkBlock:
    """Return a block of one link."""
    link, before = signed.link, signed.link.previous
    start_ms, end_ms = extent(stated_spans(link)) or (None, None)
    return LinkBlock(
        node_id=link.node,
        chain_id=chain_id,
        slot=slot_of(chain_id, link.seq),
        first_seq=link.seq,
        last_seq=link.seq,
        start_ms=start_ms,
        end_ms=end_ms,
        has_reports=has_reports(link),
        received_ms=now_ms,
        follows=[before.chain, before.seq] if before and not link.seq else None,
        previous_hash=before.hash if before else None,
        last_hash=signed.head.hash,
        signature=signed.signature,
        packed=_ENCODER.encode(statements_of(link)),
    )


def append_link(block: LinkBlock, signed: SignedLink, now_ms: int) -> None:
    """Add the link that follows a block's last."""
    link = signed.link
    _widen(block, extent(stated_spans(link)), has_reports(link), now_ms)
    _extend(block, _ENCODER.encode(statements_of(link)), link.seq, signed.head.hash, signed.signature)


def append_block(block: LinkBlock, following: LinkBlock) -> None:
    """Add the links of the block that follows."""
    _widen(block, block_span(following), following.has_reports, block.received_ms)
    _extend(block, following.packed, following.last_seq, following.last_hash, following.signature)


def statements(block: LinkBlock) -> list[Statements]:
    """Return what each of a block's links states; nothing if it cannot be read."""
    try:
        count = block.last_seq - block.first_seq + 1
        packed = zlib.decompress(block.packed) if count == BLOCK_LINKS else block.packed
        return _DECODER.decode(_ARRAY_32 + count.to_bytes(4) + packed)
    except (zlib.error, msgspec.DecodeError, TypeError, OverflowError, UnicodeError):
        return []


def unpack(block: LinkBlock, key: bytes, chain: str) -> Stretch | None:
    """Return a block's links; None if it cannot be read."""
    links, heads = [], []
    try:
        name, seq = block.follows or (chain, block.first_seq - 1)
        previous = Head(name, seq, block.previous_hash) if block.previous_hash else None
        for seq, stated in enumerate(statements(block), block.first_seq):
            links.append(Link(block.node_id, key, chain, seq, previous, *stated))
            heads.append(previous := links[-1].head())
    except (TypeError, ValueError, AttributeError):  # SQLite lets any column hold any type
        return None
    return Stretch(links, heads, block.signature) if links and isinstance(block.signature, bytes) else None


def is_sound(block: LinkBlock, stretch: Stretch) -> bool:
    """Say whether a block is signed, and the columns by which it is searched for are true of it."""
    links = stretch.links
    return (
        block_span(block) == extent(span for link in links for span in stated_spans(link))
        and block.has_reports == any(map(has_reports, links))
        and block.last_hash == stretch.heads[-1].hash
        and stretch.holds()
    )


def statements_of(link: Link) -> Statements:
    """Return all that a link states."""
    return link.rows, link.checks, link.faults, link.notes


def stated_spans(link: Link) -> Iterator[Span]:
    """Yield the time of each of a link's statements."""
    yield from (run.span for run in link.rows)
    yield from (check_span(check.time_s) for check in link.checks)
    yield from link.faults
    if link.notes:
        yield from (gap.span for gap in link.gaps())


def has_reports(link: Link) -> bool:
    """Say whether a link states a calibration check, a fault or a gap."""
    return bool(link.checks or link.faults or (link.notes and link.gaps()))


def check_span(time_s: int) -> Span:
    """Return the second of a calibration check."""
    return Span(time_s * SECOND_MS, (time_s + 1) * SECOND_MS)


def block_span(block: LinkBlock) -> Span | None:
    """Return the time of all that a block states."""
    return None if block.start_ms is None or block.end_ms is None else Span(block.start_ms, block.end_ms)


def _widen(block: LinkBlock, span: Span | None, reports: bool, now_ms: int) -> None:
    if span and (wider := extent([block_span(block), span])):
        block.start_ms, block.end_ms = wider
    if reports:
        block.has_reports = True
    block.received_ms = now_ms


def _extend(block: LinkBlock, packed: bytes, last_seq: int, last_hash: bytes, signature: bytes) -> None:
    full = last_seq - block.first_seq + 1 == BLOCK_LINKS
    block.packed = zlib.compress(block.packed + packed) if full else block.packed + packed
    block.last_seq, block.last_hash, block.signature = last_seq, last_hash, signature
