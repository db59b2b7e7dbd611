"""A point's levels and verdicts as tables, each with notes on what its figures rest on."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import accumulate
from typing import Any

import msgspec
import numpy as np

from tishina.arrays import Floats
from tishina.compliance.history import Change, changed_warning, former_change
from tishina.compliance.indicators import Distribution
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict import Verdict
from tishina.compliance.verdict_json import VerdictJson
from tishina.compliance.wording import LEFT_OUT_REASONS, OUTCOMES, PERIODS
from tishina.errors import InputError
from tishina.formats.export import Sheet, Value
from tishina.phrases import phrase, shown_db
from tishina.protocol.words import date_text, joined
from tishina.quantities import QUANTITIES, Kind
from tishina.rollup import with_weights
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Flag, Series, Span
from tishina.text import Lang, Text
from tishina.times import from_ms, to_ms
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.results.levels import levels
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import current
from tishina_server.results.verdicts import period_of, verdicts
from tishina_server.services import Services

MAX_CELLS = {"csv": 10_000_000, "xlsx": 2_000_000}
MAX_DAYS_OF_SECONDS = 31

_PERCENTILES = ("L10", "L50", "L90")
_ENERGY = Text(
    "LAeq is the energy mean over usable time; time left out (MUK 4.3.2194-07 §1.14, §1.20) is not in it.",
    "LAeq — энергетическое среднее за пригодное время; исключённое (МУК 4.3.2194-07, пп. 1.14, "
    "1.20) не входит.",
)
_BASIS = {
    "noise": Text(
        "Levels in dB re 20 µPa, before corrections; bands are unweighted; wind in m/s.",
        "Уровни в дБ отн. 20 мкПа, без поправок; полосы без частотной коррекции; ветер в м/с.",
    ),
    "vibration": Text("R.m.s. accelerations in m/s².", "Среднеквадратичные ускорения в м/с²."),
    "weather": Text(
        "Wind in m/s (the highest in a row), rain in mm, temperature in °C, humidity in %, pressure in hPa.",
        "Ветер в м/с (наибольший за строку), осадки в мм, температура в °C, влажность в %, давление в гПа.",
    ),
}
_FLAGS = ", ".join(f"{flag.value} {str(flag.name).lower()}" for flag in Flag)
_HISTORY_HEADINGS = (
    Text("Changed", "Изменено"),
    Text("Former verdict", "Прежнее заключение"),
    Text("Former provisional", "Прежнее предварительно"),
    Text("Former LAeq, dBA", "Прежний LAэкв, дБА"),
    Text("Former LAeq limit, dBA", "Прежний ПДУ LAэкв, дБА"),
    Text("Former LAmax, dBA", "Прежний LAмакс, дБА"),
    Text("Former LAmax limit, dBA", "Прежний ПДУ LAмакс, дБА"),
    Text("History", "История"),
)
_MOST_HISTORY_LETTERS = 30_000


class _Changed(msgspec.Struct):
    """As much of a stored verdict as says whether it is changed."""

    date: date
    period: PeriodName
    span: Span
    history: tuple[Change, ...] = ()


def origin(name: str, point: PointSetup, *, simulated: bool) -> list[Text]:
    """Return the notes that say whose data a table holds."""
    notes = [
        Text(
            f"Point {name} ({point.id}); times in {point.tz}.",
            f"Точка {name} ({point.id}); время: {point.tz}.",
        )
    ]
    return [*notes, Text("SIMULATED data.", "Данные СМОДЕЛИРОВАНЫ.")] if simulated else notes


def levels_sheet(
    services: Services,
    point: PointSetup,
    dates: tuple[date | None, date | None],
    *,
    kind: Kind,
    step_s: int,
    bands: bool,
    max_cells: int,
    notes: Sequence[Text],
    period: PeriodName | None = None,
) -> Sheet:
    """Return levels in rows of `step_s`, or with a step of 0 as measured, which `assess` reads back.

    With a `period`, they are the rows of that one day or night of the first date.
    """
    step_ms, (first, last) = step_s * SECOND_MS, dates
    if period is None:
        span = _span_with_data(services, point, kind, dates)
    elif first and last in (None, first) and not step_ms:
        span = period_of(point, first, period).span
    else:
        raise InputError(
            Text("period needs one date, as first, and step=0", "для period нужны одна дата (first) и step=0")
        )
    if step_ms and DAY_MS % step_ms:
        raise InputError(
            Text("the step must divide a day", "шаг должен укладываться в сутки целое число раз")
        )
    if span and (not step_ms or step_ms % MINUTE_MS):
        _refuse_long(span)
    wanted = [name for name in QUANTITIES[kind] if bands or not ("third_" in name or "octave_" in name)]
    times_s = ["usable_s", "measured_s", *(f"{reason}_s" for reason in LEFT_OUT_REASONS)] if step_ms else []
    parts, cells = [], 0
    for piece in _pieces(span, point, step_ms):
        if step_ms:
            part = levels(services, point, kind, piece, step_ms, with_weights([*wanted, *times_s]))
        else:
            part = gated_seconds(services.store, point, kind, piece)
            if period:  # a row that lies across its edge counts in it for that part
                part = part.within(piece)
            else:
                part = part.take((part.start_ms >= piece.start_ms) & (part.start_ms < piece.end_ms))
        kept = {name: part.columns[name] for name in (*wanted, *times_s) if name in part.columns}
        kept = {name: values for name, values in kept.items() if not np.isnan(values).all()}
        parts.append(Series(part.start_ms, part.duration_ms, part.flags, kept))
        if (cells := cells + len(part) * (len(kept) + 4)) > max_cells:
            raise InputError(
                Text(
                    f"that is over {max_cells // 10**6} million cells; ask for fewer days or a longer step",
                    f"выходит больше {max_cells // 10**6} млн ячеек; сократите срок или увеличьте шаг",
                )
            )
    series = Series.join(parts)
    names = [name for name in (*wanted, *times_s) if name in series.columns]
    basis = [_BASIS[kind], _ENERGY] if step_ms and kind == "noise" else [_BASIS[kind]]
    if not step_ms:
        basis.append(
            Text(
                f"Rows as measured. Flags add up: {_FLAGS}.",
                f"Строки как измерены. Флаги складываются: {_FLAGS}.",
            )
        )
    start = Text("A time is the start of its row.", "Время — начало интервала строки.")
    return Sheet(
        Text("Levels", "Уровни"),
        ["time", "utc_offset_h", "duration_s", *names, *([] if step_ms else ["flags"])],
        _level_rows(series, names, point, decimals=9 if kind == "vibration" else 3, with_flags=not step_ms),
        [
            *notes,
            start,
            *basis,
            *_changed_notes(services, point, span if period and span else _asked(point, dates)),
        ],
    )


def verdicts_sheet(
    services: Services,
    point: PointSetup,
    dates: tuple[date | None, date | None],
    lang: Lang,
    *,
    percentiles: bool,
    notes: Sequence[Text],
) -> Sheet:
    """Return one row for each day and night."""
    found = verdicts(services, point, dates[0] or date.min, dates[1] or date.max)
    headings: list[Text | str] = [
        Text("Date", "Дата"),
        Text("Period", "Период"),
        Text("Verdict", "Заключение"),
        Text("Provisional", "Предварительно"),
        Text("LAeq, dBA", "LAэкв, дБА"),
        Text("LAeq limit, dBA", "ПДУ LAэкв, дБА"),
        Text("LAmax, dBA", "LAмакс, дБА"),
        Text("LAmax limit, dBA", "ПДУ LAмакс, дБА"),
        Text("Loudest hour", "Самый шумный час"),
        Text("Its LAeq, dBA", "Его LAэкв, дБА"),
        Text("Coverage, %", "Полнота, %"),
        Text("Usable, s", "Пригодно, с"),
        *(Text(f"Left out: {why.en}, s", f"Не учтено: {why.ru}, с") for why in LEFT_OUT_REASONS.values()),
        Text("Rules", "Нормы"),
        Text("Reasons", "Основания"),
        Text("Warnings", "Предупреждения"),
    ]
    rows = [_verdict_row(verdict.to_json(point.on(verdict.date).tz, lang)) for verdict in found]
    basis = [
        _ENERGY,
        Text(
            "Levels and limits are after corrections. Levels are rounded to 1 dB before they are "
            "compared (§1.19). "
            "A night carries the date on which it starts.",
            "Уровни и ПДУ даны с поправками. Перед сравнением уровни округляются до 1 дБ (п. 1.19). "
            "Ночь относится к дате её начала.",
        ),
    ]
    if percentiles and found:
        spans = [each.span for each in found]
        _refuse_long(Span(spans[0].start_ms, spans[-1].end_ms))
        headings += [Text(f"{name}, dBA", f"{name}, дБА") for name in _PERCENTILES]
        headings.append(Text("Basis of percentiles, s", "Интервал для процентилей, с"))
        for row, span in zip(rows, spans, strict=True):
            distribution = Distribution()
            for piece in span.pieces(4 * HOUR_MS):
                distribution.add(gated_seconds(services.store, point, "noise", piece).within(piece))
            figures: dict[str, Any] = dict(distribution.percentiles() or {})
            row += map(figures.get, (*_PERCENTILES, "basis_s"))
        basis.append(
            Text(
                "Percentiles come from the distribution of the whole period's usable LAeq rows, "
                "whose length is the basis.",
                "Процентили взяты из распределения всех пригодных значений LAeq за период с "
                "указанным интервалом.",
            )
        )
    headings += _HISTORY_HEADINGS  # last, so that the columns of release 0.1 keep their places
    headings += [
        Text("LAmax at least, where not measured, dBA", "LAмакс не ниже, если не измерялся, дБА"),
        Text("LAeq limit of the building's equipment, dBA", "ПДУ LAэкв для оборудования здания, дБА"),
        Text("LAmax limit of the building's equipment, dBA", "ПДУ LAмакс для оборудования здания, дБА"),
    ]
    for row, verdict in zip(rows, found, strict=True):
        own = verdict.limit.source
        row += _history_cells(verdict, point.tz)
        row += [shown_db(verdict.LAmax_at_least), own.LAeq if own else None, own.LAmax if own else None]
    return Sheet(Text("Verdicts", "Заключения"), headings, rows, [*notes, *basis])


def _history_cells(verdict: Verdict, tz: tzinfo) -> list[Value]:
    was: list[Value] = [None] * 6
    if former := verdict.former:
        before, limit = former.before, former.before.lowest_limit
        was = [OUTCOMES[before.verdict], before.provisional, shown_db(before.LAeq), limit["LAeq"]]
        was += [shown_db(before.LAmax), limit["LAmax"]]
    lines = [_history_line(change, tz) for change in verdict.history]
    # A cell holds so much, and the oldest lines have the first results.
    kept = sum(
        total <= _MOST_HISTORY_LETTERS for total in accumulate(max(len(t.en), len(t.ru)) for t in lines)
    )
    if more := len(lines) - kept:
        lines[kept:] = [
            phrase(
                "Later changes, which the API lists: {n}", "Более поздних изменений (см. API): {n}", n=more
            )
        ]
    return [verdict.changed, *was, joined(lines, " | ") if lines else None]


def _history_line(change: Change, tz: tzinfo) -> Text:
    cause = change.cause
    return phrase(
        "{t:%Y-%m-%d %H:%M}{by}: {what}{why}. Before: {c.before.text}. After: {c.after.text}",
        "{t:%d.%m.%Y %H:%M}{by}: {what}{why}. Было: {c.before.text}. Стало: {c.after.text}",
        t=from_ms(cause.at_ms, tz),
        by=cause.by and f", {cause.by}",
        what=cause.what,
        why=cause.why and phrase(". Reason given: {x}", ". Указанная причина: {x}", x=cause.why),
        c=change,
    )


def _one_line(note: Text) -> Text:
    """A line break in a person's reason could pass for a row when the table is read as a log."""
    return Text(" ".join(note.en.split()), " ".join(note.ru.split()))


def _changed_notes(services: Services, point: PointSetup, asked: Span) -> list[Text]:
    """Warn of each changed period in the time that was asked for, even if it has no rows left."""
    first, last = (from_ms(ms, point.tz).date() for ms in asked)
    found = current(services, point.id).verdicts(first - timedelta(1), last, _Changed)
    return [
        _one_line(
            joined(
                [date_text(one.date), ", ", PERIODS[one.period], ". ", changed_warning(former, point.tz)], ""
            )
        )
        for one in found
        if one.span.overlap(asked) and (former := former_change(one.history))
    ]


def _verdict_row(verdict: VerdictJson) -> list[Value]:
    hour = verdict["loudest_hour"]
    return [
        date.fromisoformat(verdict["date"]),
        PERIODS[verdict["period"]],
        OUTCOMES[verdict["verdict"]],
        verdict["provisional"],
        verdict["LAeq"],
        verdict["limit"]["LAeq"],
        verdict["LAmax"],
        verdict["limit"]["LAmax"],
        datetime.fromisoformat(hour["start"]).replace(tzinfo=None) if hour else None,
        hour["LAeq"] if hour else None,
        round(100 * verdict["coverage"], 2),
        verdict["usable_s"],
        *(verdict["left_out_s"][reason] for reason in LEFT_OUT_REASONS),
        verdict["rules"],
        "; ".join(verdict["reasons"]),
        "; ".join(verdict["warnings"]),
    ]


def _midnight_ms(day: date, point: PointSetup) -> int:
    return to_ms(datetime.combine(day, time()), point.tz)


def _asked(point: PointSetup, dates: tuple[date | None, date | None]) -> Span:
    first, last = dates
    return Span(
        _midnight_ms(first, point) if first else ALL_TIME.start_ms,
        _midnight_ms(last + timedelta(days=1), point) if last else ALL_TIME.end_ms,
    )


def _span_with_data(
    services: Services, point: PointSetup, kind: Kind, dates: tuple[date | None, date | None]
) -> Span | None:
    """Return the part of the calendar days that has data, in whole hours."""
    asked = _asked(point, dates)
    hours = current(services, point.id).rollup(kind, HOUR_MS, asked.widened(HOUR_MS), ["measured_s"])
    return hours.span.overlap(asked) if len(hours) else None


def _pieces(span: Span | None, point: PointSetup, step_ms: int) -> Iterator[Span]:
    """Yield the span a local day at a time, so that rows keep to the clock when it changes."""
    day = from_ms(span.start_ms, point.tz).date() if span else date.max
    while span and (start_ms := _midnight_ms(day, point)) < span.end_ms:
        day += timedelta(days=1)
        whole = Span(start_ms, _midnight_ms(day, point))
        if shared := whole if step_ms else whole.overlap(span):
            yield shared


def _refuse_long(span: Span) -> None:
    if span.end_ms - span.start_ms > (MAX_DAYS_OF_SECONDS + 1) * DAY_MS:
        raise InputError(
            Text(
                f"percentiles and steps under a minute are given for at most {MAX_DAYS_OF_SECONDS} "
                "days at a time",
                f"процентили и шаг меньше минуты выдаются не больше чем за {MAX_DAYS_OF_SECONDS} день за раз",
            )
        )


def _level_rows(
    series: Series, names: list[str], point: PointSetup, *, decimals: int, with_flags: bool
) -> Iterator[list[Value]]:
    values: Floats = np.vstack([series.duration_ms / SECOND_MS, series.matrix(names).round(decimals)]).T
    for start_ms, numbers, flags in zip(series.start_ms.tolist(), values, series.flags.tolist(), strict=True):
        start = from_ms(start_ms, point.tz)
        offset_h = (start.utcoffset() or timedelta()) / timedelta(hours=1)
        yield [start.replace(tzinfo=None), offset_h, *numbers.tolist(), *([flags] if with_flags else [])]
