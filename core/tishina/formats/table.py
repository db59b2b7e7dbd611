"""The one reader of users' tables: CSV, TSV or XLSX, as people and programs really save them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tishina.arrays import Bools, Floats, Ints
from tishina.errors import InputError
from tishina.formats.cells import Cells, Numbers, parse_numbers
from tishina.formats.encoding import LOST_LETTER, UNREADABLE_LETTERS, Source
from tishina.formats.finding import Search
from tishina.formats.grid import MAX_COLUMNS, Grid, quoted
from tishina.text import Text

_LONGEST_HEADING = 200
_LOOKALIKES = str.maketrans("аеёорсухкмтнв", "aeeopcyxkmthb")
_UNIT = (
    r"(?:d[b]\w?|дб\w?|k?hz|к?гц|[mcмск]{1,2}|[mм]m?/[scс]\^?2?|g|[mм][23]|(?:kg|кг)/[mм][23]|%|°\w?|"
    r"h|ч|шт\.?)"
)
_TRAILING_UNIT = rf"(?:, ?| |_){_UNIT}$"
_FREQUENCY = re.compile(r"(\d{1,5}(?:[.,]\d{1,3})?) ?([kк])? ?(?:hz|гц)?")
_TOTAL = re.compile(r"(?:#|//|(?:grand )?(?:totals?|sum|average|mean|итого?|всего|сумма|среднее)\b:?$)", re.I)
# What a spreadsheet shows for a formula that failed, or for a number in too narrow a column.
_FORMULA_ERROR = re.compile(r"#{3,}|#[^\W\d][\w/]*[!?]|#(?:n/a|н/д|nv|getting_data)", re.I)
_NUMERIC = re.compile(r"[-−+]?[\d.,]*\d(?:[eE][-+]?\d+)?")


def plain(heading: str) -> str:
    """Return a heading in lower case, with single spaces and no invisible letters."""
    text = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold()
    return " ".join(re.sub("[\ufeff\u200b-\u200f]", "", text).split()).lstrip("#' ")


def is_formula_error(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's error, such as #DIV/0!, which is not a comment."""
    return _FORMULA_ERROR.fullmatch(cell) is not None


def frequency_hz(text: str) -> float | None:
    """Return the frequency that a `plain` heading such as "31,5 гц" or "1k" names."""
    match = _FREQUENCY.fullmatch(text)
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else None


@dataclass(frozen=True)
class Table:
    """The data rows of a file, with its columns under the caller's names.

    `chosen` are the grid's rows. As a range they take no memory, which matters in a long log.
    """

    source: str
    grid: Grid
    chosen: Ints | range
    columns: Mapping[str, int]
    headings: Sequence[str]

    def __len__(self) -> int:
        return len(self.chosen)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @cached_property
    def rows(self) -> Ints:
        """Where every row is in the grid."""
        chosen = self.chosen
        return np.arange(chosen.start, chosen.stop, chosen.step) if isinstance(chosen, range) else chosen

    @property
    def names(self) -> list[str]:
        """The columns that the file has."""
        return list(self.columns)

    def heading(self, name: str) -> str:
        """Return a column's heading as it is written."""
        return self.headings[self.columns[name]]

    def texts(self, name: str) -> list[str]:
        """Return a column as text; all empty if the file lacks it."""
        if name not in self:
            return [""] * len(self)
        cells = self.cells(name)
        texts = [cells.text(row) for row in range(len(self))]
        self.refuse(np.array([LOST_LETTER in text for text in texts]), name, UNREADABLE_LETTERS)
        cause = Text("{} is an error of the spreadsheet", "{} — ошибка электронной таблицы")
        self.refuse(np.array([is_formula_error(text) for text in texts]), name, cause)
        return texts

    def numbers(
        self, name: str, *, required: bool = False, words: Mapping[str, float] | None = None
    ) -> Floats:
        """Return a column as finite numbers, with NaN for no value unless one is `required`."""
        if name not in self:
            if required:
                raise InputError(Text(f"has no column {name}", f"нет столбца {name}"), source=self.source)
            return np.full(len(self), np.nan)
        return self.checked(name, self.parsed(name, words), required=required)

    def parsed(self, name: str, words: Mapping[str, float] | None = None) -> Numbers:
        """Return a column as numbers without refusing any cell."""
        return parse_numbers(self.cells(name), words=words)

    def readable(self, name: str, numbers: Numbers) -> Floats:
        """Do `checked` for a column that is never in thousands."""
        self.refuse(numbers.unreadable, name, Text("{} is not a number", "{} — не число"))
        return numbers.values

    def checked(self, name: str, numbers: Numbers, *, required: bool = False) -> Floats:
        """Return the values of a `parsed` column, or refuse its first bad cell."""
        self.readable(name, numbers)
        self.refuse(
            numbers.ambiguous(comma_separated=self.grid.comma_separated),
            name,
            Text(
                "{} is ambiguous: thousands or decimals? Use one decimal mark and no thousands separator",
                "{} неоднозначно: тысячи или дробь? Оставьте один десятичный знак без разделителя тысяч",
            ),
        )
        if required:
            self.refuse(
                np.isnan(numbers.values), name, Text("needs a number, not {}", "нужно число, а не {}")
            )
        return numbers.values

    def cells(self, name: str) -> Cells:
        """Return a column's raw cells."""
        return self.grid.column(self.columns[name], self._selection())

    def take(self, rows: slice | Ints | Bools) -> "Table":
        """Return some of the rows."""
        chosen = self.chosen
        if isinstance(rows, slice):
            return replace(self, chosen=chosen[rows])
        if not isinstance(chosen, range):
            return replace(self, chosen=chosen[rows])
        numbers = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows + len(chosen) * (rows < 0)
        return replace(self, chosen=chosen.start + chosen.step * numbers)

    def place(self, row: int, name: str | None = None) -> Text:
        """Return where a row, or a cell, is in the file."""
        line = self.grid.in_file(self.take(np.array([row])).rows)[0] + 1
        if name is None or name not in self:
            return Text(f"row {line}", f"строка {line}")
        heading = quoted(self.heading(name))
        return Text(f"row {line}, column {heading}", f"строка {line}, столбец {heading}")

    def shown(self, row: int, name: str) -> str:
        """Return a cell for a message."""
        return quoted(self.grid.column(self.columns[name], self.take(slice(row, row + 1)).rows).text(0))

    def error(self, row: int, name: str | None, cause: Text | str) -> InputError:
        """Return an error that names the file, the row and the column."""
        return InputError(cause, source=self.source, place=self.place(row, name))

    def refuse(self, bad: Bools, name: str, cause: Text) -> None:
        """Raise for the first `bad` row, if any. The {} in `cause` stands for its cell."""
        if bad.any():
            row = int(bad.argmax())
            cell = self.shown(row, name)
            raise self.error(row, name, Text(cause.en.replace("{}", cell), cause.ru.replace("{}", cell)))

    def refuse_extra_cells(self) -> None:
        """Refuse a row that is longer than the header: its cells may have slid into the wrong columns."""
        if not self.grid.comma_separated:
            return
        width = max(column for column, heading in enumerate(self.headings) if heading or not column) + 1
        width = max(width, len(self.headings) - 1)
        if self.grid.widest <= width:
            return
        longer = np.flatnonzero(self.grid.widths(self._selection()) > width)
        if width < len(self.headings):  # a last column with no heading may hold remarks, but not digits
            extra = self.grid.column(width, self.take(longer).rows)
            slid = ~np.isnan(parse_numbers(extra).values)
        else:
            slid = self.grid.filled(width, self.take(longer).rows)
        if slid.any():
            cause = Text(
                "has more cells than the header; if commas are decimal marks, separate cells with semicolons",
                "ячеек больше, чем в шапке; если запятые десятичные, разделяйте ячейки точкой с запятой",
            )
            raise self.error(int(longer[slid.argmax()]), None, cause)

    def _selection(self) -> slice | Ints:
        if isinstance(self.chosen, range) and self.chosen.step == 1 and len(self):
            return slice(self.chosen.start, self.chosen.stop)
        unbroken = len(self) and self.rows[-1] - self.rows[0] + 1 == len(self)
        unbroken = unbroken and bool(np.all(self.rows[1:] > self.rows[:-1]))
        return slice(int(self.rows[0]), int(self.rows[-1]) + 1) if unbroken else self.rows


def read_table(
    source: Source,
    columns: Mapping[str, Collection[str]],
    *,
    required: Collection[str] = (),
    unnamed: Sequence[str] = (),
    sheet: str | None = None,
) -> Table:
    """Read the `columns` that a file has. Each is found by its name or by one of its other headings.

    Titles, a row of units, empty rows, comments, totals and footers are passed over. If the file
    has no header, its columns are the `unnamed` ones, in order.
    """
    known = {key: name for name, others in columns.items() for other in others for key in _keys(other)[:1]}
    known |= {_keys(name)[0]: name for name in columns}

    def match(cells: list[str]) -> list[tuple[str, int]]:
        names = (next((known[key] for key in _keys(cell) if key in known), None) for cell in cells)
        return [(name, column) for column, name in enumerate(names) if name]

    def find_header(rows: list[list[str]]) -> tuple[int, tuple[int, list[str]]] | None:
        best = None
        for row, cells in enumerate(rows):
            # A second row of headings, such as frequencies under one caption, completes the first.
            below = rows[row + 1] if row + 1 < len(rows) else []
            options = [(row, cells)]
            if len(match(below)) > 1 and match(cells):
                pairs = zip([*cells, *[""] * len(below)], [*below, *[""] * len(cells)], strict=True)
                both = [low if match([low]) else top for top, low in pairs][: max(len(cells), len(below))]
                options.append((row + 1, both))
            for last, headings in options:
                names = dict(match(headings))
                if names and set(required) <= set(names) and (best is None or len(names) > best[0]):
                    best = len(names), (last, headings)
        if best:
            return best[0] + 1, best[1]
        for row, cells in enumerate(rows if unnamed else ()):
            if len(cells) >= len(unnamed) and all(_NUMERIC.fullmatch(cell) for cell in cells[: len(unnamed)]):
                return 1, (row - 1, [*unnamed, *["?"] * (len(cells) - len(unnamed))])
        return None

    listed = ", ".join(required or columns)
    wanted = Text(f"{'the' if required else 'any of the'} columns {listed}", f"столбцы {listed}")
    grid, (header_row, headings) = Search(source, find_header, wanted, sheet).whole()
    return table_under(source, grid, header_row, headings, match(headings))


def table_under(
    source: Source, grid: Grid, header_row: int, headings: Sequence[str], named: Sequence[tuple[str, int]]
) -> Table:
    """Return the data rows under a header, of which the caller has `named` some columns."""
    if any(LOST_LETTER in heading for heading in headings):  # a column that is wanted might go unnoticed
        place = Text(f"row {header_row + 1}", f"строка {header_row + 1}")
        raise InputError(UNREADABLE_LETTERS, source=source, place=place)
    found: dict[str, int] = {}
    for name, column in named:
        if found.setdefault(name, column) != column:
            both = f"{quoted(headings[found[name]])}, {quoted(headings[column])}"
            cause = Text(f"two columns mean {name}: {both}", f"два столбца означают {name}: {both}")
            raise InputError(cause, source=source)
    table = Table(str(source), grid, np.arange(header_row + 1, len(grid)), found, headings)
    table = table.take(_data_rows(table))
    if not len(table):
        raise InputError(Text("has a header but no data", "есть шапка, но нет данных"), source=source)
    table.refuse_extra_cells()
    return table


def _keys(heading: str) -> list[str]:
    """Return what a heading is compared by: as it stands, and then without its unit."""
    text = plain(heading)
    if (hz := frequency_hz(text)) is not None:
        return [f"{hz:g}"]
    bare = re.sub(_TRAILING_UNIT, "", re.sub(r" ?[(\[][^)\]]*[)\]]", "", text))
    keys = [re.sub(r"[\s_*:-]", "", form).translate(_LOOKALIKES) for form in (text, bare)]
    return [*keys, f"{hz:g}"] if (hz := frequency_hz(bare)) is not None else keys


def _data_rows(table: Table) -> Bools:
    """Return which rows are data. Only rows with some text in them need a closer look."""
    filled = np.zeros(len(table), dtype=np.bool_)
    numeric, wordy = filled.copy(), filled.copy()
    for name, column in table.columns.items():
        numbers = table.parsed(name)
        filled |= table.grid.filled(column, table.rows)
        numeric |= ~np.isnan(numbers.values)
        wordy |= numbers.unreadable
    if 0 not in table.columns.values():
        wordy |= parse_numbers(table.grid.column(0, table.rows)).unreadable
    keep = filled.copy()
    first, last = np.flatnonzero(numeric)[[0, -1]].tolist() if numeric.any() else (0, len(table))
    wordy[:first] = True  # units may be dashes, which also say "no value"
    for row in np.flatnonzero(wordy & filled)[: 50 * MAX_COLUMNS].tolist():
        cells = table.grid.row(int(table.rows[row]))
        texts = [cell for cell in cells if cell]
        if not texts:
            continue
        ruled = len(cells) < len(table.headings) and len(texts) == 1 and not texts[0].strip("#")
        if any(map(is_formula_error, texts)) and not ruled:
            keep[row] = not _TOTAL.match(texts[0]) or is_formula_error(texts[0])
            continue
        units = row < first and all(
            re.fullmatch(rf"[(\[].*[)\]]|{_UNIT}|[-–—=:]+", plain(text)) for text in texts
        )
        apart = len(table.headings) > 1 or not filled[last:row].all()
        footer = row > last and ((len(texts) == 1 and apart) or not filled[last:row].all())
        if units or footer or cells == list(table.headings) or _TOTAL.match(texts[0]):
            keep[row] = False
    return keep
