"""Levels against limits (MUK 4.3.2194-07 §1.19), for the total noise and for one source (§2.5)."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import msgspec

from tishina.compliance.rules import BackgroundRules
from tishina.decibels import round_half_up
from tishina.phrases import phrase
from tishina.text import Text

Outcome = Literal["compliant", "exceeded", "insufficient_data"]

DBA, DB = Text("dBA", "дБА"), Text("dB", "дБ")


class Comparison(NamedTuple):
    """One level against its limit.

    `share` is below 1 for a mean over too little time to stand for the whole: its energy, spread
    over the whole, can still prove an excess. `margin_db` is the uncertainty, where rules add it.
    """

    quantity: str
    name: Text
    unit: Text
    level_db: float
    limit_db: float
    margin_db: float = 0.0
    share: float = 1.0

    @property
    def compared_db(self) -> float:
        """The level that is rounded and compared."""
        return self.level_db + 10 * math.log10(self.share) + self.margin_db

    @property
    def over(self) -> bool:
        """Whether it proves an excess."""
        return round_half_up(self.compared_db) > self.limit_db

    @property
    def reason(self) -> Text:
        """The comparison in words."""
        text = phrase(
            "{name} {db:db} {unit}", "{name} {db:db} {unit}", name=self.name, db=self.level_db, unit=self.unit
        )
        if self.share < 1:
            text = phrase(
                "{text} over {c.share:share} of the time gives at least {db:db} {c.unit} for the whole of it",
                "{text} за {c.share:share} времени даёт за всё время не менее {db:db} {c.unit}",
                text=text,
                c=self,
                db=self.compared_db - self.margin_db,
            )
        if self.margin_db:
            text = phrase(
                "{text}; with the uncertainty of {c.margin_db:.1f} dB, {c.compared_db:db} {c.unit}",
                "{text}; с неопределённостью {c.margin_db:.1f} дБ — {c.compared_db:db} {c.unit}",
                text=text,
                c=self,
            )
        whole = round_half_up(self.compared_db)
        values = {"text": text, "whole": whole, "limit": self.limit_db, "unit": self.unit}
        if self.over:
            return phrase(
                "{text}: rounded to {whole}, it is {by} dB over the limit of {limit} {unit} (§1.19)",
                "{text}: округлённо {whole}, на {by} дБ выше норматива {limit} {unit} (п. 1.19)",
                by=whole - self.limit_db,
                **values,
            )
        return phrase(
            "{text}: rounded to {whole}, it is within the limit of {limit} {unit} (§1.19)",
            "{text}: округлённо {whole}, не выше норматива {limit} {unit} (п. 1.19)",
            **values,
        )


class Excess(msgspec.Struct, frozen=True, omit_defaults=True):
    """A limit that was broken. `level` is what was compared with it, before rounding.

    With `source` the limit is the building's equipment's. That excess is `assumed` where the level is
    the total's, and nothing shows how much of it is the equipment's.
    """

    quantity: str
    level: float
    limit: float
    source: bool = False
    assumed: bool = False


class Source(msgspec.Struct, frozen=True):
    """One source's share of the total noise. LAeq is None where the background hides it."""

    LAeq: float | None
    verdict: Outcome
    background: float
    octaves: dict[str, float | None]
    reasons: list[Text]


def outcome(comparisons: Sequence[Comparison], *, sufficient: bool) -> Outcome:
    """Return the verdict. Too little data can show an excess, but never compliance."""
    if any(comparison.over for comparison in comparisons):
        return "exceeded"
    return "compliant" if sufficient else "insufficient_data"


def excesses(comparisons: Sequence[Comparison]) -> list[Excess]:
    """Return the limits that were broken."""
    return [Excess(c.quantity, c.compared_db, c.limit_db) for c in comparisons if c.over]


def background_correction_db(difference_db: float, rules: BackgroundRules) -> float | None:
    """Return what to subtract from a total so far above the background; None if it is too close."""
    rounded = round_half_up(difference_db, rules.decimals)
    return next((subtract for least, subtract in reversed(rules.table) if rounded >= least), None)


def without_background(
    total: Comparison, background_db: float, rules: BackgroundRules
) -> tuple[Comparison | None, Text]:
    """Return the source's level in place of the total's, or None if it cannot be told, and why."""
    values = {"c": total, "background": background_db}
    if not total._replace(share=1.0).over:
        return total, phrase(
            "{c.name} of all sources together is within the limit, so no background is subtracted (§2.5)",
            "{c.name} от всех источников не выше норматива, поправка на фон не вносится (п. 2.5)",
            **values,
        )
    difference_db = total.level_db - background_db
    lead = phrase(
        "{c.name} {c.level_db:db} {c.unit} less the background of {background:db} is {difference} dB",
        "{c.name} {c.level_db:db} {c.unit}, фон {background:db}, разность {difference} дБ",
        difference=round_half_up(difference_db, rules.decimals),
        **values,
    )
    subtract_db = background_correction_db(difference_db, rules)
    if subtract_db is None:
        return None, phrase(
            "{lead}: under {least} dB the source cannot be told from the background (§2.5)",
            "{lead}: при разности менее {least} дБ выделить источник нельзя (п. 2.5)",
            lead=lead,
            least=rules.table[0][0],
        )
    return total._replace(level_db=total.level_db - subtract_db), phrase(
        "{lead}: {db} dB is subtracted (§2.5)",
        "{lead}: вычитается {db} дБ (п. 2.5)",
        lead=lead,
        db=subtract_db,
    )


def source_verdict(
    deciding: Sequence[Comparison],
    reported: Sequence[Comparison],
    backgrounds_db: dict[str, float],
    rules: BackgroundRules,
    *,
    sufficient: bool,
) -> Source:
    """Judge one source from the total's comparisons. `reported` are octaves that do not decide."""
    own: dict[str, Comparison | None] = {}
    reasons = []
    for total in (*deciding, *reported):
        own[total.quantity] = total
        if total.quantity in backgrounds_db:
            own[total.quantity], why = without_background(total, backgrounds_db[total.quantity], rules)
            if total in deciding and (total.quantity == "LAeq" or total.over):
                reasons.append(why)
    known = [level for total in deciding if (level := own[total.quantity])]
    equivalent = own.pop("LAeq", None)
    own.pop("LAmax", None)
    verdict: Outcome = "insufficient_data"
    if equivalent:
        verdict = outcome(known, sufficient=sufficient and len(known) == len(deciding))
        # A mean over too little time can prove an excess, but never that a limit is kept.
        reasons += [c.reason for c in known if c not in deciding and (c.over or sufficient)]
    octaves = {band: level.level_db if level else None for band, level in own.items()}
    return Source(
        equivalent.level_db if equivalent else None, verdict, backgrounds_db["LAeq"], octaves, reasons
    )
