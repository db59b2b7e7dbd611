"""Verdicts, and the other results that are worked out from a point's levels."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import AwareDatetime
from sqlalchemy import select
from typing_extensions import TypedDict

from tishina.compliance.allowance import AllowanceJson
from tishina.compliance.events import EventJson
from tishina.compliance.indicators import IndicatorsJson, Percentiles
from tishina.compliance.loudest import loudest
from tishina.compliance.rules import PeriodName
from tishina.compliance.terms import Background
from tishina.compliance.verdict_json import VerdictJson, VerdictSummaryJson
from tishina.compliance.vibration import VibrationVerdictJson
from tishina.errors import InputError
from tishina.phrases import in_words
from tishina.text import Lang, Text
from tishina.times import to_ms
from tishina_server.api.compliance_params import (
    FIRST_DAY,
    LAST_DAY,
    Day,
    Level,
    OtherRules,
    Setup,
    span_between,
)
from tishina_server.api.dependencies import Db, Id, PathSite, Server, found
from tishina_server.registry.tables.places import ALL_TIME, Point
from tishina_server.results import analysis, verdicts
from tishina_server.results.checking import check_periods
from tishina_server.results.point_setup import PointSetup
from tishina_server.runtime.clock import now_ms

router = APIRouter(tags=["verdicts"])


class VerdictsJson(TypedDict):
    rules: str
    periods: list[VerdictJson]
    warnings: list[str]


class CalendarJson(TypedDict):
    periods: list[VerdictSummaryJson]


class PointVerdictJson(VerdictJson):
    id: str


class LoudestVerdictJson(VerdictJson):
    """The verdict of the deciding `point`, and each point's own."""

    point: str
    points: list[PointVerdictJson]


class EventsJson(TypedDict):
    events: list[EventJson]


class PercentilesJson(TypedDict):
    percentiles: Percentiles | None


class VibrationVerdictsJson(TypedDict):
    rules: str
    periods: list[VibrationVerdictJson]


@router.get("/points/{point_id}/verdicts")
def read_verdicts(
    point: Setup,
    rules: OtherRules,
    services: Server,
    first: Day = FIRST_DAY,
    last: Day = LAST_DAY,
    lang: Lang = "en",
) -> VerdictsJson:
    """Return the days and nights between two dates as `assess --json` does, with events to the minute."""
    periods, used = verdicts.verdicts(services, point, first, last, rules), rules or point.rules
    return {
        "rules": used.name,
        "periods": [period.to_json(point.on(period.date).tz, lang) for period in periods],
        "warnings": in_words([used.note] if used.note else [], lang),
    }


@router.get("/points/{point_id}/verdicts/{date}/{period}")
def read_verdict(
    point: Setup,
    rules: OtherRules,
    services: Server,
    date: Day,
    period: PeriodName,
    background: Level | None = None,
    lang: Lang = "en",
) -> VerdictJson:
    """Return one period with percentiles and events to the second; with `background`, the source's too."""
    levels = None if background is None else Background(background)
    check_periods(services, point.id, [verdicts.period_of(point, date, period)], from_seconds=False)
    verdict = verdicts.detailed_verdict(services, point, date, period, rules=rules, background=levels)
    return verdict.to_json(point.on(date).tz, lang)


@router.get("/points/{point_id}/calendar", response_model=CalendarJson)
def read_calendar(point: Setup, services: Server, first: Day = FIRST_DAY, last: Day = LAST_DAY) -> Response:
    """Return the verdicts in brief."""
    periods = ",".join(verdicts.calendar(services, point, first, last))  # stored as JSON, and sent unread
    return Response(f'{{"periods":[{periods}]}}', media_type="application/json")


@router.get("/sites/{site_id}/verdicts/{date}/{period}")
def read_loudest(
    site: PathSite,
    db: Db,
    services: Server,
    date: Day,
    period: PeriodName,
    point: Annotated[list[Id] | None, Query(max_length=200, description="All the site's if left out")] = None,
    lang: Lang = "en",
) -> LoudestVerdictJson:
    """Return the verdict of the loudest of several points (§1.17), and each point's own."""
    rows = {row.id: row for row in db.scalars(select(Point).filter_by(site_id=site.id).order_by(Point.id))}
    setups = {id_: PointSetup.load(db, found(rows.get(id_))) for id_ in point or rows}
    each = {
        id_: verdicts.verdict_on(services, p, verdicts.period_of(p, date, period))
        for id_, p in setups.items()
    }
    deciding, verdict = loudest(found(each or None))
    return {
        **verdict.to_json(setups[deciding].tz, lang),
        "point": deciding,
        "points": [{"id": id_, **own.to_json(setups[id_].tz, lang)} for id_, own in each.items()],
    }


@router.get("/points/{point_id}/allowance")
def read_allowance(point: Setup, services: Server, at: AwareDatetime | None = None) -> AllowanceJson:
    """Return the LAeq that can be kept up for the rest of the day or night without an excess."""
    at_ms = to_ms(at) if at else now_ms()
    if not ALL_TIME.start_ms <= at_ms < ALL_TIME.end_ms:
        raise InputError(Text("at must lie between 1970 and 2100", "at должно быть между 1970 и 2100 годами"))
    return verdicts.allowance_at(services, point, at_ms).to_json(point.tz)


@router.get("/points/{point_id}/events")
def read_events(
    point: Setup,
    services: Server,
    start: AwareDatetime,
    end: AwareDatetime,
    threshold: Level,
    most: Annotated[int, Query(ge=1, le=2000, description="Past this many, the loudest are given")] = 200,
) -> EventsJson:
    """Return the usable spans whose maximum reaches `threshold` dBA."""
    events = analysis.events(services, point, span_between(start, end), threshold, most)
    return {"events": [event.to_json(point.tz) for event in events]}


@router.get("/points/{point_id}/percentiles")
def read_percentiles(
    point: Setup, services: Server, start: AwareDatetime, end: AwareDatetime
) -> PercentilesJson:
    """Return L1 … L99 from the distribution of the usable rows' LAeq; `basis_s` is a row's length."""
    return {"percentiles": analysis.percentiles(services, point, span_between(start, end))}


@router.get("/points/{point_id}/indicators")
def read_indicators(point: Setup, services: Server, first: Day, last: Day) -> IndicatorsJson:
    """Return Lday, Levening, Lnight and Lden, in all and for each date. They are for comparison only."""
    return analysis.indicators(services, point, first, last)


@router.get("/points/{point_id}/vibration-verdicts")
def read_vibration_verdicts(
    point: Setup, rules: OtherRules, services: Server, first: Day, last: Day, lang: Lang = "en"
) -> VibrationVerdictsJson:
    """Return the verdicts on vibration in a dwelling."""
    point = point.under(rules) if rules else point
    periods = analysis.vibration_verdicts(services, point, first, last)
    return {"rules": point.rules.name, "periods": [period.to_json(point.tz, lang) for period in periods]}
