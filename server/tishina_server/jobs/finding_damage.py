"""Reads the embedded databases through, for `/healthz`."""

from tishina_server.services import Services
from tishina_server.sites.server_health import read_everything

EVERY_S = 5
ON_EVERY_WORKER = True
REST_FACTOR = 100


def run(services: Services) -> None:
    """Read both."""
    read_everything(services)
