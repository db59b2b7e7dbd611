"""A point at a glance: its level now, the last day and night, and the allowance for the rest of this one."""

from datetime import date

import numpy as np
from typing_extensions import TypedDict

from tishina.compliance.allowance import AllowanceJson
from tishina.compliance.verdict_json import VerdictSummaryJson
from tishina.gating import LEFT_OUT
from tishina.json_types import IsoTime
from tishina.phrases import shown_db
from tishina.rollup import roll_up, total
from tishina.series import DAY_MS, MINUTE_MS, SECOND_MS, Span
from tishina.times import from_ms
from tishina_server.results import verdicts
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import current
from tishina_server.services import Services
from tishina_server.sites.fleet import SILENT_AFTER_MS

_LIVE_MS = 10 * SECOND_MS


class LiveLevelJson(TypedDict):
    """The level of the latest seconds, and the main reason if some of them are left out."""

    time: IsoTime
    LAeq: float | None
    left_out: str | None


class PointOverviewJson(TypedDict):
    """`live` is null while the point is silent. `last_date` is the latest that has a verdict."""

    id: str
    live: LiveLevelJson | None
    last_day: VerdictSummaryJson
    last_night: VerdictSummaryJson
    last_date: date | None
    allowance: AllowanceJson


def at_a_glance(services: Services, point: PointSetup, now_ms: int) -> PointOverviewJson:
    """Return a point's entry in its site's overview."""
    ended = point.periods_in(Span(now_ms - 3 * DAY_MS, now_ms + 1))[-3:-1]
    last = {period.name: verdicts.verdict_on(services, point, period).summary_json() for period in ended}
    dates = current(services, point.id).dates()
    return {
        "id": point.id,
        "live": _live(services, point, now_ms),
        "last_day": last["day"],
        "last_night": last["night"],
        "last_date": dates[1] if dates else None,
        "allowance": verdicts.allowance_at(services, point, now_ms).to_json(point.tz),
    }


def _live(services: Services, point: PointSetup, now_ms: int) -> LiveLevelJson | None:
    """Return the level of the latest seconds, left out or not; None if the point has fallen silent."""
    recent = Span(now_ms - SILENT_AFTER_MS, now_ms + MINUTE_MS)
    rows = gated_seconds(services.store, point, "noise", recent, ("LAeq",)).within(recent)
    if not len(rows):
        return None
    end_ms = rows.span.end_ms
    latest = total(roll_up(rows.within(Span(end_ms - _LIVE_MS, end_ms)), "noise", MINUTE_MS), "noise")
    left_out_s = [latest[f"{reason}_s"] for reason in LEFT_OUT]
    return {
        "time": from_ms(end_ms, point.tz).isoformat(),
        "LAeq": shown_db(latest["LAeq_all"]),
        "left_out": list(LEFT_OUT)[int(np.argmax(left_out_s))] if any(left_out_s) else None,
    }
