"""Simulated nodes at 1 Hz with all bands, through Mosquitto into `tishina serve`, in real time.

Each node has its own connection and point, and signs and sends 15 s at a time. No message is sent twice,
so a lost one shows. The nodes, the broker, the server and the database share this machine.
The fleet grows step by step until the server falls behind.

Run: python tools/bench/server_fleet.py --store sqlite|influxdb [--steps 1000 2000 ...]
"""

import argparse
import re
import resource
import selectors
import statistics
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import httpx
import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from server_stand import (
    BATCH_S,
    ROOT,
    STORES,
    T0_MS,
    TISHINA,
    Mosquitto,
    Process,
    SimulatedNode,
    free_port,
    processor_s,
    register,
    require_signed,
    scratch,
)

from tishina import wire
from tishina.series import DAY_MS, Span
from tishina_edge.delivery.send_window import ANSWER_WITHIN_S
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services

TARGET = 1000
STEPS = (TARGET, 2500, 5000)
GROWTH_S = 1.0  # from the first third of a step to the last; above this the lag counts as growing


class Fleet:
    """Many nodes in one thread. `sent` counts each node's messages, and `lags` holds (when sent, wait)."""

    def __init__(self, port: int) -> None:
        self.sent: Counter[str] = Counter()
        self.waiting: dict[tuple[str, str], float] = {}
        self.lags: list[tuple[float, float]] = []
        self._port, self._clients, self._sockets = port, {}, selectors.DefaultSelector()
        self._nodes: dict[str, SimulatedNode] = {}

    def add(self, node: str) -> None:
        """Connect a node and subscribe it to its acks."""
        client = self._clients[node] = Client(CallbackAPIVersion.VERSION2, node, userdata=node)
        self._nodes[node] = SimulatedNode(node)
        client.on_message = self._on_ack
        client.connect("127.0.0.1", self._port, keepalive=0)
        client.subscribe(wire.topic(node, "ack"), 1)
        self._sockets.register(client.socket(), selectors.EVENT_READ, client)
        self._listen(0)

    def run(self, turns: int) -> None:
        """Send from every node `turns` times, evenly, and wait for acks as long as a node would."""
        self.lags.clear()
        began = time.monotonic()
        for number, node in enumerate(list(self._clients) * turns):
            due = began + number * BATCH_S / len(self._clients)
            self._listen(0)
            while (left_s := due - time.monotonic()) > 0:
                self._listen(left_s)
            payload = self._nodes[node].message()
            self.sent[node] += 1
            self.waiting[node, wire.message_id(payload)] = due
            self._clients[node].publish(wire.topic(node, "data"), payload, 1)
        deadline = time.monotonic() + ANSWER_WITHIN_S
        while self.waiting and time.monotonic() < deadline:
            self._listen(0.1)

    def _listen(self, timeout_s: float) -> None:
        for key, _ in self._sockets.select(timeout_s):
            key.data.loop_read()

    def _on_ack(self, _client: Client, node: str, message: MQTTMessage) -> None:
        ack = msgspec.json.decode(message.payload, type=wire.Ack)
        assert ack.status == "stored", ack.reason
        due = self.waiting.pop((node, ack.id))
        self.lags.append((due, time.monotonic() - due))


def held(fleet: Fleet, metrics: str, pid: int, cores: list[float]) -> bool:
    """Print a step's figures, and say whether the server kept up."""
    lags = [lag_s for _, lag_s in sorted(fleet.lags)] or [float("inf")]
    third = max(len(lags) // 3, 1)
    early_s, late_s = statistics.median(lags[:third]), statistics.median(lags[-third:])
    stale_s = float(re.findall(r"^tishina_stale_age_seconds (\S+)", metrics, re.MULTILINE)[0])
    peak_kb = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])
    well = not fleet.waiting and late_s - early_s < GROWTH_S and max(lags) < ANSWER_WITHIN_S
    print(
        f"{len(fleet.sent):6} {early_s:9.2f} {late_s:8.2f} {max(lags):7.2f} {len(fleet.waiting):10}"
        f" {stale_s:14.0f} {peak_kb / 1000:9.0f} {cores[0]:15.2f} {cores[1]:9.2f}"
        f"   {'holds' if well else 'falls behind'}",
        flush=True,
    )
    return well


def missing_seconds(services: Services, fleet: Fleet) -> int:
    """Return by how many seconds the store differs from what was acknowledged."""
    unanswered = Counter(node for node, _ in fleet.waiting)
    wrong = 0
    for node, sent in fleet.sent.items():
        found = len(services.store.seconds(node, "noise", Span(T0_MS, T0_MS + DAY_MS), ()))
        wrong += max((sent - unanswered[node]) * BATCH_S - found, found - sent * BATCH_S, 0)
    return wrong


def main() -> None:
    """Print each step and the most nodes that were held, and fail if that misses the target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", choices=STORES, default="sqlite")
    parser.add_argument("--steps", type=int, nargs="+", default=STEPS, help="the sizes of the fleet, rising")
    parser.add_argument(
        "--turns", type=int, default=2, help="messages from each node in a step; twice in the first"
    )
    asked = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    deployed = (ROOT / "server/deploy/mosquitto.conf").read_text()
    limits = "\n".join(re.findall(r"^(?:max_|set_).*", deployed, re.MULTILINE))
    most = 0
    with scratch(asked.store) as (folder, influxdb), ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder, f"allow_anonymous true\n{limits}"))
        config = ServerConfig(str(folder / "data"), port=free_port(), broker=broker.url)
        config.store = influxdb and influxdb.url("tishina")
        settings = {key: value for key, value in msgspec.to_builtins(config).items() if value}
        (folder / "server.toml").write_bytes(msgspec.toml.encode(settings))
        services = stack.enter_context(Services.open(config))
        serve = Process([*TISHINA, "serve", "--config", folder / "server.toml"], folder / "log", config.port)
        stack.enter_context(serve)
        url, fleet = f"http://127.0.0.1:{config.port}", Fleet(broker.port)
        httpx.get(f"{url}/healthz", timeout=60).raise_for_status()
        token = {"Authorization": f"Bearer {(folder / 'data/admin-token').read_text().strip()}"}
        print(f"{asked.store}; seconds from a message to its ack, and since the oldest that is not rolled up")
        print(
            " nodes  at first  at last   worst unanswered  not rolled up  peak, MB   cores: server  database"
        )
        for nodes in asked.steps:
            for node in register(services, range(most, nodes)):
                fleet.add(node)
            began, spent_s = time.monotonic(), {part: processor_s(part) for part in (serve, influxdb)}
            fleet.run(asked.turns * (1 if most else 2))
            cores = [(processor_s(part) - s) / (time.monotonic() - began) for part, s in spent_s.items()]
            metrics = httpx.get(f"{url}/metrics", headers=token, timeout=60).text
            if not held(fleet, metrics, serve.popen.pid, cores):
                break
            most = nodes
        serve.kill()
        wrong = missing_seconds(services, fleet)
        if not fleet.waiting:
            require_signed(services, len(fleet.sent))
    print(f"seconds acknowledged but not stored once {wrong}   target 0")
    print(f"most nodes held {most}{' or more' * (most == asked.steps[-1])}   target >= {TARGET}")
    sys.exit(wrong > 0 or most < TARGET)


if __name__ == "__main__":
    main()
