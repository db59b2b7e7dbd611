"""A series in pieces, which may lie on disk."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from tishina.arrays import Floats, Ints
from tishina.formats.lines import Original
from tishina.formats.logs.options import Log
from tishina.formats.logs.readings import Reading
from tishina.series import Series, Span
from tishina.text import Text

Keep = Callable[[NDArray[Any]], Callable[[], NDArray[Any]]]


class Piece(NamedTuple):
    """Some rows, with a function that loads each of their arrays, so that one can be had alone."""

    span: Span
    rows: int
    start_ms: Callable[[], Ints]
    duration_ms: Callable[[], Ints]
    flags: Callable[[], Ints]
    columns: dict[str, Callable[[], Floats]]

    def column(self, name: str) -> Floats:
        """Return a column; all NaN if the piece lacks it."""
        return self.columns[name]() if name in self.columns else np.full(self.rows, np.nan)

    def series(self, names: Collection[str] | None = None) -> Series:
        """Return the rows, with all their columns or with some."""
        columns = {name: load() for name, load in self.columns.items() if names is None or name in names}
        return Series(self.start_ms(), self.duration_ms(), self.flags(), columns)


class LongSeries(Struct, frozen=True):
    """Pieces in order of time, none of them empty."""

    parts: Sequence[Piece]

    @classmethod
    def of(cls, pieces: Iterable[Series], keep: Keep) -> "LongSeries":
        """Keep `pieces`, which follow each other."""
        return cls(
            [
                Piece(
                    piece.span,
                    len(piece),
                    keep(piece.start_ms),
                    keep(piece.duration_ms),
                    keep(piece.flags),
                    {name: keep(values) for name, values in piece.columns.items()},
                )
                for piece in pieces
                if len(piece)
            ]
        )

    @classmethod
    def join(cls, logs: Iterable["LongSeries"], keep: Keep) -> "LongSeries":
        """Return the rows of `logs` in order. No rows overlap, but one log's may lie in another's gaps."""
        joined = cls(sorted((part for log in logs for part in log.parts), key=lambda part: part.span))
        if all(one.span.end_ms <= other.span.start_ms for one, other in pairwise(joined.parts)):
            return joined

        def starting_in(span: Span) -> Series:
            pieces = joined.pieces(span)
            return Series.join(piece.take(slice(*np.searchsorted(piece.start_ms, span))) for piece in pieces)

        edges = [*(part.span.start_ms for part in joined.parts), max(p.span.end_ms for p in joined.parts)]
        return cls.of((starting_in(Span(*ends)) for ends in pairwise(edges)), keep)

    def __len__(self) -> int:
        return sum(part.rows for part in self.parts)

    @property
    def span(self) -> Span:
        """From the start of the first row to the end of the last. The series must have rows."""
        return Span(self.parts[0].span.start_ms, self.parts[-1].span.end_ms)

    @property
    def names(self) -> list[str]:
        """The columns that any piece has."""
        return list(dict.fromkeys(name for part in self.parts for name in part.columns))

    def pieces(self, span: Span | None = None, names: Collection[str] | None = None) -> Iterator[Series]:
        """Yield the pieces, or those that touch `span`, with all their columns or with some."""
        return (part.series(names) for part in self.parts if span is None or part.span.overlap(span))


class FileRead(NamedTuple):
    """A file that was read in pieces, and the time that its rows cover."""

    name: str
    span: Span
    original: Original


class LongLog(NamedTuple):
    """What some files held, and what their reader has to say about it."""

    series: LongSeries
    warnings: list[Text]
    files: list[FileRead]
    readings: list[Reading]

    def whole(self) -> Log:
        """Return the log in memory."""
        return Log(Series.join(self.series.pieces()), self.warnings)
