"""What each release stored still opens, whole. The samples hold simulated data; see make_samples.py."""

import gzip
import hashlib
import json
import math
import uuid
import zipfile
from contextlib import closing
from pathlib import Path

import httpx
import numpy as np
import pytest
from click.testing import CliRunner

from tests.patience import HANG_S
from tests.release.make_samples import SERIES
from tests.server.world import QUERY, opened_api
from tishina import wire
from tishina.api import assess
from tishina_cli.main import main
from tishina_edge.calibration import stored_full_scale_db
from tishina_edge.config import read_config
from tishina_edge.delivery.outbox import Outbox
from tishina_server.backup.archive import restore_backup
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig, load_config
from tishina_server.store import open_store

pytestmark = pytest.mark.parametrize(
    "samples", sorted(Path(__file__).with_name("samples").iterdir()), ids=lambda folder: folder.name
)


def assert_whole(read):
    for kind, written in SERIES.items():
        found = read(kind, written.span)
        np.testing.assert_array_equal(found.start_ms, written.start_ms)
        np.testing.assert_array_equal(found.flags, written.flags)
        np.testing.assert_allclose(found.matrix(written.columns), written.matrix(written.columns), atol=1e-9)


def assert_message_whole(payload):
    parts = dict(wire.decode(payload, now_ms=now_ms()).parts)
    assert_whole(lambda kind, _: parts[kind])


@pytest.mark.parametrize("name", ["message.json", "message.bin"])
def test_a_message(samples, name):
    assert_message_whole((samples / name).read_bytes())


def test_a_nodes_files(samples, tmp_path):
    (tmp_path / "outbox.sqlite").write_bytes(gzip.decompress((samples / "outbox.sqlite.gz").read_bytes()))
    with closing(Outbox(tmp_path / "outbox.sqlite")) as outbox:
        ((_, payload),) = outbox.newest(10)
    assert_message_whole(payload)
    assert stored_full_scale_db(samples, 120) == 121.5
    assert read_config(samples / "node.toml").audio.full_scale_db == 120


@pytest.mark.parametrize("way", ["data folder", "backup"])
def test_a_server(samples, tmp_path, way):
    if way == "backup":
        restore_backup(ServerConfig(str(tmp_path)), samples / "backup.zip")
    else:  # a backup holds the registry and the SQLite store just as a data folder does
        with zipfile.ZipFile(samples / "backup.zip") as backup:
            backup.extractall(tmp_path)
    with opened_api(tmp_path) as (api, services):
        assert_whole(lambda kind, span: services.store.seconds("plant-fence-node", kind, span))
        night, *later = api.get("/points/plant-fence/verdicts").json()["periods"]
        assert bool(later) == (way == "backup")  # the time up to a restore is listed, as it may lack data
        assert not any(period["usable_s"] for period in later)
        assert (night["date"], night["left_out_s"]["excluded"], night["usable_s"]) == ("2026-01-15", 600, 720)
        energy = 600 * 1e5 + np.sum(10 ** (SERIES["noise"].column("LAeq") / 10))
        assert night["LAeq"] == pytest.approx(10 * math.log10(energy / 720), abs=0.01)

        protocol = api.get("/protocols/1").json()
        assert (
            hashlib.sha256(api.get("/protocols/1/pdf?lang=ru").content).hexdigest()
            == protocol["sha256"]["ru"]
        )
        assert api.post("/session", json={"login": "plant-user", "password": "a long password"}).is_success
        kept = ["instruments", "operating-modes", "alert-channels", "complaints", "rule-sets/plant-rules"]
        kept += [f"projects/{kind}/plant-project/result" for kind in ("szz", "load", "building")]
        others = [
            "/points/plant-fence/measurements/1",
            "/nodes/plant-fence-node/calibrations",
            "/complaints/1",
        ]
        for path in (*others, *(f"/sites/plant/{tail}" for tail in kept)):
            assert api.get(path, params=QUERY).raise_for_status().content != b"[]"
    assert load_config(samples / "server.toml").keep_seconds_days == 400


def test_influxdb(samples, influxdb):
    name = f"sample{uuid.uuid4().hex}"
    httpx.post(
        f"{influxdb.http}/query", data={"q": f"CREATE DATABASE {name}"}, timeout=HANG_S
    ).raise_for_status()
    lines = gzip.decompress((samples / "influxdb.lines.gz").read_bytes())
    httpx.post(
        f"{influxdb.http}/write?db={name}&precision=ms", content=lines, timeout=HANG_S
    ).raise_for_status()
    with closing(open_store(ServerConfig(store=influxdb.url(name)))) as store:
        assert_whole(lambda kind, span: store.seconds("plant-fence-node", kind, span))
        minutes = store.rollup("plant-fence", "noise", 60_000, SERIES["noise"].span)
    assert minutes.column("usable_s").tolist() == [60, 60]


def test_users_files(samples):
    def result(command):
        return json.loads(
            CliRunner().invoke(main, [command, str(samples / f"{command}.toml"), "--json"]).stdout
        )

    # MUK formula 1 at 50 m over hard ground; the air absorbs nothing at 63 Hz.
    spreading = (1 / 50**2 + 0.9 / (50**2 + 3**2)) / (4 * math.pi)
    house = result("szz")["receivers"][0]["octaves"]
    assert house["63"] == pytest.approx(96 + 10 * math.log10(spreading), abs=0.01)
    # A tenth of the territory at 65 dBA and 0.03 m/s².
    load = result("load")
    assert (load["acoustic_load_db"], load["vibration_load_db"]) == pytest.approx((55, 20), abs=0.01)
    assert result("building")["partitions"][0]["passes"]
    place = {"area": "szz-boundary", "timezone": "Europe/Moscow", "rules": samples / "rules.toml"}
    assert [one["usable_s"] for one in assess(samples / "night.csv", **place)["periods"]] == [1800, 27_000]
