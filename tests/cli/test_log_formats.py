"""A format given as a file, and the options of the weather log. Data is simulated."""

import json

import pytest
from click.testing import CliRunner

from tests.inputs import INPUTS
from tests.inputs.unknown_meter import NIGHT_LAEQ_DB, unknown_log
from tishina_cli.main import main

BY_HEADING = """
kind = "noise"
time_marks = "end"
[columns]
time = "Момент"
LAeq = "Канал 1"
LASmax = "Канал 2"
"""
SHARED = ("№", "Момент", "Канал", "Канал", "Батарея")
BY_NUMBER = f"""
kind = "noise"
time_marks = "end"
headings = {json.dumps(SHARED, ensure_ascii=False)}
columns = {{time = "Момент", LAeq = 3, LASmax = 4}}
"""
# The hour from 02:00 is wet, if a row ends at its time.
RAIN = "time,V,R,rain\n" + "".join(
    f"2026-01-{15 + hour // 24} {hour % 24:02}:00,3.6,{int(hour == 27)},9\n" for hour in range(23, 33)
)


@pytest.fixture
def assess(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(log, *flags, formats=()):
        (tmp_path / "log.csv").write_bytes(log)
        (tmp_path / "rain.csv").write_text(RAIN)
        for number, text in enumerate(formats):
            (tmp_path / f"{number}.toml").write_text(text, "utf-8")
            flags = (*flags, "--format", f"{number}.toml")
        place = ["--area", "szz-boundary", "--timezone", "Europe/Moscow", "--json"]
        done = CliRunner().invoke(main, ["assess", "log.csv", *place, *flags], catch_exceptions=False)
        if done.exit_code:
            assert done.exit_code == 2
            return done.stderr
        return next(each for each in json.loads(done.stdout)["periods"] if each["period"] == "night")

    return run


@pytest.mark.parametrize(
    ("log", "text"),
    [
        (unknown_log(), BY_HEADING),
        (unknown_log((3, 4, 2, 1)), BY_HEADING),
        (unknown_log(headings=SHARED), BY_NUMBER),
    ],
    ids=["as it was", "moved", "by number"],
)
def test_a_format_reads_a_log_that_is_refused_without_it(assess, log, text):
    assert "--column" in assess(log)
    night = assess(log, formats=[text])
    assert night["LAeq"] == pytest.approx(NIGHT_LAEQ_DB, abs=0.05)
    assert (night["LAmax"], night["usable_s"]) == (66, 8 * 3600)


@pytest.mark.parametrize(
    ("log", "text", "words"),
    [
        (unknown_log((0, 1, 4, 2, 3), SHARED), BY_NUMBER, 'column 3 is "Батарея", not "Канал"'),
        (unknown_log((0, 1, 2, 3), SHARED), BY_NUMBER, "there are 4 columns, not 5"),
        (unknown_log((0, 1, 2, 4)), BY_HEADING, 'there is no column "Канал 2"'),
        (unknown_log((0, 1, 2, 3, 2)), BY_HEADING, 'several columns are headed "Канал 1"'),
        (unknown_log(), BY_HEADING.replace('"Канал 1"', '"5"'), 'there is no column "5"'),
        (
            unknown_log(headings=("№", "Момент", "5", "Канал 2", "Батарея")),
            BY_HEADING.replace("Канал 1", "5"),
            "write its number, 3",
        ),
        (unknown_log(), BY_HEADING.replace('"Канал 1"', "3"), "headings must list"),
        (unknown_log(), "version = 2\n" + BY_HEADING, "0.toml: version"),
        (unknown_log(), BY_HEADING.replace("time_marks", "time_mark"), "did you mean time_marks"),
        (unknown_log(), BY_HEADING.replace("LASmax", "rain"), 'can be called "rain"'),
        (unknown_log(), BY_HEADING + 'wind_speed = "Батарея"', "belongs in a format for the weather"),
        (unknown_log(), 'kind = "weather"', "no log of that kind"),
    ],
    ids=lambda value: value if isinstance(value, str) and "=" not in value else "",
)
def test_a_format_that_could_misread_is_refused(assess, log, text, words):
    assert words in assess(log, formats=[text])


def test_flags_win_over_a_format(assess):
    night = assess(unknown_log(), "--column", "LAeq=Канал 2", "--time-marks", "start", formats=[BY_HEADING])
    assert night["LAeq"] == pytest.approx(57.1, abs=0.1)  # 10 lg((419·10^4.4 + 60·10^6.6)/479)
    assert night["usable_s"] == 479 * 60
    assert assess(unknown_log(), "--ignore-column", "Канал 2", formats=[BY_HEADING])["LAmax"] != 66


def test_levels_and_weather_each_have_a_format_or_flags(assess):
    weather = 'kind = "weather"\ntime_marks = "end"\nignored = ["rain"]\n'
    weather += 'columns = {wind_speed = "V", rain = "R"}\nunits = {wind_speed = "km/h"}'
    night = assess(unknown_log(), "--weather", "rain.csv", formats=[weather, BY_HEADING])
    assert (night["LAeq"], night["left_out_s"]["rain"]) == (40, 3600)

    flags = ["--weather", "rain.csv", "--column", "wind_speed=V", "--column", "rain=R"]
    assert assess(unknown_log(), *flags, "--weather-time-marks", "end", formats=[BY_HEADING])["LAeq"] == 40
    assert assess(unknown_log(), *flags, formats=[BY_HEADING])["LAeq"] > 50
    assert "each kind of log takes one" in assess(unknown_log(), formats=[BY_HEADING] * 2)


def test_weather_in_words_needs_no_prefix(assess, tmp_path):
    (tmp_path / "words.csv").write_text(
        RAIN.replace(",0,9", ",0,dry").replace(",1,9", ",0,-RA").replace("rain", "W")
    )
    flags = ["--weather", "words.csv", "--weather-time-marks", "end", "--column", "present_weather=W"]
    assert assess(unknown_log(), *flags, formats=[BY_HEADING])["left_out_s"]["rain"] == 3600


def test_the_weather_has_its_own_sheet_and_ignored_columns(assess, tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for name, mm in (("roof", 1), ("mast", 0)):
        sheet = book.create_sheet(name)
        sheet.append(["time", "wind_speed", "rain"])
        for hour in range(23, 32):
            sheet.append([f"2026-01-{15 + hour // 24} {hour % 24:02}:00", 1, mm])
    book.save(tmp_path / "weather.xlsx")
    log = (INPUTS / "night-loud.csv").read_bytes().replace(b"2026-07-14", b"2026-01-15")
    log = log.replace(b"2026-07-15", b"2026-01-16")

    def wet_s(*flags):
        return assess(log, "--weather", "weather.xlsx", "--weather-sheet", *flags)["left_out_s"]["rain"]

    assert [wet_s("roof"), wet_s("mast"), wet_s("roof", "--ignore-column", "weather.rain")] == [
        8 * 3600,
        0,
        0,
    ]
