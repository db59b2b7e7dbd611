"""What the registry holds for a bundle: its manifest, and its periods with the server's verdicts."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina import __version__
from tishina.compliance.history import NO_DIGEST
from tishina.compliance.periods import Period
from tishina.compliance.point import Era
from tishina.compliance.verdict_json import VerdictJson
from tishina.errors import InputError
from tishina.evidence.contents import (
    MOST_NODES,
    DatedTerms,
    Deployed,
    HistoryEnd,
    ListedCheck,
    LoggedWeather,
    Manifest,
    Named,
    NodeRecord,
    PeriodRecord,
)
from tishina.phrases import phrase
from tishina.series import Span
from tishina_server.chains.reports import stated
from tishina_server.registry.stale import frozen_before_ms
from tishina_server.registry.tables.fleet import NodeFault
from tishina_server.registry.tables.history import LogHead
from tishina_server.registry.tables.places import Deployment, Point, Site
from tishina_server.results.judging import period_setup
from tishina_server.results.node_checks import all_checks, check_record
from tishina_server.results.point_setup import PointSetup
from tishina_server.results.verdicts import detailed_verdict
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites.history import log_name
from tishina_server.sites.logs import is_log
from tishina_server.store.contract import LONGEST_ROW_MS

# A typed check's notice reaches to the next check, so the one beyond each nearest is needed too.
_CHECKS_BEYOND = 2


def manifest_of(db: Session, point: PointSetup, first: date, last: date) -> Manifest:
    """Return a bundle's manifest, as yet without its files and the length of the history."""
    row, periods = db.get_one(Point, point.id), point.periods(first, last)
    site, span = db.get_one(Site, row.site_id), Span(periods[0].span.start_ms, periods[-1].span.end_ms)
    eras = [
        *(era for era in point.eras if era.until > first),
        Era(date.max, point.tz, point.rules, point.terms),
    ]
    head = db.scalar(select(LogHead.digest).filter_by(name=log_name(site.id)))
    manifest = Manifest(
        version=__version__,
        made_ms=now_ms(),
        site=Named(site.id, site.name),
        point=Named(row.id, row.name),
        simulated=site.simulated,
        first=first,
        last=last,
        span=span,
        retained_from_ms=max(frozen_before_ms(db) - LONGEST_ROW_MS, 0),
        terms=tuple(
            DatedTerms(None if era is eras[-1] else era.until, str(era.tz), era.rules.name, era.terms)
            for era in eras
        ),
        uploaded_by={era.rules.name: era.rules.uploaded_by for era in eras if era.rules.uploaded_by},
        deployments=_deployed(point.deployments, span),
        displaced=_deployed(point.displaced, span),
        weather_logs=tuple(
            LoggedWeather(log.node_id, log.span, log.override)
            for log in point.weather_logs
            if log.span.overlap(span)
        ),
        nodes={},
        history=HistoryEnd(0, head or NO_DIGEST),
    )
    if len(nodes := manifest.named_nodes()) > MOST_NODES:
        raise InputError(
            phrase(
                "these dates have over {n} nodes and logs; ask for fewer days",
                "за эти даты больше {n} постов и журналов; сузьте интервал",
                n=MOST_NODES,
            )
        )
    return replace(manifest, nodes={node: _node_record(db, node, manifest) for node in nodes})


def _deployed(deployments: Sequence[Deployment], span: Span) -> tuple[Deployed, ...]:
    return tuple(
        Deployed(one.node_id, one.span, one.windscreen, one.weather_node_id)
        for one in deployments
        if one.span.overlap(span)
    )


def _node_record(db: Session, node: str, manifest: Manifest) -> NodeRecord:
    if not manifest.counted(node, "noise"):
        return NodeRecord(is_log(node), (), ())
    start_ms, end_ms = manifest.span
    checks = [(row, check_record(row)) for row in all_checks(db, node)]
    standing_ms = [record.time_ms for _, record in checks if not record.withdrawn]
    before_ms = [0] * _CHECKS_BEYOND + [ms for ms in standing_ms if ms < start_ms]
    after_ms = [ms for ms in standing_ms if ms >= end_ms] + [2**62] * _CHECKS_BEYOND
    listed = tuple(
        ListedCheck(
            **record._asdict(),
            frequency_hz=row.frequency_hz,
            pressure_hpa=row.pressure_hpa,
            digest=stated(row).digest.hex(),
        )
        for row, record in checks
        if before_ms[-_CHECKS_BEYOND] <= record.time_ms <= after_ms[_CHECKS_BEYOND - 1]
    )
    faults = select(NodeFault.start_ms, NodeFault.end_ms).filter_by(node_id=node).order_by(NodeFault.start_ms)
    touching = faults.where(NodeFault.end_ms > start_ms, NodeFault.start_ms < end_ms)
    return NodeRecord(is_log(node), listed, tuple(Span(*ends) for ends in db.execute(touching)))


def judged(services: Services, point: PointSetup, period: Period) -> tuple[PeriodRecord, VerdictJson]:
    """Return all that a period is judged with, and the verdict as the API gives it."""
    verdict = detailed_verdict(services, point, period.date, period.name)
    setup = period_setup(services, point, period)
    return PeriodRecord.of(period, setup), verdict.to_json(setup.tz, "en")
