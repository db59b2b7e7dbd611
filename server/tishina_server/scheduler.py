"""Runs the modules of `jobs`, each in a thread of its own."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from threading import Event, Thread
from types import ModuleType

from sqlalchemy.exc import OperationalError

from tishina_server import jobs
from tishina_server.runtime.discovery import modules_of
from tishina_server.runtime.log_throttle import log_throttled
from tishina_server.services import Services
from tishina_server.store import StoreError

_FIRST_RUN_WITHIN_S = 60
_STOP_WITHIN_S = 3

_log = logging.getLogger(__name__)


@contextmanager
def running_jobs(services: Services) -> Iterator[None]:
    """Repeat every job for the length of the block. One still at work is abandoned, as in a crash."""
    stop = Event()
    threads = [
        Thread(target=_repeat, args=(job, services, stop), name=job.__name__, daemon=True)
        for job in modules_of(jobs)
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + _STOP_WITHIN_S
        for thread in threads:
            thread.join(max(deadline - time.monotonic(), 0))


def run_job(job: ModuleType, services: Services) -> bool:
    """Run a job once. Return False if another worker is running it."""
    shared = getattr(job, "ON_EVERY_WORKER", False)
    with nullcontext(True) if shared else services.locks.held(job.__name__, wait=False) as ours:
        if ours:
            job.run(services)
        return ours


def _repeat(job: ModuleType, services: Services, stop: Event) -> None:
    name = job.__name__.rpartition(".")[2]
    pause_s = min(job.EVERY_S, _FIRST_RUN_WITHIN_S)
    while not stop.wait(pause_s):
        began, outcome = time.monotonic(), "failed"
        try:
            outcome = "done" if run_job(job, services) else "skipped"
        except Exception as error:
            if stop.is_set():
                return
            if isinstance(error, StoreError | OperationalError | OSError):
                log_throttled(_log, name, "job %s failed and will be tried again: %.500r", name, error)
            else:
                _log.exception("job %s failed and will be tried again", name)
        took_s = time.monotonic() - began
        services.metrics.job_runs.labels(name, outcome).inc()
        services.metrics.job_time.labels(name).inc(took_s)
        # Resting as long as it worked leaves room for ingest, and a larger batch costs little more.
        pause_s = max(job.EVERY_S, min(took_s, _FIRST_RUN_WITHIN_S), took_s * getattr(job, "REST_FACTOR", 0))
