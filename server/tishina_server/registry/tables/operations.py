"""What has happened to the server itself: restores, and the readings of its clock."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina.series import Span
from tishina_server.registry.tables import Base, Millis


class Restore(Base):
    """The server was filled from a backup. What it had learnt after `made_ms` was lost."""

    __tablename__ = "restores"

    id: Mapped[int] = mapped_column(primary_key=True)
    made_ms: Mapped[int] = mapped_column(Millis)
    restored_ms: Mapped[int] = mapped_column(Millis)


class RestoreGap(Base):
    """The time from a node's last second in a backup to the restore. Once `healed`, none of it is missing."""

    __tablename__ = "restore_gaps"

    restore_id: Mapped[int] = mapped_column(ForeignKey("restores.id"), primary_key=True)
    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), primary_key=True)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    healed: Mapped[bool] = mapped_column(default=False)

    @property
    def span(self) -> Span:
        """The time that it covers."""
        return Span(self.start_ms, self.end_ms)


class TrustedTime(Base):
    """One row: the latest reading of the server's clock that followed from the one before with no leap."""

    __tablename__ = "trusted_time"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time_ms: Mapped[int] = mapped_column(Millis)
