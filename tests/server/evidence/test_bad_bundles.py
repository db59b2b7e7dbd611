"""A file that is no bundle, or is made to do harm, gets a clear answer and no traceback."""

import io
import random
import warnings
import zipfile

import pytest

from tests.server.evidence.bundles import NODE, codes, edited, packed, run_verify, unpacked, verified
from tests.server.evidence.tampering import LINKS, NOISE, cell, manifest, replaced
from tishina.evidence import node_rows


def with_entry(name, content=b"x", method=zipfile.ZIP_DEFLATED):
    def add(bundle):
        with zipfile.ZipFile(out := io.BytesIO(bundle), "a") as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the repeated name
            archive.writestr(name, content, method)
        return out.getvalue()

    return add


def editing(edit):
    return lambda bundle: edited(bundle, edit)


def having(name, content):
    return lambda files: files.update({name: content})


REFUSED = {
    "text": (lambda _: b"time,LAeq\n", "not a ZIP"),
    "nothing": (lambda _: b"", "not a ZIP"),
    "half": (lambda bundle: bundle[: len(bundle) // 2], "cut short"),
    "another ZIP": (lambda _: packed({"a.txt": "a"}), "no manifest.json"),
    "a folder": (
        lambda x: packed({f"x/{name}": text for name, text in unpacked(x).items()}),
        "inside a folder",
    ),
    "a bomb": (lambda _: packed({"manifest.json": bytes(40 << 20)}, zipfile.ZIP_DEFLATED), "would unpack"),
    "many files": (lambda _: packed(dict.fromkeys(map(str, range(5001)), "")), "over 5000 files"),
    "a name twice": (with_entry(NOISE), "stands twice"),
    "another method": (with_entry("x", method=zipfile.ZIP_BZIP2), "other than deflate"),
    "a newer format": (editing(having("manifest.json", '{"format": 2}')), "upgrade tishina"),
    "junk": (editing(having("manifest.json", "{]")), "manifest.json: bad JSON"),
    "nesting": (editing(having("manifest.json", '{"x":' + "[" * 100_000)), "bad JSON"),
    "a long manifest": (editing(having("manifest.json", " " * (5 << 20))), "limit of 4 MB"),
    "years": (editing(manifest(lambda x: x.update(last="2090-01-01"))), "1 to 31 days"),
    "a time": (editing(manifest(lambda x: x.update(span=[0, 2**63]))), "impossible time"),
    "centuries": (editing(manifest(lambda x: x.update(span=[0, 10**14]))), "not that of its dates"),
    "a reading": (
        editing(manifest(lambda x: x["nodes"][NODE]["checks"][0].update(reading_db=9e4))),
        "bad JSON",
    ),
    "a path as a node": (editing(manifest(lambda x: x["deployments"][0].update(node="../x"))), "bad JSON"),
    "a stranger": (editing(manifest(lambda x: x["nodes"].pop(NODE))), "does not list"),
    "a zone": (editing(manifest(lambda x: x["terms"][0].update(timezone="../x"))), "unknown time zone"),
    "an area": (editing(manifest(lambda x: x["terms"][0]["terms"].update(area="moon"))), "no area"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_checked_at_all_exits_with_2(night_bundle, tmp_path, case):
    spoil, words = REFUSED[case]
    done = run_verify(tmp_path, spoil(night_bundle), "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "bundle.zip: " in done.stderr and words in done.stderr


def _damaged(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        middle = archive.getinfo(NOISE).header_offset + archive.getinfo(NOISE).compress_size // 2
    return bundle[:middle] + bytes(50) + bundle[middle + 50 :]


HEADING = "time,duration_s,flags,LAeq\n"
FOUND = {
    "a path": (with_entry("../../etc/x"), "file_extra", "../../etc/x"),
    "damage": (_damaged, "unreadable", NOISE),
    "noise": (editing(having(NOISE, random.Random(1).randbytes(99_999))), "unreadable", NOISE),
    "UTF-16": (editing(having(NOISE, HEADING.encode("utf-16"))), "unreadable", "UTF-8"),
    "an empty file": (editing(having(NOISE, "")), "unreadable", "is empty"),
    "a title": (editing(replaced(NOISE, "time,", "Night\ntime,")), "unreadable", "must be the headings"),
    "empty lines": (editing(having(NOISE, HEADING + "\n" * 10**6)), "unreadable", "rest is not read"),
    "one long line": (editing(having(NOISE, HEADING + "1," * (5 << 20))), "unreadable", "over 4 MB"),
    "one row for ever": (
        editing(having(NOISE, HEADING + "2026-01-15T23:00:00Z,1,0,40\n" * 10**5)),
        "unreadable",
        "rest is not read",
    ),
    "a word": (editing(cell("LAeq", lambda _: "quiet")), "unreadable", 'column 4: "quiet"'),
    "a huge level": (editing(cell("LAeq", lambda _: "9e8")), "changed", "03:00:30"),
    "a year typed wrong": (editing(cell("time", lambda x: "2036" + x[4:])), "left_out", "2036"),
    "a stray cell": (
        editing(replaced(NOISE, "0.50,0\n2026-01-16T03:00:45", "0.50,0,7\n2026-01-16T03:00:45")),
        "unreadable",
        "no heading",
    ),
    "a stray quote": (editing(replaced(NOISE, "2026-01-16T03:00:45", '"2026')), "unreadable", "quotes"),
    "junk links": (editing(having(LINKS, "[]\n" * 50_000)), "unreadable", "rest is not read"),
    **{
        f"junk in {name}": (editing(having(name, '{"date": []\n')), "unreadable", name)
        for name in ("periods.jsonl", "verdicts.jsonl", "history.jsonl", "seals.jsonl", "rules/ru-2007.toml")
    },
}


@pytest.mark.parametrize("case", FOUND)
def test_a_spoilt_file_inside_is_a_problem_that_names_it(night_bundle, tmp_path, case):
    spoil, code, words = FOUND[case]
    report = verified(tmp_path, spoil(night_bundle))
    assert any(x["code"] == code and words in x["text"] for x in report["findings"]), report["problems"][:5]
    assert len(report["problems"]) < 100


def test_a_period_too_dense_to_hold_is_refused(night_bundle, tmp_path, monkeypatch):
    monkeypatch.setattr(node_rows, "MOST_VALUES", 100_000)
    done = run_verify(tmp_path, night_bundle)
    assert done.exit_code == 2 and "values, which is the limit" in done.stderr


def test_folders_that_an_archiver_adds_are_passed_over(night_bundle, tmp_path):
    assert codes(verified(tmp_path, with_entry(f"{NODE}/", b"")(night_bundle))) == set()
