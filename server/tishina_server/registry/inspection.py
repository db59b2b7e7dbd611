"""Looks at a database without creating or changing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import inspect

from tishina_server.registry.database import REGISTRY_FILE, postgresql_engine


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a SQLite file afresh, so that no page comes from a cache.

    Only SQLite may open these files: closing any other handle would drop this process's locks on them.
    """
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=30)) as db:
        yield db


def is_missing(path: Path) -> bool:
    """Say whether SQLite would take this for a new database."""
    return not path.exists() or not path.stat().st_size


def file_damage(path: Path, *, deep: bool) -> str | None:
    """Say what is wrong with a SQLite file. `deep` reads all of it; else only its list of tables."""
    if is_missing(path):
        return f"{path.name} is missing or empty"
    try:
        with read_only(path) as db:
            if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                return f"{path.name} has no tables"
            (found,) = db.execute("PRAGMA integrity_check(1)").fetchone() if deep else ("ok",)
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        found = str(error)
    return None if found == "ok" else f"{path.name}: {' '.join(found.split())}"


def registry_exists(url: str | None, data: Path) -> bool:
    """Say whether a server has made its tables there."""
    if not url:
        return not is_missing(data / REGISTRY_FILE)
    engine = postgresql_engine(url)
    try:
        return inspect(engine).has_table("alembic_version")
    finally:
        engine.dispose()
