"""Signs what goes into the outbox, and keeps the head of the chain in the same transactions."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tishina import wire
from tishina.errors import InputError
from tishina.series import SECOND_MS, Span
from tishina.signing.chain import PENDING, STOP, Gap, Head, Signer, checked_link, fingerprint
from tishina.text import Text, in_language
from tishina_edge.data_folder import KEY, OUTBOX, only_user_of
from tishina_edge.delivery.key_file import node_key
from tishina_edge.delivery.outbox import Outbox, Place
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.outbox_tables import read_record, write_record

HEAD = "head"  # the setting that holds the latest link

_SIGN_AT_A_TIME = 25
_GAPS_IN_A_LINK = wire.MAX_REPORTS - 1
_NOTHING = wire.Received([])

_log = logging.getLogger(__name__)


class _Latest(NamedTuple):
    node: str
    key: bytes
    head: Head


def content_span(content: wire.Received) -> Span | None:
    """Return the time that a message's rows cover, if it has any."""
    spans = [series.span for _, series in content.parts]
    return Span(min(span.start_ms for span in spans), max(span.end_ms for span in spans)) if spans else None


@contextmanager
def signing_history(data: Path, node: str) -> Iterator[Signer]:
    """Yield a signer with the key of a stopped node, whose next chain will follow its last link."""
    with closing(Outbox(data / OUTBOX)) as outbox, only_user_of(data):
        keeper = ChainKeeper(outbox, node)
        assert keeper.signer
        yield keeper.signer
        keeper.save_head()


class ChainKeeper:
    """Begins a new chain, which follows the last one in `outbox`. Threads may share it.

    If the key cannot be used and it `needs_key`, it raises `InputError`. Otherwise `problem` says why,
    and messages wait unsigned. `due` says that some may be waiting for `sign_some`.
    """

    def __init__(self, outbox: Outbox, node: str, *, needs_key: bool = True) -> None:
        self.outbox = outbox
        self.signer: Signer | None = None
        self.problem: Text | None = None
        self.due = True
        self._node, self._lock, self._pending = node, RLock(), False
        self._key: Ed25519PrivateKey | None = None
        try:
            self._key = node_key(outbox.file.path.with_name(KEY))
        except InputError as error:
            if needs_key:
                raise
            self.problem = Text(*(f"{KEY} {in_language(error.cause, lang)}" for lang in ("en", "ru")))
        else:
            self.signer = Signer(node, self._key)
            with suppress(DiskError):
                self._follow(self.signer)

    @property
    def fingerprint(self) -> str:
        """The fingerprint of the node's key; empty if that cannot be used."""
        return fingerprint(self.signer.public_key) if self.signer else ""

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Do the outbox's transaction. If it fails, the links that were signed in it never were."""
        with self._lock:
            signer, head = self.signer, self.signer.head if self.signer else None
            try:
                with self.outbox.file.transaction():
                    yield
            except BaseException:
                self.signer = signer
                if signer:
                    signer.head = head
                raise

    def put(self, content: wire.Received, notes: Sequence[str] = ()) -> None:
        """Keep dated `content` as the next link, or raise `DiskError`."""
        with self.transaction():
            if not self.signer:
                self.outbox.put(wire.encode(**content._asdict()), content_span(content))
                return
            self._pending = self.outbox.pending()
            payload, place = self._signed(self.signer, content, notes)
            self.outbox.put(payload, content_span(content), link=place)
            self.save_head()

    def hold(self, content: wire.Received, notes: Sequence[str] = ()) -> None:
        """Make the next link of what the disk would not take, and send it from memory."""
        with self._lock:
            payload, place = self._signed(self.signer, content, notes) if self.signer else (None, None)
            self.outbox.hold(payload, content_span(content), place)

    def save_head(self) -> None:
        """Keep the latest link's place, for the next chain to follow."""
        if self.signer and self.signer.head:
            with self.outbox.file.transaction() as db:
                write_record(db, HEAD, _Latest(self._node, self.signer.public_key, self.signer.head))

    def sign_some(self) -> bool:
        """Sign a few of the messages that wait for it, such as those of release 0.1. Say whether more do."""
        try:
            with self.transaction():
                count = 0
                while self.signer and count < _SIGN_AT_A_TIME and (taken := self.outbox.take_unsigned()):
                    self._sign_again(*taken)
                    count += 1
        except DiskError:
            count = 0
        self.due = count == _SIGN_AT_A_TIME
        return self.due

    def note_gaps(self, *, but: str = "") -> None:
        """Put a link's worth of the recorded losses in the chain, except those of the cause `but`."""
        if not self.signer:
            return
        with suppress(DiskError), self.transaction():
            if gaps := self.outbox.take_gaps(_GAPS_IN_A_LINK, but=but):
                self.put(_NOTHING, [gap.note for gap in gaps])
        if but != "disk" and (gaps := self.outbox.take_held_gaps(_GAPS_IN_A_LINK)):
            self._note([gap.note for gap in gaps])

    def stop(self) -> None:
        """End the chain cleanly, if it has any link. Whatever is signed later begins another."""
        with self._lock:
            if self.signer and self.signer.head and self.signer.head.chain == self.signer.chain:
                self._note([STOP])
                self.signer = Signer(self._node, self._key, self.signer.head)

    def _follow(self, signer: Signer) -> None:
        with self.outbox.file.transaction() as db:
            if not (latest := read_record(db, HEAD, _Latest)):
                return
            if latest.node != self._node:  # the id is part of what is signed
                self.outbox.sign_again()
            elif latest.key == signer.public_key:
                signer.head = latest.head
            else:
                _log.warning(
                    "the node's key was %s, and is now %s", fingerprint(latest.key), self.fingerprint
                )

    def _signed(self, signer: Signer, content: wire.Received, notes: Sequence[str]) -> tuple[bytes, Place]:
        payload = signer.message(content, [*notes, PENDING] if self._pending else notes)
        assert signer.head
        return payload, signer.head[:2]

    def _note(self, notes: Sequence[str]) -> None:
        try:
            self.put(_NOTHING, notes)
        except DiskError:
            self.hold(_NOTHING, notes)

    def _sign_again(self, span: Span | None, payload: bytes) -> None:
        try:
            content = wire.decode(payload, now_ms=wire.LATEST_S * SECOND_MS)
        except InputError as error:
            _log.error("a message in the outbox cannot be read, and is set aside: %s", error)
            self.outbox.set_aside(payload, Span(0, 0), str(error))
            if span:
                self.outbox.record_gap(Gap(span, "damage"))
            return
        with suppress(InputError):
            if link := checked_link(self._node, content):
                self.outbox.put(payload, span or content_span(content), link=link.head[:2])
                return
        notes = (
            [note for note in content.signed.notes if note not in (STOP, PENDING)] if content.signed else []
        )
        if content.parts or content.calibrations or content.faults or notes:
            self.put(content, notes)
