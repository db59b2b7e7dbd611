"""Stores a sample of the formats of evidence: python -m tests.release.make_evidence_sample

The sound is simulated, and the node's key was made for the sample alone.
"""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from tests.server.declaring import ok
from tests.server.evidence.bundles import HOUR, NODE, Node, between, download
from tests.server.helpers import add_point
from tests.server.world import opened_api
from tests.services import TISHINA, Process, free_port, wait_for
from tishina_edge.delivery.journal import read_journal
from tishina_server.backup.archive import write_backup

SAMPLE = Path(__file__).with_name("evidence_sample")
LOG = "time,LAeq\n2026-01-17 23:00,41\n2026-01-18 00:00,42\n"


def write_server(scratch):
    """A signed night whose loud hour is then excluded, a seal from before that, and an uploaded log."""
    with opened_api(scratch / "data") as (api, services):
        add_point(api)
        node = Node(services)
        node.check(-600)
        node.measure(0, 8 * HOUR, wind=0.5)
        node.stop()
        seal = ok(api.post("/sites/plant/seals"))["digest"]
        loud = {**between(4 * HOUR, 5 * HOUR), "reason": "alarm"}
        ok(api.post("/points/fence/exclusions?why=a+simulated+alarm", json=loud))
        ok(api.post("/points/fence/imports?replace=true", files={"levels": ("log.csv", LOG)}))
        (SAMPLE / "bundle.zip").write_bytes(download(api))
        (SAMPLE / "seal.txt").write_text(seal + "\n")
        write_backup(services, SAMPLE / "backup.zip")


def write_node(scratch):
    """A node with no server, killed with messages in its outbox and seconds in its journal."""
    settings = {"node": NODE, "data": "node", "batch_s": 5, "audio": {"source": "simulator"}}
    settings["broker"] = {"url": f"mqtt://127.0.0.1:{free_port()}", "password": "unused"}
    (config := scratch / "node.toml").write_bytes(msgspec.toml.encode(settings))
    outbox = scratch / "node" / "outbox.sqlite"

    def has_messages():
        with closing(sqlite3.connect(outbox)) as db:
            return db.execute("SELECT count(*) FROM messages").fetchone()[0] > 1

    def journalled():
        past = read_journal(outbox.with_name("seconds.journal"))
        return past and past.gathered.seconds and len(past.gathered.seconds[0].series) > 1

    with Process([*TISHINA, "edge", "--config", config], scratch / "node.log") as node:
        for condition in (journalled, has_messages, journalled):
            wait_for(condition)
        node.kill()
    has_messages()  # closing the file takes in its write-ahead log
    for name in ("outbox.sqlite", "seconds.journal"):
        (SAMPLE / f"{name}.gz").write_bytes(gzip.compress(outbox.with_name(name).read_bytes()))
    shutil.copyfile(outbox.with_name("node.key"), SAMPLE / "node.key")


if __name__ == "__main__":
    shutil.rmtree(SAMPLE, ignore_errors=True)
    SAMPLE.mkdir()
    with TemporaryDirectory() as temporary:
        write_server(Path(temporary))
        write_node(Path(temporary))
