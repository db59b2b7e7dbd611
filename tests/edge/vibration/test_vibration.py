import numpy as np
import pytest

from tishina.bands import VIBRATION_OCTAVES, exact_hz
from tishina.quantities import QUANTITIES
from tishina.series import Flag, Series
from tishina_edge.vibration import VibrationMeter

GRAVITY = 9.80665
# ISO 2631-2's Wm at each octave's middle, and the octave weights in dB.
WM = dict(zip(VIBRATION_OCTAVES, (0.9319, 0.8184, 0.5819, 0.3375, 0.1760, 0.08336), strict=True))
WEIGHTS_DB = dict(zip(VIBRATION_OCTAVES, (-3, 0, 0, -6, -12, -18), strict=True))


def shaking(hz, seconds, rate, rms=0.01):
    return rms * np.sqrt(2) * np.cos(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + 0.4)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("rate", [100, 250, 1000, 44_100])
@pytest.mark.parametrize("band", VIBRATION_OCTAVES)
def test_a_sine_on_top_of_gravity_reads_its_weighted_value(rate, band):
    samples = GRAVITY + shaking(exact_hz(band), 10, rate)
    rows = VibrationMeter(sample_rate_hz=rate, axes=["z"]).process(samples).columns
    if band == "63" and rate == 100:
        assert np.isnan([rows["z_octave_63"], rows["z_octave_63_max"]]).all()
        return
    # 1 % is 0.09 dB. Neighbouring octaves add a little to the weighted sum.
    assert rms(rows["z_Wm"]) == pytest.approx(0.01 * WM[band], rel=0.01)
    assert rms(rows[f"z_octave_{band}"]) == pytest.approx(0.01, rel=0.01)
    assert rms(rows["z_octave_weighted"]) == pytest.approx(0.01 * 10 ** (WEIGHTS_DB[band] / 20), rel=0.015)
    assert rows[f"z_octave_{band}"][0] == pytest.approx(0.01, rel=0.03)
    # Slow ripples by 2 % at 2 Hz.
    assert rows["z_Wm_max"].max() == pytest.approx(0.01 * WM[band], rel=0.03)


@pytest.mark.parametrize("rate", [100, 500, 48_000])
def test_gravity_and_offset_do_not_leak_in_even_at_the_start(rate):
    floor = np.random.default_rng(6).normal(0, 1e-5, (3 * rate, 3))
    level, tilted = (VibrationMeter(sample_rate_hz=rate).process(floor + g) for g in (0, [0.3, -2, GRAVITY]))
    assert set(tilted.columns) == set(QUANTITIES["vibration"])
    np.testing.assert_allclose(tilted.matrix(level.columns), level.matrix(level.columns), rtol=1e-4)
    assert np.nanmax(tilted.matrix(tilted.columns)) < 1e-5


def test_axes_stay_apart_and_blocks_do_not_matter():
    samples = np.column_stack([shaking(8, 4, 4000), np.zeros(16_000)])
    whole = VibrationMeter(sample_rate_hz=4000, axes=("z", "x")).process(samples)
    blocks = np.split(samples, [0, 1, 33, 33, 4000, 12_345])
    cut = Series.join(VibrationMeter(sample_rate_hz=4000, axes=("z", "x")).measure_all(blocks))
    np.testing.assert_array_equal(cut.matrix(whole.columns), whole.matrix(whole.columns))
    assert whole.columns["z_octave_8"] == pytest.approx([0.01] * 4, rel=0.01)
    assert whole.columns["x_Wm"].tolist() == [0] * 4


def test_sound_on_an_audio_channel_does_not_alias_into_the_octaves():
    samples = sum(shaking(48_000 / 2**k - 16, 3, 48_000, rms=1) for k in range(1, 6))
    rows = VibrationMeter(sample_rate_hz=48_000, axes=["z"]).process(samples)
    assert rows.columns["z_octave_16"].max() < 1e-4


def test_the_maximum_of_a_one_second_event_is_slow_weighted():
    samples = np.concatenate([np.zeros(2000), shaking(exact_hz("63"), 1, 1000), np.zeros(2000)])
    rows = VibrationMeter(sample_rate_hz=1000, axes=["z"]).process(samples).columns
    assert rows["z_octave_63_max"].max() == pytest.approx(0.01 * np.sqrt(1 - np.exp(-1)), rel=0.01)


@pytest.mark.parametrize("bad", [slice(10, 11), slice(0, 500), slice(700, 701)])
def test_samples_that_are_no_numbers_spoil_only_their_own_second(bad):
    samples = np.full(3000, GRAVITY)
    samples[bad] = np.nan
    rows = VibrationMeter(sample_rate_hz=500, axes=["z"]).process(samples)
    assert np.flatnonzero(rows.flags == Flag.FAULT).tolist() == [bad.start // 500]
    assert rows.columns["z_Wm"].max() < 1e-9


def test_reaching_the_sensors_range_is_an_overload():
    samples = np.full(1000, GRAVITY)
    samples[600] = 2 * GRAVITY
    rows = VibrationMeter(sample_rate_hz=500, axes=["z"], range_m_s2=2 * GRAVITY).process(samples)
    assert rows.flags.tolist() == [0, Flag.OVERLOAD]


def test_a_rate_may_be_a_fraction_and_a_last_sample_does_no_harm():
    meter = VibrationMeter(sample_rate_hz=156.25, axes=["x"])
    assert (len(meter.process(np.zeros(1251))), meter.pending, len(meter.finish())) == (8, 1, 1)


def test_wrong_use_is_refused():
    with pytest.raises(ValueError, match="from 50"):
        VibrationMeter(sample_rate_hz=40)
    with pytest.raises(ValueError, match="some of x, y and z"):
        VibrationMeter(sample_rate_hz=500, axes=["z", "z"])
    with pytest.raises(ValueError, match="3 columns"):
        VibrationMeter(sample_rate_hz=500).process(np.zeros((3, 500)))
