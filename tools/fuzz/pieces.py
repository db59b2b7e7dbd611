"""Read made-up logs at once and in small pieces. The two must agree in every byte and every message.

python tools/fuzz/pieces.py [COUNT [FIRST_SEED]]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from tests.core.formats.test_pieces import compare


def main(count: int = 1000, first: int = 100) -> None:
    """Stop at the first seed whose two readings differ."""
    read = sum(map(compare, range(first, first + count)))
    print(f"{count} logs agree; {read} were read and the rest refused")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
