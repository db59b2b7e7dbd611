"""The limits of a building's own equipment. By night a living room has 30/45, and its equipment 25/40.

The data is simulated. Each source's level is worked out from table 1 of MUK 4.3.2194-07 §2.5.
"""

import pytest

from tests.core.compliance.rig import DAY, HOUR, assessed, judged, log, octaves, says, thirds
from tishina.compliance.terms import Background

QUIET = {**octaves(), **dict.fromkeys(("octave_2000", "octave_4000", "octave_8000"), 5)}


def room(rows, background=None, **options):
    background = Background(background) if isinstance(background, int | float) else background
    return judged(rows, "living-room", own_equipment=True, background=background, **options)


def night(level, maximum=38):
    return log((level, 8 * HOUR), LASmax=maximum)


def broken(result):
    return [(e["quantity"], e["level"], e["limit"], e.get("assumed")) for e in result["excesses"]]


@pytest.mark.parametrize(
    ("total", "background", "verdict", "provisional", "source", "excesses"),
    [
        (25.4, None, "compliant", False, None, []),
        (25.5, None, "exceeded", True, None, [("LAeq", 25.5, 25, True)]),
        (30.4, None, "exceeded", True, None, [("LAeq", 30.4, 25, True)]),
        (30.5, None, "exceeded", False, None, [("LAeq", 30.5, 30, None)]),
        (25, 24, "compliant", False, (25, "compliant"), []),  # within its limit: nothing is subtracted
        (28, 25, "compliant", False, (25, "compliant"), []),  # a difference of 3 takes off 3
        (28, 24, "exceeded", False, (26, "exceeded"), [("LAeq", 26, 25, False)]),  # and 4 takes off 2
        (28, 26, "compliant", True, (None, "insufficient_data"), []),
        (32, 31, "exceeded", False, (None, "insufficient_data"), [("LAeq", 32, 30, None)]),
        (32, 25, "exceeded", False, (31, "exceeded"), [("LAeq", 32, 30, None), ("LAeq", 31, 25, False)]),
    ],
)
def test_the_total_has_the_plain_limit_and_the_source_the_lower(
    total, background, verdict, provisional, source, excesses
):
    for options in ({}, {"representative": True}):
        result = room(night(total), background, **options)
        assert (result["verdict"], result["provisional"], broken(result)) == (verdict, provisional, excesses)
        assert (result["source"] and (result["source"]["LAeq"], result["source"]["verdict"])) == source
        assert result["limit"] == {"LAeq": 30, "LAmax": 45}
        assert result["source_limit"] == {"LAeq": 25, "LAmax": 40}
        assert says(result["reasons"], "Provisional", "equipment") == provisional


@pytest.mark.parametrize(
    ("background", "provisional"), [(None, True), (23, True), (15, False)], ids=["none", "close", "far"]
)
def test_a_maximum_is_the_equipments_only_if_it_stands_out(background, provisional):
    result = room(log((24, HOUR), (24, 60), (24, 6 * HOUR), LASmax=[30, 42, 30]), background)
    assert (result["provisional"], broken(result)) == (provisional, [("LAmax", 42, 40, provisional)])
    assert [event["start"][11:16] for event in result["events"]] == ["00:00"]


def test_a_maximum_over_the_plain_limit_is_no_assumption():
    result = room(night(28, maximum=46))
    assert broken(result) == [("LAmax", 46, 45, None), ("LAeq", 28, 25, True)]
    assert not result["provisional"]
    assert says(result["reasons"], "Only the excess of LAmax is certain", "23:00–07:00 (46.0 dBA)")


def test_a_lower_bound_of_the_maximum_is_held_to_the_equipments_limit():
    # A second at 45 dBA proves 45 − 10·lg 2 = 41.99.
    assert broken(room(log((20, 59), (45, 1), step_s=1))) == [("LAmax", 41.99, 40, True)]


@pytest.mark.parametrize(
    ("at_125_hz", "verdict", "provisional", "excesses"),
    [  # 125 Hz is at 42 dB, between the limits of 44 and 39
        ({}, "exceeded", True, [("125", 42, 39, True)]),
        ({"125": 39}, "compliant", False, []),
        ({"125": 35}, "exceeded", False, [("125", 41, 39, False)]),
        ({"125": 41}, "compliant", True, []),
    ],
)
def test_each_octave_needs_its_own_background(at_125_hz, verdict, provisional, excesses):
    rows = log((24, 600), LASmax=25, **{**QUIET, "octave_125": 42})
    result = room(rows, Background(15, at_125_hz), representative=True)
    assert (result["verdict"], result["provisional"], broken(result)) == (verdict, provisional, excesses)
    assert (result["octave_limits"]["125"], result["source_octave_limits"]["125"]) == (44, 39)


def test_an_octave_that_stands_out_decides_though_laeq_does_not():
    rows = log((28, 600), LASmax=29, **{**QUIET, "octave_125": 42})
    result = room(rows, Background(27, {"125": 30}), representative=True)
    assert (result["provisional"], broken(result)) == (False, [("125", 42, 39, False)])
    assert result["source"]["verdict"] == "exceeded"


@pytest.mark.parametrize("character", ["tonal", "impulsive"])
def test_a_tone_lowers_neither_limit_but_is_warned_of(character):
    result = room(night(28), **{character: True})
    assert (result["limit"]["LAeq"], result["source_limit"]["LAeq"]) == (30, 25)
    assert [one["kind"] for one in result["limit_corrections"]] == ["own_equipment"]
    assert (result["provisional"], broken(result)) == (True, [("LAeq", 28, 25, True)])
    result = room(night(28), 25, **{character: True})  # 28 less 3
    assert (result["verdict"], result["provisional"]) == ("compliant", False)
    assert says(result["warnings"], "not named as the source", "LAeq up to 28 against 25", character)
    for quiet in (room(night(28), 25), room(night(25.4), 22, **{character: True})):
        assert not says(quiet["warnings"], "not named as the source")


def test_a_tone_in_a_part_of_the_night_is_warned_of_too():
    rows = log((20, HOUR), (28, HOUR), (20, 6 * HOUR), LASmax=38, **thirds(hz1000=[20, 31, 20]))
    warnings = room(rows, 25)["warnings"]
    assert says(warnings, "not named as the source", "00:00–01:00", "28 against 25", "tonal (1000 Hz)")


def test_an_assumed_excess_is_no_verdict_on_the_equipment():
    def source(rows, background):
        return room(rows, background, representative=True)["source"]["verdict"]

    octave = log((24, 600), LASmax=25, **{**QUIET, "octave_125": 41})
    assert source(octave, 20) == source(night(24, 43), 23) == source(night(24, 50), 23) == "insufficient_data"
    assert source(octave, Background(20, {"125": 30})) == source(night(24, 43), 20) == "exceeded"
    reasons = room(octave, 20, representative=True)["reasons"]
    assert says(reasons, "octaves are within their limits for the total noise")


def test_the_equipment_gets_the_rule_for_lifts_and_nothing_for_traffic():
    rows = log((30, HOUR), start=DAY)
    assert room(rows, lift=True)["source_limit"] == {"LAeq": 35, "LAmax": 40}
    result = judged(rows, "residential-territory", own_equipment=True, transport_first_row=True)
    assert (result["limit"]["LAeq"], result["source_limit"]["LAeq"]) == (65, 50)


@pytest.mark.parametrize(
    ("total", "background", "excesses"),
    [  # U is 1.4 dB; a difference of 3.2 takes off 2.8, and one of 3.6 takes off 2.4
        (24, None, []),
        (24.2, None, [("LAeq", 25.6, 25, True)]),
        (26.6, 23.4, []),
        (26.6, 23, [("LAeq", 25.6, 25, False)]),
        (29.2, None, [("LAeq", 30.6, 30, None)]),
    ],
)
def test_ru_2021_adds_the_uncertainty_to_both(total, background, excesses):
    assert broken(room(night(total), background, rules="ru-2021")) == excesses


def test_a_loud_hour_is_held_to_the_equipments_limit():
    rows = log((20, 3 * HOUR), (28, HOUR), (20, 4 * HOUR), LASmax=38)  # 22.2 over the night
    warnings = room(rows)["warnings"]
    assert says(warnings, "loudest hour", "02:00–03:00", "equipment", "25 dBA")
    assert says(warnings, "10-minute", "may fail", "LAeq up to 28 against 25 for the building's equipment")
    assert not says(room(rows, 25)["warnings"], "equipment")  # 28 less 3
    by_hour = room(rows, judge_by="loudest_hour")
    assert (by_hour["provisional"], broken(by_hour)) == (True, [("LAeq", 28, 25, True)])


def test_too_little_data_is_no_compliance_for_the_equipment():
    assert room(log((28, HOUR), LASmax=38))["verdict"] == "insufficient_data"
    assert broken(room(log((37, HOUR), LASmax=38))) == [("LAeq", 27.97, 25, True)]  # 10·lg 8 = 9.03


def test_an_assumed_excess_does_not_stand_for_a_certain_one_at_another_point():
    (period,) = assessed({"a": night(30), "b": night(31)}, "living-room", own_equipment=True)["periods"]
    assert (period["point"], period["provisional"]) == ("b", False)


@pytest.mark.parametrize(
    ("background", "allowed"),
    [  # Half a night at 20 dBA leaves 10·lg(2·10^(ceiling/10) − 100).
        (None, 27.8),  # a ceiling of 25.5
        (Background(22), 30.0),  # 27.5: from there on 1 dB or 2 dB off leaves 25.5 or more
        (Background(29), 33.3),  # 30.5, the total's own
    ],
)
def test_the_allowance_keeps_clear_of_both_limits(background, allowed):
    result = assessed(log((20, 4 * HOUR)), "living-room", own_equipment=True, background=background)
    assert result["points"][0]["allowance"]["LAeq"] == allowed
