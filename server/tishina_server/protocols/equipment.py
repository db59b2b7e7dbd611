"""The instruments and calibration checks that a document may credit a point's levels with."""

from collections.abc import Iterator
from dataclasses import replace

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.protocol.content import Check, Stamp
from tishina.series import Span, extent
from tishina_server.registry.tables.compliance import InstrumentUse, SiteInstrument
from tishina_server.registry.tables.fleet import CalibrationCheck, WithdrawnCheck
from tishina_server.results.point_setup import PointSetup
from tishina_server.sites.logs import is_log


def without_borrowed_instruments(db: Session, setup: PointSetup) -> PointSetup:
    """Take from the time of a log any instrument that serves a node, even if a person has assigned it."""
    logs = [deployment.span for deployment in setup.deployments if is_log(deployment.node_id)]
    if not logs:
        return setup
    uses = select(InstrumentUse.node_id, SiteInstrument.name, SiteInstrument.serial).join(SiteInstrument)
    of_nodes = {(name, serial) for node_id, name, serial in db.execute(uses) if not is_log(node_id)}
    kept = tuple(
        item
        for item in setup.circumstances.instruments
        if (item.name, item.serial) not in of_nodes or not any(log.overlap(item.span or log) for log in logs)
    )
    return replace(setup, circumstances=msgspec.structs.replace(setup.circumstances, instruments=kept))


def calibration_checks(db: Session, setup: PointSetup, span: Span) -> Iterator[Check]:
    """Give each node's checks inside the time that it stood here, and the one on either side.

    Withdrawn checks are given too, wherever they would be among those if they stood.
    """
    stood: dict[str, Span] = {}
    for deployment in setup.deployments:
        if shared := deployment.span.overlap(span):
            stood[deployment.node_id] = extent([shared, stood.get(deployment.node_id)]) or shared
    for node_id, (start_ms, end_ms) in stood.items():
        rows = db.scalars(select(CalibrationCheck).filter_by(node_id=node_id)).all()
        withdrawn = db.scalars(select(WithdrawnCheck).filter_by(node_id=node_id)).all()
        first_ms = max((row.time_ms for row in rows if row.time_ms <= start_ms), default=0)
        last_ms = min((row.time_ms for row in rows if row.time_ms >= end_ms), default=None)
        checks = [*map(_check, rows), *map(_check, withdrawn)]
        near = (check for check in checks if first_ms <= check.time_ms <= (last_ms or check.time_ms))
        yield from sorted(near, key=lambda check: check.time_ms)


def _check(row: CalibrationCheck | WithdrawnCheck) -> Check:
    return Check(
        row.time_ms,
        row.reference_db,
        row.reading_db,
        row.adjusted_db,
        row.calibrator,
        row.who,
        node=row.node_id,
        entered=Stamp(row.entered_by, row.entered_ms or 0) if row.entered_by else None,
        withdrawn=Stamp(row.withdrawn_by, row.withdrawn_ms) if isinstance(row, WithdrawnCheck) else None,
    )
