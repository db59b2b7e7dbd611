"""`verify` gives the server's verdicts, whole, whatever has happened at the point. All data is simulated."""

import json
import math
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from tests.server.declaring import ok
from tests.server.evidence.bundles import (
    HOUR,
    MAST,
    NIGHT_S,
    NODE,
    Node,
    add_mast,
    at,
    between,
    codes,
    download,
    eventful_night,
    noise,
    packed,
    run_verify,
    span,
    unpacked,
    verified,
)
from tests.server.helpers import add_point, both_stores, deliver, edit_seconds, send
from tishina import wire
from tishina.gating import mark
from tishina.series import DAY_MS, Flag, Series
from tishina.signing.chain import PENDING, Gap
from tishina_cli.main import main
from tishina_server.evidence import bundling
from tishina_server.jobs import retention
from tishina_server.runtime.clock import now_ms
from tishina_server.seals.making import make_seal


@pytest.fixture
def node(api, services):
    add_point(api)
    return Node(services)


@pytest.fixture
def measured(node):
    """From 02:00 to 05:00 in a wind of 2 m/s, with a clean stop."""
    node.measure(3 * HOUR, 6 * HOUR, wind=2.0)
    node.stop()
    return node


@pytest.fixture
def checked(api, tmp_path):
    """Verify a fresh bundle, and hold each of its periods to the server's answer."""

    def check(expected=(), first="2026-01-15", last=None, lang="en"):
        report = verified(tmp_path, download(api, first, last), "--lang", lang)
        assert codes(report) == set(expected), report["problems"]
        assert report["periods"]
        for own in report["periods"]:
            path = f"/points/fence/verdicts/{own['date']}/{own['period']}"
            assert own == ok(api.get(path, params={"lang": lang}))
        return report

    return check


def notices(report):
    return {notice["code"]: notice for period in report["periods"] for notice in period["notices"]}


def leq(levels):
    return 10 * math.log10(np.mean(10 ** (np.asarray(levels) / 10)))


def assessed(tmp_path, bundle, node):
    (log := tmp_path / "noise.csv").write_text(unpacked(bundle)[f"{node}/noise.csv"])
    options = ["--area", "szz-boundary", "--timezone", "Europe/Moscow", "--json"]
    done = CliRunner().invoke(main, ["assess", str(log), *options], catch_exceptions=False)
    return json.loads(done.stdout)["periods"]


def figures(periods):
    keys = ("date", "period", "LAeq", "LAmax", "usable_s", "left_out_s", "verdict", "loudest_hour", "thirds")
    return [{key: period[key] for key in keys} for period in periods]


@both_stores
def test_an_eventful_night(api, services, checked):
    files = unpacked(eventful_night(api, services))
    night = checked(lang="ru")["periods"][1]
    out = {reason: time_s for reason, time_s in night["left_out_s"].items() if time_s}
    assert out == {"rain": 600, "fault": 300, "excluded": 600}
    seconds = np.arange(8 * HOUR)
    holes = [(HOUR, 300), (2 * HOUR, 30), (3 * HOUR, 600), (5 * HOUR, 600)]
    counted = ~np.any([(seconds >= start) & (seconds < start + length) for start, length in holes], axis=0)
    assert night["LAeq"] == pytest.approx(leq(noise(0, 8 * HOUR).columns["LAeq"][counted]), abs=0.01)
    assert night["history"][-1]["why"] == "A car alarm"
    assert "Ivanova" not in "".join(files.values())


@both_stores
def test_compliance_on_a_doubted_microphone_is_provisional(node, checked):
    for hour in range(4):
        rows = mark(noise(hour * HOUR, (hour + 1) * HOUR, -20), [span(600, 4 * HOUR)], Flag.DOUBTFUL)
        node.say(wire.Measured("noise", rows))
    node.stop()
    report = checked()
    (night,) = (period for period in report["periods"] if period["usable_s"])
    assert (night["verdict"], night["provisional"]) == ("compliant", True)
    assert notices(report)["microphone"]["start"] == "2026-01-15T23:10:00+03:00"
    assert any("dead microphone for 13800 s in 23:10–03:00" in text for text in night["warnings"])


def test_assess_judges_a_nodes_rows_alike(api, node, checked, tmp_path):
    bands = noise(0, 600).with_columns({"third_20": np.linspace(-9.9, 50, 600).round(1)})
    node.say(wire.Measured("noise", bands))
    node.measure(900, 2 * HOUR, wind=1.5, rain=(HOUR, HOUR + 90))
    node.say(wire.Measured("vibration", Series.regular(span(0, 1)[0], {"z_Wm": [1e-7, 0.0031415, 12.5]})))
    node.stop()
    report, bundle = checked(), download(api)
    assert figures(assessed(tmp_path, bundle, NODE)) == figures(report["periods"])
    assert any("only noise is judged again" in note for note in report["notes"])
    assert unpacked(bundle)[f"{NODE}/vibration.csv"].splitlines() == [
        "time,duration_s,flags,z_Wm",
        "2026-01-15T23:00:00+03:00,1,0,0.0000001",
        "2026-01-15T23:00:01+03:00,1,0,0.0031415",
        "2026-01-15T23:00:02+03:00,1,0,12.5000000",
    ]


def log_text(rows):
    return "time,duration_s,LAeq\n" + "".join(f"{time},{length},{db}\n" for time, length, db in rows)


def test_a_log_with_long_rows_and_fine_levels_is_unsigned_and_judged_alike(api, node, checked, tmp_path):
    ok(api.delete("/deployments/1"))
    rows = [(at(n * 7000 - 100), 7000, 45.4649 + n / 100) for n in range(3)]
    rows += [(at(21000).replace("+", f".{tenths}+"), 0.1, 70.25) for tenths in range(10)]
    ok(api.post("/points/fence/imports", files={"levels": ("night.csv", log_text(rows))}))
    report = checked({"unsigned"})
    assert (report["signed_s"], report["unsigned_s"]) == (0, 21001)
    (log,) = [one["id"] for one in report["nodes"] if one["log"]]
    assert figures(assessed(tmp_path, download(api), log)) == figures(report["periods"])


def test_a_log_in_place_of_the_node_shows_the_nodes_level_from_its_signed_rows(api, measured, checked):
    files = {"levels": ("night.csv", log_text([(at(n * HOUR), HOUR, 41) for n in range(8)]))}
    ok(api.post("/points/fence/imports", files=files, params={"replace": True, "why": "a better meter"}))
    report = checked({"unsigned"})
    expected_db = leq([*noise(3 * HOUR, 6 * HOUR).columns["LAeq"], *[41] * 5 * HOUR])
    assert notices(report)["replaced"]["LAeq"] == pytest.approx(expected_db, abs=0.01)
    assert "a better meter" in report["changes"][0] and "exceeded" in report["changes"][0]
    assert f"{NODE}/noise.csv" not in unpacked(download(api))


def test_a_deployment_that_was_cut_is_intact_and_shown(api, measured, checked, tmp_path):
    ok(api.patch("/deployments/1", json={"end": at(4 * HOUR - 7)}))
    report = checked()
    assert report["signed_s"] == HOUR - 7
    expected_db = leq(noise(3 * HOUR, 6 * HOUR).columns["LAeq"])
    assert notices(report)["displaced"]["LAeq"] == pytest.approx(expected_db, abs=0.01)
    assert "But results were changed" in run_verify(tmp_path, download(api)).stdout


def test_statements_and_terms_by_date(api, node, checked):
    node.measure(0, HOUR)
    node.measure(HOUR, 2 * HOUR, wind=2.0)
    node.measure(9 * HOUR, 10 * HOUR, wind=2.0)
    node.measure(27 * HOUR, 28 * HOUR, wind=2.0)
    node.stop()
    ok(api.post("/points/fence/attestations", json=between(0, HOUR)))
    ok(api.post("/sites/plant/instruments", json={"name": "meter", "nodes": [NODE]}))
    ok(api.patch("/deployments/1", json={"windscreen": False}))
    rules = 'name = "own"\nextends = "ru-2007"\nwind = {windscreen_m_s = 3}\nspectra."45/60".LAeq = 55\n'
    ok(api.post("/sites/plant/rule-sets", content=rules))
    ok(api.patch("/points/fence", json={"rules": "own", "timezone": "UTC", "since": "2026-01-16"}))
    report = checked(last="2026-01-16")
    first, *_, last = report["periods"]
    assert [(one["rules"], one["limit"]["LAeq"]) for one in (first, last)] == [("ru-2007", 45), ("own", 55)]
    assert (first["left_out_s"]["windscreen"], last["left_out_s"]["windscreen"]) == (2 * HOUR, 0)
    assert first["attestations"] and any("own rule set own" in note for note in report["notes"])


def test_drift_between_two_signed_checks_is_corrected(node, checked):
    node.check(-HOUR)
    node.measure(0, HOUR)
    node.check(9 * HOUR, reading_db=93.0)
    # §1.18: half of the difference between the readings before and after is added.
    expected_db = leq(noise(0, HOUR).columns["LAeq"]) + 0.5
    assert checked()["periods"][0]["LAeq"] == pytest.approx(expected_db, abs=0.01)


def test_typed_and_withdrawn_checks(api, node, checked):
    for days in (-40, -30, -20):
        node.check(days * 24 * HOUR)
    node.check(-HOUR, 84, 84)
    node.measure(0, HOUR)
    node.stop()
    body = {"time": at(-10 * 24 * HOUR), "reference_db": 94, "reading_db": 92}
    ok(api.post(f"/nodes/{NODE}/calibrations", json=body))
    assert "calibration" in notices(checked())
    ok(api.delete(f"/nodes/{NODE}/calibrations/{(NIGHT_S - HOUR)}"))
    assert {"typed_check", "withdrawn_check"} <= notices(checked()).keys()


def test_a_weather_log_is_unsigned(api, measured, checked):
    storm = "time,wind_speed,rain\n" + "".join(
        f"{at(4 * HOUR + n * 600)},{9 * (n < 6)},0\n" for n in range(7)
    )
    options = {"override_sensor": True, "why": "it was iced"}
    ok(api.post("/points/fence/imports", files={"weather": ("w.csv", storm)}, params=options))
    report = checked({"unsigned"})
    assert report["periods"][0]["left_out_s"]["wind"] == HOUR and "override" in notices(report)


def test_a_clone_gives_the_louder_reading(services, measured, checked):
    clone = Node(services)
    clone.key, clone.signer = measured.key, measured.signer
    clone.start()
    clone.measure(3 * HOUR + 300, 3 * HOUR + 900, shift_db=30, wind=2.0)
    clone.stop()
    levels = noise(3 * HOUR, 6 * HOUR).columns["LAeq"]
    levels[300:900] += 30
    (night,) = checked({"conflict"})["periods"]
    (louder,) = [one["LAeq"] for one in night["notices"] if one["code"] == "conflict" and one["LAeq"]]
    assert night["provisional"] and louder == pytest.approx(leq(levels), abs=0.01)


def test_an_edit_to_the_servers_store_shows_in_its_bundle(api, services, measured, tmp_path):
    ok(api.get("/points/fence/verdicts"))
    rows = services.store.seconds(NODE, "noise", span(4 * HOUR, 5 * HOUR))
    edit_seconds(services, NODE, rows.with_columns({"LAeq": rows.columns["LAeq"] - 15}))
    report = verified(tmp_path, download(api))
    assert {"changed", "verdict"} == codes(report)
    assert (report["findings"][0]["start"], report["findings"][0]["end"]) == (at(4 * HOUR), at(5 * HOUR))


def test_a_check_deleted_from_the_servers_registry_shows_in_its_bundle(api, services, node, tmp_path):
    node.measure(0, HOUR)
    node.measure(9 * HOUR, 10 * HOUR, batch_s=10)
    node.check(10 * HOUR, reading_db=84)
    with closing(sqlite3.connect(f"{services.config.data}/registry.sqlite")) as db, db:
        db.execute("DELETE FROM calibration_checks")
    assert codes(verified(tmp_path, download(api))) == {"check"}


def test_a_period_from_the_middle_of_chains_that_were_killed_and_off_for_days(node, checked):
    day = 24 * HOUR
    node.measure(-9 * day, -9 * day + 270, batch_s=1)
    node.start()
    node.measure(HOUR, 2 * HOUR)
    node.start()
    node.stop()
    node.start()
    node.say(notes=[Gap(span(2 * HOUR, 5 * HOUR), "kill").note])
    node.measure(5 * HOUR, 6 * HOUR)
    node.start()
    node.measure(9 * day, 9 * day + 270, batch_s=1)
    report = checked()
    assert report["signed_s"] == 2 * HOUR and any("was killed" in note for note in report["notes"])


def test_links_follow_the_period_until_none_is_pending(node, checked):
    node.measure(0, HOUR)
    node.measure(8 * HOUR - 600, 9 * HOUR, batch_s=10, notes=[PENDING])
    checked({"open_end"})
    node.measure(9 * HOUR, 9 * HOUR + 10)
    checked()


def test_a_backlog_that_has_not_arrived_is_a_break(services, node, checked):
    early, middle, late = node.messages(0, 1800)
    deliver(services, NODE, late, early)
    node.stop()
    (finding,) = checked({"break"})["findings"]
    assert (finding["start"], finding["end"]) == (at(600), at(1200))
    deliver(services, NODE, middle)
    checked()


def test_an_open_end_in_a_period_that_is_over_is_a_problem(node, checked):
    node.measure(0, HOUR)
    assert checked({"open_end"})["findings"][0]["start"] == at(HOUR)


@pytest.fixture
def live(api, node):
    """Half a minute of data in a period that has hours to run. Give its date, and the next message."""
    now_s, hour = now_ms() // 1000 - NIGHT_S, now_ms() // 3_600_000 % 24
    ok(api.patch("/points/fence", json={"timezone": f"Etc/GMT{hour - 12:+}"}))  # so it is about noon there
    node.measure(now_s - 60, now_s - 30)
    (period,) = ok(api.get("/points/fence/verdicts"))["periods"]
    return period["date"], list(node.messages(now_s - 30, now_s))


def test_an_open_end_in_a_running_period_is_said_plainly(api, live, checked, tmp_path):
    assert any("open end" in note for note in checked((), live[0])["notes"])
    assert "before its last period was over" in run_verify(tmp_path, download(api, live[0])).stdout


@pytest.mark.parametrize("step", ["judged", "write_node"])
def test_a_message_that_arrives_while_the_bundle_is_made_does_not_spoil_it(
    api, services, live, tmp_path, monkeypatch, step
):
    (day, waiting), original = live, getattr(bundling, step)

    def interrupted(*arguments):
        if waiting:
            deliver(services, NODE, waiting.pop())
        return original(*arguments)

    monkeypatch.setattr(bundling, step, interrupted)
    report = verified(tmp_path, download(api, day))
    assert (report["problems"], report["signed_s"]) == ([], 60 if step == "judged" else 30)


def test_a_node_of_the_first_release_is_unsigned(services, node, checked):
    send(services, NODE, noise(0, HOUR))
    report = checked({"unsigned"})
    assert (report["signed_s"], report["unsigned_s"]) == (0, HOUR)
    assert "cannot be checked" in report["problems"][0]


def test_a_bundle_with_no_rows_proves_nothing(api, measured, tmp_path):
    report = verified(tmp_path, download(api, "2026-01-20"))
    assert (codes(report), report["periods"]) == ({"no_rows"}, [])


def test_a_point_that_never_had_a_node_proves_nothing(api, tmp_path):
    ok(api.post("/sites", json={"id": "plant", "name": "plant"}))
    point = {"id": "fence", "name": "fence", "area": "szz-boundary", "timezone": "Europe/Moscow"}
    ok(api.post("/sites/plant/points", json=point))
    done = run_verify(tmp_path, download(api))
    assert done.exit_code == 1 and "proves nothing" in done.stdout


def test_time_that_retention_has_deleted_is_said_to_be_so(api, services, node, tmp_path):
    node.measure(0, HOUR)
    node.measure(9 * 24 * HOUR, 9 * 24 * HOUR + 60)
    retention.run(replace(services, config=type(services.config)(services.config.data, keep_seconds_days=2)))
    assert not len(services.store.seconds(NODE, "noise", span(0, DAY_MS // 1000)))
    report = verified(tmp_path, download(api))
    assert codes(report) == {"retention", "no_rows"}


def test_a_kept_seal_confirms_a_bundle_and_finds_a_chain_cut_off_after_a_stop(
    api, services, measured, tmp_path
):
    before_restart = unpacked(download(api))
    measured.start()
    measured.measure(7 * HOUR, 8 * HOUR + 600, batch_s=20)
    seal = make_seal(services, "plant").digest
    report = verified(tmp_path, bundle := download(api), "--seal", seal)
    assert (report["problems"], report["seal"]["covers"]) == ([], "all")
    assert codes(verified(tmp_path, bundle, "--seal", "0" * 64)) == {"seal_unknown"}

    assert any("was stopped" in note for note in verified(tmp_path, packed(before_restart))["notes"])
    cut = packed({**before_restart, "seals.jsonl": unpacked(bundle)["seals.jsonl"]})
    assert "seal_cut" in codes(verified(tmp_path, cut, "--seal", seal))


def test_a_mast_that_never_spoke_cannot_be_vouched_for(api, services, measured, checked):
    add_mast(api, services)
    assert checked({"no_links"})["findings"][0]["node"] == MAST


@pytest.mark.parametrize(
    ("first", "last", "words"),
    [("2026-01-01", "2026-02-01", "limit of 31 days"), ("2026-01-02", "2026-01-01", "before first")],
)
def test_too_many_days_or_none_are_refused(api, node, first, last, words):
    answer = api.get("/points/fence/evidence", params={"first": first, "last": last})
    assert answer.status_code == 422 and words in answer.text
