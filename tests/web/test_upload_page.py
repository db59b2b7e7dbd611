"""The upload page, with a file whose headings no reader knows. Data is simulated."""

import tomllib

from playwright.sync_api import expect

from tests.inputs.unknown_meter import NIGHT_LAEQ_DB, unknown_log
from tests.server.helpers import add_point
from tests.web.steps import HOSTILE, card, downloaded, press, submit


def choose(page, label, data):
    page.get_by_label(label).set_input_files({"name": "ночь.csv", "mimeType": "text/csv", "buffer": data})


def test_an_unknown_log_is_corrected_imported_and_its_format_offered_for_the_next(page, api, tmp_path):
    add_point(api)
    api.delete("/deployments/1").raise_for_status()
    page.goto("/#/upload")
    preview, upload = page.locator(".preview:visible"), page.get_by_role("button", name="Upload", exact=True)
    choose(page, "Sound level logs", unknown_log())
    expect(preview.locator("tbody tr").first).to_have_text("115.01.2026 23:01:0040,044,04,9")
    expect(preview.locator(".notice.bad")).to_contain_text("“LAeq, equivalent” in the list over the column")
    expect(upload).to_be_hidden()

    for heading, name in {"Момент": "time", "Канал 1": "LAeq", "Канал 2": "LASmax"}.items():
        preview.get_by_label(heading, exact=True).select_option(name)
    preview.get_by_label("Time of a row").select_option("End of its interval")
    expect(preview).to_contain_text("15/01/2026, 23:00 – 16/01/2026, 07:00; rows: 480")
    for tick, outcome in ((True, "left out as a fault"), (False, "flat stretches are counted")):
        preview.get_by_label("Leave out stretches of one level").set_checked(tick)
        expect(preview).to_contain_text(outcome)
    expect(preview).not_to_contain_text("--")
    battery = preview.get_by_label("Батарея", exact=True)
    battery.select_option("utc_offset_h")
    expect(preview).to_contain_text('offset from UTC = "Батарея"')
    battery.select_option("As the file shows")
    expect(preview).to_contain_text('not used: "№", "Батарея"')
    chart = preview.locator(".u-over")
    chart.hover(position={"x": chart.bounding_box()["width"] * 3.5 / 8, "y": 40})
    expect(preview.locator(".u-legend")).to_contain_text("LAmax66.0LAeq60.0")
    preview.get_by_label("Time zone of the file").fill("Mars")
    page.keyboard.press("Enter")
    expect(preview.locator(".notice.bad")).to_contain_text("Mars")
    expect(upload).to_be_hidden()
    preview.get_by_label("Time zone of the file").fill("UTC+3")
    page.keyboard.press("Enter")
    expect(upload).to_be_visible()
    assert api.get("/points/fence/imports").json() == []

    press(page, "Save as a format")
    submit(page, "Save", name=HOSTILE)
    file = downloaded(
        page, card(page, "Formats of this site").get_by_role("button", name="Download"), tmp_path
    )
    saved = tomllib.loads(file.read_text("utf-8"))
    assert saved["columns"] == {"time": "Момент", "LAeq": "Канал 1", "LASmax": "Канал 2"}

    choose(page, "Sound level logs", unknown_log((3, 1, 2)))
    expect(preview.locator(".notice.good")).to_contain_text(f"“{HOSTILE}” fits")
    press(page, "Use it")
    expect(preview.get_by_label("Канал 2", exact=True)).to_have_value("LASmax")
    expect(preview.get_by_label("Time of a row")).to_have_value("end")
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 375")
    upload.click()
    page.get_by_role("link", name="See the verdicts").click()
    expect(page.locator(".verdict .figure").first).to_contain_text(f"{NIGHT_LAEQ_DB:.1f}")
    page.get_by_text("Read with corrections").click()
    expect(card(page, "Uploaded logs")).to_contain_text("a row ends at its time")
    assert not page.locator("img[src=x]").count()
