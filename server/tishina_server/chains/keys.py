"""Nodes' keys: learning them, and the time for which each holds."""

from collections.abc import Collection, Sequence
from datetime import UTC

import msgspec
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.compliance.history import Cause, Entry
from tishina.phrases import phrase
from tishina.quantities import QUANTITIES, Kind
from tishina.series import SECOND_MS, Span, merged, without
from tishina.signing.chain import fingerprint
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.chains.recording import Found, record
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_nodes
from tishina_server.registry.tables.chains import Chain, NodeFinding, NodeKey
from tishina_server.registry.tables.fleet import CalibrationCheck, NodeFault
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms
from tishina_server.sites import history
from tishina_server.store import Store

MAX_KEYS = 100  # of one node; messages under any further key count as unsigned


class Earlier(msgspec.Struct, frozen=True, omit_defaults=True):
    """What a node had sent before its first key: the extent of its rows, its checks' times, its faults."""

    rows: dict[Kind, Span] = {}
    checks_ms: tuple[int, ...] = ()
    faults: tuple[Span, ...] = ()

    @property
    def end_ms(self) -> int:
        """The end of the last of those rows; 0 if there were none."""
        return max((span.end_ms for span in self.rows.values()), default=0)


def node_keys(db: Session, node_id: str) -> Sequence[NodeKey]:
    """Return a node's keys, oldest first."""
    return db.scalars(select(NodeKey).filter_by(node_id=node_id).order_by(NodeKey.id)).all()


def key_spans(db: Session, node_id: str) -> list[tuple[NodeKey, Span | None]]:
    """Return each key, oldest first, with the time from its first row to its last."""
    query = (
        select(NodeKey, func.min(Chain.start_ms), func.max(Chain.end_ms))
        .outerjoin(Chain, (Chain.node_id == node_id) & (Chain.key_id == NodeKey.id))
        .where(NodeKey.node_id == node_id)
    )
    rows = db.execute(query.group_by(NodeKey.id).order_by(NodeKey.id))
    return [(key, Span(start_ms, end_ms) if start_ms and end_ms else None) for key, start_ms, end_ms in rows]


def signed_spans(db: Session, node_id: str) -> list[tuple[Span, str]]:
    """Return the data time for which each key holds, with its fingerprint. Unsigned time is left out."""
    return signed_and_unsigned(db, node_id)[0]


def signed_and_unsigned(db: Session, node_id: str) -> tuple[list[tuple[Span, str]], list[Span]]:
    """Return `signed_spans`, and the time in which a node with a key is known to have unsigned noise."""
    if not (keys := key_spans(db, node_id)):
        return [], []
    findings = select(NodeFinding).filter_by(node_id=node_id, what="unsigned", kind="noise", healed_ms=None)
    earlier = sent_earlier([key for key, _ in keys]).rows
    before_key = filter(None, [earlier.get("noise") or earlier.get("weather")])
    unsigned = merged([*before_key, *(row.span for row in db.scalars(findings))])
    named = ((span, fingerprint(key.public_key)) for key, span in keys if span)
    return [(part, name) for span, name in named for part in without([span], unsigned)], unsigned


def new_key_spans(keys: Sequence[tuple[NodeKey, Span | None]]) -> list[tuple[NodeKey, Span]]:
    """Return each key but the first, with the time that is to carry its notice.

    That of the latest has no end, so that the notice stays the same as data comes.
    """
    spans = [(key, span or Span(key.learned_ms, key.learned_ms)) for key, span in keys[1:]]
    return [*spans[:-1], *((key, span._replace(end_ms=ALL_TIME.end_ms)) for key, span in spans[-1:])]


def sent_earlier(keys: Sequence[NodeKey]) -> Earlier:
    """Return what a node with these keys had sent before it signed."""
    try:
        return msgspec.convert(keys[0].earlier or {}, Earlier) if keys else Earlier()
    except msgspec.ValidationError:  # edited, so it excuses nothing
        return Earlier()


def learn_key(db: Session, site_id: str, node_id: str, public_key: bytes, earlier: Earlier | None) -> NodeKey:
    """Keep a key and put it in the site's history. A node's first comes with what it had sent `earlier`."""
    key = NodeKey(node_id=node_id, public_key=public_key, learned_ms=now_ms())
    name = fingerprint(public_key)
    if earlier is not None:
        key.earlier = msgspec.to_builtins(earlier)
        db.add(key)
        cause = Cause("key", node_id, _first_key(node_id, name, earlier), at_ms=key.learned_ms)
        history.append(db, site_id, [Entry(site=site_id, cause=cause)])
        return key
    what = phrase("Node {id} has a new key, {x}", "У поста {id} новый ключ, {x}", id=node_id, x=name)
    before = {span for _, span in new_key_spans(key_spans(db, node_id))}
    db.add(key)
    with acting(Cause("key", node_id, what)) as act:
        history.append(db, site_id, [Entry(site=site_id, cause=act.cause)])
        learned = Span(key.learned_ms, key.learned_ms + SECOND_MS)
        record(db, node_id, Found("new_key", "", learned, detail={"key": name}))
        moved = before ^ {span for _, span in new_key_spans(key_spans(db, node_id))}
        mark_nodes(db, [(node_id, span, ()) for span in moved])
    return key


def held_now(db: Session, store: Store, node_ids: Collection[str]) -> dict[str, Earlier]:
    """Return what each node has sent so far. Call it before storing anything that their keys have signed."""
    if not node_ids:
        return {}
    extents = {kind: store.extents(node_ids, kind) for kind in QUANTITIES}
    checks = select(CalibrationCheck).filter_by(entered_by=None).where(CalibrationCheck.node_id.in_(node_ids))
    made = db.scalars(checks).all()
    faults = db.scalars(select(NodeFault).where(NodeFault.node_id.in_(node_ids))).all()
    return {
        node_id: Earlier(
            {kind: held[node_id] for kind, held in extents.items() if node_id in held},
            tuple(row.time_ms for row in made if row.node_id == node_id),
            tuple(Span(row.start_ms, row.end_ms) for row in faults if row.node_id == node_id),
        )
        for node_id in node_ids
    }


def agree_with_history(db: Session, node_id: str, keys: Sequence[NodeKey]) -> bool:
    """Say whether a node's keys, and the end of its unsigned rows, are those that the history tells of."""
    mention = HistoryLine.document.contains(f'"kind":"key","by":"{node_id}"', autoescape=True)
    lines = select(HistoryLine.document).filter_by(point_id=None, date=None).where(mention)
    entries = filter(None, map(history.entry_of, db.scalars(lines.order_by(HistoryLine.id))))
    told = [entry.cause.what.en for entry in entries]
    if len(told) != len(keys) or not all(isinstance(key.public_key, bytes) for key in keys):
        return False
    end_ms = sent_earlier(keys).end_ms
    named = all(fingerprint(key.public_key) in words for key, words in zip(keys, told, strict=True))
    return named and (not end_ms or _stamp(end_ms) in told[0])


def _first_key(node_id: str, name: str, earlier: Earlier) -> Text:
    unsigned = phrase(
        ". It had sent unsigned data up to {x} UTC",
        ". До этого он передал неподписанные данные по {x} UTC",
        x=_stamp(earlier.end_ms),
    )
    return phrase(
        "Node {id} began to sign its data, with the key {x}{rest}",
        "Пост {id} начал подписывать данные ключом {x}{rest}",
        id=node_id,
        x=name,
        rest=unsigned if earlier.end_ms else "",
    )


def _stamp(time_ms: int) -> str:
    """Stored history is searched for this, so the format stays."""
    return f"{from_ms(min(time_ms, ALL_TIME.end_ms), UTC):%Y-%m-%d %H:%M:%S}"
