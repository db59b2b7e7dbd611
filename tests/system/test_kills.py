"""kill -9 for each process in turn, mid-stream: every second that reached the outbox is stored once."""

import signal
from contextlib import ExitStack
from datetime import UTC, datetime, time, timedelta

import httpx
import msgspec
import pytest

from tests.patience import HANG_S
from tests.server.helpers import add_point
from tests.services import InfluxDB, Mosquitto, free_port, wait_for
from tests.system.stand import Node, Server, assert_stored_once
from tishina.series import HOUR_MS, MINUTE_MS, Series
from tishina.times import to_ms
from tishina_server.runtime.config import load_config
from tishina_server.store import open_store


def calm(start_ms, level, count, step_ms):
    columns = {"LAeq": level, "LASmax": level, "wind_speed": 0, "raining": 0}
    return Series.regular(
        start_ms, {name: [value] * count for name, value in columns.items()}, step_ms=step_ms
    )


@pytest.mark.parametrize("outside", [False, True], ids=["embedded", "mosquitto-influxdb"])
def test_every_second_is_stored_once_and_a_late_one_corrects_its_verdict(tmp_path, outside):
    evening = datetime.now(UTC).date() - timedelta(days=3)
    night_ms = to_ms(datetime.combine(evening, time(20), UTC))  # 23:00 in Moscow

    def night():
        periods = api.get("/points/fence/verdicts", params={"first": str(evening)}).json()["periods"]
        return periods[0]["verdict"], periods[0]["usable_s"]

    with ExitStack() as stack:
        config, settings, others = tmp_path / "server.toml", {"data": "data", "mqtt_port": free_port()}, []
        if outside:
            broker, database = others = [
                stack.enter_context(part(tmp_path)) for part in (Mosquitto, InfluxDB)
            ]
            settings |= {"broker": broker.url, "store": database.url("tishina")}
        config.write_bytes(msgspec.toml.encode(settings))
        server = stack.enter_context(Server(config, free_port()))
        api = stack.enter_context(server.client(tmp_path / "data"))
        name = add_point(api)
        url = settings.get("broker", f"mqtt://127.0.0.1:{settings['mqtt_port']}")
        node = Node(tmp_path, name, url=url, password=api.post(f"/nodes/{name}/password").json()["password"])
        node.put(calm(night_ms, 40, 479, MINUTE_MS))
        stack.enter_context(node)
        node.measures()
        node.catches_up()
        assert night() == ("compliant", 479 * 60)

        for victim in [server, *others]:
            victim.kill()
            node.measures()
            assert node.waiting(), "only the server's ack may free data"
            if victim is not server:
                wait_for(lambda: httpx.get(f"{server.url}/healthz", timeout=HANG_S).status_code == 503)
            victim.start()
            node.catches_up()

        # The node dies with messages that are sent but not answered, and comes back with a late loud second.
        server.popen.send_signal(signal.SIGSTOP)
        node.measures()
        node.kill()
        node.put(calm(night_ms + 8 * HOUR_MS - 1000, 75, 1, 1000))  # the night's limit is 60 dBA
        server.popen.send_signal(signal.SIGCONT)
        node.start()
        node.measures()
        rows = node.catches_up()
        node.kill()

        assert night() == ("exceeded", 479 * 60 + 1)
        store = open_store(load_config(config))
        stack.callback(store.close)
        assert_stored_once(rows, store, api, name, "fence")
        assert "Traceback" not in server.log.read_text() + node.log.read_text()
