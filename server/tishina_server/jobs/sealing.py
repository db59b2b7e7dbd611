"""Makes the seals that are due, and queues their messages."""

from tishina_server.alerts.seals import announce_seals
from tishina_server.runtime.clock import now_ms
from tishina_server.seals.making import make_due_seals
from tishina_server.services import Services

EVERY_S = 20


def run(services: Services) -> None:
    """Seal each site whose night has ended."""
    check(services, now_ms())


def check(services: Services, time_ms: int) -> None:
    """Do so as things stand at `time_ms`."""
    make_due_seals(services, time_ms)
    with services.sessions.begin() as db:
        announce_seals(db, time_ms)
