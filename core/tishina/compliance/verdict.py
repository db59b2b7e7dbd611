"""A verdict as it is stored, and how it becomes JSON."""

import datetime
from collections.abc import Mapping
from typing import Literal

import msgspec

from tishina.compliance.character import Character
from tishina.compliance.decision import Excess, Outcome, Source
from tishina.compliance.events import Event
from tishina.compliance.history import Change, former_change
from tishina.compliance.indicators import Percentiles
from tishina.compliance.limits import Correction, Limits
from tishina.compliance.provenance import Notice, Origin
from tishina.compliance.readings import LoudestHour, MaximumBasis
from tishina.compliance.rules import PeriodName
from tishina.compliance.terms import Attestation, Exclusion, Terms
from tishina.compliance.verdict_json import (
    Basis,
    CharacterJson,
    ExcessJson,
    SourceVerdictJson,
    VerdictJson,
    VerdictSummaryJson,
)
from tishina.json_types import span_json
from tishina.phrases import in_words, shown_db
from tishina.series import Span
from tishina.text import Lang, Text
from tishina.times import from_ms

__all__ = ["Basis", "Outcome", "Terms", "Verdict"]


class Verdict(msgspec.Struct, frozen=True, kw_only=True):
    """One period's or measurement's result, with all that is needed to check it. Levels are not rounded."""

    version: Literal[1] = 1
    rules: str
    area: str
    date: datetime.date
    period: PeriodName
    span: Span
    basis: Basis
    limits_of: PeriodName
    measured: Span | None
    LAeq: float | None
    LAmax: float | None
    LAmax_basis: MaximumBasis | None
    LAmax_at_least: float | None
    uncertainty_db: float
    loudest_hour: LoudestHour | None
    octaves: dict[str, float]
    thirds: dict[str, float]
    character: Character
    limit: Limits
    result_corrections: list[Correction]
    usable_s: float
    left_out_s: dict[str, float]
    weather_unknown_s: float
    overload_s: float
    under_range_s: float
    wind_max_m_s: float | None
    coverage: float
    sufficient: bool
    verdict: Outcome
    excesses: list[Excess]
    provisional: bool = False
    source: Source | None = None
    exclusions: tuple[Exclusion, ...] = ()
    without_exclusions: dict[str, float | None] | None = None
    attestations: tuple[Attestation, ...] = ()
    events: list[Event] = []
    percentiles: Percentiles | None = None
    unconfirmed: list[Text] = []
    reasons: list[Text] = []
    warnings: list[Text] = []
    origins: tuple[Origin, ...] = ()
    notices: tuple[Notice, ...] = ()
    changed: bool = False
    history: tuple[Change, ...] = ()

    @property
    def former(self) -> Change | None:
        """The change whose `before` is the former result; None unless the period is changed."""
        return former_change(self.history) if self.changed else None

    @property
    def maximum_is_bound(self) -> bool:
        """Whether `LAmax_at_least` says more than the measured LAmax, and is to be shown in its place."""
        return (self.LAmax_at_least or 0) > (self.LAmax or 0)

    @property
    def worst_excess(self) -> tuple[bool, float] | None:
        """The worst excess, for ranking: whether it is more than assumed, and by how many decibels."""
        return max(((not e.assumed, e.level - e.limit) for e in self.excesses), default=None)

    def summary_json(self) -> VerdictSummaryJson:
        """Return the verdict's line of the calendar."""
        return {
            "date": self.date.isoformat(),
            "period": self.period,
            "verdict": self.verdict,
            "provisional": self.provisional,
            "LAeq": shown_db(self.LAeq),
            "LAmax": shown_db(self.LAmax),
            "LAmax_at_least": shown_db(self.LAmax_at_least),
            "limit": self.limit.to_json(),
            "source_limit": self.limit.source.to_json() if self.limit.source else None,
            "coverage": round(self.coverage, 4),
            "changed": self.changed,
            "former": former.before.to_json() if (former := self.former) else None,
        }

    def to_json(self, tz: datetime.tzinfo, lang: Lang) -> VerdictJson:
        """Return the verdict as `assess --json` and the API give it."""
        hour, whole, own = self.loudest_hour, self.without_exclusions, self.limit.source
        return {
            "rules": self.rules,
            "area": self.area,
            **self.summary_json(),
            "coverage": self.coverage,
            **span_json(self.span, tz),
            "basis": self.basis,
            "limits_of": self.limits_of,
            "measured": span_json(self.measured, tz) if self.measured else None,
            "LAmax_basis": self.LAmax_basis,
            "uncertainty_db": shown_db(self.uncertainty_db),
            "loudest_hour": {"start": from_ms(hour.start_ms, tz).isoformat(), "LAeq": shown_db(hour.LAeq)}
            if hour
            else None,
            "octaves": _shown(self.octaves),
            "thirds": _shown(self.thirds),
            "character": _character_json(self.character),
            "octave_limits": self.limit.octaves,
            "source_octave_limits": own.octaves if own else None,
            "limit_corrections": [item.to_json(lang) for item in self.limit.corrections],
            "result_corrections": [item.to_json(lang) for item in self.result_corrections],
            "usable_s": self.usable_s,
            "left_out_s": self.left_out_s,
            "weather_unknown_s": self.weather_unknown_s,
            "overload_s": self.overload_s,
            "under_range_s": self.under_range_s,
            "wind_max_m_s": self.wind_max_m_s,
            "sufficient": self.sufficient,
            "excesses": list(map(_excess_json, self.excesses)),
            "source": _source_json(self.source, lang) if self.source else None,
            "exclusions": [
                {**span_json(e.span, tz), "by": e.by, "reason": e.reason, "note": e.note}
                for e in self.exclusions
            ],
            "without_exclusions": {"LAeq": shown_db(whole["LAeq"]), "LAmax": shown_db(whole["LAmax"])}
            if whole
            else None,
            "attestations": [
                {
                    **span_json(a.span, tz),
                    "by": a.by,
                    "note": a.note,
                    "stated": from_ms(a.stated_ms, tz).isoformat() if a.stated_ms else None,
                }
                for a in self.attestations
            ],
            "events": [event.to_json(tz) for event in self.events],
            "percentiles": self.percentiles,
            "unconfirmed": in_words(self.unconfirmed, lang),
            "reasons": in_words(self.reasons, lang),
            "warnings": in_words(self.warnings, lang),
            "origins": [origin.to_json(tz) for origin in self.origins],
            "notices": [notice.to_json(tz, lang) for notice in self.notices],
            "history": [change.to_json(tz, lang) for change in self.history],
        }


def _shown(levels: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: shown_db(level) for name, level in levels.items()}


def _excess_json(excess: Excess) -> ExcessJson:
    plain: ExcessJson = {"quantity": excess.quantity, "level": shown_db(excess.level), "limit": excess.limit}
    return {**plain, "source": True, "assumed": excess.assumed} if excess.source else plain


def _character_json(character: Character) -> CharacterJson:
    return {
        "constant": character.constant,
        "tonal": character.tonal,
        "impulsive": character.impulsive,
        "tones": list(character.tones),
        "declared": character.declared,
    }


def _source_json(source: Source, lang: Lang) -> SourceVerdictJson:
    return {
        "LAeq": shown_db(source.LAeq),
        "verdict": source.verdict,
        "background": source.background,
        "octaves": _shown(source.octaves),
        "reasons": in_words(source.reasons, lang),
    }
