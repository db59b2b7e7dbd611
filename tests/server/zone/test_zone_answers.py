"""Every branch of the zone's answers. The test app holds each answer to its schema."""

from pathlib import Path

import pytest

from tests.core.zone.plants import FAN, box
from tishina.zone.models import TERMS

EXAMPLE = Path(__file__).resolve().parents[3] / "docs" / "examples" / "szz"
ONE = "/sites/plant/projects/szz/main"


@pytest.fixture(autouse=True)
def site(api):
    api.post("/sites", json={"id": "plant", "name": "plant"}).raise_for_status()


def get(api, path, **params):
    return api.get(path, params=params).raise_for_status().json()


def save(api, **document):
    api.put(ONE, json={"document": {"grid_step_m": 8, **document}}).raise_for_status()


def upload_example(api):
    files = [("files", (path.name, path.read_bytes())) for path in sorted(EXAMPLE.iterdir())]
    return api.put(f"{ONE}/files", files=files).raise_for_status().json()


def test_the_example_has_terms_only_on_request(api):
    assert upload_example(api)["approval"] is None
    plain, full = get(api, f"{ONE}/result"), get(api, f"{ONE}/result", terms=True)
    assert {ray["season"] for ray in plain["refinement"]["rays"]} == {"winter", "summer"}
    for outcome in (full, *full["variants"]):
        for receiver in outcome["receivers"]:
            by_source = {each["source"]: each for each in receiver.pop("terms")}
            assert set(TERMS) < set(by_source["exhaust"])
            assert by_source["loading"]["operation"]["night"] is None  # it works by day only
    assert full == plain


def test_the_examples_maps_and_document(api):
    upload_example(api)
    present, after = (
        {layer["name"] for layer in get(api, f"{ONE}/map", **params)["layers"]}
        for params in ({}, {"variant": "silencers", "period": "day"})
    )
    assert present - after == {"refined_boundary", "where_to_measure"}
    assert get(api, ONE)["document"]["measurement"][0]["date"] == "2026-01-20"


def test_each_distance_is_under_its_own_direction(api):
    # The fan is too quiet for a zone, so the zone is the site, which runs 10, 20, 30 and 40 m from it.
    save(api, source=[{**FAN, "lw": [30] * 8}], site=[[-40, -30], [20, -30], [20, 10], [-40, 10]])
    found = {name: each["from_centre_m"] for name, each in get(api, f"{ONE}/result")["distances"].items()}
    # The diagonals are 10, 20 and 30 times √2, rounded up.
    assert found == {"N": 10, "NE": 14.2, "E": 20, "SE": 28.3, "S": 30, "SW": 42.5, "W": 40, "NW": 14.2}


def test_a_plant_with_no_zone_and_a_silent_night(api):
    quiet = {**FAN, "lw": [30] * 8, "hours": {"night": 0}}
    save(api, source=[quiet], receiver=[{"id": "house", "position": [50, 0]}])
    result = get(api, f"{ONE}/result", terms=True)
    assert (result["boundary"], result["area_m2"]) == ({"type": "MultiPolygon", "coordinates": []}, 0)
    assert (result["receivers"][0]["night"]["LA"], result["distances"]["N"]["from_site_m"]) == (None, None)
    assert not any(level["rings"] for level in get(api, f"{ONE}/map", period="night")["levels"])


def test_a_zone_in_two_parts_with_an_undated_measurement(api):
    measurement = {"season": "winter", "period": "night", "position": [-200, 0], "LAeq": 47}
    far = {**FAN, "id": "far", "position": [1500, 0, 2]}
    save(api, model="iso9613", source=[FAN, far], measurement=[measurement], grid_step_m=15)
    result = get(api, f"{ONE}/result")
    assert (result["boundary"]["type"], len(result["boundary"]["coordinates"])) == ("MultiPolygon", 2)
    assert result["refinement"]["rays"][0]["measurements"][0]["date"] is None


def test_an_approved_zone_on_a_map_with_a_louder_source_and_a_new_one(api):
    x, y = 500_000, 6_000_000
    fan = {**FAN, "position": [x, y, 2]}
    plan = {
        "crs": "EPSG:32637",
        "site": box(x - 20, y - 20, x + 20, y + 20),
        "home": [{"id": "house", "polygon": box(x + 100, y, x + 120, y + 10)}],
    }
    save(api, source=[fan], **plan)
    api.put(f"{ONE}/approval", json={"revision": 1, "basis": "Conclusion 7"}).raise_for_status()
    save(api, source=[{**fan, "night_db": 1.5}, {**fan, "id": "new"}], **plan)
    (listed,) = get(api, "/sites/plant/zones")
    assert (listed["approval"]["basis"], listed["needs_revision"]) == ("Conclusion 7", True)
    assert [outline["kind"] for outline in listed["outlines"]] == ["plant", "home"]
    louder = get(api, f"{ONE}/result")["louder_sources"]
    assert louder == [{"source": "fan", "rise_db": 1.5}, {"source": "new", "rise_db": None}]
