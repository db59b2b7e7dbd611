"""A point's own data: its nodes' seconds, gated again with all that is known. `verify` shares it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from typing import NamedTuple, Protocol, Self

from tishina.compliance.periods import Period, periods_of
from tishina.compliance.rules import RuleSet
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Terms
from tishina.gating import gate_with_logs, mark
from tishina.quantities import GATE_WEATHER, Kind
from tishina.series import Flag, Series, Span
from tishina.signing.spans import FOREVER
from tishina.times import from_ms

_DAY = timedelta(1)


class Seconds(Protocol):
    """Where nodes' rows are kept: a server's store, or a bundle."""

    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        """Return the whole rows that touch `span`."""


class Placed(Protocol):
    """A node at a point for a span of time."""

    @property
    def node_id(self) -> str:
        """The node."""

    @property
    def span(self) -> Span:
        """The time that it covers."""

    @property
    def windscreen(self) -> bool | None:
        """None leaves that to the node's own flags."""

    @property
    def weather_node_id(self) -> str | None:
        """A mast whose weather gates the node too."""


class WeatherSource(Protocol):
    """An uploaded weather log."""

    @property
    def node_id(self) -> str:
        """The name under which its rows are kept."""

    @property
    def span(self) -> Span:
        """The time for which it counts."""

    @property
    def override(self) -> tuple[str, str] | None:
        """Who put it above the point's own sensor, and why."""


class Era(NamedTuple):
    """How the dates before `until` are judged, back to the era before this one."""

    until: date
    tz: tzinfo
    rules: RuleSet
    terms: Terms


@dataclass(frozen=True, kw_only=True)
class PlacedSetup(Setup):
    """A point's terms by date, and where its levels and weather come from.

    Its own terms are the latest, and `on` gives those of a date. `displaced` are deployments as they once
    were, whose seconds no longer count. Without `overriding`, no weather log is put above a sensor.
    """

    deployments: Sequence[Placed]
    is_log: Callable[[str], bool]
    displaced: Sequence[Placed] = ()
    faults: Sequence[Span] = ()
    weather_logs: Sequence[WeatherSource] = ()
    overriding: bool = True
    eras: Sequence[Era] = ()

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
        start_ms = FOREVER.start_ms
        for until in [*(era.until for era in self.eras), None]:
            end_ms = self._own_periods(until)[0].span.start_ms if until else FOREVER.end_ms
            if shared := span.overlap(Span(start_ms, end_ms)):
                yield shared, self.on(until - _DAY if until else date.max)
            start_ms = end_ms

    def gates_like(self, other: "PlacedSetup") -> bool:
        """Say whether both leave out the same seconds, so that one's roll-ups serve the other."""
        own, theirs = ([(s.rules.wind, s.area.outdoors) for _, s in p.by_era(FOREVER)] for p in (self, other))
        return own == theirs

    def _own_periods(self, day: date) -> tuple[Period, Period]:
        setup = self.on(day)
        return periods_of(day, setup.tz, setup.rules)


def gated_seconds(
    store: Seconds, point: PlacedSetup, kind: Kind, span: Span, columns: Collection[str] | None = None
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


def with_exclusions(rows: Series, point: PlacedSetup) -> Series:
    """Return `rows` with the point's exclusions marked."""
    if not len(rows):
        return rows
    excluded = (exclusion.span.overlap(rows.span) for exclusion in point.circumstances.exclusions)
    return mark(rows, list(filter(None, excluded)), Flag.EXCLUDED)


def gated_rows(store: Seconds, point: PlacedSetup, deployment: Placed, levels: Series) -> Series:
    """Return a deployment's noise with its node's faults marked, and gated by the point's weather."""
    if not len(levels):
        return levels
    faults = filter(None, (fault.overlap(levels.span) for fault in point.faults))
    levels = mark(levels, list(faults), Flag.FAULT)
    eras = point.by_era(levels.span)
    return Series.join(_gate(store, setup, deployment, levels.within(span), span) for span, setup in eras)


def _gate(store: Seconds, point: PlacedSetup, deployment: Placed, levels: Series, span: Span) -> Series:
    outdoors, mast = point.area.outdoors, deployment.weather_node_id
    sensors = [deployment.node_id, *([mast] if mast and not point.is_log(mast) else [])] if outdoors else []
    logs: dict[bool, list[Series]] = {False: [], True: []}
    for log in point.weather_logs if outdoors else ():
        if shared := log.span.overlap(span):
            rows = store.seconds(log.node_id, "weather", shared, GATE_WEATHER)
            logs[point.overriding and log.override is not None].append(rows.within(log.span))
    return gate_with_logs(
        levels,
        [store.seconds(node_id, "weather", span, GATE_WEATHER) for node_id in sensors],
        logs[False],
        logs[True],
        outdoors=outdoors,
        windscreen=deployment.windscreen,
        wind=point.rules.wind,
    )
