"""Open-Meteo's CSV and XLSX. Precipitation is the sum of the step before its time; wind is that at the time.

Two rows give the place and its offset from UTC, which holds for the whole file. Blocks follow: the current
weather, quarters of an hour, hours, days. A row: `2026-07-15T02:00,14.0,2.40,7.5`.
"""

import re
from datetime import timedelta, timezone, tzinfo
from itertools import takewhile

import numpy as np

from tishina.arrays import Floats
from tishina.formats.grid import quoted
from tishina.formats.logs.profile import Head, Meaning, Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import columns, rain
from tishina.formats.logs.weather.headings import or_general, weather_meaning
from tishina.formats.logs.weather.service import Service
from tishina.formats.table import plain
from tishina.series import Series
from tishina.text import Text

# With several models, each name ends in the model's. Wind far above the ground is not the point's.
_MODEL = r"(?:_(?!probability|sum|hours|max|min|mean|dominant|height|water|spread)\w+)?"
_COLUMNS = {
    "time": Meaning("time"),
    "location_id": Meaning("station"),
    "wind_?speed_10m": Meaning("wind_speed"),
    "wind_?gusts_10m": Meaning("wind_speed", -2),
    "wind_?direction_10m": Meaning("wind_direction"),
    "precipitation": Meaning("rain"),
    "rain": Meaning("rain", -2),
    "showers": Meaning("showers"),
    "snowfall": Meaning("snowfall"),
    "weather_?code": Meaning("weather_code"),
    "temperature_2m": Meaning("temperature"),
    "relative_?humidity_2m": Meaning("humidity"),
    "surface_pressure": Meaning("pressure"),
    "pressure_msl": Meaning("pressure", -2),
}
_WIND_ALOFT = r"wind_?(?:speed|direction)_(?!10m)\d{2,}"
_OWN_NAME = r"(?:temperature_2m|wind_?speed_\d{2,}m|weather_?code)"
_OF_A_DAY = r"(?:precipitation|rain|showers|snowfall)_(?:sum|hours)|wind_?(?:speed|gusts)_10m_(?:max|mean)"
_DAYS_ONLY = Text(
    "has one row a day, which does not show when it rained or blew; download the hourly precipitation and "
    "wind_speed_10m",
    "в нём одна строка на сутки, и не видно, когда были осадки и ветер; скачайте почасовые (hourly) "
    "precipitation и wind_speed_10m",
)
_SNOW_PER_WATER = 7  # Open-Meteo's own ratio
_FIRST_WET_CODE = 51  # drizzle; all its higher WMO codes are precipitation too


def _is_open_meteo(top: Top) -> bool:
    """With no rows of the place, it is known by its own names, if nobody else's stand among them."""
    text = top.text(5)
    if "utc_offset_seconds" in text:
        return True
    line = re.search(rf"\btime\t.*{_OWN_NAME} \(.*", text)
    return line is not None and not any(
        weather_meaning([cell]) and not _meaning(cell) and not re.match(f"{_WIND_ALOFT}|{_OF_A_DAY}", cell)
        for cell in line[0].split("\t")
    )


def _meaning(heading: str) -> Meaning | None:
    name = plain(heading).partition("(")[0].strip()
    for pattern, meaning in _COLUMNS.items():
        if match := re.fullmatch(f"{pattern}({_MODEL})", name):
            return meaning._replace(rank=meaning.rank - bool(re.search("member|previous", match[1])))
    return None


def _head(top: Top) -> Head | None:
    """Return the first block with wind or precipitation. That of the current weather has one row a place."""
    blocks = [
        row for row, cells in enumerate(top.rows) if "time" in cells[:2] or "current_weather_time" in cells
    ]
    useful = []
    for row, following in zip(blocks, [*blocks[1:], len(top.rows)], strict=False):
        names = {meaning.name for cell in top.rows[row] if (meaning := _meaning(cell))}
        first_cells = [cells[0] for cells in top.rows[row + 1 : following] if any(cells)]
        is_series = len(first_cells) > (len(set(first_cells)) if "station" in names else 1)
        if "time" in names and (is_series or following == len(top.rows)):
            useful.append((not names & {"wind_speed", "rain", "snowfall", "weather_code"}, row))
    if not useful:
        return None
    _, row = min(useful)
    return Head(top.rows[:row], [(cell,) for cell in top.rows[row]], row + 1, top.sheet)


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    daily = Meaning("rain", -9, refusal=_DAYS_ONLY)
    own = [daily if re.match(_OF_A_DAY, heading) else _meaning(heading) for heading in head.headings]
    pairs = zip(head.headings, general, strict=True)
    found = or_general(
        head, own, [None if re.match(_WIND_ALOFT, heading) else known for heading, known in pairs]
    )
    if Meaning("rain") in found:  # `precipitation` is the sum of the others
        parts = ("showers", "snowfall", "weather_code")
        return [None if meaning and meaning.name in parts else meaning for meaning in found]
    return found


def _places(head: Head) -> list[dict[str, str]]:
    for row, names in enumerate(head.titles):
        if "utc_offset_seconds" in names:
            below = takewhile(any, head.titles[row + 1 :])
            return [dict(zip(names, cells, strict=False)) for cells in below]
    return []


def _tz(head: Head) -> tzinfo | None:
    offset = next(iter(_places(head)), {}).get("utc_offset_seconds", "")
    match = re.fullmatch(r"(-?\d{1,5})(?:[.,]0*)?", offset)
    return timezone(timedelta(seconds=int(match[1]))) if match and abs(int(match[1])) <= 14 * 3600 else None


def _examine(log: LogRows) -> None:
    head = log.header.head
    if _tz(head) is None and not log.options.zone:
        log.warn(
            Text(
                "has lost the rows that state its time zone; Open-Meteo's usual one is UTC: "
                "if so, give --weather-timezone UTC; if it is not from there, give "
                "--weather-time-marks start",
                "нет строк с часовым поясом; у Open-Meteo это обычно UTC: если так, укажите "
                "--weather-timezone UTC; если файл не оттуда, укажите --weather-time-marks start",
            )
        )
    if len(places := _places(head)) > 1:
        first = quoted(f"{places[0].get('latitude')}, {places[0].get('longitude')}")
        log.warn(
            Text(
                f"has {len(places)} locations, and only the first, {first}, is read; download yours alone",
                f"мест в файле: {len(places)}, прочитано только первое, {first}; скачайте данные для одного",
            )
        )


def _precipitation(log: LogRows) -> Series:
    parts: list[Floats] = [rain.amounts_mm(log, name) for name in ("rain", "showers") if name in log.table]
    if "snowfall" in log.table:
        parts.append(rain.amounts_mm(log, "snowfall") / _SNOW_PER_WATER)
    found = {}
    if parts:
        found["rain"] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    if "weather_code" in log.table:  # it is worked out from the same sums
        code = columns.numbers(log, "weather_code", "weather_code")
        found["raining"] = np.where(np.isnan(code), np.nan, code >= _FIRST_WET_CODE)
    elif parts and not ("rain" in log.table and log.table.heading("rain").startswith("precipitation")):
        _warn_of_missing_parts(log)
    if log.time_marks == "end":
        log.notes.append(Text("rain is the sum before its time", "осадки — сумма до указанного времени"))
    return rain.precipitation(log, found)


def _warn_of_missing_parts(log: LogRows) -> None:
    if missing := ", ".join(name for name in ("rain", "showers", "snowfall") if name not in log.table):
        log.warn(
            Text(
                f'has no {missing}, so some wet time may pass for dry; "precipitation" has them all',
                f'нет столбцов {missing}, часть осадков может быть пропущена; все они есть в "precipitation"',
            )
        )


def _warn_of_likeness(log: LogRows) -> None:
    if not log.options.time_marks:
        log.warn(
            Text(
                "has Open-Meteo's headings but not its units or zone; if it is from there, give "
                "--unit wind_speed=km/h --weather-time-marks end",
                "заголовки как у Open-Meteo, но без единиц и пояса; если файл оттуда, укажите "
                "--unit wind_speed=km/h --weather-time-marks end",
            )
        )


OPEN_METEO = Service(
    name="Open-Meteo",
    detect=_is_open_meteo,
    head=_head,
    meanings=_meanings,
    time_marks=lambda _head: "end",
    tz=_tz,
    examine=_examine,
    instant_readings=True,
    rain_form=lambda _heading: "amount",
    precipitation=_precipitation,
    redundant=r"^(?:rain|showers|snowfall)\b|member|previous|speed \d+(?:m|hpa)",
)
# What a script saves from Open-Meteo's client library. A mast's own log may have the same headings.
LIKE_OPEN_METEO = Service(
    name="",
    detect=lambda top: any(
        "temperature_2m" in row or {"precipitation", "wind_speed_10m"} <= set(row) for row in top.rows[:3]
    ),
    examine=_warn_of_likeness,
)
