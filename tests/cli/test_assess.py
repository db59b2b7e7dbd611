import json
import shlex
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.core.rows import leq
from tests.services import shared
from tishina_cli.main import main

PLACE = "--area szz-boundary --timezone Europe/Moscow"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, heading, *stretches, start="2026-01-15 23:00", step_s=60):
    """Write a log from (values, number of rows) stretches."""
    values = [cells for cells, count in stretches for _ in range(count)]
    first = datetime.fromisoformat(start)
    rows = [f"{first + timedelta(seconds=n * step_s)},{cells}" for n, cells in enumerate(values)]
    Path(name).write_text("\n".join([f"time,{heading}", *rows]), encoding="utf-8")


def run(line):
    return CliRunner().invoke(main, ["assess", *shlex.split(line)], catch_exceptions=False)


def assessed(line):
    result = run(f"{line} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def night():
    write("night.csv", "LAeq,LASmax", ("70,80", 60), ("47,52", 420))
    write("weather.csv", "wind_speed,rain", ("2,0.4", 6), ("2,0", 6), ("0.5,0", 36), step_s=600)
    return f"night.csv {PLACE} --weather weather.csv"


def test_the_json_has_the_fixed_keys(night):
    document = assessed(f"{night} --background 44 --today 2026-02-01")
    (period,) = document["periods"]
    expected = {
        "date": "2026-01-15",
        "period": "night",
        "LAeq": 47,
        "LAmax": 52,
        "loudest_hour": {"start": "2026-01-16T00:00:00+03:00", "LAeq": 47},
        "limit": {"LAeq": 45, "LAmax": 60},
        "usable_s": 25200,
        "left_out_s": {"rain": 3600, "wind": 0, "windscreen": 0, "calibration": 0, "fault": 0, "excluded": 0},
        "coverage": 0.875,
        "verdict": "exceeded",
        "provisional": False,
    }
    assert {key: period[key] for key in expected} == expected
    assert (document["rules"], period["source"]["LAeq"], period["source"]["verdict"]) == (
        "ru-2007",
        44,
        "compliant",
    )
    assert period["reasons"] and period["warnings"]
    states = [(item["year"], item["season"], item["state"]) for item in document["control"]]
    assert states == [(2026, "winter", "due"), (2026, "summer", "upcoming")]


def test_the_table_is_in_either_language(night):
    english, russian = run(night).stdout, run(f"{night} --lang ru").stdout
    assert all(words in english for words in ("45/60", "exceeded", "2 dB over", "Production control"))
    assert all(words in russian for words in ("47,0", "превышение", "на 2 дБ выше", "зима"))
    assert "47.0" not in russian


def test_no_windscreen_leaves_out_a_breeze(night):
    assert assessed(f"{night} --no-windscreen")["periods"][0]["left_out_s"]["windscreen"] == 3600


def test_what_a_person_declares_reaches_the_verdict(night):
    (period,) = assessed(
        f"night.csv {PLACE} --exclude '15.01.2026 23:00' '16.01.2026 0:00' alarm "
        "--excluded-by 'shift engineer' --weather-attested-by inspector --calibration 94,0 93,0 "
        "--tonal --wall-distance 1 --instrument Meter 17 2025-12-31"
    )["periods"]
    assert (period["LAeq"], period["limit"]["LAeq"], period["provisional"]) == (47.5, 40, False)
    assert period["without_exclusions"]["LAeq"] == pytest.approx(leq((70.5, 1), (47.5, 7)), abs=0.01)
    assert all(any(word in line for line in period["warnings"]) for word in ("wall", "expired"))


def test_logs_can_be_parts_points_or_repeats():
    write("a.csv", "LAeq", (40, 10))
    write("b.csv", "LAeq", (46, 10), start="2026-01-15 23:30")
    parts, points, repeats = (
        assessed(f"a.csv b.csv {PLACE} {how}")["periods"][0]
        for how in ("", "--points --representative", "--repeats")
    )
    assert parts["LAeq"] == repeats["LAeq"] == pytest.approx(leq((40, 1), (46, 1)), abs=0.01)
    assert (parts["verdict"], repeats["verdict"]) == ("insufficient_data", "compliant")
    assert repeats["uncertainty_db"] > 6
    assert (points["point"], points["verdict"]) == ("b", "exceeded")


def test_events_the_allowance_and_vibration_are_printed():
    write("room.csv", "LAeq", (25, 100), (40, 1), (25, 100))
    write("floor.csv", "z_Wm", (0.005, 480))
    shown = run(
        "room.csv --area living-room --timezone Europe/Moscow --events 35 --vibration floor.csv"
    ).stdout
    assert all(words in shown for words in ("2026-01-16 00:40:00", "Allowance", "74.0", "10⁻⁶ m/s²"))


def test_the_table_gives_the_equipments_limits_and_one_figure_for_an_unmeasured_maximum():
    write("room.csv", "LAeq", (20, 100), (45, 1), (20, 100), step_s=1)  # 45 − 10·lg 2 is 42.0
    shown = run("room.csv --area living-room --timezone Europe/Moscow --own-equipment --events 35").stdout
    assert "30/45, equipment 25/40" in shown and shown.count("≥42.0") == 2


def test_a_sentinel_is_no_level():
    write("log.csv", "LAeq,LASmax", ("-99,-99", 10), ("40,-99", 10))
    (period,) = assessed(f"log.csv {PLACE}")["periods"]
    assert (period["LAeq"], period["LAmax"], period["usable_s"]) == (40, None, 600)


def test_the_repeated_hour_of_autumn_counts_once():
    hours = [(24, 23), *((25, hour) for hour in (0, 1, 2, 2, 3, 4, 5, 6))]
    rows = [f"2026-10-{day} {hour:02}:{minute:02},40" for day, hour in hours for minute in range(60)]
    Path("log.csv").write_text("\n".join(["time,LAeq", *rows]))
    (period,) = assessed("log.csv --area szz-boundary --timezone Europe/Berlin")["periods"]
    assert (period["usable_s"], period["coverage"]) == (9 * 3600, 1)


def test_a_real_day_and_a_real_impulsive_noise():
    # The right answers are those that come with the data.
    day = assessed(f"'{shared('logs/one-day-1s.csv')}' {PLACE}")["periods"][1]
    assert (day["period"], day["LAeq"]) == ("day", pytest.approx(50.77, abs=0.011))
    (blows,) = assessed(f"'{shared('logs/impulsive-100ms.csv')}' {PLACE} --representative")["periods"]
    assert (blows["character"]["impulsive"], blows["limit"]["LAeq"]) == (True, 50)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--area garden", "choose from"),
        ("--timezone Moscow", "Europe/Moscow"),
        ("--rules ru-1999", "ru-2021"),
        ("--rules missing.toml", "missing.toml"),
        ("--weather missing.csv", "missing.csv"),
        ("--background nan", "not a number"),
        ("--background 40 --background-octave 100 40", "no octave 100"),
        ("--today 2026-13-01", "--today"),
        ("--unfurnished", "commissioning"),
        ("--exclude 2026-01-16T01:00 2026-01-16T02:00 alarm", "--excluded-by"),
        ("--exclude 2026-02-16T01:00 2026-02-16T02:00 alarm --excluded-by x", "outside the logs"),
        ("--measurement 2026-01-16T02:00 2026-01-16T01:00", "does not come after"),
        ("--measurement 2026-02-16T01:00 2026-02-16T02:00", "outside the logs"),
        ("--measurement 2026-01-16T06:55 2026-01-16T07:05", "separately"),
        ("--measurement soon later", "not a time"),
        ("--repeats --points", "cannot go with"),
    ],
)
def test_bad_input_exits_with_two_and_names_the_cause(night, options, cause):
    result = run(f"{night} {options} --json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
