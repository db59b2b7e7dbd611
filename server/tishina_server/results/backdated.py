"""Notices of what was entered out of its time. If no verdict stood yet, it is not in the history."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from tishina.compliance.point import PlacedSetup
from tishina.compliance.provenance import LogFile, Notice
from tishina.phrases import phrase
from tishina.series import HOUR_MS, Span, merged
from tishina.times import from_ms
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.sites.logs import log_files, reading_notices

WEATHER_LOG = "weather_log"
_LAST_ROW_MS = HOUR_MS  # the last row of an honest file may reach past its upload


def backdated_notices(db: Session, setup: PlacedSetup, entered_ms: Sequence[int | None]) -> Iterator[Notice]:
    """Tell of terms and weather entered over a node's time, and of logs uploaded before their own.

    `entered_ms` is when the terms of each era were set, if they are not the point's first.
    """
    origins = setup.circumstances.origins
    measured = merged(origin.span for origin in origins if not origin.log)
    for (era, _), time_ms in zip(setup.by_era(ALL_TIME), entered_ms, strict=False):
        if time_ms and (past := era.overlap(Span(ALL_TIME.start_ms, time_ms))):
            text = phrase(
                "The terms that judge this period were set on {t:%Y-%m-%d %H:%M}, after it began",
                "Условия оценки этого периода заданы {t:%d.%m.%Y %H:%M}, после его начала",
                t=from_ms(time_ms, setup.tz),
            )
            yield from (Notice(span, "backdated", text) for span in filter(None, map(past.overlap, measured)))
    for origin in origins:
        for file in origin.files:
            yield from _ahead(file, origin.span, "log_ahead", setup)
    for log in setup.weather_logs:
        yield from reading_notices(db, log.node_id, log.span, WEATHER_LOG)
        for file in log_files(db, log.node_id):
            yield from _ahead(file, log.span, WEATHER_LOG, setup)
            text = phrase(
                "The weather may be that of the log {f.name}, uploaded by {f.by} on {t:%Y-%m-%d %H:%M}",
                "Погода могла быть взята из журнала {f.name}, загруженного {t:%d.%m.%Y %H:%M} ({f.by})",
                f=file,
                t=from_ms(file.uploaded_ms, setup.tz),
            )
            if shared := log.span.overlap(file.span):
                yield from (
                    Notice(span, WEATHER_LOG, text) for span in filter(None, map(shared.overlap, measured))
                )


def _ahead(file: LogFile, counted: Span, code: str, setup: PlacedSetup) -> Iterator[Notice]:
    if span := counted.overlap(Span(file.uploaded_ms + _LAST_ROW_MS, file.span.end_ms)):
        text = phrase(
            "the log {name} was uploaded on {t:%Y-%m-%d %H:%M}, before the time that it covers",
            "журнал {name} загружен {t:%d.%m.%Y %H:%M}, раньше времени, к которому относится",
            name=file.name,
            t=from_ms(file.uploaded_ms, setup.tz),
        )
        yield Notice(span, code, text, doubt=True)
