"""Sites, their points, the nodes, and which node stood where."""

import datetime
from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from tishina.series import Span
from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis

ALL_TIME = Span(0, 4_200_000_000_000)


class Site(Base):
    """A plant or another object that is monitored."""

    __tablename__ = "sites"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    simulated: Mapped[bool] = mapped_column(default=False)


class Point(Base):
    """A place that gets verdicts. `terms` holds the fields of `tishina.compliance.verdict.Terms`.

    `entered_ms` is when its time zone, rules or terms were last changed.
    """

    __tablename__ = "points"

    id: Mapped[str] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), index=True)
    name: Mapped[str]
    timezone: Mapped[str]
    rules: Mapped[str]
    terms: Mapped[dict[str, Any]]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    entered_ms: Mapped[int | None] = mapped_column(Millis)
    former_terms: Mapped[list["FormerTerms"]] = relationship(
        order_by="FormerTerms.until", cascade="all, delete-orphan"
    )


class FormerTerms(Base):
    """How a point is judged on the dates before `until`, back to the row before this one."""

    __tablename__ = "former_terms"

    point_id: Mapped[str] = mapped_column(ForeignKey("points.id", ondelete="CASCADE"), primary_key=True)
    until: Mapped[datetime.date] = mapped_column(primary_key=True)
    timezone: Mapped[str]
    rules: Mapped[str]
    terms: Mapped[dict[str, Any]]
    entered_ms: Mapped[int | None] = mapped_column(Millis)


class Node(Base):
    """A source of seconds. With no `secret_digest` it cannot sign in, and its messages are not taken."""

    __tablename__ = "nodes"

    id: Mapped[str] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), index=True)
    secret_digest: Mapped[str | None]
    mosquitto_hash: Mapped[str | None]


class Deployment(Base):
    """A node at a point for a span of time.

    A `windscreen` of None leaves that to the node's own flags. `weather_node_id` names a mast
    whose weather gates this point too, and `mast_cause` is the `Cause` that named it, as JSON.
    """

    __tablename__ = "deployments"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    point_id: Mapped[str] = mapped_column(ForeignKey("points.id"), index=True)
    node_id: Mapped[str] = mapped_column(ForeignKey("nodes.id"), index=True)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int | None] = mapped_column(Millis)
    windscreen: Mapped[bool | None]
    weather_node_id: Mapped[str | None] = mapped_column(ForeignKey("nodes.id"), index=True)
    mast_cause: Mapped[str | None]

    @property
    def span(self) -> Span:
        """The time that it covers."""
        return Span(self.start_ms, ALL_TIME.end_ms if self.end_ms is None else self.end_ms)

    @classmethod
    def involves(cls, node_ids: Collection[str]) -> ColumnElement[bool]:
        """Return the condition that one of these nodes measures here or gives the weather."""
        return cls.node_id.in_(node_ids) | cls.weather_node_id.in_(node_ids)
