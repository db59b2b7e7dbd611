"""Production control: how often each point must be measured, and whether it was (§2.11, §3.7, §4.8)."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from typing_extensions import TypedDict

from tishina.compliance.control_results import (
    Result,
    ResultJson,
    WorstResultJson,
    result_text,
    unmeasured_warnings,
    worst_json,
)
from tishina.compliance.history import Change
from tishina.compliance.periods import dates_span
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.wording import PERIODS, SEASONS
from tishina.errors import InputError
from tishina.json_types import IsoDate
from tishina.phrases import in_words, listed, phrase
from tishina.series import Span, merged
from tishina.text import Lang, Text
from tishina.times import from_ms

__all__ = [
    "Duty",
    "MissingResultJson",
    "Mode",
    "Months",
    "Obligation",
    "ObligationJson",
    "Result",
    "ResultJson",
    "Season",
    "State",
    "WorstResultJson",
    "change_warning",
    "change_warnings",
    "obligations",
    "result_text",
    "season_text",
    "seasons_named",
    "statutory_duty",
]

State = Literal["upcoming", "due", "met", "met_with_excess", "overdue"]
Months = tuple[int, int]

# For an authority that orders more. The name of a schedule stands for all its seasons.
_SCHEDULES: dict[str, dict[str, Months]] = {
    "quarterly": {f"q{n}": (3 * n - 2, 3 * n) for n in range(1, 5)},
    "monthly": {f"m{n:02}": (n, n) for n in range(1, 13)},
}
_PERIODS: tuple[PeriodName, ...] = ("day", "night")
_MOST_CHANGES = 10


class MissingResultJson(TypedDict):
    point: str
    period: PeriodName


class ObligationJson(TypedDict):
    """One season of one duty. If a result in it has `changed`, the first warnings give the former ones."""

    year: int
    season: str
    state: State
    changed: bool
    title: str
    basis: str
    opens: IsoDate
    due: IsoDate
    results: list[WorstResultJson]
    missing: list[MissingResultJson]
    warnings: list[str]


class Season(NamedTuple):
    """From the first day of one month to the last of another. It counts for the year in which it ends."""

    name: str
    first_month: int
    last_month: int

    def dates(self, year: int) -> tuple[datetime.date, datetime.date]:
        """Return its first and last date."""
        first = datetime.date(year - (self.first_month > self.last_month), self.first_month, 1)
        after = datetime.date(year + self.last_month // 12, self.last_month % 12 + 1, 1)
        return first, after - datetime.timedelta(1)

    def year_of(self, day: datetime.date) -> int | None:
        """Return the year that a date counts for; None outside the season."""
        years = (day.year, day.year + 1)
        return next((year for year in years if self.dates(year)[0] <= day <= self.dates(year)[1]), None)


class Duty(NamedTuple):
    """Points that must be measured by day and by night in each of the seasons.

    With an `area`, only results that were judged as that kind of place bear on it.
    """

    title: Text
    basis: Text
    points: tuple[str, ...]
    seasons: tuple[Season, ...]
    area: str | None = None


class Mode(NamedTuple):
    """How the plant ran during a span."""

    span: Span
    full_power: bool


class Obligation(NamedTuple):
    """One season of one duty. `results` holds all that count, by point and period."""

    duty: Duty
    year: int
    season: Season
    state: State
    results: dict[tuple[str, PeriodName], list[Result]]
    warnings: list[Text]
    changed: bool = False

    def to_json(self, lang: Lang) -> ObligationJson:
        """Return the obligation with, for each point and period, the worst result that counts."""
        opens, due = self.season.dates(self.year)
        return {
            "year": self.year,
            "season": self.season.name,
            "state": self.state,
            "changed": self.changed,
            "title": self.duty.title.to(lang),
            "basis": self.duty.basis.to(lang),
            "opens": opens.isoformat(),
            "due": due.isoformat(),
            "results": [
                worst_json(point, results) for (point, _), results in self.results.items() if results
            ],
            "missing": [
                {"point": p, "period": name} for (p, name), found in self.results.items() if not found
            ],
            "warnings": in_words(self.warnings, lang),
        }


def change_warning(
    point: str, day: datetime.date, period: PeriodName, change: Change, tz: datetime.tzinfo
) -> Text:
    """Give a former result and who changed it. What was done and why stay out, since Grafana shows this."""
    return phrase(
        "{point}, {day}, {period}: changed by {by} on {t:%Y-%m-%d %H:%M}; the former result was {was}",
        "{point}, {day:%d.%m.%Y}, {period}: изменено ({by}, {t:%d.%m.%Y %H:%M}); прежний результат: {was}",
        point=point,
        day=day,
        period=PERIODS[period],
        by=change.cause.by,
        t=from_ms(change.cause.at_ms, tz),
        was=change.before.text,
    )


def season_text(name: str) -> Text:
    """Return a season's name in words."""
    if name in _SCHEDULES["quarterly"]:
        return phrase("quarter {n}", "{n}-й квартал", n=int(name[1:]))
    if name in _SCHEDULES["monthly"]:
        return phrase("month {n}", "{n}-й месяц", n=int(name[1:]))
    return SEASONS.get(name, Text(name, name))


def seasons_named(names: Iterable[str], months: Mapping[str, Months]) -> tuple[Season, ...]:
    """Return seasons from `months`, or those of the schedules "quarterly" and "monthly"."""
    chosen: dict[str, Months] = {}
    for name in names:
        if name not in months and name not in _SCHEDULES:
            raise InputError(
                phrase(
                    "there is no season {name!r}; choose from {known}",
                    "нет сезона {name!r}; выберите из: {known}",
                    name=name,
                    known=", ".join([*months, *_SCHEDULES]),
                )
            )
        chosen |= {name: months[name]} if name in months else _SCHEDULES[name]
    return tuple(Season(name, *span) for name, span in chosen.items())


def statutory_duty(
    area: str, points: Iterable[str], rules: RuleSet, months: Mapping[str, Months]
) -> Duty | None:
    """Return what the rules ask of an area, if anything. `months` overrides their seasons."""
    place = rules.area(area)
    if place.control is None:
        return None
    basis = phrase("§{clause}", "п. {clause}", clause=place.control.clause)
    return Duty(
        place.title, basis, tuple(points), seasons_named(place.control.seasons, {**rules.seasons, **months})
    )


def obligations(
    duties: Iterable[Duty],
    years: Iterable[int],
    results: Mapping[str, Sequence[Result]],
    modes: Sequence[Mode],
    *,
    today: datetime.date,
    zone: datetime.tzinfo,
) -> list[Obligation]:
    """Return each duty's obligations in `years` as they stand on `today`; later results do not count."""
    return [
        _obligation(duty, year, season, results, modes, today, zone)
        for duty in duties
        for year in sorted(years)
        for season in duty.seasons
    ]


def _obligation(
    duty: Duty,
    year: int,
    season: Season,
    results: Mapping[str, Sequence[Result]],
    modes: Sequence[Mode],
    today: datetime.date,
    zone: datetime.tzinfo,
) -> Obligation:
    opens, due = season.dates(year)
    recorded = any(mode.span.overlap(dates_span(opens, due, zone)) for mode in modes)
    counted: dict[tuple[str, PeriodName], list[Result]] = {
        (p, name): [] for p in duty.points for name in _PERIODS
    }
    full, reduced = (merged(mode.span for mode in modes if mode.full_power is flag) for flag in (True, False))
    provisional = low_power = unproved = 0
    within = [(p, r) for p in duty.points for r in results.get(p, ()) if opens <= r.date <= min(due, today)]
    uncounted = []
    for point, result in within:
        if duty.area not in (None, result.area):
            continue
        if not (result.sufficient and result.measured):
            uncounted.append((point, result))
        elif result.provisional:
            provisional += 1
            unproved += result.verdict == "exceeded"
        elif recorded and not _at_full_power(result.measured, full, reduced):
            low_power += 1
            uncounted.append((point, result))
        else:
            counted[point, result.limits_of].append(result)

    state: State = "upcoming" if today < opens else "due" if today <= due else "overdue"
    if counted and all(counted.values()):
        exceeded = any(result.verdict == "exceeded" for found in counted.values() for result in found)
        state = "met_with_excess" if exceeded else "met"
    changes = change_warnings(within, zone)
    warnings = list(changes)
    if not recorded and any(counted.values()):
        warnings.append(
            Text(
                "Full power is not attested: no operating mode is recorded for this season (§4.6)",
                "Работа на полной мощности не подтверждена: режимы работы за сезон не записаны (п. 4.6)",
            )
        )
    warnings += unmeasured_warnings(counted)
    if state in ("due", "overdue"):
        warnings += _why_not_met(counted, provisional, low_power)
    elif state == "met" and unproved:  # with no weather log every quiet night counts, and no loud one
        warnings.append(
            phrase(
                "Excesses that do not count because they are provisional: {n}. Once settled, they will",
                "Не засчитано предварительных превышений: {n}. После подтверждения они будут учтены",
                n=unproved,
            )
        )
    if state == "met" and (excesses := [(p, r) for p, r in uncounted if r.verdict == "exceeded"]):
        warnings.append(
            phrase(
                "Excesses that do not count, for too little data or less than full power: {x}",
                "Не засчитаны превышения, полученные при неполных данных или не на полной мощности: {x}",
                x=listed([phrase("{p}, {r}", "{p}, {r}", p=p, r=result_text(r)) for p, r in excesses]),
            )
        )
    return Obligation(duty, year, season, state, counted, warnings, changed=bool(changes))


def change_warnings(results: Sequence[tuple[str, Result]], zone: datetime.tzinfo) -> list[Text]:
    """Warn of each changed result, whether it counts or not: first of those that were excesses."""
    changes = [(point, result, former) for point, result in results if (former := result.former)]
    texts = {
        change_warning(point, result.date, result.period, former, zone): former.ends_excess
        for point, result, former in sorted(changes, key=lambda item: not item[2].ends_excess)
    }
    rest = list(texts.values())[_MOST_CHANGES:]
    more = phrase(
        "Changed results besides these: {n}, of which were excesses: {excesses}",
        "Изменённых результатов кроме этих: {n}, из них были превышениями: {excesses}",
        n=len(rest),
        excesses=sum(rest),
    )
    return [*list(texts)[:_MOST_CHANGES], *([more] if rest else [])]


def _at_full_power(measured: Span, full: list[Span], reduced: list[Span]) -> bool:
    """Our rule: all of the measured time must be recorded as full power, and none of it as less."""
    inside = any(span.overlap(measured) == measured for span in full)
    return inside and not any(span.overlap(measured) for span in reduced)


def _why_not_met(
    counted: dict[tuple[str, PeriodName], list[Result]], provisional: int, low_power: int
) -> list[Text]:
    missing = [
        phrase("{point} ({period})", "{point} ({period})", point=point, period=PERIODS[name])
        for (point, name), found in counted.items()
        if not found
    ]
    warnings = [phrase("No result yet for {x} (§3.6)", "Нет результата: {x} (п. 3.6)", x=listed(missing))]
    if provisional:
        warnings.append(
            phrase(
                "Results that do not count because they are provisional: {n}",
                "Не засчитано предварительных результатов: {n}",
                n=provisional,
            )
        )
    if low_power:
        warnings.append(
            phrase(
                "Results that do not count because the plant was not at full power throughout: {n} (§4.6)",
                "Не засчитано результатов, полученных не на полной мощности: {n} (п. 4.6)",
                n=low_power,
            )
        )
    return warnings
