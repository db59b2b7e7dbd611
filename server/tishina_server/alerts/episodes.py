"""Turns findings into episodes, so that each spell of trouble gives one message and one all-clear."""

from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.text import Text
from tishina_server.registry.tables.alerts import AlertChannel, Delivery, Episode
from tishina_server.runtime.locks import take_turns

Kind = Literal[
    "excess",
    "allowance",
    "silent",
    "microphone",
    "node",
    "drift",
    "control",
    "certificate",
    "changed",
    "integrity",
    "seal",
]
KINDS: dict[Kind, Text] = {
    "excess": Text("Excess", "Превышение"),
    "allowance": Text("Allowance running out", "Запас по шуму заканчивается"),
    "silent": Text("Silent node", "Пост не на связи"),
    "microphone": Text("Microphone fault", "Неисправность микрофона"),
    "node": Text("Node alarm", "Неполадка поста"),
    "drift": Text("Calibration drift", "Уход калибровки"),
    "control": Text("Control due", "Срок контроля"),
    "certificate": Text("Verification due", "Срок поверки"),
    "changed": Text("Result changed", "Результат изменён"),
    "integrity": Text("Data in doubt", "Данные под сомнением"),
    "seal": Text("Daily seal", "Суточная пломба"),
}
_LOCK = "alerts"  # or a channel that is added as an episode opens or closes would miss a message


class Finding(NamedTuple):
    """What a check knows of one subject. With neither text it knows nothing, and an episode stays as it is.

    With both, the trouble is already over. `dates` are kept with the episode.
    """

    site_id: str
    kind: Kind
    subject: str
    problem: Text | None = None
    all_clear: Text | None = None
    dates: Collection[str] = ()


def reconcile(db: Session, kinds: Collection[Kind], findings: Iterable[Finding], now_ms: int) -> None:
    """Bring the episodes of `kinds` into line with all their findings, and queue the messages."""
    take_turns(db, _LOCK)
    running = {(row.site_id, row.kind, row.subject): row for row in standing(db, kinds)}
    channels = db.scalars(select(AlertChannel)).all()
    # Where findings share a subject, as two orders of one name do, the worst speaks for it.
    worst_last = sorted(findings, key=lambda one: (one.all_clear is None, one.problem is not None))
    for key, finding in {finding[:3]: finding for finding in worst_last}.items():
        episode = running.pop(key, None)
        if episode is None and finding.problem:
            episode = _open(db, finding, finding.problem, now_ms)
            for channel in channels:
                _owe_alert(db, channel, episode, now_ms)
        if episode is not None:
            episode.dates = sorted({*episode.dates, *finding.dates})
            if finding.all_clear:
                _close(db, episode, finding.all_clear, now_ms)
    for episode in running.values():
        episode.closed_ms = now_ms


def standing(db: Session, kinds: Collection[Kind]) -> Sequence[Episode]:
    """Return the episodes of `kinds` that have not ended."""
    return db.scalars(select(Episode).where(Episode.kind.in_(kinds), Episode.closed_ms.is_(None))).all()


def catch_up(db: Session, channel: AlertChannel, now_ms: int) -> None:
    """Owe a new or changed channel the alerts that still stand."""
    take_turns(db, _LOCK)
    for episode in db.scalars(select(Episode).filter_by(site_id=channel.site_id, closed_ms=None)).all():
        if db.get(Delivery, (channel.id, episode.id, False)) is None:
            _owe_alert(db, channel, episode, now_ms)


def _open(db: Session, finding: Finding, problem: Text, now_ms: int) -> Episode:
    episode = Episode(
        site_id=finding.site_id,
        kind=finding.kind,
        subject=finding.subject,
        dates=[],
        opened_ms=now_ms,
        problem=_by_language(problem),
    )
    db.add(episode)
    db.flush()
    return episode


def _close(db: Session, episode: Episode, all_clear: Text, now_ms: int) -> None:
    episode.closed_ms, episode.all_clear = now_ms, _by_language(all_clear)
    for channel_id in db.scalars(select(Delivery.channel_id).filter_by(episode_id=episode.id)).all():
        db.add(Delivery(channel_id=channel_id, episode_id=episode.id, is_all_clear=True, queued_ms=now_ms))


def _owe_alert(db: Session, channel: AlertChannel, episode: Episode, now_ms: int) -> None:
    if channel.site_id == episode.site_id and episode.kind in channel.kinds:
        db.add(Delivery(channel_id=channel.id, episode_id=episode.id, is_all_clear=False, queued_ms=now_ms))


def _by_language(text: Text) -> dict[str, str]:
    return {"en": text.en, "ru": text.ru}
