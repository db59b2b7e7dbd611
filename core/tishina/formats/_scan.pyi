import numpy as np
from numpy.typing import NDArray

_Offsets = NDArray[np.int32]

def read_start(descriptor: int, size: int, /) -> bytes: ...
def count(data: bytes, letter: int, /) -> int: ...
def survey(data: bytes, /) -> tuple[bool, bool, int, int]: ...
def find_marks(
    data: bytes, separator: int, marks: _Offsets, run_rows: _Offsets, run_marks: _Offsets, /
) -> int: ...
def distinct(
    data: bytes, before: _Offsets, after: _Offsets, which: NDArray[np.int64], firsts: _Offsets, /
) -> int: ...
def clock_runs(
    data: bytes,
    before: _Offsets,
    after: _Offsets,
    layout: tuple[int, ...],
    of_day_ms: NDArray[np.int64],
    firsts: _Offsets,
    /,
) -> int: ...
