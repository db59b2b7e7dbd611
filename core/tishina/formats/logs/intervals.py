"""Puts the rows of a log in order of time, and gives each the interval that it stands for."""

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.errors import InputError
from tishina.formats.logs import clocks
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.strays import stray_rows
from tishina.formats.logs.times import Times
from tishina.formats.scanning import rows_where
from tishina.quantities import Kind
from tishina.series import DAY_MS, HOUR_MS, SECOND_MS
from tishina.text import Text

MAX_SPAN_YEARS = 10
MAX_ROW_MS = DAY_MS

_ARCHIVES_GAP_MS = 3 * 366 * DAY_MS
_NOTICEABLE_MS = 10 * SECOND_MS  # a shift by a shorter row is within the error of a meter's clock


def set_intervals(log: LogRows, kind: Kind, times: Times) -> None:
    """Sort the rows and set their intervals. Each piece has rows, all later than those of the one before."""
    _set_intervals(log, kind, *_in_order(log, *times), at_end=log.time_marks == "end")


def _in_order(
    log: LogRows, time_ms: Ints, stated_ms: Floats | None, seconds_written: bool
) -> tuple[Ints, Floats | None]:
    """Sort the rows. Of those with one time, the first in the file stays."""
    if not log.whole.any(len(rows_where(np.less_equal, time_ms[1:], time_ms[:-1])) > 0):
        return time_ms, stated_ms
    order = np.argsort(time_ms, kind="stable")
    time_ms = time_ms[order]
    restored_ms = clocks.restore_cut_times(time_ms, log.whole, seconds_written=seconds_written)
    if restored_ms is not None and not log.whole.any(np.any(np.diff(restored_ms) <= 0)):
        time_ms = restored_ms
        log.warn(
            Text(
                "the times have lost their seconds or fractions; rows that share a time are spread evenly",
                "у времени потеряны секунды или их доли; строки с одним временем распределены равномерно",
            )
        )
    else:
        repeats = np.append(False, time_ms[1:] == time_ms[:-1])
        if repeats.any():
            order = order[np.lexsort((log.table.grid.in_file(log.table.rows[order]), time_ms))]
        cause = Text(
            "duplicate time {}; the first row with it counts",
            "время {} повторяется; учтена первая такая строка",
        )
        log.warn(cause, order[repeats], log.time_column)
        order, time_ms = order[~repeats], time_ms[~repeats]
    log.table = log.table.take(order)
    return time_ms, None if stated_ms is None else stated_ms[order]


def _set_intervals(
    log: LogRows, kind: Kind, time_ms: Ints, stated_ms: Floats | None, *, at_end: bool
) -> None:
    column, given_s = log.time_column, log.options.row_length_s
    whole = log.whole
    (first_ms, last_ms), (count,) = whole.ends(time_ms), whole.sums(len(time_ms))
    if last_ms - first_ms > MAX_SPAN_YEARS * 366 * DAY_MS and not _is_archive(log, kind, time_ms):
        (early,) = whole.sums(np.sum(time_ms <= (first_ms + last_ms) // 2))
        cause = Text(
            f"{{}} makes the log longer than {MAX_SPAN_YEARS} years; was the logger's clock set?",
            f"из-за времени {{}} журнал длиннее {MAX_SPAN_YEARS} лет; были ли установлены часы прибора?",
        )
        log.table.refuse(time_ms == (first_ms if early <= count // 2 else last_ms), column, cause)
    if given_s is not None:
        if not 1 <= given_s * SECOND_MS <= MAX_ROW_MS:
            raise InputError(Text("a row lasts from 0.001 to 86400 s", "длина строки — от 0,001 до 86400 с"))
        stated_ms = np.full(len(time_ms), round(given_s * SECOND_MS), dtype=np.float64)
    if stated_ms is None and kind != "weather" and not log.marks_in_doubt:
        step_ms = clocks.even_step_ms(time_ms, int(first_ms), int(last_ms), count, whole)
        if 0 < step_ms <= HOUR_MS:  # nothing below would change such rows, or remark on them
            log.start_ms, log.step_ms = time_ms - step_ms if at_end else time_ms, step_ms
            log.duration_ms = np.broadcast_to(np.int64(step_ms), len(time_ms))
            return
    # Rows that end at their times are rows that start there, with time running backwards.
    back = slice(None, None, -1 if at_end else 1)
    starts_ms, onwards = (-time_ms[back], whole.reversed()) if at_end else (time_ms, whole)
    if count > 1:
        # A row that ends at its time sums up one step, so it cannot stand for a missing row too.
        lengths_ms = clocks.row_lengths_ms(starts_ms, onwards, holds=kind == "weather" and not at_end)[back]
    else:
        lengths_ms = np.array([_only_row_ms(log, kind, stated_ms)])
    if stated_ms is not None:
        near_ms, own = onwards.around(starts_ms)
        room_ms = np.append(np.diff(near_ms), MAX_ROW_MS)[own][back]
        if given_s is None:
            _remark_on_lengths(log, stated_ms, room_ms)
        lengths_ms = np.where(np.isnan(stated_ms), lengths_ms, np.minimum(stated_ms, room_ms)).astype(
            np.int64
        )
    elif kind != "weather":
        _remark_on_steps(log, lengths_ms)
    if log.marks_in_doubt:
        cause = Text(
            "this maker's files mark either end of a row, and this one does not say which, so a row is "
            "taken to start at its time; if it ends there, give --time-marks end",
            "в файлах этого изготовителя время бывает и началом, и концом строки; здесь это не указано и "
            "принято начало; если это конец, укажите --time-marks end",
        )
        log.warn(cause, whole.first_only(lengths_ms >= _NOTICEABLE_MS))
    log.start_ms = time_ms - np.minimum(lengths_ms, MAX_ROW_MS) if at_end else time_ms
    log.duration_ms = np.minimum(lengths_ms, MAX_ROW_MS, out=lengths_ms)
    if stated_ms is not None and not whole.any(lengths_ms.any()):
        log.table.refuse(lengths_ms == 0, "duration", Text("every row lasts {}", "все строки длятся {}"))
    lengths_ms[stray_rows(log, time_ms)] = 0
    if not lengths_ms.all():
        lasting = lengths_ms > 0
        log.table, log.start_ms, log.duration_ms = (
            log.table.take(lasting),
            log.start_ms[lasting],
            lengths_ms[lasting],
        )
    elif lengths_ms.min() == lengths_ms.max():  # a long log is spared a whole column of one number
        log.duration_ms = np.broadcast_to(lengths_ms[0], len(lengths_ms))


def _is_archive(log: LogRows, kind: Kind, time_ms: Ints) -> bool:
    """Weather makes no periods, so a station's whole history is read, unless a gap suggests a wrong clock."""
    return kind == "weather" and not log.whole.any(np.any(log.whole.steps(time_ms) > _ARCHIVES_GAP_MS))


def _only_row_ms(log: LogRows, kind: Kind, stated_ms: Floats | None) -> int:
    if length_ms := log.header.profile.row_length_ms(log.header.head):
        return length_ms
    if stated_ms is None or np.isnan(stated_ms[0]):
        log.warn(
            Text(
                "one row does not show how long it lasts, so it counts as 1 s; give --row-length",
                "по одной строке не видно её длительности, принята 1 с; укажите --row-length",
            )
        )
    return SECOND_MS


def _remark_on_lengths(log: LogRows, stated_ms: Floats, room_ms: Ints) -> None:
    cause = Text(
        "lasts past the next row, and counts only up to it",
        "строка длится дольше, чем до следующей, и учтена только до неё",
    )
    log.warn(cause, stated_ms > 1.1 * room_ms + _NOTICEABLE_MS, each=True)
    log.warn(Text("lasts no time, and is left out", "строка нулевой длительности пропущена"), stated_ms == 0)


def _remark_on_steps(log: LogRows, lengths_ms: Ints) -> None:
    changes = clocks.step_changes(lengths_ms, log.whole)
    shown = np.append(lengths_ms[: 0 if log.whole.index else 1], lengths_ms[changes[:1]])
    if len(steps_ms := log.whole.joined(shown)) > 1:
        was, now = (f"{step_ms / SECOND_MS:g}" for step_ms in steps_ms[:2])
        cause = Text(
            f"the step changes from {was} s to {now} s; each row counts for its own length",
            f"шаг меняется с {was} с на {now} с; каждая строка учтена со своей длительностью",
        )
        log.warn(cause, changes)
    cause = Text(
        "is taken to last over an hour, until the next row; if the measurement was shorter, give "
        "--row-length",
        "считается длящейся больше часа, до следующей строки; если замер был короче, укажите --row-length",
    )
    log.warn(cause, lengths_ms > HOUR_MS)
