"""Loads logs into a point.

Each import of levels gets a node of its own, with no password, deployed for the time that the log
covers. So stored seconds never change, and removing those deployments undoes the import.
Files are read in pieces into temporary files, so memory does not grow with them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.errors import InputError
from tishina.formats.encoding import Source
from tishina.formats.logs import LogOptions, read_logs
from tishina.formats.logs.log_format import LogFormat, by_kind, fitted_options
from tishina.formats.logs.long import LongLog
from tishina.formats.logs.readings import Reading, ReadingJson, described
from tishina.formats.spool import Spool, spooling
from tishina.json_types import SpanJson
from tishina.quantities import Kind
from tishina.series import MINUTE_MS, SECOND_MS, Span, merged, without
from tishina.signing.spans import shared
from tishina.text import Lang, Text
from tishina.times import from_ms, time_zone
from tishina_server.exchange.log_nodes import deployments_of, digest, register, store_rows, stretches
from tishina_server.exchange.originals import ReadLog, keep_original, record_files
from tishina_server.exchange.weather import first_release_log, load_weather
from tishina_server.registry.causes import current_act
from tishina_server.registry.tables.places import ALL_TIME, Point
from tishina_server.services import Services
from tishina_server.sites import places
from tishina_server.sites.declarations import require_seconds
from tishina_server.sites.logs import LEVELS_PREFIX, Override, is_log

_BREAK_MS = 10 * MINUTE_MS  # after a longer gap a new deployment starts, so another log can fill it


@dataclass(frozen=True, kw_only=True)
class Logs:
    """The files of one import, and how to read them."""

    levels: Sequence[Source] = ()
    vibration: Sequence[Source] = ()
    weather: Sequence[Source] = ()
    level_options: LogOptions = field(default_factory=LogOptions)
    weather_options: LogOptions = field(default_factory=LogOptions)
    formats: Sequence[LogFormat] = ()

    def by_kind(self) -> list[tuple[Kind, Sequence[Source], LogOptions]]:
        """Return each kind that has files, and its options: the typed ones over those of its format."""
        formats = by_kind(self.formats)
        given: tuple[tuple[Kind, Sequence[Source], LogOptions], ...] = (
            ("noise", self.levels, self.level_options),
            ("vibration", self.vibration, self.level_options),
            ("weather", self.weather, self.weather_options),
        )
        return [
            (kind, sources, fitted_options(formats.get(kind), typed, sources))
            for kind, sources, typed in given
            if sources or kind in formats
        ]


class ImportedLog(SpanJson):
    """The files of one kind. `added_s` is the seconds that were new to the point."""

    kind: Kind
    rows: int
    added_s: float


class ImportOutcome(TypedDict):
    """What was read, and how: `files` has an entry for each table, and `read_as` says the same in words."""

    logs: list[ImportedLog]
    files: list[ReadingJson]
    read_as: list[str]
    warnings: list[str]


@dataclass
class Imported:
    """What an import did. `added_s` is 0 for a log that was there already."""

    zone: tzinfo
    spans: dict[Kind, Span] = field(default_factory=dict)
    rows: dict[Kind, int] = field(default_factory=dict)
    added_s: dict[Kind, float] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)

    def to_json(self, lang: Lang) -> ImportOutcome:
        """Return the outcome as the command and the API give it."""
        logs: list[ImportedLog] = [
            {
                "kind": kind,
                "start": from_ms(span.start_ms, self.zone).isoformat(),
                "end": from_ms(span.end_ms, self.zone).isoformat(),
                "rows": self.rows[kind],
                "added_s": self.added_s[kind],
            }
            for kind, span in self.spans.items()
        ]
        return {
            "logs": logs,
            "files": [reading.to_json(lang) for reading in self.readings],
            "read_as": [line.to(lang) for line in described(self.readings)],
            "warnings": [warning.to(lang) for warning in self.warnings],
        }


def import_logs(
    services: Services,
    point_id: str,
    logs: Logs,
    *,
    windscreen: bool = True,
    replacing: bool = False,
    override_sensor: bool = False,
) -> Imported:
    """Load logs into a point. Every file is read before anything is stored, and a repeat changes nothing.

    Time for which the point has a node or an earlier log keeps them, unless `replacing`. The act under
    way says who uploads the files, and why they `override_sensor`. Call it outside any write transaction.
    """
    override = _override(logs) if override_sensor else None
    with services.sessions() as db:
        zone = time_zone(places.registered(db, Point, point_id).timezone)
    outcome = Imported(zone)
    found: dict[Kind, ReadLog] = {}
    with spooling(Path(services.config.data)) as spool:
        for kind, sources, options in logs.by_kind():
            log = read_for_import(sources, kind, zone, options, spool)
            found[kind] = ReadLog(log, options)
            outcome.readings += log.readings
            outcome.warnings += log.warnings
            outcome.spans[kind], outcome.rows[kind] = log.series.span, len(log.series)
        if not found:
            raise InputError(Text("give at least one log", "укажите хотя бы один журнал"))
        weather = found.pop("weather", None)
        with services.locks.held(f"import-{point_id}"):
            if found:
                _load_levels(services, point_id, found, outcome, windscreen=windscreen, replacing=replacing)
            if weather is not None:
                outcome.added_s["weather"], warnings = load_weather(services, point_id, weather, override)
                outcome.warnings += warnings
    return outcome


def read_for_import(
    sources: Sequence[Source], kind: Kind, zone: tzinfo, options: LogOptions, spool: Spool
) -> LongLog:
    """Read the logs of one kind, and refuse what the store could not hold."""
    log = read_logs(sources, kind, zone, options, spool)
    if log.series.span.overlap(ALL_TIME) != log.series.span:
        raise InputError(Text("starts before 1970", "начинается раньше 1970 года"), source=sources[0])
    return log


def _override(logs: Logs) -> Override:
    cause = current_act().cause
    if not logs.weather or not cause.why.strip():
        raise InputError(
            Text(
                "to put a log above the point's sensor, add a weather log and state the reason with --why",
                "чтобы дать журналу приоритет над датчиком точки, добавьте журнал погоды и укажите "
                "причину в --why",
            )
        )
    return Override(cause.by, cause.why)


def _load_levels(
    services: Services,
    point_id: str,
    found: dict[Kind, ReadLog],
    outcome: Imported,
    *,
    windscreen: bool,
    replacing: bool,
) -> None:
    node_id = LEVELS_PREFIX + digest(point_id, [log.series for log, _ in found.values()])
    spans = merged(span for log, _ in found.values() for span in stretches(log.series, _BREAK_MS))
    with services.sessions() as db:
        deployments = deployments_of(db, point_id)
    others = [each for each in deployments if each.node_id != node_id]
    own = [each.span for each in deployments if each.node_id == node_id]
    free = without(spans, own if replacing else [each.span for each in deployments])
    taken = without(spans, [*own, *free])
    with services.sessions() as db:  # frozen roll-ups would go on counting what is replaced
        for span in shared(free, [each.span for each in others])[:1]:
            require_seconds(db, span)
    if taken:
        holder = next(each.node_id for each in others if each.span.overlap(taken[0]))
        when = from_ms(taken[0].start_ms, outcome.zone)
        since = Text(f"from {when:%Y-%m-%d %H:%M:%S}", f"с {when:%d.%m.%Y %H:%M:%S}")
        cause = _has_log(since) if is_log(holder) else _has_node(since, holder)
        if not free and not own and not is_log(holder):
            raise places.ConflictError(cause)
        outcome.warnings.append(cause)
    for kind, (log, _) in found.items():
        series = log.series
        added = (piece.within(span).duration_ms for span in free for piece in series.pieces(span, ()))
        outcome.added_s[kind] = sum(int(duration_ms.sum()) for duration_ms in added) / SECOND_MS
        if free:
            store_rows(services.store, node_id, kind, series)
        for file in log.files:
            keep_original(services, file.original)
    with services.sessions.begin() as db:
        if free:
            register(db, point_id, node_id)
        old_weather = first_release_log(db, point_id)
        for span in free:
            mast = _make_room(db, point_id, span) or old_weather
            places.deploy(db, point_id, node_id, *span, windscreen=windscreen, weather_node_id=mast)
        for each in deployments_of(db, point_id):
            if replacing and each.node_id == node_id and each.windscreen != windscreen:
                places.change_deployment(db, each, windscreen=windscreen)
        for kind, read in found.items():
            record_files(db, point_id, node_id, kind, read, changed=bool(free))


def _has_log(since: Text) -> Text:
    return Text(
        f"{since.en} the point already has another log, so that time is not imported. To put this log "
        "in its place, give --replace and load it again",
        f"{since.ru} в точке уже есть другой журнал, это время не загружено. Чтобы заменить его, "
        "укажите --replace и повторите загрузку",
    )


def _has_node(since: Text, node_id: str) -> Text:
    return Text(
        f"{since.en} the point is measured by node {node_id}, so that time is not imported. To keep both, "
        "add another point and load the log there. To judge this point by the log instead, "
        "give --replace and load it again; the node's own data is not deleted",
        f"{since.ru} в точке стоит узел {node_id}, это время не загружено. Чтобы сохранить оба результата, "
        "добавьте ещё одну точку и загрузите журнал в неё. Чтобы оценивать эту точку по журналу, "
        "укажите --replace и повторите загрузку; данные узла не удаляются",
    )


def _make_room(db: Session, point_id: str, span: Span) -> str | None:
    """Take `span` out of the point's deployments. Return the weather mast that they had, if any."""
    mast = None
    for each in deployments_of(db, point_id):
        if not each.span.overlap(span):
            continue
        node_id, end_ms, windscreen, mast = each.node_id, each.end_ms, each.windscreen, each.weather_node_id
        goes_on = each.span.end_ms > span.end_ms
        if each.start_ms < span.start_ms:
            places.change_deployment(db, each, end_ms=span.start_ms)
        else:
            places.remove_deployment(db, each)
        if goes_on:
            places.deploy(
                db, point_id, node_id, span.end_ms, end_ms, windscreen=windscreen, weather_node_id=mast
            )
    return mast
