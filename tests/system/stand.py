"""Real `tishina serve` and `tishina edge` processes, and what the system tests ask of them."""

import sqlite3
import sys
from contextlib import closing

import httpx
import msgspec
import numpy as np

from tests import patience
from tests.patience import HANG_S
from tests.services import PATIENT_TISHINA, TISHINA, Process, wait_for
from tishina import wire
from tishina.series import Series
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.outbox_file import STORED, UNSIGNED, WAITING
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms

# The node may delete what is acknowledged, so the test keeps its own copy of each message as it is signed.
WITNESS = f"""
CREATE TABLE witness (payload BLOB);
CREATE TRIGGER witness AFTER INSERT ON messages WHEN new.state = {WAITING}
BEGIN INSERT INTO witness VALUES (new.payload); END;
"""


def hurried(*jobs, ahead_ms=0):
    """Return the `tishina` command with these jobs run five times a second, and its clock put on."""
    script = f"""
import importlib, runpy, time
real_ns = time.time_ns
time.time_ns = lambda: real_ns() + {ahead_ms} * 1_000_000
for name in {jobs!r}:
    job = importlib.import_module("tishina_server.jobs." + name)
    job.EVERY_S, job.REST_FACTOR = 0.2, 1
runpy.run_path({patience.__file__!r}, run_name="__main__")
"""
    return [sys.executable, "-c", script]


class Server(Process):
    """`tishina serve` with a config file. `prefix` is a command to run it under."""

    def __init__(self, config, port, *, prefix=(), tls=None, tishina=PATIENT_TISHINA):
        command = [*prefix, *tishina, "serve", "--config", config, "--port", port]
        super().__init__(command, config.with_name(f"server-{port}.log"), port)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{port}"
        self._tls = tls or False

    def ready(self):
        try:
            return httpx.get(f"{self.url}/healthz", verify=self._tls, timeout=HANG_S).is_success
        except httpx.TransportError:
            return False

    def client(self, data):
        token = {"Authorization": f"Bearer {(data / 'admin-token').read_text().strip()}"}
        return httpx.Client(base_url=f"{self.url}/api/v1", headers=token, verify=self._tls, timeout=HANG_S)


class Node(Process):
    """`tishina edge` on simulated sound, with a message every second."""

    def __init__(self, folder, name, *, tishina=TISHINA, **broker):
        config, self._file = folder / f"{name}.toml", folder / name / "outbox.sqlite"
        settings = {
            "node": name,
            "data": name,
            "batch_s": 1,
            "broker": broker,
            "audio": {"source": "simulator"},
        }
        config.write_bytes(msgspec.toml.encode(settings))
        super().__init__([*tishina, "edge", "--config", config], folder / f"{name}.log")
        self.name = name
        Outbox(self._file).close()
        with closing(sqlite3.connect(self._file)) as db:
            db.executescript(WITNESS)

    def put(self, *runs):
        """Put a message for each series in the outbox, as if it had waited there."""
        with closing(Outbox(self._file)) as outbox:
            for series in runs:
                outbox.put(wire.encode([wire.Measured("noise", series)]), series.span)

    def payloads(self, table="witness"):
        with closing(sqlite3.connect(self._file, timeout=HANG_S)) as db:
            return [payload for (payload,) in db.execute(f"SELECT payload FROM {table}")]

    def waiting(self):
        """Return the messages that the server has not acknowledged."""
        return self.payloads(f"messages WHERE state > {STORED}")

    def measures(self, count=2):
        """Wait for more messages to reach the outbox."""
        wanted = len(self.payloads()) + count
        wait_for(lambda: len(self.payloads()) >= wanted, what="new seconds")

    def catches_up(self):
        """Wait until all that is in the outbox now has been answered. Return those rows."""
        wait_for(lambda: not self.payloads(f"messages WHERE state = {UNSIGNED}"), what="all to be signed")
        due = self.payloads()
        wait_for(lambda: set(due).isdisjoint(self.waiting()), what="the outbox to drain")
        assert self.payloads("aside") == []
        parts = [part.series for payload in due for part in wire.decode(payload, now_ms=now_ms()).parts]
        rows = Series.join(parts)
        assert len(rows) == sum(map(len, parts)), "the node made a second twice"
        return rows


def assert_stored_once(rows, store, api, node, point):
    """Hold the store to `rows`, and the verdicts to the store. The node must have stopped."""
    stored = store.seconds(node, "noise", ALL_TIME)
    found = stored.within(rows.span)
    np.testing.assert_array_equal(found.start_ms, rows.start_ms)
    np.testing.assert_array_equal(found.flags, rows.flags)
    np.testing.assert_array_equal(found.matrix(rows.columns), rows.matrix(rows.columns))

    def all_counted_once():  # the node's last message may still be on its way in
        periods = api.get(f"/points/{point}/verdicts").raise_for_status().json()["periods"]
        counted_s = sum(period["usable_s"] + sum(period["left_out_s"].values()) for period in periods)
        return counted_s == store.seconds(node, "noise", ALL_TIME, ()).duration_ms.sum() / 1000

    wait_for(all_counted_once, what="the verdicts to count each stored second once")
