"""checker.html, opened from disk with no network, held to `tishina verify`. All data is simulated."""

import json
import zipfile
from typing import NamedTuple

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.patience import HANG_S
from tests.server.declaring import ok
from tests.server.evidence import bundles
from tests.server.evidence.bundles import HOUR, MAST, NODE, at, codes, edited, packed, unpacked, verified
from tests.server.evidence.conftest import night_bundle
from tests.server.evidence.tampering import NOISE, TAMPERINGS, both, manifest, night, replaced, table
from tests.server.helpers import add_point
from tests.server.seals.conftest import seal_scenes
from tests.server.world import opened_api
from tishina import wire
from tishina.series import Series
from tishina.signing.digests import SIGNED_COLUMNS

__all__ = ["night_bundle", "seal_scenes"]

# The page does not judge by the rules, and says so. These change nothing that it shows.
BEYOND_THE_PAGE = {"looser rules", "another place's limits", "a hidden change"}
OF_JUDGING = {"terms", "verdict"}


class Shown(NamedTuple):
    tone: str
    codes: set[str]
    times_s: list[float]
    levels_db: dict[str, float]
    covers: str | None


@pytest.fixture(scope="module")
def saved_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checker")
    with opened_api(folder / "data") as (api, _):
        answer = api.get("/checker")
    assert answer.headers["Content-Disposition"].startswith("attachment")
    (path := folder / "checker.html").write_bytes(answer.content)
    return path.as_uri()


@pytest.fixture(scope="module")
def offline(browser, saved_page):
    """Opens the page. A script error, or a request for anything else, fails the module."""
    context, faults = browser.new_context(offline=True, locale="en-GB"), []
    context.set_default_timeout(HANG_S * 1000)
    context.on("request", lambda request: request.url == saved_page or faults.append(request.url))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda line: faults.append(line.text))

    def opened(script=""):
        page = context.new_page()
        page.add_init_script(script)
        page.goto(saved_page)
        return page

    yield opened
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def checker(offline):
    return offline()


@pytest.fixture
def show(checker, tmp_path):
    return lambda bundle, **kept: shown(checker, tmp_path, bundle, **kept)


def shown(page, folder, bundle, seal="", keys=""):
    page.evaluate("document.querySelector('#result').replaceChildren()")
    for name, value in (("#seal", seal), ("#keys", keys)):  # not typed, which would check the last file again
        page.eval_on_selector(name, "(field, value) => { field.value = value; }", value)
    (path := folder / "shown.zip").write_bytes(bundle)
    page.set_input_files("#file", path)
    page.wait_for_selector("#result:not([aria-busy]) .banner")
    data = page.eval_on_selector_all("#result, #result *", "all => all.map((one) => ({...one.dataset}))")
    return Shown(
        page.get_attribute(".banner", "class").split()[-1],
        {one["code"] for one in data if "code" in one},
        [sum(float(one.get(key, 0)) for one in data) for key in ("signedS", "unsignedS")],
        {one["period"]: float(one["level"]) for one in data if one.get("level")},
        next((one["covers"] for one in data if "covers" in one), None),
    )


def levels_of(periods):
    levels = {f"{one['date']} {one['period']}": one["LAeq"] for one in periods if one["LAeq"] is not None}
    return pytest.approx(levels, abs=0.01)  # the server's are given to hundredths


def test_a_clean_night_is_intact_and_shows_who_changed_it(show, checker, night_bundle, tmp_path):
    own, report = show(night_bundle), verified(tmp_path, night_bundle)
    assert (own.tone, own.codes, own.times_s) == ("warn", set(), [report["signed_s"], 0])
    assert own.levels_db == levels_of(report["periods"])
    english = checker.inner_text("body")
    for words in (
        "Intact",
        "only agrees with itself",
        "A limit was exceeded",
        "A car alarm",
        "does not prove",
    ):
        assert words in english
    checker.click("#language")
    russian = checker.inner_text("body")
    checker.click("#language")
    assert "Архив цел" in russian and "Intact" not in russian and "Архив цел" not in english


@pytest.mark.parametrize(
    "tampering", [x for x in TAMPERINGS if x.name not in BEYOND_THE_PAGE], ids=lambda x: x.name
)
def test_tampering_is_found_as_verify_finds_it(show, night_bundle, tampering):
    own = show(edited(night_bundle, tampering.edit))
    assert (own.tone, own.codes - OF_JUDGING) == ("bad", tampering.codes - OF_JUDGING)
    assert own.codes


def test_a_night_that_is_left_out_of_the_records_is_found(show, night_bundle):
    def edit(files):
        for name in ("periods.jsonl", "verdicts.jsonl"):
            files[name] = files[name].splitlines()[0]

    assert show(edited(night_bundle, edit)).codes == {"terms"}


def test_a_correction_that_no_node_signed_cannot_hide_an_excess(show, checker, night_bundle):
    def quieter(verdict):
        verdict.update(verdict="compliant", LAeq=verdict["LAeq"] - 9, LAmax=verdict["LAmax"] - 9)

    figures = night("periods.jsonl", lambda record: record["figures"].update(unfurnished_db=-9))
    assert show(edited(night_bundle, both(figures, night("verdicts.jsonl", quieter)))).tone == "warn"
    assert "would be over its limit: 2026-01-15, night" in checker.inner_text(".banner")


def test_a_dropped_file_is_checked(offline):
    page = offline()
    files = "() => { const t = new DataTransfer(); t.items.add(new File(['x'], 'a.zip')); return t; }"
    page.dispatch_event(".drop", "drop", {"dataTransfer": page.evaluate_handle(files)})
    expect(page.locator(".banner")).to_contain_text("not a ZIP")


def test_a_file_that_a_spreadsheet_saved_with_the_same_values_is_intact(show, night_bundle):
    def respell(rows):
        return [{k: v.replace(".", ",") for k, v in reversed(row.items())} for row in rows]

    own = show(edited(night_bundle, table(respell, delimiter=";", quoting=1)))
    assert (own.tone, own.codes) == ("warn", set())


def test_seals_are_held_as_verify_holds_them(show, seal_scenes):
    found = {name: show(scene.bundle, seal=scene.seal.upper()) for name, scene in seal_scenes.items()}
    assert {name: (own.codes, own.covers) for name, own in found.items()} == {
        name: (scene.codes, scene.covers) for name, scene in seal_scenes.items()
    }
    assert {name for name, own in found.items() if own.tone == "good"} == {"the night's seal", "a later seal"}


def test_a_kept_fingerprint_confirms_the_keys_or_refuses_them(show, checker, night_bundle, tmp_path):
    keys = {node["id"]: node["fingerprints"][0] for node in verified(tmp_path, night_bundle)["nodes"]}
    assert show(night_bundle, keys=keys[MAST]).codes == {"fingerprint"}
    checker.fill("#keys", f"{keys[MAST]}\n{keys[NODE].upper()}")
    expect(checker.locator(".banner")).to_contain_text("Intact: every row")
    assert "agrees with itself" not in checker.inner_text("body")
    checker.fill("#seal", "abc")
    expect(checker.locator(".banner.bad")).to_contain_text("No seal found")


def test_levels_agree_with_the_server_through_every_gate_and_correction(show, tmp_path):
    with opened_api(tmp_path / "data") as (api, services):
        add_point(api)
        node, mast = bundles.Node(services), bundles.add_mast(api, services)
        node.check(-100)
        node.measure(0, HOUR)
        node.measure(HOUR, 2 * HOUR, wind=np.tile([0.5, 2, 6], 200), shift_db=3)
        node.check(2 * HOUR + 20, reading_db=92.4)
        node.measure(4 * HOUR - 900, 4 * HOUR + 900, wind=0.5)
        for kind, scales in SIGNED_COLUMNS.items():
            counts = np.arange(60) % 7 + 401.0
            every = {
                name: counts / scale
                for name, scale in scales.items()
                if name not in ("raining", "wind_speed")
            }
            node.say(wire.Measured(kind, Series.regular(bundles.span(9 * HOUR, 0)[0], every)))
        node.stop()
        mast.measure(HOUR + 600, HOUR + 1200, sound=False, rain=(HOUR + 700, HOUR + 800))
        mast.stop()
        ok(api.patch("/deployments/1", json={"windscreen": False, "end": at(9 * HOUR + 45)}))
        for start_s, override in ((HOUR - 900, False), (4 * HOUR - 250, True)):
            storm = "time,wind_speed,rain\n" + "".join(
                f"{at(start_s + n * 610)},{9 - n},0\n" for n in range(2)
            )
            options = {"override_sensor": override, "why": "it was iced"}
            ok(api.post("/points/fence/imports", files={"weather": ("w.csv", storm)}, params=options))
        indoors = {
            "area": "living-room",
            "terms": {"commissioning": True, "unfurnished": True},
            "since": "2026-01-16",
        }
        ok(api.patch("/points/fence", json=indoors))
        bundle = bundles.download(api, last="2026-01-16")
    servers = [json.loads(line) for line in unpacked(bundle)["verdicts.jsonl"].splitlines()]
    gated, indoors = servers[1:3]
    assert all(gated["left_out_s"][reason] for reason in ("rain", "wind", "windscreen"))
    assert gated["result_corrections"] and indoors["result_corrections"]
    own = show(bundle)
    assert own.levels_db == levels_of(servers)
    assert own.codes == codes(verified(tmp_path, bundle)) == {"unsigned"}  # the weather logs
    assert own.times_s[1] == 0


def test_a_bundles_text_stays_text(show, checker, night_bundle):
    markup = "<img src=x onerror=alert(1)>"
    edits = (
        manifest(lambda x: x["site"].update(name=markup)),
        replaced("history.jsonl", "A car alarm", markup),
    )
    show(edited(night_bundle, lambda files: [edit(files) for edit in edits] and files.update({markup: ""})))
    assert checker.inner_text("body").count(markup) == 3
    assert checker.locator("img").count() == 0


def test_what_is_no_bundle_is_refused_and_damage_never_passes(show, checker, night_bundle):
    files = unpacked(night_bundle)
    for bundle, words in [
        (b"time,LAeq\n", "not a ZIP"),
        (night_bundle[:-30], "not a ZIP"),
        (packed({"noise.csv": ""}), "no manifest.json"),
        (packed({**files, "manifest.json": '{"format": 2}'}), "newer checker"),
        (packed({**files, "manifest.json": '{"format": 1}'}), "made_ms is absent"),
        (packed({**files, NOISE.upper(): ""}).replace(NOISE.upper().encode(), NOISE.encode()), "one name"),
        (packed(files).replace(b'"exceeded"', b'"exceedex"'), "damaged"),
        (packed({"manifest.json": files["manifest.json"]}, zipfile.ZIP_BZIP2), "damaged"),
    ]:
        assert show(bundle).tone == "bad"
        assert words in checker.inner_text("#result")


@pytest.mark.parametrize(
    "script",
    [
        "crypto.subtle.importKey = () => Promise.reject(new DOMException('', 'NotSupportedError'))",
        "Object.defineProperty(crypto, 'subtle', {value: undefined})",
    ],
)
def test_a_browser_without_ed25519_says_so_and_never_passes(offline, night_bundle, tmp_path, script):
    page = offline(script)
    assert shown(page, tmp_path, night_bundle) == ("bad", set(), [0, 0], {}, None)
    assert "cannot check Ed25519" in page.inner_text("#result")
