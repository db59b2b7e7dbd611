"""Logs of sound levels, vibration and weather, from any meter or typed by hand, as series.

A time with no offset is in the zone that the file states, or else in `zone`.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

from tishina.errors import InputError
from tishina.formats.encoding import Source
from tishina.formats.logs.files import joined, with_bands, with_xl2_siblings
from tishina.formats.logs.long import LongLog
from tishina.formats.logs.options import FROM_THE_FILE, Log, LogOptions
from tishina.formats.logs.reading import read_file
from tishina.formats.spool import Spool, in_memory
from tishina.quantities import Kind
from tishina.text import Text

__all__ = [
    "Log",
    "LogOptions",
    "read_level_log",
    "read_level_logs",
    "read_logs",
    "read_vibration_log",
    "read_vibration_logs",
    "read_weather_log",
    "read_weather_logs",
]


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
    if kind == "noise":
        return _levels(sources, zone, options, spool)
    keep = spool.keep if spool else in_memory
    logs = [(source, read_file(source, kind, zone, options, spool)) for source in sources]
    if kind == "vibration":
        return joined(logs, zone, keep)
    # The latest first, so that a file's last reading holds only until the next file starts.
    weather = joined(sorted(logs, key=lambda each: -each[1].series.span.start_ms), zone, keep)
    return weather._replace(warnings=[warning for _, log in logs for warning in log.warnings])


def _levels(sources: Sequence[Source], zone: tzinfo, options: LogOptions, spool: Spool | None) -> LongLog:
    broadband, spectra = [], []
    for source in with_xl2_siblings(sources):
        own = replace(options, columns={}) if "_RTA_" in source.name else options
        log = read_file(source, "noise", zone, own, spool)
        if "LAeq" in log.series.names:
            broadband.append((source, log))
        else:
            spectra.append((source, log))
    strays = [source for source, log in spectra if not any("_" in name for name in log.series.names)]
    if strays or not broadband:
        cause = Text(
            "has no LAeq; name its column, as in --column LAeq=Leq1, or add the log that has it",
            "нет LAeq; укажите его столбец, например --column LAeq=Leq1, или добавьте журнал, где он есть",
        )
        raise InputError(cause, source=next(iter(strays or sources), None))
    keep = spool.keep if spool else in_memory
    levels = joined(broadband, zone, keep)
    if not spectra:
        return levels
    bands = joined(spectra, zone, keep)
    series = with_bands(levels.series, bands.series, keep)
    return LongLog(series, levels.warnings + bands.warnings, levels.files + bands.files)
