"""A site's obligations as they stand, and the excesses that have been taken out of them."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import select

from tishina.compliance.periods import dates_span
from tishina.compliance.production_control import (
    Mode,
    Obligation,
    Result,
    change_warning,
    obligations,
    result_text,
)
from tishina.errors import InputError
from tishina.phrases import listed, phrase
from tishina.series import DAY_MS
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.production_control.programme import Former, SiteControl
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.results import stored
from tishina_server.results.measurements import details_of, measurement_verdict
from tishina_server.services import Services
from tishina_server.sites.history import entry_of

_Dates = tuple[datetime.date, datetime.date]


class Control(NamedTuple):
    """Obligations, and `warnings` of excesses that none of them shows any more."""

    obligations: list[Obligation]
    warnings: list[Text]


class _Dropped(NamedTuple):
    """Excesses at a point that a former programme counted in a season, and the present one does not."""

    duty: Text
    season: str
    warning: Text


def site_control(services: Services, site: SiteControl, year: int, today: datetime.date) -> Control:
    """Return a year's obligations as they stand on `today`."""
    duties = site.duties(year)
    wanted: dict[str, list[datetime.date]] = defaultdict(list)
    for programme in (site.programme, *(former.programme for former in site.formers)):
        for point_id, dates in site.controlled(year, programme).items():
            wanted[point_id] += [day for pair in dates for day in pair]
    results = {
        point_id: [
            *period_results(services, point_id, min(days), max(days)),
            *measured_results(services, site, point_id, min(days), max(days)),
        ]
        for point_id, days in wanted.items()
    }
    modes = [Mode(mode.span, mode.full_power) for mode in site.modes]
    found = obligations(duties, [year], results, modes, today=today, zone=site.zone)
    unplaced = []
    for dropped in _dropped(site, year, today, results):
        own = [n for n, o in enumerate(found) if (o.duty.title, o.season.name) == dropped[:2]]
        for n in own:
            found[n] = found[n]._replace(changed=True, warnings=[dropped.warning, *found[n].warnings])
        unplaced += [] if own else [dropped.warning]
    return Control(found, [*unplaced, *_without_duty(services, site, year, today)])


def current_control(services: Services, site: SiteControl, today: datetime.date) -> Control:
    """Return this year's obligations, and next year's whose season has opened, as winter does in December."""
    this, following = (site_control(services, site, year, today) for year in (today.year, today.year + 1))
    opened = (item for item in following.obligations if item.season.dates(item.year)[0] <= today)
    return Control([*this.obligations, *opened], [*this.warnings, *following.warnings])


def period_results(
    services: Services, point_id: str, first: datetime.date, last: datetime.date
) -> list[Result]:
    """Return the results of a point's days and nights that hold data, in order."""
    return stored.current(services, point_id).verdicts(first, last, Result)


def measured_results(
    services: Services, site: SiteControl, point_id: str, first: datetime.date, last: datetime.date
) -> list[Result]:
    """Return the results of a point's declared measurements."""
    point, results = site.points[point_id], []
    near = dates_span(first, last + datetime.timedelta(1), point.tz).widened(DAY_MS)
    for row in site.measurements[point_id]:
        if row.span.overlap(near):
            try:
                results.append(Result.of(measurement_verdict(services, point, details_of(row))))
            except InputError:
                continue  # the point's hours have changed and it now straddles two periods; its route says so
    return [result for result in results if first <= result.date <= last]


def _dropped(
    site: SiteControl, year: int, today: datetime.date, results: dict[str, list[Result]]
) -> Iterator[_Dropped]:
    """Put each excess down to the latest programme that still counted it."""
    counted = defaultdict(list, site.controlled(year, site.programme))
    for offset in (-1, 1):  # a season that is moved can take a date into another year
        for point_id, dates in site.controlled(year + offset, site.programme).items():
            counted[point_id] += dates
    excesses = {point_id: [r for r in found if r.shows_excess] for point_id, found in results.items()}
    for former in reversed(site.formers):
        for duty in site.duties(year, former.programme):
            for season, point_id in ((s, p) for s in duty.seasons for p in duty.points):
                opens, due = season.dates(year)
                lost = [
                    result
                    for result in excesses[point_id]
                    if opens <= result.date <= min(due, today) and not _within(result.date, counted[point_id])
                ]
                counted[point_id].append((opens, due))
                if lost:
                    yield _Dropped(duty.title, season.name, _dropped_warning(site, point_id, lost, former))


def _within(day: datetime.date, dates: Sequence[_Dates]) -> bool:
    return any(first <= day <= last for first, last in dates)


def _dropped_warning(site: SiteControl, point_id: str, lost: list[Result], former: Former) -> Text:
    act = Text("under the programme", "по программе контроля")
    if former.replaced_ms:
        act = phrase(
            "since {by} changed the programme on {t:%Y-%m-%d %H:%M}",
            "после изменения программы контроля ({by}, {t:%d.%m.%Y %H:%M})",
            by=former.replaced_by,
            t=from_ms(former.replaced_ms, site.zone),
        )
    return phrase(
        "{point}: excesses that are not controlled {act}: {results}",
        "{point}: превышения, которые не учитываются {act}: {results}",
        point=point_id,
        act=act,
        results=listed([result_text(result) for result in lost]),
    )


def _without_duty(services: Services, site: SiteControl, year: int, today: datetime.date) -> Iterator[Text]:
    """Warn of excesses that went with their point, or with a new kind of place that has no duty."""
    controlled = site.controlled(year, site.formers[0].programme)
    line = HistoryLine
    dates = line.date.between(datetime.date(year, 1, 1), min(today, datetime.date(year, 12, 31)))
    query = select(line.document).where(line.site_id == site.id, dates, line.point_id.not_in(controlled))
    with services.sessions() as db:
        entries = [entry_of(document) for document in db.scalars(query.order_by(line.id))]
    lost = defaultdict(list)
    for entry in filter(None, entries):
        if (change := entry.change) and change.ends_excess and entry.point and entry.date and entry.period:
            gone = entry.point not in site.points
            if gone or not change.before.same_limits(change.after):
                lost[entry.point].append(
                    change_warning(entry.point, entry.date, entry.period, change, site.zone)
                )
    yield from (listed(warnings) for warnings in lost.values())
