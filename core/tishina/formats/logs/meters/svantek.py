"""Tables of Svantek meters, as SvanPC++ and others export them. A row: `1  14/07/2026 22:45:00  68.0  62.0`.

The header has up to three rows: the profile, `P1 (A, Fast)`; the quantity, `LAeq (TH) [dB]`; and the band.
(TH) is the time history, and (SR) the summary results of the same sound. In a table titled "Logger results"
a row's time is its end. A summary's `Start date & time` is the start. No zone is given.
"""

import re

from tishina.formats.logs.headings import meanings
from tishina.formats.logs.layout import stacked, under_time_headings
from tishina.formats.logs.options import TimeMarks
from tishina.formats.logs.profile import Head, Meaning, Profile, Stack, Top

_MARK = re.compile(r"\((?:TH|SR|Ch\d, [^)]*)\) ?\[dB\]|\bP\d \([ACZ], ")
_PROFILE = re.compile(r"P\d \((?P<weighting>[ACZ]), (?P<detector>Fast|Slow|Imp)?")
_BARE_LEVEL = re.compile(r"L?(eq|max|min|peak)\b", re.IGNORECASE)
_BAND = re.compile(r"(\w+) \(Ch\d, (\d[\d.,]* ?k?Hz)\)")
_NO_VALUE_DB = 532.48  # 0xD000 hundredths, which some converters write for an empty result


def _head(top: Top) -> Head | None:
    """The time's heading may be in the last row of the header, with the others' one or two rows above."""
    for head in under_time_headings(top):
        above = range(max(len(head.titles) - 4, 0), head.first_data_row)
        if marked := [row for row in above if _MARK.search(" ".join(top.rows[row]))]:
            return stacked(top, min(marked[0], len(head.titles)), head.first_data_row)
    return None


def _in_full(stack: Stack) -> Stack:
    """Return a heading in the usual spelling. A bare `Leq` or `Max` has its profile's weightings."""
    heading = " ".join(stack)
    if band := _BAND.search(heading):
        return (f"{band[1]} {band[2]}",)
    profile, level = _PROFILE.search(heading), next(filter(None, map(_BARE_LEVEL.match, stack)), None)
    if profile and level and "Histogram" not in heading:
        measure = level[1].lower()
        detector = (profile["detector"] or "")[:1] if measure in ("max", "min") else ""
        return (f"L{profile['weighting']}{detector}{measure}",)
    return stack


def _meanings(head: Head, _general: list[Meaning | None]) -> list[Meaning | None]:
    found = meanings("noise", [_in_full(stack) for stack in head.stacks])
    for column, heading in enumerate(head.headings):
        if "Histogram" in heading:  # percentiles
            found[column] = Meaning("")
        elif heading == "measure_time":
            found[column] = Meaning("duration")
    return found


def _time_marks(head: Head) -> TimeMarks | None:
    if any(heading.startswith("Start") for heading in head.headings):
        return "start"
    return "end" if "logger results" in " ".join([*head.lines, head.sheet]).casefold() else None


SVANTEK = Profile(
    name="Svantek",
    detect=lambda top: bool(_MARK.search(top.text())),
    head=_head,
    meanings=_meanings,
    units={"duration": "s"},
    no_values=(_NO_VALUE_DB,),
    time_marks=_time_marks,
    marks_vary=True,
    is_summary=lambda head: any("(SR)" in heading for heading in head.headings),
)
