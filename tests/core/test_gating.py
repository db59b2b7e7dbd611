from math import isnan, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.rows import by_second, levels_db, ragged, seeded
from tishina.gating import gate, gate_with_logs, mark, usable
from tishina.series import Flag, Series, Span

levels = ragged(st.sampled_from([0, 0, int(Flag.CALIBRATION), int(Flag.OVERLOAD)]), LAeq=levels_db)
weather = ragged(
    wind_speed=st.sampled_from([0, 0.99, 1, 5, 5.01, 20, 75, 76, -9999, nan]),
    raining=st.sampled_from([0, 0, 1, nan]),
)


def flags_of(wind, rain=0, level=50, **options):
    readings = Series.regular(0, {"wind_speed": [wind], "raining": [rain]})
    return gate(Series.regular(0, {"LAeq": [level]}), [readings], **options).flags[0]


def flags_by_second(series):
    return {second: row["flags"] for second, row in by_second(series).items()}


# MUK 4.3.2194-07 §1.14: not "above 5 m/s", and with a windscreen "from 1 to 5 m/s".
@pytest.mark.parametrize(
    ("wind", "with_screen", "without"),
    [
        (0.99, 0, 0),
        (1.0, 0, Flag.WINDSCREEN),
        (5.0, 0, Flag.WINDSCREEN),
        (5.01, Flag.WIND, Flag.WIND),
        (75, Flag.WIND, Flag.WIND),
        (1048 * 0.44704, Flag.WEATHER_UNKNOWN, Flag.WEATHER_UNKNOWN),
        (-9999, Flag.WEATHER_UNKNOWN, Flag.WEATHER_UNKNOWN),
    ],
)
def test_wind_gates_at_the_figures_of_the_clause(wind, with_screen, without):
    assert (flags_of(wind), flags_of(wind, windscreen=False)) == (with_screen, without)


def test_rain_gates_outdoors_only():
    assert flags_of(0, rain=1) == Flag.RAIN
    assert flags_of(20, rain=1, outdoors=False) == flags_of(nan, rain=nan, outdoors=False) == 0


@pytest.mark.parametrize("level", [0, -99, 160, 800, nan])
def test_an_impossible_level_is_a_fault(level):
    assert flags_of(0, level=level) == flags_of(0, level=level, outdoors=False) == Flag.FAULT


def test_overload_under_range_and_unknown_weather_count():
    flags = [Flag.OVERLOAD, Flag.UNDER_RANGE, 0, Flag.CALIBRATION, Flag.FAULT]
    gated = gate(Series.regular(0, {"LAeq": [50] * 5}, flags=flags))
    assert usable(gated).tolist() == [True, True, True, False, False]
    assert (gated.flags & Flag.WEATHER_UNKNOWN).all()


def test_a_flag_from_a_node_that_sends_no_readings_stands():
    gated = gate(Series.regular(0, {"LAeq": [50] * 3}, flags=[1, 2, 4]), windscreen=None)
    assert not usable(gated).any()


@seeded
@given(levels, st.lists(weather, max_size=2), st.booleans())
def test_every_second_is_kept_and_gated_by_the_worst_reading(rows, masts, windscreen):
    gated, readings = by_second(gate(rows, masts, windscreen=windscreen)), list(map(by_second, masts))
    assert gated.keys() == by_second(rows).keys()
    for second, row in by_second(rows).items():
        now = [mast[second] for mast in readings if second in mast]
        wind = max((r["wind_speed"] for r in now if 0 <= r["wind_speed"] <= 75), default=nan)
        rain = max((r["raining"] for r in now if not isnan(r["raining"])), default=nan)
        flags = row["flags"] + 1 * (rain > 0) + 2 * (wind > 5) + 4 * (1 <= wind <= 5 and not windscreen)
        assert gated[second]["flags"] == flags + 256 * (isnan(wind) or isnan(rain))
        assert gated[second]["LAeq"] == row["LAeq"]
        assert gated[second]["wind_speed"] == wind or isnan(wind)


@seeded
@given(levels, weather, weather, st.booleans())
def test_weather_that_comes_later_gates_as_if_it_had_been_there(rows, own, late, windscreen):
    at_once = gate(rows, [own, late], windscreen=windscreen)
    in_turn = gate(gate(rows, [own], windscreen=windscreen), [late], windscreen=windscreen)
    assert flags_by_second(in_turn) == flags_by_second(at_once)
    assert flags_by_second(gate(at_once, windscreen=None)) == flags_by_second(at_once)


@seeded
@given(levels, st.lists(st.tuples(st.integers(0, 900), st.integers(1, 200)), max_size=4))
def test_marking_flags_exactly_the_seconds_inside(rows, spans):
    marked = mark(rows, [Span(a * 1000, (a + n) * 1000) for a, n in spans], Flag.EXCLUDED)
    assert flags_by_second(marked) == {
        second: flags + 32 * any(a <= second < a + n for a, n in spans)
        for second, flags in flags_by_second(rows).items()
    }


@seeded
@given(levels, weather, weather, weather)
def test_a_log_counts_only_where_the_sensor_is_silent_unless_it_overrides(rows, sensor, log, override):
    gated = flags_by_second(gate_with_logs(rows, [sensor], [log], [override]))
    by_rank = [by_second(source) for source in (override, sensor, log)]
    for second, flags in flags_by_second(rows).items():
        now = [source[second] for source in by_rank if second in source]
        wind = next((r["wind_speed"] for r in now if 0 <= r["wind_speed"] <= 75), nan)
        rain = next((r["raining"] for r in now if not isnan(r["raining"])), nan)
        assert gated[second] == flags + 1 * (rain > 0) + 2 * (wind > 5) + 256 * (isnan(wind) or isnan(rain))
