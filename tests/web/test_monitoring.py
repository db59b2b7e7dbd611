"""The pages of sites, points, nodes and control, used as an engineer and an inspector would."""

import math
from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.patience import HANG_S
from tests.server.helpers import add_point
from tests.services import pdf_text
from tests.web.steps import HOSTILE, assert_fits_a_phone, press, submit


def night_log(folder):
    """A night at 40 dBA with an hour at 60 from 02:00, as a Russian Excel saves it, and its weather."""
    times = [datetime.fromisoformat("2026-01-15T23:00") + timedelta(minutes=n) for n in range(480)]
    levels, weather = folder / "шум ночь.csv", folder / "погода.csv"
    rows = [f"{t:%d.%m.%Y %H:%M};{'60,0;60,0' if t.hour == 2 else '40,0;42,0'}" for t in times]
    levels.write_text("\n".join(["Время;LAeq;LASmax", *rows]), encoding="cp1251")
    weather.write_text("\n".join(["time,wind_speed,rain", *(f"{t.isoformat()},1,0" for t in times)]))
    return levels, weather


def test_an_engineer_goes_from_an_empty_server_to_an_issued_protocol(page, tmp_path):
    page.get_by_role("link", name="Set up a site").click()
    press(page, "Add a site")
    submit(page, "Save", name="Завод", id="plant")
    press(page, "Add a point")
    submit(
        page, "Save", name=HOSTILE, id="fence", timezone="Europe/Moscow", latitude="55,4", longitude="37,9"
    )
    page.get_by_role("link", name=HOSTILE).click()
    page.locator("main").get_by_role("link", name="Upload a log").click()

    levels, weather = night_log(tmp_path)
    page.get_by_label("Sound level logs").set_input_files(levels)
    page.get_by_label("Weather logs").set_input_files(weather)
    press(page, "Upload")
    page.get_by_role("link", name="See the verdicts").click()
    verdict = page.locator(".verdict")
    whole = f"{10 * math.log10((7e4 + 1e6) / 8):.1f}"
    expect(verdict).to_contain_text("Night 15/01/2026 Exceeded")
    expect(verdict.locator(".figure").first).to_contain_text(whole)

    # The chart runs from 22:30 to 07:30, and the drag from 01:45 to 03:15.
    chart = page.locator(".u-over").first.bounding_box()
    page.mouse.move(chart["x"] + chart["width"] * 3.25 / 9, chart["y"] + 50)
    page.mouse.down()
    page.mouse.move(chart["x"] + chart["width"] * 4.75 / 9, chart["y"] + 50)
    page.mouse.up()
    page.locator(".selection").get_by_role("button", name="Exclude").click()
    assert page.locator("[name=start]").input_value().startswith("2026-01-16T01:4")
    submit(page, "Exclude", reason="Signals and alarms", by="shift engineer", note="a car alarm")
    expect(verdict).to_contain_text("Compliant")
    expect(verdict.locator(".figure").first).to_contain_text("40.0")
    expect(verdict).to_contain_text(f"With the excluded timeLAeq {whole}")

    page.get_by_role("link", name="Protocol", exact=True).click()
    page.get_by_label("Measured by").fill("shift engineer")
    press(page, "Issue the protocol")
    submit(page, "Issue")
    address = page.get_by_role("link", name="PDF en").get_attribute("href")
    protocol = pdf_text(page.request.get(f"/{address}", timeout=HANG_S * 1000).body())
    for words in ("-001", "Цех №2", "shift engineer", "a car alarm", "40.0", whole):
        assert words in protocol

    page.goto("/#/points/fence")
    press(page, "Undo")
    submit(page, "Undo")
    expect(verdict).to_contain_text("Exceeded")
    expect(page.get_by_text("Undone by")).to_be_visible()


def test_the_chart_zooms_from_a_year_to_seconds(page, api, tmp_path):
    add_point(api)
    api.delete("/deployments/1").raise_for_status()
    api.post(
        "/points/fence/imports", files={"levels": night_log(tmp_path)[0].read_bytes()}
    ).raise_for_status()
    page.goto("/#/points/fence")
    expect(page.get_by_text("step 60 s")).to_be_visible()
    press(page, "Year")
    expect(page.get_by_text("step 24.0 h")).to_be_visible()
    page.get_by_role("button", name="15/01/2026, Night").click()
    page.get_by_role("button", name="16/01/2026, 02:00:00").click()
    expect(page.get_by_text("16/01/2026, 01:58:00 – 16/01/2026, 03:02:00")).to_be_visible()
    press(page, "Closer")
    expect(page.get_by_text("step 1 s")).to_be_visible()
    expect(page.get_by_text("LAeq60.0 dBA")).to_be_visible()


def test_a_node_is_enrolled_deployed_and_checked(page, api):
    add_point(api)
    api.patch("/deployments/1", json={"end": "2026-01-01T00:00:00Z"}).raise_for_status()
    page.goto("/#/nodes")
    press(page, "Enrol a node")
    submit(page, "Save", id="pi-1")
    expect(page.get_by_role("dialog")).to_contain_text('node = "pi-1"')
    page.keyboard.press("Escape")
    page.get_by_role("link", name="pi-1").click()
    press(page, "Put at a point")
    submit(page, "Save", start="2026-02-01T12:00")
    expect(page.get_by_role("link", name="fence")).to_be_visible()
    press(page, "Record a check")
    submit(page, "Save", time="2026-02-01T12:05", reading_db="93,8")
    expect(page.get_by_role("cell", name="93.80").first).to_be_visible()

    page.get_by_role("link", name="Nodes").click()
    expect(page.get_by_role("cell", name="fence, from 01/02/2026, 12:00")).to_be_visible()

    assert api.get("/nodes/pi-1/deployments").json()[0]["start"] == "2026-02-01T09:00:00Z"
    assert api.get("/nodes/pi-1/calibrations").json()[0]["reading_db"] == 93.8


def test_control_takes_an_order_a_mode_and_an_instrument(page, api):
    add_point(api)
    page.goto("/#/control?year=2025")
    expect(page.get_by_role("heading", name="Summer 2025 Overdue")).to_be_visible()
    press(page, "Add an order")
    submit(page, "Save", title=HOSTILE, seasons="Every quarter")
    expect(page.get_by_role("heading", name="Quarter 3 2025")).to_be_visible()
    press(page, "Record a mode")
    submit(page, "Save", start="2025-06-01T00:00", end="2025-07-01T00:00", by="chief engineer")
    expect(page.get_by_role("cell", name="Full power")).to_be_visible()
    press(page, "Add an instrument")
    submit(page, "Save", name="Meter 1", valid_until="2025-03-01")
    expect(page.locator(".badge.bad", has_text="until 01/03/2025")).to_be_visible()
    press(page, "New certificate")
    submit(page, "Save", valid_until="2099-03-01")
    expect(page.locator(".badge.good", has_text="until 01/03/2099")).to_be_visible()
    assert len(api.get("/sites/plant/instruments").json()[0]["verifications"]) == 2
    with page.expect_download() as download:
        press(page, "Yearly report")
    assert HOSTILE in pdf_text(download.value.path().read_bytes())


def test_a_points_terms_survive_its_form(page, api):
    add_point(api, area="living-room")
    terms = {"tonal": True, "min_coverage": 0.57, "judge_by": "loudest_hour", "placement": {"wall_m": 1.5}}
    before = api.patch("/points/fence", json={"terms": terms}).json()
    page.goto("/#/sites")
    press(page, "Edit")
    submit(page, "Save", name="Bedroom")
    expect(page.get_by_role("link", name="Bedroom")).to_be_visible()
    assert api.get("/points/fence").json() == {**before, "name": "Bedroom"}


def test_an_inspector_signs_in_and_can_only_look(page, api):
    add_point(api)
    page.goto("/#/users")
    press(page, "Add a user")
    submit(page, "Save", id="inspector", password="short", name="Inspector", role="Viewer")
    expect(page.get_by_role("alert")).to_contain_text("Password: ")
    submit(page, "Save", password="a long password")
    expect(page.get_by_role("cell", name="inspector", exact=True)).to_be_visible()
    press(page, "Sign out")
    page.get_by_label("Login").fill("inspector")
    page.get_by_label("Password").fill("a wrong password")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_label("Password").fill("a long password")
    press(page, "Sign in")
    page.get_by_role("link", name="Overview").click()
    page.get_by_role("link", name="fence", exact=True).click()
    expect(page.get_by_role("button", name="Export")).to_be_visible()
    for name in ("Exclude", "Settings", "Users", "Upload a log", "Complaints"):
        expect(page.get_by_text(name, exact=True)).to_have_count(0)


def test_every_site_is_granted_only_by_ticking_it(page, api):
    add_point(api)
    user = {"id": "local", "name": "Local", "role": "engineer", "sites": [], "password": "a long password"}
    api.post("/users", json=user).raise_for_status()
    page.goto("/#/users")
    press(page, "Edit")
    submit(page, "Save", name="Renamed")
    expect(page.get_by_role("alert")).to_contain_text("Tick either")
    page.get_by_role("dialog").get_by_label("plant").check()
    submit(page, "Save")
    expect(page.get_by_role("cell", name="Renamed")).to_be_visible()
    assert api.get("/users").json()[0]["sites"] == ["plant"]


def test_every_page_fits_a_phone_in_russian_and_shows_names_as_text(page, api):
    add_point(api)
    api.patch("/sites/plant", json={"name": HOSTILE}).raise_for_status()
    api.patch("/points/fence", json={"name": HOSTILE, "latitude": 55, "longitude": 37}).raise_for_status()
    page.set_viewport_size({"width": 375, "height": 700})
    with page.expect_navigation():
        press(page, "Русский")
    expect(page.get_by_role("link", name="Обзор")).to_be_visible()
    menu = [link.get_attribute("href") for link in page.locator("nav a").all()]
    for address in [*reversed(menu), "#/points/fence", "#/nodes/fence-node", "#/account"]:
        assert_fits_a_phone(page, address)
