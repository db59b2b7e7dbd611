"""What is on record about uploaded logs. The store keeps each import's rows under a node id of its own."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec
from msgspec.structs import replace
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.provenance import LogFile, Notice
from tishina.phrases import phrase
from tishina.series import Span
from tishina_server.registry.tables.logs import ImportedFile, WeatherLogSpan
from tishina_server.registry.tables.places import Deployment

LEVELS_PREFIX = "log-"
WEATHER_PREFIX = "weather-log-"

# Release 0.1 kept all of a point's weather logs under one id, and numbered its copies.
_LOG_ID = re.compile(rf"{LEVELS_PREFIX}[0-9a-f]{{16}}|{WEATHER_PREFIX}[0-9a-f]{{16}}(?:-\d{{4,}})?")


class Override(NamedTuple):
    """Who put a weather log above the point's own sensor, and their reason."""

    by: str
    why: str


class WeatherLog(msgspec.Struct, frozen=True):
    """A weather log that counts during `span`, and only then. The store has its rows under `node_id`."""

    node_id: str
    span: Span
    override: Override | None = None


def is_log(node_id: str) -> bool:
    """Say whether a node id stands for uploaded files, of levels or of weather."""
    return _LOG_ID.fullmatch(node_id) is not None


def log_files(db: Session, node_id: str) -> list[LogFile]:
    """Return the files that gave a log's node its rows, oldest first. Release 0.1 kept no record."""
    return [
        LogFile(file.span, file.name, file.sha256, file.uploaded_by, file.uploaded_ms)
        for file in _added(db, node_id)
    ]


def reading_notices(db: Session, node_id: str, counted: Span, code: str) -> Iterator[Notice]:
    """Tell the verdicts of a log's time that its reader warned, as of a sheet or rows that it left out."""
    for file in _added(db, node_id):
        if file.warnings and (span := counted.overlap(file.span)):
            text = phrase(
                "The log {name} was read with warnings ({count}), which are kept with the file at the point",
                "Журнал {name} прочитан с предупреждениями ({count}); они хранятся вместе с файлом в точке",
                name=file.name,
                count=len(file.warnings),
            )
            yield Notice(span, code, text)


def _added(db: Session, node_id: str) -> Iterable[ImportedFile]:
    return db.scalars(select(ImportedFile).filter_by(node_id=node_id, added=True).order_by(ImportedFile.id))


def weather_logs(db: Session, point_id: str) -> list[WeatherLog]:
    """Return the weather logs in force at a point, in order of time. They do not overlap: the newest counts.

    Release 0.1 made a log the mast of a deployment, so such a log counts for that deployment's time.
    """
    logs: list[WeatherLog] = []
    for deployment in db.scalars(select(Deployment).filter_by(point_id=point_id)):
        if deployment.weather_node_id and is_log(deployment.weather_node_id):
            _lay_over(logs, WeatherLog(deployment.weather_node_id, deployment.span))
    for row in db.scalars(select(WeatherLogSpan).filter_by(point_id=point_id).order_by(WeatherLogSpan.id)):
        override = None if row.override_by is None else Override(row.override_by, row.override_why or "")
        _lay_over(logs, WeatherLog(row.node_id, Span(row.start_ms, row.end_ms), override))
    return logs


def _lay_over(logs: list[WeatherLog], new: WeatherLog) -> None:
    start_ms, end_ms = new.span
    first = bisect_right(logs, start_ms, key=lambda log: log.span.end_ms)
    last = bisect_left(logs, end_ms, key=lambda log: log.span.start_ms)
    covered = logs[first:last]
    before = [replace(log, span=Span(log.span.start_ms, start_ms)) for log in covered[:1]]
    after = [replace(log, span=Span(end_ms, log.span.end_ms)) for log in covered[-1:]]
    logs[first:last] = [log for log in (*before, new, *after) if log.span.start_ms < log.span.end_ms]
