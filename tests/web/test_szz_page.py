from pathlib import Path

from playwright.sync_api import expect

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "szz"
FAN = "108 105 102 100 97 95 92 86"


def _row(page, name):
    return page.get_by_role("row").filter(has_text=name)


def _submit(page, verb="Save"):
    page.get_by_role("dialog").get_by_role("button", name=verb, exact=True).click()


def test_an_engineer_draws_a_zone_approves_it_and_is_told_when_it_needs_revision(page, api):
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()
    page.goto("/#/szz")
    page.get_by_role("button", name="New project").click()
    page.get_by_label("Name of the project").fill("<b>Works</b>")
    page.get_by_label("Name", exact=True).fill("fan")
    page.get_by_label("Levels, dB").fill("108 105")
    _submit(page, "Create")
    expect(page.get_by_role("alert")).to_contain_text("source[1].lw")
    page.get_by_label("Levels, dB").fill(FAN)
    _submit(page, "Create")
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Works</b>")
    # By formula (1), this fan meets the night limits at 250.1 m and gives 53.9 dBA at 100 m.
    expect(_row(page, "Calculated").get_by_role("cell").nth(3)).to_have_text("251")
    expect(page.locator("[data-layer=boundary] path")).to_have_count(1)

    page.get_by_role("img", name="Noise map").dblclick()
    page.get_by_role("dialog").get_by_role("button", name="Receiver").click()
    east, north = map(float, page.get_by_label("East, north and height").input_value().split())
    assert abs(east) < 5 and abs(north) < 5  # the middle of the map is at the fan
    page.get_by_label("Name", exact=True).fill("school")
    page.get_by_label("East, north and height").fill("100 0 1,5")
    _submit(page)
    expect(_row(page, "fan, 100 % (night)")).to_contain_text("53.9")
    _row(page, "fan, 100 %").get_by_role("button").click()
    page.get_by_role("button", name="Every term").click()
    expect(_row(page, "L, running")).to_contain_text("59.8")
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Record the approval").click()
    page.get_by_label("conclusion or decision").fill("Conclusion 7")
    _submit(page)
    expect(page.get_by_text("Approved", exact=True)).to_be_visible()
    page.get_by_role("button", name="fan", exact=True).click()
    page.get_by_label("Levels, dB").fill(FAN.replace("97", "100"))
    _submit(page)
    expect(page.get_by_text("Needs revision", exact=True)).to_be_visible()
    expect(page.get_by_text("fan is louder by 3.0 dB")).to_be_visible()


def test_the_example_is_uploaded_edited_without_loss_and_exported(page, api):
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()
    page.goto("/#/szz")
    page.get_by_role("button", name="Upload a project").click()
    page.get_by_label("TOML, CSV").set_input_files(sorted(EXAMPLE.iterdir()))
    _submit(page, "Upload")
    expect(page.get_by_text("Homes inside the zone: house-1")).to_be_visible()
    page.get_by_label("Variant", exact=True).select_option("silencers")
    expect(page.locator("[data-layer=variant_screen] path")).to_have_count(1)
    with page.expect_download() as saved:
        page.get_by_role("button", name="DXF").click()
    assert b"REFINED_BOUNDARY" in Path(saved.value.path()).read_bytes()
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 380")

    # Saving a form untouched must keep what it shows, and what it has no field for.
    (listed,) = api.get("/sites/plant/zones").json()
    path = f"/sites/plant/projects/szz/{listed['id']}"
    before = api.get(path).json()["document"]
    page.route("**/result?*", lambda route: route.fulfill(status=503, json={"detail": "not needed here"}))
    for revision, name in enumerate(["road", "bottling", "silencers", "Winter, 50.2", "house-2"], 2):
        page.locator(".inputs").get_by_role("button", name=name, exact=True).click()
        _submit(page)
        expect(page.get_by_text(f"Revision {revision}")).to_be_visible()
    assert api.get(path).json()["document"] == before
