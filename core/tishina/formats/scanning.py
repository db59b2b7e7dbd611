"""Passes over a whole file. The compiled `_scan` makes them faster, and never changes a result."""

from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tishina.arrays import Bools, Ints

try:
    from tishina.formats import _scan

    COMPILED = hasattr(_scan, "survey")  # or it was built from an older source
except ImportError:
    COMPILED = False

Offsets = NDArray[np.int32]

SHORTCUT_ROWS = 5000  # a shorter column is read quickly as it is
BLOCK_ROWS = 1 << 15  # the working arrays of a block stay in the processor's cache
_PART_BYTES = 1 << 18
_LARGE_PAGE_BYTES = 1 << 21


class Survey(NamedTuple):
    """What some bytes hold: only ASCII, any double quote, and how many line feeds and carriage returns."""

    is_ascii: bool
    has_quotes: bool
    feeds: int
    returns: int


class Marks(NamedTuple):
    """Where each cell ends, after a first mark of −1, and the runs of rows that have as many cells each.

    A run has its first row and the number of the mark before that. A last, empty run stands for the end.
    """

    places: Offsets
    run_rows: Offsets
    run_marks: Offsets


def read_large(file: BinaryIO, size: int) -> bytes:
    """Return the first `size` bytes of a file just opened. Large pages of memory halve the time."""
    data = _scan.read_start(file.fileno(), size) if COMPILED else b""
    file.seek(len(data))
    return data + file.read(size - len(data))  # whatever a failed or short read left


def count(data: bytes, letter: str) -> int:
    """Return how often a letter occurs; several times faster than bytes.count."""
    if COMPILED:
        return _scan.count(data, ord(letter))
    return sum(int(np.count_nonzero(part == ord(letter))) for _, part in _parts(data))


def survey(data: bytes) -> Survey:
    """Learn in one pass all that decides how a text is cut into lines and cells."""
    if COMPILED:
        return Survey(*_scan.survey(data))
    return Survey(data.isascii(), b'"' in data, count(data, "\n"), count(data, "\r") if b"\r" in data else 0)


def rows_where(test: Callable[..., Bools], *columns: NDArray[Any]) -> Ints:
    """Return the rows in which `test` of the columns holds, with no working array as long as they are."""
    found = [np.empty(0, dtype=np.int64)]
    for first in range(0, len(columns[0]), 2 * BLOCK_ROWS):
        hits = test(*(column[first : first + 2 * BLOCK_ROWS] for column in columns))
        if hits.any():
            found.append(np.flatnonzero(hits) + first)
    return np.concatenate(found)


def split(data: bytes, separator: str) -> Marks:
    """Find the cells of a text."""
    if not COMPILED:
        return _split_by_numpy(data, separator)
    # Room that is not used costs no memory, so a guess from the middle of a long text saves counting.
    middle = data[len(data) // 2 : len(data) // 2 + _PART_BYTES]
    samples = [(middle, 1.5 * len(data) / _PART_BYTES)] if len(data) > 16 * _PART_BYTES else []
    for sample, scale in (*samples, (data, 1)):
        room = int((count(sample, "\n") + count(sample, separator)) * scale) + 66
        places, rows, marks = _to_fill(room, np.int32), *(np.empty(room, dtype=np.int32) for _ in range(2))
        if runs := _scan.find_marks(data, ord(separator), places, rows, marks):
            break
    return Marks(places[: marks[runs - 1] + 1], rows[:runs].copy(), marks[:runs].copy())


def _split_by_numpy(data: bytes, separator: str) -> Marks:
    lines, unfinished = count(data, "\n"), not data.endswith(b"\n")
    marks = np.empty(1 + lines + count(data, separator) + unfinished, dtype=np.int32)
    rows = np.empty(1 + lines + unfinished, dtype=np.int32)
    marks[0], marks[-1], rows[0], rows[-1] = -1, len(data), 0, len(marks) - 1
    mark = row = 1
    for start, part in _parts(data):
        found = np.flatnonzero((part == ord(separator)) | (part == ord("\n")))
        ends = np.flatnonzero(part.take(found) == ord("\n"))
        marks[mark : mark + len(found)], rows[row : row + len(ends)] = found + start, ends + mark
        mark, row = mark + len(found), row + len(ends)
    widths = np.diff(rows)
    firsts = np.flatnonzero(np.concatenate([[True], widths[1:] != widths[:-1], [True]]))
    return Marks(marks, firsts.astype(np.int32), rows[firsts])


def distinct(data: bytes, before: Offsets, after: Offsets) -> tuple[Offsets, Ints] | None:
    """Return the few cells that a long column repeats, and which of them each cell equals."""
    if not COMPILED or len(before) < SHORTCUT_ROWS:
        return None
    which, firsts = _to_fill(len(before), np.int64), np.empty(len(before), dtype=np.int32)
    found = _scan.distinct(data, before, after, which, firsts)
    return (firsts[:found].copy(), which) if 2 * found < len(before) else None


def clock_runs(
    data: bytes, before: Offsets, after: Offsets, layout: tuple[int, ...]
) -> tuple[Offsets, Ints] | None:
    """Find the runs of cells that differ only in a time of day. Return their first rows, and each row's time.

    `layout` is a cell's width in bytes (8 to 64); the places of its two digits of hours, of minutes and
    of seconds; and the place and number (up to 3) of its decimals. Any other cell is a run of its own.
    """
    if not COMPILED:
        return None
    of_day_ms, firsts = _to_fill(len(before), np.int64), np.empty(len(before), dtype=np.int32)
    found = _scan.clock_runs(data, before, after, layout, of_day_ms, firsts)
    return (firsts[:found].copy(), of_day_ms) if 2 * found < len(before) else None


def _to_fill(count: int, dtype: type[np.signedinteger[Any]]) -> NDArray[Any]:
    """Return an empty array. A long one lies wholly in large pages, as each small one costs a page fault."""
    size = count * np.dtype(dtype).itemsize
    if size < 4 * _LARGE_PAGE_BYTES:
        return np.empty(count, dtype=dtype)
    room = np.empty(size + 2 * _LARGE_PAGE_BYTES, dtype=np.uint8)
    start = -room.__array_interface__["data"][0] % _LARGE_PAGE_BYTES
    return room[start : start + size].view(dtype)


def _parts(data: bytes) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    buffer = np.frombuffer(data, dtype=np.uint8)
    return ((start, buffer[start : start + _PART_BYTES]) for start in range(0, len(buffer), _PART_BYTES))
