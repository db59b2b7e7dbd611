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
    r"\b(?:rain(?!bow| ?gauge| sensor)|drizzl|snow|shower|sleet|hail|flurr|graupel|precip|pellet|wintry|"
    r"дожд(?!емер)|морос|снег|снеж|лив[ен]|град(?!ус)|крупа|осадк(?!омер))"
)
_UKRAINIAN = r"\b(?:дощ|сніг|мряк|злив|опад)"  # lest «гроза з дощем» pass for a dry thunderstorm
_FAR = r"within sight|in sight|в поле зрения|в пределах видимости"
_PERHAPS = r"with or without precipitation|с осадками или без(?: них| осадков)?"
# Negations that leave the precipitation falling, most of them from the code tables.
_STILL_FALLING = (
    r"\b(?:no[nt][ -]?(?:freezing|stop)|not falling as showers?|not associated with|or without|"
    r"but not at (?:the )?time|или без|но не в срок|не (?:замерза|сопровожд|ливнев|сильн)\w+|"
    r"(?:no|without|без) (?:thunder|wind|fog|гроз|ветр|туман)\w*)"
)
_KIND = rf"(?:(?:any|more|significant|heavy|light|freezing|[а-я]+(?:ого|ых|ый|ые)) )?{_WET}\w*"
_KINDS = (
    rf"{_KIND}(?:(?:, {_KIND}){{0,4}}(?: ?/ ?| (?:and/or|and|n?or|и/или|и|или|со?),? |,? ни ){_KIND}){{0,4}}"
)
_ZERO = r"0(?:[.,]0+)?(?: ?(?:mm|мм|in|%))?"
_FALLS = r"(?:ид[еу]т|шел|было|выпада|наблюда|отмеч|зафиксир|зарегистр|обнаруж)\w*"
# Phrases that name precipitation where none falls.
_NOT_FALLING = (
    r"(?:blowing|drifting|lying|packed),? snow|snow ?(?:cover|depth|drift|pack|on (?:the )?ground)\w*|"
    r"снежн\w+ (?:покров|накат|занос)\w*|снег (?:на земле|лежит)|лежит снег|"
    r"(?:снежн\w+ )?низов\w+ (?:\(метель, буря\),? снег|метель)|(?:снежн\w+ )?поземо?к\w*(?:,? снег)?|"
    r"(?:^|(?<=[,.;]))[^,.;]*(?:vicinity|nearby|possible|chance|expected|likely|forecast|probab|risk|"
    r"вблизи|окрестност|возмож|ожида|прогноз|вероят)[^,.;]*|"
    rf"(?<![\d.,]){_ZERO} (?:of )?{_KINDS}|"
    rf"\b(?:no|not|non|zero|without|neither|after|без|нет|не(?: {_FALLS})?|отсутствие|после)[ -]{_KINDS}|"
    rf"\b(?:rain|snow)less|{_KINDS}[ :=,–—-]+(?:(?:no|none|nil|false|{_ZERO}|нет)"
    r"(?= ?(?:[,;]|\.(?!\d)|$))(?!,\d)|"
    r"(?:(?:has|have|is) )?(?:stopped|ended|ceased|absent|free|not (?:falling|detected|observed))|"
    rf"не {_FALLS}|отсутств\w+|(?:прекрати|(?:за)?кончи|переста)л\w*)"
)
_NEGATION = (
    r"\b(?:no|not|non|none|never|nor|neither|without|absen\w+|stop\w*|end\w*|ceas\w+|after|before|earlier|"
    r"не|нет|ни|без|отсутств\w+|прекра\w+|\w*конч\w+|после|перед|ранее|был[аи]?|"
    r"n/a|later|yesterday|tomorrow|вчера|завтра|позже)\b|n['’]t\b|: ?[-–—]+$"
)
_DRY = (
    r"\b(?:clear|sun|fair|fine|dry|cloud|overcast|sky|fog|mist|haz|smok|dust|sand|squall|lightning|thunder|"
    r"t-storm|funnel|tornado|visib|wind|breez|calm|ash|spray|no significant|none\b|no$|"
    r"ice crystal|diamond dust|ледян\w+ (?:игл|кристалл)|отсутству[ею]т$|не было$|"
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
    return read_metar(text) or _in_words(
        " ".join(text.casefold().replace("ё", "е").replace("_", " ").split())
    )


def _in_words(text: str) -> Report | None:
    if re.search(_FAR, text):
        return Report(0.0)
    if re.search(_UKRAINIAN, text):
        return None
    rest, perhaps = re.subn(_PERHAPS, " ", text)
    rest, excused = re.subn(_NOT_FALLING, " ", re.sub(_STILL_FALLING, " ", rest))
    clauses = [clause.strip() for clause in re.split(r"[,.;]|\b(?:but|но)\b", rest)]
    if wet := [clause for clause in clauses if re.search(_WET, clause)]:
        if all(re.search(_NEGATION, clause) for clause in wet) or {"dry", "сухо"} & set(clauses):
            return None
        return Report(0.0, 1.0) if re.match("recent|недавн", rest) else Report(1.0)
    if perhaps:
        return Report(PERHAPS)
    return Report(0.0) if excused or re.search(_DRY, rest) else None
