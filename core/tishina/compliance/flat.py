"""A verdict's warning that its level is flat, which may be a dead microphone."""

import math
from collections.abc import Iterable, Iterator
from datetime import tzinfo

import numpy as np
from msgspec.structs import replace

from tishina.arrays import Bools, Floats, Ints
from tishina.compliance.verdict import Verdict
from tishina.compliance.wording import clock_span
from tishina.decibels import round_half_up, to_energy
from tishina.flatness import COUNTED, LOUDEST_HISS_DB, WINDOW, constant_levels, flat_levels, stretches
from tishina.phrases import listed, phrase
from tishina.rollup import maximum_floor_db
from tishina.series import HOUR_MS, SECOND_MS, Series, Span
from tishina.text import Text

# Crackles in every minute leave only its quietest row flat. Real sound is steadier there too.
_QUIETEST_WITHIN_DB = 0.3
# Long rows are too few for a window, so they must be constant, for this many and this long.
_FEWEST_LONG_ROWS, _CONSTANT_MS = 6, 4 * HOUR_MS
# The seconds of hiss, even with a jitter, lie nearer than this to their minute's LAeq.
_HISS_DIP_DB = 1.0
# Hiss that wavers slowly has each minute's seconds this near their LAeq.
_EVEN_DB = 0.4
_LEAD = Text("The level is flat in", "Уровень не меняется в")


def flat_warnings(minutes: Series, zone: tzinfo, limit_db: float = math.inf) -> Iterator[Text]:
    """Warn of the flat stretches in the usable time of a minute roll-up.

    Time that its node doubts has a warning of its own, and a plant over `limit_db` needs none.
    """
    usable = (minutes.column("usable_s") > 0).nonzero()[0]
    if not len(usable):
        return
    level_db, quietest_db, floor_db = (minutes.column(x)[usable] for x in ("LAeq", "LAeq_min", "LAmax_floor"))
    start_ms, end_ms = minutes.start_ms[usable], minutes.end_ms[usable]
    if (steady := np.abs(level_db - quietest_db) < 1e-6).any():
        reading = np.floor(np.cumsum(_readings(level_db, floor_db, steady)) + 1e-3)
        rows = np.flatnonzero(np.diff(reading, prepend=0))
        # A reading stands for the minutes since the one before it.
        start_ms, end_ms = start_ms[np.append(0, rows + 1)[:-1]], end_ms[rows]
        level_db, quietest_db, floor_db = level_db[rows], quietest_db[rows], floor_db[rows]
    found_db = _flat_readings(level_db, quietest_db, floor_db, end_ms - start_ms)
    if np.isnan(found_db).all():
        return
    places, faults = [], False
    for first, last in zip(*stretches(~np.isnan(found_db)), strict=True):
        span, flat_db = Span(int(start_ms[first]), int(end_ms[last])), float(found_db[first])
        own, inside = slice(first, last + 1), minutes.within(span)
        # Crackles lift a minute over its quietest row too, but that row stays flat.
        crackling = not np.isnan(flat_levels(quietest_db[own], _QUIETEST_WITHIN_DB)).all()
        dip_db = 0.0 if crackling else float(np.median(level_db[own] - quietest_db[own]))
        doubted = np.nansum(inside.column("doubtful_s")) > np.nansum(inside.column("usable_s")) / 2
        if not doubted and not _is_a_loud_plant(float(found_db[own].min()), limit_db, dip_db):
            words = "{when} ({db:db} dBA)", "{when} ({db:db} дБА)"
            places.append(phrase(*words, when=clock_span(span, zone), db=flat_db))
            faults |= bool(np.any(inside.column("fault_s") > 0))
    if places:
        yield phrase(
            "{lead} {x}, as with a steady source or a dead microphone; that time is counted{but}",
            "{lead} {x}, как при постоянном источнике или отказе микрофона; это время учтено{but}",
            lead=_LEAD,
            x=listed(places),
            but=Text(", but for the parts left out as a fault", ", кроме участков, отнесённых к сбоям")
            if faults
            else "",
        )


def is_readers_warning(warning: Text) -> bool:
    """Say whether this is a log reader's warning of a flat stretch that counts."""
    return warning.en.endswith(COUNTED.en)


def warned_once(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Return a log's verdicts. They keep the reader's warning only if it tells what none of them does."""
    verdicts = list(verdicts)
    told = any(warning.en.startswith(_LEAD.en) for verdict in verdicts for warning in verdict.warnings)

    def kept(verdict: Verdict) -> list[Text]:
        loud = _is_a_loud_plant(verdict.LAeq or 0, verdict.limit.LAeq) and verdict.verdict == "exceeded"
        return [text for text in verdict.warnings if not ((told or loud) and is_readers_warning(text))]

    return [replace(verdict, warnings=kept(verdict)) for verdict in verdicts]


def _is_a_loud_plant(level_db: float, limit_db: float, dip_db: float = 0.0) -> bool:
    """Hiss can be over a limit too, and then the excess is false: a plant is louder, or less even."""
    return bool(round_half_up(level_db) > limit_db and (level_db > LOUDEST_HISS_DB or dip_db > _HISS_DIP_DB))


def _flat_readings(level_db: Floats, quietest_db: Floats, floor_db: Floats, length_ms: Ints) -> Floats:
    """Return the level of the flat stretch that each reading lies in, or NaN."""
    found_db = np.fmin(flat_levels(level_db), flat_levels(quietest_db, _QUIETEST_WITHIN_DB))
    dip_db = level_db - quietest_db
    if (even := (dip_db > 1e-6) & (dip_db <= _EVEN_DB)).any():
        found_db = np.where(np.isnan(found_db), _drifting(level_db, floor_db, even), found_db)
    some_long = length_ms.max(initial=0) * WINDOW > _CONSTANT_MS
    if some_long and (count := math.ceil(_CONSTANT_MS / np.median(length_ms))) < WINDOW:
        found_db = np.fmin(found_db, constant_levels(level_db, max(count, _FEWEST_LONG_ROWS)))
    return found_db


def _drifting(level_db: Floats, floor_db: Floats, even: Bools) -> Floats:
    """Return the level of the minutes in stretches where it moves, but too evenly for a sound; or NaN.

    Only rows of about a second or less can show this, and their floor lies well under their level.
    """
    short_rows = floor_db <= maximum_floor_db(level_db + _EVEN_DB, np.array([SECOND_MS]))
    return level_db + flat_levels(np.where(short_rows & even, 0.0, np.nan))


def _readings(level_db: Floats, floor_db: Floats, steady: Bools) -> Floats:
    """Return what share of a reading each minute is: an hourly row fills sixty, each `steady` in itself.

    The length of a row that fills a minute follows from `tishina.rollup.maximum_floor_db`.
    """
    rows_a_minute = 60 * (to_energy(level_db - floor_db) - 1)
    long_rows = steady & (rows_a_minute < 1)
    if 2 * long_rows.sum() > len(long_rows):
        # An exclusion cuts a row short, and whether a roll-up shows that depends on when it was made.
        return np.full(len(long_rows), np.median(rows_a_minute[long_rows]))
    return np.where(long_rows, rows_a_minute, 1.0)
