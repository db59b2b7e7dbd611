"""Airports' reports from the Iowa Environmental Mesonet (ASOS). An observation holds until the next.

`p01i` is what fell since the last hourly report. A row: `ORD,2026-07-14 23:51,68.0,…,7.00,T,…,-RA BR,…`.
"""

import math
from datetime import UTC
from functools import partial

import numpy as np

from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import columns, rain
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.series import Series

_COLUMNS = {
    "time": ("valid(?: utc)?",),
    "station": ("station",),
    "wind_speed": ("sknt", "sped"),
    "wind_direction": ("drct",),
    "hour_rain": ("p01i", "p01m"),
    "present_weather": ("wxcodes|presentwx",),
    "metar": ("metar",),
    "temperature": ("tmpc", "tmpf"),
    "humidity": ("relh",),
    "pressure": ("mslp",),
}


def with_hourly_amounts(log: LogRows) -> Series:
    """Return precipitation by the codes of weather, and by the past hour's amounts where those miss it."""
    if "hour_rain" not in log.table:
        return rain.precipitation(log)
    return rain.precipitation(log, fell=np.sign(np.abs(columns.numbers(log, "hour_rain", "rain"))))


def _examine(log: LogRows) -> dict[str, str] | None:
    in_mph = "wind_speed" in log.table and log.table.heading("wind_speed") == "sped"
    return {"wind_speed": "mph"} if in_mph else None


IOWA_MESONET = Service(
    name="Iowa Mesonet ASOS",
    detect=lambda top: any(row[:2] == ["station", "valid"] for row in top.rows[:12]),
    meanings=partial(own_meanings, _COLUMNS),
    usual_tz=UTC,
    examine=_examine,
    precipitation=with_hourly_amounts,
    words={"m": math.nan},
    redundant="peak wind|sped",
)
