"""Readings of a calibrator that agree with each other, but not with the calibrator."""

import json

import pytest
from click.testing import CliRunner

from tishina_cli.main import main


@pytest.mark.parametrize(
    ("options", "corrected_db"),
    [
        ("--calibration 84 84", 51),
        ("--calibration 104 104", 51),  # halfway between 94 and 114: the reading that hides an excess
        ("--calibration 94 94 --calibrator-level 114", 61),
        ("--calibration 97 97", 38),
        ("--calibration 92.5 92.5", None),
        ("--calibration 113.8 113.9", None),
        ("--calibration 100 100 --calibrator-level 100", None),
    ],
)
def test_a_meter_that_is_off_its_calibrator_gives_no_clean_pass(tmp_path, options, corrected_db):
    log = tmp_path / "night.csv"
    log.write_text("time,LAeq\n" + "".join(f"2026-01-16 0{hour}:00,41\n" for hour in range(7)))
    place = f"--area szz-boundary --timezone Europe/Moscow --json {options}"
    (night,) = json.loads(CliRunner().invoke(main, ["assess", str(log), *place.split()]).stdout)["periods"]
    assert (night["LAeq"], night["provisional"]) == (41, corrected_db is not None)
    assert [notice["LAeq"] for notice in night["notices"]] == [corrected_db] * night["provisional"]
