"""All of a node's weather sources as one series."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from threading import Event, Thread

import numpy as np
from paho.mqtt.client import Client

from tishina import wire
from tishina.arrays import Floats, Ints
from tishina.quantities import GATE_WEATHER, QUANTITIES
from tishina.series import SECOND_MS, Series, Span
from tishina.times import time_zone
from tishina_edge.weather import mast, ports
from tishina_edge.weather.config import Mqtt, SerialSensor, Weather
from tishina_edge.weather.feed import Feed, SensorStatus, monotonic_ms
from tishina_edge.weather.sharing import Sharing

_COLUMNS = QUANTITIES["weather"]


class Station:
    """The sensors work in threads of their own between `start` and `stop`.

    Readings are kept on the monotonic clock and dated by `clock_ms` only when asked for, so a clock
    that is wrong or steps loses none. `connect` returns a new MQTT client that is ready for its loop;
    it is called only if weather comes or goes over MQTT.
    """

    def __init__(
        self,
        config: Weather,
        *,
        node: str,
        clock_ms: Callable[[], int],
        connect: Callable[[], Client] | None = None,
    ) -> None:
        self._clock_ms = clock_ms
        self._log = _read_log(config)
        self._feeds = [Feed(sensor) for sensor in config.sensors]
        self._stopping = Event()
        self._threads = [
            Thread(
                target=partial(ports.listen, feed.sensor, feed, self._stopping), name=feed.name, daemon=True
            )
            for feed in self._feeds
            if not isinstance(feed.sensor, Mqtt)
        ]
        self._sharing = None
        if config.share or any(isinstance(sensor, Mqtt) for sensor in config.sensors):
            if connect is None:
                raise ValueError("weather over MQTT needs `connect`")
            self._sharing = Sharing(connect(), self._feeds)
        if config.share:
            arguments = (self._sharing, wire.topic(node, "weather"))
            self._threads.append(Thread(target=self._share, args=arguments, name="weather", daemon=True))

    def start(self) -> None:
        """Start listening. A sensor that cannot be reached is tried again, and shows in `status`."""
        if self._sharing:
            self._sharing.start()
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Close the ports and the connection. What was heard can still be asked for."""
        self._stopping.set()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()
        if self._sharing:
            self._sharing.stop()

    def status(self) -> list[SensorStatus]:
        """Return the state of each sensor, in the order of the config."""
        return [feed.status() for feed in self._feeds]

    def over(self, span: Span) -> Series:
        """Return a row for each whole second that `span` touches and of which anything is known."""
        start_ms, end_ms = span.widened(SECOND_MS)
        count = (end_ms - start_ms) // SECOND_MS
        if count <= 0:
            return Series.empty()
        ticks_ms = start_ms - self._clock_ms() + monotonic_ms()
        sources = [feed.columns(ticks_ms, count) for feed in self._feeds]
        if len(self._log):
            sources.append(_logged(self._log, start_ms + SECOND_MS * np.arange(count)))
        seconds = Series.regular(start_ms, _combined(sources, count))
        return seconds.take(np.asarray(~np.isnan(seconds.matrix(_COLUMNS)).all(axis=0)))

    def _share(self, sharing: Sharing, topic: str) -> None:
        # Only its own sensors: two nodes that listened to each other would keep a gust alive for ever.
        own = [feed for feed in self._feeds if isinstance(feed.sensor, SerialSensor)]
        start_ms, total_mm = monotonic_ms(), 0.0
        while not self._stopping.wait((start_ms + SECOND_MS - monotonic_ms()) / SECOND_MS):
            second = _combined([feed.columns(start_ms, 1) for feed in own], 1)
            start_ms += SECOND_MS
            known = {
                name: round(float(value), 4) for name, (value,) in second.items() if not math.isnan(value)
            }
            if "wind_speed" in known:  # already a 3 s mean, and not to be averaged again
                known["gust"] = known.pop("wind_speed")
            if "rain" in known:
                known["rain_total"] = total_mm = round(total_mm + known.pop("rain"), 4)
            if known:
                taken_ms = self._clock_ms() + start_ms - monotonic_ms()
                sharing.publish(topic, mast.Message(v=1, time=max(taken_ms, 0) / SECOND_MS, **known))


def _read_log(config: Weather) -> Series:
    if not config.log:
        return Series.empty()
    from tishina.formats.logs import read_weather_log  # the table readers cost memory that a live node lacks

    series, warnings = read_weather_log(Path(config.log), time_zone(config.timezone))
    for warning in warnings:
        logging.getLogger(__name__).warning("%s", warning)
    return series


def _logged(log: Series, start_ms: Ints) -> dict[str, Floats]:
    row = log.row_at(start_ms)
    rows = log.take(np.maximum(row, 0))
    columns = {name: np.where(row >= 0, rows.column(name), np.nan) for name in _COLUMNS}
    # A row's rain is spread in whole units of the wire format, so that its seconds add up to it.
    scale = _COLUMNS["rain"].scale
    by_start, by_end = (
        np.round(columns["rain"] * scale * np.minimum((time_ms - rows.start_ms) / rows.duration_ms, 1))
        for time_ms in (start_ms, start_ms + SECOND_MS)
    )
    return columns | {"rain": (by_end - by_start) / scale}


def _combined(sources: Sequence[dict[str, Floats]], count: int) -> dict[str, Floats]:
    """The worse wind and rain hold; for the rest, the first source that knows."""
    columns = {name: np.full(count, np.nan) for name in _COLUMNS}
    for source in sources:
        for name, values in source.items():
            worse = name in GATE_WEATHER
            known = columns[name]
            columns[name] = np.fmax(known, values) if worse else np.where(np.isnan(known), values, known)
    return columns
