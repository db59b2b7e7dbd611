"""An older backup is restored under a real node, which sends again the excess that was lost."""

import json
import shutil
import sys
from contextlib import ExitStack, closing

import httpx
import msgspec

from tests.patience import HANG_S
from tests.server.helpers import add_point, send
from tests.server.serving import served
from tests.services import free_port, run_tishina, wait_for
from tests.system.stand import Node, Server, assert_stored_once, hurried
from tests.system.test_kills import calm
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS
from tishina.times import from_ms
from tishina_edge.delivery.chain_keeper import signing_history
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import load_config
from tishina_server.store import open_store

# The server says what it lacks in its answer to a health report, and those come once a minute.
EVERY_SECOND = """
import runpy, tishina_edge.node
tishina_edge.node._REPORT_EVERY_S = 1
runpy.run_module("tishina_cli", run_name="__main__")
"""
TALKATIVE = [sys.executable, "-c", EVERY_SECOND]


def test_the_night_warns_until_the_node_has_healed_it_and_is_then_exceeded_again(application, tmp_path):
    def night(client):
        found = (
            client.get(f"/points/fence/verdicts/{from_ms(night_ms).date()}/night").raise_for_status().json()
        )
        return found["verdict"], "restore" in [one["code"] for one in found["notices"] if one["provisional"]]

    def status(token):
        return httpx.get(f"{server.url}/api/v1/sites", headers=token, timeout=HANG_S).status_code

    night_ms = (now_ms() // DAY_MS - 3) * DAY_MS + 20 * HOUR_MS  # 23:00 in Moscow
    config, mqtt_port, data = tmp_path / "server.toml", free_port(), tmp_path / "data"
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": mqtt_port}))
    with served(application, data) as (api, services):
        name = add_point(api)
        password = api.post(f"/nodes/{name}/password").json()["password"]
        node = Node(tmp_path, name, url=f"mqtt://127.0.0.1:{mqtt_port}", password=password, tishina=TALKATIVE)
        with signing_history(tmp_path / name, name) as signer:
            send(services, name, calm(night_ms, 40, 470, MINUTE_MS), signer=signer)
    server = Server(config, free_port(), tishina=hurried("healing"))

    with ExitStack() as stack:
        stack.enter_context(server)
        api = stack.enter_context(server.client(data))
        leaked = api.post("/tokens", json={"name": "leaked", "role": "admin", "days": 1}).json()
        token = {"Authorization": f"Bearer {leaked['token']}"}
        minted = api.post("/tokens", json={"name": "for ever", "role": "admin"}, headers=token).json()
        assert minted["expires"] == leaked["expires"]
        assert run_tishina("backup", tmp_path / "old.zip", "--config", config).returncode == 0
        assert night(api) == ("compliant", False)

        api.delete(f"/tokens/{leaked['id']}").raise_for_status()
        node.put(calm(night_ms + 470 * MINUTE_MS, 75, 10, MINUTE_MS))  # the night's limit is 60 dBA
        stack.enter_context(node)
        node.measures()
        node.catches_up()
        assert (night(api), status(token)) == (("exceeded", False), 401)

        server.kill()
        shutil.rmtree(data)
        done = run_tishina(
            "restore", tmp_path / "old.zip", "--config", config, "--revoke", "tokens", "--json"
        )
        back = json.loads(done.stdout)["credentials"]
        assert ([one["name"] for one in back["tokens"]], back["nodes"]) == (["leaked", "for ever"], [name])
        with served(application, data) as (unhealed, _):
            assert night(unhealed) == ("compliant", True)

        server.start()
        api = stack.enter_context(server.client(data))
        wait_for(lambda: night(api) == ("exceeded", False), what="the node to heal the night")
        assert status(token) == 401
        rows = node.catches_up()
        node.kill()
        with closing(open_store(load_config(config))) as store:
            wait_for(
                lambda: len(store.seconds(name, "noise", rows.span, ())) >= len(rows), what="every second"
            )
            assert_stored_once(rows, store, api, name, "fence")
        periods = api.get("/points/fence/verdicts").json()["periods"]
        assert not {"restore", "missing", "altered"} & {one["code"] for p in periods for one in p["notices"]}
        assert "Traceback" not in server.log.read_text() + node.log.read_text()
