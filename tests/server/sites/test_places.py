"""Sites, points, nodes and deployments, and what changing them does to the results."""

import pytest

from tests.server.helpers import add_point, both_stores, send
from tishina.series import HOUR_MS, Series

NIGHT_MS = 1_768_507_200_000  # 2026-01-15 23:00 in Moscow
POINT = {"id": "gate", "name": "Проходная № 1", "area": "szz-boundary", "timezone": "Europe/Moscow"}


def hours(*levels):
    return Series.regular(NIGHT_MS, {"LAeq": levels}, step_ms=HOUR_MS)


def judged(api, point="fence"):
    periods = api.get(f"/points/{point}/verdicts").json()["periods"]
    return [(period["period"], period["usable_s"], period["LAeq"]) for period in periods]


def deployment_of(api, point="fence"):
    return f"/deployments/{api.get(f'/points/{point}/deployments').json()[-1]['id']}"


def test_a_point_is_kept_as_given_and_a_patch_leaves_the_rest(api):
    add_point(api)
    body = POINT | {"latitude": 55.7, "longitude": 37.6, "terms": {"judge_by": "loudest_hour"}}
    assert api.post("/sites/plant/points", json=body).status_code == 201
    api.patch("/points/gate", json={"name": "Gate"}).raise_for_status()
    point = api.get("/points/gate").json()
    assert (point["name"], point["site"], point["latitude"]) == ("Gate", "plant", 55.7)
    assert (point["area"], point["terms"]["judge_by"]) == ("szz-boundary", "loudest_hour")
    assert api.patch("/points/gate", json={"latitude": None, "longitude": None}).json()["latitude"] is None
    assert [point["id"] for point in api.get("/points?site=plant").json()] == ["fence", "gate"]
    assert api.get("/points?site=other").json() == []


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"id": "fence"}, 409, "taken"),
        ({"id": "Gate 1"}, 422, "id"),
        ({"area": "moon"}, 422, "moon"),
        ({"timezone": "Moscow/Europe"}, 422, "Moscow/Europe"),
        ({"rules": "ru-1900"}, 422, "ru-1900"),
        ({"terms": {"tonall": True}}, 422, "tonall"),
        ({"latitude": 55.7}, 422, "longitude"),
        ({"latitude": 95, "longitude": 0}, 422, "latitude"),
    ],
)
def test_a_bad_point_is_refused_with_its_cause(api, change, status, cause):
    add_point(api)
    answer = api.post("/sites/plant/points", json=POINT | change)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text
    assert len(api.get("/points").json()) == 1


def test_a_password_is_shown_once(api):
    add_point(api)
    password = api.post("/nodes/fence-node/password").json()["password"]
    assert password not in api.get("/nodes").text + api.get("/audit").text
    api.delete("/nodes/fence-node/password").raise_for_status()
    assert api.get("/nodes/fence-node").json() == {
        "id": "fence-node",
        "site": "plant",
        "has_password": False,
        "point": "fence",
        "since": "2000-01-01T00:00:00Z",
    }


def test_a_point_has_one_node_at_a_time_and_a_node_one_point(api):
    add_point(api)
    add_point(api, "far", site="other")
    api.post("/sites/plant/points", json=POINT)
    api.post("/sites/plant/nodes", json={"id": "spare"})

    def deploy(point, node, **more):
        body = {"node": node, "start": "2026-01-01T00:00:00Z", **more}
        return api.post(f"/points/{point}/deployments", json=body).status_code

    assert deploy("fence", "spare") == deploy("gate", "fence-node") == 409
    assert deploy("gate", "far-node") == deploy("gate", "spare", weather_node="far-node") == 422
    assert deploy("gate", "spare", end="2025-01-01T00:00:00Z") == 422
    assert deploy("gate", "spare", start="2026-01-01T00:00:00") == 422  # whose midnight?
    api.patch(deployment_of(api), json={"end": "2026-01-01T03:00:00+03:00"}).raise_for_status()
    assert deploy("fence", "spare") == 201
    first = api.get("/nodes/fence-node/deployments").json()[0]
    assert api.patch(f"/deployments/{first['id']}", json={"end": None}).status_code == 409


@both_stores
def test_results_follow_a_move_and_its_undoing(api, services):
    send(services, add_point(api), hours(40, 40, 60))
    assert judged(api) == [("night", 10_800, pytest.approx(55.31, abs=0.05))]  # 10 lg((2·10⁴ + 10⁶) / 3)
    api.post("/sites/plant/points", json=POINT)
    move = {"point": "gate", "at": "2026-01-16T01:00:30+03:00"}
    api.post(f"{deployment_of(api)}/move", json=move).raise_for_status()
    # 10 lg((7200·10⁴ + 30·10⁶) / 7230)
    assert judged(api) == [("night", 7230, pytest.approx(41.49, abs=0.05))]
    assert judged(api, "gate") == [("night", 3570, 60)]

    assert api.delete("/points/gate").status_code == 409
    api.delete(deployment_of(api, "gate")).raise_for_status()
    assert judged(api, "gate") == [("night", 0, None)]  # its former result stays on record
    assert api.delete("/points/gate").status_code == 204
    api.patch(deployment_of(api), json={"end": None}).raise_for_status()
    assert judged(api) == [("night", 10_800, pytest.approx(55.31, abs=0.05))]


@both_stores
def test_a_new_zone_moves_history_to_other_periods(api, services):
    send(services, add_point(api), hours(40, 50))
    assert len(judged(api)) == 1
    api.patch("/points/fence", json={"timezone": "Europe/Kaliningrad"}).raise_for_status()
    assert judged(api) == [("day", 3600, 40), ("night", 3600, 50)]
    api.patch("/points/fence", json={"timezone": "UTC"}).raise_for_status()
    assert [(period, bool(usable_s)) for period, usable_s, _ in judged(api)] == [
        ("day", True),
        ("night", False),
    ]


@both_stores
def test_a_masts_late_weather_gates_the_point(api, services):
    send(services, add_point(api), hours(40, 70))
    api.post("/sites/plant/nodes", json={"id": "mast"})
    api.patch(deployment_of(api), json={"weather_node": "mast"}).raise_for_status()
    assert judged(api)[0][1] == 7200
    gale = Series.regular(NIGHT_MS, {"wind_speed": [2, 9], "raining": [0, 0]}, step_ms=HOUR_MS)
    send(services, "mast", gale, "weather")
    assert judged(api) == [("night", 3600, 40)]


def test_measurements_cannot_be_lost_by_removing_things(api, services):
    send(services, add_point(api), hours(40))
    api.delete(deployment_of(api)).raise_for_status()
    assert api.delete("/nodes/fence-node").status_code == api.delete("/sites/plant").status_code == 409

    add_point(api, "far", site="other")
    for path in (deployment_of(api, "far"), "/nodes/far-node", "/points/far", "/sites/other"):
        assert api.delete(path).status_code == 204
    assert [site["id"] for site in api.get("/sites").json()] == ["plant"]
