"""Sets of time, as sorted lists of spans that do not touch."""

from collections.abc import Sequence

import numpy as np

from tishina.arrays import Ints
from tishina.series import SECOND_MS, Series, Span

FOREVER = Span(0, 2**53)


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


def without(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Return the time in `spans` that is not in `others`."""
    left, first = [], 0
    for start_ms, end_ms in spans:
        while first < len(others) and others[first].end_ms <= start_ms:
            first += 1
        at_ms, index = start_ms, first
        while index < len(others) and others[index].start_ms < end_ms:
            if others[index].start_ms > at_ms:
                left.append(Span(at_ms, others[index].start_ms))
            at_ms, index = others[index].end_ms, index + 1
        if at_ms < end_ms:
            left.append(Span(at_ms, end_ms))
    return left


def shared(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """Return the time that is in both."""
    return without(spans, without(spans, others))


def total_s(spans: Sequence[Span]) -> float:
    """Return how long they last together."""
    return sum(end_ms - start_ms for start_ms, end_ms in spans) / SECOND_MS
