"""Rows whose time is far from all the others', as when a logger's clock jumps."""

import numpy as np

from tishina.arrays import Ints
from tishina.formats.logs.rows import LogRows
from tishina.formats.scanning import rows_where
from tishina.series import DAY_MS
from tishina.text import Text

# Our rules. Control is at least yearly, so a log of spot measurements has gaps of up to a year or so.
_FAR_MS = 500 * DAY_MS
_MOST_STRAYS = 0.1  # of the rows
_JUMP_MS = DAY_MS // 2
_MOST_JUMPS = 0.05
_NEAR_MIDNIGHT_MS = DAY_MS // 6


def stray_rows(log: LogRows, time_ms: Ints) -> Ints:
    """Return, and warn of, the few rows of a sorted log that lie years from the rest."""
    whole, none = log.whole, np.empty(0, dtype=np.int64)
    first_ms, last_ms = whole.ends(time_ms)
    if last_ms - first_ms < _FAR_MS:
        return none
    (first, count), steps_ms = whole.place(len(time_ms)), whole.steps(time_ms)
    edges = whole.joined(first + len(time_ms) - len(steps_ms) + np.flatnonzero(steps_ms > _FAR_MS))
    edges = np.concatenate([[0], edges, [count]])
    main = int(np.diff(edges).argmax())
    rows = first + np.arange(len(time_ms))
    strays = np.flatnonzero((rows < edges[main]) | (rows >= edges[main + 1]))
    if count - (edges[main + 1] - edges[main]) > _MOST_STRAYS * count:
        after_gap = Text(
            "{} is years after the row before; was the logger's clock right?",
            "время {} на годы позже предыдущей строки; верно ли шли часы прибора?",
        )
        log.warn(after_gap, np.isin(rows, edges[1:-1]), log.time_column)
        return none
    cause = Text(
        "{} is years from the other rows, as when a clock is wrong, and the row is left out with any "
        "excess in it; correct the time to have it counted",
        "время {} отстоит от остальных строк на годы, как при сбое часов, и строка не учтена, даже если в "
        "ней превышение; чтобы учесть её, исправьте время",
    )
    log.warn(cause, strays, log.time_column, each=True)
    return strays


def name_jumps(log: LogRows, clock_ms: Ints) -> None:
    """Warn of dates that break the order of a file that is otherwise in order."""
    near_ms, own = log.whole.around(clock_ms)
    back = rows_where(np.less, near_ms[1:], near_ms[:-1])
    rows = np.union1d(back, back + 1) if len(back) else back  # which loads numpy.ma, and that is slow
    rows = rows[(rows >= max(own.start, 1)) & (rows < min(own.stop, len(near_ms) - 1))]
    before, here, after = (near_ms[rows + step] for step in (-1, 0, 1))
    away_ms = np.minimum(np.abs(here - before), np.abs(here - after))
    jumps = (after > before) & (away_ms > np.maximum(_JUMP_MS, 2 * (after - before))) & (away_ms <= _FAR_MS)
    count, disorder = log.whole.sums(
        len(clock_ms), np.sum(back + 1 >= max(own.start, 1)) - np.sum(back + 1 >= own.stop)
    )
    cause = Text(
        "{} is far from the rows on both sides of it, and counts at that time; is it a slip of the clock?",
        "время {} далеко от обеих соседних строк, и строка учтена в это время; нет ли сбоя часов?",
    )
    in_order = disorder <= max(_MOST_JUMPS * count, 1)
    jumps &= in_order
    log.warn(cause, rows[jumps] - own.start, log.time_column, each=True)
    cause = Text(
        "{} comes after midnight, but has the date of the evening before it, and counts on that date; if "
        "it belongs to the next day, correct the dates",
        "время {} идёт после полуночи, но с датой предыдущего вечера, и учтено в эту дату; если это "
        "следующий день, исправьте даты",
    )
    rows = back[(back + 1 >= own.start) & (back + 1 < own.stop)] + 1
    same_day = near_ms[rows] // DAY_MS == near_ms[rows - 1] // DAY_MS
    wrapped = in_order & same_day & (near_ms[rows - 1] - near_ms[rows] > DAY_MS - _NEAR_MIDNIGHT_MS)
    log.warn(cause, rows[wrapped] - own.start, log.time_column, each=True)
