"""Exports of the Brüel & Kjær 2250 and 2270. A row: `GL 22  16/11/2021 8:56:07  00:00:01  0  35,91 …`.

Each table is a sheet, or a file `PROJECT_TABLE.txt`: `LoggedBB` has the levels, `LoggedSpectra` their bands,
and `Total…` sums them up. A row starts at its `Start Time`, and `Elapsed Time` is its own length. Dates and
decimals are spelt as on the computer that exported them, and no zone is given. Each marker is a column of 0
and 1 under a name that the user chose.
"""

import re

from tishina.formats.logs.profile import Profile, Top


def _detect(top: Top) -> bool:
    return any({"Project Name", "Start Time"} <= set(cells) for cells in top.rows[:10])


def _siblings(name: str) -> str | None:
    match = re.fullmatch(r"(.+)_LoggedBB(\.\w+)", name, re.IGNORECASE)
    return match and re.escape(f"{match[1]}_LoggedSpectra{match[2]}")


BRUEL_KJAER = Profile(
    name="Brüel & Kjær",
    detect=_detect,
    is_summary=lambda head: bool(re.search("Total(?:BB|Spectra)", head.sheet or head.file)),
    siblings=_siblings,
    band_files="_(?:Logged|Total)Spectra",
)
