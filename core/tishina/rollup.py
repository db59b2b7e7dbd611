"""Roll-ups: a gated series summed over minutes, hours or any other bins.

A roll-up is a `Series` whose rows are the bins that hold data. Beside the measured quantities,
taken over usable time, it has the `TIME_COLUMNS`, so roll-ups combine into longer ones
without going back to the seconds.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

import numpy as np

from tishina.arrays import Bools, Floats, Ints, unrepeated
from tishina.decibels import to_energy, to_level
from tishina.gating import ANY_LEFT_OUT, HIGHEST_LEVEL_DB, LEFT_OUT
from tishina.quantities import AXES, GATE_WEATHER, QUANTITIES, Combine, Kind
from tishina.series import DAY_MS, SECOND_MS, Flag, Series

# Usable time that deserves a remark in the verdict.
_REMARKS = {
    "overload_s": Flag.OVERLOAD,
    "under_range_s": Flag.UNDER_RANGE,
    "weather_unknown_s": Flag.WEATHER_UNKNOWN,
}
# valid_s is the time with no fault, whether left out or not.
TIME_COLUMNS = ("measured_s", "usable_s", "valid_s", *(f"{reason}_s" for reason in LEFT_OUT), *_REMARKS)

_DERIVED: dict[Kind, dict[str, Combine]] = {
    "noise": {
        "LAeq_all": Combine.ENERGY,  # with the time left out, for charts
        "LAeq_min": Combine.MIN,  # of the quietest row
        "LAmax_floor": Combine.MAX,  # the least that LASmax can have been, for logs with no maximum
        "LAeq_excluded": Combine.ENERGY,  # these two are of the time that only an exclusion leaves out
        "LAmax_excluded": Combine.MAX,
        "LAeq_unscreened": Combine.ENERGY,  # and these of the time that only the lack of a windscreen does
        "LAmax_unscreened": Combine.MAX,
        "wind_usable": Combine.MAX,
        "doubtful_s": Combine.SUM,  # usable time that a node doubts; no value where there is none
    },
    "vibration": {
        f"{axis}_Wm_{name}": how
        for axis in AXES
        for name, how in (("low", Combine.MIN), ("high", Combine.MAX))  # of the rows' r.m.s. values
    },
    "weather": {},
}
_WEIGHTS = {"LAeq_all": "valid_s", "LAeq_excluded": "excluded_s", "LAeq_unscreened": "windscreen_s"}
_HIGHEST_PEAK_DB = 200.0
_MANY_ROWS = 2000  # from here on, looking through each column is quicker than copying them all


def roll_up(gated: Series, kind: Kind, step_ms: int) -> Series:
    """Return `gated` summed over bins of `step_ms`. A row across two bins is shared by duration."""
    if not len(gated):
        return gated
    # A day at a time, so that the working copies stay small however long the series is.
    chunk_ms = step_ms * max(DAY_MS // step_ms, 1)
    longest_ms = unrepeated(gated.duration_ms).max(keepdims=True)
    parts = []
    span = gated.span
    for piece in span.pieces(chunk_ms) if span.end_ms - span.start_ms > chunk_ms else [span]:
        if len(rows := gated.within(piece)):
            if not _on_a_grid(rows, step_ms):
                rows = rows.split_at(np.arange(*piece.widened(step_ms), step_ms, dtype=np.int64))
            regular = unrepeated(rows.duration_ms).min() == longest_ms[0]  # none was cut, so no search
            whole_ms = longest_ms if regular else gated.duration_ms[gated.row_at(rows.start_ms)]
            parts.append(_sum_rows(rows, kind, step_ms, whole_ms))
    return Series.join(parts)


def coarsen(rollup: Series, kind: Kind, step_ms: int, *, origin_ms: int = 0) -> Series:
    """Return a roll-up with longer bins: `step_ms`, a multiple of its own, counted from `origin_ms`."""
    if not len(rollup):
        return rollup
    start_ms, firsts = _bins(rollup, step_ms, origin_ms)
    return _series(start_ms, step_ms, _combine(rollup.columns, rollup.columns, kind, firsts))


def total(rollup: Series, kind: Kind) -> dict[str, float]:
    """Return each column over the whole roll-up. A column that it lacks reads as NaN, or 0 s."""
    values: dict[str, float] = defaultdict(lambda: np.nan, dict.fromkeys(TIME_COLUMNS, 0.0))
    if len(rollup):
        whole = _combine(rollup.columns, rollup.columns, kind, np.zeros(1, dtype=np.int64))
        values.update({name: float(column[0]) for name, column in whole.items()})
    return values


@cache
def rollup_columns(kind: Kind) -> Mapping[str, Combine]:
    """Return every column that a roll-up of `kind` can have, and how it combines."""
    return {
        **dict.fromkeys(TIME_COLUMNS, Combine.SUM),
        **{name: quantity.combine for name, quantity in QUANTITIES[kind].items()},
        **_DERIVED[kind],
    }


def with_weights(columns: Iterable[str]) -> set[str]:
    """Return `columns` and the time columns without which they cannot be combined."""
    wanted = set(columns)
    return wanted | {"measured_s", "usable_s"} | {_WEIGHTS[name] for name in wanted & _WEIGHTS.keys()}


def row_maximum_db(levels: Series) -> Floats:
    """Return each row's LASmax (§1.13), or its LAFmax where it has only that."""
    maximum = levels.column("LASmax")
    if "LAFmax" in levels.columns:
        maximum = np.where(np.isnan(maximum), levels.columns["LAFmax"], maximum)
    if maximum.max(initial=0) < HIGHEST_LEVEL_DB:
        return maximum
    return np.where(maximum < HIGHEST_LEVEL_DB, maximum, np.nan)


def maximum_floor_db(level_db: Floats, duration_ms: Ints) -> Floats:
    """Return the least LASmax of a row: the Slow detector can hold back one second's worth of energy."""
    return level_db - to_level(1 + SECOND_MS / duration_ms)


def _on_a_grid(rows: Series, step_ms: int) -> bool:
    """Return whether equal rows fill their span and divide every bin, so that none lies across two."""
    (start_ms, end_ms), length_ms = rows.span, int(unrepeated(rows.duration_ms).min())
    even = length_ms > 0 and end_ms - start_ms == length_ms * len(rows)  # rows never overlap
    return even and step_ms % length_ms == start_ms % length_ms == 0


def _bins(rows: Series, step_ms: int, origin_ms: int = 0) -> tuple[Ints, Ints]:
    """Return the start of each bin that holds rows, and the index of its first row."""
    first, last = ((int(ms) - origin_ms) // step_ms for ms in (rows.start_ms[0], rows.start_ms[-1]))
    if last - first < len(rows) // 16:  # with many rows to a bin, it is quicker to look for the bins' edges
        start_ms = np.arange(first, last + 2) * step_ms + origin_ms
        if not origin_ms and _on_a_grid(rows, step_ms):
            firsts = (start_ms - rows.start_ms[0]) // rows.duration_ms[0]
            firsts[0] = 0  # only the outer bins can be part empty
            return start_ms[:-1], firsts[:-1]
        firsts = np.searchsorted(rows.start_ms, start_ms)
        filled = np.flatnonzero(np.diff(firsts))
        return start_ms[filled], firsts[filled]
    number = (rows.start_ms - origin_ms) // step_ms
    firsts = np.concatenate(([True], number[1:] != number[:-1])).nonzero()[0]
    return number[firsts] * step_ms + origin_ms, firsts


def _series(start_ms: Ints, step_ms: int, columns: Mapping[str, Floats]) -> Series:
    flags = np.zeros(len(start_ms), dtype=np.int64)
    return Series(start_ms, flags + step_ms, flags, columns)


def _sum_rows(rows: Series, kind: Kind, step_ms: int, whole_ms: Ints) -> Series:
    """Sum rows that each lie in one bin. `whole_ms` is their length before they were shared out."""
    start_ms, firsts = _bins(rows, step_ms)
    times_ms = _times_ms(rows)
    times = {name: np.zeros(len(firsts)) for name in TIME_COLUMNS}
    measured_s = _sums(rows.duration_ms, firsts) / SECOND_MS
    for name, ms in times_ms.items():
        times[name] = measured_s if ms is rows.duration_ms else np.add.reduceat(ms, firsts) / SECOND_MS

    combines = rollup_columns(kind)
    names = [name for name in rows.columns if name in QUANTITIES[kind] and name not in GATE_WEATHER]
    all_usable = times_ms["usable_s"] is rows.duration_ms
    values = _counted(rows, names, kind, None if all_usable else times_ms["usable_s"] == 0)
    weather = {name: rows.columns[name] for name in GATE_WEATHER if name in rows.columns}
    values |= {name: column for name, column in weather.items() if not np.isnan(unrepeated(column)).all()}
    for name in (name for name in names if combines[name] is Combine.SUM):
        values[name] = values[name] * rows.duration_ms / whole_ms
    if (
        kind == "noise"
        and all_usable
        and len(whole_ms) == 1
        and "LAeq" in values
        and "wind_speed" not in values
    ):
        # With nothing left out and rows of one length, the derived columns follow from the bins' own.
        level, combined = values["LAeq"], _combine(values, times_ms, kind, firsts)
        combined["LAeq_all"], combined["LAeq_min"] = combined["LAeq"], np.fmin.reduceat(level, firsts)
        combined["LAmax_floor"] = maximum_floor_db(np.fmax.reduceat(level, firsts), whole_ms)
    else:
        combined = _combine(values | _derived(rows, kind, values, times_ms, whole_ms), times_ms, kind, firsts)
    return _series(start_ms, step_ms, times | combined)


def _counted(rows: Series, names: list[str], kind: Kind, left_out: Bools | None) -> dict[str, Floats]:
    """Return the named columns with NaN in the rows that are left out, and for impossible levels."""
    if left_out is None and len(rows) > _MANY_ROWS:
        whole = {name: np.asarray(rows.columns[name], dtype=np.float64) for name in names}
        if all(np.fmax.reduce(column) < HIGHEST_LEVEL_DB for column in whole.values()):
            return whole
    matrix = rows.matrix(names)
    if left_out is not None:
        matrix[:, left_out] = np.nan
    if kind == "noise":
        highest = [_HIGHEST_PEAK_DB if name == "LCpeak" else HIGHEST_LEVEL_DB for name in names]
        matrix[matrix >= np.array(highest)[:, np.newaxis]] = np.nan
    return dict(zip(names, matrix, strict=True))


def _sums(values: Floats | Ints, firsts: Ints) -> Floats | Ints:
    """Sum the groups that start at `firsts`. Rows of one length, in whole milliseconds, are only counted."""
    if values.dtype.kind == "i" and len(unrepeated(values)) == 1:
        return (np.concatenate((firsts[1:], [len(values)])) - firsts) * int(values[0])
    return np.add.reduceat(values, firsts)


def _times_ms(rows: Series) -> dict[str, Ints]:
    """Return each row's part in the time columns, in whole milliseconds so that the sums are exact."""
    present = int(np.bitwise_or.reduce(rows.flags))
    if not present & ~int(Flag.WEATHER_UNKNOWN) and int(rows.flags.min()) == present:  # the usual day
        names = ("measured_s", "usable_s", "valid_s", *(["weather_unknown_s"] if present else []))
        return dict.fromkeys(names, rows.duration_ms)
    reasons = rows.flags & ANY_LEFT_OUT
    first_reason = reasons & -reasons  # the flags' values rise in the order of LEFT_OUT
    length, usable = rows.duration_ms, rows.duration_ms * (reasons == 0)
    return {
        "measured_s": length,
        "usable_s": usable,
        "valid_s": length * (rows.flags & int(Flag.FAULT) == 0),
        **{f"{why}_s": length * (first_reason == int(bit)) for why, bit in LEFT_OUT.items() if present & bit},
        **{name: usable * (rows.flags & int(bit) > 0) for name, bit in _REMARKS.items() if present & bit},
    }


def _derived(
    rows: Series, kind: Kind, values: dict[str, Floats], times_ms: dict[str, Ints], whole_ms: Ints
) -> dict[str, Floats]:
    if kind != "noise":
        sources = {name: name.rpartition("_")[0] for name in _DERIVED[kind]}
        return {name: values[source] for name, source in sources.items() if source in values}
    if "LAeq" not in values:
        return {}
    derived = {
        "LAeq_all": np.where(times_ms["valid_s"] > 0, rows.column("LAeq"), np.nan),
        "LAeq_min": values["LAeq"],
        "LAmax_floor": maximum_floor_db(values["LAeq"], whole_ms),
    }
    if "wind_speed" in values:
        derived["wind_usable"] = np.where(times_ms["usable_s"] > 0, values["wind_speed"], np.nan)
    if (doubtful_ms := times_ms["usable_s"] * (rows.flags & int(Flag.DOUBTFUL) > 0)).any():
        derived["doubtful_s"] = np.where(doubtful_ms > 0, doubtful_ms / SECOND_MS, np.nan)
    for reason, name in (("excluded", "excluded"), ("windscreen", "unscreened")):
        if f"{reason}_s" in times_ms:
            sound = rows.flags & int(Flag.CALIBRATION | Flag.FAULT) == 0
            left_out = (times_ms[f"{reason}_s"] > 0) & sound
            derived[f"LAeq_{name}"] = np.where(left_out, rows.column("LAeq"), np.nan)
            derived[f"LAmax_{name}"] = np.where(left_out, row_maximum_db(rows), np.nan)
    return derived


@lru_cache(maxsize=64)
def _sorts(columns: tuple[str, ...], kind: Kind) -> list[tuple[Combine, str, list[str]]]:
    """Group the columns by how they combine, and by the time that weighs them."""
    combines = rollup_columns(kind)
    groups: dict[tuple[Combine, str], list[str]] = defaultdict(list)
    for name in columns:
        groups[combines[name], _WEIGHTS.get(name, "usable_s")].append(name)
    return [(how, weight, names) for (how, weight), names in groups.items()]


def _combine(
    columns: Mapping[str, Floats], times: Mapping[str, Floats | Ints], kind: Kind, firsts: Ints
) -> dict[str, Floats]:
    """Combine the groups of rows that start at `firsts`; all columns of one sort in one go."""
    combined: dict[str, Floats] = {}
    for how, weight, names in _sorts(tuple(columns), kind):
        weights = times.get(weight, times["measured_s"])
        values = np.array([columns[name] for name in names]) if names[1:] else columns[names[0]][np.newaxis]
        lines = _reduce(how, values, weights, firsts)
        combined.update(zip(names, lines, strict=True))
    return {name: combined[name] for name in columns}


def _reduce(how: Combine, values: Floats, weights: Floats | Ints, firsts: Ints) -> Floats:
    def mean(terms: Floats) -> Floats:
        """Return the weighted mean of `terms`, which are overwritten."""
        weighted = np.multiply(terms, unrepeated(weights).astype(np.float64, copy=False), out=terms)
        sums = np.add.reduceat(weighted, firsts, axis=1)
        if np.isnan(sums).any():
            unknown = np.isnan(weighted)
            weighted[unknown] = 0.0
            sums = np.add.reduceat(weighted, firsts, axis=1)
            time_s = np.add.reduceat(np.where(unknown, 0, weights), firsts, axis=1)
        else:
            time_s = _sums(weights, firsts)
        if time_s.min() > 0:
            return np.asarray(sums / time_s)
        return np.asarray(np.divide(sums, time_s, out=np.full(sums.shape, np.nan), where=time_s > 0))

    match how:
        case Combine.MAX:
            return np.fmax.reduceat(values, firsts, axis=1)
        case Combine.MIN:
            return np.fmin.reduceat(values, firsts, axis=1)
        case Combine.SUM:
            sums = np.add.reduceat(values, firsts, axis=1)
            if not np.isnan(sums).any():
                return sums
            known = np.logical_or.reduceat(~np.isnan(values), firsts, axis=1)
            sums = np.add.reduceat(np.where(np.isnan(values), 0.0, values), firsts, axis=1)
            return np.where(known, sums, np.nan)
        case Combine.ENERGY:
            return to_level(mean(to_energy(values)))
        case Combine.RMS:
            return np.sqrt(mean(np.square(values, dtype=np.float64)))
        case Combine.MEAN:
            return mean(values.astype(np.float64))
        case Combine.BEARING:
            angle = np.radians(values)
            return np.degrees(np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))).round(6) % 360
