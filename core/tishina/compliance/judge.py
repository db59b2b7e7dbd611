"""The one path to a verdict. A log and a node's stream both end here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from tishina.bands import OCTAVES, THIRDS
from tishina.compliance import remarks
from tishina.compliance.character import Character, declared, detect
from tishina.compliance.comparisons import (
    by_hour,
    comparison_reasons,
    maximum_comparisons,
    octave_comparisons,
)
from tishina.compliance.decision import DBA, Comparison, Source, excesses, outcome, source_verdict
from tishina.compliance.doubted import doubted_notice, doubted_warnings, without_doubted
from tishina.compliance.equipment import background_levels_db, character_warning, judge_equipment
from tishina.compliance.events import MOST_EVENTS, find_events, loud_minutes
from tishina.compliance.flat import flat_warnings
from tishina.compliance.hum import level_against, measurement_warnings
from tishina.compliance.indicators import Distribution
from tishina.compliance.limits import (
    Limits,
    allowance_warnings,
    limits_for,
    own_figure_warnings,
    unconfirmed_figures,
    undeclared_limits,
)
from tishina.compliance.measurement import measurement_checks
from tishina.compliance.other_levels import come_by_now, level_notices, put_back
from tishina.compliance.periods import Period, period_holding
from tishina.compliance.placement import placement_warnings
from tishina.compliance.readings import (
    MaximumBasis,
    corrected,
    loudest_hour,
    margin_db,
    maximum_basis,
    measured_span,
    prepared,
    result_corrections,
    uncertainty_db,
)
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Measurement
from tishina.compliance.verdict import Basis, Verdict
from tishina.compliance.windows import WINDOW_MS, window_hums, window_warnings
from tishina.decibels import reported, round_half_up
from tishina.gating import LEFT_OUT
from tishina.phrases import phrase
from tishina.quantities import octave, third
from tishina.rollup import coarsen, roll_up, total
from tishina.series import HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina.text import Text


class _Evidence(NamedTuple):
    """What differs between a period and a measurement."""

    basis: Basis
    limits_of: PeriodName
    character: Character
    sufficient: bool
    reasons: list[Text]
    warnings: list[Text]
    repeats_db: Sequence[float] = ()


def judge(minutes: Series, period: Period, setup: Setup) -> Verdict:
    """Judge a day or a night from a minute roll-up of gated noise, with exclusions already marked."""
    minutes, setup = come_by_now(minutes.within(period.span), setup.during(period.span))
    ready = prepared(minutes, setup)
    windows = coarsen(ready, "noise", WINDOW_MS, origin_ms=period.span.start_ms)
    sums = total(windows, "noise")
    coverage, needed = period.coverage(sums["usable_s"]), setup.terms.coverage_needed(setup.rules)
    character = declared(setup.terms)
    reasons = [remarks.coverage_reason(coverage, needed)]
    if character.declared:
        text = character.text
        reasons.append(
            phrase("The noise is declared {x} (§1.12)", "Заявлен характер шума: {x} (п. 1.12)", x=text)
        )
    warnings = list(window_warnings(ready, windows, period.name, setup)) if coverage else []
    evidence = _Evidence(setup.terms.judge_by, period.name, character, coverage >= needed, reasons, warnings)
    verdict = _verdict(period, setup, evidence, ready, sums, maximum_basis(minutes))
    if verdict.verdict == "compliant" and sums["doubtful_s"] > 0:
        sure = without_doubted(ready)
        enough = len(sure) and period.coverage(sums["usable_s"] - sums["doubtful_s"]) >= needed
        if not enough or _verdict(period, setup, evidence, sure, total(sure, "noise"), None).excesses:
            verdict = _resting_on_doubt(verdict, ready)
    return _explained(verdict, setup, _with_microphone(evidence, verdict, minutes, setup), ready)


def judge_measurement(rows: Series, measurement: Measurement, setup: Setup) -> Verdict:
    """Judge a measurement from gated rows. Its repeats lie in one period and do not overlap."""
    period = period_holding(measurement.spans, setup.tz, setup.rules)
    repeats = [rows.within(span) for span in sorted(measurement.spans)]
    rows = Series.join(repeats)
    extent = Span(min(measurement.spans).start_ms, max(measurement.spans).end_ms)
    rows, setup = come_by_now(rows, setup.during(rows.span if len(rows) else extent))
    minutes = roll_up(rows, "noise", MINUTE_MS)
    ready = prepared(minutes, setup)
    whole = coarsen(ready, "noise", period.span.end_ms - period.span.start_ms, origin_ms=period.span.start_ms)
    sums = total(whole, "noise")
    character = declared(setup.terms)
    if sums["usable_s"]:
        character = detect(whole, setup.terms, setup.rules.character).of([0])

    repeats = [corrected(setup.past(repeat), setup) for repeat in repeats]
    parts = [total(roll_up(repeat, "noise", HOUR_MS), "noise") for repeat in repeats]
    checks = list(measurement_checks(repeats, min(part["usable_s"] for part in parts), setup))
    reasons = [reason for _, reason in checks]
    if sums["usable_s"]:
        reasons.append(phrase("The noise is {x} (§1.12)", "Характер шума: {x} (п. 1.12)", x=character.text))
    if measurement.night_mode and period.name == "day":
        reasons.append(
            Text(
                "This is a daytime run of the night-time mode, held to the night limits (§2.5, §3.6)",
                "Днём воспроизведён ночной режим работы; применены ночные нормативы (п. 2.5, 3.6)",
            )
        )
    limits_of: PeriodName = "night" if measurement.night_mode else period.name
    repeats_db = [part["LAeq"] for part in parts if part["usable_s"]]
    warnings = []
    if sums["usable_s"] and not character.constant:
        limits = limits_for(limits_of, setup.terms, character, setup.rules)
        warnings = measurement_warnings(rows, sums, limits, margin_db(setup.rules, repeats_db), setup)
        if not warnings and sums["usable_s"] * SECOND_MS > WINDOW_MS:  # a hum may fill only a part of it
            windows = coarsen(ready, "noise", WINDOW_MS, origin_ms=period.span.start_ms)
            warnings = list(window_hums(ready, windows, limits_of, setup))
    evidence = _Evidence(
        "measurement",
        limits_of,
        character,
        all(passed for passed, _ in checks),
        reasons,
        warnings,
        repeats_db,
    )
    verdict = _verdict(period, setup, evidence, ready, sums, maximum_basis(minutes))
    verdict = replace(verdict, measured=verdict.measured and verdict.measured.overlap(rows.span))
    if verdict.verdict == "compliant" and sums["doubtful_s"] > 0:
        verdict = _resting_on_doubt(verdict, ready)
    verdict = _explained(verdict, setup, _with_microphone(evidence, verdict, minutes, setup), ready)
    return with_detail(verdict, rows, setup)


def with_detail(verdict: Verdict, rows: Series, setup: Setup) -> Verdict:
    """Return the verdict with what only its gated rows can give: percentiles, and events to the row."""
    rows = corrected(setup.past(rows), setup)
    events = []
    if verdict.events:
        events = find_events(rows, _event_threshold_db(verdict, setup.rules), most=MOST_EVENTS, proven=True)
    return replace(verdict, events=events, percentiles=Distribution().add(rows).percentiles())


def _verdict(
    period: Period,
    setup: Setup,
    evidence: _Evidence,
    ready: Series,
    sums: dict[str, float],
    maximum: MaximumBasis | None,
) -> Verdict:
    """Compare the levels with the limits. `ready` is the prepared minutes, and `sums` their total."""
    terms, rules, circumstances = setup.terms, setup.rules, setup.circumstances
    limits = limits_for(evidence.limits_of, terms, evidence.character, rules)
    margin = margin_db(rules, evidence.repeats_db)
    coverage, hour = period.coverage(sums["usable_s"]), loudest_hour(ready)
    means, share, name = sums, 1.0 if evidence.sufficient else coverage, Text("LAeq", "LAeq")
    if evidence.basis == "loudest_hour" and hour:
        means, share, name = by_hour(ready, hour, setup.tz, terms.coverage_needed(rules))

    def compared(limits: Limits) -> tuple[list[Comparison], list[Comparison]]:
        """Return what decides, and the octaves that are only reported."""
        bands = octave_comparisons(means, limits, margin, share)
        mean = [Comparison("LAeq", name, DBA, means["LAeq"], limits.LAeq, margin, share)] if coverage else []
        deciding = mean + maximum_comparisons(sums, limits, margin)
        return (deciding + bands, []) if evidence.character.constant else (deciding, bands)

    deciding, bands = compared(limits)
    found = excesses(deciding)
    reasons = comparison_reasons(
        deciding, evidence.basis, sufficient=evidence.sufficient, of_total=bool(limits.source)
    )
    source, warnings = None, []
    if limits.source:
        equipment = judge_equipment(*compared(limits.source), found, setup, sufficient=evidence.sufficient)
        first = bool(equipment.excesses) and not found  # what decides is said first
        reasons = equipment.reasons + reasons if first else reasons + equipment.reasons
        lowered, _ = compared(undeclared_limits(evidence.limits_of, terms, evidence.character, rules))
        if hidden := [
            level_against(e.quantity, round_half_up(e.level), e.limit, of_equipment=False)
            for e in excesses(lowered)
            if not any(e.quantity == one.quantity for one in found)
        ]:
            warnings.append(character_warning(hidden, evidence.character))
        source, found = equipment.source, found + equipment.excesses
    elif circumstances.background:
        source = _source(deciding, bands, setup, evidence.sufficient)
    return Verdict(
        rules=rules.name,
        area=terms.area,
        date=period.date,
        period=period.name,
        span=period.span,
        basis=evidence.basis,
        limits_of=evidence.limits_of,
        measured=measured_span(ready),
        LAeq=reported(sums["LAeq"], 6),
        LAmax=reported(sums["LASmax"], 6),
        LAmax_basis=maximum,
        LAmax_at_least=reported(sums["LAmax_floor"], 6),
        uncertainty_db=uncertainty_db(evidence.repeats_db, rules.uncertainty),
        loudest_hour=hour,
        octaves={band: round(x, 6) for band in OCTAVES if not math.isnan(x := sums[octave(band)])},
        thirds={band: round(x, 2) for band in THIRDS if not math.isnan(x := sums[third(band)])},
        character=evidence.character,
        limit=limits,
        result_corrections=result_corrections(setup) if coverage else [],
        usable_s=round(sums["usable_s"], 3),
        left_out_s={reason: reported(sums[f"{reason}_s"], 3) or 0.0 for reason in LEFT_OUT},
        weather_unknown_s=reported(sums["weather_unknown_s"], 3) or 0.0,
        overload_s=reported(sums["overload_s"], 3) or 0.0,
        under_range_s=reported(sums["under_range_s"], 3) or 0.0,
        wind_max_m_s=reported(sums["wind_usable"]),
        coverage=coverage,
        sufficient=evidence.sufficient,
        verdict="exceeded" if found else outcome(deciding, sufficient=evidence.sufficient),
        excesses=found,
        source=source,
        exclusions=circumstances.exclusions,
        without_exclusions=put_back(sums, "excluded", "excluded_s"),
        attestations=circumstances.attestations,
        origins=circumstances.origins,
        notices=(*circumstances.notices, *level_notices(ready, sums, period.span, setup)),
        reasons=reasons,
        warnings=warnings,
    )


def _resting_on_doubt(verdict: Verdict, ready: Series) -> Verdict:
    return replace(verdict, notices=(*verdict.notices, doubted_notice(ready)))


def _with_microphone(evidence: _Evidence, verdict: Verdict, minutes: Series, setup: Setup) -> _Evidence:
    """Add the warnings that the microphone may have been dead."""
    flat = flat_warnings(minutes, setup.tz, verdict.limit.LAeq)
    return evidence._replace(warnings=[*evidence.warnings, *doubted_warnings(minutes, setup.tz), *flat])


def _explained(verdict: Verdict, setup: Setup, evidence: _Evidence, ready: Series) -> Verdict:
    """Add the events, the rest of the reasons, and the warnings."""
    tz, rules, circumstances = setup.tz, setup.rules, setup.circumstances
    failed = {excess.quantity for excess in verdict.excesses}
    if "LAmax" in failed:
        verdict = replace(
            verdict, events=loud_minutes(ready, _event_threshold_db(verdict, rules), most=MOST_EVENTS)
        )
    certain = {excess.quantity for excess in verdict.excesses if not excess.assumed}
    doubts = list(remarks.doubts(verdict, setup))
    reasons = [
        *verdict.reasons,
        *([remarks.events_reason(verdict, tz)] if (certain or failed) == {"LAmax"} else []),
        *doubts,
        *evidence.reasons,
        *(correction.text for correction in (*verdict.limit.corrections, *verdict.result_corrections)),
        *remarks.time_reasons(verdict, tz),
    ]
    noticed = list(dict.fromkeys(notice.text for notice in verdict.notices if not notice.doubt))
    noticed += allowance_warnings(setup.terms, rules)
    noticed += own_figure_warnings(verdict.limits_of, setup.terms, rules)
    if not verdict.usable_s:
        warnings = [*noticed, *(circumstances.warnings if len(ready) else ())]
        return replace(verdict, reasons=reasons, warnings=warnings)

    octaves = verdict.character.constant and bool(verdict.octaves)
    figures = unconfirmed_figures(verdict.limits_of, setup.terms, verdict.limit, rules, octaves=octaves)
    if any(correction.status == "unconfirmed" for correction in verdict.result_corrections):
        figures.append(
            Text("the correction for an unfurnished room", "поправка на немеблированное помещение")
        )
    if verdict.source and rules.background.status == "unconfirmed":
        figures.append(Text("the background table", "таблица поправок на фон"))
    warnings = [
        *noticed,
        *verdict.warnings,
        *remarks.level_warnings(verdict, setup, margin_db(rules, evidence.repeats_db)),
        *evidence.warnings,
        *placement_warnings(setup.terms.placement, outdoors=setup.area.outdoors),
        *remarks.verification_warnings(circumstances.instruments, remarks.last_date(verdict, tz)),
        *([remarks.unconfirmed_warning(figures, rules)] if figures else []),
        *circumstances.warnings,
    ]
    return replace(verdict, provisional=bool(doubts), reasons=reasons, warnings=warnings, unconfirmed=figures)


def _source(deciding: list[Comparison], bands: list[Comparison], setup: Setup, sufficient: bool) -> Source:
    levels_db = background_levels_db(setup)
    source = source_verdict(deciding, bands, levels_db, setup.rules.background, sufficient=sufficient)
    standing = Text(
        "The source's share is for information (§1.10); the verdict is on the total noise (§1.9)",
        "Вклад источника приведён для сведения (п. 1.10); оценка даётся по суммарному шуму (п. 1.9)",
    )
    return replace(source, reasons=[*source.reasons, standing])


def _event_threshold_db(verdict: Verdict, rules: RuleSet) -> float:
    """Return the least maximum that rounds to more than a limit that LAmax has broken."""
    limit_db = min(excess.limit for excess in verdict.excesses if excess.quantity == "LAmax")
    return math.floor(limit_db) + 0.5 - (verdict.uncertainty_db if rules.uncertainty.added else 0)
