"""How long a protocol takes for a night and for a half-year, on simulated minutes: protocols.py [FOLDER].

The PDFs are written to FOLDER, if one is given. Times are CPU seconds, and the ratio is the target.
Issuing first checks the data, which is timed apart: its cost follows the rows, so it is also given for a
day of signed seconds.
"""

import sys
import time
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from tishina import wire
from tishina.bands import OCTAVES
from tishina.compliance.periods import dates_span
from tishina.protocol.content import Particulars
from tishina.quantities import octave
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Series
from tishina.signing.chain import Signer
from tishina.times import time_zone
from tishina_server.ingest.storing import Message, ingest
from tishina_server.protocols import drafting, register, reports
from tishina_server.protocols.gathering import Scope
from tishina_server.registry.stale import mark_node
from tishina_server.results.rebuild import refresh
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import places

FIRST, LAST, ZONE = date(2026, 1, 1), date(2026, 6, 30), "Europe/Moscow"
POINTS = ("north", "east")
MOST_TIMES_A_NIGHT = 4


def fill(services: Services) -> None:
    """Give each point a half-year of minutes, with windy days and loud nights."""
    span, random = dates_span(FIRST, LAST, time_zone(ZONE)), np.random.default_rng(1)
    time_ms = np.arange(*span, MINUTE_MS) - span.start_ms
    day, by_day = time_ms // DAY_MS, (time_ms % DAY_MS // HOUR_MS - 7) % 24 < 16
    with services.sessions.begin() as db:
        places.add_site(db, "plant", "Simulated plant", simulated=True)
    for n, point in enumerate(POINTS):
        level = 40 + 9 * by_day + random.normal(n, 2, day.max() + 1)[day] + random.normal(0, 1.5, len(day))
        columns = {octave(band): level + 15 - 4 * k for k, band in enumerate(OCTAVES)}
        wind = random.gamma(4, 0.55, day.max() + 1)[day] + random.random(len(day)) * 2
        columns |= {"LAeq": level, "LASmax": level + 6, "wind_speed": wind, "raining": wind * 0}
        with services.sessions.begin() as db:
            where: dict[str, Any] = {"latitude": 55.42 + n / 300, "longitude": 37.95 + n / 100}
            places.add_point(
                db, "plant", point, point, timezone=ZONE, terms={"area": "szz-boundary"}, **where
            )
            places.add_node(db, "plant", point)
            places.deploy(db, point, point, 0)
        services.store.add_seconds(point, "noise", Series.regular(span.start_ms, columns, step_ms=MINUTE_MS))
        with services.sessions.begin() as db:
            mark_node(db, point, span)
        refresh(services, point)


def add_signed_day(services: Services) -> None:
    """Give one more point a day and a night of seconds with octaves, in signed messages of half a minute."""
    with services.sessions.begin() as db:
        places.add_point(db, "plant", "signed", "signed", timezone=ZONE, terms={"area": "szz-boundary"})
        places.new_password(places.add_node(db, "plant", "signed"))
        places.deploy(db, "signed", "signed", 0)
    level = np.random.default_rng(2).normal(42, 2, DAY_MS // SECOND_MS).round(1)
    columns = {octave(band): level + 15 - 4 * k for k, band in enumerate(OCTAVES)}
    start_ms = dates_span(FIRST, FIRST, time_zone(ZONE)).start_ms + 7 * HOUR_MS
    rows, signer = Series.regular(start_ms, columns | {"LAeq": level, "LASmax": level + 6}), Signer("signed")
    batches = (wire.Measured("noise", rows.take(slice(n, n + 30))) for n in range(0, len(rows), 30))
    messages = [Message("signed", signer.message(wire.Received([batch]))) for batch in batches]
    for first in range(0, len(messages), 120):
        acks = ingest(services, messages[first : first + 120])
        assert all(ack and ack.status == "stored" for ack in acks)
    refresh(services, "signed")


def check(services: Services, points: Sequence[str], scope: Scope) -> bytes:
    """Check the data as issuing does. There is no document."""
    drafting.check_data(services, "plant", points, scope)
    return b""


def timed(name: str, make: Callable[[], bytes]) -> float:
    """Print and return the time that a document takes."""
    started = time.process_time()
    data = make()
    took_s = time.process_time() - started
    print(f"{name:22} {took_s:5.2f} s", f"{len(data) >> 10:5} kB" if data else "")
    if data and sys.argv[1:]:
        Path(sys.argv[1], f"{name}.pdf").write_bytes(data)
    return took_s


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Services.open(ServerConfig(data=folder)) as services:
        fill(services)

        def protocol(scope: Scope) -> Callable[[], bytes]:
            return lambda: register.rendered(
                drafting.draft(services, "plant", POINTS, scope, Particulars()), "ru"
            )

        night = protocol(Scope(FIRST, FIRST, ["night"]))
        night()  # loads the libraries
        night_s = timed("night", night)
        timed("week", protocol(Scope(FIRST, date(2026, 1, 7))))
        ratio = timed("half-year", protocol(Scope(FIRST, LAST))) / night_s
        timed("month", lambda: reports.monthly_summary(services, "plant", 2026, 3, (), "en"))
        timed("year", lambda: reports.yearly_report(services, "plant", 2026, "ru"))
        for name, scope in (("night", Scope(FIRST, FIRST, ["night"])), ("half-year", Scope(FIRST, LAST))):
            timed(f"check {name}", partial(check, services, POINTS, scope))
        add_signed_day(services)
        timed("check a day of seconds", partial(check, services, ["signed"], Scope(FIRST, FIRST)))
        print(f"A half-year takes {ratio:.1f} times a night; the target is {MOST_TIMES_A_NIGHT} or less.")
