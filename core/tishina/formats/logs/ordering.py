"""Deals the rows of a log into pieces that follow each other in time. It is a distribution sort on disk."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tishina.arrays import Ints
from tishina.errors import InputError
from tishina.formats.grid import Grid
from tishina.formats.logs.times import Times
from tishina.formats.spool import Spool
from tishina.formats.table import Table
from tishina.text import Text

MAX_SAME_TIME_BYTES = 16 << 20  # rows with one time cannot be parted

_SAMPLES_PER_PIECE = 1024


class TimedRows(NamedTuple):
    """The data `rows` of a piece, with their times. `place` is the grid's."""

    data: bytes
    separator: str
    comma_separated: bool
    source: str
    place: int | Ints
    rows: Ints
    times: Times

    @classmethod
    def of(cls, table: Table, times: Times) -> "TimedRows":
        """Return a table without what can be worked out again."""
        grid = table.grid
        return cls(
            grid.data, grid.separator, grid.comma_separated, table.source, grid.place, table.rows, times
        )

    def grid(self) -> Grid:
        """Return the piece's text as rows and columns."""
        return Grid(
            self.data,
            self.separator,
            comma_separated=self.comma_separated,
            source=self.source,
            place=self.place,
        )


_Load = Callable[[], TimedRows]


def in_order(pieces: Sequence[_Load], spool: Spool) -> list[_Load]:
    """Return pieces that have rows, each later than the one before. Rows with one time keep their order."""
    filled, spans, samples, seconds_written = [], [], [], False
    for load in pieces:
        piece = load()
        if len(time_ms := np.sort(piece.times.time_ms)):
            filled.append(load)
            spans.append((time_ms[0], time_ms[-1]))
            count = -(-len(piece.data) * _SAMPLES_PER_PIECE // spool.piece_bytes)
            samples.append(time_ms[np.arange(count) * len(time_ms) // count])
            seconds_written |= piece.times.seconds_written
    if all(one[1] < other[0] for one, other in pairwise(spans)):
        return [partial(_joined, [load], seconds_written) for load in filled]

    edges_ms = np.unique(np.sort(np.concatenate(samples))[_SAMPLES_PER_PIECE::_SAMPLES_PER_PIECE])
    buckets: list[list[_Load]] = [[] for _ in range(len(edges_ms) + 1)]
    sizes = [0] * len(buckets)
    for load in filled:
        piece = load()
        lines, places = piece.data.split(b"\n"), piece.grid().in_file(piece.rows)
        numbers = np.searchsorted(edges_ms, piece.times.time_ms, side="right")
        order = np.argsort(numbers, kind="stable")
        for taken in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            part = _taken(piece, lines, places, taken)
            buckets[number := numbers[taken[0]]].append(spool.keep(part))
            sizes[number] += len(part.data)
            if sizes[number] > MAX_SAME_TIME_BYTES + 2 * spool.piece_bytes:
                raise _one_time(piece.source, int(places[taken[0]]) + 1)
    return [partial(_joined, parts, seconds_written) for parts in buckets if parts]


def _taken(piece: TimedRows, lines: list[bytes], places: Ints, taken: Ints) -> TimedRows:
    time_ms, stated_ms, _ = piece.times
    return piece._replace(
        data=b"\n".join([*(lines[row] for row in piece.rows[taken].tolist()), b""]),
        place=places[taken],
        rows=np.arange(len(taken)),
        times=Times(time_ms[taken], None if stated_ms is None else stated_ms[taken], False),
    )


def _joined(loads: Sequence[_Load], seconds_written: bool) -> TimedRows:
    first, *_ = parts = [load() for load in loads]
    if len(parts) == 1:
        return first._replace(times=first.times._replace(seconds_written=seconds_written))
    time_ms = np.concatenate([part.times.time_ms for part in parts])
    stated = [part.times.stated_ms for part in parts if part.times.stated_ms is not None]
    return first._replace(
        data=b"".join(part.data for part in parts),
        place=np.concatenate([part.place for part in parts]),
        rows=np.arange(len(time_ms)),
        times=Times(time_ms, np.concatenate(stated) if stated else None, seconds_written),
    )


def _one_time(source: str, row: int) -> InputError:
    limit = MAX_SAME_TIME_BYTES >> 20
    cause = Text(
        f"over {limit} MB of rows have one time; is the column of times the right one?",
        f"у более чем {limit} МБ строк одно и то же время; тот ли столбец взят за время?",
    )
    return InputError(cause, source=source, place=Text(f"row {row}", f"строка {row}"))
