"""The digest of a run of rows, in form 1 of the chain. docs/wire-format.md is the specification."""

import hashlib
from collections.abc import Iterable, Mapping
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from tishina.arrays import Bools
from tishina.quantities import Kind
from tishina.series import Series
from tishina.wire import LARGEST_VALUE

NO_VALUE = -(2**31)
_WHOLE_WITHIN = 1e-5  # of a count: over a double's error at the largest, under the least that a store keeps

_BANDS = {
    "third": "20 25 31.5 40 50 63 80 100 125 160 200 250 315 400 500 630 800 "
    "1000 1250 1600 2000 2500 3150 4000 5000 6300 8000 10000 12500 16000 20000",
    "octave": "31.5 63 125 250 500 1000 2000 4000 8000",
}
_BROADBAND = ("LAeq", "LCeq", "LZeq", "LAFmax", "LAFmin", "LASmax", "LASmin", "LAImax", "LCpeak")
_VIBRATION = ("Wm", "octave_weighted", *(f"octave_{hz}" for hz in (2, 4, 8, 16, 31.5, 63)))
_ENDINGS = ("", "_max")

# The signed columns, and the counts in a unit of each. It repeats the glossary on purpose: a column that
# the glossary gains must not change the digest of rows that are already signed.
SIGNED_COLUMNS: Mapping[Kind, Mapping[str, int]] = {
    "noise": {
        **dict.fromkeys(_BROADBAND, 10),
        **{f"{of}_{hz}{end}": 10 for of, bands in _BANDS.items() for hz in bands.split() for end in _ENDINGS},
        "wind_speed": 100,
        "raining": 1,
    },
    "vibration": {f"{axis}_{name}{end}": 10**7 for axis in "xyz" for name in _VIBRATION for end in _ENDINGS},
    "weather": {
        "wind_speed": 100,
        "raining": 1,
        "wind_direction": 1,
        "rain": 10**4,
        **dict.fromkeys(("temperature", "humidity", "pressure"), 10),
    },
}


def run_digest(kind: Kind, run: Series) -> bytes | None:
    """Return the digest of one run's flags and values; None if it holds what no message can carry."""
    return run_digests(kind, run, [(0, len(run))])[0]


def run_digests(kind: Kind, series: Series, runs: Iterable[tuple[int, int]]) -> list[bytes | None]:
    """Do `run_digest` for many runs, each given as the index of its first row and its number of rows.

    The series is converted once, so pass an hour or so at a time. The rows' times are not looked at.
    """
    names = sorted(SIGNED_COLUMNS[kind].keys() & series.columns.keys())
    table, unfit = _table(kind, series, names)
    filled = table != NO_VALUE
    filled[:, 0] = True
    # As a rule a column has a value in every row or in none, and then all runs share one layout.
    uniform = bool(len(table)) and bool((filled == filled[0]).all())
    if uniform:
        heading, table = _heading(names, filled[0]), np.compress(filled[0], table, axis=1)
    any_unfit = bool(unfit.any())
    digests: list[bytes | None] = []
    for first, count in runs:
        rows = slice(first, first + count)
        if first < 0 or count < 1 or rows.stop > len(table) or (any_unfit and unfit[rows].any()):
            digests.append(None)
        elif uniform:
            digests.append(hashlib.sha256(heading + table[rows].tobytes()).digest())
        else:
            kept = filled[rows].any(axis=0)
            digests.append(hashlib.sha256(_heading(names, kept) + table[rows, kept].tobytes()).digest())
    return digests


def _heading(names: list[str], kept: Bools) -> bytes:
    return ",".join(compress(names, kept[1:].tolist())).encode() + b"\n"


def _table(kind: Kind, series: Series, names: list[str]) -> tuple[NDArray[np.int32], Bools]:
    """Return the flags and counts of each row, and which rows hold something that is no whole count."""
    with np.errstate(invalid="ignore", over="ignore"):
        exact = series.matrix(names)
        exact *= np.array([SIGNED_COLUMNS[kind][name] for name in names]).reshape(-1, 1)
        whole = np.rint(exact)
        exact -= whole
        unfit = (np.abs(exact, out=exact) > _WHOLE_WITHIN) | (np.abs(whole) > LARGEST_VALUE)
    whole[np.isnan(whole) | unfit] = NO_VALUE
    table = np.empty((len(series), 1 + len(names)), dtype="<i4")
    table[:, 0], table[:, 1:] = series.flags, whole.T
    return table, unfit.any(axis=0) | (series.flags < 0) | (series.flags > 0xFFFF)
