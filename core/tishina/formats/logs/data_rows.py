"""Which rows under a log's header are its data. A measurement is never passed over in silence."""

import re

import numpy as np

from tishina.arrays import Bools, Ints
from tishina.errors import InputError
from tishina.formats.logs.headings import time_meaning
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.layout import has_time
from tishina.formats.logs.profile import Head
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.stamps import Has, Stamps
from tishina.formats.table import Table, is_formula_error, plain
from tishina.text import Text

NOT_A_TIME = Text(
    "{} is not a date and time; write, for example, 2026-01-31 23:00:00",
    "{} — не дата и время; пишите, например, 31.01.2026 23:00:00",
)
_MOST_TOTALS, _MOST_SUSPECTS = 100, 1000
_LONGEST_FOOTER = 200  # rows, as many as the titles may take
_COLUMNS_TRIED = 3


def drop_totals(log: LogRows) -> None:
    """Leave out the rows that look like one more interval, but that a title says to sum them all."""
    if not (pattern := log.header.profile.total_titles):
        return
    table, grid = log.table, log.table.grid
    seen, waiting = log.whole.received("totals", (0, list[int]()))
    titles = grid.rows_matching(pattern)[: _MOST_TOTALS - seen]
    totals, still_waiting = [], []
    for title in (*waiting, *titles):  # one from the piece before has a negative row
        total = next((row for row in range(title + 1, title + 4) if any(grid.row(row))), title)
        totals.append(total)
        if total == title and title + 3 >= len(grid):
            still_waiting.append(title - len(grid))
    log.whole.pass_on("totals", (seen + len(titles), still_waiting))
    log.table = table.take(~np.isin(table.rows, totals))


def keep_data(log: LogRows, kind: LogKind, stamps: Stamps) -> Stamps:
    """Leave in `log` the rows that are data, and return their stamps."""
    if "record" not in log.table and not log.whole.any(not _all_timed(stamps)):
        return stamps
    stamps = _kept(log, stamps, _of_this_table(log, kind, stamps))
    table, column = log.table, log.time_column
    timed = stamps.having(Has.CLOCK)
    dated = timed | stamps.having(Has.DATE)  # a spreadsheet may show midnight as a bare date
    found = log.whole.joined(np.array([[timed.any(), dated.any()]]))
    any_timed, timed_later = bool(found[:, 0].any()), found[log.whole.index + 1 :, 1].any()
    timed = dated if any_timed else timed
    table.refuse(timed & stamps.having(Has.IMPOSSIBLE), column, NOT_A_TIME)
    others = np.flatnonzero(~timed)
    last = len(timed) if timed_later or not len(others) else int(np.append(-1, np.flatnonzero(timed))[-1])
    measured = _measured(log, kind, others)
    _check_numbers_without_time(log, others[measured], last, any_timed=any_timed)
    _name_other_text(log, others[~measured], last)
    if "record" in table:  # the meter logs its stops and calibrations as rows with no levels
        timed &= ~table.grid.filled(table.columns["record"], table.rows) | ~np.isnan(
            table.parsed("LAeq" if "LAeq" in table else "record").values
        )
        any_timed = log.whole.any(timed.any())
    if not any_timed:
        raise InputError(Text("has a header but no data", "есть шапка, но нет данных"), source=table.source)
    return _kept(log, stamps, timed)


def _all_timed(stamps: Stamps) -> bool:
    return stamps.any_has(Has.CLOCK) and stamps.all_have(Has.CLOCK) and not stamps.any_has(Has.IMPOSSIBLE)


def _kept(log: LogRows, stamps: Stamps, rows: Bools | None) -> Stamps:
    if rows is None or rows.all():
        return stamps
    log.table = log.table.take(rows)
    return stamps.take(rows)


def _of_this_table(log: LogRows, kind: LogKind, stamps: Stamps) -> Bools | None:
    """Return the rows that are not under the headings of another table, whose columns mean other things."""
    table = log.table
    seen, foreign, after_data = log.whole.received("headers", (0, False, False))
    timed = stamps.having(Has.CLOCK | Has.DATE)
    untimed = _with_text(table, np.flatnonzero(~timed))
    untimed = untimed[: max(_MOST_SUSPECTS - seen, 0)]
    own, starts = np.full(len(table), not foreign), []
    for row in untimed.tolist():
        cells = table.grid.row(int(table.rows[row]))
        # Right under the header, such a row gives its units or its words in another language.
        under_header = table.grid.in_file(table.rows[[row]])[0] == log.header.head.first_data_row
        if not under_header and _is_header(
            cells, kind, set_apart=not (timed[row - 1] if row else after_data)
        ):
            foreign = not _is_repeated(cells, log, kind)
            own[row:] = not foreign
            starts += [row] * foreign
    log.whole.pass_on("headers", (seen + len(untimed), foreign, timed[-1] if len(timed) else after_data))
    (lost,) = log.whole.sums(np.sum(timed[~own]))
    cause = Text(
        f"another table starts here, with other headings, and its rows ({lost}) are not read; to read it, "
        "save it as a file of its own",
        f"здесь начинается другая таблица с другой шапкой, её строки ({lost}) не прочитаны; чтобы прочитать "
        "её, сохраните её отдельным файлом",
    )
    log.warn(cause, np.array(starts if lost else [], dtype=np.int64))
    return own if lost else None


def _with_text(table: Table, rows: Ints) -> Ints:
    lines = table.take(rows).rows
    return rows[table.grid.sizes(lines) > table.grid.widths(lines) + 1]


def _is_header(cells: list[str], kind: LogKind, *, set_apart: bool) -> bool:
    """A note such as "Start;loading" has the word for a time too, but names no quantity."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or filled[0].endswith(":") or re.match(r"\d", filled[1]) or has_time(cells):
        return False
    times = [
        cell for cell in filled[:8] if (found := time_meaning(cell)) and found.name in ("time", "date", "end")
    ]
    if not times:
        return False
    if set_apart and re.search("time|date|время|дата", plain(" ".join(times))):
        return True
    meanings = kind.meanings(Head([], [(cell,) for cell in filled[:100]], 0))
    return any(meaning and meaning.name in kind.measured for meaning in meanings)


def _is_repeated(cells: list[str], log: LogRows, kind: LogKind) -> bool:
    """Return whether the columns that are read stand where they stood in the header."""
    stacks, used = log.header.head.stacks, log.header.columns
    cells = [*cells, *[""] * len(stacks)][: len(stacks)]
    here = [plain(cells[column]) for column in used.values()]
    if any(here == [plain(line[column]) for column in used.values()] for line in zip(*stacks, strict=True)):
        return True
    # Weather's headings may differ in nothing but their units.
    meanings = kind.meanings(Head([], [(cell,) for cell in cells], 0)) if kind.name == "noise" else []
    return bool(meanings) and all(
        meanings[column] == log.header.meanings[name] for name, column in used.items()
    )


def _measured(log: LogRows, kind: LogKind, rows: Ints) -> Bools:
    measured, rest = np.zeros(len(rows), dtype=np.bool_), log.table.take(rows)
    names = [name for name in rest.columns if name in kind.measured and "_" not in name[5:6]]
    for name in (names[:_COLUMNS_TRIED] or rest.names[-1:]) if len(rows) else ():
        measured |= ~np.isnan(rest.parsed(name).values)
    return measured


def _check_numbers_without_time(log: LogRows, suspects: Ints, last: int, *, any_timed: bool) -> None:
    table, column, seen = log.table, log.time_column, log.whole.received("suspects", 0)
    for row in suspects[: max(_MOST_SUSPECTS - seen, 0)].tolist():
        cells = [cell for cell in table.grid.row(int(table.rows[row])) if cell]
        labelled = bool(re.match(r"#|[^\W\d]", cells[0])) and not is_formula_error(cells[0])
        labelled = labelled and not re.search(r"\d:\d", "".join(cells[:3]))
        if (
            not any_timed
            or (row < last and not labelled)
            or (row > last and re.search(r"\d\D+\d+\D+\d", table.shown(row, column)))
        ):
            table.refuse(np.arange(len(table)) == row, column, NOT_A_TIME)
    log.whole.pass_on("suspects", seen + len(suspects))
    cause = Text("has numbers but no time, and is left out", "есть числа, но нет времени; строка пропущена")
    log.warn(cause, suspects)


def _name_other_text(log: LogRows, rows: Ints, last: int) -> None:
    """Titles and a short footer are no loss. A damaged row is, and so is a long tail that cannot be read."""
    table, rows = log.table, _with_text(log.table, rows)
    inside, footer = rows[rows < last], rows[rows > last]
    damaged = np.zeros(len(inside), dtype=np.bool_)
    for shape in table.take(inside).cells(log.time_column).shapes() if len(inside) else ():
        damaged[shape.rows] = bool(re.match(r"\s*0{2,4}[-./:]0|.*[\0\ufffd]", shape.text))
    cause = Text("has no time that can be read, and is left out", "время не читается; строка пропущена")
    log.warn(cause, inside[damaged], each=True)
    (length,) = log.whole.sums(len(footer))
    cause = Text(
        "from here on the file has no rows with a time; if it is damaged, the rest of the measurement is "
        "lost",
        "отсюда в файле нет строк со временем; если он повреждён, остаток измерения потерян",
    )
    log.warn(cause, footer[: len(footer) * (length > _LONGEST_FOOTER)])
