"""When a site's seal is due: soon after each night has ended there."""

from datetime import date, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.periods import periods_of
from tishina.series import HOUR_MS, MINUTE_MS
from tishina.times import from_ms, time_zone
from tishina_server.registry.tables.places import Point
from tishina_server.seals.register import latest_rows
from tishina_server.sites.rulesets import resolve_rules

AFTER_NIGHT_MS = 10 * MINUTE_MS  # for the night's last seconds to arrive
OVERDUE_AFTER_MS = HOUR_MS
_CLOCKS_DIFFER_MS = 10 * MINUTE_MS  # between workers


def due_since_ms(db: Session, site_id: str, now_ms: int) -> int | None:
    """Return the time since which a seal has been owed; None if none is, or the site has no points."""
    made_ms = next((row.made_ms for row in latest_rows(db, site_id, 1)), None)
    # A seal from the future was made by a wrong clock, and says nothing of when the next is due.
    if made_ms is None or made_ms > now_ms + _CLOCKS_DIFFER_MS:
        return now_ms if _clocks(db, site_id) else None
    due_ms = []
    for timezone, rules in _clocks(db, site_id):
        tz, rule_set = time_zone(timezone), resolve_rules(db, site_id, rules)
        days = (from_ms(made_ms, tz).date() + timedelta(shift) for shift in (-2, -1, 0, 1))
        ends_ms = (periods_of(day, tz, rule_set)[1].span.end_ms + AFTER_NIGHT_MS for day in days)
        due_ms.append(next(end_ms for end_ms in ends_ms if end_ms > made_ms))
    return min((time_ms for time_ms in due_ms if time_ms <= now_ms), default=None)


def overdue_since_ms(db: Session, site_id: str, now_ms: int) -> int | None:
    """Return when a seal was due that should have been made by now."""
    due_ms = due_since_ms(db, site_id, now_ms)
    return due_ms if due_ms is not None and now_ms - due_ms >= OVERDUE_AFTER_MS else None


def site_date(db: Session, site_id: str, time_ms: int) -> date:
    """Return the date at a site; the latest, if its points lie in several time zones."""
    zones = [time_zone(timezone) for timezone, _ in _clocks(db, site_id)]
    return max((from_ms(time_ms, tz).date() for tz in zones), default=from_ms(time_ms).date())


def _clocks(db: Session, site_id: str) -> list[tuple[str, str]]:
    query = select(Point.timezone, Point.rules).filter_by(site_id=site_id).distinct()
    return [(timezone, rules) for timezone, rules in db.execute(query)]
