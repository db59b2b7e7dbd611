"""Stores a rebuilt verdict, and puts the one that it ends into the history."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

import msgspec
from msgspec.structs import replace
from sqlalchemy.orm import Session

from tishina.compliance.decision import Outcome
from tishina.compliance.history import CHANGED_FROM_DB, NODE_DATA, ORDINARY, Cause, Change, Entry, Standing
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of, with_history, without_history
from tishina.phrases import listed
from tishina.series import MINUTE_MS
from tishina.text import Text
from tishina_server.chains.keys import node_keys
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.derived import StoredVerdict, StoredVibration
from tishina_server.results.judging import readable, summary
from tishina_server.results.point_setup import PointSetup
from tishina_server.runtime.clock import now_ms
from tishina_server.sites import history

NOTICEABLE_DB = 0.05
_ON_TIME_MS = 10 * MINUTE_MS  # the longest batch
EDITED = Text(
    "A check found that the stored result did not follow from the seconds and settings, and made it again",
    "Проверка показала, что сохранённый результат не следует из данных и настроек; он пересчитан",
)
_NOT_DATA = Text(
    "A check found that limits had changed or measured time had gone, with no change on record",
    "Проверка показала, что изменились нормативы или пропало измеренное время, а записи об этом нет",
)
_LATER_KEY = Text(
    "Data for this period arrived after its node had been given a new key",
    "Данные за этот период поступили после смены ключа поста",
)
_UNREADABLE = Standing("insufficient_data", False, None, None, 0.0, 0.0)


class Rebuilt(NamedTuple):
    """A period's verdict on noise, whether it has any noise, and the other results of that time."""

    verdict: Verdict
    has_data: bool
    vibration: Outcome | None
    measurements: Mapping[int, Standing | None]


def keep_verdict(db: Session, point: PointSetup, rebuilt: Rebuilt, causes: Sequence[Cause]) -> None:
    """Store a period's verdict. `causes` are those of the marks that touch it, bar nodes' data.

    A period with no data has a verdict only if it has a history, or if a restore may have emptied it.
    """
    fresh, has_data, vibration, _ = rebuilt
    key = (fresh.date, fresh.period)
    stored = db.get(StoredVerdict, (point.id, *key))
    former = readable(stored.document) if stored else None
    cause = _joint(causes)
    if stored and former:
        cause = _reconsidered(db, cause, point, former, fresh, stored.begun_by_ms or 0)
    changes = history.point_changes(db, point.site_id, point.id, fresh.date, fresh.date)[key]
    own = _change(stored, former, fresh, cause, changes)
    was = _swap_vibration(db, point.id, *key, vibration)
    if was and was != (now := vibration or "insufficient_data") and cause.kind not in ORDINARY:
        before, after = (own.before, own.after) if own else (standing_of(fresh),) * 2
        own = Change(cause, replace(before, vibration=was), replace(after, vibration=now))
    for change in [*filter(None, [own]), *_measurement_changes(db, rebuilt, cause)]:
        entry = Entry(
            site=point.site_id, point=point.id, date=key[0], period=key[1], **msgspec.structs.asdict(change)
        )
        history.append(db, point.site_id, [entry])
        changes.append(change)
    if not (has_data or changes or any(notice.code == "restore" for notice in fresh.notices)):
        if stored:
            db.delete(stored)
        return
    verdict = with_history(fresh, changes, point.on(fresh.date).tz)
    document, line = msgspec.json.encode(verdict).decode(), summary(verdict)
    if stored is None:
        db.add(
            stored := StoredVerdict(point_id=point.id, date=key[0], period=key[1], begun_by_ms=cause.at_ms)
        )
    if (stored.document, stored.summary) != (document, line):
        stored.document, stored.summary, stored.changed_ms = document, line, now_ms()


def differ(before: Standing, after: Standing) -> bool:
    """Say whether a reader would take two results for different ones."""
    words = {(one.verdict, one.provisional, one.limit_LAeq, one.limit_LAmax) for one in (before, after)}
    levels = ((before.LAeq, after.LAeq), (before.LAmax, after.LAmax))
    return len(words) > 1 or any(abs((one or 0) - (other or 0)) >= NOTICEABLE_DB for one, other in levels)


def _change(
    stored: StoredVerdict | None,
    former: Verdict | None,
    fresh: Verdict,
    cause: Cause,
    changes: Sequence[Change],
) -> Change | None:
    after = standing_of(fresh)
    if cause.what == EDITED:
        return Change(cause, standing_of(former) if former else _UNREADABLE, after)
    if stored is None or former is None:
        return None
    before = standing_of(former)
    if cause.kind not in ORDINARY:
        # An act in several steps, such as an import, does not change what it has itself just made.
        own_work = stored.begun_by_ms == cause.at_ms and not changes
        ended = not own_work and _encoded(without_history(former)) != _encoded(fresh)
    elif now_ms() < fresh.span.end_ms + _ON_TIME_MS:  # a running period's figures move with every batch
        ended = before.verdict not in (after.verdict, "insufficient_data")
    else:  # small steps add up, from the last one on record
        recorded = [change.after for change in changes if not change.after.measurement]
        moved = differ(recorded[-1], after) if recorded else before.LAeq != after.LAeq
        ended = moved or differ(before, after)
    return Change(cause, before, after) if ended else None


def _reconsidered(
    db: Session, cause: Cause, point: PointSetup, former: Verdict, fresh: Verdict, begun_ms: int
) -> Cause:
    """Return the cause of a rebuild, unless what it did shows it to be of another kind."""
    before, after = standing_of(former), standing_of(fresh)
    if cause.kind in ORDINARY and not before.can_grow_into(after):
        return Cause("check", "server", _NOT_DATA, at_ms=now_ms())
    quieter = (before.LAeq or 0) - (
        after.LAeq or 0
    ) >= CHANGED_FROM_DB or before.verdict == "exceeded" != after.verdict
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


def _measurement_changes(db: Session, rebuilt: Rebuilt, cause: Cause) -> Iterator[Change]:
    """Store the results of a period's measurements, and yield what an act has done to their verdicts."""
    for row_id, now in rebuilt.measurements.items():
        row = db.get_one(DeclaredMeasurement, row_id)
        was = msgspec.json.decode(row.standing, type=Standing) if row.standing else None
        row.standing = msgspec.json.encode(now).decode() if now else None
        if (
            was
            and cause.kind not in ORDINARY
            and was.verdict != (now.verdict if now else "insufficient_data")
        ):
            gone = replace(was, verdict="insufficient_data", provisional=False, LAeq=None, LAmax=None)
            yield Change(cause, was, now or gone)


def _swap_vibration(
    db: Session, point_id: str, day: date, period: str, outcome: Outcome | None
) -> Outcome | None:
    """Store the outcome on vibration, and return the one that it replaces."""
    row = db.get(StoredVibration, (point_id, day, period))
    was = cast(Outcome, row.verdict) if row else None
    if outcome and outcome != was:
        db.merge(StoredVibration(point_id=point_id, date=day, period=period, verdict=outcome))
    elif row and not outcome:
        db.delete(row)
    return was


def _joint(causes: Sequence[Cause]) -> Cause:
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


def _encoded(verdict: Verdict) -> bytes:
    return msgspec.json.encode(verdict)
