"""What one server process counts about its own work."""

from threading import Event

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    """Prometheus metrics. `broker_up` is None in a process that takes no messages.

    `keeping_up` is clear while messages queue up, and work that can wait gives way to them.
    """

    def __init__(self) -> None:
        self.broker_up: bool | None = None
        self.keeping_up = Event()
        self.keeping_up.set()
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.messages = Counter(
            "tishina_messages", "Nodes' messages, by outcome", ["outcome"], registry=registry
        )
        self.rows = Counter("tishina_rows", "Rows in stored messages, repeats included", registry=registry)
        self.conflicts = Counter(
            "tishina_conflicting_rows", "Rows that differ from those stored for their time", registry=registry
        )
        self.waiting = Gauge("tishina_waiting_messages", "Messages not yet stored", registry=registry)
        self.ack_delay = Histogram(
            "tishina_ack_delay_seconds", "From a group's oldest message to its ack", registry=registry
        )
        self.stale_points = Gauge("tishina_stale_points", "Points waiting for a rebuild", registry=registry)
        self.stale_age = Gauge("tishina_stale_age_seconds", "The longest such wait", registry=registry)
        self.up = Gauge("tishina_up", "1 if a part answers", ["part"], registry=registry)
        self.job_runs = Counter("tishina_job_runs", "Background runs", ["job", "outcome"], registry=registry)
        self.job_time = Counter("tishina_job_seconds", "Time in background runs", ["job"], registry=registry)
