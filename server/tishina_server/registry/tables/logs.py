"""Uploaded logs: the record of each file, its bytes, the time for which weather logs count, and formats."""

from typing import Any

from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from tishina.series import Span
from tishina_server.registry.tables import NO_REUSED_IDS, Base, Millis


class ImportedFile(Base):
    """A file that was loaded into a point. The record outlives the point, so it names that as text.

    `node_id` is the name under which the store keeps what was read. A repeat has `added` nothing.
    `read_as` lists a `Text` for each way in which its tables were read, and `warnings` those of its
    reader. `log_format` is the TOML of the corrections that were given, if any.
    """

    __tablename__ = "imported_files"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str]
    point_id: Mapped[str] = mapped_column(index=True)
    node_id: Mapped[str] = mapped_column(index=True)
    kind: Mapped[str]
    added: Mapped[bool]
    name: Mapped[str]
    sha256: Mapped[str]
    size_bytes: Mapped[int] = mapped_column(BigInteger)
    uploaded_by: Mapped[str]
    uploaded_ms: Mapped[int] = mapped_column(Millis)
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    read_as: Mapped[list[Any] | None]
    warnings: Mapped[list[Any] | None]
    log_format: Mapped[str | None]

    @property
    def span(self) -> Span:
        """The time that its rows cover."""
        return Span(self.start_ms, self.end_ms)


class FileChunk(Base):
    """A piece of an original file, compressed with zlib. `number` counts from 0."""

    __tablename__ = "file_chunks"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]


class WeatherLogSpan(Base):
    """Time for which a weather log has readings. Where two overlap, the higher `id` counts.

    With `override_by`, that person has put the log above the point's own sensor.
    """

    __tablename__ = "weather_log_spans"
    __table_args__ = NO_REUSED_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    point_id: Mapped[str] = mapped_column(ForeignKey("points.id", ondelete="CASCADE"), index=True)
    node_id: Mapped[str]
    start_ms: Mapped[int] = mapped_column(Millis)
    end_ms: Mapped[int] = mapped_column(Millis)
    override_by: Mapped[str | None]
    override_why: Mapped[str | None]


class SavedFormat(Base):
    """A site's named correction of how logs are read. `document` is a `LogFormat`."""

    __tablename__ = "log_formats"
    __table_args__ = (UniqueConstraint("site_id", "name"), NO_REUSED_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"))
    name: Mapped[str]
    document: Mapped[dict[str, Any]]
    saved_by: Mapped[str]
    saved_ms: Mapped[int] = mapped_column(Millis)
