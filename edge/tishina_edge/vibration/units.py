"""The units of acceleration samples and of their times, as they are written or as the values show them."""

import math
import re

import numpy as np

from tishina.arrays import Floats
from tishina.formats.table import plain

GRAVITY_M_S2 = 9.80665
_PER_S2 = r"(?:/?(?:s|sec|[сc])2|/s/s|/с/с|\.?s-2|[сc]-2|ps2|ss|_s_?2|/ss)"
_ACCELERATIONS = {
    "m/s²": (f"[mм]{_PER_S2}", 1.0),
    "cm/s²": (f"(?:cm|см){_PER_S2}|gal|гал", 1e-2),
    "mm/s²": (f"(?:mm|мм){_PER_S2}", 1e-3),
    "µm/s²": (f"(?:[uμ]m|мкм){_PER_S2}", 1e-6),
    "ft/s²": (f"ft{_PER_S2}", 0.3048),
    "in/s²": (f"in{_PER_S2}", 0.0254),
    "g": ("g|gn|g'?s|g-?force", GRAVITY_M_S2),
    "mg": ("mg|milli-?g", GRAVITY_M_S2 / 1e3),
    "µg": ("[uμ]g", GRAVITY_M_S2 / 1e6),
}
_TIMES = {
    "s": (r"s|secs?|seconds?|[сc]|сек|секунд\w?", 1.0),
    "ms": ("ms|msecs?|millis|milliseconds?|мс", 1e-3),
    "µs": ("[uμ]s|[uμ]secs?|micros|microseconds?|мкс", 1e-6),
    "ns": ("ns|nsecs?|nanos|nanoseconds?|нс", 1e-9),
    "min": ("min|minutes?|мин", 60.0),
}
ACCELERATION_UNITS, TIME_UNITS = ", ".join(_ACCELERATIONS), ", ".join(_TIMES)
# Cheap sensors are off by up to a tenth of g. 8192 counts are 16 % from 9807 mm/s², and must not match.
_GRAVITY_TOLERANCE = 0.12
_UNIX_S = (1e9, 4e9)

Unit = tuple[str, float]  # its name, and its size in m/s² or in seconds


def acceleration_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells."""
    return _spelt(_compact(text), _ACCELERATIONS)


def users_unit(text: str) -> Unit | None:
    """Return a unit, or a count such as "0.061mg" or "g/16384". In a heading, "16g" would be a range."""
    number = r"(\d{1,9}(?:\.\d{1,12})?(?:e-\d\d?)?)"
    parts = re.fullmatch(rf"{number}?(.*?)(?:/{number})?", _compact(text))
    if not parts or not (unit := acceleration_unit(parts[2])):
        return None
    times, over = float(parts[1] or 1), float(parts[3] or 1)
    if not times or not over:
        return None
    return unit if times == over else (f"{times / over:g} {unit[0]}", unit[1] * times / over)


def time_unit(text: str) -> Unit | None:
    """Return the unit of time that `text` spells."""
    return _spelt(_compact(text), _TIMES)


def steady_part(samples: Floats) -> float:
    """Return the length of the mean vector, which is gravity however the axes are tilted."""
    return float(np.linalg.norm(samples.mean(axis=0)))


def unit_by_gravity(steady: float) -> Unit | None:
    """Return the usual unit in which gravity is about `steady`. mg and cm/s² differ by only 0.2 dB."""
    units = [(name, _ACCELERATIONS[name][1]) for name in ("m/s²", "g", "mg", "cm/s²", "mm/s²")]
    nearest = min(units, key=lambda unit: abs(steady * unit[1] - GRAVITY_M_S2))
    return nearest if abs(steady * nearest[1] / GRAVITY_M_S2 - 1) <= _GRAVITY_TOLERANCE else None


def likely_time_unit(first: float, step: float, rate_hz: float | None) -> tuple[Unit, bool]:
    """Return the unit of bare times, and whether it is more than a guess.

    It is the one that agrees with `rate_hz`, or makes them Unix times, or else gives 10 Hz to 10 kHz.
    """
    units = [(name, size_s) for name, (_, size_s) in _TIMES.items() if size_s <= 1]
    for unit in units:
        step_s = step * unit[1]
        agrees = rate_hz and abs(math.log(step_s * rate_hz)) < 0.1
        if agrees or (_UNIX_S[0] < first * unit[1] < _UNIX_S[1] and 1e-4 < step_s < 0.1):
            return unit, True
    unit = next((unit for unit in units if step * unit[1] < 0.1), units[-1])
    return unit, unit[1] == 1


def _compact(text: str) -> str:
    return re.sub(r"[\s^*·]", "", plain(text)).replace("−", "-").replace(",", ".")


def _spelt(text: str, units: dict[str, tuple[str, float]]) -> Unit | None:
    return next(((name, size) for name, (form, size) in units.items() if re.fullmatch(form, text)), None)
