"""Puts a restore on record, in the copy of the backup, so that no restored registry is ever without it."""

from sqlalchemy import func, select

from tishina.compliance.history import Cause, Entry
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.series import DAY_MS, MINUTE_MS, Span
from tishina.signing.spans import covered
from tishina.times import from_ms
from tishina_server.access.audit import record
from tishina_server.backup.credentials import end_sessions
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_node
from tishina_server.registry.tables.operations import Restore, RestoreGap
from tishina_server.registry.tables.places import Deployment, Point, Site
from tishina_server.results.changes import settle
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites import history
from tishina_server.sites.fleet import fleet_state
from tishina_server.sites.trusted_time import latest_data_ms
from tishina_server.store import Store

_FEW_MESSAGES = 4  # may be on their way at any time


def record_restore(copy: Services, made_ms: int) -> int:
    """Write the history and the audit log, and have the time that may lack data warn. Return the time."""
    with copy.sessions() as db:
        nodes = {node.id: node.health for node in fleet_state(db)}
        points = db.scalars(select(Point.id)).all()
    settle(copy, points)  # what was stale in the backup is not the restore's doing
    last_ms = {node: latest_data_ms(copy.store, [node], Span(0, made_ms)) for node in nodes}
    restored_ms = now_ms()
    _require_clock(restored_ms, max(filter(None, last_ms.values()), default=0))
    with acting(_cause(made_ms, restored_ms)) as act, copy.sessions.begin() as db:
        db.add(restore := Restore(made_ms=made_ms, restored_ms=restored_ms))
        db.flush()
        for node, start_ms in last_ms.items():
            if start_ms and (health := nodes[node]) and (health.outbox_messages or 0) > _FEW_MESSAGES:
                start_ms = _last_hole_ms(copy.store, node, start_ms)
            if start_ms is None:  # it may since have sent anything from its first day at a point
                first = select(func.min(Deployment.start_ms)).where(Deployment.involves([node]))
                start_ms = min(db.scalar(first) or made_ms, made_ms)
            gap = RestoreGap(restore_id=restore.id, node_id=node, start_ms=start_ms, end_ms=restored_ms)
            if gap.start_ms < gap.end_ms:
                db.add(gap)
                mark_node(db, node, gap.span, kinds=())
        for site_id in (sites := db.scalars(select(Site.id)).all()):
            history.append(db, site_id, [Entry(site=site_id, cause=act.cause)])
        readers: list[str | None] = [*sites] or [None]
        for seen_at in readers:  # a site's viewers see only the entries that name it
            record(db, "server", "restore", {"made": from_ms(made_ms).isoformat()}, site_id=seen_at)
        end_sessions(db)
    settle(copy, points)  # and the data that comes next is not its doing either
    return restored_ms


def _last_hole_ms(store: Store, node: str, end_ms: int) -> int:
    """A backlog comes newest first, so what a node had yet to send is a hole before its last second."""
    start_ms = end_ms
    for day in reversed(list(store.days(node, "noise", Span(0, end_ms)))):
        for held in reversed(covered(store.seconds(node, "noise", day, ()))):
            if held.end_ms < start_ms - MINUTE_MS:
                return held.end_ms
            start_ms = min(start_ms, held.start_ms)
    return end_ms


def _cause(made_ms: int, restored_ms: int) -> Cause:
    what = phrase(
        "The server was restored from a backup of {t:%Y-%m-%d %H:%M} UTC. Any history, statements and"
        " protocols made after that are lost",
        "Сервер восстановлен из резервной копии от {t:%d.%m.%Y %H:%M} UTC. История, заявления и протоколы,"
        " появившиеся позже, утрачены",
        t=from_ms(made_ms),
    )
    return Cause("restore", "server", what, at_ms=restored_ms)


def _require_clock(time_ms: int, latest_ms: int) -> None:
    """A clock that is behind would show nothing as missing, and give out used numbers."""
    if time_ms < latest_ms - DAY_MS:
        raise InputError(
            phrase(
                "by this computer's clock it is {now:%Y-%m-%d}, but the backup has data of {last:%Y-%m-%d};"
                " set the clock",
                "по часам этого компьютера сегодня {now:%d.%m.%Y}, а в копии есть данные за {last:%d.%m.%Y};"
                " исправьте часы",
                now=from_ms(time_ms),
                last=from_ms(latest_ms),
            )
        )
