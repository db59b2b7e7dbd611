"""Sets of whole numbers as ranges: times, and the seqs of links."""

from collections.abc import Iterable, Sequence

from tishina.series import Span, merged

Seqs = list[list[int]]  # the first and the last of each range, in order


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Return what is left of the union of `spans` outside `holes`."""
    left, cuts = [], merged(holes)
    passed = 0
    for start, end in merged(spans):
        while passed < len(cuts) and cuts[passed].end_ms <= start:
            passed += 1
        for index in range(passed, len(cuts)):
            if cuts[index].start_ms >= end:
                break
            left.append(Span(start, cuts[index].start_ms))
            start = cuts[index].end_ms
        left.append(Span(start, end))
    return [span for span in left if span.start_ms < span.end_ms]


def seqs_without(ranges: Iterable[Sequence[int]], holes: Iterable[Sequence[int]] = ()) -> Seqs:
    """Do `without` for ranges that include their last number."""
    kept, cut = ([Span(first, last + 1) for first, last in some if first <= last] for some in (ranges, holes))
    return [[start, end - 1] for start, end in without(kept, cut)]
