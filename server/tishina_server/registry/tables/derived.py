"""Results that can be rebuilt, and the spans that are waiting to be."""

import datetime

from sqlalchemy import BigInteger, ForeignKey, Integer
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis
from tishina_server.runtime.clock import now_ms


class StaleSpan(Base):
    """Time at a point whose verdicts are out of date, with the roll-ups of `kinds`, a list with spaces.

    `cause` is a `tishina.compliance.history.Cause` as JSON; None is a node's ordinary data. A mark with
    `due_ms` waits for that time.
    """

    __tablename__ = "stale_spans"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    point_id: Mapped[str] = mapped_column(ForeignKey("points.id"), index=True)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    kinds: Mapped[str]
    marked_ms: Mapped[int] = mapped_column(Millis, default=now_ms)
    cause: Mapped[str | None]
    due_ms: Mapped[int | None] = mapped_column(Millis)


class StoredVerdict(Base):
    """A period's verdict; `document` is a `tishina.compliance.verdict.Verdict` as JSON.

    `begun_by_ms` is the time of the cause that first gave the period a verdict.
    """

    __tablename__ = "verdicts"

    point_id: Mapped[str] = mapped_column(ForeignKey("points.id"), primary_key=True)
    date: Mapped[datetime.date] = mapped_column(primary_key=True)
    period: Mapped[str] = mapped_column(primary_key=True)
    document: Mapped[str]
    summary: Mapped[str]
    changed_ms: Mapped[int] = mapped_column(Millis, default=now_ms, index=True)
    begun_by_ms: Mapped[int | None] = mapped_column(Millis)


class StoredVibration(Base):
    """The outcome of a period's verdict on vibration, kept so that a change to it can be told."""

    __tablename__ = "vibration_outcomes"

    point_id: Mapped[str] = mapped_column(ForeignKey("points.id", ondelete="CASCADE"), primary_key=True)
    date: Mapped[datetime.date] = mapped_column(primary_key=True)
    period: Mapped[str] = mapped_column(primary_key=True)
    verdict: Mapped[str]


class Expiry(Base):
    """Retention has run: before `frozen_ms` the seconds may be gone, so minute roll-ups stay as they are."""

    __tablename__ = "expiries"

    frozen_ms: Mapped[int] = mapped_column(Millis, primary_key=True, autoincrement=False)


class CheckRound(Base):
    """How far a round of checks of stored results has come, and when it may go on."""

    __tablename__ = "check_rounds"

    name: Mapped[str] = mapped_column(primary_key=True)
    point_id: Mapped[str] = mapped_column(default="")
    date: Mapped[datetime.date | None]
    next_ms: Mapped[int] = mapped_column(Millis, default=0)
