"""Traffic noise, against appendix Г of the thesis (see docs/test-data.md)."""

from math import hypot, log10, pi, sqrt, tanh

import pytest

from tests.core.building.projects import one, says
from tishina.building.traffic import ground_db
from tishina.errors import InputError

# LAeq, distance, angle; then what it reads from its charts: distance, ground, air, angle; then its level.
APPENDIX = [
    (75, 51.85, 20, (9.5, 6.13, 0.25, 9.5), 51.12),
    (73, 137.6, 4, (19, 9.67, 0.7, 17), 28.13),
    (73, 85.75, 26, (19, 8.25, 0.425, 8.5), 38.325),
    (73, 102.5, 20, (9.5, 8.83, 0.5, 9.5), 46.17),
]


def terms(point=(), **section):
    return one("traffic", **dict(point), sections=[{"LAeq": 70, **section}])["sections"][0]["terms"]


def test_appendix_g_from_its_own_terms():
    names = ("distance", "ground", "air", "angle")
    sections = [
        {"LAeq": level, "distance_m": distance, "terms": dict(zip(names, own, strict=True))}
        for level, distance, _, own, _ in APPENDIX
    ]
    point = one("traffic", area="recreation-ground", period="day", reflection_db=1.5, sections=sections)
    assert [each["LA"] for each in point["sections"]] == pytest.approx([row[4] for row in APPENDIX], abs=0.01)
    assert (point["LA"], point["reduction_db"]) == pytest.approx((52.51, 7.51), abs=0.01)
    assert (point["limit"]["LA"], point["passes"]) == (45, False)


@pytest.mark.parametrize(("distance", "angle", "own"), [row[1:4] for row in APPENDIX])
def test_the_closed_forms_are_near_its_charts(distance, angle, own):
    found = terms(distance_m=distance, angle_deg=angle)
    assert found["air"] == pytest.approx(own[2], abs=0.02)
    assert found["angle"] == pytest.approx(own[3], abs=0.5)  # its table is in half decibels
    assert found["distance"] == pytest.approx(10 * log10(distance / 7.5), abs=0.01)  # its own follow no rule


@pytest.mark.parametrize(("sigma", "db"), [(3.4, 6.13), (8.48, 9.67), (5.6, 8.25), (6.69, 8.83), (0.9, 0)])
def test_soft_ground_is_near_the_handbooks_table(sigma, db):
    assert ground_db(sigma) == pytest.approx(db, abs=0.115)  # the closed form is good to 0.11 dB, rounded


@pytest.mark.parametrize(("area", "limit"), [("residential-territory", 65), ("recreation-ground", 45)])
def test_the_first_row_of_buildings_has_an_allowance_and_a_playground_has_none(area, limit):
    sections = [{"LAeq": 70, "distance_m": 30}]
    point = one("traffic", area=area, period="day", transport_first_row=True, sections=sections)
    assert point["limit"]["LA"] == limit
    assert ("Nothing is added" in str(point)) == (limit == 45)


def test_sigma_follows_formulas_11_and_12():
    grass = {"ground": "grass"}
    assert terms(grass, distance_m=137.6, source_height_m=1.1)["ground"] == pytest.approx(9.67, abs=0.11)
    # The appendix puts 0.07 for the formula's 0.1, so its σ = 5.6 belongs to 60 m and not to 85.75.
    assert terms(grass, distance_m=60)["ground"] == pytest.approx(8.25, abs=0.11)
    assert terms(distance_m=60)["ground"] == 0


def test_a_screen_and_trees_are_those_of_the_muk():
    found = terms(distance_m=60, foliage_m=20, screen={"distance_m": 10, "height_m": 4})
    x = sqrt(2 * pi * 2 * (hypot(10, 3) + hypot(50, 2.5) - hypot(60, 0.5)) / 0.84)
    assert found["screen"] == pytest.approx(20 * log10(x / tanh(x)) + 5, abs=0.01)
    # Interpolated between two octaves.
    assert found["foliage"] == pytest.approx(20 * 0.01 * (340 / 0.84) ** (1 / 3), abs=0.03)
    assert terms(distance_m=60, screen={"distance_m": 10, "height_m": 0.5})["screen"] == 0


def test_geometry_outside_the_method_is_refused_or_warned_of():
    with pytest.raises(InputError, match="not before the point"):
        terms(distance_m=20, screen={"distance_m": 30, "height_m": 4})
    assert says(one("traffic", sections=[{"LAeq": 70, "distance_m": 5}])["warnings"], "nearer than")
