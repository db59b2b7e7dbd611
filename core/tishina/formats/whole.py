"""Lets code that is written for a whole table run on its pieces, with one piece in memory at a time.

Where a rule needs to know something of all rows, it asks `Whole`. `each_piece` stops every piece at that
question, collects their answers, and starts them again, so each question costs one more pass. All pieces
must therefore ask the same questions in the same order: whether to ask may depend only on earlier answers.
A table that is read at once uses `ONE_PIECE`, which answers at once.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace
from numpy.typing import NDArray

from tishina.arrays import Bools, Ints

_SAMPLE_STEP = 256

_T = TypeVar("_T")
_R = TypeVar("_R")
_Array = TypeVar("_Array", bound=NDArray[Any])


class _Unanswered(Exception):
    """A piece has reached a question that not all pieces have answered yet."""

    def __init__(self, value: object, combine: Callable[[list[Any]], object], backwards: bool) -> None:
        self.value, self.combine, self.backwards = value, combine, backwards


class _Run(Struct):
    answers: Iterator[Any]
    carried: dict[str, Any] = field(default_factory=dict)


class Whole(Struct, frozen=True):
    """The table as piece `index` of `count` sees it. A piece may have no rows."""

    index: int = 0
    count: int = 1
    backwards: bool = False
    _run: _Run | None = None

    def reversed(self) -> "Whole":
        """Return the view with the last piece first. The caller reverses its own rows."""
        return replace(self, index=self.count - 1 - self.index, backwards=not self.backwards)

    def combined(self, value: _T, combine: Callable[[list[_T]], _R]) -> _R:
        """Return `combine` of every piece's `value`, in order. The values are kept, so they must be small."""
        if self._run is None:
            return combine([value])
        for answer in self._run.answers:
            return answer  # type: ignore[no-any-return]
        raise _Unanswered(value, combine, self.backwards)

    def any(self, value: bool | np.bool_) -> bool:
        """Return whether `value` is true in any piece."""
        return self.combined(bool(value), any)

    def sums(self, *counts: int | np.integer[Any] | np.bool_) -> list[int]:
        """Return each of `counts`, added up over all pieces."""
        return self.combined(counts, lambda pieces: [int(sum(each)) for each in zip(*pieces, strict=True)])

    def place(self, count: int) -> tuple[int, int]:
        """Return the sum of `count` over the pieces before this one, and over all."""
        edges = self.combined(count, lambda counts: np.cumsum([0, *counts]).tolist())
        return edges[self.index], edges[-1]

    def joined(self, values: _Array) -> _Array:
        """Return the few `values` of every piece as one array."""
        return self.combined(values.copy(), lambda arrays: np.concatenate(arrays))  # type: ignore[return-value]

    def ends(self, values: _Array) -> _Array:
        """Return the first and the last of all pieces' values, or nothing if there are none."""
        found = self.joined(np.concatenate([values[:1], values[-1:]]))
        return np.concatenate([found[:1], found[-1:]])  # type: ignore[return-value]

    def around(self, values: _Array, count: int = 1) -> tuple[_Array, slice]:
        """Return `values` between the `count` nearest ones of other pieces, and where its own lie."""
        if self._run is None:
            return values, slice(0, len(values))
        ends = values[:count].copy(), values[-count:].copy()
        before, after = self.combined(ends, lambda pieces: _neighbours(pieces, count))[self.index]
        own = slice(len(before), len(before) + len(values))
        return np.concatenate([before, values, after]), own  # type: ignore[return-value]

    def steps(self, values: _Array) -> _Array:
        """Return this piece's share of `np.diff` of all values."""
        near, own = self.around(values)
        return np.diff(near[: own.stop], axis=0)  # type: ignore[return-value]

    def middle(self, values: NDArray[Any]) -> tuple[Any, Any] | None:
        """Return the two middle values of all pieces, which are one if their number is odd."""
        values = np.sort(values)
        # A sample of each piece shows between which values the middle lies; only those are then collected.
        sample = len(values), values[_SAMPLE_STEP - 1 :: _SAMPLE_STEP].copy()
        total, low, high = self.combined(sample, _bracket)
        if not total:
            return None
        inside = np.unique(values[(values >= low) & (values <= high)], return_counts=True)

        def ranked(pieces: list[tuple[int, NDArray[Any], Ints]]) -> tuple[Any, Any]:
            below, distinct, counts = zip(*pieces, strict=True)
            order = np.argsort(found := np.concatenate(distinct))
            reached = sum(below) + np.cumsum(np.concatenate(counts)[order])
            first, second = found[order[np.searchsorted(reached, [(total - 1) // 2, total // 2], "right")]]
            return first, second

        return self.combined((int(np.sum(values < low)), *inside), ranked)

    def median(self, values: NDArray[Any], default: float = np.nan) -> float:
        """Return the median of all pieces' values."""
        middle = self.middle(values)
        return default if middle is None else float(middle[0] + middle[1]) / 2

    def received(self, name: str, default: _T) -> _T:
        """Return what the nearest piece before this one in the file has passed on. It costs no pass."""
        return default if self._run is None else self._run.carried.get(name, default)

    def pass_on(self, name: str, value: object) -> None:
        """Leave `value` for the next piece in the file."""
        if self._run is not None:
            self._run.carried[name] = value

    def first_only(self, rows: Bools) -> Ints:
        """Return the first true row of all pieces, if it lies in this one."""
        return np.flatnonzero(rows)[: 0 if self.place(int(rows.any()))[0] else 1]


ONE_PIECE = Whole()


def each_piece(pieces: Sequence[Callable[[], _T]], work: Callable[[_T, Whole], _R]) -> list[_R]:
    """Return what `work` makes of each piece. It is given a fresh copy on every pass."""
    if len(pieces) == 1:
        return [work(pieces[0](), ONE_PIECE)]
    answers: list[object] = []
    while True:
        results, values, carried = [], [], dict[str, Any]()
        for index, load in enumerate(pieces):
            try:
                results.append(work(load(), Whole(index, len(pieces), False, _Run(iter(answers), carried))))
            except _Unanswered as question:
                values.append(question.value)
                combine, backwards = question.combine, question.backwards
        if not values:
            return results
        if results:
            raise RuntimeError("the pieces of a table asked different questions")
        answers.append(combine(values[::-1] if backwards else values))


def _neighbours(ends: list[tuple[_Array, _Array]], count: int) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    before: list[NDArray[Any]] = [ends[0][0][:0]]
    after = before.copy()
    for (_, last), (first, _) in zip(ends[:-1], ends[:0:-1], strict=True):
        before.append(np.concatenate([before[-1], last])[-count:])
        after.append(np.concatenate([first, after[-1]])[:count])
    return list(zip(before, reversed(after), strict=True))


def _bracket(pieces: list[tuple[int, NDArray[Any]]]) -> tuple[int, float, float]:
    """Each piece has fewer than a step of values between two of its samples, which bounds the error."""
    total = sum(count for count, _ in pieces)
    samples = np.sort(np.concatenate([sample for _, sample in pieces]))
    low, high = (total - 1) // 2 // _SAMPLE_STEP - len(pieces), total // 2 // _SAMPLE_STEP
    return total, samples[low] if low >= 0 else -np.inf, samples[high] if high < len(samples) else np.inf
