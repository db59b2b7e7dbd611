"""Opens the registry and brings it up to date."""

from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event

from tishina.errors import InputError
from tishina.text import Text
from tishina_server.registry import tables
from tishina_server.registry.writing import watch_writes
from tishina_server.runtime.addresses import parse_address
from tishina_server.runtime.discovery import modules_of
from tishina_server.runtime.locks import lock_transaction

REGISTRY_FILE = "registry.sqlite"


def open_registry(url: str | None, data: Path) -> Engine:
    """Return the migrated PostgreSQL database at `url`, or the embedded one in the data folder."""
    modules_of(tables)
    engine = postgresql_engine(url) if url else _sqlite(data / REGISTRY_FILE)
    try:
        with engine.begin() as connection:
            _migrate(connection)
    except Exception:
        engine.dispose()
        raise
    watch_writes(engine)
    return engine


def alembic_config(connection: Connection) -> Config:
    """Return what Alembic's commands need to work on `connection`."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    return config


# Neither pool has a ceiling: a request holds one connection while a rebuild takes two more, so
# with one, requests could all wait for each other. The number of threads bounds it.
def _sqlite(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)), connect_args={"timeout": 30}, max_overflow=-1
    )
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def postgresql_engine(url: str) -> Engine:
    """Return the database at `url` as it is."""
    address = parse_address(url, "registry", {"postgresql": 5432})
    parts = (address.user or None, address.password or None, address.host, address.port, address.path)
    options = {"connect_timeout": "10", **address.options}
    try:
        return create_engine(
            URL.create("postgresql+psycopg", *parts, options), pool_pre_ping=True, max_overflow=-1
        )
    except ImportError:
        line = "pip install 'tishina[postgres]'"
        raise InputError(Text(f"PostgreSQL needs: {line}", f"для PostgreSQL нужно: {line}")) from None


def _prepare_sqlite(connection: Any, _record: object) -> None:
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")


def _migrate(connection: Connection) -> None:
    """Upgrade in one transaction, which also makes processes that start together take turns."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        lock_transaction(connection, "migrations")
    config = alembic_config(connection)
    scripts = ScriptDirectory.from_config(config)
    current = set(MigrationContext.configure(connection).get_current_heads())
    if not current <= {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            Text(
                "the registry was written by a newer release; upgrade tishina",
                "реестр записан более новой версией; обновите tishina",
            )
        )
    if current != set(scripts.get_heads()):
        command.upgrade(config, "heads")
