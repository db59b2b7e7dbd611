"""What the server's benchmarks share: simulated seconds, registered nodes, and the tests' real servers."""

import os
import secrets
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import func, insert, select

from tishina import wire
from tishina.compliance.rules import DEFAULT_RULES
from tishina.gating import gate
from tishina.series import SECOND_MS, Series
from tishina.signing.chain import Head, Link, Rows
from tishina_edge.meter import SoundMeter
from tishina_edge.sources import simulator
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.chains import NodeFinding, NodeKey
from tishina_server.registry.tables.places import Deployment, Node, Point
from tishina_server.results.rebuild import refresh
from tishina_server.services import Services
from tishina_server.sites import places

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))
from tests.services import TISHINA, InfluxDB, Mosquitto, Process, free_port  # noqa: E402

__all__ = ["TISHINA", "InfluxDB", "Mosquitto", "Process", "free_port"]

STORES = ("sqlite", "influxdb")
BATCH_S = 15  # half a node's default, which is the harder case
T0_MS = 1_768_168_800_000  # 2026-01-12 01:00 in Moscow
_TEMPLATES = 20


def seconds(start_ms: int, count: int, skip: int = 0) -> Series:
    """Return seconds with every band, as the real meter reads the simulated plant; five minutes repeat."""
    rows = _measured().take((skip + np.arange(count)) % len(_measured()))
    return Series.regular(start_ms, rows.columns, flags=rows.flags)


class SimulatedNode:
    """Signs a node's messages of `BATCH_S` one after another, from `T0_MS`.

    It fills in ready-made documents, so that thousands of nodes take little from the server's cores.
    With `weather`, no two messages are alike.
    """

    def __init__(self, name: str, *, signs: bool = True, weather: bool = False, skip: int = 0) -> None:
        self.name, self.sent = name, 0
        self._signs, self._weather, self._skip = signs, weather, skip
        self._key, self._chain = Ed25519PrivateKey.generate(), secrets.token_hex(8)
        self._public_key = self._key.public_key().public_bytes_raw()
        self._head: Head | None = None

    def message(self) -> bytes:
        """Return the next message."""
        # Digests that repeated would compress, as real ones never do.
        number = self.sent if self._weather else (self._skip + self.sent) % _TEMPLATES
        document, runs = _template(number, self._weather)
        start_s = T0_MS // SECOND_MS + self.sent * BATCH_S
        document = document.replace(b"%d" % (T0_MS // SECOND_MS), b"%d" % start_s)
        if self._signs:
            before, rows = self._head, tuple(run._replace(start_s=start_s) for run in runs)
            self._head = Link(self.name, self._public_key, self._chain, self.sent, before, rows).head()
            signature = self._key.sign(self._head.hash)
            signed = wire.Signed(self._public_key, self._chain, self.sent, signature, before and before.hash)
            document = b'%s,"signed":%s}' % (document[:-1], msgspec.json.encode(signed))
        self.sent += 1
        return zlib.compress(document, 1)


def require_signed(services: Services, nodes: int) -> None:
    """Fail unless the server took all messages as signed: else the figures would be of other work."""
    with services.sessions() as db:
        keys, findings = (db.scalar(select(func.count()).select_from(t)) for t in (NodeKey, NodeFinding))
    assert (keys, findings) == (nodes, 0), f"{keys} keys for {nodes} nodes, and {findings} findings"


def register(services: Services, numbers: range) -> list[str]:
    """Enrol nodes, each at a point of the same name, and return the names."""
    names = [f"n{number}" for number in numbers]
    terms = {"timezone": "Europe/Moscow", "rules": DEFAULT_RULES, "terms": {"area": "szz-boundary"}}
    with services.sessions.begin() as db:  # in bulk: one by one, with their checks, thousands take a minute
        site = {"site_id": places.add_site(db, f"from-{names[0]}", "Simulated plant", simulated=True).id}
        db.execute(insert(Point), [{"id": name, "name": name, **site, **terms} for name in names])
        db.execute(insert(Node), [{"id": name, "secret_digest": "unused", **site} for name in names])
        db.execute(insert(Deployment), [{"point_id": name, "node_id": name, "start_ms": 0} for name in names])
    return names


def roll_up_all(services: Services, point: str) -> None:
    """Make a point's roll-ups and verdicts from what is in the store."""
    with services.sessions.begin() as db:
        mark_point(db, point)
    refresh(services, point)


def processor_s(process: Process | None) -> float:
    """Return the processor time that a running program has taken."""
    if not process:
        return 0.0
    user, system = Path(f"/proc/{process.popen.pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@contextmanager
def scratch(store: str) -> Iterator[tuple[Path, InfluxDB | None]]:
    """Yield an empty folder, and an InfluxDB that runs in it if that is the store."""
    with TemporaryDirectory() as folder:
        if store == "sqlite":
            yield Path(folder), None
        else:
            with InfluxDB(Path(folder)) as influxdb:
                yield Path(folder), influxdb


@cache
def _template(number: int, weather: bool) -> tuple[bytes, list[Rows]]:
    noise = seconds(T0_MS, BATCH_S, number * BATCH_S)
    parts = [wire.Measured("noise", noise)]
    if weather:
        wind = {"wind_speed": np.random.default_rng(number).uniform(1, 3, BATCH_S), "raining": [0] * BATCH_S}
        air = Series.regular(T0_MS, wind)
        parts = [wire.Measured("noise", noise.with_columns(air.columns)), wire.Measured("weather", air)]
    return zlib.decompress(wire.encode(parts)), [Rows.of(*part) for part in wire.as_sent(parts)]


@cache
def _measured() -> Series:
    sound = simulator.PlantSound(50, seed=1)
    meter = SoundMeter(sample_rate_hz=simulator.SOUND_RATE_HZ, full_scale_db=simulator.FULL_SCALE_DB)
    levels = Series.join(meter.process(sound.second()) for _ in range(310)).take(slice(10, None))
    wind_m_s = np.random.default_rng(1).uniform(1, 3, len(levels))
    gated = gate(levels.with_columns({"wind_speed": wind_m_s, "raining": np.zeros(len(levels))}))
    decimals = {name: 2 if name == "wind_speed" else 1 for name in gated.columns}
    return gated.with_columns({name: gated.columns[name].round(n) for name, n in decimals.items()})
