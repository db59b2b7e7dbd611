"""A simulated night at a fence, and what the tests of the chains ask about it."""

from sqlalchemy import select, text

from tests.server.helpers import Signer, add_point, deliver
from tishina import wire
from tishina.series import HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina_server.chains import rounds
from tishina_server.chains.checking import check_node
from tishina_server.chains.findings import node_notices
from tishina_server.jobs import integrity_alerts
from tishina_server.registry.tables.alerts import Episode
from tishina_server.registry.tables.places import Deployment
from tishina_server.sites.history import entry_of, site_lines

NIGHT_MS = 1_768_507_200_000  # 2026-01-15 23:00 in Moscow
NIGHT = Span(NIGHT_MS, NIGHT_MS + 8 * HOUR_MS)
HEALTH = wire.encode([], health=wire.Health("test"))


def minutes(first, count, level=50.0):
    """Return rows of a minute, counted from the start of the night. Its limit is 45 dBA."""
    columns = {"LAeq": level, "LASmax": level, "wind_speed": 0, "raining": 0}
    values = {name: [value] * count for name, value in columns.items()}
    return Series.regular(NIGHT_MS + first * MINUTE_MS, values, step_ms=MINUTE_MS)


def span(first, count):
    return minutes(first, count).span


def noise(rows, **more):
    return wire.Received([wire.Measured("noise", rows)], **more)


def calibration(minute, reading_db=94.0):
    return wire.Calibration(
        (NIGHT_MS + minute * MINUTE_MS) // SECOND_MS, 94, reading_db, reading_db, 1000, "A"
    )


class Fence:
    def __init__(self, api, services):
        self.api, self.services, self.store = api, services, services.store
        self.node = add_point(api)
        self.signer = Signer(self.node)

    def links(self, count=16, level=50.0, *, first=0, signer=None):
        """Return signed messages of half an hour each. Sixteen fill the night."""
        sign = (signer or self.signer).message
        return [sign(noise(minutes(30 * n, 30, level))) for n in range(first, first + count)]

    def deliver(self, *payloads):
        return deliver(self.services, self.node, *payloads)

    def unsigned(self, received):
        self.deliver(wire.encode(**received._asdict()))

    def check(self, time=NIGHT):
        check_node(self.services, self.node, time)

    def lacks(self):
        return self.deliver(HEALTH)[0].lacks

    def resend(self, links):
        """Answer the server's request as a node would, and let it check what has come."""
        self.deliver(*(links[seq] for _, first, last in self.lacks() for seq in range(first, last + 1)))
        while rounds.check_due(self.services, lambda: None):
            pass

    def sql(self, statement, **values):
        with self.services.sessions.begin() as db:
            result = db.execute(text(statement), values)
            return result.all() if result.returns_rows else None

    def notices(self):
        with self.services.sessions() as db:
            return node_notices(db, db.scalars(select(Deployment).filter_by(point_id="fence")).all())

    def doubts(self):
        return sorted((notice.code, notice.span) for notice in self.notices() if notice.doubt)

    def codes(self):
        return sorted({notice.code for notice in self.notices()})

    def words(self):
        return " | ".join(notice.text.en for notice in self.notices())

    def keys(self):
        return self.api.get(f"/nodes/{self.node}/keys").raise_for_status().json()

    def night(self):
        periods = self.api.get("/points/fence/verdicts").raise_for_status().json()["periods"]
        return next(one for one in periods if (one["date"], one["period"]) == ("2026-01-15", "night"))

    def causes(self):
        self.api.get("/points/fence/verdicts").raise_for_status()
        with self.services.sessions() as db:
            return [entry_of(line.document).cause for line in site_lines(db, "plant")]

    def alerts(self):
        """Return the code of each "integrity" alert, and whether it stands."""
        integrity_alerts.run(self.services)
        with self.services.sessions() as db:
            episodes = db.scalars(select(Episode).filter_by(kind="integrity"))
            return sorted((one.subject.split("/")[1], one.closed_ms is None) for one in episodes)
