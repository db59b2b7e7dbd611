"""A long log reads the same with the compiled shortcuts as without."""

import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tishina.formats import scanning
from tishina.formats.cells import parse_numbers
from tishina.formats.encoding import Upload, read_bytes
from tishina.formats.grid import Grid
from tishina.formats.logs import LogOptions, clocks, headings, read_level_log
from tishina.formats.logs.stamps import parse_stamps
from tishina.formats.table import Table
from tishina.times import to_ms

START = datetime(2025, 12, 31, 23, 30, tzinfo=UTC)
ROWS = 6000


@pytest.fixture(params=[True, False], ids=["compiled", "plain"])
def _either_way(request, monkeypatch):
    assert scanning.COMPILED, "build the extensions: python setup.py build_ext -i"
    monkeypatch.setattr(scanning, "COMPILED", request.param)


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S%z",
        "%d.%m.%Y %H:%M:%S",
        "%Y-%m-%d %I:%M:%S %p",
        "%d.%m.%Y г. %H:%M:%S,000",
        "%Y%m%d%H%M%S",
        "%H:%M:%S %d.%m.%Y",
    ],
)
def test_a_long_log(spelling):
    times = [START + timedelta(seconds=row) for row in range(ROWS)]
    levels = np.random.default_rng(1).integers(50, 1200, ROWS) / 10
    lines = (f"{time:{spelling}};{level:g}" for time, level in zip(times, levels, strict=True))
    series = read_level_log(Upload("log.csv", "\n".join(["time;LAeq", *lines]).encode()), UTC).series
    assert series.start_ms.tolist() == list(map(to_ms, times))
    assert series.columns["LAeq"].tolist() == levels.tolist()


@pytest.mark.usefixtures("_either_way")
def test_a_large_file_is_read_whole(tmp_path):
    data = bytes(range(251)) * 70_000
    (tmp_path / "large").write_bytes(data)
    assert read_bytes(tmp_path / "large", max_bytes=len(data)) == data


@pytest.mark.parametrize("seed", range(4))
def test_damaged_cells_read_the_same_either_way(seed, monkeypatch):
    chance = random.Random(seed)
    lines = (f"{START + timedelta(seconds=row / 4):%F %T.%f}"[:22] + f";{row % 90},5" for row in range(ROWS))
    data = bytearray("\n".join(lines).encode())
    for _ in range(300):
        data[chance.randrange(len(data))] = chance.choice(b"0123456789969;:. -\n\0x")

    def read():
        grid = Grid(bytes(data), ";")
        times, levels = (grid.column(column, slice(None)) for column in (0, 1))
        return [*parse_stamps(times, "dmy"), *parse_numbers(levels)]

    compiled = read()
    monkeypatch.setattr(scanning, "COMPILED", False)
    np.testing.assert_equal(compiled, read())


@pytest.mark.usefixtures("_either_way")
def test_cells_are_those_that_str_split_gives(monkeypatch):
    monkeypatch.setattr(scanning, "_PART_BYTES", 8)  # so that the room for marks is guessed, often wrongly
    chance = random.Random(1)
    for size in (*range(4), *range(62, 67), 127, 128, 129, *[400] * 20):
        text = "".join(chance.choices("a;\n", [chance.choice([1, 30]), 3, 1], k=size))
        rows = [line.split(";") for line in text.removesuffix("\n").split("\n")]
        grid = Grid(text.encode(), ";")
        assert [grid.row(row) for row in range(-1, len(grid) + 1)] == [[], *rows, []]
        for first in range(len(rows)):
            some = slice(first, first + 2)
            cells = grid.column(1, some)
            assert grid.widths(some).tolist() == list(map(len, rows[some]))
            assert list(map(cells.text, range(len(cells)))) == [[*row, ""][1] for row in rows[some]]


@pytest.mark.parametrize("rows", [[0, -1, 2], [], [True, False, True, False], slice(None, None, -1)], ids=str)
def test_rows_given_as_a_range_are_taken_as_an_array_would_be(rows):
    rows = rows if isinstance(rows, slice) else np.array(rows, dtype=None if rows else np.int64)
    table = Table("t", Grid(b"x\n1\n2\n3\n4", ";"), range(1, 5), {"x": 0}, ["x"])
    for step in (1, -1):
        taken = table.take(slice(None, None, step)).take(rows)
        assert taken.numbers("x").tolist() == taken.rows.tolist() == np.arange(1, 5)[::step][rows].tolist()


@pytest.mark.usefixtures("_either_way")
def test_a_survey_finds_a_letter_at_any_place():
    assert scanning.survey(b"") == (True, False, 0, 0)
    assert scanning.survey(b"\n" * 5000 + b"\r" * 7000) == (True, False, 5000, 7000)
    for place in (*range(70), 2047, 2048, 4095, 4096, 4999):
        found = [scanning.survey((b"a" * place + bytes([each])).ljust(5000)) for each in b'\x80"\n\r']
        assert found == [(False, False, 0, 0), (True, True, 0, 0), (True, False, 1, 0), (True, False, 0, 1)]


def test_a_long_log_with_its_dates_and_offsets_in_columns_of_their_own():
    clocks = (f"{n // 3600:02}:{n // 60 % 60:02}:{n % 60:02}" for n in range(7200))
    text = "date,time,utc_offset_h,LAeq\n" + "".join(f"2026-01-15,{clock},3,40\n" for clock in clocks)
    series = read_level_log(Upload("log.csv", text.encode()), UTC).series
    first_ms = datetime(2026, 1, 14, 21, tzinfo=UTC).timestamp() * 1000
    assert series.span == (first_ms, first_ms + 7_200_000)


def test_rows_are_found_across_blocks():
    numbers = np.arange(5 * scanning.BLOCK_ROWS)
    assert scanning.rows_where(lambda some: some % 7 == 1, numbers).tolist() == numbers[1::7].tolist()
    assert scanning.rows_where(np.less, numbers[:0], numbers[:0]).tolist() == []


def test_our_own_headings_mean_what_the_patterns_say():
    for heading, meaning in headings._OWN_HEADINGS.items():
        assert headings.by_pattern(heading, headings._TIMES) == meaning


@pytest.mark.parametrize("marks", ["start", "end"])
@pytest.mark.parametrize("step_s", [1, 7, 19, 60, 3601])
def test_even_rows_read_as_they_do_by_the_general_rules(step_s, marks, monkeypatch):
    times = [START + timedelta(seconds=3 + row * step_s) for row in range(3000)]
    levels = np.random.default_rng(1).integers(400, 600, len(times)) / 10
    levels[1003:2501] = 25
    lines = (f"{time:%F %T};{level:g}" for time, level in zip(times, levels, strict=True))
    file = Upload("log.csv", "\n".join(["time;LAeq", *lines]).encode())

    def read():
        series, warnings = read_level_log(file, UTC, LogOptions(time_marks=marks, drop_flat=True))
        return series.start_ms, series.duration_ms, series.flags, warnings

    even = read()
    assert even[2].any()
    monkeypatch.setattr(clocks, "even_step_ms", lambda *_: 0)
    np.testing.assert_equal(even, read())
