"""After a kill or a power cut, recovers the seconds that were being gathered, once, and notes the gap."""

import logging
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from tishina import wire
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span
from tishina.signing.chain import Gap
from tishina.times import from_ms
from tishina.wire import Measured
from tishina_edge.clock import Timebase
from tishina_edge.config import NodeConfig
from tishina_edge.data_folder import JOURNAL
from tishina_edge.delivery.gathered import LONGEST_BATCH_S, Batch, Gathered
from tishina_edge.delivery.journal import Journal, Past, Status
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.outbox_tables import number, read_record, write_record
from tishina_edge.delivery.posting import Dating, Poster

RUN = "run"  # the setting that holds the latest run

_HELD_BACK_S = 15  # at most, beyond `batch_s`

_log = logging.getLogger(__name__)


class _Cut(NamedTuple):
    """The start of a gap, in the node time of a run that did not stop. Its end is not yet known."""

    start_ms: int
    dating: Dating
    cause: str


class _Run(msgspec.Struct, array_like=True):
    """Kept with each batch, in its transaction: so no second is recovered that is in the outbox."""

    id: int
    began_ms: int
    dating: Dating
    posted: dict[Kind, int]
    running: bool
    cut: _Cut | None = None


class RunRecord:
    """One run of the program, from its start to `end`. `past` is the journal of the one before."""

    def __init__(self, config: NodeConfig, poster: Poster, timebase: Timebase, past: Past | None) -> None:
        self._config, self._poster, self._timebase = config, poster, timebase
        self._outbox = poster.chain.outbox
        self._first_ms: int | None = None
        self.owed_from_ms = past.status.owed_from_ms if past else 0
        cut = self._recover(past)
        began_ms = 0 if config.replays else round(timebase.node_s()) * SECOND_MS
        self._run = _Run(secrets.randbits(31) + 1, began_ms, poster.dating_now(), {}, config.paced, cut)
        with suppress(DiskError):
            self._save()
        self._journal = Journal(
            Path(config.data) / JOURNAL, self._run.id, self._status(), windscreen=config.windscreen
        )

    def measured(self, gathered: Gathered, *, sample: int) -> None:
        """Keep new seconds until they are posted."""
        self._journal.add(gathered, self._status(), sample=sample, now_s=self._timebase.clock.steady_s())
        if self._first_ms is None:
            self._first_ms = min(series.span.start_ms for _, series in gathered.seconds)
        if self._run.cut and self._timebase.dated:
            self._note_gap(self._run.cut, self._first_ms)

    def sync_if_due(self) -> None:
        """Call it several times a second."""
        self._journal.sync(self._timebase.clock.steady_s())

    def post(self, batch: Batch, *, sample: int) -> None:
        """Move a batch to the outbox."""
        self._run.dating = self._poster.dating_now()
        self._post(batch, sample)

    def update_owed(self) -> None:
        """Find from when the server lacks data, which bounds what a damaged outbox can lose."""
        if self._timebase.dated:
            gathering_ms = self._timebase.utc_ms() - (self._config.batch_s + _HELD_BACK_S) * SECOND_MS
            with suppress(DiskError):
                oldest_ms = self._outbox.oldest_unstored_ms()
                self.owed_from_ms = 0 if self._config.replays else min(oldest_ms, gathering_ms)

    def end(self) -> None:
        """Record that all has been posted, and end the chain. Repeating it changes nothing."""
        if self._run.running:
            self._run.running = False
            with suppress(DiskError):
                self._save()
            nothing, now_s = Gathered([], Series.empty(), []), self._timebase.clock.steady_s()
            self._journal.add(nothing, self._status(), sample=0, now_s=now_s)
        self._poster.chain.note_gaps()
        self._poster.chain.stop()

    def close(self) -> None:
        """Release the journal."""
        self._journal.close()

    def _status(self) -> Status:
        run = self._run
        return Status(self._poster.dating_now(), dict(run.posted), self.owed_from_ms, not run.running)

    def _save(self) -> None:
        with self._outbox.file.transaction() as db:
            write_record(db, RUN, self._run)

    def _post(self, batch: Batch, sample: int) -> None:
        self._run.posted[batch.kind] = batch.end_ms
        if batch.parts:
            self._poster.post(wire.Received(batch.parts, sample=sample), self._run.dating, also=self._save)

    def _recover(self, past: Past | None) -> _Cut | None:
        """Post what the last run had gathered, if it did not stop. Return the start of any open gap."""
        run = None
        with suppress(DiskError), self._outbox.file.transaction() as db:
            run = read_record(db, RUN, _Run)
        if past and not run:
            run = self._run_of_a_lost_outbox(past)
        if not run or not run.running:
            return run.cut if run else None
        self._run, kept_ms = run, dict(run.posted)
        if past and past.run == run.id:
            run.dating = past.status.dating
            # The journal is ahead of the outbox if messages were only in memory, and those may be lost.
            kept_ms = dict.fromkeys(past.status.posted, run.began_ms) | kept_ms
            for kind, series in past.gathered.seconds:
                posted_ms = max(run.posted.get(kind, 0), past.status.posted.get(kind, 0))
                if len(rest := series.take(series.start_ms >= posted_ms)):
                    self._post_recovered(past, kind, rest)
                    unbroken = rest.runs()[0].span
                    if kept_ms.get(kind, unbroken.start_ms) == unbroken.start_ms:
                        kept_ms[kind] = unbroken.end_ms
        cause = "kill" if run.dating.boot == self._timebase.clock.boot else "power"
        start_ms = min(kept_ms.values(), default=run.began_ms)
        return run.cut or (_Cut(start_ms, run.dating, cause) if start_ms else None)

    def _run_of_a_lost_outbox(self, past: Past) -> _Run:
        status = past.status
        end_ms = max(status.posted.values(), default=0) + status.dating.shift_ms
        if not self._outbox.file.damaged and 0 < status.owed_from_ms < end_ms:  # else salvage tells
            _log.error(
                "the outbox is empty or gone; data from %s on may be lost", from_ms(status.owed_from_ms)
            )
            with suppress(DiskError):
                self._outbox.record_gap(Gap(Span(status.owed_from_ms, end_ms), "damage"))
        return _Run(past.run, 0, status.dating, dict(status.posted), not status.stopped)

    def _post_recovered(self, past: Past, kind: Kind, seconds: Series) -> None:
        _log.warning("the last run did not stop; recovered %d s of %s", len(seconds), kind)
        for first in range(0, len(seconds), LONGEST_BATCH_S):
            some = seconds.take(slice(first, first + LONGEST_BATCH_S))
            gathered = past.gathered._replace(seconds=[Measured(kind, some)])
            self._post(Batch(kind, some.span.end_ms, gathered.gated(windscreen=past.windscreen)), past.sample)

    def _note_gap(self, cut: _Cut, first_ms: int) -> None:
        end_ms = first_ms + self._poster.dating_now().shift_ms
        try:
            with self._outbox.file.transaction():
                if (start_ms := self._dated_ms(cut, end_ms)) < end_ms:
                    self._outbox.record_gap(Gap(Span(start_ms, end_ms), cut.cause))
                self._run.cut = None
                self._save()
        except DiskError:
            self._run.cut = cut
        else:
            self._poster.chain.note_gaps(but="disk")

    def _dated_ms(self, cut: _Cut, before_ms: int) -> int:
        """Return the start of a gap in UTC. If it has no date, take the end of the last data that has."""
        start_ms, guess = cut.start_ms + cut.dating.shift_ms, cut.dating.guess
        if guess and guess.boot == self._timebase.clock.boot:
            return start_ms + round((self._timebase.reading()[2] - guess.offset_ms) / SECOND_MS) * SECOND_MS
        if not guess or guess.battery:
            return start_ms
        query = "SELECT coalesce(max(end_ms), ?) FROM spans WHERE end_ms < ?"
        with self._outbox.file.transaction() as db:
            return number(db, query, before_ms - SECOND_MS, before_ms)
