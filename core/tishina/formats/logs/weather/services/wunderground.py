"""Weather Underground: the tables of its pages, and its former CSV. An observation holds until the next.

`Wind` is the direction. A station's rain is the day's running total; an airport's is the past hour's.
A row: `2026/07/14,11:20 PM,60.7 °F,57.1 °F,88 %,NNW,3.4 mph,8.0 mph,29.65 in,0.00 in,0.02 in`.
"""

import re
from functools import partial

from tishina.formats.logs.profile import Top
from tishina.formats.logs.weather.headings import own_meanings
from tishina.formats.logs.weather.service import Service
from tishina.formats.logs.weather.services.iowa_mesonet import with_hourly_amounts
from tishina.formats.table import plain

_COLUMNS = {
    "wind_direction": ("winddirectiondegrees", "wind"),
    "wind_speed": (r"speed(?: \w+){0,2}",),
    "rain": (r"precip accum(?: \w+)?|dailyrain(?:mm|in)",),
    "hour_rain": ("precip",),
    "temperature": ("temperature[cf]",),
    "pressure": ("pressure(?:hpa|in)",),
}
_LAYOUTS = (
    ("wind", r"speed(?:[ _].*)?", r"precip\W?[ _](?:rate|accum).*"),
    ("wind", "wind speed", "wind gust", r"precip\."),
    ("hourlyprecip(?:mm|in)", "dailyrain(?:mm|in)"),
)


def _is_wunderground(top: Top) -> bool:
    rows = ("\n".join(map(plain, cells)) for cells in top.rows[:12])
    return any(
        all(re.search(f"^{heading}$", row, re.M) for heading in layout) for row in rows for layout in _LAYOUTS
    )


WUNDERGROUND = Service(
    name="Weather Underground",
    detect=_is_wunderground,
    meanings=partial(own_meanings, _COLUMNS),
    units_in_cells=True,
    rain_form=lambda heading: "counter" if re.search("accum|daily", heading) else None,
    precipitation=with_hourly_amounts,
    words={"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0},
    redundant="rate|hourlyprecip",
)
