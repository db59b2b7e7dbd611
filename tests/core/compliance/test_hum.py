"""One blip must not hide a hum. By night a living room has 30/45, and 44 dB at 125 Hz. Simulated data."""

import re

import numpy as np
import pytest

from tests.core.compliance.rig import HOUR, NIGHT, judged, log, says
from tishina.compliance.terms import Background
from tishina.series import Series

HUM = ("A hum", "125 Hz up to 47 against 44")
BOTH_WAYS = pytest.mark.parametrize("representative", [False, True], ids=["period", "measurement"])


def seconds(levels, at_125_hz=47, *, maxima=True):
    columns = {
        "LAeq": levels,
        "octave_125": np.broadcast_to(at_125_hz, len(levels)),
        "octave_1000": levels - 15,
    }
    return Series.regular(NIGHT, columns | ({"LASmax": levels + 0.2} if maxima else {}), step_ms=1000)


def fan(blips=(), by_db=5.5, length_s=600):
    """26 dBA, wavering by 0.3 dB."""
    levels = 26 + 0.3 * np.sin(np.arange(length_s))
    levels[list(blips)] = 26 + by_db
    return levels


def warnings(rows, **options):
    result = judged(rows, "living-room", **options)
    assert not result["character"]["constant"]
    return result["warnings"]


@BOTH_WAYS
@pytest.mark.parametrize(
    ("blips", "by_db"),
    [
        pytest.param([300], 5.5, id="one blip"),
        pytest.param([59, 60, 61], 18, id="a loud one across two minutes"),
        pytest.param(range(20, 600, 130), 15, id="five loud ones"),
        pytest.param(range(30, 600, 60), 6, id="one in each minute"),
        pytest.param([300, 301], -8, id="a dip"),
        pytest.param(range(300, 328), 6, id="28 seconds"),
    ],
)
def test_a_hum_under_blips_is_named(blips, by_db, representative):
    found = warnings(seconds(fan(blips, by_db)), representative=representative)
    assert says(found, *HUM, "is constant but for") and not says(found, "1000 Hz")
    assert says(found, "A hum", "23:00–23:10") != representative


def test_the_blip_still_makes_the_noise_non_constant():
    assert judged(seconds(fan()), "living-room", representative=True)["verdict"] == "exceeded"
    assert judged(seconds(fan([300])), "living-room", representative=True)["verdict"] == "compliant"


@BOTH_WAYS
@pytest.mark.parametrize(
    "levels",
    [
        pytest.param(fan(range(300, 340), 6), id="40 seconds"),
        pytest.param(24 + 4 * np.sin(np.arange(600) / 5), id="swelling"),
        pytest.param(np.linspace(21, 30, 600), id="rising"),
        pytest.param(np.random.default_rng(1).gumbel(22, 2.5, 600), id="traffic"),
    ],
)
def test_noise_that_really_varies_is_no_hum(levels, representative):
    assert not says(warnings(seconds(levels), representative=representative), "hum")


@pytest.mark.parametrize(("every_s", "by_db"), [(7, 6), (2, -6)], ids=["a seventh of the time", "on and off"])
def test_small_frequent_steps_are_ruled_out_by_rows_and_not_by_minutes(every_s, by_db):
    rows = seconds(fan(range(0, 600, every_s), by_db))
    assert not says(warnings(rows, representative=True), "hum")
    assert says(warnings(rows), *HUM, "may be constant")


@pytest.mark.parametrize(("waver_db", "tick_db"), [(0.5, 5.5), (1.7, 6), (0.5, 13), (2.2, 15), (2.2, -8)])
def test_a_tick_in_each_minute_hides_no_window_of_a_hum(waver_db, tick_db):
    levels = 26 + np.random.default_rng(2).uniform(-waver_db, waver_db, HOUR)
    levels[30::60] = 26 + tick_db
    spans = [
        span
        for text in warnings(seconds(levels))
        if says([text], *HUM[1:], "constant but for")
        for span in re.findall(r"(\d\d):(\d\d)–(\d\d):(\d\d)", text)
    ]
    assert sum((60 * (int(c) - int(a)) + int(d) - int(b)) % 1440 for a, b, c, d in spans) == 60
    assert not says(warnings(seconds(levels, 44.4)), "hum")


@BOTH_WAYS
@pytest.mark.parametrize("step_s", [600, 1800])
@pytest.mark.parametrize(("low", "high"), [(24.7, 33.3), (25.2, 42.3), (19, 33)])
def test_long_rows_cannot_rule_a_hum_out(step_s, low, high, representative):
    def found(at_125_hz, **options):
        rows = log((27, HOUR), step_s=step_s, LASmin=low, LASmax=high, octave_125=at_125_hz)
        return warnings(rows, representative=representative, **options)

    assert says(found(47), *HUM, "may be constant")
    assert not says(found(44.4), "hum")
    assert says(
        found(42, own_equipment=True), "42 against 39 for the building's equipment", "may be constant"
    )


@BOTH_WAYS
def test_an_octave_that_only_the_blip_puts_over_is_no_hum(representative):
    at_125_hz = np.where(np.arange(600) == 300, 75, 40)  # a mean of 48
    assert not says(warnings(seconds(fan([300], 10), at_125_hz), representative=representative), "hum")


@BOTH_WAYS
@pytest.mark.parametrize(
    "rows",
    [seconds(fan(), maxima=False), log((26, 600), step_s=600, LASmax=35, octave_125=47)],
    ids=["no maxima", "one row"],
)
def test_a_log_that_cannot_show_steadiness_says_so(rows, representative):
    assert says(warnings(rows, representative=representative), *HUM, "may be constant")


@BOTH_WAYS
def test_a_hum_in_a_part_of_the_night_has_its_times(representative):
    levels = np.concatenate([24 + 4 * np.sin(np.arange(HOUR) / 5), fan([100, 900], length_s=1200)])
    rows = seconds(levels, np.repeat([30, 47], [HOUR, 1200]))
    assert says(warnings(rows, representative=representative), *HUM, "00:00–00:20")


@BOTH_WAYS
def test_a_hum_is_held_to_the_limits_that_a_steady_one_would_be(representative):
    def found(at_125_hz, **options):
        return warnings(seconds(fan([300]), at_125_hz), representative=representative, **options)

    assert not says(found(44.4), "hum")
    assert says(found(43.2, rules="ru-2021"), "A hum", "up to 45 against 44")  # with U = 1.4 dB
    assert says(found(42, own_equipment=True), "A hum", "42 against 39 for the building's equipment")
    assert not says(found(42, own_equipment=True, background=Background(20, {"125": 39})), "hum")
