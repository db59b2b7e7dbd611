"""Moves what can be read of a damaged outbox into the new one, a little at a time, and records the loss."""

import logging
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from tishina import wire
from tishina.errors import InputError
from tishina.quantities import QUANTITIES
from tishina.series import SECOND_MS, Span, merged
from tishina.signing.chain import Gap
from tishina_edge.delivery.chain_keeper import HEAD, content_span
from tishina_edge.delivery.outbox import Outbox, Undated
from tishina_edge.delivery.outbox_file import STORED, DiskError
from tishina_edge.delivery.outbox_tables import (
    DROPPED,
    GAP,
    add_span,
    number,
    read_record,
    setting,
    spans_named,
    write_record,
)
from tishina_edge.delivery.run_record import RUN
from tishina_edge.delivery.sqlite_pages import Pages, Value

_PAGES_AT_A_TIME = 256
# Names of spans, each with a kind: the time that had data in the damaged file, and the time that was saved.
_HAD, _SAVED = "had ", "saved "
_ALL_TIME = Span(wire.EARLIEST_S * SECOND_MS, wire.LATEST_S * SECOND_MS)

_log = logging.getLogger(__name__)


class _Progress(NamedTuple):
    """Kept under the damaged file's name. Nothing was lost from before `owed_from_ms`, if that is not 0."""

    owed_from_ms: int
    found_ms: int
    next_page: int = 1
    done: bool = False


class Salvage:
    """`due` is the damaged file that is not yet read to its end. The work goes on after a restart."""

    def __init__(self, outbox: Outbox) -> None:
        self.due: Path | None = None
        self._outbox = outbox
        self.look()

    def look(self) -> None:
        """Notice a file that was given up since the last look."""
        if damaged := self._outbox.file.damaged:
            with suppress(DiskError), self._outbox.file.transaction() as db:
                begun = {path: read_record(db, path.name, _Progress) for path in damaged}
                self.due = next((path for path, its in begun.items() if not its or not its.done), None)

    def some(self, owed_from_ms: int, now_ms: int, *, pages: int = _PAGES_AT_A_TIME) -> bool:
        """Read on, and say whether that worked. The server had all from before `owed_from_ms`, if not 0."""
        if not (path := self.due):
            return False
        self.due = None
        try:
            with self._outbox.file.transaction() as db:
                progress = read_record(db, path.name, _Progress) or _Progress(owed_from_ms, now_ms)
                end, done = progress.next_page + pages, True
                with suppress(OSError), closing(Pages(path)) as file:
                    for page in range(progress.next_page, min(end, file.count + 1)):
                        for row in file.rows(page):
                            self._restore(db, row)
                    done = end > file.count
                if done:
                    self._record_loss(db, progress, path)
                write_record(db, path.name, progress._replace(next_page=end, done=done))
        except DiskError:
            return False
        self.look()
        return True

    def _restore(self, db: sqlite3.Connection, row: list[Value]) -> None:
        """The tables' rows are told apart by their types."""
        match row:
            case [None, int(), int(), bytes(payload), *rest]:  # of format 1 if it ends here
                self._restore_message(db, payload, row, stored=rest[:1] == [STORED])
            case [None, int(start_ms), int(end_ms), int(refused), str(reason), bytes(payload)]:
                if refused:
                    self._restore_message(db, payload, row, stored=False)
                elif _decoded(payload):
                    self._outbox.set_aside(payload, Span(start_ms, end_ms), reason)
            case [None, int(), int(), str(boot), int(offset_ms), int(battery), bytes(payload)]:
                if content := _decoded(payload):
                    self._outbox.put(payload, content_span(content), Undated(boot, offset_ms, bool(battery)))
                else:
                    self._lose(row)
            case [str(name), bytes(value)] if name in (HEAD, RUN) or name.startswith("damaged-"):
                if setting(db, name) is None:
                    db.execute("INSERT INTO settings VALUES (?, ?)", (name, value))
            case [str(what), int(end_ms), int(start_ms)] if _plausible(span := Span(start_ms, end_ms)):
                if what in QUANTITIES:
                    add_span(db, _HAD + what, span)
                if what in QUANTITIES or what == DROPPED or (what.startswith(GAP) and _is_cause(what)):
                    add_span(db, what, span)

    def _restore_message(
        self, db: sqlite3.Connection, payload: bytes, row: list[Value], *, stored: bool
    ) -> None:
        if not (content := _decoded(payload)):
            if not stored:
                self._lose(row)
            return
        for kind in QUANTITIES:
            if span := content_span(wire.Received([part for part in content.parts if part.kind == kind])):
                add_span(db, _SAVED + kind, span)
        link = (content.signed.chain, content.signed.seq) if content.signed else None
        if not link or not number(db, "SELECT count(*) FROM messages WHERE chain = ? AND seq = ?", *link):
            self._outbox.put(payload, content_span(content), link=link, stored=stored)

    def _lose(self, row: list[Value]) -> None:
        match row:
            case [_, int(start_ms), int(end_ms), *_] if _plausible(span := Span(start_ms, end_ms)):
                self._outbox.record_gap(Gap(span, "damage"))

    def _record_loss(self, db: sqlite3.Connection, progress: _Progress, path: Path) -> None:
        had = {kind: spans_named(db, _HAD + kind) for kind in QUANTITIES}
        saved = {kind: spans_named(db, _SAVED + kind) for kind in QUANTITIES}
        db.execute("DELETE FROM spans WHERE what GLOB ? OR what GLOB ?", (f"{_HAD}*", f"{_SAVED}*"))
        owed = Span(progress.owed_from_ms, _ALL_TIME.end_ms)
        if any(had.values()):
            lost = [span for kind in had for each in had[kind] for span in _outside(each, saved[kind])]
        elif any(saved.values()):  # with no record of what it held, any hole may be a loss
            start_ms = progress.owed_from_ms or min(spans[0].start_ms for spans in saved.values() if spans)
            end_ms = (
                progress.found_ms if owed.start_ms else max(its[-1].end_ms for its in saved.values() if its)
            )
            lost = [
                span for spans in saved.values() if spans for span in _outside(Span(start_ms, end_ms), spans)
            ]
        else:  # at the least, the event itself goes on record
            lost = [
                Span(
                    min(progress.owed_from_ms or progress.found_ms, progress.found_ms - 1), progress.found_ms
                )
            ]
        lost = merged(shared for span in lost if (shared := span.overlap(owed)))
        for span in lost:
            self._outbox.record_gap(Gap(span, "damage"))
        lost_s = sum(span.end_ms - span.start_ms for span in lost) // SECOND_MS
        _log.warning("what could be read of %s is salvaged; up to %d s of data are lost", path.name, lost_s)


def _decoded(payload: bytes) -> wire.Received | None:
    """A message's zlib stream has a checksum, so one that decodes is whole."""
    try:
        return wire.decode(payload, now_ms=_ALL_TIME.end_ms)
    except InputError:
        return None


def _plausible(span: Span) -> bool:
    return span.overlap(_ALL_TIME) == span


def _is_cause(what: str) -> bool:
    return what.removeprefix(GAP) in ("kill", "power", "disk", "damage")


def _outside(span: Span, others: list[Span]) -> list[Span]:
    """Return what is left of `span` without `others`, which are in order."""
    edges = [span.start_ms, *(edge for other in others if other.overlap(span) for edge in other), span.end_ms]
    return [Span(*pair) for pair in zip(edges[::2], edges[1::2], strict=True) if pair[0] < pair[1]]
