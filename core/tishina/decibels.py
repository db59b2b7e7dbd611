"""Decibel arithmetic. Levels are added and averaged by energy, never as numbers."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tishina.arrays import Floats
from tishina.text import Lang, ru_number

_NEPERS_PER_DB = math.log(10) / 10


def to_energy(level_db: ArrayLike) -> Floats:
    """Return 10^(L/10)."""
    nepers = np.asarray(np.asarray(level_db, dtype=np.float64) * _NEPERS_PER_DB)
    return np.exp(nepers, out=nepers)


def to_level(energy: ArrayLike) -> Floats:
    """Return 10·lg(energy). No energy has no level, so it gives NaN and not infinity."""
    values = np.asarray(energy, dtype=np.float64)
    return np.asarray(10 * np.log10(np.where(values > 0, values, np.nan)))


def energy_sum(levels_db: ArrayLike, axis: int | None = None) -> Floats:
    """Return the level of incoherent sources together. NaN adds nothing."""
    return to_level(np.nansum(to_energy(levels_db), axis=axis))


def energy_mean(levels_db: ArrayLike, weights: ArrayLike = 1.0) -> float:
    """Return the equivalent level of the values that are not NaN; NaN if there are none."""
    energy = to_energy(levels_db)
    weight = np.where(np.isnan(energy), 0.0, np.asarray(weights, dtype=np.float64))
    total = weight.sum()
    return float(to_level(np.nansum(energy * weight) / total)) if total > 0 else math.nan


def round_half_up(value: float, decimals: int = 0) -> float:
    """Round as a protocol does (MUK 4.3.2194-07 §1.19): 45.49 gives 45, and 45.5 gives 46.

    A steady 45.5 dB can come back from an energy mean as 45.499999, so the last digits,
    which are arithmetic noise, go first.
    """
    scale = 10.0**decimals
    raised = value * scale + 0.5
    whole = math.floor(raised)
    if raised - whole > 0.999:  # only just under a half can the noise matter
        whole = math.floor(round(value * scale, 4) + 0.5)
    return whole / scale


def reported(value: float | None, decimals: int = 2) -> float | None:
    """Return `value` as JSON carries it: rounded, and None where there is no finite number."""
    return round(float(value), decimals) if value is not None and math.isfinite(value) else None


def number_text(value: float | None, decimals: int, lang: Lang) -> str:
    """Return a number rounded half up, with the language's decimal mark; a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    rounded = round_half_up(value, decimals)
    return ru_number(rounded, decimals) if lang == "ru" else f"{rounded:.{decimals}f}"
