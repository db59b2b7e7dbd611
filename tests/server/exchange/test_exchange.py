import io
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from tests.server.helpers import add_point, both_stores
from tishina_cli.main import main
from tishina_server.api.routes import exchange

NIGHT = datetime.fromisoformat("2026-01-15T23:00:00")
JUDGED = ("date", "period", "verdict", "usable_s", "left_out_s", "LAmax", "provisional")


def table(header, values, step_s, start=NIGHT):
    rows = (f"{start + timedelta(seconds=n * step_s)},{value}" for n, value in enumerate(values))
    return "\n".join([header, *rows]).encode()


LEVELS = table(
    "time,LAeq,LASmax", [f"{x:.2f},{x + 3:.2f}" for x in np.random.default_rng(1).normal(46, 3, 640)], 45
)
WEATHER = table("time,wind_speed,rain", ["2,0"] * 20 + ["6,0", "2,0.2"] + ["3,0"] * 26, 600)


@pytest.fixture
def point(api):
    api.post("/sites", json={"id": "plant", "name": "plant"}).raise_for_status()
    body = {"id": "yard", "name": "=Двор", "area": "szz-boundary", "timezone": "Europe/Moscow"}
    api.post("/sites/plant/points", json=body).raise_for_status()
    return "yard"


def upload(api, point, params=None, **files):
    files = {kind: (f"{kind} ночь.csv", data) for kind, data in files.items()}
    return api.post(f"/points/{point}/imports", files=files, params=params)


def added(answer):
    return [log["added_s"] for log in answer.raise_for_status().json()["logs"]]


def periods(api, point):
    answer = api.get(f"/points/{point}/verdicts").raise_for_status().json()
    return answer["periods"] if isinstance(answer, dict) else answer


def run(*arguments):
    result = CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def assessed(*arguments):
    return run("assess", *arguments, "--area", "szz-boundary", "--timezone", "Europe/Moscow")["periods"]


def assert_same(found, expected):
    assert [[p[key] for key in JUDGED] for p in found] == [[p[key] for key in JUDGED] for p in expected]
    assert [p["LAeq"] for p in found] == pytest.approx([p["LAeq"] for p in expected], abs=0.011)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "l.csv").write_bytes(LEVELS)
    (tmp_path / "w.csv").write_bytes(WEATHER)
    return tmp_path / "l.csv", "--weather", tmp_path / "w.csv"


@both_stores
def test_an_import_is_judged_as_assess_judges_it_and_a_repeat_changes_nothing(api, point, files):
    assert added(upload(api, point, levels=LEVELS, weather=WEATHER)) == [28800, 29400]
    before = periods(api, point), api.get("/nodes").json(), api.get(f"/points/{point}/deployments").json()
    assert_same(before[0], assessed(*files))
    assert (before[0][0]["left_out_s"]["rain"], before[0][0]["left_out_s"]["wind"]) == (600, 600)
    assert not any(node["has_password"] for node in before[1])

    again = upload(api, point, levels=LEVELS.replace(b",", b";"), weather=WEATHER)
    assert (added(again), again.json()["warnings"]) == ([0, 0], [])
    assert (
        periods(api, point),
        api.get("/nodes").json(),
        api.get(f"/points/{point}/deployments").json(),
    ) == before


@pytest.mark.parametrize("order", [list, reversed])
def test_weather_may_come_first_or_last(api, point, order):
    for kind, data in order([("levels", LEVELS), ("weather", WEATHER)]):
        upload(api, point, **{kind: data}).raise_for_status()
    assert periods(api, point)[0]["usable_s"] == 28800 - 1200


def test_newer_weather_corrects_older(api, point):
    upload(api, point, levels=LEVELS, weather=WEATHER)
    assert periods(api, point)[0]["left_out_s"]["wind"] == 600
    upload(api, point, {"unit": "wind_speed=km/h"}, weather=WEATHER).raise_for_status()
    assert periods(api, point)[0]["left_out_s"]["wind"] == 0


def test_the_first_log_keeps_its_time_unless_replaced(api, point):
    quiet, loud = (
        table("time,LAeq", [40] * 8, 3600),
        table("time,LAeq", [50] * 4, 3600, NIGHT + timedelta(hours=2)),
    )
    upload(api, point, levels=quiet)
    answer = upload(api, point, levels=loud)
    assert (added(answer), periods(api, point)[0]["LAeq"]) == ([0], 40)
    assert "--replace" in answer.json()["warnings"][0]
    assert added(upload(api, point, {"replace": True}, levels=loud)) == [4 * 3600]
    assert periods(api, point)[0]["LAeq"] == 47.4  # 10 lg((10⁴ + 10⁵)/2)


def test_a_live_node_is_not_displaced_unasked(api):
    add_point(api, "fence")
    answer = upload(api, "fence", levels=LEVELS)
    assert answer.status_code == 409
    assert "add another point" in answer.text
    assert "give --replace" in answer.text
    upload(api, "fence", {"replace": True}, levels=LEVELS).raise_for_status()
    nodes = sorted(each["node"][:4] for each in api.get("/points/fence/deployments").json())
    assert nodes == ["fenc", "fenc", "log-"]


def test_a_bad_or_large_upload_stores_nothing(api, point, monkeypatch):
    answer = upload(api, point, levels=LEVELS, weather=WEATHER.replace(b"01-16", b"02-30"))
    assert (answer.status_code, "02-30" in answer.text) == (422, True)
    assert api.post(f"/points/{point}/imports").status_code == 422
    monkeypatch.setattr(exchange, "MAX_UPLOAD_BYTES", 1000)
    assert upload(api, point, levels=LEVELS).status_code == 413
    assert api.get("/nodes").json() == []


@pytest.mark.parametrize("name", ["levels.csv", "levels.xlsx"])
def test_exported_rows_give_the_same_verdict(api, services, point, files, tmp_path, name):
    data = ("--point", point, "--data", services.config.data)
    assert run("import", *files, *data)["logs"][0]["rows"] == 640
    run("export", "--levels", tmp_path / name, "--step", 0, "--lang", "ru", *data)
    assert_same(assessed(tmp_path / name), assessed(*files))


def test_one_period_is_exported_only_as_measured_and_for_one_date(api, point):
    upload(api, point, levels=table("time,LAeq", [40] * 600, 60))
    night = {"first": "2026-01-15", "period": "night", "step": 0}
    rows = api.get(f"/points/{point}/export/levels", params=night).text.split("\r\n\r\n")[0].splitlines()
    assert (len(rows), rows[-1][:19]) == (1 + 480, "2026-01-16 06:59:00")
    for change in ({"step": 60}, {"last": "2026-01-16"}):
        assert api.get(f"/points/{point}/export/levels", params=night | change).status_code == 422


def test_exported_levels_are_energy_means_and_state_their_basis(api, point):
    upload(api, point, levels=table("time,LAeq", [40, 80] * 60, 30))
    answer = api.get(f"/points/{point}/export/levels", params={"step": 3600, "lang": "ru"})
    header, row, _, *notes = answer.content.decode("utf-8-sig").splitlines()
    assert header.startswith("time;utc_offset_h;duration_s;LAeq;usable_s")
    assert row.startswith("2026-01-15 23:00:00;3;3600;76,99;3600")  # 10 lg((10⁴ + 10⁸)/2)
    assert "энергетическое среднее" in "".join(notes)


def test_exported_percentiles_are_of_the_whole_period(api, point):
    upload(api, point, levels=table("time,LAeq", [30] * 120 + [50] * 360, 60))
    answer = api.get(f"/points/{point}/export/verdicts", params={"format": "xlsx", "percentiles": True})
    header, row, *notes = openpyxl.load_workbook(io.BytesIO(answer.content)).active.values
    night = dict(zip(header, row, strict=True))
    # The mean of the hourly L90 would be 45.
    assert [night[key] for key in ("Verdict", "L90, dBA", "Basis of percentiles, s")] == ["exceeded", 30, 60]
    assert "distribution of the whole period" in notes[-1][0]


def test_a_point_with_no_data_exports_a_header(api, point):
    for what in ("levels", "verdicts"):
        assert api.get(f"/points/{point}/export/{what}").raise_for_status().text.splitlines()[1] == ""
