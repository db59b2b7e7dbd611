"""Finds where a level stays flat, as a dead microphone's does. Logs and verdicts share the rule."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tishina.arrays import Bools, Floats, Ints
from tishina.text import Text

# Our rule: of 30 readings in a row, 24 lie within half a decibel. The rest may be crackles.
WINDOW, _STEADY = 30, 24
WITHIN_DB, _CONSTANT_DB = 0.5, 0.1
LOUDEST_HISS_DB = 50.0  # our rule: anything louder is not a dead microphone's hiss
_ROUNDING_DB = 1e-6
_AT_A_TIME = 4096

# How a reader's warning of a flat level ends, if the stretch counts.
COUNTED = Text("flat stretches are counted", "участки с неизменным уровнем учтены")


def flat_levels(readings_db: Floats, within_db: float = WITHIN_DB) -> Floats:
    """Return the level of the flat stretch that each reading lies in, or NaN.

    A stretch begins and ends with readings at its level. NaN is no reading.
    """
    found_db = np.full(len(readings_db), np.nan)
    if len(readings_db) < WINDOW:
        return found_db
    within_db += _ROUNDING_DB
    # An odd reading makes two large steps at most, which rules out most windows of real sound at once.
    small = np.concatenate(([False], np.abs(readings_db[1:] - readings_db[:-1]) <= within_db)).cumsum()
    firsts = (small[WINDOW - 1 :] - small[: 1 - WINDOW] >= WINDOW - 1 - 2 * (WINDOW - _STEADY)).nonzero()[0]
    if not len(firsts):
        return found_db
    windows, places = sliding_window_view(readings_db, WINDOW), np.arange(WINDOW)
    for done in range(0, len(firsts), _AT_A_TIME):
        some = firsts[done : done + _AT_A_TIME]
        ranked = np.sort(windows[some], axis=1)
        narrow = ranked[:, _STEADY - 1 :] - ranked[:, : WINDOW - _STEADY + 1] <= within_db
        if not (flat := narrow.any(axis=1)).any():
            continue
        some, level_db = some[flat], ranked[flat, WINDOW // 2, np.newaxis]
        near = at_level(windows[some], level_db)
        inside = (near.cumsum(axis=1) > 0) & (near[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        found_db[(some[:, np.newaxis] + places)[inside]] = np.broadcast_to(level_db, inside.shape)[inside]
    return found_db


def constant_levels(readings_db: Floats, count: int) -> Floats:
    """Return each reading that is among `count` in a row which differ by a last digit at most, or NaN."""
    if len(readings_db) < count:
        return np.full(len(readings_db), np.nan)
    begins = np.ptp(sliding_window_view(readings_db, count), axis=1) <= _CONSTANT_DB + _ROUNDING_DB
    return np.where(np.convolve(begins, np.ones(count)) > 0, readings_db, np.nan)


def at_level(readings_db: Floats, level_db: Floats) -> Bools:
    """Say which readings are at a flat stretch's level."""
    return np.abs(readings_db - level_db) <= WITHIN_DB + _ROUNDING_DB


def stretches(flat: Bools) -> tuple[Ints, Ints]:
    """Return the first and the last index of each run of true values."""
    edges = np.flatnonzero(np.diff(flat, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1
