"""Dead microphones and steady sounds through the real meter. All is simulated but the named recordings."""

from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile

from tests.edge.sources.simulated_audio import FULL_SCALE_DB, Signals, watched
from tests.services import shared
from tishina_edge.config import FileAudio

RATE, SECONDS, AFTER_S = 8000, 60, 30
DEAD, DOUBTFUL = ["microphone_dead"], ["microphone_doubtful"]
MAINS, TRANSFORMER = (50, 150, 250, 350), (100, 200, 300, 400)
CLASS_1_DB, MEMS_DB = 18, 29  # hardware/budget.md


def outcome(make, **settings):
    return watched(make(Signals(RATE, SECONDS)), RATE, **{"stuck_after_s": AFTER_S} | settings)


def cases(**named):
    return pytest.mark.parametrize("make", named.values(), ids=named)


@cases(
    silence=lambda s: np.zeros(s.count),
    stuck_value=lambda s: np.full(s.count, 0.3),
    silence_with_clicks=lambda s: s.clicks(90, 0.3),
    converter=lambda s: s.noise(11),
    wavers=lambda s: s.wavering(s.noise(47), 2),
    drifts=lambda s: s.drifting(s.noise(27), 6),
    clicks=lambda s: s.noise(30) + s.clicks(90, 0.5),
    thumps=lambda s: s.noise(30) + s.clicks(80, 0.2, decay_s=0.01),
    bursts=lambda s: s.noise(30) + s.clicks(70, 0.5, decay_s=0.02, noisy=True),
    frying=lambda s: s.noise(30) + s.clicks(60, 20, noisy=True),
)
def test_no_second_of_a_dead_microphone_counts(make):
    found = outcome(make)
    assert found.alarms == DEAD and found.dropped.all()


def test_no_burst_among_hundreds_passes_for_a_sound():
    signals = Signals(RATE, 640, seed=5)  # one has a chance dip of 15 dB in a low band
    found = watched(signals.noise(30) + signals.clicks(70, 0.5, decay_s=0.02, noisy=True), RATE)
    assert found.alarms == DEAD and found.dropped.all()


def test_the_stated_self_noise_settles_a_doubt():
    unknown, stated = (outcome(lambda s: s.pink(11), self_noise_db=db) for db in (None, CLASS_1_DB))
    assert unknown.alarms == DOUBTFUL and not unknown.dropped.any()
    assert stated.alarms == DEAD and stated.dropped.all()


def rumble(signals):
    return signals.noise(12, lambda hz: 1 / hz**3)


@pytest.mark.parametrize("self_noise_db", [None, CLASS_1_DB, 45], ids=["unknown", "stated", "misstated"])
@cases(
    air_hiss=lambda s: s.noise(38) + rumble(s),
    bright_fan=lambda s: s.noise(38, lambda hz: hz**-0.3) + rumble(s),
    white_and_pink_fan=lambda s: s.noise(40) + s.pink(36) + rumble(s),
    pump_over_self_noise=lambda s: s.noise(35) + s.hum(31, 50),
    faint_pump=lambda s: s.noise(MEMS_DB) + s.hum(15, 50),
    tone_over_self_noise=lambda s: s.noise(MEMS_DB) + s.hum(20, 250),
)
def test_what_may_be_an_excess_is_never_dropped(make, self_noise_db):
    found = watched(make(Signals(RATE, 30)), RATE, stuck_after_s=15, self_noise_db=self_noise_db)
    assert found.alarms == DOUBTFUL and not found.dropped.any()


def test_a_pump_that_starts_over_dropped_hiss_counts_from_its_first_second():
    found = outcome(lambda s: s.noise(MEMS_DB) + s.event(s.hum(27, 50), 42, 4))
    assert found.dropped[:42].all() and not found.dropped[42:].any()


@cases(
    faint_fan=lambda s: s.fan(25),
    loud_fan=lambda s: s.fan(45),
    brown=lambda s: s.brown(30),
    transformer=lambda s: s.hum(25, *TRANSFORMER),
    air_conditioner=lambda s: s.fan(33) + s.hum(33, 100, 147),
    plant=lambda s: s.pink(65),
    calibrator=lambda s: s.hum(94, 1000),
    bright_fan_in_a_room=lambda s: s.noise(28, lambda hz: 1 / (1 + (hz / 2000) ** 4)) + s.brown(12),
    quiet_room_with_events=lambda s: s.brown(12) + s.event(s.fan(40), 17, 3),
)
def test_a_steady_sound_counts_and_is_no_alarm(make):
    found = outcome(lambda s: make(s) + s.noise(CLASS_1_DB), self_noise_db=CLASS_1_DB)
    assert not found.alarms and not found.dropped.any() and not found.doubted.any()


@cases(
    pink_fan_or_flicker_noise=lambda s: s.pink(35) + s.noise(CLASS_1_DB),
    motor_or_mains=lambda s: s.hum(30, 50) + s.noise(CLASS_1_DB),
    transformer_under_the_hiss=lambda s: s.hum(25, *TRANSFORMER) + s.noise(MEMS_DB),
    silent_room=lambda s: s.brown(12) + s.noise(CLASS_1_DB),
    steam_or_hiss=lambda s: s.noise(65),
    endless_crackling=lambda s: s.noise(30) + s.clicks(70, 3),
    hiss_with_flicker_noise=lambda s: s.noise(40) + s.pink(35),
    hiss_with_hum=lambda s: s.noise(25) + s.hum(15, *MAINS),
    hiss_with_60_hz_hum_and_clicks=lambda s: s.noise(40) + s.hum(30, 60, 180, 300) + s.clicks(80, 0.2),
    dull_hiss=lambda s: s.noise(22, lambda hz: 1 / (1 + (hz / 2000) ** 2)),
    blue_hiss=lambda s: s.noise(24, lambda hz: hz),
    hiss_with_a_whine=lambda s: s.noise(22) + s.hum(20, 1000),
    mains_buzz=lambda s: s.hum(26, *range(50, 2000, 100)) + s.noise(15),
    one_buffer_again_and_again=lambda s: s.looped(s.fan(40), 1000),
)
def test_what_could_be_either_counts_and_is_an_alarm(make):
    found = outcome(make)
    assert found.alarms == DOUBTFUL and not found.dropped.any()
    assert not found.doubted[:AFTER_S].any() and found.doubted[AFTER_S + 15 :].all()


# After a fall of 12 dB the Fast detector is still high, so the first second passes for a click.
@pytest.mark.parametrize(("hiss_db", "until_s"), [(20, 67), (47, 68)])
def test_only_the_time_between_failure_and_recovery_is_dropped(hiss_db, until_s):
    signals = Signals(RATE, 80)
    dead = (signals.time_s >= 23) & (signals.time_s < 67)
    found = watched(np.where(dead, signals.noise(hiss_db), signals.fan(35)), RATE, stuck_after_s=AFTER_S)
    assert found.alarms == [*DEAD, ""]
    assert np.flatnonzero(found.dropped).tolist() == list(range(23, until_s))


def test_a_microphone_that_has_heard_a_sound_is_trusted_six_times_as_long():
    signals = Signals(RATE, 170)
    samples = signals.noise(20) + signals.event(signals.pink(40), 16, 3)
    assert not watched(samples[: 160 * RATE], RATE, stuck_after_s=25).dropped.any()
    assert np.flatnonzero(watched(samples, RATE, stuck_after_s=25).dropped).tolist() == list(range(19, 170))


def test_a_correction_does_not_disguise_the_hiss(tmp_path):
    (tmp_path / "response.csv").write_text("Hz,dB\n100,0\n1000,0\n2000,-4\n4000,3\n8000,-5\n")
    assert outcome(lambda s: s.noise(40), microphone_response=str(tmp_path / "response.csv")).dropped.all()


def test_the_watch_can_be_turned_off():
    found = outcome(lambda s: s.noise(40), stuck_after_s=0)
    assert not found.alarms and not found.dropped.any()


def test_a_recording_is_only_warned_of():
    audio = FileAudio("a.wav", FULL_SCALE_DB, datetime.now(UTC), stuck_after_s=AFTER_S)
    found = outcome(lambda s: s.noise(47) + s.clicks(90, 0.2), audio=audio)
    assert found.alarms == DOUBTFUL and not found.dropped.any() and not found.doubted.any()


@cases(
    vacuum_cleaner=lambda: shared("sounds/machinery/09.flac"),
    washing_machine=lambda: shared("sounds/machinery/21.flac"),
    one_short_bark=lambda: shared("sounds/dog/08.flac"),
    rain=lambda: shared("audio/rain.ogg"),
    pink_noise=lambda: shared("xl2/2026-02-06_SLM_003_Audio_FS128.1dB(PK)_00.wav"),
)
def test_no_real_recording_is_dropped_at_any_level(make):
    signals = Signals(RATE, 45)
    sound, self_noise = signals.scaled(0, *soundfile.read(make())), signals.noise(CLASS_1_DB)
    for level_db in (25, 35, 45):
        found = watched(sound * 10 ** (level_db / 20) + self_noise, RATE, stuck_after_s=AFTER_S)
        assert not found.dropped.any(), level_db
