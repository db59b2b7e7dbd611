"""A verdict's warning that its level is flat, which may be a dead microphone."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from tishina.arrays import Floats
from tishina.compliance.wording import clock_span
from tishina.decibels import to_energy
from tishina.flatness import flat_levels, stretches
from tishina.phrases import listed, phrase
from tishina.series import Series, Span
from tishina.text import Text

# Crackles in every minute leave only its quietest row flat. Real sound is steadier there too.
_QUIETEST_WITHIN_DB = 0.3


def flat_warnings(minutes: Series, zone: tzinfo) -> Iterator[Text]:
    """Warn of the flat stretches in the usable time of a minute roll-up."""
    usable = np.flatnonzero(minutes.column("usable_s") > 0)
    level_db, quietest_db, floor_db = minutes.matrix(("LAeq", "LAeq_min", "LAmax_floor"))[:, usable]
    reading = np.floor(np.cumsum(_readings(level_db, quietest_db, floor_db)) + 1e-3)
    rows = np.flatnonzero(np.diff(reading, prepend=0))
    found_db = np.fmin(flat_levels(level_db[rows]), flat_levels(quietest_db[rows], _QUIETEST_WITHIN_DB))
    # A reading stands for the minutes since the one before it.
    start_ms, end_ms = minutes.start_ms[usable[np.append(0, rows + 1)[:-1]]], minutes.end_ms[usable[rows]]
    places = [
        phrase(
            "{when} ({db:db} dBA)",
            "{when} ({db:db} дБА)",
            when=clock_span(Span(int(start_ms[first]), int(end_ms[last])), zone),
            db=float(found_db[first]),
        )
        for first, last in zip(*stretches(~np.isnan(found_db)), strict=True)
    ]
    if places:
        yield phrase(
            "The level is flat in {x}. That is a steady source or a dead microphone, and it is counted: "
            "check that the microphone worked",
            "Уровень не меняется в {x}. Это постоянный источник либо отказ микрофона; время учтено, "
            "проверьте исправность микрофона",
            x=listed(places),
        )


def _readings(level_db: Floats, quietest_db: Floats, floor_db: Floats) -> Floats:
    """Return what share of a reading each minute is: an hourly row fills sixty, and is flat in itself.

    The length of a row that fills a minute follows from `tishina.rollup.maximum_floor_db`.
    """
    rows_a_minute = 60 * (to_energy(level_db - floor_db) - 1)
    return np.where((np.abs(level_db - quietest_db) < 1e-6) & (rows_a_minute < 1), rows_a_minute, 1.0)
