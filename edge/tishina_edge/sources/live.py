"""Seconds from live devices."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from tishina.alarms import new_alarm
from tishina.arrays import Floats
from tishina.quantities import Kind
from tishina.series import Flag, Series, Span
from tishina.text import Text
from tishina.wire import Alarm, Measured
from tishina_edge.clock import Timebase
from tishina_edge.config import Adxl355Vibration, ChannelVibration, LiveAudio
from tishina_edge.meter import SoundMeter
from tishina_edge.sources import adxl355
from tishina_edge.sources.accelerometer import accelerometer_blocks
from tishina_edge.sources.device_reader import DeviceReader
from tishina_edge.sources.feeds import Feed, channel_meter, meter_and_watch, silent_sensor
from tishina_edge.sources.sample_clock import Block, SampleClock
from tishina_edge.sources.sound_card import Inputs, captured_blocks, format_mismatch, portaudio, to_samples
from tishina_edge.vibration import VibrationMeter

_LOSS_ALARM_S = 600
_FORMAT_HOLD_S = 10
_NAMES = {"microphone": Text("microphone", "микрофон"), "adxl355": Text("adxl355", "adxl355")}


class _DeviceFeed(Feed):
    def __init__(self, name: str, blocks: Callable[[Event], Iterator[Block]], timebase: Timebase) -> None:
        self._timebase = timebase
        self._reader = DeviceReader(name, blocks, timebase.clock)
        self._sample_clocks: dict[Kind, SampleClock[Any]] = {}

    def start(self) -> None:
        self._reader.start()

    def stop(self) -> None:
        self._reader.stop()

    def poll(self) -> list[Measured]:
        now_s, base_s = self._timebase.clock.steady_s(), self._timebase.base_s
        parts = []
        for block in self._reader.take():
            self.samples += len(block.samples)
            for kind, own in self._split(block).items():
                parts.append(Measured(kind, self._sample_clocks[kind].feed(own, base_s)))
        parts += [
            Measured(kind, sample_clock.idle(now_s, base_s))
            for kind, sample_clock in self._sample_clocks.items()
        ]
        self.hung = self._reader.hung
        return [part for part in parts if len(part.series)]

    def sensors(self) -> dict[str, bool]:
        return {self._reader.name: not self._reader.problem}

    def alarms(self) -> list[Alarm]:
        lost_at_s = max(sample_clock.lost_at_s for sample_clock in self._sample_clocks.values())
        recent = self._timebase.clock.steady_s() - lost_at_s < _LOSS_ALARM_S
        return (
            [new_alarm("samples_lost", _NAMES[self._reader.name])]
            if recent and not self._reader.problem
            else []
        )

    @abstractmethod
    def _split(self, block: Block) -> dict[Kind, Block]:
        """Return the part of a block that each meter takes."""


class SoundCard(_DeviceFeed):
    """The microphone, and the accelerometers on the same card.

    `full_scale_db` may be set after a calibration. `listener`, if set, is given the raw samples.
    """

    def __init__(self, audio: LiveAudio, vibration: ChannelVibration | None, timebase: Timebase) -> None:
        portaudio()
        channels = max([audio.channel, *(vibration.channels.values() if vibration else ())])
        blocks = partial(captured_blocks, audio, channels, Inputs(timebase.clock))
        super().__init__("microphone", blocks, timebase)
        self.audio = audio
        self.full_scale_db = audio.full_scale_db
        self.listener: Callable[[Floats], None] | None = None
        self._vibration = vibration
        self._mismatch: tuple[Text, float] | None = None
        new_meter, self._watch = meter_and_watch(audio, audio.sample_rate_hz)
        self._sound: SampleClock[SoundMeter] = SampleClock(
            lambda start_ms: new_meter(full_scale_db=self.full_scale_db, start_ms=start_ms),
            audio.sample_rate_hz,
        )
        self._sample_clocks["noise"] = self._sound
        if vibration:
            new_shaking = partial(channel_meter, vibration, audio.sample_rate_hz)
            self._sample_clocks["vibration"] = SampleClock(new_shaking, audio.sample_rate_hz)

    def poll(self) -> list[Measured]:
        if self._sound.meter:
            self._sound.meter.full_scale_db = self.full_scale_db
        return [Measured(kind, self._checked(kind, series)) for kind, series in super().poll()]

    def sensors(self) -> dict[str, bool]:
        return {"microphone": not (self._reader.problem or self._watch.dead or self._mismatch)}

    def alarms(self) -> list[Alarm]:
        problems = {
            "no_audio": self._reader.problem,
            "sample_format": self._mismatch[0] if self._mismatch else None,
        }
        own = [new_alarm(code, problem) for code, problem in problems.items() if problem]
        return [*own, *filter(None, [self._watch.alarm]), *super().alarms()]

    def take_faults(self) -> list[Span]:
        return self._watch.take_faults()

    def _checked(self, kind: Kind, seconds: Series) -> Series:
        return self._watch.check(seconds) if kind == "noise" else seconds

    def _split(self, block: Block) -> dict[Kind, Block]:
        words = block.samples[:, self.audio.channel - 1]
        if mismatch := format_mismatch(words, self.audio.format):
            self._mismatch = (mismatch, block.end_s)
        elif self._mismatch and block.end_s - self._mismatch[1] > _FORMAT_HOLD_S:
            self._mismatch = None
        block = block._replace(flags=int(Flag.FAULT) if self._mismatch else 0)
        blocks: dict[Kind, Block] = {"noise": block._replace(samples=to_samples(words, self.audio.format))}
        if listener := self.listener:
            listener(blocks["noise"].samples)
        if self._vibration:
            axes = block.samples[:, np.array(list(self._vibration.channels.values())) - 1]
            m_s2 = to_samples(axes, self.audio.format) * self._vibration.full_scale_m_s2
            blocks["vibration"] = block._replace(samples=m_s2)
        return blocks


class Accelerometer(_DeviceFeed):
    """An ADXL355 on the SPI bus."""

    def __init__(self, vibration: Adxl355Vibration, timebase: Timebase) -> None:
        super().__init__("adxl355", self._blocks, timebase)
        self._vibration = vibration
        self._chip: adxl355.Adxl355 | None = None
        self._sample_clocks["vibration"] = SampleClock(
            lambda start_ms: VibrationMeter(sample_rate_hz=vibration.rate_hz, start_ms=start_ms),
            vibration.rate_hz,
        )

    def alarms(self) -> list[Alarm]:
        problem = self._reader.problem
        return [silent_sensor("adxl355", problem)] if problem else super().alarms()

    def _blocks(self, stop: Event) -> Iterator[Block]:
        if self._chip is None:
            spi = adxl355.open_spi(self._vibration.bus, self._vibration.device)
            self._chip = adxl355.Adxl355(
                spi, rate_hz=self._vibration.rate_hz, range_g=self._vibration.range_g
            )
        return accelerometer_blocks(self._chip, self._timebase.clock, stop)

    def _split(self, block: Block) -> dict[Kind, Block]:
        return {"vibration": block}
