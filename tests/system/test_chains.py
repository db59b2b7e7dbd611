"""Real processes: a cloned card, and an edit to the store of a server that is stopped."""

import shutil
from contextlib import ExitStack, closing
from datetime import UTC, datetime, time, timedelta

import msgspec
import pytest

from tests.server.helpers import add_point, edit_seconds
from tests.services import free_port, wait_for
from tests.system.stand import Node, Server, hurried
from tishina.series import MINUTE_MS, Series
from tishina.times import to_ms
from tishina_server.runtime.config import load_config
from tishina_server.store import open_store

EVENING = datetime.now(UTC).date() - timedelta(days=3)
NIGHT_MS = to_ms(datetime.combine(EVENING, time(20), UTC))  # 23:00 in Moscow


def whole_night(level):
    """Return simulated rows. The limit is 45 dBA."""
    columns = {"LAeq": level, "LASmax": level, "wind_speed": 0, "raining": 0}
    return Series.regular(NIGHT_MS, {name: [x] * 480 for name, x in columns.items()}, step_ms=MINUTE_MS)


class Plant:
    """A running server with one point, and that point's node, not yet started."""

    def __init__(self, folder, stack, store=None):
        self.config, port = folder / "server.toml", free_port()
        settings = {"data": "data", "mqtt_port": port} | ({"store": store} if store else {})
        self.config.write_bytes(msgspec.toml.encode(settings))
        tishina = hurried("chain_checks", "integrity_alerts")
        self.server = stack.enter_context(Server(self.config, free_port(), tishina=tishina))
        self.api = stack.enter_context(self.server.client(folder / "data"))
        name = add_point(self.api)
        password = self.api.post(f"/nodes/{name}/password").json()["password"]
        self.broker = {"url": f"mqtt://127.0.0.1:{port}", "password": password}
        self.node = Node(folder, name, **self.broker)

    def periods(self):
        return self.api.get("/points/fence/verdicts").raise_for_status().json()["periods"]

    def keys(self):
        return self.api.get(f"/nodes/{self.node.name}/keys").raise_for_status().json()

    def codes(self):
        return {finding["code"] for finding in self.keys()["findings"] if not finding["healed"]} - {"gap"}

    def alerts(self):
        alerts = self.api.get("/sites/plant/alerts").raise_for_status().json()
        return [alert["text"] for alert in alerts if alert["kind"] == "integrity"]


def loudest_reading(period):
    return max(
        (notice["LAeq"] or 0 for notice in period["notices"] if notice["code"] == "conflict"), default=0
    )


def test_a_cloned_card_is_a_conflict_and_the_louder_reading_is_given(tmp_path):
    with ExitStack() as stack:
        plant = Plant(tmp_path, stack)
        node = stack.enter_context(plant.node)
        node.measures()
        node.catches_up()
        node.kill()

        (folder := tmp_path / "clone").mkdir()
        clone = Node(folder, node.name, **plant.broker)
        shutil.rmtree(folder / node.name)
        shutil.copytree(tmp_path / node.name, folder / node.name, ignore=shutil.ignore_patterns("*.sock"))

        def set_up_clone(url):
            config = folder / f"{node.name}.toml"
            settings = msgspec.toml.decode(config.read_bytes())
            settings["audio"]["level_db"], settings["broker"]["url"] = 75, url  # the original hears 45 dBA
            config.write_bytes(msgspec.toml.encode(settings))

        # Both measure at once, but the clone is offline until the quiet seconds are stored.
        set_up_clone(f"mqtt://127.0.0.1:{free_port()}")
        node.start()
        stack.enter_context(clone)
        clone.measures(3)
        node.measures(3)
        clone.kill()
        node.measures(3)
        node.catches_up()
        node.kill()
        set_up_clone(plant.broker["url"])
        clone.start()

        doubted = wait_for(lambda: [one for one in plant.periods() if loudest_reading(one) > 60])
        assert doubted[0]["provisional"]
        assert "cloned" in wait_for(plant.alerts)[0]
        assert "tishina_conflicting_rows_total 0.0" not in plant.api.get(f"{plant.server.url}/metrics").text
        clone.catches_up()
        clone.kill()

        # A protocol checks the links of both.
        dates = {"first": doubted[0]["date"], "last": doubted[0]["date"]}
        plant.api.post("/sites/plant/protocols", json={"points": ["fence"], **dates}).raise_for_status()
        assert (len(plant.keys()["keys"]), plant.codes() - {"missing"}) == (1, {"conflict"})
        assert "Traceback" not in plant.server.log.read_text()


@pytest.mark.parametrize("outside", [False, True], ids=["sqlite", "influxdb"])
def test_an_edit_to_a_stopped_servers_store_is_found_after_the_start(tmp_path, request, outside):
    with ExitStack() as stack:
        plant = Plant(tmp_path, stack, request.getfixturevalue("influxdb").url("edited") if outside else None)
        plant.node.put(whole_night(54))
        node = stack.enter_context(plant.node)
        node.measures()
        node.catches_up()
        assert (plant.periods()[0]["verdict"], plant.codes() - {"missing"}) == ("exceeded", set())

        plant.server.kill()
        with closing(open_store(load_config(plant.config))) as store:
            edit_seconds(store, node.name, whole_night(42))
        plant.server.start()

        wait_for(lambda: any("differ from what it signed" in text for text in plant.alerts()))
        night = wait_for(lambda: (first := plant.periods()[0])["verdict"] == "compliant" and first)
        assert (night["provisional"], night["changed"], night["former"]["verdict"]) == (
            True,
            True,
            "exceeded",
        )

        # The ack to a health report asks for the night again, and a node reports when it starts.
        node.kill()
        node.start()
        wait_for(lambda: loudest_reading(plant.periods()[0]) == 54, what="the signed level")
        assert "Traceback" not in plant.server.log.read_text()
