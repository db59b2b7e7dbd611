"""What every time-series store does. One test suite holds all of them to it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress, count, takewhile
from typing import NamedTuple

from tishina.errors import InputError
from tishina.quantities import Kind
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series, Span
from tishina.text import Text
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.store.counts import Counts

FORMAT_VERSION = 1
ROLLUP_STEPS_MS = (MINUTE_MS, HOUR_MS, DAY_MS)
LONGEST_ROW_MS = 2 * DAY_MS  # how far back a read looks for a row that reaches into its span
SIDE_MARK = "~"
_ROWS_PER_WRITE = 4000


class StoreError(Exception):
    """The store cannot be reached or will not answer. Trying again later may work."""


class RejectedError(StoreError):
    """The store works, but will not take these rows."""


class DamagedError(Exception):
    """The store works, but some of the rows asked for cannot be read. Trying again will not help."""


class NodeRows(NamedTuple):
    """Rows that one node measured."""

    node: str
    kind: Kind
    series: Series


class Store(ABC):
    """Seconds belong to nodes and never change; roll-ups belong to points and can be replaced.

    Writes are durable when they return. Threads and processes may share a store. `columns`
    narrows a read. Names are ids, as `tishina.wire.is_id` has them, or come from `side_name`.
    """

    def add_seconds(self, node: str, kind: Kind, series: Series) -> None:
        """Keep rows of any length up to two days. One that overlaps a stored row is dropped."""
        self.add_all([NodeRows(node, kind, series)])

    def add_all(self, batches: Sequence[NodeRows]) -> list[NodeRows]:
        """Do `add_seconds` for each batch in turn, in few writes. Return those that had a row dropped."""
        for batch in batches:
            _check_rows(batch.series)
        overlapping: set[int] = set()
        for lot in _lots(batches):
            dropped = self._add([piece for _, piece in lot])
            overlapping.update(number for number, _ in compress(lot, dropped))
        return [batches[number] for number in sorted(overlapping)]

    def extents(self, nodes: Collection[str], kind: Kind) -> dict[str, Span]:
        """Return the `extent` of each node that has rows."""
        return {node: span for node in nodes if (span := self.extent(node, kind))}

    def sides(self, node: str, kind: Kind) -> list[str]:
        """Return the names under which rows that conflict with a node's are kept."""
        names = (side_name(node, number) for number in count(1))
        return list(takewhile(lambda name: self.extent(name, kind), names))

    def days(self, node: str, kind: Kind, span: Span = ALL_TIME) -> Iterator[Span]:
        """Yield the extent of each UTC day's rows that may touch `span`, skipping days with none."""
        start_ms, end_ms = Span(max(span.start_ms - LONGEST_ROW_MS, 0), span.end_ms).widened(DAY_MS)
        rest = self.extent(node, kind, Span(start_ms, end_ms))
        while rest:
            day_ms = rest.start_ms // DAY_MS * DAY_MS
            if held := self.extent(node, kind, Span(day_ms, day_ms + DAY_MS)):
                yield held
            rest = self.extent(node, kind, Span(day_ms + DAY_MS, end_ms))

    @abstractmethod
    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        """Return the whole rows that touch `span`."""

    @abstractmethod
    def extent(self, node: str, kind: Kind, span: Span = ALL_TIME) -> Span | None:
        """Return the time that the rows starting in `span` cover. `span` is of whole hours."""

    @abstractmethod
    def drop_seconds(self, before_ms: int) -> None:
        """Delete every node's rows that start before a whole hour."""

    @abstractmethod
    def replace_rollup(self, point: str, kind: Kind, step_ms: int, span: Span, rollup: Series) -> None:
        """Make `rollup` all that there is in `span`."""

    @abstractmethod
    def rollup(
        self, point: str, kind: Kind, step_ms: int, span: Span, columns: Collection[str] | None = None
    ) -> Series:
        """Return the rows that start inside `span`."""

    @abstractmethod
    def check(self) -> None:
        """Raise `StoreError` unless the store answers."""

    @abstractmethod
    def close(self) -> None:
        """Release connections."""

    @abstractmethod
    def _add(self, batches: list[tuple[str, Kind, Counts]]) -> list[bool]:
        """Write the rows that overlap none that is stored or comes earlier. Say which batches had others."""


def side_name(node: str, number: int) -> str:
    """Return the name for a node's conflicting rows, numbered from 1. It is no id, so no node has it."""
    return f"{node}{SIDE_MARK}{number}"


def refuse_newer(version: int, source: object, *, newest: int = FORMAT_VERSION) -> None:
    """Refuse data that a later release wrote, before anything in it is changed."""
    if version > newest:
        raise InputError(
            Text(
                f"it is in format {version} and this release reads up to {newest}; upgrade tishina",
                f"данные в формате {version}, а эта версия читает до {newest}; обновите tishina",
            ),
            source=source,
        )


def _check_rows(series: Series) -> None:
    if len(series) and not (
        series.span.overlap(ALL_TIME) == series.span
        and 0 < series.duration_ms.min() <= series.duration_ms.max() <= LONGEST_ROW_MS
    ):
        raise InputError(
            Text(
                "rows must last from 1 ms to 2 days, and lie between 1970 and 2100",
                "строки должны длиться от 1 мс до 2 суток и лежать между 1970 и 2100 годами",
            )
        )


def _lots(batches: Sequence[NodeRows]) -> Iterator[list[tuple[int, tuple[str, Kind, Counts]]]]:
    """Yield the pieces for each write, with the number of the batch that each is from."""
    lot, rows = [], 0
    for number, (node, kind, series) in enumerate(batches):
        for piece in _pieces(series):
            lot.append((number, (node, kind, Counts.of(kind, piece))))
            if (rows := rows + len(piece)) >= _ROWS_PER_WRITE:
                yield lot
                lot, rows = [], 0
    if lot:
        yield lot


def _pieces(series: Series) -> Iterable[Series]:
    if 0 < len(series) <= _ROWS_PER_WRITE:
        return [series]
    return (series.take(slice(n, n + _ROWS_PER_WRITE)) for n in range(0, len(series), _ROWS_PER_WRITE))
