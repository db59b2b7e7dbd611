"""A node on a clock that the test moves, a sound card that it plays, and real ALSA fed from a file."""

import socket
from contextlib import closing, contextmanager
from ctypes.util import find_library
from queue import Empty, Queue
from threading import Event

import numpy as np
import pytest

from tishina import wire
from tishina.series import Series
from tishina.signing.chain import checked_link
from tishina_edge.clock import Clock
from tishina_edge.sources import device_reader, live
from tishina_edge.sources.sample_clock import Block

T0 = 1_768_507_200  # 2026-01-15 23:00 in Moscow
RATE = 8000
MIC = "tishina_test"  # no part of a real card's name


class HandClock(Clock):
    """True time is `T0 + now_s`. The system's clock is `error_s` ahead of it."""

    def __init__(self, *, error_s=0.0, ntp=True, battery=False, boot="first", now_s=0.0):
        self.error_s, self.ntp, self.battery, self.boot = error_s, ntp, battery, boot
        self.now_s = self._booted_s = now_s

    def steady_s(self):
        return self.now_s - self._booted_s

    def wall_s(self):
        return T0 + self.now_s + self.error_s

    def synchronised(self):
        return self.ntp

    def battery_backed(self):
        return self.battery


def sine(level_db, seconds, *, hz=1000, full_scale_db=120, rate=RATE):
    """A sample of 1.0 is a peak of `full_scale_db`, so the amplitude is √2 times the r.m.s."""
    amplitude = np.sqrt(2) * 10 ** ((level_db - full_scale_db) / 20)
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def words(*channels):
    """Return samples as a 24-bit card gives them: left-justified in 32 bits, a column a channel."""
    return np.round(np.column_stack(channels) * 2**23).astype("<i4") << 8


def waiting(outbox):
    """Return what is in the outbox, decoded, oldest first."""
    return [wire.decode(payload, now_ms=wire.LATEST_S * 1000) for _, payload in outbox.newest(10**6)][::-1]


def chains(outbox, node="n"):
    """Return the waiting links of each chain, having checked that each is signed and follows the last."""
    after = {}
    for message in waiting(outbox):
        link = checked_link(node, message).link
        assert after.setdefault(link.previous, link) is link, "the chain forks"
    found, head = [], None
    while link := after.pop(head, None):
        found += [[]] * (link.seq == 0)
        found[-1].append(link)
        head = link.head()
    assert not after, "a link is missing"
    return found


def gaps(outbox):
    """Return the start and end, in seconds from `T0`, and the cause of each gap that a waiting link notes."""
    found = [gap for message in waiting(outbox) for gap in checked_link("n", message).link.gaps()]
    return sorted((span.start_ms // 1000 - T0, span.end_ms // 1000 - T0, cause) for span, cause in found)


def rows(messages, kind="noise"):
    """Return the rows of `kind`, having checked that no second comes twice."""
    parts = [part.series for message in messages for part in message.parts if part.kind == kind]
    joined = Series.join(parts)
    assert len(joined) == sum(map(len, parts))
    return joined


def seconds_of(series):
    return (series.start_ms // 1000 - T0).tolist()


@contextmanager
def dead_broker():
    """Yield the address of a port of our own on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"mqtt://127.0.0.1:{held.getsockname()[1]}"


class HandCard:
    """Stands where PortAudio would, and gives the node's own reader what the test plays."""

    def __init__(self, monkeypatch, clock):
        self._clock, self._queue = clock, Queue()
        monkeypatch.setattr(live, "portaudio", lambda: None)
        monkeypatch.setattr(live, "captured_blocks", self._blocks)
        monkeypatch.setattr(device_reader, "_RETRY_S", 0.01)

    def _blocks(self, _audio, _channels, _inputs, stop):
        while not stop.is_set():
            try:
                block = self._queue.get(timeout=0.02)
            except Empty:
                continue
            try:
                if isinstance(block, Exception):
                    raise block
                yield block
            finally:
                self._queue.task_done()

    def play(self, node, frames):
        """Let the time of `frames` pass, half a second at a time."""
        for first in range(0, len(frames), RATE // 2):
            block = frames[first : first + RATE // 2]
            self._clock.now_s += len(block) / RATE
            self._queue.put(Block(block, self._clock.steady_s()))
            self._queue.join()
            node.step()

    def unplug(self):
        self._queue.put(OSError("No such device"))


def clocked_by_the_card(monkeypatch, clock):
    """Make `clock` the nodes' own, and move it only as ALSA's samples are read and taken.

    ALSA's file plugin has no time of its own. By a real clock, a node takes each stall of the machine
    for lost samples. The card is never faster than real time.
    """
    captured_blocks, take, taken = live.captured_blocks, device_reader.DeviceReader.take, Event()

    def blocks(audio, channels, inputs, stop):
        clock.now_s += device_reader._RETRY_S  # the pause since the last attempt to open it
        with closing(captured_blocks(audio, channels, inputs, stop)) as captured:
            for number, block in enumerate(captured, 1):
                yield block
                stop.wait(length_s := len(block.samples) / audio.sample_rate_hz)
                clock.now_s += length_s
                if number % 5 == 0:
                    while not (taken.wait(0.02) or stop.is_set()):
                        pass
                    taken.clear()

    monkeypatch.setattr(live, "captured_blocks", blocks)
    monkeypatch.setattr(device_reader.DeviceReader, "take", lambda reader: taken.set() or take(reader))
    monkeypatch.setattr("tishina_edge.node.Clock", lambda: clock)
    return clock


def alsa_input(folder, monkeypatch, frames=None):
    """Give ALSA the input `MIC`, and return the file that it reads. It is absent until that exists."""
    if not find_library("portaudio"):
        pytest.skip("needs PortAudio: sudo apt-get install libportaudio2")
    raw, config = folder / "mic.raw", folder / "alsa.conf"
    config.write_text(f'pcm.{MIC} {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{raw}" }}')
    monkeypatch.setenv("ALSA_CONFIG_PATH", f"/usr/share/alsa/alsa.conf:{config}")
    if frames is not None:
        frames.tofile(raw)
    return raw
