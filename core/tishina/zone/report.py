"""A study as JSON, for `tishina szz --json` and the API.

The page rounds these figures again. So each is given in a form that rounds further as the figure itself does
in the dossier: by `shown_db`, which serves for any unit, or by `required_m`.
"""

from typing import Any

import shapely

from tishina.arrays import Floats
from tishina.decibels import reported
from tishina.geometry import Frame
from tishina.geometry.geojson import GeoAreaJson, area_json
from tishina.phrases import shown_db
from tishina.propagation import BANDS, a_level_db
from tishina.text import Lang
from tishina.zone.bearings import compass_point
from tishina.zone.emitters import Emitter
from tishina.zone.models import TERMS
from tishina.zone.outline import Proposal, Reach, required_m
from tishina.zone.project import PERIODS
from tishina.zone.receivers import Heard
from tishina.zone.refinement import Ray, Refinement
from tishina.zone.remarks import warnings
from tishina.zone.report_types import (
    Octaves,
    ZoneCriteriaJson,
    ZoneDistanceJson,
    ZoneOutcomeJson,
    ZonePeriodJson,
    ZoneProposalJson,
    ZoneRayJson,
    ZoneReceiverJson,
    ZoneRefinementJson,
    ZoneResultJson,
    ZoneSizeJson,
    ZoneSourceJson,
    ZoneTermsJson,
)
from tishina.zone.study import Outcome, Study


def to_json(study: Study, lang: Lang, *, terms: bool = False) -> ZoneResultJson:
    """Return all results. With `terms`, each receiver also has every term for every source."""
    scene, refinement, grid = study.scene, study.refinement, study.present.zones.grid
    frame = scene.layout.frame
    return {
        "version": 1,
        "model": scene.project.model,
        "rules": scene.rules.name,
        "area": scene.project.area,
        "crs": scene.project.crs,
        "in_degrees": frame.in_degrees,
        "simulated": scene.project.about.simulated,
        "centre": _position(frame, scene.centre),
        "grid": {"step_m": reported(grid.step_m), "columns": len(grid.x), "rows": len(grid.y)},
        "sources": [_source(emitter) for emitter in scene.emitters],
        **_outcome(study, study.present, terms),
        "refined_boundary": _boundary(frame, refinement.zone) if refinement else None,
        "refinement": _refinement(study, refinement) if refinement else None,
        "turning_points": [
            {
                "number": point.number,
                "part": point.part,
                "position": _position(frame, point.xy),
                "direction": compass_point(point.bearing).en,
                "from_centre_m": _required(point.from_centre_m, 2),
                "from_site_m": _required(point.from_site_m, 2),
                "leg_m": shown_db(point.leg_m),
                "leg_bearing": shown_db(point.leg_bearing),
            }
            for point in study.turning_points
        ],
        "where_to_measure": [_proposal(frame, proposal) for proposal in study.proposals],
        "variants": [
            {
                "id": after.variant.id,
                "description": after.variant.description,
                **_outcome(study, after, terms),
            }
            for after in study.variants
            if after.variant
        ],
        "needs_revision": None if study.louder is None else bool(study.louder),
        "louder_sources": [{"source": each.source, "rise_db": each.rise_db} for each in study.louder or ()],
        "warnings": [warning.to(lang) for warning in warnings(study)],
    }


def _boundary(frame: Frame, zone: Any) -> GeoAreaJson:
    zone = shapely.set_precision(zone, 0.01)
    return area_json(zone if zone.is_empty else frame.shape_from_metres(zone))


def _outcome(study: Study, outcome: Outcome, terms: bool) -> ZoneOutcomeJson:
    frame, zones = study.scene.layout.frame, outcome.zones
    holding = study.zone if outcome is study.present else zones.total
    return {
        "receivers": [_receiver(at, outcome, holding, terms) for at in outcome.heard],
        "boundary": _boundary(frame, zones.total),
        "plant_boundary": _boundary(frame, zones.plant),
        "plant": _size(study, zones.plant) if study.scene.has_neighbours else None,
        "clipped": zones.is_clipped,
        **_size(study, zones.total),
    }


def _refinement(study: Study, refinement: Refinement) -> ZoneRefinementJson:
    return {
        "provisional": refinement.provisional,
        "rays": [_ray(ray) for ray in refinement.rays],
        **_size(study, refinement.zone),
    }


def _size(study: Study, zone: Any) -> ZoneSizeJson:
    n, ne, e, se, s, sw, w, nw = map(_distance, study.reaches(zone))
    return {
        "area_m2": round(zone.area),
        "homes_inside": [home.id for home in study.homes_in(zone)],
        "distances": {"N": n, "NE": ne, "E": e, "SE": se, "S": s, "SW": sw, "W": w, "NW": nw},
    }


def _distance(reach: Reach) -> ZoneDistanceJson:
    return {"from_centre_m": _required(reach.from_centre_m), "from_site_m": _required(reach.from_site_m)}


def _required(distance_m: float | None, decimals: int = 1) -> float | None:
    return None if distance_m is None else required_m(distance_m, decimals)


def _receiver(at: Heard, outcome: Outcome, zone: Any, terms: bool) -> ZoneReceiverJson:
    louder = _criteria(at.levels_db[at.louder_period])
    receiver: ZoneReceiverJson = {
        "id": at.receiver.id,
        "LA": louder["LA"],
        "LAmax": louder["LAmax"],
        "octaves": louder["octaves"],
        "period": PERIODS[at.louder_period],
        "worst_period": PERIODS[at.worst_period],
        "area": at.area,
        "indoors": at.receiver.entry.indoors,
        "inside_zone": bool(zone.intersects(at.receiver.shape)),
        "exceeded": at.worst_db > 0,
        "day": _period(at, PERIODS.index("day"), outcome),
        "night": _period(at, PERIODS.index("night"), outcome),
    }
    if terms:
        paths = zip(outcome.field.emitters, at.losses_db, strict=True)
        receiver["terms"] = [_terms(emitter, losses_db, at.indoors_db) for emitter, losses_db in paths]
    return receiver


def _period(at: Heard, period: int, outcome: Outcome) -> ZonePeriodJson:
    return {
        **_criteria(at.levels_db[period]),
        "limit": _criteria(at.limits_db[period]),
        "excess": _criteria(at.excess_db[period]),
        "sources": [
            {
                "id": outcome.field.emitters[i].id,
                "share": round((shown_db(at.share_percent(i, period)) or 0) / 100, 4),
                **_criteria(at.by_source_db[i, period]),
            }
            for i in at.ranking(period)
        ],
    }


def _terms(emitter: Emitter, losses_db: Floats, indoors_db: float) -> ZoneTermsJson:
    losses = dict(zip(TERMS, map(_octaves, losses_db), strict=True))
    day_db, night_db = emitter.operation_db
    return {
        "source": emitter.id,
        "lw": _octaves(emitter.lw_db),
        "directivity": losses["directivity"],
        "distance": losses["distance"],
        "air": losses["air"],
        "ground": losses["ground"],
        "screen": losses["screen"],
        "foliage": losses["foliage"],
        "indoors": indoors_db,
        "level": _octaves(emitter.lw_db - losses_db.sum(axis=0) - indoors_db),
        "operation": {"day": reported(day_db), "night": reported(night_db)},
    }


def _source(emitter: Emitter) -> ZoneSourceJson:
    day_hours, night_hours = emitter.hours
    return {
        "id": emitter.id,
        "kind": emitter.kind,
        "neighbour": emitter.neighbour,
        "K": emitter.k,
        "lw": _octaves(emitter.lw_db),
        "lwa": shown_db(float(a_level_db(emitter.lw_db))),
        "lwa_max": shown_db(emitter.lwa_max_db),
        "hours": {"day": day_hours, "night": night_hours},
    }


def _ray(ray: Ray) -> ZoneRayJson:
    return {
        "season": ray.season,
        "bearing": shown_db(ray.bearing),
        "calculated_m": _required(ray.calculated_m),
        "measured_m": _required(ray.measured_m),
        "bracketed": ray.bracketed,
        "measurements": [
            {
                "id": point.id,
                "period": point.entry.period,
                "position": list(point.entry.position),
                "LAeq": shown_db(point.entry.LAeq),
                "date": point.entry.date and point.entry.date.isoformat(),
            }
            for point in ray.points
        ],
    }


def _proposal(frame: Frame, proposal: Proposal) -> ZoneProposalJson:
    return {
        "toward": proposal.toward,
        "reason": proposal.reason,
        "bearing": shown_db(proposal.bearing),
        "first": _position(frame, proposal.first),
        "farther": _position(frame, proposal.farther),
        "nearer": _position(frame, proposal.nearer),
    }


def _position(frame: Frame, xy: Floats) -> list[float]:
    return [float(value) for value in frame.from_metres(xy)[0]]


def _criteria(levels_db: Floats) -> ZoneCriteriaJson:
    return {"LA": shown_db(levels_db[0]), "LAmax": shown_db(levels_db[1]), "octaves": _octaves(levels_db[2:])}


def _octaves(levels_db: Floats) -> Octaves:
    return {band: shown_db(level + 0.0) for band, level in zip(BANDS, levels_db, strict=True)}
