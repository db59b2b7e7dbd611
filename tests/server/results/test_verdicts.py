import json
from dataclasses import replace
from functools import partial

import msgspec
import numpy as np
import pytest
from click.testing import CliRunner

from tests.core.compliance.rig import DAY, HOUR, MOSCOW, NIGHT, log, says
from tests.core.rows import leq
from tests.server.declaring import between, keep, ok
from tests.server.helpers import add_point, both_stores, send
from tishina.series import DAY_MS, Series, Span
from tishina.times import from_ms
from tishina_cli.main import main
from tishina_server.jobs import retention

THE_NIGHT = "/points/fence/verdicts/2026-01-15/night"
OWN = 'version = 1\nname = "plant"\nextends = "ru-2007"\n'


@pytest.fixture
def store(api, services):
    """Register the point `fence`, and return a function that stores rows of any length."""
    add_point(api)
    return partial(keep, services)


def findings(period):
    """Return a server's verdict without what only a server knows: its origins and its history."""
    warnings = period["warnings"][period["changed"] :]
    return period | {"origins": [], "history": [], "changed": False, "former": None, "warnings": warnings}


def stored(api, **params):
    return ok(api.get("/points/fence/verdicts", params=params))["periods"]


def write_csv(path, series, **names):
    times = [from_ms(ms, MOSCOW).isoformat() for ms in series.start_ms]
    lines = zip(times, *(map(str, series.columns[name]) for name in names.values()), strict=True)
    path.write_text("\n".join(map(",".join, [["time", *names], *lines])))
    return str(path)


def assess(*arguments):
    place = ["--area", "szz-boundary", "--timezone", "Europe/Moscow", "--json"]
    result = CliRunner().invoke(main, ["assess", *arguments, *place], catch_exceptions=False)
    return [
        {k: v for k, v in period.items() if k != "point"} for period in json.loads(result.stdout)["periods"]
    ]


@both_stores
def test_a_log_and_the_same_data_streamed_give_the_same_verdict(api, services, tmp_path):
    """Two hours across 23:00, with a gap, gusts, a shower, unknown weather, events and an exclusion."""
    random = np.random.default_rng(7)
    level = random.normal(54, 2, 2 * HOUR).round(1)
    level[[4000, 4001, 5000, 6500]] = 72.3
    columns = {"LAeq": level, "LASmax": (level + 1.5).round(1), "octave_125": (level + 4).round(1)}
    levels = Series.regular(NIGHT - 1830 * 1000, columns).take(np.r_[0:900, 1300 : 2 * HOUR])
    wind, rain = random.uniform(0, 5.6, 6000).round(2), np.repeat([0, 1, 0], [1300, 333, 4367])
    weather = Series.regular(NIGHT - 630 * 1000, {"wind_speed": wind, "raining": rain})
    excluded, measured = between(3150, 3200), between(1205, 2405)

    node = add_point(api)
    send(services, node, levels.take(slice(3000, None)))
    stored(api)
    send(services, node, levels.take(slice(3000)))
    send(services, node, weather, "weather")
    ok(api.post("/points/fence/exclusions", json={**excluded, "reason": "alarm", "by": "shift engineer"}))
    ok(api.post("/points/fence/measurements", json={"spans": [measured]}))
    options = [
        write_csv(tmp_path / "log.csv", levels, **{name: name for name in columns}),
        *("--weather", write_csv(tmp_path / "weather.csv", weather, wind_speed="wind_speed", rain="raining")),
        *("--exclude", *excluded.values(), "alarm", "--excluded-by", "shift engineer"),
    ]

    for rules in ("ru-2007", "ru-2021"):
        day, night = assess(*options, "--rules", rules, "--background", "48")
        assert night["verdict"] == "exceeded" and night["events"] and night["left_out_s"]["rain"] == 333
        for period in (day, night):
            path = f"/points/fence/verdicts/2026-01-15/{period['period']}"
            assert findings(ok(api.get(path, params={"rules": rules, "background": 48}))) == period
    for listed, period in zip(stored(api), assess(*options), strict=True):
        assert {**findings(listed), "events": 0, "percentiles": 0} == {
            **period,
            "events": 0,
            "percentiles": 0,
        }
    assert [findings(ok(api.get("/points/fence/measurements/1"))["result"])] == assess(
        *options, "--measurement", *measured.values()
    )


def test_long_rows_across_a_boundary_give_the_same_verdict_too(api, store, tmp_path):
    rows = log((50, HOUR), (60.6, HOUR), (41, 8 * HOUR), start=NIGHT - 7170 * 1000, step_s=HOUR)
    store(rows)
    for period in assess(write_csv(tmp_path / "log.csv", rows, LAeq="LAeq")):
        assert findings(ok(api.get(f"/points/fence/verdicts/{period['date']}/{period['period']}"))) == period


def test_the_calendar_agrees_with_the_list_on_empty_periods_too(api, store):
    assert stored(api) == [] and ok(api.get(THE_NIGHT))["verdict"] == "insufficient_data"
    store(log((40, 4 * HOUR), step_s=HOUR))
    store(log((60, 8 * HOUR), start=DAY + 2 * DAY_MS, step_s=HOUR))
    periods, calendar = stored(api), ok(api.get("/points/fence/calendar"))["periods"]
    assert [p["verdict"] for p in periods] == ["compliant", *["insufficient_data"] * 2, "exceeded"]
    assert calendar == [{key: period[key] for key in calendar[0]} for period in periods]
    assert len(stored(api, first="2026-01-16")) == 1


def test_late_weather_corrects_a_verdict(api, store):
    store(log((60, HOUR), (40, 5 * HOUR), step_s=HOUR))
    assert [(p["verdict"], p["provisional"]) for p in stored(api)] == [("exceeded", True)]
    store(Series.regular(NIGHT, {"wind_speed": [8], "raining": [0]}, step_ms=HOUR * 1000), "weather")
    assert [(p["verdict"], p["LAeq"]) for p in stored(api)] == [("compliant", 40)]


def test_an_exclusion_is_logged_and_can_be_undone(api, store):
    store(log((60, HOUR), (40, 5 * HOUR), step_s=HOUR))
    body = {**between(0, HOUR), "reason": "mass-event", "by": "shift engineer", "note": "fireworks"}
    made = ok(api.post("/points/fence/exclusions", json=body))
    (period,) = stored(api)
    assert period["verdict"] == "compliant"
    assert period["without_exclusions"]["LAeq"] == pytest.approx(leq((60, 1), (40, 5)), abs=0.01)
    ok(api.delete(f"/points/fence/exclusions/{made['id']}"))
    assert [(p["verdict"], p["exclusions"]) for p in stored(api)] == [("exceeded", [])]
    (logged,) = ok(api.get("/points/fence/exclusions"))
    assert (logged["by"], logged["note"]) == ("shift engineer", "fireworks")
    assert logged["entered"]["by"] and logged["undone"]["by"]


def test_attested_weather_makes_an_excess_final_until_it_is_withdrawn(api, store):
    store(log((50, 4 * HOUR), step_s=HOUR))
    assert stored(api)[0]["provisional"]
    made = ok(api.post("/points/fence/attestations", json={**between(0, 4 * HOUR), "by": "inspector"}))
    assert not stored(api)[0]["provisional"]
    ok(api.delete(f"/points/fence/attestations/{made['id']}"))
    assert stored(api)[0]["provisional"]


def test_the_check_after_a_night_corrects_it_by_half_the_drift(api, store):
    store(log((45, 4 * HOUR), step_s=HOUR))
    before, after = between(-60, 9 * HOUR).values()
    check = {"time": before, "reference_db": 94, "reading_db": 95, "adjusted_db": 94}
    ok(api.post("/nodes/fence-node/calibrations", json=check))
    assert stored(api)[0]["LAeq"] == 45
    ok(
        api.post(
            "/nodes/fence-node/calibrations", json={"time": after, "reference_db": 93.8, "reading_db": 92.6}
        )
    )
    assert [(p["LAeq"], p["verdict"]) for p in stored(api)] == [(45.6, "exceeded")]


def test_a_past_period_is_judged_again_under_an_uploaded_set(api, store):
    store(log((43, 8 * HOUR), step_s=HOUR))
    store(Series.regular(NIGHT, {"wind_speed": [4], "raining": [0]}, step_ms=HOUR * 1000), "weather")
    text = OWN + 'night_starts = 22:00:00\n[wind]\nmax_m_s = 3\n[spectra."45/60"]\nLAeq = 42'
    ok(api.post("/sites/plant/rule-sets", content=text))
    (again,) = stored(api, rules="plant")
    assert (again["rules"], again["verdict"], again["coverage"]) == (
        "plant",
        "exceeded",
        pytest.approx(7 / 9),
    )
    assert [(p["rules"], p["verdict"]) for p in stored(api)] == [("ru-2007", "compliant")]
    ok(api.patch("/points/fence", json={"rules": "plant"}))
    (now,) = map(findings, stored(api))
    (backdated,) = now["notices"]
    now["warnings"].remove(backdated["text"])
    assert now | {"notices": []} == findings(again)
    assert api.delete("/sites/plant/rule-sets/plant").status_code == 422


def test_an_uploaded_set_never_changes_and_belongs_to_its_site(api, store):
    add_point(api, "gate", site="depot")
    path = "/sites/plant/rule-sets"
    uploads = [OWN, OWN, OWN + "min_coverage = 0.9", OWN.replace('"plant"', '"by"'), "x =", "#" * (2 << 20)]
    assert [api.post(path, content=text).status_code for text in uploads] == [201, 201, 422, 422, 422, 413]
    assert api.get("/points/gate/verdicts?rules=plant").status_code == 422
    ok(api.delete(f"{path}/plant"))
    assert [item["name"] for item in ok(api.get(path))] == ["by", "ru-2007", "ru-2021"]
    assert api.get(f"{path}/plant").text == OWN


def test_the_loudest_point_of_a_site_decides(api, store):
    store(log((40, 4 * HOUR), step_s=HOUR))
    store(log((44, 4 * HOUR), step_s=HOUR), node=add_point(api, "gate"))
    path = "/sites/plant/verdicts/2026-01-15/night"
    assert [ok(api.get(path + query))["point"] for query in ("", "?point=fence")] == ["gate", "fence"]


def test_the_allowance_at_a_past_moment_ignores_what_came_after(api, store):
    store(log((47, 4 * HOUR), (70, HOUR), step_s=HOUR))
    allowed = ok(api.get("/points/fence/allowance", params={"at": between(0, 4 * HOUR)["end"]}))
    # 2 × 10^4.55 − 10^4.7 is 43.19 dB.
    assert (allowed["LAeq"], allowed["remaining_s"]) == (43.1, 4 * HOUR)


def test_a_hum_and_the_equipments_limit_reach_the_stored_verdict_and_the_export(api, store):
    ok(api.patch("/points/fence", json={"area": "living-room", "terms": {"own_equipment": True}}))
    hum = log((28, 300), (33.5, 1), (28, 299), step_s=1, LASmax=[28.2, 33.7, 28.2], octave_125=47)
    store(Series.join([hum, log((28, 5 * HOUR), start=NIGHT + HOUR * 1000)]))
    (night,) = stored(api)
    assert (night["verdict"], night["provisional"], night["limit"]["LAeq"]) == ("exceeded", True, 30)
    assert says(night["warnings"], "A hum in 23:00–23:10", "125 Hz up to 47 against 44")
    (line,) = ok(api.get("/points/fence/calendar"))["periods"]
    assert line["source_limit"] == night["source_limit"] == {"LAeq": 25, "LAmax": 40}
    # A minute at 28 dBA proves a maximum of 28 − 10·lg(1 + 1/60).
    assert api.get("/points/fence/export/verdicts").text.splitlines()[1].endswith("27.93,25,40")
    with_background = ok(api.get(THE_NIGHT, params={"background": 25}))
    assert (with_background["verdict"], with_background["provisional"]) == ("compliant", False)


def test_events_percentiles_and_lnight_are_served(api, store):
    store(log((40, 80), (70, 10), (40, 10), step_s=1))
    (event,) = ok(api.get("/points/fence/events", params={**between(0, 100), "threshold": 60}))["events"]
    assert (event["duration_s"], event["LAmax"], event["LAE"]) == (10, 70, 80)
    found = ok(api.get("/points/fence/percentiles", params=between(0, 100)))["percentiles"]
    assert (found["L5"], found["L50"], found["basis_s"]) == (70, 40, 1)
    found = ok(api.get("/points/fence/indicators?first=2026-01-15&last=2026-01-15"))
    assert (found["Lnight"], found["Lden"]) == (pytest.approx(leq((70, 1), (40, 9)), abs=0.01), None)


def test_vibration_is_judged_and_follows_exclusions(api, store):
    node = add_point(api, "flat", area="living-room")
    store(Series.regular(NIGHT, {"z_Wm": [0.1, *[0.001] * 4]}, step_ms=HOUR * 1000), "vibration", node)
    path = "/points/flat/vibration-verdicts?first=2026-01-15&last=2026-01-15"
    assert [p["verdict"] for p in ok(api.get(path))["periods"]] == ["insufficient_data", "exceeded"]
    ok(api.post("/points/flat/exclusions", json={**between(0, HOUR), "reason": "emergency"}))
    night = ok(api.get(path))["periods"][1]
    assert (night["verdict"], night["axes"]["z"]["Wm"]["dB"]) == ("compliant", 60)


def test_results_outlast_their_seconds_and_can_no_longer_be_changed(api, services, store):
    store(log((40, 600), (40, 60), LASmax=[50, 65]))
    ok(api.post("/points/fence/measurements", json={"spans": [between(0, 600)]}))
    ok(api.post("/points/fence/exclusions", json={**between(700, 800), "reason": "alarm"}))
    ok(api.post("/sites/plant/rule-sets", content=OWN + "[wind]\nmax_m_s = 3"))
    before = ok(api.get("/points/fence/measurements/1"))
    store(log((40, 60), start=NIGHT + 5 * DAY_MS))  # retention counts back from the latest data
    config = services.config
    retention.run(replace(services, config=msgspec.structs.replace(config, keep_seconds_days=1)))
    assert not len(services.store.seconds("fence-node", "noise", Span(NIGHT, NIGHT + DAY_MS)))
    assert ok(api.get("/points/fence/measurements/1")) == before
    assert ok(api.get(THE_NIGHT))["events"][0]["LAmax"] == 65
    for answer in (
        api.post("/points/fence/exclusions", json={**between(600, 660), "reason": "alarm"}),
        api.delete("/points/fence/exclusions/1"),
        api.get(f"{THE_NIGHT}?rules=plant"),
        api.get("/points/fence/measurements/1?rules=by"),
    ):
        assert answer.status_code == 422 and "not kept" in answer.text


def test_bad_declarations_are_refused(api, store):
    alarm = {"reason": "alarm"}
    for what, body in [
        ("exclusions", {**between(0, 60), "reason": "too loud"}),
        ("exclusions", {**between(60, 0), **alarm}),
        ("exclusions", {**between(0, 40 * 24 * HOUR), **alarm}),
        ("exclusions", {**between(0, 60), **alarm, "by": " "}),
        ("attestations", {"start": "2099-01-01T00:00:00Z", "end": "2099-01-02T00:00:00Z"}),
        ("measurements", {"spans": [between(-60, 600)]}),
        ("measurements", {"spans": [between(0, 600)], "background": {"LAeq": 40, "octaves": {"100": 40}}}),
    ]:
        assert api.post(f"/points/fence/{what}", json=body).status_code == 422, body
        assert ok(api.get(f"/points/fence/{what}")) == []


def test_a_lapsed_certificate_warns_until_it_is_renewed(api, store):
    store(log((40, 4 * HOUR), step_s=HOUR))
    assert not says(stored(api)[0]["warnings"], "§1.11")
    old = {"valid_until": "2026-01-10"}
    body = {"name": "Meter", "serial": "17", "nodes": ["fence-node"], "verifications": [old]}
    made = ok(api.post("/sites/plant/instruments", json=body))
    assert says(stored(api)[0]["warnings"], "Meter 17", "expired on 2026-01-10")
    renewed = [old, {"verified_on": "2026-01-09", "valid_until": "2027-01-08"}]
    ok(api.put(f"/sites/plant/instruments/{made['id']}", json={**body, "verifications": renewed}))
    assert not says(stored(api)[0]["warnings"], "§1.11")
