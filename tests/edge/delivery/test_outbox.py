import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.edge.node_rig import T0, HandClock, rows, seconds_of, waiting
from tishina import wire
from tishina.errors import InputError
from tishina.series import Series, Span
from tishina_edge.clock import Timebase
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.posting import Poster
from tishina_edge.delivery.send_window import SendWindow
from tishina_edge.health import HealthWatch

STORED, REFUSED = wire.Ack(1, "", "stored"), wire.Ack(1, "", "refused", "too loud")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "outbox.sqlite"


@pytest.fixture
def outbox(path):
    with closing(Outbox(path, budget_bytes=1 << 20)) as opened:
        yield opened


def span(first_s, last_s):
    return Span((T0 + first_s) * 1000, (T0 + last_s) * 1000)


def payloads(outbox):
    return [payload for _, payload in outbox.newest(10**6)]


def watch(outbox):
    timebase = Timebase(HandClock())
    poster = Poster(ChainKeeper(outbox, "n"), timebase)
    health = HealthWatch([], None, outbox, poster, timebase)
    return poster, lambda: health.report(simulated=False, calibrated=True)


def codes(health):
    return {alarm.code for alarm in health.alarms}


def test_checks_go_first_then_live_data_then_the_backlog(outbox):
    outbox.put(b"check")
    for name, start_s in ((b"old", 0), (b"live", 20), (b"dated late", 10)):
        outbox.put(name, span(start_s, start_s + 10))
    assert payloads(outbox) == [b"check", b"live", b"dated late", b"old"]


def test_a_refused_message_jams_nothing_and_is_kept_for_another_try(outbox):
    for start_s, name in enumerate((b"unanswered", b"good", b"bad")):
        outbox.put(name, span(start_s, start_s + 1))
    (bad, _), (good, _) = outbox.newest(2)
    outbox.settle([(bad, REFUSED), (good, STORED)])
    assert payloads(outbox) == [b"unanswered"] and "refused" in codes(watch(outbox)[1]())
    outbox.retry_refused()
    assert payloads(outbox) == [b"bad", b"unanswered"]


def test_a_late_ack_never_frees_a_newer_message(outbox):
    outbox.put(b"first")
    ((key, _),) = outbox.newest(1)
    outbox.settle([(key, STORED)])
    outbox.put(b"second")
    outbox.settle([(key, STORED)])
    assert payloads(outbox) == [b"second"]


def test_past_its_budget_it_drops_the_oldest_raises_an_alarm_and_keeps_the_record(outbox, path):
    _, report = watch(outbox)
    outbox.put(b"check")
    for second in range(100):
        outbox.put(bytes([second]) * 20_000, span(second, second + 1))
    check, *kept = payloads(outbox)
    oldest = kept[-1][0]
    assert check == b"check" and [payload[0] for payload in kept] == list(range(99, oldest - 1, -1))
    assert len(kept) >= 45 and "disk_full" in codes(report())
    outbox.close()
    assert path.stat().st_size <= 1 << 20
    with closing(Outbox(path)) as again:
        assert watch(again)[1]().dropped == [(T0, T0 + oldest)]


def test_it_stops_growing_when_the_disk_is_nearly_full(path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=50 << 20))
    with closing(Outbox(path)) as outbox:
        assert "disk_low" in codes(watch(outbox)[1]())
        for second in range(40):
            outbox.put(bytes(100_000), span(second, second + 1))
        assert outbox.usage().bytes <= 1 << 20 and outbox.usage().dropped


def test_while_the_disk_takes_nothing_data_is_still_offered_and_later_saved(outbox, path):
    poster, report = watch(outbox)

    def post(first_s):
        minute = Series.regular((T0 + first_s) * 1000, {"LAeq": list(os.urandom(600))})
        poster.post(wire.Received([wire.Measured("noise", minute)]))

    with outbox.file.transaction() as db:
        db.execute("PRAGMA max_page_count = 1")  # SQLite now reports a full disk
    post(0)
    post(600)
    assert seconds_of(rows(waiting(outbox))) == list(range(1200)) and "disk_full" in codes(report())
    with outbox.file.transaction() as db:
        db.execute("PRAGMA max_page_count = 100000")
    post(1200)
    with closing(Outbox(path)) as other:
        assert seconds_of(rows(waiting(other))) == list(range(1800))


WRITER = """
import pathlib, sys
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
outbox = Outbox(pathlib.Path(sys.argv[1]))
for number in range(10**6):
    outbox.put(b"%08d" % number * 300)
    print(number, flush=True)
"""


def test_a_kill_and_a_torn_last_write_lose_nothing_that_was_put(path):
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE) as writer:
        for _ in range(50):
            writer.stdout.readline()
        writer.kill()
        put = 50 + len(writer.stdout.readlines())
    with path.with_name("outbox.sqlite-wal").open("ab") as log:
        log.write(os.urandom(1500))
    with closing(Outbox(path)) as outbox:
        assert set(payloads(outbox)) >= {b"%08d" % number * 300 for number in range(put)}
        assert not outbox.file.damaged
        with outbox.file.transaction() as db:
            assert db.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL: a commit reaches the card


def test_a_damaged_file_is_kept_aside_and_the_node_goes_on_with_an_alarm(path):
    path.write_bytes(b"not a database" * 500)
    with closing(Outbox(path)) as outbox:
        outbox.put(b"new")
        assert payloads(outbox) == [b"new"] and "outbox_damaged" in codes(watch(outbox)[1]())
        assert outbox.file.damaged[0].read_bytes() == b"not a database" * 500


FORMAT_1 = """
CREATE TABLE waiting (key INTEGER PRIMARY KEY AUTOINCREMENT, start_ms INT, end_ms INT, payload BLOB);
CREATE TABLE undated (
    key INTEGER PRIMARY KEY, start_ms INT, end_ms INT, boot TEXT, offset_ms INT, battery INT, payload BLOB);
CREATE TABLE aside (
    key INTEGER PRIMARY KEY, start_ms INT, end_ms INT, refused INT, reason TEXT, payload BLOB);
CREATE TABLE spans (what TEXT, end_ms INT, start_ms INT, PRIMARY KEY (what, end_ms)) WITHOUT ROWID;
INSERT INTO waiting VALUES (7, 3000, 4000, x'61');
INSERT INTO undated VALUES (1, 0, 1000, 'boot', 5, 1, x'62');
INSERT INTO aside VALUES (1, 2000, 3000, 1, 'too loud', x'63');
INSERT INTO spans VALUES ('dropped', 2000, 1000);
PRAGMA user_version = 1;
"""


def test_a_stored_outbox_of_format_1_opens_and_a_newer_one_is_refused_untouched(path):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(FORMAT_1)
    with closing(Outbox(path)) as outbox:
        outbox.retry_refused()
        assert payloads(outbox) == [b"a", b"c"] and outbox.usage().dropped == [(1000, 2000)]
        assert outbox.take_undated(9, boot="other") == [(("boot", 5, True), b"b")]
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 3")
    before = path.read_bytes()
    with pytest.raises(InputError, match="newer tishina"):
        Outbox(path)
    assert path.read_bytes() == before


def test_a_data_folder_that_cannot_be_made_names_the_key(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="`data` must be a folder"):
        Outbox(tmp_path / "file" / "outbox.sqlite")


def test_a_silent_server_is_tried_with_one_message_until_it_answers_however_late():
    window = SendWindow()
    width, _ = window.room(0)
    for key in range(width):
        window.sent(f"m{key}", key, 0)
    assert window.room(5)[0] == 0 and window.room(11)[0] == 1
    assert (window.answered("m3", 500), window.answered("m3", 500)) == (3, None)
    assert window.room(500)[0] == width > 1


def test_a_message_that_is_never_answered_rests_longer_each_time():
    window, sent_s = SendWindow(), []
    for now_s in range(3000):
        if 1 not in window.room(now_s)[1]:
            window.sent("poison", 1, now_s)
            sent_s.append(now_s)
    assert sent_s[1] == 11 and 600 <= sent_s[-1] - sent_s[-2] <= 611
