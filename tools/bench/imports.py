"""Peak memory of an import at two sizes of simulated 1 s rows, by the command and by the upload route.

Run: python tools/bench/imports.py
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MOST_GROWTH = 1.15  # of the peak, from the smaller file to the larger

# Each runs in a process of its own, since a child starts with its parent's peak memory.
_PREPARE = """
import sys
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import places
with Services.open(ServerConfig(sys.argv[1])) as services, services.sessions.begin() as db:
    places.add_site(db, "plant", "Simulated plant", simulated=True)
    places.add_point(db, "plant", "yard", "yard", timezone="UTC", terms={"area": "szz-boundary"})
"""
_UPLOAD = """
import sys
from pathlib import Path
from tests.services import free_port
from tests.system.stand import Server
data, log = map(Path, sys.argv[1:])
(config := data.with_name("server.toml")).write_text(f'data = "{data}"\\nmqtt_port = {free_port()}')
with Server(config, free_port()) as server, server.client(data) as api, log.open("rb") as file:
    api.post("/points/yard/imports", files={"levels": file}, timeout=None).raise_for_status()
    api.get("/points/yard/calendar", timeout=None).raise_for_status()
    print(Path(f"/proc/{server.popen.pid}/status").read_text().split("VmHWM:")[1].split()[0])
"""


def rows(days: int, values: str, *, shuffled: bool = False) -> Iterator[str]:
    """Yield a row for each second. Shuffled, each follows one from far away, without a list of them all."""
    chance, count = random.Random(1), days * 86400
    dates = [str(date(2026, 1, 1) + timedelta(day)) for day in range(days)]
    for row in range(count):
        day, second = divmod(row * 1_000_003 % count if shuffled else row, 86400)
        clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        yield f"{dates[day]}T{clock},{values.format(level := chance.uniform(1, 4), level + 2)}\n"


def by_command(data: Path, *arguments: str | Path) -> float:
    """Return the peak megabytes of `tishina import`, which judges the point too."""
    command = [sys.executable, "-m", "tishina_cli", "import", "--point", "yard", "--data", data, *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("tishina import failed")
    return usage.ru_maxrss * 1024 / 1e6


def by_upload(data: Path, log: Path) -> float:
    """Return the peak megabytes of a server that takes the log and judges it."""
    return int(subprocess.check_output([sys.executable, "-c", _UPLOAD, data, log], cwd=ROOT)) * 1024 / 1e6


_LEVELS = "time,LAeq,LASmax", "4{:.1f},4{:.1f}"
_WEATHER = "time,wind_speed,rain,temperature", "{:.1f},0,{:.0f}"
CASES: dict[str, tuple[tuple[str, str], bool, Callable[[Path, Path], float]]] = {
    "command": (_LEVELS, False, by_command),
    "upload": (_LEVELS, False, by_upload),
    "shuffled": (_LEVELS, True, by_command),
    "weather": (_WEATHER, False, lambda data, log: by_command(data, "--weather", log)),
}


def main() -> None:
    """Print the peaks and their ratio, and fail if memory grows with the file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs=2, default=[7, 30])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    options, missed = parser.parse_args(), False
    for name in options.cases:
        (header, values), shuffled, run = CASES[name]
        found = []
        for days in options.days:
            with tempfile.TemporaryDirectory() as folder:
                data, log = Path(folder, "data"), Path(folder, "log.csv")
                with log.open("w") as file:
                    print(header, file=file)
                    file.writelines(rows(days, values, shuffled=shuffled))
                subprocess.run([sys.executable, "-c", _PREPARE, data], check=True)
                found.append((log.stat().st_size / 1e6, run(data, log)))
        growth = found[1][1] / found[0][1]
        peaks = ", ".join(f"{peak_mb:.0f} MB for a file of {size_mb:.0f}" for size_mb, peak_mb in found)
        print(f"{name:9} {peaks}; ratio {growth:.2f}   target <= {MOST_GROWTH}", flush=True)
        missed |= growth > MOST_GROWTH
    sys.exit(missed)


if __name__ == "__main__":
    main()
