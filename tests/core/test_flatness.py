"""A flat level is warned of by a log's reader and by the verdict. All is simulated but the real logs."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from click.testing import CliRunner

from tests.core.formats.test_pieces import outcome
from tests.inputs import INPUTS
from tests.services import shared
from tishina.compliance.flat import flat_warnings
from tishina.formats.encoding import Upload
from tishina.formats.logs import LogOptions, read_level_log
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS, Flag
from tishina_cli.main import main

MOSCOW = ZoneInfo("Europe/Moscow")


def log_of(levels_db, step_s=1):
    times = (
        datetime(2026, 1, 15, 23, tzinfo=MOSCOW) + timedelta(seconds=step_s * n)
        for n in range(len(levels_db))
    )
    lines = [f"{time},{level_db:.2f}" for time, level_db in zip(times, levels_db, strict=True)]
    return Upload("log.csv", "\n".join(["time,LAeq", *lines]).encode())


def dead(count, crackle_every=0):
    levels_db = np.random.default_rng(1).normal(33, 0.1, count)
    if crackle_every:
        crackles_db = levels_db[crackle_every // 2 :: crackle_every]
        crackles_db += np.random.default_rng(2).uniform(5, 30, len(crackles_db))
    return levels_db


def lively(count):
    return np.random.default_rng(3).uniform(40, 50, count)


def warned(source, zone=MOSCOW):
    """Return what the reader says of a flat level, and what a verdict does."""
    series, warnings = read_level_log(source, zone)
    assert not (series.flags & Flag.FAULT).any()
    of_verdict = flat_warnings(roll_up(series, "noise", MINUTE_MS), zone)
    return [text.en for text in warnings if "flat" in text.en], [text.en for text in of_verdict]


def test_a_level_that_wavers_is_flat():
    (of_reader,), (of_verdict,) = warned(INPUTS / "dead-mic-jitter.csv")
    assert 'flat at "47.05" for 180 min' in of_reader and "flat in 23:00–02:00 (47.0 dBA)" in of_verdict


@pytest.mark.parametrize(
    ("count", "step_s", "every"), [(3600, 1, 10), (3600, 1, 60), (60, 60, 5), (48, 600, 7)]
)
def test_a_level_that_crackles_is_flat(count, step_s, every):
    of_reader, of_verdict = warned(log_of(dead(count, every), step_s))
    assert len(of_reader) == len(of_verdict) == 1


def test_a_level_that_wavers_slowly_is_flat_unless_its_seconds_scatter():
    swell_db = np.sin(2 * np.pi * np.arange(3600) / 900)
    scatter = np.random.default_rng(1).normal(size=3600)
    _, (of_verdict,) = warned(log_of(22 + swell_db + 0.05 * scatter))
    assert "flat in 23:00–00:00" in of_verdict
    assert warned(log_of(22 + swell_db + 0.5 * scatter)) == ([], [])


@pytest.mark.parametrize(("count", "step_s"), [(16, 60), (16, 600), (7, 1800), (5, 3600)])
def test_a_few_equal_rows_are_not_flat(count, step_s):
    assert warned(log_of([41] * count, step_s)) == ([], [])


@pytest.mark.parametrize(("count", "step_s", "end"), [(8, 1800, "03:00"), (6, 3600, "05:00")])
def test_long_rows_that_stay_constant_for_hours_are_flat(count, step_s, end):
    _, (of_verdict,) = warned(log_of([*np.resize([22, 22.1], count), 30], step_s))
    assert f"flat in 23:00–{end} (22.0 dBA)" in of_verdict


@pytest.mark.parametrize("name", ["night-loud", "night-rain-0200", "doubled-headings", "bad-clock-2"])
def test_ordinary_nights_are_not_flat(name):
    assert warned(INPUTS / f"{name}.csv") == ([], [])


def said_of_flatness(tmp_path, levels_db, *flags):
    """Return the different warnings of a flat level in all periods. The night limit is 45 dBA."""
    (path := tmp_path / "log.csv").write_bytes(log_of(levels_db).data)
    place = ["--area", "szz-boundary", "--timezone", "Europe/Moscow"]
    done = CliRunner().invoke(main, ["assess", str(path), *place, "--json", *flags], catch_exceptions=False)
    periods = json.loads(done.stdout)["periods"]
    assert not any(period["provisional"] for period in periods if period["verdict"] != "exceeded")
    return sorted({text for period in periods for text in period["warnings"] if "is flat" in text})


@pytest.mark.parametrize(("count", "flags"), [(3600, []), (900, ["--representative"])])
def test_a_stretch_is_told_of_once_with_no_advice(tmp_path, count, flags):
    (warning,) = said_of_flatness(tmp_path, dead(count), *flags)
    assert "counted" in warning and "--" not in warning and "check" not in warning


@pytest.mark.parametrize(
    ("level_db", "scatter_db", "warnings"), [(60, 0.1, 0), (60, 0.7, 0), (48, 0.7, 0), (47, 0.1, 1)]
)
def test_a_plant_over_its_limit_is_no_warning_unless_it_may_be_hiss(tmp_path, level_db, scatter_db, warnings):
    levels_db = np.random.default_rng(1).normal(level_db, scatter_db, 3600)
    assert len(said_of_flatness(tmp_path, levels_db, "--representative")) == warnings


def test_crackles_over_the_limit_do_not_pass_for_a_plant(tmp_path):
    levels_db = np.random.default_rng(1).normal(46, 0.05, 3600)
    levels_db[::20] = 58
    (warning,) = said_of_flatness(tmp_path, levels_db, "--representative")
    assert warning.startswith("The level is flat in")


def test_what_was_left_out_as_flat_is_not_said_to_count(tmp_path):
    uneven = np.random.default_rng(1).normal(33, 0.5, 1800)
    dropped, counted = said_of_flatness(tmp_path, np.concatenate([uneven, dead(900), uneven]), "--drop-flat")
    assert "left out as a fault" in dropped
    assert "23:00–00:15" in counted and "counted, but for the parts left out as a fault" in counted


def test_real_logs_are_not_flat():
    for path in (
        shared("logs/one-day-1s.csv"),
        shared("logs/bk2250_LoggedBB.txt"),
        shared("logs/impulsive-100ms.csv"),
        shared("xl2/2016-06-28_SLM_002_123_Log.txt"),
    ):
        assert warned(path, UTC) == ([], []), path


def test_just_the_flat_rows_are_dropped_with_their_crackles_and_the_same_in_pieces():
    source = log_of(np.concatenate([lively(107), dead(810, 90), lively(333), dead(700)]))
    flags = read_level_log(source, MOSCOW, LogOptions(drop_flat=True)).series.flags
    assert np.flatnonzero(flags).tolist() == [*range(107, 917), *range(1250, 1950)]
    for piece_bytes in (4000, 20_000):
        options = {"drop_flat": True}
        assert outcome([source], options=options, piece_bytes=piece_bytes) == outcome(
            [source], options=options
        )
