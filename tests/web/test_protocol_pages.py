import hashlib
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.core.protocol.reading import in_order

_START = datetime.fromisoformat("2026-01-15T23:00")
# 25 dBA, and 38 dBA from 01:00 to 04:00.
_ROWS = (f"{_START + timedelta(minutes=m)},{38 if 120 <= m < 300 else 25},41" for m in range(480))
LOG = "\n".join(["time,LAeq,LASmax", *_ROWS]).encode()
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def site(api):
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()


def press(where, name):
    where.get_by_role("button", name=name, exact=True).click()


def submit(page, verb, **fields):
    """Fill in the dialog that has this button by its fields' names, and wait for it to close."""
    dialog = page.locator("dialog").filter(has=page.get_by_role("button", name=verb, exact=True))
    handle = dialog.element_handle()
    for name, value in fields.items():
        field = dialog.locator(f"[name={name}]")
        if isinstance(value, bytes):
            field.set_input_files({"name": "table.csv", "mimeType": "text/csv", "buffer": value})
        elif isinstance(value, list):
            field.select_option(label=value)
        else:
            field.fill(value)
    press(dialog, verb)
    handle.wait_for_element_state("hidden")


def downloaded(page, control):
    with page.expect_download() as saving:
        control.click()
    return saving.value.path().read_bytes()


def fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 380")


def test_a_protocol_is_previewed_issued_and_annulled(page, api, site):
    page.goto("/#/protocols")
    expect(page.get_by_text("A protocol needs a point")).to_be_visible()
    for point in ("flat", "other"):
        body = {"id": point, "name": f"{point} {MARKUP}", "area": "living-room", "timezone": "Europe/Moscow"}
        api.post("/sites/plant/points", json=body).raise_for_status()
    api.post("/points/flat/imports", files={"levels": ("log.csv", LOG)}).raise_for_status()

    page.goto("/#/protocols?point=flat&first=2026-01-15&last=2026-01-15&period=night")
    page.get_by_label("Laboratory", exact=True).fill("The laboratory")
    draft = in_order(downloaded(page, page.get_by_role("button", name="Preview a draft")))
    assert "draft of" in draft and "The laboratory" in draft and "Point 2" not in draft
    press(page, "Issue the protocol")
    submit(page, "Issue")
    row = page.get_by_role("row").filter(has_text=f"flat {MARKUP}")
    expect(row).to_contain_text("Exceeded")
    (issued,) = api.get("/sites/plant/protocols").json()
    pdf = downloaded(page, row.get_by_role("link", name="PDF ru"))
    assert hashlib.sha256(pdf).hexdigest() == issued["sha256"]["ru"]
    expect(page.get_by_label("Laboratory", exact=True)).to_have_value("The laboratory")

    press(row, issued["number"])
    press(page.locator("dialog"), "Annul")
    submit(page, "Annul", reason="Wrong night")
    expect(row).to_contain_text("Annulled")
    summary = downloaded(page, page.get_by_role("button", name="Download the summary"))
    assert "Monthly summary" in in_order(summary)
    fits_a_phone(page)


def test_a_complaint_from_registering_to_closing(page, api, site):
    page.goto("/#/complaints")
    expect(page.get_by_text("No complaints.")).to_be_visible()
    press(page, "Register a complaint")
    submit(page, "Save", complainant=MARKUP, standing=["Neither"])
    expect(page.get_by_text("outside the procedure")).to_be_visible()

    press(page, "Add a point")
    areas = api.get("/sites/plant/rule-sets").json()[0]["areas"]
    room = next(area["title"] for area in areas if area["id"] == "living-room")
    submit(page, "Save", name="Flat", id="flat", area=[room], timezone=["Europe/Moscow"])
    expect(page.get_by_text("no usable levels")).to_be_visible()
    press(page, "Import a log")
    page.locator("[name=levels]").set_input_files(
        {"name": "table.csv", "mimeType": "text/csv", "buffer": LOG}
    )
    submit(page, "Import")
    expect(page.locator("dialog")).to_contain_text("table.csv")  # its levels are suspiciously flat
    page.keyboard.press("Escape")
    press(page, "Add an entry")
    submit(page, "Save", start="2026-01-16T01:30", end="2026-01-16T02:00", text=f"hum {MARKUP}")
    press(page, "Import times")
    submit(page, "Import", file="Дата;Включение;Выключение\n16.01.2026;01:00;04:00\n".encode("cp1251"))
    expect(page.get_by_role("row").filter(has_text=f"hum {MARKUP}")).to_contain_text(
        f"Over the limithum {MARKUP}38.041.025.0100 %"
    )
    expect(page.get_by_text("95 % of the sound energy")).to_be_visible()
    expect(page.locator(".chart canvas")).to_be_visible()

    api.post("/sites/plant/nodes", json={"id": "spare"}).raise_for_status()
    press(page, "Deploy a node")
    submit(page, "Save", start="2026-01-17T12:00")
    expect(page.get_by_text("node spare")).to_be_visible()

    press(page, "Draw up a protocol")
    press(page, "Issue the protocol")
    submit(page, "Issue")
    assert f"hum {MARKUP}" in in_order(downloaded(page, page.get_by_role("link", name="PDF en")))
    press(page, "Close the case")
    submit(page, "Close", resolution="A silencer was fitted")
    expect(page.get_by_text("A silencer was fitted")).to_be_visible()
    expect(page.get_by_role("button", name="Add an entry")).to_have_count(0)
    fits_a_phone(page)

    page.goto("/#/protocols")
    expect(page.get_by_text("its handlers find it in the case")).to_be_visible()
    expect(page.get_by_role("link", name="PDF en")).to_have_count(0)
