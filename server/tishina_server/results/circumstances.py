"""Gathers from the registry all that bears on a point's verdicts besides its levels."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import TypeVar, cast

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.provenance import Notice, Origin
from tishina.compliance.terms import (
    Attestation,
    Circumstances,
    Exclusion,
    ExclusionReason,
    Instrument,
    InstrumentKind,
    Verification,
)
from tishina.phrases import phrase
from tishina.series import MINUTE_MS, Span, merged, without
from tishina.times import from_ms, time_zone
from tishina_server.chains.findings import node_notices
from tishina_server.chains.keys import signed_and_unsigned
from tishina_server.registry.logs import broken_since_ms
from tishina_server.registry.tables.compliance import (
    AttestedWeather,
    DeclaredAtPoint,
    ExcludedSpan,
    InstrumentUse,
    SiteInstrument,
)
from tishina_server.registry.tables.places import ALL_TIME, Deployment, Point
from tishina_server.results.node_checks import node_checks
from tishina_server.sites.history import log_name
from tishina_server.sites.logs import is_log, log_files, reading_notices
from tishina_server.sites.restores import restore_notices

_Row = TypeVar("_Row", bound=DeclaredAtPoint)


def load_circumstances(db: Session, point: Point, deployments: Sequence[Deployment]) -> Circumstances:
    """Return a point's circumstances for all time."""
    point_id, tz = point.id, time_zone(point.timezone)
    calibrations, notices = node_checks(db, deployments, tz)
    logs = [deployment for deployment in deployments if is_log(deployment.node_id)]
    return Circumstances(
        exclusions=tuple(
            Exclusion(row.span, row.person, cast(ExclusionReason, row.reason), row.note)
            for row in standing(db, ExcludedSpan, point_id)
        ),
        attestations=tuple(
            Attestation(row.span, row.person, row.note, row.entered_ms)
            for row in standing(db, AttestedWeather, point_id)
        ),
        calibrations=tuple(calibrations),
        origins=tuple(origin for deployment in deployments for origin in _origins(db, deployment)),
        notices=(
            *notices,
            *node_notices(db, deployments),
            *restore_notices(db, deployments),
            *(one for log in logs for one in reading_notices(db, log.node_id, log.span, "log_read")),
            *_log_notices(db, point.site_id, tz),
        ),
        instruments=tuple(_instruments(db, deployments)),
    )


def standing(db: Session, table: type[_Row], point_id: str) -> Sequence[_Row]:
    """Return a point's statements that have not been undone, in order of time."""
    return db.scalars(
        select(table).filter_by(point_id=point_id, undone_ms=None).order_by(table.start_ms)
    ).all()


def instrument_of(row: SiteInstrument) -> Instrument:
    """Return an instrument with its time in service."""
    verifications = msgspec.convert(row.verifications, tuple[Verification, ...])
    span = Span(row.start_ms or 0, row.end_ms or ALL_TIME.end_ms)
    return Instrument(row.name, row.serial, verifications, span, cast(InstrumentKind, row.kind))


def _origins(db: Session, deployment: Deployment) -> Iterator[Origin]:
    node_id, span = deployment.node_id, deployment.span
    if is_log(node_id):
        yield Origin(span, node_id, log=True, files=tuple(log_files(db, node_id)))
        return
    signed, unsigned = signed_and_unsigned(db, node_id)
    # An origin is shown if its minutes have data, and the rest of a signed minute has none.
    unsigned += without([span], (each.widened(MINUTE_MS) for each, _ in signed))
    parts = [*((each, (name,)) for each, name in signed), *((each, ()) for each in merged(unsigned))]
    for part, fingerprints in sorted(parts):
        if shared := part.overlap(span):
            yield Origin(shared, node_id, fingerprints=fingerprints)


def _log_notices(db: Session, site_id: str, tz: tzinfo) -> Iterator[Notice]:
    if found_ms := broken_since_ms(db, log_name(site_id)):
        text = phrase(
            "The site's history was found edited on {t:%Y-%m-%d}, so earlier changes may be missing from it",
            "{t:%d.%m.%Y} обнаружено, что история объекта отредактирована; она может быть неполной",
            t=from_ms(found_ms, tz),
        )
        yield Notice(Span(ALL_TIME.start_ms, found_ms), "history", text)


def _instruments(db: Session, deployments: Sequence[Deployment]) -> Iterator[Instrument]:
    nodes = {deployment.node_id for deployment in deployments}
    used = select(InstrumentUse.node_id, SiteInstrument).join(SiteInstrument).order_by(SiteInstrument.id)
    for node_id, row in db.execute(used.where(InstrumentUse.node_id.in_(nodes))):
        instrument = instrument_of(row)
        for span in merged(deployment.span for deployment in deployments if deployment.node_id == node_id):
            if shared := span.overlap(instrument.span or span):
                yield msgspec.structs.replace(instrument, span=shared)
