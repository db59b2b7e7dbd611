"""Kills a node, the broker, the server and the database at random, and then looks for what was lost.

    .venv/bin/python tools/soak.py [--kills 200] [--seed 1] [--embedded] [--keep FOLDER]

All are real processes on loopback, and the sound is simulated. The seed fixes who is killed and when; what
each is doing at that moment is up to the machine. The exit status is 0 only if every second that reached the
outbox is stored once, with its values, and `tishina verify` finds the bundle intact.
"""

import json
import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from datetime import timedelta
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import httpx
import msgspec
import numpy as np

from tishina.series import MINUTE_MS, Series
from tishina.times import from_ms
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import load_config
from tishina_server.store import open_store

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.server.helpers import add_point
from tests.services import TISHINA, InfluxDB, Mosquitto, Process, free_port, run_tishina, wait_for
from tests.system.stand import Node, Server, assert_stored_once

POINT = "fence"
MOST_DOWN_S = 1.0
TICK_S = 0.1
# Put in the outbox each time that the node is down, so that kills meet data on its way.
BACKLOG_MESSAGES, BACKLOG_ROWS = 60, 20


class Supervisor:
    """Starts each process again when it has ended, as systemd would, without waiting for it to be ready."""

    def __init__(self, parts: Mapping[str, Process]) -> None:
        self.parts = parts
        self.own_exits: Counter[tuple[str, int]] = Counter()
        self._due_s: dict[str, float] = {}

    def kill(self, name: str, down_s: float) -> None:
        """Send SIGKILL to a part, which is started first if it is down."""
        self._due_s.pop(name, None)
        self.revive()
        self.parts[name].kill()
        self._due_s[name] = time.monotonic() + down_s

    def revive(self) -> None:
        """Start those that are due."""
        for name, part in self.parts.items():
            status = part.popen.poll()
            if status is not None and time.monotonic() >= self._due_s.get(name, 0):
                if status != -signal.SIGKILL:
                    self.own_exits[name, status] += 1
                part.launch()

    def all_ready(self) -> bool:
        """Say whether every part answers."""
        self.revive()
        return all(part.popen.poll() is None and part.ready() for part in self.parts.values())


def backlog(seed: int) -> Iterator[Series]:
    """Yield runs of made-up seconds, each just older than the one before, from a while before the start."""
    levels, start_ms = np.random.default_rng(seed), now_ms() // MINUTE_MS * MINUTE_MS - 10 * MINUTE_MS
    while True:
        start_ms -= BACKLOG_ROWS * 1000
        yield Series.regular(start_ms, {"LAeq": levels.integers(300, 700, BACKLOG_ROWS) / 10})


def storm(supervisor: Supervisor, node: Node, kills: int, seed: int, pause_s: float) -> Series:
    """Do the killing, and return the rows that were put in the outbox meanwhile."""
    dice, runs, put = random.Random(seed), backlog(seed), []
    for number in range(1, kills + 1):
        name, down_s = dice.choice(sorted(supervisor.parts)), dice.uniform(0, MOST_DOWN_S)
        until_s = time.monotonic() + dice.expovariate(1 / pause_s)
        while (left_s := until_s - time.monotonic()) > 0:
            supervisor.revive()
            time.sleep(min(left_s, TICK_S))
        supervisor.kill(name, down_s)
        if name == "node":
            put += islice(runs, BACKLOG_MESSAGES)
            node.put(*put[-BACKLOG_MESSAGES:])
        signed, waiting = len(node.payloads()), len(node.waiting())
        click.echo(
            f"{number:4} killed the {name:8} {signed:6} messages signed, {waiting:5} waiting", err=True
        )
    return Series.join(put)


def verified(api: httpx.Client, rows: Series, bundle: Path) -> dict[str, object]:
    """Download the bundle of all the time that has rows, and return what `tishina verify` says of it."""
    first, last = (from_ms(ms).date() for ms in rows.span)
    dates = {"first": str(first - timedelta(1)), "last": str(last + timedelta(1))}
    bundle.write_bytes(api.get(f"/points/{POINT}/evidence", params=dates).raise_for_status().content)
    done = run_tishina("verify", bundle, "--json")
    assert done.returncode == 0, done.stdout[:5000] + done.stderr
    return json.loads(done.stdout)


def soak(folder: Path, kills: int, seed: int, pause_s: float, *, embedded: bool) -> None:
    """Run it in an empty folder. A failure is an `AssertionError`."""
    config, settings = folder / "server.toml", {"data": "data", "mqtt_port": free_port()}
    with ExitStack() as stack:
        parts: dict[str, Process] = {}
        if not embedded:
            parts["broker"] = broker = stack.enter_context(Mosquitto(folder))
            parts["database"] = database = stack.enter_context(InfluxDB(folder))
            settings |= {"broker": broker.url, "store": database.url("tishina")}
        config.write_bytes(msgspec.toml.encode(settings))
        parts["server"] = server = stack.enter_context(Server(config, free_port(), tishina=TISHINA))
        api = stack.enter_context(server.client(folder / "data"))
        name = add_point(api, POINT)
        url = settings.get("broker", f"mqtt://127.0.0.1:{settings['mqtt_port']}")
        password = api.post(f"/nodes/{name}/password").json()["password"]
        parts["node"] = node = stack.enter_context(Node(folder, name, url=url, password=password))
        node.measures()

        supervisor = Supervisor(parts)
        put = storm(supervisor, node, kills, seed, pause_s)
        answered = len(node.payloads()) - len(node.payloads("messages WHERE state = 1"))
        wait_for(supervisor.all_ready, what="all to be up again")
        node.measures()
        node.catches_up()
        node.popen.terminate()  # so that it signs its last seconds, and the end of its chain
        assert node.popen.wait() == 0
        rows = node.catches_up()

        with closing(open_store(load_config(config))) as store:
            assert_stored_once(rows, store, api, name, POINT)
            assert len(store.seconds(name, "noise", ALL_TIME, ())) == len(rows), "rows that no outbox held"
            assert not store.sides(name, "noise"), "a second came twice, with other values"
        backlog_db = rows.column("LAeq")[np.isin(rows.start_ms, put.start_ms)]
        np.testing.assert_array_equal(backlog_db, put.column("LAeq"))
        report = verified(api, rows, folder / "bundle.zip")
        assert (report["intact"], report["signed_s"], report["unsigned_s"]) == (True, len(rows), 0), report

    # A server that starts while the broker or the database is down exits with 2, and is started again.
    assert set(supervisor.own_exits) <= {("server", 2)}, f"ended by themselves: {supervisor.own_exits}"
    crashed = [part.log.name for part in parts.values() if "Traceback" in part.log.read_text()]
    assert not crashed, f"tracebacks in {crashed}"
    click.echo(
        f"{kills} kills, seed {seed}: {len(rows)} seconds in {len(node.payloads())} messages,"
        f" {answered} of them acknowledged between the kills."
        " None is lost or doubled, and the bundle is intact."
    )


@click.command(help=__doc__)
@click.option("--kills", default=200, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--pause", "pause_s", default=2.5, show_default=True, help="Mean seconds between kills.")
@click.option("--embedded", is_flag=True, help="The server's own broker and SQLite, which die with it.")
@click.option("--keep", type=click.Path(path_type=Path), help="A new folder to leave the data and logs in.")
def main(kills: int, seed: int, pause_s: float, embedded: bool, keep: Path | None) -> None:
    with ExitStack() as stack:
        if keep:
            keep.mkdir()
        folder = keep or Path(stack.enter_context(TemporaryDirectory()))
        soak(folder.resolve(), kills, seed, pause_s, embedded=embedded)


if __name__ == "__main__":
    main()
