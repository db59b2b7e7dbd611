"""`tishina assess` on files in the layouts of real meters, with no option but the place.

The values are invented, and the expected levels are the energy means of the rows that belong to the night.
"""

import shlex

import pytest

from tests.cli.test_assess import PLACE, assessed, run, write
from tests.inputs import INPUTS
from tests.services import shared

XL2_REPORTS = ["2026-07-14_SLM_000_123_Rpt_Report.txt", "2026-07-14_SLM_000_RTA_3rd_Rpt_Report.txt"]


def given(*names):
    return f"{shlex.join(str(INPUTS / name) for name in names)} {PLACE}"


def night_of(document):
    (night,) = (period for period in document["periods"] if period["period"] == "night")
    return night


@pytest.mark.parametrize(
    ("names", "equivalent", "maximum", "verdict"),
    [
        (["svantek-logger-end.xlsx"], 41.1, 47.2, "compliant"),
        (["svantek-summary.csv"], 42.1, 50.6, "compliant"),
        (["norsonic-two-profiles.xlsx"], 52.3, 63, "exceeded"),
        (XL2_REPORTS, 42.3, 50, "compliant"),
        ([*XL2_REPORTS[::-1], "ch2.wav"], 42.3, 50, "compliant"),
        (["doubled-headings.csv"], 42.1, 75, "exceeded"),
    ],
)
def test_a_night(names, equivalent, maximum, verdict):
    night = night_of(assessed(given(*names)))
    assert (night["LAeq"], night["LAmax"]) == pytest.approx((equivalent, maximum), abs=0.05)
    assert (night["verdict"], night["usable_s"]) == (verdict, 8 * 3600)


def test_an_xl2s_report_has_its_bands():
    night = night_of(assessed(given(*XL2_REPORTS)))
    assert night["octaves"]["63"] == pytest.approx(54.77, abs=0.01)  # 50 + 10 lg 3


def test_a_maximum_is_not_lost_when_laeq_is_named():
    assert night_of(assessed(given("doubled-headings.csv") + " --column 'LAeq=LAeq LAeq'"))["LAmax"] == 75


def test_durations_with_no_unit():
    refused = run(given("spot-durations.csv"))
    assert (refused.exit_code, "--unit duration=min" in refused.stderr) == (2, True)
    night = night_of(assessed(given("spot-durations.csv") + " --unit duration=min"))
    # 10 lg((10·10^5 + 250·10^4.1)/260)
    assert (night["LAeq"], night["usable_s"]) == (pytest.approx(42.03, abs=0.01), 15_600)


def test_one_row_dated_years_ahead():
    (night,) = assessed(given("bad-clock-2.csv"))["periods"]
    assert any("row 14" in warning and "2034-07-15" in warning for warning in night["warnings"])


def test_a_night_with_a_level_too_high_to_measure_complies_only_provisionally(tmp_path):
    for word, provisional in (("Err", False), ("OVER", True)):
        write(tmp_path / "log.csv", "LAeq", ("40", 200), (word, 2), ("41", 278))
        night = night_of(assessed(f"{tmp_path / 'log.csv'} {PLACE}"))
        assert (night["verdict"], night["provisional"], night["usable_s"]) == (
            "compliant",
            provisional,
            478 * 60,
        )
        assert any("row 202" in warning and "(203)" in warning for warning in night["warnings"])


def test_every_run_says_how_its_files_were_read():
    line = given("svantek-logger-end.xlsx")
    for words in ("(Svantek)", 'time = "Date & time"', "time zone Europe/Moscow", "a row ends at its time"):
        assert words in run(line).stderr
    assert "время строки — её конец" in run(f"{line} --lang ru --json").stderr
    (file,) = assessed(line)["files"]
    assert (file["maker"], file["time_marks"], file["timezone"]) == ("Svantek", "end", "Europe/Moscow")
    assert [column["name"] for column in file["columns"]] == [None, "time", "LAFmax", "LAeq"]


def test_all_the_files_of_a_real_xl2_measurement():
    reports = [
        shared("xl2/2026-02-06_SLM_003_123_Report.txt"),
        shared("xl2/2026-02-06_SLM_003_RTA_3rd_Report.txt"),
    ]
    for files in (reports, sorted(reports[0].parent.glob("2026-02-06_SLM_003_*"))):
        document = assessed(f"{shlex.join(map(str, files))} {PLACE}")
        (day,) = document["periods"]
        # The meter's own report: LAeq 90.3, LASmax 90.4, and 78.1, 78.4 and 78.4 in the thirds of 63 Hz.
        assert (day["LAeq"], day["LAmax"], day["usable_s"]) == pytest.approx((90.3, 90.4, 10), abs=0.05)
        assert day["octaves"]["63"] == pytest.approx(83.07, abs=0.05)
        assert not document["warnings"]


def test_a_format_for_levels_leaves_the_vibration_log_alone(tmp_path):
    write(levels := tmp_path / "levels.csv", "Канал", ("28", 240), ("29", 240))
    write(floor := tmp_path / "floor.csv", "z_Wm", ("0.001", 480))
    (saved := tmp_path / "meter.toml").write_text(
        'version = 1\nkind = "noise"\n[columns]\nLAeq = "Канал"', "utf-8"
    )
    document = assessed(
        f"{levels} --vibration {floor} --format {saved} --area living-room --timezone Europe/Moscow"
    )
    assert [file["kind"] for file in document["files"]] == ["noise", "vibration"]
    assert night_of(document)["LAeq"] == pytest.approx(28.53, abs=0.01)  # the energy mean of 28 and 29
