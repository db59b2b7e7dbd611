"""Knows on whose behalf the running request, command or job is changing the registry."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from msgspec.structs import replace

from tishina.compliance.history import Cause
from tishina.text import Text
from tishina_server.runtime.clock import now_ms

# A change that names no cause is never taken for ordinary data.
_UNNAMED = Cause(
    "person",
    "server",
    Text("A program on the server's computer made a change", "Изменение внесено программой на сервере"),
)


@dataclass
class Act:
    """A change under way, and the points whose time it has marked so far."""

    cause: Cause
    points: set[str] = field(default_factory=set)


_act: ContextVar[Act | None] = ContextVar("act", default=None)


@contextmanager
def acting(cause: Cause) -> Iterator[Act]:
    """Put down to `cause` all the time that the block marks. A cause with no time gets the present."""
    act = Act(replace(cause, at_ms=cause.at_ms or now_ms()))
    outer = _act.get()
    _act.set(act)
    try:
        yield act
    finally:
        _act.set(outer)


def current_act() -> Act:
    """Return the change under way."""
    return _act.get() or Act(replace(_UNNAMED, at_ms=now_ms()))
