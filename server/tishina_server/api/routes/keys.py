"""A node's keys, and what has been found against its data."""

from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import func, select
from typing_extensions import TypedDict

from tishina.signing.chain import fingerprint
from tishina.text import Lang
from tishina.times import from_ms
from tishina_server.api.dependencies import Db, PathNode
from tishina_server.chains.findings import known_against, node_time_zone
from tishina_server.chains.keys import key_spans
from tishina_server.registry.tables.chains import CheckedDay

router = APIRouter(tags=["fleet"])

_MOST_FINDINGS = 200


class NodeKeyJson(TypedDict):
    """A key, when the server learned it, and the time of the data that it has signed."""

    fingerprint: str
    learned: datetime
    start: datetime | None
    end: datetime | None


class NodeFindingJson(TypedDict):
    """Something known against the data from `start` to `end`. `rows` counts conflicting or unsigned rows."""

    code: str
    text: str
    start: datetime
    end: datetime
    provisional: bool
    found: datetime | None
    healed: datetime | None
    rows: int


class NodeKeysJson(TypedDict):
    """Keys, oldest first, and findings, newest first. `checked` is the background check's last visit."""

    keys: list[NodeKeyJson]
    checked: datetime | None
    findings: list[NodeFindingJson]
    more_findings: int


@router.get("/nodes/{node_id}/keys")
def read_node_keys(node: PathNode, db: Db, lang: Lang = "en") -> NodeKeysJson:
    """Give the fingerprints of a node's keys, and what has been found against its data."""
    tz = node_time_zone(db, node.id)
    known = sorted(
        known_against(db, node.id), key=lambda one: (one.healed_ms is not None, -one.span.start_ms)
    )
    findings: list[NodeFindingJson] = []
    for one in known[:_MOST_FINDINGS]:
        text = one.text(tz).to(lang)
        findings.append(
            {
                "code": one.code,
                "text": text[0].upper() + text[1:],
                "start": from_ms(one.span.start_ms),
                "end": from_ms(one.span.end_ms),
                "provisional": one.doubt,
                "found": _time(one.found_ms),
                "healed": _time(one.healed_ms),
                "rows": one.rows,
            }
        )
    return {
        "keys": [
            {
                "fingerprint": fingerprint(key.public_key),
                "learned": from_ms(key.learned_ms),
                "start": _time(span.start_ms if span else None),
                "end": _time(span.end_ms if span else None),
            }
            for key, span in key_spans(db, node.id)
        ],
        "checked": _time(db.scalar(select(func.max(CheckedDay.checked_ms)).filter_by(node_id=node.id))),
        "findings": findings,
        "more_findings": len(known) - len(findings),
    }


def _time(time_ms: int | None) -> datetime | None:
    return from_ms(time_ms) if time_ms else None
