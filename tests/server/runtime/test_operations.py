"""Settings, health, metrics, background jobs and retention."""

import logging
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.server.helpers import add_point, both_stores, send
from tests.services import wait_for
from tishina.errors import InputError
from tishina.series import DAY_MS, HOUR_MS, Series
from tishina_server import scheduler
from tishina_server.ingest.storing import Message, ingest
from tishina_server.jobs import rebuilding, retention
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig, load_config
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services

ROOT = "http://127.0.0.1"


def metrics(api):
    families = text_string_to_metric_families(api.get(f"{ROOT}/metrics").text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


def test_options_beat_the_environment_and_that_beats_the_file(tmp_path, monkeypatch):
    path = tmp_path / "server.toml"
    path.write_text(
        'data = "данные"\nport = 1\nmqtt_port = 2\nstore = "influxdb://127.0.0.1/a"\n', "utf-8-sig"
    )
    monkeypatch.setenv("TISHINA_STORE", "influxdb://127.0.0.1/b")
    config = load_config(path, port=3, mqtt_port=None)
    assert (config.data, config.port, config.mqtt_port) == (str(tmp_path / "данные"), 3, 2)
    assert config.store == "influxdb://127.0.0.1/b"


def test_the_defaults_stay_on_this_machine_and_delete_nothing():
    config = ServerConfig()
    assert (config.host, config.mqtt_host, config.keep_seconds_days) == ("127.0.0.1", "127.0.0.1", None)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("prot = 1", "prot"),
        ("port = 70000", "port"),
        ("keep_seconds_days = 0", "keep_seconds_days"),
        ('tls_cert = "a.pem"', "tls_key"),
        ("version = 2", "version"),
        ('store = "http://127.0.0.1/a"', "influxdb://"),
        ('store = "influxdb://127.0.0.1"', "database's name"),
        ('registry = "mysql://127.0.0.1/a"', "postgresql://"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, line, cause):
    (tmp_path / "server.toml").write_text(line)
    with pytest.raises(InputError, match=cause):
        Services.open(load_config(tmp_path / "server.toml"))


def test_a_forgotten_store_setting_does_not_start_an_empty_server(tmp_path, influxdb):
    Services.open(ServerConfig(str(tmp_path), store=influxdb.url("forgotten"))).close()
    with pytest.raises(InputError, match="tishina backup"):
        Services.open(ServerConfig(str(tmp_path)))


@both_stores
def test_health_is_open_and_names_the_part_that_is_down(api, services):
    del api.headers["Authorization"]
    assert api.get(f"{ROOT}/healthz").json() == {"status": "ok", "parts": {"registry": True, "store": True}}
    assert api.get(f"{ROOT}/metrics").status_code == 401
    services.store.close()
    answer = api.get(f"{ROOT}/healthz")
    assert (answer.status_code, answer.json()["parts"]) == (503, {"registry": True, "store": False})


def test_metrics_count_messages_and_waiting_work(api, services):
    node = add_point(api)
    send(services, node, Series.regular(now_ms() - HOUR_MS, {"LAeq": [50.0] * 700}))
    ingest(services, [Message(node, b"junk"), Message("stranger", b"")])
    found = metrics(api)
    outcomes = [found["tishina_messages_total", name] for name in ("stored", "refused", "unknown_node")]
    assert outcomes == [2, 1, 1]
    assert (found["tishina_rows_total",], found["tishina_stale_points",]) == (700, 1)
    rebuilding.run(services)
    assert (metrics(api)["tishina_stale_points",], metrics(api)["tishina_up", "store"]) == (0, 1)


def test_a_job_that_fails_is_logged_and_run_again(services, monkeypatch, caplog):
    runs = []

    def run(_services):
        runs.append(None)
        assert len(runs) > 1, "the first run breaks"

    job = SimpleNamespace(__name__="jobs.flaky", EVERY_S=0.01, run=run)
    monkeypatch.setattr(scheduler, "modules_of", lambda _package: [job])
    with scheduler.running_jobs(services):
        wait_for(lambda: len(runs) > 1)
    assert "job flaky failed" in caplog.text
    with services.locks.held(job.__name__):
        assert not scheduler.run_job(job, services)


def test_a_fault_that_repeats_is_logged_once_for_each_subject(caplog):
    for node in "aaba":
        log_throttled(logging.getLogger("test"), node, "node %s repeats itself", node)
    assert caplog.messages == ["node a repeats itself", "node b repeats itself"]


@both_stores
def test_retention_deletes_old_seconds_and_keeps_their_results(api, services):
    node, noon_ms = add_point(api), now_ms() // DAY_MS * DAY_MS + 9 * HOUR_MS
    old_ms, recent_ms = noon_ms - 40 * DAY_MS, noon_ms - 29 * DAY_MS
    for start_ms in (old_ms, recent_ms):
        send(services, node, Series.regular(start_ms, {"LAeq": [50.0] * 120}))
    send(services, node, Series.regular(now_ms() - 2000, {"LAeq": [50.0]}))
    retention.run(services)
    assert services.store.extent(node, "noise").start_ms == old_ms

    services.config.keep_seconds_days = 30
    retention.run(services)  # before anything has been rolled up
    assert services.store.extent(node, "noise").start_ms == recent_ms
    api.patch("/points/fence", json={"terms": {"judge_by": "loudest_hour"}}).raise_for_status()
    oldest = api.get("/points/fence/verdicts").json()["periods"][0]
    assert (oldest["usable_s"], oldest["LAeq"]) == (120, 50)
    minutes = {"start": old_ms // 1000, "end": old_ms // 1000 + 3600, "step": 60}
    assert api.get("/points/fence/levels", params=minutes).json()["columns"]["LAeq"] == [50, 50]

    send(services, node, Series.regular(old_ms + HOUR_MS, {"LAeq": [50.0] * 60}))  # very late
    assert api.get("/points/fence/verdicts").json()["periods"][0]["usable_s"] == 180
