"""Finds control dates and certificates that are coming due."""

import datetime
from collections.abc import Iterator

from sqlalchemy import select

from tishina.compliance.production_control import Obligation, season_text
from tishina.compliance.wording import STATES
from tishina.phrases import phrase
from tishina.times import from_ms
from tishina_server.alerts.episodes import Finding
from tishina_server.production_control.instruments import site_instruments
from tishina_server.production_control.obligations import current_control
from tishina_server.production_control.programme import SiteControl
from tishina_server.registry.tables.compliance import SiteInstrument
from tishina_server.registry.tables.places import Site
from tishina_server.results.circumstances import instrument_of
from tishina_server.services import Services

NOTICE = datetime.timedelta(30)


def date_findings(services: Services, now_ms: int) -> Iterator[Finding]:
    """Return the findings of the kinds "control" and "certificate"."""
    with services.sessions() as db:
        sites = db.scalars(select(Site.id)).all()
    for site_id in sites:
        with services.sessions() as db:
            control, instruments = SiteControl.load(db, site_id), site_instruments(db, site_id)
        today = from_ms(now_ms, control.zone).date()
        for obligation in current_control(services, control, today).obligations:
            yield _control(site_id, obligation, today)
        for instrument in instruments:
            if instrument.end_ms is None or instrument.end_ms > now_ms:
                yield _certificate(instrument, today)


def _control(site_id: str, obligation: Obligation, today: datetime.date) -> Finding:
    duty, season = obligation.duty, obligation.season
    opens, due = season.dates(obligation.year)
    finding = Finding(site_id, "control", f"{duty.title.en}/{obligation.year}/{season.name}")
    words = {"title": duty.title, "season": season_text(season.name), "year": obligation.year}
    what = phrase("{title}, {season} {year}", "{title}, {season} {year}", **words)
    if obligation.state in ("met", "met_with_excess"):
        return finding._replace(all_clear=phrase("{x}: {y}", "{x}: {y}", x=what, y=STATES[obligation.state]))
    # A short season gets a short notice, or it would be due from its first day.
    if obligation.state == "due" and due - today <= min(NOTICE, (due - opens) / 3):
        problem = phrase("{x}: measure by {due}", "{x}: измерения нужны до {due:%d.%m.%Y}", x=what, due=due)
        return finding._replace(problem=problem)
    return finding


def _certificate(row: SiteInstrument, today: datetime.date) -> Finding:
    finding = Finding(row.site_id, "certificate", str(row.id))
    until = max((one.valid_until for one in instrument_of(row).verifications), default=None)
    if until is None:
        return finding
    words = {"name": f"{row.name} {row.serial}".strip(), "until": until}
    text = phrase(
        "{name} is verified until {until}", "{name}: поверка действует до {until:%d.%m.%Y}", **words
    )
    if until < today:
        text = phrase(
            "{name}: verification ended on {until}", "{name}: поверка истекла {until:%d.%m.%Y}", **words
        )
    return finding._replace(problem=text) if until - today <= NOTICE else finding._replace(all_clear=text)
