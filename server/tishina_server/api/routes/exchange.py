"""Logs into a point, and its levels and verdicts out as CSV or XLSX."""

import dataclasses
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, File, HTTPException, Query, Response, UploadFile

from tishina.compliance.rules import PeriodName
from tishina.formats.encoding import OpenFile
from tishina.formats.export import MEDIA_TYPES, Sheet, to_csv, to_xlsx
from tishina.formats.logs.log_format import read_format
from tishina.formats.logs.options import DateOrder, LogOptions, TimeMarks
from tishina.formats.logs.settings import typed_options
from tishina.quantities import Kind
from tishina.text import Lang, Text
from tishina_server.api.dependencies import Db, Engineer, PathPoint, Server, found
from tishina_server.exchange.exporting import MAX_CELLS, levels_sheet, origin, verdicts_sheet
from tishina_server.exchange.formats import format_in, saved_formats
from tishina_server.exchange.importing import ImportOutcome, Logs, import_logs
from tishina_server.exchange.previewing import Preview, preview_logs
from tishina_server.registry.tables.places import Site
from tishina_server.results.point_setup import PointSetup

router = APIRouter(tags=["import and export"])

MAX_UPLOAD_BYTES = 256 << 20
MAX_FILES = 100

_Files = Annotated[list[UploadFile] | None, File()]
_Day = Annotated[date | None, Query(ge=date(1971, 1, 1), le=date(2099, 12, 31))]
_Pairs = Annotated[list[str] | None, Query(max_length=200, description="NAME=VALUE")]
_Word = Annotated[str | None, Query(max_length=100)]
_Format = Annotated[Literal["csv", "xlsx"], Query(alias="format")]
_TABLES: dict[int | str, dict[str, object]] = {200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}}


def _uploaded(
    point: PathPoint,
    who: Engineer,
    db: Db,
    levels: _Files = None,
    weather: _Files = None,
    vibration: _Files = None,
    formats: Annotated[
        list[UploadFile] | None,
        File(max_length=3, description="A format for each kind of log, as TOML or JSON"),
    ] = None,
    saved_format: Annotated[
        list[int] | None, Query(max_length=3, description="The id of one of the site's formats")
    ] = None,
) -> Logs:
    who.require("engineer", point.site_id)
    files = [*(levels or ()), *(weather or ()), *(vibration or ())]
    if len(files) > MAX_FILES or sum(file.size or 0 for file in files) > MAX_UPLOAD_BYTES:
        size = MAX_UPLOAD_BYTES >> 20
        raise HTTPException(
            413,
            Text(
                f"send at most {MAX_FILES} files and {size} MB at a time",
                f"за раз можно загрузить не больше {MAX_FILES} файлов и {size} МБ",
            ),
        )
    saved = {row.id: row for row in saved_formats(db, point.site_id)} if saved_format else {}
    return Logs(
        levels=_uploads(levels),
        weather=_uploads(weather),
        vibration=_uploads(vibration),
        formats=[
            *map(read_format, _uploads(formats)),
            *(format_in(found(saved.get(number))) for number in saved_format or ()),
        ],
    )


_Uploaded = Annotated[Logs, Depends(_uploaded, scope="function")]


@router.post("/points/{point_id}/imports/preview")
def preview_import(point: PathPoint, logs: _Uploaded, services: Server, lang: Lang = "en") -> Preview:
    """Show how an import would read some logs. Nothing is stored, and nothing goes into the audit log."""
    return preview_logs(services, point, logs, lang)


@router.post("/points/{point_id}/imports")
def import_into_point(
    point: PathPoint,
    logs: _Uploaded,
    services: Server,
    column: _Pairs = None,
    ignore_column: Annotated[list[str] | None, Query(max_length=200)] = None,
    unit: _Pairs = None,
    date_order: DateOrder | None = None,
    log_timezone: _Word = None,
    weather_timezone: _Word = None,
    first_date: _Day = None,
    row_length: Annotated[float | None, Query(ge=0.001, le=86400)] = None,
    time_marks: TimeMarks | None = None,
    weather_time_marks: TimeMarks | None = None,
    sheet: _Word = None,
    weather_sheet: _Word = None,
    apply_markers: bool = False,
    drop_flat: bool = False,
    windscreen: bool = True,
    replace: bool = False,
    override_sensor: Annotated[
        bool, Query(description="Put the weather logs above the point's own sensor. Needs `why`")
    ] = False,
    lang: Lang = "en",
) -> ImportOutcome:
    """Load logs, sent as a multipart form, into a point. The options are those of `tishina import`."""
    common = LogOptions(
        date_order=date_order,
        first_date=first_date,
        row_length_s=row_length,
        time_marks=time_marks,
        sheet=sheet,
        apply_markers=apply_markers,
        drop_flat=drop_flat,
    )
    level_options, weather_options = typed_options(
        common,
        columns=column or (),
        ignored=ignore_column or (),
        units=unit or (),
        log_timezone=log_timezone,
        weather_timezone=weather_timezone,
        weather_time_marks=weather_time_marks,
        weather_sheet=weather_sheet,
    )
    logs = dataclasses.replace(logs, level_options=level_options, weather_options=weather_options)
    outcome = import_logs(
        services, point.id, logs, windscreen=windscreen, replacing=replace, override_sensor=override_sensor
    )
    return outcome.to_json(lang)


@router.get("/points/{point_id}/export/levels", response_class=Response, responses=_TABLES)
def export_levels(
    point: PathPoint,
    db: Db,
    services: Server,
    first: _Day = None,
    last: _Day = None,
    step: Annotated[int, Query(ge=0, le=86400, description="Seconds in a row; 0 for rows as measured")] = 60,
    kind: Kind = "noise",
    bands: bool = False,
    period: Annotated[PeriodName | None, Query(description="Only this day or night of `first`")] = None,
    file_format: _Format = "csv",
    lang: Lang = "en",
) -> Response:
    """Return the levels of whole local days, or of one day or night, as a table."""
    setup = PointSetup.load(db, point)
    notes = origin(point.name, setup, simulated=db.get_one(Site, point.site_id).simulated)
    sheet = levels_sheet(
        services,
        setup,
        (first, last),
        kind=kind,
        step_s=step,
        bands=bands,
        max_cells=MAX_CELLS[file_format],
        notes=notes,
        period=period,
    )
    return _download(sheet, f"{point.id}-{kind}", file_format, lang)


@router.get("/points/{point_id}/export/verdicts", response_class=Response, responses=_TABLES)
def export_verdicts(
    point: PathPoint,
    db: Db,
    services: Server,
    first: _Day = None,
    last: _Day = None,
    percentiles: bool = False,
    file_format: _Format = "csv",
    lang: Lang = "en",
) -> Response:
    """Return the verdict of each day and night as a table."""
    setup = PointSetup.load(db, point)
    notes = origin(point.name, setup, simulated=db.get_one(Site, point.site_id).simulated)
    sheet = verdicts_sheet(services, setup, (first, last), lang, percentiles=percentiles, notes=notes)
    return _download(sheet, f"{point.id}-verdicts", file_format, lang)


def _uploads(files: list[UploadFile] | None) -> list[OpenFile]:
    return [OpenFile((file.filename or "log")[-200:], file.file) for file in files or ()]


def _download(sheet: Sheet, name: str, file_format: str, lang: Lang) -> Response:
    return Response(
        to_xlsx([sheet], lang) if file_format == "xlsx" else to_csv(sheet, lang),
        media_type=MEDIA_TYPES[file_format],
        headers={"Content-Disposition": f'attachment; filename="{name}.{file_format}"'},
    )
