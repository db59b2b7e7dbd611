import json
import re
import signal
import uuid
from datetime import date, timedelta

import httpx
import pytest

from tests.patience import HANG_S
from tests.services import PATIENT_TISHINA, Process, run_tishina, shared, wait_for

both_ways = pytest.mark.parametrize("outside", [False, True], ids=["embedded", "mosquitto-influxdb"])


def replayed(request, outside, *arguments):
    """Return the night that the demo gives for a recording."""
    options = ["--start", "2026-01-15T23:00:00+03:00", "--port", 0, "--once", "--json"]
    if outside:
        options += ["--broker", request.getfixturevalue("mosquitto").url]
        options += ["--store", request.getfixturevalue("influxdb").url(f"demo{uuid.uuid4().hex}")]
    done = run_tishina("demo", *arguments, *options)
    assert done.returncode == 0, done.stderr
    (night,) = json.loads(done.stdout)["points"][0]["periods"]
    assert (night["date"], night["period"]) == ("2026-01-15", "night")
    assert (night["changed"], night["notices"]) == (False, [])
    assert [origin["signed"] for origin in night["origins"]] == [True]
    return night


def test_a_certified_meters_recording_ends_as_its_own_level(request):
    # The XL2's report of this pink noise: LAeq 90.3 over 10 s. The file states its full scale.
    night = replayed(request, False, shared("xl2/2026-02-06_SLM_003_Audio_FS128.1dB(PK)_00.wav"))
    assert (night["verdict"], night["usable_s"]) == ("exceeded", 10)
    assert night["LAeq"] == pytest.approx(90.3, abs=0.2)


@both_ways
def test_a_recording_agrees_with_measure(request, outside):
    audio = shared("audio/aircraft.wav")
    measured = json.loads(run_tishina("measure", audio, "--full-scale", 110, "--json").stdout)
    night = replayed(request, outside, audio, "--full-scale", 110)
    assert night["LAeq"] == pytest.approx(measured["LAeq"], abs=0.1)
    assert night["LAmax"] == pytest.approx(measured["LASmax"], abs=0.1)
    assert night["provisional"], "no weather is known"


def test_a_weather_log_leaves_out_the_windy_and_wet_seconds(request, tmp_path):
    weather = tmp_path / "weather.csv"
    rows = [f"2026-01-15 23:00:{s:02},{9 if s < 5 else 1},{0.1 if s >= 20 else 0}" for s in range(30)]
    weather.write_text("\n".join(["time,wind_speed,rain", *rows]))
    night = replayed(request, False, shared("audio/aircraft.wav"), "--full-scale", 110, "--weather", weather)
    assert (night["left_out_s"]["wind"], night["usable_s"], night["left_out_s"]["rain"]) == (5, 15, 7)


def test_the_simulated_plant_tells_its_story_runs_live_and_stops_on_ctrl_c(tmp_path):
    command = [*PATIENT_TISHINA, "demo", "--port", 0, "--data", tmp_path / "data"]
    with Process(command, tmp_path / "demo.log") as demo:
        link = wait_for(lambda: re.search(r"Open (\S+)\n", demo.log.read_text()), what="the link")[1]
        assert "East fence (simulated)" in demo.log.read_text()
        with httpx.Client(base_url=link.partition("/sign-in")[0] + "/api/v1", timeout=HANG_S) as api:
            api.get(link)
            assert api.get("/sites/demo").json()["simulated"]
            periods = api.get("/points/east-fence/verdicts").json()["periods"]
            nights = [night for night in periods if night["period"] == "night"][:7]
            assert [night["verdict"] for night in nights[-3:]] == [
                "insufficient_data",
                "compliant",
                "exceeded",
            ]
            assert not any(period["changed"] for period in periods)
            assert nights[-3]["left_out_s"]["wind"] > 3600 < nights[-3]["left_out_s"]["rain"]

            def heard():
                return api.get("/sites/demo/overview").json()["points"][0]["live"]["time"]

            first = heard()
            wait_for(lambda: heard() > first, what="live levels")
            for kind in ("szz", "load"):
                assert api.get("/projects", params={"kind": kind}).json()
            the_changed_night_is_found_and_verified(api, tmp_path)
            assert_no_false_alarm(api)
        demo.popen.send_signal(signal.SIGINT)
        assert demo.popen.wait(HANG_S) == 0
    assert "Traceback" not in demo.log.read_text()

    again = run_tishina("demo", "--port", 0, "--data", tmp_path / "data", "--once", "--json")
    assert again.returncode == 0, again.stderr
    periods = [period for point in json.loads(again.stdout)["points"] for period in point["periods"]]
    assert [notice for period in periods for notice in period["notices"]] == []


def the_changed_night_is_found_and_verified(api, folder):
    """As the inspector's guide has it."""
    (change,) = (entry for entry in api.get("/sites/demo/history").json()["entries"] if entry["changed"])
    assert (change["point"], change["by"]) == ("south-gate", "plant engineer (simulated)")
    assert (change["before"]["verdict"], change["after"]["verdict"]) == ("exceeded", "compliant")
    assert change["why"]
    assert not change["after"]["provisional"]

    seal = api.get("/sites/demo/seals").json()["seals"][0]["digest"]
    first = date.fromisoformat(change["date"]) - timedelta(6)
    dates = {"first": str(first), "last": str(first + timedelta(7))}  # up to the live node's own seconds
    (folder / "week.zip").write_bytes(api.get("/points/south-gate/evidence", params=dates).content)
    done = run_tishina("verify", folder / "week.zip", "--seal", seal, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["problems"], report["unsigned_s"]) == (0, [], 0)
    assert [period["date"] for period in report["periods"] if period["changed"]] == [change["date"]]


def assert_no_false_alarm(api):
    for node in api.get("/nodes").json():
        signatures = api.get(f"/nodes/{node['id']}/keys").json()
        assert (len(signatures["keys"]), signatures["findings"]) == (1, [])
    assert "integrity" not in {alert["kind"] for alert in api.get("/sites/demo/alerts").json()}
