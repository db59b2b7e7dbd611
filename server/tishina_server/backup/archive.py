"""Backups: a ZIP of the two embedded databases, whichever ones the server runs on."""

import os
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from sqlalchemy import func, select

from tishina import __version__
from tishina.compliance.history import NODE_DATA, Cause
from tishina.errors import InputError
from tishina.series import DAY_MS, Span
from tishina.text import Text
from tishina.times import from_ms, to_ms
from tishina_server.access.admin_token import token_file
from tishina_server.backup.recording import record_restore
from tishina_server.backup.transfer import Advance, copy_registry, copy_series
from tishina_server.chains.checking import note_copy
from tishina_server.registry.causes import acting
from tishina_server.registry.database import REGISTRY_FILE
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.access import User
from tishina_server.registry.tables.derived import StoredVerdict
from tishina_server.registry.tables.places import ALL_TIME, Node, Point, Site
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services, plain_failures
from tishina_server.sites.restores import first_complaint_number
from tishina_server.sites.server_health import registry_damage
from tishina_server.store import STORE_FILE
from tishina_server.store.contract import refuse_newer
from tishina_server.store.inspection import store_damage

VERSION = 1
_COPIED = Cause(
    "restore",
    "server",
    Text(
        "Data that arrived during a backup is not in it",
        "В резервную копию не вошли данные, поступившие во время её создания",
    ),
)
_MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 1 << 16
_DATABASES = (REGISTRY_FILE, STORE_FILE)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    RuntimeError,
    UnicodeError,
    msgspec.DecodeError,
)


class Manifest(msgspec.Struct):
    """What a backup holds."""

    version: int
    release: str
    made: datetime
    sites: int
    points: int
    nodes: int
    verdicts: int


def write_backup(services: Services, path: Path, advance: Advance = lambda _share: None) -> Manifest:
    """Write a new file with all that the server knows. The server may be running."""
    if path.exists():
        raise InputError(Text("the file exists already", "такой файл уже есть"), source=path)
    if not path.parent.is_dir():
        raise InputError(Text("there is no such folder", "такой папки нет"), source=path.parent)
    began_ms = now_ms()
    with plain_failures(), TemporaryDirectory(dir=path.parent, prefix=".tishina-") as folder:
        _require_undamaged(services.config, services.config.data)
        with Services.open(ServerConfig(folder)) as copy:
            copy_series(services, copy.store, advance)
            copy_registry(services.engine, copy.engine)
            note_copy(copy, began_ms)
            _mark_changes_since(copy, began_ms)
            with copy.sessions() as db:
                tables = (Site, Point, Node, StoredVerdict)
                counts = [db.scalar(select(func.count()).select_from(table)) or 0 for table in tables]
        manifest = Manifest(VERSION, __version__, from_ms(began_ms), *counts)
        draft = Path(folder) / "backup.zip"
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, msgspec.json.encode(manifest))
            for name in _DATABASES:
                archive.write(Path(folder) / name, name)
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    return manifest


def restore_backup(config: ServerConfig, path: Path, advance: Advance = lambda _share: None) -> Manifest:
    """Fill an empty server from a backup. The registry comes last, so a broken run can be repeated."""
    with plain_failures(), _opened(path) as (archive, manifest), Services.open(config) as services:
        _require_empty(services)
        with TemporaryDirectory(dir=config.data, prefix=".restore-") as folder:
            _extract(archive, Path(folder))
            _require_undamaged(ServerConfig(folder), path)  # release 0.1 copied damage too
            with Services.open(ServerConfig(folder)) as copy:
                restored_ms = record_restore(copy, to_ms(manifest.made))
                copy_series(copy, services.store, advance)
                copy_registry(copy.engine, services.engine, first_complaint_number(restored_ms))
        token_file(config).unlink(missing_ok=True)  # it was the empty registry's
    return manifest


def _require_undamaged(config: ServerConfig, source: object) -> None:
    if damage := registry_damage(config, deep=True) or store_damage(config, deep=True):
        raise InputError(
            Text(
                f"a database is damaged ({damage}); restore the last good backup into a new folder",
                f"база данных повреждена ({damage}); восстановите последнюю целую копию в новую папку",
            ),
            source=source,
        )


def _require_empty(services: Services) -> None:
    with services.sessions() as db:
        if db.scalar(select(Site.id).limit(1)) or db.scalar(select(User.id).limit(1)):
            raise InputError(
                Text(
                    "this server already has sites or users; restore into a new folder and new databases",
                    "на сервере уже есть объекты или пользователи; нужны новая папка и новые базы",
                ),
                source=services.config.data,
            )


def _mark_changes_since(copy: Services, began_ms: int) -> None:
    """The registry is copied last, so it may know of seconds that the copy lacks. Judge that time again."""
    changed = select(StoredVerdict.point_id, StoredVerdict.date).where(StoredVerdict.changed_ms >= began_ms)
    with acting(_COPIED), copy.sessions.begin() as db:
        for point_id, day in db.execute(changed).all():
            midnight_ms = to_ms(datetime.combine(day, time(), UTC))
            mark_point(db, point_id, Span(midnight_ms - DAY_MS, midnight_ms + 2 * DAY_MS))
    with acting(NODE_DATA), copy.sessions.begin() as db:
        for point_id in db.scalars(select(Point.id)).all():
            mark_point(db, point_id, Span(began_ms - DAY_MS, ALL_TIME.end_ms))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    with _as_damage(path):
        archive = zipfile.ZipFile(path)
    with archive:
        with _as_damage(path), archive.open(_MANIFEST) as file:
            fields = msgspec.json.decode(file.read(_MAX_MANIFEST_BYTES), type=dict)
            refuse_newer(msgspec.convert(fields["version"], int), path, newest=VERSION)
            manifest = msgspec.convert(fields, Manifest)
        yield archive, manifest


def _extract(archive: zipfile.ZipFile, folder: Path) -> None:
    with _as_damage(archive.filename):
        needed_mb = sum(archive.getinfo(name).file_size for name in _DATABASES) >> 20
        if needed_mb > shutil.disk_usage(folder).free >> 20:
            raise InputError(
                Text(f"unpacking it needs {needed_mb} MB free", f"для распаковки нужно {needed_mb} МБ"),
                source=archive.filename,
            )
        for name in _DATABASES:
            archive.extract(name, folder)


@contextmanager
def _as_damage(source: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            Text(f"not a whole tishina backup: {error}", f"это не целая резервная копия tishina: {error}"),
            source=source,
        ) from None
