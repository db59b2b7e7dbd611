"""A site's monthly summary and yearly report, made afresh on each request."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlalchemy import select

from tishina.compliance.periods import dates_span
from tishina.compliance.production_control import Mode, Season
from tishina.phrases import phrase
from tishina.text import Lang, Text
from tishina_server.production_control.obligations import period_results, site_control
from tishina_server.production_control.programme import SiteControl
from tishina_server.protocols.drafting import check_points
from tishina_server.protocols.gathering import Scope, results_of, seal_note, type_approvals
from tishina_server.registry.tables.places import Point, Site
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

if TYPE_CHECKING:
    from tishina.protocol.reports import Report


def monthly_summary(
    services: Services, site_id: str, year: int, month: int, point_ids: Sequence[str], lang: Lang
) -> bytes:
    """Return a month's summary of some points, or of all that the programme does not leave out."""
    from tishina.protocol.reports import summary_pdf

    report, _ = _report(services, site_id, *Season("", month, month).dates(year), point_ids)
    return summary_pdf(report, year, month, lang)


def yearly_report(services: Services, site_id: str, year: int, lang: Lang) -> bytes:
    """Return a year's report on production control."""
    from tishina.protocol.reports import yearly_pdf

    first, last = datetime.date(year, 1, 1), datetime.date(year, 12, 31)
    report, control = _report(services, site_id, first, last, ())
    obligations, warnings = site_control(services, control, year, report.date)
    opens = min((item.season.dates(year)[0] for item in obligations), default=first)
    span = dates_span(min(opens, first), last, control.zone)
    modes = [(Mode(row.span, row.full_power), row.person) for row in control.modes if row.span.overlap(span)]
    seasons = dict.fromkeys(season for duty in control.duties(year + 1) for season in duty.seasons)
    report = replace(
        report,
        obligations=obligations,
        modes=modes,
        warnings=[*warnings, *report.warnings],
        carried_over=[season for season in seasons if season.dates(year + 1)[0] <= min(last, report.date)],
    )
    return yearly_pdf(report, year, lang)


def _report(
    services: Services, site_id: str, first: datetime.date, last: datetime.date, point_ids: Sequence[str]
) -> "tuple[Report, SiteControl]":
    from tishina.protocol.reports import Report

    scope = Scope(first, last, only_monitored=True)
    with services.sessions() as db:
        check_points(db, site_id, point_ids)
        site, control = db.get_one(Site, site_id), SiteControl.load(db, site_id)
        names = {point.id: point.name for point in db.scalars(select(Point).filter_by(site_id=site_id))}
        approvals, seal = type_approvals(db, site_id), seal_note(db, site_id)
    chosen = dict.fromkeys(point_ids) or [
        p for p in control.points if p not in control.programme.not_controlled
    ]
    left_out = [] if point_ids else [point_id for point_id in control.points if point_id not in chosen]
    report = Report(
        site=site.name,
        date=control.today(),
        made_ms=now_ms(),
        places=[results_of(services, point_id, scope) for point_id in chosen],
        simulated=site.simulated,
        zone=control.zone,
        names=names,
        type_approvals=approvals,
        seal=seal,
        warnings=list(_left_out(services, left_out, scope)),
    )
    return report, control


def _left_out(services: Services, point_ids: Sequence[str], scope: Scope) -> Iterator[Text]:
    """Count what each point that is not controlled would have added. It goes by its id, as on Grafana."""
    for point_id in point_ids:
        if results := period_results(services, point_id, scope.first, scope.last):
            yield phrase(
                "{point} is not controlled, so its results are left out. Periods with an excess: {excesses}; "
                "changed: {changed}",
                "Точка {point} не контролируется, и её результаты не приведены. Периодов с превышением: "
                "{excesses}; изменённых: {changed}",
                point=point_id,
                excesses=sum(result.verdict == "exceeded" for result in results),
                changed=sum(result.changed for result in results),
            )
