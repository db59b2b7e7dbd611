"""A damaged outbox. Every second that waited is either salvaged or inside a signed gap."""

import gzip
import random
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.edge.node_rig import T0, HandClock, gaps, rows, seconds_of, waiting
from tishina import wire
from tishina.series import Series
from tishina_edge.clock import Timebase
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.posting import Poster
from tishina_edge.delivery.salvage import Salvage

SAMPLE = Path(__file__).parents[2] / "release" / "samples" / "0.1" / "outbox.sqlite.gz"
PAGE, BATCH_S, ACKED, COUNT = 1024, 600, 10, 60
END_S = COUNT * BATCH_S


def batch(number):
    levels = np.random.default_rng(abs(number)).uniform(30, 90, (2, BATCH_S))
    series = Series.regular((T0 + number * BATCH_S) * 1000, {"LAeq": levels[0], "LCeq": levels[1]})
    return wire.Received([wire.Measured("noise", series)])


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A closed folder, and a copy of it as a kill left it, with commits still in the log."""
    closed, killed = tmp_path_factory.mktemp("closed"), tmp_path_factory.mktemp("killed")
    with closing(Outbox(closed / "outbox.sqlite")) as outbox:
        poster = Poster(ChainKeeper(outbox, "n"), Timebase(HandClock()))
        for number in range(COUNT):
            poster.post(batch(number))
            if number < ACKED:
                outbox.settle([(key, wire.Ack(1, "", "stored")) for key, _ in outbox.newest(1)])
        Poster(poster.chain, Timebase(HandClock(ntp=False))).post(batch(-5))
        shutil.copytree(closed, killed, dirs_exist_ok=True)
        payloads = {payload for _, payload in outbox.newest(COUNT)}
    return closed, killed, payloads, poster.chain.signer.head


def salvaged(path, *, owed_from_s=ACKED * BATCH_S):
    """Read all of it, as a node in time does, and then salvage a few pages at each start."""
    with closing(Outbox(path)) as outbox:
        try:
            with outbox.file.transaction() as db:
                for table in ("messages", "undated", "spans"):
                    db.execute(f"SELECT * FROM {table}").fetchall()
        except DiskError:
            pass
        assert outbox.file.damaged
        while Salvage(outbox).some(owed_from_s and (T0 + owed_from_s) * 1000, (T0 + END_S) * 1000, pages=40):
            pass
    outbox = Outbox(path)
    keeper = ChainKeeper(outbox, "n")
    keeper.sign_some()
    keeper.note_gaps()
    return closing(outbox), keeper


def zero(content, first, count=1):
    content[first * PAGE : (first + count) * PAGE] = bytes(count * PAGE)


def replace(content, old, new):
    content[:] = content.replace(old, new)


def scatter(content):
    chance = random.Random(1)
    for page in [0, *chance.sample(range(len(content) // PAGE), 12)]:
        content[page * PAGE : (page + 1) * PAGE] = chance.randbytes(PAGE)


DAMAGE = {
    "the header": (lambda content: zero(content, 0), 50),
    "the first 20 pages, with every root": (lambda content: zero(content, 0, 20), 50),
    "20 pages in the middle": (lambda content: zero(content, 100, 20), 41),
    "the last third cut off": (lambda content: content.__delitem__(slice(len(content) * 2 // 3, None)), 25),
    "a byte of the schema": (lambda content: replace(content, b"TABLE aside", b"TABL\xd9 aside"), 50),
    "a column's name": (lambda content: replace(content, b"reason TEXT", b"reasom TEXT"), 50),
    "13 pages of noise": (scatter, 30),
}


@pytest.mark.parametrize(("damage", "at_least"), DAMAGE.values(), ids=DAMAGE)
def test_what_can_be_read_is_sent_unchanged_and_the_rest_is_a_gap(filled, tmp_path, damage, at_least):
    """A message takes three or four pages, and up to three share a leaf: `at_least` allows for that."""
    closed, _, payloads, _ = filled
    shutil.copytree(closed, tmp_path, dirs_exist_ok=True)
    content = bytearray((path := tmp_path / "outbox.sqlite").read_bytes())
    damage(content)
    path.write_bytes(content)
    with salvaged(path)[0] as outbox:
        assert len(payloads & {payload for _, payload in outbox.newest(999)}) >= at_least
        noted = [
            second for start_s, end_s, _ in gaps(outbox) for second in range(start_s, end_s) if second >= 0
        ]
        assert sorted(seconds_of(rows(waiting(outbox))) + noted) == list(range(ACKED * BATCH_S, END_S))


def test_the_log_is_salvaged_too_with_the_acked_and_the_undated_and_the_chain_goes_on(filled, tmp_path):
    _, killed, payloads, head = filled
    shutil.copytree(killed, tmp_path, dirs_exist_ok=True)
    for name in ("outbox.sqlite", "outbox.sqlite-wal"):
        (tmp_path / name).rename(tmp_path / name.replace("outbox", "damaged-1"))
    (tmp_path / "outbox.sqlite-shm").unlink()
    opened, keeper = salvaged(tmp_path / "outbox.sqlite")
    with opened as outbox:
        assert {payload for _, payload in outbox.newest(999)} == payloads and keeper.signer.head == head
        assert outbox.usage().undated == 1
        assert outbox.send_again(head.chain, 0, COUNT, limit=99) == list(range(ACKED))


def test_a_damaged_outbox_of_release_0_1_is_salvaged_and_signed(tmp_path):
    content = bytearray(gzip.decompress(SAMPLE.read_bytes()))
    zero(content, 0)
    (path := tmp_path / "outbox.sqlite").write_bytes(content)
    with salvaged(path, owed_from_s=0)[0] as outbox:
        (message,) = waiting(outbox)
    assert message.signed and rows([message]).column("LAeq") == pytest.approx(40 + np.arange(120) / 10)


def test_damage_found_while_running_loses_no_new_message_and_no_late_ack_frees_another(filled, tmp_path):
    shutil.copytree(filled[0], tmp_path, dirs_exist_ok=True)
    with closing(Outbox(path := tmp_path / "outbox.sqlite")) as outbox:
        poster = Poster(ChainKeeper(outbox, "n"), Timebase(HandClock()))
        with outbox.file.transaction() as db:
            (root,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'messages'").fetchone()
            db.execute("PRAGMA shrink_memory")
        with path.open("r+b") as file:
            file.seek((root - 1) * PAGE)
            file.write(bytes(PAGE))
        for number in (COUNT, COUNT + 1):
            poster.post(batch(number))
        assert Salvage(outbox).some(0, T0 * 1000, pages=999)
        outbox.settle([(key, wire.Ack(1, "", "stored")) for key in range(COUNT)])
        assert seconds_of(rows(waiting(outbox))) == list(range(ACKED * BATCH_S, END_S + 2 * BATCH_S))


def test_a_damaged_head_is_not_followed(filled, tmp_path):
    closed, _, _, head = filled
    shutil.copytree(closed, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "outbox.sqlite"
    path.write_bytes(path.read_bytes().replace(head.hash, bytes(32)))
    with closing(Outbox(path)) as outbox:
        assert ChainKeeper(outbox, "n").signer.head is None


@pytest.mark.parametrize("hidden_from", ["table", "index"])
def test_messages_that_vanish_with_no_error_from_sqlite_count_as_damage(tmp_path, hidden_from):
    with closing(Outbox(path := tmp_path / "outbox.sqlite")) as outbox:
        outbox.put(b"message")
        with outbox.file.transaction() as db:
            name = "messages" if hidden_from == "table" else "messages_by_time"
            (root,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (name,)).fetchone()
    with path.open("r+b") as file:
        file.seek((root - 1) * PAGE + 3)
        file.write(bytes(2))  # the page's count of rows
    with closing(Outbox(path)) as outbox:
        assert not outbox.newest(9) and not outbox.usage().waiting and outbox.file.damaged
