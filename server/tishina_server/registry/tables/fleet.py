"""What is known of each node's state, and its calibration checks."""

from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import Base, Millis


class NodeState(Base):
    """The latest news of a node. `health` is a `tishina.wire.Health`; times are by the server's clock."""

    __tablename__ = "node_states"

    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), primary_key=True)
    connected: Mapped[bool]
    heard_ms: Mapped[int | None] = mapped_column(Millis)
    health_ms: Mapped[int | None] = mapped_column(Millis)
    health: Mapped[dict[str, Any] | None]


class CheckReadings:
    """The fields of `tishina.wire.Calibration`. A check that a person typed in has `entered_by`."""

    reference_db: Mapped[float]
    reading_db: Mapped[float]
    adjusted_db: Mapped[float]
    frequency_hz: Mapped[float]
    who: Mapped[str] = mapped_column(default="")
    calibrator: Mapped[str] = mapped_column(default="")
    pressure_hpa: Mapped[float | None]
    entered_by: Mapped[str | None]
    entered_ms: Mapped[int | None] = mapped_column(Millis)


class CalibrationCheck(CheckReadings, Base):
    """A check against a calibrator that stands.

    From this check to the next the node started with the error `adjusted_db - reference_db`,
    and ended with the next one's `reading_db - reference_db`.
    """

    __tablename__ = "calibration_checks"

    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id"), primary_key=True, sort_order=-1)
    time_ms: Mapped[int] = mapped_column(Millis, primary_key=True, sort_order=-1)


class WithdrawnCheck(CheckReadings, Base):
    """A check that a person has withdrawn. It stays listed."""

    __tablename__ = "withdrawn_checks"

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), index=True)
    time_ms: Mapped[int] = mapped_column(Millis)
    withdrawn_by: Mapped[str]
    withdrawn_ms: Mapped[int] = mapped_column(Millis)


class NodeFault(Base):
    """Time for which a node has taken back its noise, having found since that its microphone was dead."""

    __tablename__ = "node_faults"

    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), primary_key=True)
    start_ms: Mapped[int] = mapped_column(Millis, primary_key=True)
    end_ms: Mapped[int] = mapped_column(Millis, primary_key=True)
