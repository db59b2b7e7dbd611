"""A point's up-to-date verdicts."""

from dataclasses import replace
from datetime import date, timedelta

import msgspec

from tishina.compliance.allowance import Allowance, allowance
from tishina.compliance.judge import judge, with_detail
from tishina.compliance.periods import MOST_DAYS, Period
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.terms import NO_CIRCUMSTANCES, Background
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import with_history
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.rollup import roll_up
from tishina.series import HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina_server.results.judging import JUDGED_SECONDS, empty_verdict, judged, period_setup, summary
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import StoredResults, current
from tishina_server.results.uncounted import MAXIMA
from tishina_server.services import Services
from tishina_server.sites.declarations import require_seconds
from tishina_server.sites.history import point_changes

# Days that one request may judge again: from roll-ups, and where the seconds must be gated again.
MOST_DAYS_AGAIN, MOST_DAYS_GATED_AGAIN = 366, 31

_Key = tuple[date, str]


def check_days(first: date, last: date, most: int) -> None:
    """Refuse a range of more than `most` days."""
    if (last - first).days >= most:
        raise InputError(
            phrase(
                "from {first} to {last} is over the limit of {most} days; ask for less with first and last",
                "с {first} по {last} — больше предела в {most} сут.; сузьте интервал через first и last",
                first=first,
                last=last,
                most=most,
            )
        )


def period_of(point: PointSetup, day: date, name: str) -> Period:
    """Return a point's day or night of a date."""
    return point.periods(day, day)[name == "night"]


def verdicts(
    services: Services,
    point: PointSetup,
    first: date = date.min,
    last: date = date.max,
    rules: RuleSet | None = None,
) -> list[Verdict]:
    """Return every period from the first with data to the last, inside the dates; empty ones too.

    With other `rules` they are judged again, and nothing that is stored changes.
    """
    results = current(services, point.id)
    if not (dates := results.dates(first, last)):
        return []
    again = point.under(rules) if rules and (rules != point.rules or point.eras) else None
    most = MOST_DAYS if not again else MOST_DAYS_AGAIN if again.gates_like(point) else MOST_DAYS_GATED_AGAIN
    check_days(*dates, most)
    stored = {(v.date, v.period): v for v in results.verdicts(first, last, Verdict)}
    if not stored:
        return []
    opening, closing = min(stored), max(stored)
    span = Span(stored[opening].span.start_ms, stored[closing].span.end_ms)
    if again:
        return [
            with_its_history(
                services, point, judged(services, again, p, _minutes(services, results, point, again, p))
            )
            for p in again.periods_in(span)
            if first <= p.date <= last
        ]
    return [
        stored.get((period.date, period.name)) or empty_verdict(point, period)
        for period in point.periods(*dates)
        if opening <= (period.date, period.name) <= closing
    ]


def verdict_on(services: Services, point: PointSetup, period: Period) -> Verdict:
    """Return one period's verdict. A period with no data has one too: `insufficient_data`."""
    return current(services, point.id).verdict(period) or empty_verdict(point, period)


def with_its_history(services: Services, point: PointSetup, verdict: Verdict) -> Verdict:
    """Return a verdict that was judged on request with the history of its period."""
    current(services, point.id)
    with services.sessions() as db:
        changes = point_changes(db, point.site_id, point.id, verdict.date, verdict.date)
    return with_history(verdict, changes[verdict.date, verdict.period], point.on(verdict.date).tz)


def detailed_verdict(
    services: Services,
    point: PointSetup,
    day: date,
    name: PeriodName,
    *,
    rules: RuleSet | None = None,
    background: Background | None = None,
) -> Verdict:
    """Judge one period afresh, with percentiles and events to the second, as `assess` gives it."""
    results = current(services, point.id)
    asked = point.under(rules) if rules else point
    asked = replace(asked, circumstances=msgspec.structs.replace(asked.circumstances, background=background))
    period = period_of(asked, day, name)
    minutes = _minutes(services, results, point, asked, period)
    setup = period_setup(services, asked, period, minutes)
    verdict = with_its_history(services, point, judge(minutes, period, setup))
    rows = gated_seconds(services.store, asked, "noise", period.span, MAXIMA).within(period.span)
    if rows.duration_ms.sum() < (verdict.usable_s + sum(verdict.left_out_s.values()) - 1) * SECOND_MS:
        return verdict  # retention has taken seconds, and the rest would not stand for the period
    return with_detail(verdict, rows, setup)


def calendar(services: Services, point: PointSetup, first: date, last: date) -> list[str]:
    """Return the periods of `verdicts` in brief, each as JSON. No stored verdict is decoded for it."""
    rows = current(services, point.id).summaries(first, last)
    if not rows:
        return []
    (opening, first_name, _), (closing, last_name, _) = rows[0], rows[-1]
    check_days(opening, closing, MOST_DAYS)
    days, skip, cut = (closing - opening).days + 1, int(first_name == "night"), int(last_name == "day")
    if len(rows) == 2 * days - skip - cut:
        return [line for _, _, line in rows]
    names, plain = ("day", "night"), replace(point, circumstances=NO_CIRCUMSTANCES)
    blanks: dict[tuple[int, str], tuple[date, str]] = {}

    def blank(day: date, name: str) -> str:
        """Empty periods under the same terms differ only in their dates, so one is judged for all."""
        key = (sum(era.until <= day for era in point.eras), name)
        if key not in blanks:
            blanks[key] = day, summary(empty_verdict(plain, period_of(point, day, name)))
        return blanks[key][1].replace(str(blanks[key][0]), str(day))

    stored: dict[_Key, str] = {(day, name): line for day, name, line in rows}
    keys = [(opening + timedelta(n), name) for n in range(days) for name in names]
    return [stored.get((day, name)) or blank(day, name) for day, name in keys[skip : len(keys) - cut]]


def allowance_at(services: Services, point: PointSetup, now_ms: int) -> Allowance:
    """Return the allowance for the rest of the period that holds `now_ms`."""
    period = point.periods_in(Span(now_ms, now_ms + 1))[-1]
    so_far = verdict_on(services, point, period)
    if so_far.measured and so_far.measured.end_ms > now_ms + MINUTE_MS:  # a moment in the past
        now_ms -= now_ms % MINUTE_MS
        minutes = (
            current(services, point.id).judged_minutes(period.span).within(Span(period.span.start_ms, now_ms))
        )
        so_far = judge(minutes, period, point.on(period.date))
    return allowance(so_far, now_ms, point.on(period.date).rules)


def _minutes(
    services: Services, results: StoredResults, point: PointSetup, asked: PointSetup, period: Period
) -> Series:
    if asked.gates_like(point):
        return results.judged_minutes(period.span)
    with services.sessions() as db:
        require_seconds(db, period.span)
    seconds = (
        (gated_seconds(services.store, asked, "noise", piece, JUDGED_SECONDS), piece)
        for piece in period.span.pieces(4 * HOUR_MS)
    )
    return Series.join(roll_up(rows, "noise", MINUTE_MS).within(piece) for rows, piece in seconds)
