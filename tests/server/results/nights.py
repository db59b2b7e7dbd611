"""Simulated nights, and how the tests of the history read them."""

import math
import sqlite3
from contextlib import closing

import numpy as np

from tests.server.declaring import ok
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span
from tishina.times import from_ms

NIGHT_MS = 1_768_507_200_000  # 15 January 2026, 23:00 in Moscow
NIGHT = Span(NIGHT_MS, NIGHT_MS + 8 * HOUR_MS)
CALM = {"wind_speed": 0, "raining": 0}


def at(hours):
    return from_ms(NIGHT_MS + round(hours * HOUR_MS)).isoformat()


def mean_db(*parts):
    """The energy mean of (level, hours) pairs."""
    return 10 * math.log10(sum(h * 10 ** (db / 10) for db, h in parts) / sum(h for _, h in parts))


def rows(*parts, start_ms=NIGHT_MS, **columns):
    levels = np.concatenate([np.full(round(hours * 6), float(db)) for db, hours in parts])
    more = {name: np.full(len(levels), value) for name, value in columns.items()}
    return Series.regular(start_ms, {"LAeq": levels, **more}, step_ms=10 * MINUTE_MS)


def csv(series, **names):
    lines = zip(series.start_ms, *(series.columns[name] for name in names.values()), strict=True)
    return "\n".join(
        [",".join(["time", *names]), *(",".join([from_ms(t).isoformat(), *map(str, v)]) for t, *v in lines)]
    )


def night(api, day=15, **params):
    """The night as it is listed. Its own page must say the same."""
    dates = {"first": f"2026-01-{day}", "last": f"2026-01-{day}"}
    (listed,) = [
        p
        for p in ok(api.get("/points/fence/verdicts", params=dates | params))["periods"]
        if p["period"] == "night"
    ]
    page = ok(api.get(f"/points/fence/verdicts/2026-01-{day}/night", params=params))
    assert {**page, "percentiles": None} == listed
    return listed


def notice(period, code):
    (found,) = [one for one in period["notices"] if one["code"] == code]
    return found


LOUD_DB = mean_db((55, 2), (40, 6))


def edit(services, statement):
    with closing(sqlite3.connect(f"{services.config.data}/registry.sqlite")) as db, db:
        assert db.execute(statement).rowcount
