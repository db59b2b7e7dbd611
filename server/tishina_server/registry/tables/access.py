"""Who may use the server, and what they did."""

from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from tishina_server.registry.tables import Base, Millis


class User(Base):
    """A person. `id` is their login, and `sites` of None means every site."""

    __tablename__ = "users"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    role: Mapped[str]
    sites: Mapped[list[Any] | None]
    password_hash: Mapped[str]
    disabled: Mapped[bool] = mapped_column(default=False)


class Token(Base):
    """A secret that stands for someone: an "api" token, a browser's "session" or a sign-in "link".

    One with a `user_id` has that user's present rights; any other has its own `role` and `sites`.
    Removing a token also ends the sessions that were opened with it, which name it as `parent`.
    """

    __tablename__ = "access_tokens"

    digest: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    name: Mapped[str]
    role: Mapped[str]
    sites: Mapped[list[Any] | None]
    user_id: Mapped[str | None] = mapped_column(ForeignKey("users.id"), index=True)
    parent: Mapped[str | None] = mapped_column(ForeignKey("access_tokens.digest", ondelete="CASCADE"))
    created_ms: Mapped[int] = mapped_column(Millis)
    expires_ms: Mapped[int | None] = mapped_column(Millis)


class SignInAttempt(Base):
    """A recent try at a password that has not succeeded."""

    __tablename__ = "sign_in_attempts"

    id: Mapped[int] = mapped_column(primary_key=True)
    login: Mapped[str]
    address: Mapped[str]
    time_ms: Mapped[int] = mapped_column(Millis)


class AuditEntry(Base):
    """One change. Nothing edits or removes these.

    A site's viewers see the entries with its `site_id`. `digest` chains it to the entry before.
    """

    __tablename__ = "audit_log"

    id: Mapped[int] = mapped_column(primary_key=True)
    time_ms: Mapped[int] = mapped_column(Millis)
    who: Mapped[str]
    action: Mapped[str]
    details: Mapped[str]
    why: Mapped[str | None]
    site_id: Mapped[str | None] = mapped_column(index=True)
    digest: Mapped[str | None]
