"""What a node says of itself."""

import math
from collections.abc import Sequence
from pathlib import Path

from tishina import __version__, wire
from tishina.alarms import new_alarm
from tishina.series import SECOND_MS
from tishina.wire import Alarm
from tishina_edge.clock import Timebase
from tishina_edge.delivery.outbox import Outbox, Usage
from tishina_edge.delivery.posting import Poster
from tishina_edge.sources.feeds import Feed, silent_sensor
from tishina_edge.weather.station import Station

_THERMOMETER = Path("/sys/class/thermal/thermal_zone0/temp")
_OVERHEATED_C = 80.0  # where a Raspberry Pi starts to slow down
_EVENT_ALARM_S = 3600  # an alarm about something that happened stands this long
_CLOCK_GRACE_S = 60


class HealthWatch:
    """Gathers the state of a node's parts into a report."""

    def __init__(
        self,
        feeds: Sequence[Feed],
        station: Station | None,
        outbox: Outbox,
        poster: Poster,
        timebase: Timebase,
    ) -> None:
        self._feeds, self._station, self._outbox, self._poster = feeds, station, outbox, poster
        self._timebase = timebase
        self._started_s = timebase.clock.steady_s()
        self._overflows, self._full_at_s = 0, -math.inf

    def report(self, *, simulated: bool, calibrated: bool) -> wire.Health:
        """Return the node's health now."""
        now_s, usage, temperature_c = self._timebase.clock.steady_s(), self._outbox.usage(), _temperature_c()
        sensors = {name: works for feed in self._feeds for name, works in feed.sensors().items()}
        alarms = [alarm for feed in self._feeds for alarm in feed.alarms()]
        for sensor in self._station.status() if self._station else ():
            sensors[wire.words(sensor.name)] = sensor.ok
            if sensor.detail:
                alarms.append(silent_sensor(sensor.name, sensor.detail))
        if problem := self._poster.chain.problem:
            alarms.append(new_alarm("key_unusable", problem))
        if not calibrated:
            alarms.append(Alarm("not_calibrated"))
        if temperature_c is not None and temperature_c >= _OVERHEATED_C:
            alarms.append(Alarm("overheating", f"{temperature_c:.0f} °C"))
        alarms += self._clock_alarms(usage, now_s) + self._disk_alarms(usage, now_s)
        return wire.Health(
            version=__version__,
            time=self._timebase.utc_ms() // SECOND_MS if self._timebase.dated else None,
            simulated=simulated,
            uptime_s=int(now_s - self._started_s),
            clock=self._timebase.source,
            disk_free_mb=usage.disk_free_bytes >> 20,
            outbox_messages=usage.waiting + usage.undated,
            outbox_bytes=usage.bytes,
            refused_messages=usage.refused,
            dropped=[(span.start_ms // SECOND_MS, span.end_ms // SECOND_MS) for span in usage.dropped],
            temperature_c=temperature_c,
            sensors=sensors,
            alarms=alarms,
        )

    def _clock_alarms(self, usage: Usage, now_s: float) -> list[Alarm]:
        if not self._timebase.dated:
            return [Alarm("clock_unset")] if now_s - self._started_s > _CLOCK_GRACE_S else []
        alarms = [Alarm("undated", str(usage.undated))] if usage.undated and not self._poster.dating else []
        return alarms + [Alarm("clock_wrong")] * (now_s - self._poster.repeated_at_s < _EVENT_ALARM_S)

    def _disk_alarms(self, usage: Usage, now_s: float) -> list[Alarm]:
        if self._outbox.overflows != self._overflows:
            self._overflows, self._full_at_s = self._outbox.overflows, now_s
        alarms = [Alarm("refused", str(usage.refused))] if usage.refused else []
        if now_s - self._full_at_s < _EVENT_ALARM_S:
            alarms.append(Alarm("disk_full"))
        elif usage.nearly_full:
            alarms.append(Alarm("disk_low"))
        if damaged := self._outbox.file.damaged:
            alarms.append(new_alarm("outbox_damaged", damaged[-1].name))
        return alarms


def _temperature_c() -> float | None:
    try:
        temperature_c = round(int(_THERMOMETER.read_text()) / 1000, 1)
    except (OSError, ValueError):
        return None
    return temperature_c if -100 <= temperature_c <= 200 else None
