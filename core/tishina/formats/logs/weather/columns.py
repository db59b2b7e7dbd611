"""One column of a weather log as numbers, and its unit."""

import re

import numpy as np

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.formats.cells import parse_numbers
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.units import SENTINELS, YES_OR_NO, Unit, UnknownRemark, UnknownUnit, unit_of
from tishina.formats.logs.weather.cell_units import split_unit
from tishina.formats.logs.weather.headings import weather_meaning
from tishina.formats.logs.weather.service import service_of
from tishina.formats.logs.weather.words import reports
from tishina.formats.table import plain
from tishina.text import Text

TRACE_MM = 0.01
_TRACES = ("t", "trace", "trace of precipitation", "следы", "следы осадков", "сліди опадів")
WORDS = {
    "wind_speed": {"calm": 0.0, "штиль": 0.0},
    "rain": {word: TRACE_MM * value for word, value in YES_OR_NO.items()}
    | dict.fromkeys(_TRACES, TRACE_MM)
    | {"осадков нет": 0.0, "опадів немає": 0.0, "no precipitation": 0.0},
    "raining": YES_OR_NO,
    "wind_direction": {
        point: place * 360 / len(rose.split())
        for rose in ("n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw", "с св в юв ю юз з сз")
        for place, point in enumerate(rose.split())
    },
}
DECIDING = ("wind_speed", "rain", "raining")
# In these, a figure above zero need not be rain: a chance, or a wetness sensor's signal.
_NO_AMOUNT = r"%|prob|chance|percent|вероятн|volt|ohm|\b(?:m?v|ma|adc|м?в|к?ом)\b"


def numbers(log: LogRows, name: str, quantity: str) -> Floats:
    """Return the column `name`, which holds `quantity`, in the file's unit."""
    words = {**WORDS.get(quantity, {}), **service_of(log).words}
    if quantity in ("rain", "raining"):
        words = _weather_words(log, name, words, TRACE_MM if quantity == "rain" else 1.0) | words
    parsed = parse_numbers(split_unit(log, name)[0], words=words)
    if quantity in DECIDING:  # only what the gate decides by is worth refusing a file for
        values = log.with_gaps(name, parsed).values
    else:
        values, unreadable, *_ = parsed
        if quantity != "wind_direction":  # which is often put in words
            log.warn(
                Text("{} is not a number, and is not used", "{} — не число, не учтено"), unreadable, name
            )
    sentinel = np.isin(values, SENTINELS) & ((values < 0) | (quantity != "pressure"))
    if quantity in ("wind_speed", "rain"):
        log.warn(Text("{} stands for no data", "{} означает отсутствие данных"), sentinel, name)
    return np.where(sentinel, np.nan, values)


def _weather_words(log: LogRows, name: str, known: dict[str, float], wet: float) -> dict[str, float]:
    """People write "дождь" or "-RA" where an amount belongs."""
    cells = log.table.cells(name).take(log.table.parsed(name, known).unreadable)
    raining = reports(cells)[0]["raining"]
    return {
        cells.text(row).casefold(): wet * raining[row] for row in np.flatnonzero(raining % 1 == 0).tolist()
    }


def heading_unit(log: LogRows, name: str, quantity: str) -> Unit | None:
    """Return the unit in a column's heading or in the rows under it, or raise `UnknownUnit`."""
    cells = [cell for cell in log.header.head.stacks[log.table.columns[name]] if cell]
    named = plain(log.options.columns.get(name, ""))
    titles = [place for place, cell in enumerate(cells) if plain(cell) == named or weather_meaning([cell])]
    below = len(cells) if service_of(log).captioned else max(titles, default=0) + 1
    return unit_of(
        quantity, None, " ".join([*cells[:below], *(f"({_bare(cell)})" for cell in cells[below:])])
    )


def _bare(cell: str) -> str:
    return re.sub(r"^[(\[]|[)\]]$", "", cell)


def unit(log: LogRows, name: str, quantity: str, values: Floats) -> Unit | None:
    """Return the unit that the user, the heading or the service states, in that order.

    One that is not understood raises `UnknownUnit`, unless the column is empty or can do without it.
    """
    if given := log.options.units.get(quantity):
        return unit_of(quantity, given.removesuffix("total").strip("-") or "mm", "")
    try:
        in_cells = split_unit(log, name)[1] if quantity != "pressure" else ""  # whose "in" is inHg
        found = unit_of(quantity, None, f"({in_cells})") or heading_unit(log, name, quantity)
    except UnknownUnit as error:
        if log.whole.any(not np.isnan(values).all()):
            _do_without(log, name, quantity, error)
        return None
    usual = log.units.get(quantity) or log.header.profile.units.get(quantity)
    return found or (unit_of(quantity, usual.removesuffix("-total"), "") if usual else None)


def _do_without(log: LogRows, name: str, quantity: str, error: UnknownUnit) -> None:
    heading = log.table.heading(name)
    shown = quoted(heading)
    if quantity == "rain" and not re.search(_NO_AMOUNT, plain(heading)):
        cause = Text(
            f"the unit in {shown} is not understood, so it tells only whether it rained; for the amounts "
            "give --unit rain=UNIT",
            f"единица в заголовке {shown} не распознана, поэтому учтено только, были ли осадки; для их "
            "количества укажите --unit rain=ЕДИНИЦА",
        )
    elif quantity == "wind_speed" and isinstance(error, UnknownRemark):
        cause = Text(
            f"the remark in {shown} is not taken for a unit; if the wind is not in m/s, give --unit "
            "wind_speed=UNIT",
            f"пояснение в заголовке {shown} не считается единицей; если ветер не в м/с, укажите --unit "
            "wind_speed=ЕДИНИЦА",
        )
    else:
        raise UnknownUnit(error.cause, source=log.table.source) from None
    log.warn(cause)


def request_for_wind_unit(log: LogRows) -> InputError:
    """Return the refusal of a file whose maker has no usual unit of wind."""
    cause = Text(
        "does not state the unit of wind, and its values do not show it; "
        "give --unit wind_speed=km/h, or else mph, kn or m/s",
        "единица скорости ветра не указана и по значениям не видна; "
        "укажите --unit wind_speed=km/h либо mph, kn или m/s",
    )
    return InputError(cause, source=log.table.source)


def lacks_unit(log: LogRows, name: str, quantity: str = "") -> bool:
    """Return whether the log has this column, and neither the user nor its heading states any unit."""
    quantity = quantity or name
    try:
        return (
            name in log.table and quantity not in log.options.units and not heading_unit(log, name, quantity)
        )
    except UnknownUnit:
        return False
