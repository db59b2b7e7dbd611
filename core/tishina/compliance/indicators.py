"""Figures for comparison with other countries' practice. No verdict rests on them."""

from datetime import datetime, time, timedelta, tzinfo

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from tishina.arrays import unrepeated
from tishina.decibels import energy_mean, to_energy, to_level
from tishina.gating import all_usable, usable
from tishina.json_types import IsoDate
from tishina.phrases import shown_db
from tishina.series import SECOND_MS, Series
from tishina.times import from_ms, to_ms

# Directive 2002/49/EC, annex I: day, evening and night with their first hours, lengths and penalties.
_STARTS_H, _LENGTHS_H, _PENALTIES_DB = (7, 19, 23), (12, 4, 8), (0, 5, 10)


class _LdenJson(TypedDict):
    Lday: float | None
    Levening: float | None
    Lnight: float | None
    Lden: float | None


class DayIndicatorsJson(_LdenJson):
    date: IsoDate


class IndicatorsJson(_LdenJson):
    """Lden and its parts: in all, and for each date from 07:00."""

    days: list[DayIndicatorsJson]


class Percentiles(TypedDict):
    """The levels reached for 1 % … 99 % of the time, and as `basis_s` the usual row's length."""

    L1: float
    L5: float
    L10: float
    L50: float
    L90: float
    L95: float
    L99: float
    basis_s: float


def day_evening_night(minutes: Series, zone: tzinfo) -> IndicatorsJson:
    """Return Lday, Levening, Lnight and Lden of a minute roll-up: in all, and for each date from 07:00."""
    if not len(minutes):
        return {**_indicators(np.zeros(3), np.zeros(3)), "days": []}
    first, last = (from_ms(ms, zone).date() for ms in minutes.span)
    days = [first + timedelta(n) for n in range(-1, (last - first).days + 1)]
    edges_ms = [to_ms(datetime.combine(day, time(hour)), zone) for day in days for hour in _STARTS_H]
    slot = np.searchsorted(edges_ms, minutes.start_ms, side="right") - 1
    usable_s = np.nan_to_num(minutes.column("usable_s"))
    exposure = np.nan_to_num(to_energy(minutes.column("LAeq"))) * usable_s
    time_s, energy = (
        np.bincount(slot, weights, len(edges_ms)).reshape(-1, 3) for weights in (usable_s, exposure)
    )
    return {
        **_indicators(energy.sum(axis=0), time_s.sum(axis=0)),
        "days": [
            {"date": day.isoformat(), **_indicators(energy[n], time_s[n])}
            for n, day in enumerate(days)
            if time_s[n].any()
        ],
    }


class Distribution:
    """The time spent at each LAeq, to 0.01 dB. Percentiles of parts cannot be combined; these can."""

    def __init__(self) -> None:
        self._time_ms = np.zeros(16_001)
        self._rows_ms: dict[int, float] = {}

    def add(self, rows: Series) -> "Distribution":
        """Count the usable rows of a gated series."""
        counts = slice(None) if all_usable(rows) else usable(rows)  # a slice copies nothing
        length_ms = rows.duration_ms[counts]
        if len(length_ms):
            hundredths = rows.column("LAeq")[counts] * 100
            slot = np.rint(hundredths, out=hundredths).astype(np.int64)
            if slot.view(np.uint64).max() >= len(self._time_ms):  # a negative one too
                slot = slot.clip(0, len(self._time_ms) - 1)
            lengths_ms = unrepeated(length_ms)
            if (usual_ms := int(lengths_ms.min())) == lengths_ms.max():  # counting is quicker than weighing
                time_ms = np.bincount(slot) * float(usual_ms)
            else:
                time_ms = np.bincount(slot, length_ms).astype(np.float64)
                usual_ms = int(np.median(length_ms[:: len(length_ms) // 1000 + 1]))
            self._time_ms[: len(time_ms)] += time_ms
            self._rows_ms[usual_ms] = self._rows_ms.get(usual_ms, 0) + float(time_ms.sum())
        return self

    def percentiles(self) -> Percentiles | None:
        """Return the percentiles; None if no row was usable."""
        if not any(self._rows_ms.values()):
            return None
        slots = (self._time_ms > 0).nonzero()[0][::-1]
        above_ms = self._time_ms[slots].cumsum()

        def reached(percent: int) -> float:
            return int(slots[above_ms.searchsorted(above_ms[-1] * percent / 100)]) / 100

        return {
            "L1": reached(1),
            "L5": reached(5),
            "L10": reached(10),
            "L50": reached(50),
            "L90": reached(90),
            "L95": reached(95),
            "L99": reached(99),
            "basis_s": max(self._rows_ms, key=self._rows_ms.__getitem__) / SECOND_MS,
        }


def _indicators(energy: ArrayLike, time_s: ArrayLike) -> _LdenJson:
    levels = to_level(np.divide(energy, np.maximum(time_s, 1e-9)))
    lden = None if np.isnan(levels).any() else energy_mean(levels + _PENALTIES_DB, _LENGTHS_H)
    day, evening, night = map(shown_db, levels.tolist())
    return {"Lday": day, "Levening": evening, "Lnight": night, "Lden": shown_db(lden)}
