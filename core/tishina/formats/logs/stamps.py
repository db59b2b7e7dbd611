"""Dates and times of day in any usual spelling, read a column at a time."""

import re
from datetime import date
from enum import IntFlag
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tishina.arrays import Bools, Floats, Ints, unrepeated
from tishina.formats import scanning
from tishina.formats.cells import Cells, Shape
from tishina.formats.logs.options import DateOrder
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS

NO_OFFSET = np.iinfo(np.int16).min
FIRST_YEAR, LAST_YEAR = 1970, 2099

_MONTH_DAYS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
)
_EXCEL_DAY = (date(1970, 1, 1) - date(1899, 12, 30)).days
# How month names start in English, Russian, Belarusian, Polish, German, French, Dutch, Spanish and Italian.
_MONTHS = (
    "jan янв студз sty ene gen", "feb фев лют lut fév fev", "mar мар сак mär mrz mrt maa",
    "apr апр крас kwi avr abr", "may мая май трав maj mai mei mag", "jun июн чэрв cze juin giu",
    "jul июл ліп lip juil lug", "aug авг жні sie aoû aou ago", "sep сен вер wrz set",
    "oct окт кастр paź okt ott", "nov ноя ліст lis", "dec дек снеж gru dez déc dic",
)  # fmt: skip
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_YEAR = r"(?P<y>0000|00(?![0:]))(?: ?(?:года|г)\.?)?"
_CLOCK = r"""
    (?P<h>00?)(?P<colon>[:.-])(?P<mi>00?)(?:(?P=colon)(?P<s>00?)(?:[.,:](?P<f>0{1,9}))?)?
    \s*(?P<half>[ap]\.?(?:m\.?)?)?"""
_PACKED_CLOCK = r"(?P<h>00)(?P<mi>00)(?:(?P<s>00)(?:[.,](?P<f>0{1,9}))?)?"
_OFFSET = r"""
    \s*\(?(?P<zone>z|utc|gmt|msk|мск)?\s*(?:(?P<sign>[-+−])(?P<oh>00?)(?::?(?P<om>00))?)?\)?
    (?:\s*(?:utc|msk|мск))?(?:\[[\w/]+\])?"""
_DATES = (
    r"(?P<y>0000)[-/. ](?P<mo>00?)[-/. ](?P<d>00?)",
    rf"(?P<a>00?)(?P<mark>[-/.])(?P<b>00?)(?P=mark){_YEAR}",
    rf"(?P<d>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ](?P<d>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<y>0000)[-/. ]{_NAME}[-/. ](?P<d>00?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|пн|вт|ср|чт|пт|сб|вс|пон|чет|пят|суб|вос)[^\W\d]*\.?,?\s+)?"


_TIME, _ZONE = (re.sub(r"\n +", "", pattern) for pattern in (_CLOCK, _OFFSET))
_SPELLINGS = (
    *(rf"{_WEEKDAY}{day}(?:(?:[t_,\s]+|\s(?:at|в|-)\s){_TIME}{_ZONE})?" for day in _DATES),
    r"(?P<h>00?):(?P<mi>00) ?[-–—] ?00?:00",  # a range, and no offset
    rf"{_TIME.replace('[:.-]', ':')}{_ZONE}",
    *(rf"{_TIME}[,\s]+{day}" for day in _DATES[:3]),
    rf"(?P<y>0000)(?P<mo>00)(?P<d>00)(?:[t_ -]{_PACKED_CLOCK}{_ZONE})?",
    r"(?P<y>0000)(?P<mo>00)(?P<d>00)(?P<h>00)(?P<mi>00)(?P<s>00)?",
    r"(?P<unix>0{10}|0{13})(?:[.,](?P<part>0{1,9}))?",
    r"(?P<serial>0{5}|0(?=[.,]0{4}))(?:[.,](?P<part>0{1,20}))?",
)


class Has(IntFlag):
    """What a cell holds."""

    TEXT = 1  # anything at all
    DATE = 2
    CLOCK = 4
    SECONDS = 8
    IMPOSSIBLE = 16  # spelt as a date or time, but there is none such
    EITHER_ORDER = 32  # the spelling does not say whether the day or the month is first


class Stamps(NamedTuple):
    """A column of times as the logger's clock showed them, counted from 1970."""

    clock_ms: Ints
    offset_min: NDArray[np.int16]
    has: NDArray[np.uint8]

    def having(self, what: Has) -> Bools:
        """Return which cells hold any of `what`."""
        bits = self.has & np.uint8(what)
        return np.asarray(np.not_equal(bits, 0, out=bits.view(np.bool_)))

    def any_has(self, what: Has) -> bool:
        """Return whether any cell holds any of `what`."""
        return bool(np.bitwise_or.reduce(unrepeated(self.has)) & np.uint8(what))

    def all_have(self, what: Has) -> bool:
        """Return whether every cell holds all of `what`."""
        return bool(np.bitwise_and.reduce(unrepeated(self.has)) & np.uint8(what) == what)

    def take(self, rows: slice | Ints | Bools) -> "Stamps":
        """Return some of the rows."""
        return Stamps(self.clock_ms[rows], self.offset_min[rows], self.has[rows])


def parse_stamps(cells: Cells, order: DateOrder) -> Stamps:
    """Read dates, times of day or both. `order` applies only where the year is not plainly first."""
    middle = cells.take(slice(len(cells) // 2, len(cells) // 2 + 1))
    layout = _clock_layout(next(middle.shapes()).text) if len(cells) >= scanning.SHORTCUT_ROWS else None
    runs = scanning.clock_runs(cells.data, cells.before, cells.after, layout) if layout else None
    if runs is None:
        return _parse_each(cells, order)
    firsts, clock_ms = runs
    lengths = np.diff(firsts, append=len(cells))
    if any(_clock_layout(shape.text) != layout for shape in cells.take(firsts[lengths > 1]).shapes()):
        return _parse_each(cells, order)  # another spelling of the same width
    stamps = _parse_each(cells.take(firsts), order)
    days_ms = stamps.clock_ms - clock_ms[firsts]
    if 1000 * len(firsts) > len(cells):
        clock_ms += np.repeat(days_ms, lengths)
    else:  # a few long runs need no copy of the column
        for first, length, day_ms in zip(firsts, lengths, days_ms, strict=True):
            clock_ms[first : first + length] += day_ms
    return Stamps(clock_ms, _repeated(stamps.offset_min, lengths), _repeated(stamps.has, lengths))


def _repeated(values: NDArray[Any], lengths: NDArray[Any]) -> NDArray[Any]:
    """Do `np.repeat`. One value throughout is only broadcast, so the result may be read-only."""
    varied = np.any(values != values[0])
    return np.repeat(values, lengths) if varied else np.broadcast_to(values[0], int(lengths.sum()))


def _clock_layout(shape: str) -> tuple[int, ...] | None:
    """Return where a shape has the digits of a 24-hour clock, as `scanning.clock_runs` takes it."""
    match = _spelling(shape)
    parts = match.groupdict("") if match else {}
    width, decimals = len(shape.encode()), len(parts.get("f", ""))
    if not match or [parts.get(name) for name in ("h", "mi", "s")] != ["00"] * 3 or parts.get("half"):
        return None
    places = [len(shape[: match.start(name)].encode()) for name in ("h", "mi", "s", "f" if decimals else "s")]
    return (
        (width, *places, decimals) if 8 <= width <= 64 and decimals <= 3 and "\ufffd" not in shape else None
    )


def _parse_each(cells: Cells, order: DateOrder) -> Stamps:
    count = len(cells)
    stamps = Stamps(np.zeros(count, np.int64), np.full(count, NO_OFFSET, np.int16), np.zeros(count, np.uint8))
    for shape in cells.shapes():
        if match := _spelling(shape.text):
            stamps.clock_ms[shape.rows], stamps.offset_min[shape.rows], stamps.has[shape.rows] = _read(
                shape, match, order
            )
        elif shape.text.strip():
            stamps.has[shape.rows] = Has.TEXT
    return stamps


def is_stamp(text: str) -> bool:
    """Return whether `text` is spelt as a date or a time."""
    return len(text) < 80 and _spelling(re.sub("[0-9]", "0", text)) is not None


@lru_cache(maxsize=1024)
def _spelling(shape: str) -> re.Match[str] | None:
    if "0" not in shape:
        return None
    text = re.sub(r"\s", " ", shape)
    for spelling in _SPELLINGS:
        match = re.fullmatch(rf"[\s'(]*{spelling}\s*", text, re.IGNORECASE)  # compiled only if reached
        if match and _month(match.groupdict().get("name") or "jan"):
            return match
    return None


def _month(name: str) -> int:
    starts = (name.casefold().startswith(tuple(names.split())) for names in _MONTHS)
    return next((number for number, found in enumerate(starts, 1) if found), 0)


def _read(shape: Shape, match: re.Match[str], order: DateOrder) -> tuple[Floats, Floats | int, Ints]:
    parts = {name: text for name, text in match.groupdict().items() if text}

    def value(name: str) -> Floats:
        return shape.value(*match.span(name)) if name in parts else np.zeros(1)

    def fraction(name: str) -> Floats:
        return value(name) / 10.0 ** len(parts.get(name, ""))

    has = Has.TEXT
    offset_min: Floats | int = NO_OFFSET
    if "unix" in parts:
        time_ms = (value("unix") + fraction("part")) * (SECOND_MS if len(parts["unix"]) == 10 else 1)
        has, offset_min = has | Has.DATE | Has.CLOCK | Has.SECONDS, 0
        possible = time_ms < _MONTH_DAYS[-1] * DAY_MS
    elif "serial" in parts:
        dated = len(parts["serial"]) > 1
        time_ms = (value("serial") - _EXCEL_DAY * dated + fraction("part")) * DAY_MS
        grain_ms = 10 if len(parts.get("part", "")) > 8 else SECOND_MS  # fewer decimals hold no more
        time_ms = np.round(time_ms / grain_ms) * grain_ms
        has |= Has.CLOCK | Has.SECONDS | (Has.DATE if dated else 0)
        possible = (time_ms >= 0) & (time_ms < (_MONTH_DAYS[-1] if dated else 1) * DAY_MS)
    else:
        time_ms, possible = np.zeros(1), np.ones(1, dtype=np.bool_)
        if "y" in parts:
            names = ("y", "mo", "d")
            if "a" in parts:
                year_first = order == "ymd" and len(parts["y"]) == 2
                names = (
                    ("a", "b", "y") if year_first else ("y", "a", "b") if order == "mdy" else ("y", "b", "a")
                )
                has |= Has.EITHER_ORDER if parts["mark"] != "." else 0
            year, month, day = map(value, names)
            year = year + 2000 if len(parts["y"]) == 2 else year
            time_ms, possible = _day_ms(year, month + _month(parts.get("name", "")), day)
            has |= Has.DATE
        if "h" in parts:
            hour, minute, second = value("h"), value("mi"), value("s") + fraction("f")
            if "half" in parts:
                possible = possible & (hour <= 12)
                hour = hour % 12 + 12 * (parts["half"][0] in "pP")
            of_day_ms = hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS
            possible = possible & (minute < 60) & (second < 61) & (of_day_ms <= DAY_MS)
            time_ms = time_ms + of_day_ms
            has |= Has.CLOCK | (Has.SECONDS if "s" in parts else 0)
        if "zone" in parts or "sign" in parts:
            moscow = 180 * (parts.get("zone", "").casefold() in ("msk", "мск"))
            offset_min = moscow + (value("oh") * 60 + value("om")) * (1 if parts.get("sign") == "+" else -1)
            possible = possible & (np.abs(offset_min) <= 14 * 60)
    return np.rint(time_ms), offset_min, np.where(possible, int(has), int(has | Has.IMPOSSIBLE))


def _day_ms(year: Floats, month: Floats, day: Floats) -> tuple[Floats, Bools]:
    index = np.clip((year - FIRST_YEAR) * 12 + month - 1, 0, len(_MONTH_DAYS) - 2).astype(np.int64)
    days = _MONTH_DAYS[index] + day - 1
    possible = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    return days * DAY_MS, possible & (day >= 1) & (days < _MONTH_DAYS[index + 1])
