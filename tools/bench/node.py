"""The running node: memory, uplink traffic, disk use and how fast a backlog drains.

    python tools/bench/node.py [--days 7] [--only memory,traffic,week,drain]

All sound is simulated. `memory` runs `tishina edge` on live capture through ALSA's file plugin.
`traffic` and `week` run a node on a fast clock against a real broker and a stand-in server that
acks at once. `drain` sends a day's backlog to `tishina serve`. They need mosquitto and PortAudio.
Writes are counted by the kernel, so the temporary folder must be on a disk and not in memory.
"""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from threading import Event
from typing import Any
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import msgspec
import numpy as np
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from tishina import wire
from tishina.gating import gate
from tishina.series import DAY_MS, SECOND_MS, Series
from tishina.times import from_ms
from tishina_edge.clock import Clock, Timebase
from tishina_edge.config import Broker, NodeConfig, SimulatedAudio, SimulatedVibration, Weather
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.outbox_file import PAGE_BYTES
from tishina_edge.delivery.posting import shifted
from tishina_edge.delivery.uplink import Uplink
from tishina_edge.meter import SoundMeter
from tishina_edge.node import Node
from tishina_edge.sources import simulator

MOST_MB, MOST_MB_A_DAY, MOST_WRITTEN_MB_A_DAY, LONGEST_DRAIN_S = 100, 14, 120, 60
TISHINA = [sys.executable, "-m", "tishina_cli"]
FIRST_S = 1_750_000_000
DAY_S = DAY_MS // SECOND_MS
# What carries an MQTT packet: IPv4 and TCP with timestamps, a TLS 1.3 record, and the bare TCP ack.
PACKET_BYTES, TLS_BYTES, SEGMENT_BYTES = 52, 22, 1448


def status_mb(key: str, pid: int | str = "self") -> float:
    """Return a memory figure of a process."""
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(key))
    return int(line.split()[1]) / 1024


def written_mb() -> float:
    """Return what this process has given the disk: whole pages, and each again after every sync."""
    counters = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counters["write_bytes"]) / 1e6


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def running(command: list[Any], port: int | None = None, **options: Any) -> Iterator[int]:
    """Run a program for the length of the block, and yield its process id."""
    process = subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL, **options)
    try:
        while port and process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield process.pid
    finally:
        process.terminate()
        process.wait()


class StandIn:
    """Acks every message, and counts the bytes that both directions would put on a TLS link."""

    def __init__(self, port: int) -> None:
        self.payload_bytes = self.link_bytes = 0
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = self._answer
        self.client.connect("127.0.0.1", port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[union-attr]
        self.client.subscribe(wire.topic("+", "data"), qos=1)
        self.client.loop_start()

    def _answer(self, client: Client, _data: object, message: MQTTMessage) -> None:
        name, now_ms = wire.message_id(bytes(message.payload)), time.time_ns() // 10**6
        ack = msgspec.json.encode(wire.Ack(1, name, "stored", time_ms=now_ms))
        client.publish(message.topic.replace("/data", "/ack"), ack, qos=1)
        header = 7 + len(message.topic)
        self.payload_bytes += len(message.payload)
        for size in (header + len(message.payload), header + len(ack), 4, 4):  # with both PUBACKs
            self.link_bytes += size + TLS_BYTES + PACKET_BYTES * (1 + -(-size // SEGMENT_BYTES))


@contextmanager
def broker_and_stand_in(folder: Path) -> Iterator[tuple[str, StandIn]]:
    port, settings = free_port(), folder / "mosquitto.conf"
    settings.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n")
    with running(["mosquitto", "-c", settings], port, env={"PATH": f"{os.environ['PATH']}:/usr/sbin"}):
        server = StandIn(port)
        yield f"mqtt://127.0.0.1:{port}", server
        server.client.disconnect()
        server.client.loop_stop()


def memory(folder: Path, seconds: int = 60) -> None:
    """Live stereo capture: a microphone and an accelerometer."""
    plant = simulator.PlantSound(90, seed=1)
    with (folder / "in.raw").open("wb") as file:
        for _ in range(seconds + 10):
            file.write(np.repeat((plant.second() * 2**23).astype("<i4") << 8, 2).tobytes())
    alsa = f'pcm.mic {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{folder}/in.raw" }}'
    (folder / "alsa.conf").write_text(alsa)
    environment = {**os.environ, "ALSA_CONFIG_PATH": f"/usr/share/alsa/alsa.conf:{folder}/alsa.conf"}
    with broker_and_stand_in(folder) as (url, server):
        (folder / "node.toml").write_text(
            f'node = "bench"\ndata = "live"\n[broker]\nurl = "{url}"\n'
            '[audio]\nsource = "alsa"\ndevice = "mic"\nfull_scale_db = 100\n'
            '[vibration]\nsource = "channel"\nchannels = { z = 2 }\nfull_scale_m_s2 = 10\n'
        )
        with running([*TISHINA, "edge", "--config", folder / "node.toml"], env=environment) as pid:
            time.sleep(10)
            began_s = cpu_s(pid)
            time.sleep(seconds - 10)
            peak_mb, share = status_mb("VmHWM", pid), (cpu_s(pid) - began_s) / (seconds - 10)
    assert server.payload_bytes > 2000, "the node sent no data"
    print(f"live node, peak memory: {peak_mb:.0f} MB (target {MOST_MB} or less); {share:.1%} of a core")


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class FastClock(Clock):
    """Moves only when told to."""

    elapsed_s = 0.0

    def steady_s(self) -> float:
        return self.elapsed_s

    def wall_s(self) -> float:
        return FIRST_S + self.elapsed_s


@contextmanager
def fast_node(folder: Path, **settings: Any) -> Iterator[tuple[StandIn, Callable[[int, int], None]]]:
    """Yield the server, and what runs its node through so many seconds, so many at a step."""
    clock = FastClock()

    def run(seconds: int, step_s: int) -> None:
        for _ in range(seconds // step_s):
            clock.elapsed_s += step_s
            while node.step():
                pass
            while len(node.outbox):
                time.sleep(0.001)

    with broker_and_stand_in(folder) as (url, server):
        config = NodeConfig("bench", str(folder / "fast"), Broker(url), SimulatedAudio(55), **settings)
        with Node(config, clock=clock) as node:
            time.sleep(1)
            yield server, run


def traffic(folder: Path, seconds: int = 3600, filling_s: int = 7800) -> None:
    """Second by second, with the outbox already so full of acked messages that each new one drops one."""
    random, log = np.random.default_rng(1), folder / "weather.csv"
    with log.open("w") as file:
        print("time,wind_speed,wind_direction,rain,temperature,humidity,pressure", file=file)
        for second in range(filling_s + seconds):
            values = random.normal([3, 200, 0, 10, 70, 1000], [0.5, 20, 0, 0.1, 0.3, 0.1]).round(2)
            print(from_ms((FIRST_S + second) * SECOND_MS).isoformat(), *values, sep=",", file=file)
    for label, sensor in (
        ("all bands and weather", None),
        ("with three-axis vibration too", SimulatedVibration()),
    ):
        (place := folder / str(bool(sensor))).mkdir()
        with fast_node(place, vibration=sensor, weather=Weather(log=str(log)), outbox_mb=1) as (server, run):
            run(filling_s, 15)
            server.payload_bytes = server.link_bytes = 0
            before_mb = written_mb()
            run(seconds, 1)
            a_day = DAY_S / seconds
            card_mb = (written_mb() - before_mb) * a_day
            messages_mb, link_mb = server.payload_bytes * a_day / 1e6, server.link_bytes * a_day / 1e6
        assert card_mb, "the temporary folder is not on a disk; set TMPDIR"
        print(
            f"uplink, {label}: {messages_mb:.1f} MB a day of messages, "
            f"{link_mb:.1f} MB with acks, TLS and TCP/IP both ways; {card_mb:.0f} MB a day written to disk"
            + ("" if sensor else f" (targets {MOST_MB_A_DAY} and {MOST_WRITTEN_MB_A_DAY} or less)")
        )


def week(folder: Path, days: int) -> None:
    """The real meter hears a loop of the plant at 8 kHz, so that a week takes minutes."""
    daily_mb = []
    with patch.object(simulator, "SOUND_RATE_HZ", 8000):
        plant = simulator.PlantSound(55, seed=1)
        loop = cycle([plant.second() for _ in range(7)])
        with (
            patch.object(simulator.PlantSound, "second", lambda _: next(loop)),
            fast_node(folder) as (_, run),
        ):
            for _day in range(days):
                run(DAY_S, 15)
                daily_mb.append(status_mb("VmRSS"))
    shown = ", ".join(f"{each:.1f}" for each in daily_mb)
    print(f"memory after each simulated day, MB: {shown} (target: flat, {MOST_MB} or less)")


def drain(folder: Path) -> None:
    from tishina_server.runtime.config import ServerConfig
    from tishina_server.services import Services
    from tishina_server.sites import places

    start_ms = (time.time_ns() // 10**6 - 2 * DAY_MS) // DAY_MS * DAY_MS
    with (
        Services.open(ServerConfig(data=str(folder / "server"))) as services,
        services.sessions.begin() as db,
    ):
        places.add_site(db, "plant", "Plant", simulated=True)
        places.add_point(db, "plant", "fence", "Fence", timezone="UTC", terms={"area": "szz-boundary"})
        password = places.new_password(places.add_node(db, "plant", "bench"))
        places.deploy(db, "fence", "bench", start_ms)
    plant = simulator.PlantSound(55, seed=1)
    meter = SoundMeter(sample_rate_hz=simulator.SOUND_RATE_HZ, full_scale_db=simulator.FULL_SCALE_DB)
    sample = gate(Series.join(meter.process(plant.second()) for _ in range(600)))
    outbox = Outbox(folder / "backlog" / "outbox.sqlite")
    batch_s = NodeConfig("bench", "", Broker("mqtt://localhost"), SimulatedAudio()).batch_s
    chain = ChainKeeper(outbox, "bench")
    with chain.transaction():
        for first in range(0, DAY_S, batch_s):
            rows = sample.take(slice(first % 600, first % 600 + batch_s))
            rows = shifted(rows, start_ms + first // 600 * 600 * SECOND_MS)
            chain.put(wire.Received([wire.Measured("noise", rows)]))
    with outbox.file.transaction() as db:
        day_mb = db.execute("PRAGMA page_count").fetchone()[0] * PAGE_BYTES / 2**20
    print(f"outbox after 30 days offline: {30 * day_mb:.0f} MB (default budget 2048)")
    port = free_port()
    serve = [*TISHINA, "serve", "--data", folder / "server", "--port", 0, "--mqtt-port", port]
    with running(serve, port) as pid:
        uplink = Uplink("bench", Broker(f"mqtt://127.0.0.1:{port}", password), outbox, Timebase(Clock()))
        uplink.start()
        uplink.listening.wait()
        began_s, pause = time.monotonic(), Event()
        server_s, node_s = cpu_s(pid), time.process_time()
        while len(outbox):
            pause.wait(0.1)
        server_s, node_s = cpu_s(pid) - server_s, time.process_time() - node_s
        took_s = time.monotonic() - began_s
        uplink.stop()
    assert not outbox.usage().refused
    print(
        f"a day's backlog is stored in {took_s:.1f} s (target under {LONGEST_DRAIN_S}); "
        f"processor time: the server {server_s:.1f} s, the node {node_s:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--only", default="memory,traffic,week,drain")
    arguments = parser.parse_args()
    parts = {
        "memory": memory,
        "traffic": traffic,
        "week": lambda at: week(at, arguments.days),
        "drain": drain,
    }
    for name in arguments.only.split(","):
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
