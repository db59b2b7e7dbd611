"""The dashboards on what `tishina demo --once` leaves in a real InfluxDB.

It is one test, so that the demo runs once however the tests are shared out.
"""

import json
import re
import uuid
from datetime import datetime

import pytest
from fastapi.testclient import TestClient

from tests.server.grafana.viewer import STEPS, Viewer, boards
from tests.services import run_tishina
from tishina.series import DAY_MS, HOUR_MS
from tishina_server.access.admin_token import admin_token
from tishina_server.api.app import create_app
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services

# What the demo may leave empty: incomplete loads, a temperature, the count of one state, and control,
# which has no obligations in autumn and is compared with the API instead; and changes, in a short range.
MAY_BE_EMPTY = re.compile(r"_complete = 0|temperature_c\)|count\(present\).* = '|grafana_control|changed = 1")


def test_every_query_answers_on_the_demo_and_agrees_with_the_api(influxdb, tmp_path):
    url = influxdb.url(f"t{uuid.uuid4().hex}")
    demo = run_tishina("demo", "--once", "--json", "--store", url, "--data", tmp_path, "--port", 0)
    assert demo.returncode == 0, demo.stderr
    end_ms = now_ms()
    week = ((end_ms // DAY_MS - 9) * DAY_MS, end_ms)

    every_query_answers(url, end_ms)
    verdicts_are_those_that_the_demo_printed(url, week, json.loads(demo.stdout)["points"])
    with Services.open(ServerConfig(data=str(tmp_path), store=url)) as services:
        headers = {"Authorization": f"Bearer {admin_token(services)}"}
        with TestClient(create_app(services), base_url="http://127.0.0.1/api/v1", headers=headers) as api:
            levels_are_the_apis_at_every_zoom(url, week, api)
            control_and_loads_are_the_apis(url, week, api)
    for measurement in Viewer(url, "fleet", week).run("SELECT * FROM /^grafana_/"):
        assert not re.search("resident|hum from|shift engineer", json.dumps(measurement), re.IGNORECASE)


def every_query_answers(url, end_ms):
    for lang, step, hours in (("en", "2m", 30), ("ru", "1h", 72)):
        for name in boards(lang):
            chosen = {"point": ["nearest-flat" if name == "vibration" else "east-fence"]}
            viewer = Viewer(url, name, (end_ms - hours * HOUR_MS, end_ms), step, lang, chosen)
            assert all(viewer.options.values())
            label = {"en": "(simulated)", "ru": "(смоделировано)"}[lang]
            assert viewer.options["site"]["demo"].endswith(label)
            assert viewer.figure(viewer.board["panels"][0]["title"]) == 1
            for panel in viewer.board["panels"]:
                for target in panel["targets"]:
                    series = viewer.run(target["query"])
                    place = (name, panel["title"], target["query"])
                    assert series or MAY_BE_EMPTY.search(target["query"]), place
                    for each in series:
                        columns = zip(each["columns"], zip(*each["values"], strict=True), strict=True)
                        empty = [field for field, values in columns if set(values) == {None}]
                        assert not empty or each["name"] == "grafana_calendar", (*place, empty)


def verdicts_are_those_that_the_demo_printed(url, week, points):
    for point in points:
        viewer = Viewer(url, "calendar", week, chosen={"point": [point["id"]]})
        shown = {(row["date"], row["period"]): row for row in viewer.rows("Verdicts")}
        cells = {name: viewer.rows(title) for name, title in (("day", "Days"), ("night", "Nights"))}
        assert len(point["periods"]) >= 14
        for period in point["periods"][:-1]:  # the last is still running
            row = shown[period["date"], period["period"]]
            verdict = period["verdict"]
            verdict = "provisional" if period["provisional"] and verdict == "compliant" else verdict
            assert (row["verdict"], row["LAeq"]) == (verdict, period["LAeq"] or -999)
            assert (row["limit_LAeq"], row["limit_LAmax"]) == tuple(period["limit"].values())
            assert row["time"] == datetime.fromisoformat(period["start"]).timestamp() * 1000
            assert row["changed"] == period["changed"]
            verdict = f"changed_{verdict}" if period["changed"] and verdict != "exceeded" else verdict
            assert verdict in [month[f"d{int(period['date'][8:])}"] for month in cells[period["period"]]]
    states = {row["point"]: row["state"] for row in Viewer(url, "overview", week).rows("Points")}
    assert (states["east-fence"], states["north-fence"]) == ("exceeded", "compliant")


def levels_are_the_apis_at_every_zoom(url, week, api):
    """The API rounds to a tenth of the measured resolution, so half of that is allowed."""
    # Whole days of UTC, so that both count their bins from the same moment. They hold the storm.
    span = (week[0], (week[1] - HOUR_MS) // DAY_MS * DAY_MS)
    noise = [
        ("LAeq", "LAeq", "LAeq"),
        ("LAeq", "With the time left out", "LAeq_all"),
        ("LAmax", "LASmax", "LASmax"),
        ("Spectrum, third-octaves", "31.5", "third_31.5"),
        ("Spectrum, octaves", "1000", "octave_1000"),
        ("Wind", "Highest wind", "wind_speed"),
    ]
    for board, point, kind, lines, tolerance in (
        ("point", "east-fence", "noise", noise, 0.00501),
        ("point", "east-fence", "weather", [("Rain", "Amount in the step", "rain")], 0.501e-5),
        ("vibration", "nearest-flat", "vibration", [("Weighted acceleration, Wm", "z", "z_Wm")], 0.501e-8),
    ):
        for step in ("1m", "15m", "1h", "6h", "1d"):
            viewer = Viewer(url, board, (span[0], span[1] - 1), step, chosen={"point": [point]})
            asked = {"start": span[0] // 1000, "end": span[1] // 1000, "step": STEPS[step] // 1000}
            columns = ",".join(column for *_, column in lines)
            answer = api.get(
                f"/points/{point}/levels", params={**asked, "kind": kind, "columns": columns}
            ).json()
            for title, alias, column in lines:
                bins = zip(answer["time"], answer["columns"][column], strict=True)
                expected = {time * 1000: value for time, value in bins if value is not None}
                assert len(expected) >= 6
                assert viewer.line(title, alias) == pytest.approx(expected, abs=tolerance), (step, column)


def control_and_loads_are_the_apis(url, week, api):
    rows = Viewer(url, "control", week).rows("Obligations")
    expected = api.get("/sites/demo/control").json()["control"]
    assert [(row["due"], row["state"]) for row in rows] == [(each["due"], each["state"]) for each in expected]

    results = Viewer(url, "control", week).rows("The worst result that counts")
    assert {(row["point"], row["period"], row["verdict"]) for row in results if row["counted"]} == {
        (result["point"], result["period"], result["verdict"])
        for each in expected
        for result in each["results"]
    }

    viewer = Viewer(url, "territories", week)
    assert {row["name"] for row in viewer.rows("Territories")} == {"Works district", "East quarter"}
    days = api.get("/sites/demo/projects/load/works-district/days").json()["days"]
    whole = [day["acoustic_load_db"] for day in days if day["acoustic_complete"]]
    shown = list(viewer.line("Acoustic load, by day", "$tag_territory ($tag_site)").values())
    assert len(whole) >= 6
    assert shown[: len(whole) - 1] == whole[:-1]  # today's is still changing
