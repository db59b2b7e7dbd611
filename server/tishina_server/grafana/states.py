"""Publishes the present state of sites, points and nodes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina import wire
from tishina.alarms import alarm_text
from tishina.compliance.allowance import allowance
from tishina.compliance.verdict import Verdict
from tishina.phrases import shown_db
from tishina.text import Text
from tishina.times import from_ms
from tishina_server.grafana import mirror
from tishina_server.grafana.mirror import CHANGED, NO_VERDICT, Row
from tishina_server.grafana.periods import POINTS, marked, outcome, period_holding, terms_of
from tishina_server.production_control.programme import programme_of
from tishina_server.registry.tables.places import Point, Site
from tishina_server.registry.tables.protocols import Complaint
from tishina_server.results import last_built
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites.fleet import SILENT_AFTER_MS, NodeReport, fleet_state
from tishina_server.store.influx_link import InfluxLink
from tishina_server.store.influxdb import NO_VALUE

_HEALTH = ("disk_free_mb", "outbox_messages", "temperature_c")
_DAYS_BACK = timedelta(3)  # holds the last whole day and night in any time zone


def site_label(site: Site) -> Text:
    """Return a site's name, which says so if its data is made up."""
    name = site.name
    return Text(f"{name} (simulated)", f"{name} (смоделировано)") if site.simulated else Text(name, name)


def publish_states(services: Services, link: InfluxLink) -> None:
    """Publish every site, point and node."""
    time_ms = now_ms()
    live_db = _live_levels(link, time_ms)
    with services.sessions() as db:
        sites = {site.id: site for site in db.scalars(select(Site))}
        nodes = [node for node in fleet_state(db) if node.site_id in sites]
        points = list(_point_rows(db, sites, live_db, time_ms))
    simulating = {node.site_id for node in nodes if node.health and node.health.simulated}
    mirror.mirror(link, "grafana_points", points)
    mirror.mirror(link, "grafana_nodes", (_node_row(node, sites[node.site_id]) for node in nodes))
    mirror.write(link, "grafana_health", _health_rows(nodes))
    mirror.mirror(link, "grafana_sites", (_site_row(s, s.id in simulating, time_ms) for s in sites.values()))


def option(place_id: str, label: Text) -> Text:
    """Return an entry of a dashboard's drop-down list, which splits it into its value and its words."""
    return Text(f"{place_id} {label.en}", f"{place_id} {label.ru}")


def joined(texts: Sequence[Text]) -> Text:
    """Return several messages as one cell of a table."""
    return Text("; ".join(text.en for text in texts), "; ".join(text.ru for text in texts))


def _site_row(site: Site, simulating: bool, time_ms: int) -> Row:
    fields = {"simulated": site.simulated or simulating, "published_ms": time_ms}
    return Row({"site": site.id}, {"option": option(site.id, site_label(site)), **fields})


def _live_levels(link: InfluxLink, time_ms: int) -> dict[str, float]:
    """Return the level of the latest minute, left out or not, at each point that has not fallen silent."""
    (tables,) = link.query(
        f"SELECT last(LAeq_all) FROM noise_60s WHERE LAeq_all > {NO_VALUE}"
        f" AND time >= {time_ms - SILENT_AFTER_MS}ms AND time <= {time_ms}ms GROUP BY point"
    )
    return {table.tags["point"]: table.values[0][1] for table in tables}


def _point_rows(
    db: Session, sites: Mapping[str, Site], live_db: Mapping[str, float], time_ms: int
) -> Iterator[Row]:
    documents: dict[str, dict[object, str]] = defaultdict(dict)
    first = from_ms(time_ms).date() - _DAYS_BACK
    # Naming the points lets the table's key find the dates.
    for point_id, day, name, document in last_built.documents(db, select(Point.id), first):
        documents[point_id][day, name] = document
    homes = _complainants_points(db)
    for point in db.scalars(POINTS.where(Point.site_id.in_(sites))).all():
        home = point.id in homes
        name = point.id if home else point.name
        fields = {
            "name": name,
            "option": option(point.id, Text(name, name)),
            "site_name": site_label(sites[point.site_id]),
            "latitude": None if home else point.latitude,
            "longitude": None if home else point.longitude,
            **_results(db, point, documents[point.id], live_db.get(point.id), time_ms),
        }
        yield Row({"site": point.site_id, "point": point.id}, fields)


def _complainants_points(db: Session) -> set[str]:
    """Return the points that were put up for a complaint. Their names and places would say who made it."""
    attached = select(Complaint.site_id, Complaint.point_id).where(Complaint.point_id.is_not(None)).distinct()
    return {point for site, point in db.execute(attached) if point in programme_of(db, site).not_controlled}


def _results(
    db: Session, point: Point, documents: Mapping[object, str], live_db: float | None, time_ms: int
) -> dict[str, Any]:
    """Return the verdicts of the running period and of the last whole day and night, and their sum."""
    terms = terms_of(db, point)
    period = period_holding(terms, time_ms)
    today = terms.on(period.date)
    fields: dict[str, Any] = {"area": today.area.title, "LAeq": shown_db(live_db)}
    for running in (True, False, False):
        document = documents.get((period.date, period.name))
        verdict = msgspec.json.decode(document, type=Verdict) if document else None
        name = "now" if running else period.name
        code = outcome(verdict.verdict, verdict.provisional) if verdict else NO_VERDICT
        fields[f"{name}_verdict"] = marked(code, bool(verdict and verdict.changed))
        fields[f"{name}_LAeq"] = verdict and shown_db(verdict.LAeq)
        fields[f"{name}_limit"] = verdict and verdict.limit.of_source.LAeq
        if running:
            fields["allowance"] = verdict and allowance(verdict, time_ms, today.rules).LAeq
        period = period_holding(terms, period.span.start_ms - 1)
    return fields | {"state": _state(fields, silent=live_db is None)}


def _state(fields: Mapping[str, Any], *, silent: bool) -> str:
    """Our rule: an excess comes first, then a change, silence, and the weaker of the last day and night."""
    whole = {fields["day_verdict"], fields["night_verdict"]}
    if "exceeded" in {*whole, fields["now_verdict"]}:
        return "exceeded"
    if any(code.startswith(CHANGED) for code in (*whole, fields["now_verdict"])):
        return "changed"
    if silent:
        return "silent"
    if not whole <= {"compliant", "provisional"}:
        return "insufficient_data"
    return "provisional" if "provisional" in whole else "compliant"


def _node_row(node: NodeReport, site: Site) -> Row:
    health = node.health or wire.Health(version="")
    alarms = [alarm_text(alarm) for alarm in node.alarms]
    return Row(
        {"site": node.site_id, "node": node.id},
        {
            "site_name": site_label(site),
            "state": "silent" if not node.online else "alarm" if alarms else "online",
            "alarms": joined(alarms),
            "heard_ms": node.heard_ms,
            "calibrated_ms": node.calibrated_ms,
            **{
                name: getattr(health, name)
                for name in (*_HEALTH, "version", "clock", "uptime_s", "simulated")
            },
        },
    )


def _health_rows(nodes: Sequence[NodeReport]) -> Iterator[Row]:
    """Rows lie at the time when the node was heard, so publishing one twice changes nothing."""
    for node in nodes:
        if node.online and node.health and node.heard_ms:
            known = {name: value for name in _HEALTH if (value := getattr(node.health, name)) is not None}
            yield Row(
                {"site": node.site_id, "node": node.id}, {**known, "alarms": len(node.alarms)}, node.heard_ms
            )
