"""The sites' seals. Nothing removes them, so they name their site as text."""

import datetime

from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import Base, Millis


class StoredSeal(Base):
    """`document` is a `tishina.evidence.seal.Statement` as JSON; the columns up to `results` repeat it.

    `stamp` is a time-stamp service's answer in base64, and `stamped_ms` the time that it gives.
    """

    __tablename__ = "seals"

    site_id: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    document: Mapped[str] = mapped_column(deferred=True)
    digest: Mapped[str]
    date: Mapped[datetime.date]
    made_ms: Mapped[int] = mapped_column(Millis)
    results: Mapped[int]
    missed_days: Mapped[int]
    announced: Mapped[bool] = mapped_column(default=False, index=True)
    stamp: Mapped[str | None] = mapped_column(deferred=True)
    stamped_ms: Mapped[int | None] = mapped_column(Millis)
    stamp_tried_ms: Mapped[int | None] = mapped_column(Millis)
    stamp_error: Mapped[str | None]
