"""Recordings in the layouts of recorders and phones. The sound is generated."""

import json
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tests.inputs import INPUTS
from tests.services import program
from tishina_cli.main import main
from tishina_edge.meter.clipping import is_clipped
from tishina_edge.sources.audio_file import AudioFile

RATE = 8000


def sine(hz, rate=48_000):
    return np.sin(2 * np.pi * hz * np.arange(rate) / rate + 0.1)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(path, *options):
    arguments = ["measure", "--full-scale", "120", "--json", *options, "--", str(path)]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def measured(path, *options):
    done = run(path, *options)
    assert done.exit_code == 0, done.stderr
    result = json.loads(done.stdout)
    assert done.stderr.startswith("read as ")
    assert all(warning in done.stderr for warning in result["warnings"])
    return result, "\n".join(result["warnings"])


def first_time():
    return Path("log.csv").read_text().splitlines()[1].split(",")[0]


def wave(name="sound.wav", **chunks):
    """Write a second of sound, with `chunks` before it."""
    soundfile.write(name, 0.1 * sine(1000, RATE), RATE, "PCM_16")
    data = Path(name).read_bytes()
    padded = {key: content + b"\0" * (len(content) % 2) for key, content in chunks.items()}
    extra = b"".join(
        key.encode() + struct.pack("<I", len(content)) + content for key, content in padded.items()
    )
    body = data[8:36] + extra + data[36:]
    Path(name).write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return Path(name)


def comment(text):
    return {"LIST": b"INFOICMT" + struct.pack("<I", 384) + text.encode().ljust(384, b"\0")}


def bext(stamp):
    return {"bext": (b"\0" * 320 + stamp).ljust(602, b"\0")}


def test_floats_over_one_are_no_overload_unless_they_are_clipped():
    result, warnings = measured(INPUTS / "float-over-1.wav")
    # A sine of amplitude 2: 120 + 6.02 − 3.01.
    assert (result["LAeq"], result["overload"], warnings) == (pytest.approx(123.0, abs=0.05), False, "")
    soundfile.write("clipped.wav", np.clip(4 * sine(200, RATE), -2.5, 2.5), RATE, "FLOAT")
    assert measured("clipped.wav")[0]["overload"]


NOISE = np.random.default_rng(3).normal(size=48_000)


@pytest.mark.parametrize("limit", [0.01, 0.5, 1.0, 7.3])
@pytest.mark.parametrize(
    "signal",
    [1.05 * sine(50), 2 * sine(1000), 1.2 * sine(9973), NOISE / 3],
    ids=["hum", "tone", "treble", "noise"],
)
def test_clipping_is_found_at_any_level_and_on_one_side(signal, limit):
    samples = (limit * signal).astype(np.float32).astype(float)
    assert not is_clipped(samples)
    assert is_clipped(np.clip(samples, -limit, limit))
    assert is_clipped(np.maximum(samples, -limit))


@pytest.mark.parametrize("gain", [1, 5.1])
def test_rounding_and_silence_are_not_clipping(gain):
    signals = [size * signal for size in (3, 100, 20_000) for signal in (sine(20), sine(50.3), NOISE / 5)]
    for counts in (*signals, np.zeros(100), np.append(np.zeros(100), 5000)):
        assert not is_clipped(gain * np.round(counts) / 2**15)


def test_a_far_louder_channel_is_named():
    result, warnings = measured(INPUTS / "ch2.wav")
    assert result["LAeq"] == pytest.approx(49.8, abs=0.1)
    assert "channel 2 is far louder than the measured channel 1" in warnings
    assert "give --channel 2" in warnings
    assert "only channel 2 of 2 is measured" in run(INPUTS / "ch2.wav", "--channel", "2").stderr
    assert not measured(INPUTS / "ch2.wav", "--channel", "2")[1]
    tone = sine(1000, RATE)
    soundfile.write("three.wav", np.column_stack([0.01 * tone, 0.9 + 0 * tone, 0.1 * tone]), RATE)
    assert "channel 3 is far louder than the measured channel 1, by 20 dB" in measured("three.wav")[1]
    assert "channel 2, which is silent" in measured("three.wav", "--channel", "2")[1]


def test_an_audiomoths_log_starts_at_its_comment():
    assert not measured(INPUTS / "audiomoth.wav", "--csv", "log.csv")[1]
    assert first_time() == "2026-07-14T22:30:00+00:00"
    _, warnings = measured(INPUTS / "audiomoth.wav", "--csv", "log.csv", "--start", "2026-01-01T00:00Z")
    assert (first_time(), "--start is used instead" in warnings) == ("2026-01-01T00:00:00+00:00", True)


MOTH = "Recorded at 22:30:00 04/07/2026 "


@pytest.mark.parametrize(
    ("chunks", "zone"),
    [
        # The spellings of setHeaderComment in the firmware's releases.
        (comment(MOTH + "by AudioMoth 0FE081F80FE081F0 at gain setting 2"), "+00:00"),
        (comment(MOTH + "(UTC) by AudioMoth 0FE081F80FE081F0"), "+00:00"),
        (comment(MOTH + "(UTC+3) by AudioMoth 0FE081F80FE081F0"), "+03:00"),
        (comment(MOTH + "(UTC-10) during deployment 0FE081F80FE081F0"), "-10:00"),
        (comment(MOTH + "(UTC+5:45) by AudioMoth"), "+05:45"),
        (comment(MOTH + "(UTC-3:30) by AudioMoth"), "-03:30"),
        (comment(MOTH + "(UTC-0:30) by AudioMoth"), "-00:30"),
        (comment(MOTH + "(UTC+1: 5) by AudioMoth"), "+01:05"),
        ({"guan": b"GUANO|Version: 1.0\nTimestamp:  2026-07-04T22:30:00+04:00\nTE: 1\n"}, "+04:00"),
        ({"guan": b"GUANO|Version:1.0\nTimestamp:2026-07-04 22:30:00-4:00\0"}, "-04:00"),
        ({"guan": b"Timestamp: 2026-07-04T22:30:00", **comment(MOTH + "(UTC+3) by")}, "+03:00"),
        (bext(b"2026-07-0422:30:00"), ""),
        (bext(b"2026:07:0422-30-00"), ""),
    ],
)
def test_the_start_comes_from_the_recorders_metadata(chunks, zone):
    path = wave(**chunks)
    for cut in (0, 100):  # as after a loss of power
        path.write_bytes(path.read_bytes()[: -cut or None])
        with AudioFile(path) as audio:
            assert audio.start.isoformat() == "2026-07-04T22:30:00" + zone
            assert ("names no zone" in audio.read_as().en, len(audio.warnings)) == (not zone, bool(cut))


def test_a_start_that_is_not_stated_is_called_a_guess():
    unset = comment("Recorded at 00:00:05 01/01/1970 (UTC) by AudioMoth")
    assert "a guess from the file's date" in measured(wave(**unset), "--csv", "log.csv")[1]
    assert "a guess from the file's name" in measured(wave("20260714_223000.WAV"), "--csv", "log.csv")[1]
    assert first_time() == "2026-07-14T22:30:00"


@pytest.mark.parametrize(
    ("chunks", "said"),
    [
        (comment(MOTH + "(UTC) by AudioMoth. Amplitude threshold was 512"), "only when triggered"),
        (comment(MOTH + "(UTC) by AudioMoth. High-pass filter with frequency of 1.0kHz"), "filter was on"),
        ({"guan": b"Filter HP: 16.0\n"}, "filter was on"),
        ({"guan": b"TE: 10\n"}, "slowed down"),
    ],
)
def test_settings_that_spoil_the_levels_are_named(chunks, said):
    with AudioFile(wave(**chunks)) as audio:
        assert [said in warning.en for warning in audio.warnings] == [True]


@pytest.fixture
def ffmpeg():
    found = program("ffmpeg")
    return lambda arguments: subprocess.run([found, "-v", "error", *arguments.split()], check=True)


def test_a_phones_file_is_decoded_whatever_its_name(ffmpeg):
    name = "-y concat:a|b; $(x) 'запись' %d.m3u8"
    shutil.copy(INPUTS / "phone.m4a", name)
    result, warnings = measured(name)
    # A sine of amplitude 0.1: 120 − 20 − 3.01. At 48 kbit/s the encoder has lost 0.16 dB of it.
    assert (result["LAeq"], result["duration_s"]) == pytest.approx((97.0, 3), abs=0.2)
    assert "lossy" in warnings
    assert "no measurement" in warnings


def test_a_video_with_two_tracks_and_a_bare_stream(ffmpeg):
    soundfile.write("two.wav", np.column_stack([0.01 * sine(1000), 0.1 * sine(1000)]), 48_000)
    ffmpeg(
        "-f lavfi -i color=s=16x16:d=1 -i two.wav -map 0 -map 1 -map 1 -c:v mpeg4 -c:a alac "
        "-metadata creation_time=2026-07-14T22:30:00Z film.mov -map 1 -c:a aac bare.aac"
    )
    result, warnings = measured("film.mov", "--csv", "log.csv")
    assert (result["LAeq"], first_time()) == (pytest.approx(77.0, abs=0.05), "2026-07-14T22:30:00+00:00")
    for said in ("2 sound tracks", "channel 2 is far louder", "guess from the file's date tag"):
        assert said in warnings
    assert "lossy" not in warnings
    Path("bare.aac").write_bytes(Path("bare.aac").read_bytes()[:-100])
    assert "some sound is missing" in measured("bare.aac")[1]


def test_a_damaged_file_and_a_playlist_are_refused(ffmpeg):
    Path("cut.m4a").write_bytes((INPUTS / "phone.m4a").read_bytes()[:500])
    Path("list.m4a").write_text(f"ffconcat version 1.0\nfile {wave().name}\n")
    for name, cause in (("cut.m4a", "ffmpeg cannot decode it"), ("list.m4a", "is not a WAV")):
        done = run(name)
        assert (done.exit_code, done.stdout, cause in done.stderr) == (2, "", True)


def test_without_ffmpeg_the_message_says_how_to_convert(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run(INPUTS / "phone.m4a")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "MP4/M4A is read through ffmpeg, which is not installed" in done.stderr
    assert "convert the file to WAV" in done.stderr
