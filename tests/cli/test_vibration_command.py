import json

import numpy as np
import pytest
from click.testing import CliRunner

from tests.core.formats.test_meters import book
from tests.services import shared
from tishina.errors import InputError
from tishina.weighting import wm_factor
from tishina_cli.main import main
from tishina_edge.vibration.table import read_accelerations

RATE = 200
TONE = np.sqrt(2) * np.sin(2 * np.pi * 10**0.9 * np.arange(2100) / RATE)


def run(path, *options, rate=RATE):
    return CliRunner().invoke(main, ["vibration", str(path), "--rate", str(rate), *options])


def table(tmp_path, heading, values):
    (tmp_path / "a.csv").write_text("\n".join([heading, *map(str, values)]), "utf-8")
    return tmp_path / "a.csv"


def test_an_earthquake_reads_as_its_spectrum_says():
    path = shared("vibration/earthquake-100hz.csv")
    done = run(path, "--json", rate=100)
    x = json.loads(done.stdout)["x"]
    samples = np.loadtxt(path, skiprows=1)
    hz = np.fft.rfftfreq(len(samples), 1 / 100)[1:]
    power = 2 * np.abs(np.fft.rfft(samples)[1:] / len(samples)) ** 2
    assert x["Wm"] == pytest.approx(np.sqrt(np.sum(power * wm_factor(hz) ** 2)), rel=0.01)
    # An ideal octave and a real one differ by a few per cent on a spectrum with peaks.
    assert x["octaves"]["8"] == pytest.approx(np.sqrt(power[(hz > 5.62) & (hz < 11.22)].sum()), rel=0.06)
    assert x["octaves"]["63"] is None
    assert "63 Hz octave" in done.stderr
    assert "unconfirmed" in done.stderr


def test_a_russian_spreadsheet_with_two_axes(tmp_path):
    rows = [
        f"{i / RATE};{0.01 * value:.6f};{9.81 + 0.1 * value:.6f}".replace(".", ",")
        for i, value in enumerate(TONE)
    ]
    path = tmp_path / "ось.csv"
    path.write_text("\r\n".join(["Время;Ось X, м/с2;Ось Z, м/с2", *rows]), "cp1251")
    result = json.loads(run(path, "--json").stdout)
    assert list(result) == ["x", "z"]
    assert result["x"]["Wm"] == pytest.approx(0.005819, rel=0.005)
    assert result["z"]["octave_weighted"] == pytest.approx(0.1, rel=0.005)
    assert "100,0" in run(path, "--lang", "ru").stdout  # 0.1 m/s² re 10⁻⁶


@pytest.mark.parametrize(
    ("heading", "m_s2"),
    [
        ("z", 1),
        ("z [m/s^2]", 1),
        ("z (g)", 9.80665),
        ("az_g", 9.80665),
        ("Z, mm/s²", 0.001),
        ("z\n(cm/s2)", 0.01),
    ],
)
def test_units_are_converted(tmp_path, heading, m_s2):
    result = json.loads(run(table(tmp_path, heading, TONE), "--json").stdout)
    assert result["z"]["octaves"]["8"] == pytest.approx(m_s2, rel=0.005)


@pytest.mark.parametrize(
    ("heading", "values", "rate", "cause"),
    [
        ("z (mm/s)", TONE, RATE, "must be an acceleration"),
        ("level", TONE, RATE, "x, y, z"),
        ("z", [*TONE[:5], "oops", *TONE], RATE, "row 7"),
        ("z", [*TONE[:5], "nan", *TONE], RATE, "row 7"),
        ("z", [1e300, *TONE], RATE, "row 2"),
        ("z", TONE[:100], RATE, "less than a second"),
        ("z", TONE, 40, "--rate must be"),
        ("z", TONE, "nan", "--rate must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused(tmp_path, heading, values, rate, cause):
    done = run(table(tmp_path, heading, values), "--json", rate=rate)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_another_sheet_of_accelerations_is_named(tmp_path):
    samples = [["z"], *([0.01 * (n % 8)] for n in range(2 * RATE))]
    (path := tmp_path / "two.xlsx").write_bytes(book(Floor=samples, Wall=samples).data)
    assert 'the sheet "Wall" has accelerations too' in run(path).stderr


def timed(tmp_path, heading, rate, rest=0.0, zeros=0):
    """A tone of 0.1 m/s² r.m.s. at 7.94 Hz, where Wm is 0.5819 (ISO 2631-2)."""
    times = np.arange(10 * rate) / rate
    values = rest + 0.1 * np.sqrt(2) * np.sin(2 * np.pi * 10**0.9 * times)
    values[:zeros] = 0
    path = table(
        tmp_path, heading, [f"{time:.6f},{value:.6f},1" for time, value in zip(times, values, strict=True)]
    )
    done = run(path, "--json", rate=rate)
    assert done.exit_code == 0, done.output
    z = json.loads(done.stdout)["z"]
    assert z["Wm"] == pytest.approx(0.05819, rel=0.01)
    return z, "\n".join(z["warnings"])


def test_zeros_before_the_first_reading_are_no_blow(tmp_path):
    _, warnings = timed(tmp_path, "time,z,n", 200, rest=9.81, zeros=3)
    assert "first reading, left out: 3, first at row 2" in warnings
    assert "zeros" not in timed(tmp_path, "time,z,n", 200, zeros=3)[1]


@pytest.mark.parametrize("title", ["Units: SI", "Unit 3 bedroom", "Unit: A1204"])
def test_titles_that_name_no_other_unit_and_a_total_that_is_no_axis(tmp_path, title):
    assert "aT" not in timed(tmp_path, f"{title}\ntime,az,aT (m/s^2)", 200, rest=9.81)[1]


@pytest.mark.parametrize("title", ["Unit: mm/s", "Unit counts", "Units: furlongs"])
def test_a_title_with_another_unit_is_refused(tmp_path, title):
    assert "must be an acceleration" in run(table(tmp_path, f"{title}\nz", TONE)).stderr


@pytest.mark.parametrize(("rate", "missing"), [(50, ["31.5", "63"]), (90, ["31.5", "63"]), (94, ["63"])])
def test_a_slow_table_gives_a_lower_bound(tmp_path, rate, missing):
    z, warnings = timed(tmp_path, "time,z,n", rate)
    assert [band for band, value in z["octaves"].items() if value is None] == missing
    assert "lower bounds" in warnings and all(f"the {band} Hz octave" in warnings for band in missing)
    with pytest.raises(InputError, match="from 100 to"):  # as a node reads it, for verdicts
        read_accelerations(tmp_path / "a.csv")
