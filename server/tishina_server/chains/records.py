"""Holds what the registry has of a node to its history and its links: keys, chains, checks and faults."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.series import SECOND_MS, Span, extent, merged, without
from tishina.signing.chain import Check, Link
from tishina.signing.rows import compare_checks, compare_faults
from tishina.signing.spans import shared
from tishina.wire import EARLIEST_S
from tishina_server.chains.blocks import check_span, is_sound
from tishina_server.chains.keys import Earlier, agree_with_history, node_keys, sent_earlier
from tishina_server.chains.links import read_blocks
from tishina_server.chains.missing import as_wanted, time_of
from tishina_server.chains.ranges import seqs_without
from tishina_server.chains.recording import Found, Outcome, as_found, open_findings
from tishina_server.chains.reports import as_detail, gap_found, stated
from tishina_server.chains.wording import FINDINGS
from tishina_server.registry.tables.chains import Chain, LinkBlock, NodeFinding
from tishina_server.registry.tables.fleet import CalibrationCheck, NodeFault, WithdrawnCheck
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms

_FOR_GOOD = ("new_key", "fork", "check_conflict")


class _Outline(NamedTuple):
    id: int
    chain_id: int
    first_seq: int
    last_seq: int
    start_ms: int | None
    end_ms: int | None
    follows: tuple[str, int] | None
    damaged: bool


def check_records(db: Session, node_id: str) -> Outcome:
    """Return what is wrong with all of a node's records but its rows."""
    known = [
        row
        for row in open_findings(db, node_id)
        if row.what in FINDINGS and FINDINGS[row.what].about != "rows"
    ]
    found = as_found(row for row in known if row.what in _FOR_GOOD)
    keys = node_keys(db, node_id)
    if not agree_with_history(db, node_id, keys):
        standing = as_found(row for row in known if row.what == "key_changed")
        found += standing or [Found("key_changed", "", Span(0, now_ms()))]
    if not keys:
        return Outcome(known, [*as_found(known), *found], {})
    links, awaited, damage = _reporting_links(db, node_id)
    earlier = sent_earlier(keys)
    found += _of_checks(db, node_id, links, awaited, earlier, known)
    found += _of_faults(db, node_id, links, awaited, earlier, known)
    found += [gap_found(gap) for link in links for gap in link.gaps()]
    lost, replaced = _of_chains(db, node_id)
    return Outcome(known, [*found, *lost], damage, replaced)


def _reporting_links(db: Session, node_id: str) -> tuple[list[Link], list[Link], dict[int, bool]]:
    """Return the confirmed links with reports, the unconfirmed ones, and changes to blocks' `damaged`."""
    links: list[Link] = []
    awaited: list[Link] = []
    damage = {}
    # No hour's check comes to a block that has no time, or an impossible one.
    start_ms, end_ms = (func.coalesce(column, 0) for column in (LinkBlock.start_ms, LinkBlock.end_ms))
    untimed = (start_ms < EARLIEST_S * SECOND_MS) | (start_ms >= end_ms) | (end_ms > ALL_TIME.end_ms)
    for block, chain, stretch in read_blocks(db, node_id, LinkBlock.has_reports | untimed):
        sound = bool(stretch and is_sound(block, stretch))
        if block.damaged == sound:
            damage[block.id] = not sound
        if sound and stretch and chain:
            for link in stretch.links:
                (awaited if link.seq in (chain.unconfirmed or ()) else links).append(link)
    return links, awaited, damage


def _of_checks(
    db: Session,
    node_id: str,
    links: Sequence[Link],
    awaited: Sequence[Link],
    earlier: Earlier,
    known: Sequence[NodeFinding],
) -> Iterator[Found]:
    standing = [
        stated(row)
        for row in db.scalars(select(CalibrationCheck).filter_by(node_id=node_id, entered_by=None))
    ]
    withdrawn = map(stated, db.scalars(select(WithdrawnCheck).filter_by(node_id=node_id, entered_by=None)))
    held = [*standing, *withdrawn]
    kept_apart = {(row.detail or {}).get("statement") for row in known if row.what == "check_conflict"}
    signed = {
        check: link
        for link in [*awaited, *links]
        for check in link.checks
        if check in held or as_detail(check) not in kept_apart
    }
    differences = compare_checks(held, signed)

    def lost(what: str, check: Check) -> Found:
        link = signed[check]
        # One sent again fills an empty place, but does not replace what is stored.
        wanted = None if what == "check_changed" else as_wanted([(link.chain, link.seq, link.seq)])
        what = "check_missing" if link in awaited else what
        return Found(
            what, "noise", check_span(check.time_s), detail={"signed": check.reading / 1000}, wanted=wanted
        )

    yield from (lost("check_changed", check) for check in differences.changed)
    yield from (lost("check_deleted", check) for check in differences.missing)
    doubted = {row.span for row in known if row.what == "unsigned_check"}
    for check in differences.unsigned:
        if check in standing and check.time_s * SECOND_MS not in earlier.checks_ms:
            span = check_span(check.time_s)
            yield Found("unsigned_check" if span in doubted else "check_added", "noise", span)


def _of_faults(
    db: Session,
    node_id: str,
    links: Sequence[Link],
    awaited: Sequence[Link],
    earlier: Earlier,
    known: Sequence[NodeFinding],
) -> Iterator[Found]:
    faults = db.execute(select(NodeFault.start_ms, NodeFault.end_ms).filter_by(node_id=node_id))
    differences = compare_faults(
        [Span(*row) for row in faults], [span for link in links for span in link.faults]
    )
    for span in differences.missing:
        stating = [link for link in links if shared([span], merged(link.faults))]
        yield Found(
            "fault_deleted",
            "noise",
            span,
            wanted=as_wanted([(one.chain, one.seq, one.seq) for one in stating]),
        )
    unsigned = without(
        differences.unsigned, merged([*earlier.faults, *(s for link in awaited for s in link.faults)])
    )
    doubted = [row for row in known if row.what == "unsigned_fault" and shared([row.span], unsigned)]
    yield from as_found(doubted)
    for span in without(unsigned, merged(row.span for row in doubted)):
        yield Found("fault_added", "noise", span)


def _of_chains(db: Session, node_id: str) -> tuple[list[Found], list[int]]:
    """Return the links that were held and no longer are, and the damaged blocks that have been replaced."""
    columns = select(*(getattr(LinkBlock, name) for name in _Outline._fields))
    outlines = [_Outline(*row) for row in db.execute(columns.where(LinkBlock.node_id == node_id))]
    rows = db.scalars(select(Chain).filter_by(node_id=node_id).order_by(Chain.id)).all()
    chains, names = {row.name: row for row in rows}, {row.id: row.name for row in rows}
    awaited: dict[str, list[list[int]]] = defaultdict(list)
    heads: dict[str, int] = defaultdict(int)
    for row in rows:
        awaited[row.name] += row.missing or ()
        heads[row.name] = max(heads[row.name], row.head_seq)
    sound = defaultdict(list)
    for block in outlines:
        if not block.damaged and (name := names.get(block.chain_id)):
            sound[name].append((block.first_seq, block.last_seq))
            heads[name] = max(heads[name], block.last_seq)
            if block.follows:
                heads[block.follows[0]] = max(heads[block.follows[0]], block.follows[1])
    damaged = [block for block in outlines if block.damaged]
    replaced = [
        block.id
        for block in damaged
        if not seqs_without([(block.first_seq, block.last_seq)], sound[names.get(block.chain_id, "")])
    ]
    reported = merged(
        Span(block.start_ms, block.end_ms) for block in damaged if block.start_ms and block.end_ms
    )
    found = []
    for name, head_seq in heads.items():
        lost = seqs_without([(0, head_seq)], [*sound[name], *awaited[name]])
        chain = chains.get(name) or Chain(id=0, node_id=node_id, name=name, noticed_ms=0)
        times = merged(filter(None, (time_of(db, chain, first, last) for first, last in _at_most_two(lost))))
        if span := extent(times) if without(times, reported) else None:
            wanted = as_wanted([(name, first, last) for first, last in lost])
            found.append(Found("links_deleted", "", span, detail={"chain": name}, wanted=wanted))
    return found, replaced


def _at_most_two(ranges: list[list[int]]) -> list[list[int]]:
    return [*ranges[:1], *ranges[1:][-1:]]
