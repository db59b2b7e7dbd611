"""What one node-day costs on each store, in bytes and processor time, and so what 10,000 nodes need.

Run: python tools/bench/server_sizing.py
"""

import argparse
import os
import random
import sys
import time
from pathlib import Path

import numpy as np
from server_stand import (
    BATCH_S,
    STORES,
    T0_MS,
    InfluxDB,
    SimulatedNode,
    processor_s,
    register,
    require_signed,
    roll_up_all,
    scratch,
    seconds,
)

from tishina import wire
from tishina.series import DAY_MS, SECOND_MS, Span
from tishina.signing.chain import Signer
from tishina_server.ingest.queue import MAX_GROUP
from tishina_server.ingest.storing import Message, ingest
from tishina_server.registry.stale import mark_node
from tishina_server.results.rebuild import refresh
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services

FLEET = 10_000
DAY_S = DAY_MS // SECOND_MS
LIVE_NODES = 100
TURNS = 20
MOST_GROWTH = 0.1
PASS_EVERY_S = 300


def spent_s(influxdb: InfluxDB | None) -> tuple[float, float]:
    """Return the processor time of this process, and of the database's."""
    return time.process_time(), processor_s(influxdb)


def stored_bytes(folder: Path, influxdb: InfluxDB | None) -> int:
    """Return the size of a closed store, once InfluxDB has turned its log into compressed files."""
    if not influxdb:
        return (folder / "data/series.sqlite").stat().st_size
    while any(log.stat().st_size for log in folder.glob("influx/wal/**/*.wal") if log.exists()):
        time.sleep(1)
    return sum(file.stat().st_size for file in folder.glob("influx/data/**/*.tsm"))


def day_bytes(*, signs: bool, shuffled: bool) -> int:
    """Return the room that the embedded registry takes, with its indexes, after a day of one node's messages.

    Each has weather as well as noise, and so two digests. If they are `shuffled`, a tenth come twice.
    """
    with scratch("sqlite") as (folder, _), Services.open(ServerConfig(str(folder / "data"))) as services:
        (name,) = register(services, range(1))
        node = SimulatedNode(name, signs=signs, weather=True)
        messages = [Message(name, node.message()) for _ in range(DAY_S // BATCH_S)]
        if shuffled:
            messages += messages[::10]
            random.Random(1).shuffle(messages)
        group = MAX_GROUP if shuffled else 16
        for first in range(0, len(messages), group):
            ingest(services, messages[first : first + group])
        refresh(services, name)
        require_signed(services, int(signs))
        with services.engine.connect() as db:  # free pages serve the next day
            pages, free, size = (
                db.exec_driver_sql(f"PRAGMA {figure}").scalar_one()
                for figure in ("page_count", "freelist_count", "page_size")
            )
    return (pages - free) * size


def measure(store: str, links_bytes: int) -> bool:
    """Print one store's figures, and say whether signing is within its target."""
    with scratch(store) as (folder, influxdb):
        config = ServerConfig(str(folder / "data"), store=influxdb and influxdb.url("tishina"))
        with Services.open(config) as services:
            services.store.add_seconds("n0", "noise", seconds(T0_MS, DAY_S))
        seconds_bytes = stored_bytes(folder, influxdb)
        with Services.open(config) as services:
            register(services, range(1))
            roll_up_all(services, "n0")
        rollup_bytes = stored_bytes(folder, influxdb) - seconds_bytes
        with Services.open(config) as services:
            costs = {**ingest_costs(services, influxdb), "rebuild": rebuild_cost(services, influxdb)}
    print(
        f"{store}, one node-day: seconds {seconds_bytes / 1e6:.2f} MB, roll-ups {rollup_bytes / 1e6:.2f} MB"
    )
    growth = links_bytes / (seconds_bytes + rollup_bytes)
    print(f"  signed against unsigned +{growth:.1%}   target <= {MOST_GROWTH:.0%}")
    day_gb = FLEET * (seconds_bytes + rollup_bytes + links_bytes) / 1e9
    print(f"  {FLEET:,} nodes: {day_gb:.0f} GB a day, {day_gb * 365 / 1000:.1f} TB a year")
    for work, (own, database) in costs.items():
        print(f"  {work:16} {own * FLEET:5.2f} cores in workers, {database * FLEET:5.2f} in the database")
    return growth <= MOST_GROWTH


def ingest_costs(services: Services, influxdb: InfluxDB | None) -> dict[str, list[float]]:
    """Return the cores that one node's messages take, in the worker and in the database, signed and not."""
    names = register(services, range(1, 1 + 2 * LIVE_NODES))
    fleets = {
        "ingest": [SimulatedNode(name) for name in names[:LIVE_NODES]],
        "ingest, unsigned": [SimulatedNode(name, signs=False) for name in names[LIVE_NODES:]],
    }
    costs = {work: np.zeros(2) for work in fleets}
    for turn in range(1 + TURNS):
        for work, nodes in fleets.items():
            messages = [Message(node.name, node.message()) for node in nodes]
            before = spent_s(influxdb)
            ingest(services, messages)
            if turn:  # the first makes the series and teaches the keys
                costs[work] += np.subtract(spent_s(influxdb), before)
    require_signed(services, LIVE_NODES)
    return {work: (cost / (TURNS * BATCH_S * LIVE_NODES)).tolist() for work, cost in costs.items()}


def rebuild_cost(services: Services, influxdb: InfluxDB | None) -> list[float]:
    """Return the cores that it takes to roll up and judge one point every five minutes, round the clock."""
    starts_ms = range(T0_MS, T0_MS + DAY_MS, DAY_MS // 48)
    before = spent_s(influxdb)
    for start_ms in starts_ms:
        with services.sessions.begin() as db:
            mark_node(db, "n0", Span(start_ms, start_ms + PASS_EVERY_S * SECOND_MS), ["noise"])
        refresh(services, "n0")
    node_s = len(starts_ms) * PASS_EVERY_S
    return [(end - start) / node_s for start, end in zip(before, spent_s(influxdb), strict=True)]


def message_bytes() -> int:
    """Return the size of what a node sends."""
    signer = Signer("n0")
    content = wire.Received([wire.Measured("noise", seconds(T0_MS, BATCH_S))])
    return [len(signer.message(content)) for _ in range(2)][-1]  # the first names no link before it


def main() -> None:
    """Print the figures, and fail if signing takes too much room."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", choices=STORES, help="only this one")
    asked = parser.parse_args()
    os.environ["INFLUXDB_DATA_CACHE_SNAPSHOT_WRITE_COLD_DURATION"] = "3s"
    size, columns = message_bytes(), len(seconds(0, 1).columns)
    print(
        f"a simulated node, {columns} values a row: {size * DAY_S / BATCH_S / 1e6:.1f} MB of messages a day"
    )
    print(
        f"  {FLEET:,} nodes: {FLEET / BATCH_S:.0f} messages/s, {FLEET / BATCH_S * size * 8 / 1e6:.0f} Mbit/s"
    )
    print(f"  rebuild is for a pass over every point each {PASS_EVERY_S} s")
    unsigned = day_bytes(signs=False, shuffled=False)
    in_order, shuffled = (day_bytes(signs=True, shuffled=mixed) - unsigned for mixed in (False, True))
    print(f"a node-day of links: {in_order / 1e6:.2f} MB; {shuffled / 1e6:.2f} MB if shuffled, with repeats")
    within = [measure(store, max(in_order, shuffled)) for store in ([asked.store] if asked.store else STORES)]
    sys.exit(not all(within))


if __name__ == "__main__":
    main()
