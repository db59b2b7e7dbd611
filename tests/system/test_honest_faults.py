"""A microphone that reads low and a clock that runs ahead, through a real server. The data is simulated."""

from datetime import UTC, datetime, time, timedelta

import msgspec

from tests.receivers import webhook
from tests.server.helpers import add_point
from tests.server.mqtt import Peer
from tests.services import free_port, wait_for
from tests.system.stand import Server, hurried
from tests.system.test_kills import calm
from tishina import wire
from tishina.series import HOUR_MS, MINUTE_MS
from tishina.times import to_ms
from tishina_server.runtime.clock import now_ms


def test_a_low_microphone_and_seconds_from_the_future_give_no_clean_pass(tmp_path):
    evening = datetime.now(UTC).date() - timedelta(days=3)
    night_ms = to_ms(datetime.combine(evening, time(20), UTC))  # 23:00 in Moscow
    config, mqtt_port = tmp_path / "server.toml", free_port()
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": mqtt_port}))
    server = Server(config, free_port(), tishina=hurried("alerting", "delivering"))
    with webhook() as hook, server, server.client(tmp_path / "data") as api:
        node = add_point(api)
        channel = {"name": "desk", "address": {"type": "webhook", "url": hook.url}, "kinds": ["drift"]}
        api.post("/sites/plant/alert-channels", json=channel).raise_for_status()
        checks = [wire.Calibration((night_ms + h * HOUR_MS) // 1000, 94, 84, 84, 1000) for h in (-1, 9)]
        ahead_ms = (now_ms() + 2 * HOUR_MS) // MINUTE_MS * MINUTE_MS
        password = api.post(f"/nodes/{node}/password").json()["password"]
        with Peer(f"mqtt://127.0.0.1:{mqtt_port}", node, password) as peer:
            for start_ms, minutes in ((night_ms, 480), (ahead_ms, 1200)):
                rows = wire.Measured("noise", calm(start_ms, 41, minutes, MINUTE_MS))
                assert peer.send(wire.encode([rows], calibrations=checks))["status"] == "stored"

        night, *later = api.get("/points/fence/verdicts").json()["periods"]
        assert (night["verdict"], night["LAeq"], night["provisional"]) == ("compliant", 41, True)
        assert [(one["code"], one["LAeq"]) for one in night["notices"]] == [("calibration", 51)]
        assert {(period["verdict"], period["usable_s"]) for period in later} == {("insufficient_data", 0)}
        assert [one["code"] for one in later[-1]["notices"]] == ["ahead"]
        assert "-10.00 dB off its calibrator" in wait_for(lambda: hook.taken)[0]["message"]
