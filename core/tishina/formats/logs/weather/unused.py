"""Warns of wind and rain that a log lacks, or has in columns that are not read."""

import re
from dataclasses import replace

from tishina.formats.grid import quoted
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.headings import GUSTS
from tishina.formats.logs.weather.rain import SOURCES
from tishina.formats.logs.weather.service import service_of
from tishina.formats.logs.weather.words import reports
from tishina.formats.table import plain
from tishina.phrases import listed, phrase
from tishina.series import Series
from tishina.text import Text

_LIKE = {
    "rain": r"(?<![a-z])rain|rain(?![a-z])|precip|prcp|pcpn|shower|snow ?fall|drizzle|(?<![a-z])ppt|"
    r"niederschlag|regen|pluie|lluvia|осадк|дожд|ливен",
    "wind_speed": r"wind(?!ow)|wspd|(?<![a-z])ws(?![a-z])|gust|sknt|anemo|ветер|ветр|порыв",
}
_NEITHER = (
    r"dir|richtung|chill|bearing|deg|°|run|samp|batt|prob(?!e)|chance|cover|flag|valid|quality|\bqc\b|"
    r"направл|вероятн"
)
_SPARE = {"rain": "(?!)", "wind_speed": f"{GUSTS}|vec|low"}  # beside a column that is read
_MOST_SEARCHED = 50


def with_found_weather(log: LogRows) -> None:
    """If no heading names precipitation, read the first column that is all words or codes of weather."""
    if any(name in log.table for name in SOURCES) or service_of(log).precipitation:
        return
    searched = log.header.unknown[:_MOST_SEARCHED]
    counts = []
    for column in searched:
        table = replace(log.table, columns={"text": column})
        fields, strange = reports(table.cells("text").take(table.parsed("text").unreadable))
        counts += [sum((fields["raining"] == 1) & (fields["vague"] == 0)), sum(~strange), sum(strange)]
    rows, *counts = log.whole.sums(len(log.table), *counts)
    for column, wet, understood, strange_count in zip(
        searched, *(counts[at::3] for at in range(3)), strict=True
    ):
        if 0 < wet < rows and understood >= 4 * strange_count:  # Snowdon is in every row
            log.table = replace(log.table, columns={**log.table.columns, "present_weather": column})
            heading = quoted(log.table.heading("present_weather"))
            log.warn(
                Text(
                    f"precipitation is taken from the words or codes in column {column + 1}, {heading}",
                    f"осадки взяты из слов или кодов в столбце {column + 1}, {heading}",
                )
            )
            return


def warn_of_unused(log: LogRows, weather: Series) -> None:
    """Name what is missing, and each column that looks like wind or rain and is not read."""
    if "raining" not in weather.columns:
        log.warn(
            Text(
                "has no rain column, so rain is unknown; to name it, give --column rain=HEADING",
                "нет столбца осадков, они неизвестны; укажите --column rain=ЗАГОЛОВОК",
            )
        )
    if "wind_speed" not in weather.columns:
        log.warn(
            Text(
                "has no wind column, so wind is unknown; to name it, give --column wind_speed=HEADING",
                "нет столбца ветра, он неизвестен; укажите --column wind_speed=ЗАГОЛОВОК",
            )
        )
    unread = [column for column in log.header.unknown if column not in log.table.columns.values()]
    for name, likeness in _LIKE.items():
        is_read = ("raining" if name == "rain" else name) in weather.columns
        needless = f"{service_of(log).redundant}|{_SPARE[name]}" if is_read else "(?!)"
        texts = {column: plain(log.table.headings[column]).replace("_", " ") for column in unread}
        found = [
            column
            for column, text in texts.items()
            if re.search(likeness, text) and not re.search(f"{_NEITHER}|{needless}", text)
        ]
        if found:
            _name(log, name, sorted(found, key=lambda column: bool(re.search(GUSTS, texts[column]))))


def _name(log: LogRows, name: str, found: list[int]) -> None:
    headings = [quoted(log.table.headings[column]) for column in found]
    advice = f"--column {name}={found[0] + 1}"
    what = Text("rain", "осадки") if name == "rain" else Text("wind", "ветер")
    en = "not read, though it looks like {what}: {headings}; to read it give {advice}"
    ru = "не прочитано, хотя похоже на {what}: {headings}; чтобы прочитать, укажите {advice}"
    log.warn(phrase(en, ru, what=what, headings=listed(headings), advice=advice))
