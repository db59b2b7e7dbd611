"""Nodes' keys, the chains that they have signed, and what has been found against them.

Nothing removes these rows with a node, so they name it as text.
"""

from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from tishina.series import Span
from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis

_JsonOrNull = JSON(none_as_null=True)


class NodeKey(Base):
    """A node's public key. Its first has `earlier`, a `chains.keys.Earlier`: what it had sent unsigned."""

    __tablename__ = "node_keys"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    node_id: Mapped[str] = mapped_column(index=True)
    public_key: Mapped[bytes]
    learned_ms: Mapped[int] = mapped_column(Millis)
    earlier: Mapped[dict[str, Any] | None] = mapped_column(_JsonOrNull)


class Chain(Base):
    """What is known of one chain. `start_ms` and `end_ms` bound the rows of the links that are held.

    The head is the highest link that is held, or that a chain which follows it names. `missing` has the
    first and last seq of each range up to it that is not held, and last changed at `noticed_ms`.
    `unconfirmed` has the seqs of links whose rows are still to be stored.
    """

    __tablename__ = "chains"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    node_id: Mapped[str] = mapped_column(index=True)
    key_id: Mapped[int] = mapped_column(ForeignKey("node_keys.id"))
    name: Mapped[str] = mapped_column(index=True)
    head_seq: Mapped[int] = mapped_column(BigInteger)
    head_hash: Mapped[bytes]
    stopped: Mapped[bool] = mapped_column(default=False)
    start_ms: Mapped[int | None] = mapped_column(Millis)
    end_ms: Mapped[int | None] = mapped_column(Millis)
    follows_id: Mapped[int | None]
    missing: Mapped[list[Any] | None] = mapped_column(_JsonOrNull)
    noticed_ms: Mapped[int] = mapped_column(Millis, default=0)
    unconfirmed: Mapped[list[Any] | None] = mapped_column(_JsonOrNull)

    @property
    def span(self) -> Span | None:
        """The time of its rows."""
        return None if self.start_ms is None or self.end_ms is None else Span(self.start_ms, self.end_ms)


class LinkBlock(Base):
    """Consecutive links with the signature of the last, as `chains.blocks` packs them.

    `start_ms` and `end_ms` bound all that they state; `has_reports` says that this is more than rows.
    `follows` is the chain and seq that a link 0 names. A `damaged` block has failed its check, and
    takes no more links.
    """

    __tablename__ = "link_blocks"
    __table_args__ = (Index(None, "node_id", "end_ms"), Index(None, "chain_id", "first_seq"))

    id: Mapped[int] = mapped_column(primary_key=True)
    node_id: Mapped[str]
    chain_id: Mapped[int] = mapped_column(ForeignKey("chains.id"))
    slot: Mapped[int] = mapped_column(BigInteger, index=True)
    first_seq: Mapped[int] = mapped_column(BigInteger)
    last_seq: Mapped[int] = mapped_column(BigInteger)
    start_ms: Mapped[int | None] = mapped_column(Millis)
    end_ms: Mapped[int | None] = mapped_column(Millis)
    has_reports: Mapped[bool]
    damaged: Mapped[bool] = mapped_column(default=False)
    received_ms: Mapped[int] = mapped_column(Millis)
    follows: Mapped[list[Any] | None] = mapped_column(_JsonOrNull)
    previous_hash: Mapped[bytes | None]
    last_hash: Mapped[bytes]
    signature: Mapped[bytes]
    packed: Mapped[bytes]


class NodeFinding(Base):
    """Something known against a node's data of one `kind`, or of all if that is empty.

    `what` is a key of `chains.wording.FINDINGS`. `wanted` has the ranges of links that would put it right,
    as an ack gives them. One that is `due` is to be checked again, as links for its time have come.
    """

    __tablename__ = "node_findings"
    __table_args__ = (Index(None, "node_id", "start_ms"), NO_REUSED_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    node_id: Mapped[str]
    what: Mapped[str]
    kind: Mapped[str]
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    rows: Mapped[int] = mapped_column(default=0)
    detail: Mapped[dict[str, Any] | None] = mapped_column(_JsonOrNull)
    wanted: Mapped[list[Any] | None] = mapped_column(_JsonOrNull)
    found_ms: Mapped[int] = mapped_column(Millis)
    healed_ms: Mapped[int | None] = mapped_column(Millis)
    due: Mapped[bool] = mapped_column(default=False, index=True)
    alerted: Mapped[bool] = mapped_column(default=False)

    @property
    def span(self) -> Span:
        """The time that it is about."""
        return Span(self.start_ms, self.end_ms)


class CheckedDay(Base):
    """When the background check last went over a UTC day of a node's rows. Day 0 stands for its records."""

    __tablename__ = "checked_days"

    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), primary_key=True)
    day_ms: Mapped[int] = mapped_column(Millis, primary_key=True)
    checked_ms: Mapped[int] = mapped_column(Millis, index=True)
