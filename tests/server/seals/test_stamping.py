"""Time stamps from `openssl ts`."""

from datetime import datetime

import pytest

from tests.time_stamps import Authority, stamp_service
from tishina.errors import InputError
from tishina.evidence.seal import Seal
from tishina.evidence.seal_stamp import stamp_request
from tishina.times import to_ms
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig, load_config
from tishina_server.seals.making import make_seal
from tishina_server.seals.register import latest_seal
from tishina_server.seals.stamping import RETRY_MS, stamp_seals


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "authority", sends_root=True)


@pytest.fixture
def service(authority, plant):
    with stamp_service(authority) as running:
        plant.services.config.time_stamp_url = running.url
        running.seal = make_seal(plant.services, "plant")
        yield running


def stamped(plant, time_ms):
    stamp_seals(plant.services, time_ms)
    return plant.api.get("/sites/plant/seals").json()["seals"][0]


def test_nothing_is_asked_by_default(plant, service):
    plant.services.config.time_stamp_url = ServerConfig().time_stamp_url
    assert stamped(plant, 0)["stamped"] is None
    assert service.requests == []


def test_a_stamp_is_tried_again_kept_and_verified_by_openssl(plant, service, authority):
    plant.services.config.time_stamp_ca_file = str(authority.root)
    service.status, began_ms = 503, now_ms()
    assert stamped(plant, 0)["stamp_error"] == "HTTP 503"
    service.status = 200
    assert stamped(plant, RETRY_MS - 1)["stamped"] is None
    listed = stamped(plant, RETRY_MS)
    assert listed["stamp_error"] is None
    assert began_ms // 1000 * 1000 <= to_ms(datetime.fromisoformat(listed["stamped"])) <= now_ms()
    stamped(plant, 3 * RETRY_MS)
    assert len(service.requests) == 2
    with plant.services.sessions() as db:
        assert "Verification: OK" in authority.verify(latest_seal(db, "plant").stamp, listed["digest"])


def test_a_wrong_answer_is_not_kept(plant, service, authority, tmp_path):
    plant.services.config.time_stamp_ca_file = str(authority.root)
    answers = {
        "another request": lambda _: authority.answer(stamp_request(service.seal)[0]),
        "another digest": lambda _: authority.answer(stamp_request(Seal("other"))[0]),
        "refused": Authority(tmp_path / "fussy", digests="sha512").answer,
        "signature does not agree": Authority(tmp_path / "stranger", sends_root=True).answer,
        "not an RFC 3161": lambda _: b"<html>Sign in</html>",
        "too long": lambda _: bytes(70_000),
    }
    for turn, (cause, service.answer) in enumerate(answers.items()):
        listed = stamped(plant, turn * RETRY_MS)
        assert listed["stamped"] is None and cause in listed["stamp_error"]


def test_the_address_must_be_http(tmp_path):
    (path := tmp_path / "server.toml").write_text('time_stamp_url = "tsa.example.org"')
    with pytest.raises(InputError, match="time_stamp_url"):
        load_config(path)
