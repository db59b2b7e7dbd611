"""A node's data folder: its files, who may use it, and writing to it safely."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tishina.errors import InputError
from tishina.text import Text

OUTBOX = "outbox.sqlite"
JOURNAL = "seconds.journal"
KEY = "node.key"

_IN_USE = Text(
    "another node is running on this folder; each needs its own `data`",
    "с этим каталогом уже работает другой пост; каждому нужен свой `data`",
)


@contextmanager
def only_user_of(data: Path, refusal: Text = _IN_USE) -> Iterator[None]:
    """Keep every other writer out of the folder for the length of the block."""
    with (data / "outbox.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(refusal, source=data) from None
        yield


def refuse_root(data: Path) -> None:
    """Stop root from making files in the service's folder."""
    if os.geteuid() == 0 and data.exists() and data.stat().st_uid != 0:
        cause = Text(
            "root would leave files here that the service cannot use; run: sudo -u tishina tishina node …",
            "root оставил бы здесь файлы, недоступные службе; запустите так: sudo -u tishina tishina node …",
        )
        raise InputError(cause, source=data)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file that only this user may read. A power cut leaves either the old one or the new."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
