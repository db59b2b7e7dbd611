"""Messages on disk until the server has stored them, and after that while there is room."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from tishina import wire
from tishina.series import Span, merged
from tishina.signing.chain import Gap
from tishina_edge.delivery.outbox_file import STORED, UNSIGNED, WAITING, DamageError, DiskError, OutboxFile
from tishina_edge.delivery.outbox_room import NO_SPAN, Room
from tishina_edge.delivery.outbox_tables import DROPPED, GAP, add_span, number, setting

_IN_MEMORY = 480  # messages held while the disk takes none: two to four hours
_DROPS_REPORTED = 8
_UNSTORED = f"messages WHERE state > {STORED}"

Place = tuple[str, int]  # of a link: its chain and seq


class Undated(NamedTuple):
    """How a message's times were guessed: the steady clock of `boot` plus `offset_ms`."""

    boot: str
    offset_ms: int
    battery: bool


class Stranded(NamedTuple):
    """Seconds with times that are only a `guess`, or, if there is none, that other seconds had taken."""

    span: Span
    guess: Undated | None


class Usage(NamedTuple):
    """What the server has not yet stored. `dropped` are the latest spans that there was no room for."""

    waiting: int = 0
    undated: int = 0
    refused: int = 0
    bytes: int = 0
    disk_free_bytes: int = 0
    nearly_full: bool = False
    dropped: Sequence[Span] = ()


class Outbox:
    """A queue that survives power loss and keeps within `budget_bytes`. Threads may share it.

    Methods that add to it raise `DiskError`; `hold` is the way out.
    """

    def __init__(self, path: Path, *, budget_bytes: int = 2 << 30) -> None:
        self.file = OutboxFile(path)
        self._room = Room(path.parent, budget_bytes)
        self._holds = 0
        self._held: dict[int, tuple[Span, bytes, Place | None]] = {}
        self._held_keys = count(-1, -1)
        self._held_lock = Lock()
        self._unrecorded: list[Span] = []
        self._unnoted: list[Span] = []

    @property
    def overflows(self) -> int:
        """How many times it has had no room for something that the server had not stored."""
        return self._holds + self._room.drops

    def put(
        self,
        payload: bytes,
        span: Span | None = None,
        undated: Undated | None = None,
        *,
        link: Place | None = None,
        stored: bool = False,
    ) -> None:
        """Keep a message whose data covers `span`, dropping the oldest if there is no room.

        One that is no `link` yet waits for the node to sign it.
        """
        span = span or NO_SPAN
        with self.file.transaction() as db:
            self._room.make(db, len(payload))
            if undated:
                db.execute("INSERT INTO undated VALUES (NULL, ?, ?, ?, ?, ?, ?)", (*span, *undated, payload))
            else:
                state = UNSIGNED if link is None else STORED if stored else WAITING
                row = (*span, payload, state, *(link or (None, None)))
                db.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)

    def set_aside(self, payload: bytes, span: Span, reason: str) -> None:
        """Keep a message that must not be sent."""
        with self.file.transaction() as db:
            self._room.make(db, len(payload))
            db.execute("INSERT INTO aside VALUES (NULL, ?, ?, 0, ?, ?)", (*span, reason, payload))

    def claim(self, kind: str, span: Span) -> list[Span]:
        """Note that `span` now has data of `kind`, and return the earlier spans that it touches."""
        with self.file.transaction() as db:
            return add_span(db, kind, span)

    def take_undated(self, limit: int, *, boot: str) -> list[tuple[Undated, bytes]]:
        """Remove and return undated messages of `boot` or with a battery clock.

        Call it inside a transaction that puts them back.
        """
        query = "SELECT key FROM undated WHERE boot = ? OR battery ORDER BY end_ms DESC LIMIT ?"
        with self.file.transaction() as db:
            keys = db.execute(query, (boot, limit)).fetchall()
            read = "SELECT boot, offset_ms, battery, payload FROM undated WHERE key = ?"
            rows = [db.execute(read, key).fetchone() for key in keys]
            db.executemany("DELETE FROM undated WHERE key = ?", keys)
        return [(Undated(boot, offset_ms, bool(battery)), data) for boot, offset_ms, battery, data in rows]

    def take_unsigned(self) -> tuple[Span | None, bytes] | None:
        """Remove and return the newest message that waits to be signed. Do it as for `take_undated`."""
        query = (
            "SELECT key, start_ms, end_ms, payload FROM messages WHERE state = ? ORDER BY end_ms DESC LIMIT 1"
        )
        with self.file.transaction() as db:
            if not (row := db.execute(query, (UNSIGNED,)).fetchone()):
                return None
            db.execute("DELETE FROM messages WHERE key = ?", row[:1])
        return None if row[1:3] == NO_SPAN else Span(*row[1:3]), row[3]

    def pending(self) -> bool:
        """Say whether any message is yet to be dated or signed."""
        query = "SELECT EXISTS (SELECT 1 FROM undated) OR EXISTS (SELECT 1 FROM messages WHERE state = ?)"
        with self.file.transaction() as db:
            return bool(number(db, query, UNSIGNED))

    def sign_again(self) -> None:
        """Have the signature of every waiting message checked, and made again if it no longer holds."""
        with self.file.transaction() as db:
            db.execute("UPDATE messages SET state = ? WHERE state = ?", (UNSIGNED, WAITING))

    def record_gap(self, gap: Gap) -> None:
        """Keep a loss until it is in the chain."""
        with self.file.transaction() as db:
            add_span(db, GAP + gap.cause, gap.span)

    def take_gaps(self, limit: int, *, but: str = "") -> list[Gap]:
        """Remove and return recorded losses, except of the cause `but`. Do it as for `take_undated`."""
        query = "SELECT what, end_ms, start_ms FROM spans WHERE what GLOB ? AND what != ? LIMIT ?"
        with self.file.transaction() as db:
            rows = db.execute(query, (f"{GAP}*", GAP + but, limit)).fetchall()
            db.executemany("DELETE FROM spans WHERE what = ? AND end_ms = ?", [row[:2] for row in rows])
        return [Gap(Span(start_ms, end_ms), what.removeprefix(GAP)) for what, end_ms, start_ms in rows]

    def take_held_gaps(self, limit: int) -> list[Gap]:
        """Return, once, losses from memory, which the disk would not record."""
        with self._held_lock:
            taken, self._unnoted = self._unnoted[:limit], self._unnoted[limit:]
        return [Gap(span, "disk") for span in taken]

    def stranded(self, *, boot: str) -> list[Stranded]:
        """Return what will not be sent without a person's help, while the computer is in `boot`."""
        undated = """
            SELECT min(start_ms - offset_ms), max(end_ms - offset_ms), boot, max(offset_ms) FROM undated
            WHERE boot != ? AND NOT battery AND end_ms < ? GROUP BY boot ORDER BY min(key)"""
        with self.file.transaction() as db:
            found = [
                Stranded(Span(start_ms + offset_ms, end_ms + offset_ms), Undated(its_boot, offset_ms, False))
                for start_ms, end_ms, its_boot, offset_ms in db.execute(undated, (boot, NO_SPAN.end_ms))
            ]
            repeats = db.execute("SELECT start_ms, end_ms FROM aside WHERE NOT refused AND end_ms > 0")
            return found + [Stranded(span, None) for span in merged(Span(*row) for row in repeats)]

    def repeats(self, span: Span) -> Iterator[bytes]:
        """Yield, oldest first, the messages of `span` that were set aside because their times were taken."""
        query = "SELECT key FROM aside WHERE NOT refused AND end_ms > ? AND end_ms <= ? ORDER BY end_ms"
        with self.file.transaction() as db:
            keys = db.execute(query, span).fetchall()
        for key in keys:
            with self.file.transaction() as db:
                rows = db.execute("SELECT payload FROM aside WHERE key = ?", key).fetchall()
            yield from (payload for (payload,) in rows)

    def claimed(self, span: Span) -> Span | None:
        """Return the first part of `span` that already has data."""
        query = """
            SELECT start_ms, end_ms FROM spans
            WHERE what IN ('noise', 'vibration', 'weather') AND end_ms > ? AND start_ms < ?
            ORDER BY start_ms LIMIT 1"""
        with self.file.transaction() as db:
            row = db.execute(query, span).fetchone()
        return span.overlap(Span(*row)) if row else None

    def hold(self, payload: bytes | None, span: Span | None, link: Place | None = None) -> None:
        """Keep in memory, and still send, what the disk would not take. None only records the loss."""
        self._holds += 1
        with self._held_lock:
            lost = [span] if payload is None and span else []
            if payload is not None:
                self._held[next(self._held_keys)] = (span or NO_SPAN, payload, link)
            if len(self._held) > _IN_MEMORY:
                lost.append(self._held.pop(min(self._held, key=lambda key: self._held[key][0]))[0])
            lost = [each for each in lost if each != NO_SPAN]
            self._unrecorded = merged([*self._unrecorded, *lost])
            self._unnoted = merged([*self._unnoted, *lost])

    def save_held(self) -> None:
        """Move to the disk whatever waits in memory, if it now has room."""
        with self._held_lock, suppress(DiskError):
            for key, (span, payload, link) in list(self._held.items()):
                self.put(payload, span, link=link)
                del self._held[key]
            while self._unrecorded:
                self.claim(DROPPED, self._unrecorded[-1])
                self._unrecorded.pop()

    def newest(
        self, limit: int, *, skip: Collection[int] = (), signed_only: bool = False
    ) -> list[tuple[int, bytes]]:
        """Return keys and payloads, newest first, so that live data never waits behind a backlog."""
        with self._held_lock:
            found = [(key, held[1]) for key, held in reversed(self._held.items()) if key not in skip]
        query = "SELECT key FROM messages WHERE state = ? ORDER BY end_ms DESC LIMIT ?"
        with suppress(DiskError), self.file.transaction() as db:
            for state in (WAITING,) if signed_only else (WAITING, UNSIGNED):
                keys = db.execute(query, (state, limit + len(skip)))
                for key in [key for (key,) in keys if key not in skip][:limit]:
                    row = db.execute("SELECT payload FROM messages WHERE key = ?", (key,)).fetchone()
                    if not row or not isinstance(row[0], bytes):
                        raise DamageError(f"message {key} is in the index and not in the table")
                    found.append((key, row[0]))
        return found[:limit]

    def settle(self, answers: Sequence[tuple[int, wire.Ack]]) -> None:
        """Mark what was stored. What was refused is set aside with its reason, so it jams nothing."""
        with self._held_lock:
            for key, _ in answers:
                self._held.pop(key, None)
        refused = [(ack.reason, key) for key, ack in answers if ack.status == "refused"]
        move = "INSERT INTO aside SELECT NULL, start_ms, end_ms, 1, ?, payload FROM messages WHERE key = ?"
        # Not flushed: if the power fails now, the messages are merely sent again.
        with self.file.transaction(flush=False) as db:
            db.executemany(move, refused)
            db.executemany("DELETE FROM messages WHERE key = ?", [(key,) for _, key in refused])
            db.executemany(
                "UPDATE messages SET state = ? WHERE key = ?", [(STORED, key) for key, _ in answers]
            )

    def send_again(self, chain: str, first: int, last: int, *, limit: int) -> list[int]:
        """Queue up to `limit` of the stored links from seq `first` to `last`, and return their seqs."""
        query = """
            SELECT key, seq FROM messages INDEXED BY messages_by_link
            WHERE chain = ? AND seq BETWEEN ? AND ? AND state = ? ORDER BY seq LIMIT ?"""
        with self.file.transaction(flush=False) as db:
            rows = db.execute(query, (chain, first, last, STORED, limit)).fetchall()
            db.executemany("UPDATE messages SET state = ? WHERE key = ?", [(WAITING, key) for key, _ in rows])
        return [seq for _, seq in rows]

    def retry_refused(self) -> None:
        """Queue the refused messages again, in case the cause has been mended."""
        move = "INSERT INTO messages (start_ms, end_ms, payload) SELECT start_ms, end_ms, payload FROM aside"
        with suppress(DiskError):
            while True:
                with self.file.transaction(flush=False) as db:
                    keys = db.execute("SELECT key FROM aside WHERE refused LIMIT 1000").fetchall()
                    db.executemany(f"{move} WHERE key = ?", keys)
                    db.executemany("DELETE FROM aside WHERE key = ?", keys)
                if not keys:
                    return

    def oldest_unstored_ms(self) -> int:
        """Return the start of the oldest dated message that the server is still owed, or a far future."""
        query = "SELECT start_ms FROM {} ORDER BY end_ms LIMIT 1"
        tables = (
            *(f"messages WHERE state = {state}" for state in (WAITING, UNSIGNED)),
            "aside WHERE refused",
        )
        with self.file.transaction() as db:
            starts_ms = [start_ms for table in tables for (start_ms,) in db.execute(query.format(table))]
        return min(starts_ms, default=NO_SPAN.start_ms)

    def usage(self) -> Usage:
        """Count what is held."""
        waiting = undated = refused = size = 0
        dropped, nearly_full = list(self._unrecorded), self._room.disk_low()
        with suppress(DiskError), self.file.transaction() as db:
            tables = (_UNSTORED, "undated", "aside WHERE refused")
            waiting, undated, refused = (number(db, f"SELECT count(*) FROM {table}") for table in tables)
            size, nearly_full = setting(db, "bytes") or 0, nearly_full or self._room.share_taken(db) > 0.9
            if size and not (waiting or undated or number(db, "SELECT EXISTS (SELECT 1 FROM aside)")):
                raise DamageError(f"{size} bytes of messages are missing from the index")
            query = "SELECT start_ms, end_ms FROM spans WHERE what = ? ORDER BY end_ms DESC LIMIT ?"
            dropped += [Span(*row) for row in db.execute(query, (DROPPED, _DROPS_REPORTED))]
        free, latest = self._room.disk_free_bytes(), merged(dropped)[-_DROPS_REPORTED:]
        return Usage(waiting + len(self._held), undated, refused, size, free, nearly_full, latest)

    def half_full(self) -> bool:
        """Say whether waiting messages have taken half of the budget."""
        with suppress(DiskError), self.file.transaction() as db:
            return self._room.share_taken(db) > 0.5 and len(self) > 0
        return bool(self._held)

    def __len__(self) -> int:
        with self.file.transaction() as db:
            return number(db, f"SELECT count(*) FROM {_UNSTORED}") + len(self._held)

    def close(self) -> None:
        """Release the file."""
        self.save_held()
        self.file.close()
