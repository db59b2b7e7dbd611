"""Workbooks of Norsonic meters, in two layouts. A row starts at its time, and no zone is given.

Nor145 and Nor150: each run has a sheet `RUN-Profile`, and others that sum it up. The first row counts the
columns, the second heads them, and the time has no heading: `0  14.07.2026 23:00:00  Battery  41.0  49.0`.

Nor140, through NorXfer: each quantity has a sheet, under titles such as `Period length  (0:0:1.0)`, and
`Summary` repeats them all: `0  (2026-08-12 23:27:36.000)    41.0`.
"""

import re

from tishina.formats.logs.layout import has_time, is_time, stacked
from tishina.formats.logs.profile import Head, Meaning, Profile, Top

_REPORT = r"(Profile|Global|Periodic|Moving)\w*"
_RUN_SHEET = re.compile(rf".+-{_REPORT}")
_LENGTH = re.compile(r"(?:Period length|Measurement effective duration) \((\d+):(\d+):(\d+(?:\.\d+)?)\)")
_BANDS_READ = ("Lfeq", "LfSmax")


def _is_norxfer(top: Top) -> bool:
    return any(cells[:2] == ["Period:", "Time:"] for cells in top.rows[:20])


def _run_headings(top: Top) -> int | None:
    """Return the row of headings in a run's sheet."""
    for row, cells in enumerate(top.rows[:10]):
        of_run = "Markers" in cells or _RUN_SHEET.fullmatch(top.sheet)
        if of_run and cells[1:2] == [""] and any("[dB]" in cell for cell in cells):
            return row
    return None


def _is_overview(top: Top) -> bool:
    return top.sheet == "Overview" and any(cells[:2] == ["Name", "Start Time"] for cells in top.rows[:10])


def _head(top: Top) -> Head | None:
    if (first := _run_headings(top)) is None:
        return None
    end = next((row for row in range(first + 1, len(top.rows)) if has_time(top.rows[row])), None)
    return stacked(top, first, end) if end and any(map(is_time, top.rows[end][1:2])) else None


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    """A spectrum's name, such as Lfeq or LfF,90.0%, stands over its first band."""
    found, spectrum = general.copy(), ""
    for column, meaning in enumerate(general):
        spectrum = next((cell for cell in head.stacks[column] if cell.startswith("Lf")), spectrum)
        if meaning and "_" in meaning.name and spectrum and not spectrum.startswith(_BANDS_READ):
            found[column] = Meaning("")
    return found


def _row_length_ms(head: Head) -> int | None:
    """A run of one period may have been stopped before its end."""
    lengths = filter(None, map(_LENGTH.match, head.lines))
    seconds = [int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]) for match in lengths]
    return round(min(seconds) * 1000) if seconds else None


def _is_summary(head: Head) -> bool:
    """Excel cuts a sheet's name at 31 letters, but the title's last cell names the report too."""
    titled = re.search(rf" {_REPORT}$", " ".join(head.lines[:1]))
    run = _RUN_SHEET.fullmatch(head.sheet) or titled
    return run[1] != "Profile" if run else head.sheet in ("Overview", "Summary") or "_GLOBAL" in head.file


NORSONIC = Profile(
    name="Norsonic",
    detect=lambda top: _is_norxfer(top) or _is_overview(top) or _run_headings(top) is not None,
    head=_head,
    meanings=_meanings,
    row_length_ms=_row_length_ms,
    is_summary=_is_summary,
)
