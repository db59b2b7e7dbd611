"""A complainant's diary and a source's on and off times, as people keep them in a table."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from tishina.complaints.records import LONGEST_ENTRY_MS, MOST_ENTRIES, MOST_LETTERS, DiaryEntry, SourceTime
from tishina.errors import InputError
from tishina.formats.cells import Cells
from tishina.formats.encoding import Source, Upload, read_bytes
from tishina.formats.logs.options import DateOrder
from tishina.formats.logs.stamps import NO_OFFSET, Has, Stamps, is_stamp, parse_stamps
from tishina.formats.table import Table, plain, read_table
from tishina.series import DAY_MS, MINUTE_MS
from tishina.text import Text
from tishina.times import from_ms, to_ms

MAX_BYTES = 4 << 20

_TIMES = {
    "date": ["day", "start date", "дата", "день", "число", "дата начала"],
    "start": [
        *("time", "from", "start time", "began", "datetime", "date and time", "timestamp", "when"),
        *("начало", "время", "с", "от", "время начала", "дата и время", "когда"),
    ],
    "end_date": ["дата окончания", "дата конца"],
    "end": [
        "to",
        "until",
        "end time",
        "ended",
        "finish",
        "конец",
        "окончание",
        "по",
        "до",
        "время окончания",
    ],
    "minutes": [
        "duration",
        "duration, min",
        "длительность",
        "продолжительность",
        "длительность, мин",
        "минут",
    ],
}
_NOTES = ("note", "notes", "comment", "remarks", "примечание", "комментарий")
_DIARY = {
    **_TIMES,
    "text": [
        *("description", "what", "what was heard", "noise"),
        *("описание", "описание шума", "что слышно", "шум", "характер шума", "запись", "текст"),
    ],
    "note": _NOTES,
}
_SOURCE = {
    **_TIMES,
    "start": [
        *_TIMES["start"],
        "on",
        "switched on",
        "включение",
        "включён",
        "вкл",
        "пуск",
        "время включения",
    ],
    "end": [*_TIMES["end"], "off", "switched off", "выключение", "выключен", "выкл", "останов", "отключение"],
    "state": ["status", "source", "mode", "состояние", "источник", "режим", "статус"],
    "note": _NOTES,
}
_OFF = re.compile(
    r"off|0|no|false|stop\w*|выкл\w*|откл\w*|останов\w*|стоп|стоит|простой|нет|ложь|не работа\w*"
)
_ON = re.compile(r"on|1|yes|true|run\w*|start\w*|вкл\w*|работа\w*|пуск|да|истина")
_RANGE = re.compile(
    r"(?:с |from )?(.*\d[:.]\d\d)(?: ?[–—] ?| ?- ?| до | to )(\d{1,2}[:.]\d\d(?::\d\d)?)", re.I
)
_WORD = re.compile(r"[^\W\d_]{3}")
_DOTTED_CLOCK = re.compile(r"(\d{1,2})[.-](\d\d)")
_HOURS = re.compile(r"\b(h|hours?|ч|час\w*)\b")
_SECONDS = re.compile(r"\b(s|sec\w*|с|сек\w*)\b")


def read_diary(source: Source, zone: tzinfo, date_order: DateOrder | None = None) -> list[DiaryEntry]:
    """Read a diary: for each entry a start and, if known, an end or a duration and a description."""
    table = _by_content(_table(source, _DIARY), "text", lambda cells: any(map(_WORD.search, cells)))
    spans, texts = _spans(table, zone, date_order), _texts(table, "text", "note")
    return [DiaryEntry(*span, text) for span, text in zip(spans, texts, strict=True) if span]


def read_source_times(source: Source, zone: tzinfo, date_order: DateOrder | None = None) -> list[SourceTime]:
    """Read when a source ran: spans, each with a state unless all are "on", or the times of switching."""
    table = _by_content(
        _table(source, _SOURCE), "state", lambda cells: all(_state(c) is not None for c in cells)
    )
    times = []
    rows = zip(_spans(table, zone, date_order), table.texts("state"), _texts(table, "note"), strict=True)
    for row, (span, state, note) in enumerate(rows):
        if span is None:
            continue
        on = _state(state) if "state" in table else True
        if on is None:
            cell = table.shown(row, "state")
            raise table.error(
                row, "state", Text(f"{cell} is neither on nor off", f"{cell} — не «вкл» и не «выкл»")
            )
        times.append(SourceTime(*span, on, note))
    if "state" not in table and all(item.end_ms is None for item in times):
        cause = Text(
            "needs a column end with the times of switching off, or a column state with on and off",
            "нужен столбец «конец» со временем выключения или столбец «состояние» (вкл, выкл)",
        )
        raise InputError(cause, source=source)
    return times


def _state(cell: str) -> bool | None:
    word = plain(cell).rstrip(".").replace("ё", "е")
    return True if _ON.fullmatch(word) else False if _OFF.fullmatch(word) else None


def _by_content(table: Table, name: str, fits: Callable[[list[str]], bool]) -> Table:
    """Find a column whose heading is the user's own, such as a machine's name, by what it holds."""
    for column in range(len(table.headings)) if name not in table else ():
        tried = replace(table, columns={**table.columns, name: column})
        cells = list(filter(None, tried.texts(name)))
        if column not in table.columns.values() and cells and fits(cells):
            return tried
    return table


def _table(source: Source, columns: Mapping[str, Collection[str]]) -> Table:
    table = read_table(Upload(str(source), read_bytes(source, max_bytes=MAX_BYTES)), columns)
    if "start" not in table and "date" not in table:
        raise InputError(Text("has no column start", "нет столбца «начало»"), source=source)
    if len(table) > MOST_ENTRIES:
        raise InputError(Text(f"has over {MOST_ENTRIES} rows", f"больше {MOST_ENTRIES} строк"), source=source)
    return _entries(table)


def _entries(table: Table) -> Table:
    """Tell entries from footers by their times, since these tables may hold no number at all."""
    taken = set(table.rows.tolist())
    after = np.arange(table.rows[0], min(len(table.grid), table.rows[0] + 4 * MOST_ENTRIES))
    table = replace(table, chosen=np.union1d(table.rows, after))
    cells = zip(table.texts("date"), table.texts("start"), strict=True)
    timed = [any(is_stamp(_clock(text)) or _RANGE.fullmatch(text) for text in pair) for pair in cells]
    last = max((row for row, found in enumerate(timed) if found), default=len(table))

    def is_entry(row: int, line: int) -> bool:
        footer = row > last and len(table.headings) > 1 and sum(map(bool, table.grid.row(line))) == 1
        return timed[row] or (line in taken and not footer)

    return table.take(np.array([is_entry(row, line) for row, line in enumerate(table.rows.tolist())]))


def _cells(texts: list[str]) -> Cells:
    encoded = [text.encode() for text in texts]
    lengths = np.array(list(map(len, encoded)), dtype=np.int32)
    ends = np.cumsum(lengths, dtype=np.int32)
    return Cells(b"".join(encoded), ends - lengths - 1, ends)


def _texts(table: Table, *names: str) -> list[str]:
    cells = zip(*map(table.texts, names), strict=True)
    return [" ".join("; ".join(filter(None, row)).replace("\0", "").split())[:MOST_LETTERS] for row in cells]


def _spans(table: Table, zone: tzinfo, order: DateOrder | None) -> Iterator[tuple[int, int | None] | None]:
    """Yield each row's start and end; None for a row that holds only the date of the rows below it."""
    column = "start" if "start" in table else "date"
    starts, ends = table.texts(column), table.texts("end")
    for row, text in enumerate(starts):
        if not ends[row] and (found := _RANGE.fullmatch(text)) and is_stamp(_clock(found[1])):
            starts[row], ends[row] = found.groups()
    dates = table.texts("date") if column == "start" else [""] * len(table)
    texts = {"date": dates, column: starts, "end_date": table.texts("end_date"), "end": ends}
    stamps = _stamps(table, texts, order)
    lengths_ms = _lengths_ms(table)
    day_ms, previous_ms = None, 0
    for row in range(len(table)):
        dated = [name for name in ("date", column) if stamps[name].has[row] & Has.DATE]
        if dated:
            day_ms, previous_ms = int(stamps[dated[-1]].clock_ms[row]) // DAY_MS * DAY_MS, 0
        if not stamps[column].has[row] & Has.CLOCK:
            if not dated or sum(map(bool, table.grid.row(int(table.rows[row])))) > 1:
                raise table.error(row, column, Text("needs a time of day", "нужно время суток"))
            yield None
            continue
        if day_ms is None:
            raise table.error(row, "date", Text("needs a date", "нужна дата"))
        start_ms = _on_day(stamps[column], row, day_ms)
        if start_ms < previous_ms - DAY_MS // 2:  # under one date, the night has run on past midnight
            day_ms, start_ms = day_ms + DAY_MS, start_ms + DAY_MS
        previous_ms, end_ms = start_ms, None
        if stamps["end"].has[row]:
            if not stamps["end"].has[row] & Has.CLOCK:
                raise table.error(row, "end", Text("needs a time of day", "нужно время суток"))
            own_date = stamps["end_date"].has[row] & Has.DATE
            end_day_ms = int(stamps["end_date"].clock_ms[row]) // DAY_MS * DAY_MS if own_date else day_ms
            end_ms = _on_day(stamps["end"], row, end_day_ms)
            if end_ms < start_ms and not own_date and not stamps["end"].has[row] & Has.DATE:
                end_ms += DAY_MS
            end_ms = _in_utc(end_ms, stamps["end"], row, zone)
        start_ms = _in_utc(start_ms, stamps[column], row, zone)
        if end_ms is None and lengths_ms[row]:
            end_ms = start_ms + lengths_ms[row]
        if end_ms is not None and not 0 <= end_ms - start_ms <= LONGEST_ENTRY_MS:
            days = LONGEST_ENTRY_MS // DAY_MS
            cause = Text(
                f"the end must come after the start, within {days} days",
                f"конец должен быть позже начала, не более чем на {days} сут.",
            )
            raise table.error(row, "end", cause)
        yield start_ms, None if end_ms == start_ms else end_ms


def _clock(text: str) -> str:
    """People write 23.30 for 23:30."""
    return f"{found[1]}:{found[2]}" if (found := _DOTTED_CLOCK.fullmatch(text)) else text


def _stamps(table: Table, texts: dict[str, list[str]], order: DateOrder | None) -> dict[str, Stamps]:
    """Read the columns of dates and times, all with the day first or all with the month first."""
    cells = {
        name: _cells(column if "date" in name else list(map(_clock, column)))
        for name, column in texts.items()
    }
    day_first, month_first = (
        {name: parse_stamps(column, order or usual) for name, column in cells.items()}
        for usual in ("dmy", "mdy")
    )
    faults = [
        sum(int(s.having(Has.IMPOSSIBLE).sum()) for s in read.values()) for read in (day_first, month_first)
    ]
    either = any(stamps.having(Has.EITHER_ORDER).any() for stamps in day_first.values())
    chosen = month_first if either and faults[1] < faults[0] else day_first
    for name, stamps in chosen.items():
        column = name if name in table else "start" if "start" in table else "date"
        unread = stamps.having(Has.IMPOSSIBLE) | (stamps.has == Has.TEXT)
        table.refuse(unread, column, Text("{} is not a date or a time", "{} — не дата и не время"))
        if faults[0] == faults[1]:
            cause = Text(
                "the date {} is ambiguous; write it as 31.01.2026, or give --date-order dmy or mdy",
                "дата {} неоднозначна; запишите её как 31.01.2026 или укажите --date-order dmy или mdy",
            )
            differ = stamps.clock_ms != month_first[name].clock_ms
            table.refuse(differ & stamps.having(Has.EITHER_ORDER), column, cause)
    return chosen


def _lengths_ms(table: Table) -> list[int]:
    """Durations are in minutes, unless the heading names hours or seconds."""
    if "minutes" not in table:
        return [0] * len(table)
    heading = plain(table.heading("minutes"))
    unit_ms = 60 * MINUTE_MS if _HOURS.search(heading) else 1000 if _SECONDS.search(heading) else MINUTE_MS
    lengths_ms = np.nan_to_num(table.numbers("minutes")).clip(-1, LONGEST_ENTRY_MS) * unit_ms
    impossible = (lengths_ms < 0) | (lengths_ms > LONGEST_ENTRY_MS)
    table.refuse(impossible, "minutes", Text("{} is not a possible duration", "невозможная длительность {}"))
    return [round(length) for length in lengths_ms.tolist()]


def _on_day(stamps: Stamps, row: int, day_ms: int) -> int:
    return int(stamps.clock_ms[row]) + (0 if stamps.has[row] & Has.DATE else day_ms)


def _in_utc(clock_ms: int, stamps: Stamps, row: int, zone: tzinfo) -> int:
    if stamps.offset_min[row] != NO_OFFSET:
        return clock_ms - int(stamps.offset_min[row]) * MINUTE_MS
    return to_ms(from_ms(clock_ms).replace(tzinfo=None), zone)
