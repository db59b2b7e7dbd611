"""Describes a boundary for people: turning points, distances by compass, and where to measure next."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from tishina.arrays import Floats
from tishina.zone.bearings import COMPASS, apart_deg, bearing_deg, heading, reach_m
from tishina.zone.receivers import Heard
from tishina.zone.scene import Scene

Reason = Literal["home", "receiver", "widest"]

_MOST_PROPOSALS, _PROPOSALS_APART_DEG = 8, 20.0
_FROM_A_WALL_M = 2.0
_NEXT_POINT = 1.4  # about 3 dB along the ray, so that two points are likely to straddle the limit


class TurningPoint(NamedTuple):
    """A corner of the outline, with the leg from it to the next. `part` counts separate areas from 1."""

    number: int
    part: int
    xy: Floats
    leg_m: float
    leg_bearing: float
    bearing: float
    from_centre_m: float
    from_site_m: float | None


class Reach(NamedTuple):
    """The zone's size in one direction. `from_site_m` is None with no site."""

    bearing: float
    from_centre_m: float
    from_site_m: float | None


class Proposal(NamedTuple):
    """Where to measure (§4.5): `first` on the boundary, then `farther` if over the limit, else `nearer`."""

    toward: str | None
    reason: Reason
    bearing: float
    first: Floats
    farther: Floats
    nearer: Floats


def required_m(distance_m: float, decimals: int = 0) -> float:
    """Round a distance that the zone must reach. Our rule: it goes up, so that it is never understated.

    Under half a millimetre is arithmetic noise, and goes first.
    """
    scale = 10.0**decimals
    return math.ceil(round(round(distance_m, 3) * scale, 3)) / scale


def turning_points(zone: Any, centre: Floats, site: Any, step_m: float) -> list[TurningPoint]:
    """Return the corners of a simpler outline that encloses the zone and stays within about a step of it.

    Each part runs clockwise from its northernmost corner.
    """
    outline = zone.buffer(step_m / 2, join_style="mitre", mitre_limit=2).simplify(0.45 * step_m)
    parts = sorted(
        shapely.get_parts(shapely.orient_polygons(outline, exterior_cw=True)), key=lambda part: -part.area
    )
    points: list[TurningPoint] = []
    for index, part in enumerate((part for part in parts if not part.is_empty), 1):
        corners = shapely.get_coordinates(part.exterior)[:-1]
        corners = np.roll(corners, -corners[:, 1].argmax(), axis=0)
        for xy, leg in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
            point = TurningPoint(
                number=len(points) + 1,
                part=index,
                xy=xy,
                leg_m=float(np.hypot(*leg)),
                leg_bearing=float(bearing_deg(leg)),
                bearing=float(bearing_deg(xy - centre)),
                from_centre_m=float(np.hypot(*(xy - centre))),
                from_site_m=site and site.distance(shapely.Point(xy)),
            )
            points.append(point)
    return points


def reaches(zone: Any, centre: Floats, site: Any) -> list[Reach]:
    """Return the zone's size toward each point of the compass."""
    found = []
    for bearing in np.arange(len(COMPASS)) * 45.0:
        far_m = reach_m(zone, centre, bearing)
        found.append(Reach(bearing, far_m, site and max(far_m - reach_m(site, centre, bearing), 0.0)))
    return found


def proposals(scene: Scene, zone: Any, heard: list[Heard]) -> list[Proposal]:
    """Return the critical directions: those where housing lies deepest in the zone or nearest to it."""
    if zone.is_empty:
        return []
    centre = scene.centre
    targets: list[tuple[str | None, Reason, Floats]] = [
        (
            home.id,
            "home",
            shapely.get_coordinates(shapely.shortest_line(home.shape, shapely.Point(centre)))[0],
        )
        for home in scene.layout.homes
    ]
    targets += [(at.receiver.id, "receiver", at.receiver.place[:2]) for at in heard]
    candidates = []
    for toward, reason, xy in targets:
        bearing = float(bearing_deg(xy - centre))
        far_m = reach_m(zone, centre, bearing)
        candidates.append((-far_m / max(float(np.hypot(*(xy - centre))), 1), toward, reason, bearing, far_m))
    candidates.sort(key=lambda candidate: candidate[0])
    offsets = shapely.get_coordinates(zone) - centre
    widest = offsets[np.hypot(*offsets.T).argmax()]
    candidates.append((0, None, "widest", float(bearing_deg(widest)), float(np.hypot(*widest))))
    chosen: list[Proposal] = []
    for _, toward, reason, bearing, far_m in candidates:
        if far_m and all(apart_deg(bearing, other.bearing) >= _PROPOSALS_APART_DEG for other in chosen):
            places = (
                _in_the_open(scene, bearing, far_m * ratio) for ratio in (1, _NEXT_POINT, 1 / _NEXT_POINT)
            )
            chosen.append(Proposal(toward, reason, bearing, *places))
    return chosen[:_MOST_PROPOSALS]


def _in_the_open(scene: Scene, bearing: float, distance_m: float) -> Floats:
    """Return a place on a ray, brought back in front of any building that stands there."""
    built = shapely.STRtree([block.shape for block in scene.layout.blocks])
    places = scene.centre + np.arange(distance_m, 0, -0.5)[:400, None] * heading(bearing)
    taken = built.query(shapely.points(places), "dwithin", _FROM_A_WALL_M)[0]
    return np.asarray(places[np.isin(np.arange(len(places)), taken).argmin()])
