import pytest

from tests.core.compliance.rig import DAY, HOUR, NIGHT, log, says
from tests.core.protocol.reading import in_order
from tests.core.rows import leq
from tests.server.declaring import between, keep, ok
from tests.server.helpers import add_point
from tishina.series import DAY_MS


@pytest.fixture(autouse=True)
def fence(api):
    add_point(api)


def whole_day(start=DAY, night_db=40):
    return log((50, 16 * HOUR), (night_db, 8 * HOUR), start=start, step_s=HOUR, wind_speed=1, raining=0)


def control(api, today="2026-02-01", **params):
    found = ok(api.get("/sites/plant/control", params={"today": today, **params}))["control"]
    return {(item["year"], item["season"]): item for item in found}


def winter(api):
    return control(api)[2026, "winter"]


def test_continuous_data_meets_the_winter_obligation(api, services):
    assert (winter(api)["state"], winter(api)["due"]) == ("due", "2026-02-28")
    keep(services, whole_day())
    results = [(r["point"], r["period"], r["LAeq"]) for r in winter(api)["results"]]
    assert (winter(api)["state"], results) == ("met", [("fence", "day", 50), ("fence", "night", 40)])
    assert says(winter(api)["warnings"], "Full power is not attested")


def test_next_years_winter_is_listed_from_december(api):
    states = {key: item["state"] for key, item in control(api, "2026-12-01").items()}
    assert states == {(2026, "winter"): "overdue", (2026, "summer"): "overdue", (2027, "winter"): "due"}


def test_only_results_at_full_power_count_once_modes_are_recorded(api, services):
    keep(services, whole_day())
    ok(api.post("/sites/plant/operating-modes", json=between(-16 * HOUR, 0)))
    assert winter(api)["missing"] == [{"point": "fence", "period": "night"}]
    made = ok(api.post("/sites/plant/operating-modes", json=between(0, 8 * HOUR)))
    (warning,) = winter(api)["warnings"]  # none of power; these rows have only LAeq
    assert winter(api)["state"] == "met" and warning.startswith("Results that count lack LAmax")
    report = in_order(api.get("/sites/plant/control/report.pdf?year=2026").content)
    # An hour at 40 dBA proves a maximum of 40 − 10·lg(1 + 1/3600).
    assert warning in report and "night 1 0 2026-01-15 40 ≥ 40" in report
    night = ok(api.get("/sites/plant/control/report?year=2026"))["points"][0]["night"]
    assert (night["LAmax"], night["LAmax_at_least"]) == (None, pytest.approx(40, abs=0.011))
    ok(api.delete(f"/sites/plant/operating-modes/{made['id']}"))
    assert winter(api)["state"] == "due"


def test_a_day_measurement_and_a_run_of_the_night_mode_meet_it(api, services):
    keep(services, log((50, 600), (47, 600), start=NIGHT - HOUR * 1000, wind_speed=1, raining=0))
    path = "/points/fence/measurements"
    ok(api.post(path, json={"spans": [between(-3600, -3000)]}))
    made = ok(api.post(path, json={"spans": [between(-3000, -2400)], "night_mode": True}))
    assert winter(api)["state"] == "met_with_excess"
    ok(api.delete(f"{path}/{made['id']}"))
    assert winter(api)["state"] == "due"


def test_a_measurement_with_a_background_counts_and_leaves_its_nights_assumed_excess(api, services):
    ok(api.patch("/points/fence", json={"terms": {"own_equipment": True}}))
    # The limits are 45 and 40; a difference of 3 dB from the background takes 43 down to 40.
    keep(services, log((43, 8 * HOUR), LASmax=50, wind_speed=1, raining=0))
    assert {"point": "fence", "period": "night"} in winter(api)["missing"]
    declared = {"spans": [between(0, 1800)], "background": {"LAeq": 40}}
    ok(api.post("/points/fence/measurements", json=declared))
    assert winter(api)["missing"] == [{"point": "fence", "period": "day"}]

    asked = {"points": ["fence"], "first": "2026-01-15", "last": "2026-01-15"}
    both = ok(api.post("/sites/plant/protocols", json=asked))
    assert (both["verdict"], both["provisional"]) == ("exceeded", True)
    text = in_order(api.get(f"/protocols/{both['id']}/pdf?lang=en").content)
    for part in (
        "night, measurement 23:00–23:30, with a background: compliant. This holds only for",
        "no background is given for the whole period",
        "Grounds for 2026-01-15, night:",
        "Grounds for 2026-01-15, night, measurement 23:00–23:30:",
    ):
        assert part in text
    alone = ok(api.post("/sites/plant/protocols", json={**asked, "periods": ["measurements"]}))
    assert (alone["verdict"], alone["provisional"]) == ("compliant", False)


def test_the_programme_drops_points_and_adds_orders(api, services):
    keep(services, whole_day())
    add_point(api, "complaint")
    assert winter(api)["state"] == "due"
    order = {"title": "Fence", "basis": "Order 12", "points": ["fence"], "seasons": ["monthly"]}
    programme = {"first_year": 2026, "not_controlled": ["complaint"], "orders": [order]}
    ok(api.put("/sites/plant/programme", json=programme))
    assert ok(api.get("/sites/plant/programme"))["orders"] == [order]
    found = control(api)
    assert [found[2026, name]["state"] for name in ("winter", "m01", "m02")] == ["met", "met", "due"]
    assert control(api, year=2025) == {}
    for wrong in ({"points": ["nowhere"]}, {"seasons": ["spring"]}):
        assert api.put("/sites/plant/programme", json={"orders": [order | wrong]}).status_code == 422


def test_the_yearly_report_averages_by_energy(api, services):
    keep(services, whole_day())
    keep(services, whole_day(DAY + 20 * DAY_MS, night_db=50))
    (point,) = ok(api.get("/sites/plant/control/report?year=2026"))["points"]
    night = point["night"]
    assert (night["compliant"], night["exceeded"]) == (1, 1)
    assert night["LAeq"] == pytest.approx(leq((40, 1), (50, 1)), abs=0.01)
    assert [(month["month"], month["night"]["LAeq"]) for month in point["months"]] == [(1, 40), (2, 50)]
    assert [excess["date"] for excess in point["excesses"]] == ["2026-02-04"]
