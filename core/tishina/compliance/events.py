"""Events: spans over a threshold."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NotRequired

import msgspec
import numpy as np
from msgspec.structs import replace

from tishina.arrays import Floats, Ints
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
    maxima, level = row_maximum_db(rows), rows.column("LAeq")
    floors = np.broadcast_to(np.nan, len(rows))
    if (unmeasured := np.isnan(maxima)).any():
        floors = np.where(unmeasured, maximum_floor_db(level, rows.duration_ms), np.nan)
        maxima = np.where(unmeasured, floors if proven else level, maxima)
    counts, loud = usable(rows), _reaching(maxima, threshold_db)
    found = list(_events(rows, loud[counts[loud]], maxima, floors, most))
    exposures = []
    for inside, _ in found:
        counted = counts[inside]
        exposures.append(to_energy(level[inside][counted]) @ (rows.duration_ms[inside][counted] / SECOND_MS))
    exposures_db = to_level(exposures).tolist()
    return [replace(event, LAE=db) for (_, event), db in zip(found, exposures_db, strict=True)]


def loud_minutes(minutes: Series, threshold_db: float, *, most: int) -> list[Event]:
    """Return events to the minute from a prepared roll-up, which needs no seconds to be read."""
    floors = minutes.column("LAmax_floor")
    maxima = np.fmax(minutes.column("LASmax"), floors)
    return [event for _, event in _events(minutes, _reaching(maxima, threshold_db), maxima, floors, most)]


def _reaching(maxima_db: Floats, threshold_db: float) -> Ints:
    """Return the rows that reach the threshold, but for arithmetic noise."""
    near = (maxima_db >= threshold_db - 0.01).nonzero()[0]
    return near[maxima_db[near].round(4) >= round(threshold_db, 4)]


def _events(
    rows: Series, loud: Ints, maxima_db: Floats, floors_db: Floats, most: int
) -> Iterator[tuple[slice, Event]]:
    """Join the `loud` rows into events. Yield the rows of each, and the event with no LAE.

    `floors_db` is the lower bound of the maximum in the rows that have none, and NaN in the rest.
    """
    if not len(loud):
        return
    start_ms, maxima_db, floors_db = rows.start_ms[loud], maxima_db[loud], floors_db[loud]
    end_ms = start_ms + rows.duration_ms[loud]
    edges = np.concatenate(([True], start_ms[1:] - end_ms[:-1] > _LULL_MS, [True])).nonzero()[0]
    firsts, lasts = edges[:-1], edges[1:] - 1
    peaks_db = np.maximum.reduceat(maxima_db, firsts)
    measured = np.isnan(floors_db)
    certain_db = np.maximum.reduceat(np.where(measured, maxima_db, floors_db), firsts)
    measured_db = np.maximum.reduceat(np.where(measured, maxima_db, -np.inf), firsts)
    for n in sorted((-peaks_db).argsort(kind="stable")[:most].tolist()):
        first, last, peak_db = firsts.item(n), lasts.item(n), peaks_db.item(n)
        span = Span(start_ms.item(first), end_ms.item(last))
        at_least_db = certain_db.item(n) if measured_db.item(n) < peak_db else None
        yield slice(loud.item(first), loud.item(last) + 1), Event(span, peak_db, None, at_least_db)
