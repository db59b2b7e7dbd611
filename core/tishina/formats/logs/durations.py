"""A column that says how long each row lasts, in whatever unit."""

import re
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.formats.cells import Shape
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.table import plain
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from tishina.text import Text

UNITS_MS = {"ms": 1, "s": SECOND_MS, "min": MINUTE_MS, "h": HOUR_MS, "d": DAY_MS}

_SPELLINGS = {
    "ms": "ms|msec|milliseconds?|мс",
    "s": r"s|secs?|seconds?|с|c|сек\w*|mm[:.]ss|мм[:.]сс",
    "min": r"m|mins?|minutes?|мин\w*|hh?[:.]mm|чч?[:.]мм",
    "d": r"d|days?|сут\w*",
    "h": r"h|hrs?|hours?|ч|час\w*",
}
_NUMBER = r"0+(?:[.,]0+)?"
_CLOCK = re.compile(rf"\(?(?:(?P<d>0+)(?: ?d |[.: ]))?(?P<h>0+):(?P<min>00?):(?P<s>{_NUMBER})\)?")
_SHORT_CLOCK = re.compile(rf"(?P<sixties>0+):(?P<ones>{_NUMBER})")
_RANGE = re.compile(r"^\s*(00?):(00) ?[-–—] ?(00?):(00)\s*$")
_PASSING = 1.5  # times the step
_PART = re.compile(rf"({_NUMBER}) ?([^\W\d]+)\.? ?")
_EXCELS_DAY = re.compile(r"0000-00-00[T ](?P<h>00):(?P<min>00):(?P<s>00(?:\.0+)?)")


class _Cells(NamedTuple):
    """Each row has `ms`, or a `bare` number of some unit, or neither."""

    ms: Floats
    bare: Floats
    unreadable: Bools
    doubtful: Bools  # such as 1,200
    on_clock: bool  # some are written as 10:00, which counts minutes or seconds


def stated_durations_ms(log: LogRows, clock_ms: Ints) -> Floats | None:
    """Return each row's length, NaN where it has none; or None for a column of elapsed time."""
    table, cells = log.table, _read(log)
    cause = Text(
        "{} is not a duration, so the row lasts one step of the log; write, for example, 00:10:00",
        "{} — не длительность, поэтому строка длится один шаг журнала; пишите, например, 00:10:00",
    )
    lacking = np.isnan(cells.ms) & np.isnan(cells.bare)
    log.warn(cause, lacking if log.whole.any(not lacking.all()) else cells.unreadable, "duration", each=True)
    stated_ms = cells.ms
    if log.whole.any(not np.isnan(cells.bare).all()):
        log.units["duration"] = unit = _stated_unit(log) or _evident_unit(log, cells, clock_ms)
        stated_ms = np.where(np.isnan(stated_ms), cells.bare * UNITS_MS[unit], stated_ms)
        _refuse_thousands(log, cells, stated_ms, clock_ms)
    stated_ms = np.rint(np.minimum(stated_ms, 1e15))
    table.refuse(stated_ms < 0, "duration", Text("a row cannot last {}", "строка не может длиться {}"))
    if _is_elapsed(log, stated_ms, clock_ms):
        log.notes.append(Text("the duration is the time since the start", "длительность отсчитана от начала"))
        return None
    share = stated_ms / np.where((steps_ms := _steps_ms(log, clock_ms)) > 0, steps_ms, np.nan)
    count, passing = log.whole.sums(np.sum(share >= 0), np.sum(share > _PASSING))
    if count > 1 and 2 * passing > count:
        cause = Text(
            "{} is longer than the time to the next row, as in most rows, so this column is not used",
            "{} дольше времени до следующей строки, как и в большинстве строк, поэтому столбец не учтён",
        )
        log.warn(cause, share > _PASSING, "duration")
        return None
    return stated_ms


def range_lengths_ms(log: LogRows) -> Floats | None:
    """Return each row's length, if times are written as 07:00-08:00."""
    table = log.table
    lengths_ms = np.full(len(table), np.nan)
    for shape in table.cells("time").shapes() if len(table) else ():
        if match := _RANGE.search(shape.text):
            hour, minute, last_hour, last_minute = (shape.value(*match.span(n)) for n in range(1, 5))
            apart_ms = (last_hour - hour) * HOUR_MS + (last_minute - minute) * MINUTE_MS
            lengths_ms[shape.rows] = np.where(apart_ms > 0, apart_ms, apart_ms + DAY_MS)
    return lengths_ms if log.whole.any(not np.isnan(lengths_ms).all()) else None


def _read(log: LogRows) -> _Cells:
    numbers = log.table.parsed("duration")
    doubtful = numbers.doubtful_point | numbers.doubtful_comma
    cells = _Cells(np.full(len(log.table), np.nan), numbers.values, numbers.unreadable, doubtful, False)
    rows = np.flatnonzero(numbers.unreadable)
    for shape in log.table.take(rows).cells("duration").shapes() if len(rows) else ():
        text, own = shape.text.rstrip(), rows[shape.rows]
        start = len(text) - len(text.lstrip())
        if match := _CLOCK.fullmatch(text, start) or _EXCELS_DAY.fullmatch(text, start):
            units = UNITS_MS.items()
            written = [(match.span(name), ms) for name, ms in units if match.groupdict().get(name)]
            cells.ms[own] = sum(_value(shape, *span) * ms for span, ms in written)
        elif match := _SHORT_CLOCK.fullmatch(text, start):
            cells.bare[own] = 60 * _value(shape, *match.span("sixties")) + _value(shape, *match.span("ones"))
            cells = cells._replace(on_clock=True)
        elif (parts := list(_PART.finditer(text))) and "".join(part[0] for part in parts) == text[start:]:
            units_ms = [UNITS_MS.get(_unit(part[2]) or "", np.nan) for part in parts]
            cells.ms[own] = sum(
                _value(shape, *part.span(1)) * ms for part, ms in zip(parts, units_ms, strict=True)
            )
    return cells._replace(unreadable=cells.unreadable & np.isnan(cells.ms) & np.isnan(cells.bare))


def _value(shape: Shape, start: int, end: int) -> Floats:
    decimals = re.search(r"(?<=[.,])0+", shape.text[start:end])
    return shape.value(start, end) / 10.0 ** len(decimals[0] if decimals else "")


def _unit(word: str) -> str | None:
    return next((unit for unit, spelt in _SPELLINGS.items() if re.fullmatch(spelt, plain(word))), None)


def _stated_unit(log: LogRows) -> str | None:
    heading = plain(log.table.heading("duration"))
    given = log.stated_unit("duration")
    if unit := next(filter(None, map(_unit, re.findall(r"(?:[^\W_]|:)+", given or heading))), None):
        return unit
    if given:
        raise _unknown_unit(log, given)
    return None if _aside(log) else log.header.profile.units.get("duration")


def _aside(log: LogRows) -> str | None:
    match = re.search(r"[(\[,] ?([^)\]]+)", plain(log.table.heading("duration")))
    return match and match[1]


def _unknown_unit(log: LogRows, unit: str) -> InputError:
    known = ", ".join(UNITS_MS)
    cause = Text(
        f"the unit {quoted(unit)} of the duration is not one of {known}; give --unit duration=min",
        f"единица длительности {quoted(unit)} — не {known}; укажите --unit duration=min",
    )
    return _error(log, cause)


def _evident_unit(log: LogRows, cells: _Cells, clock_ms: Ints) -> str:
    """Return the unit in which rows reach the next row, or else the only one in which they do not pass it."""
    steps_ms = _steps_ms(log, clock_ms)
    rows = ~np.isnan(cells.bare) & (steps_ms > 0)
    units = ["s", "min"] if log.whole.any(cells.on_clock) else list(UNITS_MS)
    fitting = []
    for unit in units:
        if _is_elapsed(log, np.rint(cells.bare * UNITS_MS[unit]), clock_ms):
            return unit
        share = cells.bare[rows] * UNITS_MS[unit] / steps_ms[rows]
        count, reaching, passing = log.whole.sums(
            len(share), np.sum(np.abs(share - 1) < 0.1), np.sum(share > 1.1)
        )
        if 2 * reaching > count:
            return unit
        fitting += [unit] * (10 * passing <= count and unit not in ("ms", "d"))
    if aside := _aside(log):
        raise _unknown_unit(log, aside)
    if len(fitting) == 1:
        return fitting[0]
    cause = Text(
        "the duration has no unit, and the times do not show it; give --unit duration=min or --unit "
        "duration=s",
        "у длительности нет единицы, и по времени строк её не определить; укажите --unit duration=min или "
        "--unit duration=s",
    )
    raise _error(log, cause)


def _refuse_thousands(log: LogRows, cells: _Cells, stated_ms: Floats, clock_ms: Ints) -> None:
    """1,200 is a fraction, unless there is room before the next row for a thousand times as much."""
    if log.whole.any(np.any(cells.doubtful & (1000 * stated_ms <= 1.1 * _steps_ms(log, clock_ms)))):
        cause = Text(
            "its figures may be thousands or decimals; write them with no thousands separator",
            "числа в нём могут быть и тысячами, и дробями; запишите их без разделителя тысяч",
        )
        raise _error(log, cause)


def _error(log: LogRows, cause: Text) -> InputError:
    heading = quoted(log.table.heading("duration"))
    return InputError(cause, source=log.table.source, place=Text(f"column {heading}", f"столбец {heading}"))


def _steps_ms(log: LogRows, clock_ms: Ints) -> Floats:
    """Return the time from each row to the next; NaN for the last."""
    near_ms, own = log.whole.around(clock_ms)
    return np.asarray(np.abs(np.append(np.diff(near_ms), np.nan))[own])


def _is_elapsed(log: LogRows, stated_ms: Floats, clock_ms: Ints) -> bool:
    """Elapsed time grows as the clock does, but for where a run starts or is paused."""
    steps_ms = log.whole.steps(np.column_stack([stated_ms, clock_ms]))
    growing = np.abs(steps_ms[:, 0] - steps_ms[:, 1]) < 0.3 * steps_ms[:, 1]
    count, equal = log.whole.sums(len(steps_ms), growing.sum())
    return count > 1 and equal >= 0.75 * count
