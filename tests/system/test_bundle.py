"""A real node sends to a real server, and the real command checks the bundle."""

import json
from datetime import UTC, datetime

import msgspec

from tests.server.helpers import add_point
from tests.server.world import opened_api
from tests.services import free_port, run_tishina, shared
from tests.system.stand import Node, Server


def test_a_replayed_recording_is_intact_and_judged_as_the_server_judged_it(tmp_path):
    weather, data = tmp_path / "weather.csv", tmp_path / "data"
    rows = [f"2026-01-15 23:00:{s:02},{9 if s < 5 else 1},{0.1 if s >= 20 else 0}" for s in range(30)]
    weather.write_text("\n".join(["time,wind_speed,rain", *rows]))
    replay = [shared("audio/aircraft.wav"), "--full-scale", 110, "--start", "2026-01-15T23:00:00+03:00"]
    demo = run_tishina("demo", *replay, "--weather", weather, "--port", 0, "--data", data, "--once", "--json")
    assert demo.returncode == 0, demo.stderr
    (point,) = json.loads(demo.stdout)["points"]
    with opened_api(data) as (api, _):
        dates = {"first": "2026-01-15", "last": "2026-01-15"}
        (bundle := tmp_path / "night.zip").write_bytes(
            api.get(f"/points/{point['id']}/evidence", params=dates).content
        )
        night = api.get(f"/points/{point['id']}/verdicts/2026-01-15/night").json()

    done = run_tishina("verify", bundle, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["problems"], report["periods"]) == (0, [], [night])
    # The recording lasts 27 s, and the weather leaves out 5 s of wind and 7 s of rain.
    assert (report["signed_s"], report["unsigned_s"], night["usable_s"]) == (27, 0, 15)


def test_a_live_node_that_was_killed_and_started_again_is_intact(tmp_path):
    config, mqtt_port = tmp_path / "server.toml", free_port()
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": mqtt_port}))
    with Server(config, free_port()) as server, server.client(tmp_path / "data") as api:
        name = add_point(api, timezone=f"Etc/GMT{datetime.now(UTC).hour - 12:+}")  # about noon there
        password = api.post(f"/nodes/{name}/password").json()["password"]
        with Node(tmp_path, name, url=f"mqtt://127.0.0.1:{mqtt_port}", password=password) as node:
            node.measures()
            node.kill()
            node.start()
            node.measures(3)
            rows = node.catches_up()
        (day,) = api.get("/points/fence/verdicts").json()["periods"]
        answer = api.get("/points/fence/evidence", params={"first": day["date"], "last": day["date"]})
    (bundle := tmp_path / "day.zip").write_bytes(answer.raise_for_status().content)

    report = json.loads(run_tishina("verify", bundle, "--json").stdout)
    assert (report["problems"], report["unsigned_s"]) == ([], 0)
    assert report["signed_s"] >= len(rows) and any("was killed" in note for note in report["notes"])
