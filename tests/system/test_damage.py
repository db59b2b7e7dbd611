"""A real server whose disk is full, or whose databases are damaged or lost."""

import resource
import shutil
import sqlite3
import uuid
from contextlib import closing

import httpx
import msgspec
import numpy as np
import psycopg
import pytest

from tests.patience import HANG_S
from tests.server.helpers import add_point, send
from tests.server.postgres import running_postgres
from tests.server.serving import served
from tests.services import free_port, run_tishina, wait_for
from tests.system.stand import Server, hurried
from tishina.errors import InputError
from tishina.series import Series
from tishina_server.backup.archive import write_backup
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import server_health

T0 = 1_768_521_600_000  # 2026-01-16 00:00 UTC


def fill(application, data, **settings):
    levels = np.random.default_rng(1).integers(300, 700, 3600) / 10
    with served(application, data, **settings) as (api, services):
        send(services, add_point(api), Series.regular(T0, {"LAeq": levels}))
        assert api.get("/points/fence/verdicts").json()["periods"]


@pytest.fixture(scope="module")
def sound(application, tmp_path_factory):
    fill(application, data := tmp_path_factory.mktemp("sound"))
    return data


@pytest.fixture
def data(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "data")


def spoil_table(path, table):
    """Overwrite the first page of a table that no quick look reads."""
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
        (size,) = db.execute("PRAGMA page_size").fetchone()
    with path.open("rb+") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)


def spoil_block(path):
    """Change a byte inside some seconds, where SQLite itself sees nothing wrong."""
    with closing(sqlite3.connect(path)) as db, db:
        (block,) = db.execute("SELECT packed FROM blocks WHERE rowid = 30").fetchone()
        spoilt = block[:40] + bytes([block[40] ^ 1]) + block[41:]
        db.execute("UPDATE blocks SET packed = ? WHERE rowid = 30", (spoilt,))


def test_a_running_server_reports_each_and_will_not_back_up_or_start_again(data, tmp_path):
    def down():
        answer = httpx.get(f"{server.url}/healthz", timeout=HANG_S)
        parts = {part for part, works in answer.json()["parts"].items() if not works}
        assert answer.status_code == (503 if parts else 200)
        assert len(answer.json().get("problems", [])) == len(parts)
        return parts

    config = tmp_path / "server.toml"
    config.write_bytes(msgspec.toml.encode({"data": "data", "mqtt_port": free_port()}))
    with Server(config, free_port(), tishina=hurried("trying_writes", "finding_damage")) as server:
        # A limit on the size of this process's files fails its writes as a full disk does.
        limit = resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, (1, limit[1]))
        wait_for(lambda: down() == {"registry", "store"}, what="the failing writes to show")
        resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, limit)
        wait_for(lambda: not down(), what="the writes to work again")

        spoil_block(data / "series.sqlite")
        wait_for(lambda: down() == {"store"}, what="the damaged store to show")
        backup = run_tishina("backup", tmp_path / "backup.zip", "--config", config)
        assert (backup.returncode, "damaged (series.sqlite" in backup.stderr) == (2, True), backup.stderr
        assert not [*tmp_path.glob("*.zip"), *tmp_path.glob(".tishina-*")]

        spoil_table(data / "registry.sqlite", "complaints")
        wait_for(lambda: down() == {"store", "registry"}, what="the damaged registry to show")

    (data / "series.sqlite").write_bytes(b"")
    refused = run_tishina("serve", "--config", config, "--port", free_port(), timeout=HANG_S)
    assert (refused.returncode, "series.sqlite, which is now missing" in refused.stderr) == (2, True)
    assert "tishina restore" in refused.stderr


def test_each_request_sees_a_full_disk_and_a_file_that_is_gone(data, monkeypatch):
    with Services.open(ServerConfig(str(data))) as services:
        assert server_health.parts_now(services) == {"registry": True, "store": True, "disk": True}
        monkeypatch.setattr(server_health, "LEAST_FREE_BYTES", shutil.disk_usage(data).total + 1)
        (data / "series.sqlite").unlink()
        assert server_health.parts_now(services) == {"registry": True, "store": False, "disk": False}


@pytest.mark.parametrize(("name", "table"), [("series.sqlite", "rollups"), ("registry.sqlite", "verdicts")])
def test_a_damaged_page_is_not_backed_up(data, tmp_path, name, table):
    with Services.open(ServerConfig(str(data))) as services:
        spoil_table(data / name, table)
        with pytest.raises(InputError, match=rf"damaged \({name}"):
            write_backup(services, tmp_path / "backup.zip")
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


@pytest.mark.parametrize("name", ["series.sqlite", "registry.sqlite"])
@pytest.mark.parametrize("cut", [True, False], ids=["cut", "removed"])
def test_a_folder_that_has_lost_a_file_does_not_open(data, name, cut):
    (data / name).write_bytes(b"") if cut else (data / name).unlink()
    for _ in range(2):  # and trying makes no new one
        with pytest.raises(InputError, match=f"had data in {name}"):
            Services.open(ServerConfig(str(data)))


def test_nor_one_whose_influxdb_or_postgresql_was_emptied(application, tmp_path, influxdb):
    def refuses(folder, name):
        for _ in range(2):
            with pytest.raises(InputError, match=f"had data in {name}"):
                Services.open(ServerConfig(str(tmp_path / folder), **settings))

    with running_postgres() as new_database:
        name = f"t{uuid.uuid4().hex}"
        settings = {"store": influxdb.url(name), "registry": new_database()}
        fill(application, tmp_path / "data", **settings)
        with Services.open(ServerConfig(str(tmp_path / "data"), **settings)) as services:
            server_health.try_writes(services)
            assert all(server_health.parts_now(services).values())
            for statement in ("DROP", "CREATE"):
                query = {"q": f"{statement} DATABASE {name}"}
                httpx.post(f"{influxdb.http}/query", data=query, timeout=HANG_S).raise_for_status()
                server_health.try_writes(services)
                assert not server_health.parts_now(services)["store"]
                refuses("data", "InfluxDB")
        refuses("another worker", "InfluxDB")
        with psycopg.connect(settings["registry"], autocommit=True) as connection:
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        refuses("data", "PostgreSQL")
