"""Samples in, one row of levels for each second out."""

import math

import numpy as np

from tishina.arrays import Floats
from tishina.bands import OCTAVES, THIRDS, exact_hz
from tishina.decibels import to_level
from tishina.quantities import octave, third
from tishina.series import Flag
from tishina_edge.meter.clipping import is_clipped
from tishina_edge.meter.correction import Correction, Equaliser
from tishina_edge.meter.design import sound_weightings
from tishina_edge.meter.distribution import Distribution
from tishina_edge.meter.engine import FAST_S, SLOW_S, Engine, best_engine
from tishina_edge.meter.filter_bank import Band, FilterBank, fine_bands
from tishina_edge.meter.run_in import lead_in, offset
from tishina_edge.meter.seconds import LARGEST_SAMPLE, SecondMeter

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 8_000, 192_000
BROADBAND = ("LAeq", "LCeq", "LZeq", "LAFmax", "LASmax", "LAImax", "LCpeak", "LAFmin", "LASmin")

# A detector starts from silence, and is within 0.03 dB of a steady level after five time constants.
SETTLING_S = {"LAFmin": 5 * FAST_S, "LASmin": 5 * SLOW_S}

# Our rules. A sample this near full scale has probably been clipped; self-noise this far down adds
# 0.4 dB; and a mean square this small (−200 dB) is arithmetic, not sound.
OVERLOAD_SAMPLE = 0.999
UNDER_RANGE_MARGIN_DB = 10.0
_SILENCE = 1e-20

# Minima come from the detectors' values at this rate, and percentiles from every tenth of those.
_TRACE_HZ = 2000


def fine(band: str, *, maximum: bool = False) -> str:
    """Return the column of a sixth's or twelfth's Leq, or of its Slow maximum."""
    return f"band_{band}_max" if maximum else f"band_{band}"


def rounding_noise_db(bits: int) -> float:
    """Return the level, re full scale, of the noise that rounding to `bits` makes."""
    return 20 * math.log10(2 ** (1 - bits) / math.sqrt(12))


class SoundMeter(SecondMeter):
    """The signal processing of a class 1 meter (IEC 61672-1, IEC 61260-1).

    `process` takes one channel's samples and returns the noise columns of `tishina.quantities`.
    After a gap in the samples, make a new meter.

    `full_scale_db` is the peak level of a sample of 1.0, and may be set between blocks. `start_ms`
    is the time of the first sample. A second within 10 dB of `self_noise_db`, A-weighted, is
    under-range; by default that is the rounding noise of 24 bits. `per_octave`, 6 or 12, adds the
    `fine` columns, and `distribution` collects LAF for percentiles. A sample near 1.0 is an overload,
    unless the samples are `floating`: those are overloaded only where they are cut off.

    Equivalent levels are right from the first second. Detectors start from silence, so LASmax is
    up to 2 dB low in that second, and minima have no value until `SETTLING_S` has passed.
    """

    def __init__(
        self,
        *,
        sample_rate_hz: int,
        full_scale_db: float,
        start_ms: int = 0,
        correction: Correction | None = None,
        self_noise_db: float | None = None,
        per_octave: int | None = None,
        distribution: Distribution | None = None,
        engine: Engine | None = None,
        floating: bool = False,
    ) -> None:
        if not LOWEST_RATE_HZ <= sample_rate_hz <= HIGHEST_RATE_HZ:
            raise ValueError(f"sample_rate_hz must be from 8000 to 192000, got {sample_rate_hz}")
        bands = [(third, name, Band(exact_hz(name), 3)) for name in THIRDS]
        bands += [(octave, name, Band(exact_hz(name), 1)) for name in OCTAVES]
        bands += [(fine, *item) for item in fine_bands(per_octave).items()] if per_octave else []
        names = [column(name, maximum=maximum) for maximum in (False, True) for column, name, _ in bands]
        super().__init__(sample_rate_hz=sample_rate_hz, start_ms=start_ms, names=[*BROADBAND, *names])
        engine = engine or best_engine()
        self.full_scale_db = full_scale_db
        self._self_noise_db = self_noise_db
        self._distribution = distribution
        self._floating = floating
        self._rate_hz = sample_rate_hz
        self._step = sample_rate_hz // _TRACE_HZ
        self._equaliser = Equaliser(correction, sample_rate_hz) if correction else None
        self._weights = engine.weights(
            sound_weightings(sample_rate_hz), sample_rate_hz=sample_rate_hz, step=self._step
        )
        self._bank = FilterBank([band for *_, band in bands], sample_rate_hz=sample_rate_hz, engine=engine)
        self._offset = 0.0
        self._seen = 0

    def _shaped(self, samples: Floats) -> Floats:
        if samples.ndim != 1:
            raise ValueError(f"samples must be of one channel, got the shape {samples.shape}")
        return samples

    def _measure(self, samples: Floats) -> tuple[Floats, Flag]:
        flags = Flag(0)
        lowest, highest = samples.min(), samples.max()
        if not -LARGEST_SAMPLE <= lowest <= highest <= LARGEST_SAMPLE:
            # One NaN would stay in the filters for ever.
            samples = np.where(np.abs(samples) <= LARGEST_SAMPLE, samples, self._offset)
            flags |= Flag.FAULT
        elif is_clipped(samples) if self._floating else max(highest, -lowest) >= OVERLOAD_SAMPLE:
            flags |= Flag.OVERLOAD
        if not self._seen:
            self._offset = float(offset(samples)[0])
        samples = samples - self._offset
        if self._equaliser:
            samples = self._equaliser.run(samples)
        levels_db = self._levels_db(np.concatenate([self._broadband(samples), *self._bank.run(samples)]))
        self._seen += len(samples)
        if lowest == highest or not levels_db[0] >= self._floor_db() + UNDER_RANGE_MARGIN_DB:
            flags |= Flag.UNDER_RANGE
        return levels_db, flags

    def _broadband(self, samples: Floats) -> Floats:
        """Return the mean squares behind `BROADBAND`."""
        if not self._seen:
            self._weights.run(lead_in(samples, self._rate_hz // 8))
            self._weights.clear_detectors()
        energy, maxima, trace = self._weights.run(samples)
        fast, slow = (
            trace[max(int(settling_s * self._rate_hz) - self._seen, 0) // self._step :, detector]
            for detector, settling_s in enumerate(SETTLING_S.values())
        )
        if self._distribution:
            self._distribution.add(self._levels_db(fast[::10]))
        minima = [values.min() if len(values) else math.nan for values in (fast, slow)]
        return np.concatenate([energy / len(samples), maxima, minima])

    def _levels_db(self, mean_squares: Floats) -> Floats:
        return to_level(np.where(mean_squares > _SILENCE, mean_squares, 0)) + self.full_scale_db

    def _floor_db(self) -> float:
        if self._self_noise_db is None:
            return self.full_scale_db + rounding_noise_db(24)
        return self._self_noise_db
