"""Alerts on what has been found against nodes' data: conflicts, unsigned data, edits and new keys.

Many findings never heal, and one alert that stayed open would hide the next. So an alert stands for
what was found of one sort on one day, and ends after a week if it has not healed.
"""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.phrases import phrase
from tishina.series import DAY_MS
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.alerts.episodes import Finding
from tishina_server.chains.findings import joined_findings, node_time_zone
from tishina_server.chains.wording import FINDINGS
from tishina_server.registry.tables.chains import NodeFinding
from tishina_server.registry.tables.places import Node

STANDS_MS = 7 * DAY_MS
_ALERTED = [what for what, meaning in FINDINGS.items() if meaning.code not in ("missing", "gap")]
_MOST_TOLD = 3


def integrity_findings(db: Session, now_ms: int) -> list[Finding]:
    """Return the findings of the kind "integrity", and note that they are alerted. Reconcile them in `db`."""
    current = ~NodeFinding.alerted | (NodeFinding.found_ms > now_ms - STANDS_MS)
    query = select(Node.site_id, NodeFinding).join(Node, Node.id == NodeFinding.node_id)
    groups = defaultdict(list)
    for site_id, row in db.execute(query.where(NodeFinding.what.in_(_ALERTED), current)):
        code = FINDINGS[row.what].code
        which = (row.detail or {}).get("key") if code == "new_key" else from_ms(row.found_ms).date()
        groups[site_id, f"{row.node_id}/{code}/{which}"].append(row)
    findings = []
    for (site_id, subject), rows in groups.items():
        standing = [row for row in rows if row.healed_ms is None]
        untold = [row for row in rows if not row.alerted]
        problem = _in_words(db, standing or untold) if standing or untold else None
        findings.append(
            Finding(site_id, "integrity", subject, problem, None if standing else _healed(rows[0]))
        )
        for row in untold:
            row.alerted = True
    return findings


def _in_words(db: Session, rows: Sequence[NodeFinding]) -> Text:
    tz = node_time_zone(db, rows[0].node_id)
    known = sorted(joined_findings(db, rows), key=lambda one: (one.span, one.what, one.kind))
    texts = [one.text(tz) for one in known[:_MOST_TOLD]]
    if more := len(known) - len(texts):
        texts.append(phrase("and {n} more", "и ещё {n}", n=more))
    en, ru = "; ".join(text.en for text in texts), "; ".join(text.ru for text in texts)
    return Text(en[0].upper() + en[1:], ru[0].upper() + ru[1:])


def _healed(row: NodeFinding) -> Text:
    return phrase(
        "{id}: the data that was in doubt agrees with its signatures again",
        "Пост {id}: данные, бывшие под сомнением, снова сходятся с подписями",
        id=row.node_id,
    )
