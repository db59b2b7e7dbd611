"""How dates, times and results are spelt in documents."""

import datetime
from collections.abc import Iterable

from tishina.complaints.records import DiaryEntry
from tishina.compliance.history import Standing
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.compliance.wording import OUTCOMES, PERIODS, clock_span
from tishina.decibels import round_half_up
from tishina.documents.blocks import Cell, Words
from tishina.phrases import phrase
from tishina.series import DAY_MS, Span, merged
from tishina.text import Text
from tishina.times import from_ms

DASH = "–"
DATE, PERIOD, POINT = Text("Date", "Дата"), Text("Period", "Период"), Text("Point", "Точка")
LIMIT, VERDICT = Text("Limit", "Норматив"), Text("Verdict", "Оценка")
SIMULATED = Text(
    "The data in this document are simulated. They are not the results of measurements.",
    "Данные в этом документе смоделированы и не являются результатами измерений.",
)

_MOST_SPANS = 6
_MONTHS = (
    ("January", "январь"), ("February", "февраль"), ("March", "март"), ("April", "апрель"),
    ("May", "май"), ("June", "июнь"), ("July", "июль"), ("August", "август"),
    ("September", "сентябрь"), ("October", "октябрь"), ("November", "ноябрь"), ("December", "декабрь"),
)  # fmt: skip


def joined(parts: Iterable[Words], between: str = ", ") -> Text:
    """Return the parts that are not empty, one after another."""
    texts = [part if isinstance(part, Text) else Text(part, part) for part in parts if part]
    return Text(between.join(text.en for text in texts), between.join(text.ru for text in texts))


def shortened(text: str, letters: int) -> str:
    """Cut a user's text for a table's cell, which cannot run over a page."""
    text = " ".join(text.split())
    return text if len(text) <= letters else text[:letters] + "…"


def date_text(day: datetime.date) -> Text:
    """Return a date as each language writes it."""
    return Text(day.isoformat(), f"{day:%d.%m.%Y}")


def dates_text(first: datetime.date, last: datetime.date) -> Text:
    """Return one date, or two with a dash between."""
    return joined(map(date_text, dict.fromkeys((first, last))), " – ")


def month_text(year: int, month: int) -> Text:
    """Return a month and its year."""
    return joined([Text(*_MONTHS[month - 1]), str(year)], " ")


def moment_text(time_ms: int, zone: datetime.tzinfo) -> Text:
    """Return a date and a time of day."""
    moment = from_ms(time_ms, zone)
    return joined([date_text(moment.date()), f"{moment:%H:%M}"], " ")


def span_text(span: Span, zone: datetime.tzinfo, between: str = " ") -> Text:
    """Return a span; the end has its own date if it is a day or more away."""
    if span.end_ms - span.start_ms < DAY_MS:
        return joined([date_text(from_ms(span.start_ms, zone).date()), clock_span(span, zone)], between)
    return joined((moment_text(ms, zone) for ms in span), " – ")


def spans_text(spans: Iterable[Span], zone: datetime.tzinfo, between: str = ", ") -> Text:
    """Return the union of some spans; of many, only how many there are between which times."""
    union = merged(spans)
    if len(union) <= _MOST_SPANS:
        return joined((span_text(span, zone) for span in union), between)
    whole = span_text(Span(union[0].start_ms, union[-1].end_ms), zone)
    return phrase("{whole} ({n} spans)", "{whole} (интервалов: {n})", whole=whole, n=len(union))


def entry_time(entry: DiaryEntry, zone: datetime.tzinfo, between: str = " ") -> Text:
    """Return the time of a diary's entry as it was given."""
    return span_text(entry.span, zone, between) if entry.end_ms else moment_text(entry.start_ms, zone)


def duration_text(time_s: float) -> Words:
    """Return a length of time to the minute, or to the second if it is short; a dash for none."""
    if time_s <= 0:
        return DASH
    if time_s < 119.5:
        return phrase("{s}\xa0s", "{s}\xa0с", s=max(round(time_s), 1))
    hours, minutes = divmod(round(time_s / 60), 60)
    parts = [
        phrase("{h:d}\xa0h", "{h:d}\xa0ч", h=hours) if hours else "",
        phrase("{m}\xa0min", "{m}\xa0мин", m=minutes) if minutes and hours < 100 else "",
    ]
    return joined(parts, " ")


def period_text(verdict: Verdict | VibrationVerdict) -> Text:
    """Return a result's date and period."""
    return joined([date_text(verdict.date), PERIODS[verdict.period]])


def outcome_cell(verdict: Verdict | VibrationVerdict) -> Cell:
    """Return a verdict for a table. A changed one has its former result, and is never shown as good."""
    text = joined(
        [OUTCOMES[verdict.verdict], Text("provisional", "предварительно") if verdict.provisional else ""]
    )
    if verdict.changed:
        former = verdict.former if isinstance(verdict, Verdict) else None
        mark = joined([Text("changed", "изменено"), _was(former.before) if former else ""], "; ")
        text = joined([text, mark], "\n")
    if verdict.verdict == "exceeded":
        return Cell(text, tone="bad")
    if verdict.changed:
        return Cell(text, tone="strong")
    return Cell(text, tone="good" if verdict.verdict == "compliant" else "plain")


def _was(former: Standing) -> Text:
    parts: list[Words] = [OUTCOMES[former.verdict]]
    if former.LAeq is not None:
        parts.append(f"LAeq\xa0{round_half_up(former.LAeq):.0f}")
    if former.measurement:
        parts.append(Text("in a measurement", "по измерению"))
    if former.vibration:
        parts.append(phrase("vibration {x}", "по вибрации — {x}", x=OUTCOMES[former.vibration]))
    return phrase("was: {x}", "было: {x}", x=joined(parts))
