"""Looks for trouble in the noise and at the nodes."""

import time

from tishina.series import SECOND_MS
from tishina_server.alerts.changes import change_findings
from tishina_server.alerts.episodes import Kind, reconcile
from tishina_server.alerts.nodes import node_findings
from tishina_server.alerts.noise import noise_findings
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services

EVERY_S = 20

_KINDS: tuple[Kind, ...] = ("excess", "allowance", "silent", "microphone", "node", "drift", "changed")
_STARTED_S = time.monotonic()  # the clock may have been wrong then


def run(services: Services) -> None:
    """Open and close episodes."""
    time_ms, running_ms = now_ms(), round((time.monotonic() - _STARTED_S) * SECOND_MS)
    check(services, time_ms, listening_since_ms=time_ms - running_ms)


def check(services: Services, time_ms: int, *, listening_since_ms: int) -> None:
    """Open and close episodes as things stand at `time_ms`."""
    with services.sessions() as db:
        findings = [
            *noise_findings(db, time_ms),
            *change_findings(db),
            *node_findings(db, time_ms, listening_since_ms=listening_since_ms),
        ]
    with services.sessions.begin() as db:
        reconcile(db, _KINDS, findings, time_ms)
