"""Monitoring points' results as the measurements that refine a boundary.

Our rule: of the results that count for production control, the loudest day and the loudest night
of each season are taken. LAmax is not, since one foreign sound in a season would decide it.
"""

import datetime

from sqlalchemy.orm import Session

from tishina.compliance.production_control import (
    Duty,
    Mode,
    Result,
    change_warnings,
    obligations,
    seasons_named,
)
from tishina.compliance.rules import load_rules
from tishina.compliance.wording import SEASONS as SEASON_WORDS
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.propagation import BANDS
from tishina.text import Lang, Text
from tishina.zone.layout import EAR_HEIGHT_M, named
from tishina.zone.project import PERIODS, SEASONS, Measurement, Monitoring, Season
from tishina.zone.refinement import require_in_range
from tishina.zone.scene import Scene
from tishina_server.production_control.obligations import measured_results, period_results
from tishina_server.production_control.programme import SiteControl
from tishina_server.registry.tables.places import Point
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.verdicts import period_of, verdict_on
from tishina_server.services import Services

USUAL_DAYS, MOST_DAYS = 365, 1100
_EARLIEST, _LATEST = datetime.date(2000, 1, 1), datetime.date(2099, 12, 30)


def check(db: Session, site_id: str, scene: Scene) -> None:
    """Refuse a [[monitoring]] entry that cannot be used."""
    for entry in scene.project.monitoring:
        _position(db, site_id, scene, entry)


def measurements(
    services: Services, site_id: str, scene: Scene, lang: Lang
) -> tuple[list[Measurement], list[Text]]:
    """Return the points' measurements, and notes on changed results and on seasons that gave none."""
    if not scene.project.monitoring:
        return [], []
    placed, notes = [], []
    with services.sessions() as db:
        site = SiteControl.load(db, site_id)
        for entry in scene.project.monitoring:
            try:
                placed.append((entry, _position(db, site_id, scene, entry)))
            except InputError as error:  # the point has changed since the project was saved
                notes.append(Text(error.to("en"), error.to("ru")))
    found = []
    missing = {season: dict.fromkeys(entry.point for entry, _ in placed) for season in SEASONS}
    for entry, position in placed:
        point = site.points[entry.point]
        loudest, changes = _loudest(services, site, entry)
        notes += changes
        for season, result in loudest:
            missing[season].pop(entry.point, None)
            measurement = Measurement(
                id=entry.point,
                season=season,
                period=result.limits_of,
                position=position,
                LAeq=round(result.LAeq or 0, 1),
                octaves=_octaves(services, point, result),
                date=result.date,
                description=Text("monitoring", "мониторинг").to(lang),
            )
            found.append(measurement)
    for season, ids in missing.items():
        if ids:
            note = phrase(
                "No result counts for the {season} at: {ids}",
                "Нет зачётных результатов за сезон «{season}» в пунктах: {ids}",
                season=SEASON_WORDS[season],
                ids=", ".join(ids),
            )
            notes.append(note)
    return found, notes


def _position(db: Session, site_id: str, scene: Scene, entry: Monitoring) -> tuple[float, ...]:
    """Return where a point is, in the project's coordinates."""
    name, frame = named("monitoring", entry.point), scene.layout.frame

    def fault(en: str, ru: str) -> InputError:
        return InputError(Text(en, ru), place=name)

    point = db.get(Point, entry.point)
    if point is None or point.site_id != site_id:
        raise fault("this site has no such point", "у объекта нет такой точки")
    setup = PointSetup.load(db, point)
    if not setup.area.outdoors:
        raise fault(
            "is indoors, so it cannot refine a boundary", "находится в помещении и не уточняет границу"
        )
    dates = [day for day in (entry.first, entry.last) if day]
    if dates != sorted(dates) or not all(_EARLIEST <= day <= _LATEST for day in dates):
        raise fault(
            "first must not be after last, and both lie in 2000–2099",
            "first не может быть позже last, и обе даты лежат в 2000–2099 годах",
        )
    if len(dates) == 2 and (dates[1] - dates[0]).days > MOST_DAYS:
        raise fault(f"at most {MOST_DAYS} days can be taken", f"можно взять не больше {MOST_DAYS} суток")
    position = entry.position
    if position is None:
        if frame.crs is None or point.latitude is None or point.longitude is None:
            raise fault(
                "needs a position, unless the project has a crs and the point has coordinates",
                "нужен position, если у проекта нет crs или у точки нет координат",
            )
        place_m = frame.from_lon_lat([point.longitude, point.latitude])
        position = (*frame.from_metres(place_m)[0].tolist(), EAR_HEIGHT_M)
    require_in_range(scene, frame.to_metres(position)[0], name)
    scene.layout.placed("monitoring", [Monitoring(point=entry.point, position=position)])
    return position


def _loudest(
    services: Services, site: SiteControl, entry: Monitoring
) -> tuple[list[tuple[Season, Result]], list[Text]]:
    """Return each season's loudest day and night, and a warning of each changed result in the seasons."""
    point = site.points[entry.point]
    last = entry.last or site.today()
    first = entry.first or last - datetime.timedelta(USUAL_DAYS)
    first = max(first, last - datetime.timedelta(MOST_DAYS))
    results = period_results(services, point.id, first, last)
    results += measured_results(services, site, point.id, first, last)
    months = {**load_rules().seasons, **point.rules.seasons, **site.programme.seasons}
    modes = [Mode(mode.span, mode.full_power) for mode in site.modes]
    years = range(first.year, last.year + 2)
    loudest, changes = [], []
    for season in SEASONS:
        duty = Duty(Text("", ""), Text("", ""), (point.id,), seasons_named([season], months))
        each_year = obligations([duty], years, {point.id: results}, modes, today=last, zone=point.tz)
        within = [(point.id, result) for result in results if duty.seasons[0].year_of(result.date)]
        changes += change_warnings(within, point.tz)
        for period in PERIODS:
            counted = [result for year in each_year for result in year.results[point.id, period]]
            if heard := [result for result in counted if result.LAeq is not None]:
                loudest.append((season, max(heard, key=lambda result: result.LAeq or 0)))
    return loudest, changes


def _octaves(services: Services, point: PointSetup, result: Result) -> tuple[float, ...] | None:
    """Return the spectrum of a whole day or night. Other results are of LAeq alone."""
    if result.basis != "period":
        return None
    octaves = verdict_on(services, point, period_of(point, result.date, result.limits_of)).octaves
    return tuple(round(octaves[band], 1) for band in BANDS) if octaves.keys() >= set(BANDS) else None
