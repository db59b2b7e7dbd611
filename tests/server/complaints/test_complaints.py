import json
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner

from tests.core.protocol.reading import in_order
from tests.server.helpers import add_point
from tishina_cli.main import main
from tishina_server.access.tokens import Rights, issue
from tishina_server.protocols import register
from tishina_server.registry.tables.access import User

CASE = {
    "received": "2026-01-10",
    "complainant": "SECRET name",
    "address": "SECRET street",
    "standing": "registered",
}
DIARY = "Дата;Начало;Конец;Описание\n16.01.2026;01:30;02:00;SECRET гул\n".encode("cp1251")
SOURCE = b"time,state\n2026-01-15 23:00,off\n2026-01-16 01:00,on\n2026-01-16 04:00,off\n"
_START = datetime.fromisoformat("2026-01-15T23:00")
# 25 dBA, and 38 dBA from 01:00 to 04:00: 34.1 over the night.
LOG = "\n".join(
    [
        "time,LAeq,LASmax",
        *(f"{_START + timedelta(minutes=m)},{38 if 120 <= m < 300 else 25},41" for m in range(480)),
    ]
)


@pytest.fixture
def users(api, services):
    """Headers for people on the site "plant", by login."""
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()
    api.post("/sites", json={"id": "depot", "name": "Depot"}).raise_for_status()
    headers = {}
    for login, role, site in (
        ("handler", "engineer", "plant"),
        ("colleague", "engineer", "plant"),
        ("viewer", "viewer", "plant"),
        ("boss", "admin", "plant"),
        ("outsider", "engineer", "depot"),
    ):
        with services.sessions.begin() as db:
            db.add(User(id=login, name="Same name", role=role, sites=[site], password_hash=""))
            db.flush()
            headers[login] = {
                "Authorization": f"Bearer {issue(db, 'api', Rights(login, role, [site], login))}"
            }
    return headers


@pytest.fixture
def case(api, users):
    """The path of a case with its log, diary and source times; `api` is now its handler."""
    flat = {"id": "flat", "name": "Flat", "area": "living-room", "timezone": "Europe/Moscow"}
    api.post("/sites/plant/points", json=flat).raise_for_status()
    users["root"] = {"Authorization": api.headers["Authorization"]}
    api.headers.update(users["handler"])
    registered = api.post("/sites/plant/complaints", json=CASE).raise_for_status().json()
    assert registered["state"] == "registered"
    path = f"/complaints/{registered['id']}"
    assert api.put(f"{path}/point", json={"point": "flat", "temporary": True}).json()["state"] == "measuring"
    api.post("/points/flat/imports", files={"levels": ("flat.csv", LOG)}).raise_for_status()
    api.post(f"{path}/diary/file", files={"file": ("SECRET.csv", DIARY)}).raise_for_status()
    api.post(f"{path}/source-times/file", files={"file": ("source.csv", SOURCE)}).raise_for_status()
    return path


def test_a_case_from_start_to_end(api, case):
    api.post(f"{case}/diary", json={"start": "2026-01-15T23:30+03:00", "text": "steps"}).raise_for_status()
    found = api.get(f"{case}/findings").json()
    assert (found["verdict"], [period["LAeq"] for period in found["periods"]]) == ("exceeded", [34.09])
    assert (found["source"][0]["LAeq"], found["source"][0]["verdict"]) == (38, "exceeded")
    assert [(entry["finding"], entry["source_on"]) for entry in found["diary"]] == [
        ("not_louder", 0),
        ("over_limit", 1),
    ]
    assert api.get("/sites/plant/programme").json()["not_controlled"] == ["flat"]

    issued = api.post(f"{case}/protocols", json={}).raise_for_status().json()
    text = in_order(api.get(f"{case}/protocols/{issued['id']}/pdf").content)
    for part in ("SECRET name", "SECRET гул", "LAeq by 4 dB", "95 % of the sound energy", issued["number"]):
        assert part in text
    assert (
        "Object Flat — Living rooms" in text and "Address SECRET street (the complainant's address)" in text
    )
    dates = {"points": ["flat"], "first": "2026-01-15", "last": "2026-01-15"}
    public = in_order(api.post("/sites/plant/protocols/draft", json=dates).content)
    assert "Object Flat — Living rooms" in public and "SECRET" not in public
    assert api.get(case).json()["state"] == "reported"
    assert api.delete(case).status_code == 409

    assert (
        api.post(f"{case}/closure", json={"resolution": "A silencer was fitted"}).json()["state"] == "closed"
    )
    for route, body in (
        ("diary", {"start": "2026-01-16T00:00Z"}),
        ("protocols", {}),
        ("closure", {"resolution": "x"}),
    ):
        assert api.post(f"{case}/{route}", json=body).status_code == 409
    api.delete(f"{case}/closure").raise_for_status()
    api.post(f"{case}/protocols/{issued['id']}/annulment", json={"reason": "x"}).raise_for_status()
    assert api.get(case).json()["state"] == "measuring"


def test_the_server_and_the_command_find_the_same(api, case, tmp_path):
    for name, data in (("log", LOG.encode()), ("diary", DIARY), ("source", SOURCE)):
        (tmp_path / name).write_bytes(data)
    files = [
        str(tmp_path / "log"),
        "--diary",
        str(tmp_path / "diary"),
        "--source-times",
        str(tmp_path / "source"),
    ]
    result = CliRunner().invoke(
        main, ["assess", *files, "--area", "living-room", "--timezone", "Europe/Moscow", "--json"]
    )
    theirs, ours = json.loads(result.stdout)["complaint"], api.get(f"{case}/findings").json()
    for key in ("summary", "source", "source_on", "diary"):
        assert ours[key] == theirs[key] != []


def test_personal_details_reach_only_the_handlers(api, users, case, monkeypatch):
    monkeypatch.setattr(register, "rendered", lambda *_: b"SECRET pdf")
    stated = {"particulars": {"customer": "SECRET customer"}}
    issued = api.post(f"{case}/protocols", json=stated).json()
    protocol = f"{case}/protocols/{issued['id']}"
    api.put(case, json=CASE).raise_for_status()
    api.post(f"{case}/diary", json={"start": "2026-01-16T00:00Z", "text": "SECRET"}).raise_for_status()
    api.post(f"{protocol}/annulment", json={"reason": "SECRET reason"}).raise_for_status()
    api.post(f"{case}/closure", json={"resolution": "SECRET end"}).raise_for_status()

    private = [case, f"{case}/findings", f"{protocol}/pdf", f"{protocol}/inputs"]
    assert all("SECRET" in api.get(path).text for path in private)
    by_number = [f"/protocols/{issued['id']}{end}" for end in ("", "/pdf", "/inputs")]
    for login, status in (
        ("colleague", 403),
        ("viewer", 403),
        ("boss", 403),
        ("root", 403),
        ("outsider", 404),
    ):
        for path in (*private, *by_number):
            assert api.get(path, headers=users[login]).status_code == status, (login, path)
        assert api.post(f"{case}/protocols/draft", json={}, headers=users[login]).status_code == status
        for path in ("/sites/plant/complaints", "/sites/plant/protocols", "/audit"):
            assert "SECRET" not in api.get(path, headers=users[login]).text
    assert f"POST {case}/closure" in api.get("/audit", headers=users["root"]).text
    assert api.get("/sites/plant/complaints", headers=users["viewer"]).status_code == 403
    (line,) = api.get("/sites/plant/protocols", headers=users["viewer"]).json()
    assert line.keys() == {"id", "site", "number", "confidential", "issued", "annulled", "changed", "skipped"}

    night = {"points": ["flat"], "first": "2026-01-15", "last": "2026-01-15"}
    replacing = {**night, "replaces": {"id": issued["id"], "reason": "x"}}
    assert api.post("/sites/plant/protocols", json=replacing, headers=users["colleague"]).status_code == 422
    assert api.post("/sites/plant/protocols", json=night).json()["number"].endswith("-002")


def test_a_case_is_handed_over_by_a_handler_or_an_admin_and_that_is_logged(api, users, case):
    path = f"{case}/handlers"
    assert api.put(path, json={"handlers": ["colleague"]}, headers=users["colleague"]).status_code == 403
    for login in ("viewer", "outsider", "nobody"):
        assert api.put(path, json={"handlers": [login]}).status_code == 422
    answer = api.put(path, json={"handlers": ["colleague"]}, headers=users["boss"])
    assert answer.status_code == 200 and "SECRET" not in answer.text
    assert (api.get(case).status_code, api.get(case, headers=users["colleague"]).status_code) == (403, 200)
    entries = api.get("/audit", headers=users["root"]).json()
    assert any(entry["who"] == "boss" and "colleague" in entry["details"] for entry in entries)


def test_a_file_given_twice_adds_nothing_and_an_entry_can_be_removed(api, case):
    assert api.post(f"{case}/diary/file", files={"file": ("d.csv", DIARY)}).json() == {"rows": 1, "added": 0}
    (entry,) = api.get(case).json()["diary"]
    other = api.post("/sites/plant/complaints", json=CASE).json()["id"]
    assert api.delete(f"/complaints/{other}/entries/{entry['id']}").status_code == 404
    api.delete(f"{case}/entries/{entry['id']}").raise_for_status()
    assert api.get(f"{case}/findings").json()["diary"] == []
    api.delete(f"/complaints/{other}").raise_for_status()
    assert api.post("/sites/plant/complaints", json=CASE).json()["id"] == other + 1


def test_bad_input_is_refused_and_changes_nothing(api, users, case):
    before = api.get(case).json()
    for route, body in (
        ("diary", {"start": "2026-01-16T02:00Z", "end": "2026-01-16T01:00Z"}),
        ("diary", {"start": "0001-01-01T00:00+03:00"}),
        ("source-times", {"start": "2026-01-16T02:00Z", "end": "2027-01-16T01:00Z"}),
    ):
        assert api.post(f"{case}/{route}", json=body).status_code == 422
    half_good = b"start,text\n2026-01-16 03:00,a\nsoon,b\n"
    assert "row 3" in api.post(f"{case}/diary/file", files={"file": ("d.csv", half_good)}).json()["detail"]
    api.headers.update(users["root"])
    add_point(api, "gate", site="depot")
    api.headers.update(users["handler"])
    for body in ({"point": "gate"}, {"point": "flat", "first": "2026-01-01", "last": "2026-06-01"}):
        assert api.put(f"{case}/point", json=body).status_code == 422
    assert api.get(case).json() == before


def test_a_case_with_no_point_or_no_levels_says_what_it_lacks(api, case):
    bare = api.post("/sites/plant/complaints", json={**CASE, "standing": "none"}).json()
    path = f"/complaints/{bare['id']}"
    assert "§1.20" in bare["warnings"][0]
    assert "attach a point" in api.get(f"{path}/findings").json()["detail"]
    api.put(f"{path}/point", json={"point": "flat", "first": "2026-02-01"}).raise_for_status()
    assert api.get(f"{path}/findings").json()["verdict"] == "insufficient_data"
    assert "nothing was measured" in api.post(f"{path}/protocols", json={}).json()["detail"]
