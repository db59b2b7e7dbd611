"""What every part of the server is handed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from sqlalchemy import Engine, select
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session, sessionmaker

from tishina.errors import InputError
from tishina.formats.encoding import file_error
from tishina.text import Text
from tishina_server.registry.database import REGISTRY_FILE, open_registry
from tishina_server.registry.inspection import registry_exists
from tishina_server.registry.tables.derived import StoredVerdict
from tishina_server.runtime.config import ServerConfig
from tishina_server.runtime.locks import Locks
from tishina_server.runtime.metrics import Metrics
from tishina_server.store import STORE_FILE, Store, StoreError, open_store
from tishina_server.store.inspection import store_exists

_DATABASES_FILE = "databases"


@dataclass(frozen=True)
class Services:
    """The settings and both databases. `with services.sessions.begin() as db` is a transaction.

    `faults` holds what this process's background checks have found, by part and check.
    """

    config: ServerConfig
    store: Store
    engine: Engine
    sessions: sessionmaker[Session]
    locks: Locks
    metrics: Metrics = field(default_factory=Metrics)
    faults: dict[tuple[str, str], str] = field(default_factory=dict)

    @classmethod
    def open(cls, config: ServerConfig) -> "Services":
        """Open the databases, creating and migrating them as needed, or raise `InputError`."""
        data = Path(config.data)
        with ExitStack() as undo, plain_failures():
            data.mkdir(mode=0o700, parents=True, exist_ok=True)
            _require_same_databases(config, data / _DATABASES_FILE)
            used = is_data_folder(data)
            if used and not registry_exists(config.registry, data):
                raise _lost(config, "PostgreSQL" if config.registry else REGISTRY_FILE)
            engine = open_registry(config.registry, data)
            undo.callback(engine.dispose)
            if (used or _has_verdicts(engine)) and not store_exists(config):
                raise _lost(config, "InfluxDB" if config.store else STORE_FILE)
            store = open_store(config)
            undo.callback(store.close)
            if not used:
                (data / _DATABASES_FILE).write_text(_databases(config) + "\n")
            undo.pop_all()
        sessions = sessionmaker(engine, expire_on_commit=False)
        return cls(config, store, engine, sessions, Locks(engine, data / "locks"))

    def close(self) -> None:
        """Release both databases."""
        self.store.close()
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def is_data_folder(folder: Path) -> bool:
    """Say whether a server has been opened in `folder`."""
    return (folder / _DATABASES_FILE).is_file()


@contextmanager
def plain_failures() -> Iterator[None]:
    """Turn the failure of a database or a disk into a message for whoever ran the command."""
    try:
        yield
    except StoreError as error:
        raise InputError(Text(f"cannot use the store: {error}", f"хранилище недоступно: {error}")) from error
    except DatabaseError as error:
        cause = str(error.orig).strip().partition("\n")[0]
        raise InputError(Text(f"cannot use the registry: {cause}", f"реестр недоступен: {cause}")) from error
    except OSError as error:
        if error.filename:
            raise file_error(error, Path(error.filename)) from error
        raise InputError(error.strerror or str(error)) from error


def _databases(config: ServerConfig) -> str:
    return f"{'InfluxDB' if config.store else 'SQLite'} + {'PostgreSQL' if config.registry else 'SQLite'}"


def _has_verdicts(engine: Engine) -> bool:
    with engine.connect() as connection:
        return connection.scalar(select(StoredVerdict.point_id).limit(1)) is not None


def _lost(config: ServerConfig, name: str) -> InputError:
    return InputError(
        Text(
            f"this server had data in {name}, which is now missing or empty; put that database back, or run"
            " `tishina restore` with a backup, a new data folder and new databases",
            f"данные этого сервера хранились в {name}, но теперь эта база отсутствует или пуста; верните её"
            " или выполните `tishina restore` с резервной копией, новой папкой данных и новыми базами",
        ),
        source=config.data,
    )


def _require_same_databases(config: ServerConfig, record: Path) -> None:
    """With a forgotten or changed setting, a server would take an empty database for its own."""
    before, now = record.exists() and record.read_text().strip(), _databases(config)
    if before and before != now:
        raise InputError(
            Text(
                f"its store and registry are {before}, but these settings say {now}; give the server's own"
                " --config, or move the data with `tishina backup` and `tishina restore`",
                f"хранилище и реестр здесь — {before}, а в настройках — {now}; укажите --config этого"
                " сервера или перенесите данные командами `tishina backup` и `tishina restore`",
            ),
            source=record.parent,
        )
