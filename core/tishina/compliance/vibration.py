"""The verdict on vibration in a dwelling: Wm-weighted acceleration on each axis."""

import datetime
import math
from typing import NotRequired

import msgspec
from typing_extensions import TypedDict

from tishina.bands import VIBRATION_OCTAVES
from tishina.compliance import remarks
from tishina.compliance.decision import Comparison, Outcome, outcome
from tishina.compliance.limits import own_figure_warnings
from tishina.compliance.measurement import length_check
from tishina.compliance.periods import Period
from tishina.compliance.readings import measured_span
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.setup import Setup
from tishina.decibels import reported
from tishina.errors import InputError
from tishina.gating import LEFT_OUT
from tishina.json_types import IsoDate, SpanJson, span_json
from tishina.phrases import in_words, phrase, shown_db
from tishina.quantities import AXES, acceleration, octave
from tishina.rollup import total
from tishina.series import Series, Span
from tishina.text import Lang, Text
from tishina.times import from_ms

# The limits are whole decibels re this, so it is on this scale that levels are rounded and compared.
LIMITS_REFERENCE_M_S2 = 1e-6
_UNIT = Text("dB re 10⁻⁶ m/s²", "дБ отн. 10⁻⁶ м/с²")
_STILL_M_S2 = 1e-7  # one step of the stored value; zero has no level


class AccelerationJson(TypedDict):
    m_s2: float | None
    dB: float | None


class VibrationVerdictJson(SpanJson):
    """The verdict on vibration. `axes` is keyed by axis; each axis, like `limit`, by "Wm" or an octave."""

    axes: dict[str, dict[str, AccelerationJson]]
    limit: dict[str, AccelerationJson]
    rules: str
    date: IsoDate
    period: PeriodName
    reference_m_s2: float
    constant: bool
    usable_s: float
    left_out_s: dict[str, float]
    coverage: float
    verdict: Outcome
    provisional: bool
    reasons: list[str]
    warnings: list[str]
    changed: NotRequired[bool]


class VibrationVerdict(msgspec.Struct, frozen=True, kw_only=True):
    """One period's result. Accelerations are r.m.s. in m/s², by axis, then "Wm" or an octave."""

    rules: str
    date: datetime.date
    period: PeriodName
    span: Span
    reference_m_s2: float
    accelerations: dict[str, dict[str, float]]
    limits_m_s2: dict[str, float]
    constant: bool
    usable_s: float
    left_out_s: dict[str, float]
    coverage: float
    verdict: Outcome
    provisional: bool
    reasons: list[Text]
    warnings: list[Text]
    changed: bool = False
    measured: Span | None = None

    def to_json(self, zone: datetime.tzinfo, lang: Lang) -> VibrationVerdictJson:
        """Return the verdict with each value in m/s² and in dB re `reference_m_s2`."""

        def both(values: dict[str, float]) -> dict[str, AccelerationJson]:
            return {
                name: {"m_s2": reported(m_s2, 9), "dB": shown_db(_level_db(m_s2, self.reference_m_s2))}
                for name, m_s2 in values.items()
            }

        return {
            **span_json(self.span, zone),
            "axes": {axis: both(values) for axis, values in self.accelerations.items()},
            "limit": both(self.limits_m_s2),
            "rules": self.rules,
            "date": self.date.isoformat(),
            "period": self.period,
            "reference_m_s2": self.reference_m_s2,
            "constant": self.constant,
            "usable_s": self.usable_s,
            "left_out_s": self.left_out_s,
            "coverage": self.coverage,
            "verdict": self.verdict,
            "provisional": self.provisional,
            "reasons": in_words(self.reasons, lang),
            "warnings": in_words(self.warnings, lang),
            "changed": self.changed,
        }


def check_dwelling(setup: Setup) -> None:
    """Refuse an area that has no vibration limits."""
    if not setup.area.dwelling:
        raise InputError(
            phrase(
                "vibration limits hold in dwellings ({areas}), and {area} is not one",
                "нормативы вибрации установлены для жилых помещений ({areas}); {area} к ним не относится",
                areas=", ".join(name for name, area in setup.rules.areas.items() if area.dwelling),
                area=setup.terms.area,
            )
        )


def judge_vibration(
    minutes: Series,
    period: Period,
    setup: Setup,
    *,
    measurement: bool = False,
    night_mode: bool = False,
) -> VibrationVerdict:
    """Judge a day or a night from a minute roll-up of vibration, by the same three steps as noise."""
    check_dwelling(setup)
    rules = setup.rules
    minutes = setup.past(minutes.within(period.span))
    sums, figures, measured = total(minutes, "vibration"), rules.vibration, measured_span(minutes)
    coverage = period.coverage(sums["usable_s"])
    sufficient, enough = _sufficient(sums["usable_s"], coverage, setup, measurement=measurement)
    measures = {"Wm": "Wm", **{band: octave(band) for band in VIBRATION_OCTAVES}}
    accelerations = {
        axis: {
            key: x for key, name in measures.items() if not math.isnan(x := sums[acceleration(axis, name)])
        }
        for axis in AXES
        if not math.isnan(sums[acceleration(axis, "Wm")])
    }
    sufficient = sufficient and bool(accelerations)
    constant, character = _character(sums, list(accelerations), setup)

    by_day_db = figures.day_db - figures.night_db if period.name == "day" and not night_mode else 0.0
    limits_db = {"Wm": figures.night_db + by_day_db + (0.0 if constant else figures.non_constant_db)}
    if constant:
        limits_db |= {
            b: db + by_day_db for b, db in zip(VIBRATION_OCTAVES, figures.night_octaves, strict=True)
        }
    comparisons = [
        Comparison(
            key,
            _name(axis, key),
            _UNIT,
            _level_db(m_s2),
            limits_db[key],
            0.0,
            1.0 if sufficient else coverage,
        )
        for axis, values in accelerations.items()
        for key, m_s2 in values.items()
        if key in limits_db
    ]
    verdict = outcome(comparisons, sufficient=sufficient)
    shown = [c for c in comparisons if c.over or (sufficient and c.quantity == "Wm")]
    reasons = [*(c.reason for c in sorted(shown, key=lambda c: not c.over)), enough]
    warnings = list(remarks.range_warnings(sums["overload_s"], sums["under_range_s"]))
    warnings += own_figure_warnings(period.name, setup.terms, rules, vibration=True)
    if accelerations:
        reasons.append(character)
        warnings += _warnings(accelerations, comparisons, rules)
    if measured:
        instruments = setup.circumstances.during(measured).instruments
        last_day = from_ms(measured.end_ms - 1, setup.tz).date()
        warnings += remarks.verification_warnings(instruments, last_day, vibration=True)
    provisional = verdict == "compliant" and sums["overload_s"] > rules.provisional.overload_s
    if provisional:
        reasons.append(remarks.overload_doubt(sums["overload_s"]))
    return VibrationVerdict(
        rules=rules.name,
        date=period.date,
        period=period.name,
        span=period.span,
        reference_m_s2=figures.reference_m_s2,
        accelerations=accelerations,
        limits_m_s2={key: LIMITS_REFERENCE_M_S2 * 10 ** (db / 20) for key, db in limits_db.items()},
        constant=constant,
        usable_s=round(sums["usable_s"], 3),
        left_out_s={reason: reported(sums[f"{reason}_s"], 3) or 0.0 for reason in LEFT_OUT},
        coverage=coverage,
        verdict=verdict,
        provisional=provisional,
        reasons=reasons,
        warnings=warnings,
        measured=measured,
    )


def _level_db(m_s2: float, reference_m_s2: float = LIMITS_REFERENCE_M_S2) -> float:
    return 20 * math.log10(max(m_s2, _STILL_M_S2) / reference_m_s2)


def _name(axis: str, key: str) -> Text:
    if key == "Wm":
        return phrase("Wm on axis {axis},", "Wm по оси {axis},", axis=axis)
    return phrase("Octave {hz} Hz on axis {axis},", "Октава {hz} Гц по оси {axis},", hz=float(key), axis=axis)


def _sufficient(usable_s: float, coverage: float, setup: Setup, *, measurement: bool) -> tuple[bool, Text]:
    if measurement:
        return length_check(usable_s, 1, setup.rules)
    needed = setup.terms.coverage_needed(setup.rules)
    return coverage >= needed, remarks.coverage_reason(coverage, needed)


def _character(sums: dict[str, float], axes: list[str], setup: Setup) -> tuple[bool, Text]:
    """Our rule: unless declared, vibration is constant if the rows on its strongest axis stay close."""
    figures, terms = setup.rules.vibration, setup.terms
    constant, why = terms.vibration != "non-constant", Text("as declared", "как заявлено")
    if terms.vibration is None and axes:
        axis = max(axes, key=lambda name: sums[acceleration(name, "Wm")])
        spread_db = round(_level_db(sums[f"{axis}_Wm_high"]) - _level_db(sums[f"{axis}_Wm_low"]), 4)
        constant = spread_db <= figures.constant_db
        why = phrase("Wm varies by {db:.1f} dB", "Wm изменяется на {db:.1f} дБ", db=spread_db)
    if constant:
        return True, phrase(
            "The vibration is constant ({why}); the limits are those of {source}",
            "Вибрация постоянная ({why}); нормативы: {source}",
            why=why,
            source=figures.source,
        )
    return False, phrase(
        "The vibration is non-constant ({why}), so the limit is corrected by {db:+g} dB ({source})",
        "Вибрация непостоянная ({why}), поправка к нормативу {db:+g} дБ ({source})",
        why=why,
        db=figures.non_constant_db,
        source=figures.source,
    )


def _warnings(
    accelerations: dict[str, dict[str, float]], comparisons: list[Comparison], rules: RuleSet
) -> list[Text]:
    warnings, figures = [], []
    if missing := ", ".join(axis for axis in AXES if axis not in accelerations):
        warnings.append(phrase("Axes not measured: {axes}", "Не измерены оси: {axes}", axes=missing))
    if rules.vibration.status == "unconfirmed":
        figures.append(Text("the vibration limit", "норматив вибрации"))
    if rules.vibration.octaves_status == "unconfirmed" and any(c.quantity != "Wm" for c in comparisons):
        figures.append(Text("the octave limits", "нормативы в октавных полосах"))
    return [*warnings, remarks.unconfirmed_warning(figures, rules)] if figures else warnings
