"""Warnings about a log's header: columns that could bear on a verdict, but are not read."""

import re

from tishina.formats.encoding import LOST_LETTER, UNREADABLE_LETTERS
from tishina.formats.grid import quoted
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.rows import LogRows
from tishina.formats.table import plain
from tishina.phrases import listed, phrase
from tishina.text import Text

# What a heading that is not understood suggests: the first of these that is found in it.
_SUGGESTIONS = {
    "weather": r"wind(?!ow|screen)|\brain|precip|ветер|ветра|осадк|дожд",
    "duration": r"durat|dauer|длит|продолж|(?:meas\w*|integration|run) time|"
    r"время (?:изм|зам|усред)|^[tт],? \(?(?:мин|min)",
    "band": r"(?<![\d.,])(?:31[.,]5|63|125|250|500|[1248](?:000|k|к(?![а-вд-я])))(?![\d.,])",
    "": r"\bl?[czb][fsi]?(?:eq|max)|peak|\bpk|\d ?k?hz|1/[13]|"
    r"temp|темп|humid|влажн|time|время|db ?[cz]\b|[(\[][cz][)\]]|mov|prev|limit|норм|пду|-l",
    "LASmax": "max|макс",
    "LAeq": r"l\w?eq|\beq\b|экв",
}
_LEAST_BANDS = 3
# The columns that leave no need for one that looks like them, in a known maker's file.
_IN_PLACE_OF = {"LAeq": {"LAeq"}, "LASmax": {"LASmax", "LAFmax"}, "duration": {"duration", "end"}}
_LIKENESS = {
    "LAeq": Text("an equivalent level", "эквивалентный уровень"),
    "LASmax": Text("a maximum level", "максимальный уровень"),
    "duration": Text("a duration", "длительность"),
}


def name_unread_columns(log: LogRows, kind: LogKind) -> None:
    """Warn of headings that cannot be read, that have a rival, or that look like what the log lacks."""
    header = log.header
    headings = header.head.headings
    for heading in [heading for heading in headings if LOST_LETTER in heading][:1]:
        log.warn(
            Text(f"{quoted(heading)} {UNREADABLE_LETTERS.en}", f"в {quoted(heading)} {UNREADABLE_LETTERS.ru}")
        )
    for name, columns in header.rivals.items():
        if not re.match("third|octave|L[CZ]", name):
            en = "{name} is read from {first}, and not from {others}; for that give --column {name}={number}"
            ru = (
                "{name} взят из столбца {first}, а не {others}; чтобы взять его, укажите --column "
                "{name}={number}"
            )
            first, others = (
                quoted(log.table.heading(name)),
                listed([f"{quoted(headings[each])} (#{each + 1})" for each in columns]),
            )
            log.warn(phrase(en, ru, name=name, first=first, others=others, number=columns[0] + 1))
    alike = [(_looks_like(headings[column]), column) for column in header.unknown if kind.name == "noise"]
    if weather := [quoted(headings[column]) for likeness, column in alike if likeness == "weather"]:
        en = "its weather ({headings}) counts only if the file is also given as a weather log"
        ru = "погода из него ({headings}) учитывается, только если файл указан и как журнал погоды"
        log.notes.append(phrase(en, ru, headings=listed(weather)))
    _name_bands(log, [column for likeness, column in alike if likeness == "band"])
    for name, enough in _IN_PLACE_OF.items():
        columns = [column for likeness, column in alike if likeness == name]
        needless = enough & header.columns.keys() and (header.profile.name or name == "duration")
        if columns and not needless:
            en = "not read, though it looks like {what}: {headings}; to read it give --column {name}={number}"
            ru = (
                "не прочитано, хотя похоже на {what}: {headings}; чтобы прочитать, укажите --column "
                "{name}={number}"
            )
            named = listed([quoted(headings[column]) for column in columns])
            log.warn(phrase(en, ru, what=_LIKENESS[name], headings=named, name=name, number=columns[0] + 1))


def _name_bands(log: LogRows, columns: list[int]) -> None:
    """A user who names some of the bands is told of the rest, since an excess may be in any of them."""
    headings = log.header.head.headings
    read = {name.split("_")[1] for name in log.header.columns if re.match("third|octave", name)}
    lacking = {column: hz for column in columns if (hz := _band_hz(headings[column])) not in read}
    named = any(re.match("third|octave", name, re.IGNORECASE) for name in log.options.columns)
    if not (lacking if named else len(lacking) >= _LEAST_BANDS and not read):
        return
    en = "not read, though they look like bands: {headings}; give --column octave_{hz}={number}, and so on"
    ru = "не прочитано, хотя похоже на полосы: {headings}; укажите --column octave_{hz}={number} и так далее"
    first, shown = min(lacking), listed([quoted(headings[column]) for column in lacking])
    log.warn(phrase(en, ru, headings=shown, hz=lacking[first], number=first + 1))


def _band_hz(heading: str) -> str:
    written = re.findall(_SUGGESTIONS["band"], plain(heading))[0]
    return re.sub("[kк]", "000", written).replace(",", ".")


def _looks_like(heading: str) -> str:
    return next((name for name, pattern in _SUGGESTIONS.items() if re.search(pattern, plain(heading))), "")
