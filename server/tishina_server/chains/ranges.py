"""Sets of seqs, as ranges."""

from collections.abc import Iterable, Sequence

from tishina.series import Span, merged, without


def seqs_without(ranges: Iterable[Sequence[int]], holes: Iterable[Sequence[int]] = ()) -> list[list[int]]:
    """Return the first and last seq of each part of `ranges` that is in none of `holes`, in order."""
    kept, cut = (
        merged(Span(first, last + 1) for first, last in some if first <= last) for some in (ranges, holes)
    )
    return [[start, end - 1] for start, end in without(kept, cut)]
