"""Meteostat's hourly data. It states neither its units, usually km/h and mm, nor its zone, usually UTC.

`prcp` is an hour's total, which we take to end at the row's time, as in stations' reports.
A row: `2026-07-14 23:00:00,14.1,10.0,80,0.4,,180,5.4,18.5,1011.0,,7`.
"""

from datetime import UTC
from functools import partial

from tishina.formats.logs.profile import Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.columns import lacks_unit
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.formats.table import plain
from tishina.text import Text

_COLUMNS = {"station": ("station",), "humidity": ("rhum",), "pressure": ("pres",)}
_OWN_NAMES = {"dwpt", "rhum", "wpgt", "tsun", "coco"}


def _is_meteostat(top: Top) -> bool:
    """Others write `wspd` too, in m/s."""
    rows = (set(map(plain, cells)) for cells in top.rows[:12])
    return any(
        len(row & {"wspd", "prcp", *_OWN_NAMES}) > 2 and row & {"wpgt", "coco", "rhum"} for row in rows
    )


def _examine(log: LogRows) -> None:
    if lacks_unit(log, "wind_speed"):
        log.warn(
            Text(
                "states no unit of wind and is read in Meteostat's km/h; if you chose another, give "
                "--unit wind_speed=UNIT",
                "единица скорости ветра не указана, приняты км/ч, как у Meteostat; если выбрана другая, "
                "укажите --unit wind_speed=ЕДИНИЦА",
            )
        )


METEOSTAT = Service(
    name="Meteostat",
    detect=_is_meteostat,
    meanings=partial(own_meanings, _COLUMNS),
    units={"wind_speed": "km/h"},
    time_marks=lambda _head: "end",
    usual_tz=UTC,
    examine=_examine,
    instant_readings=True,
    rain_form=lambda _heading: "amount",
    redundant="source",
)
