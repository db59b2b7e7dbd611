"""The protocol of noise measurements (MUK 4.3.2194-07 §1.19)."""

from collections.abc import Iterator, Sequence

from tishina import __version__
from tishina.documents.blocks import (
    Block,
    Bullets,
    Document,
    Fields,
    Heading,
    Number,
    PageBreak,
    Paragraph,
    Signatures,
    Words,
)
from tishina.documents.pdf import render_pdf
from tishina.phrases import phrase
from tishina.protocol.changes import history_blocks
from tishina.protocol.complaint import case_fields, chart_marks, complaint_blocks
from tishina.protocol.conclusion import LEGAL_FORCE, conclusion_blocks, warnings_of
from tishina.protocol.conditions import condition_blocks
from tishina.protocol.content import Place, Protocol
from tishina.protocol.instruments import calibration_blocks, instrument_blocks
from tishina.protocol.origin import origin_blocks
from tishina.protocol.results import MOST_LISTED, calendar_blocks, result_blocks
from tishina.protocol.setting import (
    plan_blocks,
    points_table,
    rules_blocks,
)
from tishina.protocol.vibration import vibration_blocks
from tishina.protocol.words import SIMULATED, date_text, joined, moment_text
from tishina.series import MINUTE_MS, extent
from tishina.text import SIMULATED_STAMP, Lang, Text

MADE_WITH = phrase("Calculated with tishina {v}.", "Расчёт выполнен программой tishina {v}.", v=__version__)


def protocol_pdf(protocol: Protocol, lang: Lang) -> bytes:
    """Return the protocol as PDF/A."""
    has_vibration = any(place.vibration for place in protocol.places)
    values = {
        "what": Text("noise and vibration", "шума и вибрации") if has_vibration else Text("noise", "шума"),
        "date": date_text(protocol.date),
        "n": protocol.number or "________",
    }
    dated = phrase("No. {n} of {date}", "№ {n} от {date}", **values)
    stamp = SIMULATED_STAMP if protocol.simulated else ""
    if protocol.draft:
        dated, stamp = phrase("draft of {date}", "проект от {date}", **values), Text("draft", "проект")
    document = Document(
        phrase("Protocol of {what} measurements", "Протокол измерений {what}", **values),
        list(_blocks(protocol, lang)),
        subtitle=dated,
        organisation=protocol.particulars.laboratory,
        running=joined([Text("Protocol", "Протокол"), dated], ", " if protocol.draft else " "),
        stamp=stamp,
    )
    return render_pdf(document, lang)


def point_heading(number: int, place: Place) -> Heading:
    """Return the heading of one point's part."""
    return Heading(phrase("Point {n}: {name}", "Точка {n}: {name}", n=number, name=place.name), 2)


def _blocks(protocol: Protocol, lang: Lang) -> Iterator[Block]:
    places, particulars, complaint = protocol.places, protocol.particulars, protocol.complaint
    if protocol.simulated:
        yield Paragraph(SIMULATED, "box")
    yield Heading(Text("General information", "Общие сведения"))
    yield _general(protocol)
    yield Heading(Text("Points", "Места измерений"))
    yield points_table(places)
    yield from plan_blocks(places, protocol.plan, lang)
    yield Heading(Text("Instruments and calibration", "Средства измерений и калибровка"))
    yield from instrument_blocks(places, protocol.type_approvals)
    yield from calibration_blocks(places)
    yield from origin_blocks(protocol)
    yield Heading(Text("Method and limits", "Методика и нормативы"))
    yield from rules_blocks(places)
    if any(place.verdicts for place in places):
        yield Heading(Text("Sources and conditions", "Источники шума и условия измерений"))
        yield from condition_blocks(places, particulars, protocol.made_ms)
    yield Heading(Text("Results", "Результаты измерений"))
    for number, place in enumerate(places, 1):
        yield point_heading(number, place)
        if place.verdicts:
            yield from result_blocks(place, lang, chart_marks(complaint) if complaint else ())
        elif not place.vibration:
            yield Paragraph(Text("Nothing was measured.", "Измерения не проводились."))
        yield from vibration_blocks(place)
    if complaint:
        yield from complaint_blocks(complaint, lang)
    yield from history_blocks(places)
    remarks: list[Words] = [*warnings_of(protocol), particulars.notes]
    if remarks := [remark for remark in remarks if remark]:
        yield Heading(Text("Remarks", "Замечания"))
        yield Bullets(remarks)
    yield Heading(Text("Conclusion", "Заключение"))
    yield from conclusion_blocks(protocol)
    yield Paragraph(joined([SIMULATED if protocol.simulated else "", LEGAL_FORCE, MADE_WITH], " "), "small")
    yield Signatures(
        [
            (Text("Measured by", "Измерения выполнил"), particulars.measured_by),
            (Text("In the presence of", "В присутствии"), particulars.witnessed_by),
            (Text("Head of the laboratory", "Руководитель лаборатории"), particulars.approved_by),
        ]
    )
    yield from _appendix(places)


def _general(protocol: Protocol) -> Fields:
    particulars, places = protocol.particulars, protocol.places
    spans = [verdict.measured for place in places for verdict in place.heard]
    # A fine chart also knows of time that was left out at either end.
    spans += [p.levels.span for p in places if len(p.levels) and p.levels.duration_ms[0] <= MINUTE_MS]
    spans += [verdict.span for place in places if not place.heard for verdict in place.vibration]
    span, zones = extent(spans), dict.fromkeys(str(era.setup.tz) for p in places for _, era in p.eras)
    ends = joined((moment_text(ms, places[0].setup.tz) for ms in span or ()), " – ")
    time = joined([ends, f"({', '.join(zones)})"], " ") if span else ""
    rows: list[tuple[Words, Words | Number]] = [
        (Text("Laboratory", "Испытательная лаборатория"), particulars.laboratory),
        (Text("Accreditation", "Аттестат аккредитации"), particulars.accreditation),
        (Text("Ordered by", "Заказчик"), particulars.customer),
        (Text("Object", "Объект"), particulars.object or _object(protocol)),
        (Text("Address", "Адрес"), particulars.address or _address(protocol)),
        (Text("Purpose", "Цель измерений"), particulars.purpose),
        *(case_fields(protocol.complaint.case) if protocol.complaint else ()),
        (Text("Date and time of measuring", "Дата и время измерений"), time),
        (Text("Measured by", "Измерения выполнил"), particulars.measured_by),
    ]
    if protocol.replaces:
        rows.append(
            (
                Text("Replaces", "Выдан взамен"),
                phrase("protocol No. {n}", "протокола № {n}", n=protocol.replaces),
            )
        )
    return Fields(rows)


def _in_dwellings(places: Sequence[Place]) -> bool:
    return all(place.setup.area.dwelling for place in places)


def _object(protocol: Protocol) -> Words:
    """The object is where the levels were measured, which for a complaint or a dwelling is not the site."""
    if protocol.complaint or (protocol.site and _in_dwellings(protocol.places)):
        return joined((joined([p.name, p.setup.area.title], " — ") for p in protocol.places), "; ")
    return protocol.site


def _address(protocol: Protocol) -> Words:
    """Only a complaint's own protocol knows an address. It is not stored with the particulars."""
    address = protocol.complaint.case.address if protocol.complaint else ""
    if not (address and _in_dwellings(protocol.places)):
        return ""
    return phrase("{x} (the complainant's address)", "{x} (адрес заявителя)", x=address)


def _appendix(places: Sequence[Place]) -> Iterator[Block]:
    titled = False
    for number, place in enumerate(places, 1):
        periods = [verdict for verdict in place.verdicts if verdict.basis != "measurement"]
        if len(periods) > MOST_LISTED:
            yield PageBreak()
            if not titled:
                yield Heading(
                    Text("Appendix: every day and night", "Приложение. Результаты за каждый день и ночь")
                )
            titled = True
            yield point_heading(number, place)
            yield from calendar_blocks(periods)
