"""What a protocol says of a complaint: who made it, the source's share and the diary."""

from collections.abc import Iterator

from tishina.bands import OCTAVES
from tishina.complaints.diary import Match
from tishina.complaints.findings import Findings
from tishina.complaints.records import STANDINGS, Case
from tishina.complaints.share import Share
from tishina.compliance.wording import OUTCOMES, PERIODS
from tishina.documents.blocks import (
    Block,
    Bullets,
    Cell,
    Content,
    Figure,
    Heading,
    Number,
    Paragraph,
    Table,
    Words,
)
from tishina.protocol.cells import level_cell, limit_cell, maximum_cell
from tishina.protocol.charts import Marks, Spectrum, spectrum_chart
from tishina.protocol.results import octave_head
from tishina.protocol.words import DASH, LIMIT, PERIOD, duration_text, entry_time, joined, shortened
from tishina.text import Lang, Text

_SOURCE_ON, _SOURCE_OFF = Text("Source on", "Источник работает"), Text("Source off", "Источник выключен")
_TIME = Text("time", "время")


def case_fields(case: Case) -> list[tuple[Words, Words | Number]]:
    """Return the complaint's lines of the general information. The protocol gives no way to reach anyone."""
    return [
        (Text("Complainant", "Заявитель"), joined([case.complainant, case.address])),
        (Text("Standing (§1.20)", "Статус заявителя (п. 1.20)"), STANDINGS[case.standing]),
        (Text("Complaint", "Суть обращения"), case.subject),
        (Text("Suspected source", "Предполагаемый источник"), case.source),
    ]


def chart_marks(findings: Findings) -> list[Marks]:
    """Return the strips for the time chart."""
    marks = [
        Marks(Text("source on", "источник работает"), "#2e8b57", findings.source_on),
        Marks(Text("diary", "дневник"), "#7b4fa3", [match.entry.span for match in findings.diary]),
    ]
    return [mark for mark in marks if mark.spans]


def complaint_blocks(findings: Findings, lang: Lang) -> Iterator[Block]:
    """Return the section on the source and the diary."""
    yield Heading(Text("The source and the diary", "Вклад источника и дневник заявителя"))
    yield Paragraph(
        Text(
            "This section is for information (§1.10): the verdict is on the total noise (§1.9).",
            "Раздел приводится для сведения (п. 1.10): оценка даётся по суммарному шуму (п. 1.9).",
        )
    )
    if findings.shares:
        yield from _share_blocks(findings.shares, lang)
    else:
        yield Paragraph(
            Text(
                "No time with the source on is recorded in the measured time, so its share is not found.",
                "Работа источника во время измерений не зафиксирована, поэтому его вклад не определён.",
            )
        )
    if not findings.diary:
        yield Paragraph(Text("No diary was given.", "Дневник не представлен."))
        return
    head: list[Content] = [
        Text("Time", "Время"),
        Text("Entry", "Запись"),
        "LAeq",
        "LAmax",
        Text("Usual level", "Обычный уровень"),
        Text("Source on, %", "Работа источника, %"),
        Text("Finding", "Вывод"),
    ]
    rows = [_diary_row(match, findings) for match in findings.diary]
    caption = Text("The diary and the levels at those times, dBA", "Дневник и уровни в указанное время, дБА")
    yield Table([head], rows, caption, [1.3, 2.3, 0, 0, 0.9, 1.1, 1.5], [1])
    yield Paragraph(
        Text(
            "The usual level is the median minute within two hours, outside the entries and the source's "
            "running. An entry with no end stands for five minutes on each side. "
            "For one that spans day and night, the part that is worse against its limits is given. "
            "This comparison is not part of the method.",
            "Обычный уровень — медиана минутных LAeq за ближайшие два часа, вне записей и работы "
            "источника. Запись без окончания относится к интервалу ±5 мин. "
            "Если запись захватывает день и ночь, приведена её часть, худшая относительно своих нормативов. "
            "Это сопоставление методикой не предусмотрено.",
        ),
        "small",
    )


def _share_blocks(shares: list[Share], lang: Lang) -> Iterator[Block]:
    head: list[list[Content]] = [
        [
            Cell(PERIOD, rows=2),
            Cell(_SOURCE_ON, columns=2),
            Cell(_SOURCE_OFF, columns=2),
            Cell(Text("The source alone", "Источник без фона"), columns=4),
        ],
        [
            *(_TIME, "LAeq", _TIME, "LAeq"),
            "LAeq",
            Text("limit", "норма"),
            Text("energy, %", "энергия, %"),
            Text("verdict", "оценка"),
        ],
    ]
    rows: list[list[Content]] = [
        [
            PERIODS[share.period],
            *(
                cell
                for part in (share.on, share.off)
                for cell in (duration_text(part.usable_s), level_cell(part.LAeq))
            ),
            level_cell(share.LAeq),
            limit_cell(share.limit.LAeq),
            Number(share.energy_share and 100 * share.energy_share, 0),
            Cell(OUTCOMES[share.verdict], tone="bad" if share.verdict == "exceeded" else "plain"),
        ]
        for share in shares
    ]
    caption = Text(
        "The source while it runs, dBA (§1.10, §2.5)", "Источник во время работы, дБА (п. 1.10, 2.5)"
    )
    yield Table(head, rows, caption, [0, 1.5, 0.8, 1.5, 0.8, 0.8, 0.9, 1.1, 1.8], [])
    yield Bullets(
        [joined([PERIODS[share.period], reason], ": ") for share in shares for reason in share.reasons]
    )
    if banded := [share for share in shares if share.on.octaves]:
        rows = [
            [joined([title, PERIODS[share.period]]), *(level_cell(levels.get(band)) for band in OCTAVES)]
            for share in banded
            for title, levels in (
                (_SOURCE_ON, share.on.octaves),
                (_SOURCE_OFF, share.off.octaves),
                (LIMIT, share.limit.octaves),
            )
        ]
        caption = Text("Octave levels with the source on and off", "Октавные уровни с источником и без него")
        yield Table(octave_head(Text("State", "Режим")), rows, caption, [4, *[1] * len(OCTAVES)])
        spectra = [
            Spectrum(
                joined([_SOURCE_ON, PERIODS[s.period]]), s.on.octaves, s.limit.octaves, (), s.off.octaves
            )
            for s in banded
        ]
        caption = Text("The spectrum with the source on and off", "Спектр с источником и без него")
        yield Figure(spectrum_chart(spectra, lang), caption)


def _diary_row(match: Match, findings: Findings) -> list[Content]:
    entry = match.entry
    return [
        entry_time(entry, findings.zone, "\n"),
        shortened(entry.text, 1000) or DASH,
        level_cell(match.LAeq),
        maximum_cell([match]),
        level_cell(match.usual_db),
        Number(None if match.source_on is None else 100 * match.source_on, 0),
        Cell(match.finding_text, tone="bad" if match.finding in ("over_limit", "may_be_over") else "plain"),
    ]
