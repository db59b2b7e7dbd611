"""Tells the noise of electronics from sound, by its level and its spectrum. All figures are our own rules.

Electronic noise is a sum of white, 1/f and 1/f² noise, perhaps with the mains' hum. Sound that has
crossed a room is rougher, falls off towards the top, and rumbles at the bottom.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats
from tishina.bands import THIRDS, exact_hz
from tishina.decibels import energy_sum, to_level
from tishina.flatness import LOUDEST_HISS_DB
from tishina.weighting import a_weighting_db

# Outside these thirds, converters and capsules have filters and resonances of their own.
BANDS = THIRDS[THIRDS.index("25") : THIRDS.index("10000") + 1]
HZ = np.array([exact_hz(band) for band in BANDS])

_UPPER = HZ > 600  # above the strong harmonics of the mains
_RUMBLE = HZ < 35  # below the mains
_MAINS = (HZ > 45) & (HZ < 70)
_FITTED = HZ > 60  # below this, a few seconds give too rough a level
_RESONANT, _TOP = HZ > 110, HZ > 1900
_A_DB = a_weighting_db(HZ)

# Each law is in dB over its own white part. The corners are where 1/f and 1/f² noise equal that part.
_WHITE_DB = to_level(HZ)
_PINK_CORNERS_HZ = np.array([0, *np.geomspace(30, 1e5, 22)])[:, np.newaxis, np.newaxis]
_BROWN_CORNERS_HZ = np.array([0, *np.geomspace(40, 800, 12)])[:, np.newaxis]
_LAWS_DB = to_level(1 + _PINK_CORNERS_HZ / HZ + (_BROWN_CORNERS_HZ / HZ) ** 2).reshape(-1, len(HZ))

_UPPER_MISFIT_DB, _WHOLE_MISFIT_DB, _ROUGH_MISFIT_DB = 1.0, 2.0, 3.0
_STANDS_OUT_DB = 5.0
_MOSTLY_DB = 2.0  # a part this near the whole is most of it
_NO_EXCESS_DB = 20.0  # the lowest limit: a ward's at night, for tonal noise
_OVER_WHITE_DB = 4.0
_MAINS_OVER_RUMBLE_DB = 25.0
_SELF_NOISE_SLACK_DB = 5.0
_ANY_SELF_NOISE_DB = (10.0, 34.0)  # the builds in hardware/budget.md have 18 and 29 dBA
_CHANGE_DB, _LOW_CHANGE_DB, _RESONANCE_DB = 4.0, 12.0, 15.0


class Origin(Enum):
    """What makes a background."""

    SOUND = "sound"
    EITHER = "either"
    ELECTRONICS = "electronics"


class Spectrum(NamedTuple):
    """An LAeq, and the levels in `BANDS`, which are NaN above half the sample rate."""

    level_db: float
    thirds_db: Floats


def self_noise_range_db(self_noise_db: float | None) -> tuple[float, float]:
    """Return between which levels a working microphone reads in a silent room."""
    if self_noise_db is None:
        return _ANY_SELF_NOISE_DB
    return self_noise_db - _SELF_NOISE_SLACK_DB, self_noise_db + _SELF_NOISE_SLACK_DB


def origin_of(background: Spectrum, self_noise_db: float | None) -> Origin:
    """Say what makes a background. It is ELECTRONICS only if no fan or hum in a room could give it."""
    level_db, thirds_db = background
    if not level_db > 0:
        return Origin.ELECTRONICS
    least_db = self_noise_range_db(self_noise_db)[0]
    misfit_db, white_db = _fit(thirds_db, _UPPER)
    could_be_hiss = level_db <= LOUDEST_HISS_DB
    lawful = misfit_db <= _UPPER_MISFIT_DB and (
        _has_mains(thirds_db) or _fit(thirds_db, _FITTED)[0] <= _WHOLE_MISFIT_DB
    )
    if lawful and could_be_hiss:
        # A working microphone is never under its own noise. What may be an excess must hold nothing but hiss.
        dead = level_db < min(least_db, _NO_EXCESS_DB) or _is_only_white(thirds_db)
        return Origin.ELECTRONICS if dead else Origin.EITHER

    over_white_db = _weighted_db(thirds_db) - _weighted_db(white_db)
    mostly_white = misfit_db <= _ROUGH_MISFIT_DB and over_white_db < _MOSTLY_DB
    faint = level_db < (least_db if self_noise_db is None else self_noise_db + _MOSTLY_DB)
    doubtful = mostly_white or faint or (could_be_hiss and _lacks_a_room(thirds_db))
    return Origin.EITHER if doubtful else Origin.SOUND


def differs(thirds_db: Floats, background: Spectrum) -> bool:
    """Say whether a second has another colour than the background. Hiss that swells or fades has not."""
    change_db = (thirds_db - background.thirds_db)[_UPPER]
    return bool(np.fmax.reduce(change_db) - np.fmin.reduce(change_db) > _CHANGE_DB)


def booms(thirds_db: Floats, background: Spectrum) -> bool:
    """Say whether a second's low bands have risen alone, as when a pump starts."""
    change_db = thirds_db - background.thirds_db
    low_db = change_db[~_UPPER & ~_RUMBLE]  # the lowest filters still ring in the second after a click
    return bool(np.fmax.reduce(low_db) - np.fmax.reduce(change_db[_UPPER]) > _LOW_CHANGE_DB)


def resonates(thirds_db: Floats, background: Spectrum) -> bool:
    """Say whether a second has a peak, as a bark or a knock has. A click's spectrum is level, or falls."""
    density_db = (thirds_db - _WHITE_DB)[_RESONANT]
    risen = ~((thirds_db - background.thirds_db)[_RESONANT] <= _STANDS_OUT_DB)
    # A short burst of noise has chance dips in the narrow low bands, but none in the wide top ones.
    dip_db = np.maximum(np.fmin.accumulate(density_db), np.fmin.reduce(density_db[_TOP[_RESONANT]]))
    return bool(np.any((density_db - dip_db)[risen] > _RESONANCE_DB))


def is_white(thirds_db: Floats) -> bool:
    """Say whether a second is white noise, as a burst of crackling is."""
    return not differs(thirds_db, Spectrum(np.nan, _WHITE_DB))


def _fit(thirds_db: Floats, bands: Bools) -> tuple[float, Floats]:
    """Return how far `bands` lie from the nearest law of electronic noise, and that law's white part."""
    known = ~np.isnan(thirds_db)
    if not (used := bands & known).any():
        return np.nan, thirds_db
    gaps_db = (thirds_db - _WHITE_DB)[used] - _LAWS_DB[:, used]
    best_db = gaps_db[np.argmin(gaps_db.var(axis=1))]
    return float(np.ptp(best_db)) / 2, np.where(known, _WHITE_DB + best_db.mean(), np.nan)


def _is_only_white(thirds_db: Floats) -> bool:
    """A rumble, a hum, a tone or a slope may each be a source's, however much hiss lies over it."""
    density_db = thirds_db - _WHITE_DB
    over_db = density_db - np.nanmedian(density_db[_UPPER])
    level = np.fmax.reduce(np.abs(over_db[_UPPER])) <= _UPPER_MISFIT_DB
    return bool(level and np.fmax.reduce(over_db) <= _OVER_WHITE_DB)


def _lacks_a_room(thirds_db: Floats) -> bool:
    """Say whether this is hiss of any colour, a whine or the mains' buzz, with no rumble under it."""
    if _has_mains(thirds_db):
        return bool(thirds_db[_MAINS].max() - thirds_db[_RUMBLE].mean() > _MAINS_OVER_RUMBLE_DB)
    density_db = thirds_db - _WHITE_DB
    bright = _weighted_db(thirds_db) - _weighted_db(np.where(_UPPER, thirds_db, np.nan)) < _MOSTLY_DB
    return bool(bright and density_db[_RUMBLE].mean() - np.nanmedian(density_db[_UPPER]) <= _STANDS_OUT_DB)


def _has_mains(thirds_db: Floats) -> bool:
    """Wires pick up 50 or 60 Hz, where a transformer sounds at twice that."""
    low, *mains, high = thirds_db[BANDS.index("40") : BANDS.index("80") + 1]
    return bool(max(mains) - max(low, high) > _STANDS_OUT_DB)


def _weighted_db(thirds_db: Floats) -> float:
    return float(energy_sum(thirds_db + _A_DB))
