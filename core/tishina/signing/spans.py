"""Sets of time, as sorted lists of spans that do not touch."""

from collections.abc import Sequence

import numpy as np

from tishina.arrays import Bools, Ints
from tishina.series import SECOND_MS, Series, Span, without

FOREVER = Span(0, 200_000_000_000_000)  # past any row, and still a date


def union(start_ms: Ints, end_ms: Ints) -> list[Span]:
    """Do `series.merged` for many spans at once. They must be in order of their starts."""
    if not len(start_ms):
        return []
    reach_ms = np.maximum.accumulate(end_ms)
    firsts = np.append(0, np.flatnonzero(start_ms[1:] > reach_ms[:-1]) + 1)
    lasts = np.append(firsts[1:], len(start_ms)) - 1
    return list(map(Span, start_ms[firsts].tolist(), reach_ms[lasts].tolist()))


def covered(rows: Series) -> list[Span]:
    """Return the time that has rows."""
    return union(rows.start_ms, rows.end_ms)


def shared(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Return the time that is in both."""
    return without(spans, without(spans, others))


def touch(start_ms: Ints, end_ms: Ints, spans: Sequence[Span]) -> Bools:
    """Return which of many intervals have some time inside `spans`."""
    starts_ms, ends_ms = np.array(spans, dtype=np.int64).reshape(-1, 2).T
    following = np.searchsorted(ends_ms, start_ms, side="right")
    return np.asarray(np.append(starts_ms, FOREVER.end_ms)[following] < end_ms)


def total_s(spans: Sequence[Span]) -> float:
    """Return how long they last together."""
    return sum(end_ms - start_ms for start_ms, end_ms in spans) / SECOND_MS
