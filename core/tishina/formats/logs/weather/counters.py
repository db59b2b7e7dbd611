"""Running totals of rain: how to tell one, and what fell between its readings."""

import re
from dataclasses import replace

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.columns import TRACE_MM
from tishina.formats.logs.weather.headings import LAST_DAY, RATE, weather_meaning
from tishina.formats.table import plain
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS
from tishina.text import Text
from tishina.times import from_ms

_GLITCH_ROWS = 5
_COUNTER = re.compile(r"tot|count|cum|acc|daily|day|year|накоп|всего|сутки|сч[её]тчик")
_CALENDAR = re.compile(rf"daily|day|midnight|week|month|year|сут[ко]|полуночи|{LAST_DAY}")
_DAILY = re.compile(r"daily|day|midnight|сут[ко]|полуночи")
# Our rules: no rain keeps to one figure for so long, and none is so heavy.
_RUN_ROWS, _RUN_MS = 6, 2 * HOUR_MS
_BURST_MM, _HEAVIEST_MM_H = 50, 100
_OUTAGE_MS = 30 * MINUTE_MS  # beyond a row's own length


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
        and whole.median(totals / log.duration_ms[known]) * HOUR_MS > _HEAVIEST_MM_H
        and whole.median(totals) > 10
    )
    of_a_period = _CALENDAR.search(plain(heading)) and last_ms - first_ms < (count - 1) * DAY_MS // 2
    rates = whole.around(_rates(log, name)[known])[0][1 : own.stop]
    (idle,) = whole.sums(np.sum((steps == 0) & (reached > 0) & (rates == 0)))
    against_rate = idle >= _RUN_ROWS and 2 * idle > (holds if steady else count - dry)
    if (
        of_a_period
        or heavier_than_rain
        or against_rate
        or (_COUNTER.search(plain(heading)) and (steady or not dry))
    ):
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


def _rates(log: LogRows, name: str) -> Floats:
    """Return the log's rate of rain, if it has one beside the column `name`."""
    head = log.header.head
    for column, (stack, heading) in enumerate(zip(head.stacks, head.headings, strict=True)):
        meaning = re.search(RATE, plain(heading)) and weather_meaning(stack)
        if meaning and meaning.name == "rain" and column != log.table.columns[name]:
            return replace(log.table, columns={"rate": column}).parsed("rate").values
    return np.full(len(log.table), np.nan)


def warn_of_long_runs(log: LogRows, name: str, amounts: Floats) -> None:
    """A total that is read as amounts keeps every row wet after one shower."""
    rows = np.flatnonzero(amounts >= 0)
    value, since_ms, count = log.whole.received(f"run {name}", (0.0, 0, 0))
    values, time_ms = np.append(value, amounts[rows]), np.append(since_ms, log.start_ms[rows])
    places = np.arange(len(values))
    firsts = np.maximum.accumulate(places * np.append(False, np.diff(values) != 0))
    lengths = places - firsts + np.where(firsts == 0, count, 1)
    log.whole.pass_on(f"run {name}", (values[-1], time_ms[firsts[-1]], lengths[-1]))
    long = (values > TRACE_MM) & (lengths >= _RUN_ROWS) & (time_ms - time_ms[firsts] >= _RUN_MS)
    cause = Text(
        "{} has not changed for hours, and each row counts as wet; if it is a running total, give "
        "--unit rain=mm-total",
        "{} не меняется часами, и каждая строка считается дождливой; если это нарастающая сумма, укажите "
        "--unit rain=mm-total",
    )
    log.warn(cause, rows[long[1:]], name)


def increments(log: LogRows, name: str, counter: Floats) -> Floats:
    """Return what a counter gained during each row, through its glitches and resets."""
    rows, whole = np.flatnonzero(counter >= 0), log.whole
    near, own = whole.around(np.column_stack([counter[rows], _times_ms(log)[rows]]), _GLITCH_ROWS + 3)
    totals, time_ms = near.T.copy()
    fell = np.diff(totals) < 0
    heading = plain(log.table.heading(name))
    daily = bool(_DAILY.search(heading))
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
    if re.search(LAST_DAY, heading):  # it falls as yesterday's rain leaves it
        restarted[:] = 0
    gains = np.asarray(np.round(np.where(steps < 0, restarted, steps), 6), np.float64)
    steps_ms = np.diff(time_ms)
    revived = (totals[:-1] == 0) & (gains > _BURST_MM + _HEAVIEST_MM_H * steps_ms / HOUR_MS)

    def by_row(values: Floats, first: float = 0) -> Floats:
        # The last reading shows no rain after it, and the first says nothing of the time before it.
        found = np.full(len(counter), np.nan)
        found[rows] = (np.append(first, values) if log.time_marks == "end" else np.append(values, 0))[own]
        return found

    amounts = by_row(gains, np.nan)
    unplaced = (amounts > 0) & (by_row(steps_ms) > log.duration_ms + _OUTAGE_MS)
    cause = Text(
        "the total rose during a gap in the log, so it is unknown when that rain fell",
        "сумма выросла за время пропуска в журнале, поэтому неизвестно, когда шёл этот дождь",
    )
    log.warn(cause, unplaced, name)
    jumped = by_row(revived.astype(np.float64)) > 0
    cause = Text(
        "the total jumps from zero by more than any rain, so rain is unknown there",
        "сумма скачет от нуля сильнее, чем при любом дожде, поэтому осадки здесь неизвестны",
    )
    log.warn(cause, jumped, name)
    return np.where(unplaced | jumped, np.nan, amounts)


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
