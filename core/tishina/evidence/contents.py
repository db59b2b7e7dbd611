"""The files of an evidence bundle, and what they hold. docs/bundle.md is the specification."""

import datetime
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated

import msgspec
from msgspec import Meta

from tishina import wire
from tishina.compliance.checks import CheckRecord
from tishina.compliance.periods import Period
from tishina.compliance.rules import PeriodName
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Circumstances, Terms
from tishina.quantities import QUANTITIES, Kind
from tishina.series import SECOND_MS, Span, merged, without
from tishina.signing.chain import Check
from tishina.signing.spans import FOREVER, shared

FORMAT = 1
MOST_DAYS = 31
MOST_NODES = 500
MOST_SPANS = 10_000  # in any one list

MANIFEST, PERIODS, VERDICTS, HISTORY = "manifest.json", "periods.jsonl", "verdicts.jsonl", "history.jsonl"
README, CHECKER = "README.txt", "checker.html"

_Id = Annotated[str, Meta(pattern=rf"{wire.ID_PATTERN}(?!\n)")]
_Time = Annotated[int, Meta(ge=0, le=wire.LATEST_S * SECOND_MS)]
_Level = Annotated[float, Meta(ge=0, le=200)]
_Figure = Annotated[float, Meta(ge=0, le=100_000)]
_Hex = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$(?!\n)")]
_FEW = Meta(max_length=MOST_SPANS)


def rows_file(node: str, kind: Kind, *, outside: bool = False) -> str:
    """Return the name of a node's rows that count, or of those that do not."""
    return f"{node}/{kind}{'-outside' * outside}.csv"


def links_file(node: str) -> str:
    """Return the name of a node's links."""
    return f"{node}/links.jsonl"


def conflicts_file(node: str) -> str:
    """Return the name of the other readings of a node's seconds."""
    return f"{node}/conflicts.csv"


def rules_file(name: str) -> str:
    """Return the name of a rule set's text."""
    return f"rules/{name}.toml"


def node_files(node: str) -> list[str]:
    """Return every name that a node's folder can hold."""
    rows = [rows_file(node, kind, outside=outside) for kind in QUANTITIES for outside in (False, True)]
    return [*rows, links_file(node), conflicts_file(node)]


class Named(msgspec.Struct, frozen=True):
    """A site or a point."""

    id: _Id
    name: str


class DatedTerms(msgspec.Struct, frozen=True):
    """How the dates before `until` are judged, back to the terms before these."""

    until: datetime.date | None
    timezone: str
    rules: _Id
    terms: Terms


class Deployed(msgspec.Struct, frozen=True):
    """A node at the point for a span of time."""

    node_id: _Id = msgspec.field(name="node")
    span: Span
    windscreen: bool | None
    weather_node_id: _Id | None = msgspec.field(name="mast")


class LoggedWeather(msgspec.Struct, frozen=True):
    """A weather log that counts during `span`, and who put it above the point's sensor, and why."""

    node_id: _Id = msgspec.field(name="node")
    span: Span
    override: tuple[str, str] | None


class ListedCheck(msgspec.Struct, frozen=True):
    """A calibration check. Who made it is only in `digest`; `entered` and `withdrawn` name accounts."""

    time_ms: Annotated[_Time, Meta(multiple_of=SECOND_MS)]
    reference_db: _Level
    reading_db: _Level
    adjusted_db: _Level
    frequency_hz: _Figure
    pressure_hpa: _Figure | None
    digest: _Hex
    entered: tuple[str, _Time] | None = None
    withdrawn: tuple[str, _Time] | None = None

    @property
    def record(self) -> CheckRecord:
        """As much of it as a verdict rests on."""
        return CheckRecord(*(getattr(self, name) for name in CheckRecord._fields))

    @property
    def statement(self) -> Check:
        """What its node would have signed."""
        figures = (self.reference_db, self.reading_db, self.adjusted_db, self.frequency_hz)
        check = wire.Calibration(self.time_ms // SECOND_MS, *figures, pressure_hpa=self.pressure_hpa)
        return Check.of(check)._replace(digest=bytes.fromhex(self.digest))


class NodeRecord(msgspec.Struct, frozen=True):
    """What the registry holds of a node. A `log` stands for uploaded files."""

    log: bool
    checks: Annotated[tuple[ListedCheck, ...], _FEW]
    faults: Annotated[tuple[Span, ...], _FEW]

    def listed_time(self, span: Span) -> Span:
        """Return the time of which all checks must be listed: to the farthest beyond `span`, or for ever."""
        standing_ms = [check.time_ms for check in self.checks if not check.withdrawn]
        return Span(
            min((ms for ms in standing_ms if ms < span.start_ms), default=FOREVER.start_ms),
            max((ms + 1 for ms in standing_ms if ms >= span.end_ms), default=FOREVER.end_ms),
        )


class HistoryEnd(msgspec.Struct, frozen=True):
    """The length of the history, and the digest of its last line."""

    lines: int
    digest: str


class Manifest(msgspec.Struct, frozen=True, kw_only=True):
    """A bundle's point, dates, terms and nodes."""

    format: int = FORMAT
    version: str
    made_ms: _Time
    site: Named
    point: Named
    simulated: bool
    first: datetime.date
    last: datetime.date
    span: Span
    retained_from_ms: _Time
    terms: Annotated[tuple[DatedTerms, ...], Meta(min_length=1, max_length=1000)]
    uploaded_by: dict[str, str]
    deployments: Annotated[tuple[Deployed, ...], _FEW]
    displaced: Annotated[tuple[Deployed, ...], _FEW]
    weather_logs: Annotated[tuple[LoggedWeather, ...], _FEW]
    nodes: Annotated[dict[_Id, NodeRecord], Meta(max_length=MOST_NODES)]
    history: HistoryEnd
    files: Annotated[tuple[str, ...], _FEW] = ()

    def named_nodes(self) -> list[str]:
        """Return the nodes that have, or once had, a part in the point's verdicts."""
        placed = (*self.deployments, *self.displaced)
        names = [*(one.node_id for one in placed), *(one.weather_node_id for one in placed)]
        return list(dict.fromkeys(filter(None, [*names, *(log.node_id for log in self.weather_logs)])))

    def has_overlaps(self) -> bool:
        """Say whether two sources are given for one time, which no server allows."""
        groups = [[one.span for one in self.deployments], [log.span for log in self.weather_logs]]
        groups += [[one.span for one in self.displaced if one.node_id == node] for node in self.nodes]
        return any(one.end_ms > other.start_ms for spans in groups for one, other in pairwise(sorted(spans)))

    def counted(self, node: str, kind: Kind) -> list[Span]:
        """Return the time for which a node's rows count. That of its weather holds that of the others."""
        logs = [log.span for log in self.weather_logs if log.node_id == node and kind == "weather"]
        return self._inside([*_spans_of(self.deployments, node, kind), *logs])

    def displaced_time(self, node: str, kind: Kind) -> list[Span]:
        """Return the time for which a node's rows once counted, and now do not."""
        return without(self._inside(_spans_of(self.displaced, node, kind)), self.counted(node, kind))

    def given(self, node: str, kind: Kind) -> list[Span]:
        """Return the time for which the bundle is to give all of a node's rows."""
        return merged([*self.counted(node, kind), *self.displaced_time(node, kind)])

    def _inside(self, spans: Iterable[Span]) -> list[Span]:
        return shared(merged(spans), [self.span])


def _spans_of(deployments: Iterable[Deployed], node: str, kind: Kind) -> list[Span]:
    return [
        one.span
        for one in deployments
        if one.node_id == node or (kind == "weather" and one.weather_node_id == node)
    ]


class Figures(msgspec.Struct, frozen=True):
    """What a reader with no TOML parser needs of the rules and terms."""

    outdoors: bool
    wind_max_m_s: float
    windscreen_m_s: float
    calibration_tolerance_db: float
    unfurnished_db: float


class PeriodRecord(msgspec.Struct, frozen=True):
    """A day or a night, and all that it is judged with besides its rows."""

    date: datetime.date
    period: PeriodName
    span: Span
    timezone: str
    until_ms: int | None
    figures: Figures
    circumstances: Circumstances

    @classmethod
    def of(cls, period: Period, setup: Setup) -> "PeriodRecord":
        """Return the record of a period under the setup that judges it."""
        wind, corrections = setup.rules.wind, setup.rules.result_corrections
        figures = Figures(
            outdoors=setup.area.outdoors,
            wind_max_m_s=wind.max_m_s,
            windscreen_m_s=wind.windscreen_m_s,
            calibration_tolerance_db=corrections.calibration_tolerance_db,
            unfurnished_db=corrections.unfurnished.db if setup.terms.unfurnished else 0.0,
        )
        return cls(*period, str(setup.tz), setup.until_ms, figures, setup.circumstances)


class HistoryLine(msgspec.Struct, frozen=True):
    """A line of the site's history, as it is stored."""

    digest: str
    document: str


class LinkLine(msgspec.Struct, frozen=True, omit_defaults=True):
    """A link's text, and its signature in hex if that was kept."""

    text: str
    signature: str | None = None
