"""The options with which a user of `assess` declares terms and circumstances."""

import math
from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., None])
_DATES = ("%Y-%m-%d", "%d.%m.%Y")
DATE = click.DateTime(_DATES)


class Number(click.ParamType):  # type: ignore[type-arg]  # not generic in click 8.2
    """A finite number in a range, with a decimal point or comma."""

    name = "number"

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = float(str(value).replace(",", "."))
        except ValueError:
            number = math.nan
        if not self._low <= number <= self._high:
            self.fail(f"{value!r} is not a number from {self._low:g} to {self._high:g}", param, ctx)
        return number


class _Time(click.ParamType):  # type: ignore[type-arg]
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        day, _, clock = str(value).strip().replace("T", " ").partition(" ")
        day = "-".join(part.zfill(2) for part in reversed(day.split(".")))
        clock = f"0{clock}" if clock[1:2] == ":" else clock
        try:
            moment = datetime.fromisoformat(f"{day} {clock}".strip())
        except ValueError:
            self.fail(f"{value!r} is not a time such as 2026-01-15T23:30 or '15.01.2026 23:30'", param, ctx)
        if not 1971 <= moment.year <= 2100:
            self.fail(f"{value!r} is not between 1971 and 2100", param, ctx)
        return moment


LEVEL, _METRES, _TIME = Number(0, 160), Number(0, 1000), _Time()
SPAN: dict[str, Any] = {"type": (_TIME, _TIME), "multiple": True, "metavar": "START END"}
_FLAGS = {
    "constant": "The noise is constant, so the octave limits decide too.",
    "tonal": "The noise is tonal: limits 5 dB lower.",
    "impulsive": "The noise is impulsive: limits 5 dB lower.",
    "own_equipment": "The source is the building's own equipment: its own limits are 5 dB lower.",
    "transport_first_row": "Road or rail noise 2 m from the first row of protected buildings: 10 dBA higher.",
    "lift": "The source is a lift: LAmax is held to the night limit.",
    "commissioning": "The building is being commissioned.",
    "unfurnished": "The room has no furniture: 2 dB is subtracted. Needs --commissioning.",
}
_OPTIONS = (
    click.option("--by-loudest-hour", is_flag=True, help="Judge LAeq by the period's loudest hour."),
    click.option(
        "--min-coverage",
        type=Number(0.001, 1),
        metavar="SHARE",
        help="The share of a period that must be usable.  [default: the rule set's]",
    ),
    *(click.option(f"--{name.replace('_', '-')}", is_flag=True, help=text) for name, text in _FLAGS.items()),
    click.option(
        "--vibration-character",
        type=click.Choice(["constant", "non-constant"]),
        help="The vibration's character.  [default: detected]",
    ),
    click.option(
        "--wall-distance", type=_METRES, metavar="M", help="From the microphone to the nearest wall."
    ),
    click.option("--window-distance", type=_METRES, metavar="M", help="To the nearest window, indoors."),
    click.option("--height", type=_METRES, metavar="M", help="The microphone's height above the floor."),
    click.option("--balcony", is_flag=True, help="The point is on a balcony."),
    click.option("--sound-shadow", is_flag=True, help="The point lies in a sound shadow."),
    click.option("--background", type=LEVEL, metavar="DB", help="LAeq with the source off."),
    click.option(
        "--background-octave",
        type=(Number(1, 20000), Number(-50, 159)),
        multiple=True,
        metavar="HZ DB",
        help="An octave's level with the source off.",
    ),
    click.option(
        "--calibration",
        type=(LEVEL, LEVEL),
        metavar="BEFORE AFTER",
        help="The meter's readings of the calibrator, in dB.",
    ),
    click.option(
        "--calibrator-level",
        type=LEVEL,
        help="The calibrator's nominal level in dB; by default the nearest of 94, 114 and 124.",
    ),
    click.option(
        "--pressure-correction",
        type=(Number(-10, 10), Number(-10, 10)),
        metavar="BEFORE AFTER",
        help="How far the air pressure put the calibrator above its nominal level, in dB.",
    ),
    click.option(
        "--exclude",
        type=(_TIME, _TIME, click.Choice(["behaviour", "alarm", "emergency", "daily-life", "mass-event"])),
        multiple=True,
        metavar="START END REASON",
        help="Leave a span out (§1.20): behaviour, alarm, emergency, daily-life or mass-event.",
    ),
    click.option("--excluded-by", metavar="NAME", help="The person who answers for the exclusions."),
    click.option("--weather-attested-by", metavar="NAME", help="A person who was there and saw fit weather."),
    click.option(
        "--instrument",
        type=(str, str, DATE),
        multiple=True,
        metavar="NAME SERIAL VALID_UNTIL",
        help="A meter or calibrator, and the last day of its verification.",
    ),
    click.option(
        "--vibration-instrument",
        type=(str, str, DATE),
        multiple=True,
        metavar="NAME SERIAL VALID_UNTIL",
        help="The same for an accelerometer or a vibration meter.",
    ),
)


def declaration_options(command: _Command) -> _Command:
    """Add the options that declare terms and circumstances."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
