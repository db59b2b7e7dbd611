"""`tishina verify` on one node's bundle, against `tishina assess` on the rows in it. The data is simulated.

A real server takes the signed messages and makes the bundle. `assess` holds a whole file in memory and
refuses one over 1 GB, which a month of all bands is, so those are compared on fewer days.

Run: python tools/bench/verify.py
"""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

BATCH_S = 30  # a node's default
FIRST_MS = 1_767_240_000_000  # 2026-01-01 07:00 in Moscow
NODE = "n0"


def fill(data: str, days: int, bands: bool) -> None:
    """Send a server some days of one node, with an hour more at each end."""
    import numpy as np
    from server_stand import register, roll_up_all, seconds

    from tishina import wire
    from tishina.series import HOUR_MS, Series
    from tishina.signing.chain import Signer
    from tishina_server.ingest.storing import Message, ingest
    from tishina_server.runtime.config import ServerConfig
    from tishina_server.services import Services

    signer, random = Signer(NODE), np.random.default_rng(1)
    with Services.open(ServerConfig(data)) as services:
        register(services, range(1))
        for hour in range(-1, 24 * days + 1):
            start_ms, level_db = FIRST_MS + hour * HOUR_MS + 7000, random.normal(44, 4, 3600)
            rows = Series.regular(
                start_ms, {"LAeq": level_db, "LASmax": level_db + random.uniform(0, 4, 3600)}
            )
            if bands:  # the same five minutes over again would pack, and unpack, too well
                rows = seconds(start_ms, 3600)
                bands_db = {n: x for n, x in rows.columns.items() if n.startswith(("third", "octave"))}
                rows = rows.with_columns({n: x + random.normal(0, 1, 3600) for n, x in bands_db.items()})
            batches = (rows.take(slice(first, first + BATCH_S)) for first in range(0, 3600, BATCH_S))
            contents = (wire.Received([wire.Measured("noise", batch)]) for batch in batches)
            ingest(services, [Message(NODE, signer.message(content)) for content in contents])
        roll_up_all(services, NODE)


def download(data: str, days: int, path: str) -> None:
    """Write the bundle of the first days."""
    from datetime import date

    from tishina_server.evidence.bundling import write_bundle
    from tishina_server.runtime.config import ServerConfig
    from tishina_server.services import Services

    with Services.open(ServerConfig(data)) as services, Path(path).open("wb") as file:
        write_bundle(services, NODE, date(2026, 1, 1), date(2026, 1, days), file)


def cost(*arguments: object) -> tuple[float, float]:
    """Return the processor seconds and the peak megabytes of one whole run of Python, which must succeed."""
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=Path(__file__).parent)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def apart(function: str, *arguments: object) -> tuple[float, float]:
    """Run a function of this file in another process, since a child starts with its parent's peak memory."""
    return cost("-c", f"import verify; verify.{function}(*{arguments!r})")


def compare(folder: Path, days: int, bands: bool, repeats: int) -> list[tuple[str, float, float]]:
    """Print the times of one case, and return its figures with their targets."""
    name = f"{'all bands' if bands else 'two columns'}, {days} days"
    data, whole, short = (str(folder / f"{name}.{ending}") for ending in ("data", "zip", "short.zip"))
    few = max(days // 4, 2)  # by then the buffers have their full size
    if not Path(data).exists():
        apart("fill", data, days, bands)
    (making_s, making_mb), (_, short_making_mb) = (
        apart("download", data, days, whole),
        apart("download", data, few, short),
    )
    with zipfile.ZipFile(whole) as archive:
        log = archive.extract(f"{NODE}/noise.csv", folder)
    assess = (
        "-m",
        "tishina_cli",
        "assess",
        log,
        "--area",
        "szz-boundary",
        "--timezone",
        "Europe/Moscow",
        "--json",
    )
    turns = [(cost(*assess), cost("-m", "tishina_cli", "verify", whole, "--json")) for _ in range(repeats)]
    (assess_s, assess_mb), (verify_s, verify_mb) = (min(side) for side in zip(*turns, strict=True))
    _, short_mb = cost("-m", "tishina_cli", "verify", short, "--json")
    sizes_mb = [Path(path).stat().st_size / 1e6 for path in (whole, log)]
    print(f"{name}: a bundle of {sizes_mb[0]:.0f} MB, with {sizes_mb[1]:.0f} MB of rows")
    for what, time_s, peak_mb in (
        ("making it", making_s, making_mb),
        ("assess", assess_s, assess_mb),
        ("verify", verify_s, verify_mb),
    ):
        print(f"  {what:10} {time_s:6.2f} s of the processor, {peak_mb:5.0f} MB")
    return [
        (f"{name}: verify / assess", verify_s / assess_s, 5),
        (f"{name}: verify's memory / that for {few} days", verify_mb / short_mb, 1.5),
        (f"{name}: the server's memory / that for {few} days", making_mb / short_making_mb, 1.5),
    ]


def main() -> None:
    """Print each figure beside its target, and fail if one is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=31, help="of two columns; 0 leaves them out")
    parser.add_argument("--band-days", type=int, default=7, help="of all bands; 0 leaves them out")
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the servers' data for the next run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        # An installed package has its bytecode compiled, whatever this shell says.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = temporary
        (folder := Path(options.keep or temporary).resolve()).mkdir(exist_ok=True)
        cases = [(days, bands) for days, bands in ((options.days, False), (options.band_days, True)) if days]
        figures = [figure for case in cases for figure in compare(folder, *case, options.repeats)]
    for name, figure, target in figures:
        print(f"{name:62} {figure:5.2f}   target <= {target}")
    sys.exit(any(figure > target for _, figure, target in figures))


if __name__ == "__main__":
    main()
