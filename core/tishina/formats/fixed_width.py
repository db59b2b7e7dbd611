"""Headings over columns of fixed width, where blanks alone separate the cells."""

import re
import sys

_MOST_HEADING_ROWS = 4
_WORD = re.compile(r"\S+")


def aligned(rows: list[list[str]], lines: list[str]) -> list[list[str]]:
    """Return `rows` with each word of the headings in the column over which it stands in its line."""
    for first in range(1, len(rows) - 1):
        columns, below = _spans(lines[first]), _spans(lines[first + 1])
        if _mostly_numbers(rows[first]) and len(columns) == len(below):
            break
    else:
        return rows
    in_line = all(one[0] == other[0] or one[1] == other[1] for one, other in zip(columns, below, strict=True))
    if not in_line or "  " not in lines[first].strip() or "\t" in lines[first]:
        return rows
    above = lines[max(first - _MOST_HEADING_ROWS, 0) : first]
    # One row with too many words may head an empty column, or have a word for a unit.
    most = sys.maxsize if any(len(_spans(line)) == len(columns) for line in above) else len(columns)
    rows = rows.copy()
    for row in reversed(range(max(first - _MOST_HEADING_ROWS, 0), first)):
        if not lines[row].strip():
            break
        if not lines[row].strip("-=_ \r"):
            rows[row] = ["-"] * len(columns)
        elif len(columns) != len(_spans(lines[row])) < most and "  " in lines[row].strip():
            rows[row] = _placed(lines[row], columns)
    return rows


def _spans(line: str) -> list[tuple[int, int]]:
    return [word.span() for word in _WORD.finditer(line)]


def _mostly_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and 2 * sum(bool(re.match(r"-?\d", cell)) for cell in cells) > len(cells)


def _placed(line: str, columns: list[tuple[int, int]]) -> list[str]:
    cells: list[list[str]] = [[] for _ in columns]
    for word in _WORD.finditer(line):
        # How far the word lies over each column; where it does not, minus the distance to it.
        shared = [min(end, word.end()) - max(start, word.start()) for start, end in columns]
        cells[shared.index(max(shared))].append(word[0])
    return [" ".join(words) for words in cells]
