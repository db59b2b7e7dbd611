"""Publishes each site's production control: its obligations, their results, and the instruments."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select

from tishina.compliance.production_control import Obligation, season_text
from tishina.text import Text
from tishina_server.grafana import mirror
from tishina_server.grafana.mirror import NO_VERDICT, Row
from tishina_server.grafana.states import joined, site_label
from tishina_server.production_control.instruments import InstrumentJson, instrument_json, site_instruments
from tishina_server.production_control.obligations import Control, current_control
from tishina_server.production_control.programme import SiteControl
from tishina_server.registry.tables.places import Site
from tishina_server.services import Services
from tishina_server.store.influx_link import InfluxLink


def publish_control(services: Services, link: InfluxLink) -> None:
    """Publish the obligations that are current at every site."""
    with services.sessions() as db:
        sites = db.scalars(select(Site)).all()
    obligations: list[Row] = []
    results: list[Row] = []
    instruments: list[Row] = []
    warnings: list[Row] = []
    for site in sites:
        with services.sessions() as db:
            control = SiteControl.load(db, site.id)
            today = control.today()
            in_service = [row for row in site_instruments(db, site.id) if row.end_ms is None]
            instruments += [_instrument_row(site, instrument_json(db, row, today)) for row in in_service]
        due = current_control(services, control, today)
        warnings += _warning_rows(site, due)
        for number, obligation in enumerate(due.obligations):
            tags = {"site": site.id, "obligation": f"{number:03}"}
            obligations.append(Row(tags, _obligation_fields(site, obligation)))
            results += _result_rows(site, obligation, tags)
    mirror.mirror(link, "grafana_control", obligations)
    mirror.mirror(link, "grafana_control_results", results)
    mirror.mirror(link, "grafana_control_warnings", warnings)
    mirror.mirror(link, "grafana_instruments", instruments)


def _naming(site: Site, obligation: Obligation) -> dict[str, Any]:
    season = season_text(obligation.season.name)
    return {
        "site_name": site_label(site),
        "title": obligation.duty.title,
        "season": Text(f"{season.en} {obligation.year}", f"{season.ru} {obligation.year}"),
    }


def _obligation_fields(site: Site, obligation: Obligation) -> dict[str, Any]:
    opens, due = obligation.season.dates(obligation.year)
    return {
        **_naming(site, obligation),
        "basis": obligation.duty.basis,
        "state": obligation.state,
        "changed": obligation.changed,
        "opens": opens.isoformat(),
        "due": due.isoformat(),
        "done": sum(map(bool, obligation.results.values())) / max(len(obligation.results), 1),
        "warnings": joined(obligation.warnings),
    }


def _warning_rows(site: Site, due: Control) -> Iterator[Row]:
    """Each has a row of its own, since one cell for all of an obligation's would be cut short."""
    unnamed = {"site_name": site_label(site), "title": Text("", ""), "season": Text("", "")}
    lines = [
        *((unnamed, warning) for warning in due.warnings),
        *((_naming(site, o), warning) for o in due.obligations if o.changed for warning in o.warnings),
    ]
    for number, (naming, warning) in enumerate(lines):
        yield Row({"site": site.id, "warning": f"{number:04}"}, {**naming, "text": warning})


def _result_rows(site: Site, obligation: Obligation, tags: dict[str, str]) -> Iterator[Row]:
    if obligation.state == "upcoming":
        return
    found = {(result["point"], result["period"]): result for result in obligation.to_json("en")["results"]}
    missing = {"date": "", "verdict": NO_VERDICT, "LAeq": None, "LAmax": None, "counted": 0, "exceeded": 0}
    for point, period in obligation.results:
        worst: dict[str, Any] = dict(found.get((point, period)) or missing)
        fields = {**_naming(site, obligation), **{name: worst[name] for name in missing}}
        fields["changed"] = worst.get("changed", False)
        yield Row({**tags, "point": point, "period": period}, fields)


def _instrument_row(site: Site, instrument: InstrumentJson) -> Row:
    fields: dict[str, Any] = {
        "name": instrument["name"],
        "serial": instrument["serial"],
        "verified": instrument["verified"],
        "site_name": site_label(site),
        "valid_until": instrument["valid_until"] or "",
        "nodes": ", ".join(instrument["nodes"]),
    }
    return Row({"site": site.id, "instrument": str(instrument["id"])}, fields)
