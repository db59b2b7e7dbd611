"""A hum: noise that is constant but for a few seconds, and over a limit in an octave.

One blip makes the noise non-constant, and then its octaves do not decide (MUK 4.3.2194-07 §1.12). So that
the excess does not vanish, it is a warning. All the rules here are ours. They read pieces of any length,
since a period is judged from its minutes and a measurement from its rows.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.bands import OCTAVES
from tishina.compliance.equipment import may_be_over, quantity_text, whole_db
from tishina.compliance.limits import Limits
from tishina.compliance.readings import prepared
from tishina.compliance.setup import Setup
from tishina.decibels import to_energy, to_level
from tishina.gating import usable
from tishina.phrases import listed, phrase
from tishina.quantities import octave
from tishina.series import SECOND_MS, Series
from tishina.text import Text

MOST_BLIP_SHARE = 0.05  # 30 s of a 10-minute window
LEAST_CALM_SHARE = 0.3  # of the time, in pieces whose LAeq is the hum's own
_NEAR_DB = 1.5  # a piece whose LAeq is this close to its minimum, or its maximum, stayed there
# A level that fills 5 dB evenly has its LAeq 2.7 dB over its minimum, and 2.3 dB under its maximum.
_WITHIN_SPREAD = 0.6
_LEAST_FITTING_SHARE = 0.8  # of the time, in pieces that a hum with blips could have made
_LONG_S = 60.0
_ROUNDING_DB = 1e-4


class Pieces(NamedTuple):
    """Usable rows or minutes. `bounded` says which have a maximum; `octaves_db` has a line for each band."""

    time_s: Floats
    level_db: Floats
    low_db: Floats
    high_db: Floats
    bounded: Bools
    octaves_db: Floats

    @classmethod
    def of(cls, ready: Series, time_s: Floats) -> "Pieces":
        """Take prepared rows or minutes, all with usable time."""
        level, maximum = ready.column("LAeq"), ready.column("LASmax")
        high = np.fmax(np.fmax(maximum, ready.column("LAmax_floor")), level)
        low = np.fmin(ready.column("LASmin"), level)
        return cls(time_s, level, low, high, ~np.isnan(maximum), ready.matrix(map(octave, OCTAVES)))

    def part(self, rows: slice) -> "Pieces":
        """Return some of them."""
        return Pieces._make(values[..., rows] for values in self)

    def cores(self, spread_db: float) -> tuple[Floats, Floats, Bools]:
        """Return the range that each piece kept to for most of its time, and whether it has one."""
        steady = self.high_db - self.low_db <= spread_db + _ROUNDING_DB
        near_db = min(_NEAR_DB, spread_db)
        rose = ~steady & (self.level_db - self.low_db <= near_db)
        dipped = ~steady & ~rose & (self.high_db - self.level_db <= near_db)
        low, high = np.where(dipped, self.level_db, self.low_db), np.where(rose, self.level_db, self.high_db)
        return low, high, steady | rose | dipped


class Hum(NamedTuple):
    """The octave levels of the calm time. It is not `seen` where the log cannot show how steady that was."""

    octaves_db: dict[str, float]
    seen: bool


def find_hum(pieces: Pieces, spread_db: float) -> Hum | None:
    """Return the steady noise under the blips; None if the level leaves its range for too long."""
    time_s, level, low, high = pieces[:4]
    core_low, core_high, has_core = pieces.cores(spread_db)
    if not has_core.any():
        return None
    floor_db = _fullest_range(core_low[has_core], core_high[has_core], time_s[has_core], spread_db)
    bottom_db, top_db = floor_db - _ROUNDING_DB, floor_db + spread_db + _ROUNDING_DB
    calm = has_core & (core_low >= bottom_db) & (core_high <= top_db)
    if time_s[calm].sum() < LEAST_CALM_SHARE * time_s.sum() - 1e-6:
        return None
    clean = (low >= bottom_db) & (high <= top_db)
    resting = np.where(level - low <= high - level, low, high)
    hum = to_energy(np.median(level[clean] if clean.any() else resting[calm]))
    # A piece's LAeq gives the time that it spent at its maximum, or its minimum, if the rest was the hum.
    added = to_energy(level[~clean]) - hum
    reach = to_energy(np.where(added > 0, high[~clean], low[~clean])) - hum
    share = np.divide(added, reach, out=np.zeros(len(added)), where=np.abs(reach) > 0)
    if share.clip(0, 1) @ time_s[~clean] > MOST_BLIP_SHARE * time_s.sum() + 1e-6:
        return None
    heard = clean if clean.any() else calm
    energy = to_energy(pieces.octaves_db[:, heard])
    known_s = ~np.isnan(energy) @ time_s[heard]
    means_db = to_level(np.nan_to_num(energy) @ time_s[heard] / np.where(known_s > 0, known_s, np.nan))
    levels_db = dict(zip(OCTAVES, means_db.tolist(), strict=True))
    seen = pieces.bounded[heard].all() and (clean.any() or (low < level)[heard].all())
    return Hum({band: db for band, db in levels_db.items() if not math.isnan(db)}, bool(seen))


def may_hide_hum(pieces: Pieces, firsts: Ints, ends: Ints, spread_db: float) -> Bools:
    """Return which runs of pieces, from `firsts` to `ends`, can neither show a hum nor rule one out.

    Too few of their pieces are steady to give the hum's level, and nearly all could be one hum with blips.
    """
    time_s, level, low, high = pieces[:4]
    bare = (to_energy(level) - MOST_BLIP_SHARE * to_energy(high)) / (1 - MOST_BLIP_SHARE)
    least_db = to_level(np.maximum(bare, to_energy(low)))  # what is left without the most blips allowed
    # A long row says nothing of its inside. Its minutes are all alike.
    alike = np.abs(np.diff([level, low, high])).max(axis=0) < _ROUNDING_DB
    long = (time_s > _LONG_S) | np.append(alike, False) | np.append(False, alike)
    fits = long | (np.minimum(least_db - low, high - level) <= _WITHIN_SPREAD * spread_db)
    steady = high - low <= spread_db + _ROUNDING_DB

    def over_runs(operation: np.ufunc, values: Floats) -> Floats:
        return operation.reduceat(np.append(values, 0), np.column_stack([firsts, ends]).ravel())[::2]

    all_s, steady_s, fitting_s = (over_runs(np.add, time_s * which) for which in (True, steady, fits))
    top_db = over_runs(np.maximum, np.where(fits, least_db, -np.inf))
    bottom_db = over_runs(np.minimum, np.where(fits, level, np.inf))
    return (
        (steady_s < LEAST_CALM_SHARE * all_s - 1e-6)
        & (fitting_s >= _LEAST_FITTING_SHARE * all_s - 1e-6)
        & (top_db - bottom_db <= spread_db + _ROUNDING_DB)
    )


class Over(NamedTuple):
    """An octave over a limit, which may be that of the building's equipment alone."""

    band: str
    limit_db: float
    of_equipment: bool
    level_db: float


def octaves_over(
    levels_db: Mapping[str, float], limits: Limits, margin: float, setup: Setup
) -> Iterator[Over]:
    """Yield each octave that is over the total's limit, or else may be over the equipment's."""
    levels = np.array([*levels_db.values()])
    for n, (band, whole) in enumerate(zip(levels_db, whole_db(levels + margin).tolist(), strict=True)):
        if whole > limits.octaves[band]:
            yield Over(band, limits.octaves[band], False, whole)
        elif limits.source and may_be_over(band, levels[[n]], limits.source.octaves[band], margin, setup)[0]:
            yield Over(band, limits.source.octaves[band], True, whole)


def measurement_warnings(
    rows: Series, sums: Mapping[str, float], limits: Limits, margin: float, setup: Setup
) -> list[Text]:
    """Warn of a hum in a non-constant measurement, from its gated rows and their total."""
    whole_run = Hum({band: sums[octave(band)] for band in OCTAVES}, seen=False)
    if not any(octaves_over(whole_run.octaves_db, limits, margin, setup)):
        return []
    rows, spread_db = rows.take(usable(rows)), setup.rules.character.constant_db
    pieces = Pieces.of(prepared(rows, setup), rows.duration_ms / SECOND_MS)
    hum = find_hum(pieces, spread_db)
    if not hum and may_hide_hum(pieces, np.array([0]), np.array([len(rows)]), spread_db)[0]:
        hum = whole_run
    if not hum or not (over := list(octaves_over(hum.octaves_db, limits, margin, setup))):
        return []
    return [hum_warning(over, seen=hum.seen)]


def hum_warning(over: Sequence[Over], *, seen: bool, when: Text | None = None) -> Text:
    """Name the octaves of a hum, each at its highest."""
    highest = {one[:3]: one for one in sorted(over, key=lambda one: (float(one.band), one.level_db))}
    return phrase(
        "A hum{when} is over its octave limit: {levels}. The noise {is_}. As non-constant noise it is not "
        "judged in octaves, but measured as constant it would show this excess (§1.12)",
        "Гул{when} выше норматива в октавах: {levels}. Шум {is_}. Как непостоянный он по октавам не "
        "оценивается, но измерение постоянного шума покажет это превышение (п. 1.12)",
        when=phrase(" in {x}", " в {x}", x=when) if when else "",
        levels=listed(
            [
                level_against(one.band, one.level_db, one.limit_db, of_equipment=one.of_equipment)
                for one in highest.values()
            ]
        ),
        is_=Text("is constant but for short moments", "постоянный, за исключением коротких отрезков")
        if seen
        else Text(
            "may be constant but for short moments, which the data cannot show",
            "может быть постоянным, за исключением коротких отрезков, но по этим данным этого не установить",
        ),
    )


def level_against(quantity: str, level_db: float, limit_db: float, *, of_equipment: bool) -> Text:
    """Give the highest of some levels beside its limit."""
    return phrase(
        "{n} up to {db} against {limit}{whose}",
        "{n} до {db} при нормативе {limit}{whose}",
        n=quantity_text(quantity),
        db=level_db,
        limit=limit_db,
        whose=Text(" for the building's equipment", " для оборудования здания") if of_equipment else "",
    )


def _fullest_range(low_db: Floats, high_db: Floats, time_s: Floats, spread_db: float) -> float:
    """Return the bottom of the range, `spread_db` wide, that holds the most time."""

    def time_below(edges_db: Floats, at_db: Floats) -> Floats:
        order = np.argsort(edges_db)
        return np.append(0, np.cumsum(time_s[order]))[np.searchsorted(edges_db[order], at_db)]

    # A piece is inside if the bottom lies from its maximum less the spread up to its minimum.
    held_s = time_below(high_db - spread_db, low_db + _ROUNDING_DB) - time_below(low_db, low_db)
    return float(low_db[np.argmax(held_s)])
