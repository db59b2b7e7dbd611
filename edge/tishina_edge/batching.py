"""Gathers seconds into batches, and gates the noise with the weather that covers it."""

from collections import defaultdict

from tishina.quantities import Kind
from tishina.series import SECOND_MS, Series, Span, merged
from tishina.wire import Measured
from tishina_edge.clock import Timebase
from tishina_edge.config import LiveAudio, NodeConfig
from tishina_edge.delivery.gathered import LONGEST_BATCH_S, Batch, Gathered
from tishina_edge.delivery.posting import shifted
from tishina_edge.meter.calibrator import calibrator_seconds
from tishina_edge.weather.station import Station

# Our rule: fitting a calibrator and taking it off are loud, so this long on each side goes with it.
HANDLING_S = 10
_WEATHER_SETTLES_S = 60  # a slow sensor's next reading can still change the weather of so many seconds


class Batcher:
    """Holds each kind's seconds until there are `batch_s` of them."""

    def __init__(self, config: NodeConfig, station: Station | None, timebase: Timebase) -> None:
        self._config, self._station, self._timebase = config, station, timebase
        self._live = isinstance(config.audio, LiveAudio)
        # The newest seconds wait for what may yet be learnt of them: a calibrator, or a sensor's reading.
        self._hold_s = HANDLING_S if self._live else 1 if config.weather and config.weather.sensors else 0
        self._waiting: dict[Kind, list[Series]] = defaultdict(list)
        self._calibrations: list[Span] = []

    def add(self, part: Measured, *, calibrating: bool = False) -> None:
        """Take the next seconds. `calibrating` says that someone is at the microphone."""
        kind, seconds = part
        if not len(seconds):
            return
        self._waiting[kind].append(seconds)
        if kind == "noise" and self._live:
            margin_ms = HANDLING_S * SECOND_MS
            starts_ms = seconds.start_ms[calibrator_seconds(seconds) | calibrating].tolist()
            spans = [Span(start_ms - margin_ms, start_ms + SECOND_MS + margin_ms) for start_ms in starts_ms]
            self._calibrations = merged([*self._calibrations, *spans])

    def gathered(self, parts: list[Measured]) -> Gathered:
        """Return the seconds that were just added, with all that is known so far for gating them."""
        weather = Series.empty()
        for kind, seconds in parts[::-1]:
            if kind != "vibration" and self._station:
                first_ms = next(each for each in self._waiting[kind] if len(each)).span.start_ms
                new_ms = next(part.series for part in parts if part.kind == kind).span.start_ms
                span = Span(max(first_ms, new_ms - _WEATHER_SETTLES_S * SECOND_MS), seconds.span.end_ms)
                # Every second has a row, since a sensor that falls silent takes back its last reading.
                unknown = Series.regular(span.start_ms, {}, flags=[0] * len(span.pieces(SECOND_MS)))
                weather = Series.join([self.weather(span), unknown])
                break
        return Gathered(parts, weather, self._calibrations)

    def ready(self, *, everything: bool = False) -> list[Batch]:
        """Return each message that is due."""
        hold_s, least_s = (0, 1) if everything else (self._hold_s, self._config.batch_s)
        messages = []
        for kind, waiting in self._waiting.items():
            while (count := min(sum(map(len, waiting)) - hold_s, LONGEST_BATCH_S)) >= least_s:
                seconds = Series.join(waiting)
                waiting[:] = [seconds.take(slice(count, None))]
                due = seconds.take(slice(count))
                messages.append(Batch(kind, due.span.end_ms, self._parts(kind, due)))
        return messages

    def weather(self, span: Span) -> Series:
        """Return the weather of a span of node time."""
        if not self._station:
            return Series.empty()
        shift_ms = 0 if self._config.replays else self._timebase.shift_ms
        return shifted(self._station.over(Span(span.start_ms + shift_ms, span.end_ms + shift_ms)), -shift_ms)

    def _parts(self, kind: Kind, seconds: Series) -> list[Measured]:
        weather = Series.empty() if kind == "vibration" else self.weather(seconds.span)
        gathered = Gathered([Measured(kind, seconds)], weather, self._calibrations)
        if kind == "noise":
            self._calibrations = [span for span in self._calibrations if span.end_ms > seconds.span.end_ms]
        return gathered.gated(windscreen=self._config.windscreen)
