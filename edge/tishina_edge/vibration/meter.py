"""Accelerations in, one row of weighted and octave values for each second out."""

from collections.abc import Sequence

import numpy as np

from tishina.arrays import Floats
from tishina.bands import VIBRATION_OCTAVES, exact_hz
from tishina.decibels import to_energy
from tishina.quantities import AXES, acceleration, octave
from tishina.series import Flag
from tishina.weighting import VIBRATION_OCTAVE_WEIGHTS_DB
from tishina_edge.meter.design import (
    HALVING,
    HIGHEST_EDGE_SHARE,
    averager,
    band_edges_hz,
    band_pass,
    wm_weighting,
)
from tishina_edge.meter.engine import SLOW_S, Engine, best_engine
from tishina_edge.meter.run_in import lead_in, offset
from tishina_edge.meter.seconds import LARGEST_SAMPLE, SecondMeter

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 50, 192_000  # 50 Hz still holds the octaves 2–16 Hz
SLOWEST_CLOCK = 0.95  # a phone's nominal 100 Hz may be 99

# Faster signals are halved until they are slower than this. Wm then holds to 390 Hz at least.
_WORKING_RATE_HZ = 2000
_LEAD_IN_S = 4.0  # the 2 Hz octave and Wm's high-pass ring for about that long
_HALVING_LEAD_IN_SAMPLES = 128


class VibrationMeter(SecondMeter):
    """Wm (ISO 2631-2), the octaves 2–63 Hz and their weighted sum, as r.m.s. values and Slow maxima.

    `process` takes samples in m/s², one column for each of `axes`, and returns the vibration
    columns of `tishina.quantities`. An octave that is too high for the sample rate has no value,
    and is left out of the weighted sum. A sample that reaches `range_m_s2` is an overload.

    Gravity and offset are removed from the first sample on. The Slow detectors start from rest, so
    the first second's maxima are up to 2 dB low. After a gap in the samples, make a new meter.
    """

    def __init__(
        self,
        *,
        sample_rate_hz: float,
        start_ms: int = 0,
        axes: Sequence[str] = AXES,
        range_m_s2: float | None = None,
        engine: Engine | None = None,
    ) -> None:
        if not SLOWEST_CLOCK * LOWEST_RATE_HZ <= sample_rate_hz <= HIGHEST_RATE_HZ:
            raise ValueError(f"sample_rate_hz must be from 50 to 192000, got {sample_rate_hz}")
        if not axes or len(set(axes) & set(AXES)) != len(axes):
            raise ValueError(f"axes must be some of x, y and z, got {axes}")
        measures = ["Wm", "octave_weighted", *map(octave, VIBRATION_OCTAVES)]
        names = [acceleration(a, m, maximum=top) for top in (False, True) for a in axes for m in measures]
        super().__init__(sample_rate_hz=sample_rate_hz, start_ms=start_ms, names=names)
        engine = engine or best_engine()
        self._axes, self._range_m_s2 = len(axes), range_m_s2
        self._offset: Floats | None = None

        self._halvings = []
        rate_hz = sample_rate_hz
        while rate_hz >= _WORKING_RATE_HZ:
            self._halvings.append(_Stage(HALVING[None], len(axes), _HALVING_LEAD_IN_SAMPLES, engine))
            rate_hz /= 2
        edges_hz = {band: band_edges_hz(exact_hz(band), 1) for band in VIBRATION_OCTAVES}
        bands = [band for band in VIBRATION_OCTAVES if edges_hz[band][1] <= HIGHEST_EDGE_SHARE * rate_hz]
        filters = [wm_weighting(rate_hz), *(band_pass(*edges_hz[band], rate_hz) for band in bands)]
        self._filters = _Stage(np.array(filters), len(axes), round(_LEAD_IN_S * rate_hz), engine)
        self._weights = to_energy([VIBRATION_OCTAVE_WEIGHTS_DB[band] for band in bands])
        self._slow = engine.cascades(np.array([averager(SLOW_S, rate_hz)] * len(axes) * (2 + len(bands))))

    def skip_gap(self) -> None:
        """Start the filters afresh, after `finish`. The Slow detectors go on as if no time had passed."""
        self._offset = None
        for stage in (*self._halvings, self._filters):
            stage.restart()

    def _shaped(self, samples: Floats) -> Floats:
        if samples.ndim == 1 and (self._axes == 1 or not samples.size):
            return samples.reshape(-1, self._axes)
        if samples.shape[1:] != (self._axes,):
            raise ValueError(f"samples must have {self._axes} columns, got the shape {samples.shape}")
        return samples

    def _measure(self, samples: Floats) -> tuple[Floats, Flag]:
        lines, flags = self._centred(samples.T)
        values = np.full((2, self._axes, 2 + len(VIBRATION_OCTAVES)), np.nan)
        for halving in self._halvings:
            first = halving.seen % 2
            lines = halving.run(lines)[:, 0, first::2]
            if not lines.size:
                return values.ravel(), flags
        squares = self._filters.run(lines) ** 2
        weighted = (squares[:, 1:] * self._weights[:, None]).sum(axis=1, keepdims=True)
        squares = np.concatenate([squares[:, :1], weighted, squares[:, 1:]], axis=1)
        slow = self._slow.run(squares.reshape(-1, squares.shape[2])).reshape(squares.shape)
        values[:, :, : squares.shape[1]] = squares.mean(axis=2), slow.max(axis=2)
        return np.sqrt(values).ravel(), flags

    def _centred(self, lines: Floats) -> tuple[Floats, Flag]:
        """Return the samples less their first offset, with those that are no numbers as zero."""
        peak = np.abs(lines).max()
        flags = Flag.OVERLOAD if self._range_m_s2 and peak >= self._range_m_s2 else Flag(0)
        if not peak <= LARGEST_SAMPLE:
            good = np.abs(lines) <= LARGEST_SAMPLE
            count = good.sum(axis=1, keepdims=True)
            if self._offset is None and not count.all():
                return np.zeros(lines.shape), Flag.FAULT
            mean = np.where(good, lines, 0).sum(axis=1, keepdims=True) / np.maximum(count, 1)
            lines, flags = np.where(good, lines, mean if self._offset is None else self._offset), Flag.FAULT
        if self._offset is None:
            self._offset = offset(lines)
        return lines - self._offset, flags


class _Stage:
    """The same filters on each axis, run in before their first samples."""

    def __init__(self, sos: Floats, axes: int, lead_in_samples: int, engine: Engine) -> None:
        self._sos, self._engine = np.tile(sos, (axes, 1, 1)), engine
        self._filters, self._lead_in_samples = len(sos), lead_in_samples
        self.restart()

    def restart(self) -> None:
        """Forget the samples so far."""
        self.seen = 0
        self._cascades = self._engine.cascades(self._sos)

    def run(self, lines: Floats) -> Floats:
        """Return an array of axes, filters and time."""
        if not self.seen:
            before = [lead_in(line, self._lead_in_samples) for line in lines]
            self._cascades.run(np.repeat(before, self._filters, axis=0))
        self.seen += lines.shape[1]
        filtered = self._cascades.run(np.repeat(lines, self._filters, axis=0))
        return filtered.reshape(len(lines), self._filters, -1)
