"""Stretches of a log that look like a dead microphone."""

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.formats.logs.rows import LogRows
from tishina.gating import HIGHEST_LEVEL_DB, LOWEST_LEVEL_DB
from tishina.series import MINUTE_MS, Flag
from tishina.text import Text

# Our rule: no real sound holds one value, to the last digit, for this long.
_FLAT_MS, _FLAT_ROWS = 10 * MINUTE_MS, 30


def find_flat(log: LogRows, level: Floats, flags: Ints) -> None:
    """Warn of flat stretches of `level`, and flag them as faults if the user asks."""
    (near, own), (first_row, _) = log.whole.around(level), log.whole.place(len(level))
    same = np.concatenate([[False], near[1:] == near[:-1], [False]])
    # The first and the last row of each run of one level. A run may begin or end in another piece.
    rows = np.flatnonzero((same[1:] != same[:-1])[own])
    rows = rows[(level[rows] > LOWEST_LEVEL_DB) & (level[rows] < HIGHEST_LEVEL_DB)]
    begins = same[own.start + rows + 1]
    time_ms = log.start_ms[rows] + np.where(begins, 0, log.duration_ms[rows])
    edges, _ = log.whole.around(np.column_stack([begins, first_row + rows, time_ms]))
    runs = np.flatnonzero(edges[:-1, 0])
    firsts, lasts = (edges[runs + end, 1] - first_row for end in (0, 1))
    lengths_ms = edges[runs + 1, 2] - edges[runs, 2]
    flat = (lasts - firsts + 1 >= _FLAT_ROWS) & (lengths_ms >= _FLAT_MS)
    if not len(found_ms := log.whole.joined(lengths_ms[flat][:1])):
        return
    minutes = found_ms[0] // MINUTE_MS
    outcome = Text(
        "it counts, unless you give --drop-flat", "это время учтено; чтобы не учитывать, укажите --drop-flat"
    )
    if log.options.drop_flat:
        outcome = Text("it is left out as a fault", "это время учтено как сбой")
        for first, last in zip(firsts[flat], lasts[flat], strict=True):
            flags[max(first, 0) : last + 1] |= int(Flag.FAULT)
    cause = Text(
        f"the level is flat at {{}} for {minutes} min, as with a dead microphone; {outcome.en}",
        f"уровень {{}} не меняется {minutes} мин, как при отказе микрофона; {outcome.ru}",
    )
    log.warn(cause, firsts[flat & (firsts >= 0)], "LAeq")
