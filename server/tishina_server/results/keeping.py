"""Stores a rebuilt verdict, and puts the one that it ends into the history."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

import msgspec
from msgspec.structs import replace
from sqlalchemy.orm import Session

from tishina.compliance.decision import Outcome
from tishina.compliance.history import ORDINARY, Cause, Change, Entry, Standing
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of, with_history, without_history
from tishina.series import MINUTE_MS
from tishina.text import Text
from tishina_server.registry.tables.compliance import DeclaredMeasurement
from tishina_server.registry.tables.derived import StoredVerdict, StoredVibration
from tishina_server.results.attribution import joint, reconsidered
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
    cause = joint(causes)
    if stored and former:
        cause = reconsidered(db, cause, point, former, fresh, stored.begun_by_ms or 0)
    elif stored:  # whatever has it rebuilt, a verdict that cannot be read must not go unrecorded
        cause = Cause("check", "server", EDITED, at_ms=now_ms())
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
    words = {(one.verdict, one.provisional) for one in (before, after)}
    levels = ((before.LAeq, after.LAeq), (before.LAmax, after.LAmax))
    moved = any(abs((one or 0) - (other or 0)) >= NOTICEABLE_DB for one, other in levels)
    return len(words) > 1 or moved or not before.same_limits(after)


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
            gone = replace(
                was,
                verdict="insufficient_data",
                provisional=False,
                LAeq=None,
                LAmax=None,
                LAmax_at_least=None,
            )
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


def _encoded(verdict: Verdict) -> bytes:
    return msgspec.json.encode(verdict)
