"""Steps that the tests of verdicts and of production control share."""

from tests.core.compliance.rig import HOUR, MOSCOW, after, log
from tishina.json_types import span_json
from tishina_server.registry.stale import mark_node


def between(first_s, last_s):
    """A request's start and end, in seconds from the start of the night."""
    return span_json(after(first_s, last_s), MOSCOW)


def ok(answer):
    assert answer.is_success, answer.text
    return answer.json() if answer.content else None


def keep(services, rows, kind="noise", node="fence-node"):
    """Store rows of any length, as an import does."""
    services.store.add_seconds(node, kind, rows)
    with services.sessions.begin() as db:
        mark_node(db, node, rows.span)


def loud_night(services):
    """Seven hours of 40 dBA and one of 60: 10 lg((7·10⁴ + 10⁶) / 8) = 51.26 dBA, against a limit of 45."""
    calm = {"wind_speed": 0.5, "raining": 0}
    keep(services, log((40, 7 * HOUR), (60, HOUR), step_s=600, LASmax=[42, 60], **calm))


def exclude_the_loud_hour(api, why="A car alarm"):
    """Turn `loud_night` into a compliant 40 dBA, as the engineer ivanov."""
    token = ok(api.post("/tokens", json={"name": "ivanov", "role": "engineer", "sites": ["plant"]}))["token"]
    body = {**between(7 * HOUR, 8 * HOUR), "reason": "alarm"}
    headers = {"Authorization": f"Bearer {token}"}
    return ok(api.post("/points/fence/exclusions", json=body, params={"why": why}, headers=headers))
