"""Which unit a heading states. The expected names are what a reader of the heading would say."""

import pytest

from tishina.errors import InputError
from tishina.formats.logs.units import UnknownUnit, unit_of

UNDERSTOOD = {
    "wind_speed": {
        "wind_speed_10m (mp/h)": "mph",
        "WS_mph_Avg": "mph",
        "WS_ms_Avg (miles/hour)": "mph",
        "WS_Avg (meters/second)": "m/s",
        "Wind [m s⁻¹]": "m/s",
        "Wind (Gill) (km/hr)": "km/h",
        "Avg Wind Speed - km/h": "km/h",
        "Ветер (10 м), м/сек": "m/s",
        "Wind speed in knots": "kn",
        "Wind speed (10 m)": None,
        "Wind (avg)": None,
        "Wind, 10-min mean (WXT520)": None,
        "Ветер (средний, на высоте 10 м)": None,
    },
    "rain": {
        "Rain - in": "in",
        "Rain_in_Tot": "in",
        "rain (inch)": "in",
        "Rain in mm": "mm",
        "Rain in the last hour": None,
        "Rain Rate(mm/Hr)": "mm/h",
        "Precipitation (kg/m²)": "mm",
        "Rain (mm/10 min)": "mm",
        "Дождь (да/нет)": None,
    },
    "temperature": {"T(℃)": "C", "AirT (Deg F)": "F", "Temp (ºC)": "C", "Temperature (2 m)": None},
    "acceleration": {"x (m/s^2)": "m/s2", "z [mg]": "mg", "x 31,5": None, "aw z (r.m.s.)": None},
}


@pytest.mark.parametrize("quantity", UNDERSTOOD)
def test_units_and_other_remarks_in_headings(quantity):
    found = {heading: unit_of(quantity, None, heading) for heading in UNDERSTOOD[quantity]}
    assert {heading: unit and unit.name for heading, unit in found.items()} == UNDERSTOOD[quantity]


@pytest.mark.parametrize(
    ("quantity", "heading"),
    [
        ("wind_speed", "Wind (Bft)"),
        ("wind_speed", "wind_bft"),
        ("wind_speed", "Ветер, баллы"),
        ("wind_speed", "Wind cm/s"),
        ("wind_speed", "Wind (0.1 m/s)"),
        ("wind_speed", "Wind (m/s x10)"),
        ("wind_speed", "Wind Speed - furlongs"),
        ("rain", "Rain (mm/day)"),
        ("rain", "Rain (%)"),
        ("rain", "Rain [tips]"),
        ("pressure", "Pressure (psi)"),
        ("humidity", "Humidity (g/m3)"),
        ("acceleration", "z (mm/s)"),
    ],
)
def test_a_unit_that_is_not_understood_is_never_the_default(quantity, heading):
    with pytest.raises(UnknownUnit, match=f"give --unit {quantity}="):
        unit_of(quantity, None, heading)


def test_the_users_unit_wins_and_must_be_known():
    assert unit_of("wind_speed", "kn", "Wind (Bft)").name == "kn"
    with pytest.raises(InputError, match="unknown unit"):
        unit_of("wind_speed", "0.1 m/s", "Wind (m/s)")
