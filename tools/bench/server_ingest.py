"""Ingest into InfluxDB, from compressed, signed messages to acks, against posting the same lines ready-made.

Run: python tools/bench/server_ingest.py
"""

import argparse
import statistics
import sys
import time
from unittest.mock import patch

import httpx
from server_stand import BATCH_S, SimulatedNode, register, require_signed, scratch

from tishina_server.ingest.queue import MAX_GROUP
from tishina_server.ingest.storing import Message, ingest
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.store.influx_link import LINES_PER_WRITE, InfluxLink

TARGET = 0.5


def ingest_turn(services: Services, nodes: list[SimulatedNode]) -> tuple[float, list[str]]:
    """Return the seconds that one message from each node takes, and the lines that were written."""
    messages = [Message(node.name, node.message()) for node in nodes]
    with patch.object(InfluxLink, "write", autospec=True, side_effect=InfluxLink.write) as write:
        began = time.perf_counter()
        for first in range(0, len(messages), MAX_GROUP):
            ingest(services, messages[first : first + MAX_GROUP])
        took_s = time.perf_counter() - began
    return took_s, [line for call in write.call_args_list for line in call.args[1]]


def post_turn(http: httpx.Client, lines: list[str]) -> float:
    """Return the seconds that posting takes, in the batches that InfluxDB recommends."""
    bodies = [
        "\n".join(lines[n : n + LINES_PER_WRITE]).encode() for n in range(0, len(lines), LINES_PER_WRITE)
    ]
    began = time.perf_counter()
    for body in bodies:
        http.post("/write", params={"db": "ready", "precision": "ms"}, content=body).raise_for_status()
    return time.perf_counter() - began


def main() -> None:
    """Print the figure beside its target, and fail if it is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1000)
    parser.add_argument("--turns", type=int, default=10, help="the two take turns, and the median counts")
    asked = parser.parse_args()
    rows, turns = asked.nodes * BATCH_S, []
    with (
        scratch("influxdb") as (folder, influxdb),
        Services.open(ServerConfig(str(folder / "data"), store=influxdb.url("tishina"))) as services,
        httpx.Client(base_url=influxdb.http, timeout=120, trust_env=False) as http,
    ):
        http.post("/query", data={"q": "CREATE DATABASE ready"}).raise_for_status()
        names = register(services, range(asked.nodes))
        nodes = [SimulatedNode(name, skip=number) for number, name in enumerate(names)]
        for _ in range(1 + asked.turns):
            ingest_s, lines = ingest_turn(services, nodes)
            assert len(lines) == rows
            turns.append((ingest_s, post_turn(http, lines)))
        require_signed(services, len(nodes))
    ingest_s, post_s = map(statistics.median, zip(*turns[1:], strict=True))  # the first makes the series
    print(
        f"{asked.nodes} simulated nodes, {BATCH_S} s in a message, {lines[0].count('=') - 1} fields in a row"
    )
    print(f"ingest {rows / ingest_s:,.0f} rows/s; ready-made lines {rows / post_s:,.0f} rows/s")
    print(f"ingest / ready-made {post_s / ingest_s:.0%}   target >= {TARGET:.0%}")
    sys.exit(post_s / ingest_s < TARGET)


if __name__ == "__main__":
    main()
