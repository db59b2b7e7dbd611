"""The boundary and its refinement. Expected distances are roots of formula (1), found here by bisection."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx
from shapely.geometry import shape

from tests.core.zone.plants import (
    FAN,
    LW,
    added,
    box,
    dba,
    formula_1,
    night_excess,
    result_of,
    root,
    scene_of,
    study_of,
)
from tishina.zone import tables
from tishina.zone.outline import required_m
from tishina.zone.report import to_json
from tishina.zone.revision import emissions, louder_sources

CLOSE = 0.005  # of a distance: 0.05 dB, for tracing on a grid


def fan_at(distance_m, lw=LW):
    return formula_1(lw, (0, 0, 2), (distance_m, 0, 1.5))


RADIUS_M = root(lambda distance_m: night_excess(fan_at(distance_m)))
ROAD = {"id": "road", "path": [[-3000, -330], [3000, -330]], "height": 1, "neighbour": True}
ROAD |= {"lw_per_m": [level - 40 for level in LW]}


def reach(result, direction):
    return result["distances"][direction]["from_centre_m"]


def measured(season, east_m, north_m, level, period="night", **more):
    return {"season": season, "period": period, "position": [east_m, north_m, 1.5], "LAeq": level, **more}


def crossing(season, east_m, north_m):
    """Two levels 2 dB either side of the limit, whose geometric mean distance is the given place."""
    return [measured(season, east_m * k, north_m * k, level) for k, level in ((1 / 1.2, 47), (1.2, 43))]


@pytest.mark.parametrize("gain_db", [-25, 0, 25])
def test_the_grid_sizes_itself_so_that_the_boundary_closes(gain_db):
    lw = [level + gain_db for level in LW]
    result = result_of(source=[{**FAN, "lw": lw}])
    radii = np.hypot(*shapely.get_coordinates(shape(result["boundary"])).T)
    assert radii == approx(root(lambda distance_m: night_excess(fan_at(distance_m, lw))), rel=CLOSE)
    assert not result["clipped"]


def test_an_octave_sets_the_boundary_where_la_would_not():
    hum = [120, *[60] * 7]
    expected_m = root(lambda distance_m: fan_at(distance_m, hum)[0] - 67)
    assert dba(fan_at(expected_m, hum)) < 42
    assert reach(result_of(source=[{**FAN, "lw": hum}]), "NE") == approx(expected_m, rel=CLOSE)


def test_the_day_sets_the_boundary_of_a_plant_that_is_idle_at_night():
    day = np.array([75, 66, 59, 54, 50, 47, 45, 44])  # SanPiN 1.2.3685-21, table 5.35
    expected_m = root(lambda d: max(dba(fan_at(d)) - 55, *(fan_at(d) - day)))
    assert reach(result_of(source=[{**FAN, "hours": {"night": 0}}]), "S") == approx(expected_m, rel=CLOSE)


def test_lamax_sets_the_boundary_of_rare_blows():
    expected_m = root(lambda d: dba(fan_at(d)) + 128 - dba(np.array(LW)) - 60)
    assert reach(result_of(source=[{**FAN, "lwa_max": 128}]), "W") == approx(expected_m, rel=CLOSE)


def test_a_quiet_plant_has_no_zone_beyond_its_site():
    quiet = [{**FAN, "position": [0, 0, 30], "lw": [50] * 8}]
    assert shape(result_of(source=quiet)["boundary"]).is_empty
    assert result_of(source=quiet, site=box(-10, -20, 10, 20))["area_m2"] == 800


def test_turning_points_enclose_the_zone_and_distances_run_from_the_site():
    result = result_of(site=box(-50, -30, 50, 30))
    outline = shapely.Polygon([point["position"] for point in result["turning_points"]])
    assert outline.contains(shape(result["boundary"])) and not outline.exterior.is_ccw
    assert outline.area == approx(math.pi * RADIUS_M**2, rel=0.02)
    assert sum(point["leg_m"] for point in result["turning_points"]) == approx(outline.length, abs=0.5)
    from_site = [result["distances"][side]["from_site_m"] for side in "NE"]
    assert from_site == approx([RADIUS_M - 30, RADIUS_M - 50], rel=CLOSE)


@pytest.mark.parametrize(
    ("distance_m", "tenths", "whole"),
    [(15.46, 15.5, 16), (15.01, 15.1, 16), (15.1, 15.1, 16), (15 + 1e-9, 15, 15), (1e-9, 0, 0)],
)
def test_a_required_distance_is_rounded_up_in_one_step_or_two(distance_m, tenths, whole):
    assert (required_m(distance_m, 1), required_m(distance_m), required_m(tenths)) == (tenths, whole, whole)


def test_the_tables_and_the_json_agree_on_distances_and_on_the_main_source():
    # By day the saw gives twice the fan's energy, which adds 4.8 dB. The night's limits are 8 dB lower
    # or more, so the night has the greatest excess, and in it the fan is alone.
    saw = {**FAN, "id": "saw", "lw": [level + 10 * math.log10(2) for level in LW], "hours": {"night": 0}}
    north_m = RADIUS_M - 15.3
    study = study_of(
        source=[FAN, saw],
        site=box(-10, -10, 10, north_m),
        receiver=[{"id": "home", "position": [300, 0, 1.5]}],
    )
    result = to_json(study, "en")
    (home,) = result["receivers"]
    assert (home["period"], home["worst_period"]) == ("day", "night")
    assert [(one["id"], one["share"]) for one in home["day"]["sources"]] == [("saw", 0.6667), ("fan", 0.3333)]
    ((_, period, source, _, share),) = tables.ranking(study.present, None).rows
    assert (period.en, source, share.value) == ("night", "fan", approx(100))

    cells = [cell.value for cell in tables.distances(study).rows[0][1:9]]
    assert cells == [math.ceil(side["from_site_m"]) for side in result["distances"].values()]
    assert cells[0] == 16


def test_a_through_road_counts_and_is_clipped_while_the_plants_own_zone_stays_whole():
    result = result_of(source=[FAN, ROAD], study_area=box(-500, -500, 500, 500), grid_step_m=8)

    def excess(north_m):
        there = (0, north_m, 1.5)
        pieces = [formula_1(np.array(LW) - 30, (x, -330, 1), there) for x in range(-2995, 3000, 10)]
        return night_excess(added([fan_at(north_m), *pieces]))

    assert result["clipped"] and shape(result["boundary"]).bounds[::2] == (-500, 500)
    assert reach(result, "N") == approx(root(excess), rel=CLOSE)
    assert reach(result, "N") > reach(result["plant"], "N") == approx(RADIUS_M, rel=CLOSE)


def test_homes_are_flagged_and_measuring_is_proposed_toward_them():
    homes = [
        {"id": "beyond", "position": [0, -400]},
        {"id": "astride", "polygon": box(240, -30, 270, 30), "height": 12},
    ]
    result = result_of(home=homes)
    assert result["homes_inside"] == ["astride"]
    first, second, *_ = result["where_to_measure"]
    assert (first["toward"], second["toward"]) == ("astride", "beyond")
    assert first["first"] == approx([237.8, 0], abs=0.3)  # 2 m from the wall, and not inside the house
    assert second["first"] == approx([0, -RADIUS_M], abs=1)
    assert second["farther"][1] < second["first"][1] < second["nearer"][1]


def test_a_receiver_has_its_excess_its_sources_in_order_and_terms_that_add_up():
    pump = {"id": "pump", "position": [90, 0, 2], "lw": [90] * 8}
    receivers = [{"id": "flat", "position": [100, 0, 1.5], "indoors": True}]
    (flat,) = result_of(source=[FAN, pump], receiver=receivers)["receivers"]
    parts = [formula_1([90] * 8, (90, 0, 2), (100, 0, 1.5)) - 10, fan_at(100) - 10]
    bedroom = [55, 44, 35, 29, 25, 22, 20, 18]  # table 5.35, living rooms at night
    assert list(flat["night"]["excess"]["octaves"].values()) == approx(added(parts) - bedroom, abs=0.01)
    assert [source["id"] for source in flat["night"]["sources"]] == ["pump", "fan"]
    share = 10 ** ((dba(parts[0]) - dba(added(parts))) / 10)
    assert flat["night"]["sources"][0]["share"] == approx(share, abs=1e-4)
    fan = {name: flat["terms"][0][name]["8000"] for name in ("distance", "air", "level")}
    assert fan == approx({"distance": 48.21, "air": 4.8, "level": parts[1][7]}, abs=0.01)


def test_a_variant_is_shown_beside_the_present_state():
    variants = [
        {"id": "silencer", "reduce": [{"source": "fan", "db": 10}]},
        {"id": "wall", "screen": [{"path": [[5, -40], [5, 40]], "height": 40}]},
    ]
    result = result_of(variant=variants, receiver=[{"id": "r", "position": [100, 0, 1.5]}])
    levels = [each["receivers"][0]["LA"] for each in (result, *result["variants"])]
    assert levels == approx(dba(fan_at(100)) - np.array([0, 10, 20]), abs=0.01)
    expected_m = root(lambda d: night_excess(fan_at(d) - 10))
    assert reach(result["variants"][0], "E") == approx(expected_m, rel=CLOSE)


def test_refinement_interpolates_along_rays_and_between_them():
    refinement = result_of(measurement=crossing("winter", 300, 0) + crossing("winter", 0, -400))["refinement"]
    expected = {"E": 300, "SE": 350, "S": 400, "W": 400 - 100 / 3}
    assert {side: reach(refinement, side) for side in expected} == approx(expected, rel=CLOSE)


def test_one_point_is_carried_along_the_calculated_decay():
    refinement = result_of(measurement=[measured("summer", 200, 0, 52)])["refinement"]
    expected_m = root(lambda d: dba(fan_at(d)) - dba(fan_at(200)) + 52 - 45)
    assert reach(refinement, "E") == approx(expected_m, rel=CLOSE)
    assert not refinement["rays"][0]["bracketed"]


def test_a_measured_octave_widens_the_zone():
    octaves = [72, *[20] * 7]
    refinement = result_of(measurement=[measured("winter", 250, 0, 44, octaves=octaves)])["refinement"]
    assert reach(refinement, "E") == approx(250 * 10 ** (5 / 20), rel=CLOSE)  # no air absorption at 63 Hz


def test_one_season_may_widen_the_zone_but_never_shrink_it():
    refinement = result_of(measurement=crossing("winter", 200, 0) + crossing("winter", -300, 0))["refinement"]
    assert refinement["provisional"]
    assert [reach(refinement, side) for side in "EW"] == approx([RADIUS_M, 300], rel=CLOSE)


def test_of_winter_and_summer_the_greater_distance_wins():
    winter = crossing("winter", 200, 0) + crossing("winter", -300, 0)
    summer = crossing("summer", 220, 0) + crossing("summer", -180, 0)
    result = result_of(measurement=winter + summer, home=[{"id": "cottage", "position": [235, 0]}])
    assert not result["refinement"]["provisional"]
    assert [reach(result["refinement"], side) for side in "EW"] == approx([220, 300], rel=CLOSE)
    assert any("measure at them: cottage" in warning for warning in result["warnings"])


def test_a_limit_that_is_met_inside_a_far_fence_does_not_shrink_the_zone_elsewhere():
    """At 300 m the plant is louder than calculated, though still well inside its fence at 600 m."""
    both = crossing("winter", 300, 0) + crossing("summer", 300, 0)
    refinement = result_of(site=box(-20, -20, 600, 20), measurement=both)["refinement"]
    assert [reach(refinement, side) for side in "EW"] == approx([600, RADIUS_M], rel=CLOSE)


def test_quiet_days_do_not_shrink_a_zone_that_the_night_sets():
    days = [measured(season, 100, 0, 45, "day") for season in ("winter", "summer")]
    assert reach(result_of(measurement=days)["refinement"], "E") == approx(RADIUS_M, rel=CLOSE)


def test_measurements_that_confirm_the_total_keep_what_plant_and_road_exceed_only_together():
    plan = {"source": [FAN, ROAD], "study_area": box(-500, -500, 500, 500), "grid_step_m": 8}
    calculated = result_of(**plan)
    north_m = reach(calculated, "N")
    result = result_of(**plan, measurement=crossing("winter", 0, north_m) + crossing("summer", 0, north_m))
    before, after = shape(calculated["boundary"]), shape(result["refined_boundary"])
    assert (before ^ after).area < 0.005 * before.area


@pytest.mark.parametrize(
    ("change", "louder"),
    [
        ({"lw": [*LW[:7], LW[7] + 2]}, [("fan", 2)]),
        ({"hours": {"night": 8}}, [("fan", 3.01)]),
        ({"directivity": 4}, [("fan", 6.02)]),
        ({"id": "other"}, [("other", None)]),
        ({"lw": [level - 1 for level in LW]}, []),
    ],
)
def test_a_source_that_gets_louder_marks_the_boundary_for_revision(change, louder):
    approved = {**FAN, "hours": {"night": 4}}
    before, after = (emissions(scene_of(source=[source])) for source in (approved, approved | change))
    assert louder_sources(before, after) == louder


def test_the_zone_closes_round_a_neighbouring_plant_that_is_as_loud():
    result = result_of(source=[FAN, {**FAN, "id": "twin", "neighbour": True}])
    radii = np.hypot(*shapely.get_coordinates(shape(result["boundary"])).T)
    assert radii == approx(root(lambda distance_m: night_excess(fan_at(distance_m) + 3.01)), rel=CLOSE)
    assert not result["clipped"]


def test_the_zone_closes_round_a_narrow_beam():
    beam = {"azimuth": 1.5, "angles": [0, 0.5, 1, 180], "db": [15, 15, 0, 0]}
    zone = shape(result_of(source=[{**FAN, "directivity": beam}])["boundary"])
    assert zone.bounds[3] == approx(root(lambda distance_m: night_excess(fan_at(distance_m) + 15)), rel=0.02)


def test_a_small_study_area_does_not_cut_a_plant_with_no_neighbours():
    result = result_of(study_area=box(-50, -50, 50, 50))
    assert (result["clipped"], result["warnings"]) == (False, [])


def test_a_grid_too_coarse_to_find_the_zone_never_says_that_there_is_none():
    (warning,) = result_of(grid_step_m=500)["warnings"]
    assert "set a shorter grid_step_m" in warning


def test_a_home_with_a_measured_excess_is_in_the_zone_though_it_is_calculated_to_be_in_a_shadow():
    points = ((-12, 240, 47), (8, 330, 42))
    result = result_of(
        screen=[{"path": [[-10, 20], [0, 20]], "height": 5}],
        home=[{"id": "house", "position": [-12, 240]}, {"id": "screened", "position": [-40, 200]}],
        measurement=[measured(season, *point) for season in ("winter", "summer") for point in points],
    )
    assert result["warnings"] == ["Homes inside the zone: house"]


@pytest.mark.parametrize(("north_m", "warned"), [(600, True), (400, False)])
def test_measurements_far_from_the_calculation_get_a_warning(north_m, warned):
    warnings = result_of(measurement=crossing("winter", 0, north_m))["warnings"]
    assert any("over twice or under half" in warning for warning in warnings) == warned
