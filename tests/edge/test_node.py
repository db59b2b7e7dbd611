"""A whole node with no server, on a clock and a sound card that the test works. Results are in its outbox."""

import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from tests.edge.node_rig import (
    RATE,
    T0,
    HandCard,
    HandClock,
    dead_broker,
    rows,
    seconds_of,
    sine,
    waiting,
    words,
)
from tests.edge.sources.simulated_audio import Signals
from tests.services import wait_for
from tishina.alarms import alarm_text
from tishina.errors import InputError
from tishina.gating import usable
from tishina.series import Flag
from tishina_edge import control_socket
from tishina_edge.config import Broker, ChannelVibration, LiveAudio, NodeConfig
from tishina_edge.delivery import uplink
from tishina_edge.node import Node


class Rig:
    def __init__(self, folder, monkeypatch, url):
        self.data, self.url, self.clock = folder / "data", url, HandClock()
        self.card = HandCard(monkeypatch, self.clock)

    @contextmanager
    def running(self, vibration=None, **audio):
        source = LiveAudio("mic", 120, sample_rate_hz=RATE, **audio)
        self.config = NodeConfig(
            "n", str(self.data), Broker(self.url), source, batch_s=1, vibration=vibration
        )
        with Node(self.config, clock=self.clock) as self.node:
            yield

    def play(self, *channels):
        self.card.play(self.node, words(*channels))

    def alarms(self):
        alarms = control_socket.ask(self.data, None).state.health.alarms
        return {alarm.code: alarm.detail for alarm in alarms if alarm.code != "not_calibrated"}

    def rows(self, kind="noise"):
        return rows(waiting(self.node.outbox), kind)


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "_RECONNECT_AFTER_S", (0.1, 0.1))  # stopping waits one out
    with dead_broker() as url:
        yield Rig(tmp_path, monkeypatch, url)


def flagged(series, flag):
    return seconds_of(series.take((series.flags & flag) != 0))


def test_a_device_that_vanishes_gives_an_alarm_a_marked_gap_and_a_recovery(rig):
    with rig.running():
        rig.play(sine(60, 5))
        rig.card.unplug()
        wait_for(lambda: rig.alarms().get("no_audio") == "No such device")
        for _ in range(20):
            rig.clock.now_s += 1
            rig.node.step()
        rig.play(sine(70, 20))
        assert "no_audio" not in rig.alarms() and "samples_lost" in rig.alarms()
        seconds = rig.rows()
    assert seconds_of(seconds) == list(range(35)) and flagged(seconds, Flag.FAULT) == list(range(5, 26))
    assert seconds.column("LAeq")[usable(seconds)] == pytest.approx([60] * 5 + [70] * 9, abs=0.1)


def test_a_node_that_boots_in_1970_measures_at_once_and_dates_it_all_later(rig):
    rig.clock.error_s, rig.clock.ntp = -1.76e9, False
    with rig.running():
        rig.play(np.concatenate([sine(60, 30), sine(80, 1), sine(60, 39)]))
        assert not len(rig.node.outbox) and "clock_unset" in rig.alarms()
        rig.clock.error_s, rig.clock.ntp = 0, True
        rig.play(sine(60, 20))
        assert "clock_unset" not in rig.alarms()
        seconds = rig.rows()
    assert seconds_of(seconds) == list(range(80)) and usable(seconds).all()
    assert seconds_of(seconds.take(seconds.column("LAeq") > 70)) == [30]


def test_a_microphone_stuck_at_a_plausible_47_db_is_an_alarm_and_not_a_quiet_night(rig):
    hiss = np.random.default_rng(1).normal(0, 10 ** ((47 - 120) / 20), 90 * RATE)
    with rig.running(stuck_after_s=30):
        rig.play(hiss)
        assert "electronic noise at 47." in rig.alarms()["microphone_dead"]
        assert flagged(rig.rows(), Flag.FAULT) == list(range(29, 80))
        faults = [span for message in waiting(rig.node.outbox) for span in message.faults]
        assert faults == [(T0 * 1000, (T0 + 30) * 1000)]  # and so none of the hiss counts
        in_russian = alarm_text(control_socket.ask(rig.data, None).state.health.alarms[0]).ru
        assert "шум электроники, 47," in in_russian and "noise" not in in_russian
        rig.play(sine(60, 5))
        assert "microphone_dead" not in rig.alarms()


def test_digital_silence_is_an_alarm_and_never_counts(rig):
    with rig.running():
        rig.play(np.zeros(20 * RATE))
        assert rig.alarms()["microphone_dead"] == "no signal"
        assert len(rig.rows()) == 10 and not usable(rig.rows()).any()


def test_what_may_be_a_fan_is_an_alarm_and_counts(rig):
    with rig.running(stuck_after_s=30):
        rig.play(Signals(RATE, 55).pink(35))
        assert list(rig.alarms()) == ["microphone_doubtful"]
        assert control_socket.ask(rig.data, None).state.health.sensors["microphone"]
        assert flagged(rig.rows(), Flag.DOUBTFUL)  # in what is signed and sent
        assert usable(rig.rows()).all() and not any(message.faults for message in waiting(rig.node.outbox))


def test_a_level_within_10_db_of_the_self_noise_is_under_range(rig):
    with rig.running(self_noise_db=30):
        rig.play(np.concatenate([sine(41, 3), sine(39, 13)]))
        assert flagged(rig.rows(), Flag.UNDER_RANGE) == [3, 4, 5]


@pytest.mark.parametrize(("level_db", "hz"), [(94, 1000), (114, 250)])
def test_a_calibrator_is_noticed_and_flagged_with_the_handling_around_it(rig, level_db, hz):
    with rig.running():
        rig.play(np.concatenate([sine(50, 20), sine(level_db, 8, hz=hz), sine(50, 32)]))
        found = flagged(rig.rows(), Flag.CALIBRATION)
    # It is steady from second 21, when the Fast detector has risen.
    assert found == list(range(21 - 10, 28 + 10))


def test_a_siren_as_loud_as_a_calibrator_still_counts(rig):
    with rig.running():
        rig.play(np.concatenate([sine(94, 5, hz=630), sine(85, 15)]))
        assert usable(rig.rows()).all() and len(rig.rows()) == 10


def right_justified(frames, top):
    return frames >> 8 if top == "sign" else (frames >> 8) & 0xFFFFFF


@pytest.mark.parametrize("top", ["sign", "zeros", None])
def test_24_bits_on_either_side_of_32_with_a_dc_offset_give_the_right_level(rig, top):
    frames = words(sine(60, 13) + 0.05)
    with rig.running(format="s24_right" if top else "s24"):
        rig.card.play(rig.node, right_justified(frames, top) if top else frames)
        assert "sample_format" not in rig.alarms()
        assert rig.rows().column("LZeq") == pytest.approx([60] * 3, abs=0.1)


@pytest.mark.parametrize(("top", "fix"), [("sign", '"s24_right"'), ("zeros", '"s24_right"'), (None, '"s24"')])
@pytest.mark.parametrize("offset", [0, 0.05, -0.05])
def test_the_wrong_justification_is_named_and_nothing_counts(rig, top, fix, offset):
    frames = words(sine(60, 13) + offset)
    with rig.running(format="s24" if top else "s24_right"):
        rig.card.play(rig.node, right_justified(frames, top) if top else frames)
        assert f"audio.format = {fix}" in rig.alarms()["sample_format"]
        assert len(rig.rows()) == 3 and not usable(rig.rows()).any()


def test_tables_for_the_microphone_and_the_windscreen_correct_bands_and_laeq(rig, tmp_path):
    (tmp_path / "mic.csv").write_text("frequency,response\n100,0\n500,-1.5\n4000,-1.5\n")
    (tmp_path / "foam.csv").write_text("frequency,loss\n100,0\n500,0.5\n4000,0.5\n")
    with rig.running(microphone_response=f"{tmp_path}/mic.csv", windscreen_loss=f"{tmp_path}/foam.csv"):
        rig.play(sine(60, 13))
        assert rig.rows().matrix(["LAeq", "third_1000"]) == pytest.approx(62, abs=0.11)


def test_an_accelerometer_on_a_second_channel_is_measured_beside_the_microphone(rig):
    with rig.running(ChannelVibration({"z": 1}, full_scale_m_s2=10), channel=2):
        rig.play(sine(80, 15, hz=16), sine(60, 15))  # 40 dB under 10 m/s² is 0.1 m/s²
        assert rig.rows().column("LAeq")[-1] == pytest.approx(60, abs=0.1)
        assert rig.rows("vibration").column("z_octave_16")[-1] == pytest.approx(0.1, rel=0.02)


def test_two_nodes_cannot_share_a_data_folder(rig):
    with rig.running(), ExitStack() as stack:
        with pytest.raises(InputError, match="another node"):
            stack.enter_context(Node(rig.config))
        assert control_socket.reachable(Path(rig.config.data))


def test_systemd_hears_the_watchdog_until_a_driver_hangs(rig, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("notify")
        monkeypatch.setenv("NOTIFY_SOCKET", "/proc/self/cwd/notify")  # tmp_path may be too long a name
        with rig.running():
            rig.play(sine(60, 6))
            rig.clock.now_s += 100
            rig.node.step()
        heard = [manager.recv(99, socket.MSG_DONTWAIT) for _ in range(4)]
    assert heard == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1", b"STOPPING=1"]
