"""From the times of a table's rows to its rate, its gaps and its repeats. The rules are our own.

A sensor samples evenly, while the times beside its samples are rounded, late or written in
bursts. So samples are never moved to their times, which would also dull the upper octaves. The
times only show the mean rate, and where samples are missing.
"""

from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats, Ints

MOST_FILLED = 4  # samples in a row; a longer gap ends a stretch
_LONG_STEP = 1.51  # periods
_WINDOW_TICKS = 512
_LARGEST_BUFFER = 128  # rows
HELD_SHARE = 0.4  # of rows that repeat the one above; more shows a table faster than its sensor


class Timing(NamedTuple):
    """For each step from a row to the next: how many samples are `missing`, and if time goes `back`."""

    rate_hz: float
    missing: Ints
    back: Bools

    def breaks(self) -> Bools:
        """Return the steps that end an unbroken stretch."""
        return self.back | (self.missing > MOST_FILLED)


def runs_backward(times: Floats) -> bool:
    """Return whether the newest row is first."""
    return bool(np.sign(np.diff(times)).sum() < 0)


def mean_step(times: Floats) -> float:
    """Return the usual time from row to row, which gaps, bursts and a coarse clock do not upset."""
    steps = np.diff(times)
    if not (ticks := np.flatnonzero(steps > 0)).size:
        return 0.0
    usual = float(np.median(steps[ticks]))
    near = np.abs(steps / usual - 1) < 0.3
    even = near.mean() > 0.6 and np.mean(steps < usual / 2) < 0.05
    if even and not _rounded(steps, usual) and not _in_bursts(steps, usual):
        return float(steps[near].mean())
    apart = max(min(_WINDOW_TICKS, len(ticks) // 4), 1)
    first, last = ticks[:-apart] + 1, ticks[apart:] + 1
    return float(np.median((times[last] - times[first]) / (last - first))) if len(last) else 0.0


def repeated(times_s: Floats, samples: Floats, *, lowest_rate_hz: float) -> Bools:
    """Return the rows that repeat a sample: written twice, or held while another sensor was logged."""
    same = np.append(False, (samples[1:] == samples[:-1]).all(axis=1))
    if same.mean() > HELD_SHARE and len(steps_s := np.diff(times_s[~same])):
        usual_s = np.median(steps_s)
        if 0 < usual_s * lowest_rate_hz <= 1 and np.mean(np.abs(steps_s / usual_s - 1) < 0.45) > 0.9:
            return same
    at_once = np.append(False, np.diff(times_s) == 0)
    coarse_clock = np.sum(at_once & ~same) > 0.02 * len(same)
    return np.asarray(at_once & same & (not coarse_clock))


def timing(times_s: Floats) -> Timing | None:
    """Return the rate and the gaps, or None if the times do not advance."""
    if not (period_s := mean_step(times_s)) > 0:
        return None
    steps = np.diff(times_s) / period_s
    back = steps < -_LONG_STEP
    # How late each row is, in periods. A gap leaves all later rows late; a late stamp does not.
    late = np.append(0, np.cumsum(np.where(back, 0, steps - 1)))
    long = np.flatnonzero(steps > _LONG_STEP)
    reach = np.minimum(steps[long], 1 << 18).astype(np.int64) + 4
    padded = np.append(late, 0)
    before = np.maximum.reduceat(padded, np.column_stack([np.maximum(long - reach, 0), long + 1]).ravel())
    after = np.minimum.reduceat(
        padded, np.column_stack([long + 1, np.minimum(long + 1 + reach, len(late))]).ravel()
    )
    gaps = long[after[::2] - before[::2] > 0.4]
    missing = np.zeros(len(steps), dtype=np.int64)
    missing[gaps] = np.rint(np.minimum(steps[gaps], 1e15)) - 1
    found = Timing(1 / period_s, missing, back)
    return found._replace(rate_hz=float(f"{1 / (_fitted_period_s(times_s, found) or period_s):.6g}"))


def rate_range_hz(times_s: Floats, found: Timing) -> tuple[float, float]:
    """Return the lowest and highest rate over some seconds, which show a rate that changes."""
    steps_s = np.diff(times_s)
    counts = np.where(found.breaks(), 0, found.missing + 1)
    spans_s = np.where(found.breaks(), 0, steps_s)
    rows = max(round(2 * found.rate_hz), 1)
    ticks = np.flatnonzero(steps_s > 0.5 / found.rate_hz)
    edges = (
        np.unique(ticks[np.searchsorted(ticks, np.arange(0, ticks[-1], 2 * rows))]) if len(ticks) else ticks
    )
    counts, spans_s = np.diff(np.cumsum(counts)[edges]), np.diff(np.cumsum(spans_s)[edges])
    rates_hz = counts[counts > rows] / np.maximum(spans_s[counts > rows], 1e-9)
    return (rates_hz.min(), rates_hz.max()) if len(rates_hz) else (found.rate_hz, found.rate_hz)


def _rounded(steps: Floats, usual: float) -> bool:
    """Return whether long steps come as evenly as rounding makes them: 1, 1, 1, 2 ms at 800 Hz."""
    spacing = np.diff(np.flatnonzero(np.abs(steps / usual - 2) < 0.01))
    last_digit = abs(np.log10(usual) - round(np.log10(usual))) < 1e-3
    return bool(last_digit and len(spacing) > 2 and np.ptp(np.percentile(spacing, [10, 90])) <= 2)


def _in_bursts(steps: Floats, usual: float) -> bool:
    """Return whether rows come a buffer at a time, with pauses that are far longer than the bursts."""
    pauses = np.flatnonzero(steps > 3 * usual)
    if len(pauses) < 3:
        return False
    rows = np.median(np.diff(pauses))
    return bool(rows <= _LARGEST_BUFFER and 2 * rows * usual < np.median(steps[pauses]))


def _fitted_period_s(times_s: Floats, found: Timing) -> float:
    """Return the slope that all stretches share, from the rows at which the clock has just ticked."""
    ticked = np.append(False, np.diff(times_s) > 0) & np.append(False, ~found.breaks())
    stretch = np.append(0, np.cumsum(found.breaks()))[ticked]
    place = np.append(0, np.cumsum(np.where(found.breaks(), 0, found.missing + 1)))[ticked]
    sizes = np.maximum(np.bincount(stretch), 1)
    x, y = (line - (np.bincount(stretch, line) / sizes)[stretch] for line in (place, times_s[ticked]))
    return max(float(x.dot(y) / x.dot(x)), 0.0) if x.any() else 0.0
