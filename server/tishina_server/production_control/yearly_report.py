"""The data of a site's yearly report on production control."""

import datetime
from collections import Counter
from collections.abc import Sequence

from typing_extensions import TypedDict

from tishina.compliance.periods import Period, dates_span
from tishina.compliance.production_control import ObligationJson, Result, ResultJson
from tishina.compliance.rules import PeriodName
from tishina.compliance.terms import ExclusionReason
from tishina.compliance.verdict_json import LevelsJson
from tishina.decibels import energy_mean
from tishina.json_types import IsoDate, SpanJson, span_json
from tishina.phrases import in_words, shown_db
from tishina.text import Lang
from tishina_server.production_control.instruments import InstrumentJson, instrument_json, site_instruments
from tishina_server.production_control.obligations import (
    measured_results,
    period_results,
    site_control,
)
from tishina_server.production_control.programme import SiteControl
from tishina_server.registry.tables.places import Site
from tishina_server.results.monitored import monitored_periods
from tishina_server.services import Services


class PeriodTotalsJson(LevelsJson):
    """The count of each verdict, and the levels over all usable time."""

    compliant: int
    exceeded: int
    insufficient_data: int
    provisional: int
    changed: int
    usable_s: float
    LAmax_at_least: float | None


class _TotalsJson(TypedDict):
    day: PeriodTotalsJson
    night: PeriodTotalsJson


class MonthTotalsJson(_TotalsJson):
    month: int


class YearlyExclusionJson(SpanJson):
    by: str
    reason: ExclusionReason


class YearlyPointJson(_TotalsJson):
    id: str
    area: str
    rules: str
    months: list[MonthTotalsJson]
    excesses: list[ResultJson]
    measurements: list[ResultJson]
    changed: list[ResultJson]
    exclusions: list[YearlyExclusionJson]


class YearlySiteJson(TypedDict):
    id: str
    name: str
    simulated: bool


class YearlyModeJson(SpanJson):
    full_power: bool
    by: str


class YearlyReportJson(TypedDict):
    site: YearlySiteJson
    year: int
    today: IsoDate
    control: list[ObligationJson]
    warnings: list[str]
    points: list[YearlyPointJson]
    operating_modes: list[YearlyModeJson]
    instruments: list[InstrumentJson]


def yearly_report(services: Services, site_id: str, year: int, lang: Lang) -> YearlyReportJson:
    """Return a year's obligations, each point's results, the operating modes and the instruments."""
    first, last = datetime.date(year, 1, 1), datetime.date(year, 12, 31)
    with services.sessions() as db:
        site, control = db.get_one(Site, site_id), SiteControl.load(db, site_id)
        today = control.today()
        instruments = [instrument_json(db, row, min(last, today)) for row in site_instruments(db, site_id)]
    span = dates_span(first, last, control.zone)
    points: list[YearlyPointJson] = []
    for point in control.points.values():
        results = period_results(services, point.id, first, last)
        measured = measured_results(services, control, point.id, first, last)
        held = {(result.date, result.period) for result in results}
        silent = [p for p in monitored_periods(services, point, first, last) if p[:2] not in held]
        months = sorted({result.date.month for result in results})
        points.append(
            {
                "id": point.id,
                "area": point.terms.area,
                "rules": point.rules.name,
                **_totals(results, silent),
                "months": [
                    {
                        "month": m,
                        **_totals(
                            [r for r in results if r.date.month == m],
                            [p for p in silent if p.date.month == m],
                        ),
                    }
                    for m in months
                ],
                "excesses": [result.to_json() for result in results if result.verdict == "exceeded"],
                "measurements": [result.to_json() for result in measured],
                "changed": [r.to_json() for r in (*results, *measured) if r.changed],
                "exclusions": [
                    {**span_json(item.span, point.tz), "by": item.by, "reason": item.reason}
                    for item in point.circumstances.during(span).exclusions
                ],
            }
        )
    due = site_control(services, control, year, today)
    return {
        "site": {"id": site.id, "name": site.name, "simulated": site.simulated},
        "year": year,
        "today": today.isoformat(),
        "control": [obligation.to_json(lang) for obligation in due.obligations],
        "warnings": in_words(due.warnings, lang),
        "points": points,
        "operating_modes": [
            {**span_json(mode.span, control.zone), "full_power": mode.full_power, "by": mode.person}
            for mode in control.modes
            if mode.span.overlap(span)
        ],
        "instruments": instruments,
    }


def _totals(results: Sequence[Result], silent: Sequence[Period]) -> _TotalsJson:
    """`silent` are the monitored periods that have no data."""
    return {"day": _period_totals(results, silent, "day"), "night": _period_totals(results, silent, "night")}


def _period_totals(
    results: Sequence[Result], silent: Sequence[Period], period: PeriodName
) -> PeriodTotalsJson:
    own = [result for result in results if result.limits_of == period]
    measured = [result for result in own if result.LAeq is not None]
    counts = Counter(result.verdict for result in own)
    return {
        "compliant": counts["compliant"],
        "exceeded": counts["exceeded"],
        "insufficient_data": counts["insufficient_data"] + sum(one.name == period for one in silent),
        "provisional": sum(result.provisional for result in own),
        "changed": sum(result.changed for result in own),
        "usable_s": round(sum(result.usable_s for result in own), 3),
        "LAeq": shown_db(energy_mean([r.LAeq or 0.0 for r in measured], [r.usable_s for r in measured])),
        "LAmax": shown_db(max((r.LAmax for r in own if r.LAmax is not None), default=None)),
        "LAmax_at_least": shown_db(max((r.LAmax_at_least for r in own if r.LAmax_at_least), default=None)),
    }
