"""Each maker's layout, with invented values. Expected levels are worked out from the rows by hand."""

import io
from datetime import timedelta

import openpyxl
import pytest

from tests.core.formats.test_logs import MOSCOW, START, START_MS, read, said
from tests.inputs import INPUTS
from tishina.errors import InputError
from tishina.formats.encoding import Upload
from tishina.formats.logs import LogOptions, read_logs

NIGHT = START.replace(tzinfo=None)


def book(**sheets):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name.replace("__", "-").replace("_", " "))
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    return Upload("book.xlsx", file.getvalue())


def at(minutes):
    return NIGHT + timedelta(minutes=minutes)


def logs(*sources, **options):
    return read_logs(sources, "noise", MOSCOW, LogOptions(**options))


def minutes_and(log, name):
    series = log.whole().series
    return ((series.start_ms - START_MS) / 60_000).tolist(), series.column(name).tolist()


SVANTEK = ";P1 (C, Fast);P2 (A, Lin);P2 (A, Slow)\nDate & time;Leq (TH) [dB];Leq (TH) [dB];Max (TH) [dB]\n"
SVANTEK_ROWS = "15.01.2026 23:15:00;70;41;50\n15.01.2026 23:30:00;71;42;532,48\n"


def test_svanteks_bare_headings_take_the_weightings_of_their_profile():
    series = read("L1 : Logger results\n\n" + SVANTEK + SVANTEK_ROWS).series
    assert series.span == (START_MS, START_MS + 30 * 60_000)
    assert series.matrix(["LCeq", "LAeq"]).tolist() == [[70, 71], [41, 42]]
    assert series.columns["LASmax"] == pytest.approx([50, float("nan")], nan_ok=True)


def test_an_empty_row_does_not_part_svanteks_header():
    spaced = read(SVANTEK.replace("\n", "\n;;;\n") + SVANTEK_ROWS).series
    assert spaced.columns["LAeq"].tolist() == [41, 42]


def test_a_svantek_table_that_does_not_say_which_end_its_times_are_warns():
    assert "give --time-marks end" in said(read(SVANTEK + SVANTEK_ROWS))
    assert not read(SVANTEK + SVANTEK_ROWS, time_marks="end").warnings


def test_a_svantek_stations_bands_are_not_taken_for_laeq():
    text = "Time;Leq (Ch1, 63.00 Hz) [dB];Leq (Ch1, 80.00 Hz) [dB];LAeq (Ch1, P1) [dB];Rain\n"
    log = logs(
        Upload("s.csv", (text + "15/01/2026 23:00:00;60;61;40;0\n15/01/2026 23:00:01;60;61;41;0").encode())
    )
    assert log.whole().series.matrix(["third_63", "LAeq"]).tolist() == [[60, 60], [40, 41]]
    assert '"Rain"' in log.readings[0].notes[0].en


def svantek_book(*summary):
    logger = [
        ["Logger results"],
        [],
        ["Date & time", "LAeq (TH) [dB]"],
        *([at(n), 40] for n in (15, 30, 45, 60, 75)),
    ]
    headings = ["Start date & time", "Duration", "LAeq (SR) [dB]", "1/1 Oct LZeq 63 Hz (SR) [dB]"]
    return book(
        Logger=logger, Summary=[headings, *([at(60 * n), "1:00:00", *row] for n, row in enumerate(summary))]
    )


def test_a_summary_counts_where_its_log_was_cut_short_and_lends_its_bands():
    log = logs(svantek_book([40, 70], [60, 80]))
    assert minutes_and(log, "LAeq") == ([0, 15, 30, 45, 60, 75], [40] * 5 + [60])
    assert log.series.span.end_ms == START_MS + 120 * 60_000
    assert "the log lacks 2700 s" in said(log)
    assert minutes_and(log, "octave_63")[1] == [70] * 4 + [80] * 2


def test_a_summary_that_is_louder_than_its_log_is_named():
    assert "its LAeq is 62.0 dB, against 40.0 dB" in said(logs(svantek_book([62, 70])))
    longer = book(
        Logger=[
            ["Logger results"],
            [],
            ["Date & time", "LAeq (TH) [dB]"],
            *([at(n), 45.3] for n in range(1, 58)),
        ],
        Summary=[["Start date & time", "Duration", "LAeq (SR) [dB]"], [at(0), "1:00:00", 46.2]],
    )
    assert "its LAeq is 46.2 dB, against 45.3 dB" in said(logs(longer))
    assert "against" not in said(logs(svantek_book([40.4, 70])))


def test_svanteks_own_flags_leave_no_row_out():
    assert not logs(INPUTS / "svantek-summary.csv").whole().series.flags.any()


def test_a_norxfer_workbook_has_a_sheet_for_each_quantity():
    def sheet(caption, headings, *values):
        titles = [["Period length", "(0:1:0.0)", "H:M:S.mS"], ["Trig time", "(2026/1/15 23:0:0.0)"], []]
        rows = [[n, f"({at(n)}.000)", None, *[value] * len(headings)] for n, value in enumerate(values)]
        return [*titles, [None, None, None, caption], ["Period:", "Time:", None, *headings], *rows]

    bands = ["50 Hz", "63 Hz", "80 Hz"]
    log = logs(
        book(
            LAFmax=sheet(None, ["LAFmax"], 55, 65),
            L90=sheet("LfF,90.0%_6", bands, 10, 11),
            LfFspl=sheet("LfFspl", bands, 20, 21),
            Lfeq=sheet("Lfeq", bands, 50, 51),
            LAeq=sheet(None, ["LAeq"], 40, 41),
            Summary=sheet(None, ["LAeq"], 40, 41),
        )
    )
    assert minutes_and(log, "LAeq") == ([0, 1], [40, 41])
    assert log.whole().series.matrix(["LAFmax", "third_63"]).tolist() == [[55, 65], [50, 51]]


def test_a_norsonic_run_with_no_profile_counts_by_its_overview():
    headings = [["run 1", 2, "S1", None, "Profile"], [2, None, "Markers", "LAeq [dB]"]]
    log = logs(
        book(
            Overview=[
                ["Name", "Start Time", "Duration", "LAeq"],
                ["run 1", at(0), "00:02:00", 40.5],
                ["run 2", at(10), "00:05:00", 60],
            ],
            run_1__Profile=[*headings, [0, at(0), "Battery", 40], [1, at(1), "Battery; Overload", 41]],
        )
    )
    assert minutes_and(log, "LAeq") == ([0, 1, 10], [40, 41, 60])
    assert log.whole().series.duration_ms.tolist() == [60_000, 60_000, 300_000]
    assert [bool(flags) for flags in log.whole().series.flags] == [False, True, False]


def test_a_larson_davis_workbook_is_judged_by_its_time_history_with_the_summarys_maximum():
    log = logs(
        book(
            Summary=[["Model", "831C"], ["LAeq", 48.1]],
            Measurement_History=[
                ["Record #", "Date", "Time", "Run Duration", "Pause", "LAeq", "LASmax"],
                [1, at(0), at(0), "00:03:00.0", "00:00:00.0", 48.1, 77],
            ],
            Time_History=[
                ["Record #", "Record Type", "Date", "Time", "LAeq", "OVLD"],
                [1, "Run", at(0), at(0)],
                *([n + 2, None, at(n), at(n), level, "No"] for n, level in enumerate([40, 52, 45])),
                [5, "Stop", at(3), at(3)],
            ],
        )
    )
    assert minutes_and(log, "LAeq") == ([0, 1, 2], [40, 52, 45])
    nan = float("nan")
    assert minutes_and(log, "LASmax")[1] == pytest.approx([nan, 77, nan], nan_ok=True)
    assert "is put in the loudest row" in said(log)
    assert (log.readings[0].passed, log.readings[0].maker) == (("Summary",), "Larson Davis")


def test_bruel_and_kjaers_spectra_are_found_beside_its_levels(tmp_path):
    def write(table, heading, *values):
        rows = [f"P\t15/01/2026 23:0{n}:00\t0:01:00\t{value}" for n, value in enumerate(values)]
        path = tmp_path / f"P_{table}.txt"
        path.write_text("\n".join([f"Project Name\tStart Time\tElapsed Time\t{heading}", *rows]))
        return path

    write("LoggedSpectra", "LZeq 63Hz\tLZeq 80Hz", "50,5\t1", "51,5\t1")
    total = write("TotalBB", "LAeq", "40,5")
    log = logs(total, write("LoggedBB", "LAeq (20 Hz-200 Hz)\tLAeq", "20\t40", "20\t41"))
    assert minutes_and(log, "LAeq") == ([0, 1], [40, 41])
    assert minutes_and(log, "third_63")[1] == [50.5, 51.5]
    assert not log.warnings
    (tmp_path / "P_LoggedSpectra.txt").write_text("")
    assert "P_LoggedSpectra.txt: is empty" in said(logs(tmp_path / "P_LoggedBB.txt"))


XL2 = "XL2 Logging\n\tTime Zone:\tUTC+02:00 (Europe/London, DST)\n\n# {} LOG Results\n\tDate\tTime\t{}\n"


def test_an_xl2_log_of_running_totals_is_refused():
    with pytest.raises(InputError, match="set the XL2 to log LAeq_dt"):
        read(XL2.format("Broadband", "LAeq") + "\t2026-01-15\t22:00:01\t40")


def test_an_xl2s_offset_wins_over_the_name_of_its_zone():
    rows = "\t2026-01-15\t22:00:01\t40\t90\n\t2026-01-15\t22:00:02\t41\t90"
    series = read(XL2.format("Broadband", "LAeq_dt\tLASmax") + rows).series
    assert (series.span.start_ms, list(series.columns)) == (START_MS, ["LAeq"])


def test_bands_of_a_percentile_are_not_taken_for_leq():
    text = "time;LAeq;LZF90.0%;;LZeq;\n;;63;125;63;125\n15.01.2026 23:00;40;30;31;50;51"
    assert read(text).series.matrix(["octave_63", "octave_125"]).tolist() == [[50], [51]]


def test_shorter_rows_of_bands_are_averaged_by_energy():
    levels = Upload("a.csv", b"time,LAeq\n2026-01-15 23:00,40\n2026-01-15 23:02,41")
    rows = "".join(f"{at(n)},{level}\n" for n, level in enumerate([60, 40, 50, 50]))
    log = logs(levels, Upload("b.csv", f"time,LZeq 63Hz\n{rows}".encode()))
    assert minutes_and(log, "octave_63")[1] == pytest.approx([57.03, 50], abs=0.005)  # 10 lg((10⁶ + 10⁴)/2)
