"""What a protocol is made from and says of it, and how the register follows it afterwards."""

import hashlib
import json
import re

import pytest
from sqlalchemy import delete, select

from tests.core.compliance.rig import HOUR, NIGHT, after, log
from tests.core.protocol.reading import in_order
from tests.server.declaring import between, exclude_the_loud_hour, keep, loud_night, ok
from tests.server.helpers import add_point, both_stores, delete_seconds, edit_seconds, send
from tests.server.protocols.test_protocols import at, draft, issue, quick  # noqa: F401 (a fixture)
from tishina.compliance.history import NODE_DATA
from tishina.series import MINUTE_MS, Series
from tishina.signing.chain import Signer, fingerprint
from tishina_server.registry.causes import acting
from tishina_server.registry.tables.derived import Expiry, StoredVerdict
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.protocols import IssuedProtocol
from tishina_server.seals.making import make_seal

CALM = {"wind_speed": 0.5, "raining": 0}
register_only = pytest.mark.usefixtures("quick")


@pytest.fixture(autouse=True)
def fence(api):
    add_point(api)


def issued_text(api, **changes):
    line = issue(api, **changes)
    return line, in_order(api.get(f"/protocols/{line['id']}/pdf").content)


def changes(api):
    """Return the verdicts, as issued and now, of the only protocol's changed periods."""
    (line,) = ok(api.get("/sites/plant/protocols"))
    assert line["changed"] == bool(line["changes"])
    return [(one["issued"]["verdict"], one["now"] and one["now"]["verdict"]) for one in line["changes"]]


def arrive(services, rows):
    with acting(NODE_DATA):
        keep(services, rows)


def test_an_edited_verdict_misleads_a_draft_which_says_it_is_unchecked_but_not_an_issue(api, services):
    loud_night(services)
    ok(api.get("/points/fence/verdicts"))
    with services.sessions.begin() as db:
        row = db.scalars(select(StoredVerdict)).one()
        edit = {"verdict": "compliant", "LAeq": 41}
        row.document = json.dumps(json.loads(row.document) | edit | {"excesses": []})
        row.summary = json.dumps(json.loads(row.summary) | edit)
    text = draft(api)
    assert "are within the limits" in text and "have not been checked against the seconds" in text
    line, text = issued_text(api)
    assert (line["verdict"], line["changed"]) == ("exceeded", False)
    assert "exceed the limits" in text and "A check found that the stored result did not follow" in text
    assert "Not checked: the data of 2026-01-15 23:00–07:00 are unsigned" in text


@register_only
def test_an_edited_roll_up_and_a_deleted_verdict_are_made_again_from_the_seconds(api, services):
    loud_night(services)
    ok(api.get("/points/fence/verdicts"))
    night = after(0, 8 * HOUR)
    minutes = services.store.rollup("fence", "noise", MINUTE_MS, night)
    quiet = Series(
        minutes.start_ms,
        minutes.duration_ms,
        minutes.flags,
        {**minutes.columns, "LAeq": minutes.column("LAeq") - 20},
    )
    services.store.replace_rollup("fence", "noise", MINUTE_MS, night, quiet)
    with services.sessions.begin() as db:
        db.execute(delete(StoredVerdict))
    (period,) = ok(api.get(f"/protocols/{issue(api)['id']}/inputs"))["points"][0]["periods"]
    assert (period["verdict"], period["LAeq"]) == ("exceeded", 51.26)


@both_stores
def test_edited_seconds_of_a_signing_node_are_found_when_the_protocol_is_issued(api, services):
    signer = Signer("fence-node")
    send(services, "fence-node", log((52, 8 * HOUR), **CALM), signer=signer)
    _, text = issued_text(api)
    assert f"node fence-node 2026-01-15 23:00–07:00 {fingerprint(signer.public_key)}" in text
    assert "were checked against the node's signatures" in text and "Not checked" not in text

    edit_seconds(services, "fence-node", log((42, 8 * HOUR), **CALM))
    line, text = issued_text(api)
    assert line["provisional"] and "the former result was exceeded, LAeq 52.0 dBA" in text
    assert "differ from what it signed" in text and "do not agree with what the nodes signed" in text
    assert ok(api.get("/protocols/1"))["changed"]


def test_time_whose_seconds_retention_has_deleted_is_named_as_not_checked(api, services):
    loud_night(services)
    ok(api.get("/points/fence/verdicts"))
    with services.sessions.begin() as db:
        db.add(Expiry(frozen_ms=NIGHT + 4 * HOUR * 1000))
    delete_seconds(services, "fence-node", after(0, 4 * HOUR))
    line, text = issued_text(api)
    assert line["verdict"] == "exceeded" and "calculated again" not in text
    assert "Not checked: the seconds of 2026-01-15 23:00–07:00 have been deleted by retention" in text


def test_a_log_that_replaces_a_night_is_named_and_gets_nothing_of_the_nodes(api, services):
    loud_night(services)
    meter = {"name": "Meter", "serial": "77", "type_approval": "48906-12", "nodes": ["fence-node"]}
    made = ok(api.post("/sites/plant/instruments", json=meter))
    for hours in (-1, 9):
        check = {"time": at(hours), "reference_db": 94, "reading_db": 93.88}
        ok(api.post("/nodes/fence-node/calibrations", json=check))
    rows = "".join(f"{at(hour)},41.9,45\n" for hour in range(8))
    data = f"time,LAeq,LASmax\n{rows}".encode()
    ok(api.post("/points/fence/imports?replace=true&why=Spare meter", files={"levels": ("quiet.csv", data)}))
    nodes = [each["node"] for each in ok(api.get("/points/fence/deployments"))]
    ok(api.put(f"/sites/plant/instruments/{made['id']}", json={**meter, "nodes": sorted(set(nodes))}))

    text = draft(api)
    equipment, _ = text.split("Origin of the data")
    assert "48906-12" not in equipment and "93.88" not in equipment
    for part in (
        "the file quiet.csv, uploaded by",
        hashlib.sha256(data).hexdigest(),
        "Reason given: Spare meter",
    ):
        assert part in text
    assert "changed; was: exceeded, LAeq 51" in text and "The conclusion is provisional" in text


def test_typed_and_withdrawn_checks_an_attestation_and_the_seal_are_dated(api, services):
    loud_night(services)
    for hours, reading_db in ((-1, 94), (4, 84.12), (9, 94)):
        check = {"time": at(hours), "reference_db": 94, "reading_db": reading_db}
        ok(api.post("/nodes/fence-node/calibrations", json=check))
    (low,) = (one for one in ok(api.get("/nodes/fence-node/calibrations")) if one["reading_db"] < 90)
    ok(api.delete(f"/nodes/fence-node/calibrations/{low['id']}"))
    ok(api.post("/points/fence/attestations", json={**between(0, HOUR), "by": "Guard"}))
    seal = make_seal(services, "plant")
    text, when = draft(api).replace("- ", "-"), r"20\d\d-\d\d-\d\d \d\d:\d\d"
    assert re.search(
        f"84.12 admin-token node fence-node; typed in by .*? on {when}; withdrawn by .*? on {when}", text
    )
    assert re.search(f"Guard; stated on {when}", text)
    assert seal.digest in text and "It does not cover unsigned data" in text


def test_each_period_is_judged_and_described_by_the_terms_of_its_date(api, services):
    keep(services, log((42, 32 * HOUR), step_s=HOUR, LASmax=44, **CALM))
    ok(api.patch("/points/fence", json={"area": "living-room", "since": "2026-01-16"}))
    text = draft(api, last="2026-01-16")
    # SanPiN 1.2.3685-21, table 5.35: 45 dBA at night at the boundary, and 30 in a living room.
    for part in (
        "2026-01-15 night 8 h 42 42 45 44 60",
        "2026-01-16 night 8 h 42 42 30 44 45",
        "ru-2007, until 2026-01-15 55 70 45 60",
        "ru-2007, from 2026-01-16 40 55 30 45",
        "from 2026-01-16: kind of place:",
    ):
        assert part in text


@pytest.mark.parametrize("periods", [["measurements"], ["night", "measurements"]])
def test_a_measurement_does_not_hide_one_that_was_withdrawn_from_its_period(api, services, periods):
    keep(services, log((52, 600), (40, 600), **CALM))
    loud, _ = (
        ok(api.post("/points/fence/measurements", json={"spans": [between(s, s + 600)]})) for s in (0, 600)
    )
    ok(api.delete(f"/points/fence/measurements/{loud['id']}"))
    text = draft(api, periods=periods)
    assert "are within the limits" in text and "exceeded in a declared measurement, LAeq 52.0 dBA" in text


@register_only
def test_the_register_marks_a_change_after_the_issue_even_if_it_is_undone(api, services):
    loud_night(services)
    issue(api)
    assert changes(api) == []
    made = exclude_the_loud_hour(api)
    assert changes(api) == [("exceeded", "compliant")]
    (change,) = ok(api.get("/protocols/1"))["changes"][0]["history"]
    assert ("ivanov" in change["by"], change["why"]) == (True, "A car alarm")
    ok(api.delete(f"/points/fence/exclusions/{made['id']}"))
    assert changes(api) == [("exceeded", "exceeded")]
    assert not issue(api)["changed"]


@register_only
@pytest.mark.parametrize("rules", [None, "ru-2021"])
def test_late_data_marks_a_protocol_only_if_it_alters_the_result(api, services, rules):
    arrive(services, log((40, 6 * HOUR), step_s=600, **CALM))
    issue(api, rules=rules)
    arrive(services, log((40.5, HOUR), start=NIGHT + 6 * HOUR * 1000, step_s=600, **CALM))
    assert changes(api) == []
    # 10 lg((6·10⁴ + 10^4.05 + 10^5.2) / 8) = 44.6, which passes 45 unless ru-2021 adds its 1.4 dB.
    arrive(services, log((52, HOUR), start=NIGHT + 7 * HOUR * 1000, step_s=600, **CALM))
    assert changes(api) == [("compliant", "exceeded" if rules else "compliant")]


@register_only
def test_a_protocol_from_before_the_history_is_held_against_the_present_results(api, services):
    loud_night(services)
    issue(api)
    exclude_the_loud_hour(api)
    with services.sessions.begin() as db:  # what release 0.1 would have left
        db.execute(delete(HistoryLine))
        row = db.get_one(IssuedProtocol, 1)
        row.summary = {key: value for key, value in row.summary.items() if key != "made_ms"}
    assert changes(api) == [("exceeded", "compliant")]


@register_only
def test_a_withdrawn_measurement_marks_its_protocol(api, services):
    keep(services, log((52, 600), **CALM))
    made = ok(api.post("/points/fence/measurements", json={"spans": [between(0, 600)]}))
    issue(api, periods=["measurements"])
    assert changes(api) == []
    ok(api.delete(f"/points/fence/measurements/{made['id']}"))
    assert changes(api) == [("exceeded", None)]


def test_a_complaints_protocol_is_checked_and_only_its_handlers_learn_what_has_changed(api, services):
    loud_night(services)
    case = ok(api.post("/sites/plant/complaints", json={"received": "2026-01-10", "complainant": "SECRET"}))
    path = f"/complaints/{case['id']}"
    ok(api.put(f"{path}/point", json={"point": "fence"}))
    ok(api.get("/points/fence/verdicts"))
    with services.sessions.begin() as db:
        db.execute(delete(StoredVerdict))
    assert ok(api.post(f"{path}/protocols", json={}))["verdict"] == "exceeded"
    exclude_the_loud_hour(api)

    answer = api.get("/sites/plant/protocols")
    assert answer.json()[0]["changed"] and not re.search("fence|2026-01-15|SECRET", answer.text)
    assert ok(api.get(path))["protocols"][0]["changes"][0]["point"] == "fence"
    assert ok(api.get(f"{path}/findings"))["changed"]
    text = in_order(api.post(f"{path}/protocols/draft", json={}).content)
    assert "the former result was exceeded, LAeq 51.3 dBA" in text
