"""Makes a site's next seal."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sqlalchemy import func, select

from tishina.compliance.history import NO_DIGEST
from tishina.compliance.verdict import Verdict
from tishina.evidence.seal import Seal, SealedResult, Statement
from tishina.series import Span
from tishina_server.registry.tables.history import HistoryLine
from tishina_server.registry.tables.places import Point, Site
from tishina_server.registry.tables.seals import StoredSeal
from tishina_server.results.stored import current
from tishina_server.runtime.clock import now_ms
from tishina_server.seals.links import new_links, site_keys
from tishina_server.seals.register import latest_rows, site_seals
from tishina_server.seals.schedule import due_since_ms, site_date
from tishina_server.services import Services
from tishina_server.store import StoreError

_log = logging.getLogger(__name__)


def make_due_seals(services: Services, time_ms: int) -> None:
    """Seal each site that is owed a seal. One that fails does not hold up the rest."""
    with services.sessions() as db:
        site_ids = db.scalars(select(Site.id)).all()
    for site_id in site_ids:
        try:
            with services.sessions() as db:
                is_due = due_since_ms(db, site_id, time_ms) is not None
            if is_due:
                make_seal(services, site_id, time_ms)
        except StoreError:
            raise
        except Exception:
            _log.exception("site %r could not be sealed", site_id)


def make_seal(services: Services, site_id: str, time_ms: int | None = None) -> Seal:
    """Seal a site as it stands. Like `current`, it cannot be called inside a write transaction."""
    with services.locks.held(f"seal/{site_id}"):
        time_ms = now_ms() if time_ms is None else time_ms
        with services.sessions() as db:
            point_ids = db.scalars(select(Point.id).filter_by(site_id=site_id).order_by(Point.id)).all()
        for point_id in point_ids:
            current(services, point_id)  # so that the history has all that is committed
        # The history before the results: a change between the two is then in the lines after the seal.
        with services.sessions() as db:
            ours = HistoryLine.site_id == site_id
            lines, last_id = db.execute(select(func.count(), func.max(HistoryLine.id)).where(ours)).one()
            history = db.get_one(HistoryLine, last_id).digest if lines else NO_DIGEST
            earlier = [seal.statement for seal in site_seals(db, site_id) if seal.is_readable]
        results, spans = _new_results(services, point_ids, earlier, time_ms)
        with services.sessions() as db:
            last = next(iter(latest_rows(db, site_id, 1)), None)
            sealed = {link for said in earlier for link in said.links}
            statement = Statement(
                site=site_id,
                number=last.number + 1 if last else 1,
                date=site_date(db, site_id, time_ms),
                made_ms=time_ms,
                previous=last.digest if last else NO_DIGEST,
                history_lines=lines,
                history=history,
                links=new_links(db, site_id, spans, sealed),
                keys=site_keys(db, site_id),
                results=results,
            )
        seal = Seal.of(statement)
        with services.sessions.begin() as db:
            db.add(_row(seal, last))
        return seal


def _new_results(
    services: Services, point_ids: Sequence[str], earlier: Sequence[Statement], time_ms: int
) -> tuple[list[SealedResult], dict[str, list[Span]]]:
    """Return the results that no seal has as they are now, and the spans of their periods by point."""
    sealed = {result.key: result for said in earlier for result in said.results}
    results, spans = [], defaultdict(list)
    for point_id in point_ids:
        for verdict in current(services, point_id).verdicts(date.min, date.max, Verdict):
            result = SealedResult.of(point_id, verdict)
            if sealed.pop(result.key, None) != result and verdict.span.end_ms <= time_ms:
                results.append(result)
                spans[point_id].append(verdict.span)
    gone = [SealedResult(*key, None) for key, result in sealed.items() if result.standing]
    return [*results, *gone], spans


def _row(seal: Seal, last: StoredSeal | None) -> StoredSeal:
    said = seal.statement
    return StoredSeal(
        site_id=said.site,
        number=said.number,
        document=seal.document,
        digest=seal.digest,
        date=said.date,
        made_ms=said.made_ms,
        results=len(said.results),
        missed_days=max((said.date - last.date).days - 1, 0) if last else 0,
    )
