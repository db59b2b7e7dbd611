"""Campbell Scientific's TOA5. A record is stored when its interval ends.

Four rows head it: the station, then each field's name, unit and processing.
A row: `"2026-07-14 23:20:00",1,2.2,0.4`.
"""

import re
from itertools import takewhile

from tishina.formats.logs.layout import has_time
from tishina.formats.logs.profile import Head, Meaning, Stack, Top
from tishina.formats.logs.weather.headings import or_general
from tishina.formats.logs.weather.service import Service
from tishina.formats.table import plain

# Whoever programs the logger names the fields. These are Short Cut's names, and other usual ones.
_NAMES = {
    "wind_direction": r"wi?nd ?dir|\bwdir|\bwd\b",
    "wind_speed": r"\bws(?:pd|peed)?(?:\b|\d|ms|mph)|wi?nd ?(?:sp|vel)|^wind\b",
    "rain": r"\brain|precip|prcp|\bppt|\btbrg",
    "temperature": r"\bair ?t|\bt ?air|^ta\b",
    "humidity": r"^rh(?:\b|\d)|humid|^hum\b",
    "pressure": r"^bp(?:\b|\d)|baro|^(?:air ?)?press",
}
_OTHER = re.compile(r"\bsd|std|sigma|diag|chill|\brun|dur|\btm[xn]|flag|count|wvc [2-9]")
# The mean of a vector is lower than that of its length, and a maximum is a gust.
_RANKS = {"avg": 0, "wvc": 0, "tot": 0, "smp": -2, "": -2, "max": -3}


def _head(top: Top) -> Head | None:
    """People cut off the station's row, and the rows under the names."""
    for row, names in enumerate(top.rows[:2]):
        if names[:2] == ["TIMESTAMP", "RECORD"] or (row and top.rows[0][:1] == ["TOA5"]):
            lines = [names, *takewhile(lambda cells: not has_time(cells), top.rows[row + 1 : row + 3])]
            stacks = zip(*([*line, *[""] * len(names)][: len(names)] for line in lines), strict=True)
            return Head(top.rows[:row], list(stacks), row + len(lines), top.sheet)
    return None


def _meaning(stack: Stack) -> Meaning | None:
    field, unit, processing = map(plain, (*stack, "", "")[:3])
    words = " ".join(re.findall(r"[^\W_]+", field))
    processing = processing or "".join(re.findall(r" (avg|tot|max|min|std)$", words))
    if words in ("timestamp", "tmstamp"):
        return Meaning("time")
    name = next((name for name, pattern in _NAMES.items() if re.search(pattern, words)), None)
    if not name or processing not in _RANKS or _OTHER.search(words):
        return None
    if name == "wind_speed" and unit.startswith("deg"):
        return None
    if name == "rain":  # a rate's mean serves if there is no total
        return None if processing == "max" else Meaning(name, _RANKS[processing] - (processing == "avg"))
    return Meaning(name, min(_RANKS[processing], -3 * ("gust" in words), -("u wvt" in words)))


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    """The general rules do not know a minimum or a deviation by the row of processing."""
    usable = [
        known
        if all(plain(cell) in _RANKS for cell in stack[2:]) and not _OTHER.search(plain(stack[0]))
        else None
        for stack, known in zip(head.stacks, general, strict=True)
    ]
    return or_general(head, [_meaning(stack) for stack in head.stacks], usable)


CAMPBELL = Service(
    name="Campbell TOA5",
    detect=lambda top: _head(top) is not None,
    head=_head,
    meanings=_meanings,
    time_marks=lambda _head: "end",
    # "Tot" adds up the interval alone. A sample may be of a running total.
    rain_form=lambda heading: "amount" if re.search(r"[ _]tot\b(?!.* smp$)", heading) else None,
    redundant=r"\b(?:min|std|tm[xn]|wvt|wvc)\b",
)
