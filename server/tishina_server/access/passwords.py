"""People's passwords: Argon2id hashes, and a limit on guessing."""

from functools import cache
from threading import BoundedSemaphore

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session, sessionmaker

from tishina.series import MINUTE_MS
from tishina_server.access.credentials import new_secret
from tishina_server.registry.tables.access import SignInAttempt, User
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.locks import take_turns

WINDOW_MS = 15 * MINUTE_MS
# The limit on a login alone is the highest, so that one stranger cannot lock its owner out.
MAX_FOR_LOGIN_AND_ADDRESS, MAX_FOR_ADDRESS, MAX_FOR_LOGIN = 5, 30, 100

_HASHER = PasswordHasher()
_HASHING = BoundedSemaphore(2)  # each hash takes 64 MB


class TooManyAttemptsError(Exception):
    """The password was not looked at, because there have been too many wrong ones."""


def hash_password(password: str) -> str:
    """Return what the registry keeps of a password."""
    with _HASHING:
        return _HASHER.hash(password)


def check_password(sessions: sessionmaker[Session], login: str, password: str, address: str) -> User | None:
    """Return the user, if the password is theirs. A wrong login takes as long as a wrong password."""
    # The attempt is on record before the slow check, so that parallel guesses are counted too.
    with sessions.begin() as db:
        take_turns(db, "sign-in")
        # One far ahead is from a wrong clock, and would count for years.
        recent = SignInAttempt.time_ms.between(now_ms() - WINDOW_MS, now_ms() + WINDOW_MS)
        db.execute(delete(SignInAttempt).where(~recent))
        related = (SignInAttempt.login == login) | (SignInAttempt.address == address)
        tries = [
            (one.login == login, one.address == address)
            for one in db.scalars(select(SignInAttempt).where(related))
        ]
        if (
            tries.count((True, True)) >= MAX_FOR_LOGIN_AND_ADDRESS
            or sum(same for _, same in tries) >= MAX_FOR_ADDRESS
            or sum(same for same, _ in tries) >= MAX_FOR_LOGIN
        ):
            raise TooManyAttemptsError
        db.add(SignInAttempt(login=login, address=address, time_ms=now_ms()))
        user = db.get(User, login)
    if not _verify(user.password_hash if user else _nobodys_hash(), password) or not user or user.disabled:
        return None
    with sessions.begin() as db:
        db.execute(delete(SignInAttempt).filter_by(login=login, address=address))
    return user


def _verify(stored: str, password: str) -> bool:
    try:
        with _HASHING:
            return _HASHER.verify(stored, password)
    except VerificationError:
        return False


@cache
def _nobodys_hash() -> str:
    return hash_password(new_secret())
