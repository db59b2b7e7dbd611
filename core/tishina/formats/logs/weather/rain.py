"""Precipitation during each row of a weather log: from amounts, rates, a counter, words or METAR codes."""

import re
from collections.abc import Mapping

import numpy as np

from tishina.arrays import Floats
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import columns, counters
from tishina.formats.logs.weather.headings import RATE
from tishina.formats.logs.weather.service import RainForm, service_of
from tishina.formats.logs.weather.words import PERHAPS, reports
from tishina.formats.table import plain
from tishina.series import HOUR_MS, Series
from tishina.text import Text

SOURCES = ("rain", "raining", "present_weather", "past_weather", "metar")

_HIGHEST_MM = 2000
_RECENT_MS, _MOST_REPORTS_AN_HOUR = HOUR_MS, 120
# Columns that list phenomena, so that an empty cell means that there were none.
_OF_PHENOMENA = re.compile(r"wx|ww|present|phenom|явлен|(?:precip\w*|rain)\W?type|осадков")


def precipitation(
    log: LogRows, found: Mapping[str, Floats] | None = None, fell: Floats | None = None
) -> Series:
    """Return `raining`, and `rain` if it is known.

    A service may have `found` either by its own rule. `fell` is 1 in rows that tell of earlier rain.
    """
    if found is None:
        found = {"rain": amounts_mm(log, "rain")} if "rain" in log.table else {}
    in_words = {name: said(log, name) for name in ("present_weather", "metar") if name in log.table}
    signs = [*found.values(), *in_words.values()]
    cause = Text(
        "{} names precipitation where the gauge shows none; the time counts as wet",
        "{} означает осадки, а осадкомер их не показывает; это время считается дождливым",
    )
    for name, wet in in_words.items() if "rain" in found else ():
        log.warn(cause, (wet > 0) & (found["rain"] == 0), name)
    if "raining" in log.table:
        signs.append(np.abs(columns.numbers(log, "raining", "raining")))
    recent = [] if fell is None else [fell]
    recent += [reports(log.table.cells(name))[0]["recent"] for name in SOURCES[2:] if name in log.table]
    if "past_weather" in log.table:
        recent.append(said(log, "past_weather"))
    if not signs and not recent:
        return log.series({})
    raining = np.sign(np.fmax.reduce([*signs, np.full(len(log.table), np.nan)]))
    raining = _with_recent(log, raining, np.fmax.reduce(recent), fell) if recent else raining
    gauges = [name for name in ("rain", "piezo_rain") if name in log.table]
    unmeasured = gauges and not any(name in log.units for name in gauges)
    return log.series({**({} if unmeasured else found), "raining": raining})


def amounts_mm(log: LogRows, name: str) -> Floats:
    """Return the rain that fell during each row, by the column `name`.

    If its unit is not understood, the amounts are in that unit, and `log.units` does not list it.
    """
    values = columns.numbers(log, name, "rain")
    unit = columns.unit(log, name, "rain", values)
    values = unit.convert(values) if unit else values
    length = unit.name.removesuffix("/h") if unit else "mm"
    form = _form(log, name, values, per_hour=bool(unit and unit.name.endswith("/h")))
    if unit or columns.lacks_unit(log, name, "rain"):
        log.units[name] = length + {"amount": "", "rate": "/h", "counter": "-total"}[form]
    if form == "rate":
        values = values * log.duration_ms / HOUR_MS
    elif form == "counter":
        values = counters.increments(log, name, values)
    impossible = (values < 0) | (values > _HIGHEST_MM)
    cause = Text(
        "rain of {} is impossible, and counts as unknown", "осадки {} невозможны и считаются неизвестными"
    )
    log.warn(cause, impossible, name)
    return np.where(impossible, np.nan, values)


def _form(log: LogRows, name: str, values: Floats, *, per_hour: bool) -> RainForm:
    given, heading = log.options.units.get("rain"), plain(log.table.heading(name))
    if per_hour:
        return "rate"
    if given and given.endswith("total"):
        return "counter"
    if form := service_of(log).rain_form(heading):
        return form
    if given:
        return "amount"
    if re.search(RATE, heading):
        return "rate"
    if counters.is_counter(log, name, values):
        return "counter"
    counters.warn_of_long_runs(log, name, values)
    return "amount"


def said(log: LogRows, name: str, *, perhaps: float = np.nan) -> Floats:
    """Return 1 where a column's words or codes name precipitation, and 0 where they name other weather."""
    fields, strange = reports(log.table.cells(name))
    cause = Text(
        "{} is not understood as weather, so it says nothing of rain",
        "{} не распознано как погода и ничего не говорит об осадках",
    )
    log.warn(cause, strange, name)
    raining = np.where(fields["raining"] == PERHAPS, perhaps, fields["raining"])
    if (
        name == "present_weather"
        and "metar" not in log.table
        and _OF_PHENOMENA.search(plain(log.table.heading(name)))
    ):
        return np.where(fields["empty"] > 0, 0.0, raining)
    return raining


def _with_recent(log: LogRows, raining: Floats, recent: Floats, fell: Floats | None) -> Floats:
    """Our rule: recent precipitation wets the time since the row before, unless the past hour shows it."""
    end_ms = log.start_ms + log.duration_ms
    measured = np.full(len(raining), np.nan) if fell is None else fell
    rows = np.column_stack([log.start_ms, end_ms, raining, recent, measured])
    near, own = log.whole.around(rows, _MOST_REPORTS_AN_HOUR)
    starts_ms, ends_ms, wet, recent, measured = near.T
    if log.time_marks != "end":  # the row that follows tells of this one
        follows = np.append(starts_ms[1:] == ends_ms[:-1], False)
        recent, measured = (np.where(follows, np.roll(values, -1), np.nan) for values in (recent, measured))
    last_wet_ms = np.maximum.accumulate(np.where(wet > 0, ends_ms, -np.inf))
    unexplained = (recent > 0) & (last_wet_ms <= ends_ms - _RECENT_MS)
    return np.where(unexplained, 1.0, np.where(np.isnan(wet), measured, wet))[own]
