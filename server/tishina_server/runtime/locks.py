"""Named locks that hold across threads and processes, and end with a process that is killed."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

from filelock import FileLock, Timeout
from sqlalchemy import Connection, Engine, func, select, text
from sqlalchemy.orm import Session


class Locks:
    """PostgreSQL's advisory locks if that is the registry; else files in the data folder."""

    def __init__(self, engine: Engine, folder: Path) -> None:
        self._engine, self._folder = engine, folder
        self._threads: dict[str, Lock] = {}

    @contextmanager
    def held(self, name: str, *, wait: bool = True) -> Iterator[bool]:
        """Hold a lock for the block. With `wait=False`, yield False at once if someone else has it."""
        # Threads queue here, so a process takes one connection for a lock however many want it.
        ours = self._threads.setdefault(name, Lock())
        if not ours.acquire(wait):
            yield False
            return
        try:
            if self._engine.dialect.name == "postgresql":
                with self._engine.begin() as connection:
                    yield lock_transaction(connection, name, wait=wait)
            else:
                yield from self._file(name, wait)
        finally:
            ours.release()

    @contextmanager
    def held_all(self, group: str, names: Collection[str]) -> Iterator[None]:
        """Hold the locks of many members of a group. Without PostgreSQL, the whole group has one lock."""
        if self._engine.dialect.name != "postgresql":
            with self.held(group):
                yield
            return
        numbers = sorted({_number(f"{group}/{name}") for name in names})  # one order, so no deadlock
        take = text("SELECT pg_advisory_xact_lock(n) FROM unnest(CAST(:numbers AS bigint[])) AS n")
        with self._engine.begin() as connection:
            connection.execute(take, {"numbers": numbers})
            yield

    def _file(self, name: str, wait: bool) -> Iterator[bool]:
        self._folder.mkdir(exist_ok=True)
        try:
            held = FileLock(self._folder / f"{_number(name):x}").acquire(blocking=wait)
        except Timeout:
            yield False
            return
        with held:
            yield True


def lock_transaction(connection: Connection, name: str, *, wait: bool = True) -> bool:
    """Take a PostgreSQL advisory lock until the transaction ends."""
    take = func.pg_advisory_xact_lock if wait else func.pg_try_advisory_xact_lock
    return bool(connection.scalar(select(take(_number(name)))) or wait)


def take_turns(db: Session, name: str) -> None:
    """Wait for other transactions that have done this, so that what is read next stays true until the end."""
    if db.get_bind().dialect.name == "postgresql":
        lock_transaction(db.connection(), name)
    else:  # any write takes SQLite's one lock, even a write to no row
        db.execute(text("DELETE FROM sites WHERE 0"))


def _number(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"tishina/{name}".encode()).digest()[:7])
