"""The record of the files that were loaded into a point, and the originals."""

from typing import Annotated, cast
from urllib.parse import quote

from fastapi import APIRouter, Path, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Select, select
from typing_extensions import TypedDict

from tishina.compliance.provenance import LogFileJson
from tishina.errors import InputError
from tishina.json_types import span_json
from tishina.quantities import Kind
from tishina.text import Lang, Text
from tishina.times import from_ms, time_zone
from tishina_server.api.dependencies import Db, Engineer, PathPoint, Server, found
from tishina_server.exchange.log_nodes import deployments_of
from tishina_server.exchange.originals import original_bytes
from tishina_server.exchange.weather import withdraw_weather
from tishina_server.registry.tables.logs import ImportedFile
from tishina_server.registry.tables.places import Point
from tishina_server.sites.logs import weather_logs

router = APIRouter(tags=["import and export"])

_ImportId = Annotated[int, Path(ge=1, lt=2**31)]
_BYTES = "application/octet-stream"  # never the file's own type, which a browser might run


class OverrideJson(TypedDict):
    """Who put a weather log above the point's own sensor, and why."""

    by: str
    why: str


class ImportedFileJson(LogFileJson):
    """`size` is in bytes. `in_force` says whether any of the file's time counts at the point now.

    `read_as` says how it was read. `format` is the TOML of the corrections that it was read with, if any.
    """

    id: int
    kind: Kind
    size: int
    node: str
    in_force: bool
    override: OverrideJson | None
    read_as: list[str]
    warnings: list[str]
    format: str | None


@router.get("/points/{point_id}/imports")
def list_imports(point: PathPoint, db: Db, lang: Lang = "en") -> list[ImportedFileJson]:
    """List the files that were loaded into a point, newest first. Release 0.1 kept no such record."""
    tz, weather = time_zone(point.timezone), weather_logs(db, point.id)
    counting = [(each.node_id, each.span, None) for each in deployments_of(db, point.id)]
    sources = [*counting, *((log.node_id, log.span, log.override) for log in weather)]

    def described(file: ImportedFile) -> ImportedFileJson:
        held = [
            override for node, span, override in sources if node == file.node_id and span.overlap(file.span)
        ]
        override = next(filter(None, held), None)
        return {
            "id": file.id,
            "kind": cast(Kind, file.kind),
            "name": file.name,
            "sha256": file.sha256,
            "size": file.size_bytes,
            "by": file.uploaded_by,
            "uploaded": from_ms(file.uploaded_ms, tz).isoformat(),
            **span_json(file.span, tz),
            "node": file.node_id,
            "in_force": bool(held),
            "override": {"by": override.by, "why": override.why} if override else None,
            "read_as": [line[lang] for line in file.read_as or ()],
            "warnings": [line[lang] for line in file.warnings or ()],
            "format": file.log_format,
        }

    return [described(file) for file in db.scalars(_files(point).order_by(ImportedFile.id.desc()))]


@router.get(
    "/points/{point_id}/imports/{import_id}/file",
    response_class=Response,
    responses={200: {"content": {_BYTES: {}}}},
)
def download_import(point: PathPoint, import_id: _ImportId, db: Db, services: Server) -> Response:
    """Return an imported file as it was uploaded."""
    file = found(db.scalar(_files(point).filter_by(id=import_id)))
    name = quote(file.name.replace("\\", "/").rpartition("/")[2], safe="")
    headers = {
        "Content-Disposition": f"attachment; filename=\"import-{file.id}\"; filename*=UTF-8''{name}",
        "Content-Length": str(file.size_bytes),
    }
    return StreamingResponse(original_bytes(services, file.sha256), media_type=_BYTES, headers=headers)


@router.delete("/points/{point_id}/imports/{import_id}", status_code=204)
def withdraw_import(point: PathPoint, import_id: _ImportId, db: Db, who: Engineer) -> None:
    """Take a weather log out of force, with the files that were loaded with it. Record and file stay."""
    who.require("engineer", point.site_id)
    file = found(db.scalar(_files(point).filter_by(id=import_id)))
    if file.kind != "weather":
        raise InputError(
            Text(
                "only a weather log is withdrawn this way; for levels, remove the log's deployments",
                "так отзывается только журнал погоды; для уровней удалите размещения журнала",
            )
        )
    withdraw_weather(db, point.id, file.node_id)


def _files(point: Point) -> Select[ImportedFile]:
    return select(ImportedFile).filter_by(site_id=point.site_id, point_id=point.id)
