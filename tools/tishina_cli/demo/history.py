"""A simulated week at the plant, a row for each minute: quiet nights, a compressor, lorries and a storm."""

from datetime import datetime, time, timedelta, tzinfo
from functools import cache

import numpy as np

from tishina.arrays import Floats, Ints
from tishina.decibels import to_energy, to_level
from tishina.quantities import QUANTITIES, Combine
from tishina.rollup import roll_up, total
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series, Span
from tishina.times import from_ms, to_ms
from tishina_edge.meter import SoundMeter
from tishina_edge.sources import simulator
from tishina_edge.vibration import VibrationMeter

DAYS = 7
_LORRIES = (-7.5, -6.5)  # hours from the last morning
_LIVE_DAYS = 7  # the weather runs on this far ahead, for the live nodes


class Week:
    """The story ends at `now_ms`. The last whole night is loud, and the storm is two nights earlier."""

    def __init__(self, now_ms: int, zone: tzinfo) -> None:
        last_morning = (from_ms(now_ms, zone) - timedelta(hours=7)).date()
        self._morning_ms = to_ms(datetime.combine(last_morning, time(7)), zone)
        self.span = Span(self._morning_ms - DAYS * DAY_MS, now_ms // MINUTE_MS * MINUTE_MS)
        self._time_ms = np.arange(*self.span, MINUTE_MS)
        self.lorries = Span(*(self._morning_ms + round(hours * HOUR_MS) for hours in _LORRIES))
        self._random = np.random.default_rng(1)
        self.weather = self._weather(np.arange(self.span.start_ms, now_ms + _LIVE_DAYS * DAY_MS, MINUTE_MS))

    def noise(
        self,
        *,
        day_db: float,
        night_db: float,
        compressor_db: float,
        lorries_db: float | None,
        outdoors: bool,
    ) -> Series:
        """Return a point's levels. The compressor and the lorries are what it heard last night."""
        count = len(self._time_ms)
        busy = self._working(self._time_ms)
        level = (
            night_db
            + (day_db - night_db) * busy
            + self._wander(count, 40)
            + self._random.normal(0, 0.5, count)
        )
        passing = self._random.random(count) < 0.01 + 0.06 * busy
        energy = to_energy(level + passing * self._random.uniform(1, 4, count))
        energy += to_energy(compressor_db + self._wander(count, 10) / 2) * (
            self._hours_from(-6.0, -1.5) > 0.5
        )
        if lorries_db:
            energy += to_energy(lorries_db + self._wander(count, 3)) * (self._hours_from(*_LORRIES) > 0.5)
        if outdoors:  # wind on the microphone, which is why the storm is left out
            energy += to_energy(6 + 50 * np.log10(self.weather.columns["wind_speed"][:count] + 0.1))
        level = to_level(energy)
        peak = 1.5 + self._random.uniform(0, 2, count) + passing * self._random.uniform(3, 6, count)
        columns = {}
        for name, offset_db in _sound_offsets_db().items():
            combine = QUANTITIES["noise"][name].combine
            spread = self._random.normal(0, 0.6, count) if name.startswith(("third", "octave")) else 0
            extreme = peak if combine is Combine.MAX else -1.5 if combine is Combine.MIN else 0
            columns[name] = level + offset_db + spread + extreme
        return Series.regular(self.span.start_ms, columns, step_ms=MINUTE_MS)

    def vibration(self, rms_m_s2: float) -> Series:
        """Return a point's vibration, about `rms_m_s2` on the vertical axis by day."""
        gain = rms_m_s2 * (0.6 + 0.4 * self._working(self._time_ms))
        gain *= np.sqrt(to_energy(self._wander(len(gain), 15)))
        columns = {name: value * gain for name, value in _vibration_shape().items()}
        return Series.regular(self.span.start_ms, columns, step_ms=MINUTE_MS)

    def level_now_db(self, *, day_db: float, night_db: float) -> float:
        """Return the usual level at the end of the story, for the live sound to carry on at."""
        return night_db + (day_db - night_db) * float(self._working(self._time_ms[-1:])[0])

    def _weather(self, time_ms: Ints) -> Series:
        count = len(time_ms)
        storm = self._hours_from(-57.5, -49.0, time_ms)
        wet = self._hours_from(-55.0, -51.5, time_ms) + self._hours_from(-113.0, -111.8, time_ms) > 0.5
        breeze = np.clip(1.6 + 0.8 * self._working(time_ms) + 0.6 * self._wander(count, 90), 0.2, 4.4)
        columns = {
            "wind_speed": breeze + storm * (8 + 1.2 * self._wander(count, 8)),
            "wind_direction": (240 + 35 * self._wander(count, 300)) % 360,
            "rain": wet * 0.04,
            "raining": wet,
            "temperature": 6 + 4 * self._working(time_ms) - 3 * storm + self._wander(count, 400),
        }
        return Series.regular(int(time_ms[0]), columns, step_ms=MINUTE_MS)

    def _working(self, time_ms: Ints) -> Floats:
        """Return 1 in the working day and 0 at night, with ramps between."""
        hour = (time_ms - self._morning_ms) % DAY_MS / HOUR_MS
        return np.interp(hour, [0, 1.5, 11, 15.5, 24], [0.1, 1, 1, 0, 0])

    def _hours_from(self, first: float, last: float, time_ms: Ints | None = None) -> Floats:
        """Return 1 between two times, in hours from the last morning, and 0 outside."""
        hour = ((self._time_ms if time_ms is None else time_ms) - self._morning_ms) / HOUR_MS
        return np.interp(hour, [first - 0.4, first + 0.4, last - 0.4, last + 0.4], [0, 1, 1, 0])

    def _wander(self, count: int, minutes: int) -> Floats:
        knots = self._random.normal(0, 0.8, count // minutes + 2)
        return np.interp(np.arange(count) / minutes, np.arange(len(knots)), knots)


@cache
def _sound_offsets_db() -> dict[str, float]:
    """Return each level less LAeq, as the real meter reads the simulated plant."""
    sound = simulator.PlantSound(60, seed=1)
    meter = SoundMeter(sample_rate_hz=simulator.SOUND_RATE_HZ, full_scale_db=simulator.FULL_SCALE_DB)
    seconds = Series.join(meter.process(sound.second()) for _ in range(8))
    levels = total(roll_up(seconds, "noise", MINUTE_MS), "noise")
    # The bands' maxima would double the time that the demo takes to start.
    return {name: levels[name] - levels["LAeq"] for name in seconds.columns if not name.endswith("_max")}


@cache
def _vibration_shape() -> dict[str, float]:
    """Return what the real meter reads of simulated vibration of 1 m/s²."""
    motion = simulator.PlantVibration(1.0, seed=1)
    meter = VibrationMeter(sample_rate_hz=simulator.VIBRATION_RATE_HZ)
    seconds = Series.join(meter.process(motion.second()) for _ in range(20))
    values = total(roll_up(seconds, "vibration", MINUTE_MS), "vibration")
    return {name: values[name] for name in seconds.columns}
