"""What the headings of a log mean, in the words of meters and people."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from tishina.bands import OCTAVES, THIRDS, VIBRATION_OCTAVES
from tishina.formats.logs.profile import Meaning
from tishina.formats.table import frequency_hz, plain
from tishina.quantities import GATE_WEATHER, QUANTITIES, Kind, octave, third

TIME_COLUMNS = ("time", "date", "end", "end_date", "duration", "utc_offset_h")
MARK_COLUMNS = ("flags", "overload", "under_range", "exclude", "pause", "markers", "record")

# Patterns for whole headings, reduced by `_words`; the best for each name comes first.
_SPAN = "(?:period|interval|периода|интервала)"
_START = f"(?:{_SPAN} )?(?:start(?:ed)?|begin|from|начал[оа])(?: (?:of )?{_SPAN})?"
_END = f"(?:{_SPAN} )?(?:end|stop|finish|to|конец|конца|окончани[ея])(?: (?:of )?{_SPAN})?"
_MOMENT = "(?:date ?(?:and )?time|time ?stamp|дата (?:и )?время|время (?:и )?дата|метка времени)"
_CLOCK = "(?:time|время|zeit|czas|temps|heure|hora|ora|час)"
_DAY = "(?:date|дата|datum|data|fecha)"
_DETAIL = (
    r"(?: (?:utc|gmt|msk|мск|local|iso|hour|unix|epoch|ms|s|\d+|измерени[яй]|замера|записи|"
    r"наблюдения|местное))*"
)
_LASTING = (
    r"(?:(?:run|meas\w*|total) )?(?:duration|elapsed time|dur|dauer|durée|duur|длительность|"
    r"продолжительность)(?: (?:of|in|measurement|измерени[яй]|замера|записи|воздействия|[dhms]|ms|hh|mm|ss|"
    r"sec\w*|min\w*|hours|days|[чс]|чч|мм|сс|мин\w*|сек\w*))*"
)
_TIMES = {
    "time": (
        f"{_START} (?:{_MOMENT}|{_CLOCK}){_DETAIL}|(?:{_MOMENT}|{_CLOCK}) {_START}{_DETAIL}",
        f"(?:local |utc |unix )?{_MOMENT}{_DETAIL}|time hour",
        f"(?:local |utc |unix |местное )?{_CLOCK}{_DETAIL}|местное время .*|{_START}{_DETAIL}|ts|epoch|utc",
    ),
    "date": (f"(?:{_START} )?{_DAY}(?: {_START})?{_DETAIL}",),
    "end": (f"{_END}(?: {_MOMENT}| {_CLOCK})?{_DETAIL}|(?:{_MOMENT}|{_CLOCK}) {_END}{_DETAIL}",),
    "end_date": (f"{_END} {_DAY}|{_DAY} {_END}",),
    "utc_offset_h": ("utc offset h",),
    "duration": ("usable s", _LASTING),
}
# What `_TIMES` make of the headings of our own logs, which are so read without compiling them.
_OWN_HEADINGS = {"time": Meaning("time", -2), **dict.fromkeys(QUANTITIES["noise"])}
_MARKS = {
    "flags": ("flags",),
    "overload": ("(?:momentary )?overload(?:ed)?|ovl|ovld|over|перегрузка",),
    "under_range": ("under(?: ?range)?",),
    "exclude": ("exclude[d]?|exclusion|исключить|исключено",),
    "pause": ("pause[d]?|пауза",),
    "markers": ("markers?|marcadores|маркеры?",),
}

_SHORTER = {
    "уровень звука": "",
    "уровень шума": "",
    "уровень": "",
    "measured": "",
    "измеренный": "",
    "equivalent": "eq",
    "maximum": "max",
    "minimum": "min",
    "эквивалентный": "eq",
    "максимальный": "max",
    "минимальный": "min",
    "экв": "eq",
    "eqv": "eq",
    "ekv": "eq",
    "макс": "max",
    "мин": "min",
    "пик": "peak",
    "дб": "db",
    "кгц": "khz",
    "гц": "hz",
}
_LATIN = str.maketrans("асеокмх", "aceokmx")
_WEIGHTED_UNIT = re.compile(r"(?<![a-z])db ?[-(]? ?([acz])\b\)?|[(\[](?:([acz])|lin)[)\]]")
_ASIDES = re.compile(
    r"\([^)]*\)|\[[^\]]*\]|(?<![a-z])db\b|1/[13] ?(?:oct(?:ave)?|okt\w*)?|\boct(?:ave)?\b"
    r"|(?<=[,_ q])\d+ ?(?:ms|s|sec|min|h|c)\b|(?:[,_ ]|(?<=eq))t(?= *(?:$|[(\[,]))|_o\b"
)
_LEVEL = re.compile(
    r"l?(?P<weighting>[acz])?(?P<detector>[fsi])?(?P<measure>eq|max|min|peak|pkmax|pk)"
    r"(?P<weighting_after>[acz])?(?P<detector_after>[fsi]|fast|slow)?(?P<interval>dt)?"
)
_OTHER_LEVEL = re.compile(r"l[aczf]?[fsi]?(?:e|n|_capt|[,_]?\d[\d.,]*%?(?:_\w+)?)|sel")
# An aside that makes a level a limit, or that of a range of frequencies or of more than its row.
_NOT_THE_ROWS_TOTAL = re.compile(
    r"[(\[][^)\]]*(?:\d ?(?:k?hz|к?гц)|\b(?:cum|running|moving|limit|накоп|скольз|норм|пду|допуст))"
)
_LOWEST_THIRDS_HZ = (
    0.8,
    1,
    1.25,
    1.6,
    2,
    2.5,
    3.15,
    4,
    5,
    6.3,
    8,
    10,
    12.5,
    16,
)  # which meters log, and we do not
_BAND_LAST = re.compile(r"(.*?[a-z])[ ._,-]*(\d[\d.,]* ?k? ?(?:hz)?)")
_BAND_FIRST = re.compile(r"(\d[\d.,]* ?k? ?(?:hz)?)[ _]+(l.*)")


def column_names(kind: Kind) -> list[str]:
    """Return every name that a column of a log can have."""
    return [*TIME_COLUMNS, *(() if kind == "weather" else MARK_COLUMNS), *QUANTITIES[kind]]


def time_meaning(heading: str) -> Meaning | None:
    """Return which part of a row's time a column holds, if any."""
    if heading in _OWN_HEADINGS:
        return _OWN_HEADINGS[heading]
    found = by_pattern(heading, _TIMES)
    aside = re.search(r"[(\[]([^)\]]*)", plain(heading)) if found else None
    if found and aside and "%" in aside[1]:
        return None
    if found and aside and found.name in ("time", "date") and re.fullmatch(_END, _words(aside[1])):
        return Meaning("end" if found.name == "time" else "end_date")
    return found


def meanings(kind: Kind, stacks: Sequence[Sequence[str]]) -> list[Meaning | None]:
    """Return what each column means. Its stack holds its cell from each row of the header."""
    own_names = {name.casefold(): name for name in QUANTITIES[kind]}
    found: list[Meaning | None] = []
    bands: dict[int, tuple[re.Match[str] | None, float, str]] = {}
    caption = " ".join(stacks[0]) if stacks else ""  # a section's title may name the quantity of all bands
    cells = Counter(plain(cell) for stack in stacks for cell in stack)
    for column, stack in enumerate(stacks):
        texts = [text for text in stack if text]
        found.append(next(filter(None, (_meaning(kind, text, own_names) for text in wordings(stack))), None))
        if kind == "noise" and (band := _band(texts)) and _is_band(texts, band[1], cells):
            label, hz = band
            named = _level(label) or _is_other_level(label) or re.search(r"[^\W\d]{4}", _cleaned(label))
            caption = label if named else caption
            words = [caption, *caption.split()]
            bands[column] = (next(filter(None, map(_level, words)), None), hz, caption)
    for column, meaning in _band_meanings(bands).items():
        found[column] = meaning
    # Flags and weather leave rows out, so they count only as our own exports write them.
    own = {stack[-1] for stack in stacks}
    foreign = set() if "time" in own and own & set(own_names.values()) else {"flags"}
    if kind == "noise" and not any(meaning and meaning.name == "raining" for meaning in found):
        foreign |= set(GATE_WEATHER)
    return [None if meaning and meaning.name in foreign else meaning for meaning in found]


def wordings(stack: Sequence[str]) -> list[str]:
    """Return the ways to read a heading of several rows. The rows together say most; then each alone."""
    texts = [text for text in stack if text]
    joined = [" ".join(texts), " ".join(texts[1:]), " ".join(texts[:-1])]
    once = " ".join(dict.fromkeys(joined[0].split()))  # some programs write a column's name twice
    return [text for text in dict.fromkeys([*joined, *texts, once]) if text]


def _words(heading: str) -> str:
    text = re.sub(r"[(\[][^)\]]*[)\]]", " ", plain(heading)).replace("ё", "е")
    return " ".join(re.findall(r"[^\W_]+", text))


def by_pattern(heading: str, patterns: Mapping[str, Sequence[str]]) -> Meaning | None:
    """Return the first name that has a pattern for the whole of a heading's words, brackets apart."""
    words = _words(heading)
    for name, spellings in patterns.items():
        for place, spelling in enumerate(spellings):
            if re.fullmatch(spelling, words):
                return Meaning(name, -place)
    return None


def _meaning(kind: Kind, heading: str, own_names: Mapping[str, str]) -> Meaning | None:
    if name := own_names.get(re.sub(r",? ?[(\[]?(?:m/s2|м/с2)[)\]]?$", "", plain(heading))):
        return Meaning(name)
    if found := time_meaning(heading) or (None if kind == "weather" else by_pattern(heading, _MARKS)):
        return found
    if kind == "noise":
        return _broadband(heading)
    if kind == "vibration":
        words = _words(re.sub(r"[ ,]*(?:m/s2|м/с2)$", "", plain(heading))).split()
        axes = [word for word in words if word in ("x", "y", "z")]
        rest = " ".join(word for word in words if word not in axes).replace("31 5", "31.5")
        if len(axes) == 1 and rest in ("wm", "aw", "wm max"):
            return Meaning(f"{axes[0]}_Wm" + "_max" * ("max" in rest))
        if len(axes) == 1 and (band := f"{frequency_hz(rest) or 0:g}") in VIBRATION_OCTAVES:
            return Meaning(f"{axes[0]}_{octave(band)}")
    return None


def _latin(heading: str) -> str:
    text = plain(heading)
    for word, shorter in _SHORTER.items():
        text = text.replace(word, shorter)
    return text.translate(_LATIN)


def _cleaned(heading: str) -> str:
    return _ASIDES.sub(" ", _WEIGHTED_UNIT.sub(" ", _latin(heading))).strip(" ,")


def _level(heading: str) -> re.Match[str] | None:
    return _LEVEL.fullmatch(re.sub(r"[ _,.-]", "", _cleaned(heading)).replace("mx", "max"))


def _is_other_level(caption: str) -> bool:
    """Return whether bands are of a percentile, an exposure level or the like."""
    return any(map(_OTHER_LEVEL.fullmatch, _cleaned(caption).split()))


def _weighting(level: re.Match[str] | None, heading: str) -> str | None:
    unit = _WEIGHTED_UNIT.search(_latin(heading))
    return (level and (level["weighting"] or level["weighting_after"])) or (
        unit and (unit[1] or unit[2] or "z")
    )


def _broadband(heading: str) -> Meaning | None:
    level = _level(heading)
    weighting = _weighting(level, heading)
    if level and _NOT_THE_ROWS_TOTAL.search(plain(heading)):
        return None
    if not level:
        bare = re.sub(r"[ _,.-]", "", _cleaned(heading))
        is_level = bare == "la" or (
            weighting == "a" and bare in ("", "l", "spl", "level", "noise", "шуm", "soundlevel")
        )
        return Meaning("LAeq", -3, assumed=True) if is_level else None
    measure, detector = level["measure"], (level["detector"] or level["detector_after"] or "")[:1]
    if measure == "eq":
        name = "" if detector == "i" else f"L{(weighting or 'a').upper()}eq"
    elif measure in ("max", "min"):
        name = f"L{(weighting or 'a').upper()}{(detector or 's').upper()}{measure}"
    else:
        name = "LCpeak" if weighting == "c" else ""
    assumed = not weighting or (measure == "max" and not detector)
    rank = 1 if level["interval"] else -(assumed + (measure == "min" and not detector))
    return (
        Meaning(name, rank, assumed=assumed, own_interval=bool(level["interval"]))
        if name in QUANTITIES["noise"]
        else None
    )


def _band(texts: Sequence[str]) -> tuple[str, float] | None:
    """Return the words that go with a frequency in a column's heading, and that frequency."""
    for place, text in enumerate(texts):
        others = " ".join([*texts[:place], *texts[place + 1 :]])
        cleaned = _cleaned(text)
        if (hz := frequency_hz(cleaned)) is not None:
            return others + " dba" * (_weighting(None, text) == "a"), hz
        last, first = _BAND_LAST.fullmatch(cleaned), _BAND_FIRST.fullmatch(cleaned)
        label, number = last.groups() if last else first.groups()[::-1] if first else ("", "")
        if (_level(label) or label == "l") and (hz := frequency_hz(number.strip())) is not None:
            width = "".join(re.findall("1/[13] ", text)[:1])
            return f"{width}{'leq' if label == 'l' else label} {'dba' * (_weighting(None, text) == 'a')}", hz
    return None


def _is_band(texts: Sequence[str], hz: float, cells: Counter[str]) -> bool:
    """Tell a band from a percentile such as L50, a channel's number, and a title's number over a level."""
    key, last = _nominal(hz), plain(texts[-1])
    if key not in THIRDS and not re.search("hz|гц", plain(" ".join(texts))) and hz not in _LOWEST_THIRDS_HZ:
        return False
    if re.fullmatch(r"l ?\d+", last) and key not in OCTAVES:
        return bool(cells["l63"] and cells["l80"]) or bool(cells["l630"])
    return not (cells[last] == 1 and _broadband(last) and not _band([last]))


def _nominal(hz: float) -> str:
    return "31.5" if hz in (31, 32) else f"{hz:g}"


def _band_meanings(bands: Mapping[int, tuple[re.Match[str] | None, float, str]]) -> dict[int, Meaning | None]:
    """Name the bands. Columns under one caption are thirds if any of them is not an octave."""
    octaves = {"8", "16", *OCTAVES, "16000"}
    keys = {column: _nominal(hz) for column, (_, hz, _) in bands.items()}
    groups = {column: (level and level[0], "1/1" in caption) for column, (level, _, caption) in bands.items()}
    of_thirds = {groups[column] for column, key in keys.items() if key in THIRDS and key not in octaves}
    found: dict[int, Meaning | None] = {}
    for column, (level, _, caption) in bands.items():
        measure, detector = (level["measure"], level["detector"]) if level else ("eq", None)
        band_name = third if groups[column] in of_thirds or "1/3" in caption else octave
        name = band_name(keys[column], maximum=measure == "max")
        wanted = (measure, detector) in (("eq", None), ("eq", "f"), ("eq", "s"), ("max", "s"))
        weighting = _weighting(level, caption) or "z"
        own_interval = bool(level and level["interval"])
        rank = bool(level) + 2 * (weighting == "z") + 4 * own_interval
        wanted = wanted and name in QUANTITIES["noise"] and not _is_other_level(caption)
        found[column] = Meaning(name if wanted else "", rank, weighting, own_interval=own_interval)
    return found
