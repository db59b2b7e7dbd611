"""Weather in words, English or Russian: the phrases of the WMO's code tables, and what people write."""

import re
from functools import lru_cache

import numpy as np

from tishina.arrays import Bools, Floats
from tishina.formats import scanning
from tishina.formats.cells import Cells
from tishina.formats.logs.weather.metar import Report, read_metar

PERHAPS = 0.5  # for "a thunderstorm, with or without precipitation"

_LONGEST = 500
_WET = (
    r"\b(?:rain|drizzl|snow|shower|sleet|hail|flurr|graupel|precip|pellet|ice crystal|diamond dust|wintry|"
    r"дожд|морос|снег|снеж|лив[ен]|град(?!ус)|крупа|осадк|ледян\w+ (?:игл|кристалл)|алмазная пыль)"
)
_FAR = r"within sight|in sight|в поле зрения|в пределах видимости"
_PERHAPS = r"with or without precipitation|с осадками или без(?: них| осадков)?"
# Phrases that name precipitation where none falls.
_NOT_FALLING = (
    r"(?:blowing|drifting),? snow|snow ?(?:cover|depth|drift)\w*|снежный покров|"
    r"(?:снежн\w+ )?низов\w+ (?:\(метель, буря\),? снег|метель)|(?:снежн\w+ )?поземо?к\w*(?:,? снег)?|"
    r"(?:^|(?<=[,.;]))[^,.;]*(?:vicinity|nearby|possible|chance|вблизи|окрестност|возмож)[^,.;]*|"
    rf"\b(?:no|without|без|нет)(?: significant| существенных)? {_WET}\w*|{_WET}\w* (?:нет|не было|не набл\w+)"
)
_DRY = (
    r"\b(?:clear|sun|fair|fine|dry|cloud|overcast|sky|fog|mist|haz|smok|dust|sand|squall|lightning|thunder|"
    r"t-storm|funnel|tornado|visib|wind|breez|calm|ash|spray|no significant|none\b|no$|"
    r"ясн|солн|сух|\w*облач|облак|пасмурн|неб[оа]|туман|дым|мгл|пыл|пес[окч]|шквал|молни|зарниц|гроз|"
    r"смерч|воронк|видимост|вет[ер]|штиль|метел|пепел|роса|иней|измороз|гололед|без явлений|нет$)"
)


def reports(cells: Cells) -> tuple[dict[str, Floats], Bools]:
    """Return each field of `Report` for a column of words or METAR, and which cells are not understood."""
    firsts, which = scanning.distinct(cells.data, cells.before, cells.after) or (slice(None),) * 2
    few = cells.take(firsts)
    found = [report_of(few.text(row)[:_LONGEST]) for row in range(len(few))]
    table = np.array([(*(report or Report()), report is None) for report in found], dtype=np.float64)
    *fields, strange = table.reshape(-1, len(Report._fields) + 1)[which].T
    return dict(zip(Report._fields, fields, strict=True)), strange > 0


@lru_cache(maxsize=1024)
def report_of(text: str) -> Report | None:
    """Return what a cell says of the weather, or None if it is not understood. An empty cell says nothing."""
    if not text.strip("-–—. ") or text in ("M", "null", "NA", "NaN"):
        return Report(empty=1.0)
    return read_metar(text) or _in_words(" ".join(text.casefold().replace("ё", "е").split()))


def _in_words(text: str) -> Report | None:
    if re.search(_FAR, text):
        return Report(0.0)
    rest, perhaps = re.subn(_PERHAPS, " ", text)
    rest, excused = re.subn(_NOT_FALLING, " ", rest)
    if re.search(_WET, rest):
        return Report(0.0, 1.0) if re.match("recent|недавн", rest) else Report(1.0)
    if perhaps:
        return Report(PERHAPS)
    return Report(0.0) if excused or re.search(_DRY, rest) else None
