"""Events: spans over a threshold."""

from datetime import tzinfo
from typing import NotRequired

import msgspec
import numpy as np

from tishina.arrays import Floats
from tishina.decibels import to_energy, to_level
from tishina.gating import usable
from tishina.json_types import SpanJson, span_json
from tishina.phrases import shown_db
from tishina.rollup import maximum_floor_db, row_maximum_db
from tishina.series import SECOND_MS, Series, Span

# Our rule: a lull of up to this long does not end an event.
_LULL_MS = 3 * SECOND_MS
MOST_EVENTS = 100  # in one period


class EventJson(SpanJson):
    """One loud span. `LAE` is null in an event that was found to the minute.

    Where no maximum was measured, `LAmax` is only a stand-in, and `LAmax_at_least` is what is certain.
    """

    duration_s: float
    LAmax: float | None
    LAmax_at_least: NotRequired[float | None]
    LAE: float | None


class Event(msgspec.Struct, frozen=True, omit_defaults=True):
    """One loud span. `LAE` is its sound exposure level, re 1 s.

    `LAmax_at_least` is set where `LAmax` stands in for a maximum that was not measured.
    """

    span: Span
    LAmax: float
    LAE: float | None
    LAmax_at_least: float | None = None

    def to_json(self, zone: tzinfo) -> EventJson:
        """Return the event as `assess --json` and the API give it."""
        duration_s = (self.span.end_ms - self.span.start_ms) / SECOND_MS
        return {
            **span_json(self.span, zone),
            "duration_s": duration_s,
            "LAmax": shown_db(self.LAmax),
            "LAmax_at_least": shown_db(self.LAmax_at_least),
            "LAE": shown_db(self.LAE),
        }


def find_events(rows: Series, threshold_db: float, *, most: int, proven: bool = False) -> list[Event]:
    """Return the usable spans whose maximum, or LAeq where there is none, reaches `threshold_db`.

    With `proven`, the maximum's lower bound stands in for it, as in a verdict. Past `most`, the loudest
    are kept. They come in order of time.
    """
    maxima, counts, level = row_maximum_db(rows), usable(rows), rows.column("LAeq")
    floors = np.full(len(rows), np.nan)
    if (unmeasured := np.isnan(maxima)).any():
        floors = np.where(unmeasured, maximum_floor_db(level, rows.duration_ms), np.nan)
        maxima = np.where(unmeasured, floors if proven else level, maxima)
    maxima = np.where(counts, maxima, np.nan)
    return _events(rows, maxima, floors, rows.duration_ms * counts / SECOND_MS, threshold_db, most)


def loud_minutes(minutes: Series, threshold_db: float, *, most: int) -> list[Event]:
    """Return events to the minute from a prepared roll-up, which needs no seconds to be read."""
    floors = minutes.column("LAmax_floor")
    maxima = np.fmax(minutes.column("LASmax"), floors)
    events = _events(minutes, maxima, floors, minutes.column("usable_s"), threshold_db, most)
    return [msgspec.structs.replace(event, LAE=None) for event in events]


def _events(
    rows: Series, maxima_db: Floats, floors_db: Floats, usable_s: Floats, threshold_db: float, most: int
) -> list[Event]:
    """`floors_db` is the lower bound of the maximum in the rows that have none, and NaN in the rest."""
    loud = np.flatnonzero(maxima_db.round(4) >= round(threshold_db, 4))
    if not len(loud):
        return []
    start_ms = rows.start_ms[loud]
    end_ms = start_ms + rows.duration_ms[loud]
    firsts = np.append(0, np.flatnonzero(start_ms[1:] - end_ms[:-1] > _LULL_MS) + 1)
    lasts = np.append(firsts[1:], len(loud)) - 1
    peaks_db = np.maximum.reduceat(maxima_db[loud], firsts)
    measured = np.isnan(floors_db[loud])
    certain_db = np.maximum.reduceat(np.where(measured, maxima_db[loud], floors_db[loud]), firsts)
    measured_db = np.maximum.reduceat(np.where(measured, maxima_db[loud], -np.inf), firsts)
    events = []
    for n in np.sort(np.argsort(-peaks_db, kind="stable")[:most]):
        inside = slice(loud[firsts[n]], loud[lasts[n]] + 1)
        counted = usable_s[inside] > 0
        exposure = to_energy(rows.column("LAeq")[inside][counted]) @ usable_s[inside][counted]
        span = Span(int(start_ms[firsts[n]]), int(end_ms[lasts[n]]))
        at_least_db = float(certain_db[n]) if measured_db[n] < peaks_db[n] else None
        events.append(Event(span, float(peaks_db[n]), float(to_level(exposure)), at_least_db))
    return events
