"""The plant's night ends at 07:00 in Moscow."""

import hashlib
import json

import numpy as np

from tests.receivers import mail_server
from tests.server.alerts.conftest import ms
from tests.server.helpers import add_point, send
from tishina.evidence.seal_input import kept_digest
from tishina.series import HOUR_MS, Series
from tishina.signing.chain import Signer, fingerprint
from tishina_server.alerts.delivery import deliver
from tishina_server.api.routes import seals as routes
from tishina_server.jobs import sealing
from tishina_server.seals.register import latest_seal, seals_since, site_seals


def run(plant, time):
    """Run the jobs, twice over, and return the site's seals."""
    for _ in range(2):
        sealing.check(plant.services, ms(time))
        deliver(plant.services, ms(time))
    with plant.services.sessions() as db:
        return site_seals(db, "plant")


def results(seal):
    return [
        (
            f"{one.date} {one.period}",
            one.standing and (one.standing.verdict, round(one.standing.LAeq or 0, 1)),
        )
        for one in seal.statement.results
    ]


def test_a_first_seal_is_made_at_once_and_then_one_after_each_night(plant):
    times = ["15T12:00", "15T23:59", "16T07:09", "16T07:10", "16T22:00", "17T07:15"]
    assert [len(run(plant, f"2026-01-{time}")) for time in times] == [1, 1, 1, 2, 2, 3]
    documents = [seal.document for seal in run(plant, "2026-01-17T08:00")]
    digests = [hashlib.sha256(document.encode()).hexdigest() for document in documents]
    assert [json.loads(document)["previous"] for document in documents] == ["0" * 64, *digests[:2]]
    listed = plant.api.get("/sites/plant/seals").json()["seals"]
    assert [one["digest"] for one in listed] == digests[::-1]
    assert [one["date"] for one in listed] == ["2026-01-17", "2026-01-16", "2026-01-15"]
    with plant.services.sessions() as db:
        assert [seal.digest for seal in seals_since(db, "plant", ms("2026-01-16T07:00"))] == digests[1:]


def test_each_time_zone_of_a_site_has_its_night_sealed(plant):
    add_point(plant.api, "east", timezone="Asia/Yekaterinburg")  # two hours ahead
    times = ["15T12:00", "16T05:09", "16T05:10", "16T07:09", "16T07:10"]
    assert [len(run(plant, f"2026-01-{time}")) for time in times] == [1, 1, 2, 2, 3]


def test_a_seal_holds_the_periods_that_ended_or_changed(plant):
    plant.hear("2026-01-15T23:00", 10, 50.0)
    assert results(run(plant, "2026-01-16T09:00")[-1]) == [("2026-01-15 night", ("exceeded", 50.0))]
    assert results(run(plant, "2026-01-17T09:00")[-1]) == [("2026-01-16 day", ("insufficient_data", 50.0))]
    assert results(run(plant, "2026-01-18T09:00")[-1]) == []
    (deployment,) = plant.api.get("/points/fence/deployments").json()
    plant.api.delete(f"/deployments/{deployment['id']}").raise_for_status()
    gone = run(plant, "2026-01-19T09:00")[-1].statement.results
    assert [one.standing and one.standing.LAeq for one in gone] == [None, None]
    assert results(run(plant, "2026-01-20T09:00")[-1]) == []


def test_a_seal_holds_the_keys_the_head_and_the_link_that_ends_the_night(plant):
    signer, hashes = Signer(plant.node), []
    for hour in range(10):
        rows = Series.regular(
            ms("2026-01-15T23:00") + hour * HOUR_MS, {"LAeq": np.full(6, 50)}, step_ms=600_000
        )
        send(plant.services, plant.node, rows, signer=signer)
        hashes.append(signer.head.hash.hex())
    said = run(plant, "2026-01-16T09:00")[-1].statement
    assert said.keys == {plant.node: [fingerprint(signer.public_key)]}
    assert {(link.hash, link.span[1]) for link in said.links} == {
        (hashes[7], ms("2026-01-16T07:00")),
        (hashes[9], ms("2026-01-16T09:00")),
    }
    assert said.history_lines >= 1  # the key


def test_seals_go_on_after_a_clock_that_was_years_ahead(plant):
    times = [
        "2026-01-15T12:00",
        "2036-01-15T12:00",
        "2026-01-15T12:01",
        "2026-01-15T13:00",
        "2026-01-16T07:10",
    ]
    assert [len(run(plant, time)) for time in times] == [1, 2, 3, 3, 4]
    with plant.services.sessions() as db:
        assert latest_seal(db, "plant").statement.made_ms == ms("2026-01-16T07:10")


def test_a_seal_that_was_due_and_not_made_shows(plant, monkeypatch):
    plant.listen("seal")
    run(plant, "2026-01-15T12:00")
    for time, since in [("2026-01-16T07:30", None), ("2026-01-18T12:00", "2026-01-16T04:10:00Z")]:
        monkeypatch.setattr(routes, "now_ms", lambda time=time: ms(time))
        assert plant.api.get("/sites/plant/seals").json()["overdue_since"] == since
    run(plant, "2026-01-18T12:00")
    answer = plant.api.get("/sites/plant/seals").json()
    assert (answer["overdue_since"], answer["seals"][0]["missed_days"]) == (None, 2)
    assert "Days with no seal before this one: 2" in plant.hook.taken[-1]["message"]


def test_a_seal_is_sent_once_to_those_who_ask_and_is_no_alarm(plant):
    plant.listen("excess")
    plant.listen("seal")
    signer = Signer(plant.node)
    send(plant.services, plant.node, Series.regular(ms("2026-01-15T11:00"), {"LAeq": [40]}), signer=signer)
    plant.hook.status = 503
    (seal,) = run(plant, "2026-01-15T12:00")
    assert plant.api.get("/sites/plant/seals").json()["seals"][0]["sent"] == 0
    plant.hook.status = 200
    run(plant, "2026-01-15T12:01")
    assert plant.news("2026-01-15T13:00") == []
    (message,) = plant.hook.taken
    assert (message["type"], message["alert"]["state"]) == ("info", "made")
    for part in ("plant", "2026-01-15", seal.digest, fingerprint(signer.public_key), "--seal"):
        assert part in message["message"]
    assert kept_digest(json.dumps(message).encode()) == seal.digest
    answer = plant.api.get("/sites/plant/seals").json()
    assert (answer["channels"], answer["seals"][0]["sent"]) == (1, 1)
    alerts = [one for one in plant.api.get("/sites/plant/alerts").json() if one["kind"] == "seal"]
    assert [(one["ended"] == one["began"], one["all_clear"]) for one in alerts] == [(True, None)]


def test_a_new_mailbox_gets_the_latest_seal_and_the_saved_mail_gives_its_digest(plant):
    run(plant, "2026-01-15T12:00")
    seal = run(plant, "2026-01-16T12:00")[-1]
    with mail_server() as mail:
        host = {"host": "127.0.0.1", "port": mail.port, "security": "none"}
        address = {"type": "email", "to": "inspector@example.org", "sender": "plant@example.org", **host}
        plant.listen("seal", lang="ru", address=address)
        run(plant, "2026-01-16T12:01")
    ((_, message),) = mail.taken
    assert "Суточная пломба" in message["Subject"]
    assert kept_digest(bytes(message)) == seal.digest


def test_an_engineer_makes_a_seal_now_but_not_without_end(plant, monkeypatch):
    monkeypatch.setattr(routes, "MOST_IN_A_DAY", 2)
    answers = [plant.api.post("/sites/plant/seals") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [201, 201, 409]
    assert [answer.json()["number"] for answer in answers[:2]] == [1, 2]
