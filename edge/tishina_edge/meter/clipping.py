"""Clipping in floating-point samples, for which 1.0 is no limit. The rules are our own."""

import numpy as np

from tishina.arrays import Floats

_STEP_16_BIT = 2.0**-15
# Rounding flattens a smooth crest too, but then the samples beside it are only a few steps lower.
_SHARP_EDGE_STEPS = 8
_FLOAT_STEP, _COARSEST_STEP = 2.0**-20, 2.0**-10  # of the crest: single precision, and amplified integers
# Clipped treble has no flat stretch, but its samples pile up at the limit. A rounded sine has at
# most 2.4 times as many samples on its top step as on the next.
_PILE_SAMPLES, _PILE_RATIO = 8, 4


def is_clipped(samples: Floats) -> bool:
    """Return whether a block is cut off at some level, on either side."""
    highest, lowest = float(samples.max()), float(samples.min())
    peak = max(highest, -lowest)
    if 1 - _STEP_16_BIT <= peak <= 1:  # where an integer converter ends
        return True
    if highest == lowest:
        return peak > 1
    return any(abs(crest) >= peak / 2 and _cut_at(samples, crest) for crest in (highest, lowest))


def _cut_at(samples: Floats, crest: float) -> bool:
    on_top = samples == crest
    if (count := np.count_nonzero(on_top)) < 3:
        return False
    depths = np.abs(samples[~on_top] - crest)
    if count >= _PILE_SAMPLES and count > _PILE_RATIO * np.count_nonzero(depths == depths.min()):
        return True
    steps = np.abs(np.diff(samples))
    coarsest = max(_STEP_16_BIT, abs(crest) * _COARSEST_STEP)
    rounding = np.clip(steps[steps > 0].min(), abs(crest) * _FLOAT_STEP, coarsest)
    flat = on_top[:-2] & on_top[1:-1] & on_top[2:]
    edges = np.concatenate([steps[:-2][flat[1:]], steps[2:][flat[:-1]]])
    return bool(edges.max(initial=0) > _SHARP_EDGE_STEPS * rounding)
