"""How `tishina node` talks to the node that runs: lines of JSON on a socket in its data folder.

Only who may enter that folder can connect. Both ends are this program, so the format is not public.
"""

import logging
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

import msgspec

from tishina import wire
from tishina.errors import InputError
from tishina.text import Text
from tishina_edge.calibration import Request

_NAME = "control.sock"
_LONGEST_PATH = 100
_LONGEST_LINE = 1 << 16
_TIMEOUT_S = 30

_log = logging.getLogger(__name__)


class State(msgspec.Struct):
    """What a check needs to know. `link` is why there is no connection, and `answer` the server's last."""

    health: wire.Health
    connected: bool
    link: Text | None
    answer: wire.Ack | None
    battery_clock: bool
    latest: dict[str, dict[str, float]]
    flags: int
    fingerprint: str = ""


class Reply(msgspec.Struct, omit_defaults=True):
    """One line from the node: progress, or the end."""

    steady_s: float | None = None
    state: State | None = None
    check: wire.Calibration | None = None
    error: Text | None = None


Handler = Callable[[Request | None, Callable[[Reply], None]], Reply]


@contextmanager
def _address(data: Path) -> Iterator[str]:
    folder = os.open(data, os.O_RDONLY)
    try:
        short = len(os.fsencode(data / _NAME)) <= _LONGEST_PATH
        yield str(data / _NAME) if short else f"/proc/self/fd/{folder}/{_NAME}"
    finally:
        os.close(folder)


@contextmanager
def serving(data: Path, handle: Handler) -> Iterator[None]:
    """Answer one caller at a time for the length of the block. A request of None asks for the state."""
    stop = Event()
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            (data / _NAME).unlink(missing_ok=True)
            with _address(data) as address:
                listener.bind(address)
            (data / _NAME).chmod(0o600)
            listener.listen()
            listener.settimeout(1)
            Thread(target=_accept, args=(listener, handle, stop), name="control", daemon=True).start()
        except OSError as error:
            _log.warning("`tishina node` cannot reach this node: %s", error)
        try:
            yield
        finally:
            stop.set()
            with suppress(OSError):
                (data / _NAME).unlink()


def _accept(listener: socket.socket, handle: Handler, stop: Event) -> None:
    while not stop.is_set():
        try:
            with listener.accept()[0] as caller:
                _answer(caller, handle)
        except (OSError, msgspec.DecodeError):  # nobody called, or the caller hung up
            stop.wait(0.01)
        except Exception:
            _log.exception("a request from `tishina node` failed")


def _answer(caller: socket.socket, handle: Handler) -> None:
    def send(reply: Reply) -> None:
        caller.sendall(msgspec.json.encode(reply) + b"\n")

    caller.settimeout(_TIMEOUT_S)
    with caller.makefile("rb") as lines:
        request: Request | None = msgspec.json.decode(lines.readline(_LONGEST_LINE), type=Request | None)
    try:
        send(handle(request, send))
    except InputError as error:
        send(Reply(error=Text(error.to("en"), error.to("ru"))))


def reachable(data: Path) -> bool:
    """Say whether a node is running on this data folder."""
    try:
        with socket.socket(socket.AF_UNIX) as node, _address(data) as address:
            node.connect(address)
    except PermissionError:
        cause = Text(
            "belongs to another user; run this as the node's: sudo -u tishina tishina node …",
            "принадлежит другому пользователю; запустите так: sudo -u tishina tishina node …",
        )
        raise InputError(cause, source=data) from None
    except OSError:
        return False
    return True


def ask(data: Path, request: Request | None, progress: Callable[[float], None] = lambda _: None) -> Reply:
    """Return the running node's last reply to `request`, or raise its `InputError`."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as node, _address(data) as address:
        node.settimeout(_TIMEOUT_S)
        node.connect(address)
        node.sendall(msgspec.json.encode(request) + b"\n")
        with node.makefile("rb") as lines:
            for line in lines:
                reply = msgspec.json.decode(line, type=Reply)
                if reply.error:
                    raise InputError(reply.error)
                if reply.steady_s is None:
                    return reply
                progress(reply.steady_s)
    raise InputError(
        Text(
            "the node does not answer: it has stopped, or someone is calibrating it",
            "пост не отвечает: он остановлен или идёт калибровка",
        )
    )
