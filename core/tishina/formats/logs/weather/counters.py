"""Running totals of rain: how to tell one, and what fell between its readings."""

import re

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.table import plain
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS
from tishina.text import Text
from tishina.times import from_ms

_GLITCH_ROWS = 5
_COUNTER = re.compile(r"tot|count|cum|acc|daily|day|year|накоп|всего|сутки|сч[её]тчик")
_CALENDAR = re.compile(r"daily|day|week|month|year|сутки")
_DAILY = re.compile(r"daily|day|сутки")


def is_counter(log: LogRows, name: str, values: Floats) -> bool:
    """Tell totals from amounts by how they move, since some stations call each row's amount a total."""
    known, whole, heading = values >= 0, log.whole, log.table.heading(name)
    totals, time_ms = values[known], _times_ms(log)[known]
    count, dry = whole.sums(len(totals), np.sum(totals == 0))
    if count < 2 or dry == count:
        return False
    first_ms, last_ms = whole.ends(time_ms)
    near, own = whole.around(np.column_stack([totals, time_ms]))
    reached, reached_ms = near[1 : own.stop].T
    steps, steps_ms = np.diff(near[: own.stop], axis=0).T
    # A counter is reset on the hour, at most daily; an amount falls whenever a shower ends.
    emptied = (steps < 0) & (reached == 0) & (reached_ms // HOUR_MS == (reached_ms - steps_ms) // HOUR_MS)
    falls, odd_resets, rises, holds = whole.sums(
        np.sum(steps < 0),
        np.sum(emptied & ~_at_midnight(log, reached_ms - steps_ms, reached_ms, emptied)),
        np.sum(steps > 0),
        np.sum((steps == 0) & (reached > 0)),
    )
    steady = falls <= (last_ms - first_ms) // DAY_MS + 1 + count // 500 and not odd_resets
    heavier_than_rain = (
        not dry
        and whole.median(totals / log.duration_ms[known]) * HOUR_MS > 100
        and whole.median(totals) > 10
    )
    of_a_period = _CALENDAR.search(plain(heading)) and last_ms - first_ms < (count - 1) * DAY_MS // 2
    if of_a_period or heavier_than_rain or (_COUNTER.search(plain(heading)) and (steady or not dry)):
        log.warn(
            Text(
                f"{quoted(heading)} is read as a running total of rain; if it is each row's amount, give "
                "--unit rain=mm",
                f"столбец {quoted(heading)} прочитан как нарастающая сумма осадков; если нет, укажите "
                "--unit rain=mm",
            )
        )
        return True
    if steady and rises >= 2 and holds / (count - 1) > 0.3:
        log.warn(
            Text(
                f"{quoted(heading)} is read as each row's rain but looks like a counter; if so, give --unit "
                "rain=mm-total",
                f"столбец {quoted(heading)} прочитан как осадки за строку, но похож на счётчик; если так, "
                "укажите --unit rain=mm-total",
            )
        )
    return False


def increments(log: LogRows, name: str, counter: Floats) -> Floats:
    """Return what a counter gained during each row, through its glitches and resets."""
    rows, whole = np.flatnonzero(counter >= 0), log.whole
    near, own = whole.around(np.column_stack([counter[rows], _times_ms(log)[rows]]), _GLITCH_ROWS + 3)
    totals, time_ms = near.T.copy()
    fell = np.diff(totals) < 0
    daily = bool(_DAILY.search(plain(log.table.heading(name))))
    reset = _at_midnight(log, time_ms[:-1], time_ms[1:], fell & daily)
    falls = np.flatnonzero(fell & ~reset) + 1
    # Mending reaches two rows back and a glitch's length ahead, so those go from piece to piece as mended.
    mended = whole.received(f"counter {name}", totals[:0])
    totals[max(own.start - 2, 0) :][: len(mended)] = mended
    _mend(totals, falls[(falls >= own.start) & (falls < own.stop)])
    whole.pass_on(f"counter {name}", totals[max(own.stop - 2, 0) : own.stop + _GLITCH_ROWS].copy())
    _mend(totals, falls[(falls >= own.stop) & (falls < own.stop + 2)])
    steps = np.diff(totals)
    restarted = np.where(reset | (totals[1:] < totals[:-1] / 10), totals[1:], 0)  # counted since a reset
    gains = np.round(np.where(steps < 0, restarted, steps), 6)
    amounts = np.full(len(counter), np.nan)
    # The last reading shows no rain after it, and the first says nothing of the time before it.
    amounts[rows] = (np.append(np.nan, gains) if log.time_marks == "end" else np.append(gains, 0))[own]
    return amounts


def _times_ms(log: LogRows) -> Ints:
    return log.start_ms + log.duration_ms if log.time_marks == "end" else log.start_ms


def _at_midnight(log: LogRows, since_ms: Floats, until_ms: Floats, asked: Bools) -> Bools:
    """Return which of the `asked` steps touch midnight: a row at 00:00 may still hold yesterday's total."""
    before_ms, quarter_ms = since_ms - MINUTE_MS, 15 * MINUTE_MS
    found = asked & (before_ms // quarter_ms != until_ms // quarter_ms)
    for row in np.flatnonzero(found):
        found[row] = from_ms(int(before_ms[row]), log.tz).date() != from_ms(int(until_ms[row]), log.tz).date()
    return np.asarray(found)


def _mend(totals: Floats, falls: Ints) -> None:
    for fall in falls:
        before = totals[fall - 1]
        if totals[fall] >= before:
            continue
        back = np.flatnonzero(totals[fall : fall + _GLITCH_ROWS + 1] >= before)
        if fall > 1 and 0 < totals[fall - 2] <= totals[fall]:  # a spike: 115, 300, 115
            totals[fall - 1] = totals[fall - 2]
        elif len(back):  # a dip: 115, 49, 115
            totals[fall : fall + back[0]] = before
