"""The keys of a verdict in `assess --json` and the API. docs/assessment.md says what each means.

Unless its class says otherwise, a key that is not required is absent only from the frozen inputs of a
protocol that release 0.1 issued.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from tishina.compliance.decision import Outcome
from tishina.compliance.events import EventJson
from tishina.compliance.history import ChangeJson, StandingJson
from tishina.compliance.indicators import Percentiles
from tishina.compliance.limits import CorrectionJson, LimitJson
from tishina.compliance.provenance import NoticeJson, OriginJson
from tishina.compliance.readings import MaximumBasis
from tishina.compliance.rules import PeriodName
from tishina.compliance.terms import ExclusionReason
from tishina.json_types import IsoDate, IsoTime, SpanJson

Basis = Literal["period", "loudest_hour", "measurement"]


class LevelsJson(TypedDict):
    LAeq: float | None
    LAmax: float | None


class LoudestHourJson(TypedDict):
    start: IsoTime
    LAeq: float | None


class CharacterJson(TypedDict):
    """The character of the noise. `tones` are the third-octaves that stand out."""

    constant: bool
    tonal: bool
    impulsive: bool
    tones: list[str]
    declared: bool


class ExcessJson(TypedDict):
    """A limit that was broken, and the level that was compared with it.

    `source` and `assumed` come only with an excess over `source_limit`. It is `assumed` where the level is
    the total's, and may not all be the equipment's.
    """

    quantity: str
    level: float | None
    limit: float
    source: NotRequired[bool]
    assumed: NotRequired[bool]


class SourceVerdictJson(TypedDict):
    """One source's share of the total noise. A level is null where the background hides it."""

    LAeq: float | None
    verdict: Outcome
    background: float
    octaves: dict[str, float | None]
    reasons: list[str]


class StatementJson(SpanJson):
    by: str
    note: str


class AttestationJson(StatementJson):
    """`stated` is when it was entered on a server."""

    stated: NotRequired[IsoTime | None]


class ExclusionJson(StatementJson):
    reason: ExclusionReason


class VerdictSummaryJson(LevelsJson):
    """A verdict in brief. A night has the date on which it starts; a `changed` one has a `former` result.

    `limit` is the total noise's, and `source_limit` that of the building's own equipment.
    """

    date: IsoDate
    period: PeriodName
    verdict: Outcome
    provisional: bool
    limit: LimitJson
    source_limit: NotRequired[LimitJson | None]
    LAmax_at_least: NotRequired[float | None]
    coverage: float
    changed: NotRequired[bool]
    former: NotRequired[StandingJson | None]


class VerdictJson(VerdictSummaryJson, SpanJson):
    """The verdict on a day, a night or a measurement. Bands are keyed by their nominal frequency."""

    rules: str
    area: str
    basis: Basis
    limits_of: PeriodName
    measured: SpanJson | None
    LAmax_basis: MaximumBasis | None
    uncertainty_db: float | None
    loudest_hour: LoudestHourJson | None
    octaves: dict[str, float | None]
    thirds: dict[str, float | None]
    character: CharacterJson
    octave_limits: dict[str, float]
    source_octave_limits: NotRequired[dict[str, float] | None]
    limit_corrections: list[CorrectionJson]
    result_corrections: list[CorrectionJson]
    usable_s: float
    left_out_s: dict[str, float]
    weather_unknown_s: float
    overload_s: float
    under_range_s: float
    wind_max_m_s: float | None
    sufficient: bool
    excesses: list[ExcessJson]
    source: SourceVerdictJson | None
    exclusions: list[ExclusionJson]
    without_exclusions: LevelsJson | None
    attestations: list[AttestationJson]
    events: list[EventJson]
    percentiles: Percentiles | None
    unconfirmed: list[str]
    reasons: list[str]
    warnings: list[str]
    origins: NotRequired[list[OriginJson]]
    notices: NotRequired[list[NoticeJson]]
    history: NotRequired[list[ChangeJson]]
