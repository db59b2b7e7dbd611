"""What the history keeps, and when a period counts as changed. All data is simulated."""

import time
from contextlib import contextmanager
from datetime import date

import numpy as np
import pytest
from msgspec.structs import replace

from tests.server.declaring import ok
from tests.server.helpers import add_point, both_stores, send
from tests.server.results.nights import (
    CALM,
    LOUD_DB,
    NIGHT,
    NIGHT_MS,
    at,
    csv,
    mean_db,
    night,
    notice,
    rows,
)
from tishina import wire
from tishina.compliance.history import Cause, Change
from tishina.compliance.with_history import standing_of
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.ingest.storing import Message, ingest
from tishina_server.registry.tables.places import Point
from tishina_server.results import judging
from tishina_server.results.attribution import reconsidered
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.stored import current
from tishina_server.runtime.clock import now_ms


@both_stores
def test_a_log_in_place_of_a_node_is_provisional_and_gives_the_nodes_level(api, loud):
    files = {"levels": ("night.csv", csv(rows((46, 2), (31, 6)), LAeq="LAeq"))}
    ok(api.post("/points/fence/imports", files=files, params={"replace": True, "why": "a better meter"}))
    found = night(api)
    assert (found["verdict"], found["provisional"], found["changed"]) == ("compliant", True, True)
    assert found["LAeq"] == pytest.approx(LOUD_DB - 9, abs=0.01)
    assert notice(found, "replaced")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)
    assert [origin["log"] for origin in found["origins"]] == [True]
    assert "a better meter" in found["warnings"][0] and "Изменено" in night(api, lang="ru")["warnings"][0]
    grey = ok(api.get("/points/fence/levels", params={"start": at(0), "end": at(8), "step": 7200}))[
        "displaced"
    ]
    assert grey["LAeq"] == [55, 40, 40, 40] and grey["time"][0] == NIGHT_MS // 1000


def test_removing_the_node_first_does_not_make_the_log_a_clean_pass(api, loud):
    ok(api.delete("/deployments/1"))
    gone = night(api)
    assert (gone["verdict"], gone["former"]["verdict"]) == ("insufficient_data", "exceeded")
    assert notice(gone, "displaced")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)
    ok(api.post("/points/fence/imports", files={"levels": ("n.csv", csv(rows((40, 8)), LAeq="LAeq"))}))
    found = night(api)
    assert found["provisional"] and found["former"]["verdict"] == "exceeded"
    assert [change["verdict"] for change in found["history"]] == ["exceeded", "insufficient_data"]


def test_a_backlog_that_comes_after_the_cut_is_still_shown(api, services):
    send(services, node := add_point(api), rows((40, 6), start_ms=NIGHT_MS + 2 * HOUR_MS, **CALM))
    ok(api.patch("/deployments/1", json={"start": at(2)}))
    assert night(api)["notices"] == []
    send(services, node, rows((55, 2), **CALM))
    assert notice(night(api), "displaced")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)


def test_the_history_outlives_its_point(api, loud):
    ok(api.delete("/deployments/1"))
    ok(api.delete("/points/fence"))
    (entry,) = ok(api.get("/sites/plant/history"))["entries"]
    assert (entry["point"], entry["before"]["verdict"]) == ("fence", "exceeded")
    body = {"id": "fence", "name": "new", "area": "szz-boundary", "timezone": "Europe/Moscow"}
    ok(api.post("/sites/plant/points", json=body))
    assert night(api)["changed"]


def test_small_steps_add_up_to_a_change(api, services):
    send(services, add_point(api), rows((44, 2), (40, 6), **CALM))
    flags = []
    for step in range(4):
        ok(
            api.post(
                "/points/fence/exclusions",
                json={"start": at(step / 4), "end": at(step / 4 + 0.25), "reason": "alarm"},
            )
        )
        fallen_db = mean_db((44, 2), (40, 6)) - mean_db((44, 1.75 - step / 4), (40, 6))
        flags.append((night(api)["changed"], fallen_db >= 0.5))
    assert flags == [(False, False), (False, False), (False, False), (True, True)]
    assert len(night(api)["history"]) == 4


def test_late_data_is_in_the_history_but_is_no_change(api, services):
    send(services, node := add_point(api), rows((40, 6), start_ms=NIGHT_MS + 2 * HOUR_MS, **CALM))
    assert (night(api)["verdict"], night(api)["history"]) == ("compliant", [])
    send(services, node, rows((55, 2), **CALM))
    found = night(api)
    (change,) = found["history"]
    assert (change["kind"], change["verdict"], change["LAeq"]) == ("data", "compliant", 40)
    assert (found["verdict"], found["changed"], found["former"]) == ("exceeded", False, None)


def test_a_first_import_and_a_new_name_change_nothing(api, services):
    add_point(api)
    ok(api.delete("/deployments/1"))
    weather = csv(rows((0, 8), **CALM), wind_speed="wind_speed", rain="raining")
    files = {"levels": ("n.csv", csv(rows((40, 8)), LAeq="LAeq")), "weather": ("w.csv", weather)}
    ok(api.post("/points/fence/imports", files=files))
    ok(api.patch("/points/fence", json={"name": "Ivanov's flat", "latitude": 55, "longitude": 37}))
    assert (night(api)["history"], night(api)["provisional"]) == ([], False)
    assert "Ivanov" not in api.get("/sites/plant/audit").text


def test_hours_that_a_node_withdraws_are_given_back_beside_the_verdict(api, services, loud):
    message = wire.encode([], faults=[Span(NIGHT_MS, NIGHT_MS + 2 * HOUR_MS)])
    ingest(services, [Message("fence-node", message)])
    found = night(api)
    assert (found["LAeq"], found["changed"], found["history"][0]["kind"]) == (40, True, "withdrawal")
    assert notice(found, "withdrawn")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)


def test_a_denied_windscreen_gives_the_level_with_that_time(api, services):
    node = add_point(api)
    send(services, node, rows((55, 2), wind_speed=3, raining=0))
    send(services, node, rows((40, 6), start_ms=NIGHT_MS + 2 * HOUR_MS, **CALM))
    ok(api.patch("/deployments/1", json={"windscreen": False}))
    assert notice(night(api), "windscreen")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)


def test_the_sensor_wins_over_a_weather_log_unless_a_person_overrides_it(api, loud):
    files = {
        "weather": (
            "w.csv",
            csv(rows((0, 2), wind_speed=9, raining=1), wind_speed="wind_speed", rain="raining"),
        )
    }
    ok(api.post("/points/fence/imports", files=files))
    assert (night(api)["verdict"], night(api)["changed"]) == ("exceeded", False)
    ok(api.post("/points/fence/imports", files=files, params={"override_sensor": True, "why": "it was iced"}))
    found = night(api)
    assert (found["LAeq"], found["provisional"], found["changed"]) == (40, True, True)
    assert notice(found, "override")["LAeq"] == pytest.approx(LOUD_DB, abs=0.01)


def test_new_terms_from_a_date_leave_earlier_nights_alone(api, services, loud):
    send(services, "fence-node", rows((49, 8), start_ms=NIGHT_MS + 24 * HOUR_MS, wind_speed=9, raining=0))
    point = ok(api.patch("/points/fence", json={"area": "office", "since": "2026-01-16"}))
    assert [(era["until"], era["area"]) for era in point["eras"]] == [("2026-01-16", "szz-boundary")]
    first, second = night(api), night(api, 16)
    assert (first["area"], first["verdict"], first["history"]) == ("szz-boundary", "exceeded", [])
    assert (second["area"], second["verdict"], second["changed"]) == ("office", "compliant", True)
    assert second["usable_s"] == 8 * 3600, "indoors the wind does not count"
    assert ok(api.patch("/points/fence", json={"name": "x", "area": "office"}))["eras"] == point["eras"]
    assert ok(api.patch("/points/fence", json={"area": "szz-boundary", "since": "2026-01-16"}))["eras"] == []
    assert api.patch("/points/fence", json={"area": "office", "since": "2099-01-01"}).status_code == 422


def test_a_new_time_zone_from_a_date_leaves_no_hour_unjudged(api, services):
    send(services, add_point(api), rows((40, 8), (70, 3), (40, 13), **CALM))
    ok(api.patch("/points/fence", json={"timezone": "UTC", "since": "2026-01-16"}))
    periods = ok(api.get("/points/fence/verdicts"))["periods"]
    assert sum(period["usable_s"] for period in periods) == 24 * 3600
    assert periods[0]["LAeq"] == pytest.approx(mean_db((40, 8), (70, 3)), abs=0.01)


def check(api, hours, reading_db, **more):
    body = {"time": at(hours), "reference_db": 94, "reading_db": reading_db, **more}
    return ok(api.post("/nodes/fence-node/calibrations", json=body))["id"]


@pytest.mark.parametrize("hours", [(-2, 10), (-2,), (10,)], ids=["both", "before", "after"])
def test_a_microphone_that_reads_10_db_low_is_never_a_clean_pass(api, services, hours):
    send(services, add_point(api), rows((41, 8), **CALM))
    ids = [check(api, hour, 84) for hour in hours]
    found = night(api)
    assert (found["verdict"], found["provisional"], notice(found, "calibration")["LAeq"]) == (
        "compliant",
        True,
        51,
    )
    assert "typed in by admin-token" in found["warnings"][0]
    measured = {"spans": [{"start": at(0), "end": at(1)}], "calibration": {"before_db": 94, "after_db": 94}}
    ok(api.post("/points/fence/measurements", json=measured))
    assert ok(api.get("/points/fence/measurements/1"))["result"]["provisional"]

    for check_id in ids:
        ok(api.delete(f"/nodes/fence-node/calibrations/{check_id}"))
    found = night(api)
    assert (found["provisional"], found["changed"]) == (False, True)
    assert sum("(84 dB against 94) was withdrawn" in warning for warning in found["warnings"]) == len(hours)
    listed = ok(api.get("/nodes/fence-node/calibrations", params={"withdrawn": True}))
    assert [one["withdrawn"]["by"] for one in listed] == ["admin-token"] * len(hours)


def test_a_check_that_was_adjusted_leaves_later_nights_clean(api, services):
    send(services, add_point(api), rows((41, 8), **CALM))
    check(api, -2, 84, adjusted_db=94)
    assert not night(api)["provisional"]


def test_an_attestation_shows_when_it_was_stated(api, services):
    send(services, add_point(api), rows((50, 8)))
    before = from_ms(now_ms() // 1000 * 1000)
    ok(api.post("/points/fence/attestations", json={"start": at(0), "end": at(8)}))
    found = night(api)
    assert type(before).fromisoformat(found["attestations"][0]["stated"]) >= before
    assert any("; stated on" in reason for reason in found["reasons"])
    assert (len(found["history"]), found["changed"]) == (1, False)


def test_a_withdrawn_measurement_leaves_its_excess_on_record(api, services):
    send(services, add_point(api), rows((50, 1), **CALM))
    ok(api.post("/points/fence/measurements", json={"spans": [{"start": at(0), "end": at(1)}]}))
    ok(api.delete("/points/fence/measurements/1"))
    assert night(api)["verdict"] == "insufficient_data"
    assert (night(api)["former"]["verdict"], night(api)["former"]["LAeq"]) == ("exceeded", 50)


def test_an_exceeded_measurement_cannot_be_excluded_unseen_from_a_night_that_hardly_moves(api, services):
    send(services, add_point(api), rows((46, 0.5), (44, 7.5), **CALM))
    ok(api.post("/points/fence/measurements", json={"spans": [{"start": at(0), "end": at(0.5)}]}))
    ok(api.post("/points/fence/exclusions", json={"start": at(0), "end": at(0.5), "reason": "alarm"}))
    found = ok(api.get("/points/fence/measurements/1"))["result"]
    assert (found["verdict"], found["changed"], found["former"]["LAeq"]) == ("insufficient_data", True, 46)
    assert "was exceeded in a declared measurement" in found["warnings"][0]


def test_an_excess_of_vibration_cannot_be_taken_away_unseen(api, services):
    node = add_point(api, area="living-room")
    shaking = np.repeat([0.1, 1e-4], [6, 42])
    send(services, node, Series.regular(NIGHT_MS, {"z_Wm": shaking}, step_ms=10 * MINUTE_MS), "vibration")
    ok(api.post("/points/fence/exclusions", json={"start": at(0), "end": at(1), "reason": "alarm"}))
    dates = {"first": "2026-01-15", "last": "2026-01-15"}
    _, found = ok(api.get("/points/fence/vibration-verdicts", params=dates))["periods"]
    assert (found["verdict"], found["changed"]) == ("compliant", True)
    assert "was exceeded for vibration" in found["warnings"][0]
    assert night(api)["former"]["vibration"] == "exceeded"


def test_time_that_has_not_come_is_not_judged_until_it_does(api, services, loud, monkeypatch):
    for clock in ("results.judging", "results.rebuild", "registry.stale"):
        monkeypatch.setattr(f"tishina_server.{clock}.now_ms", lambda: time_ms)
    time_ms = NIGHT_MS + HOUR_MS - judging._CLOCKS_MAY_DIFFER_MS
    found = night(api)
    assert (found["usable_s"], notice(found, "ahead")["start"]) == (3600, "2026-01-16T00:00:00+03:00")
    time_ms = NIGHT.end_ms
    assert (night(api)["usable_s"], night(api)["notices"], night(api)["changed"]) == (8 * 3600, [], False)


def test_a_viewer_reads_what_bears_on_their_site_and_nothing_private(api, loud):
    add_point(api, "gate", site="depot")
    ok(
        api.post(
            "/sites/plant/complaints?why=SECRET", json={"received": "2026-01-15", "complainant": "SECRET"}
        )
    )
    ok(
        api.post(
            "/users", json={"id": "anna", "name": "SECRET", "role": "engineer", "password": "a long password"}
        )
    )
    ok(api.patch("/deployments/1?why=the+mast+fell", json={"end": "2026-01-16T01:00:00+03:00"}))
    answer = api.get("/sites/plant/audit")
    assert [(entry["text"], entry["why"]) for entry in answer.json()["entries"]] == [
        ("Changed a node's deployment (to: 2026-01-16 01:00+03:00)", "the mast fell"),
        ("Put a node at point fence (node: fence-node; from: 2000-01-01 00:00 UTC)", None),
        ("Enrolled a node (id: fence-node)", None),
        ("Added a point (id: fence; area: szz-boundary; time zone: Europe/Moscow)", None),
    ]
    assert "SECRET" not in answer.text + api.get("/sites/plant/history").text
    assert [entry["why"] for entry in ok(api.get("/audit"))].count(None) == len(ok(api.get("/audit"))) - 1


@contextmanager
def an_hour_before_the_night():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "time_ns", lambda: (NIGHT_MS - HOUR_MS) * 1_000_000)
        yield


@pytest.mark.parametrize("act", ["log", "cut", "rain"])
def test_what_is_done_before_the_night_does_not_hide_it(api, services, act):
    node = add_point(api)
    with an_hour_before_the_night():
        if act == "log":
            files = {"levels": ("n.csv", csv(rows((40, 8)), LAeq="LAeq"))}
            ok(api.post("/points/fence/imports?replace=true", files=files))
        elif act == "cut":
            ok(api.patch("/deployments/1", json={"end": at(0)}))
            ok(api.post("/points/fence/deployments", json={"node": node, "start": at(2)}))
        else:
            rain = csv(rows((0, 2), wind_speed=0, raining=1), wind_speed="wind_speed", rain="raining")
            ok(api.post("/points/fence/imports", files={"weather": ("w.csv", rain)}))
    send(services, node, rows((55, 2), (40, 6)))
    found = night(api)
    assert (found["verdict"], found["provisional"]) == ("compliant", act != "cut")
    if act != "rain":
        assert notice(found, "replaced" if act == "log" else "displaced")["LAeq"] == pytest.approx(
            LOUD_DB, abs=0.01
        )


def test_a_node_that_is_moved_in_advance_takes_its_seconds_with_it(api, services):
    node = add_point(api)
    ok(api.post("/sites/plant/points", json={"id": "gate", "name": "x", "area": "office", "timezone": "UTC"}))
    with an_hour_before_the_night():
        ok(api.post("/deployments/1/move", json={"point": "gate", "at": at(6)}))
    send(services, node, rows((40, 6), (70, 2), **CALM))
    assert night(api)["notices"] == []


def test_weather_from_a_mast_that_was_named_afterwards_is_a_persons_change(api, services, loud):
    ok(api.post("/sites/plant/nodes", json={"id": "mast"}))
    ok(api.patch("/deployments/1?why=nearer", json={"weather_node": "mast"}))
    assert not night(api)["changed"]
    send(services, "mast", Series.regular(NIGHT_MS, {"raining": [1, 1]}, step_ms=HOUR_MS), "weather")
    found = night(api)
    assert (found["verdict"], found["changed"], found["history"][-1]["why"]) == ("compliant", True, "nearer")


def test_terms_that_are_backdated_before_a_backlog_comes_are_shown(api, services):
    node = add_point(api)
    by_a_road = {"area": "residential-territory", "terms": {"transport_first_row": True}}
    ok(api.patch("/points/fence", json={**by_a_road, "since": "2026-01-15"}))
    ok(api.patch("/points/fence", json={"terms": {}, "since": "2026-01-16"}))
    send(services, node, rows((52, 8), start_ms=NIGHT_MS - 24 * HOUR_MS, **CALM))
    send(services, node, rows((52, 8), **CALM))
    assert (night(api, 14)["verdict"], night(api, 14)["notices"]) == ("exceeded", [])
    assert night(api)["verdict"] == "compliant" and notice(night(api), "backdated")


@pytest.mark.parametrize("spelling", ["+1", "0000000001"])
def test_an_oddly_spelt_id_still_leaves_the_former_verdict(api, loud, spelling):
    ok(api.patch(f"/deployments/{spelling}", json={"start": at(2)}))
    assert night(api)["former"]["verdict"] == "exceeded"


def test_the_history_says_what_was_done_whatever_else_is_sent(api, loud):
    headers = {"Content-Type": "application/JSON"}
    ok(api.patch("/points/fence?timezone=UTC", content='{"area": "office"}', headers=headers))
    ok(api.delete("/deployments/1?node=spare"))
    assert [change["change"] for change in night(api)["history"]] == [
        "Changed point fence (area: office)",
        "Removed a node's deployment",
    ]
    deep = '{"terms":' + "[" * 600 + "]" * 600 + "}"
    assert api.patch("/points/fence", content=deep, headers=headers).status_code == 422


def test_each_days_log_continues_a_night_without_changing_it(api):
    add_point(api)
    ok(api.delete("/deployments/1"))
    for part in (rows((40, 1)), rows((41, 7), start_ms=NIGHT_MS + HOUR_MS)):
        ok(api.post("/points/fence/imports", files={"levels": ("day.csv", csv(part, LAeq="LAeq"))}))
    found = night(api)
    assert (found["verdict"], found["changed"], len(found["history"])) == ("compliant", False, 1)


def test_vibration_is_not_judged_ahead_of_its_time(api, services):
    node = add_point(api, area="living-room")
    send(services, node, Series.regular(NIGHT_MS, {"z_Wm": [1e-4] * 8}, step_ms=HOUR_MS), "vibration")
    with an_hour_before_the_night():
        periods = ok(api.get("/points/fence/vibration-verdicts?first=2026-01-15&last=2026-01-15"))["periods"]
    assert [period["verdict"] for period in periods] == ["insufficient_data"] * 2


@pytest.mark.parametrize("of_equipment", [False, True])
@pytest.mark.parametrize(("kind", "told_as"), [("upgrade", "upgrade"), ("data", "check")])
def test_a_limit_that_a_new_release_moves_is_a_change_but_no_edit(
    services, loud, kind, told_as, of_equipment
):
    with services.sessions() as db:
        point = PointSetup.load(db, db.get_one(Point, "fence"))
    fresh = current(services, "fence").verdict(point.periods(date(2026, 1, 15), date(2026, 1, 15))[-1])
    former = replace(fresh, limit=replace(fresh.limit, LAeq=fresh.limit.LAeq - 5))
    if of_equipment:  # whose limit release 0.1 applied to the total
        fresh = replace(
            fresh, limit=replace(fresh.limit, source=former.limit), provisional=not former.provisional
        )
    with services.sessions() as db:
        cause = reconsidered(db, Cause(kind, "server", Text("Judged again", "")), point, former, fresh, 0)
    assert (cause.kind, Change(cause, standing_of(former), standing_of(fresh)).ordinary) == (told_as, False)
