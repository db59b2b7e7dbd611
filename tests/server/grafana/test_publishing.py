"""What the server publishes follows its registry, seen through the dashboards' own queries."""

import math
from datetime import date

import numpy as np
import pytest
from sqlalchemy import func, select, update

from tests.core.compliance.rig import HOUR, NIGHT, log
from tests.server.declaring import between, keep, ok
from tests.server.grafana.viewer import Viewer
from tests.server.helpers import add_point
from tests.services import InfluxDB
from tishina import wire
from tishina.complaints.records import Case
from tishina.compliance.history import NODE_DATA
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Flag, Series
from tishina_server.complaints import cases
from tishina_server.grafana.publishing import publish_everything, publish_results
from tishina_server.ingest.storing import Message, ingest
from tishina_server.jobs import grafana_results, grafana_summaries
from tishina_server.registry.causes import acting
from tishina_server.registry.tables.derived import StoredVerdict
from tishina_server.registry.tables.grafana import UnpublishedSpan
from tishina_server.results import rebuild
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig
from tishina_server.scheduler import run_job
from tishina_server.services import Services
from tishina_server.sites import places
from tishina_server.store import StoreError

on_influxdb = pytest.mark.parametrize("store_url", ["influxdb"], indirect=True)
JANUARY = (NIGHT - 5 * DAY_MS, NIGHT + 5 * DAY_MS)
CALM = {"wind_speed": 0.5, "raining": 0}


def night(level_db):
    return log((level_db, 8 * HOUR), step_s=600, LASmax=level_db + 3, **CALM)


def seen(services, board, span=JANUARY, step="5m", **chosen):
    publish_everything(services)
    return Viewer(services.config.store, board, span, step, chosen=chosen)


def verdicts(viewer):
    return [(row["date"], row["period"], row["verdict"]) for row in viewer.rows("Verdicts")]


def marks(services):
    with services.sessions() as db:
        return db.scalar(select(func.count()).select_from(UnpublishedSpan))


@on_influxdb
@pytest.mark.parametrize("step", ["2m", "30m", "1h", "1d"])
def test_40_and_80_db_alternating_zoom_out_to_77(services, api, step):
    add_point(api)
    keep(services, log(*[(40, 60), (80, 60)] * 30, **CALM))
    viewer = seen(services, "point", step=step)
    expected = 10 * math.log10((10**4 + 10**8) / 2)  # 76.99
    assert set(np.round(list(viewer.line("LAeq", "LAeq").values()), 6)) == {round(expected, 6)}
    assert viewer.figure("LAeq of the range") == pytest.approx(expected, abs=1e-6)


@on_influxdb
@pytest.mark.parametrize("step", ["10m", "1h"])
def test_levels_are_weighted_by_usable_time_and_forget_what_is_excluded(services, api, step):
    add_point(api)
    stretches = (80, 15), (100, 45), (50, 60), (90, 60)
    keep(
        services,
        log(*stretches, step_s=15, flags=[0, Flag.CALIBRATION, 0, 0], LASmax=[81, 101, 51, 91], **CALM),
    )
    assert seen(services, "point", step=step).figure("LAmax of the range") == 91
    ok(api.post("/points/fence/exclusions", json={**between(120, 180), "by": "engineer", "reason": "alarm"}))

    viewer = seen(services, "point", step=step)
    expected = 10 * math.log10((15 * 10**8 + 60 * 10**5) / 75)
    assert viewer.line("LAeq", "LAeq") == pytest.approx({NIGHT: expected}, abs=1e-6)
    assert viewer.line("LAmax", "LASmax") == {NIGHT: 81}
    assert viewer.line("LAeq", "Left out") == pytest.approx({NIGHT: 105 / 180})
    (row,) = (row for row in viewer.rows("Time left out, by reason", None) if row["time"] == NIGHT)
    assert (row["calibration"], row["excluded"], row["wind"]) == pytest.approx((45 / 180, 60 / 180, 0))

    ok(api.post("/points/fence/exclusions", json={**between(0, 120), "by": "engineer", "reason": "alarm"}))
    viewer = seen(services, "point", step=step)
    assert viewer.line("LAeq", "LAeq") == viewer.line("LAmax", "LASmax") == {}


@on_influxdb
def test_the_limit_is_drawn_across_a_range_inside_one_night_and_the_verdict_ends_with_it(services, api):
    add_point(api)
    keep(services, night(50))
    viewer = seen(services, "point", (NIGHT + HOUR_MS, NIGHT + 2 * HOUR_MS))
    last_ms = NIGHT + 8 * HOUR_MS - 1
    assert viewer.line("LAeq", "Limit") == {NIGHT: 45, last_ms: 45}  # SN 2.2.4/2.1.8.562-96, table 3
    assert viewer.line("Verdicts", " ") == {NIGHT: "exceeded", last_ms: "none"}


@on_influxdb
def test_verdicts_follow_exclusions_a_new_time_zone_and_removals(services, api):
    add_point(api)
    keep(services, log((40, 7 * HOUR), (60, HOUR), step_s=600, LASmax=[42, 62], **CALM))
    assert verdicts(seen(services, "calendar")) == [("2026-01-15", "night", "exceeded")]

    body = {**between(7 * HOUR, 8 * HOUR), "by": "engineer", "reason": "alarm"}
    ok(api.post("/points/fence/exclusions", json=body))
    viewer = seen(services, "calendar")
    (row,) = viewer.rows("Verdicts")
    assert (row["verdict"], viewer.rows("Nights")[0]["d15"]) == ("compliant", "changed_compliant")
    assert (row["LAeq"], row["excesses"]) == (40, "")

    ok(api.patch("/points/fence", json={"timezone": "Asia/Kamchatka"}))  # 08:00 to 16:00 there
    viewer = seen(services, "calendar")
    assert [key[:2] for key in verdicts(viewer)] == [("2026-01-15", "night"), ("2026-01-16", "day")]
    assert viewer.rows("Nights")[0]["d15"] == "changed_insufficient_data"

    (deployment,) = ok(api.get("/points/fence/deployments"))
    ok(api.delete(f"/deployments/{deployment['id']}"))
    ok(api.delete("/points/fence"))
    viewer = seen(services, "calendar", point=["fence"])
    assert (viewer.options["point"], verdicts(viewer), viewer.rows("Days")[0]["d16"]) == ({}, [], "none")
    assert seen(services, "overview").rows("Points") == []
    assert marks(services) == 0


@on_influxdb
def test_a_vibration_verdict_is_published_with_no_noise_and_goes_with_its_data(services, api):
    add_point(api, area="living-room")
    keep(services, Series.regular(NIGHT, {"z_Wm": [0.05] * 48}, step_ms=10 * MINUTE_MS), "vibration")
    (row,) = seen(services, "vibration").rows("Days and nights")
    (expected,) = (
        period
        for period in ok(api.get("/points/fence/vibration-verdicts?first=2026-01-15&last=2026-01-15"))[
            "periods"
        ]
        if period["period"] == "night"
    )
    assert (row["verdict"], row["z_Wm"], row["x_Wm"]) == ("exceeded", pytest.approx(0.05), -999)
    assert row["limit_Wm"] == pytest.approx(expected["limit"]["Wm"]["m_s2"], abs=1e-9)

    (deployment,) = ok(api.get("/points/fence/deployments"))
    ok(api.delete(f"/deployments/{deployment['id']}"))
    assert seen(services, "vibration").rows("Days and nights") == []


@on_influxdb
def test_the_overview_and_the_fleet_tell_a_live_point_from_a_silent_one(services, api):
    add_point(api, "live", area="living-room"), add_point(api, "silent")
    health = wire.Health(version="1.0", simulated=True, disk_free_mb=900, alarms=[wire.Alarm("disk_low")])
    rows = Series.regular(now_ms() // MINUTE_MS * MINUTE_MS - MINUTE_MS, {"LAeq": [21.5] * 60})
    ingest(services, [Message("live-node", wire.encode([wire.Measured("noise", rows)], health=health))])
    today = (now_ms() - HOUR_MS, now_ms() + HOUR_MS)

    overview = seen(services, "overview", today)
    points = {row["point"]: (row["state"], row["LAeq"]) for row in overview.rows("Points")}
    assert points == {"live": ("insufficient_data", 21.5), "silent": ("silent", -999)}
    assert overview.rows("Map", "geomap") == []  # neither has coordinates
    assert overview.figure("Data") == 1  # the site is real, but a node says that it simulates

    fleet = seen(services, "fleet", today)
    nodes = {row["node"]: (row["state"], row["alarms_en"]) for row in fleet.rows("Nodes")}
    assert nodes == {
        "live-node": ("alarm", "The outbox or the disk is nearly full"),
        "silent-node": ("silent", ""),
    }
    assert list(fleet.line("Free disk", "$tag_node").values()) == [900]


@on_influxdb
@pytest.mark.parametrize(
    "name",
    ['"; DROP DATABASE x; --', "ends in \\", 'a\\"b,c=d e', "Цех №2 'юг' $site /.*/", "1", "x 1i,y=t 5"],
)
def test_names_stay_text(services, api, name):
    add_point(api)
    ok(api.patch("/points/fence", json={"name": name}))
    ok(api.patch("/sites/plant", json={"name": name}))
    viewer = seen(services, "point")
    assert viewer.options == {"site": {"plant": name}, "point": {"fence": name}}
    assert viewer.figure("Data") == 0


@on_influxdb
def test_a_line_break_in_a_name_starts_no_line_of_its_own(services):
    with services.sessions.begin() as db:
        places.add_site(db, "plant", 'one"\ngrafana_sites,site=other present=1 0\u2028\x00')
    options = seen(services, "fleet").options
    assert options == {"site": {"plant": 'one" grafana_sites,site=other present=1 0  '}}


@on_influxdb
def test_nothing_of_a_complainant_or_of_a_declarations_author_is_published(services, api):
    add_point(api)
    keep(services, night(50))
    ok(
        api.patch(
            "/points/fence", json={"name": "SECRET street 5", "latitude": 55.1234, "longitude": 37.1234}
        )
    )
    body = {**between(0, 600), "by": "SECRET person", "reason": "alarm", "note": "SECRET note"}
    ok(api.post("/points/fence/exclusions", json=body))
    assert len(seen(services, "overview").rows("Map", "geomap")) == 1
    with services.sessions.begin() as db:
        case = Case(complainant="SECRET name", address="SECRET flat", standing="registered", subject="SECRET")
        row = cases.register(db, "plant", date(2026, 1, 15), case, handler=cases.handler_id("admin", None))
        cases.attach(db, row, "fence", None, None, temporary=True)

    viewer = seen(services, "overview")
    assert [row["name"] for row in viewer.rows("Points")] == ["fence"]
    everything = str(viewer.run("SELECT * FROM /.*/"))
    assert "SECRET" not in everything and "55.1234" not in everything


@on_influxdb
def test_territories_and_their_days_follow_changes_and_removal(services, api):
    add_point(api), add_point(api, "idle")
    keep(services, night(60))
    path = "/sites/plant/projects/load/district"
    plant = {"id": "plant", "kind": "enterprise", "area_m2": 1000, "noise_points": ["fence"]}
    ok(api.put(path, json={"name": "District", "document": {"area_m2": 10_000, "source": [plant]}}))
    name, title = "$tag_territory ($tag_site)", "Acoustic load, by day"
    viewer = seen(services, "territories")
    # The method's load is 10 lg(I·S / (I0·S of the territory)): 60 dB on a tenth of the area.
    assert list(viewer.line(title, name).values()) == [50, 50]
    assert [(row["name"], row["acoustic_load_db"]) for row in viewer.rows("Territories")] == [
        ("District", 50)
    ]

    other = {**plant, "id": "other", "noise_points": ["idle"]}
    ok(api.put(path, json={"document": {"area_m2": 10_000, "source": [plant, other]}}))
    viewer = seen(services, "territories")
    assert (viewer.line(title, name), list(viewer.line(title, f"{name}, incomplete").values())) == (
        {},
        [50, 50],
    )
    assert [row["acoustic_share"] for row in viewer.rows("Sources' shares")] == [1, -999]

    ok(api.delete(path))
    viewer = seen(services, "territories", territory=["district"])
    assert viewer.options["territory"] == viewer.line(title, f"{name}, incomplete") == {}
    assert viewer.rows("Sources' shares") == []


@on_influxdb
def test_a_run_with_nothing_new_writes_only_its_time_and_asks_the_same_for_any_number_of_points(
    services, api, monkeypatch
):
    link, lines, queries = services.store.link, [], []
    write, query = link.write, link.query
    monkeypatch.setattr(link, "write", lambda some: (lines.extend(some), write(some)))
    monkeypatch.setattr(link, "query", lambda *some: (queries.append(some), query(*some))[1])
    publish_results(services)
    counts = []
    for points in (["a"], ["b", "c", "d", "e"]):
        for point in points:
            keep(services, log((40, 60), **CALM), node=add_point(api, point))
        publish_everything(services)
        for point in points:
            with acting(NODE_DATA):
                keep(services, log((41, 60), start=NIGHT + MINUTE_MS, **CALM), node=f"{point}-node")
        rebuild.refresh_all(services)
        queries.clear()
        publish_results(services)
        counts.append(len(queries))
    assert counts[0] == counts[1]
    lines.clear()
    publish_everything(services)
    assert {line.partition(",")[0] for line in lines} <= {"grafana_sites"}


@on_influxdb
def test_neither_a_long_history_nor_a_damaged_verdict_holds_up_other_points(services, api):
    for point in ("damaged", "fence", "old"):
        add_point(api, point)
    publish_everything(services)
    keep(services, log((40, 600), start=NIGHT - 9 * DAY_MS, **CALM), node="old-node")
    for point in ("damaged", "fence", "old"):
        keep(services, night(50), node=f"{point}-node")
    rebuild.refresh_all(services)
    with services.sessions.begin() as db:
        db.execute(update(StoredVerdict).filter_by(point_id="damaged").values(document="{}"))

    def published():
        viewer = Viewer(services.config.store, "overview", JANUARY)
        return {each["tags"]["point"] for each in viewer.run(viewer.panel("Verdicts")["targets"][0]["query"])}

    publish_results(services, within_s=-1)
    assert published() == {"fence"}
    publish_results(services)
    assert published() == {"fence", "old"}


def test_an_outage_and_a_restart_lose_nothing_and_an_emptied_database_is_filled_again(tmp_path, postgres):
    with InfluxDB(tmp_path) as influxdb:
        config = ServerConfig(data=str(tmp_path / "data"), store=influxdb.url("plant"), registry=postgres())
        with Services.open(config) as services:
            with services.sessions.begin() as db:
                places.add_site(db, "plant", "Plant")
                terms = {"area": "szz-boundary"}
                places.add_point(db, "plant", "fence", "Fence", timezone="Europe/Moscow", terms=terms)
                places.add_node(db, "plant", "fence-node")
                places.deploy(db, "fence", "fence-node", 0)
            publish_everything(services)
            keep(services, night(50))
            rebuild.refresh_all(services)
            influxdb.kill()
            with pytest.raises(StoreError):
                run_job(grafana_results, services)
        influxdb.start()
        with Services.open(config) as services:
            for _ in ("after the outage", "after the measurements are dropped"):
                run_job(grafana_results, services), run_job(grafana_summaries, services)
                assert verdicts(Viewer(config.store, "calendar", JANUARY)) == [
                    ("2026-01-15", "night", "exceeded")
                ]
                assert Viewer(config.store, "control", JANUARY).rows("Obligations")
                services.store.link.query("DELETE FROM /^grafana_/")


def test_on_sqlite_nothing_is_published_and_no_marks_pile_up(services, api):
    add_point(api)
    keep(services, night(50))
    rebuild.refresh_all(services)
    assert marks(services) > 0
    run_job(grafana_results, services), run_job(grafana_summaries, services)
    assert marks(services) == 0
