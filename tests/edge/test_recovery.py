"""Kills and power cuts, on a hand-worked clock. A copy of a running node's folder is what a kill leaves."""

import os
import shutil
from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.edge.node_rig import (
    RATE,
    T0,
    HandCard,
    HandClock,
    chains,
    dead_broker,
    gaps,
    rows,
    seconds_of,
    sine,
    waiting,
    words,
)
from tishina.gating import usable
from tishina.series import Flag, Series
from tishina.times import from_ms
from tishina_edge import control_socket
from tishina_edge.checkup import findings
from tishina_edge.config import Broker, ChannelVibration, LiveAudio, NodeConfig, Weather
from tishina_edge.delivery import journal, uplink
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.node import Node
from tishina_edge.weather.station import Station

JOURNAL = "seconds.journal"


class Rig:
    def __init__(self, folder, monkeypatch, url):
        self.folder, self.data, self.url, self._monkeypatch = folder, folder / "data", url, monkeypatch
        self.synced, sync = b"", journal._sync

        def keep_what_is_synced(file):
            sync(file)
            self.synced = (self.data / JOURNAL).read_bytes()

        monkeypatch.setattr(journal, "_sync", keep_what_is_synced)

    @contextmanager
    def running(self, clock, *, ends="stop", **settings):
        self.card = HandCard(self._monkeypatch, clock)
        audio = LiveAudio("mic", 120, sample_rate_hz=RATE)
        self.config = NodeConfig("n", str(self.data), Broker(self.url), audio, **settings)
        left = self.folder / "left"
        with Node(self.config, clock=clock) as self.node:
            yield
            if ends != "stop":
                shutil.copytree(self.data, left, ignore=shutil.ignore_patterns("*.sock", "*-shm"))
            if ends == "power":  # the outbox syncs each batch itself
                (left / JOURNAL).write_bytes(self.synced)
        if ends != "stop":
            shutil.rmtree(self.data)
            left.rename(self.data)

    def play(self, *channels):
        self.card.play(self.node, words(*channels))

    def outbox(self):
        return closing(Outbox(self.data / "outbox.sqlite"))

    def run_again(self, clock, **settings):
        with self.running(clock, **settings):
            self.play(sine(70, 3))


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "_RECONNECT_AFTER_S", (0.02, 0.02))  # stopping waits one out
    with dead_broker() as url:
        yield Rig(tmp_path, monkeypatch, url)


def table(series):
    return series.flags.tolist(), np.nan_to_num(series.matrix(sorted(series.columns)), nan=-1).tolist()


@pytest.mark.parametrize("batch_s", [1, 30, 600])
def test_after_a_kill_every_whole_second_comes_once_just_as_a_clean_stop_would_have_sent_it(rig, batch_s):
    lines = [f"{from_ms((T0 + n) * 1000).isoformat()},{7 if n == 44 else 2},0" for n in range(50)]
    (log := rig.folder / "weather.csv").write_text("\n".join(["time,wind_speed,rain", *lines]))
    settings = {
        "batch_s": batch_s,
        "weather": Weather(log=str(log)),
        "vibration": ChannelVibration({"z": 2}, full_scale_m_s2=10),
    }
    sound, sent = np.concatenate([sine(50, 40), sine(94, 3), sine(50, 2.5)]), {}
    for ends in ("stop", "kill"):
        shutil.rmtree(rig.data, ignore_errors=True)
        with rig.running(clock := HandClock(), ends=ends, **settings):
            rig.play(sound, sine(80, 45.5, hz=16))
        clock.now_s = 60
        with rig.running(clock, **settings):
            rig.play(sine(70, 5), sine(80, 5, hz=16))
        with rig.outbox() as outbox:
            sent[ends] = {kind: rows(waiting(outbox), kind) for kind in ("noise", "weather", "vibration")}
            stops = [link for chain in chains(outbox) for link in chain if link.notes == ("stop",)]
            assert len(stops) == (2 if ends == "stop" else 1)
            assert gaps(outbox) == ([(45, 60, "kill")] if ends == "kill" else [])
    noise = sent["kill"]["noise"]
    assert seconds_of(noise) == seconds_of(sent["kill"]["vibration"]) == [*range(45), *range(60, 65)]
    assert noise.flags[44] == Flag.WIND | Flag.CALIBRATION and usable(noise)[:31].all()
    assert (noise.flags[31:45] & Flag.CALIBRATION).all()  # the tone is steady from second 41
    assert all(table(sent["kill"][kind]) == table(sent["stop"][kind]) for kind in sent["stop"])


def test_at_no_moment_would_a_power_cut_take_more_than_15_seconds(rig):
    card, clock, lost_s, read = rig.folder / "card", HandClock(), [], None
    with rig.running(clock, ends="power", batch_s=600):
        for _ in range(2 * 47):
            rig.play(sine(60, 0.5))
            if rig.synced is not read:
                card.write_bytes(read := rig.synced)
                kept = [len(series) for _, series in journal.read_journal(card).gathered.seconds]
            lost_s.append(clock.now_s - sum(kept))
    assert 10 < max(lost_s) <= 14  # a second is left for the card to answer
    rig.run_again(HandClock(boot="second", now_s=100))
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(sum(kept)), 100, 101, 102]
        assert gaps(outbox) == [(sum(kept), 100, "power")]


def test_the_ring_comes_round_and_a_torn_entry_loses_only_itself(rig, monkeypatch):
    monkeypatch.setattr(journal, "_FILE_BYTES", 5 * 4096)
    with rig.running(clock := HandClock(), ends="kill"):
        rig.play(sine(60, 85))
        last = rig.node._run._journal._place
    with (rig.data / JOURNAL).open("r+b") as file:
        file.seek(last - 5)
        file.write(b"torn")
    clock.now_s = 90
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(84), 90, 91, 92]
        assert gaps(outbox) == [(84, 90, "kill")]


def test_a_second_kill_just_after_the_recovery_doubles_nothing_and_keeps_the_gap(rig):
    with rig.running(clock := HandClock(), ends="kill"):
        rig.play(sine(60, 8))
    before = (rig.data / JOURNAL).read_bytes()
    clock.now_s = 20
    with rig.running(clock, ends="kill"):
        pass
    (rig.data / JOURNAL).write_bytes(before)  # as if it had not got so far as to begin a new one
    clock.now_s = 30
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(8), 30, 31, 32] and not outbox.stranded(
            boot="first"
        )
        assert gaps(outbox) == [(8, 30, "kill")]


@pytest.mark.parametrize(
    ("boot", "battery", "dated"), [("first", False, True), ("second", True, True), ("second", False, False)]
)
def test_recovered_seconds_with_no_date_get_one_only_as_other_undated_seconds_do(rig, boot, battery, dated):
    clock = HandClock(ntp=False, battery=battery, error_s=0 if battery else -5000)
    with rig.running(clock, ends="kill"):
        rig.play(sine(60, 8))
    clock = clock if boot == "first" else HandClock(boot=boot, now_s=20)
    clock.now_s, clock.ntp, clock.error_s = 20, True, 0
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(8 * dated), 20, 21, 22]
        assert gaps(outbox) == [(8 if dated else 19, 20, "kill" if boot == "first" else "power")]
        assert ("pending" in chains(outbox)[-1][-1].notes) == bool(outbox.usage().undated) == (not dated)


def test_a_reading_that_comes_late_still_gates_a_recovered_second(rig, monkeypatch):
    clock = HandClock()

    def over(_station, span):
        """At 6 s it turns out that second 3 was windy, and that the sensor has been silent since."""
        speeds = [2.0] * 9 if clock.now_s < 6 else [2.0, 2.0, 2.0, 9.0]
        return Series.regular(T0 * 1000, {"wind_speed": speeds, "raining": [0] * len(speeds)}).within(span)

    monkeypatch.setattr(Station, "over", over)
    (log := rig.folder / "weather.csv").write_text(
        "time,wind_speed\n2026-01-01T00:00:00Z,1\n2026-01-01T00:00:01Z,1"
    )
    with rig.running(clock, ends="kill", weather=Weather(log=str(log))):
        rig.play(sine(60, 7))
    with rig.running(clock):
        assert rows(waiting(rig.node.outbox)).flags.tolist() == [
            0,
            0,
            0,
            Flag.WIND,
            *[Flag.WEATHER_UNKNOWN] * 3,
        ]
        assert seconds_of(rows(waiting(rig.node.outbox), "weather")) == [0, 1, 2, 3]


def test_a_journal_that_cannot_be_written_stops_nothing_and_the_gap_covers_the_batch(
    rig, monkeypatch, caplog
):
    def fail(*_):
        raise OSError("Input/output error")

    with rig.running(clock := HandClock(), ends="kill"), monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", fail)
        rig.play(sine(60, 45))
    clock.now_s = 50
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(30), 50, 51, 52]
        assert gaps(outbox) == [(30, 50, "kill")] and caplog.text.count("cannot be written") == 1


@pytest.mark.parametrize("left", [b"", b"not a database" * 500], ids=["emptied", "overwritten"])
def test_an_outbox_of_which_nothing_is_left_is_a_gap_from_the_oldest_data_that_waited(rig, left):
    with rig.running(clock := HandClock(), ends="kill", batch_s=5):
        rig.play(sine(60, 42))
    for path in rig.data.glob("outbox.sqlite*"):
        path.unlink()
    (rig.data / "outbox.sqlite").write_bytes(left)
    clock.now_s = 50
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(30, 42), 50, 51, 52]
        assert gaps(outbox) == [(0, 50 if left else 30, "damage"), (42, 50, "kill")]


def test_with_a_damaged_key_the_node_measures_sends_nothing_and_signs_it_all_once_mended(rig):
    rig.run_again(clock := HandClock())
    key = (rig.data / "node.key").read_bytes()
    (rig.data / "node.key").write_bytes(key[:70])
    with rig.running(clock, batch_s=1):
        rig.play(sine(60, 13))
        state = control_socket.ask(rig.data, None).state
        ((_, verdict, text),) = [each for each in findings(rig.config, state)[0] if each.part == "key"]
        assert verdict == "fault" and "node.key is damaged" in text.en
        assert len(rig.node.outbox.newest(99, signed_only=True)) == 2 < len(rig.node.outbox)
    assert (rig.data / "node.key").read_bytes() == key[:70]
    (rig.data / "node.key").write_bytes(key)
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == list(range(19))
        assert len({link.key for chain in chains(outbox) for link in chain}) == 1


def test_a_check_of_a_stopped_node_leaves_the_recovery_to_the_next_start(rig):
    with rig.running(clock := HandClock(), ends="kill"):
        rig.play(sine(60, 8))
    with Node(rig.config, clock=clock, trial=True) as trial:
        rig.card.play(trial, words(sine(60, 3)))
    rig.run_again(clock)
    with rig.outbox() as outbox:
        assert seconds_of(rows(waiting(outbox))) == [*range(8), 11, 12, 13] and len(chains(outbox)) == 1
