"""The node's key and chain, and what the outbox keeps for sending again."""

import gzip
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.edge.node_rig import T0, HandClock, chains, gaps, rows, seconds_of, waiting
from tests.services import program
from tishina import wire
from tishina.errors import InputError
from tishina.series import Series, Span
from tishina_edge.clock import Timebase
from tishina_edge.delivery import outbox as outbox_module
from tishina_edge.delivery.chain_keeper import ChainKeeper, signing_history
from tishina_edge.delivery.key_file import node_key
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.posting import Poster
from tishina_edge.delivery.resends import Resends

SAMPLE = Path(__file__).parents[2] / "release" / "samples" / "0.1" / "outbox.sqlite.gz"
STORED = wire.Ack(1, "", "stored")


@pytest.fixture
def outbox(tmp_path):
    with closing(Outbox(tmp_path / "outbox.sqlite", budget_bytes=1 << 20)) as opened:
        yield opened


def seconds(first_s, count=10):
    """Random levels, which take room."""
    series = Series.regular((T0 + first_s) * 1000, {"LAeq": list(os.urandom(count))})
    return wire.Received([wire.Measured("noise", series)])


def ack_all(outbox):
    outbox.settle([(key, STORED) for key, _ in outbox.newest(10**6)])


def test_the_key_is_made_once_for_its_owner_alone_and_openssl_reads_it(tmp_path):
    path = tmp_path / "node.key"
    path.with_name("node.key.new").write_text("left by a power cut")
    public = node_key(path).public_key().public_bytes_raw()
    assert node_key(path).public_key().public_bytes_raw() == public
    assert path.stat().st_mode & 0o777 == 0o600 and list(tmp_path.iterdir()) == [path]
    command = [program("openssl"), "pkey", "-in", path, "-pubout", "-outform", "DER"]
    assert subprocess.run(command, capture_output=True, check=True).stdout[-32:] == public


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda pem: pem[:100],
        lambda pem: pem[:70] + (b"B" if pem[70] == 65 else b"A") + pem[71:],
    ],
    ids=["emptied", "cut", "one letter, which leaves a valid key"],
)
def test_a_damaged_key_is_reported_and_left_as_it_is(outbox, tmp_path, damage):
    node_key(path := tmp_path / "node.key")
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"node\.key: is damaged"):
        ChainKeeper(outbox, "n")
    assert path.read_bytes() == damaged


def test_each_start_is_a_chain_that_follows_the_last_and_made_up_history_is_one_too(outbox, tmp_path):
    with signing_history(tmp_path, "n") as signer:
        outbox.put(past := signer.message(seconds(0), ["stop"]))
    for first_s in (10, 20):
        keeper = ChainKeeper(outbox, "n")
        keeper.sign_some()
        keeper.put(seconds(first_s))
        keeper.put(wire.Received([], calibrations=[wire.Calibration(T0 + first_s, 94, 94, 94, 1000)]))
        keeper.put(wire.Received([], faults=[Span(T0 * 1000, (T0 + first_s) * 1000)]))
    keeper.stop()
    keeper.stop()
    keeper.put(seconds(30))
    assert list(map(len, chains(outbox))) == [1, 3, 4, 1]
    assert past in [payload for _, payload in outbox.newest(99, signed_only=True)]


def test_a_new_key_follows_no_chain_and_a_corrected_id_signs_the_backlog_again(outbox, tmp_path):
    ChainKeeper(outbox, "mistyped").put(seconds(0))
    ChainKeeper(outbox, "n").sign_some()
    assert [[link.rows[0].start_s for link in chain] for chain in chains(outbox)] == [[T0]]
    ack_all(outbox)
    (tmp_path / "node.key").unlink()
    ChainKeeper(outbox, "n").put(seconds(10))
    assert chains(outbox)[0][0].previous is None


def test_the_outbox_of_release_0_1_is_signed_whole_before_any_of_it_is_sent(tmp_path):
    (path := tmp_path / "outbox.sqlite").write_bytes(gzip.decompress(SAMPLE.read_bytes()))
    backlog = [seconds(10 * n) for n in range(31)]
    with closing(sqlite3.connect(path)) as db, db:
        (sample,) = db.execute("SELECT payload FROM waiting").fetchone()
        refused, *unsent = [(*each.parts[0].series.span, wire.encode(each.parts)) for each in backlog]
        db.execute("INSERT INTO aside VALUES (NULL, ?, ?, 1, 'in the future', ?)", refused)
        db.executemany("INSERT INTO waiting VALUES (NULL, ?, ?, ?)", unsent)
        db.execute("INSERT INTO waiting VALUES (NULL, ?, ?, x'789c00')", ((T0 - 9) * 1000, T0 * 1000))
    with closing(Outbox(path)) as outbox:
        assert outbox.usage().bytes == len(sample) + sum(len(row[2]) for row in (refused, *unsent)) + 3
        outbox.retry_refused()
        assert len(outbox) == 33 and not outbox.newest(99, signed_only=True)
        keeper = ChainKeeper(outbox, "n")
        while keeper.sign_some():
            pass
        keeper.note_gaps()
        ((*signed, last),) = chains(outbox)
        assert {link.notes for link in signed} == {("pending",)} and "pending" not in last.notes
        assert len(outbox.newest(99, signed_only=True)) == 33 and gaps(outbox) == [(-9, 0, "damage")]
        before = [*backlog, wire.decode(sample, now_ms=2 * T0 * 1000)]
        for kind in ("noise", "vibration", "weather"):
            was, now = rows(before, kind), rows(waiting(outbox), kind)
            assert wire.encode([wire.Measured(kind, now)]) == wire.encode([wire.Measured(kind, was)])


def test_on_a_full_disk_the_chain_goes_on_in_memory_and_what_falls_out_is_a_gap(outbox, monkeypatch):
    monkeypatch.setattr(outbox_module, "_IN_MEMORY", 4)
    poster = Poster(ChainKeeper(outbox, "n"), Timebase(HandClock()))
    poster.post(seconds(0, 600))
    with outbox.file.transaction() as db:
        db.execute("PRAGMA max_page_count = 1")  # SQLite now reports a full disk
    for first_s in (600, 1200, 1800):
        poster.post(seconds(first_s, 600))
    assert list(map(len, chains(outbox))) == [4] and outbox.overflows == 3
    for first_s in (2400, 3000):
        poster.post(seconds(first_s, 600))
    poster.chain.note_gaps()
    assert gaps(outbox) == [(600, 1200, "disk")]
    assert sorted(message.signed.seq for message in waiting(outbox)) == [0, 2, 3, 4, 5, 6]


def test_data_dropped_at_the_budget_is_one_signed_gap(outbox):
    keeper = ChainKeeper(outbox, "n")
    for number in range(200):
        keeper.put(seconds(3600 * number, 3600))
        keeper.note_gaps(but="disk")
    keeper.note_gaps()
    ((start_s, end_s, cause),) = gaps(outbox)
    assert (start_s, cause) == (0, "disk") and 0 <= seconds_of(rows(waiting(outbox)))[0] - end_s <= 3600


def put_links(outbox, seqs, *, acked):
    for seq in seqs:
        outbox.put(seq.to_bytes(2) * 5000, Span(seq * 1000, seq * 1000 + 1000), link=("c", seq))
        if acked:
            ack_all(outbox)


def waiting_seqs(outbox):
    return sorted(int.from_bytes(payload[:2]) for _, payload in outbox.newest(10**6))


def test_acked_messages_are_kept_unnoticed_and_go_first_when_room_is_short(outbox):
    put_links(outbox, range(300), acked=True)
    assert outbox.usage()._replace(disk_free_bytes=0) == (0, 0, 0, 0, 0, False, []) and not outbox.overflows
    put_links(outbox, [300], acked=False)
    assert len(outbox) == 1 and not outbox.half_full()
    kept = outbox.send_again("c", 0, 299, limit=999)
    assert kept == list(range(kept[0], 300)) and len(kept) > 65  # of the 83 that 80 % of the budget holds
    assert waiting_seqs(outbox) == [*kept, 300] and not outbox.send_again("d", 0, 299, limit=999)
    ack_all(outbox)
    put_links(outbox, range(90), acked=False)  # older than all that is kept
    assert waiting_seqs(outbox) == list(range(90)) and not outbox.overflows
    assert not outbox.send_again("c", 90, 300, limit=999) and outbox.usage().bytes == 90 * 10_000


def test_acked_messages_do_not_take_the_last_of_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=400 << 20))
    with closing(Outbox(tmp_path / "outbox.sqlite")) as outbox:
        put_links(outbox, range(200), acked=True)
    assert (tmp_path / "outbox.sqlite").stat().st_size <= 1 << 20


def test_links_are_sent_again_in_pieces_and_ever_more_seldom_to_a_server_that_never_keeps_them():
    resends, sent_s = Resends(), {seq: [] for seq in range(5, 12)}
    for now_s in range(0, 86_400, 60):
        for _ in range(2):
            resends.asked("c", 0, 9 if now_s < 3000 else 11, now_s)
        while due := resends.due():
            seqs = [seq for seq in sent_s if due[1] <= seq <= due[2]][:3]
            resends.queued(seqs, now_s, more=len(seqs) == 3)
            for seq in seqs:
                sent_s[seq].append(now_s)
    assert sent_s[5] == sent_s[9] and sent_s[5][:4] == [0, 60, 180, 660] and len(sent_s[5]) < 9
    assert sent_s[11][0] == 3000
