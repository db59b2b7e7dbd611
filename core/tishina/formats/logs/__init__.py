"""Logs of sound levels, vibration and weather, from any meter or typed by hand, as series.

A time with no offset is in the zone that the file states, or else in `zone`.
"""

from collections.abc import Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING

from tishina.formats.encoding import Source
from tishina.formats.logs.gathering import gather
from tishina.formats.logs.headings import column_names, meanings
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.levels import read_levels, read_vibration
from tishina.formats.logs.long import LongLog
from tishina.formats.logs.meters import METERS
from tishina.formats.logs.options import FROM_THE_FILE, Log, LogOptions
from tishina.formats.spool import Spool
from tishina.quantities import GATE_WEATHER, QUANTITIES, Kind

if TYPE_CHECKING:
    from tishina.formats.logs.glancing import Glance

__all__ = [
    "Log",
    "LogOptions",
    "glance",
    "nameable_columns",
    "read_level_log",
    "read_level_logs",
    "read_logs",
    "read_vibration_log",
    "read_vibration_logs",
    "read_weather_log",
    "read_weather_logs",
]

_LEVELS = LogKind(
    name="noise",
    columns=column_names("noise"),
    measured=QUANTITIES["noise"].keys(),
    deciding=QUANTITIES["noise"].keys() - GATE_WEATHER.keys(),
    plainest="time, LAeq",
    example="LAeq=Leq1",
    meanings=lambda head: meanings("noise", head.stacks),
    profiles=METERS,
    values=read_levels,
)
_VIBRATION = LogKind(
    name="vibration",
    columns=column_names("vibration"),
    measured=QUANTITIES["vibration"].keys(),
    deciding=QUANTITIES["vibration"].keys(),
    plainest="time, x_Wm, y_Wm, z_Wm",
    example="z_Wm=Az",
    meanings=lambda head: meanings("vibration", head.stacks),
    profiles=(),
    values=read_vibration,
)


def read_level_log(source: Source, zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read a log of sound levels. Bands come out unweighted; impossible levels stay for the gate to flag."""
    return read_level_logs([source], zone, options)


def read_level_logs(sources: Sequence[Source], zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read several logs of one point as one. A file with bands alone adds them to the others' rows."""
    return read_logs(sources, "noise", zone, options).whole()


def read_weather_log(source: Source, zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read a weather log. A reading holds until the next, but no longer than two usual steps."""
    return read_weather_logs([source], zone, options)


def read_weather_logs(sources: Sequence[Source], zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read several logs of one weather station as one."""
    return read_logs(sources, "weather", zone, options).whole()


def read_vibration_log(source: Source, zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read a log of r.m.s. accelerations, such as x_Wm, in m/s²."""
    return read_vibration_logs([source], zone, options)


def read_vibration_logs(sources: Sequence[Source], zone: tzinfo, options: LogOptions = FROM_THE_FILE) -> Log:
    """Read several vibration logs of one point as one."""
    return read_logs(sources, "vibration", zone, options).whole()


def read_logs(
    sources: Sequence[Source], kind: Kind, zone: tzinfo, options: LogOptions, spool: Spool | None = None
) -> LongLog:
    """Read logs of one kind as one. With a `spool`, the result is the same but lies on disk, in pieces."""
    return gather(sources, log_kind(kind), zone, options, spool)


def glance(source: Source, kind: Kind, options: LogOptions = FROM_THE_FILE) -> list["Glance"]:
    """Return the columns and first rows of each table in a file, even if its headings are unknown."""
    from tishina.formats.logs.glancing import tables_in

    return tables_in(source, log_kind(kind), options)


def nameable_columns(kind: Kind) -> list[str]:
    """Return every name that a user may give to a column."""
    return list(log_kind(kind).columns)


def log_kind(kind: Kind) -> LogKind:
    """Return what the reader knows of a kind of log."""
    if kind != "weather":
        return _LEVELS if kind == "noise" else _VIBRATION
    from tishina.formats.logs.weather import WEATHER  # most runs have no use for the services' patterns

    return WEATHER
