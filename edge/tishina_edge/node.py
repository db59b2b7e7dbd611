"""The node's main loop: measure, gate, keep, send, and report on itself."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from threading import Event
from typing import assert_never

from tishina import wire
from tishina.alarms import alarm_text
from tishina.errors import InputError
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span
from tishina.text import Text
from tishina_edge import control_socket, systemd
from tishina_edge.batching import Batcher
from tishina_edge.calibration import Request
from tishina_edge.calibration_guide import CalibrationGuide
from tishina_edge.clock import Clock, Timebase
from tishina_edge.config import (
    Adxl355Vibration,
    ChannelVibration,
    FileAudio,
    FileVibration,
    LiveAudio,
    NodeConfig,
    SimulatedAudio,
    SimulatedVibration,
)
from tishina_edge.data_folder import JOURNAL, OUTBOX, only_user_of
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.journal import read_journal
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.posting import Poster
from tishina_edge.delivery.run_record import RunRecord
from tishina_edge.delivery.salvage import Salvage
from tishina_edge.delivery.uplink import Uplink, new_client
from tishina_edge.health import HealthWatch
from tishina_edge.sources import feeds
from tishina_edge.sources.live import Accelerometer, SoundCard
from tishina_edge.weather.station import Station

_TICK_S = 0.2
_LOOK_EVERY_S = 5  # at the clock and the alarms
_REPORT_EVERY_S = 60
_LAST_SEND_S = 2.0
_FIRST_SALVAGE_PAGES = 4096
_SIMULATED = (SimulatedAudio, SimulatedVibration)

_log = logging.getLogger(__name__)


def run_node(config: NodeConfig, stop: Event) -> None:
    """Measure and publish until `stop` is set, or until a recording has ended and is all answered for."""
    with Node(config) as node:
        node.run(stop)


class Node:
    """A node's parts, running for the length of a `with` block. On a `trial` it keeps and sends no data."""

    def __init__(self, config: NodeConfig, *, clock: Clock | None = None, trial: bool = False) -> None:
        self._config, self._trial = config, trial
        self._clock = clock or Clock()
        made_up = config.replays or isinstance(config.audio or config.vibration, _SIMULATED)
        self._timebase = Timebase(self._clock, trust_system=config.trust_clock or made_up)
        self._latest: dict[Kind, Series] = {}
        self._looked_s = self._reported_s = -math.inf
        self._probe_link = False
        self._run: RunRecord | None = None  # a trial has none
        self._alarms: dict[str, wire.Alarm] = {}

    def __enter__(self) -> "Node":
        config, timebase, data = self._config, self._timebase, Path(self._config.data)
        with ExitStack() as stack:
            self.outbox = Outbox(data / OUTBOX, budget_bytes=config.outbox_mb << 20)
            stack.callback(self.outbox.close)
            stack.enter_context(only_user_of(data))
            past, self._salvage = read_journal(data / JOURNAL), Salvage(self.outbox)
            if not self._trial:  # the first pages hold the head of the last chain
                owed_from_ms = past.status.owed_from_ms if past else 0
                self._salvage.some(owed_from_ms, timebase.utc_ms(), pages=_FIRST_SALVAGE_PAGES)
            # A live node goes on measuring without its key, and signs it all once that is mended.
            self._chain = ChainKeeper(self.outbox, config.node, needs_key=config.replays)
            self._poster = Poster(self._chain, timebase, replays=config.replays)
            self._uplink = Uplink(
                config.node, config.broker, self.outbox, timebase, sends_data=not self._trial
            )
            connect = partial(new_client, config.node, config.broker, self._uplink.tls, suffix="-weather")
            station = None
            if config.weather:
                station = Station(config.weather, node=config.node, clock_ms=timebase.utc_ms, connect=connect)
            self._feeds = list(_feeds(config, timebase))
            self._batcher = Batcher(config, station, timebase)
            self._health = HealthWatch(self._feeds, station, self.outbox, self._poster, timebase)
            cards = [feed for feed in self._feeds if isinstance(feed, SoundCard)]
            self._guide = CalibrationGuide(cards[0], data, self._poster, timebase) if cards else None
            if not self._trial:
                self.outbox.retry_refused()
                self._run = RunRecord(config, self._poster, timebase, past)
                stack.callback(self._run.close)
            parts: list[Uplink | Station | feeds.Feed | None] = [self._uplink, station, *self._feeds]
            for part in filter(None, parts):
                part.start()
                stack.callback(part.stop)
            stack.enter_context(control_socket.serving(data, self._answer))
            stack.callback(self._finish)
            self._stack = stack.pop_all()
        systemd.notify("READY=1")
        return self

    def __exit__(self, *_error: object) -> None:
        systemd.notify("STOPPING=1")
        self._stack.close()

    def run(self, stop: Event) -> None:
        """Work until `stop` is set or a recording is done."""
        while not stop.is_set():
            busy = self.step()
            if all(feed.ended for feed in self._feeds) and not busy:
                self._end_chain()
                if self._reported_s > -math.inf and self._all_answered():
                    return
                stop.wait(0.05)
            elif not busy:
                stop.wait(0.02 if self._config.replays else _TICK_S)

    def step(self) -> bool:
        """Do what is due, without waiting. Return whether more may be due at once."""
        # A recording can wait for the server, so it never pushes older data out.
        paused = self._config.replays and (self._trial or self.outbox.half_full())
        parts = [] if paused else [part for feed in self._feeds for part in feed.poll()]
        if fresh := [part for part in parts if len(part.series)]:
            for part in fresh:
                self._batcher.add(part, calibrating=bool(self._guide and self._guide.running))
                self._latest[part.kind] = part.series
            if self._run and self._config.paced:
                self._run.measured(self._batcher.gathered(fresh), sample=self._feeds[0].samples)
        if self._run:
            self._run.sync_if_due()
        for feed in self._feeds:
            for span in [] if self._trial else feed.take_faults():
                self._poster.post(wire.Received([], faults=[span]))
        self._post(everything=all(feed.ended for feed in self._feeds))
        behind = self._run is not None and self._catch_up(self._run)
        self._look()
        return bool(parts) or behind

    def _catch_up(self, run: RunRecord) -> bool:
        """Do a little of the work on older messages, and say whether more can be done at once."""
        if self._salvage.due:
            more = self._salvage.some(run.owed_from_ms, self._timebase.utc_ms())
        elif self._poster.dating:
            more = self._poster.date_some()
        elif self._chain.due:
            more = self._chain.sign_some()
        else:
            return False
        self._uplink.wake()
        return more

    def _post(self, *, everything: bool) -> None:
        for batch in self._batcher.ready(everything=everything):
            if self._run:
                self._run.post(batch, sample=self._feeds[0].samples)
                self._uplink.wake()

    def _end_chain(self) -> None:
        if self._run:
            self._run.end()
            self._uplink.wake()

    def _all_answered(self) -> bool:
        with suppress(DiskError):
            return not len(self.outbox)
        return False

    def _finish(self) -> None:
        self._post(everything=True)
        self._end_chain()
        pause = Event()
        for _ in range(round(_LAST_SEND_S / 0.05)):
            if self._trial or not self._uplink.listening.is_set() or self._all_answered():
                return
            pause.wait(0.05)

    def _look(self) -> None:
        now_s, listening = self._clock.steady_s(), self._uplink.listening.is_set()
        if not listening:
            self._reported_s = -math.inf
        if now_s - self._looked_s < _LOOK_EVERY_S and not (listening and self._reported_s == -math.inf):
            return
        self._looked_s = now_s
        self._timebase.update()
        if self._uplink.alive and not any(feed.hung for feed in self._feeds):
            systemd.notify("WATCHDOG=1")
        if self._run:
            self._look_at_the_outbox(self._run)
        health = self._report()
        changed = self._log_changes(health.alarms)
        # The answer to a report also brings the server's time, so an undated node asks often.
        due = now_s - self._reported_s >= _REPORT_EVERY_S - 1 or not self._timebase.dated or self._probe_link
        if listening and (due or changed):
            self._uplink.report(health)
            self._reported_s, self._probe_link = now_s, False

    def _look_at_the_outbox(self, run: RunRecord) -> None:
        self._salvage.look()
        self._chain.due = True  # another program may have put something in
        if not self._salvage.due:
            run.update_owed()
        # While the link is down a full disk drops more with each message; one note will do for it all.
        self._chain.note_gaps(but="" if self._uplink.answer else "disk")

    def _report(self) -> wire.Health:
        calibrated = self._guide is None or self._guide.calibrated
        return self._health.report(simulated=self._config.simulated, calibrated=calibrated)

    def _log_changes(self, alarms: list[wire.Alarm]) -> bool:
        before, self._alarms = self._alarms, {alarm.code: alarm for alarm in alarms}
        for code in self._alarms.keys() - before.keys():
            _log.warning("%s: alarm %s: %s", self._config.node, code, alarm_text(self._alarms[code]))
        for code in before.keys() - self._alarms.keys():
            _log.info("%s: alarm %s is over", self._config.node, code)
        return before.keys() != self._alarms.keys()

    def _answer(
        self, request: Request | None, send: Callable[[control_socket.Reply], None]
    ) -> control_socket.Reply:
        if request is None:
            self._probe_link = self._uplink.answer is None
            return control_socket.Reply(state=self._state())
        if self._guide is None:
            cause = Text(
                'calibration needs [audio] source = "alsa"', 'для калибровки нужен [audio] source = "alsa"'
            )
            raise InputError(cause)
        barometer_hpa = _last_values(self._recent_weather()).get("pressure", math.nan)
        check = self._guide.run(
            request, barometer_hpa, lambda held_s: send(control_socket.Reply(steady_s=held_s))
        )
        self._uplink.wake()
        return control_socket.Reply(check=check)

    def _recent_weather(self) -> Series:
        end_ms = (math.floor(self._timebase.node_s()) - 1) * SECOND_MS
        return self._batcher.weather(Span(end_ms - SECOND_MS, end_ms))

    def _state(self) -> control_socket.State:
        latest = {**self._latest, "weather": self._recent_weather()}
        return control_socket.State(
            health=self._report(),
            connected=self._uplink.listening.is_set(),
            link=self._uplink.problem,
            answer=self._uplink.answer,
            battery_clock=self._clock.battery_backed(),
            latest={kind: _last_values(series) for kind, series in latest.items()},
            flags=int(latest["noise"].flags[-1]) if "noise" in latest else 0,
            fingerprint=self._chain.fingerprint,
        )


def _last_values(series: Series) -> dict[str, float]:
    last = {name: float(values[-1]) for name, values in series.columns.items() if len(values)}
    return {name: value for name, value in last.items() if math.isfinite(value)}


def _feeds(config: NodeConfig, timebase: Timebase) -> Iterator[feeds.Feed]:
    audio, vibration = config.audio, config.vibration
    on_channels = vibration if isinstance(vibration, ChannelVibration) else None
    match audio:
        case LiveAudio():
            yield SoundCard(audio, on_channels, timebase)
        case FileAudio():
            yield feeds.SoundRecording(audio, on_channels, timebase)
        case SimulatedAudio():
            yield feeds.simulated_sound(audio, timebase)
        case None:
            pass
        case _:
            assert_never(audio)
    match vibration:
        case Adxl355Vibration():
            yield Accelerometer(vibration, timebase)
        case FileVibration():
            yield feeds.vibration_recording(vibration, timebase)
        case SimulatedVibration():
            yield feeds.simulated_vibration(vibration, timebase)
        case ChannelVibration() | None:  # the channels come with the audio
            pass
        case _:
            assert_never(vibration)
    if config.weather and not audio and not config.replays:
        yield feeds.bare_seconds(timebase)
