"""An inspector checks a night, and the instrument that measured it."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from tests.server.helpers import add_point, send
from tests.web.steps import downloaded, press
from tishina.series import Series
from tishina.signing.chain import Signer
from tishina_cli.main import main
from tishina_server import web

NIGHT_MS = 1_768_507_200_000  # 2026-01-15 23:00 in Moscow
NIGHT = "/#/points/fence?date=2026-01-15&period=night"


def hear(server, columns):
    """Send ten-minute rows that start five minutes before the night and end five after it."""
    rows = {name: np.broadcast_to(values, 49).astype(float) for name, values in columns.items()}
    series = Series.regular(NIGHT_MS - 300_000, rows, step_ms=600_000)
    send(server.services, "fence-node", series, signer=Signer("fence-node"))


def test_the_evidence_and_the_command_give_the_servers_verdict(page, api, server, tmp_path, monkeypatch):
    add_point(api)
    api.patch("/points/fence", json={"terms": {"constant": True, "tonal": True, "min_coverage": 0.6}})
    storm = np.arange(49) // 10 == 1
    hear(server, {"LAeq": 38 + 20 * storm, "octave_125": 58, "wind_speed": 1 + 11 * storm, "raining": 0})
    span = {"start": "2026-01-16T04:01:10+03:00", "end": "2026-01-16T04:20:00+03:00"}
    api.post("/points/fence/exclusions", json={**span, "reason": "alarm"}).raise_for_status()
    for day, reading_db in ((10, 94), (20, 93)):
        check = {"time": f"2026-01-{day}T12:00Z", "reference_db": 94, "reading_db": reading_db}
        api.post("/nodes/fence-node/calibrations", json=check).raise_for_status()

    page.goto(NIGHT)
    expect(page.get_by_text("The noise is constant · The noise is tonal")).to_be_visible()
    press(page, "Check it yourself")
    _, *arguments = page.locator(".command").inner_text().split()
    downloaded(page, page.get_by_role("button", name="Download the evidence"), tmp_path)
    checker = downloaded(page, page.get_by_role("link", name="Download the checker"), tmp_path)
    assert checker.read_bytes() == (Path(web.__file__).parent / "static/checker.html").read_bytes()
    monkeypatch.chdir(tmp_path)
    report = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    assert (report["intact"], report["problems"]) == (True, [])
    (own,) = (period for period in report["periods"] if period["period"] == "night")

    served = api.get("/points/fence/verdicts/2026-01-15/night").json()
    # Half of the 1 dB of drift is added, and the octave alone is over its limit.
    assert (own["LAeq"], own["verdict"]) == (pytest.approx(38.5), "exceeded")
    assert (own["left_out_s"]["wind"], own["left_out_s"]["excluded"]) == (6000, 1130)
    for key in ("LAeq", "limit", "usable_s", "left_out_s", "excesses", "verdict", "reasons", "warnings"):
        assert own[key] == served[key], key
    printed = CliRunner().invoke(main, arguments).stdout
    assert "exceeded" in printed and "overdue" not in printed and "full power" not in printed.lower()

    page.keyboard.press("Escape")
    press(page, "Export")
    page.locator("[name=kind]").select_option("Evidence for tishina verify (ZIP)")
    week = downloaded(page, page.get_by_role("button", name="Download", exact=True), tmp_path)
    periods = json.loads(CliRunner().invoke(main, ["verify", str(week), "--json"]).stdout)["periods"]
    assert {period["date"] for period in periods} == {"2026-01-15", "2026-01-16"}


def test_a_level_that_meets_its_limit_is_not_shown_as_over_it(page, api, server):
    add_point(api)
    hear(server, {"LAeq": np.resize([45.4, 45.5], 49)})
    page.goto(NIGHT)
    expect(page.locator(".verdict .figure").first).to_have_text("45.45 / 45 dBA")


def test_an_excess_is_red_in_the_calendar_though_the_weather_is_unknown(page, api, server):
    add_point(api)
    hear(server, {"LAeq": 50})
    page.goto(NIGHT)
    expect(page.get_by_role("button", name="15/01/2026, Night: Exceeded, provisional")).to_have_class("bad")


def test_a_calibration_check_has_one_time_on_every_page(page, api):
    add_point(api, timezone="Asia/Kamchatka")
    check = {"time": "2026-01-15T00:00Z", "reference_db": 94, "reading_db": 94}
    api.post("/nodes/fence-node/calibrations", json=check).raise_for_status()
    for address, heading in (("nodes", "Nodes"), ("nodes/fence-node", "fence-node")):
        page.goto(f"/#/{address}")
        expect(page.locator("h1")).to_contain_text(heading)
        expect(page.get_by_role("cell", name="15/01/2026, 12:00")).to_be_visible()


def test_a_finger_marks_a_span_and_its_buttons_come_into_view(page, api, server):
    add_point(api)
    hear(server, {"LAeq": 50})
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(NIGHT)
    expect(page.locator(".verdict").get_by_role("link", name="fence-node")).to_be_attached()
    box, screen = page.locator(".u-over").first.bounding_box(), page.context.new_cdp_session(page)
    for kind, *offsets in (("touchStart", 50), ("touchMove", 90), ("touchMove", 130), ("touchEnd",)):
        fingers = [{"x": box["x"] + offset, "y": box["y"] + 20} for offset in offsets]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(page.get_by_role("button", name="Zoom in")).to_be_in_viewport()
