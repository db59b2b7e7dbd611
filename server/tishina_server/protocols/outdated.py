"""Finds the periods of an issued protocol that have changed since.

The results that were frozen with it are held against the present ones. That needs no history, so it finds
what was changed under release 0.1 too; the history adds who and why, and changes that were undone again.
"""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import msgspec
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.compliance.decision import Outcome
from tishina.compliance.history import Cause, Change, ChangeJson, Standing, StandingJson, former_change
from tishina.compliance.limits import LimitJson, Limits
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict import Basis, Verdict
from tishina.errors import InputError
from tishina.json_types import IsoDate
from tishina.phrases import shown_db
from tishina.series import Span
from tishina.text import Lang, Text
from tishina.times import time_zone, to_ms
from tishina_server.protocols.gathering import declared_measurements
from tishina_server.registry.tables.places import Point
from tishina_server.results.analysis import vibration_verdicts
from tishina_server.results.measurements import details_of, measurement_verdict
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.stored import current
from tishina_server.results.verdicts import verdicts
from tishina_server.services import Services
from tishina_server.sites.history import point_changes
from tishina_server.sites.rulesets import resolve_rules

_ANY_CAUSE = Cause("person", "", Text("", ""))


class ChangedPeriodJson(TypedDict):
    """A result as it was issued and as it is `now`, if anything is left of it, with its history since."""

    point: str
    date: IsoDate
    period: PeriodName
    basis: Basis
    issued: StandingJson
    now: StandingJson | None
    history: list[ChangeJson]


class ChangedVibrationJson(TypedDict):
    """A verdict on vibration as it was issued and as it is now."""

    point: str
    date: IsoDate
    period: PeriodName
    issued: Outcome
    now: Outcome | None


class _Vibration(msgspec.Struct):
    date: datetime.date
    period: PeriodName
    rules: str
    verdict: Outcome


class _Times(msgspec.Struct):
    start: datetime.datetime
    end: datetime.datetime


class _Result(msgspec.Struct):
    """What a stored verdict and a verdict's JSON have in common."""

    date: datetime.date
    period: PeriodName
    rules: str
    verdict: Outcome
    provisional: bool
    LAeq: float | None
    LAmax: float | None
    LAmax_at_least: float | None
    usable_s: float


class _Stored(_Result):
    limit: Limits


class _Issued(_Result):
    basis: Basis
    limit: LimitJson
    measured: _Times | None
    source_limit: LimitJson | None = None

    @property
    def standing(self) -> Standing:
        return _brief(self, self.limit, self.source_limit)


class _IssuedPoint(msgspec.Struct):
    timezone: str
    periods: list[_Issued]
    vibration: list[_Vibration]
    set_aside: list[_Issued] = []


class _Inputs(msgspec.Struct):
    points: list[_IssuedPoint]


class Issue(NamedTuple):
    """A protocol's site, points and frozen `inputs`, and when its results were read."""

    site_id: str
    point_ids: Sequence[str]
    inputs: bytes
    made_ms: int


def changed_results(
    services: Services, issue: Issue, lang: Lang
) -> tuple[list[ChangedPeriodJson], list[ChangedVibrationJson]]:
    """Return the results on noise and on vibration that are no longer as they were issued."""
    noise: list[ChangedPeriodJson] = []
    vibration: list[ChangedVibrationJson] = []
    points = msgspec.json.decode(issue.inputs, type=_Inputs).points
    for point_id, point in zip(issue.point_ids, points, strict=True):
        noise += _point_lines(services, issue, point_id, point, lang) if point.periods else ()
        vibration += _vibration_lines(services, issue, point_id, point) if point.vibration else ()
    return noise, vibration


def _point_row(db: Session, issue: Issue, point_id: str) -> Point | None:
    """Another site may have taken the id of a point that was removed."""
    row = db.get(Point, point_id)
    return row if row and row.site_id == issue.site_id else None


def _vibration_lines(
    services: Services, issue: Issue, point_id: str, point: _IssuedPoint
) -> Iterator[ChangedVibrationJson]:
    now: dict[tuple[datetime.date, PeriodName], Outcome] = {}
    with services.sessions() as db:
        row = _point_row(db, issue, point_id)
        setup = PointSetup.load(db, row) if row else None
    for day, name in {one.date: one.rules for one in point.vibration}.items():
        with suppress(InputError):  # the rule set is gone, or the point is no longer a dwelling
            with services.sessions() as db:
                rules = resolve_rules(db, issue.site_id, name)
            judged = vibration_verdicts(services, setup.on(day).under(rules), day, day) if setup else ()
            now |= {(day, one.period): one.verdict for one in judged}
    for one in point.vibration:
        if (outcome := now.get((one.date, one.period))) != one.verdict:
            day_text = one.date.isoformat()
            yield {
                "point": point_id,
                "date": day_text,
                "period": one.period,
                "issued": one.verdict,
                "now": outcome,
            }


def _point_lines(
    services: Services, issue: Issue, point_id: str, point: _IssuedPoint, lang: Lang
) -> Iterator[ChangedPeriodJson]:
    first, last = min(one.date for one in point.periods), max(one.date for one in point.periods)
    with services.sessions() as db:
        exists = _point_row(db, issue, point_id) is not None
    found = current(services, point_id).verdicts(first, last, _Stored) if exists else []
    stored = {(one.date, one.period): one for one in found}
    with services.sessions() as db:
        history = point_changes(db, issue.site_id, point_id, first, last)
    # A period that a measurement spoke for has no result in the protocol, but may have become an excess.
    excesses = {key for key, one in stored.items() if one.verdict == "exceeded"}
    unlisted = (i for i in point.set_aside if i.basis != "measurement" and (i.date, i.period) in excesses)
    for issued in (*point.periods, *unlisted):
        key = (issued.date, issued.period)
        now = _now(services, issue, point_id, issued, stored.get(key)) if exists else None
        since = [change for change in history.get(key, ()) if change.cause.at_ms > issue.made_ms]
        if former_change(since) or _differs(issued.standing, now):
            yield {
                "point": point_id,
                "date": issued.date.isoformat(),
                "period": issued.period,
                "basis": issued.basis,
                "issued": issued.standing.to_json(),
                "now": now.to_json() if now else None,
                "history": [c.to_json(time_zone(point.timezone), lang) for c in since],
            }


def _differs(issued: Standing, now: Standing | None) -> bool:
    """Apply the rule of a changed period, whatever the cause. A new doubt outdates a protocol too."""
    if now is None:
        return issued.LAeq is not None
    return issued.provisional != now.provisional or bool(former_change([Change(_ANY_CAUSE, issued, now)]))


def _standing(result: _Stored | Verdict) -> Standing:
    own = result.limit.source
    return _brief(result, result.limit.to_json(), own.to_json() if own else None)


def _brief(result: _Result | Verdict, limit: LimitJson, own: LimitJson | None) -> Standing:
    is_bound = (result.LAmax_at_least or 0) > (result.LAmax or 0)
    return Standing(
        result.verdict,
        result.provisional,
        shown_db(result.LAeq),
        shown_db(result.LAmax),
        limit["LAeq"],
        limit["LAmax"],
        source_limit_LAeq=own["LAeq"] if own else None,
        source_limit_LAmax=own["LAmax"] if own else None,
        LAmax_at_least=shown_db(result.LAmax_at_least) if is_bound else None,
    )


def _now(
    services: Services, issue: Issue, point_id: str, issued: _Issued, stored: _Stored | None
) -> Standing | None:
    """Return the present result under the rules that the protocol used, which may not be the point's."""
    if issued.basis != "measurement":
        if stored is None or stored.rules == issued.rules:
            return _standing(stored) if stored else None
        if (shown_db(stored.LAeq), shown_db(stored.LAmax), stored.usable_s) == (
            issued.LAeq,
            issued.LAmax,
            issued.usable_s,
        ):
            return issued.standing
    with suppress(InputError):  # the rule set is gone or no longer fits, or retention has taken the seconds
        with services.sessions() as db:
            point = PointSetup.load(db, db.get_one(Point, point_id))
            rules = resolve_rules(db, issue.site_id, issued.rules)
        if issued.basis == "measurement":
            return _measurement_now(services, point.under(rules), issued, issue.made_ms)
        judged = verdicts(services, point, issued.date, issued.date, rules)
        return next((_standing(one) for one in judged if one.period == issued.period), None)
    return _standing(stored) if stored else None


def _measurement_now(services: Services, point: PointSetup, issued: _Issued, made_ms: int) -> Standing | None:
    """A protocol does not name its measurements' ids, so take the best match of those that stood then."""
    if issued.measured is None:
        return issued.standing
    measured = Span(to_ms(issued.measured.start), to_ms(issued.measured.end))
    with services.sessions() as db:
        rows = declared_measurements(db, point.id, measured)
    matches = []
    for row in rows:
        if row.entered_ms > made_ms or (row.undone_ms or made_ms + 1) <= made_ms:
            continue
        standing = _standing(measurement_verdict(services, point, details_of(row)))
        slack_ms = abs(row.start_ms - measured.start_ms) + abs(row.end_ms - measured.end_ms)
        matches.append(((_differs(issued.standing, standing), slack_ms), None if row.undone_ms else standing))
    return min(matches, key=lambda match: match[0])[1] if matches else None
