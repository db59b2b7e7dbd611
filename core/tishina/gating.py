"""Which seconds count (MUK 4.3.2194-07 §1.14). The node, the server and `assess` all call `gate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import msgspec
import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.series import Flag, Series, Span

# A second that is left out is counted once, under the first of these that applies.
LEFT_OUT = {
    "rain": Flag.RAIN,
    "wind": Flag.WIND,
    "windscreen": Flag.WINDSCREEN,
    "calibration": Flag.CALIBRATION,
    "fault": Flag.FAULT,
    "excluded": Flag.EXCLUDED,
}
ANY_LEFT_OUT = sum(LEFT_OUT.values())
_WEATHER_FLAGS = int(Flag.RAIN | Flag.WIND | Flag.WINDSCREEN | Flag.WEATHER_UNKNOWN)

# Our rules: beyond these a reading is the instrument's fault and not the world's.
IMPOSSIBLE_WIND_M_S = 75.0
LOWEST_LEVEL_DB, HIGHEST_LEVEL_DB = 0.0, 160.0


class WindLimits(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Wind above `max_m_s` stops a measurement; from `windscreen_m_s` it needs a windscreen."""

    max_m_s: Annotated[float, msgspec.Meta(ge=0, le=IMPOSSIBLE_WIND_M_S)] = 5.0
    windscreen_m_s: Annotated[float, msgspec.Meta(ge=0, le=IMPOSSIBLE_WIND_M_S)] = 1.0


MUK_WIND = WindLimits()


def gate(
    levels: Series,
    weather: Sequence[Series] = (),
    *,
    outdoors: bool = True,
    windscreen: bool | None = True,
    wind: WindLimits = MUK_WIND,
) -> Series:
    """Return `levels` with flags set, and with the wind and rain that each row was gated by.

    Nothing is removed, and gating again with more weather is safe. Where sources disagree, the
    worse weather holds. A row longer than a second is shared by duration between the weather
    readings that it spans. `windscreen=None` keeps what an earlier gate decided about it.
    """
    for source in weather if outdoors else ():
        levels = levels.split_at(_changes_ms(source))
    flags, level = levels.flags, levels.column("LAeq")
    if len(level) and not LOWEST_LEVEL_DB < level.min() <= level.max() < HIGHEST_LEVEL_DB:  # or is NaN
        flags = flags | int(Flag.FAULT) * ~((level > LOWEST_LEVEL_DB) & (level < HIGHEST_LEVEL_DB))
    if not outdoors:
        return replace(levels, flags=flags & ~_WEATHER_FLAGS)

    if not weather and not {"wind_speed", "raining"} & levels.columns.keys():  # the rest, with less work
        flags = flags | int(Flag.WEATHER_UNKNOWN)
        if windscreen is not None:
            flags &= ~int(Flag.WINDSCREEN)
        unknown = np.broadcast_to(np.nan, len(levels))
        columns = {**levels.columns, "wind_speed": unknown, "raining": unknown}
        return Series(levels.start_ms, levels.duration_ms, flags, columns)

    speed, raining = _plausible(levels.column("wind_speed")), levels.column("raining")
    for source in weather:
        row = source.row_at(levels.start_ms)  # −1 picks the NaN appended below
        speed = np.fmax(speed, np.append(_plausible(source.column("wind_speed")), np.nan)[row])
        raining = np.fmax(raining, np.append(source.column("raining"), np.nan)[row])

    # A flag with no reading beside it came from a node that sends only flags: it stands.
    flags = flags & ~(int(Flag.WIND) * ~np.isnan(speed) | int(Flag.WEATHER_UNKNOWN))
    if windscreen is not None:
        flags &= ~int(Flag.WINDSCREEN)
    if windscreen is False:
        flags |= int(Flag.WINDSCREEN) * ((speed >= wind.windscreen_m_s) & (speed <= wind.max_m_s))
    flags |= int(Flag.WIND) * (speed > wind.max_m_s) | int(Flag.RAIN) * (raining > 0)
    flags |= int(Flag.WEATHER_UNKNOWN) * (np.isnan(speed) | np.isnan(raining))
    return replace(levels, flags=flags).with_columns({"wind_speed": speed, "raining": raining})


def gate_with_logs(
    levels: Series,
    sensors: Sequence[Series],
    logs: Sequence[Series] = (),
    overrides: Sequence[Series] = (),
    *,
    outdoors: bool = True,
    windscreen: bool | None = True,
    wind: WindLimits = MUK_WIND,
) -> Series:
    """Gate by a point's own `sensors`. Weather `logs` count only where those have no reading.

    `overrides` are logs that a person has put above the sensors, wherever they have a reading.
    """
    again = partial(gate, outdoors=outdoors, windscreen=windscreen, wind=wind)
    gated = again(levels, sensors)
    for source, overriding in [*((one, False) for one in logs), *((one, True) for one in overrides)]:
        if outdoors and len(source):
            gated = again(_with_readings(gated.split_at(_changes_ms(source)), source, overriding))
    return gated


def mark(series: Series, spans: Sequence[Span], flag: Flag) -> Series:
    """Return `series` with `flag` on all that lies inside `spans`."""
    if not spans:
        return series
    series = series.split_at(np.array(spans, dtype=np.int64).ravel())
    flags = series.flags.copy()
    for span in spans:
        first, last = np.searchsorted(series.start_ms, span)
        flags[first:last] |= int(flag)
    return replace(series, flags=flags)


def usable(series: Series) -> Bools:
    """Return which rows of a gated series count."""
    return np.asarray((series.flags & ANY_LEFT_OUT) == 0)


def all_usable(series: Series) -> bool:
    """Return whether every row of a gated series counts."""
    return not np.bitwise_or.reduce(series.flags) & ANY_LEFT_OUT


def _with_readings(gated: Series, log: Series, overriding: bool) -> Series:
    row = log.row_at(gated.start_ms)
    flags, columns = gated.flags, {}
    for name, flag in (("wind_speed", Flag.WIND), ("raining", Flag.RAIN)):
        logged, own = np.append(log.column(name), np.nan)[row], gated.column(name)
        taken = ~np.isnan(_plausible(logged)) & (overriding | np.isnan(own) & (flags & int(flag) == 0))
        flags = flags & ~(int(flag) * taken)
        columns[name] = np.where(taken, logged, own)
    return replace(gated, flags=flags).with_columns(columns)


def _plausible(speed_m_s: Floats) -> Floats:
    return np.where((speed_m_s >= 0) & (speed_m_s <= IMPOSSIBLE_WIND_M_S), speed_m_s, np.nan)


def _changes_ms(weather: Series) -> Ints:
    """Return the edges of the readings. A row of levels is cut there, and nowhere else."""
    return np.concatenate([weather.start_ms, weather.end_ms])
