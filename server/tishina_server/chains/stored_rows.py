"""Holds an hour of a node's stored rows to its links."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy.orm import Session

from tishina.quantities import QUANTITIES, Kind
from tishina.series import Series, Span, extent, merged, without
from tishina.signing.chain import Rows
from tishina.signing.rows import RowCheck, Runs, check_rows
from tishina.signing.spans import covered, shared
from tishina_server.chains.blocks import block_span, is_sound
from tishina_server.chains.conflicts import same_rows
from tishina_server.chains.keys import node_keys, sent_earlier
from tishina_server.chains.links import read_blocks, touching
from tishina_server.chains.missing import Lack, as_wanted
from tishina_server.chains.recording import Found, Outcome, as_found, open_findings
from tishina_server.chains.wording import is_about_rows
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.chains import NodeFinding
from tishina_server.store import DamagedError, Store
from tishina_server.store.contract import LONGEST_ROW_MS

_UNSIGNED = ("unsigned", "bad_signature")


class _SignedRun(NamedTuple):
    rows: Rows
    link: Lack
    confirmed: bool


class _Compared(NamedTuple):
    """`failed` runs are whole under no name. `own` and `apart` are the rows that no run proves."""

    failed: list[_SignedRun]
    absent: list[Span]
    own: list[Span]
    apart: list[Span]
    conflict: list[Span]
    rows: Series


def check_hour(
    db: Session,
    store: Store,
    node_id: str,
    hour: Span,
    *,
    sides: dict[Kind, list[str]] | None = None,
    copied: bool = False,
) -> Outcome:
    """Return what is wrong with an hour. In a store `copied` while in use, absent rows are no edit."""
    known = [row for row in open_findings(db, node_id, hour) if is_about_rows(row.what)]
    runs, damage, unsound = _signed_runs(db, node_id, hour)
    found = []
    if damaged := extent(span.overlap(hour) for span, _ in unsound):
        wanted = as_wanted([links for _, some in unsound for links in some])
        found.append(Found("links_changed", "", damaged, wanted=wanted))
    compared: dict[Kind, _Compared | None] = {}
    for kind in QUANTITIES:
        own = [run for run in runs if run.rows.kind == kind]
        try:
            compared[kind] = _compare(
                store, [node_id, *(sides[kind] if sides else store.sides(node_id, kind))], kind, own, hour
            )
        except DamagedError:
            compared[kind] = None
    kept_from_ms = frozen_before_ms(db) - LONGEST_ROW_MS  # read last: it is written before rows are dropped
    if hour.start_ms < kept_from_ms:
        return Outcome(known, found + as_found(row for row in known if row.kind), damage)
    # A run that began before that has lost its first rows, and can no longer be checked.
    excused = [run.rows.span for run in runs if run.rows.span.start_ms < kept_from_ms]
    excused += [span for span, _ in unsound]
    for kind, result in compared.items():
        own_known = [row for row in known if row.kind == kind]
        if result is None:
            wanted = as_wanted([run.link for run in runs if run.rows.kind == kind])
            found += [*as_found(own_known), Found("rows_unreadable", kind, hour, wanted=wanted)]
            continue
        failed = [run for run in result.failed if run.rows.span.start_ms >= kept_from_ms]
        if unproved := without(result.own, merged([*excused, *(run.rows.span for run in failed)])):
            found += _of_strays(db, node_id, kind, unproved, own_known)
        found += _of_runs(kind, hour, failed, result.absent, own_known, copied=copied)
        found += _of_arrivals(kind, result, own_known)
    return Outcome(known, _one_of_each(found), damage)


def _one_of_each(found: list[Found]) -> list[Found]:
    """Return the last finding of each sort, widened to hold the others."""
    last = {one[:2]: one for one in found}
    spans = {sort: extent(one.span for one in found if one[:2] == sort) for sort in last}
    return [one._replace(span=spans[sort] or one.span) for sort, one in last.items()]


def _signed_runs(
    db: Session, node_id: str, hour: Span
) -> tuple[list[_SignedRun], dict[int, bool], list[tuple[Span, list[Lack]]]]:
    """Return the signed runs that touch an hour, changes to blocks' `damaged`, and what those cover."""
    runs, damage, unsound = [], {}, []
    for block, chain, stretch in read_blocks(db, node_id, touching(hour)):
        sound = bool(stretch and is_sound(block, stretch))
        if block.damaged == sound:
            damage[block.id] = not sound
        if not (sound and stretch and chain):
            links = [(chain.name, block.first_seq, block.last_seq)] if chain else []
            unsound.append((block_span(block) or hour, links))
            continue
        unconfirmed = set(chain.unconfirmed or ())
        runs += [
            _SignedRun(rows, (link.chain, link.seq, link.seq), link.seq not in unconfirmed)
            for link in stretch.links
            for rows in link.rows
            if rows.span.overlap(hour)
        ]
    return runs, damage, unsound


def _compare(store: Store, names: list[str], kind: Kind, signed: list[_SignedRun], hour: Span) -> _Compared:
    runs = Runs.of(kind, (run.rows for run in signed))
    own, *sides = (store.seconds(name, kind, runs.around(hour)) for name in names)
    check = check_rows(kind, own, runs)
    failed = _failing(kind, own, check, signed)
    proved, apart, conflict = list(check.signed), [], []
    for side in filter(len, sides):
        side_check = check_rows(kind, side, runs)
        good, failed = side_check.signed, _failing(kind, side, side_check, failed)
        twins = same_rows(side, own)
        proved += shared(good, covered(side.take(twins)))
        apart += without(covered(side), good)
        conflict += covered(side.take(~twins))
    unproved = without(covered(own), merged(proved))
    unproved, apart, conflict = (shared(merged(spans), [hour]) for spans in (unproved, apart, conflict))
    return _Compared(failed, check.missing, unproved, apart, conflict, own)


def _failing(kind: Kind, rows: Series, check: RowCheck, signed: list[_SignedRun]) -> list[_SignedRun]:
    """Return the runs that `rows` do not match. Where the check's spans cannot tell, each is tried alone."""
    faulty = merged([*check.changed, *check.missing, *check.conflict])

    def fails(run: Rows) -> bool:
        if not shared([run.span], faulty):
            return False
        if without([run.span], check.signed):
            return True
        return not check_rows(kind, rows.within(run.span), Runs.of(kind, [run])).signed

    return [run for run in signed if fails(run.rows)] if faulty else []


def _of_runs(
    kind: Kind,
    hour: Span,
    failed: list[_SignedRun],
    absent: list[Span],
    known: Collection[NodeFinding],
    *,
    copied: bool,
) -> list[Found]:
    """Rows that never got to this store are missing; any other difference is an edit."""
    awaited = [row.wanted or [] for row in known if row.what == "rows_missing"]
    awaited_links = [links for wanted in awaited for links in wanted]
    sorts: dict[str, list[_SignedRun]] = {"rows_missing": [], "rows_deleted": [], "rows_changed": []}
    for run in failed:
        name, seq, _ = run.link
        was_awaited = any(name == chain and first <= seq <= last for chain, first, last in awaited_links)
        if copied or was_awaited or not run.confirmed:
            sorts["rows_missing"].append(run)
        else:
            sorts["rows_deleted" if shared([run.rows.span], absent) else "rows_changed"].append(run)
    return [
        Found(what, kind, span, wanted=as_wanted([run.link for run in runs]))
        for what, runs in sorts.items()
        if (span := extent(run.rows.span.overlap(hour) for run in runs))
    ]


def _of_arrivals(kind: Kind, result: _Compared, known: Collection[NodeFinding]) -> list[Found]:
    """A conflict stays. Unsigned rows heal when the same rows have come signed, but not by going away."""
    found = []
    conflict = extent([*result.conflict, *(row.span for row in known if row.what == "conflict")])
    if conflict:
        found.append(Found("conflict", kind, conflict))
    unproved = merged([*result.own, *result.apart])
    for row in known:
        if row.what not in _UNSIGNED:
            continue
        if len(result.rows.within(row.span)) < row.rows or shared([row.span], unproved):
            found += as_found([row])
    return found


def _of_strays(
    db: Session, node_id: str, kind: Kind, unproved: list[Span], known: Collection[NodeFinding]
) -> list[Found]:
    """Rows that nothing proves were added, unless they are older than the key or already accounted for."""
    earlier = sent_earlier(node_keys(db, node_id)).rows.get(kind)
    accounted = [row.span for row in known if row.what in _UNSIGNED]
    accounted += [row.span for row in open_findings(db, node_id) if row.what == "links_deleted"]
    # A changed run that the node has sent again is whole on a side, but the stored rows are still wrong.
    changed = [row.span for row in known if row.what == "rows_changed"]
    added = without(unproved, merged([*accounted, *changed, *([earlier] if earlier else [])]))
    sorts = {"rows_added": added, "rows_changed": changed if shared(unproved, changed) else []}
    return [Found(what, kind, span) for what, spans in sorts.items() if (span := extent(spans))]
