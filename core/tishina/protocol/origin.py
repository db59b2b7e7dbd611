"""Where a document's levels come from, what was checked, and the seal that stands for them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tishina.documents.blocks import Block, Bullets, Cell, Content, Heading, Paragraph, Table
from tishina.phrases import phrase
from tishina.protocol.content import Place, Protocol, SealNote
from tishina.protocol.setting import by_point
from tishina.protocol.words import POINT, joined, moment_text, span_text, spans_text
from tishina.series import Span, extent
from tishina.text import Text

_UNSIGNED = Text("unsigned", "без подписи")
_UNCHECKED = Text(
    "This document is made from stored results, which have not been checked against the seconds and their "
    "signatures for it. A protocol is checked when it is issued.",
    "Документ составлен по хранимым результатам; для него они не сверялись с посекундными данными и их "
    "подписями. Протокол проверяется при выдаче.",
)


def origin_blocks(protocol: Protocol) -> Iterator[Block]:
    """Return the section on the data of a server's document. Logs on the command line have none."""
    places = protocol.places
    rows, checked = _source_rows(places), any(place.checked for place in places)
    if not rows and not checked:
        return
    yield Heading(Text("Origin of the data", "Происхождение данных"))
    head = [
        POINT,
        Text("Source of the levels", "Источник уровней"),
        Text("Time", "Время"),
        Text("Fingerprint of the signing key", "Отпечаток ключа подписи"),
    ]
    if rows:
        yield Table([head], rows, Text("Nodes and logs", "Посты и журналы"), [0, 1, 1.5, 0], [1])
    for number, place in enumerate(places, 1):
        yield from _file_blocks(number, place)
    if lines := by_point([list(_check_lines(place)) for place in places]):
        yield Paragraph(Text("The check before issuing:", "Проверка перед выдачей:"))
        yield Bullets(lines)
    elif not checked:
        yield Paragraph(_UNCHECKED)
    yield from _seal_blocks(protocol.seal, places)


def _source_rows(places: Sequence[Place]) -> list[list[Content]]:
    rows: list[list[Content]] = []
    for number, place in enumerate(places, 1):
        spans: dict[tuple[str, bool, tuple[str, ...]], list[Span]] = defaultdict(list)
        for origin in place.origins:
            spans[origin.node, origin.log, origin.fingerprints].append(origin.span)
        rows += [
            [
                str(number),
                Cell(Text("uploaded log", "загруженный журнал"), tone="strong")
                if log
                else phrase("node {id}", "пост {id}", id=node),
                spans_text(own, place.setup.tz, "\n"),
                joined(fingerprints, "\n") if fingerprints else _UNSIGNED,
            ]
            for (node, log, fingerprints), own in spans.items()
        ]
    return rows


def _file_blocks(number: int, place: Place) -> Iterator[Block]:
    logs, tz = [origin for origin in place.origins if origin.log], place.setup.tz
    levels = dict.fromkeys(file for log in logs for file in log.files if file.span.overlap(log.span))
    for what, files in (
        (Text("levels", "уровни"), levels),
        (Text("weather", "погода"), place.weather_files),
    ):
        for file in files:
            yield Paragraph(
                phrase(
                    "Point {n}, {what} of {when}: the file {name}, uploaded by {by} on {t}. Its SHA-256:",
                    "Точка {n}, {what} за {when}: файл {name}; загружен: {by}, {t}. Его SHA-256:",
                    n=number,
                    what=what,
                    when=span_text(file.span, tz),
                    name=file.name,
                    by=file.by,
                    t=moment_text(file.uploaded_ms, tz),
                )
            )
            yield Paragraph(file.sha256, "digest")
    if unnamed := [log.span for log in logs if not log.files]:
        yield Paragraph(
            phrase(
                "Point {n}, levels of {when}: the log's file is not on record.",
                "Точка {n}, уровни за {when}: сведений о файле журнала нет.",
                n=number,
                when=spans_text(unnamed, tz),
            )
        )


def _check_lines(place: Place) -> Iterator[Text]:
    """Say what the check has reached and what it could not. What it has found is among the notices."""
    if not (checked := place.checked):
        return
    reached = [
        (origin, shared)
        for origin in place.origins
        if (shared := origin.span.overlap(Span(checked.seconds_from_ms, origin.span.end_ms)))
    ]
    if reached:
        yield Text(
            "The results were calculated again from the stored seconds, and this protocol is made from those",
            "Результаты заново рассчитаны по хранимым посекундным данным, и протокол составлен по ним",
        )
    gone, heard = Span(0, checked.seconds_from_ms), [v.measured for v in place.verdicts if v.measured]
    for spans, en, ru in (
        (
            [span for origin, span in reached if origin.fingerprints],
            "The seconds of {when} were checked against the node's signatures; any finding is in the remarks",
            "Посекундные данные за {when} сверены с подписями поста; расхождения, если они есть, приведены "
            "в замечаниях",
        ),
        (
            [span for origin, span in reached if not origin.fingerprints],
            "Not checked: the data of {when} are unsigned, so an edit of them cannot be found",
            "Не проверено: данные за {when} не подписаны, поэтому их правку обнаружить нельзя",
        ),
        (
            [shared for span in heard if (shared := span.overlap(gone))],
            "Not checked: the seconds of {when} have been deleted by retention, so the results rest on "
            "what was stored of them",
            "Не проверено: посекундные данные за {when} удалены по сроку хранения, поэтому результаты "
            "опираются на сохранённые по ним сводные значения",
        ),
    ):
        if spans:
            yield phrase(en, ru, when=spans_text(spans, place.setup.tz))


def _seal_blocks(seal: SealNote | None, places: Sequence[Place]) -> Iterator[Block]:
    if seal is None:
        yield Paragraph(Text("The site has no seal yet.", "У объекта ещё нет ни одной пломбы."))
        return
    tz = places[0].setup.tz
    yield Paragraph(
        phrase(
            "The site's latest seal is No. {n:d} of {made}:",
            "Последняя пломба объекта — № {n:d} от {made}:",
            n=seal.number,
            made=moment_text(seal.made_ms, tz),
        )
    )
    yield Paragraph(seal.digest, "digest")
    covers = Text(
        "It covers the signed data and the history that the server held at that time.",
        "Она охватывает подписанные данные и историю, которые были на сервере в тот момент.",
    )
    origins = [origin for place in places for origin in place.origins]
    later = extent(origin.span.overlap(Span(seal.made_ms, origin.span.end_ms)) for origin in origins)
    changes = (change for place in places for verdict in place.changed for change in verdict.history)
    outside = [
        phrase("the time {when}", "время {when}", when=span_text(later, tz)) if later else "",
        Text("unsigned data", "данные без подписи") if any(not o.fingerprints for o in origins) else "",
        Text("the changes made since", "изменения, внесённые позже")
        if any(change.cause.at_ms > seal.made_ms for change in changes)
        else "",
    ]
    lacking = phrase("It does not cover {x}.", "Она не охватывает: {x}.", x=joined(outside, "; "))
    yield from map(Paragraph, [covers, *([lacking] if any(outside) else [])])
