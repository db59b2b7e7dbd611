import math

from tests.server.helpers import add_point
from tishina import wire
from tishina_server.ingest.storing import Message, ingest
from tishina_server.runtime.clock import now_ms

MINUTE_MS = 60_000


def test_one_long_excess_gives_one_message_and_one_all_clear(plant):
    plant.listen("excess")
    plant.hear("2026-01-15T23:00", 8, 50)
    (alert,) = plant.news("2026-01-16T07:05")
    assert alert["title"] == "plant: Excess"
    assert "fence, night of 2026-01-15: exceeded" in alert["message"]
    assert "50.0 dBA" in alert["message"]

    plant.hear("2026-01-16T07:00", 24, 50)  # a compliant day, and the same night again
    assert plant.news("2026-01-17T07:05") == []
    assert plant.news("2026-01-18T07:05") == [], "a night with no data is no all-clear"
    plant.hear("2026-01-18T23:00", 6, 40)
    assert plant.news("2026-01-19T05:00") == [], "the night is not over"
    (all_clear,) = plant.news("2026-01-19T07:05")
    assert (all_clear["title"], all_clear["type"]) == ("All clear. plant: Excess", "success")
    assert all_clear["alert"]["episode"] == alert["alert"]["episode"]
    assert plant.news("2026-01-20T07:05") == []


def test_an_excess_that_arrives_late_is_still_reported(plant):
    plant.listen("excess")
    plant.hear("2026-01-16T23:00", 8, 40)
    assert plant.news("2026-01-17T08:00") == []
    plant.hear("2026-01-15T23:00", 8, 50)
    assert plant.states("2026-01-17T08:01") == [("excess", "began"), ("excess", "ended")]
    assert plant.news("2026-01-17T08:02") == []


def test_a_peak_is_reported_at_once_and_excluding_it_is_an_all_clear(plant):
    plant.listen("excess")
    plant.hear("2026-01-15T23:00", 0.5, 40, peak_db=75)
    assert plant.states("2026-01-15T23:31") == [("excess", "began")]
    plant.hear("2026-01-15T23:30", 7.5, 40)
    span = {"start": "2026-01-15T23:00+03:00", "end": "2026-01-15T23:30+03:00"}
    plant.api.post("/points/fence/exclusions", json={**span, "reason": "alarm"}).raise_for_status()
    assert plant.states("2026-01-16T09:00") == [("excess", "ended")]


def test_a_loud_start_warns_of_the_allowance_and_a_quiet_end_saves_the_night(plant):
    plant.listen("excess", "allowance")
    plant.hear("2026-01-15T23:00", 2, 47)
    assert plant.news("2026-01-16T01:00") == [], "35 % is used"
    plant.hear("2026-01-16T01:00", 3, 47)
    (warning,) = plant.news("2026-01-16T04:00")
    # Eight hours at 45.5 dBA, less five at 47, over the three that are left.
    left_db = 10 * math.log10((8 * 10**4.55 - 5 * 10**4.7) / 3)
    assert f"until 07:00 the level must stay under {math.floor(left_db * 10) / 10} dBA" in warning["message"]
    plant.hear("2026-01-16T04:00", 3, 35)
    assert plant.news("2026-01-16T06:59") == []
    (all_clear,) = plant.news("2026-01-16T07:01")
    assert all_clear["message"] == "fence, night of 2026-01-15: compliant"


def test_the_allowance_is_that_of_the_buildings_equipment(plant):
    plant.api.patch("/points/fence", json={"terms": {"own_equipment": True}}).raise_for_status()
    plant.listen("allowance")
    plant.hear("2026-01-15T23:00", 3.5, 41.9)
    (warning,) = plant.news("2026-01-16T02:30")
    left_db = 10 * math.log10((8 * 10**4.05 - 3.5 * 10**4.19) / 4.5)
    assert "limit of 45 (40 for the equipment)" in warning["message"]
    assert f"must stay under {math.floor(left_db * 10) / 10} dBA" in warning["message"]


def report(plant, *codes):
    health = wire.Health("1", alarms=[wire.Alarm(code) for code in codes])
    ingest(plant.services, [Message(plant.node, wire.encode([], health=health))])


def test_a_node_is_silent_after_five_minutes_unless_it_was_the_server_that_was_away(plant):
    plant.listen("silent")
    assert plant.news(now_ms() + 60 * MINUTE_MS) == [], "it has never been heard"
    report(plant)
    later_ms = now_ms() + 6 * MINUTE_MS
    assert plant.news(later_ms, since_ms=later_ms - MINUTE_MS) == []
    assert plant.states(later_ms) == [("silent", "began")]
    assert plant.news(later_ms + MINUTE_MS, since_ms=later_ms) == [], "a restart is no all-clear"
    report(plant)
    assert plant.states(now_ms()) == [("silent", "ended")]


def test_a_dead_microphone_is_told_apart_from_other_alarms(plant):
    plant.listen("microphone", "node", lang="ru")
    report(plant, "microphone_dead", "disk_low")
    microphone, disk = plant.news(now_ms())
    assert microphone["title"] == "plant: Неисправность микрофона"
    assert "капсюль" in microphone["message"]
    assert "диск" in disk["message"]
    report(plant, "disk_low")
    assert plant.states(now_ms()) == [("microphone", "ended")]


def test_drift_is_reported_until_two_checks_agree(plant):
    plant.listen("drift")

    def check(day, reading_db):
        body = {"time": f"2026-01-{day}T12:00Z", "reference_db": 94, "reading_db": reading_db}
        plant.api.post(
            f"/nodes/{plant.node}/calibrations", json={**body, "adjusted_db": 94}
        ).raise_for_status()
        return plant.news(f"2026-01-{day}T16:00")

    assert check(10, 93) == []
    assert check(11, 93.8) == []
    (alert,) = check(12, 92)
    assert "drifted by 2.00 dB" in alert["message"]
    assert [one["alert"]["state"] for one in check(13, 94.1)] == ["ended"]


def test_control_is_due_a_month_ahead_and_a_result_clears_it(plant):
    plant.listen("control")
    assert plant.news("2026-07-15T12:00") == [], "winter went by before the site was there"
    (alert,) = plant.news("2026-08-05T12:00")
    assert "summer 2026: measure by 2026-08-31" in alert["message"]
    plant.hear("2026-08-06T07:00", 24, 40)
    assert plant.states("2026-08-07T12:00") == [("control", "ended")]


def test_a_certificate_is_due_a_month_ahead_and_a_new_one_clears_it(plant):
    plant.listen("certificate")
    meter = {"name": "Meter", "verifications": [{"valid_until": "2026-04-30"}]}
    path = "/sites/plant/instruments"
    row = plant.api.post(path, json=meter).json()["id"]
    assert plant.news("2026-03-30T12:00") == []
    assert plant.states("2026-03-31T12:00") == [("certificate", "began")]
    assert plant.news("2026-05-02T12:00") == []
    meter["verifications"].append({"valid_until": "2027-04-30"})
    plant.api.put(f"{path}/{row}", json=meter).raise_for_status()
    assert plant.states("2026-05-03T12:00") == [("certificate", "ended")]


def test_a_backlog_that_is_older_than_a_reported_excess_is_reported_once(plant):
    plant.listen("excess")
    plant.hear("2026-01-15T23:00", 8, 50)
    plant.hear("2026-01-16T23:00", 8, 40)
    assert len(plant.news("2026-01-17T08:00")) == 2
    for day, level_db in ((10, 50), (11, 40), (12, 51)):
        plant.hear(f"2026-01-{day}T23:00", 8, level_db)
    alert, _ = plant.news("2026-01-17T08:01")
    assert "night of 2026-01-12: exceeded" in alert["message"]
    assert alert["message"].endswith("Also exceeded: 2026-01-10")
    assert plant.news("2026-01-17T08:02") == plant.news("2026-02-09T08:00") == []


def test_an_allowance_that_wavers_at_nothing_gives_one_excess(plant):
    plant.hear("2026-01-14T23:00", 8, 40)
    plant.listen("excess")
    # Five hours at 47.5 dBA spend 99 % of eight at 45.5. Ten minutes that have not come yet are 2 %.
    plant.hear("2026-01-15T23:00", 5, 47.5)
    assert plant.states("2026-01-16T04:10") == [("excess", "began")]
    plant.hear("2026-01-16T04:00", 1 / 6, 35)
    assert plant.news("2026-01-16T04:10") == []


def test_the_end_of_an_allowance_is_not_called_an_all_clear(plant):
    plant.listen("allowance")
    plant.hear("2026-01-15T23:00", 4, 47)
    assert plant.states("2026-01-16T03:00") == [("allowance", "began")]
    plant.hear("2026-01-16T03:00", 4, 47)
    (end,) = plant.news("2026-01-16T07:01")
    assert (end["title"], end["type"]) == ("Outcome. plant: Allowance running out", "info")
    assert end["message"].endswith("exceeded")


def test_a_message_names_no_person(plant):
    plant.listen("excess")
    plant.hear("2026-01-15T23:00", 8, 50)
    stated = {"start": "2026-01-15T23:00+03:00", "end": "2026-01-15T23:30+03:00", "by": "shift engineer"}
    plant.api.post("/points/fence/exclusions", json={**stated, "reason": "alarm"}).raise_for_status()
    plant.api.post("/points/fence/attestations", json=stated).raise_for_status()
    (alert,) = plant.news("2026-01-16T07:05")
    assert "shift engineer" not in str(alert)


def test_an_alarm_that_stays_does_not_hide_the_next(plant):
    plant.listen("node")
    report(plant, "not_calibrated")
    assert plant.states(now_ms()) == [("node", "began")]
    report(plant, "not_calibrated", "disk_full")
    (alert,) = plant.news(now_ms())
    assert "oldest data is being dropped" in alert["message"]
    report(plant, "not_calibrated")
    (all_clear,) = plant.news(now_ms())
    assert all_clear["alert"]["episode"] == alert["alert"]["episode"]


def test_two_duties_of_one_name_are_one_episode_until_both_are_met(plant):
    add_point(plant.api, "gate")
    plant.api.patch("/points/gate", json={"rules": "by"}).raise_for_status()
    plant.listen("control")
    assert plant.states("2026-08-05T12:00") == [("control", "began")]
    plant.hear("2026-08-06T07:00", 24, 40)
    assert plant.news("2026-08-07T12:00") == []


def test_a_new_instrument_does_not_take_over_the_episode_of_a_removed_one(plant):
    plant.listen("certificate")
    path, meter = "/sites/plant/instruments", {"verifications": [{"valid_until": "2026-04-30"}]}
    old = plant.api.post(path, json={**meter, "name": "Old"}).json()["id"]
    assert len(plant.news("2026-04-10T12:00")) == 1
    plant.api.delete(f"{path}/{old}").raise_for_status()
    plant.api.post(path, json={**meter, "name": "New"}).raise_for_status()
    (alert,) = plant.news("2026-04-10T13:00")
    assert alert["message"].startswith("New")


def test_a_change_that_ends_an_excess_is_told_and_the_excess_closes_as_changed(plant):
    plant.listen("excess", "changed")
    plant.hear("2026-01-15T23:00", 8, 50)
    assert plant.states("2026-01-16T08:00") == [("excess", "began")]
    plant.api.patch("/points/fence?why=private", json={"area": "office"}).raise_for_status()
    told = {one["alert"]["kind"]: one["message"] for one in plant.news("2026-01-16T09:00")}
    assert "changed" in told["excess"] and "compliant" not in told["excess"]
    assert "was exceeded, LAeq 50.0" in told["changed"] and "private" not in told["changed"]
    assert plant.news("2026-01-16T10:00") == []


def test_an_excess_that_is_changed_away_before_anyone_was_told_is_still_told(plant):
    plant.listen("excess", "changed")
    plant.hear("2026-01-15T23:00", 8, 50)
    plant.api.delete("/deployments/1").raise_for_status()
    assert plant.states("2026-01-16T08:00") == [("changed", "began")]


def test_a_check_far_from_its_reference_is_reported_though_nothing_drifted(plant):
    plant.listen("drift")
    for day in (10, 11):
        body = {"time": f"2026-01-{day}T12:00Z", "reference_db": 94, "reading_db": 84}
        plant.api.post(f"/nodes/{plant.node}/calibrations", json=body).raise_for_status()
    (alert,) = plant.news("2026-01-11T16:00")
    assert "-10.00 dB off its calibrator" in alert["message"]
