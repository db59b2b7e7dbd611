"""The named formats of a site: corrections of how its logs are read."""

from datetime import UTC
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Path, Response
from sqlalchemy import select
from typing_extensions import TypedDict

from tishina.formats.logs.log_format import LogFormat
from tishina.formats.toml import convert
from tishina.json_types import IsoTime, SchemaOf
from tishina.times import from_ms
from tishina_server.api.dependencies import Db, Engineer, PathSite, found
from tishina_server.api.downloads import attachment
from tishina_server.exchange.formats import format_in, save_format, saved_formats
from tishina_server.registry.tables.logs import SavedFormat

router = APIRouter(tags=["import and export"])

_Document = Annotated[dict[str, Any], SchemaOf(LogFormat)]


class SavedFormatJson(TypedDict):
    """`format` has the keys of the format's file."""

    id: int
    by: str
    saved: IsoTime
    format: _Document


def _saved(site: PathSite, format_id: Annotated[int, Path(ge=1, lt=2**31)], db: Db) -> SavedFormat:
    return found(db.scalar(select(SavedFormat).filter_by(site_id=site.id, id=format_id)))


_PathFormat = Annotated[SavedFormat, Depends(_saved)]


@router.get("/sites/{site_id}/log-formats")
def list_log_formats(site: PathSite, db: Db) -> list[SavedFormatJson]:
    """List the site's formats of logs, by name."""
    return [_described(row) for row in saved_formats(db, site.id)]


@router.post("/sites/{site_id}/log-formats", status_code=201)
def add_log_format(
    site: PathSite, body: Annotated[_Document, Body()], db: Db, _: Engineer
) -> SavedFormatJson:
    """Save a format under the `name` that it states."""
    return _described(save_format(db, site.id, convert(body, LogFormat)))


@router.put("/sites/{site_id}/log-formats/{format_id}")
def replace_log_format(
    row: _PathFormat, body: Annotated[_Document, Body()], db: Db, _: Engineer
) -> SavedFormatJson:
    """Replace a format. What was imported with it stays as it was read."""
    return _described(save_format(db, row.site_id, convert(body, LogFormat), row))


@router.delete("/sites/{site_id}/log-formats/{format_id}", status_code=204)
def remove_log_format(row: _PathFormat, db: Db, _: Engineer) -> None:
    """Remove a format. The record of each import keeps its own copy."""
    db.delete(row)


@router.get("/sites/{site_id}/log-formats/{format_id}/file", response_class=Response)
def download_log_format(row: _PathFormat) -> Response:
    """Return a format as the file that `--format` reads."""
    return attachment(format_in(row).to_toml(), f"format-{row.id}.toml")


def _described(row: SavedFormat) -> SavedFormatJson:
    saved = from_ms(row.saved_ms, UTC).isoformat()
    return {"id": row.id, "by": row.saved_by, "saved": saved, "format": row.document}
