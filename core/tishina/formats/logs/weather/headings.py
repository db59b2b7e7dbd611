"""What the headings of a weather log mean, whoever wrote it."""

import re
from collections.abc import Mapping, Sequence

from tishina.formats.logs.headings import by_pattern, wordings
from tishina.formats.logs.profile import Head, Meaning
from tishina.formats.table import plain

GUSTS = r"gust|max|high|(?<![a-z])hi(?![a-z])|peak|порыв|макс"
LAST_DAY = r"(?<![\d:.])24[ _-]?(?:h|ч)"
RATE = "rate|intens|интенс"

_MEAN = "(?: (?:avg|ave|average|mean|arith|средняя|ср))*"
_UNIT = (
    r"(?: (?:[mм] ?(?:s|с|sec|сек)(?: 1)?|mps|km ?hr?|kph|kmph|км ч|mp ?h|k[nt]s?|knots?|узл\w*|[cf][mt] s|"
    r"bft|beaufort|балл\w*|[mм]{2}|cm|in|inch(?:es)?|hr?|ч|deg|град|[cfkс]|[hk]?pa|[гк]?па|mbar|mb|"
    r"in ?hg|mm ?hg|рт|ст|pct|\d+ ?(?:m|min|hr?s?|hours?|ч)))*"
)
_RAIN = "(?:rain(?:fall|in|mm|24h)?|precip(?:itation)?|prcp|осадки|осадков|дождь|rrr)"
_WEATHER = {
    "wind_speed": (
        "(?:(?:avg|average|mean|средняя) )?(?:wind ?speed(?:mph|kmh|kph|avg)?|wind ?spd|wspd|"
        f"скорость ветра){_MEAN}{_UNIT}{_MEAN}",
        f"(?:wind|ws|ff|sknt|ветер|v ветра){_MEAN}{_UNIT}{_MEAN}",
        f"(?:wind ?gusts?(?:mph)?|gust|порывы?(?: ветра)?){_UNIT}",
    ),
    "wind_direction": (f"(?:wind ?dir(?:ection)?|wdir|wd|направление ветра)(?: vec)?{_MEAN}{_UNIT}",),
    "rain": (
        f"(?:количество |сумма )?{_RAIN}(?: amount| sum)?{_UNIT}",
        rf"(?:\w+ )?{_RAIN}{_UNIT} (?:total|tot|counter|cum\w*|acc\w*|daily|day|today|накоп\w*|всего|"
        rf"за сутки){_UNIT}",
        rf"(?:total|cum\w*|acc\w*|daily|yearly|накоп\w*|счетчик) ?{_RAIN}{_UNIT}",
        rf"(?:\w+ )?{_RAIN} ?(?:rate|intensity){_MEAN}{_UNIT}|интенсивность осадков{_UNIT}",
    ),
    "raining": ("(?:is )?raining|идет дождь|наличие осадков",),
    "present_weather": (
        "(?:present|current) ?(?:weather|wx)(?: ?(?:codes?|type))?|wx ?(?:codes?|string)?|ww|"
        "(?:weather )?phenomena|(?:атмосферные |погодные )?явления(?: погоды)?",
        "(?:weather|conditions?)(?: (?:conditions?|codes?|description|main|summary|text|type))?|"
        "(?:текущая )?погода|погодные условия",
        f"{_RAIN} ?type|(?:вид|тип) осадков",
    ),
    "past_weather": ("(?:past|recent) ?(?:weather|wx)|w w|(?:прошедшая|недавняя) погода",),
    "metar": ("(?:raw )?metar(?: text| report)?|raw ?(?:ob|text)|(?:сводка )?метар|сводка(?: metar)?",),
    "temperature": (
        "(?:(?:air|outdoor|out) )?(?:temp(?:erature|f|c)?|t|"
        f"температура(?: воздуха)?)(?: out)?{_MEAN}{_UNIT}",
    ),
    "humidity": (
        "(?:(?:rel|relative|outdoor|out|относительная) )?(?:hum(?:id(?:ity)?)?|rh|"
        f"влажность(?: воздуха)?){_MEAN}{_UNIT}",
    ),
    "pressure": (
        f"(?:(?:air|atmos|atmospheric|атмосферное) )?(?:press(?:ure)?|barometer|давление){_MEAN}{_UNIT}",
    ),
}
_TIMES = ("time", "date", "end", "end_date")
_GUST_RANK = -10
# A service that has any of these columns has its own way to the quantity.
_OWN_WAYS = {"rain": {"hour_rain", "piezo_rain"}, "wind_speed": {"metar"}}


def weather_meaning(stack: Sequence[str], patterns: Mapping[str, Sequence[str]] = _WEATHER) -> Meaning | None:
    """Return which quantity a column holds, if any."""
    return next(filter(None, (by_pattern(text, patterns) for text in wordings(stack))), None)


def own_meanings(
    patterns: Mapping[str, Sequence[str]], head: Head, general: list[Meaning | None]
) -> list[Meaning | None]:
    """Return what columns mean by a service's `patterns`, or else by the general rules."""
    own = [
        weather_meaning(stack, patterns) or (known if known and known.name in _TIMES else None)
        for stack, known in zip(head.stacks, general, strict=True)
    ]
    return or_general(head, own, ranked(head, [weather_meaning(stack) for stack in head.stacks]))


def or_general(head: Head, own: list[Meaning | None], general: list[Meaning | None]) -> list[Meaning | None]:
    """Return a service's meanings, and the general ones for the quantities that it has not found."""
    own = ranked(head, own)
    found = {meaning.name for meaning in own if meaning and meaning.rank > _GUST_RANK}
    found |= {name for name, others in _OWN_WAYS.items() if others & found} | set(_TIMES)
    return [
        meaning or (known if known and known.name not in found else None)
        for meaning, known in zip(own, general, strict=True)
    ]


def ranked(head: Head, meanings: list[Meaning | None]) -> list[Meaning | None]:
    """Put gusts below any mean wind, and the rain of 24 hours below that of the row."""
    lower = {"wind_speed": (GUSTS, _GUST_RANK), "rain": (LAST_DAY, -1)}
    found = list(meanings)
    for column, (meaning, heading) in enumerate(zip(meanings, head.headings, strict=True)):
        if meaning and meaning.name in lower:
            pattern, step = lower[meaning.name]
            if re.search(pattern, plain(heading).replace("_", " ")):
                found[column] = meaning._replace(rank=meaning.rank + step)
    return found
