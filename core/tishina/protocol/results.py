"""One point's results, to 1 dB (§1.19). The longer the time, the more compact the tables."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from tishina.bands import OCTAVES
from tishina.compliance.decision import Outcome
from tishina.compliance.limits import Limits
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.compliance.wording import OUTCOMES, PERIODS, clock_span
from tishina.decibels import energy_mean, round_half_up
from tishina.documents.blocks import Block, Bullets, Cell, Content, Figure, Number, Paragraph, Table
from tishina.phrases import phrase
from tishina.protocol.cells import explained, level_cell, limit_cell, limits_cell, maximum_cell
from tishina.protocol.changes import was_excess
from tishina.protocol.charts import Marks, Spectrum, period_chart, spectrum_chart, time_chart
from tishina.protocol.content import Place, judged_span
from tishina.protocol.words import (
    DASH,
    DATE,
    LIMIT,
    PERIOD,
    VERDICT,
    date_text,
    duration_text,
    joined,
    month_text,
    outcome_cell,
    period_text,
)
from tishina.text import Lang, Text

MOST_LISTED = 20  # periods; past it they are summed by month, and each is in the calendar
_MOST_EXPLAINED = 3
_MONTHS_ACROSS = 6
_U_ADDED = Text("U, dB,\nadded", "U, дБ,\nприбав-\nляется")


def result_blocks(place: Place, lang: Lang, marks: Sequence[Marks] = ()) -> Iterator[Block]:
    """Return a point's tables, charts and reasons."""
    periods = [verdict for verdict in place.verdicts if verdict.basis != "measurement"]
    if len(periods) <= MOST_LISTED:
        yield verdict_table(place, place.verdicts, Text("Levels against their limits", "Уровни и нормативы"))
    else:
        yield monthly_table(periods)
        yield from excess_blocks(place)
        yield from changed_blocks(place)
        yield from measurement_blocks(place)
    yield from _source_table(place)
    yield from chart_blocks(place, lang, marks)
    yield from _spectrum_blocks(place, lang)
    deciding = sorted(place.heard, key=_severity, reverse=True)[:_MOST_EXPLAINED]
    if len(place.verdicts) > _MOST_EXPLAINED:
        deciding = worst_of_each(place.heard)
    for verdict in (verdict for verdict in place.verdicts if any(verdict is one for one in deciding)):
        worst = (
            Text(" (the worst result)", " (наихудший результат)") if len(place.heard) > len(deciding) else ""
        )
        yield Paragraph(
            phrase("Grounds for {p}{w}:", "Обоснование: {p}{w}", p=result_name(place, verdict), w=worst),
            "strong",
        )
        yield Bullets([*verdict.reasons, *(verdict.source.reasons if verdict.source else ())])


def result_name(place: Place, verdict: Verdict | VibrationVerdict) -> Text:
    """Return a result's date and period, with a measurement's times if the period has other results."""
    if not isinstance(verdict, Verdict) or verdict.basis != "measurement":
        return period_text(verdict)
    if sum((one.date, one.period) == (verdict.date, verdict.period) for one in place.verdicts) < 2:
        return period_text(verdict)
    times = clock_span(judged_span(verdict), place.on(verdict.date).tz)
    return phrase("{p}, measurement {t}", "{p}, измерение {t}", p=period_text(verdict), t=times)


def verdict_table(place: Place, verdicts: Sequence[Verdict], caption: Text) -> Table:
    """Give each result a row. A level that breaks its limit is marked."""
    added = {place.on(verdict.date).rules.uncertainty.added for verdict in verdicts}
    head: list[list[Content]] = [
        [
            *(Cell(title, rows=2) for title in (DATE, PERIOD, Text("Time counted", "Учтённое время"))),
            Cell(Text("LAeq, dBA", "LAeq, дБА"), columns=3),
            Cell(Text("LAmax, dBA", "LAmax, дБА"), columns=2),
            Cell(_U_ADDED if added == {True} else Text("U, dB", "U, дБ"), rows=2),
            Cell(VERDICT, rows=2),
        ],
        [
            Text("level", "уровень"),
            Text("loudest hour", "макс. за час"),
            _LOWER_LIMIT,
            Text("level", "уровень"),
            _LOWER_LIMIT,
        ],
    ]
    rows: list[list[Content]] = []
    for verdict in verdicts:
        setup = place.on(verdict.date)
        over = {excess.quantity for excess in verdict.excesses}
        by_hour, hour = verdict.basis == "loudest_hour", verdict.loudest_hour
        when: Content = PERIODS[verdict.period]
        if verdict.basis == "measurement":
            times = clock_span(judged_span(verdict), setup.tz) if verdict.measured else ""
            when = joined([PERIODS[verdict.period], times], "\n")
            hour = hour if verdict.usable_s >= 3600 else None
        uncertainty: Content = Number(verdict.uncertainty_db if verdict.usable_s else None)
        if verdict.usable_s and setup.rules.uncertainty.added and False in added:
            uncertainty = phrase("{u:.1f},\nadded", "{u:.1f},\nприбав-\nляется", u=verdict.uncertainty_db)
        equivalent = level_cell(verdict.LAeq, "LAeq" in over and not by_hour)
        if _unjudged(verdict):
            equivalent = f"{round_half_up(verdict.LAeq or 0):.0f}*"
        rows.append(
            [
                date_text(verdict.date),
                when,
                duration_text(verdict.usable_s),
                equivalent,
                level_cell(hour.LAeq if hour else None, "LAeq" in over and by_hour),
                limits_cell(verdict.limit, "LAeq"),
                maximum_cell([verdict], "LAmax" in over),
                limits_cell(verdict.limit, "LAmax"),
                uncertainty,
                outcome_cell(verdict),
            ]
        )
    caption = explained(caption, [verdict.limit for verdict in verdicts], verdicts)
    if any(map(_unjudged, verdicts)):
        caption = phrase(
            "{x}. The sign * marks an LAeq that is not judged, for want of data",
            "{x}. Знаком * отмечен LAeq, который не оценивался из-за недостатка данных",
            x=caption,
        )
    return Table(head, rows, caption, [0, 0, 1.35, 1, 1, 1, 1, 1, 0, 2], [])


def _unjudged(verdict: Verdict) -> bool:
    """Beside an excess of something else, an LAeq from too little data would look as if it were judged."""
    over = {excess.quantity for excess in verdict.excesses}
    return bool(over) and "LAeq" not in over and not verdict.sufficient


_LOWER_LIMIT = Text("limit", "норма")


def _limits_text(limits: Limits) -> Text:
    words = "{x.LAeq} / {x.LAmax}" + (" ({x.source.LAeq}\xa0/\xa0{x.source.LAmax})" if limits.source else "")
    return phrase(words, words, x=limits)


def _totals_cells(verdicts: Sequence[Verdict]) -> list[Content]:
    """Return the count of each verdict, and the levels over all usable time."""
    heard = [verdict for verdict in verdicts if verdict.LAeq is not None]
    return [
        *(_count_cell([v for v in verdicts if v.verdict == outcome]) for outcome in OUTCOMES),
        Number(energy_mean([v.LAeq or 0.0 for v in heard], [v.usable_s for v in heard]), 0),
        Number(max((v.LAeq or 0.0 for v in heard), default=None), 0),
        maximum_cell(heard),
        joined(dict.fromkeys(_limits_text(verdict.limit) for verdict in verdicts)),
    ]


def _count_cell(alike: Sequence[Verdict]) -> Content:
    changed = sum(verdict.changed for verdict in alike)
    text = f"{len(alike)} ({changed}†)" if changed else str(len(alike))
    return Cell(text, tone="bad") if alike and alike[0].verdict == "exceeded" else text


def totals_table(
    first_heading: Text, groups: Sequence[tuple[Text | str, Sequence[Verdict]]], caption: Text
) -> Table:
    """Sum up groups of periods, the days apart from the nights."""
    head: list[list[Content]] = [
        [
            Cell(first_heading, rows=2),
            Cell(PERIOD, rows=2),
            Cell(Text("Number of periods", "Число периодов"), columns=3),
            Cell(Text("LAeq, dBA", "LAeq, дБА"), columns=2),
            Cell(Text("LAmax, dBA", "LAmax, дБА"), rows=2),
            Cell(joined([LIMIT, "LAeq\xa0/\xa0LAmax"], " "), rows=2),
        ],
        [
            Text("compliant", "в норме"),
            Text("exceeded", "с превы\u00adшением"),
            Text("too little data", "мало данных"),
            Text("overall", "общий"),
            Text("highest", "наиб."),
        ],
    ]
    rows: list[list[Content]] = []
    for title, verdicts in groups:
        kinds = {name: own for name in PERIODS if (own := [v for v in verdicts if v.limits_of == name])}
        for n, (name, own) in enumerate(kinds.items()):
            rows.append([*([] if n else [Cell(title, rows=len(kinds))]), PERIODS[name], *_totals_cells(own)])
    if any(verdict.changed for _, verdicts in groups for verdict in verdicts):
        caption = phrase("{x} (†: of them, changed)", "{x} († — из них изменено)", x=caption)
    every = [verdict for _, verdicts in groups for verdict in verdicts]
    caption = explained(caption, [verdict.limit for verdict in every], every)
    return Table(head, rows, caption, [1.9, 0, 1.1, 1.1, 1, 0.9, 0.9, 0.9, 1.5], [0])


def monthly_table(periods: Sequence[Verdict]) -> Table:
    """Sum a point's periods by month."""
    months = groupby(periods, lambda verdict: (verdict.date.year, verdict.date.month))
    groups: list[tuple[Text | str, Sequence[Verdict]]] = [
        (month_text(*key), list(own)) for key, own in months
    ]
    if len(groups) > 1:
        groups.append((Text("All the time", "За всё время"), periods))
    return totals_table(Text("Month", "Месяц"), groups, Text("Results by month", "Результаты по месяцам"))


def excess_blocks(place: Place) -> list[Block]:
    """List the periods with an excess, or the worst of them."""
    excesses = [v for v in place.verdicts if v.verdict == "exceeded" and v.basis != "measurement"]
    caption = Text("Periods with an excess", "Периоды с превышением")
    if len(excesses) > MOST_LISTED:
        caption = phrase(
            "The {n} worst of the {all} periods with an excess",
            "Периоды с наибольшим превышением: {n} из {all}",
            n=MOST_LISTED,
            all=len(excesses),
        )
        excesses = sorted(sorted(excesses, key=_severity)[-MOST_LISTED:], key=lambda verdict: verdict.span)
    return [verdict_table(place, excesses, caption)] if excesses else []


def changed_blocks(place: Place) -> list[Block]:
    """List the changed periods that have no excess now, or some of them: first those that had one."""
    changed = [
        v for v in place.verdicts if v.changed and v.verdict != "exceeded" and v.basis != "measurement"
    ]
    caption = Text(
        "Changed periods with no excess now", "Изменённые периоды, в которых теперь нет превышения"
    )
    if len(changed) > MOST_LISTED:
        caption = phrase("{x}: {n} of {all}", "{x}: {n} из {all}", x=caption, n=MOST_LISTED, all=len(changed))
        changed = sorted(sorted(changed, key=was_excess)[-MOST_LISTED:], key=lambda verdict: verdict.span)
    return [verdict_table(place, changed, caption)] if changed else []


def measurement_blocks(place: Place) -> list[Block]:
    """List the declared measurements."""
    measurements = [verdict for verdict in place.verdicts if verdict.basis == "measurement"]
    return [verdict_table(place, measurements, Text("Measurements", "Измерения"))] if measurements else []


def calendar_blocks(periods: Sequence[Verdict]) -> Iterator[Block]:
    """Give every period's levels, half a year to a table."""
    by_key: dict[tuple[int, int, int, str], Verdict] = {
        (v.date.year, v.date.month, v.date.day, v.period): v for v in periods
    }
    months = list(dict.fromkeys(key[:2] for key in by_key))
    names = [name for name in PERIODS if any(verdict.period == name for verdict in periods)]
    for first in range(0, len(months), _MONTHS_ACROSS):
        shown = months[first : first + _MONTHS_ACROSS]
        head: list[list[Content]] = [
            [Cell(Text("Day", "Число"), rows=2), *(Cell(month_text(*m), columns=len(names)) for m in shown)],
            [PERIODS[name] for _ in shown for name in names],
        ]
        rows = [
            [
                str(day),
                *(_calendar_cell(by_key.get((*month, day, name))) for month in shown for name in names),
            ]
            for day in sorted({key[2] for key in by_key if key[:2] in shown})
        ]
        caption = Text("LAeq/LAmax of each period, dBA", "LAeq/LAmax за каждый период, дБА")
        yield Table(head, rows, caption, [0, *[1] * len(shown) * len(names)], [])
    yield Paragraph(
        Text(
            "Bold on a tint: an excess. In brackets: too little data for a verdict. "
            "*: provisional. †: changed. ≥: a lower bound. –: no usable time.",
            "Жирным на цветном фоне — превышение; в скобках — данных для оценки недостаточно; "
            "* — предварительно; † — изменено; ≥ — оценка снизу; прочерк — нет учтённого времени.",
        ),
        "small",
    )


def _calendar_cell(verdict: Verdict | None) -> Content:
    if verdict is None or verdict.LAeq is None:
        return DASH + "†" * verdict.changed if verdict else ""
    level_db = (
        verdict.loudest_hour.LAeq
        if verdict.basis == "loudest_hour" and verdict.loudest_hour
        else verdict.LAeq
    )
    sign, maximum_db = ("≥", verdict.LAmax_at_least) if verdict.maximum_is_bound else ("", verdict.LAmax)
    text = f"/{sign}".join(
        DASH if db is None else f"{round_half_up(db):.0f}" for db in (level_db, maximum_db)
    )
    text += "*" * verdict.provisional + "†" * verdict.changed
    if verdict.verdict == "exceeded":
        return Cell(text, tone="bad")
    return text if verdict.verdict == "compliant" else f"({text})"


def chart_blocks(place: Place, lang: Lang, marks: Sequence[Marks] = ()) -> list[Block]:
    """Return the time chart: of the levels themselves, or over a long time of each period's result."""
    if len(place.levels):
        caption = phrase(
            "Levels over time, in steps of {step}. Shading shows the share of a step that was left out",
            "Уровни во времени с шагом {step}. Заливка — не учтённая доля шага",
            step=duration_text(int(place.levels.duration_ms[0]) / 1000),
        )
        return [Figure(time_chart(place, lang, marks), caption)]
    if not any(verdict.usable_s or any(verdict.left_out_s.values()) for verdict in place.verdicts):
        return []
    caption = Text(
        "Levels of each period. The height of the shading is the share of it that was left out",
        "Уровни за каждый период. Высота фоновой заливки — доля не учтённого времени",
    )
    return [Figure(period_chart(place, lang, marks), caption)]


def worst_of_each(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the worst day and the worst night."""
    kinds = ([verdict for verdict in verdicts if verdict.limits_of == name] for name in PERIODS)
    return [max(own, key=_severity) for own in kinds if own]


def _severity(verdict: Verdict) -> tuple[bool, bool, tuple[bool, float]]:
    worst = verdict.worst_excess
    return (
        bool(worst),
        bool(worst) or verdict.sufficient,
        worst or (False, (verdict.LAeq or 0) - verdict.limit.of_source.LAeq),
    )


def octave_head(first: Text) -> list[list[Content]]:
    """Return the heading of a table of octave levels."""
    title = Text(
        "Level, dB, in the octave band of, Hz", "Уровни звукового давления, дБ, в октавных полосах, Гц"
    )
    return [
        [Cell(first, rows=2), Cell(title, columns=len(OCTAVES))],
        [phrase("{hz}", "{hz}", hz=float(band)) for band in OCTAVES],
    ]


def _spectrum_blocks(place: Place, lang: Lang) -> Iterator[Block]:
    measured = [verdict for verdict in place.heard if verdict.octaves]
    if not measured:
        if place.heard:
            yield Paragraph(
                Text("Octave levels were not measured.", "Уровни в октавных полосах не измерялись."), "small"
            )
        return
    worst = worst_of_each(measured)
    # Where octaves decide, each result needs its own; elsewhere the worst periods stand for the rest.
    deciding = [
        v
        for v in measured
        if v.character.constant and (len(measured) <= MOST_LISTED or v.basis == "measurement")
    ]
    rows: list[list[Content]] = []
    for verdict in (v for v in measured if any(v is one for one in (*worst, *deciding))):
        over = {excess.quantity for excess in verdict.excesses}
        rows.append([period_text(verdict), *(level_cell(verdict.octaves.get(b), b in over) for b in OCTAVES)])
        if verdict.source and verdict.source.octaves and place.setup.circumstances.background:
            own = (
                verdict.source.octaves.get(b) if b in place.setup.circumstances.background.octaves else None
                for b in OCTAVES
            )
            if any(levels := list(own)):
                rows.append([Text("the source alone", "источник без фона"), *map(level_cell, levels)])
        rows.append([_LOWER_LIMIT, *map(limit_cell, verdict.limit.octaves.values())])
        if verdict.limit.source:
            title = Text("limit for the equipment", "норма для оборудования")
            rows.append([title, *map(limit_cell, verdict.limit.source.octaves.values())])
    caption = Text("Octave levels", "Уровни в октавных полосах")
    if not any(verdict.character.constant for verdict in measured):
        caption = Text(
            "Octave levels, for information: they decide only for constant noise (§1.12)",
            "Уровни в октавных полосах (справочно: нормируются только для постоянного шума, п. 1.12)",
        )
    yield Table(octave_head(PERIOD), rows, caption, [3.2, *[1] * len(OCTAVES)])
    spectra = [
        Spectrum(
            period_text(v),
            v.octaves,
            v.limit.octaves,
            [e.quantity for e in v.excesses],
            source_limits=v.limit.source.octaves if v.limit.source else None,
        )
        for v in worst
    ]
    yield Figure(
        spectrum_chart(spectra, lang), Text("The spectrum against its limit", "Спектр и нормативная кривая")
    )


def _source_table(place: Place) -> list[Block]:
    sourced = [verdict for verdict in place.heard if verdict.source]
    shown = sourced if len(sourced) <= MOST_LISTED else worst_of_each(sourced)
    rows: list[list[Content]] = [
        [
            result_name(place, verdict),
            *(Number(db, 0) for db in (verdict.LAeq, verdict.source.background, verdict.source.LAeq)),
            limit_cell(verdict.limit.of_source.LAeq),
            _source_outcome(verdict, verdict.source.verdict),
        ]
        for verdict in shown
        if verdict.source
    ]
    head = [
        PERIOD,
        Text("Total", "Суммарный"),
        Text("Background", "Фон"),
        Text("Source", "Источник"),
        LIMIT,
        VERDICT,
    ]
    caption = Text(
        "The source apart from the background: LAeq, dBA (§2.5)", "Источник без фона: LAeq, дБА (п. 2.5)"
    )
    return [Table([head], rows, caption, [1.6, 1, 1, 1, 1, 1.8])] if rows else []


def _source_outcome(verdict: Verdict, outcome: Outcome) -> Text:
    """The table gives only LAeq, so it must say when the maximum fails."""
    if outcome == "exceeded" and any(excess.quantity == "LAmax" for excess in verdict.excesses):
        return Text("exceeded: LAmax is over its limit", "превышение: LAmax выше норматива")
    return OUTCOMES[outcome]
