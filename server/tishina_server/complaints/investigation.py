"""Works a case out from its point's data as they stand."""

import datetime
from dataclasses import replace
from typing import NamedTuple

from tishina.complaints.findings import Findings, FindingsJson, investigate
from tishina.complaints.records import DiaryEntry, SourceTime
from tishina.complaints.usable_minutes import UsableMinutes
from tishina.compliance.decision import Outcome
from tishina.compliance.verdict_json import VerdictJson
from tishina.errors import InputError
from tishina.json_types import IsoDate
from tishina.phrases import phrase
from tishina.protocol.content import Particulars, Place, Protocol, tally
from tishina.series import Span
from tishina.text import Lang, Text
from tishina_server.complaints.cases import MOST_DAYS, case_of, entries_of
from tishina_server.protocols import drafting
from tishina_server.protocols.gathering import Scope, results_of
from tishina_server.registry.tables.places import Point
from tishina_server.registry.tables.protocols import Complaint
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.stored import current
from tishina_server.results.verdicts import period_of
from tishina_server.services import Services


class CaseFindingsJson(FindingsJson):
    """The verdict on the total noise, the source's share, and the diary against the levels."""

    point: str
    first: IsoDate
    last: IsoDate
    verdict: Outcome
    provisional: bool
    changed: bool
    periods: list[VerdictJson]


class _Outcome(NamedTuple):
    point_id: str
    scope: Scope
    place: Place
    findings: Findings


def findings_json(services: Services, row: Complaint, lang: Lang) -> CaseFindingsJson:
    """Return the verdict on the total noise, the source's share and the diary against the levels."""
    point_id, scope, place, findings = _investigate(services, row)
    whole = tally(place.verdicts)
    return {
        "point": point_id,
        "first": scope.first.isoformat(),
        "last": scope.last.isoformat(),
        "verdict": whole.outcome,
        "provisional": whole.provisional,
        "changed": bool(place.changed),
        "periods": [verdict.to_json(place.setup.tz, lang) for verdict in place.verdicts],
        **findings.to_json(lang),
    }


def draft(
    services: Services,
    row: Complaint,
    particulars: Particulars,
    plan: bytes | None = None,
    *,
    check: bool = False,
) -> Protocol:
    """Return the draft of a case's protocol. To be issued, it needs the `check` of its data."""
    checked = (
        drafting.check_data(services, row.site_id, [point_of(row)], _measured(services, row))
        if check
        else None
    )
    point_id, scope, _, findings = _investigate(services, row)
    return replace(
        drafting.draft(services, row.site_id, [point_id], scope, particulars, plan, checked),
        complaint=findings,
    )


def point_of(row: Complaint) -> str:
    """Return the id of a case's point, or say that it needs one."""
    if row.point_id is None:
        raise InputError(
            Text("attach a point to the case first", "сначала укажите точку измерений для этого дела")
        )
    return row.point_id


def _measured(services: Services, row: Complaint) -> Scope:
    """Return the case's dates by its seconds too, since a stored verdict at either end may be missing."""
    with services.sessions() as db:
        setup = PointSetup.load(db, db.get_one(Point, point_of(row)))
    first, last = row.first or datetime.date.min, row.last or datetime.date.max
    held = (day for one in setup.deployments for day in services.store.days(one.node_id, "noise", one.span))
    dates = [period.date for day in held for period in setup.periods_in(day) if first <= period.date <= last]
    dates += current(services, setup.id).dates(first, last) or ()
    first, last = min(dates, default=row.received), max(dates, default=row.received)
    # A little more than a case covers, as a day that is held may have no seconds in some of its periods.
    longest = datetime.timedelta(MOST_DAYS + 2)
    return Scope(first, min(last, first + longest)) if row.first else Scope(max(first, last - longest), last)


def _investigate(services: Services, row: Complaint) -> _Outcome:
    point_id = point_of(row)
    results = current(services, point_id)
    with services.sessions() as db:
        setup, entries = PointSetup.load(db, db.get_one(Point, point_id)), entries_of(db, row.id)
    dates = results.dates(row.first or datetime.date.min, row.last or datetime.date.max)
    first, last = dates or (row.first or row.last or row.received,) * 2
    longest, cut = datetime.timedelta(MOST_DAYS - 1), []
    if last - first > longest:
        first, last = (first, first + longest) if row.first else (last - longest, last)
        cut.append(
            phrase(
                "A case covers {n} days at most, so only {first} to {last} are used",
                "Дело охватывает не более {n} сут., учтены даты с {first:%d.%m.%Y} по {last:%d.%m.%Y}",
                n=MOST_DAYS,
                first=first,
                last=last,
            )
        )
    span = Span(period_of(setup, first, "day").span.start_ms, period_of(setup, last, "night").span.end_ms)
    minutes = results.judged_minutes(span)
    scope = Scope(first, last, padded=False)
    place = results_of(services, point_id, scope)
    if place.later:
        cut.append(
            phrase(
                "The terms changed within the case; the source's share and the diary use those of {last}",
                "Условия оценки в эти даты менялись; для вклада источника и дневника взяты действовавшие "
                "{last:%d.%m.%Y}",
                last=last,
            )
        )
    findings = investigate(
        UsableMinutes.of(minutes, setup.on(last).during(span), place.verdicts),
        case_of(row),
        [DiaryEntry(e.start_ms, e.end_ms, e.text) for e in entries if e.kind == "diary"],
        [SourceTime(e.start_ms, e.end_ms, e.kind == "on", e.text) for e in entries if e.kind != "diary"],
    )
    return _Outcome(point_id, scope, place, replace(findings, warnings=[*findings.warnings, *cut]))
