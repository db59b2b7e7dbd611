"""Reads one table of a log: at once, or by the same steps in pieces, so that memory does not grow with it."""

from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import NamedTuple

from tishina.errors import InputError
from tishina.formats.finding import Found, grid_of
from tishina.formats.grid import Grid, quoted
from tishina.formats.logs.intervals import set_intervals
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.long import LongSeries
from tishina.formats.logs.options import LogOptions, TimeMarks
from tishina.formats.logs.profile import Header
from tishina.formats.logs.readings import Reading, columns_of
from tishina.formats.logs.rows import LogRows, Remark, log_table, warnings_of
from tishina.formats.logs.stated_zone import stated_zone, unknown_zone
from tishina.formats.logs.times import Times, read_times
from tishina.formats.logs.unread import name_unread_columns
from tishina.formats.spool import Spool, in_memory
from tishina.formats.whole import Whole, each_piece
from tishina.text import Text


class Part(NamedTuple):
    """One table that was read. A `summary` sums up rows that another table may hold in full.

    `within` is the file that the user gave, which may be a workbook or a ZIP.
    """

    name: str
    series: LongSeries
    warnings: list[Text]
    reading: Reading
    summary: bool
    within: str


class _Pass(NamedTuple):
    """What one piece learned in one stage of its reading."""

    remarks: list[Remark]
    units: dict[str, str]
    notes: list[Text]
    own_offsets: bool
    time_marks: TimeMarks

    @classmethod
    def of(cls, log: LogRows) -> "_Pass":
        return cls(log.remarks, log.units, log.notes, log.own_offsets, log.time_marks)


def read_part(
    found: Found[Header], file: str, kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> Part:
    """Read a table of `file` that has a header, into a `spool` if there is one."""
    header = found.header
    assert header
    for meaning in header.meanings.values():
        if meaning.refusal:
            raise InputError(meaning.refusal, source=found.name)
    grids = [in_memory(grid_of(header.table, found.name))] if header.table else found.pieces()
    stated = stated_zone(header)
    tz = stated or options.zone or header.profile.usual_tz or zone
    series, stages = _read(grids, header, kind, tz, options, spool)
    warnings = [
        each for stage in stages for each in warnings_of([piece.remarks for piece in stage], found.name)
    ]
    passes = [piece for stage in stages for piece in stage]
    own_offsets = passes[0].own_offsets
    if not (stated or options.zone or own_offsets) and (words := unknown_zone(header)):
        warnings.append(_unknown_zone(found.name, words, tz, kind))
    reading = Reading(
        file=file,
        sheet=found.sheet if found.name != file else "",
        kind=kind.name,
        maker=header.profile.name,
        columns=columns_of(header, {name: unit for piece in passes for name, unit in piece.units.items()}),
        tz="" if own_offsets else str(tz),
        tz_stated=bool(stated) or own_offsets,
        time_marks=passes[0].time_marks,
        notes=tuple(dict.fromkeys(note for piece in passes for note in piece.notes)),
    )
    return Part(found.name, series, warnings, reading, header.profile.is_summary(header.head), file)


def _read(
    grids: Sequence[Callable[[], Grid]],
    header: Header,
    kind: LogKind,
    tz: tzinfo,
    options: LogOptions,
    spool: Spool | None,
) -> tuple[LongSeries, list[Sequence[_Pass]]]:
    def with_times(log: LogRows) -> Times:
        name_unread_columns(log, kind)
        return read_times(log, kind, tz)

    if spool is None:
        log = LogRows(log_table(grids[0](), header), header, options, tz)
        set_intervals(log, kind.name, with_times(log))
        return LongSeries.of([kind.values(log)], in_memory), [[_Pass.of(log)]]

    from tishina.formats.logs.ordering import TimedRows, in_order  # most runs read a log in one piece

    def timed(grid: Grid, whole: Whole) -> tuple[Callable[[], TimedRows], bool, _Pass]:
        log = LogRows(log_table(grid, header), header, options, tz, whole)
        times = with_times(log)
        return spool.keep(TimedRows.of(log.table, times)), log.whole.backwards, _Pass.of(log)

    def valued(rows: TimedRows, whole: Whole) -> tuple[LongSeries, _Pass]:
        log = LogRows(log_table(rows.grid(), header, rows.rows), header, options, tz, whole)
        set_intervals(log, kind.name, rows.times)
        return LongSeries.of([kind.values(log)], spool.keep), _Pass.of(log)

    pieces, backwards, early = zip(*each_piece(grids, timed), strict=True)
    ordered = in_order(pieces[::-1] if backwards[0] else pieces, spool)
    parts, late = zip(*each_piece(ordered, valued), strict=True)
    return LongSeries.join(parts, spool.keep), [early, late]


def _unknown_zone(name: str, words: str, tz: tzinfo, kind: LogKind) -> Text:
    flag = "--weather-timezone" if kind.name == "weather" else "--log-timezone"
    return Text(
        f"{name}: its time zone {quoted(words)} is not understood, and its times are read in {tz}; if that "
        f"is wrong, give {flag} UTC+1",
        f"{name}: часовой пояс {quoted(words)} не распознан, время прочитано в поясе {tz}; если это неверно, "
        f"укажите {flag} UTC+1",
    )
