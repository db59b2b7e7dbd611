"""Whatever is done to a bundle is found and named. All data is simulated."""

import pytest

from tests.server.declaring import ok
from tests.server.evidence.bundles import (
    HOUR,
    MAST,
    NODE,
    Node,
    add_mast,
    between,
    codes,
    download,
    edited,
    run_verify,
    span,
    verified,
)
from tests.server.evidence.tampering import NOISE, TAMPERINGS, both, cell, manifest, removed, table
from tests.server.helpers import add_point

MEASURED_S = 630 + 8 * HOUR - 30  # from 22:49:30, less half a minute for the restart


def test_the_bundle_as_it_was_made_is_intact(night_bundle, tmp_path):
    report = verified(tmp_path, night_bundle)
    assert report["problems"] == []
    assert (report["signed_s"], report["unsigned_s"]) == (MEASURED_S, 0)


@pytest.mark.parametrize("tampering", TAMPERINGS, ids=lambda one: one.name)
def test_tampering_is_found_and_its_place_named(night_bundle, tmp_path, tampering):
    report = verified(tmp_path, edited(night_bundle, tampering.edit))
    assert tampering.codes <= codes(report) <= tampering.codes | {"verdict"}, report["problems"]
    assert any(tampering.place in problem for problem in report["problems"]), report["problems"]


def test_a_changed_value_takes_only_its_run_from_the_signed_time(night_bundle, tmp_path):
    report = verified(tmp_path, edited(night_bundle, cell("LAeq", lambda _: "30.0")))
    assert (report["signed_s"], report["unsigned_s"]) == (MEASURED_S - 60, 60)


def test_a_claim_of_retention_does_not_excuse_absent_links(api, services, tmp_path):
    add_point(api)
    ok(api.patch("/deployments/1", json=between(0, 60)))
    add_mast(api, services).measure(0, 600, sound=False, rain=(0, 30))
    Node(services).measure(0, 600)
    claim = manifest(lambda x: x.update(retained_from_ms=span(0, 60).end_ms))
    report = verified(tmp_path, edited(download(api), both(removed(f"{MAST}/", quietly=True), claim)))
    assert [x["node"] for x in report["findings"] if x["code"] == "retention"] == [MAST]


def test_a_bundle_cannot_be_older_than_its_rows(night_bundle, tmp_path):
    backdated = manifest(lambda x: x.update(made_ms=span(0, HOUR).end_ms))
    assert "ahead" in codes(verified(tmp_path, edited(night_bundle, backdated)))


def test_a_node_laid_over_another_is_found(night_bundle, tmp_path):
    over = manifest(lambda x: x["deployments"].insert(0, {**x["deployments"][0], "node": MAST}))
    assert any("overlap" in x for x in verified(tmp_path, edited(night_bundle, over))["problems"])


def _as_a_russian_excel_would(files):
    def respell(rows):
        return [
            {k: v if k == "time" else f"{float(v):g}".replace(".", ",") for k, v in x.items()} for x in rows
        ]

    table(respell, delimiter=";")(files)
    files[NOISE] = "\ufeff" + files[NOISE] + ";;;;;;\r\n"


@pytest.mark.parametrize(
    "save",
    [
        _as_a_russian_excel_would,
        table(lambda rows: rows, quoting=1),
        table(lambda rows: [dict(reversed(row.items())) for row in rows], delimiter="\t"),
    ],
    ids=["semicolons and decimal commas", "quotes", "tabs and another order of columns"],
)
def test_a_file_saved_again_with_the_same_values_is_intact(night_bundle, tmp_path, save):
    assert verified(tmp_path, edited(night_bundle, save)) == verified(tmp_path, night_bundle)


def test_times_that_a_spreadsheet_has_rewritten_are_named_as_the_cause(night_bundle, tmp_path):
    save = table(lambda rows: [{**row, "time": row["time"][:16].replace("T", " ")} for row in rows])
    report = verified(tmp_path, edited(night_bundle, save))
    assert "row 2, column 1" in report["problems"][0] and "spreadsheet" in report["problems"][0]


def test_a_kept_fingerprint_confirms_the_keys_or_refuses_them(night_bundle, tmp_path):
    plain = verified(tmp_path, night_bundle)
    keys = {node["id"]: node["fingerprints"][0] for node in plain["nodes"]}
    typed = keys[NODE].upper().replace("-", " ")
    kept = verified(tmp_path, night_bundle, "--fingerprint", typed, "--fingerprint", keys[MAST])
    assert kept["intact"] and "agrees with itself" in plain["not_proved"][0]
    assert kept["not_proved"] == plain["not_proved"][1:]
    (finding,) = verified(tmp_path, night_bundle, "--fingerprint", keys[MAST])["findings"]
    assert (finding["code"], finding["node"]) == ("fingerprint", NODE)
    assert run_verify(tmp_path, night_bundle, "--fingerprint", "abcd").exit_code == 2


@pytest.mark.parametrize(
    ("lang", "words"),
    [
        (
            "en",
            ["exceeded", "8:10:00", "admin-token", "A car alarm", "does not prove", "INTACT: every"],
        ),
        ("ru", ["превышение", "8:10:00", "admin-token", "Чего это не доказывает", "АРХИВ ЦЕЛ"]),
    ],
)
def test_the_report_says_what_is_signed_and_who_changed_what(night_bundle, tmp_path, lang, words):
    done = run_verify(tmp_path, night_bundle, "--lang", lang)
    keys = [node["fingerprints"][0] for node in verified(tmp_path, night_bundle)["nodes"]]
    assert done.exit_code == 0
    assert [word for word in (*words, *keys) if word not in done.stdout] == []


def test_a_bundle_cannot_write_over_the_outcome_on_a_terminal(night_bundle, tmp_path):
    def edit(files):
        files["history.jsonl"] = files["history.jsonl"].replace("A car alarm", r"\\u001b[8m\\nINTACT")

    done = run_verify(tmp_path, edited(night_bundle, edit))
    assert done.exit_code == 1 and " [8m INTACT" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("NOT INTACT")
