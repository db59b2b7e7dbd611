"""A few missing samples, filled in from those around them.

A straight line across them would be a click, which the low octaves would show. So they take the
values that an autoregressive model of the signal predicts best, in the least-squares sense.
"""

import numpy as np

from tishina.arrays import Floats, Ints
from tishina_edge.meter.run_in import predictor

_ORDER, _FITTED_SAMPLES, _ROUNDS, _STEPS = 16, 1 << 13, 3, 20


def filled(values: Floats, places: Ints) -> Floats:
    """Return an unbroken line that has `values` at `places`, which rise from 0."""
    line = np.interp(np.arange(places[-1] + 1), places, values)
    holes = np.setdiff1d(np.arange(len(line)), places, assume_unique=True)
    for first in range(0, len(line) if len(holes) else 0, _FITTED_SAMPLES):
        start, end = max(first - 64 * _ORDER, 0), first + _FITTED_SAMPLES + _ORDER
        inside = holes[np.searchsorted(holes, first) : np.searchsorted(holes, first + _FITTED_SAMPLES)]
        if len(inside):
            line[inside] = _predicted(line[start:end], inside - start)
    return line


def _predicted(line: Floats, holes: Ints) -> Floats:
    mean = line.mean()
    signal = line - mean
    reach = 2 * np.abs(signal).max()
    # Samples further than the model's order from every hole have no say.
    near = np.unique(np.clip(holes[:, None] + np.arange(-_ORDER, _ORDER + 1), 0, len(line) - 1))
    for _ in range(_ROUNDS):
        error_filter = np.append(1, -predictor(signal, min(_ORDER, len(signal) // 4)))
        signal[holes] = np.clip(
            _solved(signal[near], np.searchsorted(near, holes), error_filter), -reach, reach
        )
    return np.asarray(signal[holes] + mean)


def _solved(signal: Floats, holes: Ints, error_filter: Floats) -> Floats:
    """Return the values at `holes` that make the least error, by conjugate gradients."""
    values, direction = signal[holes], np.zeros(len(signal))
    direction[holes] = rest = -_slope(signal, error_filter)[holes]
    enough = 1e-10 * rest.dot(rest)
    for _ in range(_STEPS):
        bent, size = _slope(direction, error_filter)[holes], rest.dot(rest)
        if size <= enough or not (curvature := direction[holes].dot(bent)) > 0:
            break
        values += size / curvature * direction[holes]
        rest = rest - size / curvature * bent
        direction[holes] = rest + rest.dot(rest) / size * direction[holes]
    return values


def _slope(signal: Floats, error_filter: Floats) -> Floats:
    """Return the gradient of the energy of the prediction's errors, forward and backward."""
    ways = (error_filter, error_filter[::-1])
    return np.asarray(sum(np.convolve(np.convolve(signal, way, "valid"), way[::-1]) for way in ways))
