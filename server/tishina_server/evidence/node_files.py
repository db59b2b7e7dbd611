"""Writes one node's folder of a bundle: its links, and its rows a few hours at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import tzinfo
from functools import partial
from typing import NamedTuple

import msgspec
import numpy as np
from sqlalchemy import select

from tishina.evidence.contents import LinkLine, Manifest, conflicts_file, links_file, rows_file
from tishina.evidence.row_text import heading_line, row_lines
from tishina.quantities import QUANTITIES, Kind
from tishina.series import HOUR_MS, SECOND_MS, Series, Span, merged, without
from tishina.signing.rows import Runs, whole_runs
from tishina.signing.spans import FOREVER, shared, touch
from tishina_server.chains.blocks import Stretch
from tishina_server.chains.conflicts import other_readings
from tishina_server.chains.links import heads, read_blocks, touching
from tishina_server.chains.neighbours import blocks_around
from tishina_server.registry.tables.chains import LinkBlock
from tishina_server.services import Services
from tishina_server.store import Store
from tishina_server.store.contract import LONGEST_ROW_MS

_PIECE_MS = 2 * HOUR_MS
_BLOCKS_AT_A_TIME = 20
_GROWING_BLOCKS = 4  # the live one, a backlog's, and those of a clone

Write = Callable[[str, Iterable[bytes]], None]  # adds a file, unless there is nothing in it
Extents = dict[Kind, Span | None]


class NodeNow(NamedTuple):
    """How far a node's rows and chains had got at one moment, and its last blocks as they were then."""

    extents: Extents
    last_seqs: dict[str, int]
    last_blocks: dict[int, Stretch]


def extents(store: Store, node: str, span: Span) -> Extents:
    """Return the time of a node's rows of each kind, from a little before `span` to a little after."""
    near = Span(max(span.start_ms - LONGEST_ROW_MS, 0), span.end_ms + LONGEST_ROW_MS).widened(HOUR_MS)
    return {kind: store.extent(node, kind, near) for kind in QUANTITIES}


def node_now(services: Services, node: str, manifest: Manifest) -> NodeNow:
    """Note what a bundle is to hold of a node that may be sending. Hold `no_arrivals` for it."""
    latest = select(LinkBlock.id).filter_by(node_id=node).order_by(LinkBlock.received_ms.desc())
    with services.sessions() as db:
        last_seqs = {one.head.chain: one.head.seq for one in heads(db, node)}
        stored = read_blocks(db, node, LinkBlock.id.in_(db.scalars(latest.limit(_GROWING_BLOCKS)).all()))
    last_blocks = {block.id: stretch for block, _, stretch in stored if stretch}
    return NodeNow(extents(services.store, node, manifest.span), last_seqs, last_blocks)


def write_node(
    write: Write, services: Services, manifest: Manifest, node: str, now: NodeNow, tz: tzinfo
) -> None:
    """Write the files that a node has anything for."""
    store, scopes = services.store, {kind: manifest.given(node, kind) for kind in QUANTITIES}
    write(links_file(node), _link_lines(_blocks(services, manifest, node, now), scopes))
    for kind, held in now.extents.items():
        if not held:
            continue
        counted, read = manifest.counted(node, kind), partial(store.seconds, node, kind)
        inside = partial(_pieces, read, shared(counted, [held]), ())
        outside = partial(_pieces, read, shared(without(scopes[kind], counted), [held]), counted)
        write(rows_file(node, kind), _csv(kind, inside, tz))
        write(rows_file(node, kind, outside=True), _csv(kind, outside, tz))
    if store.sides(node, "noise"):
        others = partial(_pieces, partial(other_readings, store, node), manifest.counted(node, "noise"), ())
        write(conflicts_file(node), _csv("noise", others, tz))


def _blocks(services: Services, manifest: Manifest, node: str, now: NodeNow) -> Iterator[Stretch]:
    """Yield the blocks of the node's time and of its checks, with their neighbours, as they were `now`."""
    record = manifest.nodes[node]
    moments = [Span(one.time_ms, one.time_ms + SECOND_MS) for one in record.checks if not one.entered]
    with services.sessions() as db:
        ids = blocks_around(db, node, merged([*manifest.given(node, "weather"), *moments]))
        if manifest.counted(
            node, "noise"
        ):  # a check that was deleted from the registry shows only by its link
            reporting = select(LinkBlock.id).filter_by(node_id=node, has_reports=True)
            ids += db.scalars(reporting.where(touching(record.listed_time(manifest.span))))
    ids = list(dict.fromkeys(ids))
    for some in (ids[first : first + _BLOCKS_AT_A_TIME] for first in range(0, len(ids), _BLOCKS_AT_A_TIME)):
        with services.sessions() as db:
            stored = read_blocks(db, node, LinkBlock.id.in_(some))
        for block, _, stretch in stored:
            # One that has grown or come since would speak of rows that the bundle does not hold.
            then = now.last_blocks.get(block.id, stretch)
            if then and then.heads[-1].seq <= now.last_seqs.get(then.heads[-1].chain, -1):
                yield then


def _link_lines(blocks: Iterable[Stretch], scopes: dict[Kind, list[Span]]) -> Iterator[bytes]:
    """Yield the lines of each block, and widen `scopes` to the whole of each run that they touch."""
    given, encoder = dict(scopes), msgspec.json.Encoder()
    for block in blocks:
        *earlier, last = (link.text() for link in block.links)
        yield encoder.encode_lines([*map(LinkLine, earlier), LinkLine(last, block.signature.hex())])
        for kind in QUANTITIES:
            runs = Runs.of(kind, (rows for link in block.links for rows in link.rows))
            scopes[kind] = merged([*scopes[kind], *whole_runs(given[kind], runs)])


def _pieces(read: Callable[[Span], Series], spans: Sequence[Span], but: Sequence[Span]) -> Iterator[Series]:
    """Yield once each row that touches `spans`, and does not touch `but`."""
    end_ms = FOREVER.start_ms
    for piece in (piece for span in spans for piece in span.pieces(_PIECE_MS)):
        rows = read(piece)
        wanted = (rows.start_ms >= end_ms) & ~touch(rows.start_ms, rows.end_ms, but)
        if wanted.any():
            yield (rows := rows if wanted.all() else rows.take(wanted))
            end_ms = rows.span.end_ms


def _csv(kind: Kind, pieces: Callable[[], Iterator[Series]], tz: tzinfo) -> Iterator[bytes]:
    """The rows are read twice, since the heading must name every column that has a value."""
    filled, any_rows = set[str](), False
    for rows in pieces():
        filled, any_rows = filled | {n for n, x in rows.columns.items() if not np.isnan(x).all()}, True
    names = [name for name in QUANTITIES[kind] if name in filled]
    if any_rows:
        yield heading_line(names)
        yield from (row_lines(kind, rows, names, tz) for rows in pieces())
