"""Checks what the server stores of a node against what the node has signed, and records the findings."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, HOUR_MS, Span, merged, without
from tishina_server.chains.arrival import no_arrivals
from tishina_server.chains.blocks import statements
from tishina_server.chains.keys import node_keys, sent_earlier
from tishina_server.chains.links import touching
from tishina_server.chains.recording import Found, Outcome, open_findings, settle
from tishina_server.chains.records import check_records
from tishina_server.chains.stored_rows import check_hour
from tishina_server.chains.wording import is_about_rows
from tishina_server.registry.tables.chains import LinkBlock
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services

_log = logging.getLogger(__name__)


def check_node(services: Services, node_id: str, span: Span) -> None:
    """Check a node's keys, chains, calibration checks and faults, and its rows in the hours of `span`.

    Call it outside any write transaction.
    """
    check_node_records(services, node_id)
    days = (day.overlap(span) for day in days_to_check(services, node_id, span))
    check_hours(services, node_id, filter(None, days))


def check_node_records(services: Services, node_id: str) -> None:
    """Check all that the registry has of a node."""
    failure = Found("records_unchecked", "", ALL_TIME)
    while _settled(services, node_id, failure, partial(check_records, node_id=node_id)):
        pass


def check_hours(
    services: Services,
    node_id: str,
    spans: Iterable[Span],
    *,
    pause: Callable[[], object] = lambda: None,
    copied: bool = False,
) -> None:
    """Check a node's rows in the hours that `spans` touch, calling `pause` before each."""
    store = services.store
    for span in merged(span.widened(HOUR_MS) for span in spans):
        sides: dict[Kind, list[str]] = {kind: store.sides(node_id, kind) for kind in QUANTITIES}
        for hour in span.pieces(HOUR_MS):
            pause()
            check = partial(check_hour, store=store, node_id=node_id, hour=hour, copied=copied)
            # A side may have been added since the list was made, so the check that counts makes its own.
            if _settled(
                services, node_id, Found("rows_unchecked", "", hour), check, first=partial(check, sides=sides)
            ):
                check_node_records(services, node_id)


def days_to_check(
    services: Services, node_id: str, span: Span = ALL_TIME, known: Iterable[Span] = ()
) -> list[Span]:
    """Return the UTC days touching `span` that have links, rows or findings, less those `known`."""
    with services.sessions() as db:
        keys = node_keys(db, node_id)
        spans = list(_linked(db, node_id, span))
        if not keys and not spans:
            return []
        spans += [row.span for row in open_findings(db, node_id) if is_about_rows(row.what)]
    known = merged(known)
    days = merged([*known, *(each.widened(DAY_MS) for each in spans)])
    earlier = sent_earlier(keys).rows
    for kind in QUANTITIES:
        for rest in without(without([span], days), [earlier[kind]] if kind in earlier else []):
            spans += filter(None, (day.overlap(rest) for day in services.store.days(node_id, kind, rest)))
    touched = merged(shared.widened(DAY_MS) for each in spans if (shared := each.overlap(span)))
    return [day for each in without(touched, known) for day in each.pieces(DAY_MS)]


def note_copy(copy: Services, began_ms: int) -> None:
    """Find the links whose rows came too late for a copy of a running server, and record them as missing."""
    with copy.sessions() as db:
        recent = LinkBlock.received_ms >= began_ms - HOUR_MS  # a link is stored some time before its rows
        nodes = db.scalars(select(LinkBlock.node_id).where(recent).distinct()).all()
    for node_id in nodes:
        with copy.sessions() as db:
            blocks = db.scalars(select(LinkBlock).filter_by(node_id=node_id).where(recent))
            spans = [span for block in blocks for span in _run_spans(block)]
        check_hours(copy, node_id, spans, copied=True)


def _settled(
    services: Services,
    node_id: str,
    failure: Found,
    check: Callable[[Session], Outcome],
    first: Callable[[Session], Outcome] | None = None,
) -> bool:
    """Record what `check` finds, and say whether any block was found damaged, or is no longer.

    What it finds at first may be a message that is half stored. So if there is anything to record, the
    check is made again while the node's messages wait. A check that fails finds `failure`: an edit that
    breaks it must not switch it off.
    """

    def guarded(run: Callable[[Session], Outcome], db: Session) -> Outcome:
        try:
            return run(db)
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
            log_throttled(_log, f"check/{node_id}", "node %r could not be checked: %.500r", node_id, error)
            known = [row for row in open_findings(db, node_id, failure.span) if row.what == failure.what]
            return Outcome(known, [failure], {})

    with services.sessions() as db:
        if not guarded(first or check, db).is_news:
            return False
    with no_arrivals(services, [node_id]), services.sessions.begin() as db:
        outcome = guarded(check, db)
        if outcome.damage or outcome.replaced:
            for block_id, damaged in outcome.damage.items():
                db.execute(update(LinkBlock).filter_by(id=block_id).values(damaged=damaged))
            db.execute(delete(LinkBlock).where(LinkBlock.id.in_(outcome.replaced)))
        settle(db, node_id, outcome.known, outcome.found)
    return bool(outcome.damage or outcome.replaced)


def _linked(db: Session, node_id: str, span: Span) -> Iterator[Span]:
    blocks = select(LinkBlock.id, LinkBlock.start_ms, LinkBlock.end_ms).filter_by(node_id=node_id)
    for block_id, *ends_ms in db.execute(blocks.where(touching(span))).all():
        start_ms, end_ms = (ms or 0 for ms in ends_ms)
        if end_ms - start_ms <= DAY_MS:
            yield Span(start_ms, end_ms)
        else:  # it may be mostly empty
            yield Span(start_ms, start_ms + 1)
            yield from _run_spans(db.get_one(LinkBlock, block_id))


def _run_spans(block: LinkBlock) -> list[Span]:
    return [run.span for rows, *_ in statements(block) for run in rows]
