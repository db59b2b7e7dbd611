"""What the file of one weather service says, beyond what any maker's does."""

from collections.abc import Callable, Mapping
from typing import Literal

from msgspec import field

from tishina.formats.logs.profile import Profile
from tishina.formats.logs.rows import LogRows
from tishina.series import Series

RainForm = Literal["amount", "rate", "counter"]


class Service(Profile, frozen=True, kw_only=True):
    """A weather service, or a maker of stations. Where a function returns None, the general rule holds."""

    # Runs first, and may warn or refuse. It returns the units that only the values show, by quantity.
    examine: Callable[[LogRows], Mapping[str, str] | None] = lambda _log: None
    # Whether wind and air are readings at the row's time, which hold after it though rain fell before it.
    instant_readings: bool = False
    # What the column of rain with this heading holds.
    rain_form: Callable[[str], RainForm | None] = lambda _heading: None
    # `raining`, and `rain` in mm if it is known, for a service with a rule of its own.
    precipitation: Callable[[LogRows], Series] | None = None
    # Whether the rows over the last row of headings name sensors, so that it is no row of units.
    captioned: bool = False
    # Whether a unit may follow the number in each cell.
    units_in_cells: bool = False
    # Words that stand for numbers in any column.
    words: Mapping[str, float] = field(default_factory=dict)
    # A pattern for the headings that look like wind or rain but add nothing to the columns that are read.
    redundant: str = "(?!)"


_PLAIN = Service(name="", detect=lambda _top: True)


def service_of(log: LogRows) -> Service:
    """Return the service that wrote a log, or one with no rules."""
    profile = log.header.profile
    return profile if isinstance(profile, Service) else _PLAIN
