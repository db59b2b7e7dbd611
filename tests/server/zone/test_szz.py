from datetime import datetime

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from tests.core.zone.plants import FAN, LW, dba, formula_1, root
from tests.server.helpers import add_point, send
from tishina.propagation import BANDS
from tishina.quantities import octave
from tishina.series import MINUTE_MS, Series
from tishina_server.zone import studies

ONE = "/sites/plant/projects/szz/main"
FENCE = {"point": "fence", "position": [200, 0, 1.5], "first": "2025-12-01", "last": "2026-11-30"}
LIST = "id;x;y;height;63;125;250;500;1000;2000;4000;8000\nfan;0;0;2;108;105;102;100;97;95;92;86\n"


@pytest.fixture(autouse=True)
def node(api):
    return add_point(api)


def save(api, **document):
    return api.put(ONE, json={"document": {"source": [FAN], "grid_step_m": 8, **document}})


def night(services, node, day, level, *, hours=8, calm=True, **columns):
    """Stream a night from 23:00 in Moscow."""
    start_ms = int(datetime.fromisoformat(f"{day}T23:00+03:00").timestamp() * 1000)

    def steady(values):
        rows = {name: np.full(hours * 60, value, float) for name, value in values.items()}
        return Series.regular(start_ms, rows, step_ms=MINUTE_MS)

    send(services, node, steady({"wind_speed": 1 if calm else 12, "rain": 0, "raining": 0}), "weather")
    send(services, node, steady({"LAeq": level, "LASmax": level + 30, **columns}))


def limit_at_m(level_at_200_m):
    def calculated(distance_m):
        return dba(formula_1(LW, (0, 0, 2), (distance_m, 0, 1.5)))

    return root(lambda distance_m: calculated(distance_m) - calculated(200) + level_at_200_m - 45)


def rays(api):
    refinement = api.get(f"{ONE}/result").json()["refinement"]
    return {ray["season"]: ray["measured_m"] for ray in refinement["rays"]} if refinement else {}


def test_the_loudest_night_that_counts_in_each_season_refines_the_boundary(api, services, node):
    save(api, monitoring=[FENCE]).raise_for_status()
    assert "No result counts for the winter at: fence" in api.get(f"{ONE}/result").json()["warnings"]
    night(services, node, "2026-01-10", 49)
    night(services, node, "2026-01-11", 52)
    night(services, node, "2026-01-12", 70, calm=False)
    night(services, node, "2026-01-13", 70, hours=1)
    night(services, node, "2026-04-15", 70)
    night(services, node, "2025-01-15", 70)
    assert rays(api) == approx({"winter": limit_at_m(52)}, rel=0.005)

    spectrum = dict.fromkeys(map(octave, BANDS), 20) | {octave("63"): 73}
    night(services, node, "2026-07-01", 47, **spectrum)
    span = {"start": "2026-01-11T23:00+03:00", "end": "2026-01-12T07:00+03:00"}
    exclusion = {**span, "reason": "alarm", "note": "a car alarm", "by": "shift engineer"}
    answer = api.post("/points/fence/exclusions", json=exclusion)
    assert answer.is_success, answer.text
    # In summer 63 Hz is 6 dB over its limit, which takes twice the distance.
    assert rays(api) == approx({"winter": limit_at_m(49), "summer": 399}, rel=0.005)


def test_a_night_that_was_changed_away_leaves_a_warning(api, services, node):
    save(api, monitoring=[FENCE]).raise_for_status()
    night(services, node, "2026-01-11", 52)
    whole = {"start": "2026-01-11T23:00+03:00", "end": "2026-01-12T07:00+03:00", "reason": "alarm"}
    api.post("/points/fence/exclusions", json=whole).raise_for_status()
    warnings = api.get(f"{ONE}/result").json()["warnings"]
    assert any("the former result was exceeded, LAeq 52.0 dBA" in warning for warning in warnings)


def test_a_night_at_reduced_power_does_not_refine(api, services, node):
    save(api, monitoring=[FENCE]).raise_for_status()
    night(services, node, "2026-01-10", 49)
    mode = {"start": "2026-01-01T00:00Z", "end": "2026-02-01T00:00Z"}
    answer = api.post("/sites/plant/operating-modes", json={**mode, "full_power": False})
    assert answer.is_success, answer.text
    assert rays(api) == {}


def test_on_a_map_a_monitoring_point_stands_at_its_own_coordinates(api, services, node):
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(37.6, 55.75, 120, 200)
    api.patch("/points/fence", json={"latitude": latitude, "longitude": longitude}).raise_for_status()
    source = {**FAN, "position": [37.6, 55.75, 2]}
    save(api, crs="EPSG:4326", source=[source], monitoring=[{**FENCE, "position": None}]).raise_for_status()
    night(services, node, "2026-01-10", 52)
    (ray,) = api.get(f"{ONE}/result").json()["refinement"]["rays"]
    assert (ray["bearing"], ray["measured_m"]) == approx((120, limit_at_m(52)), rel=0.005)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"monitoring": [{**FENCE, "point": "theirs"}]}, "monitoring 'theirs': this site has no such point"),
        ({"monitoring": [{**FENCE, "point": "flat"}]}, "is indoors"),
        ({"monitoring": [{"point": "fence"}]}, "needs a position"),
        ({"monitoring": [{**FENCE, "last": "2020-01-01"}]}, "first must not be after last"),
        ({"files": {"sources": "sources.csv"}}, "upload the project together"),
        ({"rules": "rules.toml"}, "rules.toml"),
        ({"grid_step_m": 0.35}, "limit of 2000000 nodes"),
        ({"receiver": [{"id": "r", "position": [0, 0, 2]}]}, "receiver 'r': is on source 'fan'"),
    ],
)
def test_a_project_that_cannot_be_calculated_is_not_saved(api, document, cause):
    add_point(api, "theirs", site="other")
    add_point(api, "flat", area="living-room")
    answer = save(api, **document)
    assert answer.status_code == 422 and cause in answer.json()["detail"]


def test_a_louder_source_marks_an_approved_boundary_until_it_is_approved_again(api):
    def needs_revision():
        return api.get("/sites/plant/zones").json()[0]["needs_revision"]

    def approve(revision):
        return api.put(f"{ONE}/approval", json={"revision": revision, "basis": "Conclusion 7"}).status_code

    save(api)
    assert needs_revision() is None
    assert approve(1) == 200
    save(api, source=[{**FAN, "night_db": -2}])
    assert needs_revision() is False
    save(api, source=[{**FAN, "night_db": 2}])
    assert needs_revision() is True
    assert api.get(f"{ONE}/result").json()["louder_sources"] == [{"source": "fan", "rise_db": 2}]
    assert (approve(2), needs_revision()) == (409, True)
    assert (approve(3), needs_revision()) == (200, False)
    api.delete(f"{ONE}/approval").raise_for_status()
    assert needs_revision() is None


def test_files_are_found_only_among_the_uploads(api, tmp_path):
    def upload(**files):
        sent = [("files", (name.replace("_", "."), text.encode())) for name, text in files.items()]
        return api.put(f"{ONE}/files", files=sent)

    (tmp_path / "list.csv").write_text(LIST)
    toml = f"ground = 'grass'\nfiles.sources = '{tmp_path / 'list.csv'}'"
    assert "upload it too" in upload(plant_toml=toml).json()["detail"]
    upload(plant_toml=toml, list_csv=LIST).raise_for_status()
    upload(newer_csv=LIST.replace("108", "111")).raise_for_status()
    document = api.get(ONE).json()["document"]
    assert (document["ground"], [source["lw"][0] for source in document["source"]]) == ("grass", [111])


@pytest.mark.parametrize(
    ("format", "holds"),
    [
        ("pdf", b"%PDF"),
        ("png", b"\x89PNG"),
        ("xlsx", b"xl/workbook.xml"),
        ("csv", b"From centre, m"),
        ("dxf", b"BOUNDARY"),
        ("geojson", b'"kind": "boundary"'),
    ],
)
def test_downloads(api, format, holds):
    save(api)
    answer = api.get(f"{ONE}/export", params={"format": format})
    assert holds in answer.content and f"main.{format}" in answer.headers["Content-Disposition"]


def test_the_map_of_a_variant(api):
    save(api, variant=[{"id": "quiet", "reduce": [{"source": "fan", "db": 10}]}])
    plan = api.get(f"{ONE}/map", params={"variant": "quiet"}).json()
    ((ring,),) = (level["rings"] for level in plan["levels"] if level["over_db"] == 40)
    expected_m = root(lambda distance_m: dba(formula_1(LW, (0, 0, 2), (distance_m, 0, 1.5))) - 50)
    assert np.hypot(*np.transpose(ring)) == approx(expected_m, rel=0.005)
    assert api.get(f"{ONE}/map", params={"variant": "other"}).status_code == 422


@pytest.mark.parametrize(("limit", "status"), [("MAX_SECONDS", 422), ("_MAX_WAITING", 503)])
def test_a_slow_calculation_or_a_long_queue_is_refused_and_the_next_works(api, monkeypatch, limit, status):
    save(api, about={"title": limit})
    with monkeypatch.context() as patch:
        patch.setattr(studies, limit, 0)
        assert api.get(f"{ONE}/result").status_code == status
    assert api.get(f"{ONE}/result").json()["distances"]["N"]["from_centre_m"] == approx(250, abs=1)


def test_the_list_gives_outlines_in_degrees_for_the_sites_plan(api):
    corners = [[500_000, 6_000_000], [500_100, 6_000_000], [500_000, 6_000_100]]
    save(api, crs="EPSG:32637", site=corners, source=[{**FAN, "position": [500_020, 6_000_020, 2]}])
    (outline,) = api.get("/sites/plant/zones").json()[0]["outlines"]
    # An easting of 500 km is the zone's central meridian.
    assert (outline["kind"], outline["ring"][0][0]) == ("plant", approx(39, abs=1e-6))
