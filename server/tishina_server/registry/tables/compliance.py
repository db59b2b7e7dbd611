"""What people declare about a site: exclusions, attestations, measurements, rules and control."""

from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina.series import Span
from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis


class Declared:
    """A statement about a span of time. It is undone and never deleted, so that the log stays whole."""

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    note: Mapped[str]
    person: Mapped[str]
    entered_by: Mapped[str]
    entered_ms: Mapped[int] = mapped_column(Millis)
    undone_by: Mapped[str | None]
    undone_ms: Mapped[int | None] = mapped_column(Millis)

    @property
    def span(self) -> Span:
        """The time that it covers."""
        return Span(self.start_ms, self.end_ms)


class DeclaredAtPoint(Declared):
    """A statement about one point."""

    point_id: Mapped[str] = mapped_column(ForeignKey("points.id", ondelete="CASCADE"), index=True)


class ExcludedSpan(DeclaredAtPoint, Base):
    """Time that a person leaves out; `reason` is a `tishina.compliance.terms.ExclusionReason`."""

    __tablename__ = "exclusions"

    reason: Mapped[str]


class AttestedWeather(DeclaredAtPoint, Base):
    """Time for which a person who was present vouches for the weather."""

    __tablename__ = "weather_attestations"


class DeclaredMeasurement(DeclaredAtPoint, Base):
    """Time declared representative; `details` is a `tishina_server.results.declared.Details`.

    `standing` is its result as the last rebuild left it, a `tishina.compliance.history.Standing` as JSON.
    """

    __tablename__ = "measurements"

    details: Mapped[dict[str, Any]]
    standing: Mapped[str | None]


class OperatingMode(Declared, Base):
    """How the plant ran."""

    __tablename__ = "operating_modes"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), index=True)
    full_power: Mapped[bool]


class UploadedRules(Base):
    """A site's own rule file. It never changes, since verdicts name it."""

    __tablename__ = "rule_sets"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    text: Mapped[str]
    entered_by: Mapped[str]
    entered_ms: Mapped[int] = mapped_column(Millis)
    withdrawn: Mapped[bool] = mapped_column(default=False)


class SiteProgramme(Base):
    """A site's production control; `document` is a `production_control.programme.Programme`."""

    __tablename__ = "programmes"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True)
    document: Mapped[dict[str, Any]]


class SiteInstrument(Base):
    """A meter or calibrator and its time in service; `verifications` holds its certificates."""

    __tablename__ = "instruments"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), index=True)
    kind: Mapped[str]
    name: Mapped[str]
    serial: Mapped[str]
    type_approval: Mapped[str]
    verifications: Mapped[list[Any]]
    start_ms: Mapped[int | None] = mapped_column(Millis)
    end_ms: Mapped[int | None] = mapped_column(Millis)


class InstrumentUse(Base):
    """A node whose results rest on an instrument."""

    __tablename__ = "instrument_uses"

    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id", ondelete="CASCADE"), primary_key=True)
    instrument_id: Mapped[int] = mapped_column(
        ForeignKey("instruments.id", ondelete="CASCADE"), primary_key=True
    )
