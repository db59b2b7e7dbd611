"""Ends the warnings of a restore, as nodes send what it lost."""

from tishina_server.backup.healing import heal
from tishina_server.services import Services

EVERY_S = 5
REST_FACTOR = 20  # a node that never heals is looked at for ever


def run(services: Services) -> None:
    """Look at each node that has not healed."""
    heal(services)
