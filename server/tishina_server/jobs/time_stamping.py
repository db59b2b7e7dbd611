"""Gets time stamps for seals, apart from making them, so that a slow service holds up no seal."""

from tishina_server.runtime.clock import now_ms
from tishina_server.seals.stamping import stamp_seals
from tishina_server.services import Services

EVERY_S = 20


def run(services: Services) -> None:
    """Ask for the stamps that are lacking."""
    stamp_seals(services, now_ms())
