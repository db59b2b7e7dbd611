"""The shape of a study's JSON. Positions are in the project's coordinates, and levels in dB."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from tishina.compliance.rules import PeriodName
from tishina.geometry.geojson import GeoAreaJson
from tishina.json_types import IsoDate
from tishina.zone.emitters import EmitterKind
from tishina.zone.outline import Reason
from tishina.zone.project import ModelName, Season

Octaves = dict[str, float | None]  # by the band's nominal frequency


class ZoneCriteriaJson(TypedDict):
    """A value for each quantity that has a limit. A level is null where nothing runs."""

    LA: float | None
    LAmax: float | None
    octaves: Octaves


class ZoneShareJson(ZoneCriteriaJson):
    """One source at a receiver. `share` is its part of the A-weighted energy, from 0 to 1."""

    id: str
    share: float | None


class ZonePeriodJson(ZoneCriteriaJson):
    """A receiver by day or by night, with the sources that run then, the loudest first."""

    limit: ZoneCriteriaJson
    excess: ZoneCriteriaJson
    sources: list[ZoneShareJson]


class ZoneOperationJson(TypedDict):
    """What a source's hours and mode add to its power, in dB; null where it stands idle."""

    day: float | None
    night: float | None


class ZoneTermsJson(TypedDict):
    """One source's path to a receiver: `level` is `lw` less each loss, in dB."""

    source: str
    lw: Octaves
    directivity: Octaves
    distance: Octaves
    air: Octaves
    ground: Octaves
    screen: Octaves
    foliage: Octaves
    indoors: float
    level: Octaves
    operation: ZoneOperationJson


class ZoneReceiverJson(ZoneCriteriaJson):
    """A receiver. Its own levels are those of `period`, the louder one. `terms` is there on request.

    `worst_period` is that of the greatest excess.
    """

    id: str
    period: PeriodName
    worst_period: PeriodName
    area: str
    indoors: bool
    inside_zone: bool
    exceeded: bool
    day: ZonePeriodJson
    night: ZonePeriodJson
    terms: NotRequired[list[ZoneTermsJson]]


class ZoneDistanceJson(TypedDict):
    """The zone's size in one direction. `from_site_m` is null in a project with no site."""

    from_centre_m: float | None
    from_site_m: float | None


class ZoneDistancesJson(TypedDict):
    N: ZoneDistanceJson
    NE: ZoneDistanceJson
    E: ZoneDistanceJson
    SE: ZoneDistanceJson
    S: ZoneDistanceJson
    SW: ZoneDistanceJson
    W: ZoneDistanceJson
    NW: ZoneDistanceJson


class ZoneSizeJson(TypedDict):
    area_m2: int
    homes_inside: list[str]
    distances: ZoneDistancesJson


class ZoneOutcomeJson(ZoneSizeJson):
    receivers: list[ZoneReceiverJson]
    boundary: GeoAreaJson
    plant_boundary: GeoAreaJson
    plant: ZoneSizeJson | None
    clipped: bool


class ZoneVariantJson(ZoneOutcomeJson):
    """The receivers and the zone after a set of measures against noise."""

    id: str
    description: str


class ZoneGridJson(TypedDict):
    step_m: float | None
    columns: int
    rows: int


class ZoneHoursJson(TypedDict):
    day: float
    night: float


class ZoneSourceJson(TypedDict):
    """A source, or a wall or roof of a noisy building, with its sound power while it runs."""

    id: str
    kind: EmitterKind
    neighbour: bool
    K: float
    lw: Octaves
    lwa: float | None
    lwa_max: float | None
    hours: ZoneHoursJson


class ZoneMeasurementJson(TypedDict):
    id: str
    period: PeriodName
    position: list[float]
    LAeq: float | None
    date: IsoDate | None


class ZoneRayJson(TypedDict):
    """One season's measurements in one direction, and where they put the boundary."""

    season: Season
    bearing: float | None
    calculated_m: float | None
    measured_m: float | None
    bracketed: bool
    measurements: list[ZoneMeasurementJson]


class ZoneRefinementJson(ZoneSizeJson):
    """The zone as measurements refine it. It is `provisional` until both seasons are measured."""

    provisional: bool
    rays: list[ZoneRayJson]


class ZoneTurningPointJson(TypedDict):
    """A corner of the outline, with the leg to the next. `direction` is a compass point, such as NE."""

    number: int
    part: int
    position: list[float]
    direction: str
    from_centre_m: float | None
    from_site_m: float | None
    leg_m: float | None
    leg_bearing: float | None


class ZoneProposalJson(TypedDict):
    """Where to measure: at `first`, and then at `farther` if it is over the limit, else at `nearer`."""

    toward: str | None
    reason: Reason
    bearing: float | None
    first: list[float]
    farther: list[float]
    nearer: list[float]


class ZoneLouderSourceJson(TypedDict):
    """A source that is louder than approved. `rise_db` is null if it is new, or runs at new times."""

    source: str
    rise_db: float | None


class ZoneResultJson(ZoneOutcomeJson):
    """A calculated zone. `plant` is null with no neighbours' sources, `needs_revision` with no approval."""

    version: Literal[1]
    model: ModelName
    rules: str
    area: str
    crs: str | None
    in_degrees: bool
    simulated: bool
    centre: list[float]
    grid: ZoneGridJson
    sources: list[ZoneSourceJson]
    refined_boundary: GeoAreaJson | None
    refinement: ZoneRefinementJson | None
    turning_points: list[ZoneTurningPointJson]
    where_to_measure: list[ZoneProposalJson]
    variants: list[ZoneVariantJson]
    needs_revision: bool | None
    louder_sources: list[ZoneLouderSourceJson]
    warnings: list[str]
