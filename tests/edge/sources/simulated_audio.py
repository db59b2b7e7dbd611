"""Simulated signals of working and dead microphones, and what the node's meter and watch make of them."""

from typing import NamedTuple

import numpy as np

from tishina.gating import mark
from tishina.series import Flag, Series
from tishina.weighting import a_weighting_db
from tishina_edge.config import LiveAudio
from tishina_edge.sources.feeds import meter_and_watch

FULL_SCALE_DB = 120


class Signals:
    """Makes `seconds` of samples at a time. Levels are in dBA."""

    def __init__(self, rate, seconds, seed=1):
        self.rate, self.seconds, self.count = rate, seconds, rate * seconds
        self.time_s = np.arange(self.count) / rate
        self._hz = np.maximum(np.fft.rfftfreq(self.count, 1 / rate), 10)
        self._chance = np.random.default_rng(seed)

    def _at(self, level_db, spectrum):
        weighted = np.abs(spectrum) ** 2 * 10 ** (a_weighting_db(self._hz) / 10)
        rms = np.sqrt(2 * weighted.sum()) / self.count
        return np.fft.irfft(spectrum, self.count) * 10 ** ((level_db - FULL_SCALE_DB) / 20) / rms

    def noise(self, level_db, power=lambda hz: 1):
        """Noise whose power in a hertz is `power`."""
        real, imaginary = self._chance.normal(size=(2, len(self._hz)))
        return self._at(level_db, (real + 1j * imaginary) * np.sqrt(power(self._hz)))

    def pink(self, level_db):
        return self.noise(level_db, lambda hz: 1 / hz)

    def brown(self, level_db):
        return self.noise(level_db, lambda hz: 1 / hz**2)

    def fan(self, level_db):
        """Pink noise that a room and a wall have dulled."""
        return self.noise(level_db, lambda hz: 1 / hz / (1 + (hz / 1500) ** 4))

    def hum(self, level_db, *tones_hz):
        """Tones that fall by 6 dB an octave."""
        spectrum = np.zeros(len(self._hz), complex)
        spectrum[np.array(tones_hz) * self.seconds] = 1 / np.array(tones_hz)
        return self._at(level_db, spectrum)

    def looped(self, samples, length=None):
        return np.resize(samples[:length], self.count)

    def wavering(self, samples, by_db, period_s=7):
        return samples * 10 ** (by_db * np.sin(2 * np.pi * self.time_s / period_s) / 20)

    def drifting(self, samples, by_db):
        return samples * 10 ** (by_db * self.time_s / self.seconds / 20)

    def clicks(self, peak_db, per_s, *, decay_s=0.0002, noisy=False):
        """Pulses at random times; `noisy` ones are bursts of white noise."""
        samples, length = np.zeros(self.count), round(8 * decay_s * self.rate)
        for first in self._chance.integers(0, self.count - length, round(per_s * self.seconds)):
            shape = self._chance.normal(0, 0.5, length) if noisy else self._chance.choice([-1, 1])
            samples[first : first + length] += shape * np.exp(-np.arange(length) / (decay_s * self.rate))
        return samples * 10 ** ((peak_db - FULL_SCALE_DB) / 20)

    def event(self, samples, start_s, length_s):
        return samples * ((self.time_s >= start_s) & (self.time_s < start_s + length_s))

    def scaled(self, level_db, samples, rate):
        """A recording at this rate, played over and over."""
        spectrum = np.fft.rfft(samples)
        once = np.fft.irfft(spectrum, round(len(samples) * self.rate / rate))
        return self._at(level_db, np.fft.rfft(self.looped(once)))


class Outcome(NamedTuple):
    alarms: list[str]  # each in turn, with "" for none
    rows: Series  # with what was taken back flagged too

    @property
    def dropped(self):
        return (self.rows.flags & Flag.FAULT != 0) | ~(self.rows.column("LAeq") > 0)

    @property
    def doubted(self):
        return self.rows.flags & Flag.DOUBTFUL != 0


def watched(samples, rate, audio=None, **settings):
    """Return what a node makes of the samples of a 24-bit card."""
    audio = audio or LiveAudio("mic", FULL_SCALE_DB, **settings)
    new_meter, watch = meter_and_watch(audio, rate)
    rows = new_meter(full_scale_db=FULL_SCALE_DB).process(np.round(samples * 2**23) / 2**23)
    alarms, checked = [""], []
    for row in range(len(rows)):
        checked.append(watch.check(rows.take(slice(row, row + 1))))
        if (code := watch.alarm.code if watch.alarm else "") != alarms[-1]:
            alarms.append(code)
    return Outcome(alarms[1:], mark(Series.join(checked), watch.take_faults(), Flag.FAULT))
