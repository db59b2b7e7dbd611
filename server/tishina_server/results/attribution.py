"""Decides which cause answers for a rebuilt verdict."""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace
from sqlalchemy.orm import Session

from tishina.compliance.history import CHANGED_FROM_DB, NODE_DATA, ORDINARY, Cause
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of
from tishina.phrases import listed, phrase
from tishina.text import Text
from tishina_server.chains.keys import node_keys
from tishina_server.results.point_setup import PointSetup
from tishina_server.runtime.clock import now_ms

_NOT_DATA = Text(
    "A check found that limits had changed or measured time had gone, with no change on record",
    "Проверка показала, что изменились нормативы или пропало измеренное время, а записи об этом нет",
)
_LATER_KEY = Text(
    "Data for this period arrived after its node had been given a new key",
    "Данные за этот период поступили после смены ключа поста",
)


def joint(causes: Sequence[Cause]) -> Cause:
    """Changes that were made at the same time cannot be told apart, so all of them answer for it."""
    acts = [cause for cause in causes if cause.kind not in ORDINARY] or causes[:1]
    if len(acts) < 2:
        return acts[0] if acts else replace(NODE_DATA, at_ms=now_ms())
    people = [cause for cause in acts if cause.kind == "person"]
    return Cause(
        (people or acts)[0].kind,
        ", ".join(dict.fromkeys(cause.by for cause in acts)),
        listed(list(dict.fromkeys(cause.what for cause in acts))),
        "; ".join(dict.fromkeys(cause.why for cause in acts if cause.why)),
        max(cause.at_ms for cause in acts),
    )


def reconsidered(
    db: Session, cause: Cause, point: PointSetup, former: Verdict, fresh: Verdict, begun_ms: int
) -> Cause:
    """Return the cause of a rebuild, unless what it did shows it to be of another kind."""
    before, after = standing_of(former), standing_of(fresh)
    if cause.kind in ORDINARY and not before.can_grow_into(after):
        but_for_limits = replace(before, nodes=after.nodes, measured_s=after.measured_s)
        if cause.kind == "upgrade" and before.can_grow_into(but_for_limits):
            # A release may correct a rule. The period still counts as changed, but not as edited.
            words = "{what}, with other limits than before", "{what}, с другими нормативами, чем прежде"
            return replace(cause, what=phrase(*words, what=cause.what))
        return Cause("check", "server", _NOT_DATA, at_ms=now_ms())
    fallen_db = (before.LAeq or 0) - (after.LAeq or 0)
    quieter = fallen_db >= CHANGED_FROM_DB or before.verdict == "exceeded" != after.verdict
    if cause.kind in ORDINARY and quieter and _has_later_key(db, point, fresh):
        return Cause("check", "server", _LATER_KEY, at_ms=now_ms())
    if cause.kind == "data" and any(
        former.left_out_s[why] < fresh.left_out_s[why] for why in ("rain", "wind")
    ):
        for deployment in point.deployments:  # weather from a mast that was named after the verdict stood
            if deployment.mast_cause and deployment.span.overlap(fresh.span):
                named = msgspec.json.decode(deployment.mast_cause, type=Cause)
                if named.at_ms > max(begun_ms, fresh.span.end_ms):
                    return replace(named, at_ms=cause.at_ms)
    return replace(cause, kind="data") if cause.kind == "person" and _only_continued(former, fresh) else cause


def _has_later_key(db: Session, point: PointSetup, fresh: Verdict) -> bool:
    """Whoever can set a node's password can send under a key of their own, for any time."""
    serving = (one for one in point.deployments if one.span.overlap(fresh.span))
    nodes = {node_id for one in serving for node_id in (one.node_id, one.weather_node_id) if node_id}
    return any(key.learned_ms > fresh.span.end_ms for node_id in nodes for key in node_keys(db, node_id)[1:])


def _only_continued(former: Verdict, fresh: Verdict) -> bool:
    """Say whether a log has added to a period that other logs began, as each day's file does to a night."""
    kept = set(former.origins) < set(fresh.origins) and all(origin.log for origin in fresh.origins)
    same_terms = (former.limit, former.area, former.exclusions) == (fresh.limit, fresh.area, fresh.exclusions)
    diluted = former.verdict == "exceeded" != fresh.verdict
    added = bool(former.origins) and all(former.left_out_s[why] <= s for why, s in fresh.left_out_s.items())
    return kept and same_terms and added and fresh.usable_s >= former.usable_s and not diluted
