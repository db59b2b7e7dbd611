"""`tishina assess` on 30 days of simulated 1 s rows, against pandas only loading the same file.

Run: python tools/bench/assess.py
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_WRITE = """
import sys, numpy as np
days = int(sys.argv[2])
random = np.random.default_rng(1)
with open(sys.argv[1], "w") as file:
    file.write("time,LAeq,LASmax\\n")
    for day in range(days):
        times = np.datetime64("2026-01-01T00:00:00") + day * 86400 + np.arange(86400)
        levels = random.normal(44, 4, 86400)
        maxima = levels + random.uniform(0, 4, 86400)
        rows = zip(times.astype(str).tolist(), levels.tolist(), maxima.tolist())
        file.writelines(f"{time},{level:.1f},{highest:.1f}\\n" for time, level, highest in rows)
"""
# The call alone is timed, with no start-up and no import, while `assess` is timed whole.
_PANDAS = """
import sys, time, pandas
start = time.process_time()
pandas.read_csv(sys.argv[1], parse_dates=["time"])
print(time.process_time() - start, time.process_time())
"""


def assess(log: Path) -> tuple[float, float, float]:
    """Return the processor seconds, the peak megabytes and the elapsed seconds of one whole run."""
    start_s = time.perf_counter()
    command = [sys.executable, "-m", "tishina_cli", "assess", str(log), "--area", "szz-boundary"]
    command += ["--timezone", "Europe/Moscow", "--json"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("tishina assess failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, time.perf_counter() - start_s


def read_csv(log: Path) -> tuple[float, float]:
    """Return the processor seconds of pandas' call, and of its script up to the end of that call."""
    call_s, script_s = subprocess.check_output([sys.executable, "-c", _PANDAS, log]).split()
    return float(call_s), float(script_s)


def compared(log: Path, repeats: range) -> tuple[float, ...]:
    """Return the figures of the best `read_csv` and then those of the best `assess`, run in turns."""
    # Each runs twice in a row: a virtual machine charges extra for memory that has lain idle.
    turns = [(min(read_csv(log), read_csv(log)), min(assess(log), assess(log))) for _ in repeats]
    baseline, ours = map(min, zip(*turns, strict=True))
    return *baseline, *ours


def main() -> None:
    """Print each figure beside its target, and fail if one is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="the best of this many runs counts")
    repeats = range(parser.parse_args().repeats)
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode compiled, whatever this shell says.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        month, tenth = Path(folder, "30.csv"), Path(folder, "3.csv")
        for log in (month, tenth):  # in another process, since a child starts with its parent's peak memory
            subprocess.run([sys.executable, "-c", _WRITE, log, log.stem], check=True)
        assess(tenth)
        pandas_s, script_s, month_s, month_mb, elapsed_s = compared(month, repeats)
        tenth_s, *_ = min(assess(tenth) for _ in repeats)
        # numpy's BLAS starts a thread for each other core, which spins for a while with nothing to do.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        pinned_pandas_s, _, pinned_s, *_ = compared(month, repeats)
    print(f"processor time of pandas.read_csv: {pandas_s:.2f} s, or {script_s:.2f} s with its start-up")
    print(f"processor time of assess, with its start-up: {month_s:.2f} s, and {tenth_s:.2f} s for 3 days")
    print(f"elapsed time of that run: {elapsed_s:.2f} s, or {elapsed_s / pandas_s:.2f} of pandas.read_csv")
    print(f"processor time on one core: {pinned_s:.2f} s, against {pinned_pandas_s:.2f} s")
    figures = (
        ("assess / pandas.read_csv", month_s / pandas_s, 1.5),
        ("the same, on one core", pinned_s / pinned_pandas_s, 1.5),
        ("peak memory, MB", month_mb, 250),
        ("30 days / 3 days", month_s / tenth_s, 12),
    )
    for name, figure, target in figures:
        print(f"{name:26} {figure:7.2f}   target <= {target}")
    sys.exit(any(figure > target for _, figure, target in figures))


if __name__ == "__main__":
    main()
