"""Goes round all nodes and days, and holds what is stored to what was signed."""

import logging
import time
from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from sqlalchemy.exc import OperationalError

from tishina_server.chains import rounds
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.runtime.metrics import Metrics
from tishina_server.services import Services
from tishina_server.store import StoreError

EVERY_S = 2
SHARE = 0.05  # of the time, in the long run
_SAVED_UP_S = 20  # it starts with this much in hand, so a small server is gone round at once
_LONGEST_RUN_S = 2
_GIVE_WAY_S = 10

_log = logging.getLogger(__name__)


class _Allowance:
    """The time that the check may still take. It grows by `SHARE` of the time that passes."""

    def __init__(self) -> None:
        self.started_ms = now_ms()
        self._left_s, self._at = float(_SAVED_UP_S), time.monotonic()

    def left_s(self, spent_s: float = 0) -> float:
        before, self._at = self._at, time.monotonic()
        self._left_s = min(self._left_s + (self._at - before) * SHARE, _SAVED_UP_S) - spent_s
        return self._left_s


_allowances: WeakKeyDictionary[Metrics, _Allowance] = WeakKeyDictionary()  # one for each running server


def run(services: Services) -> None:
    """Check the findings that may have healed, and then go on round for a little."""
    allowance = _allowances.setdefault(services.metrics, _Allowance())
    began = time.monotonic()
    until = began + min(allowance.left_s(), _LONGEST_RUN_S)
    pause = partial(services.metrics.keeping_up.wait, _GIVE_WAY_S)

    def may_go_on() -> bool:
        return time.monotonic() < until and services.metrics.keeping_up.is_set()

    try:
        while rounds.check_due(services, pause) and may_go_on():
            pass
        rounds.add_new_nodes(services)
        while may_go_on() and go_on(services, allowance.started_ms, pause):
            pass
    finally:
        allowance.left_s(time.monotonic() - began)


def go_on(services: Services, started_ms: int, pause: Callable[[], object] = lambda: None) -> bool:
    """Make the next few visits. Return False if none is due."""
    visits = rounds.next_visits(services, started_ms)
    for place in visits:
        try:
            rounds.visit(services, place, pause)
        except (StoreError, OperationalError):
            raise
        except Exception as error:
            log_throttled(_log, f"check/{place.node_id}", "%r could not be checked: %.500r", place, error)
    return bool(visits)
