"""Finds nodes that are silent, faulty or out of calibration."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import tzinfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.alarms import alarm_text
from tishina.compliance.rules import DEFAULT_RULES
from tishina.phrases import listed, phrase
from tishina.text import Text
from tishina.times import from_ms, time_zone
from tishina.wire import Alarm
from tishina_server.alerts.episodes import Finding, standing
from tishina_server.registry.tables.fleet import CalibrationCheck
from tishina_server.registry.tables.places import Deployment, Point
from tishina_server.results.node_checks import brackets
from tishina_server.sites.fleet import SILENT_AFTER_MS, NodeReport, fleet_state
from tishina_server.sites.rulesets import resolve_rules

_MICROPHONE_ALARMS = ("microphone_dead", "no_audio", "sample_format")


def node_findings(db: Session, now_ms: int, *, listening_since_ms: int) -> Iterator[Finding]:
    """Return the findings of the kinds "silent", "microphone", "node" and "drift"."""
    stands = select(Deployment.node_id, Point).join(Point).order_by(Deployment.start_ms)
    points = dict(db.execute(stands).all())
    raised = defaultdict(set)
    for episode in standing(db, ["node"]):
        node_id, _, code = episode.subject.partition("/")
        raised[node_id].add(code)
    for node in fleet_state(db):
        point = points.get(node.id)
        zone = time_zone(point.timezone if point else "UTC")
        yield _silence(node, now_ms, listening_since_ms, zone)
        yield _microphone(node)
        yield from _other_alarms(node, raised[node.id])
        rules = resolve_rules(db, node.site_id, point.rules if point else DEFAULT_RULES)
        yield _drift(db, node, rules.provisional.drift_db, zone)


def _silence(node: NodeReport, now_ms: int, listening_since_ms: int, zone: tzinfo) -> Finding:
    finding = Finding(node.site_id, "silent", node.id)
    if node.heard_ms is None:
        return finding
    if now_ms - node.heard_ms < SILENT_AFTER_MS:
        return finding._replace(
            all_clear=phrase("{id} is heard again", "Пост {id} снова на связи", id=node.id)
        )
    if now_ms - listening_since_ms < SILENT_AFTER_MS:  # it is the server that was away
        return finding
    problem = phrase(
        "{id} has not been heard since {time:%Y-%m-%d %H:%M} ({zone})",
        "Пост {id} не выходит на связь с {time:%d.%m.%Y %H:%M} ({zone})",
        id=node.id,
        time=from_ms(node.heard_ms, zone),
        zone=zone,
    )
    return finding._replace(problem=problem)


def _microphone(node: NodeReport) -> Finding:
    finding = Finding(node.site_id, "microphone", node.id)
    if own := [alarm for alarm in node.alarms if alarm.code in _MICROPHONE_ALARMS]:
        return finding._replace(problem=_in_words(node, own))
    return finding._replace(
        all_clear=phrase("{id}: the alarm has ended", "Пост {id}: неисправности больше нет", id=node.id)
    )


def _other_alarms(node: NodeReport, raised: set[str]) -> Iterator[Finding]:
    """Each code is a subject of its own, so that one alarm that stays does not hide the next."""
    for code in sorted({alarm.code for alarm in node.alarms}.difference(_MICROPHONE_ALARMS) | raised):
        finding = Finding(node.site_id, "node", f"{node.id}/{code}")
        if own := [alarm for alarm in node.alarms if alarm.code == code]:
            yield finding._replace(problem=_in_words(node, own))
        else:
            words = "{id} no longer reports: {x}", "Пост {id} больше не сообщает: {x}"
            yield finding._replace(all_clear=phrase(*words, id=node.id, x=alarm_text(Alarm(code))))


def _in_words(node: NodeReport, alarms: list[Alarm]) -> Text:
    return phrase("{id}: {x}", "Пост {id}: {x}", id=node.id, x=listed([alarm_text(one) for one in alarms]))


def _drift(db: Session, node: NodeReport, most_db: float, zone: tzinfo) -> Finding:
    latest = select(CalibrationCheck).filter_by(node_id=node.id).order_by(CalibrationCheck.time_ms.desc())
    checks = db.scalars(latest.limit(2)).all() if node.calibrated_ms else []
    # The time before the earlier of two checks was the last alert's business.
    spans = [one for one in brackets(checks[::-1]) if len(checks) < 2 or one.span.end_ms > checks[1].time_ms]
    drift_db = max((abs(one.drift_db) for one in spans), default=0.0)
    if drift_db <= most_db:
        error_db = max((one.error_db(most_db) for one in spans), key=abs, default=0.0)
        if not error_db:
            return Finding(node.site_id, "drift", node.id, all_clear=_steady(node))
        problem = phrase(
            "{id} read {db:+.2f} dB off its calibrator at a check, up to {last:%Y-%m-%d}. "
            "That is over {most} dB, so the verdicts that rest on it are provisional",
            "Пост {id} при проверке (последняя — {last:%d.%m.%Y}) отклонился от калибратора на {db:+.2f} дБ. "
            "Это больше {most} дБ, поэтому зависящие от неё оценки предварительные",
            id=node.id,
            db=error_db,
            most=most_db,
            last=from_ms(checks[0].time_ms, zone),
        )
        return Finding(node.site_id, "drift", node.id, problem)
    after, before = checks
    problem = phrase(
        "{id} drifted by {db:.2f} dB between its checks of {first:%Y-%m-%d} and {last:%Y-%m-%d}. "
        "That is over {most} dB, so the verdicts between them are provisional",
        "Калибровка поста {id} ушла на {db:.2f} дБ между проверками {first:%d.%m.%Y} и {last:%d.%m.%Y}. "
        "Это больше {most} дБ, поэтому оценки за это время предварительные",
        id=node.id,
        db=drift_db,
        most=most_db,
        first=from_ms(before.time_ms, zone),
        last=from_ms(after.time_ms, zone),
    )
    return Finding(node.site_id, "drift", node.id, problem)


def _steady(node: NodeReport) -> Text:
    return phrase("{id}: its latest checks agree", "Пост {id}: последние проверки сходятся", id=node.id)
