"""Logs of sound levels and of vibration."""

from itertools import compress

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.bands import OCTAVES, THIRDS, exact_hz
from tishina.decibels import to_energy, to_level
from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.units import SENTINELS, YES_OR_NO, unit_of
from tishina.gating import HIGHEST_LEVEL_DB, LOWEST_LEVEL_DB
from tishina.quantities import GATE_WEATHER, QUANTITIES, octave, third
from tishina.rollup import maximum_floor_db
from tishina.series import MINUTE_MS, Flag, Series
from tishina.text import Text
from tishina.weighting import a_weighting_db, c_weighting_db

# Our rule: no real sound holds one value, to the last digit, for this long.
_FLAT_MS, _FLAT_ROWS = 10 * MINUTE_MS, 30
_NO_LEVEL_DB = -99.0  # A-weighted low bands do go negative, but never this far
_MAXIMUM_SLACK_DB = 1.0  # for logs rounded to whole decibels
_ALL_FLAGS = sum(Flag)
_MARK_WORDS = YES_OR_NO | {"---/---": 0.0}


def read_levels(log: LogRows) -> Series:
    """Read the values of a log of sound levels. It may hold bands alone."""
    meanings = log.header.meanings
    names = [name for name in log.table.columns if name in QUANTITIES["noise"]]
    if log.is_xl2 and "end" not in log.table:
        names = _without_running_totals(log, names)
    if "raining" not in names:  # only our own exports say what weather a row was gated by
        names = [name for name in names if name not in GATE_WEATHER]
    columns = {name: _levels(log, name) for name in names}
    for name in names:
        if meanings[name].weighting != "z":
            weighting_db = a_weighting_db if meanings[name].weighting == "a" else c_weighting_db
            columns[name] -= weighting_db(exact_hz(name.split("_")[1]))
        if meanings[name].assumed:
            heading = quoted(log.table.heading(name))
            log.warn(
                Text(
                    f"{heading} does not state its weighting in full, and is read as {name}",
                    f"у столбца {heading} не указана коррекция или временная характеристика; он "
                    f"прочитан как {name}",
                )
            )
    _mend_swapped(log, columns)
    flags = _flags(log)
    if "LAeq" in columns:
        _name_impossible(log, columns)
        _find_flat(log, columns["LAeq"], flags)
    filled = log.whole.sums(
        *(name == "LAeq" or not np.isnan(values).all() for name, values in columns.items())
    )
    columns = dict(compress(columns.items(), filled))
    return log.series(columns | _octaves_from_thirds(columns), flags)


def read_vibration(log: LogRows) -> Series:
    """Read the values of a log of r.m.s. accelerations."""
    options = log.options
    columns = log.numbers(name for name in log.table.columns if name in QUANTITIES["vibration"])
    for name, values in columns.items():
        values[np.isin(values, SENTINELS)] = np.nan
        stated = options.units.get(name) or options.units.get("acceleration")
        unit = unit_of("acceleration", stated, log.table.heading(name))
        with np.errstate(over="ignore"):
            columns[name] = values if unit is None else unit.convert(values)
        cause = Text(
            "{} cannot be an r.m.s. acceleration in m/s²; for levels give --unit acceleration=dB",
            "{} не может быть с.к.з. ускорения в м/с²; для уровней укажите --unit acceleration=dB",
        )
        log.table.refuse((columns[name] < 0) | (columns[name] > 20), name, cause)
    return log.series(columns, _flags(log))


def _without_running_totals(log: LogRows, names: list[str]) -> list[str]:
    """In an XL2 log only the columns that end in _dt are of the row's interval."""
    kept = [name for name in names if log.header.meanings[name].rank > 0]
    if "LAeq" in names and "LAeq" not in kept:
        cause = Text(
            "its LAeq runs from the start of the measurement; set the XL2 to log LAeq_dt",
            "LAeq в нём накоплен с начала измерения; включите в XL2 запись LAeq_dt",
        )
        raise InputError(cause, source=log.table.source)
    return kept


def _levels(log: LogRows, name: str) -> Floats:
    values = log.table.readable(name, log.table.parsed(name))
    sentinel = values <= _NO_LEVEL_DB
    if name == "LAeq":
        log.warn(Text("{} stands for no data", "{} означает отсутствие данных"), sentinel, name)
    values[sentinel] = np.nan
    return values


def _mend_swapped(log: LogRows, columns: dict[str, Floats]) -> None:
    for highest in ("LASmax", "LAFmax"):
        lowest = highest.replace("max", "min")
        if highest not in columns or lowest not in columns:
            continue
        inverted = columns[lowest] > columns[highest]
        both = f"{quoted(log.table.heading(lowest))}, {quoted(log.table.heading(highest))}"
        wrong, right = log.whole.sums(inverted.sum(), np.sum(columns[lowest] < columns[highest]))
        if wrong > 9 * right:
            columns[lowest], columns[highest] = columns[highest], columns[lowest]
            log.warn(
                Text(
                    f"the min and max columns are swapped ({both}), and are read the right way round",
                    f"столбцы минимума и максимума перепутаны ({both}) и прочитаны наоборот",
                )
            )
        else:
            cause = Text(
                f"the minimum is above the maximum ({both}); are they swapped?",
                f"минимум больше максимума ({both}); не перепутаны ли они?",
            )
            log.warn(cause, inverted)


def _name_impossible(log: LogRows, columns: dict[str, Floats]) -> None:
    level = columns["LAeq"]
    cause = Text("{} dB is impossible, and counts as a fault", "уровень {} дБ невозможен и учтён как сбой")
    log.warn(cause, (level <= LOWEST_LEVEL_DB) | (level >= HIGHEST_LEVEL_DB), "LAeq")
    for name in ("LASmax", "LAFmax", "LAImax"):
        if name in columns:
            cause = Text("{} dB is impossible, and is not used", "уровень {} дБ невозможен и не учтён")
            log.warn(cause, (columns[name] >= HIGHEST_LEVEL_DB) & (level < HIGHEST_LEVEL_DB), name)
    if name := next((name for name in ("LASmax", "LAFmax") if name in columns), ""):
        rows = np.flatnonzero(columns[name] < level)
        least_db = maximum_floor_db(level[rows], log.duration_ms[rows]) - _MAXIMUM_SLACK_DB
        cause = Text(
            "a maximum of {} dB is too low for the row's LAeq, so one of the two is wrong",
            "максимум {} дБ слишком мал для LAeq этой строки: одно из значений неверно",
        )
        log.warn(cause, rows[(columns[name][rows] < least_db) & (level[rows] < HIGHEST_LEVEL_DB)], name)


def _marked(log: LogRows, name: str) -> Bools:
    """Meters mark a row with 1, "Yes" or a word of their own."""
    numbers = log.table.parsed(name, _MARK_WORDS)
    return np.asarray((numbers.values > 0) | numbers.unreadable)


def _flags(log: LogRows) -> Ints:
    table = log.table
    flags = np.zeros(len(table), dtype=np.int64)
    if "flags" in table:
        numbers = table.parsed("flags")
        values = np.nan_to_num(numbers.values)
        ours = (values >= 0) & (values <= _ALL_FLAGS) & (values % 1 == 0) & ~numbers.unreadable
        log.warn(
            Text("the flags {} are not ours, and are not used", "флаги {} неизвестны и не учтены"),
            ~ours,
            "flags",
        )
        flags |= np.where(ours, values, 0).astype(np.int64)
    for name, flag in (("overload", Flag.OVERLOAD), ("under_range", Flag.UNDER_RANGE)):
        if name in table:
            flags[_marked(log, name)] |= int(flag)
    for name in (name for name in ("exclude", "pause") if name in table):
        marked = _marked(log, name)
        cause = Text(
            "the meter's marker excludes this row, but it counts; --apply-markers leaves it out",
            "строка исключена маркером прибора, но учтена; чтобы не учитывать, укажите --apply-markers",
        )
        if log.options.apply_markers:
            flags[marked] |= int(Flag.EXCLUDED)
            cause = Text("left out by the meter's marker", "не учтено по маркеру прибора")
        log.warn(cause, marked, name)
    return flags


def _find_flat(log: LogRows, level: Floats, flags: Ints) -> None:
    (near, own), (first_row, _) = log.whole.around(level), log.whole.place(len(level))
    same = np.concatenate([[False], near[1:] == near[:-1], [False]])
    # The first and the last row of each run of one level. A run may begin or end in another piece.
    rows = np.flatnonzero((same[1:] != same[:-1])[own])
    rows = rows[(level[rows] > LOWEST_LEVEL_DB) & (level[rows] < HIGHEST_LEVEL_DB)]
    begins = same[own.start + rows + 1]
    time_ms = log.start_ms[rows] + np.where(begins, 0, log.duration_ms[rows])
    edges, _ = log.whole.around(np.column_stack([begins, first_row + rows, time_ms]))
    runs = np.flatnonzero(edges[:-1, 0])
    firsts, lasts = (edges[runs + end, 1] - first_row for end in (0, 1))
    lengths_ms = edges[runs + 1, 2] - edges[runs, 2]
    flat = (lasts - firsts + 1 >= _FLAT_ROWS) & (lengths_ms >= _FLAT_MS)
    if not len(found_ms := log.whole.joined(lengths_ms[flat][:1])):
        return
    minutes = found_ms[0] // MINUTE_MS
    outcome = Text(
        "it counts, unless you give --drop-flat", "это время учтено; чтобы не учитывать, укажите --drop-flat"
    )
    if log.options.drop_flat:
        outcome = Text("it is left out as a fault", "это время учтено как сбой")
        for first, last in zip(firsts[flat], lasts[flat], strict=True):
            flags[max(first, 0) : last + 1] |= int(Flag.FAULT)
    cause = Text(
        f"the level is flat at {{}} for {minutes} min, as with a dead microphone; {outcome.en}",
        f"уровень {{}} не меняется {minutes} мин, как при отказе микрофона; {outcome.ru}",
    )
    log.warn(cause, firsts[flat & (firsts >= 0)], "LAeq")


def _octaves_from_thirds(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Return the octaves that the log lacks and its thirds make up. Maxima do not add, so they stay out."""
    octaves = {}
    for band in OCTAVES:
        middle = THIRDS.index(band)
        parts = [third(part) for part in THIRDS[middle - 1 : middle + 2]]
        if octave(band) not in columns and all(part in columns for part in parts):
            energies = [to_energy(np.minimum(columns[part], 2 * HIGHEST_LEVEL_DB)) for part in parts]
            octaves[octave(band)] = to_level(np.sum(energies, axis=0))
    return octaves
