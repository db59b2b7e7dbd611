"""From measured seconds to messages in the outbox, each second dated right and only once."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from tishina import wire
from tishina.errors import InputError
from tishina.series import SECOND_MS, Series, Span
from tishina.times import from_ms
from tishina_edge.clock import Timebase
from tishina_edge.delivery.chain_keeper import ChainKeeper, content_span
from tishina_edge.delivery.outbox import Undated
from tishina_edge.delivery.outbox_file import DiskError

_DATE_AT_A_TIME = 25

_log = logging.getLogger(__name__)


def shifted(series: Series, shift_ms: int) -> Series:
    """Return the same rows, `shift_ms` later."""
    return replace(series, start_ms=series.start_ms + shift_ms)


class Dating(NamedTuple):
    """What is known of node time: UTC is `shift_ms` later, though only by a `guess` if there is one."""

    shift_ms: int
    boot: str
    guess: Undated | None
    replays: bool


class Poster:
    """Puts messages in the outbox, whatever the state of the clock and the disk.

    A recording `replays` with its own times. `repeated_at_s` is when, by the steady clock,
    seconds last had to be set aside because their times were taken.
    """

    def __init__(self, chain: ChainKeeper, timebase: Timebase, *, replays: bool = False) -> None:
        self.repeated_at_s = -math.inf
        self.chain = chain
        self._outbox, self._timebase, self._replays = chain.outbox, timebase, replays
        self._all_dated = False

    def dating_now(self) -> Dating:
        """Return what is known of node time now."""
        dated, shift_ms, offset_ms = self._timebase.reading()
        boot = self._timebase.clock.boot
        guess = None if dated else Undated(boot, offset_ms, self._timebase.battery_backed)
        return Dating(0 if self._replays else shift_ms, boot, guess, self._replays)

    def post(
        self, content: wire.Received, dating: Dating | None = None, also: Callable[[], None] = lambda: None
    ) -> None:
        """Keep `content`, whose times are node time: this run's, or an earlier one's with its `dating`.

        `also` runs in the same transaction.
        """
        shift_ms, boot, guess, replays = dating or self.dating_now()
        content = _moved(content, shift_ms)._replace(boot=boot)
        try:
            with self.chain.transaction():
                if guess:
                    self._outbox.put(_encoded(content), content_span(content), guess)
                    self._all_dated = False
                else:
                    self._put_dated(content, replays=replays)
                also()
        except DiskError:
            if guess:
                self._outbox.hold(None, content_span(content))
            else:
                self.chain.hold(content)
        else:
            self._outbox.save_held()

    @property
    def dating(self) -> bool:
        """Whether messages that can now be dated may still be waiting for it."""
        return self._timebase.dated and not self._all_dated

    def date_some(self) -> bool:
        """Give a few undated messages their true times, so that they can be sent. Say whether it worked."""
        _, _, offset_ms = self._timebase.reading()
        with suppress(DiskError):
            self._all_dated = not self.date_boot(self._timebase.clock.boot, offset_ms)
            return True
        return False

    def date_boot(self, boot: str, offset_ms: int) -> int:
        """Date a few messages of a boot in which UTC less the steady clock was `offset_ms`; say how many."""
        with self.chain.transaction():
            taken = self._outbox.take_undated(_DATE_AT_A_TIME, boot=boot)
            for guess, payload in taken:
                # The steady clock of another boot is gone: there the battery clock's word stands.
                error_s = round((offset_ms - guess.offset_ms) / SECOND_MS) if guess.boot == boot else 0
                try:
                    content = wire.decode(payload, now_ms=wire.LATEST_S * SECOND_MS)
                except InputError as error:
                    self._outbox.set_aside(payload, Span(0, 0), str(error))
                else:
                    self._put_dated(_moved(content, error_s * SECOND_MS), replays=False)
        return len(taken)

    def _put_dated(self, content: wire.Received, *, replays: bool) -> None:
        if not replays:
            content = self._without_repeats(content)
        if content.parts or content.calibrations or content.faults:
            self.chain.put(content)

    def _without_repeats(self, content: wire.Received) -> wire.Received:
        fresh, repeats = [], []
        for kind, series in content.parts:
            taken = np.zeros(len(series), dtype=bool)
            for used in self._outbox.claim(kind, series.span):
                taken |= (series.start_ms < used.end_ms) & (series.end_ms > used.start_ms)
            fresh += [] if taken.all() else [wire.Measured(kind, series.take(~taken))]
            repeats += [wire.Measured(kind, series.take(taken))] if taken.any() else []
        again = wire.Received(repeats, boot=content.boot, sample=content.sample)
        if span := content_span(again):
            self._outbox.set_aside(
                _encoded(again), span, "the clock went back: these times already have data"
            )
            now_s = self._timebase.clock.steady_s()
            if now_s - self.repeated_at_s > 600:
                _log.error("the clock went back; seconds from %s are set aside", from_ms(span.start_ms))
            self.repeated_at_s = now_s
        return content._replace(parts=fresh)


def _moved(content: wire.Received, shift_ms: int) -> wire.Received:
    checks: Sequence[wire.Calibration] = [
        msgspec.structs.replace(check, time=check.time + shift_ms // SECOND_MS)
        for check in content.calibrations
    ]
    parts = [wire.Measured(kind, shifted(series, shift_ms)) for kind, series in content.parts]
    faults = [Span(span.start_ms + shift_ms, span.end_ms + shift_ms) for span in content.faults]
    return content._replace(parts=parts, calibrations=checks, faults=faults)


def _encoded(content: wire.Received) -> bytes:
    return wire.encode(**content._asdict())
