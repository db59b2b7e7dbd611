"""Looks for edits to stored verdicts, roll-ups, the history and the audit log."""

from tishina_server.results.rounds import take_turn
from tishina_server.services import Services

EVERY_S = 5


def run(services: Services) -> None:
    """Go on with both rounds: a quick one from the roll-ups, and a slow one from the seconds."""
    take_turn(services, from_seconds=False)
    take_turn(services, from_seconds=True)
