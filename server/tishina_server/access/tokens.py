"""Issues tokens and finds whom they stand for. Only a token's digest is kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from tishina.series import HOUR_MS
from tishina_server.access.credentials import digest, new_secret
from tishina_server.registry.tables.access import Token, User
from tishina_server.registry.tables.grants import UserGrant
from tishina_server.runtime.clock import now_ms

TokenKind = Literal["api", "session", "link"]
ADMIN_TOKEN = "admin-token"


@dataclass(frozen=True)
class Source:
    """The token or link that someone's access comes from. What they give cannot outlast it.

    The data folder's token and a sign-in link are the `owner`'s: their purpose is to set people up.
    """

    digest: str
    expires_ms: int | None
    owner: bool


@dataclass(frozen=True)
class Rights:
    """Whom a token stands for. `sites` of None means every site; `user_id` is None for a program.

    `source` is None for a person whose access is their own.
    """

    name: str
    role: str
    sites: Sequence[str] | None = None
    user_id: str | None = None
    source: Source | None = None

    @classmethod
    def of(cls, user: User, source: Source | None = None) -> "Rights":
        """Return a user's rights."""
        return cls(user.name, user.role, user.sites, user.id, source)


def issue(db: Session, kind: TokenKind, rights: Rights, *, lasts_ms: int | None = None) -> str:
    """Return the secret of a new token. It ends no later than the source of its rights."""
    secret, now, source = new_secret(), now_ms(), rights.source
    ends_ms = (lasts_ms and now + lasts_ms, source.expires_ms if source else None)
    # A program's token stays, or a wrong clock would end it for good.
    db.execute(delete(Token).where(Token.kind != "api", ~unexpired()))
    db.add(
        Token(
            digest=digest(secret),
            kind=kind,
            name=rights.name,
            role=rights.role,
            sites=None if rights.sites is None else list(rights.sites),
            user_id=rights.user_id,
            parent=source.digest if source else None,
            created_ms=now,
            expires_ms=min(filter(None, ends_ms), default=None),
        )
    )
    return secret


def unexpired() -> ColumnElement[bool]:
    """Return the condition that a token's time runs now. One made by a clock that was ahead has not begun."""
    now = now_ms()
    return Token.expires_ms.is_(None) | ((Token.expires_ms >= now) & (Token.created_ms <= now + HOUR_MS))


def rights_of(db: Session, kind: TokenKind, secret: str) -> Rights | None:
    """Return whom a secret stands for now; None if it is unknown, expired or revoked."""
    token = _running(db, digest(secret))
    if token is None or token.kind != kind:
        return None
    if token.user_id is None:
        origin = _running(db, token.parent) if token.kind == "session" else token
        return Rights(token.name, token.role, token.sites, None, _source(origin)) if origin else None
    user = db.get_one(User, token.user_id)
    granted = db.scalar(select(Token).join(UserGrant).where(UserGrant.user_id == user.id).limit(1))
    return None if user.disabled else Rights.of(user, _source(granted) if granted else None)


def _running(db: Session, name: str | None) -> Token | None:
    return db.scalar(select(Token).filter_by(digest=name).where(unexpired()))


def _source(token: Token) -> Source:
    is_folders = token.name == ADMIN_TOKEN and token.parent is None and token.expires_ms is None
    return Source(token.digest, token.expires_ms, owner=token.kind == "link" or is_folders)


def revoke(db: Session, secret: str) -> None:
    """End a token."""
    db.execute(delete(Token).filter_by(digest=digest(secret)))


def forget_site(db: Session, site_id: str) -> None:
    """Take a site out of everyone's rights, so that they do not pass to the next site with that id."""
    holders: list[User | Token] = [*db.scalars(select(User)), *db.scalars(select(Token))]
    for holder in holders:
        if holder.sites and site_id in holder.sites:
            holder.sites = [one for one in holder.sites if one != site_id]
