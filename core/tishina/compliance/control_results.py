"""Results as production control counts them."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

import msgspec

from tishina.bands import OCTAVES
from tishina.compliance.character import Character
from tishina.compliance.decision import Outcome
from tishina.compliance.history import Change, StandingJson, former_change
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict import Basis, Verdict
from tishina.compliance.verdict_json import LevelsJson
from tishina.compliance.wording import PERIODS
from tishina.json_types import IsoDate
from tishina.phrases import listed, phrase, shown_db
from tishina.series import Span
from tishina.text import Text


class ResultJson(LevelsJson):
    """A result in brief. Its period is that of the limits that it was held to."""

    date: IsoDate
    period: PeriodName
    basis: Basis
    LAmax_at_least: float | None
    verdict: Outcome
    provisional: bool
    changed: bool
    former: StandingJson | None


class WorstResultJson(ResultJson):
    """The worst of a point's results that count, with how many do and how many of them are excesses."""

    point: str
    counted: int
    exceeded: int


class Result(msgspec.Struct, frozen=True):
    """What control needs of a verdict; it can be decoded straight from a stored one."""

    area: str
    date: datetime.date
    period: PeriodName
    limits_of: PeriodName
    basis: Basis
    measured: Span | None
    LAeq: float | None
    LAmax: float | None
    usable_s: float
    sufficient: bool
    verdict: Outcome
    provisional: bool
    changed: bool = False
    history: tuple[Change, ...] = ()
    LAmax_at_least: float | None = None
    character: Character = Character()
    octaves: dict[str, float] = {}

    @property
    def lacks_maximum(self) -> bool:
        """Whether LAmax was not measured, for some of its time or for all."""
        return self.LAmax is None or self.LAmax_at_least is not None

    @property
    def lacks_octaves(self) -> bool:
        """Whether octaves decide, and some were not measured."""
        return self.character.constant and len(self.octaves) < len(OCTAVES)

    @property
    def former(self) -> Change | None:
        """The change whose `before` is the former result; None unless it is changed."""
        return former_change(self.history) if self.changed else None

    @property
    def shows_excess(self) -> bool:
        """Whether it is an excess, or was one until a change took that away."""
        return self.verdict == "exceeded" or any(change.ends_excess for change in self.history)

    @classmethod
    def of(cls, verdict: Verdict) -> "Result":
        """Return the result in a verdict."""
        return msgspec.convert(verdict, cls, from_attributes=True)

    def to_json(self) -> ResultJson:
        """Return the result in brief."""
        return {
            "date": self.date.isoformat(),
            "period": self.limits_of,
            "basis": self.basis,
            "LAeq": shown_db(self.LAeq),
            "LAmax": shown_db(self.LAmax),
            "LAmax_at_least": shown_db(self.LAmax_at_least),
            "verdict": self.verdict,
            "provisional": self.provisional,
            "changed": self.changed,
            "former": former.before.to_json() if (former := self.former) else None,
        }


def result_text(result: Result) -> Text:
    """Name an excess by its period and level. One that was changed away is given as it was."""
    former = result.former if result.verdict != "exceeded" else None
    return phrase(
        "{r.date} {period} ({was}LAeq {db:db} dBA)",
        "{r.date:%d.%m.%Y} {period} ({was}LAeq {db:db} дБА)",
        r=result,
        period=PERIODS[result.limits_of],
        was=Text("since changed; was ", "позже изменено; было ") if former else "",
        db=(former.before.LAeq if former else result.LAeq) or 0.0,
    )


def worst_json(point: str, results: Sequence[Result]) -> WorstResultJson:
    """Return the worst of a point's results that count."""
    worst = max(results, key=lambda result: (result.verdict == "exceeded", result.LAeq or 0.0))
    return {
        "point": point,
        **worst.to_json(),
        "counted": len(results),
        "exceeded": sum(result.verdict == "exceeded" for result in results),
    }


def unmeasured_warnings(counted: Mapping[tuple[str, PeriodName], Sequence[Result]]) -> Iterator[Text]:
    """Warn of results that count, though a quantity that has a limit was not measured in them (§1.13)."""
    octaves = Text("the octaves of constant noise", "октавных уровней постоянного шума")
    for quantity, lacks in (("LAmax", attrgetter("lacks_maximum")), (octaves, attrgetter("lacks_octaves"))):
        where = [
            phrase(
                "{p} ({t}): {n} of {all}", "{p} ({t}): {n} из {all}", p=p, t=PERIODS[t], n=n, all=len(found)
            )
            for (p, t), found in counted.items()
            if (n := sum(map(lacks, found)))
        ]
        if where:
            yield phrase(
                "Results that count lack {q}, wholly or in part, so an excess may have been missed "
                "(§1.13): {x}",
                "В засчитанных результатах полностью или частично нет {q}, поэтому превышение могло остаться "
                "незамеченным (п. 1.13): {x}",
                q=quantity,
                x=listed(where),
            )
