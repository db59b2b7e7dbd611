"""A column of cells, and the numbers in it.

Millions of cells have only a few *shapes*: their text with every digit turned into 0. Each shape
is parsed once, in Python, and the digits of all its cells are then read by numpy. So a reader can
accept any spelling and still be fast.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.formats import scanning
from tishina.formats.scanning import BLOCK_ROWS, Offsets
from tishina.text import Text

MAX_SHAPES = 20_000  # in one column; each costs as much as a thousand cells

_WIDEST_CELL = 96  # bytes; no number or time is longer, even padded
_LARGEST = 1e100  # beyond any quantity, and far from overflowing in sums and squares
_USUAL_SHAPES = 6
_ZERO = ord("0")

_NO_VALUE = r"(?i)[-–—−.,*_/?]*|n/?a|nan|null|none|#n/a|#н/д|н/д|нд|нет данных|no data|missing|<na>"
_NUMBER = re.compile(
    r"""\s*'?(?P<sign>[-−–+]?)\s*
    (?: (?P<grouped>0{1,3}(?P<mark>[ \xa0\u202f\u2009'’])000(?:(?P=mark)000)*)
      | (?P<dotted>0{1,3}(?:\.000)+(?=,)|0{1,3}(?:,000)+(?=\.)|0{1,3}(?:,000){2,}|0{1,3}(?:\.000){2,})
      | (?P<whole>0*) )
    (?:(?P<point>[.,])(?P<fraction>0*))?
    (?:[eE](?P<power_sign>[-+]?)(?P<power>0{1,3}))?
    \s*(?:d[bB]\(?[ACZ]?\)?|дБ[АA]?)?\s*""",
    re.VERBOSE,
)


class Shape(NamedTuple):
    """Cells that differ only in their digits."""

    text: str
    rows: Ints | slice
    digits: NDArray[np.uint8]

    def value(self, start: int, end: int) -> Floats:
        """Return the number that the digits in `text[start:end]` make in each cell."""
        value: NDArray[Any] = np.zeros(
            len(self.digits), dtype=np.uint16 if self.text.count("0", start, end) < 5 else np.float64
        )
        for place in range(start, end):
            if self.text[place] == "0":
                value *= 10
                value += self.digits[:, len(self.text[:place].encode())]
        return value.astype(np.float64, copy=False)


class Cells(Struct, frozen=True):
    """Pieces of one UTF-8 buffer, each between the places `before` and `after`. `source` is for errors."""

    data: bytes
    before: Offsets
    after: Offsets
    source: object = None

    def __len__(self) -> int:
        return len(self.before)

    def take(self, rows: slice | Ints | Offsets | Bools) -> "Cells":
        """Return some of the cells."""
        return Cells(self.data, self.before[rows], self.after[rows], self.source)

    def text(self, row: int) -> str:
        """Return one cell, without its padding."""
        return self.data[int(self.before[row]) + 1 : int(self.after[row])].decode(errors="replace").strip()

    def shapes(self) -> Iterator[Shape]:
        """Yield every cell once, in groups. Cells too long to be a value have the shape "…long"."""
        seen = set()
        for shape in self._shapes():
            seen.add(shape.text)
            if len(seen) > MAX_SHAPES:
                cause = Text(
                    f"a column is over the limit of {MAX_SHAPES} different texts; is the file damaged?",
                    f"в столбце больше {MAX_SHAPES} разных текстов; не повреждён ли файл?",
                )
                raise InputError(cause, source=self.source)
            yield shape

    def _shapes(self) -> Iterator[Shape]:
        for first in range(0, len(self), BLOCK_ROWS):
            block = slice(first, first + BLOCK_ROWS)
            starts = self.before[block] + 1
            lengths = np.minimum(self.after[block] - starts, _WIDEST_CELL + 1)
            alike = lengths.min() == lengths.max()
            widths = [int(lengths[0])] if alike else np.flatnonzero(np.bincount(lengths)).tolist()
            for width in widths:
                rows = np.arange(len(starts)) if alike else np.flatnonzero(lengths == width)
                if not 0 < width <= _WIDEST_CELL:
                    yield Shape("…long" if width else "", first + rows, np.empty((len(rows), 0), np.uint8))
                    continue
                windows = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
                letters = windows[starts if alike else starts[rows]].view(np.uint8).reshape(-1, width)
                digits = letters - np.uint8(_ZERO)
                forms = (letters - digits * (digits < 10)).view(f"S{width}").ravel()
                if forms.tobytes() == forms[:1].tobytes() * len(forms):
                    yield Shape(forms[0].decode(errors="replace"), block if alike else first + rows, digits)
                    continue
                for group in _equal_groups(forms):
                    text = forms[group[0]].decode(errors="replace")
                    yield Shape(text, first + rows[group], digits.take(group, axis=0))


def _equal_groups(forms: NDArray[np.bytes_]) -> Iterator[Ints]:
    left = np.arange(len(forms))
    for _ in range(_USUAL_SHAPES):
        same = forms == forms[0]
        yield left[same]
        left, forms = left[~same], forms[~same]
        if not len(left):
            return
    order = np.argsort(forms, kind="stable")
    yield from np.split(left[order], np.flatnonzero(forms[order][1:] != forms[order][:-1]) + 1)


class Numbers(NamedTuple):
    """A column as numbers. `values` is NaN where a cell says "no value" or is `unreadable`.

    The doubtful cells are such as 1.234 and 1,234. `decimal_marks` are those that other cells show.
    """

    values: Floats
    unreadable: Bools
    doubtful_point: Bools
    doubtful_comma: Bools
    decimal_marks: frozenset[str]

    def ambiguous(self, *, comma_separated: bool) -> Bools:
        """Return which cells may be thousands or decimals."""
        if self.decimal_marks == {","}:
            return self.doubtful_point
        return self.doubtful_comma & (
            self.decimal_marks == {"."} or (comma_separated and not self.decimal_marks)
        )


def parse_numbers(cells: Cells, *, words: Mapping[str, float] | None = None) -> Numbers:
    """Read numbers with either decimal mark. `words` gives the values of lower-case words."""
    repeats = scanning.distinct(cells.data, cells.before, cells.after)
    if repeats is None:
        return _numbers(cells, words)
    firsts, which = repeats
    few = _numbers(cells.take(firsts), words)
    unreadable = few.unreadable[which] if few.unreadable.any() else np.zeros(len(cells), np.bool_)
    point, comma = (mark[which] if mark.any() else np.broadcast_to(False, len(cells)) for mark in few[2:4])
    values = which.view(np.float64)  # each block of numbers takes the place of its indices
    for first in range(0, len(values), BLOCK_ROWS):
        block = slice(first, first + BLOCK_ROWS)
        values[block] = few.values.take(which[block], mode="wrap")  # which spares a check of each
    return Numbers(values, unreadable, point, comma, few.decimal_marks)


def _numbers(cells: Cells, words: Mapping[str, float] | None) -> Numbers:
    values = np.empty(len(cells))
    unreadable = np.zeros(len(cells), dtype=np.bool_)
    doubtful = {mark: np.zeros(len(cells), dtype=np.bool_) for mark in ".,"}
    decimal_marks = set()
    for shape in cells.shapes():
        match = _NUMBER.fullmatch(shape.text)
        if not match or not any(match.group("grouped", "dotted", "whole", "fraction")):
            word = shape.text.strip().casefold()
            values[shape.rows] = (words or {}).get(word, np.nan)
            unreadable[shape.rows] = word not in (words or {}) and not re.fullmatch(_NO_VALUE, word)
            continue
        values[shape.rows] = number = _value(shape, match)
        if match["power"]:
            unreadable[shape.rows] = ~(np.abs(number) < _LARGEST)
        if match["point"]:
            like_thousands = (
                match["fraction"] == "000" and 0 < len(match["whole"] or "") < 4 and not match["power"]
            )
            if like_thousands:
                doubtful[match["point"]][shape.rows] = np.abs(number) >= 1
            if not like_thousands or np.any(np.abs(number) < 1):
                decimal_marks.add(match["point"])
    values[unreadable] = np.nan
    return Numbers(values, unreadable, doubtful["."], doubtful[","], frozenset(decimal_marks))


def _value(shape: Shape, match: re.Match[str]) -> Floats:
    end = max(match.end(group) for group in ("grouped", "dotted", "whole", "fraction"))
    digits = shape.value(0, end) * (1 if match["sign"] in ("", "+") else -1)
    decimals = len(match["fraction"] or "")
    if not match["power"]:
        return digits / 10.0**decimals  # a division of exact numbers rounds as float() does
    power = shape.value(*match.span("power")) * (-1 if match["power_sign"] == "-" else 1) - decimals
    with np.errstate(all="ignore"):
        return np.where(power < 0, digits / 10.0**-power, digits * 10.0**power)
