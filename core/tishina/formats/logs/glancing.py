"""A first look at a file's tables, for a person who will say what their columns are."""

import re
import sys
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tishina.formats import zipped
from tishina.formats.encoding import Source, opened
from tishina.formats.finding import MAX_TABLE_BYTES, Search
from tishina.formats.logs import layout
from tishina.formats.logs.header import header_of, name_columns, named_by_user, profile_of
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.profile import Head, Header, Rows, Top
from tishina.formats.logs.readings import Column, columns_of
from tishina.formats.logs.tables import own_options
from tishina.formats.other_files import NoTable
from tishina.formats.spool import spooling
from tishina.text import Text

_ROWS_SHOWN = 10
_KNOWN, _TIMED = 20_000, 10_000  # each outweighs any number of columns
_WANTED = Text("rows with a time and a value", "строки со временем и значением")


class Glance(NamedTuple):
    """One table: its columns, as far as they are understood, and its first rows of data."""

    file: str
    sheet: str
    maker: str
    columns: tuple[Column, ...]
    rows: Rows


def tables_in(source: Source, kind: LogKind, options: LogOptions) -> list[Glance]:
    """Return each table that has rows of numbers, whatever its headings; or raise if there is none."""
    with opened(source, max_bytes=sys.maxsize) as file:
        if not zipped.is_archive(file):
            return list(_in_file(source, kind, options))
    glances: list[Glance] = []
    with opened(source, max_bytes=MAX_TABLE_BYTES) as file, spooling() as spool:
        for member in zipped.members(file, str(source), spool):
            try:
                glances += [] if isinstance(member, NoTable) else _in_file(member, kind, options)
            except NoTable:
                continue
    if not glances:
        raise NoTable(Text("is an archive with no table in it", "это архив без таблиц"), source=source)
    return glances


def _in_file(source: Source, kind: LogKind, options: LogOptions) -> Iterator[Glance]:
    options = own_options(source.name, kind, options)
    named = named_by_user(source, kind, options)

    def find_header(rows: Rows) -> tuple[int, Header] | None:
        top = Top(rows, search.at_sheet, source.name)
        if header := header_of(top, kind, named, options):
            return _KNOWN + len(header.columns), header
        return _any_header(top, kind, named, options)

    search = Search(source, find_header, _WANTED, options.sheet)
    for found in search.first_rows():
        if header := found.header:
            rows = [
                cells for cells in (header.table or found.rows)[header.head.first_data_row :] if any(cells)
            ]
            sheet = found.sheet if found.name != str(source) else ""
            yield Glance(str(source), sheet, header.profile.name, columns_of(header, {}), rows[:_ROWS_SHOWN])


def _any_header(
    top: Top, kind: LogKind, named: Mapping[str, str], options: LogOptions
) -> tuple[int, Header] | None:
    timed = layout.above_data(top)
    head = timed or _above_numbers(top)
    if head is None:
        return None
    header = name_columns(top, head, profile_of(top, kind), kind, named, options)
    return _TIMED * bool(timed) + _numbers(top.rows[head.first_data_row]), header


def _above_numbers(top: Top) -> Head | None:
    rows = (row for row, cells in enumerate(top.rows) if len(cells) > 1 and 2 * _numbers(cells) >= len(cells))
    return None if (row := next(rows, None)) is None else layout.over(top, row)


def _numbers(cells: list[str]) -> int:
    return sum(bool(re.fullmatch(r"-?\d[\d.,: /-]*", cell)) for cell in cells)
