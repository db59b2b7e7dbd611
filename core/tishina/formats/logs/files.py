"""Several tables as one log: parts that follow each other, and bands beside levels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.decibels import to_energy, to_level
from tishina.formats.encoding import Source
from tishina.formats.logs.long import Keep, LongSeries
from tishina.formats.logs.profile import Profile
from tishina.formats.logs.reading import Part
from tishina.quantities import QUANTITIES, Combine
from tishina.series import SECOND_MS, Series
from tishina.text import Text
from tishina.times import from_ms


def with_siblings(sources: Sequence[Source], profiles: Sequence[Profile]) -> list[Source]:
    """Return `sources`, each once, and the other files of their logs that a meter saved beside them."""
    found = list(sources)
    for path in (source for source in sources if isinstance(source, Path)):
        for pattern in filter(None, (profile.siblings(path.name) for profile in profiles)):
            beside = path.parent.iterdir() if path.is_file() else ()
            found += sorted(other for other in beside if re.fullmatch(pattern, other.name, re.IGNORECASE))
    distinct: dict[object, Source] = {}
    for source in found:
        distinct.setdefault(source.resolve() if isinstance(source, Path) else id(source), source)
    return list(distinct.values())


def joined(parts: Sequence[Part], zone: tzinfo, keep: Keep) -> tuple[LongSeries, list[Text]]:
    """Return tables as one. Where they overlap, the one given first counts, and a warning says so."""
    kept: list[LongSeries] = []
    warnings = []
    for name, series, _, _, summary, _ in parts:
        losses: list[tuple[int, int]] = []
        for earlier in (part for part in kept if len(series) and part.span.overlap(series.span)):
            series = LongSeries.of(_apart_from(series, earlier, losses), keep)
        lost_ms, first_ms = sum(ms for _, ms in losses), losses[0][0] if losses else None
        if first_ms is not None and not summary:
            seconds, since = f"{lost_ms / SECOND_MS:.10g}", from_ms(first_ms, zone)
            warnings.append(
                Text(
                    f"{name}: {seconds} s from {since:%Y-%m-%d %H:%M:%S} overlap an earlier table; "
                    "of duplicates, the first counts",
                    f"{name}: {seconds} с начиная с {since:%d.%m.%Y %H:%M:%S} есть и в "
                    "предыдущей таблице; учтена она",
                )
            )
        if len(series):
            kept.append(series)
    return LongSeries.join(kept, keep), warnings


def covered_ms(rows: Series, others: Sequence[LongSeries]) -> Floats:
    """Return how much of each row lies in the rows of `others`."""
    total_ms = np.zeros(len(rows))
    for piece in (piece for other in others for piece in other.pieces(rows.span, ())):
        edges_ms = np.column_stack([piece.start_ms, piece.end_ms]).ravel()
        so_far_ms = np.cumsum(np.column_stack([np.zeros(len(piece)), piece.duration_ms]).ravel())
        total_ms += np.interp(rows.end_ms, edges_ms, so_far_ms) - np.interp(
            rows.start_ms, edges_ms, so_far_ms
        )
    return np.minimum(total_ms, rows.duration_ms)


def share_covered(series: LongSeries, others: Sequence[LongSeries]) -> float:
    """Return how much of the time of `series` lies in the rows of `others`."""
    sums = [(covered_ms(piece, others).sum(), piece.duration_ms.sum()) for piece in series.pieces(None, ())]
    return float(sum(covered for covered, _ in sums) / sum(length for _, length in sums))


def with_columns(levels: LongSeries, more: LongSeries, keep: Keep) -> LongSeries:
    """Return `levels` with the columns that `more` has for its time. Its own win, but for lower maxima."""
    return LongSeries.of((_with_columns(piece, more) for piece in levels.pieces()), keep)


def _apart_from(series: LongSeries, earlier: LongSeries, losses: list[tuple[int, int]]) -> Iterator[Series]:
    """Yield the time that `earlier` does not cover, and note the start and length of what it does."""
    for piece in series.pieces():
        for other in earlier.pieces(piece.span, ()):
            piece = piece.split_at(np.concatenate([other.start_ms, other.end_ms]))
            covered = other.row_at(piece.start_ms) >= 0
            if covered.any():
                losses.append((int(piece.start_ms[covered][0]), int(piece.duration_ms[covered].sum())))
                piece = piece.take(~covered)
        yield piece


def _with_columns(levels: Series, more: LongSeries) -> Series:
    """Each row takes the values of the row that holds its middle, or of all those whose middles it holds."""
    added = {name: np.full(len(levels), np.nan) for name in more.names}
    flags, middles_ms = levels.flags.copy(), levels.start_ms + levels.duration_ms // 2
    shorter: list[Series] = []
    for piece in more.pieces(levels.span):
        row = piece.row_at(middles_ms)
        found = np.flatnonzero(row >= 0)
        flags[found] |= piece.flags[row[found]]
        for name, values in piece.columns.items():
            added[name][found] = values[row[found]]
        within = levels.row_at(piece.start_ms + piece.duration_ms // 2)
        shorter.append(piece.take((within >= 0) & (2 * piece.duration_ms <= levels.duration_ms[within])))
    if len(fine := Series.join(shorter)):
        within = levels.row_at(fine.start_ms + fine.duration_ms // 2)
        rows, firsts = np.unique(within, return_index=True)
        flags[rows] |= np.bitwise_or.reduceat(fine.flags, firsts)
        for name, values in fine.columns.items():
            added[name][rows] = _combined(values, fine, firsts, QUANTITIES["noise"][name].combine)
    for name in added.keys() & levels.columns.keys():
        own, is_maximum = levels.columns[name], QUANTITIES["noise"][name].combine is Combine.MAX
        added[name] = np.fmax(own, added[name]) if is_maximum else np.where(np.isnan(own), added[name], own)
    return replace(levels, flags=flags).with_columns(added)


def _combined(values: Floats, rows: Series, firsts: Ints, how: Combine) -> Floats:
    if how is not Combine.ENERGY:
        return np.asarray((np.fmin if how is Combine.MIN else np.fmax).reduceat(values, firsts))
    weights = np.where(np.isnan(values), 0, rows.duration_ms)
    energy = np.add.reduceat(np.nan_to_num(to_energy(np.minimum(values, 300))) * weights, firsts)
    return to_level(energy / np.maximum(np.add.reduceat(weights, firsts), 1))
