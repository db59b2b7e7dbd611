"""Ecowitt: the CSV on a console's SD card, and the workbook that ecowitt.net exports.

A row is what the console showed at its time. Rain is in running totals, of a day and longer.
A row: `2026/7/15 2:20,22.0,14.0,80,1.4,2.5,200,990.0,0.6,3.6,0.6,8.6,23.6,303.6`.
"""

import re

import numpy as np

from tishina.arrays import Floats
from tishina.formats.logs.profile import Head, Meaning, Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import rain
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.series import Series
from tishina.text import Text

_TOTALS = ("daily", "yearly", "monthly", "weekly", "event")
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
    totals = re.search(r"(?:Daily|Yearly)(?: Rain)?\((?:mm|in)", text)
    return bool(totals) and "Time" in text and "\tRain(" not in text  # it has no rain for each row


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
    found = own_meanings(_COLUMNS, head._replace(stacks=[(heading,) for heading in head.headings]), general)
    for name in ("rain", "piezo_rain"):
        longer = [Meaning(name, -place) for place in range(1, 4)]
        if Meaning(name) in found:
            found = [
                each._replace(name=f"long_{name}") if each and each in longer else each for each in found
            ]
    return found


def _amounts_mm(log: LogRows, name: str) -> Floats:
    """The longer total stands in where the daily one is missing, or is reset during the row."""
    daily = rain.amounts_mm(log, name)
    if f"long_{name}" not in log.table:
        return daily
    longer = rain.amounts_mm(log, f"long_{name}")
    near, own = log.whole.around(log.table.parsed(name).values)
    steps = np.diff(near, prepend=np.nan, append=np.nan)
    reset = (steps[:-1] if log.time_marks == "end" else steps[1:])[own] < 0
    amounts = np.where(np.isnan(daily) | reset & (longer > 0), longer, daily)
    cause = Text(
        "this total and the daily one disagree on whether it rained; the daily one counts",
        "эта сумма и суточная расходятся в том, был ли дождь; учтена суточная",
    )
    log.warn(cause, abs(np.sign(amounts) - np.sign(longer)) > 0, f"long_{name}")
    return amounts


def _precipitation(log: LogRows) -> Series:
    """A piezo sensor also counts knocks, so it stands in only for a bucket that shows nothing."""
    if "piezo_rain" not in log.table:
        return rain.precipitation(log, {"rain": _amounts_mm(log, "rain")} if "rain" in log.table else None)
    amounts = piezo = _amounts_mm(log, "piezo_rain")
    buckets = [log.table.parsed(name).values for name in ("rain", "long_rain") if name in log.table]
    if "rain" in log.table and log.whole.any(np.any(np.array(buckets) > 0)):
        bucket = _amounts_mm(log, "rain")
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
