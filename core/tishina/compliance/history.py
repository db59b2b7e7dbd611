"""A period's history: each result that stood, the change that ended it, and when it counts as changed."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Literal, NotRequired

import msgspec
from typing_extensions import TypedDict

from tishina.compliance.decision import Outcome
from tishina.compliance.limits import LimitJson
from tishina.compliance.rules import PeriodName
from tishina.compliance.wording import OUTCOMES
from tishina.decibels import round_half_up
from tishina.json_types import IsoTime
from tishina.phrases import listed, phrase, shown_db
from tishina.text import Lang, Text
from tishina.times import from_ms

# What ended a result. A "check" is the server finding that what it stores has been edited.
CauseKind = Literal["person", "withdrawal", "restore", "check", "data", "upgrade", "key"]
ORDINARY: tuple[CauseKind, ...] = ("data", "upgrade", "key")
CHANGED_FROM_DB = 0.5
NO_DIGEST = "0" * 64


class StandingJson(TypedDict):
    """A result in brief. It has the verdict on `vibration` only if the change altered that.

    `source_limit` is there only for the building's own equipment, and `LAmax_at_least` where it says more.
    """

    verdict: Outcome
    provisional: bool
    LAeq: float | None
    LAmax: float | None
    limit: LimitJson
    source_limit: NotRequired[LimitJson]
    LAmax_at_least: NotRequired[float | None]
    vibration: NotRequired[Outcome]


class ChangeJson(StandingJson):
    """One change, with the result as it stood before it. `after` is the result that it left."""

    at: IsoTime
    by: str
    change: str
    why: str | None
    kind: CauseKind
    after: StandingJson


class Cause(msgspec.Struct, frozen=True):
    """Who did what, when and why. It is kept for ever, so it holds nobody's private details."""

    kind: CauseKind
    by: str
    what: Text
    why: str = ""
    at_ms: int = 0


NODE_DATA = Cause("data", "", Text("Data arrived from the node", "Поступили данные поста"))


class Standing(msgspec.Struct, frozen=True, omit_defaults=True):
    """A period's result in brief, or that of a `measurement` declared in it.

    `nodes` are those whose levels counted, and `measured_s` is their time, usable or not.
    `vibration` is set only if the change altered that verdict. `limit_…` are the total noise's limits,
    and `source_limit_…` those of the building's own equipment.
    """

    verdict: Outcome
    provisional: bool
    LAeq: float | None
    LAmax: float | None
    limit_LAeq: float
    limit_LAmax: float
    nodes: tuple[str, ...] = ()
    vibration: Outcome | None = None
    measurement: bool = False
    measured_s: float | None = None
    source_limit_LAeq: float | None = None
    source_limit_LAmax: float | None = None
    LAmax_at_least: float | None = None

    @property
    def source_limit(self) -> LimitJson | None:
        """The limits of the building's own equipment."""
        if self.source_limit_LAeq is None or self.source_limit_LAmax is None:
            return None
        return {"LAeq": self.source_limit_LAeq, "LAmax": self.source_limit_LAmax}

    @property
    def lowest_limit(self) -> LimitJson:
        """The limits above which there is an excess, certain or assumed."""
        own = self.source_limit or {"LAeq": self.limit_LAeq, "LAmax": self.limit_LAmax}
        return {"LAeq": min(self.limit_LAeq, own["LAeq"]), "LAmax": min(self.limit_LAmax, own["LAmax"])}

    def same_limits(self, other: "Standing") -> bool:
        """Say whether two results were held to the same limits.

        Release 0.1 kept the equipment's limits as the only ones. They are the same if no doubt comes of it.
        """
        if bool(self.source_limit) != bool(other.source_limit):
            return self.lowest_limit == other.lowest_limit and self.provisional == other.provisional
        return len({(one.limit_LAeq, one.limit_LAmax) for one in (self, other)}) == 1 and (
            self.source_limit == other.source_limit
        )

    def can_grow_into(self, later: "Standing") -> bool:
        """Say whether more data could lead to a later result: it moves no limit and takes nothing away."""
        lost_s = self.measured_s - later.measured_s if self.measured_s and later.measured_s is not None else 0
        return self.same_limits(later) and set(self.nodes) <= set(later.nodes) and lost_s < 1

    def to_json(self) -> StandingJson:
        """Return it as the API gives it."""
        brief: StandingJson = {
            "verdict": self.verdict,
            "provisional": self.provisional,
            "LAeq": shown_db(self.LAeq),
            "LAmax": shown_db(self.LAmax),
            "limit": {"LAeq": self.limit_LAeq, "LAmax": self.limit_LAmax},
        }
        if own := self.source_limit:
            brief["source_limit"] = own
        if self.LAmax_at_least is not None:
            brief["LAmax_at_least"] = shown_db(self.LAmax_at_least)
        return {**brief, "vibration": self.vibration} if self.vibration else brief

    @property
    def text(self) -> Text:
        """The result in words."""
        if self.vibration:
            noise = msgspec.structs.replace(self, vibration=None).text
            words = "{x} for vibration, and for noise {noise}", "по вибрации — {x}, по шуму — {noise}"
            return phrase(*words, x=OUTCOMES[self.vibration], noise=noise)
        word = OUTCOMES[self.verdict]
        if self.measurement:
            word = phrase("{x} in a declared measurement", "{x} по заявленному измерению", x=word)
        if self.provisional:
            word = phrase("{x} (provisional)", "{x} (предварительно)", x=word)
        if self.LAeq is None:
            return word
        parts = [word, _against("LAeq", self.LAeq, self.limit_LAeq, self.source_limit_LAeq)]
        lowest, maximum = self.lowest_limit, self.LAmax_at_least or self.LAmax or 0.0
        if round_half_up(maximum) > lowest["LAmax"] and round_half_up(self.LAeq) <= lowest["LAeq"]:
            name = "LAmax ≥" if self.LAmax_at_least else "LAmax"
            parts.append(_against(name, maximum, self.limit_LAmax, self.source_limit_LAmax))
        return listed(parts)


def _against(name: str, level_db: float, limit_db: float, own_db: float | None) -> Text:
    own = phrase(" ({x} for the building's equipment)", " ({x} для оборудования здания)", x=own_db or 0)
    return phrase(
        "{name} {db:db} dBA against a limit of {limit}{own}",
        "{name} {db:db} дБА при нормативе {limit}{own}",
        name=name,
        db=level_db,
        limit=limit_db,
        own="" if own_db is None else own,
    )


class Change(msgspec.Struct, frozen=True):
    """A cause, and a period's result before and after it."""

    cause: Cause
    before: Standing
    after: Standing

    @property
    def ordinary(self) -> bool:
        """Whether it is nobody's act. What data cannot have done is one, whatever its cause says."""
        return self.cause.kind in ORDINARY and self.before.can_grow_into(self.after)

    @property
    def ends_excess(self) -> bool:
        """Whether something other than ordinary data has taken an excess away."""
        pairs = ((self.before.verdict, self.after.verdict), (self.before.vibration, self.after.vibration))
        return not self.ordinary and any(was == "exceeded" != now for was, now in pairs)

    def to_json(self, tz: datetime.tzinfo, lang: Lang) -> ChangeJson:
        """Return it as the API gives it."""
        return {
            "at": from_ms(self.cause.at_ms, tz).isoformat(),
            "by": self.cause.by,
            "change": self.cause.what.to(lang),
            "why": self.cause.why or None,
            "kind": self.cause.kind,
            **self.before.to_json(),
            "after": self.after.to_json(),
        }


class Entry(msgspec.Struct, frozen=True, kw_only=True):
    """A line of a site's history. One about no period, such as a node's new key, has only its `cause`."""

    version: Literal[1] = 1
    site: str
    cause: Cause
    point: str | None = None
    date: datetime.date | None = None
    period: PeriodName | None = None
    before: Standing | None = None
    after: Standing | None = None

    @property
    def alarming(self) -> bool:
        """Whether it calls for an alert: it ends an excess, or a check has found an edit."""
        return self.cause.kind == "check" or bool(self.change and self.change.ends_excess)

    @property
    def change(self) -> Change | None:
        """What it did to its period."""
        return Change(self.cause, self.before, self.after) if self.before and self.after else None


def chained(previous: str, document: str) -> str:
    """Return the digest of a line of a log, given the digest of the line before or `NO_DIGEST`."""
    import hashlib  # slow to load, and `assess` has no use for it

    return hashlib.sha256(f"{previous}\n{document}".encode()).hexdigest()


def first_break(lines: Iterable[tuple[str, str]]) -> int | None:
    """Return the index of the first (digest, document) of a log that does not follow from those before."""
    previous = NO_DIGEST
    for index, (digest, document) in enumerate(lines):
        if digest != chained(previous, document):
            return index
        previous = digest
    return None


def former_change(history: Sequence[Change]) -> Change | None:
    """Return the change whose `before` is shown as the former result; None if the period is not changed.

    Small steps in LAeq add up. If an excess was ever taken away, that excess is the former result.
    """
    acts = [change for change in history if not change.ordinary]
    if ended := next((change for change in acts if change.ends_excess), None):
        return ended
    moved_db = 0.0
    for change in acts:
        moved_db += 0 if change.before.measurement else (change.after.LAeq or 0) - (change.before.LAeq or 0)
        if _alters(change) or round(abs(moved_db), 6) >= CHANGED_FROM_DB:
            return acts[0]
    return None


def changed_warning(change: Change, tz: datetime.tzinfo) -> Text:
    """Say that a period is changed, and what its result was."""
    cause = change.cause
    return phrase(
        "Changed: until {t:%Y-%m-%d %H:%M} the result was {was}. Then, {by}: {what}{why}",
        "Изменено: до {t:%d.%m.%Y %H:%M} результат был такой: {was}. Затем, {by}: {what}{why}",
        t=from_ms(cause.at_ms, tz),
        was=change.before.text,
        by=cause.by,
        what=cause.what,
        why=phrase(". Reason given: {x}", ". Указанная причина: {x}", x=cause.why) if cause.why else "",
    )


def _alters(change: Change) -> bool:
    before, after = change.before, change.after
    compared = {(one.verdict, one.vibration, one.nodes) for one in (before, after)}
    doubt_removed = before.provisional and not after.provisional and after.verdict != "exceeded"
    return len(compared) > 1 or not before.same_limits(after) or doubt_removed or change.cause.kind == "check"
