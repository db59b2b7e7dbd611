"""Whatever a log's reader does not use, it names."""

import gzip
import io
import zipfile

import pytest

from tests.core.formats.test_logs import MOSCOW, START_MS, read, rows, said
from tests.core.formats.test_meters import at, book, logs, minutes_and
from tests.inputs import INPUTS
from tishina.errors import InputError
from tishina.formats import zipped
from tishina.formats.encoding import Upload
from tishina.formats.logs import LogOptions, glance, read_logs
from tishina.formats.logs.readings import described
from tishina.formats.spool import spooling
from tishina.series import Flag

NAN = float("nan")


def sheet(first, *levels):
    return [["time", "LAeq"], *([at(first + n), level] for n, level in enumerate(levels))]


def archive(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return Upload("all.zip", data.getvalue())


def told(log):
    return " ".join(line.en for line in described(log.readings))


def test_sheets_that_follow_each_other_are_one_log():
    source = book(Notes=[["By", "the lab"]], Tuesday=sheet(2, 60, 61), Monday=sheet(0, 40, 41))
    log = logs(source)
    assert minutes_and(log, "LAeq") == ([0, 1, 2, 3], [40, 41, 60, 61])
    assert "are read as one log of one place" in said(log)
    assert 'no log found in: "Notes"' in told(log)
    assert minutes_and(logs(source, sheet="tuesday"), "LAeq") == ([2, 3], [60, 61])


def test_a_sheet_of_the_same_time_is_named_with_its_level():
    log = logs(book(North=sheet(0, 40, 40), South=sheet(0, 60, 60)))
    assert minutes_and(log, "LAeq") == ([0, 1], [40, 40])
    assert "[South]: this log (LAeq 60.0 dB) is not used" in said(log)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Daily", [["time", "LAeq"], [at(60), 30], [at(1500), 30]]),
        ("Background", sheet(10, 30, 30, 30, 30, 30)),
        ("Hall", [["Start", "Leq A"], [at(10), 30], [at(11), 30]]),
    ],
)
def test_a_sheet_of_another_sound_does_not_dilute_the_log(name, other):
    log = logs(book(**{name: other}, Night=sheet(0, 50, 51, 52, 53)))
    assert minutes_and(log, "LAeq")[1] == [50, 51, 52, 53]
    assert f"[{name}]: this log (LAeq 30.0 dB) is not used" in said(log)


def test_other_sheets_raise_a_maximum_but_never_lower_it():
    levels = [["time", "LAeq", "LASmax"], [at(0), 40, 50], [at(1), 41, 75]]
    events = [["time", "LASmax"], [at(0), 85], [at(1), 60]]
    log = logs(book(Log=levels, Events=events, Air=[["time", "Max", "Min"], [at(0), 99, 9], [at(1), 99, 9]]))
    assert minutes_and(log, "LASmax")[1] == [85, 75]
    assert 'are not read: "Air"' in said(log)


def test_a_column_named_by_number_is_not_looked_for_on_unlike_sheets():
    wind = [["time", "wind"], *([at(n), 3] for n in range(10))]
    assert minutes_and(logs(book(A=sheet(0, 40, 41), B=wind), columns={"LAeq": "2"}), "LAeq")[1] == [40, 41]


def test_a_sheet_that_cannot_be_read_is_named():
    unknown = [["When", "Channel"], [at(5), 70], [at(6), 70]]
    log = logs(book(First=sheet(0, 40, 41), Second=sheet(2, 60, "6O.5"), Third=unknown))
    assert 'not read: book.xlsx [Second]: row 3, column "LAeq": "6O.5"' in said(log)
    assert 'are not read: "Third"' in said(log)
    with pytest.raises(InputError, match=r"book.xlsx \[First\]: row 3"):
        logs(book(First=sheet(2, 60, "6O.5"), Second=sheet(0, 40, 41)))


def test_a_zip_of_logs_is_read_and_kept_whole():
    source = archive(
        {
            "night/1.csv": rows([40, 41], [0, 60]),
            "night/2.xlsx": book(Only=sheet(2, 60, 61)).data,
            "night/sound.wav": (INPUTS / "ch2.wav").read_bytes(),
            "readme.txt": "Two logs",
            "weather.csv": rows([1, 2], header="time,wind_speed"),
            "older.zip": archive({"3.csv": rows([80])}).data,
            "__MACOSX/night/._1.csv": b"\0",
            "report.doc": b"\xd0\xcf\x11\xe0",
        }
    )
    with spooling() as spool:
        log = read_logs([source], "noise", MOSCOW, LogOptions(), spool)
        assert minutes_and(log, "LAeq") == ([0, 1, 2, 3], [40, 41, 60, 61])
    assert [(file.name, file.original.size_bytes) for file in log.files] == [("all.zip", len(source.data))]
    assert 'no log found in: "night/sound.wav", "readme.txt"' in told(log)
    for words in ("not read: all.zip/older.zip", "not read: all.zip/weather.csv", "one log of one place"):
        assert words in said(log)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (INPUTS / "noisecapture-track.zip", "a ZIP archive with no log.*track.geojson.*NoiseCapture"),
        (archive({}), "an empty ZIP"),
        (archive({"word/document.xml": "<a/>"}), "is a document"),
        (archive({"a.csv": rows([40])}, zipfile.ZIP_LZMA), "a.csv.*unpack the archive"),
        (archive({"a.csv": rows([40, "4O.1"])}), "all.zip/a.csv: row 3"),
        (archive({f"{n}.csv": "" for n in range(1001)}), "limit of 1000 files"),
        (Upload("all.zip", archive({"a.csv": rows([40])}).data[:-30]), "damaged ZIP"),
        (INPUTS / "ch2.wav", "a sound recording"),
        (Upload("a.pdf", b"%PDF-1.7"), "is a PDF"),
        (Upload("a.rar", b"Rar!\x1a\x07"), "is an archive; unpack"),
        (Upload("a.gz", gzip.compress(rows([40]).encode())[:-6]), "damaged .gz"),
        (Upload("a.gz", gzip.compress(b"a,b")), "a.gz: no header"),
        (Upload("L1.SVL", b"SvanPC\x1a\0\x20\0\xff\x07\x81"), "export it with the maker's program"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_log_is_named_for_what_it_is(source, words):
    with pytest.raises(InputError, match=words):
        logs(source)


def test_a_zip_is_refused_before_it_is_unpacked_past_the_limit(monkeypatch):
    monkeypatch.setattr(zipped, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        logs(archive({"a.csv": "\n" * (2 << 20)}))
    monkeypatch.setattr(zipped, "MAX_GUNZIPPED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        logs(Upload("a.gz", gzip.compress(bytes(2 << 20))))


def test_a_gz_is_read_as_the_file_in_it():
    for content in (rows([40, 41], [0, 60]).encode(), book(Only=sheet(0, 40, 41)).data):
        assert minutes_and(logs(Upload("a.gz", gzip.compress(content))), "LAeq") == ([0, 1], [40, 41])


@pytest.mark.parametrize("word", ["Err", "E", "U", "н/и", "сбой", "E03", "Under range", "<<<", "inf"])
def test_a_few_words_among_levels_are_gaps(word):
    log = read(rows([40, word, 41, 42, word, 43]))
    assert log.series.columns["LAeq"] == pytest.approx([40, NAN, 41, 42, NAN, 43], nan_ok=True)
    assert f'row 3, column "LAeq" and 1 more (6): "{word}" is not a number' in said(log)


def test_an_overload_in_place_of_a_level_is_flagged():
    log = read(rows(["40,50", "44,OVER", "41,50"], header="time,LAeq,LASmax"))
    assert log.series.flags.tolist() == [0, Flag.OVERLOAD, 0]
    assert "may be an excess" in said(log)


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("Duration (min)", "10", 600),
        ('"Длительность, ч"', "0.25", 900),
        ("Duration [seconds]", "90", 90),
        ("Duration", "10 min", 600),
        ("Duration", "1 мин 30 с", 90),
        ("Run Duration", "0:10:00.0", 600),
        ("Duration", "(0:10:0.0)", 600),
        ("Duration (mm:ss)", "10:30", 630),
        ("Duration (hh:mm)", "0:10", 600),
        ("Duration", "10:00", 600),  # ten hours would pass the next row
        ("Duration", "600", 600),  # as would 600 minutes
        ("Duration", "60", 3600),  # in minutes, it reaches the next row
        ("Duration", "3600000", 3600),
        ("Duration", "0.041666667", 3600),  # as a spreadsheet keeps it, in days
    ],
)
def test_durations(heading, cell, seconds):
    log = read(rows([f"40,{cell}"] * 3, [0, 3600, 7200], header=f"time,LAeq,{heading}"))
    assert (log.series.duration_ms.tolist(), log.warnings) == ([seconds * 1000] * 3, [])


@pytest.mark.parametrize(
    ("heading", "units", "words"),
    [
        ("Duration", {}, 'column "Duration": the duration has no unit'),
        ("Duration (ticks)", {}, 'the unit "ticks"'),
        ("Duration", {"duration": "weeks"}, 'the unit "weeks"'),
    ],
)
def test_a_duration_in_no_known_unit_is_not_guessed(heading, units, words):
    with pytest.raises(InputError, match=f"{words}.*--unit duration=min"):
        read(rows(["40,10"] * 3, [0, 3600, 7200], header=f"time,LAeq,{heading}"), units=units)


def test_a_duration_that_may_be_thousands_or_is_missing():
    def lasting(*cells):
        return read(rows([f"40,{cell}" for cell in cells], [0, 1200, 2400], header="time,LAeq,Duration (s)"))

    with pytest.raises(InputError, match="thousands or decimals"):
        lasting(*['"1,200"'] * 3)
    assert lasting("600.000", "600.000", "600.000").series.duration_ms.tolist() == [600_000] * 3
    assert 'row 3, column "Duration (s)": "" is not a duration' in said(lasting(600, "", 600))


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Elapsed time (min)", ["0.000", "0.017", "0.033", "0.050"], ""),
        ("Run duration", ["8:00:00"] * 4, "this column is not used"),
        ("Duration above 55 dB (s)", [0, 0, 1, 0], "looks like a duration"),
    ],
)
def test_a_duration_that_is_not_the_rows_own(heading, cells, words):
    log = read(rows([f"40,{cell}" for cell in cells], header=f"time,LAeq,{heading}"))
    assert (log.series.duration_ms.tolist(), words in said(log)) == ([1000] * 4, True)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,LAeq\n15.01.2026,23:00-23:05,40\n16.01.2026,0:00 – 0:05,41",
        "Date,Time,,Duration,LAeq\n01/15/2026,11:00,PM,0:05:00,40\n01/16/2026,12:00,AM,0:05:00,41",
        "Time (end of interval),Duration,LAeq\n15.01.2026 23:05,0:05:00,40\n16.01.2026 00:05,0:05:00,41",
        "Period start,Period end,LAeq\n15.01.2026 23:00,23:05,40\n16.01.2026 00:00,00:05,41",
        "All times are UTC\ntime,Duration,LAeq\n15.01.2026 20:00,5 min,40\n15.01.2026 21:00,5 min,41",
        "time (UTC+5.5),Duration,LAeq\n16.01.2026 01:30,5 min,40\n16.01.2026 02:30,5 min,41",
        "Limit,60,45\ntime,Duration,LAeq\n15.01.2026 23:00,5 min,40\n16.01.2026 00:00,5 min,41",
        "Время;Длительность;LAэкв (норма);Эквивалентный уровень звука, дБА\n"
        "15.01.2026 23:00;5 мин;45;40\nНачало;погрузки\n16.01.2026 00:00;5 мин;45;41",
    ],
)
def test_two_spot_measurements_as_people_write_them(text):
    series = read(text).series
    assert ((series.start_ms - START_MS) // 60_000).tolist() == [0, 60]
    assert (series.duration_ms.tolist(), series.columns["LAeq"].tolist()) == ([300_000] * 2, [40, 41])


def test_times_that_may_be_misplaced_are_named():
    assert "comes after midnight" in said(read(rows([40] * 8, range(0, 4800, 600)).replace("01-16", "01-15")))
    assert "row 2: lasts past the next row" in said(
        read(rows(["04:00,60", "23:20,40"], [0, 600], "time,end,LAeq"))
    )
    with pytest.raises(InputError, match="look like ranges"):
        read("time,LAeq\n" + "".join(f"2026-01-15 0{hour}:00-0{hour + 1}:00,40\n" for hour in range(4)))


@pytest.mark.parametrize(
    "times", [["05-01 05:00-05:30", "05-01 05:30-06:00"], ["05-01 02:00-03:00", "05-02 02:00-03:00"]]
)
def test_a_date_with_a_range_is_not_taken_for_an_offset(times):
    with pytest.raises(InputError, match="look like ranges"):
        read("time,LAeq\n" + "".join(f"2026-{time},40\n" for time in times))
    assert read("time,LAeq\n2026-01-15T15:00-05:00,40\n2026-01-15T16:00-05:00,41").series.span[0] == START_MS


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("date,time,LAeq\n15.01.2026,00:00-24:00,40", [1440]),
        ("date,time,LAeq\n15.01.2026,01:00,40\n15.01.2026,02:00-02:10,41", [60, 10]),
        ("date,time,end,,LAeq\n15.01.2026,11:00,11:10,PM,40", [10]),
    ],
)
def test_lengths_from_both_ends(text, minutes):
    assert (read(text).series.duration_ms // 60_000).tolist() == minutes


def test_l50_is_a_percentile_and_no_band():
    series = read(rows(["40,42,41,75,45"], header="time,LAeq,L10,L50,63,125")).series
    assert list(series.columns) == ["LAeq", "octave_63", "octave_125"]
    assert "third_50" in read(rows(["40,1,2,3"], header="time,LAeq,L50,L63,L80")).series.columns
    assert "look like bands" in said(read(rows(["40,1,2,3"], header="time,LAeq,f63,f125,f250")))


def test_marks_that_say_no_flag_nothing():
    log = read(rows(["40,0 %,35", "40,OK,35", "40,3 %,35"], header="time,LAeq,Overload,Low"))
    assert log.series.flags.tolist() == [0, 0, Flag.OVERLOAD]


def test_a_stations_archive_may_be_longer_than_a_log():
    text = "time,wind_speed\n" + "".join(f"{year}-01-01 00:00,2\n" for year in range(2005, 2027))
    assert len(read_logs([Upload("w.csv", text.encode())], "weather", MOSCOW, LogOptions()).series) >= 22


def test_elapsed_time_that_starts_again_fills_no_gap():
    seconds = [*range(10), *range(100, 110)]
    log = read(rows([f"40,{second % 100}" for second in seconds], seconds, header="time,LAeq,Elapsed time"))
    assert log.series.duration_ms.tolist() == [1000] * 20


@pytest.mark.parametrize(
    ("heading", "advice"),
    [
        ("Ch1 LAFmax level", "LASmax=3"),
        ("Максимальный уровень звука, т. 1", "LASmax=3"),
        ("Measuring time", "duration=3"),
        ("LAeq Point 2", "LAeq=3"),
    ],
)
def test_a_column_that_looks_like_what_the_log_lacks_is_named(heading, advice):
    text = rows(["40;75"] * 2, header=f"time;LAeq;{heading}").replace(",40;", ";40;")
    assert f'"{heading}"; to read it give --column {advice}' in said(read(text))
    assert not read(text, ignored=["3"]).warnings


def test_every_other_channel_is_named():
    log = read(rows(["40,60,70"] * 2, header="time,LAeq (1),LAeq (2),LAeq (3)"))
    assert 'from "LAeq (1)", and not from "LAeq (2)" (#3), "LAeq (3)" (#4)' in said(log)


def test_another_programs_flags_are_not_ours():
    assert not read(rows(["40,4"] * 2, header="Time,Leq A,flags")).series.flags.any()


def test_a_second_table_is_not_read_by_the_first_ones_headings():
    first, second = rows(["40,50"] * 2, header="time,LAeq,LASmax"), rows(["70,41"], [5], "time,LCeq,LAeq")
    third = rows(["42,52"], [2], "Время,LAэкв A,LASmax (dB)")
    log = read("\n\n".join([first, second, third]))
    assert log.series.columns["LAeq"].tolist() == [40, 40, 42]
    assert "row 5: another table starts here, with other headings, and its rows (1) are not read" in said(log)


def test_damaged_rows_and_a_long_unreadable_tail_are_named():
    good = rows([40, 41, 42])
    assert "row 3: has no time that can be read" in said(read(good.replace("23:00:01,41", "23:0?:;;")))
    assert "row 5 and 299 more: from here on" in said(read(good + "\nxx,yy" * 300))
    assert not read(good + "\nSigned,by" * 3 + "\n," * 300).warnings


@pytest.mark.parametrize("row", [0, 5, 11])
@pytest.mark.parametrize("year", ["2019", "2034"])
def test_a_row_dated_years_away_is_named_and_left_out(row, year):
    lines = rows([40] * 12, range(0, 720, 60)).split("\n")
    lines[row + 1] = lines[row + 1].replace("2026", year)
    log = read("\n".join(lines))
    assert len(log.series) == 11
    assert START_MS <= log.series.span.start_ms < log.series.span.end_ms <= START_MS + 720_000
    assert f'row {row + 2}, column "time": "{year}-01-15' in said(log)


def test_a_row_dated_a_month_away_is_named_and_counts():
    log = read(rows([40] * 12, range(0, 720, 60)).replace("01-15 23:05", "02-15 23:05"))
    assert len(log.series) == 12
    assert 'row 7, column "time": "2026-02-15 23:05:00" is far from the rows on both sides' in said(log)


def test_yearly_measurements_are_no_slip_of_the_clock():
    log = read(rows([40] * 11, [*range(0, 600, 60), 400 * 86400]))
    assert (len(log.series), log.warnings) == (11, [])


@pytest.mark.parametrize(
    ("title", "hours"),
    [("Time zone: UTC+1\n\n", 2), ("Time zone,+05:00\n", -2), ("utc_offset_seconds,timezone_name\n\n", 0)],
)
def test_a_zone_in_a_title(title, hours):
    log = read(title + rows([40, 41]))
    assert (log.series.span.start_ms, log.warnings) == (START_MS + hours * 3_600_000, [])


def test_a_zone_that_is_not_understood_is_named():
    assert 'time zone "CET" is not understood' in said(read(rows([40, 41], header="Time (CET),LAeq")))
    assert 'time zone "Moon" is not understood' in said(read("Time zone: Moon\n" + rows([40, 41])))


def test_headings_of_fixed_width_go_by_their_place():
    text = (
        "                       Max    Leq\n"
        "      Date      Time  Slow      A\n"
        "---------------------------------\n"
        "2026-01-15  23:00:00  50.0   40.0\n"
        "2026-01-15  23:00:01  51.0   41.0\n"
    )
    assert read(text).series.matrix(["LAeq", "LASmax"]).tolist() == [[40, 41], [50, 51]]


def test_a_glance_shows_a_table_whose_headings_are_unknown():
    text = "Протокол 5\n\nN;Момент;Канал 1\n1;15.01.2026 23:00:00;40,5\n2;15.01.2026 23:00:01;41,5"
    source = Upload("eco.csv", text.encode("cp1251"))
    (table,) = glance(source, "noise")
    assert [(column.heading, column.name) for column in table.columns] == [
        ("N", None),
        ("Момент", None),
        ("Канал 1", None),
    ]
    assert table.rows[0] == ["1", "15.01.2026 23:00:00", "40,5"]
    log = logs(source, columns={"time": "2", "LAeq": "3"})
    assert minutes_and(log, "LAeq")[1] == [40.5, 41.5]
    assert told(log) == (
        'eco.csv: read as sound levels; time = "Момент", LAeq = "Канал 1"; time zone Europe/Moscow; '
        'a row starts at its time; not used: "N"'
    )
