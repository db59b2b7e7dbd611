"""The record of imports, weather logs beside a sensor, and what release 0.1 imported. Data is simulated."""

import hashlib
from datetime import datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from click.testing import CliRunner

from tests.inputs import INPUTS
from tests.server.helpers import add_point, send
from tests.server.world import opened_api
from tishina.formats.encoding import Upload
from tishina.formats.logs import read_level_log, read_weather_log
from tishina.formats.spool import spooling
from tishina.series import Series
from tishina_cli.main import main
from tishina_server.exchange import importing
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.sites import places

MOSCOW = ZoneInfo("Europe/Moscow")
NIGHT, NIGHT_MS = datetime.fromisoformat("2026-01-15T23:00:00"), 1_768_507_200_000


def table(header, values, step_s=600, after_s=0):
    rows = (f"{NIGHT + timedelta(seconds=after_s + n * step_s)},{value}" for n, value in enumerate(values))
    return "\n".join([header, *rows]).encode()


LEVELS = table("time,LAeq,LASmax", [f"{50 + n % 7 / 10},55" for n in range(480)], 60)
DRY, WET = (table("time,wind_speed,rain", [f"0,{mm}"] * 48) for mm in (0, 1))
TWO_WET_HOURS = table("time,wind_speed,rain", ["0,1"] * 12 + ["0,0"])


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(importing, "spooling", partial(spooling, piece_bytes=4000))


@pytest.fixture
def yard(api):
    api.post("/sites", json={"id": "plant", "name": "plant"}).raise_for_status()
    body = {"id": "yard", "name": "yard", "area": "szz-boundary", "timezone": "Europe/Moscow"}
    api.post("/sites/plant/points", json=body).raise_for_status()
    return "yard"


@pytest.fixture
def fence(api, services):
    """A node that measured 50 dBA all night, and whose sensor saw a dry calm for the first hour."""
    node = add_point(api)
    send(services, node, Series.regular(NIGHT_MS, {"LAeq": np.full(48, 50.0)}, step_ms=600_000))
    calm = {"wind_speed": np.zeros(6), "raining": np.zeros(6)}
    send(services, node, Series.regular(NIGHT_MS, calm, step_ms=600_000), "weather")
    return "fence"


def upload(api, point, params=None, **files):
    files = {kind: (f"{kind} ночь.csv", data) for kind, data in files.items()}
    return api.post(f"/points/{point}/imports", files=files, params=params)


def night(api, point):
    return api.get(f"/points/{point}/verdicts/2026-01-15/night").raise_for_status().json()


def imports(api, point):
    return api.get(f"/points/{point}/imports").raise_for_status().json()


def tishina(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_a_file_is_on_record_and_a_viewer_gets_it_back_after_a_restore(api, services, yard, tmp_path):
    original = LEVELS + b"\n# " + np.random.default_rng(1).bytes(100_000).hex().encode()  # several chunks
    upload(api, yard, levels=original).raise_for_status()
    (file,) = imports(api, yard)
    assert {key: file[key] for key in ("name", "sha256", "size", "by", "start", "end", "in_force")} == {
        "name": "levels ночь.csv",
        "sha256": hashlib.sha256(original).hexdigest(),
        "size": len(original),
        "by": "admin-token",
        "start": "2026-01-15T23:00:00+03:00",
        "end": "2026-01-16T07:00:00+03:00",
        "in_force": True,
    }
    assert [each["sha256"] for each in night(api, yard)["origins"][0]["files"]] == [file["sha256"]]
    upload(api, yard, levels=original).raise_for_status()
    assert imports(api, yard) == [file]

    tishina("backup", tmp_path / "backup.zip", "--data", services.config.data)
    tishina("restore", tmp_path / "backup.zip", "--data", tmp_path / "restored")
    with opened_api(tmp_path / "restored") as (restored, _):
        token = restored.post("/tokens", json={"name": "v", "role": "viewer", "sites": ["plant"]}).json()[
            "token"
        ]
        path = f"/points/{yard}/imports/{file['id']}/file"
        answer = restored.get(path, headers={"Authorization": f"Bearer {token}"})
    assert (answer.content, answer.headers["Content-Type"]) == (original, "application/octet-stream")
    assert answer.headers["Content-Disposition"].endswith("levels%20%D0%BD%D0%BE%D1%87%D1%8C.csv")


def test_the_command_that_replaces_a_nodes_seconds_leaves_a_trace(api, services, fence, tmp_path):
    (tmp_path / "quiet.csv").write_bytes(table("time,LAeq", [41] * 48))
    data = ("--point", fence, "--data", services.config.data)
    tishina("import", tmp_path / "quiet.csv", "--replace", "--why", "a better meter", *data)
    verdict, (file,) = night(api, fence), imports(api, fence)
    (change,) = verdict["history"]
    assert (verdict["verdict"], verdict["provisional"], verdict["changed"]) == ("compliant", True, True)
    assert (change["verdict"], change["why"], change["by"]) == ("exceeded", "a better meter", file["by"])
    assert "tishina import" in file["by"]


def test_the_stored_verdict_of_a_flat_log_warns_and_counts_it(api, yard):
    upload(api, yard, levels=(INPUTS / "dead-mic-jitter.csv").read_bytes()).raise_for_status()
    verdict = api.get(f"/points/{yard}/verdicts/2026-07-14/night").json()
    assert verdict["usable_s"] == 3 * 3600
    assert sum("The level is flat in 23:00–02:00" in warning for warning in verdict["warnings"]) == 1


def test_a_verdict_says_that_its_log_was_read_with_warnings(api, services, yard, tmp_path):
    (path := tmp_path / "night.csv").write_bytes(LEVELS + b"\n2034-01-16 03:00:00,80,90")
    tishina("import", path, "--point", yard, "--data", services.config.data)
    assert "The log night.csv was read with warnings" in " ".join(night(api, yard)["warnings"])
    (file,) = imports(api, yard)
    assert file["warnings"][0].startswith('night.csv: row 482, column "time": "2034-01-16')


def test_a_bad_last_row_leaves_nothing(api, yard):
    answer = upload(api, yard, levels=LEVELS + b"\n2026-02-30 07:00:00,50.1,55")
    assert (answer.status_code, "row 482" in answer.text) == (422, True)
    assert api.get("/nodes").json() == imports(api, yard) == []


def test_the_sensor_wins_unless_a_person_overrides_it_with_a_reason(api, services, fence):
    def rain_s():
        return night(api, fence)["left_out_s"]["rain"]

    (warning,) = upload(api, fence, weather=TWO_WET_HOURS).json()["warnings"]
    assert "for 3600 s, first at 2026-01-15 23:00:00. The sensor counts" in warning
    assert rain_s() == 3600  # the second hour, for which the sensor has no reading
    assert len(services.store.seconds("fence-node", "weather", ALL_TIME)) == 6

    override = {"override_sensor": True, "why": "the gauge was blocked"}
    assert upload(api, fence, override | {"why": " "}, weather=TWO_WET_HOURS).status_code == 422
    assert upload(api, fence, override, levels=LEVELS).status_code == 422
    (warning,) = upload(api, fence, override, weather=TWO_WET_HOURS).json()["warnings"]
    assert "The log counts" in warning
    assert rain_s() == 7200
    assert any("the gauge was blocked" in reason for reason in night(api, fence)["reasons"])
    assert imports(api, fence)[0]["override"] == {"by": "admin-token", "why": "the gauge was blocked"}

    upload(api, fence, weather=TWO_WET_HOURS).raise_for_status()
    assert (rain_s(), imports(api, fence)[0]["override"]) == (3600, None)


def test_an_override_holds_only_for_its_own_file(api, fence):
    upload(api, fence, weather=WET).raise_for_status()
    short = table("time,wind_speed,rain", ["0,1"] * 2)  # the last reading holds for two steps
    upload(api, fence, {"override_sensor": True, "why": "blocked"}, weather=short).raise_for_status()
    # It is cut where the earlier log has its next reading, so 40 of the sensor's 60 minutes stay.
    assert night(api, fence)["usable_s"] == 2400


def test_a_withdrawn_weather_log_stays_on_record_and_the_one_under_it_counts(api, yard):
    upload(api, yard, levels=LEVELS, weather=DRY).raise_for_status()
    assert "replaces" in upload(api, yard, weather=WET).json()["warnings"][-1]
    assert night(api, yard)["usable_s"] == 0
    wet, _, levels = imports(api, yard)
    assert api.delete(f"/points/{yard}/imports/{levels['id']}").status_code == 422
    api.delete(f"/points/{yard}/imports/{wet['id']}").raise_for_status()
    assert [file["in_force"] for file in imports(api, yard)] == [False, True, True]
    assert (night(api, yard)["usable_s"], night(api, yard)["weather_unknown_s"]) == (28800, 0)


def test_an_earlier_log_shows_through_the_gaps_of_a_later_one(api, yard):
    upload(api, yard, levels=LEVELS, weather=WET).raise_for_status()
    rows = DRY.split(b"\n")
    upload(api, yard, weather=b"\n".join(rows[:13] + rows[25:])).raise_for_status()
    assert (
        night(api, yard)["left_out_s"]["rain"] == 7200 - 600
    )  # the reading before the gap holds a step more


def test_what_release_0_1_imported_still_counts_and_is_known_as_a_repeat(api, services, yard):
    levels = read_level_log(Upload("l", LEVELS), MOSCOW).series
    # The ids and rows that release 0.1 made.
    content = [levels.start_ms, levels.duration_ms, levels.flags]
    content += [part for name in ("LASmax", "LAeq") for part in (name.encode(), levels.columns[name])]
    node = "log-" + hashlib.sha256(b"yard" + b"".join(map(bytes, content))).hexdigest()[:16]
    mast = f"weather-log-{hashlib.sha256(b'yard').hexdigest()[:16]}-0001"
    services.store.add_seconds(node, "noise", levels)
    services.store.add_seconds(mast, "weather", read_weather_log(Upload("w", TWO_WET_HOURS), MOSCOW).series)
    with services.sessions.begin() as db:
        for name in (node, mast):
            places.add_node(db, "plant", name)
        places.deploy(db, yard, node, *levels.span, windscreen=True, weather_node_id=mast)
    before = night(api, yard), api.get("/nodes").json()
    assert (before[0]["left_out_s"]["rain"], before[0]["origins"][0]["files"]) == (7200, [])

    answer = upload(api, yard, levels=LEVELS, weather=TWO_WET_HOURS).json()
    assert [log["added_s"] for log in answer["logs"]] == [0, 0]
    assert ["level is flat" in warning for warning in answer["warnings"]] == [True]  # 50.0 to 50.6 all night
    assert (night(api, yard), api.get("/nodes").json()) == before
    api.delete(f"/points/{yard}/imports/{imports(api, yard)[0]['id']}").raise_for_status()
    assert night(api, yard)["left_out_s"]["rain"] == 0


def test_a_verdict_names_who_uploaded_a_looser_limit(api, fence):
    loose = 'name = "loose"\nextends = "ru-2007"\n[spectra."45/60"]\nLAeq = 55'
    described = api.post("/sites/plant/rule-sets", content=loose).raise_for_status().json()
    assert {(each["value"], each["shipped"]) for each in described["own_figures"]} == {("55", "45")}
    api.patch(f"/points/{fence}", json={"rules": "loose"}).raise_for_status()
    verdict = night(api, fence)
    (warning,) = [text for text in verdict["warnings"] if "rule set loose, uploaded by admin-token" in text]
    assert "55 (ru-2007 has 45)" in warning
    assert (verdict["verdict"], verdict["unconfirmed"]) == ("compliant", ["the LAeq limit"])
