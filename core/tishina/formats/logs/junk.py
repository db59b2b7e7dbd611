"""Refuses a long file whose first lines are no log, before the rest of it is read."""

import numpy as np

from tishina.errors import InputError
from tishina.formats.grid import MAX_COLUMNS, Grid
from tishina.formats.logs.data_rows import NOT_A_TIME
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.options import DateOrder, LogOptions
from tishina.formats.logs.profile import Header
from tishina.formats.logs.rows import log_table
from tishina.formats.logs.stamps import Has, parse_stamps
from tishina.text import Text

_LEAST_DATA = 0.1  # our rule: this share of the text under the header, empty rows apart
_COLUMNS_TRIED = 3
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


def refuse_junk(grid: Grid, header: Header, *, kind: LogKind, options: LogOptions) -> None:
    """Raise unless enough of the first lines are rows with a time and with no text in place of values."""
    table = log_table(grid, header)
    time_columns = [name for name in ("time", "end", "date") if name in table]
    timed = np.zeros(len(table), dtype=np.bool_)
    # The last line may be cut short, and a time that fits no spelling is slow to rule out.
    complete = table.take(slice(None, -1)) if not grid.data.endswith(b"\n") and len(table) > 1 else table
    for name in time_columns:
        for order in [options.date_order] if options.date_order else _ORDERS:
            if not timed[: len(complete)].all():
                stamps = parse_stamps(complete.cells(name), order)
                timed[: len(complete)] |= stamps.having(Has.CLOCK) & ~stamps.having(Has.IMPOSSIBLE)
    rows = table.take(timed)
    rows.refuse_extra_cells()
    names = [name for name in table.names if name in kind.deciding][:_COLUMNS_TRIED]
    parsed = {name: rows.parsed(name, kind.words.get(name)) for name in names}
    good = timed.copy()
    if parsed:
        with_text = np.any([numbers.unreadable for numbers in parsed.values()], axis=0)
        with_value = np.any([~np.isnan(numbers.values) for numbers in parsed.values()], axis=0)
        good[timed] = with_value | ~with_text

    sizes = grid.sizes(table.rows)
    if sizes[good].sum() > _LEAST_DATA * sizes.sum():
        return
    lines, blanks = grid.data.split(b"\n"), b" \t\r" + grid.separator.encode()
    filled = np.array([bool(lines[row].strip(blanks)) for row in table.rows.tolist()], dtype=np.bool_)
    filled |= sizes > MAX_COLUMNS
    if sizes[good].sum() > _LEAST_DATA * sizes[filled].sum():
        return
    for name, numbers in parsed.items():
        rows.readable(name, numbers)
    table.refuse(filled & ~good, time_columns[0], NOT_A_TIME)
    cause = Text("has a header but no data in its first lines", "есть шапка, но в первых строках нет данных")
    raise InputError(cause, source=table.source)
