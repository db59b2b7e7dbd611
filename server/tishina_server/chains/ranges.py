"""Sets of seqs, as ranges."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from tishina.series import Span, merged, without


def seqs_without(ranges: Iterable[Sequence[int]], holes: Iterable[Sequence[int]] = ()) -> list[list[int]]:
    """Return the first and last seq of each part of `ranges` that is in none of `holes`, in order."""
    kept, cut = (
        merged(Span(first, last + 1) for first, last in some if first <= last) for some in (ranges, holes)
    )
    return [[start, end - 1] for start, end in without(kept, cut)]


def less_one(ranges: list[list[int]], seq: int) -> list[list[int]]:
    """Do `seqs_without` quickly for one seq. If it is in none of `ranges`, return that same list."""
    place = bisect_left(ranges, seq, key=lambda one: one[1])
    if place == len(ranges) or seq < ranges[place][0]:
        return ranges
    return [*ranges[:place], *seqs_without([ranges[place]], [(seq, seq)]), *ranges[place + 1 :]]
