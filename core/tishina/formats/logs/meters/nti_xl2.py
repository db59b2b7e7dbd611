"""Logs and reports of the NTi XL2. A log's row: `2026-02-06  11:26:21  00:00:09  90.3 …`.

A measurement is up to six text files, `…_123_…` for levels and `…_RTA_3rd_…` for bands: a `Log`, a
`Rpt_Report` with a row for each cycle of the timer, and a `Report` of the last or only cycle. A log's time
is the end of its row: one that starts at 11:26:20 has its first second at 11:26:21. Reports give both ends.
"""

import re
from datetime import tzinfo

from tishina.formats.logs.layout import has_time, stacked
from tishina.formats.logs.profile import Head, Meaning, Profile, Rows, Top
from tishina.formats.logs.stated_zone import offset_in
from tishina.quantities import QUANTITIES
from tishina.text import Text

_BANDS = "Band [Hz]"
_RUNNING_LAEQ = Text(
    "its LAeq runs from the start of the measurement; set the XL2 to log LAeq_dt",
    "LAeq в нём накоплен с начала измерения; включите в XL2 запись LAeq_dt",
)


def _detect(top: Top) -> bool:
    return bool(re.search(r"(?m)^XL2 |\tL[ACZ]eq_dt\b", top.text()))


def _head(top: Top) -> Head | None:
    rows = top.rows
    titles = (row for row, cells in enumerate(rows) if re.match(r"# ?\w+ (?:LOG )?Results", "".join(cells)))
    if (title := next(titles, None)) is None:
        return None
    end = next((row for row in range(title, len(rows)) if has_time(rows[row])), None)
    if end is None:
        return None
    first = title if "RTA" in "".join(rows[title]) else title + 1  # which may name the bands' quantity
    rows = [cells.copy() for cells in rows]
    for cells in rows[first:end]:
        for word in ("Start", "Stop"):  # each heads a date and a time
            if word in cells[:-1] and not cells[cells.index(word) + 1]:
                cells[cells.index(word) + 1] = word
    return stacked(top._replace(rows=rows), first, end)


def _spectra_as_table(top: Top) -> Rows | None:
    """An RTA report has a row for each quantity, and its times among the titles."""
    lines = [[cell for cell in cells if cell] for cells in top.rows]
    first = next((row for row, cells in enumerate(lines) if cells[:1] == [_BANDS]), None)
    if first is None:
        return None
    times: dict[str, str] = {}
    spectra: dict[tuple[str, ...], dict[str, str]] = {}
    for label, *cells in filter(None, lines):
        if label in ("Start:", "End:"):
            times[label] = " ".join(cells)
        elif len(times) == 2 and re.fullmatch("L[ACZ](?:eq|Smax)", label):
            levels = {f"{label} {hz}": cell for hz, cell in zip(lines[first][1:], cells, strict=False)}
            spectra.setdefault((times["Start:"], times["End:"]), {}).update(levels)
    names = list(next(iter(spectra.values()), ()))
    rows = [[*span, *(levels.get(name, "") for name in names)] for span, levels in spectra.items()]
    return [*top.rows[:first], ["Start", "End", *names], *rows]


def _is_report(head: Head) -> bool:
    return any(cell in ("Stop", "End") for stack in head.stacks for cell in stack)


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    """In a log, only the columns that end in _dt are of the row's own interval."""
    general = [
        Meaning("under_range") if heading.startswith("Low") else meaning
        for heading, meaning in zip(head.headings, general, strict=True)
    ]
    if _is_report(head):
        return general

    def of_row(meaning: Meaning | None) -> Meaning | None:
        if meaning is None or meaning.name not in QUANTITIES["noise"] or meaning.own_interval:
            return meaning
        return meaning._replace(refusal=_RUNNING_LAEQ) if meaning.name == "LAeq" else Meaning("")

    return list(map(of_row, general))


def _tz(head: Head) -> tzinfo | None:
    """In `UTC+01:00 (Europe/London, DST)`, the offset is the one that the clock was set to."""
    return next((offset_in(line) for line in head.lines if line.startswith("Time Zone:")), None)


def _row_length_ms(head: Head) -> int | None:
    for line in head.lines:
        if match := re.match(r"Log-Interval:\W*(\d\d):(\d\d):(\d\d)", line):
            return max((int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3])) * 1000, 100)
    return None


def _siblings(name: str) -> str | None:
    if not (match := re.fullmatch(r"(.+)_123_(Log(?:_\d+)?|(?:Rpt_)?Report)\.txt", name, re.IGNORECASE)):
        return None
    endings = {"log": r"Log(?:_\d+)?", "rpt": "Rpt_Report", "rep": "(?:Rpt_)?Report"}
    return rf"{re.escape(match[1])}_(?:123|RTA_3rd|RTA_Oct)_{endings[match[2][:3].lower()]}\.txt"


XL2 = Profile(
    name="NTi XL2",
    detect=_detect,
    head=_head,
    as_table=_spectra_as_table,
    meanings=_meanings,
    time_marks=lambda _head: "end",
    tz=_tz,
    row_length_ms=_row_length_ms,
    total_titles=rb"over (?:the )?whole log period",
    is_summary=_is_report,
    siblings=_siblings,
    band_files="_RTA_(?:3rd|Oct)_",
    other_files=r".*\.xl2",
)
