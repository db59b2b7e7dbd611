"""Sends the messages that are owed, in order, and tries a failing channel again less and less often."""

import logging
from typing import cast

from sqlalchemy import select, update

from tishina.series import HOUR_MS, SECOND_MS
from tishina.text import SIMULATED_STAMP, Lang, Text
from tishina.times import from_ms
from tishina_server.alerts.addresses import ADDRESS, Tone, send
from tishina_server.alerts.episodes import KINDS, Kind
from tishina_server.registry.tables.alerts import AlertChannel, Delivery, Episode
from tishina_server.registry.tables.places import Site
from tishina_server.services import Services

FIRST_PAUSE_MS, LONGEST_PAUSE_MS = 30 * SECOND_MS, HOUR_MS
MOST_IN_A_ROUND = 5  # so that a flood on one channel does not hold up the others

_ALL_CLEAR = Text("All clear", "Отбой")
_OUTCOME = Text("Outcome", "Итог")

_log = logging.getLogger(__name__)


def deliver(services: Services, now_ms: int) -> None:
    """Send each channel what it is owed. Only one worker may do so at a time."""
    owed = select(Delivery.channel_id).filter_by(sent_ms=None)
    with services.sessions() as db:
        ready = select(AlertChannel).where(AlertChannel.id.in_(owed), AlertChannel.next_try_ms <= now_ms)
        channels = db.scalars(ready).all()
    for channel in channels:
        _serve(services, channel, now_ms)


def send_test(site: Site, channel: AlertChannel) -> str | None:
    """Send a message that shows the channel to work. Return None, or why it does not."""
    words = Text("Test", "Проверка"), Text("Alerts will come here.", "Сюда будут приходить оповещения.")
    title, body = (text.to(cast(Lang, channel.lang)) for text in words)
    address = ADDRESS.validate_python(channel.address)
    return send(
        address, f"{site.name}: {title}", body, tone="success", facts={"site": site.id, "kind": "test"}
    )


def _serve(services: Services, channel: AlertChannel, now_ms: int) -> None:
    owed = (
        select(Delivery, Episode)
        .join(Episode)
        .where(Delivery.channel_id == channel.id, Delivery.sent_ms.is_(None))
    )
    in_order = owed.order_by(Delivery.queued_ms, Delivery.episode_id, Delivery.is_all_clear)
    with services.sessions() as db:
        site, rows = db.get_one(Site, channel.site_id), db.execute(in_order.limit(MOST_IN_A_ROUND)).all()
    failures = channel.failures
    for delivery, episode in rows:
        error = _send(site, channel, episode, is_all_clear=delivery.is_all_clear)
        failures = failures + 1 if error else 0
        next_ms = now_ms + min(FIRST_PAUSE_MS << min(failures - 1, 10), LONGEST_PAUSE_MS) if error else 0
        with services.sessions.begin() as db:
            state = {"failures": failures, "error": error, "next_try_ms": next_ms}
            db.execute(update(AlertChannel).filter_by(id=channel.id).values(state))
            if error:
                _log.warning("alert channel %d failed and will be tried again: %s", channel.id, error)
                return
            key = {"channel_id": channel.id, "episode_id": episode.id, "is_all_clear": delivery.is_all_clear}
            db.execute(update(Delivery).filter_by(**key).values(sent_ms=now_ms))


def _send(site: Site, channel: AlertChannel, episode: Episode, *, is_all_clear: bool) -> str | None:
    lang = cast(Lang, channel.lang)
    title = f"{site.name}: {KINDS[cast(Kind, episode.kind)].to(lang)}"
    if site.simulated:
        title += f" ({SIMULATED_STAMP.to(lang)})"
    is_seal = episode.kind == "seal"
    tone: Tone = "info" if is_seal else "warning"
    if is_all_clear:
        # An allowance ends with its period, which may well be exceeded.
        tone, word = ("info", _OUTCOME) if episode.kind == "allowance" else ("success", _ALL_CLEAR)
        title = f"{word.to(lang)}. {title}"
    facts = {
        "episode": episode.id,
        "state": "made" if is_seal else "ended" if is_all_clear else "began",
        "site": site.id,
        "kind": episode.kind,
        "subject": episode.subject,
        "time": from_ms((is_all_clear and episode.closed_ms) or episode.opened_ms).isoformat(),
    }
    body = ((is_all_clear and episode.all_clear) or episode.problem)[lang]
    return send(ADDRESS.validate_python(channel.address), title, body, tone=tone, facts=facts)
