"""What was changed. Nothing edits or removes these rows, so they name sites and points as text."""

import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis


class HistoryLine(Base):
    """A line of a site's history. `document` is a `tishina.compliance.history.Entry` as JSON.

    `digest` chains it to the site's line before. The other columns repeat the document, for searching.
    """

    __tablename__ = "history"
    __table_args__ = (Index(None, "point_id", "date"), NO_REUSED_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(index=True)
    point_id: Mapped[str | None]
    date: Mapped[datetime.date | None]
    period: Mapped[str | None]
    recorded_ms: Mapped[int] = mapped_column(Millis, index=True)
    alarming: Mapped[bool] = mapped_column(index=True)
    document: Mapped[str]
    digest: Mapped[str]


class LogHead(Base):
    """The last digest of the audit log or of a site's history, which shows if its end is cut off.

    `broken_ms` is when a check first found that the log had been edited.
    """

    __tablename__ = "log_heads"

    name: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str]
    broken_ms: Mapped[int | None] = mapped_column(Millis)


class DisplacedSpan(Base):
    """Time for which a node once stood at a point, by a deployment that has since been cut or removed."""

    __tablename__ = "displaced_spans"

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str]
    point_id: Mapped[str] = mapped_column(index=True)
    node_id: Mapped[str] = mapped_column(index=True)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    windscreen: Mapped[bool | None]
    weather_node_id: Mapped[str | None]
    entered_ms: Mapped[int] = mapped_column(Millis)
