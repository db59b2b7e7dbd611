"""What a restore of an older backup says, and what it does about numbers and credentials."""

import json
import os
import pty
import subprocess
from contextlib import ExitStack
from itertools import count

import pytest
from fastapi.testclient import TestClient

from tests.patience import HANG_S
from tests.server.backup.test_backup import USER, tishina
from tests.server.helpers import add_point, deliver, send
from tests.server.serving import served
from tests.services import TISHINA
from tishina import wire
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series
from tishina.signing.chain import Signer
from tishina.times import from_ms
from tishina_server.access.sessions import admin_link
from tishina_server.backup import archive, recording
from tishina_server.backup.healing import heal
from tishina_server.runtime.clock import now_ms

NIGHT_MS = (now_ms() // DAY_MS - 3) * DAY_MS + 20 * HOUR_MS  # 23:00 in Moscow
EVENING = str(from_ms(NIGHT_MS).date())
MADE_MS, RESTORED_MS = NIGHT_MS + 7 * HOUR_MS, NIGHT_MS + 30 * HOUR_MS
LOGIN = {"login": USER["id"], "password": USER["password"]}


def calm(start_ms, end_ms, level=40):
    rows = (end_ms - start_ms) // MINUTE_MS
    columns = {"LAeq": level, "LASmax": level, "wind_speed": 0, "raining": 0}
    return Series.regular(start_ms, {name: [v] * rows for name, v in columns.items()}, step_ms=MINUTE_MS)


@pytest.fixture
def restored(application, services, tmp_path):
    """Return a function that restores one backup into a new folder, and opens that."""
    file, numbers = tmp_path / "backup.zip", count()

    def restore(*options):
        if not file.exists():
            archive.write_backup(services, file)
        done = tishina("restore", file, "--data", data := tmp_path / f"new-{next(numbers)}", *options)
        assert done.exit_code == 0, done.output
        return done, *stack.enter_context(served(application, data))

    with ExitStack() as stack:
        yield restore


@pytest.fixture
def in_the_past(monkeypatch):
    monkeypatch.setattr(archive, "now_ms", lambda: MADE_MS)
    monkeypatch.setattr(recording, "now_ms", lambda: RESTORED_MS)


def warned(api, services, point="fence"):
    """Say of each period whether it warns of the restore."""
    heal(services)
    periods = api.get(f"/points/{point}/verdicts").json()["periods"]
    assert not any(period["changed"] for period in periods)
    return [any(notice["code"] == "restore" for notice in period["notices"]) for period in periods]


def test_an_unsigned_nodes_time_warns_unless_every_second_of_it_arrives(api, services, restored, in_the_past):
    node = add_point(api)
    send(services, node, calm(NIGHT_MS - HOUR_MS, MADE_MS))
    _, api, services = restored()
    assert warned(api, services) == [False, True, True, True]  # the last two have no data at all
    night = api.get("/points/fence/verdicts").json()["periods"][1]
    assert (night["verdict"], night["provisional"]) == ("compliant", True)
    assert "data may be missing" in str(night["reasons"])
    assert "made after that are lost" in api.get("/sites/plant/history").text
    assert "Restored a backup" in api.get("/sites/plant/audit").text

    send(services, node, calm(MADE_MS + MINUTE_MS, RESTORED_MS + HOUR_MS))
    assert warned(api, services) == [False, True, True, True]
    send(services, node, calm(MADE_MS, MADE_MS + MINUTE_MS))  # as when the server was only moved
    assert warned(api, services) == [False] * 4


def test_a_backlog_that_was_on_its_way_may_be_missing_too(api, services, restored, in_the_past):
    send(services, node := add_point(api), calm(NIGHT_MS - 3 * HOUR_MS, NIGHT_MS - HOUR_MS))
    send(services, node, calm(NIGHT_MS + HOUR_MS, MADE_MS))
    deliver(services, node, wire.encode([], health=wire.Health("0.1", outbox_messages=240)))
    assert warned(*restored()[1:]) == [True] * 4


def test_a_node_with_no_second_in_the_backup_warns_from_its_deployment(api, restored, in_the_past):
    add_point(api)
    api.patch("/deployments/1", json={"start": from_ms(NIGHT_MS - HOUR_MS).isoformat()}).raise_for_status()
    assert warned(*restored()[1:]) == [True] * 4


def test_a_chain_shows_that_a_node_measured_nothing_meanwhile(api, services, restored, in_the_past):
    signer = Signer(node := add_point(api))
    send(services, node, calm(NIGHT_MS, MADE_MS), signer=signer)
    _, api, services = restored()
    lost = signer.message(wire.Received([wire.Measured("noise", calm(MADE_MS, MADE_MS + MINUTE_MS))]))
    send(services, node, calm(RESTORED_MS, RESTORED_MS + MINUTE_MS), signer=signer)
    assert warned(api, services) == [True] * 3
    deliver(services, node, lost)
    assert warned(api, services) == [False] * 3


def test_a_chain_says_nothing_of_the_time_before_a_node_began_to_sign(api, services, restored, in_the_past):
    send(services, node := add_point(api), calm(NIGHT_MS, MADE_MS))
    _, api, services = restored()
    send(services, node, calm(MADE_MS + HOUR_MS, RESTORED_MS + MINUTE_MS), signer=Signer(node))
    assert warned(api, services)[0]


def test_a_node_that_the_backup_lacks_warns_once_it_is_enrolled_again(restored, in_the_past):
    _, api, services = restored()
    send(services, add_point(api), calm(RESTORED_MS, RESTORED_MS + MINUTE_MS))
    assert warned(api, services) == [True] * 3


def test_a_clock_that_is_behind_the_backup_is_refused(api, services, tmp_path, monkeypatch):
    send(services, add_point(api), calm(NIGHT_MS, MADE_MS))
    archive.write_backup(services, tmp_path / "backup.zip")
    monkeypatch.setattr(recording, "now_ms", lambda: NIGHT_MS - 30 * DAY_MS)
    done = tishina("restore", tmp_path / "backup.zip", "--data", tmp_path / "new")
    assert (done.exit_code, "set the clock" in done.stderr) == (2, True)


def test_no_number_is_given_twice_though_the_backup_is_restored_twice(api, services, restored, tmp_path):
    def give_numbers(client):
        scope = {"points": ["fence"], "first": EVENING, "last": EVENING}
        protocols.append(
            client.post("/sites/plant/protocols", json=scope).raise_for_status().json()["number"]
        )
        for _ in range(2):
            case = {"received": EVENING, "complainant": "A"}
            cases.append(client.post("/sites/plant/complaints", json=case).raise_for_status().json()["id"])

    protocols, cases = [], []
    send(services, add_point(api), calm(NIGHT_MS, MADE_MS))
    archive.write_backup(services, tmp_path / "backup.zip")
    give_numbers(api)  # on the server that is then lost
    give_numbers(restored()[1])
    give_numbers(last := restored()[1])
    assert (len(set(protocols)), len(set(cases))) == (3, 6)
    assert "restored from a backup" in last.get("/sites/plant/protocols").text


@pytest.fixture
def secrets(api, services):
    """Return a function that says which of the old server's credentials a new one takes."""
    add_point(api)
    api.post("/users", json=USER).raise_for_status()
    token = api.post("/tokens", json={"name": "grafana", "role": "viewer"}).json()["token"]
    browser = TestClient(api.app, base_url=str(api.base_url))
    browser.post("/session", json=LOGIN).raise_for_status()
    with services.sessions.begin() as db:
        link = admin_link(db, "http://127.0.0.1")

    def working(new):
        def stranger(**options):
            return TestClient(new.app, base_url=str(new.base_url), follow_redirects=False, **options)

        answers = {
            "tokens": stranger(headers={"Authorization": f"Bearer {token}"}).get("/session").is_success,
            "users": stranger().post("/session", json=LOGIN).is_success,
            "nodes": new.get("/nodes/fence-node").json()["has_password"],
            "session": stranger(cookies=dict(browser.cookies)).get("/session").is_success,
            "link": "expired" not in stranger().get(link).headers["location"],
            "admin-token": stranger(headers=api.headers).get("/session").is_success,
        }
        return {kind for kind, works in answers.items() if works}

    return working


def test_credentials_that_came_back_are_listed_and_can_be_revoked(secrets, restored):
    done, new, _ = restored()
    assert all(name in done.stdout for name in ("grafana", "shift", "fence-node"))
    assert "are lost" in done.stderr and "--revoke" in done.stderr
    assert secrets(new) == {"tokens", "users", "nodes"}

    done, new, _ = restored("--json", "--revoke", "tokens", "--revoke", "users")
    back = json.loads(done.stdout)["credentials"]
    assert (back["tokens"][0]["name"], back["users"][0]["id"], back["nodes"]) == (
        "grafana",
        "shift",
        ["fence-node"],
    )
    assert secrets(new) == {"nodes"}


def test_a_terminal_asks_about_each_kind(application, secrets, services, tmp_path):
    archive.write_backup(services, tmp_path / "backup.zip")
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"y\nn\ny\n")
    command = [*TISHINA, "restore", tmp_path / "backup.zip", "--data", tmp_path / "new"]
    try:
        done = subprocess.run(
            command, stdin=terminal, stdout=terminal, stderr=subprocess.PIPE, timeout=HANG_S
        )
    finally:
        os.close(keyboard), os.close(terminal)
    assert done.returncode == 0, done.stderr
    with served(application, tmp_path / "new") as (new, _):
        assert secrets(new) == {"users"}
