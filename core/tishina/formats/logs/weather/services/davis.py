"""Davis stations: WeatherLink's text download and export, and the CSV of weatherlink.com.

A record is the interval that ends at its time. WeatherLink writes no units, and its user chooses them.
A row: `14/07/26   23:20   14.2   14.3   14.1   80   10.8   4.8   S   1.61   9.7   S  1011.0  0.20 …`.
"""

import re

import numpy as np

from tishina.formats.logs.profile import Head, Meaning, Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.units import UNITS
from tishina.formats.logs.weather.columns import lacks_unit, request_for_wind_unit
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.formats.table import plain
from tishina.series import SECOND_MS
from tishina.text import Text

_UNIT = r"(?: (?:km h|m s|mph|k\w+|[aâ]? ?[cf]|mm|in|mi|nmi?|hpa|mb|(?:in|mm) ?hg))?"
_COLUMNS = {
    "wind_speed": ("(?:avg )?wind speed(?: .*)?",),
    "wind_gust": (f"hi speed|high wind speed{_UNIT}",),
    "wind_run": (f"wind run{_UNIT}",),
    "wind_direction": ("(?:prevailing )?wind dir(?:ection)?",),
    "rain": (r"rain(?: (?!rate)\w+)?",),
    "temperature": (f"temp out|out temp|(?:outside )?temp{_UNIT}",),
    "humidity": ("out hum|hum out|(?:outside )?hum",),
    "pressure": (f"bar(?:ometer)?{_UNIT}",),
}
_M_S = {unit.name: unit.factor for unit in UNITS["wind_speed"] if unit.name != "ft/s"}
_RUN_M = {"km": 1000.0, "mi": 1609.344, "nm": 1852.0, "nmi": 1852.0}
_ROUNDING = 0.051  # speeds are written to 0.1


def _is_davis(top: Top) -> bool:
    text = top.text(12).casefold()
    two_rows = re.search(r"\bwind\s.*\ndate\s+time\s.*\bspeed\s.*\b(?:rain|bar)\b", text)
    website = re.search(r"date & time\t.*(?:wind speed|rain) - ", text)
    return bool(two_rows or website or ("wind run" in text and re.search(r"hi(?:gh wind)? speed", text)))


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    """WeatherLink's two rows are one heading. On the website, the upper rows name the sensors."""
    two_rows = any(stack[-1] == "Speed" for stack in head.stacks)
    headings = head.headings if two_rows else [stack[-1] for stack in head.stacks]
    return own_meanings(_COLUMNS, head._replace(stacks=[(heading,) for heading in headings]), general)


def _units(log: LogRows) -> dict[str, str]:
    units = {"wind_speed": _wind_unit(log)} if lacks_unit(log, "wind_speed") else {}
    # The smallest bucket holds 0.1 mm, and nobody who chose inches of mercury chose °C.
    inches = "pressure" in log.table and log.whole.any(
        np.any(abs(log.table.parsed("pressure").values - 29) < 4)
    )
    if lacks_unit(log, "rain"):
        amounts = log.table.parsed("rain").values
        units["rain"] = "in" if inches or log.whole.any(np.any((amounts > 0) & (amounts < 0.095))) else "mm"
    return units | ({"temperature": "F"} if inches and lacks_unit(log, "temperature") else {})


def _wind_unit(log: LogRows) -> str:
    """The run is the mean speed times the interval. Failing that, the station counts whole miles an hour."""
    names = [name for name in ("wind_speed", "wind_gust") if name in log.table]
    speeds = np.concatenate([log.table.parsed(name).values for name in names])
    speeds = speeds[speeds > 0]
    steps = {name: _M_S["mph"] / factor for name, factor in _M_S.items()}
    count, *off_grid = log.whole.sums(
        len(speeds),
        *(np.sum(abs(speeds - np.round(speeds / step) * step) > _ROUNDING) for step in steps.values()),
    )
    if not log.whole.any(np.any(log.table.parsed("wind_speed").values > 0)):
        return "m/s"  # a calm is one in any unit
    by_grid = {name for name, misfits in zip(steps, off_grid, strict=True) if misfits <= count // 100}
    by_run = _units_by_run(log) if "wind_run" in log.table else set(_M_S)
    fitting = by_run if len(by_run) == 1 else by_grid & by_run
    if len(fitting) != 1:
        raise request_for_wind_unit(log)
    (unit,) = fitting
    log.warn(
        Text(
            f"states no unit of wind; its values fit only {unit}, so that is used; "
            "if it is wrong, give --unit wind_speed=UNIT",
            f"единица скорости ветра не указана; значениям отвечает только {unit}, она и принята; "
            "если это не так, укажите --unit wind_speed=ЕДИНИЦА",
        )
    )
    return unit


def _units_by_run(log: LogRows) -> set[str]:
    """Return the units of speed that give the wind run in at least half of the rows with wind."""
    speed, run = (log.table.parsed(name).values for name in ("wind_speed", "wind_run"))
    stated = _RUN_M.get(re.findall(r"\w*", plain(log.table.heading("wind_run")))[-2])
    usual_m = {"km/h": _RUN_M["km"], "m/s": _RUN_M["km"], "mph": _RUN_M["mi"], "kn": _RUN_M["nm"]}
    moving, fits = (speed > 0) & (run > 0), []
    for name, factor in _M_S.items():
        per_speed = factor * log.duration_ms / SECOND_MS / (stated or usual_m[name])
        fits.append(np.sum(moving & (abs(run - speed * per_speed) <= _ROUNDING * per_speed + 0.006)))
    count, *fitting = log.whole.sums(np.sum(moving), *fits)
    return {name for name, rows in zip(_M_S, fitting, strict=True) if 2 * rows >= count}


DAVIS = Service(
    name="Davis WeatherLink",
    detect=_is_davis,
    meanings=_meanings,
    time_marks=lambda _head: "end",
    captioned=True,
    examine=_units,
    rain_form=lambda heading: "rate" if "rate" in heading else "amount",
    redundant="rate|wind tx",
)
