"""Timed rows as unbroken stretches of samples, with a warning for all that was not as it should be."""

from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats
from tishina.errors import InputError
from tishina.formats.table import Table
from tishina.text import Text, ru_number
from tishina_edge.vibration.filling import filled
from tishina_edge.vibration.timing import HELD_SHARE, Timing, rate_range_hz

MOST_STRETCHES = 5000
_SHORTEST_S = 0.25  # half a period of the 2 Hz octave
_RATE_SPREAD = 1.1  # moves a tone by a seventh of an octave


class Stretch(NamedTuple):
    """Evenly spaced samples in m/s², a column for each axis. `start_s` counts from the table's first."""

    start_s: float
    m_s2: Floats


def about_rows(table: Table, rows: Bools, what: Text) -> list[Text]:
    """Return a warning that counts `rows` and names the first, if there are any."""
    if not (count := int(rows.sum())):
        return []
    place = table.place(int(rows.argmax()))
    return [Text(f"{what.en}: {count}, first at {place.en}", f"{what.ru}: {count}, впервые — {place.ru}")]


def stretches(
    table: Table, times_s: Floats, m_s2: Floats, found: Timing, warnings: list[Text]
) -> list[Stretch]:
    """Cut the rows at long gaps and where time goes back, and fill the short gaps."""
    breaks = found.breaks()
    if breaks.sum() >= MOST_STRETCHES:
        cause = Text(
            f"its times have over {MOST_STRETCHES} gaps or steps back; if they are wrong, "
            "give --column time=none and --rate HZ",
            f"во времени больше {MOST_STRETCHES} пропусков или шагов назад; если оно неверно, "
            "укажите --column time=none и --rate ГЦ",
        )
        raise InputError(cause, source=table.source)
    steps = np.where(found.back, 1, found.missing + 1)
    places = np.append(0, np.cumsum(steps))
    whole, short = [], np.zeros(len(places), dtype=np.bool_)
    for rows in np.split(np.arange(len(places)), np.flatnonzero(breaks) + 1):
        own = places[rows] - places[rows[0]]
        if own[-1] + 1 < _SHORTEST_S * found.rate_hz:
            short[rows] = True
        else:
            lines = [filled(line, own) for line in m_s2[rows].T]
            whole.append(Stretch(places[rows[0]] / found.rate_hz, np.column_stack(lines)))
    left_out = Text(
        "rows in stretches too short to measure, left out", "строк в слишком коротких отрезках (не учтены)"
    )
    warnings += [*_gaps(table.take(slice(1, None)), found), *about_rows(table, short, left_out)]
    warnings += _unevenness(times_s, m_s2, found)
    return whole


def _gaps(table: Table, found: Timing) -> list[Text]:
    long = found.breaks() & ~found.back
    lost_s, few = found.missing[long].sum() / found.rate_hz, found.missing[~long].sum()
    gaps = Text(
        f"{lost_s:.2f} s are missing and are not in the result; gaps",
        f"пропущено {ru_number(lost_s, 2)} с, они не входят в результат; пропусков",
    )
    holes = Text(
        f"missing samples ({few}) are filled in from their neighbours; short gaps",
        f"потерянные отсчёты ({few}) восстановлены по соседним; коротких пропусков",
    )
    back = Text(
        "the time goes back, and what follows is measured as a further recording; such steps",
        "время идёт назад, и дальнейшее измерено как следующая запись; таких шагов",
    )
    return [
        *about_rows(table, long, gaps),
        *about_rows(table, (found.missing > 0) & ~long, holes),
        *about_rows(table, found.back, back),
    ]


def _unevenness(times_s: Floats, m_s2: Floats, found: Timing) -> list[Text]:
    warnings = []
    lowest_hz, highest_hz = rate_range_hz(times_s, found)
    if highest_hz > _RATE_SPREAD * lowest_hz:
        warnings.append(
            Text(
                f"the rate varies from {lowest_hz:.0f} to {highest_hz:.0f} Hz, so the result is unreliable",
                f"частота отсчётов меняется от {lowest_hz:.0f} до {highest_hz:.0f} Гц: результат ненадёжен",
            )
        )
    if (held := (m_s2[1:] == m_s2[:-1]).all(axis=1).mean()) > HELD_SHARE:
        warnings.append(
            Text(
                f"{held:.0%} of the rows repeat the values above them: the sensor is slower than the table, "
                "or too coarse for this vibration, so the result is unreliable",
                f"{held:.0%} строк повторяют предыдущие значения: датчик медленнее таблицы или слишком груб "
                "для такой вибрации, поэтому результат ненадёжен",
            )
        )
    return warnings
