"""Edits behind the API are found, and nothing honest is taken for one. All data is simulated."""

import pytest

from tests.server.declaring import ok
from tests.server.evidence.bundles import codes, download, verified
from tests.server.helpers import Signer, add_point, both_stores, send
from tests.server.results.nights import (
    CALM,
    NIGHT,
    NIGHT_MS,
    csv,
    edit,
    night,
    rows,
)
from tishina.series import HOUR_MS, MINUTE_MS, Series
from tishina_server.registry.tables.places import Point
from tishina_server.results import checking
from tishina_server.results.checking import check_point
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.rebuild import refresh
from tishina_server.results.rounds import check_logs, take_turn
from tishina_server.sites.places import change_point


@pytest.fixture
def no_pause(monkeypatch):
    monkeypatch.setattr(checking, "_SECOND_LOOK_S", 0)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE verdicts SET document = replace(document, 'exceeded', 'compliant')",
        "UPDATE verdicts SET summary = replace(summary, 'exceeded', 'compliant')",
        "UPDATE verdicts SET document = 'x'",
        "DELETE FROM verdicts",
    ],
)
def test_an_edit_to_a_stored_verdict_is_found_in_the_background(api, services, loud, no_pause, statement):
    night(api)
    edit(services, statement)
    finish_round(services, from_seconds=False)
    (line,) = ok(api.get("/points/fence/calendar"))["periods"]
    assert (line["verdict"], line["changed"]) == ("exceeded", True)
    assert [change["kind"] for change in night(api)["history"]] == ["check"]


def finish_round(services, *, from_seconds):
    for _ in range(6):
        take_turn(services, from_seconds=from_seconds)
        edit(services, "UPDATE check_rounds SET next_ms = 0")


def test_terms_edited_in_the_database_leave_the_former_verdict(api, services, loud, no_pause):
    night(api)
    edit(services, """UPDATE points SET terms = '{"area": "office"}'""")
    found = ok(api.get("/points/fence/verdicts/2026-01-15/night"))
    assert (found["verdict"], found["former"]["verdict"]) == ("compliant", "exceeded")


@both_stores
def test_an_edit_to_the_roll_ups_is_found_from_the_seconds(api, services, loud, no_pause):
    night(api)
    finish_round(services, from_seconds=True)
    assert night(api)["history"] == []
    minutes = services.store.rollup("fence", "noise", MINUTE_MS, NIGHT)
    quieter = minutes.with_columns({"LAeq": minutes.column("LAeq") - 9})
    services.store.replace_rollup("fence", "noise", MINUTE_MS, NIGHT, quieter)
    edit(
        services,
        f"INSERT INTO stale_spans VALUES (NULL, 'fence', {NIGHT_MS}, {NIGHT_MS + 1}, '', 0, NULL, NULL)",
    )
    assert night(api)["verdict"] == "compliant"
    check_point(services, "fence", NIGHT)
    assert (night(api)["verdict"], night(api)["history"][-1]["kind"]) == ("exceeded", "check")


@pytest.mark.parametrize(
    ("log", "statement"),
    [
        ("history", "UPDATE history SET document = replace(document, 'admin-token', 'somebody')"),
        ("history", "UPDATE history SET point_id = 'other'"),
        ("history", "DELETE FROM history"),
        ("audit", "UPDATE audit_log SET who = 'somebody' WHERE id = 2"),
        ("audit", "UPDATE audit_log SET site_id = NULL"),
        ("audit", "DELETE FROM audit_log WHERE id = 2"),
        ("audit", "DELETE FROM audit_log WHERE id = (SELECT max(id) FROM audit_log)"),
    ],
)
def test_an_edit_to_a_log_is_found_and_stays_shown(api, services, loud, log, statement):
    ok(api.patch("/points/fence", json={"area": "office"}))
    night(api)
    check_logs(services)
    assert ok(api.get(f"/sites/plant/{log}"))["intact"]
    edit(services, statement)
    for _ in range(2):
        check_logs(services)
    assert not ok(api.get(f"/sites/plant/{log}"))["intact"]
    found = [e["change"] for e in ok(api.get("/sites/plant/history"))["entries"] if e["point"] is None]
    assert len(found) == 1 and "had been edited" in found[0]
    assert ("history" in [one["code"] for one in night(api)["notices"]]) == (log == "history")


def test_retention_takes_no_doubt_away(api, services, loud):
    files = {"levels": ("night.csv", csv(rows((40, 8)), LAeq="LAeq"))}
    ok(api.post("/points/fence/imports?replace=true", files=files))
    before = night(api)
    edit(services, f"INSERT INTO expiries VALUES ({NIGHT_MS + 28 * HOUR_MS})")
    services.store.drop_seconds(NIGHT_MS + 24 * HOUR_MS)
    check_point(services, "fence", NIGHT)
    assert night(api) == before and before["provisional"]
    files = {"levels": ("again.csv", csv(rows((39, 8)), LAeq="LAeq"))}
    assert "are not kept" in api.post("/points/fence/imports?replace=true", files=files).json()["detail"]


def test_a_change_that_commits_during_a_rebuild_is_not_taken_for_data(api, services, loud, monkeypatch):
    night(api)
    send(services, "fence-node", rows((55, 2), **CALM))
    load = PointSetup.load

    def load_after_a_change(db, point):
        monkeypatch.undo()
        with services.sessions.begin() as other:
            change_point(other, other.get(Point, "fence"), terms={"area": "office"})
        db.refresh(point)
        return load(db, point)

    monkeypatch.setattr(PointSetup, "load", load_after_a_change)
    refresh(services, "fence")
    assert [change["kind"] for change in night(api)["history"]] == ["person"]


@pytest.mark.parametrize(
    "statement",
    [
        f"UPDATE deployments SET start_ms = {NIGHT_MS + 2 * HOUR_MS}",
        """UPDATE points SET terms = '{"area": "office"}'""",
    ],
)
def test_an_edit_cannot_pass_for_late_data(api, services, loud, statement):
    night(api)
    edit(services, statement)
    edit(
        services,
        f"INSERT INTO stale_spans VALUES (NULL, 'fence', {NIGHT_MS}, {NIGHT.end_ms}, 'noise', 0, NULL, NULL)",
    )
    found = night(api)
    assert (found["verdict"], found["changed"], found["history"][0]["kind"]) == ("compliant", True, "check")


def test_rain_that_is_signed_with_a_later_key_is_no_ordinary_data(api, services, tmp_path):
    node = add_point(api)
    send(services, node, rows((55, 2), (40, 6), **CALM), signer=Signer(node))
    night(api)
    rain = Series.regular(NIGHT_MS, {"raining": [1, 1]}, step_ms=HOUR_MS)
    send(services, node, rain, "weather", signer=Signer(node))
    found = night(api)
    assert (found["verdict"], found["changed"], found["former"]["verdict"]) == ("compliant", True, "exceeded")
    report = verified(tmp_path, download(api))
    assert "verdict" not in codes(report) and "new key" in report["changes"][0]


def test_a_damaged_verdict_is_on_record_whatever_rebuilds_it(api, services, loud):
    night(api)
    edit(services, "UPDATE verdicts SET document = 'x'")
    send(services, "fence-node", rows((55, 2), **CALM))
    found = night(api)
    assert (found["changed"], [change["kind"] for change in found["history"]]) == (True, ["check"])
