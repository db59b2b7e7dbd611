"""From roll-ups to the levels that are judged: corrections to a result, the loudest hour, uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import msgspec
import numpy as np

from tishina.arrays import Floats
from tishina.bands import OCTAVES, THIRDS
from tishina.compliance.limits import Correction, cited
from tishina.compliance.rules import RuleSet, UncertaintyRules
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Calibration
from tishina.decibels import energy_mean, to_energy, to_level
from tishina.phrases import phrase
from tishina.quantities import octave, third
from tishina.rollup import TIME_COLUMNS, row_maximum_db
from tishina.series import HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span, merged
from tishina.text import Text

MaximumBasis = Literal["LASmax", "LAFmax"]

_LEVELS = frozenset(
    (
        *("LAeq", "LASmax", "LAFmax", "LAImax", "LASmin", "LAFmin"),
        *(
            "LAeq_min",
            "LAmax_floor",
            "LAeq_excluded",
            "LAmax_excluded",
            "LAeq_unscreened",
            "LAmax_unscreened",
        ),
        *map(third, THIRDS),
        *map(octave, OCTAVES),
    )
)
# All that a verdict reads of a roll-up.
JUDGED_COLUMNS = _LEVELS | {*TIME_COLUMNS, "wind_usable", "doubtful_s"}
_HOUR_MINUTES = HOUR_MS // MINUTE_MS


class LoudestHour(msgspec.Struct, frozen=True):
    """The sixty minutes with the highest LAeq."""

    start_ms: int
    LAeq: float
    usable_s: float

    @property
    def span(self) -> Span:
        """The time that it covers."""
        return Span(self.start_ms, self.start_ms + HOUR_MS)


def corrected(levels: Series, setup: Setup) -> Series:
    """Return rows or a roll-up with the corrections of §1.18 and §2.10 added to the judged levels."""
    if not setup.circumstances.calibrations and not setup.terms.unfurnished:
        return levels
    shift_db = np.zeros(len(levels))
    for calibration in setup.circumstances.calibrations:
        inside = (levels.end_ms > calibration.span.start_ms) & (levels.start_ms < calibration.span.end_ms)
        shift_db[inside] = calibration_db(calibration, setup.rules)
    if setup.terms.unfurnished:
        shift_db += setup.rules.result_corrections.unfurnished.db
    return shifted(levels, shift_db) if shift_db.any() else levels


def shifted(levels: Series, shift_db: Floats) -> Series:
    """Return rows or a roll-up with `shift_db` added to each row's judged levels."""
    return levels.with_columns(
        {name: levels.columns[name] + shift_db for name in _LEVELS & {*levels.columns}}
    )


def result_corrections(setup: Setup) -> list[Correction]:
    """List what `corrected` adds."""
    corrections = []
    for calibration in setup.circumstances.calibrations:
        if shift_db := calibration_db(calibration, setup.rules):
            text = phrase(
                "The calibration readings before and after differ by {drift:+.2f} dB, "
                "so {db:+.2f} dB is added to the levels between them (§1.18)",
                "Показания при калибровке до и после различаются на {drift:+.2f} дБ, "
                "к уровням между ними внесена поправка {db:+.2f} дБ (п. 1.18)",
                drift=calibration.drift_db,
                db=shift_db,
            )
            corrections.append(Correction("calibration", shift_db, text))
    if setup.terms.unfurnished:
        figure = setup.rules.result_corrections.unfurnished
        text = phrase(
            "The levels are corrected by {db:+g} dB for an unfurnished room ({clause})",
            "К уровням внесена поправка {db:+g} дБ на немеблированное помещение ({clause})",
            clause=cited(setup.rules, Text("§2.10", "п. 2.10"), "result_corrections", "unfurnished"),
            db=figure.db,
        )
        corrections.append(Correction("unfurnished", figure.db, text, figure.status))
    return corrections


def calibration_db(calibration: Calibration, rules: RuleSet) -> float:
    """Return what is added to the levels between two readings of a calibrator (§1.18)."""
    drift_db = calibration.drift_db
    return drift_db / 2 if abs(drift_db) > rules.result_corrections.calibration_tolerance_db else 0.0


def maximum_basis(minutes: Series) -> MaximumBasis | None:
    """Say which detector gave the greatest maximum."""
    maxima = row_maximum_db(minutes)
    if np.isnan(maxima).all():
        return None
    fast = "LAFmax" in minutes.columns and np.isnan(minutes.column("LASmax")[np.nanargmax(maxima)])
    return "LAFmax" if fast else "LASmax"


def prepared(minutes: Series, setup: Setup) -> Series:
    """Return a minute roll-up as it is judged: corrected, attested, and with stand-ins for what it lacks.

    LAFmax stands in for LASmax, the lowest LAeq for LASmin, and three thirds for an octave.
    `LAmax_floor` stays only where there is no maximum.
    """
    judged = {name: values for name, values in minutes.columns.items() if name in JUDGED_COLUMNS}
    minutes = corrected(replace(minutes, columns=judged), setup)
    maximum = row_maximum_db(minutes)
    fast_minimum = np.where(np.isnan(minutes.column("LASmax")), minutes.column("LAFmin"), np.nan)
    columns = {
        "LASmax": maximum,
        "LASmin": _first_known(minutes.column("LASmin"), fast_minimum, minutes.column("LAeq_min")),
        "LAmax_floor": np.where(np.isnan(maximum), minutes.column("LAmax_floor"), np.nan),
    }
    for band in OCTAVES:
        if third(band) in judged:
            middle = THIRDS.index(band)
            thirds = minutes.matrix(map(third, THIRDS[middle - 1 : middle + 2]))
            summed = to_level(to_energy(thirds).sum(axis=0))
            columns[octave(band)] = _first_known(minutes.column(octave(band)), summed)
    unknown_s = minutes.column("weather_unknown_s")
    for span in merged(attestation.span for attestation in setup.circumstances.attestations):
        attested_ms = np.minimum(minutes.end_ms, span.end_ms) - np.maximum(minutes.start_ms, span.start_ms)
        unknown_s = np.maximum(unknown_s - np.maximum(attested_ms, 0) / SECOND_MS, 0)
    return minutes.with_columns(columns | {"weather_unknown_s": np.fmax(unknown_s, 0)})


def measured_span(minutes: Series) -> Span | None:
    """Return the time from the first usable minute to the end of the last."""
    counted = (minutes.column("usable_s") > 0).nonzero()[0]
    return Span(int(minutes.start_ms[counted[0]]), int(minutes.end_ms[counted[-1]])) if len(counted) else None


def loudest_hour(minutes: Series) -> LoudestHour | None:
    """Slide an hour by the minute over the measured time (§3.6).

    Our rule: an hour with under half the usable time of the fullest does not compete, or one loud
    second beside a gap would pass for an hour.
    """
    if (span := measured_span(minutes)) is None:
        return None
    minutes = minutes.within(span)
    slot = (minutes.start_ms - span.start_ms) // MINUTE_MS
    usable_s = np.fmax(minutes.column("usable_s"), 0)  # NaN gives 0
    exposure = np.fmax(to_energy(minutes.column("LAeq")), 0) * usable_s
    time_s, energy = (
        np.convolve(np.bincount(slot, weights, _HOUR_MINUTES), np.ones(_HOUR_MINUTES), "valid")
        for weights in (usable_s, exposure)
    )
    level = np.where(time_s >= time_s.max() / 2, to_level(energy / np.maximum(time_s, 1e-9)), -np.inf)
    rounded = level.round(6)
    rivals = (~(rounded < np.fmax.reduce(rounded))).nonzero()[0]
    best = int(rivals[np.lexsort((-time_s[rivals].round(3), -rounded[rivals]))[0]])
    return LoudestHour(span.start_ms + best * MINUTE_MS, float(level[best]), round(float(time_s[best]), 3))


def uncertainty_db(repeats_db: Sequence[float], rules: UncertaintyRules) -> float:
    """Return U = k·√(uA² + uB²) (GOST 23337), with uA from the repeats' spread about their energy mean."""
    n = len(repeats_db)
    variance = 0.0
    if n > 1:
        mean_db = energy_mean(repeats_db)
        variance = sum((level - mean_db) ** 2 for level in repeats_db) / (n * (n - 1))
    return rules.k * math.sqrt(variance + rules.instrument_db**2)


def margin_db(rules: RuleSet, repeats_db: Sequence[float] = ()) -> float:
    """Return what the rules add to a level before it is compared with its limit."""
    return uncertainty_db(repeats_db, rules.uncertainty) if rules.uncertainty.added else 0.0


def _first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first
