"""A site's alerts, and the channels that they go to."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.errors import InputError
from tishina.text import Lang, Text
from tishina.times import from_ms
from tishina_server.alerts.addresses import ADDRESS, Address
from tishina_server.alerts.delivery import send_test
from tishina_server.alerts.episodes import KINDS, Kind, catch_up
from tishina_server.api.compliance_params import RowId
from tishina_server.api.dependencies import Admin, Body, Db, Name, PathSite, found
from tishina_server.registry.tables.alerts import AlertChannel, Delivery, Episode
from tishina_server.runtime.clock import now_ms

router = APIRouter(tags=["alerts"])

MAX_CHANNELS = 50

_USUAL_KINDS: list[Kind] = [kind for kind in KINDS if kind != "seal"]
_Kinds = Annotated[list[Kind], Field(max_length=len(KINDS))]


class NewChannel(Body):
    name: Name
    address: Address
    lang: Lang = "en"
    kinds: _Kinds = Field(default_factory=_USUAL_KINDS.copy)


class ChannelChange(Body):
    """What is left out stays."""

    name: Name | None = None
    address: Address | None = None
    lang: Lang | None = None
    kinds: _Kinds | None = None


class AlertJson(TypedDict):
    """`ended` is null while the alert stands."""

    id: int
    kind: str
    subject: str
    began: datetime
    ended: datetime | None
    text: str
    all_clear: str | None


class AlertChannelJson(TypedDict):
    """`to` is the address without its secrets, and `waiting` counts the messages not yet sent."""

    id: int
    name: str
    lang: str
    kinds: list[Kind]
    error: str | None
    type: str
    to: str
    waiting: int


class ChannelTestJson(TypedDict):
    sent: bool
    error: str | None


@router.get("/sites/{site_id}/alerts")
def list_alerts(
    site: PathSite, db: Db, limit: Annotated[int, Query(ge=1, le=5000)] = 100, lang: Lang = "en"
) -> list[AlertJson]:
    """List the episodes that still stand, and then those that have ended, the latest first."""
    episodes = select(Episode).filter_by(site_id=site.id)
    return [
        {
            "id": row.id,
            "kind": row.kind,
            "subject": row.subject,
            "began": from_ms(row.opened_ms),
            "ended": from_ms(row.closed_ms) if row.closed_ms else None,
            "text": row.problem[lang],
            "all_clear": row.all_clear[lang] if row.all_clear else None,
        }
        for row in db.scalars(
            episodes.order_by(Episode.closed_ms.is_not(None), Episode.id.desc()).limit(limit)
        )
    ]


@router.get("/sites/{site_id}/alert-channels")
def list_channels(site: PathSite, db: Db, _: Admin) -> list[AlertChannelJson]:
    """List the channels, without their secrets, each with its last error and the messages that wait."""
    channels = select(AlertChannel).filter_by(site_id=site.id).order_by(AlertChannel.id)
    return [_channel(db, row) for row in db.scalars(channels).all()]


@router.post("/sites/{site_id}/alert-channels", status_code=201)
def add_channel(site: PathSite, body: NewChannel, db: Db, _: Admin) -> AlertChannelJson:
    """Add a channel. It is sent the alerts that stand now."""
    if (db.scalar(select(func.count()).where(AlertChannel.site_id == site.id)) or 0) >= MAX_CHANNELS:
        raise InputError(
            Text(
                f"a site may have {MAX_CHANNELS} channels", f"у объекта может быть до {MAX_CHANNELS} каналов"
            )
        )
    db.add(row := AlertChannel(site_id=site.id, **body.model_dump()))
    db.flush()
    catch_up(db, row, now_ms())
    return _channel(db, row)


@router.patch("/sites/{site_id}/alert-channels/{row_id}")
def change_channel(site: PathSite, row_id: RowId, body: ChannelChange, db: Db, _: Admin) -> AlertChannelJson:
    """Change a channel. What waits for it is tried again at once."""
    row = _find(db, site.id, row_id)
    for name, value in body.model_dump(exclude_none=True).items():
        setattr(row, name, value)
    row.next_try_ms = 0
    if body.address:
        row.failures, row.error = 0, None
    catch_up(db, row, now_ms())
    return _channel(db, row)


@router.delete("/sites/{site_id}/alert-channels/{row_id}", status_code=204)
def remove_channel(site: PathSite, row_id: RowId, db: Db, _: Admin) -> None:
    """Remove a channel, with the messages that wait for it."""
    db.delete(_find(db, site.id, row_id))


@router.post("/sites/{site_id}/alert-channels/{row_id}/test")
def try_channel(site: PathSite, row_id: RowId, db: Db, _: Admin) -> ChannelTestJson:
    """Send a test message, and say why not if it was not taken. If it was, what waits is tried at once."""
    row = _find(db, site.id, row_id)
    if (error := send_test(site, row)) is None:
        row.failures, row.error, row.next_try_ms = 0, None, 0
    return {"sent": error is None, "error": error}


def _find(db: Session, site_id: str, row_id: int) -> AlertChannel:
    return found(db.scalar(select(AlertChannel).filter_by(site_id=site_id, id=row_id)))


def _channel(db: Session, row: AlertChannel) -> AlertChannelJson:
    address = ADDRESS.validate_python(row.address)
    waiting = select(func.count()).where(Delivery.channel_id == row.id, Delivery.sent_ms.is_(None))
    return {
        "id": row.id,
        "name": row.name,
        "lang": row.lang,
        "kinds": row.kinds,
        "error": row.error,
        "type": address.type,
        "to": address.shown,
        "waiting": db.scalar(waiting) or 0,
    }
