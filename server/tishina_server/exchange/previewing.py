"""Shows how an import would read some files, and stores nothing."""

import codecs
import gzip
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import BinaryIO
from zipfile import ZipFile

import msgspec
import numpy as np
from typing_extensions import TypedDict

from tishina.errors import InputError
from tishina.formats import zipped
from tishina.formats.encoding import Source, Upload, opened
from tishina.formats.finding import MAX_TABLE_BYTES
from tishina.formats.logs import LogOptions, glance
from tishina.formats.logs.glancing import Glance
from tishina.formats.logs.log_format import LogFormat, by_kind, fitted_options, offered_names, takes_columns
from tishina.formats.logs.long import LongSeries
from tishina.formats.logs.readings import ColumnJson, Reading, described
from tishina.formats.logs.settings import unit_choices
from tishina.formats.spool import spooling
from tishina.gating import gate
from tishina.json_types import SpanJson, span_json
from tishina.quantities import Kind
from tishina.rollup import coarsen, roll_up, row_maximum_db
from tishina.series import HOUR_MS, SECOND_MS, Series
from tishina.text import Lang, Text
from tishina.times import time_zone
from tishina_server.exchange.formats import format_in, saved_formats
from tishina_server.exchange.importing import Logs, read_for_import
from tishina_server.registry.tables.places import Point
from tishina_server.results.levels import chart_bins
from tishina_server.services import Services

MOST_BYTES = 16 << 20  # that are read of one kind; the page sends no more of a text

_MOST_TABLES, _MOST_COLUMNS, _MOST_SHEETS, _MOST_LINES = 6, 2000, 200, 50
_ROWS, _LONGEST_CELL, _LONGEST_HEADING = 6, 40, 1000
_BINS = 600
_CHARTED: dict[Kind, tuple[str, ...]] = {
    "noise": ("LAeq", "LASmax", "LAFmax"),
    "weather": ("wind_speed", "rain", "raining"),
    "vibration": ("x_Wm", "y_Wm", "z_Wm"),
}
_PACKED = (b"PK", b"\xd0\xcf")  # workbooks and archives, which can be opened only whole
_GZIP = b"\x1f\x8b"


class PreviewTable(TypedDict):
    """A table's columns and first rows. `alike` counts the further tables that have the same headings.

    A format's columns apply only to a table that is `correctable`.
    """

    file: str
    sheet: str | None
    alike: int
    correctable: bool
    columns: list[ColumnJson]
    rows: list[list[str]]


class PreviewChart(SpanJson):
    """The `rows` that were read, in bins of `step` seconds. `time` is each bin's start, in Unix seconds."""

    rows: int
    step: int
    time: list[int]
    columns: dict[str, list[float | None]]


class PreviewLog(TypedDict):
    """The files of one kind. `problem` is why the import would refuse them.

    Unless `whole`, they were too long, and only a part has been read. `formats` are the ids of the site's
    formats that suit the headings. `names` and `units` are those to choose from for a column.
    """

    kind: Kind
    tables: list[PreviewTable]
    more_tables: int
    sheets: list[str]
    formats: list[int]
    names: list[str]
    units: dict[str, list[str]]
    whole: bool
    problem: str | None
    read_as: list[str]
    warnings: list[str]
    chart: PreviewChart | None


class Preview(TypedDict):
    """How an import would read each kind of log."""

    logs: list[PreviewLog]


def preview_logs(services: Services, point: Point, logs: Logs, lang: Lang) -> Preview:
    """Read logs as an import does. A file that it would refuse still has its first rows shown."""
    given: dict[Kind, Sequence[Source]] = {
        "noise": logs.levels,
        "vibration": logs.vibration,
        "weather": logs.weather,
    }
    if not any(given.values()):
        raise InputError(Text("give at least one log", "укажите хотя бы один журнал"))
    with services.sessions() as db:
        saved = {row.id: format_in(row) for row in saved_formats(db, point.site_id)}
    formats, tz = by_kind(logs.formats), time_zone(point.timezone)
    previews = []
    for kind, sources in given.items():
        if sources:
            log_format = formats.get(kind)
            preview = _first_rows(sources, kind, log_format, saved)
            try:
                _read(preview, sources, log_format, tz, lang, Path(services.config.data))
            except InputError as error:
                preview["problem"] = error.to(lang)
            previews.append(preview)
    return {"logs": previews}


def _first_rows(
    sources: Sequence[Source], kind: Kind, log_format: LogFormat | None, saved: dict[int, LogFormat]
) -> PreviewLog:
    options = log_format.options() if log_format else LogOptions()
    any_sheet = msgspec.structs.replace(options, sheet=None)
    every = [table for source in sources for table in _tables(source, kind, any_sheet)]
    sheet = (options.sheet or "").casefold()
    chosen = [table for table in every if sheet and table.sheet.casefold() == sheet] or every
    alike: dict[tuple[str, ...], list[Glance]] = {}
    for table in sorted(
        chosen, key=lambda table: (not takes_columns(table, kind), -_named(table), -len(table.rows))
    ):
        alike.setdefault(tuple(column.heading for column in table.columns), []).append(table)
    widths = np.cumsum([len(headings) for headings in alike])
    shown = list(alike.values())[: min(int(np.sum(widths <= _MOST_COLUMNS)), _MOST_TABLES)]
    return {
        "kind": kind,
        "tables": [_table_json(tables[0], kind, len(tables) - 1) for tables in shown],
        "more_tables": len(chosen) - sum(map(len, shown)),
        "sheets": list(dict.fromkeys(table.sheet for table in every if table.sheet))[:_MOST_SHEETS],
        "formats": [
            number
            for number, each in saved.items()
            if each.kind == kind and any(map(each.suits, list(alike)[:_MOST_TABLES]))
        ],
        "names": offered_names(kind),
        "units": unit_choices(kind),
        "whole": True,
        "problem": None,
        "read_as": [],
        "warnings": [],
        "chart": None,
    }


def _named(table: Glance) -> int:
    return sum(bool(column.name) for column in table.columns)


def _tables(source: Source, kind: Kind, options: LogOptions) -> list[Glance]:
    """Why a file has no table is said when it is read."""
    try:
        return glance(source, kind, options)
    except InputError:
        return []


def _table_json(table: Glance, kind: Kind, alike: int) -> PreviewTable:
    return {
        "file": table.file,
        "sheet": table.sheet or None,
        "alike": alike,
        "correctable": takes_columns(table, kind),
        "columns": [
            {"number": number, "heading": heading[:_LONGEST_HEADING], "name": name, "unit": unit}
            for number, heading, name, unit in table.columns
        ],
        "rows": [[cell[:_LONGEST_CELL] for cell in row[: len(table.columns)]] for row in table.rows[:_ROWS]],
    }


def _read(
    preview: PreviewLog,
    sources: Sequence[Source],
    log_format: LogFormat | None,
    tz: tzinfo,
    lang: Lang,
    folder: Path,
) -> None:
    kind, options = preview["kind"], fitted_options(log_format, LogOptions(), sources)
    if sum(map(_size, sources)) > MOST_BYTES:
        starts = (_start(source, MOST_BYTES // len(sources)) for source in sources)
        preview["whole"], sources = False, [start for start in starts if start]
    if sources:
        with spooling(folder) as spool:
            log = read_for_import(sources, kind, tz, options, spool)
            preview["chart"] = _chart(log.series, kind, tz)
        _add_units(preview["tables"], log.readings)
        preview["read_as"] = _some(described(log.readings), lang)
        preview["warnings"] = _some(log.warnings, lang)


def _add_units(tables: list[PreviewTable], readings: Sequence[Reading]) -> None:
    """Some units show only in the values."""
    units = {
        (each.file, each.sheet or None, *column[:3]): column.unit
        for each in readings
        for column in each.columns
    }
    for table in tables:
        for column in table["columns"]:
            place = (table["file"], table["sheet"], column["number"], column["heading"], column["name"])
            column["unit"] = units.get(place)


def _some(lines: Sequence[Text], lang: Lang) -> list[str]:
    more = len(lines) - _MOST_LINES
    rest = [Text(f"and {more} more", f"и ещё {more}")] if more > 0 else []
    return [line.to(lang) for line in (*lines[:_MOST_LINES], *rest)]


def _size(source: Source) -> int:
    """Return how much there is to read. A workbook's XML is about four times as long as its table."""
    with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
        size = file.seek(0, 2)
        if _is_gzip(file):  # the size that it states is only that of its last part
            return len(_first_bytes(file, MOST_BYTES + 1))
        with suppress(Exception):  # zipfile lets through whatever a damaged list raises; the reader will say
            unpacked = sum(entry.file_size for entry in ZipFile(file).infolist())
            size = max(size, unpacked if zipped.is_archive(file) else unpacked // 4)
        return size


def _is_gzip(file: BinaryIO) -> bool:
    file.seek(0)
    return file.read(len(_GZIP)) == _GZIP


def _first_bytes(file: BinaryIO, count: int) -> bytes:
    """Return the start of a file, or of what a .gz holds. Of a damaged .gz the reader will tell."""
    packed = _is_gzip(file)
    file.seek(0)
    try:
        return gzip.GzipFile(fileobj=file, mode="rb").read(count) if packed else file.read(count)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return b""


def _start(source: Source, most_bytes: int) -> Source | None:
    """Return a file if it is short, else the whole lines at its start; None if it is not a text."""
    if _size(source) <= most_bytes:
        return source
    with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
        data = _first_bytes(file, most_bytes)
    if data.startswith(_PACKED):
        return None
    width = 4 if data.startswith(codecs.BOM_UTF32_LE) else 2 if data.startswith(codecs.BOM_UTF16_LE) else 1
    end = max(data.rfind(letter.ljust(width, b"\0")) for letter in (b"\n", b"\r"))
    return Upload(source.name, data[: end + width])


def _chart(series: LongSeries, kind: Kind, tz: tzinfo) -> PreviewChart:
    """Rows combine as on a point's chart: LAeq by energy, and LAmax and wind by the highest."""
    _, step_ms = chart_bins(series.span, _BINS)
    parts = []
    for number, rows in enumerate(series.pieces(names=_CHARTED[kind])):
        if kind == "noise":
            levels = {"LAeq": rows.column("LAeq"), "LASmax": row_maximum_db(rows)}
            rows = gate(replace(rows, columns=levels), outdoors=False)
        part = roll_up(rows, kind, step_ms)
        # Two pieces may share a bin, and of rows that start together a join would keep only one.
        parts.append(replace(part, start_ms=part.start_ms + number % step_ms))
    bins = coarsen(Series.join(parts), kind, step_ms)
    if kind == "noise":
        columns = {"LAeq": bins.column("LAeq"), "LAmax": bins.column("LASmax")}
    else:
        columns = {name: bins.column(name) for name in _CHARTED[kind]}
    if kind == "weather":
        columns["rain_mm_h"] = columns.pop("rain") / bins.column("measured_s") * (HOUR_MS / SECOND_MS)
    return {
        **span_json(series.span, tz),
        "rows": len(series),
        "step": step_ms // SECOND_MS,
        "time": (bins.start_ms // SECOND_MS).tolist(),
        "columns": {
            name: [float(f"{value:.5g}") if np.isfinite(value) else None for value in values]
            for name, values in columns.items()
        },
    }
