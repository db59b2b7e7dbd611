"""The preview of an import, a site's formats, and the record of how a file was read. Data is simulated."""

import gzip
import io
import json
import math
import tomllib
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from click.testing import CliRunner
from sqlalchemy import select

from tests.inputs import INPUTS
from tests.inputs.unknown_meter import HEADINGS, NIGHT_LAEQ_DB, unknown_log
from tests.server.helpers import add_point
from tests.server.world import opened_api
from tishina.formats.spool import spooling
from tishina_cli.main import main
from tishina_server.exchange import previewing
from tishina_server.registry.tables import Base
from tishina_server.store.inspection import held_names

FORMAT = {
    "name": "Анализатор",
    "kind": "noise",
    "time_marks": "end",
    "columns": {"time": "Момент", "LAeq": "Канал 1", "LASmax": "Канал 2"},
}
FORMATS, NIGHT_S = "/sites/plant/log-formats", 1_768_507_200


@pytest.fixture(autouse=True)
def _point(api):
    add_point(api)
    api.delete("/deployments/1").raise_for_status()


def send(api, route, data, log_format=None, field="levels", **params):
    files = {
        field: ("ночь.csv", data),
        **({"formats": json.dumps(log_format).encode()} if log_format else {}),
    }
    return api.post(f"/points/fence/{route}", files=files, params=params)


def preview(api, *arguments, **more):
    (log,) = send(api, "imports/preview", *arguments, **more).raise_for_status().json()["logs"]
    return log


def tishina(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def test_a_refused_file_is_shown_then_charted_and_nothing_is_stored(api, services, monkeypatch):
    def registry():
        with services.sessions() as db:
            return [db.execute(select(table)).all() for table in Base.metadata.sorted_tables]

    monkeypatch.setattr(previewing, "spooling", partial(spooling, piece_bytes=1000))
    monkeypatch.setattr(previewing, "_BINS", 4)
    before, stored = registry(), held_names(services.config)
    log = preview(api, unknown_log())
    (table,) = log["tables"]
    assert tuple(column["heading"] for column in table["columns"]) == HEADINGS
    assert table["rows"][0] == ["1", "15.01.2026 23:01:00", "40,0", "44,0", "4,9"]
    assert "ночь.csv" in log["problem"] and log["chart"] is None

    # A minute late, each loud hour shares one row with a quiet one. The file's pieces end inside the hours.
    log = preview(api, unknown_log(), {**FORMAT, "time_marks": "start", "timezone": "UTC+3"})
    assert [column["name"] for column in log["tables"][0]["columns"]] == [
        None,
        "time",
        "LAeq",
        "LASmax",
        None,
    ]
    assert (log["problem"], log["whole"], log["chart"]["rows"]) == (None, True, 480)
    assert 'LAeq = "Канал 1"' in log["read_as"][0]
    chart = log["chart"]
    assert (chart["step"], chart["time"]) == (7200, [NIGHT_S + 7200 * n for n in range(5)])
    expected = [40, 10 * math.log10((61e4 + 59e6) / 120), 10 * math.log10((119e4 + 1e6) / 120), 40, 40]
    assert chart["columns"]["LAeq"] == pytest.approx(expected, abs=0.001)
    assert chart["columns"]["LAmax"] == [44, 66, 66, 44, 44]
    assert registry() == before
    assert held_names(services.config) == stored


def test_the_weather_is_charted_in_our_units(api):
    text = b"time,V,rain\n2026-01-15 23:00,18,0\n2026-01-15 23:30,36,2\n2026-01-16 00:00,0,0"
    correction = {"kind": "weather", "columns": {"wind_speed": "V"}, "units": {"wind_speed": "km/h"}}
    log = preview(api, text, correction, field="weather")
    values = log["chart"]["columns"]
    assert set(zip(values["wind_speed"], values["rain_mm_h"], values["raining"], strict=True)) == {
        (5, 0, 0),
        (10, 4, 1),
        (0, 0, 0),
    }
    assert log["tables"][0]["columns"][1]["unit"] == "km/h"
    assert {"mm", "mm-total"} <= set(log["units"]["rain"])


def test_vibration_has_a_format_of_its_own(api):
    text = b"time,V\n2026-01-15 23:00:00,60\n2026-01-15 23:00:01,80"
    correction = {"kind": "vibration", "columns": {"z_Wm": "V"}, "units": {"acceleration": "dB"}}
    log = preview(api, text, correction, field="vibration")
    assert log["chart"]["columns"]["z_Wm"] == [0.001, 0.01]  # 60 and 80 dB re 1 µm/s²
    files = {"levels": unknown_log(), "vibration": text}.items()
    formats = [("formats", json.dumps(each).encode()) for each in (FORMAT, correction)]
    outcome = api.post("/points/fence/imports", files=[*files, *formats]).raise_for_status().json()
    assert [(file["kind"], file["time_marks"]) for file in outcome["files"]] == [
        ("noise", "end"),
        ("vibration", "start"),
    ]


@pytest.mark.parametrize(
    ("encoding", "packed"), [("cp1251", bytes), ("utf-16", bytes), ("utf-8", gzip.compress)]
)
def test_only_the_start_of_a_long_file_is_read(api, monkeypatch, encoding, packed):
    monkeypatch.setattr(previewing, "MOST_BYTES", 4001)
    log = preview(api, packed(unknown_log().decode("cp1251").encode(encoding)), FORMAT)
    assert (log["whole"], log["problem"]) == (False, None)
    assert 40 < log["chart"]["rows"] < 120 and set(log["chart"]["columns"]["LAeq"]) == {40}


def test_an_archive_counts_by_what_it_holds(api, monkeypatch):
    monkeypatch.setattr(previewing, "MOST_BYTES", len(unknown_log()) - 1)
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("night.csv", unknown_log())
    log = preview(api, data.getvalue(), FORMAT)
    assert (log["whole"], log["chart"], len(log["tables"])) == (False, None, 1)
    assert "damaged .gz" in preview(api, gzip.compress(unknown_log())[:-100], FORMAT)["problem"]


def test_only_what_a_format_can_do_is_offered(api):
    files = [("levels", (path.name, path.read_bytes())) for path in sorted(INPUTS.glob("*_Rpt_Report.txt"))]
    (log,) = api.post("/points/fence/imports/preview", files=files).json()["logs"]
    assert [("RTA" in table["file"], table["correctable"]) for table in log["tables"]] == [
        (False, True),
        (True, False),
    ]
    assert "LAeq" in log["names"] and not {"wind_speed", "raining", "flags"} & set(log["names"])


def test_the_bands_that_are_still_unnamed_are_told_of(api):
    data = "time;LAeq;Ф 63;Ф 63 max;Ф 31,5;Ф 1к\n2026-01-15 23:00;40;1;2;3;4\n2026-01-15 23:10;41;1;2;3;4"
    columns = {"octave_63": "Ф 63"}
    (warning,) = preview(api, data.encode(), {"kind": "noise", "columns": columns})["warnings"]
    assert 'bands: "Ф 31,5", "Ф 1к"; give --column octave_31.5=5' in warning
    columns |= {"octave_31.5": "Ф 31,5", "octave_1000": "Ф 1к"}
    assert preview(api, data.encode(), {"kind": "noise", "columns": columns})["warnings"] == []


def test_the_record_has_the_time_that_the_preview_showed(api):
    with ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("night.csv", "time,LAeq\n2026-01-15 23:00,40\n2026-01-15 23:10,41")
        archive.writestr("background.csv", "time,LAeq\n2026-01-14 23:00,30\n2026-01-14 23:10,31")
    shown = preview(api, data.getvalue())["chart"]
    send(api, "imports", data.getvalue()).raise_for_status()
    (record,) = api.get("/points/fence/imports").json()
    assert record["start"] == shown["start"] == "2026-01-15T23:00:00+03:00"


def test_sheets_with_the_same_headings_are_shown_once(api, monkeypatch):
    book = (INPUTS / "norsonic-two-profiles.xlsx").read_bytes()
    log = preview(api, book)
    assert max(table["alike"] for table in log["tables"]) == 1
    one = preview(api, book, {"kind": "noise", "sheet": log["tables"][0]["sheet"]})
    assert (one["sheets"], len(one["tables"])) == (log["sheets"], 1)
    assert one["chart"]["rows"] < log["chart"]["rows"]
    monkeypatch.setattr(previewing, "MOST_BYTES", 1000)
    long = preview(api, book)
    assert (long["whole"], long["chart"], len(long["tables"])) == (False, None, len(log["tables"]))


def test_a_format_is_saved_offered_used_and_kept_in_a_backup(api, services, tmp_path):
    number = api.post(FORMATS, json=FORMAT).raise_for_status().json()["id"]
    assert api.post(FORMATS, json=FORMAT).status_code == 409
    for wrong in (
        {"name": None},
        {"first_date": "2026-01-15"},
        {"timezone": "Mars"},
        {"columns": {"LAeq": 3}},
    ):
        assert api.put(f"{FORMATS}/{number}", json=FORMAT | wrong).status_code == 422
    assert api.get("/audit").json()[0]["text"] == "Saved a format of logs"
    assert preview(api, unknown_log((3, 2, 1)))["formats"] == [number]
    assert preview(api, unknown_log((0, 1, 2)))["formats"] == []
    misfit = 'does not fit the format "Анализатор": there is no column "Канал 2"'
    assert misfit in preview(api, unknown_log((0, 1, 2)), saved_format=number)["problem"]
    assert misfit in send(api, "imports", unknown_log((0, 1, 2)), saved_format=number).json()["detail"]

    api.post("/sites", json={"id": "other", "name": "other"}).raise_for_status()
    foreign = api.post("/sites/other/log-formats", json=FORMAT).json()["id"]
    assert send(api, "imports", unknown_log(), saved_format=foreign).status_code == 404
    api.delete("/sites/other").raise_for_status()

    outcome = send(api, "imports", unknown_log(), saved_format=number).raise_for_status().json()
    assert [(file["file"], file["time_marks"]) for file in outcome["files"]] == [("ночь.csv", "end")]
    night = api.get("/points/fence/verdicts/2026-01-15/night").json()
    assert night["LAeq"] == pytest.approx(NIGHT_LAEQ_DB, abs=0.05)

    api.put(f"{FORMATS}/{number}", json=FORMAT | {"timezone": "UTC"}).raise_for_status()
    tishina("backup", tmp_path / "backup.zip", "--data", services.config.data)
    tishina("restore", tmp_path / "backup.zip", "--data", tmp_path / "restored")
    api.delete(f"{FORMATS}/{number}").raise_for_status()
    assert api.get(FORMATS).json() == []
    (record,) = api.get("/points/fence/imports").json()
    assert record["read_as"] == outcome["read_as"]
    assert tomllib.loads(record["format"])["columns"] == FORMAT["columns"]
    with opened_api(tmp_path / "restored") as (restored, _):
        file = restored.get(f"{FORMATS}/{number}/file").text
        assert tomllib.loads(file) == {"version": 1, **FORMAT, "timezone": "UTC"}


def test_the_record_has_the_format_that_reads_the_original_again(api, services, tmp_path):
    log, again = tmp_path / "ночь.csv", tmp_path / "again.toml"
    log.write_bytes(unknown_log(headings=("№", "Момент", "Канал", "Канал", "Батарея")))
    command = ["import", log, "--point", "fence", "--data", services.config.data, "--json"]
    columns = ["--column", "time=2", "--column", "LAeq=3", "--column", "LASmax=4", "--ignore-column", "5"]
    first = tishina(*command, *columns, "--log-timezone", "UTC+2", "--time-marks", "end", "--drop-flat")
    assert "ночь.csv: read as sound levels" in first.stderr
    (record,) = api.get("/points/fence/imports", params={"lang": "ru"}).json()
    assert record["read_as"][0].startswith("ночь.csv: ") and "её конец" in record["read_as"][0]

    again.write_text(record["format"], "utf-8")
    once, twice = (json.loads(done.stdout) for done in (first, tishina(*command, "--format", again)))
    assert twice["files"] == once["files"]
    assert (once["logs"][0]["added_s"], twice["logs"][0]["added_s"]) == (8 * 3600, 0)
    assert not any("another log" in warning for warning in twice["warnings"])  # so its rows are the same

    rain = b"time,wind_speed,rain\n2026-01-15 23:00,1,0\n2026-01-16 00:00,1,0"
    send(api, "imports", rain, field="weather").raise_for_status()
    assert api.get("/points/fence/imports").json()[0]["format"] is None
    ended = send(api, "imports", rain, field="weather", weather_time_marks="end").json()
    assert ended["logs"][0]["start"] == "2026-01-15T22:00:00+03:00"
