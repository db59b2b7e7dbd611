"""A node reads a recording as the commands do."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tests.edge.node_rig import HandClock
from tests.inputs import INPUTS
from tishina.series import Series
from tishina_edge.config import FileAudio, FileVibration
from tishina_edge.sources.feeds import SoundRecording, vibration_recording

START = datetime(2026, 7, 14, 22, 30, tzinfo=UTC)


class Time:
    clock = HandClock()


def played(feed):
    parts = []
    while not feed.ended:
        parts += [series for _, series in feed.poll()]
    feed.stop()
    return Series.join(parts)


def test_floats_over_one_are_not_flagged_and_a_louder_channel_is_logged(caplog):
    seconds = played(SoundRecording(FileAudio(str(INPUTS / "float-over-1.wav"), 120, START), None, Time))
    assert (seconds.flags.tolist(), caplog.messages) == ([0, 0], [])
    played(SoundRecording(FileAudio(str(INPUTS / "ch2.wav"), 120, START), None, Time))
    assert "channel 2 is far louder" in caplog.text


def test_a_table_plays_at_its_own_rate_and_its_gap_stays_a_gap(tmp_path, caplog):
    times_s = np.append(np.arange(400), np.arange(2000, 2400)) / 200
    in_g = 1 + 0.001 * np.sqrt(2) * np.sin(2 * np.pi * 10**0.9 * times_s)
    np.savetxt(tmp_path / "a.csv", np.column_stack([times_s, in_g]), delimiter=",", header="t,z", comments="")
    seconds = played(vibration_recording(FileVibration(str(tmp_path / "a.csv"), 100, START), Time))
    assert (seconds.start_ms / 1000 - START.timestamp()).tolist() == [0, 1, 10, 11]
    assert seconds.column("z_octave_8") == pytest.approx([0.00981] * 4, rel=0.02)
    for said in ("shows 200 Hz", "8.00 s are missing", "read in g"):
        assert said in caplog.text
