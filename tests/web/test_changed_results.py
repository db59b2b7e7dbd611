"""An engineer changes an exceeded night in the pages, and an inspector sees it."""

import csv
import hashlib

import numpy as np
import pytest
from playwright.sync_api import expect
from sqlalchemy import text

from tests.server.helpers import add_point, edit_seconds, send
from tests.web.steps import HOSTILE, assert_fits_a_phone, card, downloaded, press, sign_in_as, submit
from tishina.series import Series, Span
from tishina.signing.chain import Signer
from tishina_server.chains.checking import check_node

NIGHT_MS = 1_768_507_200_000  # 2026-01-15 23:00 in Moscow
NIGHT = "/#/points/fence?date=2026-01-15&period=night"


def steady_night(db):
    """A steady level is its own LAeq. The limit on the boundary at night is 45 dBA."""
    columns = {"LAeq": db, "LASmax": db + 2, "wind_speed": 1, "raining": 0}
    return Series.regular(
        NIGHT_MS, {name: np.full(48, float(x)) for name, x in columns.items()}, step_ms=600_000
    )


@pytest.fixture
def fingerprint(api, server):
    """That of a node which has signed a night at 51 dBA: the first half of its key's SHA-256, in fours."""
    add_point(api)
    signer = Signer("fence-node")
    send(server.services, "fence-node", steady_night(51), signer=signer)
    digest = hashlib.sha256(signer.public_key).hexdigest()
    return "-".join(digest[first : first + 4] for first in range(0, 32, 4))


def less_9_db(table):
    """Return the times and levels of an export, as a spreadsheet would leave them with 9 dB taken off."""
    lines = table.read_text("utf-8-sig").splitlines()
    rows = [row for row in csv.DictReader(lines) if row["LASmax"]]
    edited = (f"{row['time']},{float(row['LAeq']) - 9},{float(row['LASmax']) - 9}" for row in rows)
    return "\n".join(["time,LAeq,LASmax", *edited]).encode()


def test_a_night_that_is_uploaded_again_9_db_quieter_deceives_no_inspector(page, api, fingerprint, tmp_path):
    sign_in_as(page, api, "engineer")
    page.goto(NIGHT)
    verdict = page.locator(".verdict")
    expect(verdict.locator("h2")).to_have_text("Night 15/01/2026 Exceeded")
    expect(verdict.locator(".origins")).to_have_text(f"Node fence-node SignedKey’s fingerprint {fingerprint}")
    expect(page.locator(".changed, .marked")).to_have_count(0)
    expect(page.get_by_text("No longer counts")).to_be_hidden()

    press(page, "Export")
    page.locator("[name=kind]").select_option("Noise")
    page.locator("[name=step]").select_option("As measured")
    page.locator("[name=format]").select_option("CSV")
    forged = less_9_db(downloaded(page, page.get_by_role("button", name="Download", exact=True), tmp_path))
    page.locator("main").get_by_role("link", name="Upload a log").click()
    upload = {"name": f"{HOSTILE}.csv", "mimeType": "text/csv", "buffer": forged}
    page.get_by_label("Sound level logs").set_input_files(upload)
    page.get_by_text("More", exact=True).click()
    page.get_by_label("Replace what the point has").check()
    page.get_by_label("Why?").fill(HOSTILE)
    press(page, "Upload")
    expect(page.get_by_role("heading", name="Loaded")).to_be_visible()

    sign_in_as(page, api, "viewer")
    page.get_by_role("link", name="Overview").click()
    card(page, "Changed results").get_by_text("It was: Exceeded, LAeq 51.0 / 45 dBA").click()
    expect(verdict.locator("h2")).to_have_text("Night 15/01/2026 Compliant, provisional * Changed")
    expect(verdict.locator(".figure").first).to_contain_text("42.0")
    for words in ("It was: Exceeded LAeq 51.0 / 45 dBA", "engineer", f"Reason given: {HOSTILE}"):
        expect(verdict.locator(".former")).to_contain_text(words)
    expect(verdict.locator(".notice.bad")).to_contain_text("With the node's seconds")
    expect(verdict.locator(".notice.bad")).to_contain_text("51.0")
    expect(verdict.locator(".origins")).to_contain_text(hashlib.sha256(forged).hexdigest())
    expect(verdict.locator(".origins")).to_contain_text("Unsigned")
    expect(verdict.locator(".origins")).not_to_contain_text(fingerprint)
    original = downloaded(page, verdict.get_by_role("button", name=upload["name"]), tmp_path)
    assert original.read_bytes() == forged
    expect(page.get_by_role("button", name="Changed; it was: Exceeded")).to_have_text("42*")
    before, after = card(page, "History of the result").locator("td:has(.badge)").all()
    expect(before).to_contain_text("ExceededLAeq 51.0")
    expect(after).to_contain_text("provisionalLAeq 42.0")
    page.locator(".u-over").first.hover()
    expect(page.locator(".u-series", has_text="No longer counts")).to_contain_text("51.0")

    page.set_viewport_size({"width": 375, "height": 700})
    with page.expect_navigation():
        press(page, "Русский")
    expect(verdict.locator(".former")).to_contain_text("Было: Превышение LAeq 51,0 / 45 дБА")
    expect(verdict).not_to_contain_text("Изменено: до")  # the server's warning, which that box stands for
    for address in ("#/history", "#/", NIGHT[1:], "#/nodes/fence-node"):
        assert_fits_a_phone(page, address)


def test_new_terms_hold_from_a_date_or_for_all_history(page, api, fingerprint):
    verdict, dialog = page.locator(".verdict"), page.get_by_role("dialog")
    page.goto(NIGHT)
    press(page, "Settings")
    expect(dialog.get_by_label("From when?")).to_be_hidden()
    dialog.locator("[name=timezone]").select_option("Asia/Vladivostok")
    assert not dialog.get_by_label("From when?").evaluate("e => e.checkValidity()"), "it must be answered"
    submit(page, "Save", **{"from": "From a date"}, since="2026-02-01", why="The mast moved")
    expect(verdict).to_contain_text("Judged on the terms that held up to 31/01/2026")
    expect(verdict.locator("h2")).to_have_text("Night 15/01/2026 Exceeded")

    press(page, "Settings")
    submit(page, "Save", name="Renamed")
    expect(page.locator("h1")).to_have_text("Renamed")
    assert [era["timezone"] for era in api.get("/points/fence").json()["eras"]] == ["Europe/Moscow"]

    # Nine hours behind Moscow, the whole of that night falls in the day.
    press(page, "Settings")
    submit(page, "Save", timezone="America/Chicago", **{"from": "For all its history"})
    expect(verdict.locator(".former")).to_contain_text("It was: Exceeded")
    expect(verdict.locator(".former")).to_contain_text("No reason was given.")
    assert api.get("/points/fence").json()["eras"] == []


def test_each_form_that_can_bear_on_a_result_sends_its_reason(page, api, fingerprint):
    span = {"start": "2026-01-16T01:00", "end": "2026-01-16T02:00", "by": "witness"}
    node = "/#/nodes/fence-node"
    forms = [
        (NIGHT, "Exclude", "Exclude", "note", span),
        (NIGHT, "Undo", "Undo", "why", {}),
        (NIGHT, "Attest the weather", "Attest the weather", "note", span),
        (node, "Record a check", "Save", "why", {"time": "2026-01-15T12:00", "reading_db": "94"}),
        (node, "Withdraw", "Withdraw", "why", {}),
        (node, "Edit", "Save", "why", {"end": "2026-02-01T00:00"}),
        (node, "Put at a point", "Save", "why", {}),
        (node, "Remove", "Remove", "why", {}),
        (node, "Remove", "Remove", "why", {}),
        ("/#/control", "Add an instrument", "Save", "why", {"name": "Meter"}),
        ("/#/control", "Remove", "Remove", "why", {}),
        ("/#/control", "Settings", "Save", "why", {"first_year": "2026"}),
        ("/#/control", "Record a mode", "Save", "note", span),
        ("/#/sites", "Remove", "Remove", "why", {}),
    ]
    reasons = [f"reason {number}" for number in range(len(forms))]
    for reason, (address, opener, verb, name, fields) in zip(reasons, forms, strict=True):
        if not page.url.endswith(address):
            page.evaluate("() => document.querySelector('main').replaceChildren()")
            page.goto(address)
        press(page, opener)
        submit(page, verb, **fields, **{name: reason})
        expect(page.get_by_role("dialog"), f"{address}: {opener}").to_have_count(0)
    given = [entry["why"] for entry in api.get("/sites/plant/audit").json()["entries"] if entry["why"]]
    assert given[::-1] == reasons

    sign_in_as(page, api, "viewer")
    page.get_by_role("link", name="History").click()
    expect(card(page, "Audit log")).to_contain_text(f"Reason given: {reasons[-1]}")
    page.get_by_role("link", name="Ended excesses").click()
    expect(card(page, "Changes to results").locator("tbody tr")).to_contain_text(["fence (removed)"])
    expect(card(page, "Changes to results")).to_contain_text("ExceededLAeq 51.0")


def test_a_weather_log_overrides_the_sensor_only_with_a_reason(page, api, fingerprint):
    rows = [f"2026-01-16T{hour:02}:00,12,0" for hour in range(7)]
    storm = "\n".join(["time,wind_speed,rain", *rows]).encode()
    page.goto("/#/upload")
    page.get_by_label("Weather logs", exact=True).set_input_files(
        {"name": "storm.csv", "mimeType": "text/csv", "buffer": storm}
    )
    page.get_by_text("More", exact=True).click()
    page.get_by_label("above the point’s own sensor").check()
    press(page, "Upload")
    expect(page.get_by_role("alert")).to_contain_text("Say why")
    page.get_by_label("Why?").fill("The vane froze")
    press(page, "Upload")
    page.get_by_role("link", name="See the verdicts").click()
    verdict = page.locator(".verdict")
    expect(verdict.locator(".notice.bad")).to_contain_text("The vane froze")
    expect(card(page, "Uploaded logs")).to_contain_text("Overrides the point’s sensor")
    press(page, "Withdraw")
    submit(page, "Withdraw", why="It had not")
    expect(verdict.locator("h2")).to_have_text("Night 15/01/2026 Exceeded * Changed")
    expect(card(page, "Uploaded logs")).to_contain_text("No longer counts")


def test_a_protocol_and_an_obligation_show_that_their_night_has_changed(page, api, fingerprint):
    scope = {"points": ["fence"], "first": "2026-01-15", "last": "2026-01-15", "periods": ["night"]}
    api.post("/sites/plant/protocols", json=scope).raise_for_status()
    by_a_road = {"area": "residential-territory", "terms": {"transport_first_row": True}}  # 10 dB more
    api.patch("/points/fence", json=by_a_road, params={"why": "A road"}).raise_for_status()
    page.goto("/#/protocols")
    expect(card(page, "Issued protocols")).to_contain_text("Exceeded * Changed since it was issued")
    page.get_by_role("button", name="-001").click()
    for words in ("As issued: Exceeded, LAeq 51.0 / 45", "Now: Compliant, LAeq 51.0 / 55", "A road"):
        expect(page.get_by_role("dialog")).to_contain_text(words)
    page.goto("/#/control?year=2026")
    expect(card(page, "Year 2026").locator("h2")).to_contain_text("* Changed")
    expect(card(page, "Year 2026").locator("table")).to_contain_text("It was: Exceeded")


def test_a_nodes_page_shows_its_key_its_findings_and_checks_that_were_typed(page, api, server, fingerprint):
    check = {"time": "2026-01-15T09:00Z", "reference_db": 94, "reading_db": 84}
    typed = api.post("/nodes/fence-node/calibrations", json=check).json()
    api.delete(f"/nodes/fence-node/calibrations/{typed['id']}").raise_for_status()
    edit_seconds(server.services, "fence-node", steady_night(42))
    check_node(server.services, "fence-node", Span(NIGHT_MS, NIGHT_MS + 8 * 3_600_000))
    page.goto("/#/nodes/fence-node")
    expect(card(page, "Signatures")).to_contain_text(fingerprint)
    expect(card(page, "Signatures")).to_contain_text("Verdicts are provisional")
    for words in ("Typed in", "84.00", "Withdrawn"):
        expect(card(page, "Calibration checks").locator("tbody tr")).to_contain_text(words)
    page.goto(NIGHT)
    expect(page.locator(".verdict .former")).to_contain_text("It was: Exceeded")
    expect(page.locator(".origins")).to_contain_text("Differs from what was signed")


def test_the_history_page_gives_the_seals_and_says_when_its_chain_is_broken(page, api, server, fingerprint):
    exclusion = {"start": "2026-01-16T01:00+03:00", "end": "2026-01-16T07:00+03:00", "reason": "alarm"}
    api.post("/points/fence/exclusions", json=exclusion, params={"why": "a siren"}).raise_for_status()
    page.goto("/#/history")
    expect(page.get_by_text("this server has found no break")).to_be_visible()
    expect(card(page, "Daily seals")).to_contain_text("it never leaves the plant")
    press(page, "Seal now")
    expect(card(page, "Daily seals").locator(".digest").first).to_be_visible()
    assert (
        api.get("/sites/plant/seals").json()["seals"][-1]["digest"] in card(page, "Daily seals").inner_text()
    )

    page.goto("/#/alerts")
    press(page, "+ Webhook")
    expect(page.get_by_label("Result changed")).to_be_checked()
    page.get_by_label("Daily seal").check()
    submit(page, "Save", url=f"{server.url}/healthz")
    expect(page.get_by_role("cell", name="everything")).to_be_visible()

    with server.services.sessions.begin() as db:
        db.execute(text("UPDATE history SET document = replace(document, 'a siren', 'a storm')"))
    page.goto("/#/history")
    expect(page.get_by_text("The history’s chain is broken")).to_be_visible()
    expect(card(page, "Daily seals")).not_to_contain_text("it never leaves the plant")
    page.goto("/#/")
    expect(card(page, "Changed results")).to_contain_text("The history has been edited")


def test_an_uploaded_rule_set_shows_its_own_figures_and_the_admin_reads_why(page, api):
    add_point(api)
    rules = b'version = 1\nname = "own"\ntitle = "Own"\nextends = "ru-2007"\n[spectra."45/60"]\nLAeq = 52\n'
    page.goto("/#/sites")
    press(page, "Upload your own")
    page.get_by_label("Rule file").set_input_files(
        {"name": "own.toml", "mimeType": "text/plain", "buffer": rules}
    )
    submit(page, "Save", why="An order")
    page.get_by_text("Figures that differ from ru-2007").click()
    expect(page.locator("details tbody tr").first.locator(".number")).to_have_text(["52", "45"])
    page.goto("/#/users")
    latest = card(page, "Audit log").locator("tbody tr").first
    expect(latest).to_contain_text("rule set")
    expect(latest).to_contain_text("Reason given: An order")
