"""The verdict on a whole day or night. The limits at the boundary of a zone are 45/60 by night."""

import math
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.compliance.rig import DAY, HOUR, NIGHT, after, assessed, judged, log, octaves, says, thirds
from tests.core.rows import leq, seeded
from tishina.compliance.rules import shipped_text
from tishina.compliance.terms import Attestation, Calibration, Exclusion, Instrument, Placement, Verification
from tishina.series import Flag, Series

WHOLE = after(0, 8 * HOUR)


def night(level, **columns):
    return log((level, 8 * HOUR), **columns)


def weather(*hours):
    winds, rains = zip(*hours, strict=True)
    return Series.regular(NIGHT, {"wind_speed": winds, "raining": rains}, step_ms=HOUR * 1000)


@pytest.mark.parametrize(
    ("level", "maximum", "verdict"),
    [(45.49, 60.49, "compliant"), (45.5, 50, "exceeded"), (40, 60.5, "exceeded"), (45, 60, "compliant")],
)
def test_levels_are_rounded_half_up_and_then_compared(level, maximum, verdict):
    result = judged(night(level, LASmax=maximum))
    assert (result["LAeq"], result["LAmax"], result["verdict"]) == (level, maximum, verdict)
    assert says(result["reasons"], "LAeq", "45 dBA", "§1.19")


@pytest.mark.parametrize(
    ("level", "minutes", "verdict"),
    [
        (40, 240, "compliant"),
        (40, 239, "insufficient_data"),
        (46, 240, "exceeded"),
        (46, 239, "insufficient_data"),
        (54.5, 60, "insufficient_data"),  # an eighth of the night takes off 9.03 dB: 45.47
        (54.6, 60, "exceeded"),
    ],
)
def test_coverage_decides_what_can_be_shown(level, minutes, verdict):
    result = judged(log((level, minutes * 60), LASmax=58))
    assert (result["verdict"], result["coverage"]) == (verdict, pytest.approx(minutes / 480))


def test_the_coverage_needed_is_a_setting():
    assert judged(log((40, 6 * HOUR)), min_coverage=0.8)["verdict"] == "insufficient_data"
    assert judged(log((40, 2 * HOUR)), min_coverage=0.25)["verdict"] == "compliant"


@seeded
@given(
    st.lists(
        st.tuples(
            st.integers(300, 560), st.integers(1, 60), st.integers(500, 610), st.sampled_from([0, 0, 1, 16])
        ),
        min_size=1,
        max_size=8,
    )
)
def test_the_three_steps_hold_for_any_night(parts):
    levels, minutes, maxima, flags = zip(*parts, strict=True)
    stretches = [(level / 10, n * 60) for level, n in zip(levels, minutes, strict=True)]
    result = judged(log(*stretches, LASmax=[m / 10 for m in maxima], flags=flags))
    counted = [n for n, flag in enumerate(flags) if not flag]
    share, expected = sum(minutes[n] for n in counted) / 480, "insufficient_data"
    if counted:
        level = leq(*(stretches[n] for n in counted))
        compared = level if share >= 0.5 else level + 10 * math.log10(share)
        over = compared >= 45.5 - 1e-9 or max(maxima[n] for n in counted) >= 605
        expected = "exceeded" if over else "compliant" if share >= 0.5 else expected
        assert result["LAeq"] == pytest.approx(level, abs=0.011)
    assert result["verdict"] == expected
    assert result["usable_s"] + sum(result["left_out_s"].values()) == sum(minutes) * 60


def test_one_maximum_fails_a_night_with_hardly_any_data_and_the_events_are_listed():
    result = judged(log((40, 100), (58, 2), (40, 18), step_s=1, LASmax=[42, 66, 42]))
    assert result["verdict"] == "exceeded"
    assert says(result["reasons"], "Only LAmax", "§1.20")
    (event,) = result["events"]
    assert (event["start"], event["duration_s"], event["LAmax"]) == ("2026-01-15T23:01:40+03:00", 2, 66)


def test_fast_stands_in_for_slow_and_says_so():
    assert judged(night(40, LASmax=55, LAFmax=65))["LAmax"] == 55
    result = judged(night(40, LAFmax=65))
    assert (result["LAmax"], result["LAmax_basis"], result["verdict"]) == (65, "LAFmax", "exceeded")
    assert says(result["warnings"], "LAFmax")


@pytest.mark.parametrize(
    ("step_s", "level", "verdict"),
    [  # 10·lg(1 + 1 s / length) is 3.01, 0.072 and 0.007 dB
        (1, 63.5, "insufficient_data"),
        (1, 63.6, "exceeded"),
        (60, 60.55, "insufficient_data"),
        (600, 60.55, "exceeded"),
    ],
)
def test_with_no_maximum_a_row_can_still_prove_an_excess(step_s, level, verdict):
    result = judged(log((level, step_s), step_s=step_s))
    assert (result["LAmax"], result["verdict"]) == (None, verdict)
    assert says(result["warnings"], "LAmax was not measured")


def test_a_storm_is_left_out_once_under_its_first_reason():
    rows = log((70, 3 * HOUR), (40, 5 * HOUR), LASmax=[85, 50])
    storm = [weather((9, 1), (9, 0), (3, 0), *[(0.5, 0)] * 5)]
    result = judged(rows, weather=storm, windscreen=False)
    assert (result["LAeq"], result["LAmax"], result["verdict"]) == (40, 50, "compliant")
    assert list(result["left_out_s"].items()) == [
        *((reason, HOUR) for reason in ("rain", "wind", "windscreen")),
        *((reason, 0) for reason in ("calibration", "fault", "excluded")),
    ]
    assert judged(rows, "living-room", weather=storm)["coverage"] == 1


def test_the_loudest_hour_warns_and_can_decide():
    rows = log((35, 3.5 * HOUR), (53, HOUR), (35, 3.5 * HOUR), LASmax=55)
    result = judged(rows)
    assert (result["verdict"], result["LAeq"]) == ("compliant", pytest.approx(44.4, abs=0.05))
    assert result["loudest_hour"] == {"start": "2026-01-16T02:30:00+03:00", "LAeq": 53}
    assert says(result["warnings"], "loudest hour", "02:30–03:30")
    assert judged(rows, judge_by="loudest_hour")["verdict"] == "exceeded"
    assert not says(judged(night(44))["warnings"], "loudest hour")


def test_a_loud_minute_in_a_gap_is_not_the_loudest_hour():
    rows = Series.join([log((40, 4 * HOUR)), log((58, 60), start=NIGHT + 6 * HOUR * 1000)])
    assert judged(rows)["loudest_hour"]["LAeq"] == 40


@pytest.mark.parametrize(
    ("terms", "limit", "at_125_hz"),
    [
        ({}, (55, 70), 66),
        ({"tonal": True}, (50, 65), 61),
        ({"tonal": True, "impulsive": True}, (50, 65), 61),
        ({"transport_first_row": True}, (65, 80), 66),
    ],
)
def test_limits_are_corrected_and_each_correction_is_shown(terms, limit, at_125_hz):
    result = judged(log((40, HOUR), start=DAY), "residential-territory", **terms)
    assert (tuple(result["limit"].values()), result["octave_limits"]["125"]) == (limit, at_125_hz)
    assert [c["db"] for c in result["limit_corrections"]] == ([limit[0] - 55] if terms else [])


@pytest.mark.parametrize(
    ("area", "limit", "added"),
    [
        ("residential-territory", 65, True),
        ("dormitory-territory", 70, True),
        ("recreation-ground", 45, False),
        ("szz-boundary", 55, False),
        ("hospital-territory", 45, False),
    ],
)
def test_the_allowance_for_traffic_is_added_only_where_it_belongs(area, limit, added):
    result = judged(log((40, HOUR), start=DAY), area, transport_first_row=True)
    assert (result["limit"]["LAeq"], len(result["limit_corrections"])) == (limit, added)
    assert says(result["warnings"], "Nothing is added", "road or rail") != added


def test_rule_files_that_do_not_say_where_it_belongs_follow_the_shipped_areas(tmp_path):
    def by_road(text, area):
        (path := tmp_path / "rules.toml").write_text(text, encoding="utf-8")
        return judged(log((40, HOUR), start=DAY), area, path, transport_first_row=True)

    copy = shipped_text("ru-2007").replace("first_row = true\n", "")  # as release 0.1 had it
    result = by_road(copy, "residential-territory")
    assert (result["rules"], result["limit"]["LAeq"]) == ("ru-2007", 65)
    assert by_road(copy, "recreation-ground")["limit"]["LAeq"] == 45
    own = (
        'version = 1\nname = "own"\nextends = "ru-2007"\n[areas.edge]\ntitle = "Edge"\noutdoors = true\n'
        'day = "55/70"\nnight = "45/60"\nstatus = { LAeq = "unconfirmed", LAmax = "unconfirmed" }\n'
    )
    result = by_road(own, "edge")
    assert result["limit"]["LAeq"] == 65 and says(result["warnings"], "Edge", "no key first_row")
    assert not says(result["warnings"], "road and rail noise in edge")
    for newer in ("first_row = false\n", "[areas.residential-territory]\nfirst_row = true\n"):
        result = by_road(own + newer, "edge")
        assert result["limit"]["LAeq"] == 55
        assert says(result["warnings"], "Nothing is added", "Edge", "first_row = true")
        assert not says(result["warnings"], "road and rail noise in edge")
    assert by_road(own + "first_row = true\n", "edge")["limit"]["LAeq"] == 65
    result = by_road(own + "[areas.recreation-ground]\nfirst_row = true\n", "recreation-ground")
    assert result["limit"]["LAeq"] == 55
    assert says(result["warnings"], "road and rail noise in recreation-ground: yes (ru-2007 has no)")


def test_an_hour_with_no_maximum_gives_one_figure_and_says_that_laeq_is_not_judged():
    rows = log((50, 1800), (73, 1), (50, 10), (62, 1), (50, 1788), step_s=1)
    level, floor = leq((50, 3598), (73, 1), (62, 1)), round(73 - 10 * math.log10(2), 2)
    document = assessed(rows, event_threshold_db=70)
    (result,), (listed,) = document["periods"], document["points"][0]["events"]
    spread = f"{level - 10 * math.log10(8):.1f} dBA"
    assert says(result["reasons"], f"LAeq {level:.1f} dBA is not judged", "limit of 45", spread)
    assert says(result["reasons"], "Only LAmax", "LAeq is not judged", "(≥\xa070.0 dBA)")
    (event,) = result["events"]  # the second at 62 dBA proves only 59
    assert event["LAmax"] == event["LAmax_at_least"] == result["LAmax_at_least"] == floor
    assert listed["LAmax_at_least"] == floor


def test_a_lift_is_held_to_the_night_maximum_by_day():
    rows = log((35, 16 * HOUR), start=DAY, LASmax=50)
    assert judged(rows, "living-room")["verdict"] == "compliant"
    result = judged(rows, "living-room", lift=True)
    assert (result["limit"], result["verdict"]) == ({"LAeq": 40, "LAmax": 45}, "exceeded")


def test_a_hum_warns_in_a_period_and_decides_only_when_declared():
    rows = night(43, LASmax=44, LASmin=42, **octaves(hz125=58))
    result = judged(rows)
    assert result["verdict"] == "compliant"
    assert says(result["warnings"], "10-minute", "23:00–07:00", "125 Hz up to 58 against 57")
    assert judged(rows, constant=True)["excesses"] == [{"quantity": "125", "level": 58, "limit": 57}]


def test_one_hammer_blow_does_not_make_a_night_impulsive():
    result = judged(log((42, HOUR), (42, 60), (42, 6 * HOUR), LASmax=[44, 50, 44], LAImax=[45, 60, 45]))
    assert (result["verdict"], result["limit"]["LAeq"]) == ("compliant", 45)
    assert says(result["warnings"], "00:00–00:10", "impulsive")


def test_octaves_are_summed_from_thirds_where_there_are_none():
    assert judged(night(40, **thirds()))["octaves"]["1000"] == pytest.approx(20 + 4.77, abs=0.01)


@pytest.mark.parametrize(("unknown_minutes", "provisional"), [(48, False), (49, True)])
def test_an_excess_is_provisional_past_a_tenth_of_unknown_weather(unknown_minutes, provisional):
    known = Series.regular(
        NIGHT, {"wind_speed": [1], "raining": [0]}, step_ms=(480 - unknown_minutes) * 60_000
    )
    result = judged(night(50), weather=[known])
    assert (result["provisional"], result["weather_unknown_s"]) == (provisional, unknown_minutes * 60)
    assert says(result["reasons"], "Provisional", "weather") == provisional


def test_unknown_weather_casts_no_doubt_on_compliance_or_indoors():
    assert not judged(night(40), weather=[])["provisional"]
    assert not judged(night(50), "living-room", weather=[])["provisional"]


def test_attested_weather_names_the_person_and_never_overrides_a_sensor():
    attested = (Attestation(WHOLE, "shift engineer"),)
    result = judged(night(50), weather=[weather((0, 1))], attestations=attested)
    assert (result["provisional"], result["left_out_s"]["rain"]) == (False, HOUR)
    assert says(result["reasons"], "shift engineer")


@pytest.mark.parametrize(("level", "provisional"), [(40, True), (50, False)])
def test_overload_counts_and_casts_doubt_only_on_compliance(level, provisional):
    result = judged(log((level, 60), (level, 7 * HOUR), flags=[Flag.OVERLOAD, 0]))
    assert (result["provisional"], result["usable_s"]) == (provisional, 7 * HOUR + 60)


@pytest.mark.parametrize(
    ("readings", "level", "provisional"),
    [
        ((94.0, 93.3), 45, False),
        ((94.0, 93.0), 45.5, False),
        ((94.0, 95.5), 44.25, False),
        ((94.0, 92.4), 45.8, True),
        ((94.0, 93.0, 0.0, -0.4), 45, False),  # 0.4 dB of the fall is the air pressure's
    ],
)
def test_calibration_drift_adds_half_the_difference(readings, level, provisional):
    result = judged(night(45, LASmax=50), calibrations=(Calibration(WHOLE, *readings),))
    assert (result["LAeq"], result["LAmax"], result["provisional"]) == (level, level + 5, provisional)
    assert result["verdict"] == ("exceeded" if level >= 45.5 else "compliant")


def test_a_calibration_corrects_only_the_time_between_its_readings():
    result = judged(night(44), calibrations=(Calibration(after(0, 2 * HOUR), 94, 93),))
    assert result["LAeq"] == pytest.approx(leq((44.5, 2), (44, 6)), abs=0.01)


def test_an_exclusion_gives_the_level_both_ways():
    rows = log((40, HOUR), (70, 600), (40, 7 * HOUR - 600), LASmax=[45, 80, 45])
    result = judged(rows, exclusions=(Exclusion(after(HOUR, HOUR + 600), "shift engineer", "alarm"),))
    assert (result["verdict"], result["LAeq"], result["left_out_s"]["excluded"]) == ("compliant", 40, 600)
    assert result["without_exclusions"] == pytest.approx(
        {"LAeq": leq((70, 1), (40, 47)), "LAmax": 80}, abs=0.01
    )
    assert says(result["reasons"], "shift engineer", "00:00–00:10", "alarms", "§1.20")


@pytest.mark.parametrize(("last_day", "warned"), [(14, True), (15, True), (16, False)])
def test_a_certificate_must_hold_to_the_end_of_the_night(last_day, warned):
    meter = Instrument("Meter", "17", (Verification(date(2026, 1, last_day)),))
    assert says(judged(night(40), instruments=(meter,))["warnings"], "Meter 17", "expired") == warned


@pytest.mark.parametrize(
    ("area", "placement", "breaches"),
    [
        ("living-room", Placement(1, 1.5, 1.2, points=3), 0),
        ("living-room", Placement(0.9, 1.4, 1.6, points=2), 4),
        ("szz-boundary", Placement(wall_m=2), 0),
        ("szz-boundary", Placement(wall_m=1.9, sound_shadow=True), 2),
        ("szz-boundary", Placement(wall_m=1.2, balcony=True), 0),
        ("szz-boundary", Placement(wall_m=1.1, balcony=True), 1),
    ],
)
def test_each_breach_of_placement_is_a_warning(area, placement, breaches):
    flat, *others = judged(night(25, LASmax=30), area, placement=placement)["warnings"]
    assert "The level is flat in 23:00–07:00 (25.0 dBA)" in flat and len(others) == breaches


def test_the_loudest_of_several_points_decides():
    result = judged({"north": night(40), "south": night(44), "east": night(42)})
    assert (result["point"], result["LAeq"], result["verdict"]) == ("south", 44, "compliant")
    assert judged({"north": night(44), "south": log((30, 60))})["verdict"] == "insufficient_data"
    assert judged({"north": night(47), "south": log((30, 60))})["verdict"] == "exceeded"


def test_a_doubt_at_a_quieter_point_is_a_doubt_about_compliance():
    assert judged({"north": night(44), "south": night(40, flags=Flag.OVERLOAD)})["provisional"]


@pytest.mark.parametrize(("level", "verdict"), [(44.0, "compliant"), (44.1, "exceeded")])
def test_the_2021_rules_add_the_uncertainty_and_report_it_apart(level, verdict):
    result = judged(night(level), rules="ru-2021")  # U = 2 × 0.7 dB
    assert (result["LAeq"], result["uncertainty_db"], result["verdict"]) == (level, 1.4, verdict)
    assert (result["rules"], judged(night(level))["verdict"]) == ("ru-2021", "compliant")


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({}, []),
        ({"area": "recreation-ground"}, ["the LAmax limit"]),
        ({"tonal": True}, ["the correction for tonal or impulsive noise"]),
        ({"area": "hospital-ward"}, []),
        ({"area": "hospital-ward", "constant": True}, ["the octave limits"]),
        ({"rules": "ru-2021"}, ["the uncertainty"]),
        ({"rules": "by"}, ["the LAeq limit", "the LAmax limit"]),
    ],
)
def test_a_verdict_names_the_unconfirmed_figures_that_it_rests_on(options, figures):
    result = judged(night(20, **octaves()), **options)
    assert (result["unconfirmed"], says(result["warnings"], "unconfirmed")) == (figures, bool(figures))


def test_lden_weighs_the_evening_and_the_night():
    (point,) = assessed(log((60, 12 * HOUR), (52, 4 * HOUR), (47, 8 * HOUR), start=DAY))["points"]
    lden = pytest.approx(leq((60, 12), (57, 4), (57, 8)), abs=0.01)  # Directive 2002/49/EC, annex I
    assert point["indicators"]["days"] == [
        {"date": "2026-01-15", "Lday": 60, "Levening": 52, "Lnight": 47, "Lden": lden}
    ]


def test_percentiles_come_from_the_whole_distribution():
    found = judged(log((30, HOUR), (40, 5 * HOUR), (60, 2 * HOUR)))["percentiles"]
    assert [found[key] for key in ("L10", "L50", "L90", "basis_s")] == [60, 40, 30, 60]


def test_events_have_their_start_length_maximum_and_exposure():
    rows = log(
        (40, 10), (70, 4), (40, 2), (72, 1), (40, 10), (65, 10), (90, 5), step_s=1, flags=[0] * 6 + [1]
    )
    first, second = assessed(rows, event_threshold_db=65)["points"][0]["events"]
    exposure = 10 * math.log10(4 * 10**7 + 2 * 10**4 + 10**7.2)
    assert (first["start"], first["duration_s"], first["LAmax"]) == ("2026-01-15T23:00:10+03:00", 7, 72)
    assert (first["LAE"], second["LAE"], second["duration_s"]) == (pytest.approx(exposure, abs=0.01), 75, 10)


@seeded
@given(st.integers(300, 480), st.integers(1, 240), st.sampled_from(["ru-2007", "ru-2021"]))
def test_the_allowance_just_passes_and_a_tenth_more_fails(tenths, minutes, rules):
    so_far, rest_s = (min(tenths, 470) / 10, minutes * 60), (480 - minutes) * 60
    allowed = assessed(log(so_far), rules=rules)["points"][0]["allowance"]
    assert allowed["remaining_s"] == rest_s
    ceiling = 45.5 - 1.4 * (rules == "ru-2021")
    assert (
        leq(so_far, (allowed["LAeq"], rest_s))
        < ceiling
        <= leq(so_far, (allowed["LAeq"] + 0.1, rest_s)) + 1e-6
    )


def test_a_night_that_is_already_lost_has_no_allowance():
    allowed = assessed(log((56, HOUR)))["points"][0]["allowance"]
    assert (allowed["LAeq"], allowed["used"]) == (None, pytest.approx(10**1.05 / 8, abs=1e-4))
