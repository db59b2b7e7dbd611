"""Tables in the layouts of phones' apps and loggers. The values are generated."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

from tests.inputs import INPUTS
from tishina_cli.main import main

G = 9.80665
# A tone of 0.01 m/s² at the middle of the 8 Hz octave, where ISO 2631-2 gives Wm = 0.5819.
HZ, RMS, WM = 10**0.9, 0.01, 0.005819
TIMES = np.arange(800) / 200


def tone(times_s=TIMES, hz=HZ):
    return RMS * np.sqrt(2) * np.sin(2 * np.pi * hz * times_s + 0.4)


def run(path, *options):
    return CliRunner().invoke(main, ["vibration", str(path), "--json", *options], catch_exceptions=False)


def measured(path, *options):
    """Return the result, and the warnings other than those that any table may get."""
    done = run(path, *options)
    assert done.exit_code == 0, done.stderr
    result = json.loads(done.stdout)
    assert done.stderr.startswith("read as ")
    warnings = next(iter(result.values()))["warnings"]
    assert all(warning in done.stderr for warning in warnings)
    usual = ("unconfirmed", "63 Hz octave", "lower bounds")
    return result, "\n".join(w for w in warnings if not any(words in w for words in usual))


@pytest.fixture
def table(tmp_path):
    def write(header, *columns, name="a.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]).lstrip("\n") + "\n", "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("accel-200hz.csv", [], '"Acceleration z (m/s^2)" in m/s²; 200 Hz from "Time (s)" in s'),
        ("accel-200hz.csv", ["--rate", "100"], '--rate is 100 Hz, but "Time (s)" shows 200 Hz'),
        ("accel-in-g.csv", ["--rate", "200"], "taken for gravity, so the values are read in g"),
        ("accel-gfz.csv", ["--rate", "200"], 'z = "gFz" in g'),
        ("accel-gfz.csv", ["--lang", "ru"], 'прочитано как z = "gFz" в g; 200 Гц'),
    ],
)
def test_files_that_were_misread(name, options, said):
    done = run(INPUTS / name, *options)
    # 0.01 m/s² at 16 Hz, where Wm is 0.335.
    assert json.loads(done.stdout)["z"]["Wm"] == pytest.approx(0.00335, rel=0.01)
    assert list(json.loads(done.stdout)) == ["z"]
    assert said in done.stderr


def stamps(form, cut=None):
    start = datetime(2026, 7, 1, 23, 59, 58, tzinfo=UTC)
    return [(start + timedelta(seconds=s)).strftime(form)[:cut] for s in TIMES]


TICKS = np.arange(800)
TIME_COLUMNS = {
    "Time [ms]": 5 * TICKS,
    "t_us": 5000 * TICKS + 17,
    "Время, мс": 5 * TICKS,
    "millis": 5 * TICKS + 123_456,
    "timestampNs": 5_000_000 * TICKS + 10**12,
    "Zeit (µs)": 5000 * TICKS,
    "unix": [f"{1_784_068_200 + s:.3f}" for s in TIMES],
    "timestamp": 1_784_068_200_000 + 5 * TICKS,
    "epoch": 1_784_068_200 * 10**9 + 5_000_000 * TICKS,
    "time": stamps("%H:%M:%S:%f", -3),
    "loggingTime(txt)": stamps("%Y-%m-%dT%H:%M:%S.%f+03:00"),
    "Date": stamps("%m/%d/%Y %H:%M:%S.%f", -2),
    "when": stamps("%d.%m.%Y %H:%M:%S"),
}


@pytest.mark.parametrize("heading", TIME_COLUMNS)
def test_the_rate_comes_from_times_in_any_spelling(table, heading):
    result, warnings = measured(table(f'"{heading}",z', TIME_COLUMNS[heading], G + tone()))
    assert (result["z"]["Wm"], warnings) == (pytest.approx(WM, rel=0.005), "")


def test_bare_times_are_a_guess_and_a_counter_gives_no_rate(table):
    result, warnings = measured(table("time,z", 5 * TICKS, G + tone()))
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.005)
    assert "is read in ms" in warnings
    counted = table("time,z", TICKS, G + tone())
    assert "give --rate" in run(counted).stderr
    result, warnings = measured(counted, "--rate", "200")
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.005)
    assert "the rate is not checked" in warnings


@pytest.mark.parametrize(
    ("rate", "stamped"),
    [
        pytest.param(99.4, lambda t: t, id="a phone's 100 Hz"),
        pytest.param(400, lambda t: t.round(3), id="steps of 2 and 3 ms"),
        pytest.param(800, lambda t: t.round(3), id="steps of 1 and 2 ms"),
        pytest.param(3200, lambda t: t.round(3), id="three rows to a millisecond"),
        pytest.param(200, lambda t: t + np.random.default_rng(1).uniform(0, 0.004, len(t)), id="jitter"),
        pytest.param(200, lambda t: np.arange(len(t)) // 25 / 8 + np.arange(len(t)) % 25 / 1e5, id="bursts"),
    ],
)
def test_rounded_and_late_times_are_no_gaps(table, rate, stamped):
    times_s = np.arange(round(5 * rate)) / rate
    result, warnings = measured(table("time (s),z", stamped(times_s), G + tone(times_s)))
    assert (result["z"]["Wm"], warnings) == (pytest.approx(WM, rel=0.01), "")


def test_a_gap_is_named_and_a_tilt_across_it_is_no_vibration(table):
    times_s = np.append(TIMES, TIMES + 60.03)
    result, warnings = measured(table("t,z", times_s, G + tone(times_s) - 0.5 * (times_s > 30)))
    assert (result["z"]["Wm"], result["z"]["Wm_max"]) == pytest.approx((WM, WM), rel=0.02)
    assert "56.03 s are missing and are not in the result; gaps: 1, first at row 802" in warnings


def test_frequent_gaps_do_not_lower_the_slow_maximum(table):
    times_s = np.arange(2400) / 200
    times_s = times_s[times_s % 0.7 < 0.6]
    result, warnings = measured(table("t,z", times_s, G + tone(times_s)))
    assert (result["z"]["Wm"], result["z"]["Wm_max"]) == pytest.approx((WM, WM), rel=0.03)
    assert "gaps: 17" in warnings


@pytest.mark.parametrize(("hz", "wm"), [(HZ, 0.5819), (10**1.8, 0.08336)])
def test_lost_samples_are_named_and_make_no_clicks(table, hz, wm):
    times_s = TIMES[np.random.default_rng(2).random(800) > 0.08]
    result, warnings = measured(table("t,z", times_s, G + tone(times_s, hz)))
    assert result["z"]["Wm"] == pytest.approx(RMS * wm, rel=0.02)
    assert result["z"]["octaves"]["2"] < RMS / 100
    assert f"missing samples ({800 - len(times_s)})" in warnings


@pytest.mark.parametrize(
    ("rows", "late_s", "said"),
    [
        (np.repeat(TICKS, 2), 0, "repeat a sample, left out: 800, first at row 3"),
        (np.insert(TICKS, 50, 49), 0, "repeat a sample, left out: 1, first at row 52"),
        (np.repeat(TICKS, 3), np.tile([0, 1e-4, 2e-3], 800), "repeat a sample, left out: 1600"),
        (np.tile(TICKS, 2), 0, "the time goes back"),
        (TICKS, 1e6 * (TICKS == 400), "too short to measure, left out: 1, first at row 402"),
        (TICKS[::-1], 0, ""),
    ],
    ids=["doubled", "one repeat", "held for other sensors", "two runs", "a wild time", "newest first"],
)
def test_repeats_and_steps_back(table, rows, late_s, said):
    result, warnings = measured(table("t,z", TIMES[rows] + late_s, G + tone()[rows]))
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.01)
    assert said in warnings if said else not warnings


def test_empty_cells_are_lost_samples_and_a_changing_rate_is_named(table):
    z = [*(G + tone()[:-1]), ""]
    result, warnings = measured(table("t,x,z", TIMES, tone(), [*z[:9], "", *z[10:]]))
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.01)
    assert "no value, left out: 2, first at row 11" in warnings
    times_s = np.append(np.arange(3000) / 200, 15 + np.arange(2000) / 260)
    assert "varies from 200 to 260 Hz" in measured(table("t,z", times_s, G + tone(times_s)))[1]


@pytest.mark.parametrize(
    ("size", "unit"), [(1, None), (G, "g"), (G / 1e3, "mg"), (0.01, "cm/s²"), (1e-3, "mm/s²")]
)
def test_gravity_over_three_tilted_axes_shows_the_unit(table, size, unit):
    axes = [(G * share + tone()) / size for share in (0.48, -0.6, 0.64)]
    result, warnings = measured(table("t,x,y,z", TIMES, *axes))
    assert [result[axis]["Wm"] for axis in "xyz"] == pytest.approx([WM] * 3, rel=0.005)
    assert f"read in {unit};" in warnings if unit else not warnings


@pytest.mark.parametrize(
    ("header", "size", "options", "said"),
    [
        ("t,z", 1, [], "In g the levels would be 20 dB higher"),
        ("t,z", G, ["--unit", "acceleration=g"], ""),
        ("t,z (m/s2)", G, ["--unit", "z=g"], "--unit is used instead"),
        ("t,z (counts)", G / 16384, ["--unit", "acceleration=g/16384"], ""),
        ("t,AccZ(mg)", G / 1000, [], ""),
        ("t,accelerometerAccelerationZ(G)", G, [], ""),
        ("t,acc_z_mps2", 1, [], ""),
        ("t,Z-axis (g)", G, [], ""),
        ("t,Floor Z [ft/s^2]", 0.3048, [], ""),
        ("t,z\ns,mg", G / 1000, [], ""),
        ("Units: g\nt,z", G, [], ""),
        ('Time,"Acceleration, g"\n,Z', G, [], ""),
        ("t,Vertical (g)", G, ["--column", "z=vertical (g)"], ""),
        ("Logger 7\na,b", G, ["--column", "z=2", "--column", "time=1", "--unit", "z=g"], ""),
        ("", G, ["--column", "z=2", "--column", "time=1", "--unit", "z=g"], ""),
    ],
)
def test_units_and_columns_of_values_without_gravity(table, header, size, options, said):
    result, warnings = measured(table(header, TIMES, tone() / size), *options)
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.005)
    assert said in warnings if said else not warnings


def test_a_stated_unit_that_gravity_contradicts_is_named(table):
    assert "by +20 dB" in measured(table("t,z (m/s2)", TIMES, 1 + tone() / G))[1]


def test_other_columns_are_named(table):
    z = 1 + tone() / G
    path = table("time,gFz,az,wz,Bz (mG),gz,TgF,Vertical (g)", TIMES, z, 2 * tone(), *[z] * 5)
    result, warnings = measured(path)
    assert result["z"]["Wm"] == pytest.approx(WM, rel=0.005)
    assert [line.split()[0] for line in warnings.splitlines()] == ['"az"', '"Vertical']
    assert 'not used: "az, wz, Bz (mG), gz, TgF, Vertical (g)"' in run(path).stderr
    assert measured(path, "--column", "z=3")[0]["z"]["Wm"] == pytest.approx(2 * WM, rel=0.005)


@pytest.mark.parametrize(("name", "said"), [("Accelerometer.csv", ""), ("Gyroscope.csv", "another sensor")])
def test_sensor_logger(table, name, said):
    columns = TIME_COLUMNS["epoch"], TIMES, tone(), 2 * tone(), 3 * tone()
    result, warnings = measured(table("time,seconds_elapsed,z,y,x", *columns, name=name))
    assert [result[axis]["Wm"] / WM for axis in result] == pytest.approx([3, 2, 1], rel=0.005)
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("t,z (furlongs)", "", '"furlongs"'),
        ("t,acc z furlongs", "", '"furlongs"'),
        ("t,Z (16g)", "", '"16g"'),
        ("t,z_counts", "", '"counts"'),
        ("t,z\ns,V", "", '"V"'),
        ("Units: volts\nt,z", "", '"volts"'),
        ("t,z", "", "a mean of 4096 is not gravity"),
        ("t (ticks),z (mg)", "", 'the unit "ticks"'),
        ("t (min),z (mg)", "--rate 200", "shows a rate of 3.33333 Hz"),
        ("t,z (mg)", "--column time=none", "give --rate"),
        ("t,level", "", "give --column z="),
        ("t,z", "--column x=east", '"east"'),
        ("t,z", "--column w=1", "--column takes x, y, z, time"),
        ("t,z", "--column x=2 --column z=2", "twice"),
        ("t,z", "--column z", "NAME=VALUE"),
        ("t,z", "--unit acceleration=dB", "unknown unit"),
    ],
)
def test_what_is_not_understood_is_refused(table, header, options, cause):
    done = run(table(header, TIMES, 4096 + tone()), *options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
