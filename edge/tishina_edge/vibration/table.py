"""Tables of acceleration samples, as phones' apps and loggers write them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tishina.arrays import Bools, Floats
from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.quantities import AXES
from tishina.text import Text
from tishina_edge.meter.seconds import LARGEST_SAMPLE
from tishina_edge.vibration.columns import NO_COLUMN, Layout, find_layout
from tishina_edge.vibration.meter import HIGHEST_RATE_HZ, SLOWEST_CLOCK
from tishina_edge.vibration.scales import axis_units
from tishina_edge.vibration.stretches import Stretch, about_rows, stretches
from tishina_edge.vibration.times import Times, read_times
from tishina_edge.vibration.timing import repeated, runs_backward, timing
from tishina_edge.vibration.units import (
    ACCELERATION_UNITS,
    TIME_UNITS,
    Unit,
    steady_part,
    time_unit,
    users_unit,
)

_LOWEST_ASSESSED_HZ = 100  # a slower table lacks the 31.5 Hz octave too
_FIRST_SAMPLES = 4096
_SAME_RATE = 0.01  # a tenth of a decibel where Wm is steepest
_TOO_LARGE = Text("{} is too large for an acceleration", "{} — слишком много для ускорения")
_NO_VALUE = Text("rows with no time or no value, left out", "строк без времени или значения (не учтены)")
_ZEROS = Text(
    "rows of zeros from before the sensor's first reading, left out",
    "строк с нулями до первого показания датчика (не учтены)",
)
_REPEATS = Text("rows that repeat a sample, left out", "строк, повторяющих отсчёт (не учтены)")


@dataclass(frozen=True, slots=True)
class Accelerations:
    """A table's samples, a line on how it was read, and what casts doubt on it."""

    axes: list[str]
    rate_hz: float
    stretches: list[Stretch]
    read_as: Text
    warnings: list[Text]


def read_accelerations(
    path: Path,
    *,
    rate_hz: float | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    lowest_rate_hz: int = _LOWEST_ASSESSED_HZ,
) -> Accelerations:
    """Read a table. `rate_hz` serves only where its times do not; the rest are --column and --unit."""
    columns, units = columns or {}, units or {}
    _check_options(columns, units)
    layout = find_layout(path, columns)
    table, warnings = layout.table, layout.passed_over()
    times = read_times(layout, units.get("time"), rate_hz)
    timed = isinstance(times, Times)
    # With no times to show it, a lost sample would shift all the rest.
    samples = np.column_stack([table.numbers(axis, required=not timed) for axis in table.names])
    complete = np.asarray(~np.isnan(samples).any(axis=1))
    if not complete.any():
        axis = table.names[int(np.isnan(samples).sum(axis=0).argmax())]
        flag = f"--column {axis}={NO_COLUMN}"
        cause = Text(
            f"has no values; to do without it, give {flag}",
            f"нет значений; чтобы обойтись без него, укажите {flag}",
        )
        raise InputError(cause, source=path, place=layout.label(table.columns[axis]))
    zeros = _leading_zeros(samples, complete)
    warnings += about_rows(table, zeros, _ZEROS)
    in_units = axis_units(layout, samples[complete & ~zeros], units, warnings)
    samples *= [size for _, size in in_units]
    for axis, line in zip(table.names, samples.T, strict=True):
        table.refuse(np.abs(line) > LARGEST_SAMPLE, axis, _TOO_LARGE)

    if isinstance(times, Times):
        rate_hz, parts = _by_times(
            layout, times, samples, warnings, unused=zeros, given_hz=rate_hz, lowest_hz=lowest_rate_hz
        )
    elif rate_hz is None:
        cause = Text(f"{times.en}; give --rate HZ", f"{times.ru}; укажите --rate ГЦ")
        raise InputError(cause, source=path)
    elif rate_hz < SLOWEST_CLOCK * lowest_rate_hz:
        cause = Text(
            f"its rate must be at least {lowest_rate_hz} Hz", f"частота отсчётов нужна от {lowest_rate_hz} Гц"
        )
        raise InputError(cause, source=path)
    else:
        parts = [Stretch(0.0, samples[~zeros])]
        if layout.times:
            warnings.append(
                Text(
                    f"{times.en}, so the rate is not checked and gaps cannot be found",
                    f"{times.ru}, поэтому частота не проверена, а пропуски не видны",
                )
            )
    read_as = _read_as(layout, in_units, times if isinstance(times, Times) else None, rate_hz)
    return Accelerations(table.names, rate_hz, parts, read_as, warnings)


def _leading_zeros(samples: Floats, complete: Bools) -> Bools:
    """Apps write zeros until the sensor answers. Before gravity, those would be measured as a blow of 1 g."""
    zeros = complete & np.logical_and.accumulate(~complete | ~samples.any(axis=1))
    if not zeros.any() or not len(rest := samples[complete & ~zeros][:_FIRST_SAMPLES]):
        return np.zeros_like(zeros)
    return np.asarray(zeros & (steady_part(rest) > 3 * np.linalg.norm(rest.std(axis=0))))


def _check_options(columns: Mapping[str, str], units: Mapping[str, str]) -> None:
    for flag, given, names in (("--column", columns, ()), ("--unit", units, ("acceleration",))):
        known = (*names, *AXES, "time")
        for name in (name for name in given if name not in known):
            raise InputError(
                Text(
                    f"{flag} takes {', '.join(known)}, not {quoted(name)}",
                    f"в {flag} допустимо {', '.join(known)}, а не {quoted(name)}",
                )
            )
    for name, unit in units.items():
        if not (time_unit if name == "time" else users_unit)(unit):
            listed = TIME_UNITS if name == "time" else ACCELERATION_UNITS
            raise InputError(
                Text(
                    f"unknown unit {quoted(unit)} for {name}; use one of: {listed}",
                    f"неизвестная единица {quoted(unit)} для {name}; допустимо: {listed}",
                )
            )


def _by_times(
    layout: Layout,
    times: Times,
    m_s2: Floats,
    warnings: list[Text],
    *,
    unused: Bools,
    given_hz: float | None,
    lowest_hz: int,
) -> tuple[float, list[Stretch]]:
    table, label, times_s = layout.table, layout.label(times.column), times.seconds
    lacking = np.isnan(times_s) | np.isnan(m_s2).any(axis=1)
    warnings += about_rows(table, lacking, _NO_VALUE)
    rows = np.flatnonzero(~lacking & ~unused)
    slowest_hz = SLOWEST_CLOCK * lowest_hz
    if runs_backward(times_s[rows]):
        rows = rows[::-1]
    repeats = repeated(times_s[rows], m_s2[rows], lowest_rate_hz=slowest_hz) if len(rows) else lacking[:0]
    warnings += about_rows(table.take(rows), repeats, _REPEATS)
    rows = rows[~repeats]
    found = timing(times_s[rows])
    shown = _hertz(found.rate_hz if found else 0)
    if not found or not slowest_hz <= found.rate_hz <= HIGHEST_RATE_HZ:
        ignore = f"--column time={NO_COLUMN}"
        cause = Text(
            f"{label} shows a rate of {shown.en}, and it must be from {lowest_hz} to 192000 Hz; if the times "
            f"are misread, give --unit time=UNIT, or {ignore} and --rate HZ",
            f"по столбцу {label} частота отсчётов {shown.ru}, а нужна от {lowest_hz} до 192000 Гц; если "
            f"время прочитано неверно, укажите --unit time=ЕДИНИЦА либо {ignore} и --rate ГЦ",
        )
        raise InputError(cause, source=table.source)
    if times.guessed:
        warnings.append(
            Text(
                f"{label} has no unit, and is read in {times.unit}; if that is wrong, give --unit time=UNIT",
                f"у столбца {label} нет единицы, он прочитан в {times.unit}; если это не так, "
                "укажите --unit time=ЕДИНИЦА",
            )
        )
    if given_hz and abs(given_hz / found.rate_hz - 1) > _SAME_RATE:
        given = _hertz(given_hz)
        warnings.append(
            Text(
                f"--rate is {given.en}, but {label} shows {shown.en}, which is used; "
                f"if the times are wrong, give --column time={NO_COLUMN}",
                f"в --rate задано {given.ru}, но по столбцу {label} выходит {shown.ru}; взято второе; "
                f"если время неверно, укажите --column time={NO_COLUMN}",
            )
        )
    return found.rate_hz, stretches(table.take(rows), times_s[rows], m_s2[rows], found, warnings)


def _hertz(rate_hz: float) -> Text:
    return Text(f"{rate_hz:g} Hz", f"{rate_hz:g} Гц".replace(".", ","))


def _read_as(layout: Layout, units: list[Unit], times: Times | None, rate_hz: float) -> Text:
    named = zip(layout.table.columns.items(), units, strict=True)
    axes = ", ".join(f"{axis} = {layout.label(column)} {{in}} {unit}" for (axis, column), (unit, _) in named)
    rate, source = _hertz(rate_hz), Text("as given", "как задано")
    if times:
        label, unit = layout.label(times.column), times.unit
        source = Text(f"from {label}{unit and ' in '}{unit}", f"по столбцу {label}{unit and ' в '}{unit}")
    en = f"read as {axes.replace('{in}', 'in')}; {rate.en} {source.en}"
    ru = f"прочитано как {axes.replace('{in}', 'в')}; {rate.ru} {source.ru}"
    if others := layout.others([times.column] if times else []):
        listed = quoted(", ".join(layout.table.headings[column] for column in others), 200)
        en, ru = f"{en}; not used: {listed}", f"{ru}; не использованы: {listed}"
    return Text(en, ru)
