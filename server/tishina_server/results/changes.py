"""The path of every change that a person makes: judge what is stale, act under a cause, and log it."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from sqlalchemy import select

from tishina.compliance.history import Cause
from tishina_server.access.audit import details_text, record
from tishina_server.access.sentences import sentence
from tishina_server.registry.causes import Act, acting
from tishina_server.registry.tables.places import Deployment, Point
from tishina_server.results.rebuild import refresh
from tishina_server.services import Services


def settle(services: Services, point_ids: Iterable[str]) -> None:
    """Judge all that is stale, so that a change which follows has a former verdict to leave behind."""
    for point_id in point_ids:
        refresh(services, point_id)


def settle_nodes(services: Services, node_ids: Collection[str]) -> None:
    """Do `settle` for the points that some nodes have served."""
    with services.sessions() as db:
        points = db.scalars(select(Deployment.point_id).where(Deployment.involves(node_ids)).distinct()).all()
    settle(services, points)


def cause_of(by: str, action: str, details: object, why: str) -> Cause:
    """Return a person's action, such as "DELETE /deployments/3", as the history keeps it."""
    return Cause("person", by, sentence(action, details_text(details)), why)


def log_act(
    services: Services, act: Act, who: str, action: str, details: object, site_id: str | None
) -> None:
    """Put a finished act into the audit log. One that has touched a site's results shows to its viewers."""
    with services.sessions.begin() as db:
        touched = select(Point.site_id).where(Point.id == min(act.points, default=""))
        record(db, who, action, details, why=act.cause.why, site_id=site_id or db.scalar(touched))


@contextmanager
def changing(
    services: Services, point_id: str | None, action: str, details: object = None, *, by: str, why: str = ""
) -> Iterator[None]:
    """Make a change outside the API. `action` and `details` are those of the request for it."""
    points = [point_id] if point_id else []
    settle(services, points)
    with acting(cause_of(by, action, details, why)) as act:
        yield
    act.points.update(points)
    log_act(services, act, by, action, details, None)
