"""The result of a measurement, as JSON and as tables."""

from collections.abc import Callable, Iterable
from typing import Any

from tishina.bands import OCTAVES, THIRDS
from tishina.decibels import reported
from tishina.quantities import octave, third
from tishina.series import SECOND_MS, Flag
from tishina.text import Text, ru_number
from tishina_cli.output import cell, note, print_table
from tishina_edge.meter.distribution import Distribution
from tishina_edge.meter.engine import NO_KERNEL, Engine, compiled_engine, scipy_engine
from tishina_edge.meter.filter_bank import fine_bands
from tishina_edge.meter.meter import fine
from tishina_edge.meter.totals import Totals

_LEVELS = {
    "LAeq": Text("equivalent, A", "эквивалентный, A"),
    "LCeq": Text("equivalent, C", "эквивалентный, C"),
    "LZeq": Text("equivalent, Z", "эквивалентный, Z"),
    "LAE": Text("sound exposure", "уровень звукового воздействия"),
    "LAFmax": Text("maximum, Fast", "максимальный, «быстро»"),
    "LAFmin": Text("minimum, Fast", "минимальный, «быстро»"),
    "LASmax": Text("maximum, Slow", "максимальный, «медленно»"),
    "LASmin": Text("minimum, Slow", "минимальный, «медленно»"),
    "LAImax": Text("maximum, Impulse", "максимальный, «импульс»"),
    "LCpeak": Text("peak, C", "пиковый, C"),
}
_PERCENTILES = {f"LAF{percent}": percent for percent in (1, 5, 10, 50, 90, 95, 99)}


def chosen_engine() -> Engine:
    """Return the C kernel; or scipy, and say so in the user's language."""
    if engine := compiled_engine():
        return engine
    note(NO_KERNEL)
    return scipy_engine()


def document(
    totals: Totals, distribution: Distribution, *, full_scale_db: float, per_octave: int | None
) -> dict[str, Any]:
    """Return what `--json` prints."""
    levels = {name: reported(value) for name, value in totals.levels_db().items()}

    def spectrum(column: Callable[..., str], bands: Iterable[str]) -> dict[str, Any]:
        return {b: {"Leq": levels[column(b)], "LSmax": levels[column(b, maximum=True)]} for b in bands}

    return {
        "duration_s": totals.duration_ms / SECOND_MS,
        "full_scale": reported(full_scale_db),
        **{name: levels[name] for name in _LEVELS},
        **{name: reported(distribution.exceeded_db(percent)) for name, percent in _PERCENTILES.items()},
        "overload": totals.flagged_ms[Flag.OVERLOAD] > 0,
        "overload_s": totals.flagged_ms[Flag.OVERLOAD] / SECOND_MS,
        "under_range": totals.flagged_ms[Flag.UNDER_RANGE] > 0,
        "under_range_s": totals.flagged_ms[Flag.UNDER_RANGE] / SECOND_MS,
        "thirds": spectrum(third, THIRDS),
        "octaves": spectrum(octave, OCTAVES),
        "bands_per_octave": per_octave,
        "bands": spectrum(fine, fine_bands(per_octave)) if per_octave else None,
    }


def warnings(result: dict[str, Any]) -> list[Text]:
    """Return what casts doubt on the levels."""
    found = []
    if seconds := result["overload_s"]:
        found.append(
            Text(
                f"overload in {seconds:.1f} s: the signal is clipped, so true levels may be higher",
                f"перегрузка в течение {ru_number(seconds)} с: сигнал ограничен, "
                "истинные уровни могут быть выше",
            )
        )
    if seconds := result["under_range_s"]:
        found.append(
            Text(
                f"under-range in {seconds:.1f} s: the signal was silent or within 10 dB of the self-noise",
                f"ниже диапазона в течение {ru_number(seconds)} с: сигнала нет или он менее чем на 10 дБ "
                "выше собственных шумов",
            )
        )
    return found


def print_levels(result: dict[str, Any], *, title: str) -> None:
    """Print a `document` as tables."""
    meanings = _LEVELS | {
        name: Text(f"exceeded {percent} % of the time", f"превышен {percent} % времени")
        for name, percent in _PERCENTILES.items()
    }
    rows: list[list[Text | str]] = [[name, cell(result[name]), meaning] for name, meaning in meanings.items()]
    rows.append([Text("Full scale", "Полная шкала"), cell(result["full_scale"]), Text("peak", "пиковый")])
    print_table(
        [Text("Level", "Уровень"), Text("dB", "дБ"), ""],
        rows,
        title=Text(f"{title}, {result['duration_s']:.1f} s", f"{title}, {ru_number(result['duration_s'])} с"),
    )

    def pair(levels: dict[str, Any] | None) -> list[str]:
        return [cell(levels["Leq"]), cell(levels["LSmax"])] if levels else ["", ""]

    hertz = Text("Hz", "Гц")
    print_table(
        [hertz, "Leq 1/3", "LSmax 1/3", "Leq 1/1", "LSmax 1/1"],
        [[band, *pair(result["thirds"][band]), *pair(result["octaves"].get(band))] for band in THIRDS],
        title=Text("Thirds and octaves, dB (Z)", "Третьоктавы и октавы, дБ (Z)"),
    )
    if share := result["bands_per_octave"]:
        print_table(
            [hertz, "Leq", "LSmax"],
            [[band, *pair(levels)] for band, levels in result["bands"].items()],
            title=Text(f"1/{share} octaves, dB (Z)", f"1/{share} октавы, дБ (Z)"),
        )
