"""What the headings of a weather log mean, whoever wrote it."""

from tishina.formats.logs.headings import by_pattern, wordings
from tishina.formats.logs.profile import Meaning, Stack

_MEAN = "(?: (?:avg|ave|average|mean|arith|средняя|ср))*"
_UNIT = (
    r"(?: (?:[mм] ?[sс]|mps|km ?h|kph|kmph|км ч|mph|k[nt]s?|knots?|узл\w*|ft s|[mм]{2}|cm|in|"
    r"inch(?:es)?|hr?|ч|deg|град|[cfkс]|[hk]?pa|[гк]?па|mbar|mb|in ?hg|mm ?hg|рт|ст|pct|\d+ ?(?:m|min|h)))*"
)
_RAIN = "(?:rain(?:fall|in)?|precip(?:itation)?|prcp|осадки|осадков|дождь|rrr)"
_WEATHER = {
    "wind_speed": (
        "(?:(?:avg|average|mean|средняя) )?(?:wind ?speed(?:mph)?|wind ?spd|wspd|"
        f"скорость ветра){_MEAN}{_UNIT}",
        f"(?:wind|ws|ff|sknt|ветер|v ветра){_MEAN}{_UNIT}",
        f"(?:wind ?gust(?:mph)?|gust|порывы?(?: ветра)?){_UNIT}",
    ),
    "wind_direction": (f"(?:wind ?dir(?:ection)?|wdir|wd|направление ветра)(?: vec)?{_MEAN}{_UNIT}",),
    "rain": (
        f"(?:количество |сумма )?{_RAIN}(?: amount| sum)?{_UNIT}",
        rf"(?:\w+ )?{_RAIN} (?:total|tot|counter|cum\w*|acc\w*|daily|day|today|накоп\w*|всего|"
        rf"за сутки){_UNIT}",
        rf"(?:total|cum\w*|acc\w*|daily|yearly|накоп\w*|счетчик) ?{_RAIN}{_UNIT}",
        rf"(?:\w+ )?{_RAIN} ?(?:rate|intensity){_MEAN}{_UNIT}|интенсивность осадков{_UNIT}",
    ),
    "raining": ("(?:is )?raining|идет дождь|наличие осадков",),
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


def weather_meaning(stack: Stack) -> Meaning | None:
    """Return which quantity a column holds, if any."""
    return next(filter(None, (by_pattern(text, _WEATHER) for text in wordings(stack))), None)
