"""The time column of a table of samples, in seconds."""

from typing import NamedTuple

import numpy as np

from tishina.arrays import Floats
from tishina.formats.grid import quoted
from tishina.formats.logs.clocks import midnights
from tishina.formats.logs.stamps import NO_OFFSET, Has, parse_stamps
from tishina.formats.table import Table
from tishina.series import DAY_MS, MINUTE_MS, SECOND_MS
from tishina.text import Text
from tishina_edge.vibration.columns import Layout
from tishina_edge.vibration.headings import time_unit_in
from tishina_edge.vibration.timing import mean_step, runs_backward
from tishina_edge.vibration.units import TIME_UNITS, likely_time_unit, time_unit

_READABLE_SHARE = 0.9


class Times(NamedTuple):
    """A column in seconds, with NaN where a row has no time. `unit` is empty for clock times."""

    column: int
    seconds: Floats
    unit: str = ""
    guessed: bool = False


def read_times(layout: Layout, unit: str | None, rate_hz: float | None) -> Times | Text:
    """Return the column that tells the rate best, or why none does. `unit` and `rate_hz` are the user's."""
    columns = [_column(layout, column, unit, rate_hz) for column in layout.times]
    usable = [times for times in columns if isinstance(times, Times)]
    if usable:
        return min(usable, key=lambda times: (times.guessed, -np.count_nonzero(np.diff(times.seconds))))
    return next(iter(columns), Text("there is no column of times", "нет столбца времени"))


def _column(layout: Layout, column: int, given: str | None, rate_hz: float | None) -> Times | Text:
    table, label = layout.with_time(column), layout.label(column)
    values = table.parsed("time").values
    if on_clock := np.mean(~np.isnan(values)) < _READABLE_SHARE:
        values = _clock_s(table)
    known = values[~np.isnan(values)]
    if len(known) < _READABLE_SHARE * len(values):
        cell = table.shown(int(np.isnan(values).argmax()), "time")
        return Text(f"{cell} in {label} is not a time", f"{cell} в столбце {label} — не время")
    if not (step := mean_step(known[::-1] if runs_backward(known) else known)) > 0:
        return Text(f"the times in {label} do not advance", f"время в столбце {label} не растёт")
    if on_clock:
        return Times(column, values - known[0])
    stated = given or time_unit_in(table.heading("time")) or next(iter(layout.under(column)), "")
    unit, sure = time_unit(stated), True
    if stated and not unit:
        return Text(
            f"the unit {quoted(stated)} of {label} is not one of {TIME_UNITS} (give --unit time=UNIT)",
            f"единица {quoted(stated)} столбца {label} — не из {TIME_UNITS} (укажите --unit time=ЕДИНИЦА)",
        )
    if not unit:
        unit, sure = likely_time_unit(known[0], step, rate_hz)
        if step == 1 and not sure:
            return Text(
                f"{label} may count samples or milliseconds (for those give --unit time=ms)",
                f"в столбце {label} номера отсчётов или миллисекунды (для них укажите --unit time=ms)",
            )
    return Times(column, (values - known[0]) * unit[1], unit[0], not sure)


def _clock_s(table: Table) -> Floats:
    """Read dates and times. Only their differences matter, so the order that keeps them closest is right."""
    readings = []
    for order in ("dmy", "mdy"):
        stamps = parse_stamps(table.cells("time"), order)
        good = stamps.having(Has.CLOCK) & ~stamps.having(Has.IMPOSSIBLE)
        offset_ms = np.where(stamps.offset_min == NO_OFFSET, 0, stamps.offset_min) * np.int64(MINUTE_MS)
        time_ms = (stamps.clock_ms - offset_ms)[good]
        seconds = np.full(len(table), np.nan)
        if len(time_ms):
            if not stamps.having(Has.DATE).any():
                time_ms = time_ms + DAY_MS * midnights(np.diff(time_ms, prepend=time_ms[0]))
            seconds[good] = (time_ms - time_ms[0]) / SECOND_MS
        readings.append((-len(time_ms), np.ptp(time_ms) if len(time_ms) else 0, seconds))
        if not stamps.having(Has.EITHER_ORDER).any():
            break
    return min(readings, key=lambda reading: reading[:2])[2]
