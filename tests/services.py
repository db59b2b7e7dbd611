"""Real servers for tests: started on loopback, and stopped by their own process id."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import httpx
import pytest

from tests import patience, real_data
from tests.patience import HANG_S

TISHINA = [sys.executable, "-m", "tishina_cli"]
PATIENT_TISHINA = [sys.executable, "-P", patience.__file__]  # for commands that run a server
PORTS_IN_A_RANGE = 500
FROM_CONDA = ("micropython", "mpy-cross", "docker-compose")

_turns = count(os.getpid())


def shared(name, *beside):
    """Return a real file of docs/test-data.md, or skip. `beside` are the files that are read with it."""
    if message := real_data.missing(name, *beside):
        pytest.skip(message)
    return real_data.REAL_DATA / name


def program(name, package=None):
    """Return the path of a system program, or skip with the line that installs it."""
    path = f"{sys.prefix}/programs/bin:{os.environ['PATH']}:/usr/sbin:{Path(sys.executable).parent}"
    if not (found := shutil.which(name, path=path)):
        line = "tools/conda-packages.sh" if name in FROM_CONDA else f"sudo apt-get install {package or name}"
        pytest.skip(f"needs {name}: {line}")
    return found


def free_port():
    """Return a port that stays free until it is used.

    The system may hand one of its own, from 32768 up, to any connection meanwhile. So each worker
    has a range of its own below them.
    """
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    for _ in range(PORTS_IN_A_RANGE):
        port = 20_000 + worker % 24 * PORTS_IN_A_RANGE + next(_turns) % PORTS_IN_A_RANGE
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")


def wait_for(condition, *, what="the condition"):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + HANG_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run_tishina(*arguments, **options):
    """Run the command in a process of its own."""
    tishina = PATIENT_TISHINA if arguments[:1] == ("demo",) else TISHINA
    return subprocess.run([*tishina, *map(str, arguments)], capture_output=True, text=True, **options)


class Process:
    """A program that can be killed and started again. Its output goes to `log`."""

    def __init__(self, command, log, port=None):
        self.command, self.log, self.port = [str(part) for part in command], log, port
        self.popen = None

    def launch(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(self.command, stdout=log, stderr=log, stdin=subprocess.DEVNULL)

    def start(self):
        self.launch()
        wait_for(lambda: self.popen.poll() is not None or self.ready(), what=self.command[0])
        assert self.ready(), self.log.read_text()
        return self

    def ready(self):
        return self.port is None or listening(self.port)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Mosquitto(Process):
    def __init__(self, folder, settings="allow_anonymous true"):
        port = free_port()
        config = folder / "mosquitto.conf"
        user = "user root\n" if os.geteuid() == 0 else ""
        config.write_text(f"{user}listener {port} 127.0.0.1\n{settings}\n")
        super().__init__([program("mosquitto"), "-c", config], folder / "mosquitto.log", port)
        self.url = f"mqtt://127.0.0.1:{port}"


class InfluxDB(Process):
    def __init__(self, folder):
        port = free_port()
        config = folder / "influxdb.conf"
        config.write_text(
            f"""
            reporting-disabled = true
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{folder}/influx/meta"
            [data]
            dir = "{folder}/influx/data"
            wal-dir = "{folder}/influx/wal"
            query-log-enabled = false
            [coordinator]
            write-timeout = "{HANG_S}s"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{port}"
            log-enabled = false
            """
        )
        command = [program("influxd", "influxdb"), "run", "-config", config]
        super().__init__(command, folder / "influxdb.log", port)
        self.http = f"http://127.0.0.1:{port}"

    def url(self, database):
        return f"influxdb://127.0.0.1:{self.port}/{database}"

    def ready(self):
        return super().ready() and httpx.get(f"{self.http}/ping", timeout=HANG_S).is_success


def pdf_text(pdf):
    """Return the text of a PDF, given as bytes, with every run of white space as one space."""
    done = subprocess.run([program("pdftotext", "poppler-utils"), "-", "-"], input=pdf, capture_output=True)
    assert done.returncode == 0, done.stderr
    return " ".join(done.stdout.decode().replace("\u200b", "").split())
