"""Up to an hour of rows as one compressed block, for the embedded store.

Each line becomes the differences between neighbours, folded so that small ones of either sign
are small numbers. All low bytes come first, so the high bytes make long runs of zeros.
"""

import zlib

import numpy as np

from tishina.times import from_ms
from tishina_server.store.contract import DamagedError
from tishina_server.store.counts import ROW_FIELDS, Counts

_NO_VALUE = np.iinfo(np.int32).min
_BYTES = 4


def pack(counts: Counts, origin_ms: int) -> bytes:
    """Return the block of rows that start within an hour of `origin_ms`."""
    table = np.vstack([counts.start_ms - origin_ms, counts.table])
    steps = np.where(np.isnan(table), _NO_VALUE, table).astype("<i4", order="C")
    steps[:, 1:] -= steps[:, :-1].copy()  # wraps round, as the sum that undoes it does
    folded = ((steps << 1) ^ (steps >> 31)).astype("<i4", copy=False)
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    planes = folded.view(np.uint8).reshape(-1, _BYTES).T.tobytes()
    return (
        b"".join(
            packer.compress(planes[first : first + folded.size]) + packer.flush(zlib.Z_BLOCK)
            for first in range(0, len(planes), folded.size)
        )
        + packer.flush()
    )


def unpack(block: bytes, names: tuple[str, ...], origin_ms: int) -> Counts:
    """Undo `pack`, or raise `DamagedError`."""
    try:
        if names[: len(ROW_FIELDS)] != ROW_FIELDS:
            raise ValueError("its columns are not known")
        planes = np.frombuffer(zlib.decompress(block), np.uint8).reshape(_BYTES, -1)
        folded = np.stack(list(planes), axis=1).view("<u4").reshape(1 + len(names), -1)
    except (zlib.error, ValueError, TypeError) as error:
        raise DamagedError(
            f"the block of {from_ms(origin_ms):%Y-%m-%d %H:%M} UTC is damaged: {error}"
        ) from None
    whole = np.cumsum((folded >> 1) ^ -(folded & 1), axis=1, dtype=np.uint32).view(np.int32)
    table = np.where(whole == _NO_VALUE, np.nan, whole)
    return Counts(table[0] + origin_ms, names, table[1:])
