"""The programmes of production control that a site once had."""

from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import Base, Millis


class FormerProgramme(Base):
    """A programme that was replaced. `document` is a `production_control.programme.Programme`."""

    __tablename__ = "former_programmes"

    id: Mapped[int] = mapped_column(primary_key=True)
    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), index=True)
    document: Mapped[dict[str, Any]]
    replaced_by: Mapped[str]
    replaced_ms: Mapped[int] = mapped_column(Millis)
