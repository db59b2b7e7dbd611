"""The unit of each axis: the user's, the file's, or the one that gravity shows."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.table import plain
from tishina.text import Text
from tishina_edge.vibration.columns import Layout
from tishina_edge.vibration.headings import is_acceleration, unit_in
from tishina_edge.vibration.units import (
    ACCELERATION_UNITS,
    GRAVITY_M_S2,
    Unit,
    acceleration_unit,
    steady_part,
    unit_by_gravity,
    users_unit,
)

_SI = ("m/s²", 1.0)
_UNITS_TITLE = re.compile(r"\W*(?:acc\w* |data |y[ _])?(units?|единиц\w*(?: измерения)?)( ?[:=] ?| )(.+)")
_LIKE_A_UNIT = re.compile(
    r"[^\W\d] ?/ ?[^\W\d]|\b(?:counts?|lsb|adc|raw|m?v|volts?|db|дб|м?в|[mcµμ]m|мм|отсч\w+)\b"
)
_OTHER_SENSOR = re.compile(r"gyroscope|magnetometer|gravity|orientation", re.I)
_ADVICE = Text("give --unit acceleration=UNIT", "укажите --unit acceleration=ЕДИНИЦА")


def axis_units(layout: Layout, samples: Floats, given: Mapping[str, str], warnings: list[Text]) -> list[Unit]:
    """Return the unit of each column of `samples`, and add to `warnings` what it rests on."""
    table = layout.table
    stated = [_stated(layout, axis, given, warnings) for axis in table.names]
    known = {unit for unit in stated if unit}
    if not known and "seconds_elapsed" in table.headings:
        # Sensor Logger's files have the same headings. Its calibrated accelerations are in m/s².
        name = Path(table.source).stem
        known = {_SI} if name.casefold() == "accelerometer" else known
        if _OTHER_SENSOR.search(name):
            warnings.append(
                Text(
                    "by its name, the file is of another sensor; vibration is in Accelerometer.csv",
                    "судя по имени, это файл другого датчика; вибрация записана в Accelerometer.csv",
                )
            )
    if not known:
        return [_unstated(steady_part(samples), table.source, warnings)] * len(stated)
    if len(known) > 1 and None in stated:
        axis = table.names[stated.index(None)]
        cause = Text(
            f"the axes differ in their units, and {axis} has none; give --unit {axis}=UNIT",
            f"у осей разные единицы, а у {axis} её нет; укажите --unit {axis}=ЕДИНИЦА",
        )
        raise InputError(cause, source=table.source)
    units = [unit or next(iter(known)) for unit in stated]
    sizes = np.array([size for _, size in units])
    shown = unit_by_gravity(steady_part(samples))
    if shown and len(known) == 1 and abs(error_db := 20 * math.log10(shown[1] / sizes[0])) > 3:
        warnings.append(
            Text(
                f"the values are read in {units[0][0]} as stated, but their mean is that of gravity in "
                f"{shown[0]}, which would change the levels by {error_db:+.0f} dB; if so, {_ADVICE.en}",
                f"значения прочитаны в {units[0][0]}, как указано, но их среднее равно силе тяжести в "
                f"{shown[0]}, что изменило бы уровни на {error_db:+.0f} дБ; если это так, {_ADVICE.ru}",
            )
        )
    return units


def _stated(layout: Layout, axis: str, given: Mapping[str, str], warnings: list[Text]) -> Unit | None:
    column = layout.table.columns[axis]
    below = layout.under(column)
    written = unit_in(layout.table.heading(axis)) or next(filter(acceleration_unit, below), "")
    written = written or next(iter(below), "") or _in_titles(layout)
    unit = acceleration_unit(written)
    if users := users_unit(given.get(axis) or given.get("acceleration", "")):
        if unit and unit != users:
            warnings.append(
                Text(
                    f"the file states {unit[0]} for {axis}; --unit is used instead",
                    f"для {axis} в файле указано {unit[0]}; вместо этого взята --unit",
                )
            )
        return users
    if written and not unit:
        cause = Text(
            f"column {axis} is in {quoted(written)}, and must be an acceleration: {ACCELERATION_UNITS}. "
            f"If it is one, {_ADVICE.en}; for a sensor's counts, such as g/16384",
            f"столбец {axis} задан в {quoted(written)}, а нужно ускорение: {ACCELERATION_UNITS}. "
            f"Если это ускорение, {_ADVICE.ru}; для отсчётов датчика — например, g/16384",
        )
        raise InputError(cause, source=layout.table.source)
    return unit


def _in_titles(layout: Layout) -> str:
    """Return the unit of a title such as "Units: g", or of a caption such as "Acceleration, mg"."""
    titles = layout.titles()
    for cell in titles[-1] if titles else ():
        if acceleration_unit(unit := unit_in(cell)) and is_acceleration(cell) and not re.search(r"\d ", cell):
            return unit
    lines = (_UNITS_TITLE.fullmatch(plain(" ".join(cells))) for cells in titles)
    return next(filter(None, (_title_unit(*line.groups()) for line in lines if line)), "")


def _title_unit(word: str, mark: str, text: str) -> str:
    """In "Unit 3" and "Unit: A1204", a unit is a flat or an instrument."""
    if text in ("si", "си"):
        return "m/s2"
    declared = word != "unit" and mark.strip() and text != "metric"
    return text if declared or acceleration_unit(text) or _LIKE_A_UNIT.search(text) else ""


def _unstated(steady: float, source: str, warnings: list[Text]) -> Unit:
    mean = Text(f"{steady:.4g}", f"{steady:.4g}".replace(".", ","))
    if unit := unit_by_gravity(steady):
        if unit != _SI:
            warnings.append(
                Text(
                    f"no unit is stated; the mean of {mean.en} is taken for gravity, so the values are read "
                    f"in {unit[0]}; if that is wrong, {_ADVICE.en}",
                    f"единица не указана; среднее {mean.ru} принято за силу тяжести, поэтому значения "
                    f"прочитаны в {unit[0]}; если это не так, {_ADVICE.ru}",
                )
            )
        return unit
    if steady > 2 * GRAVITY_M_S2:
        cause = Text(
            f"no unit is stated, and a mean of {mean.en} is not gravity in any usual one; {_ADVICE.en}, "
            "for a sensor's counts such as g/16384",
            f"единица не указана, а среднее {mean.ru} не равно силе тяжести ни в одной из обычных; "
            f"{_ADVICE.ru}, для отсчётов датчика — например, g/16384",
        )
        raise InputError(cause, source=source)
    warnings.append(
        Text(
            "no unit is stated, and there is no gravity in the values to show it; they are read in m/s². "
            f"In g the levels would be 20 dB higher; to be sure, {_ADVICE.en}",
            "единица не указана, и в значениях нет силы тяжести, по которой её видно; они прочитаны в м/с². "
            f"В g уровни были бы на 20 дБ выше; чтобы исключить ошибку, {_ADVICE.ru}",
        )
    )
    return _SI
