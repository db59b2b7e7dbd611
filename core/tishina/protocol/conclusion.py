"""A protocol's warnings and its conclusion."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from tishina.compliance.equipment import quantity_text
from tishina.compliance.flat import is_readers_warning
from tishina.compliance.history import changed_warning
from tishina.compliance.limits import limits_source
from tishina.compliance.placement import placement_warnings
from tishina.compliance.provenance import Notice
from tishina.compliance.remarks import doubts
from tishina.compliance.terms import Placement
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.compliance.wording import OUTCOMES, PERIODS
from tishina.decibels import round_half_up
from tishina.documents.blocks import Block, Bullets, Paragraph
from tishina.phrases import phrase
from tishina.protocol.changes import changed_details, changed_sentences
from tishina.protocol.content import Place, Protocol, tally
from tishina.protocol.instruments import unlisted_warnings
from tishina.protocol.results import result_name
from tishina.protocol.setting import by_point
from tishina.protocol.words import joined, period_text
from tishina.text import Text

LEGAL_FORCE = Text(
    "Only a protocol of an accredited laboratory has legal force (MUK 4.3.2194-07 §1.5). "
    "The results hold only for the points and times stated.",
    "Юридическую силу имеет только протокол аккредитованной лаборатории (МУК 4.3.2194-07, п. 1.5). "
    "Результаты относятся только к указанным точкам и времени.",
)
_KIND_LETTERS = 24
_MOST_NAMED = 4
_WHOSE = {  # by whether the excess is only assumed
    False: Text(" of the building's equipment", " оборудования здания"),
    True: Text(" (if it is all the building's equipment)", " (если весь шум создаёт оборудование здания)"),
}
_AGAINST_SIGNATURES = ("altered", "missing", "unsigned")


def warnings_of(protocol: Protocol) -> list[Text]:
    """Return every notice, and every other kind of warning once, however many periods have it."""
    places = protocol.places
    warnings = by_point([[*_notices(p), *_point_warnings(p, protocol.made_ms)] for p in places])
    rooms = [p for p in places if not p.outdoors and any(v.basis == "measurement" for v in p.heard)]
    if rooms and all(place.setup.terms.placement.points is None for place in rooms):
        warnings += placement_warnings(Placement(points=len(rooms)), outdoors=False)
    return [*(protocol.complaint.warnings if protocol.complaint else ()), *warnings]


def _notices(place: Place) -> Iterator[Text]:
    """Give each notice with its periods, whether or not they have usable time or are listed."""
    periods: dict[Text, dict[Text, None]] = defaultdict(dict)
    for verdict in sorted((*place.verdicts, *place.set_aside), key=lambda verdict: verdict.span):
        for notice in verdict.notices:
            periods[_notice_text(notice)][period_text(verdict)] = None
    for text, own in periods.items():
        first, *others = own
        when = joined(own, "; ")
        if len(own) > _MOST_NAMED:
            when = phrase(
                "{a} – {b} ({n} periods)", "{a} – {b} (периодов: {n})", a=first, b=others[-1], n=len(own)
            )
        yield joined([when, text], ": ")


def _notice_text(notice: Notice) -> Text:
    doubt = phrase("Provisional: {x}", "Предварительно: {x}", x=notice.text)
    return doubt if notice.doubt else notice.text


def _own_warnings(place: Place, verdict: Verdict) -> list[Text]:
    """Return a result's warnings and doubts, but for its notices and its change, which are given in full."""
    setup, former = place.on(verdict.date), verdict.former
    texts = [*verdict.warnings, *(doubts(verdict, setup.during(verdict.span)) if verdict.provisional else ())]
    given = {*map(_notice_text, verdict.notices), former and changed_warning(former, setup.tz)}
    return [text for text in texts if text not in given]


def _point_warnings(place: Place, made_ms: int | None) -> list[Text]:
    """Warnings that start with the same words differ only in their figures: the first stands for the rest."""
    results: list[Verdict | VibrationVerdict] = [*place.heard, *(v for v in place.vibration if v.usable_s)]
    found: dict[Text, list[Verdict | VibrationVerdict]] = defaultdict(list)
    for verdict in results:
        for text in _own_warnings(place, verdict) if isinstance(verdict, Verdict) else verdict.warnings:
            found[text].append(verdict)
    warnings = [text for text in place.setup.circumstances.warnings if not is_readers_warning(text)]
    kinds: dict[str, list[Text]] = defaultdict(list)
    for text, verdicts in found.items():
        if len(verdicts) >= (len(place.heard) if isinstance(verdicts[0], Verdict) else 2):
            warnings.append(text)
        elif text not in warnings:
            named = any(text.en.startswith(item.name) for item in place.setup.circumstances.instruments)
            kinds[text.en if named else _kind(text)].append(text)
    for texts in kinds.values():
        others = len({id(verdict) for text in texts for verdict in found[text]}) - 1
        more = phrase(
            ". Periods with a like warning: {n} more", ". Периодов с таким же замечанием: ещё {n}", n=others
        )
        warnings.append(
            joined([result_name(place, found[texts[0]][0]), ": ", texts[0], more if others else ""], "")
        )
    return warnings + [
        phrase(
            "{period}: it had not ended when this document was drawn up",
            "{period}: на момент составления документа период не завершён",
            period=period_text(verdict),
        )
        for verdict in place.verdicts
        if _running(verdict, made_ms)
    ]


def _kind(warning: Text) -> str:
    """A warning that names an octave is never stood for by one that does not name it."""
    bands = re.findall(r"[\d.]+ Hz", warning.en)
    return " ".join([re.sub("[^A-Za-z]", "", warning.en)[:_KIND_LETTERS], *bands])


def _running(verdict: Verdict, made_ms: int | None) -> bool:
    return made_ms is not None and verdict.basis != "measurement" and verdict.span.end_ms > made_ms


def conclusion_blocks(protocol: Protocol) -> Iterator[Block]:
    """Say what the results come to, and for which time they say nothing."""
    places = protocol.places
    sentences = [*_noise(places), *_vibration(places), *changed_sentences(places)]
    notices = (
        notice for place in places for v in (*place.verdicts, *place.set_aside) for notice in v.notices
    )
    if any(notice.doubt and notice.code in _AGAINST_SIGNATURES for notice in notices):
        sentences.append(
            Text(
                "The stored data do not agree with what the nodes signed: see the remarks.",
                "Хранимые данные расходятся с тем, что подписали посты: см. замечания.",
            )
        )
    if any(_running(verdict, protocol.made_ms) for place in places for verdict in place.heard):
        sentences.append(
            Text(
                "The last period has not ended, so its result may change.",
                "Последний период не завершён, и его результат может измениться.",
            )
        )
    yield Paragraph(joined(sentences, " "), "box")
    details = [
        _excesses(number, place, name, own)
        for number, place in enumerate(places, 1)
        for name in PERIODS
        if (own := [v for v in place.verdicts if v.limits_of == name and v.verdict == "exceeded"])
    ]
    details += [text for number, place in enumerate(places, 1) for text in _with_background(number, place)]
    details += changed_details(places)
    if items := [*details, *(protocol.complaint.summary if protocol.complaint else ())]:
        yield Bullets(items)


def _with_background(number: int, place: Place) -> Iterator[Text]:
    """Say how a measurement with a background stands to its period's assumed excess, which it leaves."""
    assumed = {
        (verdict.date, verdict.period)
        for verdict in place.verdicts
        if verdict.basis != "measurement" and verdict.excesses and all(e.assumed for e in verdict.excesses)
    }
    for verdict in place.heard:
        if verdict.basis == "measurement" and verdict.source and (verdict.date, verdict.period) in assumed:
            yield phrase(
                "Point {n} ({name}), {when}, with a background: {outcome}{doubt}. This holds only for the "
                "measurement's time. The period as a whole has no background, so its own excess remains "
                "provisional (§2.5)",
                "Точка {n} ({name}), {when}, с учётом фона: {outcome}{doubt}. Это относится только ко "
                "времени измерения. Для периода в целом фон не задан, поэтому превышение за период остаётся "
                "предварительным (п. 2.5)",
                n=number,
                name=place.name,
                when=result_name(place, verdict),
                outcome=OUTCOMES[verdict.verdict],
                doubt=Text(" (provisional)", " (предварительно)") if verdict.provisional else "",
            )


def _noise(places: Sequence[Place]) -> Iterator[Text]:
    whole = tally(verdict for place in places for verdict in place.verdicts)
    counts, count = whole.counts, whole.counts.total()
    if not count:
        return
    setups = [era.setup for place in places for _, era in place.eras]
    values = {
        "source": joined(dict.fromkeys(limits_source(setup.terms, setup.rules) for setup in setups), "; "),
        "part": phrase(
            " in {n} of {all} periods", " в {n} из {all} периодов", n=counts[whole.outcome], all=count
        )
        if counts[whole.outcome] < count
        else "",
    }
    if whole.outcome == "exceeded":
        yield phrase(
            "The noise levels exceed the limits ({source}){part}.",
            "Уровни шума превышают допустимые ({source}){part}.",
            **values,
        )
    elif whole.outcome == "compliant":
        yield phrase(
            "The noise levels are within the limits ({source}){part}.",
            "Уровни шума не превышают допустимых ({source}){part}.",
            **values,
        )
    else:
        yield Text(
            "There are too few usable data to say whether the noise is within the limits.",
            "Данных недостаточно для вывода о соответствии уровней шума нормативам.",
        )
    if 0 < counts["insufficient_data"] < count:
        yield phrase(
            "Periods with too few data, for which no conclusion is drawn: {n}.",
            "Периодов, по которым данных недостаточно и вывод не делается: {n}.",
            n=counts["insufficient_data"],
        )
    if len(places) > 1:
        yield Text(
            "In each period the loudest point decides (§1.17).",
            "Каждый период оценён по самой шумной точке (п. 1.17).",
        )
    if whole.provisional:
        yield Text("The conclusion is provisional: see the remarks.", "Вывод предварительный: см. замечания.")


def _vibration(places: Sequence[Place]) -> Iterator[Text]:
    verdicts = [verdict for place in places for verdict in place.vibration if verdict.accelerations]
    for outcome, en, ru in (
        ("exceeded", "Vibration exceeds the limits", "Уровни вибрации превышают допустимые"),
        ("compliant", "Vibration is within the limits", "Уровни вибрации не превышают допустимых"),
    ):
        if own := [verdict for verdict in verdicts if verdict.verdict == outcome]:
            part = phrase(
                " in {n} of {all} results", " в {n} из {all} результатов", n=len(own), all=len(verdicts)
            )
            doubt = Text(" (provisional)", " (предварительно)") if any(v.provisional for v in own) else ""
            yield joined([Text(en, ru), part if len(own) < len(verdicts) else "", doubt, "."], "")
            yield from unlisted_warnings("accelerometer", places)
            return
    if any(place.vibration for place in places):
        yield Text("There are too few data to judge vibration.", "Данных для оценки вибрации недостаточно.")


def _excesses(number: int, place: Place, name: str, verdicts: list[Verdict]) -> Text:
    above_db: dict[tuple[str, bool, bool], float] = defaultdict(float)
    for excess in (excess for verdict in verdicts for excess in verdict.excesses):
        key = excess.quantity, excess.source, excess.assumed
        above_db[key] = max(above_db[key], round_half_up(excess.level) - excess.limit)
    by = Text("by", "на") if len(verdicts) == 1 else Text("by up to", "на величину до")
    bounded = any(v.maximum_is_bound and any(e.quantity == "LAmax" for e in v.excesses) for v in verdicts)
    at_least = (
        Text("by at least", "не менее чем на")
        if len(verdicts) == 1
        else Text("at worst by at least", "в худшем случае не менее чем на")
    )
    parts = [
        phrase(
            "{q}{whose} {by} {db} dB",
            "{q}{whose} {by} {db} дБ",
            q=quantity_text(quantity),
            whose=_WHOSE[assumed] if source else "",
            by=at_least if bounded and quantity == "LAmax" else by,
            db=db,
        )
        for (quantity, source, assumed), db in above_db.items()
    ]
    several = phrase(
        "{p}, periods with an excess: {n}",
        "{p}, периодов с превышением: {n}",
        p=PERIODS[name],
        n=len(verdicts),
    )
    return phrase(
        "Point {n} ({name}), {when}. Over the limit: {parts}",
        "Точка {n} ({name}), {when}. Превышение: {parts}",
        n=number,
        name=place.name,
        when=result_name(place, verdicts[0]) if len(verdicts) == 1 else several,
        parts=joined(parts),
    )
