"""The record of each imported file, and its bytes. They lie in the registry, so a backup holds them."""

import re
import zlib
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import msgspec
from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from tishina.formats.lines import Original
from tishina.formats.logs.log_format import format_of
from tishina.formats.logs.long import LongLog
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.readings import described
from tishina.formats.spool import blocks
from tishina.quantities import Kind
from tishina.text import Text
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.logs import FileChunk, ImportedFile
from tishina_server.registry.tables.places import Point
from tishina_server.services import Services

_CHUNK_BYTES = 1 << 17  # fixed, since a copy that a crash cut short is continued by the count of its chunks
_CHUNKS_PER_WRITE = 16  # a long write would hold up ingest on SQLite
_LONGEST_NAME = 200
_MOST_WARNINGS = 100


class ReadLog(NamedTuple):
    """The logs of one kind, and the options that they were read with."""

    log: LongLog
    options: LogOptions


def keep_original(services: Services, original: Original) -> None:
    """Store a file's bytes, unless they are there already."""
    with services.locks.held("originals"):
        with services.sessions() as db:
            kept = db.scalars(select(func.count()).where(FileChunk.sha256 == original.sha256)).one()
        chunks = islice(enumerate(blocks(original.file, _CHUNK_BYTES)), kept, None)
        while rows := [
            {"sha256": original.sha256, "number": number, "data": zlib.compress(chunk, 3)}
            for number, chunk in islice(chunks, _CHUNKS_PER_WRITE)
        ]:
            with services.sessions.begin() as db:
                db.execute(insert(FileChunk), rows)


def original_bytes(services: Services, sha256: str) -> Iterator[bytes]:
    """Yield a file a chunk at a time. No transaction stays open while a slow client reads."""
    for number in count():
        with services.sessions() as db:
            data = db.scalar(select(FileChunk.data).filter_by(sha256=sha256, number=number))
        if data is None:
            return
        yield zlib.decompress(data)


def record_files(
    db: Session, point_id: str, node_id: str, kind: Kind, read: ReadLog, *, changed: bool
) -> None:
    """Record files, and how each was read, under the act that is under way.

    A file that is on record already is recorded again only if this import has `changed` something.
    """
    cause, site_id = current_act().cause, db.get_one(Point, point_id).site_id
    same = {"site_id": site_id, "point_id": point_id, "node_id": node_id, "kind": kind}
    known = set() if changed else set(db.scalars(select(ImportedFile.sha256).filter_by(**same)))
    rows = [
        ImportedFile(
            **same,
            added=changed,
            name="".join(c if c.isprintable() else "_" for c in file.name[-_LONGEST_NAME:]),
            sha256=file.original.sha256,
            size_bytes=file.original.size_bytes,
            uploaded_by=cause.by,
            uploaded_ms=cause.at_ms,
            **file.span._asdict(),
            **_how(file.name, read),
        )
        for file in read.log.files
        if file.original.sha256 not in known
    ]
    db.add_all(rows)


def _how(name: str, read: ReadLog) -> dict[str, object]:
    """A reading names its file by a path, which may go on into a ZIP. The folders are not for the record."""
    own = re.compile(rf"(?:^|(?<=[/\\])){re.escape(name)}(?:/.*)?$")
    readings = [
        each._replace(file=found[0]) for each in read.log.readings if (found := own.search(each.file))
    ]
    log_format = format_of(readings[0], read.options) if readings else None
    return {
        "read_as": msgspec.to_builtins(described(readings)),
        "warnings": msgspec.to_builtins(_warnings(name, read.log)),
        "log_format": log_format and log_format.to_toml(),
    }


def _warnings(name: str, log: LongLog) -> list[Text]:
    """Return the warnings that name this file or no other, without their folders."""
    others = [file.name for file in log.files if file.name != name]
    own = [each for each in log.warnings if name in each.en or not any(other in each.en for other in others)]
    paths = [(reading.file, file.name) for reading in log.readings for file in log.files]
    folders = {path[: path.rfind(last)] for path, last in paths if last in path} - {""}
    pattern = re.compile("|".join(map(re.escape, sorted(folders, key=len, reverse=True))))
    return [Text(pattern.sub("", each.en), pattern.sub("", each.ru)) for each in own[:_MOST_WARNINGS]]
