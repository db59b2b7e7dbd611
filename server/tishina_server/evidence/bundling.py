"""Writes a point's evidence bundle. docs/bundle.md has the format."""

import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from importlib.resources import files
from itertools import chain
from typing import IO, NamedTuple

import msgspec
from msgspec.structs import replace
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.history import NO_DIGEST
from tishina.compliance.periods import Period
from tishina.compliance.verdict_json import VerdictJson
from tishina.errors import InputError
from tishina.evidence import contents
from tishina.evidence.contents import HistoryLine, Manifest, PeriodRecord
from tishina.evidence.seal import SEALS_FILE, Seal, encode_seals
from tishina.series import HOUR_MS
from tishina.text import Text
from tishina_server.chains.arrival import no_arrivals
from tishina_server.evidence.node_files import NodeNow, extents, node_now, write_node
from tishina_server.evidence.records import judged, manifest_of
from tishina_server.registry.tables import history
from tishina_server.registry.tables.places import Point
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.stored import current
from tishina_server.results.verdicts import check_days
from tishina_server.seals.register import site_seals
from tishina_server.services import Services
from tishina_server.sites.history import point_changes
from tishina_server.sites.places import ConflictError
from tishina_server.sites.rulesets import rules_text

_TRIES = 5
_PACKING = 1  # the fastest, since packing is most of the work
_RESTLESS = Text(
    "the data of these dates kept changing while the bundle was being made; try again in a few minutes",
    "данные за эти даты менялись всё время, пока готовился архив; повторите через несколько минут",
)


class _Moment(NamedTuple):
    """All of a bundle that must be of one moment, or its verdicts would not follow from its rows."""

    point: PointSetup
    manifest: Manifest
    seals: list[Seal]
    nodes: dict[str, NodeNow]
    periods: list[tuple[PeriodRecord, VerdictJson]]


def write_bundle(services: Services, point_id: str, first: date, last: date, file: IO[bytes]) -> None:
    """Write the bundle of a point's days and nights between two dates. Call it outside any transaction."""
    if last < first:
        raise InputError(Text("last must not come before first", "last не может быть раньше first"))
    check_days(first, last, contents.MOST_DAYS)
    moment = next(filter(None, (_moment(services, point_id, first, last) for _ in range(_TRIES))), None)
    if moment is None:
        raise ConflictError(_RESTLESS)
    point, manifest, encoder = moment.point, moment.manifest, msgspec.json.Encoder()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=_PACKING) as archive:
        write = partial(_write, archive)
        own = files("tishina_server")
        archive.writestr(contents.README, own.joinpath("evidence/README.txt").read_bytes())
        archive.writestr(contents.CHECKER, own.joinpath("web/static/checker.html").read_bytes())
        records, verdicts = zip(*moment.periods, strict=True)
        archive.writestr(contents.PERIODS, encoder.encode_lines(records))
        archive.writestr(contents.VERDICTS, encoder.encode_lines(verdicts))
        archive.writestr(SEALS_FILE, encode_seals(moment.seals))
        with services.sessions() as db:
            for name in dict.fromkeys(terms.rules for terms in manifest.terms):
                archive.writestr(contents.rules_file(name), rules_text(db, point.site_id, name))
            with archive.open(contents.HISTORY, "w") as entry:
                lines = sum(bool(entry.write(line)) for line in _history(db, manifest))
        for node, now in moment.nodes.items():
            write_node(write, services, manifest, node, now, point.on(first).tz)
        whole = replace(
            manifest, files=tuple(archive.namelist()), history=replace(manifest.history, lines=lines)
        )
        archive.writestr(contents.MANIFEST, msgspec.json.format(encoder.encode(whole)))


def _moment(services: Services, point_id: str, first: date, last: date) -> _Moment | None:
    """Return None if a node's message or somebody's change came in between."""
    current(services, point_id)
    with services.sessions() as db:
        point = PointSetup.load(db, db.get_one(Point, point_id))
        changes = point_changes(db, point.site_id, point_id, first, last)
        seals = site_seals(db, point.site_id)  # before the history and the links, so that none is newer
        manifest = manifest_of(db, point, first, last)
    with no_arrivals(services, manifest.nodes):
        nodes = {node: node_now(services, node, manifest) for node in manifest.nodes}
    periods = point.periods(first, last)
    # A live node's next message is half a minute away, so the periods that it may add to come first.
    done = {one: judged(services, point, one) for one in periods if _may_grow(one, manifest)}
    if done and any(
        extents(services.store, node, manifest.span) != now.extents for node, now in nodes.items()
    ):
        return None
    results = [done.get(period) or judged(services, point, period) for period in periods]
    with services.sessions() as db:
        if point_changes(db, point.site_id, point_id, first, last) != changes:
            return None
    return _Moment(point, manifest, seals, nodes, results)


def _may_grow(period: Period, manifest: Manifest) -> bool:
    return period.span.end_ms > manifest.made_ms - HOUR_MS


def _history(db: Session, manifest: Manifest) -> Iterator[bytes]:
    """Yield the site's lines up to the head that the manifest names; all of them if that is gone."""
    line = history.HistoryLine
    query = select(line.digest, line.document).filter_by(site_id=manifest.site.id).order_by(line.id)
    if manifest.history.digest == NO_DIGEST:
        return
    for digest, document in db.execute(query.execution_options(yield_per=1000)):
        yield msgspec.json.encode(HistoryLine(digest, document)) + b"\n"
        if digest == manifest.history.digest:
            return


def _write(archive: zipfile.ZipFile, name: str, parts: Iterable[bytes]) -> None:
    rest = iter(parts)
    if (opening := next(rest, None)) is not None:
        # Its size is not known yet, and a month of rows can pass 2 GB.
        with archive.open(name, "w", force_zip64=True) as file:
            for part in chain([opening], rest):
                file.write(part)
