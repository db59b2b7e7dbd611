"""What a restore from a backup means afterwards: data that may be missing, and numbers that may be taken.

A restored server cannot know which numbers were given out after its backup, by the lost server or after
another restore. So it goes on from a count of seconds at the restore, and no server gives out a number
before the clock has reached that count.
"""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina.compliance.provenance import Notice
from tishina.phrases import phrase
from tishina.series import HOUR_MS, SECOND_MS
from tishina.text import Text
from tishina.times import from_ms, to_ms
from tishina_server.registry.tables.operations import Restore, RestoreGap
from tishina_server.registry.tables.places import Deployment
from tishina_server.registry.tables.protocols import Complaint, IssuedProtocol
from tishina_server.runtime.clock import now_ms

_COMPLAINTS_FROM_YEAR = 2026  # their numbers run on from year to year, and fit 32 bits until 2094
_EARLIEST_TZ_MS = 14 * HOUR_MS


def restore_notices(db: Session, deployments: Sequence[Deployment]) -> list[Notice]:
    """Return the time for which these deployments' nodes and masts may lack data since a restore."""
    nodes = {node_id for each in deployments for node_id in (each.node_id, each.weather_node_id)}
    query = select(RestoreGap).filter_by(healed=False).where(RestoreGap.node_id.in_(nodes - {None}))
    return [
        Notice(shared, "restore", _may_be_missing(gap), doubt=True)
        for gap in db.scalars(query.order_by(RestoreGap.restore_id, RestoreGap.node_id))
        for each in deployments
        if gap.node_id in (each.node_id, each.weather_node_id) and (shared := each.span.overlap(gap.span))
    ]


def first_free_sequence(db: Session, site_id: str, year: int) -> int:
    """Return the number of a site's next protocol in `year`. After a restore this may wait for a second."""
    latest = db.scalar(select(func.max(IssuedProtocol.sequence)).filter_by(site_id=site_id, year=year))
    sequence = max((latest or 0) + 1, _first_number(_last_restore_ms(db), year))
    _wait_for(sequence, year)
    return sequence


def skipped_before(db: Session, year: int, sequence: int) -> Text | None:
    """Say why the numbers before a protocol's were skipped, if it is the first after a restore."""
    for restore in db.scalars(select(Restore)):
        if 1 < sequence == _first_number(restore.restored_ms, year):
            return phrase(
                "The numbers before this one were skipped. On {t:%Y-%m-%d %H:%M} UTC the server was restored"
                " from a backup of {made:%Y-%m-%d %H:%M} UTC, and any protocols issued in between are not in"
                " this register",
                "Предыдущие номера пропущены. {t:%d.%m.%Y %H:%M} UTC сервер восстановлен из резервной копии"
                " от {made:%d.%m.%Y %H:%M} UTC, и протоколов, выданных за это время, в реестре нет",
                t=from_ms(restore.restored_ms),
                made=from_ms(restore.made_ms),
            )
    return None


def first_complaint_number(restored_ms: int) -> int:
    """Return the least number that a case may get after a restore."""
    return _first_number(restored_ms, _COMPLAINTS_FROM_YEAR)


def wait_for_complaint_number(db: Session) -> None:
    """Call this before registering a case. After a restore it may wait for a second."""
    latest = max(db.scalar(select(func.max(Complaint.id))) or 0, first_complaint_number(_last_restore_ms(db)))
    _wait_for(latest + 1, _COMPLAINTS_FROM_YEAR)


def _last_restore_ms(db: Session) -> int:
    return db.scalar(select(func.max(Restore.restored_ms))) or 0


def _year_start_ms(year: int) -> int:
    return to_ms(datetime(year, 1, 1, tzinfo=UTC)) - _EARLIEST_TZ_MS


def _first_number(restored_ms: int, year: int) -> int:
    return max((restored_ms - _year_start_ms(year)) // SECOND_MS + 1, 1)


def _wait_for(number: int, year: int) -> None:
    early_ms = _year_start_ms(year) + number * SECOND_MS - now_ms()
    if 0 < early_ms <= 2 * SECOND_MS:  # any more is a clock that was put back, and waiting would not help
        time.sleep(early_ms / SECOND_MS)


def _may_be_missing(gap: RestoreGap) -> Text:
    return phrase(
        "data may be missing: on {t:%Y-%m-%d %H:%M} UTC the server was restored from a backup,"
        " and {id} has not yet shown that all it measured up to then is here",
        "часть данных может отсутствовать: {t:%d.%m.%Y %H:%M} UTC сервер восстановлен из резервной копии,"
        " а пост {id} ещё не подтвердил, что всё измеренное им до этого момента получено",
        t=from_ms(gap.end_ms),
        id=gap.node_id,
    )
