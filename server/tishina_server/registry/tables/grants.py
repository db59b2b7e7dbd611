"""Users whose access came from a token."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import Base


class UserGrant(Base):
    """A token that gave a user their password or their rights. Revoking it disables them."""

    __tablename__ = "user_grants"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), primary_key=True)
    token: Mapped[str] = mapped_column(
        ForeignKey("access_tokens.digest", ondelete="CASCADE"), primary_key=True
    )
