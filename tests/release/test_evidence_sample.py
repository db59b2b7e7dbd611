"""The stored sample of the formats of evidence still opens, and still verifies."""

import gzip
import zipfile
from contextlib import closing

import numpy as np
import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from tests.release.make_evidence_sample import LOG, SAMPLE
from tests.server.evidence.bundles import HOUR, NODE, download, noise, span, verified
from tests.server.world import opened_api
from tishina import wire
from tishina.series import SECOND_MS
from tishina.signing.chain import checked_link
from tishina_edge.delivery.journal import read_journal
from tishina_edge.delivery.outbox import Outbox
from tishina_server.results.checking import check_point
from tishina_server.results.rounds import check_logs

SEAL = str(SAMPLE / "seal.txt")


def assert_the_changed_night(report):
    energy = 10 ** (noise(0, 8 * HOUR).column("LAeq") / 10)
    quiet = np.delete(energy, slice(4 * HOUR, 5 * HOUR))
    night = report["periods"][-1]
    assert (report["intact"], report["signed_s"]) == (True, 8 * HOUR)
    assert report["seal"]["covers"] == "part", "the exclusion came after the seal"
    assert (night["changed"], night["history"][-1]["why"]) == (True, "a simulated alarm")
    assert night["LAeq"] == pytest.approx(10 * np.log10(quiet.mean()), abs=0.01)
    assert night["former"]["LAeq"] == pytest.approx(10 * np.log10(energy.mean()), abs=0.01)


def test_the_bundle_holds_against_its_seal(tmp_path):
    assert_the_changed_night(verified(tmp_path, (SAMPLE / "bundle.zip").read_bytes(), "--seal", SEAL))


def test_the_servers_chains_history_and_originals_are_whole(tmp_path):
    with zipfile.ZipFile(SAMPLE / "backup.zip") as backup:
        backup.extractall(tmp_path / "data")
    with opened_api(tmp_path / "data") as (api, services):
        check_logs(services)
        check_point(services, "fence", span(0, 8 * HOUR))
        history = api.get("/sites/plant/history").json()
        assert history["intact"] and "check" not in [entry["kind"] for entry in history["entries"]]
        assert api.get("/points/fence/imports/1/file").text == LOG
        assert_the_changed_night(verified(tmp_path, download(api), "--seal", SEAL))


def test_a_nodes_outbox_key_and_journal(tmp_path):
    for name in ("outbox.sqlite", "seconds.journal"):
        (tmp_path / name).write_bytes(gzip.decompress((SAMPLE / f"{name}.gz").read_bytes()))
    key = load_pem_private_key((SAMPLE / "node.key").read_bytes(), None).public_key().public_bytes_raw()
    with closing(Outbox(tmp_path / "outbox.sqlite")) as outbox:
        messages = [
            wire.decode(payload, now_ms=wire.LATEST_S * SECOND_MS) for _, payload in outbox.newest(10)
        ]
    assert [checked_link(NODE, message).link.key for message in messages] == [key] * 2
    ((kind, seconds),) = read_journal(tmp_path / "seconds.journal").gathered.seconds
    assert kind == "noise" and seconds.span.start_ms <= messages[0].parts[0].series.span.end_ms
    assert len(seconds) > 1 and np.isfinite(seconds.column("LAeq")).all()
