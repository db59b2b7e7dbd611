"""Weather logs, in any usual units and with rain as amounts, rates or a counter."""

import re

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.units import SENTINELS, UNITS, YES_OR_NO, unit_of
from tishina.formats.table import plain
from tishina.formats.whole import Whole
from tishina.gating import IMPOSSIBLE_WIND_M_S
from tishina.quantities import QUANTITIES
from tishina.series import DAY_MS, HOUR_MS, Series
from tishina.text import Text

# Our rules: beyond these a reading is the instrument's fault.
_POSSIBLE = {
    "wind_speed": (0, IMPOSSIBLE_WIND_M_S),
    "wind_direction": (0, 360),
    "temperature": (-90, 60),
    "humidity": (0, 105),
    "pressure": (500, 1100),
}
_HIGHEST_RAIN_MM = 2000
_HIGH_MEDIAN_WIND_M_S = 8.0  # few places on land are this windy half of the time
_GLITCH_ROWS = 5
_TRACE_MM = 0.01
_MOST_SPEEDS = 2000  # a log in whole knots has far fewer different ones
WORDS = {
    "wind_speed": {"calm": 0.0, "штиль": 0.0},
    "rain": {word: _TRACE_MM * value for word, value in YES_OR_NO.items()}
    | {"t": _TRACE_MM, "trace": _TRACE_MM, "следы осадков": _TRACE_MM, "осадков нет": 0.0},
    "raining": YES_OR_NO,
    "wind_direction": {
        point: place * 360 / len(rose.split())
        for rose in ("n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw", "с св в юв ю юз з сз")
        for place, point in enumerate(rose.split())
    },
}
DECIDING = ("wind_speed", "rain", "raining")
_COUNTER = re.compile(r"tot|count|cum|acc|daily|day|year|накоп|всего|сутки|сч[её]тчик")


def read_weather(log: LogRows) -> Series:
    """Read the values of a weather log."""
    names = [name for name in QUANTITIES["weather"] if name in log.table]
    columns = {name: _rain_mm(log) if name == "rain" else _readings(log, name) for name in names}
    if "rain" in columns or "raining" in columns:
        columns["raining"] = np.sign(np.fmax(columns.get("rain", np.nan), columns.get("raining", np.nan)))
    else:
        log.warn(
            Text(
                "has no rain column, so rain is unknown; name it with --column rain=HEADING",
                "нет столбца осадков, они неизвестны; укажите его: --column rain=ЗАГОЛОВОК",
            )
        )
    if "wind_speed" not in columns:
        log.warn(
            Text(
                "has no wind column, so wind is unknown; name it with --column wind_speed=HEADING",
                "нет столбца ветра, он неизвестен; укажите его: --column wind_speed=ЗАГОЛОВОК",
            )
        )
    return log.series(columns)


def _numbers(log: LogRows, name: str) -> Floats:
    numbers = log.table.parsed(name, WORDS.get(name))
    # Only what the gate decides by is worth refusing a file for.
    values = log.with_gaps(name, numbers).values if name in DECIDING else numbers.values
    if name != "wind_direction":  # which is often put in words
        log.warn(
            Text("{} is not a number, and is not used", "{} — не число, не учтено"), numbers.unreadable, name
        )
    sentinel = np.isin(values, SENTINELS) & ((values < 0) | (name != "pressure"))
    if name in ("wind_speed", "rain"):
        log.warn(Text("{} stands for no data", "{} означает отсутствие данных"), sentinel, name)
    return np.where(sentinel, np.nan, values)


def _readings(log: LogRows, name: str) -> Floats:
    values = _numbers(log, name)
    known = values[~np.isnan(values)]
    count, hot = (0, 0) if name == "raining" else log.whole.sums(len(known), np.sum(known > 50))
    if not count:
        return np.abs(values)
    lowest, highest = _POSSIBLE[name]
    unit = unit_of(name, log.options.units.get(name), log.table.heading(name))
    if unit is None and name == "pressure":  # the units are far enough apart to tell by size
        middle = np.array([log.whole.median(known)])
        fitting = [unit for unit in UNITS[name] if 900 <= unit.convert(middle)[0] <= highest]
        unit = fitting[0] if fitting else None
    elif unit is None and name == "temperature" and hot / count > 0.05:
        log.warn(
            Text(
                "the temperature is not in °C, and is not used; give --unit temperature=F",
                "температура не в °C и не учтена; укажите --unit temperature=F",
            )
        )
        return np.full(len(values), np.nan)
    elif unit is None and name == "wind_speed":
        _suspect_wind_unit(log, known)
    values = unit.convert(values) if unit else values
    impossible = (values < lowest) | (values > highest)
    if name == "wind_speed":
        cause = Text(
            "a wind of {} is impossible, and counts as unknown", "ветер {} невозможен и считается неизвестным"
        )
        log.warn(cause, impossible, name)
    return np.where(impossible, np.nan, np.minimum(values, 100) if name == "humidity" else values)


def _suspect_wind_unit(log: LogRows, speeds: Floats) -> None:
    """Airports measure in whole knots, so their figures in other units fall on a telltale grid."""
    distinct = np.unique(speeds[(speeds > 0) & (speeds < 200)])
    distinct = log.whole.combined(
        distinct[: _MOST_SPEEDS + 1].copy(), lambda each: np.unique(np.concatenate(each))
    )
    suspects = []
    for name, per_knot in (("mph", 1.150779), ("km/h", 1.852)):
        if (
            8 <= len(distinct) <= _MOST_SPEEDS
            and np.mean(np.abs(distinct - np.round(distinct / per_knot) * per_knot) < 0.06) > 0.9
        ):
            suspects.append(name)
    if not suspects and log.whole.median(speeds) > _HIGH_MEDIAN_WIND_M_S:
        suspects = ["km/h", "mph", "kn"]
    if suspects:
        heading, units = quoted(log.table.heading("wind_speed")), ", ".join(suspects)
        log.warn(
            Text(
                f"the wind in {heading} is read as m/s but looks like another unit ({units}); "
                f"if so, give --unit wind_speed={suspects[0]}",
                f"ветер в столбце {heading} прочитан в м/с, но похож на другие единицы ({units}); "
                f"если так, укажите --unit wind_speed={suspects[0]}",
            )
        )


def _rain_mm(log: LogRows) -> Floats:
    """Return the rain that fell during each row."""
    values, heading = _numbers(log, "rain"), plain(log.table.heading("rain"))
    stated = log.options.units.get("rain")
    said_total = bool(stated and stated.endswith("total"))
    unit = unit_of("rain", stated and (stated.removesuffix("total").strip("-") or "mm"), heading)
    values = unit.convert(values) if unit else values
    if (
        unit.name.endswith("/h")
        if stated and unit
        else (unit and "/h" in unit.name) or re.search("rate|intens|интенс", heading)
    ):
        values = values * log.duration_ms / HOUR_MS
    elif said_total or (not stated and _is_counter(log, values, named_so=bool(_COUNTER.search(heading)))):
        values = _increments(np.where(values < 0, np.nan, values), log.whole)
    impossible = (values < 0) | (values > _HIGHEST_RAIN_MM)
    log.warn(
        Text(
            "rain of {} is impossible, and counts as unknown", "осадки {} невозможны и считаются неизвестными"
        ),
        impossible,
        "rain",
    )
    return np.where(impossible, np.nan, values)


def _is_counter(log: LogRows, values: Floats, *, named_so: bool) -> bool:
    """Tell totals from amounts by how they move, since some stations call each row's amount a total."""
    known, whole = values >= 0, log.whole
    totals = values[known]
    count, dry = whole.sums(len(totals), np.sum(totals == 0))
    if count < 2 or dry == count:
        return False
    first_ms, last_ms = whole.ends(log.start_ms[known])
    steps, hours = whole.steps(np.column_stack([totals, log.start_ms[known] // HOUR_MS])).T
    reached = totals[len(totals) - len(steps) :]
    # A counter is reset on the hour, at most daily; an amount falls whenever a shower ends.
    falls, odd_resets, rises, holds = whole.sums(
        np.sum(steps < 0),
        np.sum((steps < 0) & (reached == 0) & (hours == 0)),
        np.sum(steps > 0),
        np.sum((steps == 0) & (reached > 0)),
    )
    steady = falls <= (last_ms - first_ms) // DAY_MS + 1 + count // 500 and not odd_resets
    heavier_than_rain = (
        not dry
        and whole.median(totals / log.duration_ms[known]) * HOUR_MS > 100
        and whole.median(totals) > 10
    )
    heading = quoted(log.table.heading("rain"))
    if (named_so and (steady or not dry)) or heavier_than_rain:
        log.warn(
            Text(
                f"{heading} is read as a running total of rain; if it is each row's amount, give "
                "--unit rain=mm",
                f"столбец {heading} прочитан как нарастающая сумма осадков; если нет, укажите --unit rain=mm",
            )
        )
        return True
    if steady and rises >= 2 and holds / (count - 1) > 0.3:
        log.warn(
            Text(
                f"{heading} is read as each row's rain but looks like a counter; if so, give --unit "
                "rain=mm-total",
                f"столбец {heading} прочитан как осадки за строку, но похож на счётчик; если так, "
                "укажите --unit rain=mm-total",
            )
        )
    return False


def _increments(counter: Floats, whole: Whole) -> Floats:
    """Return what a counter gained from each row to the next, through its glitches and resets."""
    rows = np.flatnonzero(~np.isnan(counter))
    totals, own = whole.around(counter[rows], _GLITCH_ROWS + 3)
    falls = np.flatnonzero(np.diff(totals) < 0) + 1
    # Mending reaches two rows back and a glitch's length ahead, so those go from piece to piece as mended.
    mended = whole.received("counter", totals[:0])
    totals[max(own.start - 2, 0) :][: len(mended)] = mended
    _mend(totals, falls[(falls >= own.start) & (falls < own.stop)])
    whole.pass_on("counter", totals[max(own.stop - 2, 0) : own.stop + _GLITCH_ROWS].copy())
    _mend(totals, falls[(falls >= own.stop) & (falls < own.stop + 2)])
    steps = np.diff(totals)
    restarted = np.where(totals[1:] < totals[:-1] / 10, totals[1:], 0)  # counted since a reset
    amounts = np.full(len(counter), np.nan)
    # The last reading shows no rain after it.
    amounts[rows] = np.append(np.round(np.where(steps < 0, restarted, steps), 6), 0)[own]
    return amounts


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
