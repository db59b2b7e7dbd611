"""Keeps the outbox within its budget and its disk: stored messages go first, and then the oldest data."""

import logging
import shutil
import sqlite3
from pathlib import Path

from tishina.series import Span
from tishina.times import from_ms
from tishina_edge.delivery.outbox_file import STORED, UNSIGNED, WAITING
from tishina_edge.delivery.outbox_tables import DROPPED, GAP, add_span, number, setting

# A message with no span, such as a calibration check, is sent first and never dropped until it is stored.
NO_SPAN = Span(2**62, 2**62)

_RESERVE_BYTES = 100 << 20  # left free for the system
_LOW_BYTES = 2 * _RESERVE_BYTES
# Stored messages stop well short of both alarms, so that they raise neither.
_STORED_SHARE = 0.8
_STORED_RESERVE_BYTES = 5 * _RESERVE_BYTES
_DROP_AT_A_TIME = 64
_DROPPED_TOGETHER_BYTES = 128 << 10  # of stored messages: dropping them one by one writes a fifth more

_log = logging.getLogger(__name__)


class Room:
    """The room for one outbox in `folder`. `drops` counts dropped messages that the server had not stored."""

    def __init__(self, folder: Path, budget_bytes: int) -> None:
        self.drops = 0
        self._folder, self._budget_bytes = folder, budget_bytes

    def disk_free_bytes(self) -> int:
        """Return what is free on the disk."""
        try:
            return shutil.disk_usage(self._folder).free
        except OSError:
            return 0

    def disk_low(self) -> bool:
        """Say whether the disk itself is nearly full."""
        return self.disk_free_bytes() < _LOW_BYTES

    def share_taken(self, db: sqlite3.Connection) -> float:
        """Return the share of the budget that could not be freed without loss."""
        return (int(setting(db, "bytes") or 0) if _any_stored(db) else _used_bytes(db)) / self._budget_bytes

    def make(self, db: sqlite3.Connection, needed: int) -> None:
        """Drop what must go before a message of `needed` bytes comes in."""
        free = self.disk_free_bytes()
        # Short of disk, the file stops growing, but keeps a little to work with.
        file_bytes = max(number(db, "PRAGMA page_count") * number(db, "PRAGMA page_size"), 1 << 20)
        room, stored_room = (
            min(self._budget_bytes, file_bytes) if free < reserve else self._budget_bytes
            for reserve in (_RESERVE_BYTES, _STORED_RESERVE_BYTES)
        )
        spare = 2 * needed + 8192
        if _used_bytes(db) + spare > (most := _STORED_SHARE * stored_room):
            _drop_stored(db, down_to_bytes=most - spare - min(_DROPPED_TOGETHER_BYTES, most / 16))
        if _any_stored(db):  # the rest of them goes with the next messages
            return
        for _ in range(_DROP_AT_A_TIME):
            if _used_bytes(db) + spare <= room or not self._drop_oldest(db):
                return

    def _drop_oldest(self, db: sqlite3.Connection) -> bool:
        query = (
            "SELECT end_ms, start_ms, key, '{0}' FROM {0} WHERE {1} AND end_ms < ? ORDER BY end_ms LIMIT 1"
        )
        places = [("aside", 1), ("undated", 1), *(("messages", f"state = {n}") for n in (WAITING, UNSIGNED))]
        oldest = [row for place in places for row in db.execute(query.format(*place), (NO_SPAN.end_ms,))]
        if not oldest:
            return False
        end_ms, start_ms, key, table = min(oldest)
        db.execute(f"DELETE FROM {table} WHERE key = ?", (key,))
        if not add_span(db, DROPPED, span := Span(start_ms, end_ms)):
            _log.error("the outbox is full: dropping the oldest data, from %s on", from_ms(start_ms))
        if start_ms < end_ms:
            add_span(db, f"{GAP}disk", span)
        self.drops += 1
        return True


def _any_stored(db: sqlite3.Connection) -> bool:
    return bool(number(db, "SELECT EXISTS (SELECT 1 FROM messages WHERE state = ?)", STORED))


def _drop_stored(db: sqlite3.Connection, *, down_to_bytes: float) -> None:
    drop = (
        "DELETE FROM messages WHERE key = (SELECT key FROM messages WHERE state = ? ORDER BY end_ms LIMIT 1)"
    )
    db.execute("PRAGMA secure_delete = FAST")  # zeroing costs writes, and salvage may as well find these
    try:
        for _ in range(4 * _DROP_AT_A_TIME):
            if _used_bytes(db) <= down_to_bytes or not db.execute(drop, (STORED,)).rowcount:
                return
    finally:
        db.execute("PRAGMA secure_delete = ON")


def _used_bytes(db: sqlite3.Connection) -> int:
    pages = number(db, "PRAGMA page_count") - number(db, "PRAGMA freelist_count")
    return pages * number(db, "PRAGMA page_size")
