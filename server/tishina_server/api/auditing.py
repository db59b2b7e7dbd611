"""Takes every change that comes through the API into the history of verdicts and the audit log."""

import re
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from typing import Annotated

from fastapi import Query, Request
from sqlalchemy import select
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from tishina_server.api.caller import READING_METHODS, Caller
from tishina_server.api.dependencies import Server, Who
from tishina_server.registry.causes import acting
from tishina_server.registry.tables.places import Deployment, Node, Point
from tishina_server.registry.tables.protocols import IssuedProtocol
from tishina_server.results.changes import cause_of, log_act, settle
from tishina_server.services import Services

MAX_WHY = 500
# Admins read the log, and a complainant's details are not for them.
_PRIVATE_PATH = "/complaints"
# Any route that is not listed here is taken to bear on results.
_APART_FROM_RESULTS = re.compile(
    r"/api/v1/(session|users|tokens|sites$)|.*/(complaints|alert-channels|draft|log-formats)"
)
# These are posted only because they carry files.
STORING_NOTHING = ("/points/{point_id}/imports/preview",)

Why = Annotated[
    str,
    Query(
        max_length=MAX_WHY,
        pattern=r"^[^\x00-\x1f]*$",
        description="The reason for a change. It is kept for ever, and shown to every role of the site",
    ),
]


async def audit_changes(request: Request, who: Who, services: Server, why: Why = "") -> AsyncIterator[None]:
    """Run a writing route under its cause, and log it once it has succeeded.

    Whatever time it marks as stale carries that cause, from which the rebuild writes the history.
    """
    template = "/api/v1" + request.scope["route"].path.removeprefix("/api/v1")  # an id may hold any word
    if request.method in READING_METHODS or template.endswith(STORING_NOTHING):
        yield
        return
    action = f"{request.method} {request.url.path.removeprefix('/api/v1')}"
    details, why = (None, "") if _PRIVATE_PATH in template else (await _details(request), why.strip())
    site_id = None
    if who.can("engineer") and not _APART_FROM_RESULTS.match(template):
        site_id = await run_in_threadpool(_prepare, services, who, request.path_params)
    by = f"{who.name} ({who.user_id})" if who.user_id not in (None, who.name) else who.name
    with acting(cause_of(by, action, details, why)) as act:
        yield
    await run_in_threadpool(log_act, services, act, who.user_id or who.name, action, details, site_id)


async def _details(request: Request) -> object:
    """Return what the route itself reads: its JSON body, or else its own query parameters."""
    route = request.scope["route"]
    if route.body_field:  # so the body has been read, within its limits
        with suppress(ValueError, RuntimeError):
            return await request.json()
    known = {parameter.alias for parameter in route.dependant.query_params} - {"lang", "why"}
    return {name: value for name, value in request.query_params.items() if name in known} or None


def _prepare(services: Services, who: Caller, path: dict[str, str]) -> str | None:
    """Judge what is stale wherever a request may bear, and return its site if the path tells it."""
    with services.sessions() as db:
        site_id, points = _reach(db, path)
        point_ids = [point.id for point in points if who.sees(point.site_id)]
    settle(services, point_ids)
    return site_id


def _reach(db: Session, path: dict[str, str]) -> tuple[str | None, Sequence[Point]]:
    def number(name: str) -> int:
        return int(path[name]) if re.fullmatch(r"[0-9]{1,9}", path[name]) else 0

    path = {name: text for name, text in path.items() if text.isprintable()}
    owner: Point | Node | IssuedProtocol | None = None
    if "point_id" in path:
        owner = db.get(Point, path["point_id"])
        return (owner.site_id, [owner]) if owner else (None, [])
    if "site_id" in path:
        return path["site_id"], db.scalars(select(Point).filter_by(site_id=path["site_id"])).all()
    if "node_id" in path:
        owner = db.get(Node, path["node_id"])
    elif "deployment_id" in path:
        owner = db.scalar(select(Point).join(Deployment).where(Deployment.id == number("deployment_id")))
    elif "protocol_id" in path:
        owner = db.get(IssuedProtocol, number("protocol_id"))
    # The route may know an id that is not known here, or read one that is spelt oddly.
    return _reach(db, {"site_id": owner.site_id}) if owner else (None, db.scalars(select(Point)).all())
