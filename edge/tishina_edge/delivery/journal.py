"""The seconds that are not yet in the outbox, in a file that outlasts a kill and a power cut.

The file has a fixed size, so it works on a full disk. Its first page is a header, and the rest a ring of
entries. Each is written at once, which is enough for a kill, and they are synced every few seconds. Writing
then goes on at the next page: a sync costs one page, and no page that has been synced is written again until
the ring comes round.
"""

import logging
import math
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import msgspec
import numpy as np

from tishina import wire
from tishina.quantities import QUANTITIES, Kind
from tishina.series import SECOND_MS, Series, Span, merged
from tishina.signing.digests import NO_VALUE
from tishina.wire import Measured
from tishina_edge.data_folder import write_atomically
from tishina_edge.delivery.gathered import Gathered
from tishina_edge.delivery.posting import Dating

# A power cut also loses the second being measured and the wait for the card, and may take 15 s in all.
SYNC_AFTER_S = 12.0

_PAGE_BYTES = 4096
_FILE_BYTES = 256 * _PAGE_BYTES  # twice the longest batch of noise, weather and vibration
_MARK = b"\xd7\x5e"
_FRAME = struct.Struct("<2sII")  # the mark, the length, and a CRC-32 that starts from the run's id
_RAW = -15  # deflate with no header

_Content = TypeVar("_Content")
_log = logging.getLogger(__name__)


class Status(msgspec.Struct, array_like=True):
    """How a run stands. `posted` is, for each kind, the node time up to which seconds have left the journal.

    The server has stored all from before `owed_from_ms`, which is UTC.
    """

    dating: Dating
    posted: dict[Kind, int]
    owed_from_ms: int
    stopped: bool = False


class Past(NamedTuple):
    """What the journal holds of the last run. Some of the seconds may have been posted."""

    run: int
    windscreen: bool
    status: Status
    sample: int
    gathered: Gathered


class _Header(msgspec.Struct, array_like=True):
    version: Literal[1]
    run: int
    windscreen: bool
    scales: dict[Kind, dict[str, int]]
    status: Status


class _Rows(msgspec.Struct, array_like=True):
    """Consecutive seconds. `counts` has every column of the header, with all low bytes first."""

    kind: Kind
    start_s: int
    flags: list[int]
    counts: bytes


class _Entry(msgspec.Struct, array_like=True):
    number: int
    sample: int
    seconds: list[_Rows]
    weather: list[_Rows]
    calibrations: list[Span]
    status: Status | None


class Journal:
    """Writes the journal of one run, in place of the last. A disk that fails is logged, and never raises."""

    def __init__(self, path: Path, run: int, status: Status, *, windscreen: bool) -> None:
        self._path, self._run, self._file = path, run, -1
        scales = {kind: {name: each.scale for name, each in its.items()} for kind, its in QUANTITIES.items()}
        self._header = _Header(1, run, windscreen, scales, status)
        self._place, self._number, self._unsynced_s, self._failed = _PAGE_BYTES, 0, math.inf, False
        self._status: Status | None = None
        self._weather = Series.empty()
        self._open()

    def add(self, gathered: Gathered, status: Status, *, sample: int, now_s: float) -> None:
        """Write new seconds, and the weather where it differs from what was last written."""
        self._number += 1
        entry = _Entry(
            self._number,
            sample,
            [_packed(kind, run) for kind, series in gathered.seconds for run in series.runs()],
            [_packed("weather", run) for run in self._changed(gathered.weather).runs()],
            list(gathered.calibrations),
            None if status == self._status else status,
        )
        frame = _framed(entry, self._run)
        if self._place + len(frame) > _FILE_BYTES:
            self._place = _PAGE_BYTES
        self._unsynced_s = min(self._unsynced_s, now_s)
        if self._file >= 0:
            try:
                os.pwrite(self._file, frame, self._place)
            except OSError as error:
                self._fail(error)
            else:
                self._place, self._status = self._place + len(frame), status

    def sync(self, now_s: float = math.inf) -> None:
        """Have the entries reach the card, if the oldest has waited long enough by `now_s`."""
        if self._unsynced_s == math.inf or now_s - self._unsynced_s < SYNC_AFTER_S:
            return
        self._unsynced_s, self._status = math.inf, None
        self._place = -(-self._place // _PAGE_BYTES) * _PAGE_BYTES
        if self._file < 0:
            self._open()
            return
        try:
            _sync(self._file)
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        """Sync, and release the file."""
        self.sync()
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def _open(self) -> None:
        header = _framed(self._header, 0)
        try:
            if not self._path.exists() or self._path.stat().st_size != _FILE_BYTES:
                write_atomically(self._path, bytes(_FILE_BYTES))
            self._file = os.open(self._path, os.O_WRONLY)
            os.pwrite(self._file, header, 0)
            _sync(self._file)
            _forget_cached(self._file)
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        if not self._failed:
            _log.error(
                "%s cannot be written (%s); a kill would lose the batch being gathered", self._path, error
            )
        self._failed, self._weather = True, Series.empty()

    def _changed(self, weather: Series) -> Series:
        if not len(weather):
            return weather
        names = QUANTITIES["weather"]
        weather = weather.with_columns({name: weather.column(name) for name in names})
        counts = dict(zip(weather.columns, wire.to_counts("weather", weather), strict=True))
        before, self._weather = self._weather, weather.with_columns(counts)
        unknown = np.full((len(names), 1), np.nan)  # for the row −1
        old, new = np.hstack([before.matrix(names), unknown]), self._weather.matrix(names)
        old = old[:, before.row_at(weather.start_ms)]
        return weather.take(np.asarray(((old != new) & ~(np.isnan(old) & np.isnan(new))).any(axis=0)))


def read_journal(path: Path) -> Past | None:
    """Return all that can be read of a journal; None if it has no header."""
    try:
        with path.open("rb") as file:
            content = file.read(_FILE_BYTES)
    except OSError:
        return None
    if not (header := next(_unframed(content[:_PAGE_BYTES], 0, _Header), None)):
        return None
    entries = sorted(_unframed(content[_PAGE_BYTES:], header.run, _Entry), key=lambda entry: -entry.number)
    status = next((entry.status for entry in entries if entry.status), header.status)

    def rows(kind: Kind, blocks: list[_Rows], since_ms: int) -> Series:
        wanted = [each for each in blocks if (each.start_s + len(each.flags)) * SECOND_MS > since_ms]
        return Series.join(_unpacked(each, header.scales[kind]) for each in wanted if each.kind == kind)

    blocks = [each for entry in entries for each in entry.seconds]
    found = [Measured(kind, rows(kind, blocks, status.posted.get(kind, 0))) for kind in header.scales]
    seconds = [part for part in found if len(part.series)]
    since_ms = min((series.span.start_ms for _, series in seconds), default=wire.LATEST_S * SECOND_MS)
    weather = rows("weather", [each for entry in entries for each in entry.weather], since_ms)  # newest wins
    weather = weather.take(np.asarray(~np.isnan(weather.matrix(weather.columns)).all(axis=0)))
    calibrations = merged(span for entry in entries for span in entry.calibrations)
    sample = entries[0].sample if entries else 0
    return Past(header.run, header.windscreen, status, sample, Gathered(seconds, weather, calibrations))


def _sync(file: int) -> None:
    getattr(os, "fdatasync", os.fsync)(file)


def _forget_cached(file: int) -> None:
    """Linux may cache a file that was written or read whole in large pieces, and writes back whole pieces."""
    with suppress(AttributeError):
        os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)


def _packed(kind: Kind, run: Series) -> _Rows:
    every = Series(
        run.start_ms, run.duration_ms, run.flags, {name: run.column(name) for name in QUANTITIES[kind]}
    )
    counts = np.nan_to_num(wire.to_counts(kind, every), nan=NO_VALUE).astype("<i4")
    planes = counts.reshape(-1, 1).view(np.uint8).T.tobytes()
    return _Rows(kind, int(run.start_ms[0]) // SECOND_MS, run.flags.tolist(), planes)


def _unpacked(rows: _Rows, scales: Mapping[str, int]) -> Series:
    planes = np.frombuffer(rows.counts, np.uint8).reshape(4, -1)
    lines = np.ascontiguousarray(planes.T).view("<i4").reshape(len(scales), len(rows.flags))
    columns = {
        name: np.where(line == NO_VALUE, np.nan, line / scale)
        for (name, scale), line in zip(scales.items(), lines, strict=True)
        if name in QUANTITIES[rows.kind]
    }
    return Series.regular(rows.start_s * SECOND_MS, columns, flags=rows.flags)


def _framed(content: object, run: int) -> bytes:
    body = zlib.compress(msgspec.msgpack.encode(content), wbits=_RAW)
    return _FRAME.pack(_MARK, len(body), zlib.crc32(body, run)) + body


def _unframed(content: bytes, run: int, kind: type[_Content]) -> Iterator[_Content]:
    place = content.find(_MARK)
    while 0 <= place <= len(content) - _FRAME.size:
        _, length, crc = _FRAME.unpack_from(content, place)
        end = place + _FRAME.size + length
        if length and end <= len(content) and zlib.crc32(body := content[end - length : end], run) == crc:
            with suppress(zlib.error, msgspec.DecodeError):
                yield msgspec.msgpack.decode(zlib.decompress(body, wbits=_RAW), type=kind)
            place = end - 1
        place = content.find(_MARK, place + 1)
