"""WeeWX's table `archive`. A record ends at its Unix time, and `usUnits` names its system of units.

A row: `1784048400,16,20,1011,14,80,5.4,180,12,0.0,0.0`.
"""

from functools import partial

from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.formats.table import plain
from tishina.text import Text

_COLUMNS = {"unit_system": ("usunits",), "temperature": ("outtemp",), "humidity": ("outhumidity",)}
_SYSTEMS = {
    1: {"wind_speed": "mph", "rain": "in", "temperature": "F"},
    16: {"wind_speed": "km/h", "rain": "cm", "temperature": "C"},
    17: {"wind_speed": "m/s", "rain": "mm", "temperature": "C"},
}


def _units(log: LogRows) -> dict[str, str] | None:
    if "unit_system" not in log.table:
        return None
    systems = log.table.parsed("unit_system").values
    first = log.whole.ends(systems)[0]
    cause = Text(
        "{} is not a system of units for this file: all rows need the same one of 1, 16 and 17",
        "{} не подходит как система единиц: во всех строках нужна одна и та же — 1, 16 или 17",
    )
    log.table.refuse((systems != first) | (first not in _SYSTEMS), "unit_system", cause)
    return _SYSTEMS.get(first)


WEEWX = Service(
    name="WeeWX",
    detect=lambda top: any({"datetime", "usunits"} <= set(map(plain, row)) for row in top.rows[:12]),
    meanings=partial(own_meanings, _COLUMNS),
    time_marks=lambda _head: "end",
    examine=_units,
    rain_form=lambda heading: "amount" if heading == "rain" else None,
    redundant="rate|raindur",
)
