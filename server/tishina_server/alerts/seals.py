"""Sends seals to the channels that ask for them. A seal is news, so its episode ends as it begins."""

from sqlalchemy import func, select, tuple_
from sqlalchemy.orm import Session

from tishina.evidence.seal import Seal
from tishina.evidence.seal_input import LABEL
from tishina.phrases import phrase
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.registry.tables.alerts import AlertChannel, Delivery, Episode
from tishina_server.registry.tables.seals import StoredSeal
from tishina_server.runtime.locks import take_turns

KIND = "seal"
_MOST_KEYS = 25  # Telegram takes 4096 characters


def announce_seals(db: Session, now_ms: int) -> None:
    """Owe each channel the seals made since the last call, and a new channel its site's latest."""
    take_turns(db, "seal messages")
    channels = [one for one in db.scalars(select(AlertChannel)) if KIND in one.kinds]
    sites = StoredSeal.site_id.in_({channel.site_id for channel in channels})
    latest = select(StoredSeal.site_id, func.max(StoredSeal.number)).where(sites).group_by(StoredSeal.site_id)
    wanted = StoredSeal.announced.is_(False) | tuple_(StoredSeal.site_id, StoredSeal.number).in_(latest)
    for row in db.scalars(select(StoredSeal).where(wanted).order_by(StoredSeal.number)).all():
        row.announced = True
        if own := [channel for channel in channels if channel.site_id == row.site_id]:
            episode = _episode(db, row, now_ms)
            for channel in own:
                if db.get(Delivery, (channel.id, episode.id, False)) is None:
                    key = {"channel_id": channel.id, "episode_id": episode.id, "is_all_clear": False}
                    db.add(Delivery(**key, queued_ms=now_ms))


def times_sent(db: Session, site_id: str) -> dict[str, int]:
    """Return how many channels have taken each of a site's seals, by digest."""
    query = select(Episode.subject, func.count(Delivery.sent_ms)).join(Delivery)
    query = query.where(Episode.site_id == site_id, Episode.kind == KIND).group_by(Episode.subject)
    return dict(db.execute(query).all())


def _episode(db: Session, row: StoredSeal, now_ms: int) -> Episode:
    key = {"site_id": row.site_id, "kind": KIND, "subject": row.digest}
    if (episode := db.scalar(select(Episode).filter_by(**key))) is None:
        text = _message(row)
        problem = {"en": text.en, "ru": text.ru}
        db.add(episode := Episode(**key, dates=[], opened_ms=now_ms, closed_ms=now_ms, problem=problem))
        db.flush()
    return episode


def _message(row: StoredSeal) -> Text:
    seal = Seal(row.document)
    keys = seal.statement.keys if seal.is_readable else {}
    lines = [f"{node}: {key}" for node, own in keys.items() for key in reversed(own)]
    shown = phrase("{x}", "{x}", x="\n".join(lines[:_MOST_KEYS]))
    if not lines:
        shown = Text("no node signs its data yet", "посты пока не подписывают данные")
    elif more := len(lines[_MOST_KEYS:]):
        shown = phrase("{x}\nand {n} more", "{x}\nи ещё {n}", x=shown, n=more)
    missed = phrase(
        "\nDays with no seal before this one: {n:d}.",
        "\nДней без пломбы перед этой: {n:d}.",
        n=row.missed_days,
    )
    return phrase(
        "Seal {row.number:d} of site {row.site_id} for {row.date:%Y-%m-%d}, made {t:%Y-%m-%d %H:%M}"
        " UTC.{missed}\n\n{label}: {row.digest}\n\nFingerprints of the nodes' keys:\n{keys}\n\n"
        "This is not an alarm. Keep this message away from the plant's computers: it fixes the site's data,"
        " results and history up to now. To check an evidence bundle against it, paste the digest into the"
        " checker page, or run: tishina verify FILE.zip --seal DIGEST",
        "Пломба № {row.number:d} объекта {row.site_id} за {row.date:%d.%m.%Y}, поставлена"
        " {t:%d.%m.%Y %H:%M} UTC.{missed}\n\n{label}: {row.digest}\n\nОтпечатки ключей постов:\n{keys}\n\n"
        "Это не тревога. Храните это сообщение вне компьютеров предприятия: оно закрепляет данные, результаты"
        " и историю объекта на этот момент. Чтобы сверить с ним архив доказательств, вставьте хеш на странице"
        " проверки или выполните: tishina verify ФАЙЛ.zip --seal ХЕШ",
        row=row,
        t=from_ms(row.made_ms),
        missed=missed if row.missed_days else "",
        label=LABEL,
        keys=shown,
    )
