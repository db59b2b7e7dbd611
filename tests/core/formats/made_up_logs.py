"""Simulated logs with every trait that makes one row's reading depend on distant rows."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
# Before a midnight, before the hour that clocks repeat, inside it, and before the one that they skip.
STARTS = ["2026-02-01T22:50", "2026-01-15T22:58", "2026-10-24T23:40", "2026-10-25T00:30", "2026-03-29T00:30"]
NOISE = ["", "", "# a remark", "Total;;50", "Total;50;50", "# over whole log period"]
NOISE += ["2026-01-1?;;", "time;LCeq;LAeq"]


def made_up(seed):
    """Return a kind, the bytes of one to three files, and options."""
    chance = random.Random(seed)
    kind = chance.choice(["noise"] * 3 + ["weather"] * 2 + ["vibration"])
    start = datetime.fromisoformat(chance.choice(STARTS)).replace(tzinfo=UTC)
    options = {"first_date": date(2026, 1, 15), "drop_flat": chance.random() < 0.5}
    options["time_marks"] = chance.choice([None, None, "end"])
    count = chance.choice([1, 1, 1, 2, 3])
    return kind, [_file(chance, kind, start, bands=number == 1) for number in range(count)], options


def _times(chance, start):
    times = [start + timedelta(seconds=chance.choice([0, 0, 17, 600]))]
    for _ in range(chance.randint(1, 4)):
        step, jitter = chance.choice([1, 1, 10, 60, 60, 300, 3600, 14400]), chance.choice([0, 0, 0.1, 0.9])
        for _ in range(chance.choice([0, 1, 3, 4, 5, 12, 45])):
            times.append(times[-1] + timedelta(seconds=round(step * (1 + jitter * chance.random()))))
        times[-1] += timedelta(seconds=chance.choice([0, 0, 0, 900, 86400]))
    if chance.random() < 0.02:
        times[chance.choice([0, -1])] = start.replace(year=chance.choice([1999, 2050, 2030, 2023]))
    if chance.random() < 0.05:
        times[len(times) // 2] += timedelta(days=chance.choice([3, -40, 3000]))
    return [time.astimezone(BERLIN if chance.random() < 0.999 else UTC) for time in times]


def _time_cells(chance, times):
    def spelt(form, seconds=0):
        return [f"{time + timedelta(seconds=seconds):{form}}" for time in times]

    lengths = [chance.choice(["0", "5", "60", ""]) for _ in times]
    once = [day if n == 0 or chance.random() < 0.1 else "" for n, day in enumerate(spelt("%d.%m.%Y"))]
    return chance.choice(
        [
            *({"time": spelt(form)} for form in ("%F %T", "%F %T", "%FT%T%z", "%F %H:%M", "%T")),
            *({"time": spelt(form)} for form in ("%d/%m/%Y %T", "%m/%d/%Y %T")),
            {"date": spelt("%F"), "time": spelt("%T")},
            {"date": once, "time": spelt("%T")},
            {"date": once, "time": spelt("%T"), "end": spelt("%T", 30)},
            {"end": spelt("%F %T")},
            {"time": spelt("%F %T"), chance.choice(["duration, s", "duration"]): lengths},
            {"time": spelt("%F %T"), "duration": [chance.choice(["1 min", "0:00:05", "?!x"]) for _ in times]},
            {"time": spelt("%F %T"), "duration, s": [str((t - times[0]).seconds) for t in times]},
            {"time": spelt("%F %T"), "utc_offset_h": [chance.choice(["1", "1", ""]) for _ in times]},
        ]
    )


def _value_cells(chance, kind, count, bands):
    def walk(*values, stay):
        cells = [chance.choice(values)]
        while len(cells) < count:
            cells.append(cells[-1] if chance.random() < stay else chance.choice(values))
        return cells

    def rare(cells, *others):
        return [chance.choice(others) if chance.random() < 0.02 else cell for cell in cells]

    if kind == "vibration":
        return {
            "x_Wm": rare(walk(*chance.choice([["0.01"], ["0,01"], ["1"]]), "2", stay=0), "1,234", "1.234")
        }
    if kind == "weather":
        total, totals = chance.choice([0, 115]), []
        for _ in range(count):
            total = 0 if chance.random() < 0.02 else total + chance.choice([0, 0, 0.5])
            totals.append(str(total if chance.random() < 0.8 else chance.choice([49, 300, 299, 298, ""])))
        winds = chance.choice(
            [["2", "calm", "99"], ["9", "12", "3"], [f"{n * 1.852:.1f}" for n in range(12)]]
        )
        return {
            "wind": walk(*winds, stay=0.2),
            chance.choice(["rain", "rain total"]): chance.choice([totals, walk("0", "0.2", "30", stay=0.8)]),
            "pressure": walk("750", "1000", "", stay=0.7),
            "temperature": rare(walk("10", "", stay=0.5), "70"),
        }
    thirds = {f"1/3 LAeq {hz}": rare(walk("20.5", "31", stay=0), "") for hz in (50, 63, 80)}
    if bands and chance.random() < 0.5:
        return thirds
    levels = {
        chance.choice(["LAeq", "LAeq_dt"]): rare(
            walk("40", "45.5", "0", stay=chance.choice([0, 0.97])), "-99", "Err", "OVER"
        ),
        "LASmax": walk("50", "30", stay=0.98),
        "LASmin": walk("35", stay=0),
        "LCeq": rare([""] * count, "60"),
    }
    return levels | chance.choice([{}, thirds, {"Record Type": rare([""] * count, "Stop")}])


def _file(chance, kind, start, *, bands):
    times = _times(chance, start)
    columns = _time_cells(chance, times) | _value_cells(chance, kind, len(times), bands)
    quote = chance.choice(["", "", "", '"'])
    lines = [";".join(f"{quote}{cell}{quote}" for cell in row) for row in zip(*columns.values(), strict=True)]
    if chance.random() < 0.2:
        lines += chance.choices(lines, k=3)
    chance.choice([len, len, len, list.reverse, chance.shuffle])(lines)
    for _ in range(chance.choice([0, 0, 2, 6])):
        lines.insert(chance.randint(0, len(lines)), chance.choice(NOISE))
    if chance.random() < 0.05:
        lines.insert(
            chance.randint(0, len(lines)), chance.choice([lines[0][:-1] + "x", '"a\nb";', '"', ";50;50"])
        )
    title = chance.choice(["", "", "XL2 Log\n", "Журнал измерений шума\n\n"])
    text = title + "\n".join([";".join(columns), *lines]) + chance.choice(["", "\n", "\nКонец\n", "\0\0\x1a"])
    text = text.replace("\n", chance.choice(["\n", "\n", "\r\n", "\r"]))
    return text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "cp1251", "utf-16"]))
