"""What a verdict says besides its comparisons: the time that counted, doubts and warnings."""

from collections.abc import Iterator
from datetime import date, tzinfo

import numpy as np

from tishina.bands import OCTAVES
from tishina.compliance.equipment import equipment_doubts, may_be_over
from tishina.compliance.limits import cited
from tishina.compliance.rules import RuleSet
from tishina.compliance.setup import Setup
from tishina.compliance.terms import EXCLUSION_REASONS, Instrument
from tishina.compliance.verdict import Verdict
from tishina.compliance.wording import LEFT_OUT_REASONS, clock_span
from tishina.decibels import round_half_up
from tishina.phrases import listed, phrase
from tishina.text import Text
from tishina.times import from_ms


def coverage_reason(coverage: float, needed: float) -> Text:
    """Say how much of a period counted."""
    enough = coverage >= needed
    return phrase(
        "{coverage:share} of the period is usable (§1.14), {which} the {needed:share} that is needed",
        "Пригодно {coverage:share} периода (п. 1.14), {which} необходимых {needed:share}",
        coverage=coverage,
        needed=needed,
        which=Text("no less than", "не меньше") if enough else Text("less than", "меньше"),
    )


def time_reasons(verdict: Verdict, zone: tzinfo) -> Iterator[Text]:
    """Say what was left out, by whom, and who attested the weather."""
    left_out = [
        phrase("{why} {s:.0f} s", "{why} — {s:.0f} с", why=LEFT_OUT_REASONS[why], s=np.ceil(time_s))
        for why, time_s in verdict.left_out_s.items()
        if time_s
    ]
    if left_out:
        clause = "1.14, 1.20" if verdict.left_out_s["excluded"] else "1.14"
        yield phrase("Left out: {x} (§{c})", "Не учтено: {x} (п. {c})", x=listed(left_out), c=clause)
    for exclusion in verdict.exclusions:
        yield phrase(
            "{by} excluded {when}: {why} (§1.20)",
            "Интервал {when} исключён ({by}): {why} (п. 1.20)",
            by=exclusion.by,
            when=clock_span(exclusion.span.overlap(verdict.span) or exclusion.span, zone),
            why=EXCLUSION_REASONS[exclusion.reason],
        )
    if verdict.without_exclusions:
        both = verdict.without_exclusions.items()
        levels = [phrase("{n} {x:db} dBA", "{n} {x:db} дБА", n=n, x=x) for n, x in both if x is not None]
        yield phrase(
            "With the excluded time counted: {levels} (§1.20)",
            "С учётом исключённого времени: {levels} (п. 1.20)",
            levels=listed(levels),
        )
    for attestation in verdict.attestations:
        yield phrase(
            "{by} was present and attests that the weather in {when} allowed measuring{stated} (§1.14)",
            "Погодные условия в интервале {when} подтверждены присутствовавшим лицом: {by}{stated} (п. 1.14)",
            stated=phrase(
                "; stated on {t:%Y-%m-%d} at {t:%H:%M}",
                "; заявлено {t:%d.%m.%Y} в {t:%H:%M}",
                t=from_ms(attestation.stated_ms, zone),
            )
            if attestation.stated_ms
            else "",
            by=attestation.by,
            when=clock_span(attestation.span.overlap(verdict.span) or attestation.span, zone),
        )


def doubts(verdict: Verdict, setup: Setup) -> Iterator[Text]:
    """Say why a verdict could not be defended. Any of these makes it provisional (our rule)."""
    limits = setup.rules.provisional
    unknown = round(verdict.weather_unknown_s / verdict.usable_s, 9) if verdict.usable_s else 0.0
    if verdict.verdict == "exceeded" and unknown > limits.unknown_weather_share:
        yield phrase(
            "Provisional: the weather is unknown for {share:share} of the usable time, so rain or wind may "
            "have made the excess (§1.14). Add a weather log, or have a person who was present attest it",
            "Предварительно: погода неизвестна для {share:share} учтённого времени, превышение могли вызвать "
            "осадки или ветер (п. 1.14). Нужен журнал погоды или подтверждение присутствовавшего лица",
            share=unknown,
        )
    yield from map(provisional, equipment_doubts(verdict))
    if verdict.verdict == "compliant" and verdict.overload_s > limits.overload_s:
        yield overload_doubt(verdict.overload_s)
    drift_db = max(
        (abs(calibration.drift_db) for calibration in setup.circumstances.calibrations), default=0.0
    )
    if verdict.usable_s and drift_db > limits.drift_db:
        yield phrase(
            "Provisional: the calibration drifted by {db:.2f} dB, which is more than {most} dB ({clause})",
            "Предварительно: калибровка ушла на {db:.2f} дБ, что больше {most} дБ ({clause})",
            clause=cited(setup.rules, Text("§1.18", "п. 1.18"), "provisional", "drift_db"),
            db=drift_db,
            most=limits.drift_db,
        )
    yield from map(provisional, dict.fromkeys(notice.text for notice in verdict.notices if notice.doubt))


def provisional(doubt: Text) -> Text:
    """Return a notice's doubt as a verdict's reason."""
    return phrase("Provisional: {x}", "Предварительно: {x}", x=doubt)


def overload_doubt(overload_s: float) -> Text:
    """Say why compliance with overloaded time is provisional."""
    return phrase(
        "Provisional: the meter was overloaded for {s} s, so the true levels were higher (§1.16)",
        "Предварительно: прибор был перегружен {s} с, истинные уровни выше (п. 1.16)",
        s=overload_s,
    )


def level_warnings(verdict: Verdict, setup: Setup, margin: float) -> Iterator[Text]:
    """Warn of what the levels rest on, and of what a person should look at."""
    hour, zone, own = verdict.loudest_hour, setup.tz, verdict.limit.source
    # A measurement of under an hour is its own loudest hour.
    told = verdict.basis == "loudest_hour" or (verdict.basis == "measurement" and verdict.usable_s < 3600)
    if hour and not told and round_half_up(hour.LAeq + margin) > verdict.limit.LAeq:
        yield phrase(
            "The loudest hour, {when}, has LAeq {db:db} dBA{plus} against a limit of {limit} dBA: "
            "an inspector, who measures in the loudest time, would find an excess (§3.6)",
            "В самый шумный час, {when}, LAeq {db:db} дБА{plus} при нормативе {limit} дБА: "
            "измерение в период наибольшего шума покажет превышение (п. 3.6)",
            when=clock_span(hour.span, zone),
            db=hour.LAeq,
            plus=phrase(" (U = {u:.1f} dB)", " (U = {u:.1f} дБ)", u=margin) if margin else "",
            limit=verdict.limit.LAeq,
        )
    elif (
        hour
        and own
        and not told
        and not any(excess.quantity == "LAeq" for excess in verdict.excesses)
        and may_be_over("LAeq", np.array([hour.LAeq]), own.LAeq, margin, setup)[0]
    ):
        yield phrase(
            "The loudest hour, {when}, has LAeq {db:db} dBA: measured then, the building's equipment may be "
            "over its limit of {limit} dBA (§2.5, §3.6)",
            "В самый шумный час, {when}, LAeq {db:db} дБА: измерение в это время может показать, что шум "
            "оборудования здания выше его норматива {limit} дБА (п. 2.5, 3.6)",
            when=clock_span(hour.span, zone),
            db=hour.LAeq,
            limit=own.LAeq,
        )
    if verdict.LAmax_basis == "LAFmax":
        yield Text(
            "There is no LASmax, so LAFmax stands for it; Fast reads higher than the Slow of §1.13",
            "LASmax отсутствует, вместо него взят LAFmax; «быстро» даёт больше, чем «медленно» по п. 1.13",
        )
    if verdict.LAmax_at_least is not None:
        yield phrase(
            "LAmax was not measured{part} (§1.13); the rows' LAeq shows that it was at least {db:db} dBA",
            "LAmax не измерялся{part} (п. 1.13); судя по LAeq строк, он не ниже {db:db} дБА",
            part="" if verdict.LAmax is None else Text(" for part of the time", " часть времени"),
            db=verdict.LAmax_at_least,
        )
    if verdict.character.constant and len(verdict.octaves) < len(OCTAVES):
        yield phrase(
            "Constant noise is judged in octaves too, but {n} of the 9 were not measured (§1.13)",
            "Постоянный шум оценивается и по октавам, но не измерено октав: {n} из 9 (п. 1.13)",
            n=len(OCTAVES) - len(verdict.octaves),
        )
    yield from range_warnings(verdict.overload_s, verdict.under_range_s)
    if verdict.weather_unknown_s:
        yield phrase(
            "The weather is unknown for {s:.0f} s, which are counted (§1.14)",
            "Погода неизвестна для {s:.0f} с; это время учтено (п. 1.14)",
            s=np.ceil(verdict.weather_unknown_s),
        )


def range_warnings(overload_s: float, under_range_s: float) -> Iterator[Text]:
    """Warn of time outside the instrument's range."""
    if overload_s:
        yield phrase(
            "{s} s of overload are counted as a lower bound",
            "{s} с перегрузки учтены как оценка снизу",
            s=overload_s,
        )
    if under_range_s:
        yield phrase(
            "{s} s are close to the instrument's own noise, so their true level is lower",
            "{s} с близки к собственному шуму прибора, истинный уровень в них ниже",
            s=under_range_s,
        )


def events_reason(verdict: Verdict, zone: tzinfo) -> Text:
    """Say that only LAmax failed, and when."""
    events = [
        phrase(
            "{t} ({bound}{db:db} dBA)",
            "{t} ({bound}{db:db} дБА)",
            t=clock_span(event.span, zone),
            bound="" if event.LAmax_at_least is None else "≥\xa0",
            db=event.LAmax,
        )
        for event in sorted(verdict.events, key=lambda event: -event.LAmax)
    ]
    lead = Text("Only LAmax is over its limit", "Превышен только LAmax")
    if any(excess.quantity != "LAmax" for excess in verdict.excesses):
        lead = Text("Only the excess of LAmax is certain", "Достоверно только превышение LAmax")
    elif not verdict.sufficient:
        lead = Text(
            "Only LAmax is shown to be over its limit; LAeq is not judged",
            "Установлено только превышение LAmax; LAeq не оценивался",
        )
    return phrase(
        "{lead}. Look at the events, and exclude any that §1.20 exempts: {events}",
        "{lead}. Проверьте события и исключите подпадающие под п. 1.20: {events}",
        lead=lead,
        events=listed(events),
    )


def last_date(verdict: Verdict, zone: tzinfo) -> date:
    """Return the date of the last usable moment: a certificate can run out in the middle of a night."""
    return from_ms((verdict.measured or verdict.span).end_ms - 1, zone).date()


def verification_warnings(
    instruments: tuple[Instrument, ...], day: date, *, vibration: bool = False
) -> Iterator[Text]:
    """Warn of each instrument for noise, or for `vibration`, with no valid certificate on `day` (§1.11)."""
    own = (item for item in instruments if (item.kind == "accelerometer") == vibration)
    for instrument in {(item.name, item.serial): item for item in own}.values():
        if not instrument.verified(day):
            name = f"{instrument.name} {instrument.serial}".strip()
            ended = max(
                (v.valid_until for v in instrument.verifications if v.valid_until < day), default=None
            )
            if ended:
                yield phrase(
                    "{name}: the verification certificate expired on {ended} (§1.11)",
                    "{name}: свидетельство о поверке истекло {ended:%d.%m.%Y} (п. 1.11)",
                    name=name,
                    ended=ended,
                )
            else:
                yield phrase(
                    "{name}: there is no verification certificate for this date (§1.11)",
                    "{name}: нет свидетельства о поверке на эту дату (п. 1.11)",
                    name=name,
                )


def unconfirmed_warning(figures: list[Text], rules: RuleSet) -> Text:
    """Say that a verdict rests on figures that nobody has checked."""
    return phrase(
        "This rests on unconfirmed figures of {rules}; check them against the official text: {figures}",
        "Использованы неподтверждённые значения из {rules}; сверьте их с официальным текстом: {figures}",
        rules=rules.name,
        figures=listed(figures),
    )
