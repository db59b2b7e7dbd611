"""The conditions of measuring: times, weather, and what was left out and why (§1.14, §1.19, §1.20)."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

import numpy as np

from tishina.compliance.terms import EXCLUSION_REASONS, Attestation
from tishina.compliance.verdict import Verdict
from tishina.compliance.wording import LEFT_OUT_REASONS
from tishina.decibels import round_half_up
from tishina.documents.blocks import Block, Bullets, Cell, Content, Fields, Number, Paragraph, Table, Words
from tishina.phrases import phrase
from tishina.protocol.cells import maximum_cell
from tishina.protocol.content import Particulars, Place, judged_span
from tishina.protocol.setting import by_point
from tishina.protocol.words import (
    DASH,
    PERIOD,
    POINT,
    duration_text,
    joined,
    moment_text,
    period_text,
    shortened,
    span_text,
)
from tishina.text import Text

_WEATHER = (
    ("temperature", "air {range} °C", "температура {range} °C", "{:+.0f}"),
    ("humidity", "humidity {range} %", "влажность {range} %", "{:.0f}"),
    ("pressure", "pressure {range} hPa", "давление {range} гПа", "{:.0f}"),
)


def condition_blocks(
    places: Sequence[Place], particulars: Particulars, made_ms: int | None = None
) -> Iterator[Block]:
    """Return the section on the sources, the character of the noise and the conditions."""
    characters = [[_character(verdict) for verdict in place.heard] for place in places]
    regimes = [[_regime(verdict) for verdict in place.verdicts] for place in places]
    yield Fields(
        [
            (Text("Main sources of noise", "Основные источники шума"), particulars.sources),
            (Text("Character of the noise", "Характер шума"), joined(by_point(characters), "\n")),
            (Text("Time regime", "Временной режим измерений"), joined(by_point(regimes), "\n")),
            (
                Text("Weather", "Метеорологические условия"),
                joined(by_point([_weathers(p) for p in places]), "\n"),
            ),
            (Text("Other conditions", "Другие условия"), particulars.conditions),
        ]
    )
    yield time_table(places, made_ms)
    yield from exclusion_blocks(places)
    attested = [
        [
            _attestation(item, place.on(verdict.date).tz)
            for verdict in place.verdicts
            for item in verdict.attestations
        ]
        for place in places
    ]
    if items := by_point(attested):
        yield Paragraph(
            Text(
                "A person who was present attests that the weather allowed measuring (§1.14):",
                "Пригодность погодных условий подтверждена присутствовавшим лицом (п. 1.14):",
            )
        )
        yield Bullets(items)


def _attestation(item: Attestation, tz: tzinfo) -> Text:
    stated = item.stated_ms and phrase("stated on {t}", "заявлено {t}", t=moment_text(item.stated_ms, tz))
    return joined([span_text(item.span, tz), item.by, stated or "", item.note], "; ")


def _character(verdict: Verdict) -> Text:
    if verdict.basis == "measurement":
        how = Text("as measured", "по результатам измерения")
    elif verdict.character.declared:
        how = Text("as declared for the point", "заявлен для точки")
    else:
        how = Text("over a whole period", "за период в целом")
    return phrase("{what} ({how})", "{what} ({how})", what=verdict.character.text, how=how)


def _regime(verdict: Verdict) -> Text:
    if verdict.basis != "measurement":
        return Text(
            "continuous recording; day and night judged apart",
            "непрерывная регистрация; день и ночь раздельно",
        )
    if verdict.limits_of != verdict.period:
        return Text("a daytime run of the night-time mode", "ночной режим работы, воспроизведённый днём")
    return Text("measurements in representative time", "измерения в характерное время")


def _weathers(place: Place) -> list[Text]:
    if len({era.outdoors for _, era in place.eras}) == 1:
        return [_weather(place)]
    return [joined([when, _weather(era)], ": ") for when, era in place.eras]


def _weather(place: Place) -> Text:
    if not place.outdoors:
        return Text("does not bear on a point indoors", "в помещении не учитываются")
    parts: list[Words] = []
    if winds := [verdict.wind_max_m_s for verdict in place.heard if verdict.wind_max_m_s is not None]:
        parts.append(
            phrase(
                "wind up to {v:.1f} m/s in counted time",
                "ветер в учтённое время до {v:.1f} м/с",
                v=max(winds),
            )
        )
    for name, en, ru, form in _WEATHER:
        if len(known := place.weather.column(name)[~np.isnan(place.weather.column(name))]):
            low, high = (form.format(round_half_up(x)).replace("-", "−") for x in (known.min(), known.max()))
            parts.append(phrase(en, ru, range=low if low == high else f"{low}…{high}"))
    if unknown_s := sum(verdict.weather_unknown_s for verdict in place.heard):
        parts.append(
            phrase(
                "wind or rain unknown for {t}",
                "нет данных о ветре или осадках за {t}",
                t=duration_text(unknown_s),
            )
        )
    elif place.heard:
        parts.append(Text("no precipitation in counted time", "осадков в учтённое время не было"))
    if place.windscreen is not None:
        parts.append(
            Text("windscreen fitted", "с ветрозащитой")
            if place.windscreen
            else Text("no windscreen", "без ветрозащиты")
        )
    return joined(parts or [DASH], "; ")


def time_table(places: Sequence[Place], made_ms: int | None = None) -> Table:
    """Account for all of the time: counted, left out by reason, not measured, or after `made_ms`."""
    running = any(_to_come_s(verdict, made_ms) for place in places for verdict in place.verdicts)
    reasons = [why for why in LEFT_OUT_REASONS if any(v.left_out_s[why] for p in places for v in p.verdicts)]
    head = [
        POINT,
        Text("Counted", "Учтено"),
        *(
            Text("Excluded (§1.20)", "Исключено (п. 1.20)")
            if why == "excluded"
            else phrase("Left out: {why}", "Не учтено: {why}", why=LEFT_OUT_REASONS[why])
            for why in reasons
        ),
        *([] if reasons else [Text("Left out", "Не учтено")]),
        Text("No data", "Нет данных"),
        *([Text("Still to come", "Ещё не наступило")] if running else []),
    ]
    rows: list[list[Content]] = []
    for number, place in enumerate(places, 1):
        # A measurement inside a period that is judged too must not be counted twice.
        whole = {verdict.span for verdict in place.verdicts if verdict.basis != "measurement"}
        verdicts = [v for v in place.verdicts if v.basis != "measurement" or v.span not in whole]
        times_s = [
            sum(v.usable_s for v in verdicts),
            *(sum(v.left_out_s[why] for v in verdicts) for why in reasons),
        ]
        to_come_s = sum(_to_come_s(verdict, made_ms) for verdict in verdicts)
        missing_s = sum(map(_without_data_s, verdicts)) - to_come_s
        times_s += [*([] if reasons else [0]), round(missing_s), *([round(to_come_s)] if running else [])]
        cells = map(duration_text, times_s)
        rows.append([str(number), *cells])
    caption = Text("Time counted and left out (§1.14)", "Учтённое и не учтённое время (п. 1.14)")
    return Table([head], rows, caption, [0, *[1] * (len(head) - 1)], [])


def _without_data_s(verdict: Verdict) -> float:
    if verdict.basis == "measurement":
        return 0.0
    length_s = (verdict.span.end_ms - verdict.span.start_ms) / 1000
    return length_s - verdict.usable_s - sum(verdict.left_out_s.values())


def _to_come_s(verdict: Verdict, made_ms: int | None) -> float:
    if made_ms is None:
        return 0.0
    return max(min((verdict.span.end_ms - made_ms) / 1000, _without_data_s(verdict)), 0.0)


def exclusion_blocks(places: Sequence[Place]) -> list[Block]:
    """List every exclusion with who answers for it, and its period's levels both ways."""
    rows: list[list[Content]] = []
    for number, place in enumerate(places, 1):
        for verdict in place.verdicts:
            both = verdict.without_exclusions or {"LAeq": verdict.LAeq, "LAmax": verdict.LAmax}
            maximum = maximum_cell([verdict])  # a lower bound holds with the excluded time too
            higher = (both["LAmax"] or 0) > max(verdict.LAmax or 0, verdict.LAmax_at_least or 0)
            levels = [Number(verdict.LAeq, 0), maximum, Number(both["LAeq"], 0)]
            levels.append(Number(both["LAmax"], 0) if higher else maximum)
            rows += [
                [
                    str(number),
                    period_text(verdict),
                    span_text(
                        item.span.overlap(judged_span(verdict)) or item.span, place.on(verdict.date).tz
                    ),
                    joined([EXCLUSION_REASONS[item.reason], shortened(item.note, 500)], ": "),
                    item.by,
                    *levels,
                ]
                for item in verdict.exclusions
            ]
    if not rows:
        return [Paragraph(Text("No time was excluded under §1.20.", "Исключений по п. 1.20 не было."))]
    titles = (
        POINT,
        PERIOD,
        Text("Span", "Интервал"),
        Text("Reason", "Причина"),
        Text("Excluded by", "Кем исключён"),
    )
    head: list[list[Content]] = [
        [
            *(Cell(title, rows=2) for title in titles),
            Cell(Text("Without it, dBA", "Без него, дБА"), columns=2),
            Cell(Text("With it, dBA", "С ним, дБА"), columns=2),
        ],
        ["LAeq", "LAmax"] * 2,
    ]
    caption = Text(
        "Exclusions (§1.20), and the period's levels without and with its excluded time",
        "Исключения (п. 1.20) и уровни за период без исключённого времени и с ним",
    )
    return [Table(head, rows, caption, [0, 1, 1.1, 1.6, 1.1, 0.58, 0.66, 0.58, 0.66], [3])]
