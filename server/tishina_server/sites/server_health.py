"""Whether the server's own parts work: a quick look for each request, and deeper ones in the background."""

import logging
import shutil
from collections.abc import Callable
from pathlib import Path

from sqlalchemy import select, update
from sqlalchemy.exc import DatabaseError

from tishina.text import Text
from tishina_server.registry.database import REGISTRY_FILE
from tishina_server.registry.inspection import file_damage
from tishina_server.registry.tables.derived import StaleSpan
from tishina_server.registry.tables.operations import TrustedTime
from tishina_server.runtime.config import ServerConfig
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services
from tishina_server.store import StoreError
from tishina_server.store.inspection import store_damage, try_write

LEAST_FREE_BYTES = 16 << 20  # our choice: a few times what SQLite's logs hold between checkpoints
# Anyone may read these, so the causes go to the log alone.
PROBLEMS = {
    "registry": Text(
        "The registry is down, damaged or takes no writes; see the log",
        "Реестр недоступен, повреждён или не принимает записи; см. журнал",
    ),
    "store": Text(
        "The store is down, damaged or takes no writes; see the log",
        "Хранилище недоступно, повреждено или не принимает записи; см. журнал",
    ),
    "broker": Text("The broker is down", "Брокер недоступен"),
    "disk": Text("The data folder's disk is full", "Диск с папкой данных заполнен"),
}

_log = logging.getLogger(__name__)


def parts_now(services: Services) -> dict[str, bool]:
    """Say which parts work, from a few small reads and from what the background checks last found."""
    config = services.config

    def ask_registry() -> str | None:
        with services.sessions() as db:
            db.scalar(select(StaleSpan.id).limit(1))
        return registry_damage(config, deep=False)

    def ask_store() -> str | None:
        services.store.check()
        return store_damage(config, deep=False)

    def ask_disk() -> str | None:
        free = shutil.disk_usage(config.data).free
        return f"{free >> 20} MB free" if free < LEAST_FREE_BYTES else None

    faulty = {part for part, _ in list(services.faults)}
    checks = {"registry": ask_registry, "store": ask_store, "disk": ask_disk}
    parts = {part: not _fault(part, check) and part not in faulty for part, check in checks.items()}
    if services.metrics.broker_up is not None:
        parts["broker"] = services.metrics.broker_up
    return parts


def registry_damage(config: ServerConfig, *, deep: bool) -> str | None:
    """Say what is wrong with an embedded registry. PostgreSQL checks its own files."""
    return None if config.registry else file_damage(Path(config.data) / REGISTRY_FILE, deep=deep)


def try_writes(services: Services) -> None:
    """Write to both databases. That finds a full disk that is not ours, a quota and a read-only mount."""

    def write_registry() -> None:
        with services.sessions.begin() as db:
            # SQLite writes nothing for a row that stays the same.
            for step_ms in (1, -1):
                db.execute(update(TrustedTime).values(time_ms=TrustedTime.time_ms + step_ms))

    _note(services, "registry", "write", write_registry)
    _note(services, "store", "write", lambda: try_write(services.config))


def read_everything(services: Services) -> None:
    """Look for damage anywhere in the embedded databases."""
    _note(services, "registry", "read", lambda: registry_damage(services.config, deep=True))
    _note(services, "store", "read", lambda: store_damage(services.config, deep=True))


def _note(services: Services, part: str, name: str, check: Callable[[], str | None]) -> None:
    if fault := _fault(part, check):
        services.faults[part, name] = fault
    else:
        services.faults.pop((part, name), None)


def _fault(part: str, check: Callable[[], str | None]) -> str | None:
    try:
        fault = check()
    except (StoreError, DatabaseError, OSError) as error:
        fault = str(getattr(error, "orig", error)).strip().partition("\n")[0] or repr(error)
    if fault:
        log_throttled(_log, (part, fault), "the %s has a fault: %.500s", part, fault)
    return fault
