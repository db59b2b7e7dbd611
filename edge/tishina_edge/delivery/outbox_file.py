"""The outbox's SQLite file: its format, its transactions, and what to do when the disk fails."""

import logging
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock

from tishina.errors import InputError
from tishina.text import Text

FORMAT = 2
PAGE_BYTES = 1024
# The states of a message. Going between 0 and 1 changes one byte of its row, so an ack writes little.
STORED, WAITING, UNSIGNED = 0, 1, 2

# Small pages pack the messages tightly and make each commit write little.
# AUTOINCREMENT, so that a late ack can never free a newer message under a reused key.
_FORMAT_1 = f"""
PRAGMA page_size = {PAGE_BYTES};
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS waiting (
    key INTEGER PRIMARY KEY AUTOINCREMENT, start_ms INT, end_ms INT, payload BLOB);
CREATE TABLE IF NOT EXISTS undated (
    key INTEGER PRIMARY KEY, start_ms INT, end_ms INT, boot TEXT, offset_ms INT, battery INT, payload BLOB);
CREATE TABLE IF NOT EXISTS aside (
    key INTEGER PRIMARY KEY, start_ms INT, end_ms INT, refused INT, reason TEXT, payload BLOB);
CREATE TABLE IF NOT EXISTS spans (
    what TEXT, end_ms INT, start_ms INT, PRIMARY KEY (what, end_ms)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS waiting_by_time ON waiting (end_ms);
CREATE INDEX IF NOT EXISTS undated_by_time ON undated (end_ms, boot, battery);
CREATE INDEX IF NOT EXISTS aside_by_time ON aside (end_ms, refused);
PRAGMA user_version = 1;
COMMIT;
"""

# No message is rewritten, so this is quick with months of backlog. The setting `bytes` is the size of
# all that the server has not stored.
_TALLY = """
    CREATE TRIGGER {0}_{1} AFTER {1} ON {0}
    BEGIN UPDATE settings SET value = value {2} WHERE name = 'bytes'; END"""
_NEW_BYTES, _OLD_BYTES = "+ length(new.payload)", "- length(old.payload)"
_NEW_UNSTORED, _OLD_UNSTORED = f"{_NEW_BYTES} * (new.state > 0)", f"{_OLD_BYTES} * (old.state > 0)"
_TO_FORMAT_2 = (
    "CREATE TABLE settings (name TEXT, value)",
    """INSERT INTO settings SELECT 'bytes', coalesce(sum(bytes), 0) FROM (
        SELECT length(payload) AS bytes FROM waiting
        UNION ALL SELECT length(payload) FROM undated UNION ALL SELECT length(payload) FROM aside)""",
    "DROP INDEX IF EXISTS waiting_by_time",
    "ALTER TABLE waiting RENAME TO messages",
    f"ALTER TABLE messages ADD state INT DEFAULT {UNSIGNED}",
    "ALTER TABLE messages ADD chain TEXT",
    "ALTER TABLE messages ADD seq INT",
    "CREATE INDEX messages_by_time ON messages (state, end_ms)",
    "CREATE INDEX messages_by_link ON messages (chain, seq) WHERE chain IS NOT NULL",
    *(_TALLY.format(table, "insert", _NEW_BYTES) for table in ("undated", "aside")),
    *(_TALLY.format(table, "delete", _OLD_BYTES) for table in ("undated", "aside")),
    _TALLY.format("messages", "insert", _NEW_UNSTORED),
    _TALLY.format("messages", "delete", _OLD_UNSTORED),
    _TALLY.format("messages", "update", f"{_NEW_UNSTORED} {_OLD_UNSTORED}"),
    "PRAGMA user_version = 2",
)

# Damage can leave a schema that parses and has a name wrong. These touch every column and trigger.
_PROBES = (
    "SELECT name, value FROM settings",
    "SELECT what, end_ms, start_ms FROM spans LIMIT 1",
    "SELECT key, start_ms, end_ms, payload, state, chain, seq FROM messages LIMIT 0",
    "SELECT key, start_ms, end_ms, boot, offset_ms, battery, payload FROM undated LIMIT 0",
    "SELECT key, start_ms, end_ms, refused, reason, payload FROM aside LIMIT 0",
    *(f"EXPLAIN INSERT INTO {table} DEFAULT VALUES" for table in ("messages", "undated", "aside")),
    *(f"EXPLAIN DELETE FROM {table}" for table in ("messages", "undated", "aside")),
    "EXPLAIN UPDATE messages SET state = 0",
)
_FAILURES = (sqlite3.DatabaseError, UnicodeDecodeError)  # the second, if SQLite's message quotes damaged text

_log = logging.getLogger(__name__)


class DiskError(Exception):
    """A transaction changed nothing, because the disk is full or failing. It has been logged."""


class DamageError(sqlite3.DatabaseError):
    """Damage that SQLite has not noticed. Raise it inside a transaction."""


class OutboxFile:
    """One connection that threads may share. A damaged file is moved aside and a new one begun."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = RLock()
        self._depth = 0
        self._logged_s = -60.0
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                self._open()
            except _FAILURES as error:
                if not _is_damage(error):
                    raise
                self._start_afresh()
        except (OSError, sqlite3.Error) as error:
            cause = Text(
                f"cannot be opened ({error}); `data` must be a folder that this user may write to",
                f"не открывается ({error}); `data` должен быть каталогом, доступным для записи",
            )
            raise InputError(cause, source=path) from None

    @property
    def damaged(self) -> list[Path]:
        """The damaged files that were given up and still lie beside this one, oldest first."""
        return sorted(self.path.parent.glob("damaged-*.sqlite"))

    @contextmanager
    def transaction(self, *, flush: bool = True) -> Iterator[sqlite3.Connection]:
        """Make all the block's changes, or none and raise `DiskError`. An inner one joins the outer.

        With `flush`, the changes have reached the card when the block ends.
        """
        with self._lock:
            if self._depth:
                yield self._db
                return
            self._depth += 1
            try:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if flush else 'NORMAL'}")
                with self._db:
                    self._db.execute("BEGIN")
                    yield self._db
            except _FAILURES as error:
                self._recover(error)
                raise DiskError(str(error)) from error
            finally:
                self._depth -= 1

    def close(self) -> None:
        """Release the file."""
        with self._lock:
            self._db.close()

    def _open(self) -> None:
        self._db = sqlite3.connect(self.path, check_same_thread=False, isolation_level=None)
        self._db.execute("PRAGMA cell_size_check = ON")  # or new rows may be written into a damaged page
        found = self._db.execute("PRAGMA user_version").fetchone()[0]
        if found > FORMAT:
            self._db.close()
            cause = Text(
                f"has format {found}, from a newer tishina; upgrade this one",
                f"имеет формат {found} от более новой версии tishina; обновите программу",
            )
            raise InputError(cause, source=self.path)
        if not found:
            self._db.executescript(_FORMAT_1)
        # Freed pages are zeroed, or salvage would find undated messages that have since been dated.
        self._db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 4194304; PRAGMA secure_delete = ON"
        )
        if found < FORMAT:
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                if self._db.execute("PRAGMA user_version").fetchone()[0] == 1:  # unless another has done it
                    for statement in _TO_FORMAT_2:
                        self._db.execute(statement)
        try:
            for probe in _PROBES:
                self._db.execute(probe).fetchall()
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) != sqlite3.SQLITE_ERROR:
                raise
            raise DamageError(str(error)) from error

    def _start_afresh(self) -> None:
        kept = self.path.with_name(f"damaged-{time.time_ns()}.sqlite")
        _log.error("%s is damaged; it is kept as %s, and a new outbox begins", self.path, kept.name)
        self._db.close()
        for suffix in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                Path(f"{self.path}{suffix}").rename(f"{kept}{suffix}")
        self._open()
        # Acks may still come for the old file's keys, so the new ones start somewhere else.
        self._db.execute("DELETE FROM sqlite_sequence")
        self._db.execute(
            "INSERT INTO sqlite_sequence VALUES ('messages', ?)", ((1 + secrets.randbits(16)) << 32,)
        )

    def _recover(self, error: Exception) -> None:
        if time.monotonic() - self._logged_s >= 60:
            _log.error("the outbox cannot use the disk: %s", error)
            self._logged_s = time.monotonic()
        with suppress(OSError, sqlite3.Error):
            if _is_damage(error):
                self._start_afresh()
            else:
                self._db.execute("PRAGMA wal_checkpoint(RESTART)")  # lets the log reuse its own space


def _is_damage(error: Exception) -> bool:
    if isinstance(error, DamageError | UnicodeDecodeError):
        return True
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
