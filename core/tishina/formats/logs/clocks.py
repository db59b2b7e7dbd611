"""From what a logger's clock showed to intervals in UTC. `whole` is the log of which the rows are a piece."""

from datetime import UTC, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Ints
from tishina.formats.scanning import rows_where
from tishina.formats.whole import Whole
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from tishina.times import from_ms

_QUARTER_MS = 15 * MINUTE_MS  # clocks change only on a quarter of an hour
_STEP_TOLERANCE = 0.25  # loggers on a computer's timer jitter
_STEADY_ROWS = 4  # fewer equal steps in a row may be gaps that happen to be equal


class Placed(NamedTuple):
    """Times in UTC, and the rows whose time the zone's clocks skip or show twice."""

    time_ms: Ints
    skipped: Ints
    guessed: Ints


def to_utc(clock_ms: Ints, zone: tzinfo, whole: Whole, *, out: Ints | None = None) -> Placed:
    """Place times that are in their file's order, which tells apart the passes of autumn's repeated hour.

    The result may be written to `out`, which may be `clock_ms` itself.
    """
    time_ms, skipped, twice, later_ms = _first_pass(clock_ms, zone, out)
    first, count = whole.place(len(clock_ms))
    every = whole.joined(np.column_stack([first + twice, clock_ms[twice]]))
    guessed, years = [twice[:0]], every[:, 1] // (365 * DAY_MS)
    for year in sorted(set((clock_ms[twice] // (365 * DAY_MS)).tolist())):
        rows, shown_ms = every[years == year].T
        own = (rows >= first) & (rows < first + len(clock_ms))
        second = _second_pass(shown_ms)
        if not second.any() and rows[-1] + 1 < count:
            if rows[0] == 0:  # the log starts in that hour and runs on without a break
                second[:] = True
            else:
                guessed.append(rows[own] - first)
        moved = rows[own & second] - first
        time_ms[moved] += later_ms[np.searchsorted(twice, moved)]
    return Placed(time_ms, skipped, np.concatenate(guessed))


def _first_pass(clock_ms: Ints, zone: tzinfo, out: Ints | None) -> tuple[Ints, Ints, Ints, Ints]:
    """Return UTC, the rows that clocks skip, those that they show twice, and the time to the second pass."""
    none = np.empty(0, dtype=np.int64)
    if not len(clock_ms):
        return none, none, none, none
    days = np.arange(clock_ms.min() // DAY_MS, clock_ms.max() // DAY_MS + 1)
    if len(days) <= len(clock_ms) // 100:  # most long logs see no change of the clocks
        offsets_ms = _offsets_ms(np.sort(np.append(days * DAY_MS, (days + 1) * DAY_MS - 1)), zone)
        if not np.ptp(offsets_ms):
            return np.subtract(clock_ms, offsets_ms[0, 0], out=out), none, none, none
    quarters = clock_ms // _QUARTER_MS
    firsts = np.flatnonzero(np.concatenate([[True], quarters[1:] != quarters[:-1]]))
    distinct, which = np.unique(quarters[firsts], return_inverse=True)
    lengths = np.diff(firsts, append=len(quarters))
    del quarters
    early_ms, late_ms = _offsets_ms(distinct * _QUARTER_MS, zone)[:, which]
    time_ms = clock_ms - np.repeat(early_ms, lengths)
    skipped = np.flatnonzero(np.repeat(early_ms < late_ms, lengths))
    twice = np.flatnonzero(np.repeat(early_ms > late_ms, lengths))
    return time_ms, skipped, twice, (early_ms - late_ms)[np.searchsorted(firsts, twice, side="right") - 1]


def _offsets_ms(clock_ms: Ints, zone: tzinfo) -> Ints:
    """Return the offsets of sorted times before and after any change of the clocks, as two lines."""

    def offsets(time_ms: int) -> list[int]:
        shown = from_ms(time_ms, UTC).replace(tzinfo=zone)
        return [
            (shown.replace(fold=fold).utcoffset() or timedelta()) // timedelta(milliseconds=1)
            for fold in (0, 1)
        ]

    # Only the days on which the clocks change need each of their times looked up.
    days, which = np.unique(clock_ms // DAY_MS, return_inverse=True)
    edges = np.array([offsets(day * DAY_MS) + offsets((day + 1) * DAY_MS - 1) for day in days.tolist()])
    found = edges[which, :2]
    for row in np.flatnonzero((np.ptp(edges, axis=1) > 0)[which]):
        found[row] = offsets(int(clock_ms[row]))
    return np.asarray(found.T)


def _second_pass(clock_ms: Ints) -> Bools:
    steps_back = np.flatnonzero(np.diff(clock_ms) < 0)
    if len(steps_back) == 1:
        return np.asarray(np.arange(len(clock_ms)) > steps_back[0])
    second = np.ones(len(clock_ms), dtype=np.bool_)  # sorted or shuffled: a time's first row is the earlier
    second[np.unique(clock_ms, return_index=True)[1]] = False
    return second


def restore_cut_times(time_ms: Ints, whole: Whole, *, seconds_written: bool) -> Ints | None:
    """Spread rows evenly over the minute or second that they share, if a spreadsheet cut their times short.

    The times are sorted, and equal ones lie in one piece. Return None if they look like duplicates instead.
    """
    grain_ms = SECOND_MS if whole.any(np.any(time_ms % MINUTE_MS)) else MINUTE_MS
    firsts = np.flatnonzero(np.diff(time_ms, prepend=time_ms[0] - 1))
    sizes = np.diff(firsts, append=len(time_ms))
    before, groups = whole.place(len(sizes))
    inner = sizes[0 if before else 1 : None if before + len(sizes) < groups else -1]
    usual = int(whole.median(inner) if groups > 2 else whole.joined(sizes).max())
    if (
        not (4 if seconds_written else 2) <= usual <= grain_ms // 10
        or whole.median(whole.steps(time_ms[firsts]), grain_ms) != grain_ms
        or whole.any(np.any(time_ms % grain_ms))
    ):
        return None
    place = np.arange(len(time_ms)) - np.repeat(firsts, sizes)
    if groups > 1 and not before:
        place[: sizes[0]] += max(usual - sizes[0], 0)  # the log started late in its first minute
    return np.asarray(time_ms + place * grain_ms // np.repeat(np.maximum(sizes, usual), sizes))


def even_step_ms(time_ms: Ints, first_ms: int, last_ms: int, count: int, whole: Whole) -> int:
    """Return the step of a log of `count` rising times if it never varies, and else 0."""
    step_ms, rest_ms = divmod(last_ms - first_ms, max(count - 1, 1))
    if rest_ms or not step_ms:
        return 0
    odd = rows_where(lambda early, late: late - early != step_ms, time_ms[:-1], time_ms[1:])
    return 0 if whole.any(len(odd) > 0 or (time_ms[0] - first_ms) % step_ms != 0) else step_ms


def row_lengths_ms(time_ms: Ints, whole: Whole, *, holds: bool) -> Ints:
    """Return how long each row of a log of two or more lasts, from their rising times.

    A level covers one step and no more. A reading that `holds` lasts until the next, for at most two steps.
    """
    near_ms, own = whole.around(time_ms)
    lengths_ms = np.empty(len(near_ms), dtype=np.int64)
    gaps_ms = np.subtract(near_ms[1:], near_ms[:-1], out=lengths_ms[:-1])
    if not np.ptp(whole.joined(np.array([gaps_ms.min(), gaps_ms.max()]))):
        lengths_ms[-1] = gaps_ms[0] * (2 if holds else 1)
        return lengths_ms[own]
    steps_ms = _usual_steps_ms(near_ms, gaps_ms, own, whole)
    lengths_ms[-1] = steps_ms[-1] * (2 if holds else 1)
    gaps_ms = gaps_ms[own]
    late = np.flatnonzero(gaps_ms > steps_ms[: len(gaps_ms)])
    gap_ms, step_ms = gaps_ms[late], steps_ms[late]
    gaps_ms[late] = (
        np.minimum(gap_ms, 2 * step_ms) if holds else np.where(2 * gap_ms > 3 * step_ms, step_ms, gap_ms)
    )
    return lengths_ms[own]


def _usual_steps_ms(near_ms: Ints, gaps_ms: Ints, own: slice, whole: Whole) -> Ints:
    """Return the logging step in force at each of the `own` times.

    A step is in force from where it has held for a few rows, so a log may change it midway.
    """
    count = own.stop - own.start
    first, _ = whole.place(count)
    changes = np.flatnonzero(gaps_ms[1:] != gaps_ms[:-1]) + 1
    before, after = gaps_ms[changes - 1], gaps_ms[changes]
    changes = changes[np.abs(after - before) > _STEP_TOLERANCE * np.minimum(before, after)]
    ends = np.array([0, len(gaps_ms)])  # of the log, if they are this piece's own
    edges = np.concatenate([ends[:1][ends[:1] >= own.start], changes, ends[1:][ends[1:] < own.stop]])
    marks, mine = whole.around(np.column_stack([first + edges - own.start, near_ms[edges]]))
    lengths, sums_ms = np.diff(marks[mine.start :], axis=0).T
    runs = np.column_stack([marks[mine.start : -1, 0], sums_ms // lengths])
    steady, _ = whole.around(runs[lengths >= _STEADY_ROWS])
    if not len(steady):
        middle = whole.middle(gaps_ms[own])
        return np.full(count, middle[0] if middle else 0)
    firsts = np.clip(steady[1:, 0] - first, 0, count)
    return np.repeat(steady[:, 1], np.diff(firsts, prepend=0, append=count))


def step_changes(lengths_ms: Ints, whole: Whole) -> Ints:
    """Return the rows from which the log keeps to a clearly different step."""
    near_ms, own = whole.around(lengths_ms)
    first, count = whole.place(len(lengths_ms))
    rows = np.flatnonzero(near_ms[1 : own.stop] != near_ms[: own.stop - 1]) + 1
    before, after = near_ms[rows - 1], near_ms[rows]
    rows = rows[np.maximum(before, after) >= 1.6 * np.minimum(before, after)] - own.start
    rows = rows if first else np.append(0, rows)
    firsts, mine = whole.around(first + rows)
    rows = rows[np.diff(firsts, append=count)[mine] >= _STEADY_ROWS]
    steps_ms, mine = whole.around(lengths_ms[rows])
    ratio = steps_ms[1:] / steps_ms[:-1]
    return np.asarray(rows[np.append(False, np.maximum(ratio, 1 / ratio) >= 1.6)[mine]])


def midnights(steps_ms: Ints) -> Ints:
    """Count the midnights up to each of the steps between times of day, in the order of their file."""
    return np.cumsum(steps_ms < -2 * HOUR_MS)
