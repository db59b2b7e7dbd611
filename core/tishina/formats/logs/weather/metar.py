"""METAR: its codes of weather, such as `-RA BR`, and whole reports.

A report: `UUEE 142330Z 18003MPS 9999 -SHRA BKN020CB 14/12 Q1011 RETS TEMPO +TSRA`.
"""

import math
import re
from typing import NamedTuple

_FALLING = "DZ|RA|SN|SG|PL|GR|GS|UP"
_CODE = re.compile(
    r"(?P<when>RE)?[-+]?(?P<near>VC)?(?P<how>(?:MI|BC|PR|DR|BL|SH|TS|FZ){0,2})"
    rf"(?P<what>(?:{_FALLING}|IC|BR|FG|FU|VA|DU|SA|HZ|PY|PO|SQ|FC|SS|DS){{0,4}})(?<=[A-Z])(?::\d+)?|NSW|CAVOK"
)
_TIME = re.compile(r"(?<!\d)\d\d(\d\d)(\d\d)Z\b")
# After these come a forecast and remarks, which say nothing of the weather now.
_TREND = re.compile(r"\b(?:RMK|TEMPO|BECMG|NOSIG|INTER|PROB\d\d|FM\d{4})\b")
_WIND = re.compile(r"\b(\d{3}|VRB|///)P?(\d{2,3})(?:GP?\d{2,3})?(KT|MPS|KMH)\b")
_M_S = {"KT": 1852 / 3600, "MPS": 1.0, "KMH": 1 / 3.6}


class Report(NamedTuple):
    """What a cell says; NaN where it says nothing. `recent` precipitation had ended by the report's time."""

    raining: float = math.nan
    recent: float = 0.0
    wind_speed: float = math.nan
    wind_direction: float = math.nan
    utc_minute: float = math.nan  # of the day
    empty: float = 0.0
    vague: float = 0.0  # a code that could as well be a word or a country, such as UP or PL


def read_metar(text: str) -> Report | None:
    """Return what a whole report or a few codes say, or None if the text is neither."""
    if re.match(r"SYN\d", text):  # NOAA puts coded SYNOP reports among the METAR
        return Report()
    if re.fullmatch("UP|PL|GR|GS|SG|SH", text.upper()):
        return Report(1.0, vague=1.0)
    time, wind = _TIME.search(text), _WIND.search(text)
    if not time and not wind:
        codes = [_CODE.fullmatch(word) for word in re.findall(r"[^\s,;|]+", text.upper())]
        return _weather([code for code in codes if code]) if codes and all(codes) else None
    # The station's name, which comes first, may read as a code.
    body = _TREND.split(text[min(match.start() for match in (time, wind) if match) :])[0]
    words = body.replace("=", " ").split()
    report = _weather([code for word in words if (code := _CODE.fullmatch(word))])
    if not report.raining and {"NIL", "//"} & set(words):
        report = report._replace(raining=math.nan)
    if time:
        report = report._replace(utc_minute=60 * int(time[1]) + int(time[2]))
    if wind := _WIND.search(body):
        direction = float(wind[1]) if wind[1].isdigit() and int(wind[2]) else math.nan
        report = report._replace(wind_speed=round(int(wind[2]) * _M_S[wind[3]], 9), wind_direction=direction)
    return report


def _weather(codes: list[re.Match[str]]) -> Report:
    wet = [code for code in codes if _falls_here(code)]
    return Report(float(any(not code["when"] for code in wet)), float(any(code["when"] for code in wet)))


def _falls_here(code: re.Match[str]) -> bool:
    """Showers in the vicinity, blowing snow, ice crystals and thunder are no precipitation at the station."""
    how, what = code["how"] or "", code["what"] or ""
    falling = any(what[place : place + 2] in _FALLING.split("|") for place in range(0, len(what), 2))
    return (falling or how == "SH") and not code["near"] and how not in ("BL", "DR")
