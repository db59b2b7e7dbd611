"""The archives of rp5.ru, in Russian or English: a station's (SYNOP) and an airport's (METAR).

Times are the station's local ones, newest first. `Ff` is the wind of the last 10 minutes, in m/s.
A row: `"15.07.2026 03:00";"15.0";"745.0";"760.0";"";"80";"Ветер, дующий с юга";"2";…`.
"""

import re
from functools import partial

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.formats.logs.profile import Head, Meaning, Top
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather import columns, rain
from tishina.formats.logs.weather.headings import or_general
from tishina.formats.logs.weather.service import Service
from tishina.formats.logs.weather.words import PERHAPS
from tishina.formats.table import plain
from tishina.series import HOUR_MS, Series
from tishina.text import Text

_COLUMNS = {
    "T": "temperature",
    "Po": "pressure",
    "P0": "pressure",
    "U": "humidity",
    "DD": "wind_direction",
    "Ff": "wind_speed",
    "WW": "present_weather",
    "W'W'": "past_weather",
    "W1": "past_weather",
    "W2": "past_weather_2",
    "RRR": "rain",
    "tR": "rain_hours",
}
_LOCAL_TIME = "(?:местное время|local time|місцевий час) (?:в|во|у|на|in|at) "
_UNITS = {"wind_speed": "m/s", "temperature": "C", "pressure": "mmHg", "rain": "mm"}
_ROSES = (
    "Ветер, дующий с: севера северо-северо-востока северо-востока востоко-северо-востока востока "
    "востоко-юго-востока юго-востока юго-юго-востока юга юго-юго-запада юго-запада западо-юго-запада "
    "запада западо-северо-запада северо-запада северо-северо-запада",
    "Wind blowing from the: north north-northeast north-east east-northeast east east-southeast south-east "
    "south-southeast south south-southwest south-west west-southwest west west-northwest north-west "
    "north-northwest",
)
_DIRECTIONS = {
    f"{start} {point}".casefold(): 22.5 * place
    for start, points in (rose.split(":") for rose in _ROSES)
    for place, point in enumerate(points.split())
}
_LONGEST_PAST_MS = 6 * HOUR_MS  # that W1 and W2 tell of
_LONGEST_TOTAL_H = 24
_NEAR_ROWS = 1000  # hold the three days that can bear on one row, even at a step of 5 minutes


def _name(heading: str) -> str:
    return re.split(r" ?[,(]", plain(heading))[0]


def _heading_row(top: Top, names: set[str], other_names: set[str]) -> int | None:
    """Return the row that has one of each. People cut out the columns that they do not need."""
    rows = (set(map(_name, cells)) for cells in top.rows[:20])
    return next((row for row, cells in enumerate(rows) if cells & names and cells & other_names), None)


def _row_by_time(top: Top) -> int | None:
    """The site's heading of the time shows its file, however few of the other columns are left."""
    for row, cells in enumerate(top.rows[:20]):
        if cells and re.match(_LOCAL_TIME, plain(cells[0])) and {"ff", "ww", "rrr"} & set(map(_name, cells)):
            return row
    return None


def _station_row(top: Top) -> int | None:
    row = _heading_row(top, {"rrr", "w1"}, {"ff", "tr", "ww"})
    return _row_by_time(top) if row is None and _airport_row(top) is None else row


def _airport_row(top: Top) -> int | None:
    row = _row_by_time(top)
    if row is not None and ("METAR" in top.text(row) or {"P0", "c"} & set(top.rows[row])):
        return row
    return _heading_row(top, {"w'w'"}, {"ff", "ww"})


def _head(top: Top) -> Head | None:
    row = _station_row(top) if _airport_row(top) is None else _airport_row(top)
    if row is None:
        return None
    return Head(top.rows[:row], [(cell,) for cell in top.rows[row]], row + 1, top.sheet)


def _meanings(head: Head, general: list[Meaning | None]) -> list[Meaning | None]:
    known_names = {heading.casefold(): Meaning(name) for heading, name in _COLUMNS.items()}
    found = [known_names.get(_name(heading)) for heading in head.headings]
    times = [known if known and known.name in ("time", "date") else None for known in general]
    # The first heading is "Local time in …", in the site's language.
    pairs = zip(found, times if any(times) else [Meaning("time"), *times[1:]], strict=True)
    return or_general(head, [own or time for own, time in pairs], general)


def _station_precipitation(log: LogRows) -> Series:
    """Our rule: a row that names precipitation wets the time since the row before.

    A total that no such row explains wets all of its span that is not proved dry, by a total of none.
    """
    nothing = np.full(len(log.table), np.nan)
    now, *past = (
        rain.said(log, name, perhaps=PERHAPS) if name in log.table else nothing
        for name in ("present_weather", "past_weather", "past_weather_2")
    )
    if "raining" in log.table:  # a column that the user has added
        now = np.fmax(now, np.sign(np.abs(columns.numbers(log, "raining", "raining"))))
    totals, hours = _totals(log) if "rain" in log.table else (nothing, nothing)
    if not log.whole.any(np.any(now > 0) or not np.isnan([*past, totals]).all()):
        log.warn(
            Text(
                "names no precipitation and has no totals, as at a station with no gauge, so rain is unknown",
                "осадки нигде не названы и сумм нет, как на станции без осадкомера, поэтому они неизвестны",
            )
        )
        return log.series({"raining": nothing})
    rows = np.column_stack([log.start_ms, log.duration_ms, now, np.fmax(*past), totals, hours])
    near, own = log.whole.around(rows, _NEAR_ROWS)
    (first_ms, _), (start_ms, duration_ms) = log.whole.ends(log.start_ms), near[:, :2].T.astype(np.int64)
    now, before, totals, hours = near[:, 2:].T
    end_ms = start_ms + duration_ms
    since_ms = np.minimum(start_ms, np.maximum(np.append(first_ms, end_ms[:-1]), end_ms - _LONGEST_PAST_MS))
    from_ms = (
        np.where(np.isnan(hours), since_ms, end_ms - hours * HOUR_MS).astype(np.int64).clip(min=first_ms)
    )

    edges_ms = np.unique([since_ms, end_ms, from_ms])
    in_row, in_total = (partial(_covered, edges_ms, starts_ms, end_ms) for starts_ms in (since_ms, from_ms))
    dry, measured = in_total(totals == 0), in_total(totals > 0)
    # Past weather reaches back up to six hours, perhaps to before a total's span, so a total of none wins.
    wet = in_row(now == 1) | ~dry & (in_row(before == 1) | measured & in_row((now > 0) | (before > 0)))
    wet_so_far = np.append(0, np.cumsum(wet))
    explained = wet_so_far[np.searchsorted(edges_ms, end_ms)] > wet_so_far[np.searchsorted(edges_ms, from_ms)]
    unplaced = (totals > 0) & ~explained
    wet |= in_total(unplaced) & ~dry
    cause = Text(
        "no row says when this precipitation, {}, fell, so all its hours count as wet unless proved dry",
        "ни одна строка не говорит, когда выпали эти осадки, {}, поэтому дождливыми считаются все их часы, "
        "кроме заведомо сухих",
    )
    log.warn(cause, unplaced[own], "rain")
    cause = Text(
        "{} names precipitation within a total of none; the time since the row before counts as wet",
        "{} означает осадки, хотя по сумме их не было; время с предыдущей строки считается дождливым",
    )
    if "present_weather" in log.table:
        log.warn(cause, ((now == 1) & dry[np.searchsorted(edges_ms, end_ms) - 1])[own], "present_weather")
    log.notes.append(
        Text(
            "precipitation is by WW, W1 and W2 since the row before, and by the totals in RRR",
            "осадки — по WW, W1 и W2 со времени предыдущей строки и по суммам RRR",
        )
    )
    raining = np.where(wet, 1.0, np.where(dry | in_row(~np.isnan(now) | ~np.isnan(before)), 0.0, np.nan))
    series = Series(edges_ms[:-1], np.diff(edges_ms), np.zeros(len(wet), np.int64), {"raining": raining})
    return series.take(~np.isnan(raining))


def _totals(log: LogRows) -> tuple[Floats, Floats]:
    totals = columns.numbers(log, "rain", "rain")
    hours = log.table.parsed("rain_hours").values if "rain_hours" in log.table else totals * np.nan
    hours = np.where((hours > 0) & (hours <= _LONGEST_TOTAL_H) & (totals >= 0), hours, np.nan)
    cause = Text(
        "{} has no period in tR, and counts since the row before",
        "у {} нет периода в tR; учтено со времени предыдущей строки",
    )
    log.warn(cause, (totals > 0) & np.isnan(hours), "rain")
    return totals, hours


def _covered(edges_ms: Ints, start_ms: Ints, end_ms: Ints, chosen: Bools) -> Bools:
    """Return which of the steps between the edges lie in any of the `chosen` spans."""
    opened, closed = (
        np.bincount(np.searchsorted(edges_ms, times_ms[chosen]), minlength=len(edges_ms))
        for times_ms in (start_ms, end_ms)
    )
    return np.cumsum(opened - closed)[:-1] > 0


_rp5 = partial(Service, head=_head, meanings=_meanings, units=_UNITS, date_order="dmy", words=_DIRECTIONS)
RP5_STATION = _rp5(
    name="rp5.ru, SYNOP",
    detect=lambda top: _station_row(top) is not None,
    time_marks=lambda _head: "end",
    instant_readings=True,
    precipitation=_station_precipitation,
)
RP5_AIRPORT = _rp5(name="rp5.ru, METAR", detect=lambda top: _airport_row(top) is not None)
