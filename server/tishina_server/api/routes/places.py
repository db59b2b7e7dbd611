"""Sites and their points."""

import datetime
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select

from tishina.compliance.rules import DEFAULT_RULES
from tishina.compliance.terms import Terms
from tishina.json_types import SchemaOf
from tishina_server.api.compliance_params import Day
from tishina_server.api.dependencies import (
    Admin,
    Body,
    Db,
    Engineer,
    Id,
    Name,
    PathPoint,
    PathSite,
    Server,
    Who,
)
from tishina_server.registry.tables.places import FormerTerms, Point, Site
from tishina_server.results import removal
from tishina_server.sites import places

router = APIRouter(tags=["places"])

_Latitude = Annotated[float, Field(ge=-90, le=90, description="Degrees, WGS 84")]
_Longitude = Annotated[float, Field(ge=-180, le=180, description="Degrees, WGS 84")]
_Terms = Annotated[
    dict[str, Any],
    SchemaOf(Terms, without=("area",)),
    Field(description="How the point is judged, apart from its area"),
]


class SiteDetails(Body):
    id: Id
    name: Name
    simulated: bool = False


class SiteChange(Body):
    name: Name


class NewPoint(Body):
    id: Id
    name: Name
    area: Id
    timezone: Name
    rules: Id = DEFAULT_RULES
    terms: _Terms = Field(default_factory=dict)
    latitude: _Latitude | None = None
    longitude: _Longitude | None = None


class PointChange(Body):
    """What is left out stays. `terms` replaces all the terms; null clears the coordinates."""

    name: Name | None = None
    area: Id | None = None
    timezone: Name | None = None
    rules: Id | None = None
    terms: _Terms | None = None
    latitude: _Latitude | None = None
    longitude: _Longitude | None = None
    since: Day | None = Field(None, description="The first date to be judged anew; all of them if left out")


class EraDetails(BaseModel):
    """How the dates before `until` are judged, back to the era before this one."""

    until: datetime.date
    area: str
    timezone: str
    rules: str
    terms: _Terms


class PointDetails(BaseModel):
    id: str
    site: str
    name: str
    area: str
    timezone: str
    rules: str
    terms: _Terms
    latitude: float | None
    longitude: float | None
    eras: list[EraDetails]


@router.get("/sites")
def list_sites(db: Db, who: Who) -> list[SiteDetails]:
    """List the caller's sites."""
    return [_site(site) for site in db.scalars(select(Site).order_by(Site.id)) if who.sees(site.id)]


@router.post("/sites", status_code=201)
def add_site(body: SiteDetails, db: Db, who: Admin) -> SiteDetails:
    """Register a site."""
    who.require_sites(None)
    return _site(places.add_site(db, body.id, body.name, simulated=body.simulated))


@router.get("/sites/{site_id}")
def read_site(site: PathSite) -> SiteDetails:
    """Return a site."""
    return _site(site)


@router.patch("/sites/{site_id}")
def change_site(site: PathSite, body: SiteChange, _: Admin) -> SiteDetails:
    """Rename a site."""
    site.name = body.name
    return _site(site)


@router.delete("/sites/{site_id}", status_code=204)
def remove_site(site: PathSite, db: Db, _: Admin) -> None:
    """Remove a site that has no points or nodes."""
    places.remove_site(db, site)


@router.get("/points")
def list_points(db: Db, who: Who, site: Id | None = None) -> list[PointDetails]:
    """List the points of the caller's sites, or of one."""
    points = db.scalars(select(Point).order_by(Point.id))
    return [_point(point) for point in points if who.sees(point.site_id) and site in (None, point.site_id)]


@router.post("/sites/{site_id}/points", status_code=201)
def add_point(site: PathSite, body: NewPoint, db: Db, _: Engineer) -> PointDetails:
    """Register a point."""
    given = body.model_dump(exclude={"id", "area", "terms"})
    return _point(places.add_point(db, site.id, body.id, terms=body.terms | {"area": body.area}, **given))


@router.get("/points/{point_id}")
def read_point(point: PathPoint) -> PointDetails:
    """Return a point."""
    return _point(point)


@router.patch("/points/{point_id}")
def change_point(point: PathPoint, body: PointChange, db: Db, _: Engineer) -> PointDetails:
    """Change a point. A new area, zone, rule set or term applies `since` a date, or to all its history."""
    changes = body.model_dump(exclude_none=True, exclude={"area", "terms"})
    changes |= body.model_dump(exclude_unset=True, include={"latitude", "longitude"})
    terms = point.terms if body.terms is None else body.terms
    places.change_point(db, point, terms=terms | {"area": body.area or point.terms["area"]}, **changes)
    return _point(point)


@router.delete("/points/{point_id}", status_code=204)
def remove_point(point: PathPoint, db: Db, services: Server, _: Engineer) -> None:
    """Remove a point that has no deployments."""
    removal.remove_point(services, db, point)


def _site(site: Site) -> SiteDetails:
    return SiteDetails.model_construct(id=site.id, name=site.name, simulated=site.simulated)


def _point(point: Point) -> PointDetails:
    return PointDetails(
        id=point.id,
        site=point.site_id,
        name=point.name,
        **_judged_by(point),
        eras=[EraDetails(until=row.until, **_judged_by(row)) for row in point.former_terms],
        latitude=point.latitude,
        longitude=point.longitude,
    )


def _judged_by(row: Point | FormerTerms) -> dict[str, Any]:
    terms = msgspec.to_builtins(msgspec.structs.asdict(msgspec.convert(row.terms, Terms)))
    return {"area": terms.pop("area"), "timezone": row.timezone, "rules": row.rules, "terms": terms}
