"""Read made-up logs at once and in small pieces. The two must agree in every byte and every message.

python tools/fuzz/pieces.py [COUNT [FIRST_SEED]]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from tests.core.formats.test_pieces import compare, compare_weather


def main(count: int = 1000, first: int = 100) -> None:
    """Stop at the first seed whose two readings differ."""
    for what, check in (("logs", compare), ("files of weather services", compare_weather)):
        read = sum(map(check, range(first, first + count)))
        print(f"{count} {what} agree; {read} were read and the rest refused")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
