"""Reading a workbook of 120,000 simulated rows, against openpyxl's read-only mode giving the same texts.

Run: python tools/bench/workbook.py
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# Saved whole, as Excel does: with the sheet's size, without which openpyxl would read the sheet twice.
_WRITE = """
import datetime, random, sys, openpyxl
random.seed(1)
book = openpyxl.Workbook()
book.active.append(["time", "LAeq", "LASmax"])
for second in range(120_000):
    time, level = datetime.datetime(2026, 1, 1) + datetime.timedelta(seconds=second), random.gauss(44, 4)
    book.active.append([time, round(level, 1), round(level + random.uniform(0, 4), 1)])
book.save(sys.argv[1])
"""
_OPENPYXL = """
import datetime, openpyxl
def text(value):
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="milliseconds")
    return f"{value:.15g}" if isinstance(value, float) else str(value)
def read(file):
    for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
        for row in sheet.iter_rows(values_only=True):
            yield [text(value) for value in row]
"""
_TISHINA = """
from tishina.formats.workbook import sheets
def read(file):
    for _, rows in sheets(file, "book"):
        yield from rows
"""
# The reading alone is timed, with all of the process that tishina starts for it.
_TIMED = """
import os, sys, zlib
start, checksum = sum(os.times()[:4]), 0
with open(sys.argv[1], "rb") as file:
    for row in read(file):
        checksum = zlib.crc32(",".join(row).encode(), checksum)
print(sum(os.times()[:4]) - start, checksum)
"""


def read(reader: str, book: Path) -> tuple[float, int, float]:
    """Return the processor seconds of a reading, its texts' checksum, and the largest process's megabytes."""
    with subprocess.Popen([sys.executable, "-c", reader + _TIMED, book], stdout=subprocess.PIPE) as process:
        assert process.stdout
        seconds, checksum = process.stdout.read().split()
        usage = os.wait4(process.pid, 0)[2]
    return float(seconds), int(checksum), usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    """Print the ratio beside its target, and fail if it is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="the best of this many runs counts")
    repeats = range(parser.parse_args().repeats)
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "log.xlsx")
        subprocess.run([sys.executable, "-c", _WRITE, book], check=True)
        turns = [(read(_OPENPYXL, book), read(_TISHINA, book)) for _ in repeats]
    if len({checksum for turn in turns for _, checksum, _ in turn}) > 1:
        raise SystemExit("the two readers gave different texts")
    (base_s, _, base_mb), (own_s, _, own_mb) = (min(side) for side in zip(*turns, strict=True))
    print(f"openpyxl: {base_s:.2f} s of processor time, {base_mb:.0f} MB")
    print(f"tishina:  {own_s:.2f} s of processor time, {own_mb:.0f} MB in its larger process")
    print(f"speed against openpyxl {base_s / own_s:7.2f}   target >= 3")
    sys.exit(base_s / own_s < 3)


if __name__ == "__main__":
    main()
