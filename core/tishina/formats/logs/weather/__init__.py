"""Weather logs."""

from tishina.formats.logs.headings import column_names, meanings
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.profile import Head, Meaning
from tishina.formats.logs.weather.headings import weather_meaning
from tishina.formats.logs.weather.values import DECIDING, WORDS, read_weather
from tishina.quantities import QUANTITIES


def _meanings(head: Head) -> list[Meaning | None]:
    general = meanings("weather", head.stacks)
    return [known or weather_meaning(stack) for known, stack in zip(general, head.stacks, strict=True)]


WEATHER = LogKind(
    name="weather",
    columns=column_names("weather"),
    measured=QUANTITIES["weather"].keys(),
    deciding=DECIDING,
    words=WORDS,
    plainest="time, wind_speed, rain",
    example="wind_speed=V",
    meanings=_meanings,
    profiles=(),
    values=read_weather,
)
