"""A point's own data: its nodes' seconds, gated again with all that the server knows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from typing import NamedTuple, Self

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.periods import Period, periods_of
from tishina.compliance.rules import RuleSet
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Terms
from tishina.gating import gate_with_logs, mark
from tishina.quantities import GATE_WEATHER, Kind
from tishina.series import Flag, Series, Span
from tishina.times import from_ms, time_zone
from tishina_server.registry.tables.places import ALL_TIME, Deployment, FormerTerms, Point
from tishina_server.results.circumstances import load_circumstances
from tishina_server.sites.displaced import displaced_deployments
from tishina_server.sites.fleet import faulty_spans
from tishina_server.sites.logs import WeatherLog, is_log, weather_logs
from tishina_server.sites.rulesets import resolve_rules
from tishina_server.store import Store

_DAY = timedelta(1)


class Era(NamedTuple):
    """How the dates before `until` are judged, back to the era before this one."""

    until: date
    tz: tzinfo
    rules: RuleSet
    terms: Terms


@dataclass(frozen=True, kw_only=True)
class PointSetup(Setup):
    """What the registry says of a point, read once so that long work holds no transaction.

    Its own terms are today's, and `on` gives those of a date. `displaced` are deployments as they once
    were, whose seconds no longer count.
    """

    id: str
    site_id: str
    deployments: list[Deployment]
    displaced: Sequence[Deployment] = ()
    faults: Sequence[Span] = ()
    weather_logs: Sequence[WeatherLog] = ()
    eras: Sequence[Era] = ()

    @classmethod
    def load(cls, db: Session, point: Point) -> "PointSetup":
        """Gather a point's settings."""

        def settings(row: Point | FormerTerms) -> tuple[tzinfo, RuleSet, Terms]:
            rules = resolve_rules(db, point.site_id, row.rules)
            return time_zone(row.timezone), rules, msgspec.convert(row.terms, Terms)

        query = select(Deployment).where(Deployment.point_id == point.id).order_by(Deployment.id)
        deployments = list(db.scalars(query))
        tz, rules, terms = settings(point)
        return cls(
            id=point.id,
            site_id=point.site_id,
            tz=tz,
            rules=rules,
            terms=terms,
            eras=[Era(row.until, *settings(row)) for row in point.former_terms],
            deployments=deployments,
            displaced=displaced_deployments(db, point, deployments),
            circumstances=load_circumstances(db, point, deployments),
            faults=faulty_spans(db, deployments),
            weather_logs=weather_logs(db, point.id),
        )

    def on(self, day: date) -> Self:
        """Return the setup that judges the day and the night of a date."""
        if not self.eras:
            return self
        era = next((era for era in self.eras if day < era.until), None) or self
        return replace(self, tz=era.tz, rules=era.rules, terms=era.terms, eras=())

    def under(self, rules: RuleSet) -> Self:
        """Return the setup as it would be with one rule set for all dates."""
        for era in self.eras:
            era.terms.check(rules)
        return replace(super().under(rules), eras=[era._replace(rules=rules) for era in self.eras])

    def periods(self, first: date, last: date) -> list[Period]:
        """Return the days and nights between two dates. A night lasts until the next day, by any clock."""
        periods = []
        for day in (first + n * _DAY for n in range((last - first).days + 1)):
            daytime, night = self._own_periods(day)
            if any(era.until == day + _DAY for era in self.eras):
                end_ms = max(night.span.end_ms, self._own_periods(day + _DAY)[0].span.start_ms)
                night = night._replace(span=Span(night.span.start_ms, end_ms))
            periods += [daytime, night]
        return periods

    def periods_in(self, span: Span) -> list[Period]:
        """Return every period that `span` touches, in order."""
        first, last = (from_ms(ms, self.tz).date() for ms in span)
        margin = _DAY * (2 if self.eras else 0)
        return [p for p in self.periods(first - _DAY - margin, last + margin) if p.span.overlap(span)]

    def by_era(self, span: Span) -> Iterator[tuple[Span, Self]]:
        """Yield the parts of `span` that have terms of their own, each with its setup."""
        start_ms = ALL_TIME.start_ms
        for until in [*(era.until for era in self.eras), None]:
            end_ms = self._own_periods(until)[0].span.start_ms if until else ALL_TIME.end_ms
            if shared := span.overlap(Span(start_ms, end_ms)):
                yield shared, self.on(until - _DAY if until else date.max)
            start_ms = end_ms

    def gates_like(self, other: "PointSetup") -> bool:
        """Say whether both leave out the same seconds, so that one's roll-ups serve the other."""
        own, theirs = (
            [(s.rules.wind, s.area.outdoors) for _, s in p.by_era(ALL_TIME)] for p in (self, other)
        )
        return own == theirs

    def _own_periods(self, day: date) -> tuple[Period, Period]:
        setup = self.on(day)
        return periods_of(day, setup.tz, setup.rules)


def gated_seconds(
    store: Store, point: PointSetup, kind: Kind, span: Span, columns: Collection[str] | None = None
) -> Series:
    """Return the rows that were measured at a point and touch `span`, with final flags."""
    wanted = {*columns, "LAeq", *GATE_WEATHER} if columns and kind == "noise" else columns
    parts = []
    for deployment in point.deployments:
        if shared := deployment.span.overlap(span):
            rows = store.seconds(deployment.node_id, kind, shared, wanted).within(deployment.span)
            parts.append(gated_rows(store, point, deployment, rows) if kind == "noise" else rows)
    rows = Series.join(parts)
    return rows if kind == "weather" else with_exclusions(rows, point)


def with_exclusions(rows: Series, point: PointSetup) -> Series:
    """Return `rows` with the point's exclusions marked."""
    if not len(rows):
        return rows
    excluded = (exclusion.span.overlap(rows.span) for exclusion in point.circumstances.exclusions)
    return mark(rows, list(filter(None, excluded)), Flag.EXCLUDED)


def gated_rows(store: Store, point: PointSetup, deployment: Deployment, levels: Series) -> Series:
    """Return a deployment's noise with its node's faults marked, and gated by the point's weather."""
    if not len(levels):
        return levels
    faults = filter(None, (fault.overlap(levels.span) for fault in point.faults))
    levels = mark(levels, list(faults), Flag.FAULT)
    eras = point.by_era(levels.span)
    return Series.join(_gate(store, setup, deployment, levels.within(span), span) for span, setup in eras)


def _gate(store: Store, point: PointSetup, deployment: Deployment, levels: Series, span: Span) -> Series:
    outdoors, mast = point.area.outdoors, deployment.weather_node_id
    sensors = [deployment.node_id, *([mast] if mast and not is_log(mast) else [])] if outdoors else []
    logs: dict[bool, list[Series]] = {False: [], True: []}
    for log in point.weather_logs if outdoors else ():
        if shared := log.span.overlap(span):
            rows = store.seconds(log.node_id, "weather", shared, GATE_WEATHER)
            logs[log.override is not None].append(rows.within(log.span))
    return gate_with_logs(
        levels,
        [store.seconds(node_id, "weather", span, GATE_WEATHER) for node_id in sensors],
        logs[False],
        logs[True],
        outdoors=outdoors,
        windscreen=deployment.windscreen,
        wind=point.rules.wind,
    )
