"""The time of each row of a log."""

import re
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from tishina.arrays import Floats, Ints, unrepeated
from tishina.errors import InputError
from tishina.formats.logs import clocks
from tishina.formats.logs.data_rows import NOT_A_TIME, drop_totals, keep_data
from tishina.formats.logs.durations import range_lengths_ms, stated_durations_ms
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.options import DateOrder
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.stamps import NO_OFFSET, Has, Stamps, parse_stamps
from tishina.formats.logs.strays import name_jumps
from tishina.formats.table import plain
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS
from tishina.text import Text

_LONGEST_RANGE_MS = 8 * HOUR_MS


class Times(NamedTuple):
    """Each row's time in UTC, and its length where the file states lengths."""

    time_ms: Ints
    stated_ms: Floats | None
    seconds_written: bool


def read_times(log: LogRows, kind: LogKind, zone: tzinfo) -> Times:
    """Return the times of the data rows, which alone stay in `log`. A log that runs backwards is turned.

    A time with no offset is in `zone`.
    """
    drop_totals(log)
    stamps = keep_data(log, kind, _stamps(log, "end" if log.ends_only else "time"))
    log.table.refuse_extra_cells()
    if _newest_first(log, stamps.clock_ms):
        back = slice(None, None, -1)
        log.table, log.whole, stamps = log.table.take(back), log.whole.reversed(), stamps.take(back)
    stamps = _dated(log, stamps)
    _refuse_ranges(log, stamps)
    name_jumps(log, stamps.clock_ms)
    stated_ms = _stated_lengths_ms(log, stamps)
    time_ms = _in_utc(log, stamps, zone)
    return Times(time_ms, stated_ms, stamps.any_has(Has.SECONDS))


def _newest_first(log: LogRows, clock_ms: Ints) -> bool:
    first_ms, last_ms = log.whole.ends(clock_ms)
    if first_ms <= last_ms:
        return False
    steps_ms = log.whole.steps(clock_ms)
    back, count = log.whole.sums(np.sum(steps_ms <= 0), len(steps_ms))
    return back / count > 0.9


def _parsed(log: LogRows, name: str) -> Stamps:
    """Read one column, and settle whether the day or the month comes first in it."""
    cells = log.table.cells(name)
    spelt = plain(log.table.heading(name))
    hints: dict[DateOrder, str] = {"dmy": r"(dd|дд)\W(mm|мм)", "ymd": r"yy\Wmm\Wdd", "mdy": r"mm\Wdd"}
    order = log.options.date_order or next(
        (order for order, hint in hints.items() if re.search(hint, spelt)), log.header.profile.date_order
    )
    day_first = parse_stamps(cells, order or "dmy")
    if order or not log.whole.any(day_first.any_has(Has.EITHER_ORDER)):
        return day_first
    month_first = parse_stamps(cells, "mdy")
    differ = day_first.clock_ms != month_first.clock_ms
    *faults, differing = log.whole.sums(
        *(stamps.having(Has.IMPOSSIBLE).sum() for stamps in (day_first, month_first)), differ.sum()
    )
    if faults[0] != faults[1] or faults[0] or not differing:
        return day_first if faults[0] <= faults[1] else month_first
    # A log that runs on from one day to the next does so in only one of the two readings.
    for stamps in (day_first, month_first):
        days = np.unique(log.whole.joined(np.unique(stamps.clock_ms[stamps.having(Has.DATE)] // DAY_MS)))
        if len(days) > 1 and np.all(np.diff(days) == 1):
            row = log.whole.first_only(differ)
            first = date(1970, 1, 1) + timedelta(
                days=int(log.whole.joined(stamps.clock_ms[row])[0] // DAY_MS)
            )
            cause = Text(
                f"the date {{}} is ambiguous; it is read as {first}, so that the days follow each other",
                f"дата {{}} неоднозначна; она прочитана как {first:%d.%m.%Y}, чтобы дни шли подряд",
            )
            log.warn(cause, row, name)
            return stamps
    cause = Text(
        "the date {} is ambiguous; give --date-order dmy if the day is first, or mdy if the month is",
        "дата {} неоднозначна; укажите --date-order dmy, если сначала день, или mdy, если месяц",
    )
    log.table.refuse(differ, name, cause)
    return day_first


def _stamps(log: LogRows, name: str) -> Stamps:
    """Return each row's time, with the date from a column of its own if it has none."""
    table = log.table
    if name not in table:
        return _parsed(log, "date")
    times = _parsed(log, name)
    if "am_pm" in table and name == log.time_column:
        _add_half_day(log, times)
    day_column = "end_date" if name == "end" and "end_date" in table else "date"
    if day_column not in table:
        return times
    undated = times.having(Has.CLOCK) & ~times.having(Has.DATE)
    clocked, lacking = log.whole.sums(times.having(Has.CLOCK).sum(), undated.sum())
    if not clocked:  # such as an empty or elapsed "time" beside a full "date"
        days = _parsed(log, day_column)
        return days if log.whole.any(days.any_has(Has.CLOCK)) else times
    if not lacking:
        return times
    days = _parsed(log, day_column)
    table.refuse(
        undated & days.having(Has.TEXT) & (~days.having(Has.DATE) | days.having(Has.IMPOSSIBLE)),
        day_column,
        NOT_A_TIME,
    )
    times = times._replace(has=times.has.copy())
    _fill_dates(log, name, times, days)
    return times


def _add_half_day(log: LogRows, times: Stamps) -> None:
    """Apply a column of AM and PM to the hours from 1 to 12."""
    afternoon = log.table.parsed("am_pm", {"am": 0, "a.m.": 0, "pm": 1, "p.m.": 1}).values
    of_day_ms = times.clock_ms % DAY_MS
    rows = ~np.isnan(afternoon) & (of_day_ms < 13 * HOUR_MS)
    halves = afternoon[rows].astype(np.int64) - (of_day_ms[rows] >= 12 * HOUR_MS)
    times.clock_ms[rows] += 12 * HOUR_MS * halves


def _refuse_ranges(log: LogRows, stamps: Stamps) -> None:
    """After a date, 07:00-08:00 is spelt like a time with an offset.

    But a clock keeps to an offset or two, and they do not lie just after each row's own time of day.
    """
    short = stamps.take(slice(0) if stamps.all_have(Has.SECONDS) else ~stamps.having(Has.SECONDS))
    short = short.take((short.offset_min != NO_OFFSET) & (short.offset_min <= 0))
    ahead_ms = (-short.offset_min.astype(np.int64) * MINUTE_MS - short.clock_ms) % DAY_MS
    west = set(short.offset_min[short.offset_min < 0].tolist())
    offsets = log.whole.combined(west, lambda each: set().union(*each))
    any_apart = log.whole.any(np.any((ahead_ms == 0) | (ahead_ms > _LONGEST_RANGE_MS)))
    if len(offsets) > 2 or (offsets and not any_apart):
        cause = Text(
            "the times look like ranges; put the start and the end in columns of their own, or if they "
            "have offsets, write their seconds",
            "время записано как интервалы; запишите начало и конец в отдельных столбцах, а если это "
            "смещение от UTC — допишите секунды",
        )
        raise InputError(cause, source=log.table.source)


def _fill_dates(log: LogRows, name: str, times: Stamps, days: Stamps) -> None:
    """People write the date once, on the first row of a day or of the whole night."""
    # An earlier piece's last date, and its last time since then, stand in front as one more row.
    was_day_ms, was_ms = log.whole.received(f"date of {name}", (-1, -1))
    written = np.append(was_day_ms >= 0, days.having(Has.DATE))
    undated = np.append(was_ms >= 0, times.having(Has.CLOCK) & ~times.having(Has.DATE))
    day_ms = np.append(was_day_ms, days.clock_ms)
    above = np.maximum.accumulate(np.where(written, np.arange(len(written)), -1))
    rows = np.flatnonzero(undated & (above >= 0))
    clock_ms, midnight_ms = np.append(was_ms, times.clock_ms)[rows], day_ms[above[rows]] // DAY_MS * DAY_MS
    if not written[rows].all():
        passed = clocks.midnights(np.diff(clock_ms, prepend=clock_ms[0]))
        midnight_ms += DAY_MS * (passed - passed[np.searchsorted(rows, above[rows])])
    if len(rows) and rows[-1] >= above[-1]:
        log.whole.pass_on(f"date of {name}", (midnight_ms[-1], clock_ms[-1]))
    else:
        log.whole.pass_on(f"date of {name}", (day_ms[above[-1]] if above[-1] >= 0 else -1, -1))
    own = slice(int(undated[0]), None)
    times.clock_ms[rows[own] - 1] = (clock_ms + midnight_ms)[own]
    times.has[rows[own] - 1] |= np.uint8(Has.DATE)


def _dated(log: LogRows, stamps: Stamps) -> Stamps:
    if log.options.first_date and not log.whole.any(stamps.any_has(Has.DATE)):
        first_ms = (log.options.first_date - date(1970, 1, 1)).days * DAY_MS
        if 0 <= first_ms < 130 * 365 * DAY_MS:
            near_ms, own = log.whole.around(stamps.clock_ms)
            passed = clocks.midnights(np.diff(near_ms, prepend=near_ms[:1])[own])
            earlier, _ = log.whole.place(int(passed.max(initial=0)))
            return stamps._replace(clock_ms=first_ms + stamps.clock_ms + DAY_MS * (earlier + passed))
    cause = Text(
        "{} has no date; add a column of dates, or give the first row's with --first-date",
        "у времени {} нет даты; добавьте столбец дат или укажите дату первой строки в --first-date",
    )
    if not stamps.all_have(Has.DATE):
        log.table.refuse(~stamps.having(Has.DATE), log.time_column, cause)
    return stamps


def _in_utc(log: LogRows, stamps: Stamps, zone: tzinfo) -> Ints:
    if "utc_offset_h" in log.table:  # our exports keep it apart, so that Excel sees the time as one
        offset_h = log.table.readable("utc_offset_h", log.table.parsed("utc_offset_h"))
        cause = Text("{} is not an offset in hours", "{} — не смещение в часах")
        log.table.refuse(np.abs(offset_h) > 14, "utc_offset_h", cause)
        offset_min = np.where(np.isnan(offset_h), stamps.offset_min, np.rint(offset_h * 60))
        stamps = stamps._replace(offset_min=offset_min.astype(np.int16))
    local = unrepeated(stamps.offset_min) == NO_OFFSET
    if not log.whole.any(local.any()):
        log.own_offsets = True
        return stamps.clock_ms - stamps.offset_min * np.int64(MINUTE_MS)
    column = log.time_column
    placed = clocks.to_utc(stamps.clock_ms, zone, log.whole, out=stamps.clock_ms if local.all() else None)
    time_ms = placed.time_ms
    if not local.all():
        time_ms = np.where(local, time_ms, stamps.clock_ms - stamps.offset_min * np.int64(MINUTE_MS))
    local = np.broadcast_to(local, len(time_ms))
    fix = Text(
        "if the logger's clock did not change, give its offset, as in --log-timezone UTC+1 or "
        "--weather-timezone UTC+1",
        "если часы прибора не переводились, укажите их пояс: --log-timezone UTC+1 или "
        "--weather-timezone UTC+1",
    )
    skipped = placed.skipped[local[placed.skipped]]
    cause = Text(f"clocks in {zone} skip {{}}; {fix.en}", f"в поясе {zone} времени {{}} не было; {fix.ru}")
    if log.whole.sums(len(skipped))[0] > 1:
        log.table.take(skipped).refuse(np.ones(len(skipped), dtype=np.bool_), column, cause)
    log.warn(cause, skipped, column)
    cause = Text(
        f"clocks in {zone} show {{}} twice, and the log has it once, so it is read as the first; {fix.en}",
        f"в поясе {zone} время {{}} было дважды, а в журнале оно одно и принято за первое; {fix.ru}",
    )
    log.warn(cause, placed.guessed[local[placed.guessed]], column)
    return time_ms


def _stated_lengths_ms(log: LogRows, stamps: Stamps) -> Floats | None:
    """Return the length that the file gives each row; NaN where it gives none."""
    table = log.table
    if "end" in table and "time" in table:
        ends = _stamps(log, "end") if "end_date" in table else _parsed(log, "end")
        lengths_ms = ends.clock_ms - stamps.clock_ms
        lengths_ms -= (
            (ends.offset_min.astype(np.int64) - stamps.offset_min)
            * MINUTE_MS
            * ((ends.offset_min != NO_OFFSET) & (stamps.offset_min != NO_OFFSET))
        )
        lengths_ms = np.where(ends.having(Has.DATE) & (lengths_ms > 0), lengths_ms, lengths_ms % DAY_MS)
        if "am_pm" in table:  # which is the start's
            lengths_ms %= 12 * HOUR_MS
        return np.where(
            ends.having(Has.CLOCK) & ~ends.having(Has.IMPOSSIBLE) & (lengths_ms > 0), lengths_ms, np.nan
        )
    if log.options.row_length_s:
        return None
    if "duration" in table:
        return stated_durations_ms(log, stamps.clock_ms)
    may_be_ranges = "time" in table and log.whole.any(not stamps.all_have(Has.SECONDS))
    return range_lengths_ms(log) if may_be_ranges else None
