"""Records findings, and has the verdicts that they bear on made again.

A finding about rows lies within one hour, and an hour has one open finding of each sort. The caller
holds `arrival.no_arrivals` for the node.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple, cast

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.compliance.history import NODE_DATA, Cause
from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, HOUR_MS, Series, Span, extent
from tishina_server.chains.wording import FINDINGS, cause_text
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_nodes
from tishina_server.registry.tables.chains import NodeFinding
from tishina_server.registry.tables.fleet import CalibrationCheck
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms


class Found(NamedTuple):
    """A finding that may not be on record yet. The fields are those of `NodeFinding`."""

    what: str
    kind: str
    span: Span
    rows: int = 0
    detail: dict[str, Any] | None = None
    wanted: list[Any] | None = None


class Outcome(NamedTuple):
    """A check's result: the findings that were open, and those that should be.

    `damage` has the blocks whose `damaged` is to change, and `replaced` those that are to go.
    """

    known: Sequence[NodeFinding]
    found: list[Found]
    damage: dict[int, bool]
    replaced: Sequence[int] = ()

    @property
    def is_news(self) -> bool:
        """Whether recording it would change anything."""
        before = {_identity(row): (row.span, row.wanted) for row in self.known}
        after = {_identity(one): (one.span, one.wanted) for one in self.found}
        return bool(self.damage or self.replaced or before != after)


def by_hour(what: str, kind: Kind, rows: Series) -> list[Found]:
    """Return a finding for each hour that has some of `rows`."""
    parts = (rows.within(piece) for piece in rows.span.pieces(HOUR_MS)) if len(rows) else ()
    return [Found(what, kind, part.span, len(part)) for part in parts if len(part)]


def open_findings(db: Session, node_id: str, span: Span = ALL_TIME) -> Sequence[NodeFinding]:
    """Return a node's findings that start in `span` and have not healed."""
    starts = NodeFinding.start_ms.between(span.start_ms, span.end_ms - 1)
    return db.scalars(select(NodeFinding).filter_by(node_id=node_id, healed_ms=None).where(starts)).all()


def record(db: Session, node_id: str, found: Found) -> None:
    """Add what a message shows to the findings."""
    known = {_identity(row): row for row in open_findings(db, node_id, found.span.widened(HOUR_MS))}
    if (row := known.get(_identity(found))) is None:
        _mark(db, _add(db, node_id, found))
        return
    row.rows += found.rows
    if (wider := extent([row.span, found.span])) and wider != row.span:
        row.start_ms, row.end_ms = wider
        _mark(db, row)


def settle(db: Session, node_id: str, known: Collection[NodeFinding], found: Collection[Found]) -> None:
    """Make the open findings that are `known` into those that a check has `found`. The rest have healed."""
    rest = {_identity(row): row for row in known}
    for identity, one in {_identity(one): one for one in found}.items():
        row = rest.pop(identity, None)
        if row and row.span == one.span:
            row.wanted = one.wanted
            continue
        worse = row is None or extent([row.span, one.span]) != row.span
        by_edit = worse and FINDINGS[one.what].code == "altered"
        with acting(_found_by_check(node_id, one) if by_edit else NODE_DATA):
            if row is None:
                row = _add(db, node_id, one)
            else:
                _mark(db, row)
                row.start_ms, row.end_ms, row.wanted = *one.span, one.wanted
            _mark(db, row, rebuild=by_edit and one.what != "rows_unreadable")
    with acting(NODE_DATA):
        for row in rest.values():
            row.healed_ms, row.wanted = now_ms(), None
            _mark(db, row, rebuild=FINDINGS[row.what].code == "altered")


def as_found(rows: Iterable[NodeFinding]) -> list[Found]:
    """Return findings that are to stay as they are."""
    return [Found(row.what, row.kind, row.span, row.rows, row.detail, row.wanted) for row in rows]


def reach(db: Session, finding: NodeFinding) -> Span:
    """Return the time that a finding bears on. A calibration check's is from the one before to the next."""
    if FINDINGS[finding.what].about != "check":
        return finding.span
    when, own = CalibrationCheck.time_ms, CalibrationCheck.node_id == finding.node_id
    before_ms = db.scalar(select(func.max(when)).where(own, when < finding.start_ms))
    after_ms = db.scalar(select(func.min(when)).where(own, when > finding.start_ms))
    return Span(before_ms or ALL_TIME.start_ms, after_ms or ALL_TIME.end_ms)


def _identity(one: Found | NodeFinding) -> tuple[object, ...]:
    if FINDINGS[one.what].about == "rows":
        return one.what, one.kind, one.span.start_ms // HOUR_MS
    when = None if FINDINGS[one.what].about == "records" else one.span
    return one.what, one.kind, when, tuple(sorted((one.detail or {}).items()))


def _add(db: Session, node_id: str, found: Found) -> NodeFinding:
    fields = found._asdict()
    db.add(row := NodeFinding(node_id=node_id, **fields.pop("span")._asdict(), **fields, found_ms=now_ms()))
    return row


def _mark(db: Session, row: NodeFinding, *, rebuild: bool = False) -> None:
    about = FINDINGS[row.what].about
    # The notices of a UTC day are joined, so one hour can change the words for all of it.
    span = row.span.widened(DAY_MS) if about == "rows" else reach(db, row)
    marks: list[tuple[str, Span, Collection[Kind]]] = [(row.node_id, span, ())]
    if rebuild and about != "check" and row.kind in QUANTITIES:
        rebuilt = row.span.widened(HOUR_MS) if about == "rows" else row.span
        marks.append((row.node_id, rebuilt, [cast(Kind, row.kind)]))
    mark_nodes(db, marks)


def _found_by_check(node_id: str, found: Found) -> Cause:
    return Cause("check", "server", cause_text(node_id, found.what, found.kind, found.span, found.detail))
