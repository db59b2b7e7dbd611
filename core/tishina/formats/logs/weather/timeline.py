"""Joins columns that hold for different times, as rain before a row's time and wind after it."""

import numpy as np

from tishina.arrays import Floats
from tishina.formats.logs import clocks
from tishina.formats.logs.intervals import MAX_ROW_MS
from tishina.formats.logs.rows import LogRows
from tishina.series import Series, Span

_ALWAYS = Span(-(1 << 62), 1 << 62)


def held_after(log: LogRows, readings: dict[str, Floats]) -> Series:
    """Return readings taken at the rows' ends, each holding until the next. The first covers its row too."""
    whole, time_ms = log.whole, log.start_ms + log.duration_ms
    before, count = whole.place(len(time_ms))
    lengths_ms = clocks.row_lengths_ms(time_ms, whole, holds=True) if count > 1 else log.duration_ms
    rows = np.column_stack([time_ms, np.minimum(lengths_ms, MAX_ROW_MS), *readings.values()])
    near, _ = whole.around(rows)
    if not before:
        near = np.vstack([[log.start_ms[0], log.duration_ms[0], *near[0, 2:]], near])
    start_ms, duration_ms = near[:, :2].T.astype(np.int64)
    return Series(
        start_ms, duration_ms, np.zeros_like(start_ms), dict(zip(readings, near.T[2:], strict=True))
    )


def overlaid(log: LogRows, *layers: Series) -> Series:
    """Return the columns of all `layers`, cut wherever one changes. They may reach into other pieces."""
    ends_ms, own = log.whole.around(log.start_ms + log.duration_ms)
    first_ms = ends_ms[0] if own.start else _ALWAYS.start_ms
    last_ms = ends_ms[own.stop - 1] if own.stop < len(ends_ms) else _ALWAYS.end_ms
    edges_ms = np.unique(np.concatenate([ends_ms, *(np.append(one.start_ms, one.end_ms) for one in layers)]))
    edges_ms = edges_ms[(edges_ms >= first_ms) & (edges_ms <= last_ms)]
    start_ms, duration_ms = edges_ms[:-1], np.diff(edges_ms)
    columns, covered = {}, np.zeros(len(start_ms), dtype=np.bool_)
    for layer in layers:
        row = layer.row_at(start_ms)
        covered |= row >= 0
        for name, values in layer.columns.items():
            share = duration_ms / layer.duration_ms[row] if name == "rain" else 1.0
            columns[name] = np.where(row >= 0, values[row] * share, np.nan)
    return Series(start_ms, duration_ms, np.zeros_like(start_ms), columns).take(covered)
