"""A simulated log with unknown headings: Windows-1251, semicolons, titles, and times that end rows."""

import math
from datetime import datetime, timedelta

HEADINGS = ("№", "Момент", "Канал 1", "Канал 2", "Батарея")
# From 23:00, a row a minute: seven hours at 40 dBA with maxima of 44, and from 02:00 one at 60 with 66.
NIGHT_LAEQ_DB = 10 * math.log10((7e4 + 1e6) / 8)


def unknown_log(order=(0, 1, 2, 3, 4), headings=HEADINGS):
    """Return the file, with its columns in this `order`."""
    rows = [headings]
    for minute in range(480):
        end = datetime.fromisoformat("2026-01-15T23:01") + timedelta(minutes=minute)
        levels = ("60,0", "66,0") if 180 <= minute < 240 else ("40,0", "44,0")
        rows.append((str(minute + 1), f"{end:%d.%m.%Y %H:%M:%S}", *levels, "4,9"))
    titles = ["Анализатор шума;зав. № 120345", "Запись от 15.01.2026", ""]
    return "\r\n".join([*titles, *(";".join(row[i] for i in order) for row in rows)]).encode("cp1251")
