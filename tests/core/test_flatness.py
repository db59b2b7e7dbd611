"""A flat level is warned of by a log's reader and by the verdict. All is simulated but the real logs."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.core.formats.test_pieces import outcome
from tests.inputs import INPUTS
from tests.services import shared
from tishina.compliance.flat import flat_warnings
from tishina.formats.encoding import Upload
from tishina.formats.logs import LogOptions, read_level_log
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS, Flag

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


@pytest.mark.parametrize("step_s", [60, 1800, 3600])
def test_a_few_equal_rows_are_not_flat_however_long(step_s):
    assert warned(log_of([41] * 16, step_s)) == ([], [])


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
