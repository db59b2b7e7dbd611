"""A site's monthly summary, and its yearly report on production control."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from tishina.compliance.production_control import Mode, Obligation, Season, season_text
from tishina.compliance.wording import PERIODS, STATES
from tishina.documents.blocks import (
    Block,
    Bullets,
    Cell,
    Content,
    Document,
    Heading,
    Paragraph,
    Signatures,
    Table,
)
from tishina.documents.pdf import render_pdf
from tishina.phrases import phrase
from tishina.protocol.builder import MADE_WITH, point_heading
from tishina.protocol.cells import BOUND_NOTE, bounded_cell, level_cell
from tishina.protocol.changes import history_blocks
from tishina.protocol.conclusion import LEGAL_FORCE, conclusion_blocks, warnings_of
from tishina.protocol.conditions import exclusion_blocks, time_table
from tishina.protocol.content import Place, Protocol, SealNote
from tishina.protocol.instruments import instrument_blocks
from tishina.protocol.origin import origin_blocks
from tishina.protocol.results import (
    changed_blocks,
    chart_blocks,
    excess_blocks,
    measurement_blocks,
    monthly_table,
    totals_table,
)
from tishina.protocol.setting import by_point, points_table, rules_blocks
from tishina.protocol.words import (
    DASH,
    PERIOD,
    POINT,
    SIMULATED,
    date_text,
    dates_text,
    joined,
    month_text,
    period_text,
    span_text,
)
from tishina.text import SIMULATED_STAMP, Lang, Text

MOST_CHARTS = 24  # each takes a fifth of a second


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a summary or a report is made from. `names` gives points' names by the ids in `obligations`.

    `warnings` are of what the programme leaves out, which the places and obligations cannot show.
    """

    site: str
    date: datetime.date
    places: Sequence[Place]
    simulated: bool = False
    zone: datetime.tzinfo = datetime.UTC
    obligations: Sequence[Obligation] = ()
    modes: Sequence[tuple[Mode, str]] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    type_approvals: Mapping[tuple[str, str], str] = field(default_factory=dict)
    seal: SealNote | None = None
    warnings: Sequence[Text] = ()
    made_ms: int | None = None
    carried_over: Sequence[Season] = ()  # seasons that open in this year and count for the next

    @property
    def as_protocol(self) -> Protocol:
        """The same results, for the parts that a protocol has too."""
        return Protocol(places=self.places, date=self.date, made_ms=self.made_ms, seal=self.seal)


def summary_pdf(report: Report, year: int, month: int, lang: Lang) -> bytes:
    """Return a month's summary."""
    title = Text("Monthly summary of noise monitoring", "Месячная сводка мониторинга шума")
    blocks = [
        *_overview(report),
        *_left_out(report),
        *_points(report, lang, by_month=False),
        *_remarks(report),
    ]
    return _pdf(report, title, month_text(year, month), blocks, lang)


def yearly_pdf(report: Report, year: int, lang: Lang) -> bytes:
    """Return a year's report on production control."""
    title = Text("Report on production control of noise", "Отчёт о производственном контроле шума")
    blocks = [
        *_obligations(report),
        *(_carried_over(season, year + 1) for season in report.carried_over),
        *_left_out(report),
        *_modes(report),
        *_overview(report),
        *_points(report, lang, by_month=True),
        *_remarks(report),
        Signatures(
            [
                (
                    Text("Responsible for production control", "Ответственный за производственный контроль"),
                    "",
                ),
                (Text("Head of the enterprise", "Руководитель предприятия"), ""),
            ]
        ),
    ]
    return _pdf(report, title, phrase("{year:d}", "за {year:d} год", year=year), blocks, lang)


def _pdf(report: Report, title: Text, when: Text, blocks: list[Block], lang: Lang) -> bytes:
    dated = phrase(
        "{when}, as of {date}", "{when}, по состоянию на {date}", when=when, date=date_text(report.date)
    )
    document = Document(
        title,
        [*([Paragraph(SIMULATED, "box")] if report.simulated else []), *blocks],
        subtitle=dated,
        organisation=report.site,
        running=joined([title, when], ": "),
        stamp=SIMULATED_STAMP if report.simulated else "",
    )
    return render_pdf(document, lang)


def _overview(report: Report) -> Iterator[Block]:
    places = report.places
    yield Heading(Text("Overview", "Итоги"))
    if not any(place.verdicts for place in places):
        yield Paragraph(Text("Nothing was measured in this time.", "За это время измерений нет."), "box")
        return
    yield from conclusion_blocks(report.as_protocol)
    if silent := [f"{number} ({place.name})" for number, place in enumerate(places, 1) if not place.verdicts]:
        text = phrase(
            "These points have no data in this time, and the conclusion does not hold for them: {x}.",
            "В этих точках данных за это время нет, и вывод к ним не относится: {x}.",
            x=joined(silent),
        )
        yield Paragraph(text, "strong")
    yield points_table(places)
    groups = [
        (f"{number}. {place.name}", periods)
        for number, place in enumerate(places, 1)
        if (periods := [verdict for verdict in place.verdicts if verdict.basis != "measurement"])
    ]
    yield totals_table(POINT, groups, Text("Results by point", "Результаты по точкам"))
    yield time_table(places, report.made_ms)
    yield Paragraph(
        Text(
            "Time before a point's first data, or after its monitoring ended, is not counted. "
            "The figures cover:",
            "Время до первых данных в точке и после окончания мониторинга в ней не учитывается. "
            "Итоги охватывают:",
        )
    )
    yield Bullets(by_point([[_covered(place)] for place in places]))


def _covered(place: Place) -> Text:
    if not place.verdicts:
        return Text("no data", "данных нет")
    return joined(dict.fromkeys(map(period_text, (place.verdicts[0], place.verdicts[-1]))), " – ")


def _left_out(report: Report) -> Iterator[Block]:
    if report.warnings:
        yield Paragraph(Text("Outside the programme:", "Вне программы контроля:"), "strong")
        yield Bullets(report.warnings)


def _points(report: Report, lang: Lang, *, by_month: bool) -> Iterator[Block]:
    measured = [
        (number, place) for number, place in enumerate(report.places, 1) if place.heard or place.changed
    ]
    if measured:
        yield Heading(Text("Results at each point", "Результаты в каждой точке"))
    for count, (number, place) in enumerate(measured):
        yield point_heading(number, place)
        if count < MOST_CHARTS:
            yield from chart_blocks(place, lang)
        if by_month:
            yield monthly_table([verdict for verdict in place.verdicts if verdict.basis != "measurement"])
        yield from excess_blocks(place)
        yield from changed_blocks(place)
        yield from measurement_blocks(place)


def _remarks(report: Report) -> Iterator[Block]:
    places, whole = report.places, report.as_protocol
    yield from history_blocks(places)
    yield from origin_blocks(whole)
    if any(place.verdicts for place in places):
        yield Heading(
            Text("Instruments, limits and exclusions", "Средства измерений, нормативы и исключения")
        )
        yield from instrument_blocks(places, report.type_approvals)
        yield from rules_blocks(places)
        yield from exclusion_blocks(places)
    if warnings := warnings_of(whole):
        yield Heading(Text("Remarks", "Замечания"))
        yield Bullets(warnings)
    standing = Text(
        "This document is not a protocol of measurements.", "Этот документ не является протоколом измерений."
    )
    yield Paragraph(joined([standing, LEGAL_FORCE, MADE_WITH], " "), "small")


def _obligations(report: Report) -> Iterator[Block]:
    yield Heading(Text("The programme and how it was met", "Выполнение программы контроля"))
    if not report.obligations:
        yield Paragraph(Text("No control is required in this year.", "В этом году контроль не требуется."))
        return
    head = [
        Text("Object of control", "Объект контроля"),
        Text("Basis", "Основание"),
        Text("Season", "Сезон"),
        Text("Dates", "Сроки"),
        Text("State", "Состояние"),
    ]
    rows: list[list[Content]] = [
        [
            item.duty.title,
            item.duty.basis,
            season_text(item.season.name),
            dates_text(*item.season.dates(item.year)),
            Cell(
                joined([STATES[item.state], _CHANGED if item.changed else ""], "; "),
                tone="bad"
                if item.state in _BAD
                else "strong"
                if item.changed
                else _TONES[item.state == "met"],
            ),
        ]
        for item in report.obligations
    ]
    yield Table([head], rows, Text("Obligations", "Обязательные измерения"), [2, 0.9, 0.8, 0, 1.3])
    for item in report.obligations:
        title = joined([item.duty.title, season_text(item.season.name)])
        if any(item.results.values()):
            yield _results_table(item, title, report.names)
        if item.warnings:
            yield Bullets([joined([title, warning], ": ") for warning in item.warnings])


def _carried_over(season: Season, year: int) -> Paragraph:
    return Paragraph(
        phrase(
            "Results of {dates} ({season}) count for {year:d}, and its report gives their obligation.",
            "Результаты за {dates} ({season}) засчитываются в {year:d} год, и выполнение программы по ним "
            "приводится в отчёте за тот год.",
            dates=dates_text(*season.dates(year)),
            season=season_text(season.name),
            year=year,
        )
    )


_BAD = ("met_with_excess", "overdue")
_TONES: tuple[Literal["plain", "good"], ...] = ("plain", "good")
_CHANGED = Text("changed", "изменено")


def _results_table(item: Obligation, title: Text, names: Mapping[str, str]) -> Table:
    head: list[list[Content]] = [
        [
            Cell(POINT, rows=2),
            Cell(PERIOD, rows=2),
            Cell(Text("Results that count", "Засчитано результатов"), columns=2),
            Cell(Text("The worst of them", "Наихудший из них"), columns=3),
        ],
        [
            Text("all", "всего"),
            Text("exceeded", "с превышением"),
            Text("date", "дата"),
            Text("LAeq, dBA", "LAeq, дБА"),
            Text("LAmax, dBA", "LAmax, дБА"),
        ],
    ]
    worst = {(result["point"], result["period"]): result for result in item.to_json("en")["results"]}
    rows: list[list[Content]] = []
    for point, period in item.results:
        cells: list[Content] = ["0", DASH, DASH, DASH, DASH]
        if result := worst.get((point, period)):
            cells = [
                str(result["counted"]),
                Cell(str(result["exceeded"]), tone="bad" if result["exceeded"] else "plain"),
                joined(
                    [
                        date_text(datetime.date.fromisoformat(result["date"])),
                        _CHANGED if result["changed"] else "",
                    ]
                ),
                level_cell(result["LAeq"]),
                bounded_cell(result["LAmax"], result["LAmax_at_least"]),
            ]
        rows.append([names.get(point, point), PERIODS[period], *cells])
    if any((result["LAmax_at_least"] or 0) > (result["LAmax"] or 0) for result in worst.values()):
        title = joined([title, BOUND_NOTE], ". ")
    return Table(head, rows, title)


def _modes(report: Report) -> Iterator[Block]:
    rows: list[list[Content]] = [
        [
            span_text(mode.span, report.zone),
            Text("full power", "полная мощность")
            if mode.full_power
            else Text("reduced power", "неполная мощность"),
            person,
        ]
        for mode, person in report.modes
    ]
    if rows:
        head = [Text("Time", "Время"), Text("Mode", "Режим"), Text("Recorded by", "Кто подтвердил")]
        yield Table(
            [head],
            rows,
            Text("The plant's operating modes (§4.6)", "Режимы работы предприятия (п. 4.6)"),
            [1.6, 1, 1],
        )
