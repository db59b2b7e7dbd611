"""All that a protocol or a summary is made from."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import msgspec

from tishina.complaints.findings import Findings
from tishina.complaints.records import Words
from tishina.compliance.decision import Outcome
from tishina.compliance.loudest import loudest
from tishina.compliance.provenance import LogFile, Origin
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Calibration
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict
from tishina.phrases import phrase
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span, extent
from tishina.text import Text

CHART_COLUMNS = ("LAeq", "LAeq_all", "LASmax", "LAFmax")
_LONGEST_CHART_MS = 10 * DAY_MS
_CHART_STEPS_MS = (SECOND_MS, 2 * SECOND_MS, 5 * SECOND_MS, MINUTE_MS, 2 * MINUTE_MS, 5 * MINUTE_MS)
_MOST_BINS = 1500


class Particulars(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What only a person can state. An empty field is left as a line to fill in by hand."""

    version: Literal[1] = 1
    laboratory: Words = ""
    accreditation: Words = ""
    customer: Words = ""
    object: Words = ""
    address: Words = ""
    purpose: Words = ""
    sources: Words = ""
    conditions: Words = ""
    measured_by: Words = ""
    witnessed_by: Words = ""
    approved_by: Words = ""
    notes: Words = ""


class Stamp(NamedTuple):
    """Who did something on the server, and when."""

    by: str
    at_ms: int


class SealNote(NamedTuple):
    """A site's seal, as a document names it."""

    number: int
    made_ms: int
    digest: str


class Checked(NamedTuple):
    """A point's results were made again from its seconds. Those before `seconds_from_ms` are deleted."""

    seconds_from_ms: int = 0


class Check(NamedTuple):
    """A node's check against a calibrator. One that a person typed in has `entered`."""

    time_ms: int
    reference_db: float
    reading_db: float
    adjusted_db: float
    calibrator: str = ""
    who: str = ""
    node: str = ""
    entered: Stamp | None = None
    withdrawn: Stamp | None = None


@dataclass(frozen=True, kw_only=True)
class Place:
    """One point and its results, in order of time.

    `levels` is a corrected roll-up of `chart_span` in bins of `chart_step_ms`, and `weather` an hourly one.
    `readings` are calibrations that a person typed in, and `position` is latitude and longitude.
    `setup` holds on the first date, and each of `later` from its own. `set_aside` are results that are not
    listed but keep their history and notices: the periods of measurements, withdrawn ones too.
    """

    name: str
    setup: Setup
    verdicts: Sequence[Verdict]
    levels: Series = field(default_factory=Series.empty)
    weather: Series = field(default_factory=Series.empty)
    vibration: Sequence[VibrationVerdict] = ()
    checks: Sequence[Check] = ()
    readings: Sequence[Calibration] = ()
    position: tuple[float, float] | None = None
    windscreen: bool | None = None
    later: Sequence[tuple[datetime.date, Setup]] = ()
    set_aside: Sequence[Verdict] = ()
    readings_entered: Mapping[Calibration, Stamp] = field(default_factory=dict)
    weather_files: Sequence[LogFile] = ()
    checked: Checked | None = None

    def on(self, day: datetime.date) -> Setup:
        """Return the setup that judges a date."""
        return next((setup for since, setup in reversed(self.later) if since <= day), self.setup)

    @property
    def eras(self) -> "list[tuple[Text | str, Place]]":
        """The point under each setup with its own results, and words for the dates if there are several."""
        if not self.later:
            return [("", self)]
        until = self.later[0][0] - datetime.timedelta(1)
        dated = [
            (phrase("until {d}", "по {d:%d.%m.%Y}", d=until), self.setup),
            *((phrase("from {d}", "с {d:%d.%m.%Y}", d=since), setup) for since, setup in self.later),
        ]
        return [
            (
                when,
                replace(
                    self, setup=one, later=(), verdicts=[v for v in self.verdicts if self.on(v.date) is one]
                ),
            )
            for when, one in dated
        ]

    @property
    def changed(self) -> list[Verdict]:
        """The results that were changed, listed or not."""
        return [verdict for verdict in (*self.verdicts, *self.set_aside) if verdict.changed]

    @cached_property
    def origins(self) -> list[Origin]:
        """Where each result's levels come from, in order, cut to its counted time if they have any."""
        cut = (
            msgspec.structs.replace(origin, span=shared.overlap(verdict.measured or shared) or shared)
            for verdict in self.verdicts
            for origin in verdict.origins
            if (shared := origin.span.overlap(judged_span(verdict)))
        )
        return sorted(cut, key=lambda origin: origin.span)

    @property
    def heard(self) -> list[Verdict]:
        """The results that have usable time."""
        return [verdict for verdict in self.verdicts if verdict.usable_s]

    @property
    def outdoors(self) -> bool:
        """Whether weather gates it."""
        return self.setup.area.outdoors


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """A whole protocol. `made_ms` is when it was drawn up, if periods may still have been running then.

    `plan` is an SVG, and `type_approvals` is keyed by an instrument's name and serial number. `site` is the
    name of the site whose points these are.
    """

    places: Sequence[Place]
    date: datetime.date
    particulars: Particulars = field(default_factory=Particulars)
    number: str = ""
    replaces: str = ""
    draft: bool = False
    simulated: bool = False
    made_ms: int | None = None
    plan: bytes | None = None
    type_approvals: Mapping[tuple[str, str], str] = field(default_factory=dict)
    complaint: Findings | None = None
    seal: SealNote | None = None
    site: str = ""


class Tally(NamedTuple):
    """How the days and nights of several points came out, each by its loudest point (§1.17)."""

    counts: Counter[Outcome]
    provisional: bool

    @property
    def outcome(self) -> Outcome:
        """Any excess decides. Compliance holds for the periods that had data enough, and no others."""
        if self.counts["exceeded"]:
            return "exceeded"
        return "compliant" if self.counts["compliant"] else "insufficient_data"


def tally(verdicts: Iterable[Verdict]) -> Tally:
    """Count the periods. The whole is provisional if no firm excess decides it and some result is."""
    groups: dict[object, dict[str, Verdict]] = defaultdict(dict)
    for n, verdict in enumerate(verdicts):
        groups[verdict.date, verdict.period, verdict.limits_of][str(n)] = verdict
    deciding = [loudest(group)[1] for group in groups.values()]
    excesses = [v for group in groups.values() for v in group.values() if v.verdict == "exceeded"]
    if excesses:
        provisional = all(verdict.provisional for verdict in excesses)
    else:
        provisional = any(verdict.provisional for verdict in deciding if verdict.verdict == "compliant")
    return Tally(Counter(verdict.verdict for verdict in deciding), provisional)


def judged_span(verdict: Verdict) -> Span:
    """Return the time that a result speaks of: its period, or the time of its measurement."""
    return (verdict.basis == "measurement" and verdict.measured) or verdict.span


def chart_bins(verdicts: Iterable[Verdict]) -> tuple[Span, int] | None:
    """Return the span and step of the time chart; None where a level for each period is drawn instead."""
    span = extent(judged_span(v) for v in verdicts if v.usable_s or any(v.left_out_s.values()))
    if span is None or (length_ms := span.end_ms - span.start_ms) > _LONGEST_CHART_MS:
        return None
    step_ms = next((ms for ms in _CHART_STEPS_MS if length_ms <= _MOST_BINS * ms), HOUR_MS // 6)
    return span.widened(step_ms), step_ms
