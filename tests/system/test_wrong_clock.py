"""A server whose clock is ten years ahead, with retention on. Only its own process sees that clock."""

import math
import re

import httpx
import msgspec
import pytest
from sqlalchemy import select

from tests.patience import HANG_S
from tests.server.helpers import add_point, send
from tests.server.mqtt import Peer
from tests.server.serving import served
from tests.services import free_port, wait_for
from tests.system.stand import Server, hurried
from tishina import wire
from tishina.errors import InputError
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series
from tishina.times import from_ms
from tishina_server.jobs import retention
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.alerts import AlertChannel
from tishina_server.registry.tables.derived import Expiry
from tishina_server.results.horizon import repair_horizon
from tishina_server.runtime import clock
from tishina_server.runtime.clock import now_ms
from tishina_server.sites.trusted_time import confirm_clock, follow_clock, retention_refusal

TEN_YEARS_MS = 3653 * DAY_MS
NOON_MS = (now_ms() // DAY_MS - 1) * DAY_MS + 9 * HOUR_MS  # yesterday's, in Moscow
NOBODY = "http://127.0.0.1:9/never-called"


def levels(start_ms, level=50.0, count=120):
    return Series.regular(start_ms, {"LAeq": [level] * count})


def frozen(services):
    with services.sessions() as db:
        return frozen_before_ms(db)


@pytest.fixture
def plant(application, tmp_path):
    """Seconds of yesterday and of 20 and 40 days before it, of which 30 days are to be kept."""
    with served(application, tmp_path / "data", keep_seconds_days=30) as (api, services):
        node = add_point(api)
        for days in (40, 20, 0):
            send(services, node, levels(NOON_MS - days * DAY_MS))
        yield api, services, node


@pytest.fixture
def move_clock(monkeypatch):
    def move(by_ms):
        shifted = type("Shifted", (), {"time_ns": lambda: real.time_ns() + by_ms * 1_000_000})
        monkeypatch.setattr(clock, "time", shifted)

    real = clock.time
    return move


def oldest_days(services, node):
    return (NOON_MS - services.store.extent(node, "noise").start_ms) // DAY_MS


def test_it_deletes_and_freezes_nothing_and_leaves_nothing_stuck(plant, tmp_path):
    def retention_has_run(server):
        def runs():
            found = re.search(
                r'job="retention",outcome="done"\} (\d+)', client.get(f"{server.url}/metrics").text
            )
            return int(found[1]) if found else 0

        with server.client(tmp_path / "data") as client:
            wanted = runs() + 2
            wait_for(lambda: runs() >= wanted, what="retention")

    def sign_in(server, word):
        body = {"login": "shift", "password": word}
        return httpx.post(f"{server.url}/api/v1/session", json=body, timeout=HANG_S).status_code

    api, services, node = plant
    password = api.post(f"/nodes/{node}/password").json()["password"]
    api.post("/users", json={"id": "shift", "name": "S", "role": "viewer", "password": "a long password"})
    month = api.post("/tokens", json={"name": "month", "role": "viewer", "days": 30}).json()["token"]
    config, mqtt_port = tmp_path / "server.toml", free_port()
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": mqtt_port, "keep_seconds_days": 30}))

    with Server(config, free_port(), tishina=hurried("retention", ahead_ms=TEN_YEARS_MS)) as server:
        # A node with no other source of time takes the server's, so the data leaps too.
        with Peer(f"mqtt://127.0.0.1:{mqtt_port}", node, password) as peer:
            ahead = wire.Measured("noise", levels(now_ms() // 1000 * 1000 + TEN_YEARS_MS - HOUR_MS))
            assert peer.send(wire.encode([ahead], health=wire.Health("ahead")))["status"] == "stored"
        assert [sign_in(server, word) for word in "abcdef"] == [401] * 5 + [429]
        retention_has_run(server)
        health = httpx.get(f"{server.url}/healthz", timeout=HANG_S).json()
    assert (frozen(services), oldest_days(services, node)) == (0, 40)
    assert "the clock has leapt" in health["problems"][0]
    link = re.search(r"/sign-in\?link=\w+", server.log.read_text())[0]
    desk = {"name": "desk", "kinds": ["drift"], "address": {"type": "webhook", "url": NOBODY}}
    api.post("/sites/plant/alert-channels", json=desk).raise_for_status()
    with services.sessions.begin() as db:  # as a delivery that failed in that minute leaves it
        db.scalars(select(AlertChannel)).one().next_try_ms = now_ms() + TEN_YEARS_MS

    with Server(config, free_port(), tishina=hurried("retention")) as server:
        with Peer(f"mqtt://127.0.0.1:{mqtt_port}", node, password) as peer:
            peer.send(wire.encode([], health=wire.Health("right")))
        retention_has_run(server)
        assert "problems" not in httpx.get(f"{server.url}/healthz", timeout=HANG_S).json()
        assert sign_in(server, "a long password") == 204
        assert "expired" in httpx.get(server.url + link, timeout=HANG_S).headers["location"]
    assert oldest_days(services, node) == 20
    assert '"right"' in api.get("/fleet").text
    assert api.get("/session", headers={"Authorization": f"Bearer {month}"}).is_success
    with services.sessions() as db:
        assert db.scalars(select(AlertChannel)).one().next_try_ms <= now_ms()


def test_the_limit_is_counted_from_the_data_and_never_from_the_future(plant, move_clock):
    _, services, node = plant
    services.store.add_seconds(node, "noise", levels(NOON_MS + 400 * DAY_MS))
    for days in range(0, 60, 6):  # the clock is right, and the node is silent
        move_clock(days * DAY_MS)
        retention.run(services)
    assert (oldest_days(services, node), retention_refusal(services)) == (20, None)

    services.config.keep_seconds_days = 10
    retention.run(services)
    assert oldest_days(services, node) == 0


def test_after_a_long_stop_it_goes_on_by_the_nodes_backlog_or_a_persons_word(plant, move_clock):
    _, services, node = plant
    follow_clock(services)
    move_clock(21 * DAY_MS)
    retention.run(services)
    assert (frozen(services), retention_refusal(services) is None) == (0, False)
    for days in (5, 10, 15, 20):
        send(services, node, levels(NOON_MS + days * DAY_MS))
    retention.run(services)
    assert (oldest_days(services, node), retention_refusal(services)) == (0, None)

    move_clock(100 * DAY_MS)
    send(services, node, levels(NOON_MS + 100 * DAY_MS))
    with pytest.raises(InputError, match="set the clock"):
        confirm_clock(services, from_ms(NOON_MS).date())
    retention.run(services)
    assert oldest_days(services, node) == 0
    confirm_clock(services, from_ms(now_ms()).date())
    retention.run(services)
    assert oldest_days(services, node) == -100


def test_a_horizon_that_release_0_1_left_in_the_future_is_repaired_at_start(plant, tmp_path):
    def results():
        periods = api.get("/points/fence/verdicts").json()["periods"]
        return [(one["usable_s"], one["LAeq"]) for one in periods if one["usable_s"]]

    api, services, node = plant
    assert results() == [(120, 50)] * 3
    # What that release did: it deleted every second, and then counted only each minute's first batch.
    services.store.drop_seconds(NOON_MS + TEN_YEARS_MS)
    with services.sessions.begin() as db:
        db.add(Expiry(frozen_ms=NOON_MS // DAY_MS * DAY_MS + TEN_YEARS_MS))
    after_ms = NOON_MS + 10 * MINUTE_MS
    send(services, node, levels(after_ms, 40, 10))
    assert results()[-1][0] == 130
    services.store.add_seconds(node, "noise", levels(after_ms + 10_000, 60, 50))
    services.store.add_seconds(node, "noise", levels(NOON_MS, 30, 5))  # sent again, and not all
    assert results()[-1][0] == 130

    config = tmp_path / "server.toml"
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": free_port()}))
    with Server(config, free_port()):
        pass
    mean_db = 10 * math.log10((120 * 1e5 + 10 * 1e4 + 50 * 1e6) / 180)
    assert results() == [(120, 50), (120, 50), (180, pytest.approx(mean_db, abs=0.05))]  # shown to 0.1 dB
    assert frozen(services) == NOON_MS + 2 * MINUTE_MS


def test_a_clock_that_is_behind_unfreezes_no_minute_whose_seconds_are_gone(plant, move_clock):
    api, services, _ = plant
    retention.run(services)
    move_clock(-TEN_YEARS_MS)
    repair_horizon(services)
    move_clock(0)
    periods = api.get("/points/fence/verdicts").json()["periods"]
    assert [one["usable_s"] for one in periods if one["usable_s"]] == [120] * 3
