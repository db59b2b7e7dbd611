"""The messages between node and server: columnar JSON, optionally zlib-compressed.

docs/wire-format.md is the specification. Fields and columns that a reader does not know are ignored.
"""

import hashlib
import math
import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import msgspec
import numpy as np
from msgspec import Meta

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, SECOND_MS, Series, Span

VERSION = 1
MAX_MESSAGE_BYTES = 1 << 20  # as sent, and again after decompression
MAX_ROWS = 3600
MAX_RUNS = 1024  # room for ten minutes in which every other second is missing
MAX_REPORTS = 32
MAX_WORDS = 200
MAX_AHEAD_MS = DAY_MS
MAX_FAULT_MS = DAY_MS
ID_PATTERN = r"^[a-z0-9][a-z0-9_-]{0,62}$"
CHAIN_PATTERN = r"[0-9a-f]{16}"
NOTE_PATTERN = r"[ -~]{1,200}"
LARGEST_VALUE = 2**31 - 1
EARLIEST_S, LATEST_S = 946_684_800, 4_102_444_800  # the years 2000 and 2100

_Value = Annotated[int, Meta(ge=-2 * LARGEST_VALUE, le=2 * LARGEST_VALUE)]  # or a difference of two
_Count = Annotated[int, Meta(ge=0, le=2**53)]
_Time = Annotated[int, Meta(ge=EARLIEST_S, le=LATEST_S, description="Unix time")]
_Level = Annotated[float, Meta(ge=0, le=200)]
# In Python, $ alone would let a final line break through.
_Words = Annotated[str, Meta(max_length=MAX_WORDS, pattern=r"^[^\x00-\x1f]*$(?!\n)")]
_Chain = Annotated[str, Meta(pattern=rf"^{CHAIN_PATTERN}$(?!\n)", description="A chain's id")]
_Note = Annotated[str, Meta(pattern=rf"^{NOTE_PATTERN}$(?!\n)")]
_Bytes32 = Annotated[bytes, Meta(min_length=32, max_length=32)]


class Run(msgspec.Struct, omit_defaults=True):
    """Consecutive intervals of one kind. Each column has one value per entry of `flags`."""

    kind: Kind
    start: _Time
    flags: Annotated[list[Annotated[int, Meta(ge=0, le=0xFFFF)]], Meta(min_length=1, max_length=MAX_ROWS)]
    columns: dict[str, list[_Value | None]]
    step: Annotated[int, Meta(ge=1, le=3600, description="Length of each interval in seconds")] = 1
    delta: Annotated[bool, Meta(description="Each number is added to those before it in its column")] = False


class Alarm(msgspec.Struct, omit_defaults=True, frozen=True):
    """Something that is wrong at a node. `tishina.alarms` words the codes; a reader may meet new ones."""

    code: Annotated[str, Meta(pattern=r"^[a-z][a-z0-9_]{0,39}$(?!\n)")]
    detail: _Words = ""
    detail_ru: Annotated[_Words, Meta(description="The detail in Russian, if it differs")] = ""


class Health(msgspec.Struct, omit_defaults=True):
    """A node's state. `time` is absent while its clock is not set."""

    version: _Words
    time: _Time | None = None
    simulated: bool = False
    uptime_s: _Count | None = None
    clock: Annotated[_Words, Meta(description="What dates the seconds: ntp, server, system or unset")] = ""
    disk_free_mb: _Count | None = None
    outbox_messages: _Count | None = None
    outbox_bytes: _Count | None = None
    refused_messages: _Count | None = None
    dropped: Annotated[
        list[tuple[_Count, _Count]],
        Meta(max_length=MAX_REPORTS, description="The latest spans of Unix time lost to a full disk"),
    ] = []
    temperature_c: Annotated[float, Meta(ge=-100, le=200)] | None = None
    sensors: Annotated[dict[_Words, bool], Meta(max_length=MAX_REPORTS, description="True if it works")] = {}
    alarms: Annotated[list[Alarm], Meta(max_length=MAX_REPORTS)] = []


class Calibration(msgspec.Struct, omit_defaults=True):
    """A check against a calibrator (MUK 4.3.2194-07 §1.18)."""

    time: _Time
    reference_db: Annotated[_Level, Meta(description="The calibrator's level, corrected for air pressure")]
    reading_db: Annotated[_Level, Meta(description="What the node read before any adjustment")]
    adjusted_db: Annotated[_Level, Meta(description="What it read afterwards; reading_db if not adjusted")]
    frequency_hz: Annotated[float, Meta(ge=20, le=20_000)]
    who: _Words = ""
    calibrator: Annotated[_Words, Meta(description="Its type and serial number")] = ""
    pressure_hpa: Annotated[float, Meta(ge=500, le=1100)] | None = None


class Signed(msgspec.Struct, omit_defaults=True, frozen=True):
    """What makes a batch a link of its node's chain. `tishina.signing.chain` has the form."""

    key: Annotated[_Bytes32, Meta(description="The node's public Ed25519 key")]
    chain: _Chain
    seq: _Count
    signature: Annotated[bytes, Meta(min_length=64, max_length=64)]
    previous: Annotated[_Bytes32, Meta(description="The hash of the link before")] | None = None
    follows: Annotated[tuple[_Chain, _Count], Meta(description="At seq 0: that link's place")] | None = None
    notes: Annotated[tuple[_Note, ...], Meta(max_length=MAX_REPORTS)] = ()


class Batch(msgspec.Struct, omit_defaults=True):
    """What a node publishes on tishina/NODE/data."""

    v: Literal[1]
    runs: Annotated[list[Run], Meta(max_length=MAX_RUNS)]
    health: Health | None = None
    calibrations: Annotated[list[Calibration], Meta(max_length=MAX_REPORTS)] = []
    boot: Annotated[_Words, Meta(description="Changes whenever the node's computer starts")] = ""
    sample: Annotated[_Count, Meta(description="Samples captured since the node's program started")] = 0
    faults: Annotated[
        list[tuple[_Time, _Time]],
        Meta(max_length=MAX_REPORTS, description="Spans of noise that have proved faulty since it was sent"),
    ] = []
    signed: Signed | None = None


class Ack(msgspec.Struct, omit_defaults=True):
    """The server's answer on tishina/NODE/ack. `id` is the `message_id` of what it answers."""

    v: int
    id: str
    status: Literal["stored", "refused"]
    reason: str = ""
    time_ms: Annotated[_Count, Meta(description="The server's clock, for a node with no other")] | None = None
    lacks: Annotated[
        list[tuple[_Chain, _Count, _Count]],
        Meta(max_length=MAX_REPORTS, description="Links to send again: a chain, its first and its last seq"),
    ] = []


class Status(msgspec.Struct):
    """Retained on tishina/NODE/status: online when the node connects, offline as its last will."""

    v: Literal[1]
    online: bool


class Measured(NamedTuple):
    """A series and what it measures."""

    kind: Kind
    series: Series


class Received(NamedTuple):
    """All that one message carries."""

    parts: list[Measured]
    health: Health | None = None
    calibrations: Sequence[Calibration] = ()
    boot: str = ""
    sample: int = 0
    faults: Sequence[Span] = ()
    signed: Signed | None = None


def topic(node: str, leaf: str) -> str:
    """Return one of a node's topics: "data", "status" or "ack"."""
    return f"tishina/{node}/{leaf}"


def is_id(name: str) -> bool:
    """Say whether `name` may name a node, point or site. Ids are safe in topics, paths and queries."""
    return re.fullmatch(ID_PATTERN, name) is not None


def words(text: str) -> str:
    """Return `text` as a message may carry it: on one line, and no longer than `MAX_WORDS`."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]+", " ", text)[:MAX_WORDS]


def message_id(payload: bytes) -> str:
    """Return the name of a message. It comes from the bytes, so even garbage can be refused by name."""
    return hashlib.sha256(payload).hexdigest()[:24]


def encode(
    parts: Sequence[Measured],
    *,
    health: Health | None = None,
    calibrations: Sequence[Calibration] = (),
    boot: str = "",
    sample: int = 0,
    faults: Sequence[Span] = (),
    signed: Signed | None = None,
    compress: bool = True,
) -> bytes:
    """Return one message that carries `parts`, whose rows must be whole seconds.

    To `compress` it, values go as differences, which zlib packs a quarter smaller.
    """
    runs = [_to_run(kind, run, delta=compress) for kind, series in parts for run in series.runs()]
    faults_s = [(span.start_ms // SECOND_MS, span.end_ms // SECOND_MS) for span in faults]
    document = msgspec.json.encode(Batch(1, runs, health, list(calibrations), boot, sample, faults_s, signed))
    return zlib.compress(document) if compress else document


def as_sent(parts: Sequence[Measured]) -> list[Measured]:
    """Return `parts` as their receiver will see them: one for each run, and rounded to whole counts."""
    return [Measured(kind, _rounded(kind, run)) for kind, series in parts for run in series.runs()]


def decode(payload: bytes, *, now_ms: int) -> Received:
    """Return the content of a message, or raise `InputError` with the reason for refusing it."""
    try:
        batch = msgspec.json.decode(_inflate(payload), type=Batch)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"not a version {VERSION} batch: {error}") from None
    for index, check in enumerate(batch.calibrations):
        _refuse_future(check.time, f"calibrations[{index}]", now_ms)
    parts = [_from_run(run, f"runs[{index}]", now_ms) for index, run in enumerate(batch.runs)]
    faults = [_fault(*span_s, f"faults[{index}]", now_ms) for index, span_s in enumerate(batch.faults)]
    return Received(parts, batch.health, batch.calibrations, batch.boot, batch.sample, faults, batch.signed)


def _fault(start_s: int, end_s: int, place: str, now_ms: int) -> Span:
    _refuse_future(end_s, place, now_ms)
    if not 0 < (end_s - start_s) * SECOND_MS <= MAX_FAULT_MS:
        raise InputError("it must last from a second to a day", place=place)
    return Span(start_s * SECOND_MS, end_s * SECOND_MS)


def _refuse_future(end_s: int, place: str, now_ms: int) -> None:
    if end_s * SECOND_MS > now_ms + MAX_AHEAD_MS:
        raise InputError("it ends over a day in the future; check the node's clock", place=place)


def _inflate(payload: bytes) -> bytes:
    if len(payload) <= MAX_MESSAGE_BYTES and payload[:1] == b"\x78":  # zlib's header; JSON never starts so
        inflater = zlib.decompressobj()
        try:
            payload = inflater.decompress(payload, MAX_MESSAGE_BYTES + 1)
        except zlib.error as error:
            raise InputError(f"damaged zlib stream: {error}") from None
        if len(payload) <= MAX_MESSAGE_BYTES and not inflater.eof:
            raise InputError("the zlib stream is cut short")
    if len(payload) > MAX_MESSAGE_BYTES:
        raise InputError(f"the message is over {MAX_MESSAGE_BYTES} bytes; send fewer seconds at a time")
    return payload


def _scales(kind: Kind, names: Iterable[str]) -> Floats:
    return np.array([QUANTITIES[kind][name].scale for name in names], dtype=np.float64).reshape(-1, 1)


def to_counts(kind: Kind, run: Series) -> Floats:
    """Return a line of whole numbers for each column. One that a message cannot carry is NaN."""
    scaled = run.matrix(run.columns) * _scales(kind, run.columns)
    return np.where(np.abs(scaled) <= LARGEST_VALUE, np.rint(scaled), np.nan)


def _rounded(kind: Kind, run: Series) -> Series:
    values = to_counts(kind, run) / _scales(kind, run.columns)
    return replace(run, columns=dict(zip(run.columns, values, strict=True)))


def _to_run(kind: Kind, run: Series, *, delta: bool) -> Run:
    lines = zip(run.columns, to_counts(kind, run).tolist(), strict=True)
    columns = {name: _to_numbers(line, delta=delta) for name, line in lines}
    return Run(
        kind=kind,
        start=int(run.start_ms[0]) // SECOND_MS,
        step=int(run.duration_ms[0]) // SECOND_MS,
        flags=run.flags.tolist(),
        columns={name: counts for name, counts in columns.items() if counts.count(None) < len(counts)},
        delta=delta,
    )


def _to_numbers(counts: list[float], *, delta: bool) -> list[int | None]:
    numbers: list[int | None] = []
    base = 0
    for count in counts:
        if math.isnan(count):
            numbers.append(None)
        else:
            numbers.append(int(count) - base)
            base = int(count) if delta else 0
    return numbers


def _from_run(run: Run, place: str, now_ms: int) -> Measured:
    quantities = QUANTITIES[run.kind]
    known = {name: counts for name, counts in run.columns.items() if name in quantities}
    for name, counts in known.items():
        if len(counts) != len(run.flags):
            raise InputError(f"{name} has {len(counts)} values for {len(run.flags)} flags", place=place)
    _refuse_future(run.start + run.step * len(run.flags), place, now_ms)
    values = np.array(list(known.values()), dtype=np.float64).reshape(len(known), len(run.flags))
    if run.delta:
        values = np.where(np.isnan(values), np.nan, np.nancumsum(values, axis=1))
    if (too_large := (np.abs(values) > LARGEST_VALUE).any(axis=1)).any():
        raise InputError(f"{list(known)[too_large.argmax()]} is beyond ±{LARGEST_VALUE}", place=place)
    values /= _scales(run.kind, known)
    columns = dict(zip(known, values, strict=True))
    return Measured(
        run.kind,
        Series.regular(run.start * SECOND_MS, columns, flags=run.flags, step_ms=run.step * SECOND_MS),
    )
