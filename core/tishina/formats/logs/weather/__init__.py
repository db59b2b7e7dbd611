"""Weather logs. Each service's rules are in one file of `services`."""

from tishina.formats.logs.headings import column_names, meanings
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.profile import Head, Meaning
from tishina.formats.logs.weather.columns import DECIDING, WORDS
from tishina.formats.logs.weather.headings import ranked, weather_meaning
from tishina.formats.logs.weather.services import SERVICES
from tishina.formats.logs.weather.values import read_weather
from tishina.quantities import QUANTITIES

_IN_WORDS = ("present_weather", "past_weather", "metar")


def _meanings(head: Head) -> list[Meaning | None]:
    general = meanings("weather", head.stacks)
    pairs = zip(general, head.stacks, strict=True)
    return ranked(head, [known or weather_meaning(stack) for known, stack in pairs])


WEATHER = LogKind(
    name="weather",
    columns=[*column_names("weather"), *_IN_WORDS],
    measured=[*QUANTITIES["weather"], *_IN_WORDS, "snowfall", "weather_code", "piezo_rain", "hour_rain"],
    deciding=DECIDING,
    words=WORDS,
    plainest="time, wind_speed, rain",
    example="wind_speed=V",
    meanings=_meanings,
    profiles=SERVICES,
    values=read_weather,
)
