"""Ecowitt: the CSV on a console's SD card, and the workbook that ecowitt.net exports.

A row is what the console showed at its time. Rain is in running totals; the longest is reset least often.
A row: `2026/7/15 2:20,22.0,14.0,80,1.4,2.5,200,990.0,0.6,3.6,0.6,8.6,23.6,303.6`.
"""

import re

import numpy as np

from tishina.formats.logs.profile import Head, Meaning, Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import rain
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.series import Series
from tishina.text import Text

_TOTALS = ("yearly", "monthly", "weekly", "daily", "event")
_GROUP = r"(?:\w+ )*"  # on the website, in the user's language
_COLUMNS = {
    "wind_speed": (f"wind|{_GROUP}wind speed",),
    "wind_direction": (r"(?:\w+ )?wind direction",),
    "piezo_rain": (
        *(f"{_GROUP}piezo {total}(?: rain)?" for total in _TOTALS),
        f"{_GROUP}piezo(?: rain)? rate",
    ),
    "rain": (*(f"{_GROUP}{total}(?: rain)?" for total in _TOTALS), f"{_GROUP}rain rate"),
    "temperature": ("(?:outdoor|aussen) temperature",),
    "humidity": ("(?:outdoor|aussen) humidity",),
    "pressure": (rf"abs pressure|{_GROUP}absolute",),
}
_ON_THE_WEBSITE = re.compile(r"(?:Daily|Rain Rate)\((?:mm|in)")


def _is_ecowitt(top: Top) -> bool:
    text = top.text(5)
    return bool(re.search(r"(?:Daily|Yearly)(?: Rain)?\((?:mm|in)", text)) and "Time" in text


def _head(top: Top) -> Head | None:
    """The website puts each sensor's name over the first of its columns."""
    for row, (groups, names) in enumerate(zip(top.rows[:4], top.rows[1:], strict=False)):
        if "Time" in groups[:1] + names[:1] and any(groups[1:]) and any(map(_ON_THE_WEBSITE.match, names)):
            stacks, group = [("", "Time")], ""
            for column, name in enumerate(names[1:], 1):
                group = "".join(groups[column : column + 1]) or group
                stacks.append((group, name))
            return Head(top.rows[:row], list(stacks), row + 2, top.sheet)
    return None


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    return own_meanings(_COLUMNS, head._replace(stacks=[(heading,) for heading in head.headings]), general)


def _precipitation(log: LogRows) -> Series:
    """A piezo sensor also counts knocks, so it stands in only for a bucket that shows nothing."""
    if "piezo_rain" not in log.table:
        return rain.precipitation(log)
    amounts = piezo = rain.amounts_mm(log, "piezo_rain")
    if "rain" in log.table and log.whole.any(np.any(log.table.parsed("rain").values > 0)):
        bucket = rain.amounts_mm(log, "rain")
        amounts = np.where(np.isnan(bucket), piezo, bucket)
        cause = Text(
            "the piezo sensor shows rain and the bucket none; the bucket counts",
            "пьезодатчик показывает дождь, а осадкомер нет; учтён осадкомер",
        )
        log.warn(cause, (bucket == 0) & (piezo > 0), "piezo_rain")
    else:
        log.notes.append(Text("rain is from the piezo sensor", "осадки взяты с пьезодатчика"))
    return rain.precipitation(log, {"rain": amounts})


ECOWITT = Service(
    name="Ecowitt",
    detect=_is_ecowitt,
    head=_head,
    meanings=_meanings,
    captioned=True,
    rain_form=lambda heading: "counter" if re.search("|".join(_TOTALS), heading) else None,
    precipitation=_precipitation,
    redundant=rf"{'|'.join(_TOTALS)}|hour|24 ?h|rate|state",
)
