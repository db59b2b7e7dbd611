"""Every writing route against an exceeded night that is not yet judged. None may turn it green unseen."""

import shutil

import numpy as np
import pytest
from fastapi.testclient import TestClient

from tests.receivers import webhook
from tests.server.helpers import send
from tests.server.world import DATES, furnish, opened_api, operations, path_values
from tishina.series import Series
from tishina_server.access.admin_token import admin_token
from tishina_server.access.sentences import known_sentence
from tishina_server.api.auditing import STORING_NOTHING
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services

# Simulated: 17 January 2026 from 23:00 in Moscow. Two hours at 55 and six at 40 make 49.4 dBA, against 45.
START_MS, LOUD = 1_768_680_000_000, {"start": "2026-01-17T23:00+03:00", "end": "2026-01-18T01:00+03:00"}
LEVELS_DB = np.repeat([55.0, 40.0], [12, 36])
LAEQ_DB = 10 * np.log10(np.mean(10 ** (LEVELS_DB / 10)))
NIGHT = {"first": "2026-01-17", "last": "2026-01-17"}
TIMES = np.datetime64("2026-01-17T23:00") + np.arange(48) * np.timedelta64(10, "m")
QUIETER = "time,LAeq\n" + "".join(f"{time},{db - 9}\n" for time, db in zip(TIMES, LEVELS_DB, strict=True))
RAIN = "time,wind_speed,rain\n" + "".join(f"{time},0,{int(n < 12)}\n" for n, time in enumerate(TIMES))
DIARY = {"file": ("d.csv", "start,end\n2026-01-17 23:00,2026-01-17 23:30\n")}
PLACE = {"name": "x", "area": "szz-boundary", "timezone": "UTC"}
GRANT = {"name": "x", "role": "viewer"}
CASE = {"received": "2026-01-18", "complainant": "x"}

BY_A_ROAD = {"area": "residential-territory", "terms": {"transport_first_row": True}}
# What does take the excess away.
GREENING = {
    "PATCH /points/{point_id}": [
        {"json": {"area": "office"}},
        {"json": {"timezone": "Etc/GMT-1"}},
        {"json": BY_A_ROAD},
        {"json": {**BY_A_ROAD, "since": "2026-01-17"}},
        {"json": {"rules": "loose"}},
    ],
    "PATCH /deployments/{deployment_id}": [
        {"json": {"start": LOUD["end"]}},
        {"json": {"end": LOUD["start"]}},
        {"json": {"windscreen": False}},
        {"json": {"weather_node": "mast"}},
    ],
    "POST /deployments/{deployment_id}/move": [{"json": {"point": "gate", "at": LOUD["start"]}}],
    "DELETE /deployments/{deployment_id}": [{}],
    "POST /points/{point_id}/exclusions": [{"json": {**LOUD, "reason": "alarm"}}],
    "POST /points/{point_id}/imports": [
        {"files": {"levels": ("night.csv", QUIETER)}, "params": {"replace": True}},
        {"files": {"weather": ("rain.csv", RAIN)}},
    ],
    "POST /nodes/{node_id}/calibrations": [
        {"json": {"time": "2026-01-18T12:00Z", "reference_db": 94, "reading_db": 104}}
    ],
}
# What every other route needs in order to succeed. One that needs nothing is walked without being listed.
REQUESTS = {
    "PUT /sites/{site_id}/projects/{kind}/{project_id}": {"json": {"document": {}, "revision": 1}},
    "PUT /sites/{site_id}/projects/{kind}/{project_id}/file": {
        "content": "version = 1",
        "params": {"revision": 1},
    },
    "PUT /sites/{site_id}/projects/szz/{project_id}/approval": {"json": {"revision": 1, "basis": "x"}},
    "PUT /sites/{site_id}/instruments/{row_id}": {"json": {"name": "x", "nodes": ["plant-fence-node"]}},
    "POST /sites/{site_id}/instruments": {"json": {"name": "x", "nodes": ["plant-fence-node"]}},
    "PUT /sites/{site_id}/programme": {"json": {"not_controlled": ["plant-fence"]}},
    "POST /sites/{site_id}/operating-modes": {"json": {**LOUD, "full_power": False}},
    "POST /sites/{site_id}/protocols": {"json": {"points": ["plant-fence"], **DATES}},
    "POST /sites/{site_id}/protocols/draft": {"json": {"points": ["plant-fence"], **DATES}},
    "POST /sites/{site_id}/alert-channels": {
        "json": {"name": "x", "address": {"type": "webhook", "url": "http://127.0.0.1:9/never-called"}}
    },
    "POST /sites/{site_id}/rule-sets": {"content": 'name = "other"\nextends = "ru-2007"\n'},
    "POST /sites/{site_id}/log-formats": {"json": {"name": "x", "kind": "noise"}},
    "PUT /sites/{site_id}/log-formats/{format_id}": {
        "json": {"name": "x", "kind": "noise", "drop_flat": True}
    },
    "POST /points/{point_id}/imports/preview": {
        "files": {"levels": ("night.csv", QUIETER)},
        "params": {"replace": True},
    },
    "POST /sites/{site_id}/nodes": {"json": {"id": "new"}},
    "POST /sites/{site_id}/points": {"json": {"id": "new", **PLACE}},
    "POST /sites/{site_id}/complaints": {"json": CASE},
    "PATCH /sites/{site_id}": {"json": {"name": "x"}},
    "POST /sites": {"json": {"id": "new", "name": "x"}},
    "POST /points/{point_id}/attestations": {"json": LOUD},
    "POST /points/{point_id}/measurements": {"json": {"spans": [LOUD]}},
    "POST /points/{point_id}/deployments": {
        "json": {"node": "mast", "start": "1990-01-01T00:00Z", "end": "1991-01-01T00:00Z"}
    },
    "POST /protocols/{protocol_id}/annulment": {"json": {"reason": "x"}},
    "POST /complaints/{complaint_id}/protocols/{protocol_id}/annulment": {"json": {"reason": "x"}},
    "PUT /complaints/{complaint_id}": {"json": CASE},
    "PUT /complaints/{complaint_id}/handlers": {"json": {"handlers": ["token:admin-token"]}},
    "PUT /complaints/{complaint_id}/point": {"json": {"point": "plant-fence", **NIGHT}},
    "POST /complaints/{complaint_id}/diary": {"json": LOUD},
    "POST /complaints/{complaint_id}/source-times": {"json": LOUD},
    "POST /complaints/{complaint_id}/diary/file": {"files": DIARY},
    "POST /complaints/{complaint_id}/closure": {"json": {"resolution": "x"}},
    "POST /users": {"json": {**GRANT, "id": "new", "password": "a long password"}},
    "PUT /users/{user_id}": {"json": GRANT},
    "POST /tokens": {"json": GRANT},
}
# These are refused here, whatever they are sent: they guard what is in use, or take files of another kind.
REFUSED = {
    "DELETE /sites/{site_id}",
    "DELETE /points/{point_id}",
    "DELETE /nodes/{node_id}",
    "DELETE /complaints/{complaint_id}",
    "POST /session",
    "PUT /session/password",
    "PUT /sites/{site_id}/projects/building/{project_id}/model",
    "PUT /sites/{site_id}/projects/szz/{project_id}/files",
    "POST /complaints/{complaint_id}/source-times/file",
}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A data folder to copy, its ids, and a viewer's token."""
    data = tmp_path_factory.mktemp("plant")
    with webhook() as hook:
        with opened_api(data) as (api, services):
            ids = furnish(api, services, "plant", hook.url)
            loose = 'name = "loose"\nextends = "ru-2007"\n[spectra."45/60"]\nLAeq = 55'
            for answer in (
                api.patch("/points/plant-fence", json={"area": "szz-boundary"}),
                api.post("/sites/plant/points", json={"id": "gate", **PLACE}),
                api.post("/sites/plant/nodes", json={"id": "mast"}),
                api.post("/sites/plant/rule-sets", content=loose),
                api.get("/points/plant-fence/verdicts"),
            ):
                answer.raise_for_status()
            viewer = api.post("/tokens", json={**GRANT, "sites": ["plant"]}).json()["token"]
            breeze = np.where(LEVELS_DB > 50, 3.0, 0.0)
            send(
                services,
                "mast",
                Series.regular(START_MS, {"wind_speed": 3 * breeze}, step_ms=600_000),
                "weather",
            )
            night = Series.regular(START_MS, {"LAeq": LEVELS_DB, "wind_speed": breeze}, step_ms=600_000)
            send(services, ids["nodes"], night)
        yield data, ids, viewer


def test_no_route_turns_an_exceeded_night_green_without_a_trace_for_a_viewer(plant, application, tmp_path):
    template, ids, viewer_token = plant
    viewer, faults = {"Authorization": f"Bearer {viewer_token}"}, []

    def attempt(api, method, path, request):
        route, url = f"{method} {path}", path.format(**path_values(path, ids))
        params = {"why": "to be sure", **request.get("params", {})}
        answer = api.request(
            method, url, **{"json": {} if not request else None, **request, "params": params}
        )
        if answer.is_success == (route in REFUSED):
            faults.append(
                f"{route} was not tried; list what it needs: {answer.status_code} {answer.text[:150]}"
            )
        if route != "POST /session" and path not in STORING_NOTHING and not known_sentence(f"{method} {url}"):
            faults.append(f"{route} has no sentence for the audit log")
        night = api.get("/points/plant-fence/verdicts/2026-01-17/night", headers=viewer).json()
        if route in GREENING and night["verdict"] == "exceeded":
            faults.append(f"{route} {request} was meant to end the excess: {night['LAeq']}")
        if night["verdict"] != "exceeded":
            assert_traced(api, viewer, night, route)

    with TestClient(application, base_url="http://127.0.0.1/api/v1") as api:
        routes = [(method, path) for method, path in operations(api) if method != "GET"]
        assert len(routes) > 65
        for number, (method, path) in enumerate(routes):
            route = f"{method} {path}"
            for turn, request in enumerate(GREENING.get(route) or [REQUESTS.get(route, {})]):
                data = shutil.copytree(template, tmp_path / f"{number}-{turn}")
                with Services.open(ServerConfig(str(data))) as application.state.services:
                    api.headers["Authorization"] = f"Bearer {admin_token(application.state.services)}"
                    attempt(api, method, path, request)
                shutil.rmtree(data)
    assert not faults, "\n".join(faults)


def assert_traced(api, viewer, night, route):
    def seen(path, **params):
        return api.get(path, params=params, headers=viewer).raise_for_status().json()

    (change,) = night["history"]
    assert night["changed"] and "result was exceeded (provisional), LAeq 49.4" in night["warnings"][0], route
    assert (change["by"], change["why"], change["verdict"]) == ("admin-token", "to be sure", "exceeded")
    assert change["LAeq"] == pytest.approx(LAEQ_DB, abs=0.01)
    for listing in ("verdicts", "calendar"):
        (line,) = [
            one
            for one in seen(f"/points/plant-fence/{listing}", **NIGHT)["periods"]
            if one["period"] == "night"
        ]
        assert line["changed"] and line["former"]["verdict"] == "exceeded", route
    assert seen("/sites/plant/audit")["entries"][0]["text"] == change["change"]
    history = seen("/sites/plant/history")
    assert history["intact"] and ("2026-01-17", "night", True) in [
        (entry["date"], entry["period"], entry["changed"]) for entry in history["entries"]
    ]
