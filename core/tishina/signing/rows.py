"""Holds many rows, calibration checks and faults to what a node has signed."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tishina.arrays import Bools, Ints
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span, merged, without
from tishina.signing.chain import Check, Rows
from tishina.signing.digests import run_digests
from tishina.signing.spans import covered, shared, touch, union

_DIGEST = np.dtype("V32")


class Runs(NamedTuple):
    """Signed runs of one kind, as columns, in order of their starts. Those of a cloned node can overlap."""

    start_ms: Ints
    step_ms: Ints
    length: Ints
    digest: NDArray[np.void]

    @classmethod
    def of(cls, kind: Kind, statements: Iterable[Rows]) -> "Runs":
        """Return those of `statements` that are about `kind`."""
        own = sorted(rows for rows in statements if rows.kind == kind)
        start_s, step_s, length = np.array([rows[1:4] for rows in own], dtype=np.int64).reshape(-1, 3).T
        digest = np.frombuffer(b"".join([rows.digest for rows in own]), _DIGEST)
        return cls(start_s * SECOND_MS, step_s * SECOND_MS, length.copy(), digest)

    @classmethod
    def join(cls, parts: Collection["Runs"]) -> "Runs":
        """Return the runs of all `parts`, of which there must be at least one."""
        joined = cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return joined.take(np.argsort(joined.start_ms, kind="stable"))

    @property
    def end_ms(self) -> Ints:
        """The end of each run."""
        return self.start_ms + self.step_ms * self.length

    def take(self, runs: slice | Ints | Bools) -> "Runs":
        """Return some of the runs."""
        return Runs(self.start_ms[runs], self.step_ms[runs], self.length[runs], self.digest[runs])

    def touching(self, span: Span) -> "Runs":
        """Return the runs that have some time inside `span`."""
        return self.take((self.end_ms > span.start_ms) & (self.start_ms < span.end_ms))

    def spans(self) -> list[Span]:
        """Return the time that they cover."""
        return union(self.start_ms, self.end_ms)

    def around(self, span: Span) -> Span:
        """Return `span`, widened to hold the whole of each run that touches it."""
        near = self.touching(span)
        return Span(int(near.start_ms.min(initial=span.start_ms)), int(near.end_ms.max(initial=span.end_ms)))


def whole_runs(spans: Sequence[Span], runs: Runs) -> list[Span]:
    """Return `spans` with the rest of each run that lies across an edge: a digest needs all its rows."""
    return merged([*spans, *runs.take(touch(runs.start_ms, runs.end_ms, spans)).spans()])


class RowCheck(NamedTuple):
    """What was found of some time. A digest is of a whole run, so one changed value marks all of its run."""

    signed: list[Span]
    changed: list[Span]
    missing: list[Span]  # signed, and there is no row
    incomplete: list[Span]  # rows that cannot be checked, since others of their run are missing
    conflict: list[Span]  # a run that differs from the rows, and overlaps another signed run
    unsigned: list[Span]  # rows that no run speaks of

    @classmethod
    def join(cls, parts: Collection["RowCheck"]) -> "RowCheck":
        """Return what several checks found together."""
        return cls(*(merged(span for part in parts for span in part[n]) for n in range(len(cls._fields))))

    def within(self, spans: list[Span]) -> "RowCheck":
        """Return what was found inside `spans`."""
        return RowCheck(*(shared(found, spans) for found in self))


def check_span(kind: Kind, read: Callable[[Span], Series], runs: Runs, span: Span) -> RowCheck:
    """Check the rows inside `span`, which should be some hours at most.

    `read` is called once, with `span` widened to whole runs, and returns the rows with all their columns.
    """
    return check_rows(kind, read(runs.around(span)), runs.touching(span)).within([span])


def check_rows(kind: Kind, rows: Series, runs: Runs) -> RowCheck:
    """Hold `rows` to `runs`. Every run is expected whole, and every row to be in a run."""
    held = covered(rows)
    agree = _agreeing(kind, rows, runs)
    signed = runs.take(agree).spans()
    missing = without(runs.take(~agree).spans(), held)
    holed = touch(runs.start_ms, runs.end_ms, missing)
    contested = _overlapping(runs)
    return RowCheck(
        signed=signed,
        changed=runs.take(~agree & ~holed & ~contested).spans(),
        missing=missing,
        incomplete=without(shared(runs.take(holed).spans(), held), signed),
        conflict=runs.take(~agree & ~holed & contested).spans(),
        unsigned=without(held, runs.spans()),
    )


def _agreeing(kind: Kind, rows: Series, runs: Runs) -> Bools:
    agree = np.zeros(len(runs.start_ms), dtype=np.bool_)
    if not len(rows):
        return agree
    first = np.minimum(np.searchsorted(rows.start_ms, runs.start_ms), len(rows) - 1)
    last = np.minimum(first + runs.length - 1, len(rows) - 1)
    irregular = (rows.start_ms[1:] != rows.end_ms[:-1]) | (np.diff(rows.duration_ms) != 0)
    breaks = np.append(0, np.cumsum(irregular))
    whole = np.flatnonzero(
        (rows.start_ms[first] == runs.start_ms)
        & (rows.duration_ms[first] == runs.step_ms)
        & (last - first + 1 == runs.length)
        & (breaks[first] == breaks[last])
    )
    found = run_digests(kind, rows, zip(first[whole].tolist(), runs.length[whole].tolist(), strict=True))
    agree[whole] = [own == signed for own, signed in zip(found, runs.digest[whole].tolist(), strict=True)]
    return agree


def _overlapping(runs: Runs) -> Bools:
    """Return which runs share time with a different one. The same run signed twice contests nothing."""
    start_ms, end_ms = runs.start_ms, runs.end_ms
    if np.all(start_ms[1:] >= end_ms[:-1]):
        return np.zeros(len(start_ms), dtype=np.bool_)
    table = np.column_stack([start_ms, end_ms, runs.digest.copy().view(np.int64).reshape(-1, 4)])
    distinct, which = np.unique(table, axis=0, return_inverse=True)
    start_ms, end_ms = distinct[:, 0], distinct[:, 1]
    by_earlier = np.append(False, start_ms[1:] < np.maximum.accumulate(end_ms)[:-1])
    by_later = np.append(start_ms[1:] < end_ms[:-1], False)
    return np.asarray((by_earlier | by_later)[which.ravel()])


class CheckDifferences(NamedTuple):
    """Calibration checks that are not as they were signed. `changed` and `missing` are the signed ones."""

    changed: list[Check]
    missing: list[Check]
    unsigned: list[Check]


def compare_checks(held: Collection[Check], signed: Collection[Check]) -> CheckDifferences:
    """Hold calibration checks to the signed ones. Among `held`, give the withdrawn but not the typed."""
    both, held_times = set(held) & set(signed), {check.time_s for check in held}
    agreed_times = {check.time_s for check in both}
    lost = [check for check in dict.fromkeys(signed) if check.time_s not in agreed_times]
    lost_times = {check.time_s for check in lost}
    return CheckDifferences(
        changed=[check for check in lost if check.time_s in held_times],
        missing=[check for check in lost if check.time_s not in held_times],
        unsigned=[check for check in held if check not in both and check.time_s not in lost_times],
    )


class FaultDifferences(NamedTuple):
    """Time that a node withdrew but is not held as a fault, and time that is held so with no signature."""

    missing: list[Span]
    unsigned: list[Span]


def compare_faults(held: Iterable[Span], signed: Iterable[Span]) -> FaultDifferences:
    """Hold withdrawn time to the signed."""
    own, theirs = merged(held), merged(signed)
    return FaultDifferences(without(theirs, own), without(own, theirs))
