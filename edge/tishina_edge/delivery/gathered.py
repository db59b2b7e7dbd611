"""Seconds on their way to a message, and the gating that makes one of them. No I/O."""

from collections.abc import Sequence
from typing import NamedTuple

from tishina.gating import gate, mark
from tishina.quantities import Kind
from tishina.series import Flag, Series, Span
from tishina.wire import Measured

LONGEST_BATCH_S = 600


class Batch(NamedTuple):
    """The parts of the message for the seconds of `kind` up to `end_ms`. A mast with no weather has none."""

    kind: Kind
    end_ms: int
    parts: list[Measured]


class Gathered(NamedTuple):
    """Seconds as the meters gave them, with the weather and the calibrations that bear on them."""

    seconds: Sequence[Measured]
    weather: Series
    calibrations: Sequence[Span]

    def gated(self, *, windscreen: bool) -> list[Measured]:
        """Return the parts of their message. A mast's seconds stand only for their weather."""
        parts = []
        for kind, seconds in self.seconds:
            if kind == "vibration":
                parts.append(Measured(kind, seconds))
                continue
            weather = self.weather.within(seconds.span)
            if kind == "noise":
                marked = mark(seconds, self.calibrations, Flag.CALIBRATION)
                parts.append(Measured(kind, gate(marked, [weather], windscreen=windscreen)))
            parts += [Measured("weather", weather)] if len(weather) else []
        return parts
