"""`tishina backup` and `restore`, which are also the move between databases."""

import json
import zipfile

import msgspec
import numpy as np
import pytest
from click.testing import CliRunner
from fastapi.testclient import TestClient
from sqlalchemy import func, select

from tests.server.helpers import add_point, send
from tishina.quantities import QUANTITIES
from tishina.series import DAY_MS, MINUTE_MS, Series
from tishina_cli.main import main
from tishina_server.access.admin_token import admin_token
from tishina_server.backup import archive
from tishina_server.registry.tables import Base
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.results.rebuild import refresh_all
from tishina_server.runtime.config import load_config
from tishina_server.services import Services

T0 = 1_768_521_600_000  # 2026-01-16 00:00 UTC
# A queue of work, and the records of the restore itself.
ADDED_TO = ("unpublished_spans", "restores", "history", "audit_log")
USER = {"id": "shift", "name": "Инженер смены", "role": "engineer", "password": "correct horse battery"}


def tishina(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def client(application, services):
    application.state.services = services
    headers = {"Authorization": f"Bearer {admin_token(services)}"}
    return TestClient(application, base_url="http://127.0.0.1/api/v1", headers=headers)


def everything(application, services):
    """Return the seconds, the roll-ups, what the API says, and the size of each table."""
    api, store = client(application, services), services.store
    paths = ("/points", "/users", "/fleet", "/points/fence/verdicts", "/points/fence/exclusions")
    found = {path: api.get(path).raise_for_status().json() for path in paths}
    for kind in QUANTITIES:
        held = {step: store.rollup("fence", kind, step, ALL_TIME) for step in (MINUTE_MS, DAY_MS)}
        for key, rows in {**held, "seconds": store.seconds("fence-node", kind, ALL_TIME)}.items():
            found[kind, key] = [rows.start_ms, rows.duration_ms, rows.flags, dict(rows.columns)]
    (side,) = store.sides("fence-node", "noise")
    found["side"] = store.seconds(side, "noise", ALL_TIME).column("LAeq")
    with services.sessions() as db:
        for table in Base.metadata.sorted_tables:
            found[table.name] = db.scalar(select(func.count()).select_from(table))
    for table in ADDED_TO:
        del found[table]
    return found


@pytest.fixture
def filled(api, services):
    node, random = add_point(api), np.random.default_rng(1)
    for kind, quantities in QUANTITIES.items():
        columns = {name: random.integers(300, 500, 300) / one.scale for name, one in quantities.items()}
        columns.pop("raining", None)
        send(services, node, Series.regular(T0 - 100_000, columns), kind)
    log = Series.regular(T0 - 30 * DAY_MS, {"LAeq": random.uniform(40, 50, 600).round(3)}, step_ms=MINUTE_MS)
    services.store.add_seconds(node, "noise", log)
    send(services, node, Series.regular(T0 - 100_000, {"LAeq": [70.0] * 5}))  # a clone's, which is kept apart
    api.post("/users", json=USER).raise_for_status()
    for _ in range(10):  # each names the token that issued it, whose row may come later
        api.post("/tokens", json={"name": "program", "role": "viewer"}).raise_for_status()
    exclusion = {"start": T0 // 1000, "end": T0 // 1000 + 30, "reason": "mass-event", "note": "Салют"}
    api.post("/points/fence/exclusions", json=exclusion).raise_for_status()
    return services


def test_nothing_is_lost_on_the_way_to_influxdb_and_postgresql_and_back(
    application, filled, tmp_path, influxdb, postgres
):
    client(application, filled).delete("/nodes/fence-node/password")  # so it can have sent nothing since
    before, source = everything(application, filled), ["--data", filled.config.data]
    outside = {"store": influxdb.url("moved"), "registry": postgres()}
    for name, settings in [("copy", {}), ("outside", outside), ("back", {})]:
        config, file = tmp_path / f"{name}.toml", tmp_path / f"копия {name}.zip"
        config.write_bytes(msgspec.toml.encode({"data": name, **settings}))
        made = tishina("backup", file, *source, "--json")
        assert (json.loads(made.stdout)["points"], file.stat().st_mode & 0o777) == (1, 0o600)
        source = ["--config", config]
        restored = tishina("restore", file, *source, "--lang", "ru")
        assert "восстановлены" in restored.stdout, restored.output
        with Services.open(load_config(config)) as services:
            np.testing.assert_equal(everything(application, services), before)

    with Services.open(load_config(tmp_path / "outside.toml")) as services:  # it goes on working
        api = client(application, services)
        add_point(api, "gate")
        case = api.post("/sites/plant/complaints", json={"received": "2026-01-16", "complainant": "A"})
        assert case.json()["id"] > 15 * DAY_MS // 1000  # the seconds of 2026 up to the restore
        api.post("/nodes/fence-node/password").raise_for_status()
        send(services, "fence-node", Series.regular(T0 + 200_000, {"LAeq": [40.0]}))
        usable_s = before["/points/fence/verdicts"]["periods"][-1]["usable_s"]
        assert api.get("/points/fence/verdicts").json()["periods"][-1]["usable_s"] == usable_s + 1
        del api.headers["Authorization"]
        login = {"login": USER["id"], "password": USER["password"]}
        assert api.post("/session", json=login, headers={"X-Requested-With": "tishina"}).is_success


def test_a_backup_of_a_busy_server_has_verdicts_that_match_its_seconds(
    application, filled, tmp_path, monkeypatch
):
    before, copy_registry = everything(application, filled), archive.copy_registry

    def after_more_data(*engines):
        send(filled, "fence-node", Series.regular(T0 + 200_000, {"LAeq": [90.0] * 60}))
        refresh_all(filled)
        copy_registry(*engines)

    with monkeypatch.context() as patch:
        patch.setattr(archive, "copy_registry", after_more_data)
        archive.write_backup(filled, tmp_path / "busy.zip")
    assert tishina("restore", tmp_path / "busy.zip", "--data", tmp_path / "new").exit_code == 0
    with Services.open(load_config(None, data=tmp_path / "new")) as services:
        after = everything(application, services)
    was, now = (
        [
            (one["usable_s"], one["LAeq"], one["LAmax"])
            for one in found["/points/fence/verdicts"]["periods"]
            if one["usable_s"]
        ]
        for found in (before, after)
    )
    assert now == was


def test_mistakes_are_named_and_destroy_nothing(filled, tmp_path):
    data, good, new = filled.config.data, tmp_path / "good.zip", tmp_path / "new"
    assert "Wrote" in tishina("backup", good, "--data", data).stdout
    whole = good.read_bytes()
    middle = len(whole) // 2
    (tmp_path / "cut.zip").write_bytes(whole[:middle])
    (tmp_path / "rotten.zip").write_bytes(whole[:middle] + bytes(9) + whole[middle + 9 :])
    with zipfile.ZipFile(tmp_path / "future.zip", "w") as archive:
        archive.writestr("manifest.json", '{"version": 2}')
    for arguments, cause in [
        (["backup", good, "--data", data], "exists already"),
        (["backup", tmp_path / "nowhere/a.zip", "--data", data], "no such folder"),
        (["backup", tmp_path / "a.zip", "--data", tmp_path], "not a server's data folder"),
        (["restore", good, "--data", data], "already has sites"),
        (["restore", tmp_path / "absent.zip", "--data", new], "absent.zip"),
        (["restore", tmp_path / "cut.zip", "--data", new], "not a whole"),
        (["restore", tmp_path / "rotten.zip", "--data", new], "not a whole"),
        (["restore", tmp_path / "future.zip", "--data", new], "upgrade"),
    ]:
        done = tishina(*arguments)
        assert (done.exit_code, cause in done.stderr) == (2, True), done.output
    assert good.read_bytes() == whole
    assert tishina("restore", good, "--data", new).exit_code == 0
