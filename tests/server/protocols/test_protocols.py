import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import numpy as np
import pytest
from sqlalchemy import select

from tests.core.protocol.reading import in_order
from tests.server.helpers import add_point, both_stores, send
from tishina.protocol.content import Particulars
from tishina.series import HOUR_MS, MINUTE_MS, Series
from tishina.times import from_ms, to_ms
from tishina_server.protocols import drafting, gathering, register, reports
from tishina_server.protocols.gathering import Scope
from tishina_server.registry.stale import mark_node
from tishina_server.registry.tables.places import Deployment
from tishina_server.registry.tables.protocols import IssuedProtocol
from tishina_server.results import monitored
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import places

NIGHT_MS = to_ms(datetime.fromisoformat("2026-01-15T23:00+03:00"))
NIGHT = {"points": ["fence"], "first": "2026-01-15", "last": "2026-01-15", "periods": ["night"]}


def at(hours):
    return from_ms(NIGHT_MS + round(hours * HOUR_MS)).isoformat()


def steady(level_db, hours=8, *, start=0, step_ms=MINUTE_MS):
    ones = np.ones(round(hours * HOUR_MS / step_ms))
    columns = {
        "LAeq": level_db * ones,
        "LASmax": (level_db + 3) * ones,
        "wind_speed": ones,
        "raining": 0 * ones,
    }
    return Series.regular(NIGHT_MS + start * HOUR_MS, columns, step_ms=step_ms)


def store(services, node, series):
    services.store.add_seconds(node, "noise", series)
    with services.sessions.begin() as db:
        mark_node(db, node, series.span)


@pytest.fixture
def fence(api, services):
    store(services, add_point(api), steady(48))


@pytest.fixture
def quick(monkeypatch):
    """For tests of the register alone: a protocol's bytes are its number and language."""
    monkeypatch.setattr(register, "rendered", lambda protocol, lang: f"{protocol.number} {lang}".encode())


def issue(api, site="plant", **changes):
    return api.post(f"/sites/{site}/protocols", json=NIGHT | changes).raise_for_status().json()


def draft(api, **changes):
    return in_order(api.post("/sites/plant/protocols/draft", json=NIGHT | changes).raise_for_status().content)


@both_stores
def test_a_draft_holds_what_the_server_knows_and_takes_no_number(api, services):
    api.post("/sites", json={"id": "plant", "name": "Plant", "simulated": True}).raise_for_status()
    store(services, add_point(api), steady(48))
    certificate = {"valid_until": "2026-06-01", "certificate": "C-9"}
    meter = {"name": "Meter", "serial": "77", "type_approval": "48906-12", "verifications": [certificate]}
    api.post("/sites/plant/instruments", json={**meter, "nodes": ["fence-node"]}).raise_for_status()
    for hours, reading_db in ((-900, 91.11), (-1, 94), (9, 93), (900, 92.22)):
        check = {"time": at(hours), "reference_db": 94, "reading_db": reading_db, "who": "Fitter"}
        api.post("/nodes/fence-node/calibrations", json=check).raise_for_status()
    exclusion = {"start": at(1), "end": at(2), "reason": "alarm", "by": "Guard"}
    api.post("/points/fence/exclusions", json=exclusion).raise_for_status()
    air = Series.regular(NIGHT_MS, {"temperature": np.full(60, -12.0)})
    send(services, "fence-node", air, "weather")

    text = draft(api, particulars={"customer": "The plant"})
    for part in (
        "draft of",
        "The plant",
        "Object Plant Address",
        "Meter, type approval 48906-12 77 C-9",
        "94.00 93.00 93.00 Fitter",
        "Guard",
    ):
        assert part in text
    for part in ("night 7 h 49 49 45 52 60", "air −12 °C", "are simulated", "Levels over time"):
        assert part in text
    equipment, _ = text.split("Origin of the data")  # the history tells of each check that was typed in
    assert "91.11" not in equipment and "92.22" not in equipment
    assert "Calibration both before and after is not on record" not in text
    assert api.get("/sites/plant/protocols").json() == []


def test_an_issued_protocol_is_frozen_whatever_happens_later(api, services, fence):
    issued = issue(api, particulars={"laboratory": "Lab"})
    path = f"/protocols/{issued['id']}"
    assert (issued["verdict"], issued["periods"]["exceeded"], issued["provisional"]) == ("exceeded", 1, False)
    files = {lang: api.get(f"{path}/pdf", params={"lang": lang}).content for lang in ("ru", "en")}
    assert {lang: hashlib.sha256(data).hexdigest() for lang, data in files.items()} == issued["sha256"]
    assert f"№ {issued['number']}" in in_order(files["ru"]) and f"No. {issued['number']}" in in_order(
        files["en"]
    )
    inputs = api.get(f"{path}/inputs").content
    assert json.loads(inputs)["points"][0]["periods"][0]["LAeq"] == 48
    assert json.loads(inputs)["rules"]["ru-2007"]["spectra"]

    api.post(
        "/points/fence/exclusions", json={"start": at(0), "end": at(8), "reason": "alarm"}
    ).raise_for_status()
    api.patch("/points/fence", json={"name": "Other", "rules": "by", "timezone": "UTC"}).raise_for_status()
    for deployment in api.get("/points/fence/deployments").json():
        api.delete(f"/deployments/{deployment['id']}").raise_for_status()
    api.delete("/points/fence").raise_for_status()
    line = api.get(path).json()
    assert {**line, "changed": False, "changes": []} == issued
    assert [(one["issued"]["LAeq"], one["now"]) for one in line["changes"]] == [(48, None)]
    assert api.post(f"{path}/annulment", json={"reason": " "}).status_code == 422
    annulled = api.post(f"{path}/annulment", json={"reason": "Wrong point"}).json()
    assert annulled["annulled"]["reason"] == "Wrong point" and annulled["sha256"] == issued["sha256"]
    assert api.post(f"{path}/annulment", json={"reason": "Again"}).status_code == 409

    answer = api.get(f"{path}/pdf")
    assert answer.content == files["en"] and "annulled" in answer.headers["Content-Disposition"]
    assert api.get(f"{path}/inputs").content == inputs


def test_numbers_run_for_each_site_and_year_and_a_failure_leaves_no_gap(
    api, services, fence, quick, monkeypatch
):
    store(services, add_point(api, "gate", site="depot"), steady(40))
    monkeypatch.setattr(register, "now_ms", lambda: to_ms(datetime.fromisoformat("2030-12-31T23:59+03:00")))
    assert issue(api)["number"] == "2030-001"
    assert issue(api, "depot", points=["gate"])["number"] == "2030-001"
    with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
        broken.setattr(register, "rendered", lambda *_: 1 / 0)
        issue(api)
    assert issue(api)["number"] == "2030-002"
    monkeypatch.setattr(register, "now_ms", lambda: to_ms(datetime.fromisoformat("2031-01-01T00:01+03:00")))
    assert issue(api)["number"] == "2031-001"
    assert [row["number"] for row in api.get("/sites/plant/protocols?year=2030").json()] == [
        "2030-002",
        "2030-001",
    ]


@pytest.mark.parametrize("registry", ["sqlite", "postgresql"])
def test_several_workers_number_without_gaps(tmp_path, request, registry, quick):
    url = request.getfixturevalue("postgres")() if registry == "postgresql" else None
    config = ServerConfig(data=str(tmp_path / "data"), registry=url)
    with Services.open(config) as first, Services.open(config) as second, Services.open(config) as third:
        with first.sessions.begin() as db:
            places.add_site(db, "plant", "Plant")
            places.add_point(
                db, "plant", "fence", "Fence", timezone="Europe/Moscow", terms={"area": "szz-boundary"}
            )
            places.add_node(db, "plant", "node")
            places.deploy(db, "fence", "node", 0)
        store(first, "node", steady(48))
        night = Scope(date(2026, 1, 15), date(2026, 1, 15))
        checked = drafting.check_data(first, "plant", ["fence"], night)
        drawn = drafting.draft(first, "plant", ["fence"], night, Particulars(), checked=checked)

        def issued(worker):
            return register.issue(worker, "plant", drawn, ["fence"], by="worker").id

        with ThreadPoolExecutor(6) as pool:
            ids = list(pool.map(issued, [first, second, third] * 4))
        with first.sessions() as db:
            rows = [db.get_one(IssuedProtocol, id_) for id_ in ids]
            assert sorted(row.sequence for row in rows) == list(range(1, 13))
            assert all(
                register.pdf_of(db, row, "ru").decode() == f"{register.number_of(row)} ru" for row in rows
            )


def test_a_revision_annuls_what_it_replaces_once(api, fence, quick):
    old = issue(api)
    replaces = {"id": old["id"], "reason": "Late weather"}
    assert issue(api, replaces=replaces)["replaces"] == old["number"]
    assert api.post("/sites/plant/protocols", json={**NIGHT, "replaces": replaces}).status_code == 409
    new, annulled = api.get("/sites/plant/protocols").json()
    assert (new["annulled"], annulled["annulled"]["reason"]) == (None, "Late weather")


def test_days_with_no_data_are_listed_and_other_rules_can_be_asked_for(api, services):
    store(services, add_point(api), steady(45))
    text = draft(api, last="2026-01-17")
    assert "within the limits (SanPiN 1.2.3685-21, table 5.35) in 1 of 3 periods" in text
    assert "for which no conclusion is drawn: 2" in text
    assert "LAeq by 1 dB" in draft(api, rules="ru-2021")  # 45 + 1.4


def test_a_night_that_is_still_running_is_said_to_be(api, fence, monkeypatch):
    monkeypatch.setattr(drafting, "now_ms", lambda: NIGHT_MS + 5 * HOUR_MS)
    assert "The last period has not ended" in draft(api)


def test_a_declared_measurement_speaks_for_its_period(api, services):
    store(services, add_point(api), steady(42, 0.25, step_ms=1000))
    declared = {
        "spans": [{"start": at(0), "end": at(0.25)}],
        "calibration": {"before_db": 94, "after_db": 93.9},
    }
    api.post("/points/fence/measurements", json=declared).raise_for_status()
    text = draft(api, periods=["night", "measurements"])
    assert "The noise levels are within the limits (SanPiN 1.2.3685-21, table 5.35)." in text
    assert "94.00 93.90 0.10 0.00" in text and "in steps of 1 s" in text


def test_vibration_in_a_dwelling_is_part_of_the_protocol(api, services):
    node = add_point(api, area="living-room")
    store(services, node, steady(25))
    send(
        services, node, Series.regular(NIGHT_MS, {"z_Wm": np.full(480, 0.01)}, step_ms=MINUTE_MS), "vibration"
    )
    issued = issue(api)
    assert issued["verdict"] == "exceeded"
    assert "Vibration exceeds the limits" in in_order(api.get(f"/protocols/{issued['id']}/pdf").content)
    assert not issued["changed"]
    exclusion = {"start": at(0), "end": at(8), "reason": "alarm"}
    api.post("/points/fence/exclusions", json=exclusion).raise_for_status()
    (change,) = api.get(f"/protocols/{issued['id']}").json()["vibration_changes"]
    assert (change["issued"], change["now"]) == ("exceeded", "insufficient_data")
    assert "the former result was exceeded for vibration" in draft(api)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": ["gate"]}, "no point gate"),
        ({"first": "2026-01-16"}, "before the first"),
        ({"first": "2024-01-01"}, "366 days"),
        ({"first": "2026-03-01", "last": "2026-03-01"}, "nothing was measured"),
        ({"rules": "nope"}, "no rule set"),
        ({"plan": "не base64"}, "base64"),
        ({"plan": "AAAA"}, "PNG or JPEG"),
        ({"replaces": {"id": 9, "reason": "x"}}, "no such protocol"),
    ],
)
def test_a_bad_request_is_refused_and_takes_no_number(api, fence, changes, message):
    add_point(api, "gate", site="depot")
    answer = api.post("/sites/plant/protocols", json=NIGHT | changes)
    assert answer.status_code == 422 and message in answer.json()["detail"]
    assert api.get("/sites/plant/protocols").json() == []


def test_the_monthly_summary_and_the_yearly_report(api, services, fence):
    store(services, "fence-node", steady(50, 16, start=8))
    add_point(api, "gate")
    api.post(
        "/sites/plant/operating-modes", json={"start": at(-9), "end": at(99), "by": "Chief"}
    ).raise_for_status()
    summary = in_order(api.get("/sites/plant/summary.pdf?year=2026&month=1").content)
    # From the night of the 15th there are 16 days and 17 nights, and one of each has data.
    assert (
        "January 2026" in summary and "day 1 0 15 50 50 53 55 / 70 1. fence night 0 1 16 48 48 51" in summary
    )
    assert "the conclusion does not hold for them: 2 (gate)" in summary
    assert "gate" not in in_order(
        api.get("/sites/plant/summary.pdf?year=2026&month=1&point=fence&lang=ru").content
    )
    report = in_order(api.get("/sites/plant/control/report.pdf?year=2026").content)
    for part in (
        "2025-12-01 – 2026-02-28 overdue",
        "fence night 1 1 2026-01-15 48 51",
        "gate day 0",
        "full power Chief",
    ):
        assert part in report
    before = in_order(api.get("/sites/plant/control/report.pdf?year=2025").content)
    assert "Results of 2025-12-01 – 2026-02-28 (winter) count for 2026" in before


def test_a_month_and_its_year_account_for_the_same_time(api, services, fence, monkeypatch):
    """Data began with the night of the 15th. The node then died, and it is now 01:00 on the 18th."""
    for module in (gathering, monitored, reports):
        monkeypatch.setattr(module, "now_ms", lambda: NIGHT_MS + 50 * HOUR_MS)
    for route in ("summary.pdf?year=2026&month=1", "control/report.pdf?year=2026"):
        text = in_order(api.get(f"/sites/plant/{route}").content)
        assert "in 1 of 5 periods" in text and "2026-01-15, night – 2026-01-17, night" in text
        assert "No data Still to come 1 8 h – 42 h 6 h" in text

    def short_of_data():
        (point,) = api.get("/sites/plant/control/report?year=2026").json()["points"]
        return [point[period]["insufficient_data"] for period in ("day", "night")]

    assert short_of_data() == [2, 2]
    with services.sessions.begin() as db:
        db.scalars(select(Deployment)).one().end_ms = NIGHT_MS + 24 * HOUR_MS
    assert short_of_data() == [1, 0]  # no node stands there to be silent
    with services.sessions.begin() as db:
        places.deploy(
            db, "fence", db.scalars(select(Deployment)).one().node_id, NIGHT_MS + 48 * HOUR_MS, None
        )
    assert short_of_data() == [1, 1]  # nor did one in the night and the day before it came back


def test_reports_of_a_site_with_nothing_say_so(api):
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()
    for route in ("summary.pdf?month=2&year=2026", "control/report.pdf?year=2100"):
        assert "Nothing was measured" in in_order(api.get(f"/sites/plant/{route}").content)
