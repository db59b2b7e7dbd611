"""Writes rows as a bundle's CSV: exactly, in a form that `assess` reads, and fast enough for a month."""

import math
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from tishina.arrays import Floats, Ints
from tishina.quantities import QUANTITIES, Kind
from tishina.series import MINUTE_MS, SECOND_MS, Series
from tishina.times import from_ms

ROW_HEADINGS = ("time", "duration_s", "flags")

_FINER_DECIMALS = 4  # a store keeps this many beyond a column's resolution
_BLANK = 0  # pads cells to one width, and is taken out at the end
_Letters = NDArray[np.uint8]  # a line for each place in the cells, and a column for each row


def heading_line(names: Sequence[str]) -> bytes:
    """Return the first line of a file with these quantities."""
    return ",".join([*ROW_HEADINGS, *names]).encode() + b"\n"


def row_lines(kind: Kind, rows: Series, names: Sequence[str], tz: tzinfo) -> bytes:
    """Return the lines of some rows, of which there must be at least one."""
    cells = [
        _times(rows.start_ms, tz),
        _numbers(rows.duration_ms / SECOND_MS, 0),
        _numbers(rows.flags.astype(np.float64), 0),
        *(_numbers(rows.column(name), round(math.log10(QUANTITIES[kind][name].scale))) for name in names),
    ]
    comma = _same(",", len(rows))
    letters = np.vstack([*(part for cell in cells for part in (comma, cell)), _same("\n", len(rows))][1:])
    return letters.T.tobytes().translate(None, bytes([_BLANK]))


def _same(letter: str, count: int) -> _Letters:
    return np.full((1, count), ord(letter), dtype=np.uint8)


def _times(time_ms: Ints, tz: tzinfo) -> _Letters:
    minutes, which = np.unique(time_ms // MINUTE_MS, return_inverse=True)
    spelt = np.array([from_ms(minute * MINUTE_MS, tz).isoformat() for minute in minutes.tolist()], dtype="S")
    letters = spelt.view(np.uint8).reshape(len(spelt), -1).T[:, which]
    seconds_ms, at = time_ms % MINUTE_MS, len("2026-01-15T23:00:")
    whole = not np.any(seconds_ms % SECOND_MS)
    seconds = _digits(seconds_ms // SECOND_MS, 0, 2) if whole else _digits(seconds_ms, 3, 2)
    return np.vstack([letters[:at], seconds, letters[at + 2 :]])


def _numbers(values: Floats, decimals: int) -> _Letters:
    """Spell a column with its usual `decimals`, or with as many more as some value needs."""
    unknown = np.isnan(values)
    scaled = np.abs(np.where(unknown, 0, values)) * 10.0**decimals
    more = 0
    while more < _FINER_DECIMALS and np.abs(scaled - np.rint(scaled)).max() > 10.0 ** (more - 5):
        scaled, more = scaled * 10, more + 1
    sign = np.where(values < 0, ord("-"), _BLANK).astype(np.uint8)[np.newaxis]
    letters = _digits(np.rint(scaled).astype(np.int64), decimals + more, 1)
    letters[:, unknown] = _BLANK
    return np.vstack([sign, letters]) if sign.any() else letters


def _digits(counts: Ints, decimals: int, least_whole: int) -> _Letters:
    """Spell whole numbers with a point before their last `decimals` digits."""
    lines, largest = [], int(counts.max())
    rest = counts.astype(np.min_scalar_type(largest))
    for place in range(max(len(str(largest)), decimals + least_whole)):
        if place and place == decimals:
            lines.append(_same(".", len(counts))[0])
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + np.uint8(ord("0"))
        lines.append(digit if place < decimals + least_whole else digit * (rest > 0))
        rest = higher
    return np.array(lines[::-1], dtype=np.uint8)
