"""What probably came before the first sample.

A recording starts in the middle of a sound, and filters that start from rest hear that cut as a
click: it raises the peak and drowns the quiet bands. So each filter is first run in on a backward
prediction of its own input. Nothing of the prediction is measured. The method is our own.
"""

import numpy as np

from tishina.arrays import Floats
from tishina_edge.meter.engine import Signal

_ORDER = 24
_FITTED_SAMPLES = 8192


def offset(samples: Floats) -> Floats:
    """Return the DC offset along the last axis. The window keeps tones out of the mean."""
    window = np.hanning(samples.shape[-1] + 2)[1:-1]
    return np.asarray(np.average(samples, axis=-1, weights=window, keepdims=True))


def lead_in(samples: Signal, count: int) -> Floats:
    """Return `count` samples that fade in from silence and run smoothly into `samples`."""
    backward = np.array(samples[:_FITTED_SAMPLES][::-1], dtype=np.float64)
    taps = predictor(backward, min(_ORDER, len(backward) // 4))[::-1].copy()
    order = len(taps)
    if not order:
        return np.zeros(count)
    signal = np.append(backward[-order:], np.zeros(count))
    for index in range(count):
        signal[index + order] = taps.dot(signal[index : index + order])
    predicted = signal[order:][::-1]
    # A model of a sound that is not steady can swell; starting from rest is then the lesser harm.
    if not np.abs(predicted).max() <= 2 * np.abs(samples).max():
        return np.zeros(count)
    fade = np.sin(np.minimum(np.linspace(0, np.pi, count), np.pi / 2)) ** 2
    return np.asarray(predicted * fade)


def predictor(samples: Floats, order: int) -> Floats:
    """Return the weights of the latest samples, newest first, that predict the next (Burg's method)."""
    ahead, behind = samples[1:], samples[:-1]
    polynomial = np.ones(1)
    exact = 1e-15 * samples.dot(samples)
    for _ in range(order):
        power = ahead.dot(ahead) + behind.dot(behind)
        if power <= exact:
            break
        reflection = -2 * ahead.dot(behind) / power
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + reflection * polynomial[::-1]
        ahead, behind = (ahead + reflection * behind)[1:], (behind + reflection * ahead)[:-1]
    return -polynomial[1:]
