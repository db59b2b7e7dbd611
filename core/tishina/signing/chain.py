"""Form 1 of the chain that a node signs: its links, their text and hash, and their signatures.

docs/wire-format.md is the specification.
"""

import hashlib
import math
import re
import secrets
from collections.abc import Sequence
from typing import NamedTuple, cast

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from tishina import wire
from tishina.errors import InputError
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span
from tishina.signing.digests import run_digest
from tishina.text import Text

FORM = 1
STOP = "stop"  # the chain ends cleanly with this link
PENDING = "pending"  # as of this link, the node has measurements that it cannot date, and so has not signed

_FIRST_LINE = f"tishina-chain {FORM}"
_NUMBER, _HEX, _CHAIN = r"(?:0|[1-9][0-9]{0,15})", r"[0-9a-f]{64}", wire.CHAIN_PATTERN
_TEXT = re.compile(
    rf"{_FIRST_LINE}\nnode {wire.ID_PATTERN[1:-1]}\nkey {_HEX}\nlink {_CHAIN} {_NUMBER}\n"
    rf"previous (?:none|{_CHAIN} {_NUMBER} {_HEX})\n"
    rf"(?:rows (?:noise|vibration|weather)(?: {_NUMBER}){{3}} {_HEX}\n)*"
    rf"(?:check(?: {_NUMBER}){{5}} (?:none|{_NUMBER}) {_HEX}\n)*"
    rf"(?:fault {_NUMBER} {_NUMBER}\n)*"
    rf"(?:note {wire.NOTE_PATTERN}\n)*"
)
_GAP = re.compile(r"gap ([0-9]{1,10}) ([0-9]{1,10}) ([a-z_]+)")


class Head(NamedTuple):
    """A link's place and hash. It stands for that link and all before it."""

    chain: str
    seq: int
    hash: bytes


class Rows(NamedTuple):
    """The statement that a node measured `length` consecutive rows with this digest."""

    kind: Kind
    start_s: int
    step_s: int
    length: int
    digest: bytes

    @classmethod
    def of(cls, kind: Kind, run: Series) -> "Rows":
        """Return the statement of one run, as `wire.decode` or `wire.as_sent` gives it."""
        if (digest := run_digest(kind, run)) is None:
            raise ValueError("the run holds values that no message can carry")
        start_s, step_s = int(run.start_ms[0]) // SECOND_MS, int(run.duration_ms[0]) // SECOND_MS
        return cls(kind, start_s, step_s, len(run), digest)

    @property
    def span(self) -> Span:
        """The time that the rows cover."""
        return Span(self.start_s * SECOND_MS, (self.start_s + self.step_s * self.length) * SECOND_MS)


class Check(NamedTuple):
    """The statement of a calibration check. Its figures are thousandths of a dB, a Hz and a hPa."""

    time_s: int
    reference: int
    reading: int
    adjusted: int
    frequency: int
    pressure: int | None
    digest: bytes

    @classmethod
    def of(cls, check: wire.Calibration) -> "Check":
        """Return the statement of a check. Who made it, and with what, are only in the digest."""
        return cls(
            check.time,
            _thousandths(check.reference_db),
            _thousandths(check.reading_db),
            _thousandths(check.adjusted_db),
            _thousandths(check.frequency_hz),
            None if check.pressure_hpa is None else _thousandths(check.pressure_hpa),
            hashlib.sha256(f"{check.who}\n{check.calibrator}".encode()).digest(),
        )


class Gap(NamedTuple):
    """Time whose measurements a node has lost. `cause` is kill, power, disk, damage, or a later release's."""

    span: Span
    cause: str

    @property
    def note(self) -> str:
        """The note that puts it on record."""
        start_ms, end_ms = self.span.widened(SECOND_MS)
        return f"gap {start_ms // SECOND_MS} {end_ms // SECOND_MS} {self.cause}"


class Link(NamedTuple):
    """What a node states in one message. At seq 0, `previous` is the end of an earlier chain, or None."""

    node: str
    key: bytes
    chain: str
    seq: int
    previous: Head | None
    rows: tuple[Rows, ...] = ()
    checks: tuple[Check, ...] = ()
    faults: tuple[Span, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def from_text(cls, text: str) -> "Link":
        """Undo `text`. Raise `InputError` for anything that is not exactly a link's text."""
        if not _TEXT.fullmatch(text):
            raise InputError(Text(f"not a link of form {FORM}", f"это не звено цепочки формы {FORM}"))
        _, node, key, place, before, *rest = (line.split(" ") for line in text.splitlines())
        previous = Head(before[1], int(before[2]), bytes.fromhex(before[3])) if before[2:] else None
        rows, checks, faults, notes = [], [], [], []
        for name, *words in rest:
            if name == "rows":
                kind, start, step, length, digest = words
                rows.append(Rows(cast(Kind, kind), int(start), int(step), int(length), bytes.fromhex(digest)))
            elif name == "check":
                time_s, reference, reading, adjusted, frequency = map(int, words[:5])
                pressure, whose = None if words[5] == "none" else int(words[5]), bytes.fromhex(words[6])
                checks.append(Check(time_s, reference, reading, adjusted, frequency, pressure, whose))
            elif name == "fault":
                faults.append(Span(int(words[0]) * SECOND_MS, int(words[1]) * SECOND_MS))
            else:
                notes.append(" ".join(words))
        opening = cls(node[1], bytes.fromhex(key[1]), place[1], int(place[2]), previous)
        _refuse_misplaced(opening)
        return opening._replace(
            rows=tuple(rows), checks=tuple(checks), faults=tuple(faults), notes=tuple(notes)
        )

    def text(self) -> str:
        """Return the canonical text, which is ASCII."""
        before = self.previous
        lines = [
            f"{_FIRST_LINE}\nnode {self.node}\nkey {self.key.hex()}\nlink {self.chain} {self.seq}\n",
            f"previous {before.chain} {before.seq} {before.hash.hex()}\n" if before else "previous none\n",
        ]
        for kind, start_s, step_s, length, digest in self.rows:
            lines.append(f"rows {kind} {start_s} {step_s} {length} {digest.hex()}\n")
        for check in self.checks:
            figures = " ".join("none" if figure is None else str(figure) for figure in check[:6])
            lines.append(f"check {figures} {check.digest.hex()}\n")
        for start_ms, end_ms in self.faults:
            lines.append(f"fault {start_ms // SECOND_MS} {end_ms // SECOND_MS}\n")
        for note in self.notes:
            lines.append(f"note {note}\n")
        return "".join(lines)

    def head(self) -> Head:
        """Return this link's place and hash."""
        return Head(self.chain, self.seq, hashlib.sha256(self.text().encode()).digest())

    def gaps(self) -> list[Gap]:
        """Return the losses that its notes put on record."""
        return gaps_in(self.notes)


class SignedLink(NamedTuple):
    """A link whose `signature` of `head.hash` is good."""

    link: Link
    head: Head
    signature: bytes


class Signer:
    """Signs one new chain, which `follows` the last link of an earlier one. `head` is the latest link.

    Without a `key` it makes one.
    """

    def __init__(self, node: str, key: Ed25519PrivateKey | None = None, follows: Head | None = None) -> None:
        self._key = key or Ed25519PrivateKey.generate()
        self.node = node
        self.public_key = self._key.public_key().public_bytes_raw()
        self.chain = secrets.token_hex(8)
        self.head = follows

    def sign(self, content: wire.Received, notes: Sequence[str] = ()) -> wire.Received:
        """Return `content` as the next link, with its rows as the receiver will see them."""
        before, content = self.head, content._replace(parts=wire.as_sent(content.parts))
        seq = before.seq + 1 if before and before.chain == self.chain else 0
        opening = Link(self.node, self.public_key, self.chain, seq, before, notes=tuple(notes))
        self.head = _stating(opening, content).head()
        signed = wire.Signed(
            key=self.public_key,
            chain=self.chain,
            seq=seq,
            signature=self._key.sign(self.head.hash),
            previous=before.hash if before else None,
            follows=(before.chain, before.seq) if before and not seq else None,
            notes=opening.notes,
        )
        return content._replace(signed=signed)

    def message(self, content: wire.Received, notes: Sequence[str] = ()) -> bytes:
        """Return the payload that carries `content` as the next link."""
        return wire.encode(**self.sign(content, notes)._asdict())


def checked_link(node: str, received: wire.Received) -> SignedLink | None:
    """Return the link of a message from `node`, or None if it is unsigned.

    Raise `InputError` if the signature does not cover exactly this content, from this node.
    """
    if (signed := received.signed) is None:
        return None
    place = signed.follows or ((signed.chain, signed.seq - 1) if signed.seq else None)
    if (place is None) != (signed.previous is None) or (signed.seq and signed.follows):
        raise _misplaced()
    previous = Head(*place, signed.previous) if place and signed.previous else None
    link = _stating(Link(node, signed.key, signed.chain, signed.seq, previous, notes=signed.notes), received)
    _refuse_misplaced(link)
    head = link.head()
    if not signature_holds(signed.key, head.hash, signed.signature):
        cause = Text(
            "the signature does not match the message and this node's id",
            "подпись не соответствует сообщению и идентификатору поста",
        )
        raise InputError(cause, place="signed")
    return SignedLink(link, head, signed.signature)


def signature_holds(key: bytes, link_hash: bytes, signature: bytes) -> bool:
    """Say whether the owner of the public `key` signed this hash."""
    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, link_hash)
    except (InvalidSignature, ValueError):
        return False
    return True


def fingerprint(key: bytes) -> str:
    """Return a public key as people compare it: the first half of its SHA-256, in eight groups."""
    return hashlib.sha256(key).digest()[:16].hex("-", 2)


def gaps_in(notes: Sequence[str]) -> list[Gap]:
    """Return the losses that `notes` put on record."""
    found = (match.groups() for match in map(_GAP.fullmatch, notes) if match)
    gaps = (Gap(Span(int(start) * SECOND_MS, int(end) * SECOND_MS), cause) for start, end, cause in found)
    return [gap for gap in gaps if gap.span.start_ms < gap.span.end_ms]


def _stating(link: Link, content: wire.Received) -> Link:
    return link._replace(
        rows=tuple(Rows.of(*part) for part in content.parts),
        checks=tuple(map(Check.of, content.calibrations)),
        faults=tuple(content.faults),
    )


def _refuse_misplaced(link: Link) -> None:
    before = link.previous
    if link.seq and (before is None or (before.chain, before.seq) != (link.chain, link.seq - 1)):
        raise _misplaced()
    if not link.seq and before and before.chain == link.chain:
        raise _misplaced()


def _misplaced() -> InputError:
    cause = Text(
        "a link must name the one before it, and the first of a chain only another chain's",
        "звено должно ссылаться на предыдущее, а первое звено цепочки — только на другую цепочку",
    )
    return InputError(cause, place="signed")


def _thousandths(value: float) -> int:
    return math.floor(value * 1000 + 0.5)
