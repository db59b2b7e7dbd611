"""The embedded store: a node's rows in compressed blocks, and a row for each roll-up bin.

A block has all the rows that start in some minutes of one hour, and is known by the first minute.
"""

import hashlib
import logging
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from tishina.quantities import Kind
from tishina.series import HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.store.contract import FORMAT_VERSION, DamagedError, Store, StoreError, refuse_newer
from tishina_server.store.counts import Counts, stored_names
from tishina_server.store.packing import pack, unpack

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS layouts (id INTEGER PRIMARY KEY, names TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS blocks (
    stream TEXT NOT NULL, minute INTEGER NOT NULL, start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL, packed BLOB NOT NULL, UNIQUE (stream, minute)
);
CREATE TABLE IF NOT EXISTS rollups (
    stream TEXT NOT NULL, start_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL, packed BLOB NOT NULL, UNIQUE (stream, start_ms)
);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
# A row may reach far past the minute in which it starts, so the block before the span is read too.
_TOUCHING = """
SELECT minute, layout, packed FROM blocks
WHERE stream = :stream AND end_ms > :start AND minute <= :last AND minute >= coalesce(
    (SELECT max(minute) FROM blocks WHERE stream = :stream AND minute < :first), :first
) ORDER BY minute
"""
_BLOCKS_PER_DELETE = 2000
_LONG_ROW_MS = 5 * SECOND_MS

_log = logging.getLogger(__name__)


class SqliteStore(Store):
    """A `Store` in one file. Reads have a connection of their own, so they never hold up ingest."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._layouts: dict[int, tuple[str, ...]] = {}
        self._read_lock, self._write_lock = Lock(), Lock()
        with self._errors():
            self._reader, self._writer = (
                sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
                for _ in range(2)
            )
            (version,) = self._writer.execute("PRAGMA user_version").fetchone()
            refuse_newer(version, path)
            self._writer.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
            if not version:
                self._writer.executescript(_SCHEMA)

    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        with self._reading() as db:
            blocks = self._touching(db, f"{node}/{kind}", span)
        wanted = None if columns is None else set(stored_names(kind, columns))
        parts = (unpack(*block) for block in blocks)
        rows = Counts.join([part if wanted is None else part.only(wanted) for part in parts])
        return rows.take((rows.end_ms > span.start_ms) & (rows.start_ms < span.end_ms)).to_series(kind)

    def extent(self, node: str, kind: Kind, span: Span = ALL_TIME) -> Span | None:
        query = "SELECT {} FROM blocks WHERE stream = ?1 AND minute >= ?2 AND minute < ?3 ORDER BY minute {}"
        ends = f"SELECT ({query.format('start_ms', 'LIMIT 1')}), ({query.format('end_ms', 'DESC LIMIT 1')})"
        with self._reading() as db:
            found = db.execute(ends, (f"{node}/{kind}", *(ms // MINUTE_MS for ms in span))).fetchone()
        return None if found[0] is None else Span(*found)

    def drop_seconds(self, before_ms: int) -> None:
        old = f"SELECT rowid FROM blocks WHERE stream = ? AND minute < ? LIMIT {_BLOCKS_PER_DELETE}"
        stream = ""
        while stream is not None:
            with self._writing() as db:  # a little at a time, so that ingest goes on
                done = db.execute(
                    f"DELETE FROM blocks WHERE rowid IN ({old})", (stream, before_ms // MINUTE_MS)
                )
                if done.rowcount < _BLOCKS_PER_DELETE:
                    (stream,) = db.execute(
                        "SELECT min(stream) FROM blocks WHERE stream > ?", (stream,)
                    ).fetchone()

    def replace_rollup(self, point: str, kind: Kind, step_ms: int, span: Span, rollup: Series) -> None:
        stream = f"{point}/{kind}/{step_ms}"
        values = rollup.matrix(rollup.columns).T.astype("<f8", order="C")
        with self._writing() as db:
            db.execute(
                "DELETE FROM rollups WHERE stream = ? AND start_ms >= ? AND start_ms < ?", (stream, *span)
            )
            if len(rollup):
                layout = _layout_id(db, tuple(rollup.columns))
                rows = zip(rollup.start_ms.tolist(), values, strict=True)
                db.executemany(
                    "INSERT INTO rollups VALUES (?, ?, ?, ?)",
                    ((stream, start_ms, layout, row.tobytes()) for start_ms, row in rows),
                )

    def rollup(
        self, point: str, kind: Kind, step_ms: int, span: Span, columns: Collection[str] | None = None
    ) -> Series:
        query = (
            "SELECT layout, start_ms, packed FROM rollups WHERE stream = ? AND start_ms >= ? AND start_ms < ?"
        )
        with self._reading() as db:
            rows = sorted(db.execute(query, (f"{point}/{kind}/{step_ms}", *span)), key=itemgetter(0, 1))
            groups = [(self._names(db, layout), list(same)) for layout, same in groupby(rows, itemgetter(0))]
        return Series.join(_bins(names, same, step_ms, columns) for names, same in groups)

    def replace_with(self, other: "SqliteStore") -> None:
        """Become a copy of `other` as it is at one moment."""
        with other._reading() as source, self._write_lock:
            source.backup(self._writer)

    def check(self) -> None:
        with self._reading() as db:
            db.execute("SELECT id FROM layouts LIMIT 1").fetchall()

    def close(self) -> None:
        with self._read_lock, self._write_lock:
            self._reader.close()
            self._writer.close()

    def _add(self, batches: list[tuple[str, Kind, Counts]]) -> list[bool]:
        with self._writing() as db:
            return [self._add_to(db, f"{node}/{kind}", rows) for node, kind, rows in batches]

    def _add_to(self, db: sqlite3.Connection, stream: str, rows: Counts) -> bool:
        span = Span(int(rows.start_ms[0]), int(rows.end_ms[-1])).widened(MINUTE_MS)
        blocks, dropped = self._readable(db, stream, span), False
        if blocks:
            fresh = rows.apart_from(Counts.join(blocks))
            dropped = len(fresh.start_ms) < len(rows.start_ms)
            if not len(fresh.start_ms):
                return dropped
            rows = Counts.join([*blocks, fresh])
        before, after = ({_outline(block): block for block in some} for some in (blocks, _as_blocks(rows)))
        gone = [(stream, minute) for minute, *_ in before.keys() - after.keys()]
        db.executemany("DELETE FROM blocks WHERE stream = ? AND minute = ?", gone)
        layout = _layout_id(db, rows.names)
        for outline, block in after.items():
            if outline not in before:
                minute, start_ms, end_ms, _ = outline
                db.execute(
                    "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?)",
                    (stream, minute, start_ms, end_ms, layout, pack(block, minute * MINUTE_MS)),
                )
        return dropped

    def _readable(self, db: sqlite3.Connection, stream: str, span: Span) -> list[Counts]:
        """Return the blocks that may touch `span`. One that is damaged makes way for the rows sent again."""
        blocks = []
        for block, names, origin_ms in self._touching(db, stream, span):
            try:
                blocks.append(unpack(block, names, origin_ms))
            except DamagedError as error:
                _log.error("%s: %s; its node has sent that time again, so it is replaced", stream, error)
                minute = origin_ms // MINUTE_MS
                db.execute("DELETE FROM blocks WHERE stream = ? AND minute = ?", (stream, minute))
        return blocks

    def _touching(
        self, db: sqlite3.Connection, stream: str, span: Span
    ) -> list[tuple[bytes, tuple[str, ...], int]]:
        """Return the arguments of `unpack` for each block that may touch `span`."""
        first, last = span.start_ms // MINUTE_MS, (span.end_ms - 1) // MINUTE_MS
        found = db.execute(
            _TOUCHING, {"stream": stream, "start": span.start_ms, "first": first, "last": last}
        )
        return [
            (block, self._names(db, layout), minute * MINUTE_MS) for minute, layout, block in found.fetchall()
        ]

    def _names(self, db: sqlite3.Connection, layout: int) -> tuple[str, ...]:
        if layout not in self._layouts:
            found = db.execute("SELECT names FROM layouts WHERE id = ?", (layout,)).fetchone()
            if found is None:
                return ()  # with which nothing can be unpacked
            self._layouts[layout] = tuple(found[0].split())
        return self._layouts[layout]

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._errors(), self._read_lock:
            yield self._reader

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._errors(), self._write_lock, self._writer:
            self._writer.execute("BEGIN IMMEDIATE")
            yield self._writer

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise StoreError(f"{self._path.name}: {error}") from error


def _as_blocks(rows: Counts) -> list[Counts]:
    """Cut seconds at each minute, so that a live write is small, and long rows at each hour."""
    start_ms = rows.start_ms.astype(np.int64)
    long = rows.table[0] >= _LONG_ROW_MS
    step_ms = np.where(long[1:] & long[:-1], HOUR_MS, MINUTE_MS)
    cuts = np.flatnonzero(start_ms[1:] // step_ms != start_ms[:-1] // step_ms) + 1
    return [rows.take(slice(*ends)) for ends in pairwise([0, *cuts.tolist(), len(start_ms)])]


def _outline(block: Counts) -> tuple[int, int, int, int]:
    """Return a block's minute, start, end and length. Rows are only added, so these tell if it changed."""
    start_ms = int(block.start_ms[0])
    return start_ms // MINUTE_MS, start_ms, int(block.start_ms[-1] + block.table[0, -1]), len(block.start_ms)


def _layout_id(db: sqlite3.Connection, names: tuple[str, ...]) -> int:
    """A layout is known by a hash of its names, so an id means the same in every process and file."""
    text = " ".join(names)
    layout = int.from_bytes(hashlib.sha256(text.encode()).digest()[:7])
    db.execute("INSERT OR IGNORE INTO layouts VALUES (?, ?)", (layout, text))
    return layout


def _bins(names: tuple[str, ...], rows: list[Any], step_ms: int, columns: Collection[str] | None) -> Series:
    _, starts, packed = zip(*rows, strict=True)
    wanted = [index for index, name in enumerate(names) if columns is None or name in columns]
    lines = np.frombuffer(b"".join(packed), "<f8").reshape(len(rows), len(names)).T[wanted]
    filled = ~np.isnan(lines).all(axis=1)
    values = {names[index]: line for index, line, kept in zip(wanted, lines, filled, strict=True) if kept}
    start_ms = np.array(starts, dtype=np.int64)
    return Series(start_ms, np.full_like(start_ms, step_ms), np.zeros_like(start_ms), values)
