"""Judges a point's period from its minute roll-up, with all that the server has noticed about it."""

from dataclasses import replace

import msgspec
import numpy as np

from tishina.compliance.decision import Outcome
from tishina.compliance.judge import judge
from tishina.compliance.other_levels import with_notices
from tishina.compliance.periods import Period
from tishina.compliance.readings import JUDGED_COLUMNS
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import judge_vibration
from tishina.quantities import QUANTITIES
from tishina.series import MINUTE_MS, Series, Span
from tishina_server.registry.tables.derived import StoredVerdict
from tishina_server.results.backdated import WEATHER_LOG
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.uncounted import FROM_SECONDS, uncounted_notices
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.store import Store

JUDGED_SECONDS = JUDGED_COLUMNS & QUANTITIES["noise"].keys()
_CLOCKS_MAY_DIFFER_MS = MINUTE_MS


def stored_minutes(store: Store, point: PointSetup, period: Period) -> Series:
    """Return as much of a period's minute roll-up as a verdict reads, stale or not."""
    return store.rollup(point.id, "noise", MINUTE_MS, period.span, JUDGED_COLUMNS)


def period_setup(
    services: Services, point: PointSetup, period: Period, minutes: Series | None = None
) -> PointSetup:
    """Return all that `judge` is given for a period besides its `minutes`, by default the stored ones."""
    if minutes is None:
        minutes = stored_minutes(services.store, point, period)
    setup = as_of_now(point, period).during(period.span)
    origins = [
        msgspec.structs.replace(origin, span=shared)
        for origin in setup.circumstances.origins
        if (shared := origin.span.overlap(period.span)) and len(minutes.within(shared))
    ]
    by_weather = any(np.nansum(minutes.column(name)) for name in ("rain_s", "wind_s", "windscreen_s"))
    notices = [one for one in setup.circumstances.notices if by_weather or one.code != WEATHER_LOG]
    if frozen := _frozen_verdict(services, point, period):
        origins = [
            *frozen.origins,
            *(o for o in origins if not any(o.span.overlap(f.span) for f in frozen.origins)),
        ]
        notices += [one for one in frozen.notices if one.code in FROM_SECONDS and one not in notices]
    circumstances = msgspec.structs.replace(
        setup.circumstances, origins=tuple(origins), notices=tuple(notices)
    )
    setup = replace(setup, circumstances=circumstances)
    return (
        setup
        if frozen
        else with_notices(setup, *uncounted_notices(services, setup, period, setup.past(minutes)))
    )


def as_of_now(point: PointSetup, period: Period) -> PointSetup:
    """Return the terms of a period, under which time that has not come is not judged."""
    until_ms = Span(0, now_ms() + _CLOCKS_MAY_DIFFER_MS).widened(MINUTE_MS).end_ms
    return replace(point.on(period.date), until_ms=until_ms)


def readable(document: str) -> Verdict | None:
    """Return a stored verdict; None if it has been damaged."""
    try:
        return msgspec.json.decode(document, type=Verdict)
    except msgspec.DecodeError:
        return None


def judged(services: Services, point: PointSetup, period: Period, minutes: Series) -> Verdict:
    """Return a period's verdict, as yet without its history."""
    return judge(minutes, period, period_setup(services, point, period, minutes))


def vibration_outcome(store: Store, point: PointSetup, period: Period) -> Outcome | None:
    """Return a period's verdict on vibration; None if the point has no such limits or data."""
    setup = as_of_now(point, period)
    minutes = store.rollup(point.id, "vibration", MINUTE_MS, period.span) if setup.area.dwelling else None
    return judge_vibration(minutes, period, setup).verdict if minutes else None


def empty_verdict(point: PointSetup, period: Period) -> Verdict:
    """Return the verdict of a period that has none stored."""
    setup = point.on(period.date)
    notices = tuple(one for one in setup.circumstances.notices if one.code not in (WEATHER_LOG, "backdated"))
    circumstances = msgspec.structs.replace(setup.circumstances, origins=(), notices=notices)
    return judge(Series.empty(), period, replace(setup, circumstances=circumstances))


def summary(verdict: Verdict) -> str:
    """Return a verdict's line of the calendar as JSON, ready to be sent without being read again."""
    return msgspec.json.encode(verdict.summary_json()).decode()


def _frozen_verdict(services: Services, point: PointSetup, period: Period) -> Verdict | None:
    """Once retention has frozen a period, only its stored verdict tells what its seconds showed."""
    if period.span.end_ms > point.frozen_ms:
        return None
    with services.sessions() as db:
        stored = db.get(StoredVerdict, (point.id, period.date, period.name))
    return readable(stored.document) if stored else None
