"""Files of weather services. The expected times and values are worked out by hand from each file's rows."""

import io
import json
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from tests.core.formats import made_up_weather as made
from tests.inputs import INPUTS
from tishina.errors import InputError
from tishina.formats.encoding import Upload
from tishina.formats.logs import LogOptions, read_weather_log
from tishina.series import Span, merged
from tishina_cli.main import main


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_weather_log(Upload("w.csv", data), UTC, LogOptions(**options))


def hours(log, chosen):
    rows = log.series.take(chosen)
    spans = merged(map(Span, rows.start_ms.tolist(), rows.end_ms.tolist()))
    return " ".join(
        "-".join(f"{datetime.fromtimestamp(ms / 1000, UTC):%H:%M}" for ms in span) for span in spans
    )


def wet(log):
    return hours(log, log.series.column("raining") > 0)


def windy(log):
    return hours(log, log.series.column("wind_speed") > 5)


def first(log, name):
    return log.series.column(name)[~np.isnan(log.series.column(name))][0]


def warned(log):
    return "\n".join(warning.en for warning in log.warnings)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


# The nights are 41 dB when dry, or 52 dB throughout for "loud".
@pytest.mark.parametrize(
    ("night", "weather", "level", "rain_h"),
    [
        ("rain-0200", "open-meteo-local.csv", 41.0, 2),
        ("rain-0200", "open-meteo-local.csv --weather-timezone UTC", 41.0, 2),
        ("rain-0200", "open-meteo-gmt.csv", 41.0, 1),
        ("rain-2300-0300", "toa5-rain-mm-tot.dat", 41.0, 4),
        ("loud", "open-meteo-mph.csv", 52.0, 0),
        ("loud", "davis-weatherlink.csv", 52.0, 0),
        ("rain-2300-0300", "rp5-synop.csv", 41.0, 4),
        ("rain-0200", "rp5-metar.csv", 41.0, 1),
        ("rain-0200", "ecowitt.csv", 41.0, 1),
        ("rain-0200", "davis-downld02.txt --unit wind_speed=km/h", 41.0, 1),
    ],
)
def test_a_night_is_gated_by_each_services_file(night, weather, level, rain_h):
    name, *options = weather.split()
    files = [str(INPUTS / f"night-{night}.csv"), "--weather", str(INPUTS / name), *options]
    common = ["--area", "szz-boundary", "--timezone", "Europe/Moscow", "--json"]
    result = CliRunner().invoke(main, ["assess", *files, *common])
    (period,) = json.loads(result.stdout)["periods"]
    assert period["LAeq"] == level
    assert (period["left_out_s"]["rain"], period["left_out_s"]["wind"]) == (3600 * rain_h, 0)
    assert period["weather_unknown_s"] == 0
    assert period["verdict"] == ("exceeded" if night == "loud" else "compliant")


NONE, RAIN = {"RRR": "Осадков нет", "tR": "12"}, {"RRR": "3.0", "tR": "12"}
THUNDER = {"W1": "Гроза (грозы) с осадками или без них."}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [  # rows at 18, 21, 00, 03, 06 and 09 h
        ([{}, {}, {"W2": "Ливень (ливни)."}, {}, RAIN, {}], "21:00-00:00"),
        ([{}, NONE, {}, {}, RAIN, {}], "21:00-06:00"),
        ([{}, {}, {}, {}, {"RRR": "Следы осадков", "tR": "6"}, {}], "00:00-06:00"),
        ([{}, {}, {}, THUNDER, RAIN, {}], "00:00-03:00"),
        ([{}, {}, {}, THUNDER, NONE, {}], ""),
        ([{}, {"W1": "Дождь."}, {}, {}, NONE, {}], ""),
        ([{}, {"WW": "Дождь."}, {}, {}, NONE, {}], "18:00-21:00"),
        ([{}, {}, None, {"W1": "Дождь."}, {}, {}], "21:00-03:00"),
    ],
    ids=["explained", "unexplained", "trace", "thunder", "dry thunder", "proved dry", "seen", "missing row"],
)
def test_rp5_places_a_stations_precipitation(rows, expected):
    assert wet(read(made.rp5(rows))) == expected


def test_rp5_warns_of_a_total_that_it_cannot_place_and_of_a_station_with_no_gauge():
    assert 'row 6, column "RRR": no row says when' in warned(read(made.rp5([{}, {}, RAIN])))
    assert "rain is unknown" in warned(read(made.rp5([{}, {}, {}])))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "utf-16", "utf-16-be", "workbook", "english"])
def test_rp5_in_each_of_its_forms(encoding):
    english = encoding == "english"
    rain = "Rain, not freezing, continuous, slight at time of observation. " if english else "Дождь."
    none = {"RRR": "No precipitation", "tR": "12"} if english else NONE
    text = made.rp5([none, {"Ff": "7"}, {"WW": rain}, {}], english=english)
    if encoding == "workbook":
        data = workbook([cell.strip('"') for cell in line.split(";")] for line in text.splitlines())
    else:
        data = text.encode("utf-8" if english else encoding)
    log = read(data)
    assert (wet(log), windy(log), log.warnings) == ("21:00-00:00", "21:00-00:00", [])
    assert (first(log, "wind_direction"), first(log, "pressure")) == (225, pytest.approx(999.918))


def test_rp5_with_columns_cut_out_and_renamed():
    text = made.table('Время,"FF, м/с",RRR (мм),TR', ["2,,", "2,,", "2,1.5,6"], 180)
    assert wet(read(text)) == "18:00-00:00"


def test_rp5_airport_observations_hold_and_recent_rain_wets_the_time_before():
    rows = [{}, {"WW": "Light rain"}, {"W'W'": "Rain"}, {"WW": "Mist"}, {}, {"W'W'": "Shower(s), rain"}]
    log = read(made.rp5(rows, made.AIRPORT, 30, english=True))
    assert (wet(log), log.warnings) == ("18:30-19:00 20:00-20:30", [])


HOURLY = {"precipitation (mm)": [0, 0, 1.2, 0], "wind_speed_10m (km/h)": [7, 7, 30, 7]}


def test_open_meteo_rain_is_before_its_time_and_wind_after():
    log = read(made.open_meteo(HOURLY, offset_s=3600))  # not the +2 h that Berlin has in July
    assert (wet(log), windy(log), log.warnings) == ("18:00-19:00", "19:00-20:00", [])
    assert np.nansum(log.series.column("rain")) == 1.2
    assert wet(read(made.open_meteo(HOURLY, minutes=15))) == "18:15-18:30"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (
            {"rain (mm)": [0, 1, 0, 0], "showers (mm)": [0, 0, 1, 0], "snowfall (cm)": [0, 0, 0, 0.7]},
            "18:00-21:00",
        ),
        ({"weathercode (wmo code)": [3, 45, 61, 0]}, "19:00-20:00"),
        (
            {"precipitation_probability (%)": [90] * 3, "precipitation_icon_eu (inch)": [0, 0.004, 0]},
            "18:00-19:00",
        ),
    ],
)
def test_open_meteo_kinds_of_precipitation(columns, expected):
    log = read(made.open_meteo(columns | {"windspeed_100m (kn)": [20] * 4, "windspeed_10m (kn)": [9] * 4}))
    assert (wet(log), windy(log), log.warnings) == (expected, "", [])


def test_open_meteo_says_what_a_download_lacks():
    text = made.open_meteo({"rain (mm)": [0, 0], "wind_speed_100m (km/h)": [30, 30]})
    log = read(text.partition("\n\n")[2])
    assert windy(log) == ""
    for words in ("--weather-timezone UTC", "no showers, snowfall", 'looks like wind: "wind_speed_100m'):
        assert words in warned(log)
    assert "--weather-time-marks end" in warned(read(made.table("date,temperature_2m,rain", ["9,0", "9,1"])))


@pytest.mark.parametrize("form", ["csv", "workbook", "unixtime"])
def test_open_meteo_hours_between_other_blocks(form):
    place, hourly = made.open_meteo(HOURLY).split("\n\n")
    current = "time,precipitation (mm)\n2026-07-14T18:15,5.0\n"
    daily = (
        "time,temperature_2m_max (°C),precipitation_sum (mm)\n2026-07-14,20.0,30.0\n2026-07-15,20.0,30.0\n"
    )
    text = "\n".join([place + "\n", current, hourly, daily])
    if form == "unixtime":
        for time in (*made.times(4), *(datetime(2026, 7, day, tzinfo=UTC) for day in (14, 15))):
            spelt = f"{time:%Y-%m-%dT%H:%M},".replace("T00:00", "")
            text = text.replace(spelt, f"{time.timestamp():.0f},")
    log = read(workbook(line.split(",") for line in text.splitlines()) if form == "workbook" else text)
    assert (wet(log), windy(log)) == ("19:00-20:00", "20:00-21:00")


def test_open_meteo_with_several_locations():
    heading, *rows = made.open_meteo(HOURLY).split("\n\n")[1].splitlines()
    places = [f"location_id,{made.PLACE}", "0,55.0,37.0,150.0,0,GMT,GMT", "1,60.0,30.0,5.0,0,GMT,GMT", ""]
    others = [f"1,{row[:16]},9.0,50" for row in rows]
    text = "\n".join([*places, f"location_id,{heading}", *(f"0,{row}" for row in rows), *others])
    assert wet(log := read(text)) == "19:00-20:00"
    assert 'has 2 locations, and only the first, "55.0, 37.0", is read' in warned(log)
    with pytest.raises(InputError, match="another place"):
        read(text + "\n1,2026-07-14T22:00,9.0,50")


@pytest.mark.parametrize("width", [9, 0], ids=["download", "export"])
@pytest.mark.parametrize(
    ("unit", "speed", "run"),
    [("km/h", 1.609344, 1.609344), ("m/s", 0.44704, 1.609344), ("mph", 1, 1), ("kn", 0.868976, 0.868976)],
)
def test_davis_shows_its_unit_of_wind(unit, speed, run, width):
    log = read(made.davis([2, 10, 12, 0], [0, 0.2, 0, 0], speed, run, width=width))  # 5 m/s is 11.2 mph
    assert (wet(log), windy(log), first(log, "humidity")) == ("18:00-18:30", "18:30-19:00", 80)
    assert [f"fit only {unit}," in warning.en for warning in log.warnings] == [True]


def test_davis_in_inches_and_with_a_unit_that_nothing_shows():
    log = read(made.davis([2, 3], [0.01, 0], 1, 1, bar=29.9))
    assert (first(log, "rain"), first(log, "temperature")) == (0.254, 5)
    with pytest.raises(InputError, match="give --unit wind_speed="):
        read(made.davis([2, 3], [0, 0], 1.3, 1.3))


def test_weatherlink_com():
    heading = (
        '"Mast"\n"7/14/26 12:00 AM : 1 Day"\n"","Barometer","ISS","ISS","ISS","ISS","ISS","ISS","ISS"\n'
        '"Date & Time","Inside Temp - °F","Temp - °F","Avg Wind Speed - mph","Prevailing Wind Direction",'
        '"Wind Run - mi","High Wind Speed - mph","Rain - in","High Rain Rate - in/h"'
    )
    rows = ["70,50,10,NE,2.5,19,0.00,0.00", "70,50,12,NE,3.0,19,0.02,0.10", "70,--,--,--,--,--,0.00,0.00"]
    log = read(made.table(heading, rows, 15, '"%m/%d/%y %I:%M %p"').encode("cp1252"))
    assert (wet(log), windy(log), log.warnings) == ("18:00-18:15", "18:00-18:15", [])
    assert (first(log, "temperature"), np.nansum(log.series.column("rain"))) == (10, 0.508)


def toa5(fields, rows):
    lines = zip(*(field.split("|") for field in ["TIMESTAMP|TS|", *fields]), strict=True)
    heading = "\n".join(
        ",".join(f'"{cell}"' for cell in line) for line in [("TOA5", "Mast", "CR1000"), *lines]
    )
    return made.table(heading, rows, 10, '"%Y-%m-%d %H:%M:%S"')


def test_campbell_fields():
    fields = ["PTemp_C_Avg|Deg C|Avg", "AirTF_Avg|Deg F|Avg", "WS_mph_Max|miles/hour|Max"]
    fields += ["WS_mph_S_WVT|miles/hour|WVc", "WindDir_D1_WVT|Deg|WVc", "WindDir_SD1_WVT|Deg|WVc"]
    rows = ["30,50,25,10,90,12,0.01", "30,50,25,12,90,12,0.02", '30,50,25,"NAN",90,12,0.02']
    log = read(toa5([*fields, "Rain_in_Tot|inch|Tot"], rows))
    assert (wet(log), windy(log), log.warnings) == ("17:50-18:20", "18:00-18:10", [])
    assert (first(log, "temperature"), first(log, "wind_direction"), first(log, "rain")) == (10, 90, 0.254)


def test_campbell_with_only_its_row_of_names():
    log = read(
        made.table("TIMESTAMP,RECORD,WS_mph_Max,WS_mph_Avg,Rain_mm_Tot", ["0,30,9,0.2", "1,30,9,0.4"], 10)
    )
    assert (wet(log), windy(log), log.warnings) == ("17:50-18:10", "", [])


def test_a_row_of_units_that_is_not_understood():
    with pytest.raises(InputError, match=r"w\.csv.*not understood; give --unit wind_speed="):
        read(toa5(["WS_Avg|mV|Avg"], [3, 4]))
    with pytest.raises(InputError, match="give --unit rain="):
        read(made.table("time,wind,rain\n,m/s,%", ["1,0", "1,2"]))
    log = read(made.table("time,wind (10 m),rain (avg),pressure (psi)", ["6,0,14.7"] * 2))
    assert "pressure is not used" in warned(log)
    assert (first(log, "wind_speed"), np.isnan(log.series.column("pressure")).all()) == (6, True)


@pytest.mark.parametrize("heading", ["Daily Rain(mm)", "Daily rain (mm)", "rain total"])
def test_a_daily_counter_that_holds_yesterdays_total_at_midnight(heading):
    totals = [3.0] * 19 + [0, 0, 0.2, 0.2]  # the 19th row is at 00:00
    assert wet(read(made.table(f"Time,{heading}", totals, 20))) == "00:40-01:00"


def test_rain_right_after_a_daily_counters_reset():
    totals = [0.4] * 19 + [0.2, 0.6, 0.6]
    assert wet(read(made.table("Time,Daily Rain(mm)", totals, 20))) == "00:00-00:40"


def test_ecowitt_with_only_a_piezo_sensor():
    heading = (
        "Time,Wind(mph),Gust(mph),Hourly Rain(in),Yearly Rain(in),Piezo Rate(in/Hr),Piezo Yearly Rain(in)"
    )
    log = read(made.table(heading, ["9,20,0,0,0,5.00", "9,20,0,0,0.1,5.01", "9,20,0,0,0,5.01"], 5))
    assert (wet(log), windy(log), log.warnings) == ("18:00-18:05", "", [])


def test_ecowitt_website():
    groups = ["Time", "Indoor", "Outdoor", None, "Rainfall", None, None, "Wind", None, "Pressure"]
    names = [None, "Temperature(℃)", "Temperature(℃)", "Humidity(%)", "Rain Rate(mm/hr)", "Daily(mm)"]
    names += ["Hourly(mm)", "Wind Speed(km/h)", "Wind Gust(km/h)", "Absolute(hPa)"]
    rows = [
        [f"{time:%Y-%m-%d %H:%M}", 23, 11, 80, 0, total, 0.5, 9, 30, 990]
        for time, total in zip(made.times(3, 5), [1.5, 1.5, 2], strict=True)
    ]
    log = read(workbook([groups, names, *rows]))
    assert (wet(log), windy(log), first(log, "temperature"), log.warnings) == ("18:05-18:10", "", 11, [])


def test_iowa_mesonet():
    cells = ["5.00,0.00,M", "12.00,0.00,-RA BR", "M,0.03,M", "5.00,0.00,VCSH", "5.00,T,M"]
    rows = [f"ORD,{time:%Y-%m-%d %H:%M},50.0,{row}" for time, row in zip(made.times(5), cells, strict=True)]
    text = "\n".join(["station,valid,tmpf,sknt,p01i,wxcodes", *rows])
    log = read_weather_log(Upload("asos.csv", text.encode()), ZoneInfo("America/Chicago"))
    assert (wet(log), windy(log), first(log, "temperature")) == ("19:00-20:00 21:00-22:00", "19:00-20:00", 10)
    assert ["read in UTC" in warning.en for warning in log.warnings] == [True]
    with pytest.raises(InputError, match=r'"MDW" is another place'):
        read(text + "\nMDW,2026-07-14 18:53,50.0,5.00,0.00,M")


def test_noaa_takes_wind_and_checks_the_zone_by_its_reports():
    heading = "DATE,HourlyPrecipitation,HourlyPresentWeatherType,HourlyWindSpeed"
    rows = [
        "0.00,,8,MET09 METAR KJFK 142300Z 18007KT 10SM",
        "T,-RA:02 |RA |RA,14,MET09 METAR KJFK 150000Z 18012KT -RA",
    ]
    text = made.table(f"{heading},REM", rows)
    log = read(text, zone=timezone(timedelta(hours=-5)))
    assert (wet(log), windy(log), log.warnings) == ("23:00-02:00", "00:00-02:00", [])
    with pytest.raises(InputError, match="5 h off those in its METAR"):
        read(text)
    with pytest.raises(InputError, match="give --unit wind_speed="):
        read(made.table(heading, ["0.00,,8"] * 2))


WET = """-RA|+SHSN|DZ|-FZRA BR|TSRA|BLSN SN|-ra|
METAR UUEE 141800Z 18003MPS 9999 -SHRA BKN020CB 14/12 Q1011 NOSIG=|
Light Rain|Rain, Overcast|небольшой дождь|Мокрый снег|Снег, поземок, снег|Ледяная крупа.|
Слабый(ая)(ые) ливень (ливни), дождь|Гроза слабая без града, но с дождем в срок наблюдения."""
DRY = """VCSH|BR|TS|BLSN|DRSN|NSW|RASN 141800Z 18003MPS CAVOK 14/12 Q1011 TEMPO -RA|
KORD 141800Z 00000KT CLR RMK RAE05|
Partly cloudy|No precipitation|Patchy rain nearby|Blowing snow|Thunderstorm, but no precipitation at the time|
Precipitation within sight, not reaching the ground|Ясно|без осадков|
Поземок, снег|низовая (метель, буря) снег|
Вблизи ливень (ливни)|Песчаная или пыльная буря или снежная низовая метель.|
Состояние неба в общем не изменилось."""


@pytest.mark.parametrize(("phrases", "raining"), [(WET, 1), (DRY, 0)], ids=["wet", "dry"])
def test_codes_and_words_in_any_table(phrases, raining):
    phrases = [phrase.strip() for phrase in phrases.split("|")]
    log = read(made.table("time,wind,weather", [f'1,"{phrase}"' for phrase in phrases]))
    assert dict(zip(phrases, log.series.column("raining"), strict=True)) == dict.fromkeys(phrases, raining)


def test_words_under_any_heading_and_words_that_are_not_understood():
    log = read(made.table("time,wind,remark", ["1,BR", "1,-RA", "1,FG", "1,FG", "1,RERA"]))
    assert wet(log) == "19:00-20:00 21:00-22:00"
    assert 'from the words or codes in column 3, "remark"' in warned(log)
    assert wet(read(made.table("время,ветер,осадки", ["1,нет", "1,морось", "1,0"]))) == "19:00-20:00"
    assert wet(read(made.table("time,wind,place", ["1,Snowdon"] * 2))) == ""
    log = read(made.table("time,wind,weather", ["1,Regen", "1,61", "1,fog"]))
    assert 'row 2, column "weather" and 1 more: "Regen" is not understood' in warned(log)
    assert np.isnan(log.series.column("raining")[:2]).all()


def test_whole_reports_give_the_wind():
    log = read(
        made.table(
            "time,metar", ["UUEE 141800Z 18009KT CAVOK", "UUEE 141900Z 20006G12MPS -SN", "UUEE 142000Z NIL"]
        )
    )
    assert (wet(log), windy(log), first(log, "wind_speed")) == ("19:00-20:00", "19:00-20:00", 4.63)


@pytest.mark.parametrize(
    ("heading", "values", "amounts"),
    [
        ("rain", [0, 0, 0.5, 0], [0, 0, 0.5, 0]),
        ("rain rate (mm/h)", [0, 0, 3, 0], [0, 0, 0.5, 0]),
        ("rain counter", [7, 7, 7.5, 7.5], [np.nan, 0, 0.5, 0]),
    ],
)
def test_times_that_end_their_rows(heading, values, amounts):
    rows = [f"{wind},{value}" for wind, value in zip([9, 1, 1, 1], values, strict=True)]
    log = read(made.table(f"time,wind,{heading}", rows, 10), time_marks="end")
    assert (wet(log), windy(log)) == ("18:10-18:20", "17:50-18:00")
    np.testing.assert_array_equal(log.series.column("rain"), amounts)


def test_what_looks_like_wind_or_rain_is_used_or_named():
    log = read(made.table("time,gust,rain,Rain gauge B,WindSonic,wind chill", ["6,0,1,2,3"] * 2))
    for words in ('gusts in "gust" are used', 'like rain: "Rain gauge B"; to', 'like wind: "WindSonic"; to'):
        assert words in warned(log)
    assert not read(made.table("time,wind,rain,Rain gauge B", ["1,0,1"] * 2), ignored=["4"]).warnings
    assert "over 6 hours wet" in warned(read(made.table("time,wind,rain", ["1,0", "1,4", "1,0"], 1440)))


def test_a_loggers_word_for_no_value_is_a_gap():
    log = read(made.table("time,wind,rain", ["1,0"] * 30 + ["ERR,0", "1,E"] + ["1,0"] * 30, 1))
    assert hours(log, np.isnan(log.series.matrix(["wind_speed", "raining"])).any(axis=0)) == "18:30-18:32"
    assert 'row 32, column "wind"' in warned(log) and 'row 33, column "rain"' in warned(log)
