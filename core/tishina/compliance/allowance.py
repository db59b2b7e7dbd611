"""The allowance: the level that can be kept up for the rest of a day or night without an excess."""

import math
from datetime import tzinfo

import msgspec
import numpy as np

from tishina.compliance.equipment import source_levels_db
from tishina.compliance.limits import LimitJson
from tishina.compliance.readings import margin_db
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.verdict import Verdict
from tishina.decibels import to_energy, to_level
from tishina.json_types import IsoDate, SpanJson, span_json
from tishina.phrases import shown_db
from tishina.series import SECOND_MS

_STEP_DB = 0.01


class AllowanceJson(SpanJson):
    """The LAeq that can be kept up for the rest of a period; null if none would do, or no time is left."""

    date: IsoDate
    period: PeriodName
    remaining_s: float
    LAeq: float | None
    used: float
    LAeq_so_far: float | None
    LAmax_exceeded: bool
    limit: LimitJson
    source_limit: LimitJson | None


class Allowance(msgspec.Struct, frozen=True):
    """`LAeq` is None when no level would do, or no time is left. `used` is the share of energy spent."""

    so_far: Verdict
    remaining_s: float
    LAeq: float | None
    used: float

    def to_json(self, zone: tzinfo) -> AllowanceJson:
        """Return the allowance as `assess --json` and the API give it."""
        so_far = self.so_far
        return {
            "date": so_far.date.isoformat(),
            "period": so_far.period,
            **span_json(so_far.span, zone),
            "remaining_s": self.remaining_s,
            "LAeq": self.LAeq,
            "used": round(self.used, 4),
            "LAeq_so_far": shown_db(so_far.LAeq),
            "LAmax_exceeded": any(excess.quantity == "LAmax" for excess in so_far.excesses),
            "limit": so_far.limit.to_json(),
            "source_limit": so_far.limit.source.to_json() if so_far.limit.source else None,
        }


def allowance(so_far: Verdict, now_ms: int, rules: RuleSet) -> Allowance:
    """Return the allowance at `now_ms`, given the period's verdict so far.

    It takes the rest of the period to be usable, counts on the rounding of §1.19, and is rounded
    down to 0.1 dB. A point that is judged by its loudest hour cannot save up: it gets the limit itself.
    """
    remaining_s = max(so_far.span.end_ms - max(now_ms, so_far.span.start_ms), 0) / SECOND_MS
    ceiling_db = _ceiling_db(so_far, rules)
    budget = float(to_energy(ceiling_db)) * (so_far.usable_s + remaining_s)
    spent = 0.0 if so_far.LAeq is None else float(to_energy(so_far.LAeq)) * so_far.usable_s
    level_db = float(to_level((budget - spent) / remaining_s)) if remaining_s else math.nan
    if so_far.basis == "loudest_hour" and not math.isnan(level_db):
        failed = any(excess.quantity == "LAeq" for excess in so_far.excesses)
        level_db = math.nan if failed else min(level_db, ceiling_db)
    # The ceiling itself rounds up to an excess, so stay strictly under it.
    kept_db = None if math.isnan(level_db) else (math.ceil(round(level_db * 10, 3)) - 1) / 10
    return Allowance(so_far, remaining_s, kept_db, spent / budget if budget else 0.0)


def _ceiling_db(so_far: Verdict, rules: RuleSet) -> float:
    """Return the least LAeq of the total that is an excess, its own or the building's equipment's."""
    total_db, source_db = (
        math.floor(limits.LAeq) + 0.5 - margin_db(rules) for limits in (so_far.limit, so_far.limit.of_source)
    )
    if not so_far.source or source_db >= total_db:
        return min(total_db, source_db)
    # The background table has steps, so the source's level does not rise steadily with the total.
    levels_db = np.arange(source_db, total_db, _STEP_DB)
    over = source_levels_db(levels_db, so_far.source.background, rules).round(6) >= round(source_db, 6)
    return max(float(levels_db[over][0]) - _STEP_DB, source_db) if over.any() else total_db
