"""A protocol's instruments and their calibration (§1.11, §1.18)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, tzinfo

from tishina.compliance.periods import period_at
from tishina.compliance.readings import calibration_db
from tishina.compliance.terms import Calibration, Instrument, InstrumentKind
from tishina.documents.blocks import (
    Block,
    Cell,
    Content,
    Number,
    Paragraph,
    Table,
    Words,
)
from tishina.phrases import phrase
from tishina.protocol.content import Check, Place, Stamp, judged_span
from tishina.protocol.setting import by_point
from tishina.protocol.words import (
    DASH,
    POINT,
    date_text,
    dates_text,
    joined,
    moment_text,
    span_text,
    spans_text,
)
from tishina.series import MINUTE_MS, Span, merged
from tishina.text import Text
from tishina.times import from_ms

_RECORD = Text("Record", "Запись")
_STATED_FOR_LOG = Text("as stated for an uploaded log", "заявлено для загруженного журнала")


def instrument_blocks(places: Sequence[Place], approvals: Mapping[tuple[str, str], str]) -> list[Block]:
    """List each instrument, and say whether it was verified on every date on which it was used (§1.11)."""
    used: dict[tuple[str, str], list[tuple[int, Instrument, bool]]] = {}
    days, of_logs = set(), set()
    for number, place in enumerate(places, 1):
        for instrument in place.setup.circumstances.instruments:
            own = _dates_of_use(place, instrument)
            if any(o.log and o.span.overlap(instrument.span or o.span) for o in place.origins):
                of_logs.add((instrument.name, instrument.serial))
            if own or not (place.heard or place.origins or place.vibration):
                entry = (number, instrument, all(map(instrument.verified, own)))
                used.setdefault((instrument.name, instrument.serial), []).append(entry)
                days |= own
    head = [
        Text("Instrument", "Средство измерений"),
        Text("Serial number", "Заводской номер"),
        Text("Certificate of verification", "Свидетельство о поверке"),
        Text("On the dates of measuring", "На даты измерений"),
        Text("Points", "Точки"),
    ]
    rows: list[list[Content]] = []
    for (name, serial), uses in used.items():
        approval = approvals.get((name, serial), "")
        verified = all(ok for _, _, ok in uses)
        certificates = uses[0][1].verifications
        recent = [item for item in certificates if not days or item.valid_until >= min(days)] or certificates
        rows.append(
            [
                joined(
                    [
                        name,
                        approval and phrase("type approval {n}", "рег. № {n}", n=approval),
                        _STATED_FOR_LOG if (name, serial) in of_logs else "",
                    ]
                ),
                serial or DASH,
                joined(
                    (
                        joined([item.certificate, dates_text(item.verified_on, item.valid_until)])
                        if item.verified_on
                        else joined(
                            [item.certificate, phrase("until {d}", "до {d}", d=date_text(item.valid_until))]
                        )
                        for item in recent
                    ),
                    "\n",
                ),
                Text("verified", "поверено")
                if verified
                else Cell(Text("not verified", "не поверено"), tone="bad"),
                joined(dict.fromkeys(str(number) for number, _, _ in uses)),
            ]
        )
    caption = Text("Instruments", "Средства измерений")
    blocks: list[Block] = [Table([head], rows or [[" "] * 5] * 2, caption, [1.3, 0.8, 1.5, 0.8, 0], [0, 2])]
    blocks += [Paragraph(text, "small") for text in unlisted_warnings("meter", places)]
    blocks += [Paragraph(text, "strong") for text in unlisted_warnings("accelerometer", places)]
    return [*blocks, *(Paragraph(text, "strong") for text in by_point([_log_notes(p) for p in places]))]


def unlisted_warnings(kind: InstrumentKind, places: Sequence[Place]) -> Iterator[Text]:
    """Name the points that have a result with no meter, or no accelerometer, in service (§1.11)."""
    numbers = []
    for number, place in enumerate(places, 1):
        own = [item for item in place.setup.circumstances.instruments if item.kind == kind]
        times = _measured_times(place, kind)
        if not all(any(span.overlap(item.span or span) for item in own) for _, span in times):
            numbers.append(str(number))
    if numbers:
        yield phrase(
            "No instrument is on record for measuring {what}, in some or all of the results at these points, "
            "so verification is not shown (§1.11): {points}.",
            "Средство измерений {what} не указано для всех или части результатов, и поверка не подтверждена "
            "(п. 1.11) для точек: {points}.",
            what=Text("vibration", "вибрации") if kind == "accelerometer" else Text("noise", "шума"),
            points=joined(numbers),
        )


def _measured_times(place: Place, kind: InstrumentKind) -> list[tuple[date, Span]]:
    """Return the date and the time of each result that a kind of instrument bears on."""
    noise, vibration = (
        [(v.date, v.measured) for v in own if v.measured] for own in (place.heard, place.vibration)
    )
    if kind == "accelerometer":
        return vibration
    return noise if kind in ("meter", "weather") else noise or vibration


def _dates_of_use(place: Place, instrument: Instrument) -> set[date]:
    """A night has two dates, and a certificate can run out between them."""
    return {
        from_ms(ms, place.on(day).tz).date()
        for day, span in _measured_times(place, instrument.kind)
        if span.overlap(instrument.span or span)
        for ms in (span.start_ms, span.end_ms - 1)
    }


def _log_notes(place: Place) -> list[Text]:
    spans = [origin.span for origin in place.origins if origin.log]
    text = phrase(
        "The levels of {when} come from an uploaded log. No node's meter, type approval or calibration check "
        "holds for them.",
        "Уровни за {when} взяты из загруженного журнала. Средства измерений поста, утверждение их типа и "
        "проверки калибровки к ним не относятся.",
        when=spans_text(spans, place.setup.tz),
    )
    return [text] if spans else []


def calibration_blocks(places: Sequence[Place]) -> Iterator[Block]:
    """Give the checks and typed readings, and name the points whose time they do not bracket (§1.18)."""
    checks: list[list[Content]] = [
        [
            str(number),
            moment_text(check.time_ms, place.setup.tz),
            *(Number(db, 2) for db in (check.reference_db, check.reading_db, check.adjusted_db)),
            joined([check.calibrator, check.who], "; "),
            _record(check, place.setup.tz),
        ]
        for number, place in enumerate(places, 1)
        for check in place.checks
    ]
    if checks:
        head = [
            POINT,
            Text("Time", "Время"),
            Text("Calibrator, dB", "Калибратор, дБ"),
            Text("Reading, dB", "Показание, дБ"),
            Text("After adjusting, dB", "После настройки, дБ"),
            Text("Calibrator and person", "Калибратор и исполнитель"),
            _RECORD,
        ]
        yield Table(
            [head],
            checks,
            Text("Calibration checks", "Проверки калибровки"),
            [0, 1.05, 1.15, 1.1, 1.1, 1.5, 2.3],
            [5, 6],
        )
    stamped = any(place.readings_entered for place in places)
    readings: list[list[Content]] = [
        [
            str(number),
            span_text(item.span, place.setup.tz),
            *(Number(db, 2) for db in (item.before_db, item.after_db, item.drift_db)),
            Number(calibration_db(item, place.on(_date_of(item, place)).rules), 2),
            *([_typed(place.readings_entered.get(item), place.setup.tz)] if stamped else []),
        ]
        for number, place in enumerate(places, 1)
        for item in place.readings
    ]
    if readings:
        head = [
            POINT,
            Text("Time of measuring", "Время измерений"),
            Text("Before, dB", "До, дБ"),
            Text("After, dB", "После, дБ"),
            Text("Drift, dB", "Уход, дБ"),
            Text("Correction, dB", "Поправка, дБ"),
            *([_RECORD] if stamped else []),
        ]
        caption = Text("Calibration before and after", "Калибровка до и после измерений")
        yield Table([head], readings, caption, [0, 1, 0, 0, 0, 0, 1][: len(head)], [1, 6])
    if open_ended := [str(n) for n, place in enumerate(places, 1) if not _bracketed(place)]:
        text = phrase(
            "Calibration both before and after is not on record for all of the measured time (§1.18) "
            "at these points: {points}.",
            "Калибровка до и после измерений записана не для всего времени измерений (п. 1.18) "
            "в точках: {points}.",
            points=joined(open_ended),
        )
        yield Paragraph(text, "small")


def _date_of(item: Calibration, place: Place) -> date:
    return period_at(item.span.start_ms, place.setup.tz, place.setup.rules).date


def _typed(entered: Stamp | None, tz: tzinfo) -> Words:
    if entered is None:
        return ""
    when = moment_text(entered.at_ms, tz)
    return phrase("typed in by {by} on {t}", "введена вручную: {by}, {t}", by=entered.by, t=when)


def _record(check: Check, tz: tzinfo) -> Content:
    parts = [phrase("node {id}", "пост {id}", id=check.node) if check.node else "", _typed(check.entered, tz)]
    if not check.withdrawn:
        return joined(parts, "; ")
    withdrawn = phrase(
        "withdrawn by {by} on {t}, and not counted",
        "отозвана ({by}, {t}) и не учитывается",
        by=check.withdrawn.by,
        t=moment_text(check.withdrawn.at_ms, tz),
    )
    return Cell(joined([*parts, withdrawn], "; "), tone="bad")


def _bracketed(place: Place) -> bool:
    """A verdict's measured time is in whole minutes, so a minute's slack is allowed at each end."""
    pairs = (*place.setup.circumstances.calibrations, *place.readings)
    spans = [item.span for item in pairs if not item.open_ended]
    covered = merged(span.widened(MINUTE_MS) for span in spans)
    measured = (verdict.measured or judged_span(verdict) for verdict in place.heard)
    return all(any(span.overlap(time) == time for span in covered) for time in measured)
