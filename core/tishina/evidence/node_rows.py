"""A bundle's rows, read once from start to end and checked on the way. A period or so is in memory."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tishina.arrays import Bools
from tishina.errors import InputError
from tishina.evidence.archive import Archive
from tishina.evidence.contents import Manifest, conflicts_file, rows_file
from tishina.evidence.findings import Findings
from tishina.evidence.row_parsing import RowParser
from tishina.phrases import phrase
from tishina.quantities import QUANTITIES, Kind
from tishina.series import HOUR_MS, SECOND_MS, Series, Span, merged, without
from tishina.signing.rows import Runs, check_span, whole_runs
from tishina.signing.spans import FOREVER, covered, shared, total_s, touch
from tishina.signing.stretches import Proof

MOST_VALUES = 50_000_000  # in memory at once: sixteen hours of ten rows a second, with all bands

_PIECE_MS = 4 * HOUR_MS


class _RowFile:
    """The rows of one file that have been read and not yet forgotten. `sift` sees each block first."""

    def __init__(self, blocks: Iterator[Series], sift: Callable[[Series], Series]) -> None:
        self._blocks, self._sift = blocks, sift
        self.rows, self.total_ms = Series.empty(), 0
        self._read_to_ms, self._forgotten_ms = 0, 0

    @property
    def values(self) -> int:
        return _values(self.rows)

    def read(self, span: Span, room: int) -> Series:
        """Return the rows that touch `span`, reading on as far as needed and as `room` allows."""
        parts = [self.rows]
        # By a block's earliest row, so that one time typed wrong does not put off all the rest.
        while self._read_to_ms < span.end_ms and (block := self._next()):
            parts.append(block)
            if (room := room - _values(block)) < 0:
                raise InputError(
                    phrase(
                        "one period holds over {n} million values, which is the limit",
                        "в одном периоде больше {n} млн значений, это предел",
                        n=MOST_VALUES // 10**6,
                    )
                )
        if parts[1:]:
            self.rows = _in_order(Series.join(parts))
            self.forget(self._forgotten_ms)
        return _touching(self.rows, span)

    def forget(self, before_ms: int) -> None:
        self.rows, self._forgotten_ms = _touching(self.rows, Span(before_ms, FOREVER.end_ms)), before_ms

    def finish(self) -> None:
        self.rows = Series.empty()
        while self._next():
            pass

    def _next(self) -> Series | None:
        for block in self._blocks:
            self._read_to_ms = int(block.start_ms.min())
            self.total_ms += int(block.duration_ms.sum())
            if len(kept := self._sift(_in_order(block))):
                return kept
        self._read_to_ms = FOREVER.end_ms
        return None


def _values(rows: Series) -> int:
    return len(rows) * (3 + len(rows.columns))


def _in_order(rows: Series) -> Series:
    """Return rows with no overlaps. Disorder has been reported; what can still be checked is kept."""
    if np.all(rows.start_ms[1:] >= rows.end_ms[:-1]):
        return rows
    rows = rows.take(np.argsort(rows.start_ms, kind="stable"))
    return rows.take(np.append(True, rows.start_ms[1:] >= np.maximum.accumulate(rows.end_ms)[:-1]))


def _touching(rows: Series, span: Span) -> Series:
    first, last = np.searchsorted(rows.start_ms, span).tolist()
    reaches_in = first > 0 and rows.start_ms[first - 1] + rows.duration_ms[first - 1] > span.start_ms
    return rows.take(slice(first - reaches_in, last))


class KindRows:
    """One node's rows of one kind: those that count, and those outside."""

    def __init__(
        self, archive: Archive, manifest: Manifest, node: str, kind: Kind, runs: Runs, findings: Findings
    ) -> None:
        self._node, self._kind, self._findings = node, kind, findings
        self._counted, given = manifest.counted(node, kind), manifest.given(node, kind)
        self._runs = runs.take(touch(runs.start_ms, runs.end_ms, given))
        self._scope = whole_runs(given, runs)
        self._expired = [Span(0, manifest.retained_from_ms)] if manifest.retained_from_ms else []
        self._checked_ms, self.signed_s = 0, 0.0
        self.deleted: list[Span] = []  # the time that retention has taken
        self._files = []
        for outside in (False, True):
            name = rows_file(node, kind, outside=outside)
            parser = RowParser(kind, findings, file=name, node=node)
            blocks = parser.parse(archive.blocks(name)) if name in archive else iter(())
            self._files.append(_RowFile(blocks, partial(self._sift, outside=outside)))

    @property
    def total_s(self) -> float:
        """The time of all rows that have been read from the file that counts."""
        return self._files[0].total_ms / SECOND_MS

    @property
    def values(self) -> int:
        """How many values are in memory."""
        return sum(file.values for file in self._files)

    def read(self, span: Span, room: int) -> Series:
        """Return the whole rows that touch `span`. It must not begin before what is forgotten."""
        counted, outside = (file.read(span, room) for file in self._files)
        return _in_order(Series.join([counted, outside])) if len(outside) else counted

    def check_until(self, end_ms: int, room: int) -> None:
        """Hold the rows to the signed runs, from where the last call ended."""
        spans, self._checked_ms = shared(self._scope, [Span(self._checked_ms, end_ms)]), end_ms
        for span in spans:
            runs = self._runs.touching(span)
            self.read(runs.around(span), room)
            for piece in span.pieces(_PIECE_MS):
                self._check(piece, runs, room)

    def forget(self, before_ms: int) -> None:
        """Free the rows before a time, but for those whose run is not yet checked."""
        for file in self._files:
            file.forget(self._runs.around(Span(before_ms, before_ms + 1)).start_ms)

    def finish(self, room: int) -> None:
        """Check and read all that is left."""
        self.check_until(FOREVER.end_ms, room)
        for file in self._files:
            file.finish()

    def _check(self, piece: Span, runs: Runs, room: int) -> None:
        found = check_span(self._kind, partial(self.read, room=room), runs, piece)
        own = covered(self._files[0].read(piece, room))
        self.signed_s += total_s(shared(found.signed, own))
        for code, spans in (("changed", found.changed), ("conflict", found.conflict)):
            self._report(code, spans, outside=False)
        self._report("unsigned", shared(found.unsigned, own), outside=False)
        self._report("unsigned", without(found.unsigned, own), outside=True)
        # The links of expired time may be gone too, so all of it that has no noise counts as deleted.
        empty = without(shared([piece], self._counted), own) if self._kind == "noise" else []
        if deleted := shared(merged([*found.missing, *empty]), self._expired):
            self._report("retention", deleted, outside=False)
            self.deleted = merged([*self.deleted, *deleted])
        missing = without(found.missing, self._expired)
        self._report("missing", shared(missing, self._counted), outside=False)
        self._report("missing", without(missing, self._counted), outside=True)

    def _sift(self, rows: Series, *, outside: bool) -> Series:
        def touching(spans: Sequence[Span]) -> Bools:
            return touch(rows.start_ms, rows.end_ms, spans)

        counted = touching(self._counted)
        astray = counted | ~touching(self._scope) if outside else ~counted
        if not astray.any():
            return rows
        self._report("left_out", covered(rows.take(astray)), outside=outside)
        return rows.take(~astray | touching(self._scope))

    def _report(self, code: str, spans: Sequence[Span], *, outside: bool) -> None:
        name = rows_file(self._node, self._kind, outside=outside)
        self._findings.add_spans(code, spans, file=name, node=self._node)


class BundleRows:
    """All the rows of a bundle. `seconds` reads them as a store does, but only on from what is forgotten."""

    def __init__(
        self, archive: Archive, manifest: Manifest, proofs: dict[str, Proof], findings: Findings
    ) -> None:
        self.of = {
            (node, kind): KindRows(archive, manifest, node, kind, proof.runs[kind], findings)
            for node, proof in proofs.items()
            for kind in QUANTITIES
        }
        self._conflicts = {
            node: _conflicts(archive, node, findings) for node in proofs if conflicts_file(node) in archive
        }
        self._room = MOST_VALUES

    @property
    def deleted(self) -> list[Span]:
        """The time, as far as it is checked, whose rows retention is said to have deleted."""
        return merged(span for rows in self.of.values() for span in rows.deleted)

    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        """Return the whole rows that touch `span`, with those of `columns` that have any value."""
        rows = self.of[node, kind].read(span, self._room)
        wanted = (
            name for name in QUANTITIES[kind] if name in rows.columns and (not columns or name in columns)
        )
        filled = {name: rows.columns[name] for name in wanted if not _is_empty(rows.columns[name])}
        return replace(rows, columns=filled)

    def other_readings(self, node: str, span: Span) -> Series:
        """Return the rows of noise that the server kept apart in conflicts."""
        return self._conflicts[node].read(span, self._room) if node in self._conflicts else Series.empty()

    def check_until(self, end_ms: int) -> None:
        """Check all rows up to a time."""
        held = sum(rows.values for rows in self.of.values()) + sum(x.values for x in self._conflicts.values())
        self._room = MOST_VALUES - held
        for rows in self.of.values():
            before = rows.values
            rows.check_until(end_ms, self._room)
            self._room -= rows.values - before

    def forget(self, before_ms: int) -> None:
        """Free the rows before a time."""
        for rows in self.of.values():
            rows.forget(before_ms)
        for file in self._conflicts.values():
            file.forget(before_ms)

    def finish(self) -> None:
        """Check and read all that is left."""
        for rows in self.of.values():
            rows.finish(self._room)
        for file in self._conflicts.values():
            file.finish()


def _conflicts(archive: Archive, node: str, findings: Findings) -> _RowFile:
    name = conflicts_file(node)

    def report(rows: Series) -> Series:
        findings.add_spans("conflict", covered(rows), file=name, node=node)
        return rows

    return _RowFile(RowParser("noise", findings, file=name, node=node).parse(archive.blocks(name)), report)


def _is_empty(values: np.ndarray) -> bool:
    return not len(values) or bool(np.isnan(values[0]) and np.isnan(values).all())
