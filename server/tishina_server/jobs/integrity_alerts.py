"""Raises and ends the alerts about data that is in doubt."""

from tishina_server.alerts.episodes import reconcile
from tishina_server.alerts.integrity import integrity_findings
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

EVERY_S = 10


def run(services: Services) -> None:
    """Open and close episodes."""
    time_ms = now_ms()
    with services.sessions.begin() as db:
        reconcile(db, ["integrity"], [*integrity_findings(db, time_ms)], time_ms)
