"""A log reads the same in pieces as at once, and junk is refused by its first lines."""

import io
import random
import tempfile
import zipfile
from datetime import UTC
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.core.formats.made_up_logs import BERLIN, made_up
from tests.core.formats.made_up_weather import made_up_weather
from tests.services import shared
from tishina.errors import InputError
from tishina.formats import finding, lines, workbook
from tishina.formats.encoding import OpenFile, Upload
from tishina.formats.logs import LogOptions, ordering, read_logs
from tishina.formats.spool import in_memory, spooling
from tishina.formats.whole import each_piece

HEADER = b"time,LAeq\n"
ROW = b"2026-01-15 23:00:00,50\n"


def outcome(sources, kind="noise", options=None, piece_bytes=None):
    """Return every byte of the result, since an import's id is a hash of them."""
    with spooling(piece_bytes=piece_bytes) as spool:
        log = read_logs(sources, kind, BERLIN, LogOptions(**options or {}), spool if piece_bytes else None)
        series, warnings = log.whole()
    arrays = {"start": series.start_ms, "length": series.duration_ms, "flags": series.flags, **series.columns}
    return {name: values.tobytes() for name, values in arrays.items()}, warnings


def outcome_or_refusal(*arguments):
    try:
        return outcome(*arguments)
    except InputError as error:
        return str(error)


def compare(seed):
    kind, files, options = made_up(seed)
    sources = [Upload(f"{number}.csv", data) for number, data in enumerate(files)]
    whole = outcome_or_refusal(sources, kind, options)
    assert outcome_or_refusal(sources, kind, options, (100, 400, 900)[seed % 3]) == whole, seed
    return not isinstance(whole, str)


def test_made_up_logs_read_the_same_in_pieces(monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK_BYTES", 64)
    assert sum(map(compare, range(100))) > 70


def compare_weather(seed):
    text, options = made_up_weather(seed)
    sources = [Upload("weather.csv", text.encode())]
    whole = outcome_or_refusal(sources, "weather", options)
    size = len(text) // (2, 5, 11)[seed % 3] + 30
    assert outcome_or_refusal(sources, "weather", options, size) == whole, seed
    return not isinstance(whole, str)


def test_files_of_weather_services_read_the_same_in_pieces():
    assert sum(map(compare_weather, range(28))) > 24


def test_real_logs_read_the_same_in_pieces():
    for path in (shared("logs/bk2250_LoggedBB.txt"), shared("logs/impulsive-100ms.csv")):
        assert outcome([path], piece_bytes=path.stat().st_size // 4) == outcome([path])


def test_a_workbook_reads_the_same_in_pieces(monkeypatch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["time", "LAeq"], *([f"2026-01-15 23:{n // 60:02}:{n % 60:02}", n / 7] for n in range(500))]:
        book.active.append(row)
    book.save(file)
    whole = outcome([OpenFile("book", file)])
    monkeypatch.setattr(finding, "HEAD_BYTES", 100)
    assert outcome([OpenFile("book", file)], piece_bytes=2000) == whole


@pytest.mark.parametrize("count", [1, 2, 700, 5001])
def test_the_median_of_pieces_is_numpys(count):
    chance = np.random.default_rng(count)
    for values in (chance.random(count), np.sort(chance.random(count)), chance.integers(0, 3, count)):
        pieces = [in_memory(part) for part in np.split(values, np.sort(chance.integers(0, count, 4)))]
        assert set(each_piece(pieces, lambda part, whole: whole.median(part))) == {np.median(values)}


class Endless(io.RawIOBase):
    """A file that fails the test if more than its start is read."""

    def __init__(self, start, repeated):
        self.data = (start + repeated * (finding.START_BYTES // len(repeated) + 1))[: finding.START_BYTES + 1]

    def seek(self, place):
        self.place = place

    def read(self, size):
        self.place += size
        assert self.place <= len(self.data), "the file was read past its first lines"
        return self.data[self.place - size : self.place]


@pytest.mark.parametrize("piece_bytes", [None, 1 << 21], ids=["at once", "in pieces"])
@pytest.mark.parametrize(
    ("start", "repeated", "words"),
    [
        pytest.param(b"", b"lorem,ipsum\n", "no header", id="no header"),
        pytest.param(b"", b"x", "no header", id="one line"),
        pytest.param(b"", random.Random(1).randbytes(1 << 16), "not a table", id="binary"),
        pytest.param(b"", b"1,", "no header", id="many columns"),
        pytest.param(b"time,LAeq", b",c", "no data", id="an endless header"),
        pytest.param(HEADER, b"a1,b2\n", "row 2.*not a date", id="rows with no time"),
        pytest.param(HEADER, b"2026-01-15 23:00:00,loud\n", "row 2.*not a number", id="rows with no level"),
        pytest.param(HEADER, ROW[:-1] + b",1" * 5000 + b"\n", "row 2.*more cells", id="wide rows"),
        pytest.param(HEADER, b"\n", "no data", id="empty rows"),
        pytest.param(HEADER + ROW * 3, b",", "row 5", id="good rows, then one line"),
    ],
)
def test_junk_is_refused_by_its_first_lines(start, repeated, words, piece_bytes):
    with pytest.raises(InputError, match=f"junk.csv.*{words}"):
        outcome([OpenFile("junk.csv", Endless(start, repeated))], piece_bytes=piece_bytes)


@pytest.mark.parametrize("padding", [b",\r\n", b"\0"], ids=["a spreadsheet's empty rows", "a power cut"])
def test_a_short_log_with_long_padding_is_no_junk(padding):
    padded = Upload("log.csv", HEADER + ROW + padding * (finding.START_BYTES // len(padding)))
    assert outcome([padded], piece_bytes=1 << 21) == outcome([Upload("log.csv", HEADER + ROW)])


def test_a_letter_cut_by_the_first_look_does_not_spoil_the_header():
    start = "time,Lэкв\n".encode() + ROW
    log = Upload("log.csv", start + b"\n" * (finding.START_BYTES - len(start)) + "Я".encode())
    assert read_logs([log], "noise", UTC, LogOptions(columns={"LAeq": "Lэкв"})).series.names == ["LAeq"]


def test_a_full_disk_is_named(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda dir: Path("/dev/full").open("w+b"))  # noqa: SIM115
    with pytest.raises(InputError, match="no room left"):
        outcome([Upload("log.csv", HEADER + ROW)], piece_bytes=100)


def test_limits_of_reading_in_pieces(monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINE_BYTES", 1000)
    with pytest.raises(InputError, match="row 3: is longer than"):
        outcome([Upload("log.csv", HEADER + ROW + b"x" * 2000)], piece_bytes=100)
    monkeypatch.setattr(ordering, "MAX_SAME_TIME_BYTES", 1000)
    with pytest.raises(InputError, match="have one time"):
        outcome([Upload("log.csv", HEADER + ROW * 100)], piece_bytes=100)
    monkeypatch.setattr(workbook, "MAX_TEXT_BYTES", 1 << 20)
    with zipfile.ZipFile(book := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    with pytest.raises(InputError, match="texts are over the limit of 1 MB"):
        outcome([OpenFile("book", book)], piece_bytes=100)
