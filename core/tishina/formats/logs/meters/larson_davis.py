"""Exports of Larson Davis meters by G4. A row of an 821: `Start,2024-11-26  10:37:00,51.2,76.3,…`.

Each table is a sheet, or a file `NAME_TABLE.csv`. `Time History` is the log; the other histories sum it up.
A row starts at its time: a minute from 10:37:00 has 60 rows up to 10:37:59, and `Stop` at 10:38:00. Rows with
a `Record Type` are events, which have no levels, but for the 821's `Start`. No zone is given. Bands such as
`1/3 LAeq 6.3` are A-weighted.
"""

from tishina.formats.logs.profile import Head, Meaning, Profile, Top
from tishina.formats.table import plain

_RECORD_TYPE = {"record type", "tipo de registro", "type d'enregistrement"}  # G4 translates its headings
_NUMBERS = {"record #", "event #"}


def _detect(top: Top) -> bool:
    lines = [set(map(plain, cells)) for cells in top.rows[:10]]
    return any(
        line & _RECORD_TYPE or (line & _NUMBERS and line & {"run duration", "duration"}) for line in lines
    )


def _is_summary(head: Head) -> bool:
    return not _RECORD_TYPE & set(map(plain, head.headings))


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    own = dict.fromkeys(_RECORD_TYPE, Meaning("record")) | {"invalid": Meaning("exclude")}
    if _is_summary(head):
        own["pause"] = Meaning("")  # how long it lasted, and no marker
    return [own.get(plain(heading), meaning) for heading, meaning in zip(head.headings, general, strict=True)]


LARSON_DAVIS = Profile(
    name="Larson Davis",
    detect=_detect,
    meanings=_meanings,
    is_summary=_is_summary,
    other_files=r".*_(?:Summary|Session Log|Settings|OBA)\.csv",
)
