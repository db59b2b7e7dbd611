"""Several files as one log: parts that follow each other, and an XL2's bands beside its levels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from tishina.formats.encoding import Source
from tishina.formats.logs.long import Keep, LongLog, LongSeries
from tishina.series import SECOND_MS, Series
from tishina.text import Text
from tishina.times import from_ms

_XL2_LOG = re.compile(r"(.+)_123_Log(?:_\d+)?\.txt", re.IGNORECASE)


def with_xl2_siblings(sources: Sequence[Source]) -> list[Source]:
    """Return `sources`, each once, and the other parts and the spectra that an XL2 saved beside them."""
    found = list(sources)
    for path in sources:
        if isinstance(path, Path) and (match := _XL2_LOG.fullmatch(path.name)) and path.is_file():
            sibling = re.compile(
                rf"{re.escape(match[1])}_(?:123|RTA_3rd|RTA_Oct)_Log(?:_\d+)?\.txt", re.IGNORECASE
            )
            found += sorted(other for other in path.parent.iterdir() if sibling.fullmatch(other.name))
    distinct: dict[object, Source] = {}
    for source in found:
        distinct.setdefault(source.resolve() if isinstance(source, Path) else id(source), source)
    return list(distinct.values())


def joined(logs: Sequence[tuple[Source, LongLog]], zone: tzinfo, keep: Keep) -> LongLog:
    """Return logs as one. Where they overlap, the one given first counts, and a warning says so."""
    parts: list[LongSeries] = []
    warnings = [warning for _, log in logs for warning in log.warnings]
    for source, (series, *_) in logs:
        losses: list[tuple[int, int]] = []
        for earlier in (part for part in parts if len(series) and part.span.overlap(series.span)):
            series = LongSeries.of(_apart_from(series, earlier, losses), keep)
        lost_ms, first_ms = sum(ms for _, ms in losses), losses[0][0] if losses else None
        if first_ms is not None:
            seconds, since = f"{lost_ms / SECOND_MS:.10g}", from_ms(first_ms, zone)
            warnings.append(
                Text(
                    f"{source.name}: {seconds} s from {since:%Y-%m-%d %H:%M:%S} overlap an earlier file; "
                    "of duplicates, the first counts",
                    f"{source.name}: {seconds} с начиная с {since:%d.%m.%Y %H:%M:%S} есть и в "
                    "предыдущем файле; учтён он",
                )
            )
        if len(series):
            parts.append(series)
    return LongLog(LongSeries.join(parts, keep), warnings, [file for _, log in logs for file in log.files])


def with_bands(levels: LongSeries, bands: LongSeries, keep: Keep) -> LongSeries:
    """Return `levels` with the columns that `bands` has for the same intervals."""

    def beside(piece: Series) -> Series:
        middles_ms, found = piece.start_ms + piece.duration_ms // 2, []
        for part in bands.pieces(piece.span):
            rows = part.row_at(middles_ms)
            found.append(part.take(np.unique(rows[rows >= 0])))
        rows_found = Series.join(found)
        return rows_found.with_columns({name: rows_found.column(name) for name in bands.names})

    return LongSeries.of((_with_bands(piece, beside(piece)) for piece in levels.pieces()), keep)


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


def _with_bands(levels: Series, bands: Series) -> Series:
    row = bands.row_at(levels.start_ms + levels.duration_ms // 2)
    added = {
        name: np.append(values, np.nan)[row] for name, values in bands.columns.items()
    }  # −1 picks the NaN
    for name in added.keys() & levels.columns.keys():
        added[name] = np.where(np.isnan(levels.columns[name]), added[name], levels.columns[name])
    return replace(levels, flags=levels.flags | np.append(bands.flags, 0)[row]).with_columns(added)
