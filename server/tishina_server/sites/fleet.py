"""The state of the nodes: when each was heard, its health and alarms, and its calibration checks."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from tishina import wire
from tishina.compliance.history import Cause
from tishina.series import MINUTE_MS, SECOND_MS, Span, merged
from tishina.text import Text
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_node
from tishina_server.registry.tables.fleet import CalibrationCheck, NodeFault, NodeState, WithdrawnCheck
from tishina_server.registry.tables.places import ALL_TIME, Deployment, Node
from tishina_server.runtime.clock import now_ms

SILENT_AFTER_MS = 5 * MINUTE_MS  # our rule: five missed health reports
_MAX_STATUS_BYTES = 1024
_WITHDREW = Text("The node withdrew some seconds as a fault", "Пост отозвал часть данных как неисправность")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NodeReport:
    """A node as the fleet list shows it."""

    id: str
    site_id: str
    online: bool
    heard_ms: int | None
    health: wire.Health | None
    calibrated_ms: int | None

    @property
    def alarms(self) -> list[wire.Alarm]:
        """The alarms of its latest health report; `tishina.alarms.alarm_text` words them."""
        return self.health.alarms if self.health else []


def record_reports(db: Session, node_id: str, received: wire.Received) -> None:
    """Note that an enrolled node was heard, and keep its reports. Repeating it changes nothing."""
    state = _state(db, node_id)
    state.connected, state.heard_ms = True, (heard_ms := now_ms())
    if health := received.health:
        # A node with a wrong clock must not make a report that no later one can replace.
        made_ms = heard_ms if health.time is None else min(health.time * SECOND_MS, heard_ms)
        if made_ms // SECOND_MS >= (state.health_ms or 0) // SECOND_MS:
            state.health_ms, state.health = made_ms, msgspec.to_builtins(health)
    for check in received.calibrations:
        add_check(db, node_id, check)
    for span in received.faults:
        if not db.get(NodeFault, (node_id, *span)):
            db.add(NodeFault(node_id=node_id, start_ms=span.start_ms, end_ms=span.end_ms))
            db.flush()
            with acting(Cause("withdrawal", node_id, _WITHDREW)):
                mark_node(db, node_id, span)


def faulty_spans(db: Session, deployments: Sequence[Deployment]) -> list[Span]:
    """Return the time for which the nodes of these deployments have taken back their noise."""
    faults = select(NodeFault).where(NodeFault.node_id.in_({each.node_id for each in deployments}))
    return merged(
        shared
        for fault in db.scalars(faults)
        for each in deployments
        if each.node_id == fault.node_id and (shared := each.span.overlap(Span(fault.start_ms, fault.end_ms)))
    )


def record_status(db: Session, node_id: str, payload: bytes) -> None:
    """Take a message from a node's status topic. One that is unreadable or from a stranger is ignored."""
    try:
        status = msgspec.json.decode(payload[:_MAX_STATUS_BYTES], type=wire.Status)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        _log.warning("ignored an unreadable status from %r: %s", node_id, error)
        return
    if wire.is_id(node_id) and db.get(Node, node_id) is not None:
        # The broker repeats a retained status to every new subscriber, so it is no sign of life.
        _state(db, node_id).connected = status.online


def add_check(db: Session, node_id: str, check: wire.Calibration, *, typed_by: str | None = None) -> bool:
    """Keep a check and have the time that it bears on rebuilt. Return False if its time had one.

    The node's own check displaces one that was typed in, and is not brought back once withdrawn.
    """
    time_ms = check.time * SECOND_MS
    known = db.get(CalibrationCheck, (node_id, time_ms))
    withdrawn = select(WithdrawnCheck.id).filter_by(node_id=node_id, time_ms=time_ms, entered_by=None)
    if not typed_by and db.scalar(withdrawn.limit(1)):
        return False
    if known and (typed_by or not known.entered_by):
        return False
    if known:
        remove_check(db, known, by=node_id)
    fields = {name: value for name, value in msgspec.structs.asdict(check).items() if name != "time"}
    fields |= {"entered_by": typed_by, "entered_ms": now_ms()} if typed_by else {}
    db.add(CalibrationCheck(node_id=node_id, time_ms=time_ms, **fields))
    db.flush()
    _mark_around(db, node_id, time_ms)
    return True


def remove_check(db: Session, check: CalibrationCheck, *, by: str) -> None:
    """Withdraw a check that was entered by mistake. It stays listed."""
    _mark_around(db, check.node_id, check.time_ms)
    columns = {column.name: getattr(check, column.name) for column in CalibrationCheck.__table__.columns}
    db.add(WithdrawnCheck(**columns, withdrawn_by=by, withdrawn_ms=now_ms()))
    db.delete(check)
    db.flush()


def fleet_state(db: Session, *, site_id: str | None = None, node_id: str | None = None) -> list[NodeReport]:
    """Return one node, or the fleet or one site's part of it in order of id.

    A node with no password is not in the fleet: it is revoked, or stands for an imported log.
    """
    last_check = select(func.max(CalibrationCheck.time_ms)).where(CalibrationCheck.node_id == Node.id)
    query = select(Node, NodeState, last_check.scalar_subquery()).outerjoin(NodeState).order_by(Node.id)
    if site_id is not None:
        query = query.where(Node.site_id == site_id)
    query = query.where(Node.secret_digest.is_not(None) if node_id is None else Node.id == node_id)
    return [_report(node, state, calibrated_ms) for node, state, calibrated_ms in db.execute(query)]


def _report(node: Node, state: NodeState | None, calibrated_ms: int | None) -> NodeReport:
    if state is None:
        return NodeReport(node.id, node.site_id, False, None, None, calibrated_ms)
    online = state.connected and now_ms() - (state.heard_ms or 0) < SILENT_AFTER_MS
    health = msgspec.convert(state.health, wire.Health) if state.health else None
    return NodeReport(node.id, node.site_id, online, state.heard_ms, health, calibrated_ms)


def _state(db: Session, node_id: str) -> NodeState:
    state = db.get(NodeState, node_id)
    if state is None:
        db.add(state := NodeState(node_id=node_id, connected=False))
    return state


def _mark_around(db: Session, node_id: str, time_ms: int) -> None:
    """A check bears on the time back to the one before, and on to the next."""
    when, own = CalibrationCheck.time_ms, CalibrationCheck.node_id == node_id
    before_ms = db.scalar(select(func.max(when)).where(own, when < time_ms))
    after_ms = db.scalar(select(func.min(when)).where(own, when > time_ms))
    mark_node(db, node_id, Span(before_ms or ALL_TIME.start_ms, after_ms or ALL_TIME.end_ms), kinds=())
