"""Stretches of a log that look like a dead microphone."""

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.flatness import COUNTED, WINDOW, at_level, flat_levels, stretches
from tishina.formats.logs.rows import LogRows, RowFlags
from tishina.gating import HIGHEST_LEVEL_DB, LOWEST_LEVEL_DB
from tishina.series import MINUTE_MS, SECOND_MS, Flag
from tishina.text import Text

# One row in this time is read, so a window is about ten minutes or more. No timer keeps in step with a prime.
_EVERY_MS = 19 * SECOND_MS
_ROWS_AT_A_TIME = 1 << 16


def find_flat(log: LogRows, level: Floats, flags: RowFlags) -> None:
    """Warn of flat stretches of `level`, and flag them as faults if the user asks."""
    rows = _rows_to_read(log)
    read_db = level[rows]
    read_db[(read_db <= LOWEST_LEVEL_DB) | (read_db >= HIGHEST_LEVEL_DB)] = np.nan
    # A stretch may begin or end in another piece.
    near_db, own = log.whole.around(read_db, WINDOW + 1)
    found_db = flat_levels(near_db)
    firsts, lasts = stretches(~np.isnan(found_db))
    begins, ends = (rows[at[(at >= own.start) & (at < own.stop)] - own.start] for at in (firsts, lasts))
    edges_ms = log.start_ms[begins[:1]], log.start_ms[ends[:1]] + log.duration_ms[ends[:1]]
    begins_ms, ends_ms = log.whole.combined(
        edges_ms, lambda pieces: [np.concatenate(each) for each in zip(*pieces, strict=True)]
    )
    if not len(begins_ms):
        return
    minutes = round((ends_ms[0] - begins_ms[0]) / MINUTE_MS)
    outcome = COUNTED
    if log.options.drop_flat:
        outcome = Text("it is left out as a fault", "это время учтено как сбой")
        # Each reading's row, with those of other pieces just outside this one, and one more at each end.
        places = np.concatenate([[-1] * (own.start + 1), rows, [len(level)] * (len(near_db) - own.stop + 1)])
        for first, last in zip(firsts, lasts, strict=True):
            before, begin, end, after = places[[first, first + 1, last + 1, last + 2]].tolist()
            flags[max(begin, 0) : end + 1] |= int(Flag.FAULT)
            for edge, reading in (
                (slice(before + 1, max(begin, 0)), first),
                (slice(end + 1, max(after, 0)), last),
            ):
                flags[edge][at_level(level[edge], found_db[reading])] |= int(Flag.FAULT)
    cause = Text(
        f"the level is flat at {{}} for {minutes} min, as with a dead microphone or a steady source; "
        f"{outcome.en}",
        f"уровень {{}} не меняется {minutes} мин, как при отказе микрофона или постоянном источнике; "
        f"{outcome.ru}",
    )
    log.warn(cause, begins, "LAeq")


def _rows_to_read(log: LogRows) -> Ints:
    """Return the first row of each `_EVERY_MS` of the clock."""
    near_ms, own = log.whole.around(log.start_ms)
    found = [np.arange(0 if own.start else min(own.stop, 1))]
    if 0 < log.step_ms <= _EVERY_MS:
        edges_ms = np.arange(near_ms[0] // _EVERY_MS + 1, near_ms[own.stop - 1] // _EVERY_MS + 1) * _EVERY_MS
        return np.append(found[0], -((near_ms[0] - edges_ms) // log.step_ms) - own.start)
    for first in range(1, own.stop, _ROWS_AT_A_TIME):
        slots = near_ms[first - 1 : min(first + _ROWS_AT_A_TIME, own.stop)] // _EVERY_MS
        found.append(np.flatnonzero(slots[1:] != slots[:-1]) + first - own.start)
    return np.concatenate(found)
