"""Chooses the blocks that can show whether anything is left out of some time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.series import Span
from tishina.signing.chain import PENDING
from tishina.signing.stretches import LAG_MS
from tishina_server.chains.blocks import statements
from tishina_server.registry.tables.chains import Chain, LinkBlock


class _Outline(NamedTuple):
    chain_id: int
    first_seq: int
    id: int
    start_ms: int | None
    end_ms: int | None
    follows: list[Any] | None
    follows_id: int | None


def blocks_around(db: Session, node_id: str, spans: Sequence[Span]) -> list[int]:
    """Return the ids of the blocks of `spans`, of those between them and of their neighbours, in order.

    The neighbours are the nearest that have any time, across restarts, and on past undated messages.
    """
    columns = [*(getattr(LinkBlock, name) for name in _Outline._fields[:-1]), Chain.follows_id]
    query = select(*columns).join(Chain).where(LinkBlock.node_id == node_id)
    outlines = [_Outline._make(row) for row in db.execute(query.order_by(*columns[:3]))]
    chosen = {place for span in spans for place in _inside(outlines, span)}
    earlier, later = _steps(outlines)

    def has_time(place: int) -> bool:
        return outlines[place].end_ms is not None

    def is_settled(place: int) -> bool:
        last = statements(db.get_one(LinkBlock, outlines[place].id))[-1:]
        return has_time(place) and not any(PENDING in notes for *_, notes in last)

    chosen |= _walk(chosen, earlier, has_time) | _walk(chosen, later, is_settled)
    return [outlines[place].id for place in sorted(chosen)]


def _inside(outlines: Sequence[_Outline], span: Span) -> Iterable[int]:
    """Yield each chain's blocks from the first to the last that touch `span`, or are the nearest to it."""
    start_ms, end_ms = span.start_ms - LAG_MS, span.end_ms + LAG_MS
    timed = [(one.start_ms, one.end_ms, n) for n, one in enumerate(outlines) if one.start_ms and one.end_ms]
    near = [n for first_ms, last_ms, n in timed if first_ms < end_ms and last_ms > start_ms]
    near += [n for _, n in sorted((last_ms, n) for _, last_ms, n in timed if last_ms <= start_ms)[-1:]]
    near += [n for _, n in sorted((first_ms, n) for first_ms, _, n in timed if first_ms >= end_ms)[:1]]
    of_chain = defaultdict(list)
    for place in near:
        of_chain[outlines[place].chain_id].append(place)
    for places in of_chain.values():
        yield from range(min(places), max(places) + 1)


def _steps(outlines: Sequence[_Outline]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """Return the blocks that come straight before each, and those that come straight after."""
    of_chain = defaultdict(list)
    for place, outline in enumerate(outlines):
        of_chain[outline.chain_id].append(place)
    pairs = [pair for places in of_chain.values() for pair in pairwise(places)]
    for place, outline in enumerate(outlines):
        if outline.follows and outline.follows_id:
            held = [n for n in of_chain[outline.follows_id] if outlines[n].first_seq <= outline.follows[1]]
            pairs += [(n, place) for n in held[-1:]]
    earlier, later = defaultdict(list), defaultdict(list)
    for before, after in pairs:
        earlier[after].append(before)
        later[before].append(after)
    return earlier, later


def _walk(chosen: set[int], steps: dict[int, list[int]], is_far_enough: Callable[[int], bool]) -> set[int]:
    reached, waiting = set(chosen), list(chosen)
    while waiting:
        for place in steps[waiting.pop()]:
            if place not in reached:
                reached.add(place)
                if not is_far_enough(place):
                    waiting.append(place)
    return reached
