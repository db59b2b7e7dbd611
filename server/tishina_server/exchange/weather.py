"""Puts weather logs in force at a point, and takes them out of force.

Each import has a node of its own, apart from the point's sensor, so that the two can always be told apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from tishina.formats.logs.long import LongSeries
from tishina.gating import gate
from tishina.phrases import phrase
from tishina.quantities import GATE_WEATHER, QUANTITIES
from tishina.series import DAY_MS, SECOND_MS, Series, Span, without
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.exchange.log_nodes import deployments_of, digest, register, store_rows, stretches
from tishina_server.exchange.originals import ReadLog, keep_original, record_files
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.logs import WeatherLogSpan
from tishina_server.registry.tables.places import Node, Point
from tishina_server.results.point_setup import PointSetup
from tishina_server.services import Services
from tishina_server.sites import places
from tishina_server.sites.logs import WEATHER_PREFIX, Override, WeatherLog, is_log, weather_logs
from tishina_server.store import Store

_REPLACES = Text(
    "this weather replaces what was imported for the same time",
    "эти метеоданные заменили загруженные ранее за то же время",
)


def load_weather(
    services: Services, point_id: str, read: ReadLog, override: Override | None
) -> tuple[float, list[Text]]:
    """Put a log above the point's earlier ones. Return the seconds that are new or differ, and warnings."""
    store, weather = services.store, read.log.series
    node_id = WEATHER_PREFIX + digest(point_id, [weather])
    with services.sessions() as db:
        point = PointSetup.load(db, db.get_one(Point, point_id))
        earlier = [each for each in weather_logs(db, point_id) if each.span.overlap(weather.span)]
        first_release = first_release_log(db, point_id)
    span = _held_span(store, weather, [each for each in earlier if each.node_id != node_id])
    spans = [shared for stretch in stretches(weather, 0) if (shared := stretch.overlap(span))]
    new_ms, differing_ms = _against_earlier(store, weather, span, earlier)
    holders = {(each.node_id, each.override) for each in earlier if any(map(each.span.overlap, spans))}
    if first_release and holders == {(first_release, override)} and not new_ms and not differing_ms:
        node_id, changed = first_release, False
    else:
        own = [each.span for each in earlier if (each.node_id, each.override) == (node_id, override)]
        changed = bool(without(spans, own))
    if changed:
        store_rows(store, node_id, "weather", weather)
    for file in read.log.files:
        keep_original(services, file.original)
    with services.sessions.begin() as db:
        record_files(db, point_id, node_id, "weather", read, changed=changed)
        if changed:
            register(db, point_id, node_id)
            by, why = override or (None, None)
            same = {"point_id": point_id, "node_id": node_id}
            db.execute(delete(WeatherLogSpan).filter_by(**same))
            db.add_all(WeatherLogSpan(**same, **s._asdict(), override_by=by, override_why=why) for s in spans)
            mark_point(db, point_id, weather.span, ["noise"])
    warnings = [_REPLACES] if differing_ms else []
    if found := list(_against_sensor(store, point, weather, span)):
        warnings.append(_disagreement(found[0][0], sum(ms for _, ms in found), point.tz, override))
    return (new_ms + differing_ms) / SECOND_MS, warnings


def withdraw_weather(db: Session, point_id: str, node_id: str) -> None:
    """Take a weather log out of force. The logs under it count again."""
    for row in db.scalars(select(WeatherLogSpan).filter_by(point_id=point_id, node_id=node_id)).all():
        mark_point(db, point_id, Span(row.start_ms, row.end_ms), ["noise"])
        db.delete(row)
    for deployment in deployments_of(db, point_id):
        if deployment.weather_node_id == node_id:
            places.change_deployment(db, deployment, weather_node_id=None)


def first_release_log(db: Session, point_id: str) -> str | None:
    """Return the node under which release 0.1 kept all of a point's weather logs: its latest copy."""
    named = Node.id.startswith(f"{WEATHER_PREFIX}{digest(point_id, ())}-")
    ours = select(Node.id).filter_by(site_id=db.get_one(Point, point_id).site_id).where(named)
    return db.scalar(ours.order_by(Node.id.desc()).limit(1))


def _rows(store: Store, logs: Sequence[WeatherLog], span: Span) -> Series:
    shares = ((log, log.span.overlap(span)) for log in logs)
    return Series.join(store.seconds(log.node_id, "weather", s).within(log.span) for log, s in shares if s)


def _days(weather: LongSeries, span: Span) -> Iterator[Series]:
    """A piece of hourly rows can span years of another source's seconds, so it is taken a day at a time."""
    for piece in weather.pieces(span):
        days = (day.overlap(span) for day in piece.span.pieces(DAY_MS))
        yield from filter(len, map(piece.within, filter(None, days)))


def _held_span(store: Store, weather: LongSeries, others: Sequence[WeatherLog]) -> Span:
    """The last reading holds only until the next one, which an earlier import may have brought."""
    last = Span(int(weather.parts[-1].start_ms()[-1]), weather.span.end_ms)
    starts_ms = _rows(store, others, last).start_ms
    return Span(weather.span.start_ms, int(starts_ms[starts_ms > last.start_ms].min(initial=last.end_ms)))


def _against_earlier(
    store: Store, weather: LongSeries, span: Span, earlier: Sequence[WeatherLog]
) -> tuple[int, int]:
    """Return the milliseconds for which earlier logs have no reading, and those for which theirs differs."""
    new_ms = differing_ms = 0
    for day in _days(weather, span):
        stored = _rows(store, earlier, day.span)
        rows = day.split_at(np.concatenate([stored.start_ms, stored.end_ms]))
        row = stored.row_at(rows.start_ms)
        known, theirs = rows.take(row >= 0), stored.take(row[row >= 0])
        differs = np.zeros(len(known), dtype=np.bool_)
        for name, quantity in QUANTITIES["weather"].items():
            if name != "rain":  # a row that was cut keeps its whole amount; `raining` says what matters
                differs |= ~np.isclose(
                    known.column(name), theirs.column(name), atol=0.6 / quantity.scale, equal_nan=True
                )
        new_ms += int(rows.duration_ms[row < 0].sum())
        differing_ms += int(known.duration_ms[differs].sum())
    return new_ms, differing_ms


def _against_sensor(
    store: Store, point: PointSetup, weather: LongSeries, span: Span
) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of time that the log and the sensor would gate differently."""
    for day in _days(weather, span):
        for era_span, setup in point.by_era(day.span):
            for deployment in point.deployments if setup.area.outdoors else ():
                if not (shared := deployment.span.overlap(era_span)):
                    continue
                node_id, mast, wind = deployment.node_id, deployment.weather_node_id, setup.rules.wind
                masts = [node_id, *([mast] if mast and not is_log(mast) else [])]
                # A second of noise keeps the weather that its node gated it by, which may be a neighbour's.
                sensors = [store.seconds(node_id, "noise", shared, GATE_WEATHER)]
                sensors += [store.seconds(each, "weather", shared, GATE_WEATHER) for each in masts]
                sensed = gate(replace(day.within(shared), columns={}), [s for s in sensors if s.columns])
                logged = day.take(day.row_at(sensed.start_ms))
                speeds = np.array([sensed.column("wind_speed"), logged.column("wind_speed")])
                windy = (
                    speeds >= wind.windscreen_m_s if deployment.windscreen is False else speeds > wind.max_m_s
                )
                differs = (windy[0] != windy[1]) & ~np.isnan(speeds).any(axis=0)
                differs |= np.abs(np.sign(sensed.column("raining")) - logged.column("raining")) > 0
                if differs.any():
                    yield int(sensed.start_ms[differs][0]), int(sensed.duration_ms[differs].sum())


def _disagreement(first_ms: int, total_ms: int, zone: tzinfo, override: Override | None) -> Text:
    outcome = Text(
        "The sensor counts, and the log only where it has no reading. If the sensor was wrong, "
        "give --override-sensor, state the reason with --why, and load the log again",
        "Учтён датчик, а журнал — только там, где у датчика нет показаний. Если датчик ошибался, "
        "укажите --override-sensor, напишите причину в --why и повторите загрузку",
    )
    if override:
        outcome = Text(
            "The log counts, as you asked, and those verdicts are provisional. To undo that, load it again "
            "without the override",
            "По вашему указанию учтён журнал, и эти заключения предварительные. Чтобы отменить это, "
            "повторите загрузку без приоритета журнала",
        )
    return phrase(
        "the weather log disagrees with the point's own sensor about rain or wind for {s:.10g} s, first at "
        "{when:%Y-%m-%d %H:%M:%S}. {outcome}",
        "журнал погоды расходится с датчиком точки по осадкам или ветру в течение {s:.10g} с, впервые "
        "{when:%d.%m.%Y %H:%M:%S}. {outcome}",
        s=total_ms / SECOND_MS,
        when=from_ms(first_ms, zone),
        outcome=outcome,
    )
