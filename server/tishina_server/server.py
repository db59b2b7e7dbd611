"""Starts and stops the server's parts in order."""

import errno
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from threading import Thread

import uvicorn

from tishina.errors import InputError
from tishina.text import Text
from tishina_server.access.admin_token import admin_token
from tishina_server.api.app import create_app
from tishina_server.ingest.broker.embedded import embedded_broker
from tishina_server.ingest.broker.outside import outside_broker
from tishina_server.ingest.queue import IngestQueue
from tishina_server.jobs import future_times, mosquitto_passwords
from tishina_server.results.horizon import repair_horizon
from tishina_server.runtime.addresses import location, server_tls
from tishina_server.runtime.config import ServerConfig
from tishina_server.scheduler import run_job, running_jobs
from tishina_server.services import Services, plain_failures
from tishina_server.sites.trusted_time import confirm_clock, follow_clock

_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Running:
    """A server that is up. `broker_url` is where nodes reach the embedded broker, if that runs."""

    services: Services
    url: str
    token: str
    broker_url: str | None


@contextmanager
def running_server(config: ServerConfig, *, today: date | None = None) -> Iterator[Running]:
    """Run broker, ingest, background work and HTTP in threads for the length of the block.

    `today` is the date as a person has confirmed it, for retention to go on after a leap of the clock.
    """
    tls = server_tls(config.tls_cert, config.tls_key) if config.tls_cert else None
    secure = "s" if tls else ""
    with ExitStack() as stack:
        http = stack.enter_context(_listen(config.host, config.port, "--port"))
        mqtt = None
        if not config.broker:
            mqtt = stack.enter_context(_listen(config.mqtt_host, config.mqtt_port, "--mqtt-port"))
        services = stack.enter_context(Services.open(config))
        with plain_failures(), services.locks.held("start"):
            if today:
                confirm_clock(services, today)
            follow_clock(services)  # first, since it may have only the registry's latest times to go by
            repair_horizon(services)
            run_job(future_times, services)
            token = admin_token(services)
            run_job(mosquitto_passwords, services)
        queue = IngestQueue(services)
        link = embedded_broker(services, queue, mqtt, tls) if mqtt else outside_broker(services, queue)
        stack.enter_context(queue.running(stack.enter_context(link)))
        stack.enter_context(running_jobs(services))
        stack.enter_context(_serving(services, http))
        broker_url = _url(f"mqtt{secure}", mqtt) if mqtt else None
        yield Running(services, _url(f"http{secure}", http), token, broker_url)


def _listen(host: str, port: int, option: str) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            cause = Text(
                f"the port is in use; stop what uses it, or choose another with {option}",
                f"порт занят; остановите занявшую его программу или задайте другой через {option}",
            )
        else:
            cause = Text(f"cannot listen there: {error}", f"не удаётся открыть порт: {error}")
        raise InputError(cause, source=location(host, port)) from None
    # asyncio turns Nagle's algorithm off only on sockets that it made, and each answer would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(scheme: str, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"{scheme}://{location(_LOOPBACK_OF.get(host, host), port)}"


@contextmanager
def _serving(services: Services, listener: socket.socket) -> Iterator[None]:
    server = uvicorn.Server(
        uvicorn.Config(
            create_app(services),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=5,
            ssl_certfile=services.config.tls_cert,
            ssl_keyfile=services.config.tls_key,
        )
    )
    thread = Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(10)
