"""What a token has given to others ends when it is revoked."""

from collections.abc import Iterable

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from tishina_server.access.credentials import new_secret
from tishina_server.access.passwords import hash_password
from tishina_server.registry.tables.access import Token, User
from tishina_server.registry.tables.grants import UserGrant


def revoke_tokens(db: Session, digests: Iterable[str]) -> None:
    """End tokens, and those issued with them. Disable the users who had their access from any of these."""
    ended: set[str] = set()
    found = set(digests)
    while found:
        ended |= found
        found = set(db.scalars(select(Token.digest).where(Token.parent.in_(found)))) - ended
    lock_out(db, db.scalars(select(User).join(UserGrant).where(UserGrant.token.in_(ended))).unique().all())
    db.execute(delete(Token).where(Token.digest.in_(ended)))


def lock_out(db: Session, users: Iterable[User]) -> None:
    """Disable users, and forget their passwords, so that enabling one again lets nobody else in."""
    unknown = None
    for user in users:
        unknown = unknown or hash_password(new_secret())
        user.disabled, user.password_hash = True, unknown
        db.execute(delete(Token).filter_by(user_id=user.id))


def note_grant(db: Session, user_id: str, token: str | None, *, new_password: bool) -> None:
    """Record that a user has got more access from `token`; with None, from a person in their own right."""
    if new_password and token is None:
        db.execute(delete(UserGrant).filter_by(user_id=user_id))
    if token:
        db.merge(UserGrant(user_id=user_id, token=token))
