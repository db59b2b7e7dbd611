"""The 10-minute windows of a period, each as a measurement would find it. The rules are ours."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from tishina.arrays import Bools, Floats, Ints
from tishina.bands import OCTAVES
from tishina.compliance.character import Character, Traits, detect
from tishina.compliance.equipment import character_warning, may_be_over, whole_db
from tishina.compliance.hum import (
    LEAST_CALM_SHARE,
    Over,
    Pieces,
    find_hum,
    hum_warning,
    level_against,
    may_hide_hum,
    octaves_over,
)
from tishina.compliance.limits import Limits, limits_for, undeclared_limits
from tishina.compliance.readings import margin_db
from tishina.compliance.rules import PeriodName
from tishina.compliance.setup import Setup
from tishina.compliance.wording import clock_span
from tishina.phrases import listed, phrase
from tishina.quantities import octave
from tishina.series import MINUTE_MS, SECOND_MS, Series, Span
from tishina.text import Text

WINDOW_MS = 10 * MINUTE_MS
_QUANTITIES = ("LAeq", "LAmax", *OCTAVES)
_COLUMNS = ("LAeq", "LASmax", *map(octave, OCTAVES))


class _Judged(NamedTuple):
    """Windows against their limits. The matrices have a line for each of `_QUANTITIES`."""

    windows: Series
    traits: Traits
    harsh: Ints  # 1 for tonal or impulsive noise, which picks one of `limits`
    limits: tuple[Limits, Limits]
    whole_db: Floats
    over: Bools
    over_equipment: Bools  # and not over the total's limit
    lowered: Limits  # the total's for a tone or impulses, were no equipment named
    over_lowered: Bools  # and over neither of the others


def window_warnings(minutes: Series, windows: Series, period: PeriodName, setup: Setup) -> Iterator[Text]:
    """Warn of the windows that would fail as measurements, each by its own character, and of hums.

    `minutes` are prepared, and `windows` their sums. LAmax over the period's own limit is already an
    excess, and is not repeated here.
    """
    judged = _judged(windows, period, setup)
    if not (judged.over | judged.over_equipment | judged.over_lowered).any():
        return
    own = judged.limits[setup.terms.tonal or setup.terms.impulsive]
    decides = np.ones(judged.over.shape, dtype=bool)
    decides[1] = judged.whole_db[1] <= min(own.LAmax, own.of_source.LAmax)
    decides[2:] = judged.traits.constant
    yield from _failures(judged, decides, setup)
    yield from _hums(judged, minutes, setup)


def window_hums(minutes: Series, windows: Series, period: PeriodName, setup: Setup) -> Iterator[Text]:
    """Warn only of the windows with an octave over its limit, in noise that is constant or nearly so."""
    judged = _judged(windows, period, setup)
    decides = np.zeros(judged.over.shape, dtype=bool)
    decides[2:] = judged.traits.constant
    yield from _failures(judged, decides, setup)
    yield from _hums(judged, minutes, setup)


def _judged(windows: Series, period: PeriodName, setup: Setup) -> _Judged:
    """A window counts if half of it is usable."""
    terms, rules, margin = setup.terms, setup.rules, margin_db(setup.rules)
    if not (counts := windows.column("usable_s") * SECOND_MS >= WINDOW_MS / 2).all():
        windows = windows.take(counts)
    traits = detect(windows, terms, rules.character)
    plain, strict = (limits_for(period, terms, Character(tonal=tonal), rules) for tonal in (False, True))
    harsh = (traits.tonal | traits.impulsive).astype(np.int64)
    levels_db = windows.matrix(_COLUMNS)
    whole = whole_db(levels_db + margin)
    over = whole > np.array([[*limits.by_quantity.values()] for limits in (plain, strict)])[harsh].T
    by_equipment = np.zeros(over.shape, dtype=bool)
    for line, (name, limit_db) in enumerate(plain.source.by_quantity.items() if plain.source else ()):
        by_equipment[line] = may_be_over(name, levels_db[line], limit_db, margin, setup) & ~over[line]
    lowered, by_character = strict, np.zeros(over.shape, dtype=bool)
    if terms.own_equipment:
        lowered = undeclared_limits(period, terms, Character(tonal=True), rules)
        by_character = (whole > np.array([*lowered.by_quantity.values()])[:, None]) & (harsh == 1)
        by_character &= ~over & ~by_equipment
    return _Judged(windows, traits, harsh, (plain, strict), whole, over, by_equipment, lowered, by_character)


def _failures(judged: _Judged, decides: Bools, setup: Setup) -> Iterator[Text]:
    traits = judged.traits
    for of_equipment, over in ((False, judged.over & decides), (True, judged.over_equipment & decides)):
        if not over.any():
            continue
        groups: dict[tuple[bool, ...], list[int]] = defaultdict(list)
        kinds = np.array([over[2:].any(axis=0), traits.tonal, traits.impulsive]).T.tolist()
        for row in np.flatnonzero(over.any(axis=0)).tolist():
            groups[tuple(kinds[row])].append(row)
        for rows in groups.values():
            worst = np.where(over[:, rows], judged.whole_db[:, rows], -np.inf).max(axis=1)
            limits = judged.limits[judged.harsh[rows[0]]]
            limits_db = (limits.of_source if of_equipment else limits).by_quantity
            levels = [
                level_against(name, db, limits_db[name], of_equipment=of_equipment)
                for name, db in zip(_QUANTITIES, worst.tolist(), strict=True)
                if math.isfinite(db)
            ]
            yield phrase(
                "A 10-minute measurement {would} in {when}; the noise is {character}; {levels} (§1.12, §3.6)",
                "10-минутное измерение {would} в {when}; шум {character}; {levels} (п. 1.12, 3.6)",
                would=Text("may fail", "может показать превышение")
                if of_equipment
                else Text("would fail", "покажет превышение"),
                when=_times(judged.windows, rows, setup),
                character=traits.of(rows).text,
                levels=listed(levels),
            )
    if (over := judged.over_lowered & decides).any():
        rows = np.flatnonzero(over.any(axis=0)).tolist()
        worst = np.where(over, judged.whole_db, -np.inf).max(axis=1)
        levels = [
            level_against(name, db, judged.lowered.by_quantity[name], of_equipment=False)
            for name, db in zip(_QUANTITIES, worst, strict=True)
            if np.isfinite(db)
        ]
        tonal, impulsive = (bool(trait[rows].any()) for trait in (traits.tonal, traits.impulsive))
        character = replace(traits.of(rows), tonal=tonal, impulsive=impulsive)
        yield character_warning(levels, character, _times(judged.windows, rows, setup))


def _hums(judged: _Judged, minutes: Series, setup: Setup) -> Iterator[Text]:
    """Look closer at the non-constant windows that have an octave over its limit."""
    windows, spread_db = judged.windows, setup.rules.character.constant_db
    suspect = (judged.over | judged.over_equipment)[2:].any(axis=0) & ~judged.traits.constant
    if not suspect.any():
        return
    minutes = minutes.take(minutes.column("usable_s") > 0)
    pieces = Pieces.of(minutes, minutes.column("usable_s"))
    firsts, ends = (np.searchsorted(minutes.start_ms, ms) for ms in (windows.start_ms, windows.end_ms))
    # Traffic leaves few minutes calm, so its windows are passed over all at once.
    calm_s = np.append(0, np.cumsum(pieces.time_s * pieces.cores(spread_db)[2]))
    calm = calm_s[ends] - calm_s[firsts] >= LEAST_CALM_SHARE * windows.column("usable_s") - 1e-6
    unproven = suspect & may_hide_hum(pieces, firsts, ends, spread_db)
    found: dict[bool, dict[int, list[Over]]] = defaultdict(dict)
    for row in np.flatnonzero(suspect & calm).tolist():
        if hum := find_hum(pieces.part(slice(firsts[row], ends[row])), spread_db):
            unproven[row] = False
            limits = judged.limits[judged.harsh[row]]
            if over := list(octaves_over(hum.octaves_db, limits, margin_db(setup.rules), setup)):
                found[hum.seen][row] = over
    for seen in (True, False):
        rows = [*found[seen], *([] if seen else np.flatnonzero(unproven).tolist())]
        over = [one for each in found[seen].values() for one in each]
        over += [] if seen else _highest_octaves(judged, unproven)
        if rows:
            yield hum_warning(over, seen=seen, when=_times(windows, sorted(rows), setup))


def _highest_octaves(judged: _Judged, rows: Bools) -> Iterator[Over]:
    """Yield the highest level of each octave that is over a limit in these windows."""
    for harsh, limits in enumerate(judged.limits):
        for of_equipment, over in ((False, judged.over), (True, judged.over_equipment)):
            chosen = over[2:] & rows & (judged.harsh == harsh)
            worst = np.where(chosen, judged.whole_db[2:], -np.inf).max(axis=1).tolist()
            limits_db = (limits.of_source if of_equipment else limits).octaves
            for band, db in zip(OCTAVES, worst, strict=True):
                if np.isfinite(db):
                    yield Over(band, limits_db[band], of_equipment, db)


def _times(windows: Series, rows: Sequence[int], setup: Setup) -> Text:
    starts = set(windows.start_ms[list(rows)].tolist())
    ends = {start + WINDOW_MS for start in starts}
    spans = map(Span, sorted(starts - ends), sorted(ends - starts))  # windows that touch are joined
    return listed([clock_span(span, setup.tz) for span in spans])
