"""Runs of measured intervals, held as columns."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tishina.arrays import Bools, Floats, Ints

SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS


class Flag(IntFlag):
    """What is known about an interval. The values are part of the wire format and the stores."""

    RAIN = 1
    WIND = 2
    WINDSCREEN = 4
    CALIBRATION = 8
    FAULT = 16
    EXCLUDED = 32
    OVERLOAD = 64
    UNDER_RANGE = 128
    WEATHER_UNKNOWN = 256
    DOUBTFUL = 512  # the node could not tell a steady sound from a dead microphone


class Span(NamedTuple):
    """From `start_ms` up to, but not including, `end_ms`; milliseconds since 1970 in UTC."""

    start_ms: int
    end_ms: int

    def widened(self, step_ms: int) -> "Span":
        """Return the smallest span of whole steps that holds this one."""
        return Span(self.start_ms // step_ms * step_ms, -(-self.end_ms // step_ms) * step_ms)

    def overlap(self, other: "Span") -> "Span | None":
        """Return the time that both spans share, if any."""
        shared = Span(max(self.start_ms, other.start_ms), min(self.end_ms, other.end_ms))
        return shared if shared.start_ms < shared.end_ms else None

    def pieces(self, step_ms: int) -> list["Span"]:
        """Return this span cut at every multiple of `step_ms`."""
        starts = range(self.widened(step_ms).start_ms, self.end_ms, step_ms)
        return [Span(max(start, self.start_ms), min(start + step_ms, self.end_ms)) for start in starts]


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the union of `spans`, in order, with touching ones joined."""
    union: list[Span] = []
    for span in sorted(spans):
        if union and span.start_ms <= union[-1].end_ms:
            union[-1] = Span(union[-1].start_ms, max(union[-1].end_ms, span.end_ms))
        else:
            union.append(span)
    return union


def bounds(spans: Sequence[Span]) -> Span:
    """Return the time from the first start to the last end. There must be a span."""
    return Span(min(spans).start_ms, max(span.end_ms for span in spans))


def extent(spans: Iterable[Span | None]) -> Span | None:
    """Return the `bounds` of the spans that are given; None if none is."""
    known = [span for span in spans if span]
    return bounds(known) if known else None


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Return the parts of `spans` that lie in none of `holes`."""
    union, left = merged(holes), []
    for start_ms, end_ms in spans:
        for hole in union[bisect_right(union, start_ms, key=lambda one: one.end_ms) :]:
            if hole.start_ms >= end_ms:
                break
            left.append(Span(start_ms, hole.start_ms))
            start_ms = hole.end_ms
        left.append(Span(start_ms, end_ms))
    return [span for span in left if span.start_ms < span.end_ms]


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """Rows in order of time that do not overlap; gaps are allowed.

    Column names and units are those of `tishina.quantities`. NaN is "no value".
    Treat the arrays as read-only: series share them.
    """

    start_ms: Ints
    duration_ms: Ints
    flags: Ints
    columns: Mapping[str, Floats]

    @classmethod
    def regular(
        cls,
        start_ms: int,
        columns: Mapping[str, ArrayLike],
        *,
        flags: ArrayLike = 0,
        step_ms: int = SECOND_MS,
    ) -> "Series":
        """Return consecutive rows of equal length, the first at `start_ms`."""
        values = {name: np.asarray(column, dtype=np.float64) for name, column in columns.items()}
        count = len(next(iter(values.values()))) if values else np.size(flags)
        return cls(
            start_ms + step_ms * np.arange(count, dtype=np.int64),
            np.full(count, step_ms, dtype=np.int64),
            np.full(count, flags, dtype=np.int64),
            values,
        )

    @classmethod
    def empty(cls) -> "Series":
        """Return a series with no rows."""
        return cls.regular(0, {}, flags=np.empty(0, dtype=np.int64))

    @classmethod
    def join(cls, parts: Iterable["Series"]) -> "Series":
        """Return the rows of all `parts` in order of time. Of rows that start together, the first stays."""
        filled = [part for part in parts if len(part)]
        if len(filled) < 2:
            return filled[0] if filled else cls.empty()
        names = dict.fromkeys(name for part in filled for name in part.columns)
        joined = cls(
            np.concatenate([part.start_ms for part in filled]),
            np.concatenate([part.duration_ms for part in filled]),
            np.concatenate([part.flags for part in filled]),
            {name: np.concatenate([part.column(name) for part in filled]) for name in names},
        )
        if np.all(np.diff(joined.start_ms) > 0):
            return joined
        return joined.take(np.unique(joined.start_ms, return_index=True)[1])

    def __len__(self) -> int:
        return len(self.start_ms)

    @property
    def end_ms(self) -> Ints:
        """The end of each row."""
        return self.start_ms + self.duration_ms

    @property
    def span(self) -> Span:
        """From the start of the first row to the end of the last. The series must have rows."""
        return Span(int(self.start_ms[0]), int(self.start_ms[-1] + self.duration_ms[-1]))

    def column(self, name: str) -> Floats:
        """Return a column; all NaN if the series lacks it."""
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def matrix(self, names: Iterable[str]) -> Floats:
        """Return the named columns as the lines of a new array."""
        lines = [self.columns.get(name) for name in names]
        matrix = np.empty((len(lines), len(self)))
        if any(line is None for line in lines):
            matrix.fill(np.nan)
        for number, line in enumerate(lines):
            if line is not None:
                matrix[number] = line
        return matrix

    def with_columns(self, columns: Mapping[str, Floats]) -> "Series":
        """Return the same rows with `columns` added or replaced."""
        return Series(self.start_ms, self.duration_ms, self.flags, {**self.columns, **columns})

    def take(self, rows: slice | Ints | Bools) -> "Series":
        """Return some of the rows."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Series(self.start_ms[rows], self.duration_ms[rows], self.flags[rows], columns)

    def within(self, span: Span) -> "Series":
        """Return what lies inside `span`. A row that straddles an end is shortened."""
        if len(self) and span.overlap(own := self.span) == own:
            return self
        first = max(int(self.start_ms.searchsorted(span.start_ms, side="right")) - 1, 0)
        if len(self) and self.start_ms[first] + self.duration_ms[first] <= span.start_ms:
            first += 1
        part = self.take(slice(first, int(self.start_ms.searchsorted(span.end_ms))))
        if not len(part) or (span.start_ms <= part.span.start_ms and part.span.end_ms <= span.end_ms):
            return part
        start_ms = np.maximum(part.start_ms, span.start_ms)
        return replace(part, start_ms=start_ms, duration_ms=np.minimum(part.end_ms, span.end_ms) - start_ms)

    def row_at(self, time_ms: Ints) -> Ints:
        """Return the index of the row that holds each time, or −1."""
        if not len(self):
            return np.full(len(time_ms), -1, dtype=np.int64)
        row = self.start_ms.searchsorted(time_ms, side="right") - 1
        return np.where((row >= 0) & (time_ms < self.start_ms[row] + self.duration_ms[row]), row, -1)

    def split_at(self, edges_ms: Ints) -> "Series":
        """Return the series with each row cut at the edges inside it. Both parts keep its values."""
        row = self.row_at(edges_ms)
        inside = edges_ms[row >= 0]
        cuts_ms = inside[inside > self.start_ms[row[row >= 0]]]
        if not len(cuts_ms):
            return self
        start_ms = np.union1d(self.start_ms, cuts_ms)
        parts = self.take(self.row_at(start_ms))
        end_ms = np.minimum(parts.end_ms, np.append(start_ms[1:], np.iinfo(np.int64).max))
        return replace(parts, start_ms=start_ms, duration_ms=end_ms - start_ms)

    def runs(self) -> list["Series"]:
        """Return the series cut wherever there is a gap or the rows change length."""
        breaks = (self.start_ms[1:] != self.end_ms[:-1]) | (np.diff(self.duration_ms) != 0)
        edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(self)]
        return [self.take(slice(a, b)) for a, b in pairwise(edges) if a < b]
