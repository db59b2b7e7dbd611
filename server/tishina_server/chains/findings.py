"""What is known against nodes' data, as notices for verdicts and as a list for people."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.provenance import Notice
from tishina.series import DAY_MS, SECOND_MS, Span, merged, without
from tishina.signing.chain import fingerprint
from tishina.text import Text
from tishina.times import time_zone
from tishina_server.chains.keys import key_spans, new_key_spans
from tishina_server.chains.missing import missing_spans
from tishina_server.chains.recording import reach
from tishina_server.chains.wording import FINDINGS, finding_text, repaired_text
from tishina_server.registry.tables.chains import NodeFinding
from tishina_server.registry.tables.places import Deployment, Point

_DOUBTS = ("conflict", "unsigned", "altered", "unchecked", "missing")


class Known(NamedTuple):
    """One finding, or several in a row. It is about `span`, and bears on `reach`."""

    node_id: str
    what: str
    kind: str
    span: Span
    reach: Span
    doubt: bool
    detail: dict[str, Any] | None = None
    rows: int = 0
    found_ms: int | None = None
    healed_ms: int | None = None

    @property
    def code(self) -> str:
        """The code of its notice."""
        return FINDINGS[self.what].code

    def text(self, tz: tzinfo) -> Text:
        """Return it in words."""
        return finding_text(self.node_id, self.what, self.kind, self.span, self.detail, tz)


def node_notices(db: Session, deployments: Sequence[Deployment]) -> list[Notice]:
    """Return what is known against the nodes and masts of these deployments, cut to each one's span."""
    nodes = {node for each in deployments for node in (each.node_id, each.weather_node_id) if node}
    known = {node: known_against(db, node) for node in nodes}
    notices = []
    for deployment in deployments:
        mast = deployment.weather_node_id
        of_mast = [one for one in known[mast] if one.kind in ("weather", "")] if mast else []
        if not (bearing := [*known[deployment.node_id], *of_mast]):
            continue
        point = db.get(Point, deployment.point_id)
        tz = time_zone(point.timezone if point else "UTC")
        for one in bearing:
            if not (shared := one.reach.overlap(deployment.span)):
                continue
            if one.healed_ms is None:
                notices.append(Notice(shared, one.code, one.text(tz), one.doubt))
            elif one.code == "altered":
                notices.append(Notice(shared, "repaired", repaired_text(one.text(tz))))
    return list(dict.fromkeys(notices))


def known_against(db: Session, node_id: str) -> list[Known]:
    """Return a node's findings, healed ones too, its missing links and its new keys, in order of time."""
    rows = db.scalars(
        select(NodeFinding).filter_by(node_id=node_id).where(NodeFinding.what != "new_key")
    ).all()
    known = joined_findings(db, rows)
    if keys := key_spans(db, node_id):
        reported = merged(row.span for row in rows if row.what == "gap" and row.healed_ms is None)
        for span in missing_spans(db, node_id):
            known.append(Known(node_id, "links_missing", "", span, span, bool(without([span], reported))))
    for key, span in new_key_spans(keys):
        learned = Span(key.learned_ms, key.learned_ms + SECOND_MS)
        detail = {"key": fingerprint(key.public_key)}
        known.append(Known(node_id, "new_key", "", learned, span, False, detail, found_ms=key.learned_ms))
    return sorted(known, key=lambda one: (one.span, one.what, one.kind))


def joined_findings(db: Session, rows: Sequence[NodeFinding]) -> list[Known]:
    """Return findings with those of one sort joined where they touch, within each UTC day."""
    groups = defaultdict(list)
    for row in rows:
        if meaning := FINDINGS.get(row.what):  # a later release may know more
            apart = row.start_ms // DAY_MS if meaning.about == "rows" else -row.id
            groups[row.node_id, row.what, row.kind, row.healed_ms is None, apart].append(row)
    return [one for group in groups.values() for one in _joined(db, group)]


def node_time_zone(db: Session, node_id: str) -> tzinfo:
    """Return the time zone of the point where a node stands, or last stood."""
    stands = select(Point.timezone).join(Deployment).where(Deployment.involves([node_id]))
    return time_zone(db.scalar(stands.order_by(Deployment.start_ms.desc()).limit(1)) or "UTC")


def _joined(db: Session, group: list[NodeFinding]) -> Iterator[Known]:
    first = group[0]
    meaning = FINDINGS[first.what]
    for span in merged(row.span for row in group):
        inside = [row for row in group if row.span.overlap(span)] or group
        yield Known(
            first.node_id,
            first.what,
            first.kind,
            span,
            reach=span if meaning.about == "rows" else reach(db, first),
            doubt=meaning.code in _DOUBTS and first.healed_ms is None,
            detail=first.detail,
            rows=sum(row.rows for row in inside),
            found_ms=min(row.found_ms for row in inside),
            healed_ms=max(row.healed_ms or 0 for row in inside) or None,
        )
