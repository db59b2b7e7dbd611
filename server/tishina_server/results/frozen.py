"""Which minutes stand in time whose seconds retention may have deleted."""

import numpy as np

from tishina.arrays import Floats
from tishina.decibels import to_energy
from tishina.series import Series


def with_frozen(stored: Series, rebuilt: Series, frozen_ms: int) -> Series:
    """Return the minutes to keep. A stored one before `frozen_ms` gives way only to one that adds to it."""
    frozen = stored.take(stored.start_ms < frozen_ms)
    _, old, new = np.intersect1d(frozen.start_ms, rebuilt.start_ms, return_indices=True)
    kept = np.ones(len(frozen), dtype=bool)
    kept[old] = ~(
        (rebuilt.column("measured_s")[new] > frozen.column("measured_s")[old])
        & (_energy(rebuilt)[new] >= _energy(frozen)[old])
    )
    return Series.join([frozen.take(kept), rebuilt])


def _energy(minutes: Series) -> Floats:
    """More seconds with less energy are other seconds, and would hide the loud ones that are gone."""
    return np.nan_to_num(to_energy(minutes.column("LAeq_all")) * minutes.column("valid_s"))
