"""Where a node's seconds come from, when it is not a live device: recordings and the simulator."""

import logging
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from tishina.alarms import new_alarm
from tishina.arrays import Floats
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span
from tishina.text import Text
from tishina.times import to_ms
from tishina.wire import Alarm, Measured
from tishina_edge.clock import Timebase
from tishina_edge.config import (
    ChannelVibration,
    FileAudio,
    FileVibration,
    LiveAudio,
    SimulatedAudio,
    SimulatedVibration,
)
from tishina_edge.meter import SoundMeter
from tishina_edge.meter.correction import read_corrections
from tishina_edge.sources import simulator
from tishina_edge.sources.dead_microphone import MicrophoneWatch
from tishina_edge.vibration import VibrationMeter

_log = logging.getLogger(__name__)

_SECONDS_AT_A_TIME = 15


class Feed:
    """A source of seconds in node time. The node polls it between `start` and `stop`.

    `samples` counts what it has taken in, and `hung` says that only a restart can help it.
    """

    ended = False
    hung = False
    samples = 0

    def start(self) -> None:
        """Begin to measure."""

    def stop(self) -> None:
        """Release what it holds."""

    @abstractmethod
    def poll(self) -> list[Measured]:
        """Return the seconds that are new, without waiting."""

    def sensors(self) -> dict[str, bool]:
        """Say which of its devices work."""
        return {}

    def alarms(self) -> list[Alarm]:
        """Return what is wrong."""
        return []

    def take_faults(self) -> list[Span]:
        """Return, once, the spans of noise that have proved faulty since they were polled."""
        return []


def silent_sensor(name: str, problem: Text) -> Alarm:
    """Return the alarm for a weather sensor or an accelerometer."""
    return new_alarm("sensor_silent", Text(f"{name}: {problem.en}", f"{name}: {problem.ru}"))


def meter_and_watch(
    audio: LiveAudio | FileAudio, rate_hz: int
) -> tuple[Callable[..., SoundMeter], MicrophoneWatch]:
    """Return what makes this microphone's meter from `full_scale_db` and `start_ms`, and its watch."""
    tables = [Path(path) if path else None for path in (audio.microphone_response, audio.windscreen_loss)]
    correction = read_corrections(*tables) if any(tables) else None
    new_meter = partial(
        SoundMeter, sample_rate_hz=rate_hz, correction=correction, self_noise_db=audio.self_noise_db
    )
    return new_meter, MicrophoneWatch(audio, correction)


def channel_meter(vibration: ChannelVibration, rate_hz: int, start_ms: int) -> VibrationMeter:
    """Return the meter for accelerometers on audio channels, in the order of `vibration.channels`."""
    return VibrationMeter(
        sample_rate_hz=rate_hz,
        start_ms=start_ms,
        axes=list(vibration.channels),
        range_m_s2=0.999 * vibration.full_scale_m_s2,
    )


class Recording(Feed):
    """A file's seconds, `speed` times as fast as they were recorded, or at once if that is 0."""

    def __init__(self, seconds: Iterator[list[Measured]], speed: float, timebase: Timebase) -> None:
        self._seconds, self._speed, self._clock = seconds, speed, timebase.clock
        self._began_s, self._played_s = self._clock.steady_s(), 0

    def poll(self) -> list[Measured]:
        due_s = (self._clock.steady_s() - self._began_s) * self._speed if self._speed else math.inf
        if self.ended or self._played_s + 1 > due_s:
            return []
        self._played_s += 1
        parts = next(self._seconds, None)
        self.ended = parts is None
        return parts or []


class SoundRecording(Recording):
    """An audio file, with the accelerometers that share it."""

    def __init__(self, audio: FileAudio, vibration: ChannelVibration | None, timebase: Timebase) -> None:
        from tishina_edge.sources.audio_file import AudioFile  # a live node does without libsndfile

        with ExitStack() as stack:
            channels = [audio.channel, *(vibration.channels.values() if vibration else ())]
            files = [stack.enter_context(AudioFile(Path(audio.path), channel)) for channel in channels]
            rate_hz, start_ms = files[0].sample_rate_hz, _whole_ms(audio.start)
            new_meter, self._watch = meter_and_watch(audio, rate_hz)
            self._meter = new_meter(
                full_scale_db=audio.full_scale_db, start_ms=start_ms, floating=files[0].floating
            )
            self._shaking = channel_meter(vibration, rate_hz, start_ms) if vibration else None
            self._full_scale_m_s2 = vibration.full_scale_m_s2 if vibration else 0.0
            self._files = stack.pop_all()
        self._sound, self._axis_channels = files[0], channels[1:]
        _log.info("%s: %s", audio.path, self._sound.read_as())
        super().__init__(self._play([file.blocks() for file in files]), audio.speed, timebase)

    def stop(self) -> None:
        self._files.close()

    def alarms(self) -> list[Alarm]:
        return [alarm] if (alarm := self._watch.alarm) else []

    def _play(self, channels: list[Iterator[Floats]]) -> Iterator[list[Measured]]:
        for sound, *axes in zip(*channels, strict=True):
            self.samples += len(sound)
            parts = [Measured("noise", self._watch.check(self._meter.process(sound)))]
            if self._shaking:
                m_s2 = np.column_stack(axes) * self._full_scale_m_s2
                parts.append(Measured("vibration", self._shaking.process(m_s2)))
            yield parts
        louder = self._sound.louder_channel(apart_from=self._axis_channels)
        _warn(self._sound.path, [*self._sound.warnings, *(louder[1:] if louder else ())])
        yield [Measured("noise", self._watch.check(self._meter.finish(whole=True)))]
        if self._shaking:
            yield [Measured("vibration", self._shaking.finish(whole=True))]


def vibration_recording(vibration: FileVibration, timebase: Timebase) -> Recording:
    """Return the feed of a table of accelerations."""
    from tishina_edge.vibration.table import read_accelerations

    table = read_accelerations(Path(vibration.path), rate_hz=vibration.rate_hz)
    _log.info("%s: %s", vibration.path, table.read_as)
    _warn(Path(vibration.path), table.warnings)

    def play() -> Iterator[list[Measured]]:
        free_s, step = 0, round(table.rate_hz)
        for start_s, m_s2 in table.stretches:
            free_s = max(free_s, round(start_s))
            start_ms = _whole_ms(vibration.start) + free_s * SECOND_MS
            meter = VibrationMeter(sample_rate_hz=table.rate_hz, start_ms=start_ms, axes=table.axes)
            for first in range(0, len(m_s2) + step, step):
                block = m_s2[first : first + step]
                seconds = meter.process(block) if len(block) else meter.finish(whole=True)
                free_s += len(seconds)
                yield [Measured("vibration", seconds)]

    return Recording(play(), vibration.speed, timebase)


class Ticking(Feed):
    """Asks `second(start_ms)` for each second of node time, once it has passed."""

    def __init__(self, kind: Kind, second: Callable[[int], Series], timebase: Timebase) -> None:
        self._kind, self._second, self._timebase = kind, second, timebase
        self._next_s = math.ceil(timebase.node_s())

    def poll(self) -> list[Measured]:
        due = range(self._next_s, math.floor(self._timebase.node_s()))[:_SECONDS_AT_A_TIME]
        self._next_s += len(due)
        return [Measured(self._kind, self._second(start_s * SECOND_MS)) for start_s in due]


def simulated_sound(audio: SimulatedAudio, timebase: Timebase) -> Feed:
    """Return a simulated plant as the real meter hears it."""
    plant = simulator.PlantSound(audio.level_db)
    meter = SoundMeter(sample_rate_hz=simulator.SOUND_RATE_HZ, full_scale_db=simulator.FULL_SCALE_DB)
    return Ticking("noise", lambda start_ms: _at(start_ms, meter.process(plant.second())), timebase)


def simulated_vibration(vibration: SimulatedVibration, timebase: Timebase) -> Feed:
    """Return simulated machinery as the real meter feels it."""
    plant = simulator.PlantVibration(vibration.rms_m_s2)
    meter = VibrationMeter(sample_rate_hz=simulator.VIBRATION_RATE_HZ)
    return Ticking("vibration", lambda start_ms: _at(start_ms, meter.process(plant.second())), timebase)


def bare_seconds(timebase: Timebase) -> Feed:
    """Return seconds with no values, on which a node without a microphone hangs its weather."""
    return Ticking("weather", lambda start_ms: Series.regular(start_ms, {}, flags=[0]), timebase)


def _at(start_ms: int, second: Series) -> Series:
    return Series.regular(start_ms, second.columns, flags=second.flags)


def _warn(path: Path, warnings: list[Text]) -> None:
    for warning in warnings:
        _log.warning("%s: %s", path, warning)


def _whole_ms(start: datetime) -> int:
    return round(to_ms(start) / SECOND_MS) * SECOND_MS
