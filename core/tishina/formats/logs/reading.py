"""Reads one log: at once, or by the same steps in pieces, so that memory does not grow with the file."""

from collections.abc import Callable
from datetime import tzinfo
from functools import partial

from tishina.formats.encoding import Source
from tishina.formats.grid import Grid
from tishina.formats.logs.header import log_search
from tishina.formats.logs.intervals import set_intervals
from tishina.formats.logs.junk import refuse_junk
from tishina.formats.logs.levels import read_levels, read_vibration
from tishina.formats.logs.long import FileRead, LongLog, LongSeries
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.ordering import TimedRows, in_order
from tishina.formats.logs.rows import LogRows, Remark, log_table, warnings_of
from tishina.formats.logs.times import read_times
from tishina.formats.logs.weather import read_weather
from tishina.formats.spool import Spool, in_memory
from tishina.formats.whole import Whole, each_piece
from tishina.quantities import Kind
from tishina.series import Series

_VALUES: dict[Kind, Callable[[LogRows], Series]] = {
    "noise": read_levels,
    "vibration": read_vibration,
    "weather": read_weather,
}


def read_file(source: Source, kind: Kind, zone: tzinfo, options: LogOptions, spool: Spool | None) -> LongLog:
    """Read a log, into a `spool` if there is one."""
    search = log_search(source, kind, options, partial(refuse_junk, kind=kind, options=options))
    if spool is None:
        grid, header = search.whole()
        log = LogRows(log_table(grid, header), header, options)
        set_intervals(log, kind, read_times(log, kind, zone))
        series = LongSeries.of([_VALUES[kind](log)], in_memory)
        return LongLog(series, warnings_of([log.remarks], source.name), [])

    grids, header, original = search.in_pieces(spool)

    def timed(grid: Grid, whole: Whole) -> tuple[Callable[[], TimedRows], bool, list[Remark]]:
        log = LogRows(log_table(grid, header), header, options, whole)
        times = read_times(log, kind, zone)
        return spool.keep(TimedRows.of(log.table, times)), log.whole.backwards, log.remarks

    pieces, backwards, early_remarks = zip(*each_piece(grids, timed), strict=True)

    def valued(rows: TimedRows, whole: Whole) -> tuple[LongSeries, list[Remark]]:
        log = LogRows(log_table(rows.grid(), header, rows.rows), header, options, whole)
        set_intervals(log, kind, rows.times)
        return LongSeries.of([_VALUES[kind](log)], spool.keep), log.remarks

    ordered = in_order(pieces[::-1] if backwards[0] else pieces, spool)
    parts, remarks = zip(*each_piece(ordered, valued), strict=True)
    series = LongSeries.join(parts, spool.keep)
    warnings = [*warnings_of(early_remarks, source.name), *warnings_of(remarks, source.name)]
    return LongLog(series, warnings, [FileRead(source.name, series.span, original)])
