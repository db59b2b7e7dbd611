"""A site's seals, and the page that checks a bundle against one."""

import datetime
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import func, select
from typing_extensions import TypedDict

from tishina.phrases import phrase
from tishina.series import DAY_MS
from tishina.times import from_ms
from tishina_server.alerts.seals import KIND, announce_seals, times_sent
from tishina_server.api.dependencies import Db, Engineer, PathSite, Server
from tishina_server.api.downloads import attachment
from tishina_server.registry.tables.alerts import AlertChannel
from tishina_server.registry.tables.seals import StoredSeal
from tishina_server.runtime.clock import now_ms
from tishina_server.seals.making import make_seal
from tishina_server.seals.register import latest_rows
from tishina_server.seals.schedule import overdue_since_ms
from tishina_server.sites.places import ConflictError

router = APIRouter(tags=["evidence"])

MOST_IN_A_DAY = 50  # each is kept for ever, and goes into every bundle


class SealJson(TypedDict):
    """`missed_days` before it had no seal, `sent` counts channels, and `stamped` is its time stamp's time."""

    number: int
    date: datetime.date
    made: datetime.datetime
    digest: str
    results: int
    missed_days: int
    sent: int
    stamped: datetime.datetime | None
    stamp_error: str | None


class SealsJson(TypedDict):
    """`overdue_since` is when a seal was due that has not been made. `channels` ask for seals."""

    overdue_since: datetime.datetime | None
    channels: int
    time_stamps: bool
    seals: list[SealJson]


@router.get("/sites/{site_id}/seals")
def list_seals(
    site: PathSite, db: Db, services: Server, limit: Annotated[int, Query(ge=1, le=5000)] = 100
) -> SealsJson:
    """List the seals, the latest first, and say whether they leave the plant."""
    overdue_ms, sent = overdue_since_ms(db, site.id, now_ms()), times_sent(db, site.id)
    kinds = db.scalars(select(AlertChannel.kinds).filter_by(site_id=site.id))
    return {
        "overdue_since": None if overdue_ms is None else from_ms(overdue_ms),
        "channels": sum(KIND in one for one in kinds),
        "time_stamps": bool(services.config.time_stamp_url),
        "seals": [_seal(row, sent.get(row.digest, 0)) for row in latest_rows(db, site.id, limit)],
    }


@router.post("/sites/{site_id}/seals", status_code=201)
def add_seal(site: PathSite, db: Db, services: Server, _: Engineer) -> SealJson:
    """Make a seal now, besides the daily one. It goes out as that does."""
    time_ms = now_ms()
    recent = (StoredSeal.site_id == site.id) & StoredSeal.made_ms.between(time_ms - DAY_MS, time_ms)
    if (db.scalar(select(func.count()).where(recent)) or 0) >= MOST_IN_A_DAY:
        raise ConflictError(
            phrase(
                "a site may have {n} seals in a day",
                "у объекта может быть до {n} пломб в сутки",
                n=MOST_IN_A_DAY,
            )
        )
    number = make_seal(services, site.id).statement.number
    with services.sessions.begin() as own:
        announce_seals(own, time_ms)
        return _seal(own.get_one(StoredSeal, (site.id, number)), 0)


@router.get("/checker", response_class=Response, responses={200: {"content": {"text/html": {}}}})
def download_checker() -> Response:
    """Return the HTML page that checks an evidence bundle in a browser. Save it, and open it from disk."""
    return attachment(
        (files("tishina_server.web") / "static/checker.html").read_bytes(), "tishina-checker.html"
    )


def _seal(row: StoredSeal, sent: int) -> SealJson:
    return {
        "number": row.number,
        "date": row.date,
        "made": from_ms(row.made_ms),
        "digest": row.digest,
        "results": row.results,
        "missed_days": row.missed_days,
        "sent": sent,
        "stamped": None if row.stamped_ms is None else from_ms(row.stamped_ms),
        "stamp_error": row.stamp_error,
    }
