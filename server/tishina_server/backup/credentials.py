"""The credentials that come back with a backup, some of which may have been revoked since."""

from collections.abc import Collection
from datetime import datetime
from typing import Literal

import msgspec
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from tishina.times import from_ms
from tishina_server.access.audit import record
from tishina_server.access.grants import lock_out, revoke_tokens
from tishina_server.access.tokens import ADMIN_TOKEN, unexpired
from tishina_server.registry.tables.access import Token, User
from tishina_server.registry.tables.grants import UserGrant
from tishina_server.registry.tables.places import Node
from tishina_server.sites import places

CredentialKind = Literal["tokens", "users", "nodes"]


class Holder(msgspec.Struct):
    """A token or a user. `sites` of None means every site."""

    id: str
    name: str
    role: str
    sites: list[str] | None
    expires: datetime | None = None


class Credentials(msgspec.Struct):
    """All that lets someone in."""

    tokens: list[Holder]
    users: list[Holder]
    nodes: list[str]


def working_credentials(db: Session) -> Credentials:
    """Return the tokens, users and nodes that can sign in now."""
    tokens = db.scalars(select(Token).filter_by(kind="api").where(unexpired()).order_by(Token.created_ms))
    users = db.scalars(select(User).filter_by(disabled=False).order_by(User.id))
    return Credentials(
        [
            Holder(
                one.digest, one.name, one.role, one.sites, from_ms(one.expires_ms) if one.expires_ms else None
            )
            for one in tokens
        ],
        [Holder(one.id, one.name, one.role, one.sites) for one in users],
        list(db.scalars(select(Node.id).where(Node.secret_digest.is_not(None)).order_by(Node.id))),
    )


def end_sessions(db: Session) -> None:
    """End all sessions and sign-in links, and the token of the data folder that was backed up.

    That token is not being revoked, so those that were issued with it stay.
    """
    old = db.scalars(select(Token.digest).filter_by(name=ADMIN_TOKEN, user_id=None, parent=None)).all()
    db.execute(update(Token).where(Token.parent.in_(old)).values(parent=None))
    db.execute(delete(UserGrant).where(UserGrant.token.in_(old)))
    db.execute(delete(Token).where((Token.kind != "api") | Token.digest.in_(old)))


def revoke_all(db: Session, kinds: Collection[CredentialKind]) -> None:
    """Revoke every credential of these kinds."""
    if "tokens" in kinds:
        revoke_tokens(db, db.scalars(select(Token.digest)).all())
    if "users" in kinds:
        lock_out(db, db.scalars(select(User)).all())
    if "nodes" in kinds:
        for node in db.scalars(select(Node)):
            places.revoke(node)
    if kinds:
        record(db, "server", "revoke restored", {"kinds": sorted(kinds)})
