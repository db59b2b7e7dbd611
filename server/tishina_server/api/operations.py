"""Routes for whoever watches the server itself. They are served with no prefix."""

from typing import Literal, NotRequired

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from sqlalchemy import func, select
from sqlalchemy.exc import DatabaseError
from typing_extensions import TypedDict

from tishina.series import SECOND_MS
from tishina_server.api.caller import language
from tishina_server.api.dependencies import Db, Server, Who
from tishina_server.registry.tables.derived import StaleSpan
from tishina_server.runtime.clock import now_ms
from tishina_server.sites.server_health import PROBLEMS, parts_now
from tishina_server.sites.trusted_time import retention_refusal

router = APIRouter(tags=["operations"])


class Health(TypedDict):
    """Whether the server can take and serve data, and which of its parts work.

    `problems` says what is wrong, if anything is. A retention that is held back leaves the status "ok".
    """

    status: Literal["ok", "down"]
    parts: dict[str, bool]
    problems: NotRequired[list[str]]


@router.get("/healthz", responses={503: {"model": Health, "description": "A part is down"}})
def read_health(services: Server, request: Request, response: Response) -> Health:
    """Check the registry, the store, the broker and the disk. It needs no credentials."""
    parts = parts_now(services)
    try:
        refusal = retention_refusal(services) if parts["registry"] else None
    except DatabaseError:
        refusal, parts["registry"] = None, False
    problems = [PROBLEMS[part] for part, works in parts.items() if not works] + ([refusal] if refusal else [])
    if parts["disk"]:  # a healthy answer stays as release 0.1 gave it
        del parts["disk"]
    well = all(parts.values())
    response.status_code = 200 if well else 503
    health = Health(status="ok" if well else "down", parts=parts)
    if problems:
        health["problems"] = [problem.to(language(request)) for problem in problems]
    return health


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def read_metrics(services: Server, who: Who, db: Db) -> Response:
    """Return this worker's metrics for Prometheus. It needs a token of any role for all sites."""
    who.require_sites(None)
    metrics = services.metrics
    for part, well in parts_now(services).items():
        metrics.up.labels(part).set(well)
    metrics.up.labels("retention").set(retention_refusal(services) is None)
    points, oldest_ms = db.execute(
        select(func.count(StaleSpan.point_id.distinct()), func.min(StaleSpan.marked_ms))
    ).one()
    metrics.stale_points.set(points)
    metrics.stale_age.set((now_ms() - oldest_ms) / SECOND_MS if oldest_ms else 0)
    return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
