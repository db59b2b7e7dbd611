"""The values of a weather log, in our units."""

import re

import numpy as np

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.stated_zone import stated_zone
from tishina.formats.logs.units import UNITS, Unit, UnknownUnit
from tishina.formats.logs.weather import columns, rain, timeline, unused
from tishina.formats.logs.weather.headings import GUSTS
from tishina.formats.logs.weather.service import service_of
from tishina.formats.logs.weather.words import reports
from tishina.formats.table import plain
from tishina.gating import IMPOSSIBLE_WIND_M_S, MUK_WIND
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series
from tishina.text import Text

# Our rules: beyond these a reading is the instrument's fault.
_POSSIBLE = {
    "wind_speed": (0, IMPOSSIBLE_WIND_M_S),
    "wind_direction": (0, 360),
    "temperature": (-90, 60),
    "humidity": (0, 105),
    "pressure": (500, 1100),
}
_HIGH_MEDIAN_WIND_M_S = 8.0  # few places on land are this windy half of the time
_MOST_SPEEDS = 2000  # a log in whole knots has far fewer different ones
_LONG_ROW_MS = 6 * HOUR_MS


def read_weather(log: LogRows) -> Series:
    """Read the values of a weather log."""
    service = service_of(log)
    if "station" in log.table:
        _refuse_other_stations(log)
    if service.usual_tz and not (log.options.zone or stated_zone(log.header) or "metar" in log.table):
        _warn_of_usual_zone(log)
    log.units.update(service.examine(log) or {})
    unused.with_found_weather(log)
    readings = _from_metar(log) if "metar" in log.table else {}
    readings |= {name: _readings(log, name) for name in _POSSIBLE if name in log.table}
    wet = (service.precipitation or rain.precipitation)(log)
    _warn_of_long_rows(log, wet)
    if service.instant_readings and log.time_marks == "end" and not log.options.time_marks:
        log.notes.append(
            Text("wind holds from its time to the next", "ветер действует от своего времени до следующего")
        )
        weather = timeline.overlaid(log, wet, timeline.held_after(log, readings))
    elif service.precipitation:
        weather = timeline.overlaid(log, wet, log.series(readings))
    else:
        weather = wet.with_columns(readings)
    unused.warn_of_unused(log, weather)
    return weather


def _warn_of_usual_zone(log: LogRows) -> None:
    """Times with offsets of their own need no zone."""
    first = log.whole.combined(log.table.cells(log.time_column).text(0), lambda firsts: firsts[0])
    if not re.search(r":\d\d(?:\.\d+)? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$", first):
        log.warn(
            Text(
                f"states no time zone and is read in {log.tz}; if you chose another, give "
                "--weather-timezone ZONE",
                f"часовой пояс не указан, принят {log.tz}; если выбран другой, укажите "
                "--weather-timezone ПОЯС",
            )
        )


def _refuse_other_stations(log: LogRows) -> None:
    names = log.table.texts("station")
    first = log.whole.combined(names[0], lambda firsts: firsts[0])
    cause = Text(
        "{} is another place than that of the earliest row; download one place alone",
        "{} — не то место, что в самой ранней строке; скачайте данные для одного места",
    )
    log.table.refuse(np.array(names) != first, "station", cause)


def _warn_of_long_rows(log: LogRows, wet: Series) -> None:
    cause = Text(
        "its precipitation makes over 6 hours wet, though it may have lasted less; a finer log would show",
        "из-за её осадков дождливыми считаются больше 6 часов, хотя они могли идти меньше; нужен журнал "
        "подробнее",
    )
    raining = np.append(wet.column("raining"), 0)[wet.row_at(log.start_ms)]
    log.warn(cause, (raining > 0) & (log.duration_ms > _LONG_ROW_MS))


def _from_metar(log: LogRows) -> dict[str, Floats]:
    """A whole report has the wind with its unit, and the time in UTC, which checks the log's zone."""
    fields, _ = reports(log.table.cells("metar"))
    time_ms = log.start_ms + log.duration_ms * (log.time_marks == "end")
    late_ms = (time_ms - fields["utc_minute"] * MINUTE_MS + DAY_MS // 2) % DAY_MS - DAY_MS // 2
    if abs(late_h := log.whole.median(late_ms[~np.isnan(late_ms)], 0) / HOUR_MS) >= 0.5:
        cause = Text(
            f"its times, read in {log.tz}, are {abs(late_h):.3g} h off those in its METAR reports; "
            "give --weather-timezone ZONE",
            f"время строк, прочитанное в поясе {log.tz}, на {abs(late_h):.3g} ч расходится со сводками "
            "METAR; "
            "укажите --weather-timezone ПОЯС",
        )
        raise InputError(cause, source=log.table.source)
    speed = np.where(fields["wind_speed"] <= IMPOSSIBLE_WIND_M_S, fields["wind_speed"], np.nan)
    if not log.whole.any(not np.isnan(speed).all()):
        return {}
    direction = np.where(fields["wind_direction"] <= 360, fields["wind_direction"], np.nan)
    return {"wind_speed": speed, "wind_direction": direction}


def _readings(log: LogRows, name: str) -> Floats:
    values = columns.numbers(log, name, name)
    known = values[~np.isnan(values)]
    if not log.whole.any(len(known) > 0):
        return values
    try:
        unit = columns.unit(log, name, name, values) or _unstated_unit(log, name, known)
    except UnknownUnit as error:
        if name == "wind_speed":
            raise
        cause = error.cause if isinstance(error.cause, Text) else Text(error.cause, error.cause)
        log.warn(Text(f"{name} is not used: {cause.en}", f"{name} не учтено: {cause.ru}"))
        return np.full(len(values), np.nan)
    values, log.units[name] = unit.convert(values), unit.name
    lowest, highest = _POSSIBLE[name]
    impossible = (values < lowest) | (values > highest)
    if name == "wind_speed":
        cause = Text(
            "a wind of {} is impossible, and counts as unknown", "ветер {} невозможен и считается неизвестным"
        )
        log.warn(cause, impossible, name)
        _warn_of_gusts(log)
    return np.where(impossible, np.nan, np.minimum(values, 100) if name == "humidity" else values)


def _unstated_unit(log: LogRows, name: str, known: Floats) -> Unit:
    if name == "pressure":  # the units are far enough apart to tell by size
        middle = np.array([log.whole.median(known)])
        for unit in UNITS[name]:
            if 900 <= unit.convert(middle)[0] <= _POSSIBLE[name][1]:
                return unit
    elif name == "temperature":
        count, hot = log.whole.sums(len(known), np.sum(known > 50))
        if hot / count > 0.05:
            raise UnknownUnit(
                Text(
                    "it is not in °C; give --unit temperature=F", "она не в °C; укажите --unit temperature=F"
                )
            )
    elif name == "wind_speed":
        _suspect_wind_unit(log, known)
    return next(unit for unit in UNITS[name] if (unit.factor, unit.shift) == (1, 0))


def _warn_of_gusts(log: LogRows) -> None:
    heading = log.table.heading("wind_speed")
    if re.search(GUSTS, plain(heading).replace("_", " ")) and "wind_speed" not in log.options.columns:
        log.warn(
            Text(
                f"has no mean wind, so the gusts in {quoted(heading)} are used, which leave out more time",
                f"нет средней скорости ветра; взяты порывы из {quoted(heading)}, и исключается больше "
                "времени",
            )
        )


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
    heading, units = quoted(log.table.heading("wind_speed")), ", ".join(suspects)
    if suspects:
        log.warn(
            Text(
                f"the wind in {heading} is read as m/s but looks like another unit ({units}); "
                f"if so, give --unit wind_speed={suspects[0]}",
                f"ветер в столбце {heading} прочитан в м/с, но похож на другие единицы ({units}); "
                f"если так, укажите --unit wind_speed={suspects[0]}",
            )
        )
    elif log.table.heading("wind_speed") != "wind_speed" and log.whole.any(np.any(speeds > MUK_WIND.max_m_s)):
        log.warn(
            Text(
                f"{heading} states no unit; read as m/s, its wind is strong enough to leave time out. To be "
                "sure, give --unit wind_speed=m/s, or else km/h, mph or kn",
                f"в столбце {heading} не указана единица; он прочитан в м/с, и из-за такого ветра часть "
                "времени исключается. Чтобы не ошибиться, укажите --unit wind_speed=m/s либо km/h, mph "
                "или kn",
            )
        )
