"""Files in the full layouts of weather services, with simulated values."""

import random
from datetime import UTC, datetime, timedelta

START = datetime(2026, 7, 14, 18, tzinfo=UTC)
PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"
SYNOP = "T Po P Pa U DD Ff ff10 ff3 N WW W1 W2 Tn Tx Cl Nh H Cm Ch VV Td RRR tR E Tg E' sss"
AIRPORT = "T P0 P U DD Ff ff10 WW W'W' c VV Td"
DAVIS_ROWS = (
    ",,Temp,Hi,Low,Out,Dew,Wind,Wind,Wind,Hi,Hi,Wind,Heat,THW,,,Rain,Solar,In ,In,In Air,Wind,Wind,ISS ,Arc.",
    "Date,Time,Out,Temp,Temp,Hum,Pt.,Speed,Dir,Run,Speed,Dir,Chill,Index,Index,Bar  ,Rain,Rate,Rad.,Temp,Hum,"
    "Density,Samp,Tx ,Recept,Int.",
)


def times(count, minutes=60):
    return [START + timedelta(minutes=minutes * row) for row in range(count)]


def rp5(rows, names=SYNOP, minutes=180, english=False):
    """`rows` run forwards from 18:00, with the cells that differ from a dry row. None is a missing row."""
    names = names.split()
    title = "# Weather station Ensk, Russia, WMO_ID=00000" if english else "# Метеостанция Энск, Россия"
    wind = "Wind blowing from the south-west" if english else "Ветер, дующий с юго-запада"
    usual = {"T": "15.0", "Po": "750.0", "P0": "750.0", "U": "80", "DD": wind, "Ff": "2", "WW": " "}
    lines = [
        f'"{time:%d.%m.%Y %H:%M}";' + "".join(f'"{(usual | row).get(name, "")}";' for name in names)
        for time, row in zip(times(len(rows), minutes), rows, strict=True)
        if row is not None
    ]
    first = "Local time in Ensk" if english else "Местное время в Энске"
    heading = ";".join(f'"{name}"' for name in (first, *names))
    return "\r\n".join([title, '# "Reliable Prognosis", rp5.ru', "#", "#", heading, *reversed(lines), ""])


def open_meteo(columns, minutes=60, offset_s=0):
    rows = zip(times(999, minutes), *columns.values(), strict=False)
    lines = [",".join([f"{time:%Y-%m-%dT%H:%M}", *map(str, cells)]) for time, *cells in rows]
    return "\n".join(
        [
            PLACE,
            f"55.0,37.0,150.0,{offset_s},Europe/Berlin,CEST",
            "",
            ",".join(["time", *columns]),
            *lines,
            "",
        ]
    )


def davis(mph, rain, speed_per_mph=1.609344, run_per_mile=1.609344, bar=1011.0, width=9):
    """Half-hourly records of whole miles an hour, in fixed columns or, with no `width`, between tabs."""
    rows = [row.split(",") for row in DAVIS_ROWS]
    for time, speed, amount in zip(times(999, 30), mph, rain, strict=False):
        mean, gust = (f"{value * speed_per_mph:.1f}" for value in (speed, speed + 3))
        wind = [mean, "NE", f"{speed * run_per_mile / 2:.2f}", gust, "N"]
        rest = [14.2, 14.2, 14.2, bar, f"{amount:.2f}", 0.0, "---", 23.5, 55, 1.1823, 700, 1, 100.0, 30]
        rows.append([f"{time:%d/%m/%y}", f"{time:%H:%M}", 41.0, 41.1, 40.9, 80, 10.8, *wind, *rest])
    if not width:
        return "\r\n".join("\t".join(map(str, row)) for row in rows)
    lines = ["".join(str(cell).strip().rjust(width) for cell in row) for row in rows]
    return "\r\n".join([*lines[:2], "-" * len(lines[1]), *lines[2:]])


def table(heading, rows, minutes=60, spelling="%Y-%m-%d %H:%M"):
    return "\n".join(
        [
            heading,
            *(f"{time:{spelling}},{row}" for time, row in zip(times(len(rows), minutes), rows, strict=True)),
        ]
    )


def made_up_weather(seed):
    """Return a file of one of the services, and the options to read it with."""
    chance = random.Random(seed)
    count = chance.choice([2, 9, 40])

    def some(*values):
        return [chance.choice(values) for _ in range(count)]

    def holed(text):
        lines = text.splitlines()
        return "\n".join(lines[:7] + [line for line in lines[7:] if chance.random() < 0.85])

    total, totals = 0.0, []
    for gain in some(0, 0, 0.2, 1, -1, 0, 0.4):
        totals.append(total := 0.0 if gain < 0 else round(total + gain, 1))
    sums = [{}, {}, {"RRR": "Осадков нет", "tR": "12"}, {"RRR": "2.0", "tR": "12"}, {"RRR": "Следы осадков"}]
    seen = [{}, {}, {}, {"WW": "Дождь."}, {"W1": "Гроза (грозы) с осадками или без них."}, {"W2": "Снег."}]
    files = [
        rp5([one | other for one, other in zip(some(*sums), some(*seen), strict=True)]),
        rp5(some({}, {}, {"WW": "Дождь"}, {"W'W'": "Дождь"}, {"WW": "?!"}), AIRPORT, 30),
        open_meteo(
            {
                "rain (mm)": some(0, 0.4, "NaN"),
                "snowfall (cm)": some(0, 0.7),
                "wind_speed_10m (kn)": some(3, 19),
            }
        ),
        davis(some(0, 2, 3, 11), some(0, 0, 0.2)),
        table('"TOA5"\nTIMESTAMP,WS_ms_Avg,Rain_Tot\nTS,m/s,mm\n,Avg,Tot', some("2,0", "6,0.2", "NAN,0"), 20),
        table(
            "Time,Wind(mph),Daily Rain(mm),Piezo Daily Rain(mm)", [f"3,{mm},{2 * mm}" for mm in totals], 40
        ),
        table("time,wind,rain total,notes", [f"3,{mm},x" for mm in totals], 40),
        table("time,wind,remark", some("1,-RA", "2,BR", "7,RERA", "3,"), 10),
        table(
            "Time,Wind(m/s),Daily Rain(mm),Yearly Rain(mm)",
            [f"3,{mm},{some(0, 300, '--')[0]}" for mm in totals],
            40,
        ),
        table("time,wind,rain,rain rate", [f"3,{mm},{some(0, 0, 1)[0]}" for mm in sorted(totals)], 40),
        table("time,wind,rain (tips)", [f"3,{tips}" for tips in sorted(some(0, 2, 3, 3))], 40),
        table("time,wind,Rain (24h)", [f"3,{mm}" for mm in totals], 40),
        table("time,rhum,prcp,wspd,coco", some("80,0,7,3", "80,1,30,7", "80,,,")),
        table("Time,Wind,Speed,Precip. Accum.", [f"N,{some('3 mph', '--')[0]},{mm} in" for mm in totals], 40),
    ]
    return holed(files[seed % len(files)]), chance.choice(
        [{}, {}, {"time_marks": "end"}, {"time_marks": "start"}]
    )
