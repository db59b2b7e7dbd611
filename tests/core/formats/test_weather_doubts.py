"""Weather that could pass for wet or windy when it is not. The files are invented, and start at 18:00."""

import numpy as np
import pytest

from tests.core.formats import made_up_weather as made
from tests.core.formats.test_weather_services import first, hours, read, toa5, warned, wet, windy
from tishina.errors import InputError
from tishina.formats.logs.weather.words import report_of


def unknown(log):
    return hours(log, np.isnan(log.series.column("raining")))


def test_meteostat():
    text = made.table(
        "time,temp,rhum,prcp,wspd,wpgt,coco", ["9,80,0,17,40,3", "9,80,1,19,40,7", "9,80,0,7,40,3"]
    )
    log = read(text)
    assert (wet(log), windy(log)) == ("18:00-19:00", "19:00-20:00")
    assert "read in UTC" in warned(log) and "Meteostat's km/h" in warned(log)
    log = read(text.upper().replace(":00,", ":00+03:00,"), units={"wind_speed": "km/h"})
    assert (wet(log), log.warnings) == ("15:00-16:00", [])


@pytest.mark.parametrize(("system", "m_s", "mm"), [(1, 4.02336, 25.4), (16, 2.5, 10), (17, 9, 1)])
def test_weewx_names_its_units(system, m_s, mm):
    rows = [f"{time.timestamp():.0f},{system},9,20,{int(time.hour == 19)}" for time in made.times(3)]
    text = "\n".join(["dateTime,usUnits,windSpeed,windGust,rain", *rows])
    log = read(text)
    assert (wet(log), first(log, "wind_speed"), np.nansum(log.series.column("rain"))) == (
        "18:00-19:00",
        m_s,
        mm,
    )
    with pytest.raises(InputError, match=r"row 5.*system of units"):
        read(text + "\n1784062800,2,9,20,0")


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Wind,Speed,Gust,Precip. Rate.,Precip. Accum.", "NW,10.0\xa0mph,20 mph,0.00 in,{} in"),
        ("SPEED_MPH,WIND,GUST_MPH,PRECIP_RATE_IN,PRECIP_ACCUM_IN", "10,NW,20,0,{}"),
        ("WindDirection,WindSpeedKMH,WindSpeedGustKMH,HourlyPrecipMM,dailyrainMM", "NW,16.09344,30,0,{}"),
    ],
)
def test_weather_underground(heading, row):
    log = read(made.table(f"Time,{heading}", [row.format(total) for total in (0.5, 0.5, 0.6, 0.6)]))
    assert (wet(log), first(log, "wind_speed"), first(log, "wind_direction")) == ("19:00-20:00", 4.4704, 315)
    assert not log.warnings


def test_weather_undergrounds_airport_and_cells_in_two_units():
    heading = "Time,Wind,Wind Speed,Wind Gust,Precip.,Condition"
    rows = ["N,12 mph,0 mph,0.0 in,Fair", "CALM,0 mph,0 mph,0.0 in,Light Rain", "N,7 mph,0 mph,0.1 in,Fair"]
    log = read(made.table(heading, rows))
    assert (wet(log), windy(log), log.warnings) == ("19:00-20:00", "18:00-19:00", [])
    with pytest.raises(InputError, match="is not a number"):
        read(made.table(heading, [*rows, "N,7 km/h,0 mph,0.0 in,Fair"]))


@pytest.mark.parametrize(
    ("heading", "speed", "warns"),
    [("windspeed", 6, True), ("windspeed", 5, False), ("wind_speed", 6, False), ("wind (m/s)", 6, False)],
)
def test_wind_that_leaves_time_out_on_a_guessed_unit(heading, speed, warns):
    log = read(made.table(f"time,{heading},rain", ["1,0", f"{speed},0", "1,0"]))
    assert ("states no unit" in warned(log)) == warns


DRY = """Not raining|осадки отсутствуют|Отсутствие осадков|осадков не отмечено|без дождя и снега|
дождь не идёт|Дождь прекратился|после дождя|снежный накат|no rain or snow|Rain: no|no-rain|
no_rain|Dry, snow on ground|Ясно, осадки 0 мм|Облачно, вероятность дождя 10%|Precipitation: 0.0|
rain 0 mm|0 mm rain|Rain: nil|zero rain|risk of showers|Дождь маловероятен|
no rain, snow or hail|дождя и снега нет|не идёт дождь|Rain has stopped|Rain expected later|отсутствуют|IC|
Алмазная пыль (с туманом или без него).|Ледяные иглы|Гроза, но без осадков, в срок наблюдения.|rain-free"""
WET = """rain, no wind|rain no snow|дождь без снега|снега нет, дождь|без града, дождь|Rain: yes|
Rain: 0.5|10 mm rain|осадки 0,2 мм|сухой снег|
Дождь (незамерзающий) неливневый.|Rain (not freezing) not falling as shower(s).|
Snow grains (with or without fog).|
Thunderstorm, slight or moderate, without hail, but with rain and/or snow at time of observation.|
Shower(s) of hail, with or without rain or rain and snow mixed, not associated with thunder.|
Ливневая снежная крупа или небольшой град с дождем или без него, или дождь со снегом.|
Слабый дождь в срок наблюдения. Гроза в течение последнего часа, но не в срок наблюдения."""
UNCLEAR = (
    "дождь не прекратился|it isn't raining|rain never came|Dry, rain|дождь был вчера|Гроза з дощем|rain gauge"
)


@pytest.mark.parametrize(
    ("phrases", "raining"), [(DRY, 0), (WET, 1), (UNCLEAR, None)], ids=["dry", "wet", "unclear"]
)
def test_negations(phrases, raining):
    found = {phrase: report_of(phrase.strip()) for phrase in phrases.split("|")}
    assert {phrase: report and report.raining for phrase, report in found.items()} == dict.fromkeys(
        found, raining
    )


def test_words_against_a_gauge_or_a_total():
    log = read(made.table("time,wind,rain,weather", ["1,0,Clear", "1,0,Rain", "1,1,Rain"]))
    assert [('row 3, column "weather": "Rain" names' in each.en) for each in log.warnings] == [True]
    none = {"RRR": "Осадков нет", "tR": "12"}
    assert "within a total of none" in warned(read(made.rp5([{}, {"WW": "Дождь."}, none])))
    log = read(made.rp5([{}, {"WW": "Алмазная пыль (с туманом или без него)."}, none]))
    assert (wet(log), log.warnings) == ("", [])
    assert wet(read(made.table("time,wind,status", ["1,UP", "1,UP", "1,"]))) == ""


def test_a_total_that_holds_after_one_tip():
    totals = [0, 0] + [0.3] * 9
    log = read(made.table("time,wind,Rain (24h)", [f"1,{mm}" for mm in [*totals, 4, 4, 0.3]], 20))
    assert wet(log) == "18:20-18:40 21:20-21:40"
    log = read(made.table("time,wind,rain,rain rate", [f"1,{mm},0" for mm in totals], 20))
    assert wet(log) == "18:20-18:40" and "running total" in warned(log)
    log = read(made.table("time,wind,rain,rain rate", [f"1,{mm},{3 * mm}" for mm in totals], 20))
    assert wet(log) == "18:40-22:00" and "has not changed for hours" in warned(log)


@pytest.mark.parametrize(
    ("daily", "yearly", "expected", "words"),
    [
        ([0, 1, 1], ["--"] * 3, "18:00-19:00", ""),
        (["--"] * 3, [300, 301, 301], "18:00-19:00", ""),
        ([3, 0, 0], [300, 301, 301], "18:00-19:00", ""),
        ([0, 0, 0], [300, 320, 320], "", "disagree"),
        (["--"] * 3, [0, 300, 300], "", "jumps from zero"),
    ],
)
def test_ecowitts_totals_check_each_other(daily, yearly, expected, words):
    rows = [f"1,{one},{other}" for one, other in zip(daily, yearly, strict=True)]
    log = read(made.table("Time,Wind(m/s),Daily Rain(mm),Yearly Rain(mm)", rows))
    assert (wet(log), words in warned(log), bool(log.warnings)) == (expected, True, bool(words))


def test_rain_during_an_outage_is_not_placed():
    lines = made.table("time,wind,daily rain", ["1,0"] * 10 + ["1,3"] * 3, 20).splitlines()
    log = read("\n".join(lines[:4] + lines[11:]))
    assert (wet(log), unknown(log)) == ("", "18:40-19:20")
    assert "during a gap" in warned(log)


def test_rp5_cut_down_to_its_weather():
    rows = [{}, {"WW": "Дождь."}, {}]
    assert wet(read(made.rp5(rows, "T Ff WW"))) == "18:00-21:00"
    assert wet(read(made.rp5(rows, "T P0 Ff WW", 30))) == "18:30-19:00"
    assert "no rain column" not in warned(read(made.rp5([{}, {}])))
    assert unknown(read(made.rp5([{}, {"RRR": "Опадів немає", "tR": "12"}]))) == "21:00-03:00"


@pytest.mark.parametrize(
    ("heading", "count", "mm"),
    [
        ("Wind speed (anemometer);rain [tipping bucket]", 2, 0),
        ("Скорость ветра (метеопост);Осадки (есть/нет)", 1, 2),
        ("Ветер, м\\с;Rain (mm per interval)", 0, 2),
        ("wind (meters/secon);rain (tips)", 1, 0),
    ],
)
def test_harmless_asides(heading, count, mm):
    log = read(made.table(f"time;{heading}", ["1;0", "1;2", "1;0"]).replace(":00,", ":00;"))
    assert (wet(log), first(log, "wind_speed"), len(log.warnings)) == ("19:00-20:00", 1, count)
    assert np.nansum(log.series.column("rain")) == mm


@pytest.mark.parametrize(
    "aside", ["Bft", "баллы", "leagues per hour", "kmt", "speed x 10 raw units", "Beaufort scale"]
)
def test_an_aside_that_could_be_a_unit_of_wind(aside):
    with pytest.raises(InputError, match="give --unit wind_speed="):
        read(made.table(f"time,wind ({aside})", [3, 4]))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("time,wind_speed_2m (m/s),rain (mm)", "1,{mm}"),
        ("time,temperature_2m (°C),wind_speed (m/s),rain (mm)", "9,1,{mm}"),
        ("Time,Wind Avg(m/s),Rain(mm),Daily Rain(mm)", "1,{mm},{total}"),
        ("Time,Wind Avg(m/s),Daily Rain(mm),Yearly Rain(mm)", "1,{total},{total}"),
        ("Time,Max Wind Speed(m/s),Wind Speed(m/s),Daily Rain(mm)", "7,1,{total}"),
        (
            "time,wind (max),wind (avg),rain,precipprob,Wind Spd Flag,Invalid_Wind,Windrichtung(°)",
            "7,1,{mm},9,,0,9",
        ),
    ],
)
def test_ordinary_tables_that_look_like_a_services(heading, row):
    rows = [row.format(mm=mm, total=total) for mm, total in ((0, 0), (1, 0), (0, 1))]
    log = read(made.table(heading, rows))
    assert (wet(log), first(log, "wind_speed"), log.warnings) == ("19:00-20:00", 1, [])


def test_a_maximum_is_no_mean_and_days_are_no_hours():
    assert first(read(toa5(["WS_max_Avg|m/s|Avg", "WS_ms_Avg|m/s|Avg"], ["7,1"] * 2)), "wind_speed") == 1
    with pytest.raises(InputError, match="download the hourly"):
        read(made.open_meteo({"precipitation_sum (mm)": [0, 1]}, 1440).replace("T18:00", ""))
