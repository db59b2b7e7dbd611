"""An excess cannot leave production control without a trace."""

import pytest

from tests.core.compliance.rig import DAY, HOUR, NIGHT, log, says
from tests.core.protocol.reading import in_order
from tests.server.declaring import between, exclude_the_loud_hour, keep, loud_night, ok
from tests.server.helpers import add_point

CALM = {"wind_speed": 1, "raining": 0}
FORMER = "the former result was exceeded, LAeq 51.3 dBA against a limit of 45"


@pytest.fixture(autouse=True)
def fence(api, services):
    """A quiet day and night, then the loud night."""
    add_point(api)
    keep(services, log((50, 16 * HOUR), (40, 8 * HOUR), start=DAY - 24 * HOUR * 1000, step_s=HOUR, **CALM))
    loud_night(services)


def control(api):
    return ok(api.get("/sites/plant/control", params={"today": "2026-03-01"}))


def winter(api):
    (found,) = (item for item in control(api)["control"] if item["season"] == "winter")
    return found


def report(api):
    return ok(api.get("/sites/plant/control/report?year=2026"))


def test_an_obligation_and_the_reports_give_the_former_result(api):
    assert (winter(api)["state"], winter(api)["changed"]) == ("met_with_excess", False)
    exclude_the_loud_hour(api)
    met = winter(api)
    assert (met["state"], met["changed"]) == ("met", True)
    assert says(met["warnings"][:1], "fence, 2026-01-15, night: changed by", "ivanov", FORMER)
    (point,) = report(api)["points"]
    assert (point["night"]["changed"], [r["former"]["LAeq"] for r in point["changed"]]) == (1, [51.26])
    yearly = in_order(api.get("/sites/plant/control/report.pdf?year=2026").content)
    assert "met; changed" in yearly and "Reason given: A car alarm" in yearly and FORMER in yearly


def test_a_night_that_no_longer_counts_still_warns(api):
    (deployment,) = ok(api.get("/points/fence/deployments"))
    ok(api.patch(f"/deployments/{deployment['id']}", json={"end": between(0, 1)["start"]}))
    assert winter(api)["state"] == "met" and says(winter(api)["warnings"], FORMER)


def test_a_removed_point_leaves_its_excess(api):
    (deployment,) = ok(api.get("/points/fence/deployments"))
    ok(api.delete(f"/deployments/{deployment['id']}"))
    ok(api.delete("/points/fence"))
    assert control(api)["control"] == [] and says(control(api)["warnings"], "fence", FORMER)


def test_a_withdrawn_measurement_that_was_an_excess_leaves_its_result(api, services):
    keep(services, log((58, 600), start=NIGHT - HOUR * 1000, **CALM))
    made = ok(api.post("/points/fence/measurements", json={"spans": [between(-3600, -3000)]}))
    ok(api.delete(f"/points/fence/measurements/{made['id']}"))
    assert says(
        winter(api)["warnings"],
        "2026-01-15, day: changed",
        "exceeded in a declared measurement, LAeq 58.0 dBA",
    )
    assert [result["exceeded"] for result in winter(api)["results"] if result["period"] == "day"] == [0]


@pytest.mark.parametrize(
    "programme",
    [{"not_controlled": ["fence"]}, {"first_year": 2027}, {"seasons": {"winter": [2, 3]}}],
    ids=["not controlled", "a later first year", "a moved season"],
)
def test_a_programme_that_drops_an_excess_says_so_and_who_changed_it(api, programme):
    assert control(api)["warnings"] == []
    ok(api.put("/sites/plant/programme", json=programme))
    for answer in (control(api), report(api)):
        warnings = [*answer["warnings"], *(text for item in answer["control"] for text in item["warnings"])]
        assert says(warnings, "fence: excesses", "changed the programme", "2026-01-15 night (LAeq 51.3 dBA)")
    ok(api.put("/sites/plant/programme", json={}))
    assert control(api)["warnings"] == [] and not winter(api)["changed"]


def test_the_obligation_and_the_documents_name_a_point_that_was_left_out(api):
    add_point(api, "gate")
    ok(api.put("/sites/plant/programme", json={"not_controlled": ["fence"]}))
    assert winter(api)["changed"] and says(winter(api)["warnings"], "fence: excesses", "51.3")
    summary = in_order(api.get("/sites/plant/summary.pdf?year=2026&month=1").content)
    assert "fence is not controlled, so its results are left out. Periods with an excess: 1" in summary


def test_an_order_that_is_taken_back_leaves_its_excess(api):
    order = {"title": "Fence", "points": ["fence"], "seasons": ["quarterly"]}
    moved = {"seasons": {"winter": [2, 3]}}
    ok(api.put("/sites/plant/programme", json={**moved, "orders": [order]}))
    assert control(api)["warnings"] == [] and not winter(api)["changed"]
    ok(api.put("/sites/plant/programme", json=moved))
    assert says(control(api)["warnings"], "fence: excesses", "51.3")


def test_an_excess_at_reduced_power_does_not_count_but_is_named(api):
    ok(api.post("/sites/plant/operating-modes", json=between(-40 * HOUR, 0)))
    assert winter(api)["state"] == "met"
    assert says(winter(api)["warnings"], "less than full power", "fence, 2026-01-15 night (LAeq 51.3 dBA)")


def test_excluding_a_measurement_is_told_even_if_its_period_hardly_moves(api, services):
    """Ten minutes of 58 dBA raise 16 hours of 52 by 10 lg(1 + 2.98 / 96) = 0.13 dB."""
    keep(services, log((52, 15 * HOUR), (58, 600), (52, 3000), start=DAY, **CALM))
    ok(api.post("/points/fence/measurements", json={"spans": [between(-3600, -3000)]}))
    ok(api.post("/points/fence/exclusions", json={**between(-3600, -3000), "reason": "alarm"}))
    assert winter(api)["changed"] and says(winter(api)["warnings"], "2026-01-15, day", "58.0 dBA")


def test_a_point_owes_the_duty_of_the_area_that_it_had_in_each_season(api):
    ok(api.patch("/points/fence", json={"area": "residential-territory", "since": "2026-04-01"}))
    states = {item["season"]: item["state"] for item in control(api)["control"]}
    assert states == {"winter": "met_with_excess", "year": "due"}
