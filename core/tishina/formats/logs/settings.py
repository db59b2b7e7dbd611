"""Reading options as people type them, on the command line or in a form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta, timezone, tzinfo

from msgspec.structs import replace

from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.logs import nameable_columns
from tishina.formats.logs.durations import UNITS_MS
from tishina.formats.logs.headings import TIME_COLUMNS
from tishina.formats.logs.options import LogOptions, TimeMarks
from tishina.formats.logs.units import UNITS, unit_of
from tishina.quantities import Kind
from tishina.text import Text
from tishina.times import time_zone

_WEATHER_PREFIX = "weather."


def typed_options(
    common: LogOptions,
    *,
    columns: Iterable[str] = (),
    ignored: Sequence[str] = (),
    units: Iterable[str] = (),
    log_timezone: str | None = None,
    weather_timezone: str | None = None,
    weather_time_marks: TimeMarks | None = None,
    weather_sheet: str | None = None,
) -> tuple[LogOptions, LogOptions]:
    """Return the options for level logs and for weather logs, from pairs such as "LAeq=Leq1".

    Weather quantities go to the weather log, and so does any name or ignored column that starts
    with "weather.".
    """
    named, in_units = named_values(columns), named_values(units)
    check_units(in_units)
    of_weather = {name for name in named if _is_of_weather(name)}
    levels = replace(
        common,
        columns={name: heading for name, heading in named.items() if name not in of_weather},
        ignored=tuple(each for each in ignored if not each.startswith(_WEATHER_PREFIX)),
        units=in_units,
        zone=clock_zone(log_timezone),
    )
    weather = LogOptions(
        columns={name.removeprefix(_WEATHER_PREFIX): named[name] for name in of_weather},
        ignored=tuple(
            each.removeprefix(_WEATHER_PREFIX) for each in ignored if each.startswith(_WEATHER_PREFIX)
        ),
        units=in_units,
        date_order=common.date_order,
        first_date=common.first_date,
        zone=clock_zone(weather_timezone),
        time_marks=weather_time_marks,
        sheet=weather_sheet,
    )
    return levels, weather


def _is_of_weather(name: str) -> bool:
    """Any log has a time, so that is the weather's only with the prefix."""
    if name.startswith(_WEATHER_PREFIX):
        return True
    return name.casefold() not in TIME_COLUMNS and name.casefold() in nameable_columns("weather")


def check_units(units: Mapping[str, str]) -> None:
    """Refuse a unit that is not known, or one for a quantity that has none."""
    for name, unit in units.items():
        if name not in (*UNITS, "duration"):
            known = ", ".join([*UNITS, "duration"])
            raise InputError(
                Text(
                    f"{quoted(name)} takes no unit; these do: {known}",
                    f"у {quoted(name)} нет единиц; они есть у: {known}",
                )
            )
        if name != "duration" and unit != "total":
            unit_of(name, unit, "")


def unit_choices(kind: Kind) -> dict[str, list[str]]:
    """Return the units that a user may state in a log of `kind`, for each quantity that has several."""
    choices = {"duration": list(UNITS_MS)}
    for name, units in UNITS.items():
        if len(units) > 1 and kind == ("vibration" if name == "acceleration" else "weather"):
            choices[name] = [unit.name for unit in units]
    if "rain" in choices:
        choices["rain"] += [f"{unit}-total" for unit in choices["rain"] if "/" not in unit]
    return choices


def named_values(texts: Iterable[str]) -> dict[str, str]:
    """Return the value of each text that is written as NAME=VALUE, by its name."""
    pairs = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(
                Text(f"write {quoted(text)} as NAME=VALUE", f"пишите {quoted(text)} как ИМЯ=ЗНАЧЕНИЕ")
            )
        pairs[name] = value
    return pairs


def clock_zone(name: str | None) -> tzinfo | None:
    """Return a zone by its name, or by an offset, which a logger's clock often keeps all year."""
    if not name:
        return None
    if match := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.IGNORECASE):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    return time_zone(name)
