from datetime import date

import numpy as np
import pytest

from tests.core.compliance.rig import DAY, HOUR, after, assessed, at, log, octaves, says
from tishina.compliance.production_control import Mode
from tishina.errors import InputError
from tishina.series import Series


def whole_day(day="2026-01-15", night_db=40, LASmax=55, **columns):
    return log((50, 16 * HOUR), (night_db, 8 * HOUR), start=at(f"{day} 07:00"), LASmax=LASmax, **columns)


def states(rows, today, **options):
    control = assessed(rows, today=date.fromisoformat(today), **options)["control"]
    return {(item["year"], item["season"]): item["state"] for item in control}


@pytest.mark.parametrize(
    ("today", "winter", "summer"),
    [
        ("2025-11-30", "upcoming", "upcoming"),
        ("2025-12-01", "due", "upcoming"),
        ("2026-01-16", "met", "upcoming"),
        ("2026-05-31", "met", "upcoming"),
        ("2026-06-01", "met", "due"),
        ("2026-08-31", "met", "due"),
        ("2026-09-01", "met", "overdue"),
    ],
)
def test_a_zone_boundary_is_due_in_winter_and_in_summer(today, winter, summer):
    assert states(whole_day(), today) == {(2026, "winter"): winter, (2026, "summer"): summer}


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("residential-territory", {(2026, "year"): "met"}),
        ("office", {(2026, "year"): "met"}),
        ("classroom", {(2026, "year"): "met_with_excess"}),
        ("living-room", {}),
    ],
)
def test_territory_and_public_buildings_are_due_once_a_year(area, expected):
    assert states(whole_day("2026-04-10"), "2026-05-01", area=area) == expected


def test_december_counts_for_the_next_year():
    found = states(whole_day("2025-12-10"), "2025-12-20")
    assert (found[2025, "winter"], found[2026, "winter"], len(found)) == ("overdue", "met", 4)


def test_winter_ends_on_the_leap_day():
    winter = assessed(whole_day("2028-02-29"), today=date(2028, 3, 5))["control"][0]
    assert (winter["opens"], winter["due"], winter["state"]) == ("2027-12-01", "2028-02-29", "met")


def test_day_and_night_are_both_needed_at_every_point():
    days_only = log((50, 16 * HOUR), start=at("2026-01-15 07:00"))
    winter = assessed({"north": whole_day(), "south": days_only}, today=date(2026, 3, 1))["control"][0]
    assert (winter["state"], winter["missing"]) == ("overdue", [{"point": "south", "period": "night"}])


def test_an_excess_shown_by_too_little_data_does_not_meet_an_obligation():
    rows = log((50, 16 * HOUR), (70, HOUR), start=at("2026-01-15 07:00"))
    assert states(rows, "2026-02-01")[2026, "winter"] == "due"


def test_measurements_meet_it_too():
    rows = log((50, 600), (40, 600), start=at("2026-01-15 22:50"))
    assert states(rows, "2026-02-01", representative=True)[2026, "winter"] == "met"


def test_any_excess_in_the_season_is_remembered_unless_it_is_provisional():
    rows = Series.join([whole_day(night_db=50), whole_day("2026-01-16")])
    assert states(rows, "2026-02-01")[2026, "winter"] == "met_with_excess"
    assert states(rows, "2026-02-01", weather=[])[2026, "winter"] == "met"
    winter = assessed(rows, today=date(2026, 2, 1), weather=[])["control"][0]
    assert says(winter["warnings"], "Excesses that do not count because they are provisional: 1")
    assert states(whole_day(night_db=50), "2026-02-01", weather=[])[2026, "winter"] == "due"


@pytest.mark.parametrize(
    ("modes", "state", "warning"),
    [
        ([], "met", "not attested"),
        ([Mode(after(-16 * HOUR, 0), True), Mode(after(0, 8 * HOUR), True)], "met", None),
        ([Mode(after(-16 * HOUR, 4 * HOUR), True)], "due", "not at full power"),
        ([Mode(after(-16 * HOUR, 8 * HOUR), True), Mode(after(0, 60), False)], "due", "not at full power"),
    ],
)
def test_with_recorded_modes_only_full_power_counts(modes, state, warning):
    winter = assessed(whole_day(), today=date(2026, 2, 1), modes=modes)["control"][0]
    assert winter["state"] == state
    assert says(winter["warnings"], warning) if warning else not winter["warnings"]


@pytest.mark.parametrize(
    ("rows", "constant", "quantity", "where"),
    [
        (log((40, 24 * HOUR), start=DAY), False, "LAmax", "p (day): 1 of 1, p (night): 1 of 1"),
        (
            log((40, 20 * HOUR), (40, 4 * HOUR), start=DAY, LASmax=[55, np.nan]),
            False,
            "LAmax",
            "p (night): 1 of 1",
        ),
        (whole_day(), True, "octaves", "p (day): 1 of 1, p (night): 1 of 1"),
        (whole_day(**octaves()), True, None, None),
    ],
)
def test_an_obligation_warns_of_a_limited_quantity_that_was_not_measured(rows, constant, quantity, where):
    modes = [Mode(after(-16 * HOUR, 8 * HOUR), True)]
    winter = assessed(rows, today=date(2026, 2, 1), modes=modes, constant=constant)["control"][0]
    assert (winter["state"], len(winter["warnings"])) == ("met", bool(quantity))
    assert not quantity or says(winter["warnings"], quantity, f"may have been missed (§1.13): {where}")


def test_an_authority_can_order_more_and_seasons_are_settings():
    found = states(whole_day("2026-03-10"), "2026-04-01", control=["quarterly"], seasons={"winter": (11, 3)})
    assert [found[2026, name] for name in ("winter", "q1", "q2", "q3")] == ["met", "met", "due", "upcoming"]
    with pytest.raises(InputError, match="no season 'spring'"):
        states(whole_day(), "2026-04-01", control=["spring"])
