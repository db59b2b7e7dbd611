"""A site's seal: one digest over its nodes' chains, its history, its results and the seal before."""

import datetime
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import msgspec

from tishina.compliance.history import Standing
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import standing_of
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.series import Span

SEALS_FILE = "seals.jsonl"

_Count = Annotated[int, msgspec.Meta(ge=0)]
_Millis = Annotated[int, msgspec.Meta(ge=0, lt=253_000_000_000_000)]  # what a date can show


class SealedLink(msgspec.Struct, frozen=True):
    """A link of a node's chain. Its hash fixes all the links before it. `span` is that of its own rows."""

    node: str
    key: str
    chain: str
    seq: int
    hash: str
    span: tuple[_Millis, _Millis] | None

    def touches(self, spans: Iterable[Span]) -> bool:
        """Say whether its rows lie in any of `spans`."""
        return self.span is not None and any(span.overlap(Span(*self.span)) for span in spans)


class SealedResult(msgspec.Struct, frozen=True):
    """A period's result. `standing` is None if the period once had one, and now has no data."""

    point: str
    date: datetime.date
    period: PeriodName
    standing: Standing | None
    coverage: Annotated[float, msgspec.Meta(ge=0)] = 0.0

    @classmethod
    def of(cls, point: str, verdict: Verdict) -> "SealedResult":
        """Return as much of a verdict as a seal keeps."""
        return cls(point, verdict.date, verdict.period, standing_of(verdict), round(verdict.coverage, 6))

    @property
    def key(self) -> tuple[str, datetime.date, PeriodName]:
        """Its point and period."""
        return self.point, self.date, self.period


class Statement(msgspec.Struct, frozen=True, kw_only=True):
    """What a seal says. `date` is the site's, and `keys` are fingerprints by node.

    `links` and `results` hold only what no earlier seal does: the chains' heads, the periods that have
    ended or changed, and the link at which each unbroken stretch of a chain leaves such a period.
    """

    version: Literal[1] = 1
    site: str
    number: _Count
    date: datetime.date
    made_ms: _Millis
    previous: str
    history_lines: _Count
    history: str
    keys: dict[str, list[str]]
    links: list[SealedLink]
    results: list[SealedResult]


@dataclass(frozen=True)
class Seal:
    """A statement as the very text that is hashed, and a time-stamp service's answer, if any."""

    document: str
    stamp: bytes | None = None

    @classmethod
    def of(cls, statement: Statement) -> "Seal":
        """Seal a statement."""
        return cls(msgspec.json.encode(statement).decode())

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the document, which is what leaves the plant."""
        return hashlib.sha256(self.document.encode()).hexdigest()

    @cached_property
    def statement(self) -> Statement:
        """What it says."""
        return msgspec.json.decode(self.document, type=Statement)

    @property
    def is_readable(self) -> bool:
        """False for a document that has been damaged."""
        try:
            return bool(self.statement)
        except msgspec.DecodeError:
            return False


class _Line(msgspec.Struct, omit_defaults=True):
    document: str
    stamp: bytes | None = None


def encode_seals(seals: Iterable[Seal]) -> bytes:
    """Return the contents of a bundle's `SEALS_FILE`."""
    return msgspec.json.Encoder().encode_lines([_Line(seal.document, seal.stamp) for seal in seals])


def decode_seals(content: bytes) -> list[Seal]:
    """Read what `encode_seals` wrote."""
    try:
        lines = msgspec.json.Decoder(_Line).decode_lines(content)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        cause = phrase("not a list of seals: {x}", "это не список пломб: {x}", x=str(error))
        raise InputError(cause, source=SEALS_FILE) from None
    return [Seal(line.document, line.stamp) for line in lines]
