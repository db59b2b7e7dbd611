"""A period's levels as they would otherwise be: with time put back, or with the meter's error taken out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import msgspec
import numpy as np

from tishina.compliance.limits import cited
from tishina.compliance.provenance import Notice
from tishina.compliance.readings import calibration_db, shifted
from tishina.compliance.setup import Setup
from tishina.decibels import energy_mean, reported
from tishina.phrases import listed, phrase
from tishina.rollup import total
from tishina.series import Series, Span
from tishina.text import Text

_Setup = TypeVar("_Setup", bound=Setup)
Levels = Mapping[str, float | None]


def levels_of(ready: Series) -> Levels:
    """Return LAeq and LAmax of a prepared roll-up."""
    sums = total(ready, "noise")
    return {"LAeq": reported(sums["LAeq"], 6), "LAmax": reported(sums["LASmax"], 6)}


def levels_text(levels: Levels) -> Text:
    """Return the levels that are known, in words."""
    known = [(name, db) for name, db in levels.items() if db is not None]
    return listed([phrase("{n} {x:db} dBA", "{n} {x:db} дБА", n=name, x=db) for name, db in known])


def put_back(sums: dict[str, float], name: str, time_column: str) -> dict[str, float | None] | None:
    """Return the levels with one kind of left-out time counted; None if there is none."""
    if math.isnan(sums[f"LAeq_{name}"]):
        return None
    level_db = energy_mean([sums["LAeq"], sums[f"LAeq_{name}"]], [sums["usable_s"], sums[time_column]])
    maxima_db = [sums[column] for column in ("LASmax", f"LAmax_{name}") if not math.isnan(sums[column])]
    return {"LAeq": level_db, "LAmax": max(maxima_db, default=None)}


def notice_with(span: Span, code: str, text: Text, levels: Levels, *, doubt: bool = False) -> Notice:
    """Return a notice whose text ends in other levels."""
    words = phrase("{text}: {levels}", "{text}: {levels}", text=text, levels=levels_text(levels))
    LAeq, LAmax = (None if db is None else round(db, 6) for db in (levels["LAeq"], levels["LAmax"]))
    return Notice(span, code, words, doubt, LAeq, LAmax)


def with_notices(setup: _Setup, *notices: Notice) -> _Setup:
    """Return the setup with more notices."""
    all_of = (*setup.circumstances.notices, *notices)
    return replace(setup, circumstances=msgspec.structs.replace(setup.circumstances, notices=all_of))


def come_by_now(rows: Series, setup: _Setup) -> tuple[Series, _Setup]:
    """Return the rows whose time has come, and a setup that says so if there are others."""
    if setup.until_ms is None or not len(rows) or rows.span.end_ms <= setup.until_ms:
        return rows, setup
    text = Text(
        "Some data is dated ahead of the server's clock, and is not judged until its time comes. "
        "Check both clocks",
        "Часть данных датирована будущим по часам сервера и не оценивается, пока это время не наступит. "
        "Проверьте часы",
    )
    ahead = Span(max(setup.until_ms, rows.span.start_ms), rows.span.end_ms)
    return setup.past(rows), with_notices(setup, Notice(ahead, "ahead", text))


def level_notices(ready: Series, sums: dict[str, float], span: Span, setup: Setup) -> Iterator[Notice]:
    """Give the levels with the time that lacked a windscreen, and as a meter that is off would have read."""
    if levels := put_back(sums, "unscreened", "windscreen_s"):
        text = Text(
            "With the time counted that is left out for lack of a windscreen",
            "С учётом времени, не учтённого из-за отсутствия ветрозащиты",
        )
        yield notice_with(span, "windscreen", text, levels)
    if sums["usable_s"] and (notice := calibration_notice(ready, span, setup)):
        yield notice


def calibration_notice(ready: Series, span: Span, setup: Setup) -> Notice | None:
    """Doubt a prepared roll-up if a check that bears on it was further off than the drift limit."""
    most_db = setup.rules.provisional.drift_db
    shift_db, errors_db = np.zeros(len(ready)), []
    for calibration in setup.circumstances.calibrations:
        if error_db := calibration.error_db(most_db):
            inside = (ready.end_ms > calibration.span.start_ms) & (ready.start_ms < calibration.span.end_ms)
            shift_db[inside] = -error_db - calibration_db(calibration, setup.rules)
            errors_db += [error_db] if inside.any() else []
    if not errors_db:
        return None
    text = phrase(
        "a calibration check read {db:.2f} dB {way} the calibrator's level, which is more than {most} dB "
        "({clause}). Corrected for that",
        "при проверке калибровки показание на {db:.2f} дБ {way} уровня калибратора, что больше {most} дБ "
        "({clause}). С поправкой на это",
        clause=cited(setup.rules, Text("§1.18", "п. 1.18"), "provisional", "drift_db"),
        db=abs(worst_db := min(errors_db) if min(errors_db) < 0 else max(errors_db)),
        way=Text("below", "ниже") if worst_db < 0 else Text("above", "выше"),
        most=most_db,
    )
    return notice_with(span, "calibration", text, levels_of(shifted(ready, shift_db)), doubt=True)
