"""A site with one of every kind of object, for tests that walk the whole API."""

import re
from contextlib import contextmanager

import numpy as np
from fastapi.testclient import TestClient

from tests.server.helpers import add_point, send
from tishina.series import Series
from tishina_server.access.admin_token import admin_token
from tishina_server.api.app import create_app
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services

NIGHT = {"start": "2026-01-15T23:00:00+03:00", "end": "2026-01-15T23:10:00+03:00"}
DATES = {"first": "2026-01-15", "last": "2026-01-15"}
QUERY = {**NIGHT, **DATES, "year": 2026, "month": 1, "threshold": 45}
PROJECTS = {
    "szz": {"source": [{"id": "fan", "position": [0, 0, 2], "lw": [70] * 8}]},
    "load": {"area_m2": 1e6, "source": [{"id": "works", "kind": "enterprise", "area_m2": 1e4, "LAeq": 60}]},
    "building": {},
}


@contextmanager
def opened_api(data, **settings):
    """Give the API of a data folder, as the admin, and its services. No background job runs."""
    with Services.open(ServerConfig(str(data), **settings)) as services:
        headers = {"Authorization": f"Bearer {admin_token(services)}"}
        with TestClient(create_app(services), base_url="http://127.0.0.1/api/v1", headers=headers) as api:
            yield api, services


def furnish(api, services, site, hook_url="http://127.0.0.1:9/never-called", handler="token:admin-token"):
    """Return the site's ids, each under the words that come before it in a path. Names start with `site`."""

    def add(path, body):
        answer = api.post(path, json=body)
        assert answer.is_success, answer.text
        return answer.json()["id"]

    point, own = f"{site}-fence", f"/sites/{site}"
    node = add_point(api, point, site=site, area="living-room")
    send(services, node, Series.regular(1_768_507_200_000, {"LAeq": np.full(20, 50.0)}, step_ms=60_000))
    for kind, document in PROJECTS.items():
        answer = api.put(f"{own}/projects/{kind}/{site}-project", json={"document": document})
        assert answer.is_success, answer.text
    rules = f'name = "{site}-rules"\nextends = "ru-2007"\n'
    assert api.post(f"{own}/rule-sets", content=rules).is_success
    case = add(f"{own}/complaints", {"received": "2026-01-15", "complainant": f"{site}-complainant"})
    api.put(f"/complaints/{case}/point", json={"point": point, **DATES}).raise_for_status()
    api.post(f"/complaints/{case}/diary", json=NIGHT).raise_for_status()
    weather = {"weather": (f"{site}-mast.csv", b"time,wind_speed,rain\n2026-01-10 12:00,2,0")}
    api.post(f"/points/{point}/imports", files=weather).raise_for_status()
    grant = {"name": f"{site}-holder", "role": "viewer", "sites": [site]}
    check = {"time": f"2026-01-15T12:00:{len(site):02}Z", "reference_db": 94, "reading_db": 94}
    channel = {"name": f"{site}-desk", "address": {"type": "webhook", "url": hook_url}}
    ids = {
        "sites": site,
        "points": point,
        "nodes": node,
        "deployments": api.get(f"/points/{point}/deployments").json()[0]["id"],
        "calibrations": add(f"/nodes/{node}/calibrations", check),
        "exclusions": add(f"/points/{point}/exclusions", {**NIGHT, "reason": "alarm"}),
        "attestations": add(f"/points/{point}/attestations", NIGHT),
        "measurements": add(f"/points/{point}/measurements", {"spans": [NIGHT]}),
        "imports": api.get(f"/points/{point}/imports").json()[0]["id"],
        "log-formats": add(f"{own}/log-formats", {"name": f"{site}-format", "kind": "noise"}),
        "operating-modes": add(f"{own}/operating-modes", NIGHT),
        "instruments": add(f"{own}/instruments", {"name": f"{site}-meter"}),
        "alert-channels": add(f"{own}/alert-channels", channel),
        "rule-sets": f"{site}-rules",
        "project": f"{site}-project",
        "protocols": add(f"{own}/protocols", {"points": [point], **DATES}),
        "complaints": case,
        "entries": api.get(f"/complaints/{case}").json()["diary"][0]["id"],
        "case-protocols": add(f"/complaints/{case}/protocols", {}),
        "users": add("/users", {**grant, "id": f"{site}-user", "password": "a long password"}),
        "tokens": add("/tokens", grant),
    }
    api.put(f"/complaints/{case}/handlers", json={"handlers": [handler]}).raise_for_status()
    return ids


def path_values(template, ids, last_from=None):
    """Return a route's path parameters. With `last_from`, the last id is taken from those ids instead."""
    values, last = {"kind": "building", "date": DATES["first"], "period": "night"}, None
    names = re.findall(r"\{(\w+)\}", template)
    for before, name in re.findall(r"([\w{}-]+)(?=/\{(\w+)\})", template):
        if name not in values:
            key = "project" if name == "project_id" else before
            key = "case-protocols" if key == "protocols" and "complaint_id" in names else key
            values[name], last = ids[key], (name, key)
    if last_from:
        values[last[0]] = last_from[last[1]]
    return {name: values[name] for name in names}


def operations(api):
    """Return every (method, path) under /api/v1, with whatever removes things last, deepest first."""
    found = [
        (method.upper(), path.removeprefix("/api/v1"))
        for path, methods in api.app.openapi()["paths"].items()
        for method in methods
        if path.startswith("/api/v1/")
    ]
    return sorted(found, key=lambda one: (one[0] != "GET", one[0] == "DELETE", -one[1].count("/")))
