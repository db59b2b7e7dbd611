"""Draws up a protocol from the data as they stand."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.protocol.content import Checked, Particulars, Protocol
from tishina.series import extent
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.protocols.gathering import Scope, place_of, seal_note, type_approvals
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.places import Point, Site
from tishina_server.results.checking import check_point
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.verdicts import check_days
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

MOST_POINTS = 24
MOST_DAYS = 366


def check_points(db: Session, site_id: str, point_ids: Sequence[str]) -> None:
    """Refuse a point that is not the site's own, as if there were none such."""
    own = set(db.scalars(select(Point.id).filter_by(site_id=site_id)))
    if others := [point_id for point_id in point_ids if point_id not in own]:
        raise InputError(phrase("this site has no point {id}", "у объекта нет точки {id}", id=others[0]))


def check_dates(first: date, last: date, most_days: int) -> None:
    """Refuse dates that run backwards or too far."""
    if last < first:
        raise InputError(Text("the last date is before the first", "последняя дата раньше первой"))
    check_days(first, last, most_days)


def check_data(
    services: Services, site_id: str, point_ids: Sequence[str], scope: Scope
) -> dict[str, Checked]:
    """Check the points' seconds against their chains, and make their results again from those seconds."""
    check_dates(scope.first, scope.last, MOST_DAYS)
    with services.sessions() as db:
        check_points(db, site_id, point_ids)
        points = [PointSetup.load(db, db.get_one(Point, point_id)) for point_id in dict.fromkeys(point_ids)]
    checked = {}
    for point in points:
        periods = point.periods(scope.first, scope.last)
        wanted = (p.span for p in periods if p.name in scope.parts or "measurements" in scope.parts)
        if span := extent(span for span in wanted if span.start_ms < now_ms()):
            check_point(services, point.id, span)
        with services.sessions() as db:
            frozen_ms = frozen_before_ms(db)
        # A period that has lost any of its seconds is judged from its minutes alone.
        checked[point.id] = Checked(
            max((p.span.end_ms for p in periods if p.span.start_ms < frozen_ms), default=0)
        )
    return checked


def draft(
    services: Services,
    site_id: str,
    point_ids: Sequence[str],
    scope: Scope,
    particulars: Particulars,
    plan: bytes | None = None,
    checked: Mapping[str, Checked] | None = None,
) -> Protocol:
    """Return a draft, dated today at the first point. Only one whose points are `checked` can be issued."""
    check_dates(scope.first, scope.last, MOST_DAYS)
    with services.sessions() as db:
        check_points(db, site_id, point_ids)
        site, approvals, seal = db.get_one(Site, site_id), type_approvals(db, site_id), seal_note(db, site_id)
    made_ms = now_ms()
    places = [
        replace(place_of(services, point_id, scope), checked=(checked or {}).get(point_id))
        for point_id in dict.fromkeys(point_ids)
    ]
    if not any(
        p.vibration or p.changed or any(v.usable_s or any(v.left_out_s.values()) for v in p.verdicts)
        for p in places
    ):
        raise InputError(
            Text(
                "nothing was measured at these points on these dates; a night has the date of its start",
                "в этих точках за эти даты нет измерений; ночь относится к дате её начала",
            )
        )
    return Protocol(
        places=places,
        date=from_ms(made_ms, places[0].setup.tz).date(),
        particulars=particulars,
        site=site.name,
        draft=True,
        simulated=site.simulated,
        made_ms=made_ms,
        plan=plan,
        type_approvals=approvals,
        seal=seal,
    )
