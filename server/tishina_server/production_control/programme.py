"""A site's programme of production control, and the duties that follow from it."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.production_control import (
    Duty,
    Months,
    Season,
    seasons_named,
    statutory_duty,
)
from tishina.compliance.rules import load_rules
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.compliance import DeclaredMeasurement, OperatingMode, SiteProgramme
from tishina_server.registry.tables.places import Point
from tishina_server.registry.tables.programmes import FormerProgramme
from tishina_server.results.circumstances import standing
from tishina_server.results.point_setup import PointSetup
from tishina_server.runtime.clock import now_ms


class Order(msgspec.Struct, frozen=True):
    """Control beyond what the areas call for. `basis` names the authority's order or the site's own."""

    title: str
    basis: str
    points: tuple[str, ...]
    seasons: tuple[str, ...]


class Programme(msgspec.Struct, frozen=True):
    """What a site adds to the rules. With none, every point has the duty of its area.

    `not_controlled` are points that are no control points, such as one put up for a complaint.
    There are no obligations before `first_year`.
    """

    version: Literal[1] = 1
    first_year: int | None = None
    seasons: dict[str, Months] = {}
    not_controlled: tuple[str, ...] = ()
    orders: tuple[Order, ...] = ()


class Former(NamedTuple):
    """A programme that no longer holds. `replaced_ms` is 0 where that is not on record."""

    programme: Programme
    replaced_by: str = ""
    replaced_ms: int = 0


@dataclass(frozen=True)
class SiteControl:
    """All that the registry says of a site's control, read once so that long work holds no transaction.

    The first of `formers` is what the rules alone ask for.
    """

    id: str
    programme: Programme
    formers: Sequence[Former]
    points: dict[str, PointSetup]
    modes: Sequence[OperatingMode]
    measurements: dict[str, Sequence[DeclaredMeasurement]]

    @classmethod
    def load(cls, db: Session, site_id: str) -> "SiteControl":
        """Gather a site's programme, points, operating modes and measurements."""
        points = db.scalars(select(Point).filter_by(site_id=site_id).order_by(Point.id)).all()
        modes = (
            select(OperatingMode).filter_by(site_id=site_id, undone_ms=None).order_by(OperatingMode.start_ms)
        )
        replaced = db.scalars(select(FormerProgramme).filter_by(site_id=site_id).order_by(FormerProgramme.id))
        formers = (
            Former(msgspec.convert(r.document, Programme), r.replaced_by, r.replaced_ms) for r in replaced
        )
        return cls(
            site_id,
            programme_of(db, site_id),
            [Former(Programme()), *formers],
            {point.id: PointSetup.load(db, point) for point in points},
            db.scalars(modes).all(),
            {point.id: standing(db, DeclaredMeasurement, point.id) for point in points},
        )

    @property
    def zone(self) -> datetime.tzinfo:
        """The zone of the site's first point."""
        return next((point.tz for point in self.points.values()), datetime.UTC)

    def today(self) -> datetime.date:
        """Return the date at the site."""
        return from_ms(now_ms(), self.zone).date()

    def controlled(
        self, year: int, programme: Programme
    ) -> dict[str, list[tuple[datetime.date, datetime.date]]]:
        """Return the first and last dates of the seasons in which a programme has each point measured."""
        dates: dict[str, list[tuple[datetime.date, datetime.date]]] = defaultdict(list)
        for duty in self.duties(year, programme):
            for point_id in duty.points if duty.seasons else ():
                dates[point_id] += [season.dates(year) for season in duty.seasons]
        return dict(dates)

    def duties(self, year: int, programme: Programme | None = None) -> list[Duty]:
        """Return a year's duty for each kind of area that has one, and for each order."""
        programme = programme or self.programme
        if year < (programme.first_year or year):
            return []
        duties = list(self._statutory(year, programme))
        for order in programme.orders:
            if ids := tuple(point for point in order.points if point in self.points):
                months = {**load_rules().seasons, **self.points[ids[0]].rules.seasons, **programme.seasons}
                title, basis = (Text(words, words) for words in (order.title, order.basis))
                duties.append(Duty(title, basis, ids, seasons_named(order.seasons, months)))
        return duties

    def _statutory(self, year: int, programme: Programme) -> Iterator[Duty]:
        """A point owes an area's duty in each season in which it was that kind of place at all."""
        owed: dict[tuple[str, str], tuple[Duty, dict[Season, dict[str, None]]]] = {}
        for point in self.points.values():
            starts = [datetime.date.min, *(era.until for era in point.eras)]
            for since, until in pairwise([*starts, datetime.date.max]):
                setup = point.on(since)
                duty = statutory_duty(setup.terms.area, (), setup.rules, programme.seasons)
                if duty is None or point.id in programme.not_controlled:
                    continue
                empty: dict[Season, dict[str, None]] = {season: {} for season in duty.seasons}
                _, seasons = owed.setdefault((setup.terms.area, setup.rules.name), (duty, empty))
                for season, ids in seasons.items():
                    if since <= season.dates(year)[1] and season.dates(year)[0] < until:
                        ids[point.id] = None
        for (area, _), (duty, seasons) in owed.items():
            for season, ids in seasons.items():
                if ids:
                    yield duty._replace(points=tuple(ids), seasons=(season,), area=area)


def programme_of(db: Session, site_id: str) -> Programme:
    """Return a site's programme."""
    row = db.get(SiteProgramme, site_id)
    return msgspec.convert(row.document, Programme) if row else Programme()


def save_programme(db: Session, site_id: str, programme: Programme) -> None:
    """Replace a site's programme. The old one is kept, so that what it counted can still be shown."""
    named = {*programme.not_controlled, *(point for order in programme.orders for point in order.points)}
    if missing := sorted(named - set(db.scalars(select(Point.id).filter_by(site_id=site_id)))):
        raise InputError(phrase("this site has no point {id}", "у объекта нет точки {id}", id=missing[0]))
    for order in programme.orders:
        seasons_named(order.seasons, {**load_rules().seasons, **programme.seasons})
    if (old := programme_of(db, site_id)) != programme:
        cause, document = current_act().cause, msgspec.to_builtins(old)
        db.add(
            FormerProgramme(site_id=site_id, document=document, replaced_by=cause.by, replaced_ms=cause.at_ms)
        )
    db.merge(SiteProgramme(site_id=site_id, document=msgspec.to_builtins(programme)))
