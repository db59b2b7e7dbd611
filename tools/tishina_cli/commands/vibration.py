"""tishina vibration."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tishina.errors import InputError
from tishina.text import Text
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import cell, note, print_json, print_table, progress

if TYPE_CHECKING:
    from tishina.series import Series
    from tishina_edge.vibration.table import Accelerations

_BLOCK_S = 60
_REFERENCE_M_S2 = 1e-6
_WM_TOP_HZ = 80
_NEEDED_HZ = {"31.5": 94, "63": 186}

_UNCONFIRMED = Text(
    "the octave weights are unconfirmed: the norm that sets them could not be compared",
    "весовые поправки октав не подтверждены: сверить их с текстом норм не удалось",
)


@click.command("vibration")
@click.argument("file", type=FILE)
@click.option("--rate", type=float, metavar="HZ", help="Samples a second, if the table has no times.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME=HEADING",
    help="Name a column by its heading or number: z=Vertical, time=1; time=none to do without.",
)
@click.option(
    "--unit",
    "units",
    multiple=True,
    metavar="NAME=UNIT",
    help="A column's unit: acceleration=g, z=mm/s2, acceleration=g/16384 for counts, time=ms.",
)
@json_option
@lang_option
def command(
    file: Path, rate: float | None, columns: tuple[str, ...], units: tuple[str, ...], as_json: bool
) -> None:
    """Measure a table of accelerations on any of the axes x, y and z."""
    import numpy as np

    from tishina.formats.logs.settings import named_values
    from tishina_edge.vibration.meter import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
    from tishina_edge.vibration.table import read_accelerations

    if rate is not None and not LOWEST_RATE_HZ <= rate <= HIGHEST_RATE_HZ:
        raise InputError(Text("--rate must be from 50 to 192000 Hz", "--rate должна быть от 50 до 192000 Гц"))
    table = read_accelerations(
        file,
        rate_hz=rate,
        columns=named_values(columns),
        units=named_values(units),
        lowest_rate_hz=LOWEST_RATE_HZ,
    )
    note(table.read_as)
    for warning in table.warnings:
        note(warning)
    series = _measured(file, table)

    def total(column: str) -> float | None:
        known = ~np.isnan(series.columns[column])
        if not known.any():
            return None
        values = series.columns[column][known]
        mean_square = np.average(values**2, weights=series.duration_ms[known])
        return float(f"{values.max() if column.endswith('_max') else np.sqrt(mean_square):.5g}")

    result = {axis: _axis(axis, total) for axis in table.axes}
    doubts = _doubts(next(iter(result.values()))["octaves"], table.rate_hz)
    for doubt in doubts:
        note(doubt)
    if as_json:
        # Under each axis, since programs take every key at the top for an axis.
        warnings = [warning.to(chosen_lang()) for warning in (*table.warnings, *doubts)]
        print_json({axis: values | {"warnings": warnings} for axis, values in result.items()})
    else:
        for axis, values in result.items():
            _print_axis(axis, values)


def _measured(file: Path, table: "Accelerations") -> "Series":
    import numpy as np

    from tishina.series import Series
    from tishina_cli.measuring.report import chosen_engine
    from tishina_edge.vibration.meter import VibrationMeter

    rate, count = table.rate_hz, sum(len(stretch.m_s2) for stretch in table.stretches)
    if count < math.floor(rate):
        cause = Text(
            f"its {count} usable rows are less than a second at {rate:g} Hz",
            f"годных строк ({count}) меньше, чем на секунду при {rate:g} Гц",
        )
        raise InputError(cause, source=file)
    meter = VibrationMeter(sample_rate_hz=rate, axes=table.axes, engine=chosen_engine())
    length, parts = round(_BLOCK_S * rate), []
    with progress(file.name, count) as advance:
        for _, samples in table.stretches:
            for block in np.split(samples, range(length, len(samples), length)):
                parts.append(meter.process(block))
                advance(len(block))
            parts.append(meter.finish())
            meter.skip_gap()
    return Series.join(parts)


def _axis(axis: str, total: Callable[[str], float | None]) -> dict[str, Any]:
    from tishina.bands import VIBRATION_OCTAVES
    from tishina.quantities import acceleration, octave

    values: dict[str, Any] = {}
    for suffix, maximum in (("", False), ("_max", True)):
        for measure in ("Wm", "octave_weighted"):
            values[measure + suffix] = total(acceleration(axis, measure, maximum=maximum))
        values["octaves" + suffix] = {
            band: total(acceleration(axis, octave(band), maximum=maximum)) for band in VIBRATION_OCTAVES
        }
    return values


def _doubts(octaves: dict[str, float | None], rate: float) -> list[Text]:
    doubts = [_UNCONFIRMED]
    for band, needed in _NEEDED_HZ.items():
        if octaves[band] is None:
            doubts.append(
                Text(
                    f"the {band} Hz octave needs a rate of {needed} Hz; "
                    f"at {rate:g} Hz it is left out of the weighted value",
                    f"для октавы {band} Гц нужна частота отсчётов от {needed} Гц; при {rate:g} Гц она не "
                    "входит в корректированное значение".replace(".", ","),
                )
            )
    if rate / 2 < _WM_TOP_HZ:
        doubts.append(
            Text(
                f"Wm reaches 80 Hz and this table only {rate / 2:.0f} Hz, so the weighted values are lower "
                "bounds, provided that the sensor filters out faster vibration",
                f"Wm охватывает частоты до 80 Гц, а таблица — только до {rate / 2:.0f} Гц, поэтому "
                "корректированные значения — оценка снизу (если датчик подавляет более высокие частоты)",
            )
        )
    return doubts


def _print_axis(axis: str, values: dict[str, Any]) -> None:
    def cells(acceleration_m_s2: float | None) -> list[str]:
        if not acceleration_m_s2:
            return [cell(acceleration_m_s2, 7), cell(None)]
        return [cell(acceleration_m_s2, 7), cell(20 * math.log10(acceleration_m_s2 / _REFERENCE_M_S2))]

    weighted: dict[str, Text | str] = {
        "Wm": "Wm",
        "octave_weighted": Text("octave-weighted", "корректированное по октавам"),
    }
    rows = [(label, values[key], values[f"{key}_max"]) for key, label in weighted.items()]
    rows += [
        (Text(f"{band} Hz", f"{band} Гц"), value, values["octaves_max"][band])
        for band, value in values["octaves"].items()
    ]
    decibels = Text("dB", "дБ")
    print_table(
        ["", Text("r.m.s., m/s²", "СКЗ, м/с²"), decibels, Text("Slow max, m/s²", "макс., м/с²"), decibels],
        [[label, *cells(mean), *cells(highest)] for label, mean, highest in rows],
        title=Text(f"Axis {axis}; dB re 10⁻⁶ m/s²", f"Ось {axis}; дБ отн. 10⁻⁶ м/с²"),
    )
