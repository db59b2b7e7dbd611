"""NOAA's Local Climatological Data. An observation holds until the next.

Its editions differ in their units and do not state them, so wind is taken from the METAR in `REM`.
"""

import math

from tishina.formats.logs.profile import Head, Meaning
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.columns import lacks_unit, request_for_wind_unit
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.formats.logs.weather.services.iowa_mesonet import with_hourly_amounts
from tishina.text import Text

_COLUMNS = {
    "station": ("station",),
    "wind_speed": ("hourlywindspeed",),
    "wind_direction": ("hourlywinddirection",),
    "hour_rain": ("hourlyprecipitation",),
    "present_weather": ("hourlypresentweathertype",),
    "metar": ("rem",),
    "humidity": ("hourlyrelativehumidity",),
}


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    found = own_meanings(_COLUMNS, head, general)
    if Meaning("metar") in found:
        return [None if meaning == Meaning("wind_speed") else meaning for meaning in found]
    return found


def _examine(log: LogRows) -> None:
    if lacks_unit(log, "wind_speed"):
        raise request_for_wind_unit(log)
    if not log.options.zone and "metar" not in log.table:
        log.warn(
            Text(
                "keeps standard time all year; if your clocks change, give --weather-timezone UTC-5 or "
                "the like",
                "время в нём весь год зимнее; если часы переводят, укажите --weather-timezone UTC-5 или "
                "иной пояс",
            )
        )


NOAA_LCD = Service(
    name="NOAA LCD",
    detect=lambda top: any("HourlyPresentWeatherType" in row for row in top.rows[:3]),
    meanings=_meanings,
    examine=_examine,
    precipitation=with_hourly_amounts,
    words=dict.fromkeys(("0.00s", "0.0s", "ts", "0s", "00s"), math.nan),  # marked as suspect
    redundant="daily|monthly|shortduration|hourlywindspeed|equipment",
)
