"""Takes back the times that a clock left in the future, where they would stop work until then."""

from sqlalchemy import update

from tishina.series import MINUTE_MS
from tishina_server.alerts.delivery import LONGEST_PAUSE_MS
from tishina_server.registry.tables.alerts import AlertChannel, Delivery
from tishina_server.registry.tables.fleet import NodeState
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

EVERY_S = 60

_SKEW_MS = 5 * MINUTE_MS  # between workers' clocks
_MOST_AHEAD_MS = (
    (NodeState.heard_ms, 0),  # a dead node would never be called silent
    (NodeState.health_ms, 0),  # no later report would replace it
    (AlertChannel.next_try_ms, LONGEST_PAUSE_MS),
    (Delivery.queued_ms, 0),  # an all-clear would overtake its alert
)


def run(services: Services) -> None:
    """Set each such time to the present."""
    time_ms = now_ms()
    for column, ahead_ms in _MOST_AHEAD_MS:
        with services.sessions.begin() as db:
            late = update(column.class_).where(column > time_ms + ahead_ms + _SKEW_MS)
            db.execute(late.values({column: time_ms}))
