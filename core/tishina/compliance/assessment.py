"""Logs in, and out one object that holds all that a table, JSON or a protocol needs."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec import Struct

from tishina.compliance.allowance import allowance
from tishina.compliance.events import MOST_EVENTS, Event, find_events
from tishina.compliance.flat import warned_once
from tishina.compliance.indicators import day_evening_night
from tishina.compliance.judge import judge, judge_measurement, with_detail
from tishina.compliance.loudest import loudest
from tishina.compliance.periods import MOST_DAYS, Period, period_holding, periods_in
from tishina.compliance.placement import placement_warnings
from tishina.compliance.production_control import (
    Duty,
    Mode,
    Months,
    Obligation,
    Result,
    obligations,
    seasons_named,
    statutory_duty,
)
from tishina.compliance.readings import corrected
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Measurement, Placement
from tishina.compliance.verdict import Verdict
from tishina.errors import InputError
from tishina.formats.logs.readings import Reading
from tishina.gating import gate, mark
from tishina.phrases import in_words, phrase
from tishina.rollup import roll_up
from tishina.series import DAY_MS, MINUTE_MS, Flag, Series, Span
from tishina.text import Lang, Text
from tishina.times import from_ms

if TYPE_CHECKING:
    from tishina.compliance.vibration import VibrationVerdict


@dataclass(frozen=True, kw_only=True)
class LogSetup(Setup):
    """How logs are to be judged.

    With `representative`, each period's data is a measurement. `repeats` are the spans of declared
    measurements, and only they are judged: those in one period are repeats of one measurement.
    `control` names seasons that are ordered in addition to the area's, and `seasons` sets their months.
    """

    today: datetime.date
    weather: Sequence[Series] = ()
    windscreen: bool | None = True
    representative: bool = False
    repeats: Sequence[Span] = ()
    night_mode: bool = False
    event_threshold_db: float | None = None
    modes: Sequence[Mode] = ()
    control: Sequence[str] = ()
    seasons: Mapping[str, Months] = field(default_factory=dict)

    @property
    def measuring(self) -> bool:
        """Whether the results are measurements rather than whole periods."""
        return self.representative or self.night_mode or bool(self.repeats)

    def gated(self, levels: Series, span: Span) -> Series:
        """Return the rows inside `span` with their final flags."""
        return self.gated_whole(levels, span).within(span)

    def gated_whole(self, levels: Series, span: Span) -> Series:
        """Return the rows that touch `span` with their final flags, and not cut at its ends."""
        first, last = levels.row_at(np.array([span.start_ms, span.end_ms - 1]))
        span = Span(
            span.start_ms if first < 0 else int(levels.start_ms[first]),
            span.end_ms if last < 0 else int(levels.start_ms[last] + levels.duration_ms[last]),
        )
        rows = gate(
            levels.within(span),
            [source.within(span) for source in self.weather],
            outdoors=self.area.outdoors,
            windscreen=self.windscreen,
            wind=self.rules.wind,
        )
        return self.excluded(rows)

    def excluded(self, rows: Series) -> Series:
        """Return `rows` with the exclusions marked."""
        return mark(rows, [exclusion.span for exclusion in self.circumstances.exclusions], Flag.EXCLUDED)


class PointResult(Struct, frozen=True):
    """One point. `levels` is the log as read; `minutes` is its gated roll-up, before any correction."""

    levels: Series
    minutes: Series
    verdicts: list[Verdict]
    events: list[Event]


class Assessment(Struct, frozen=True):
    """The whole result. `periods` holds each period's deciding point and its verdict (§1.17)."""

    setup: LogSetup
    points: dict[str, PointResult]
    periods: list[tuple[str, Verdict]]
    control: list[Obligation]
    vibration: list["VibrationVerdict"]
    warnings: list[Text]
    readings: Sequence[Reading] = ()

    def to_json(self, lang: Lang) -> dict[str, Any]:
        """Return the document of `tishina assess --json`."""
        zone, several = self.setup.tz, len(self.points) > 1
        return {
            "rules": self.setup.rules.name,
            "periods": [{**verdict.to_json(zone, lang), "point": name} for name, verdict in self.periods],
            "control": [obligation.to_json(lang) for obligation in self.control],
            "points": [
                {
                    "id": name,
                    **self._extras(point),
                    **({"periods": [v.to_json(zone, lang) for v in point.verdicts]} if several else {}),
                }
                for name, point in self.points.items()
            ],
            "vibration": [verdict.to_json(zone, lang) for verdict in self.vibration],
            "warnings": in_words(self.warnings, lang),
            "files": [reading.to_json(lang) for reading in self.readings],
        }

    def _extras(self, point: PointResult) -> dict[str, Any]:
        setup, last, end_ms = self.setup, point.verdicts[-1], point.levels.span.end_ms
        running = not setup.measuring and last.span.start_ms < end_ms < last.span.end_ms
        minutes = corrected(point.minutes, setup)
        return {
            "indicators": day_evening_night(minutes, setup.tz),
            "allowance": allowance(last, end_ms, setup.rules).to_json(setup.tz) if running else None,
            "events": [event.to_json(setup.tz) for event in point.events],
        }


def assess_logs(
    logs: Mapping[str, Series],
    setup: LogSetup,
    *,
    vibration: Series | None = None,
    advance: Callable[[float], None] = lambda _share: None,
) -> Assessment:
    """Judge every period from the first row to the last. `logs` is keyed by the name of the point.

    `advance` is told of each share of the work that is done.
    """
    setup.terms.check(setup.rules)
    measurements = _measurements(setup)
    periods = sorted(measurements, key=lambda p: p.span) or _periods(list(logs.values()), setup)
    step = 1 / max(len(periods) * len(logs), 1)
    points = {
        name: _assess_point(levels, periods, measurements, setup, lambda: advance(step))
        for name, levels in logs.items()
    }
    deciding = [loudest({name: p.verdicts[n] for name, p in points.items()}) for n in range(len(periods))]
    warnings = list(setup.circumstances.warnings)
    if logs and setup.measuring and setup.terms.placement.points is None:
        outdoors = setup.area.outdoors
        warnings += placement_warnings(Placement(points=len(logs)), outdoors=outdoors)
    if setup.rules.note:
        warnings.append(setup.rules.note)
    vibration_verdicts = [] if vibration is None else _assess_vibration(vibration, setup)
    return Assessment(setup, points, deciding, _control(points, setup), vibration_verdicts, warnings)


def _periods(logs: list[Series], setup: LogSetup) -> list[Period]:
    if not logs:
        return []
    span = Span(min(log.span.start_ms for log in logs), max(log.span.end_ms for log in logs))
    if span.end_ms - span.start_ms > MOST_DAYS * DAY_MS:
        raise InputError(
            phrase(
                "the rows run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which is over the limit of {days} "
                "days; look for a wrong date",
                "строки идут с {first:%d.%m.%Y} по {last:%d.%m.%Y}, а предел — {days} суток; "
                "проверьте, нет ли ошибочной даты",
                first=from_ms(span.start_ms, setup.tz),
                last=from_ms(span.end_ms, setup.tz),
                days=MOST_DAYS,
            )
        )
    return periods_in(span, setup.tz, setup.rules)


def _measurements(setup: LogSetup) -> dict[Period, list[Span]]:
    by_period = defaultdict(list)
    for span in setup.repeats:
        by_period[period_holding([span], setup.tz, setup.rules)].append(span)
    return dict(by_period)


def _assess_point(
    levels: Series,
    periods: list[Period],
    measurements: dict[Period, list[Span]],
    setup: LogSetup,
    done: Callable[[], None],
) -> PointResult:
    """Work a period at a time, so that the copies stay small however long the log is."""
    rollups, verdicts, events = [], [], []
    for period in periods:
        rows = setup.gated_whole(levels, period.span)
        rollups.append(roll_up(rows, "noise", MINUTE_MS).within(period.span))
        rows = rows.within(period.span)
        if setup.measuring:
            measurement = Measurement(tuple(measurements.get(period, [period.span])), setup.night_mode)
            verdicts.append(judge_measurement(rows, measurement, setup))
        else:
            verdict = judge(rollups[-1], period, setup)
            verdicts.append(with_detail(verdict, rows, setup))
        if setup.event_threshold_db is not None:
            rows = corrected(rows, setup)
            events += find_events(rows, setup.event_threshold_db, most=MOST_EVENTS)
        done()
    return PointResult(levels, Series.join(rollups), warned_once(verdicts), events)


def _assess_vibration(rows: Series, setup: LogSetup) -> list["VibrationVerdict"]:
    from tishina.compliance.vibration import judge_vibration  # most runs judge noise alone

    if setup.repeats:
        rows = Series.join(rows.within(span) for span in setup.repeats)
    minutes = roll_up(setup.excluded(rows), "vibration", MINUTE_MS)
    return [
        judge_vibration(minutes, period, setup, measurement=setup.measuring, night_mode=setup.night_mode)
        for period in _periods([rows] if len(rows) else [], setup)
    ]


def _control(points: dict[str, PointResult], setup: LogSetup) -> list[Obligation]:
    """Return the obligations of each year that the logs touch or count for."""
    statutory = statutory_duty(setup.terms.area, points, setup.rules, setup.seasons)
    duties = [statutory] if statutory else []
    ordered = seasons_named(setup.control, {**setup.rules.seasons, **setup.seasons})
    if ordered := tuple(season for season in ordered if not statutory or season not in statutory.seasons):
        title = setup.area.title
        duties.append(Duty(title, Text("as ordered", "по предписанию"), tuple(points), ordered))
    years: set[int | None] = set()
    for point in points.values():
        for verdict in point.verdicts:
            if len(minutes := point.minutes.within(verdict.span)):
                years |= {from_ms(ms, setup.tz).year for ms in (minutes.span[0], minutes.span[1] - 1)}
                years |= {season.year_of(verdict.date) for duty in duties for season in duty.seasons}
    results = {name: [Result.of(verdict) for verdict in point.verdicts] for name, point in points.items()}
    known = [year for year in years if year is not None]
    return obligations(duties, known, results, setup.modes, today=setup.today, zone=setup.tz)
