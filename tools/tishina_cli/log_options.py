"""The options of every command that reads logs."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tishina_cli.options import FILE

if TYPE_CHECKING:
    from tishina.formats.logs import LogOptions
    from tishina.formats.logs.log_format import LogFormat

_OPTIONS = (
    click.option(
        "--format",
        "formats",
        multiple=True,
        type=FILE,
        help="A format from the upload page, for the levels or for the weather. Other options win over it.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=HEADING",
        help="Name a column by its heading or number: LAeq=Leq1, time=2, wind_speed=V, weather.time=T.",
    ),
    click.option(
        "--ignore-column",
        "ignored",
        multiple=True,
        metavar="HEADING",
        help="Do not read a column, given by its heading or number; weather.HEADING in the weather log.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="NAME=UNIT",
        help="A column's unit: wind_speed=km/h, rain=in, rain=mm-total for a counter, temperature=F.",
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/26."),
    click.option("--log-timezone", metavar="ZONE", help="The meter's clock, if not the point's: UTC, UTC+3."),
    click.option("--weather-timezone", metavar="ZONE", help="The weather log's clock, if not the point's."),
    click.option(
        "--first-date",
        type=click.DateTime(["%Y-%m-%d", "%d.%m.%Y"]),
        metavar="DATE",
        help="The first row's date, for a log with times of day alone.",
    ),
    click.option("--row-length", type=float, metavar="SECONDS", help="How long each row of levels lasts."),
    click.option(
        "--time-marks", type=click.Choice(["start", "end"]), help="Which end of its interval a row's time is."
    ),
    click.option(
        "--weather-time-marks", type=click.Choice(["start", "end"]), help="The same, for the weather log."
    ),
    click.option("--sheet", help="The sheet of a workbook that holds the levels."),
    click.option("--weather-sheet", metavar="SHEET", help="The sheet of a workbook that holds the weather."),
    click.option("--apply-markers", is_flag=True, help="Leave out rows that the meter's markers exclude."),
    click.option("--drop-flat", is_flag=True, help="Leave out suspiciously flat levels as a fault."),
)
_TYPED = (
    "columns",
    "ignored",
    "units",
    "log_timezone",
    "weather_timezone",
    "weather_time_marks",
    "weather_sheet",
)


def log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options to a command that reads `logs`, `weather` and `vibration`.

    It gets them as `level_options` and the like, with the formats applied and checked.
    """

    @functools.wraps(command)
    def with_formats(*, formats: list["LogFormat"], **given: Any) -> None:
        if formats:
            given |= _fitted(formats, given)
        command(**given)

    return log_options_and_formats(with_formats)


def log_options_and_formats(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options. The command gets `level_options`, `weather_options` and, unapplied, `formats`."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        from tishina.formats.logs.options import LogOptions
        from tishina.formats.logs.settings import typed_options

        first = given.pop("first_date")
        common = LogOptions(
            first_date=first and first.date(),
            row_length_s=given.pop("row_length"),
            **{
                key: given.pop(key)
                for key in ("date_order", "time_marks", "sheet", "apply_markers", "drop_flat")
            },
        )
        level_options, weather_options = typed_options(common, **{key: given.pop(key) for key in _TYPED})
        formats = _read(given.pop("formats"))
        command(**given, level_options=level_options, weather_options=weather_options, formats=formats)

    decorated: Callable[..., None] = with_options
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def _read(paths: Sequence[Path]) -> list["LogFormat"]:
    if not paths:
        return []
    from tishina.formats.logs.log_format import read_format

    return [read_format(path) for path in paths]


def _fitted(formats: list["LogFormat"], given: dict[str, Any]) -> dict[str, "LogOptions"]:
    from tishina.formats.logs.log_format import by_kind, fitted_options

    of, typed = by_kind(formats), given["level_options"]
    logs, vibration = given["logs"], [given["vibration"]] if given["vibration"] else []
    return {
        "level_options": fitted_options(of.get("noise"), typed, logs),
        "vibration_options": fitted_options(of.get("vibration"), typed, vibration),
        "weather_options": fitted_options(of.get("weather"), given["weather_options"], given["weather"]),
    }
