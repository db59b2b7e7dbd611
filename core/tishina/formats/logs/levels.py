"""Logs of sound levels and of vibration."""

import re
from itertools import compress

import numpy as np

from tishina.arrays import Bools, Floats
from tishina.bands import OCTAVES, THIRDS, exact_hz
from tishina.decibels import to_energy, to_level
from tishina.formats.grid import quoted
from tishina.formats.logs.flat import find_flat
from tishina.formats.logs.rows import LogRows, RowFlags
from tishina.formats.logs.units import SENTINELS, YES_OR_NO, unit_of
from tishina.formats.scanning import rows_where
from tishina.gating import HIGHEST_LEVEL_DB, LOWEST_LEVEL_DB
from tishina.quantities import QUANTITIES, octave, third
from tishina.rollup import maximum_floor_db
from tishina.series import Flag, Series
from tishina.text import Text
from tishina.weighting import a_weighting_db, c_weighting_db

_NO_LEVEL_DB = -99.0  # A-weighted low bands do go negative, but never this far
_MAXIMUM_SLACK_DB = 1.0  # for logs rounded to whole decibels
_DECIDING = ("LAeq", "LASmax", "LAFmax")
_OVERLOAD_WORDS = dict.fromkeys(("o", "ol", "ov", "ovl", "ovld", "over", "overload", "перегрузка"), 1.0)
_ALL_FLAGS = sum(Flag)
_MARK_WORDS = YES_OR_NO | dict.fromkeys(("---/---", "ok", "nein", "non", "nee", "nie", "норма"), 0.0)


def read_levels(log: LogRows) -> Series:
    """Read the values of a log of sound levels. It may hold bands alone."""
    meanings = log.header.meanings
    names = [name for name in log.table.columns if name in QUANTITIES["noise"]]
    flags = _flags(log)
    columns = {name: _levels(log, name, flags) for name in names}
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
    if "LAeq" in columns:
        _name_impossible(log, columns)
        find_flat(log, columns["LAeq"], flags)
    filled = log.whole.sums(*(name == "LAeq" or _has_values(values) for name, values in columns.items()))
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
        log.units[name] = unit.name if unit else "m/s2"
        with np.errstate(over="ignore"):
            columns[name] = values if unit is None else unit.convert(values)
        cause = Text(
            "{} cannot be an r.m.s. acceleration in m/s²; for levels give --unit acceleration=dB",
            "{} не может быть с.к.з. ускорения в м/с²; для уровней укажите --unit acceleration=dB",
        )
        log.table.refuse((columns[name] < 0) | (columns[name] > 20), name, cause)
    return log.series(columns, _flags(log))


def _has_values(values: Floats) -> bool:
    return not (np.isnan(values[:1]).all() and np.isnan(values).all())


def _levels(log: LogRows, name: str, flags: RowFlags) -> Floats:
    numbers = log.table.parsed(name)
    if name in _DECIDING:
        _note_overloads(log, name, numbers.unreadable, flags)
    values = log.with_gaps(name, numbers).values

    def is_sentinel(some: Floats) -> Bools:
        found = some <= _NO_LEVEL_DB
        for number in log.header.profile.no_values:
            found |= some == number
        return found

    sentinel = rows_where(is_sentinel, values)
    if name == "LAeq":
        log.warn(Text("{} stands for no data", "{} означает отсутствие данных"), sentinel, name)
    values[sentinel] = np.nan
    return values


def _note_overloads(log: LogRows, name: str, wordy: Bools, flags: RowFlags) -> None:
    """Where a meter writes that it was overloaded in place of a level, the loudest rows are the gaps."""
    rows = np.flatnonzero(wordy)
    rows = rows[log.table.take(rows).parsed(name, _OVERLOAD_WORDS).values > 0] if len(rows) else rows
    flags[rows] |= int(Flag.OVERLOAD)
    if name == "LAeq" and log.whole.any(len(rows) > 0):
        # A row with no level is not judged, so the rows beside it carry the doubt into the verdict.
        near, own = log.whole.around(np.isin(np.arange(len(flags)), rows))
        flags[np.convolve(near, [1, 0, 1])[1:-1][own] > 0] |= int(Flag.OVERLOAD)
    cause = Text(
        "{} stands for an overload: the level was too high to measure, and may be an excess that is not "
        "counted",
        "{} означает перегрузку: уровень был выше диапазона прибора, здесь может быть неучтённое превышение",
    )
    log.warn(cause, rows, name, each=True)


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
    log.warn(cause, rows_where(lambda db: (db <= LOWEST_LEVEL_DB) | (db >= HIGHEST_LEVEL_DB), level), "LAeq")
    for name in ("LASmax", "LAFmax", "LAImax"):
        if name in columns:
            cause = Text("{} dB is impossible, and is not used", "уровень {} дБ невозможен и не учтён")
            rows = rows_where(lambda db: db >= HIGHEST_LEVEL_DB, columns[name])
            log.warn(cause, rows[level[rows] < HIGHEST_LEVEL_DB], name)
    if name := next((name for name in ("LASmax", "LAFmax") if name in columns), ""):
        rows = rows_where(np.less, columns[name], level)
        least_db = maximum_floor_db(level[rows], log.duration_ms[rows]) - _MAXIMUM_SLACK_DB
        cause = Text(
            "a maximum of {} dB is too low for the row's LAeq, so one of the two is wrong",
            "максимум {} дБ слишком мал для LAeq этой строки: одно из значений неверно",
        )
        log.warn(cause, rows[(columns[name][rows] < least_db) & (level[rows] < HIGHEST_LEVEL_DB)], name)


def _marked(log: LogRows, name: str) -> Bools:
    """Meters mark a row with 1, "Yes" or a word of their own."""
    numbers = log.table.parsed(name, _MARK_WORDS)
    marked, rows = np.asarray((numbers.values > 0) | numbers.unreadable), np.flatnonzero(numbers.unreadable)
    for shape in log.table.take(rows).cells(name).shapes() if len(rows) else ():
        if re.fullmatch(r"[\s0:.,%]+", shape.text):  # a share of the row, or a time
            marked[rows[shape.rows]] = shape.value(0, len(shape.text)) > 0
    return marked


def _marked_as(log: LogRows, pattern: str) -> Bools:
    """Other meters list the names of a row's markers in one column."""
    marked = np.zeros(len(log.table), dtype=np.bool_)
    for shape in log.table.cells("markers").shapes():
        marked[shape.rows] = bool(re.search(pattern, shape.text, re.IGNORECASE))
    return marked


def _flags(log: LogRows) -> RowFlags:
    table = log.table
    flags = np.zeros(len(table), dtype=np.uint16)
    if "flags" in table:
        numbers = table.parsed("flags")
        values = np.nan_to_num(numbers.values)
        ours = (values >= 0) & (values <= _ALL_FLAGS) & (values % 1 == 0) & ~numbers.unreadable
        log.warn(
            Text("the flags {} are not ours, and are not used", "флаги {} неизвестны и не учтены"),
            ~ours,
            "flags",
        )
        flags |= np.where(ours, values, 0).astype(np.uint16)
    for name, flag in (("overload", Flag.OVERLOAD), ("under_range", Flag.UNDER_RANGE)):
        if name in table:
            flags[_marked(log, name)] |= int(flag)
    excluded = {name: _marked(log, name) for name in ("exclude", "pause") if name in table}
    if "markers" in table:
        flags[_marked_as(log, "overload|ovl|перегруз")] |= int(Flag.OVERLOAD)
        excluded["markers"] = _marked_as(log, "exclu|pause|исключ|пауз")
    for name, marked in excluded.items():
        cause = Text(
            "the meter's marker excludes this row, but it counts; --apply-markers leaves it out",
            "строка исключена маркером прибора, но учтена; чтобы не учитывать, укажите --apply-markers",
        )
        if log.options.apply_markers:
            flags[marked] |= int(Flag.EXCLUDED)
            cause = Text("left out by the meter's marker", "не учтено по маркеру прибора")
        log.warn(cause, marked, name)
    return flags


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
