"""Finds out, for `/healthz`, whether the databases take writes."""

from tishina_server.services import Services
from tishina_server.sites.server_health import try_writes

EVERY_S = 10
ON_EVERY_WORKER = True


def run(services: Services) -> None:
    """Make one small write to each."""
    try_writes(services)
