"""What people declare: how a place is to be judged, and what happened while it was measured."""

import datetime
from typing import Annotated, Literal

import msgspec

from tishina.bands import OCTAVES
from tishina.compliance.provenance import Notice, Origin
from tishina.compliance.rules import RuleSet
from tishina.errors import InputError
from tishina.gating import HIGHEST_LEVEL_DB
from tishina.series import Span
from tishina.text import Text

_Metres = Annotated[float, msgspec.Meta(ge=0, le=1000)]

CALIBRATOR_LEVELS_DB = (94.0, 114.0, 124.0)  # what calibrators and pistonphones are made for

InstrumentKind = Literal["meter", "calibrator", "accelerometer", "weather", "other"]
ExclusionReason = Literal["behaviour", "alarm", "emergency", "daily-life", "mass-event"]
EXCLUSION_REASONS: dict[ExclusionReason, Text] = {
    "behaviour": Text("people's behaviour", "поведение людей"),
    "alarm": Text("signals and alarms", "звуковые сигналы и сигнализация"),
    "emergency": Text("emergency work", "аварийно-спасательные и аварийные работы"),
    "daily-life": Text("people's daily life", "жизнедеятельность людей"),
    "mass-event": Text("a mass event", "массовое мероприятие"),
}


class Placement(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Where the microphone stands. `points` is how many points the room has."""

    wall_m: _Metres | None = None
    window_m: _Metres | None = None
    height_m: _Metres | None = None
    balcony: bool = False
    sound_shadow: bool = False
    points: Annotated[int, msgspec.Meta(ge=1, le=1000)] | None = None


class Terms(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """How a place is to be judged."""

    area: str
    judge_by: Literal["period", "loudest_hour"] = "period"
    min_coverage: Annotated[float, msgspec.Meta(gt=0, le=1)] | None = None
    # The declared character of the noise.
    constant: bool = False
    tonal: bool = False
    impulsive: bool = False
    # Grounds for corrections.
    own_equipment: bool = False
    transport_first_row: bool = False
    lift: bool = False
    commissioning: bool = False
    unfurnished: bool = False
    placement: Placement = Placement()
    # None has the character of vibration detected.
    vibration: Literal["constant", "non-constant"] | None = None

    def coverage_needed(self, rules: RuleSet) -> float:
        """Return the share of a period that must be usable."""
        return self.min_coverage or rules.min_coverage

    def check(self, rules: RuleSet) -> None:
        """Refuse terms that `rules` cannot apply."""
        outdoors = rules.area(self.area).outdoors
        if self.unfurnished and (outdoors or not self.commissioning):
            raise InputError(
                Text(
                    "the correction for an unfurnished room applies only indoors, at commissioning (§2.10)",
                    "поправка на немеблированное помещение вносится только в помещении "
                    "и только при приёмке здания (п. 2.10)",
                )
            )
        if self.transport_first_row and not outdoors:
            raise InputError(
                Text(
                    "the allowance for road and rail noise applies only outdoors, 2 m from the buildings",
                    "поправка на транспортный шум действует только на территории, в 2 м от зданий",
                )
            )


class Exclusion(msgspec.Struct, frozen=True):
    """A span that a named person leaves out, for a reason of §1.20."""

    span: Span
    by: str
    reason: ExclusionReason
    note: str = ""


class Attestation(msgspec.Struct, frozen=True):
    """A person who was present states that it was dry and that the wind allowed measuring."""

    span: Span
    by: str
    note: str = ""
    stated_ms: int | None = None


class Calibration(msgspec.Struct, frozen=True):
    """The meter's readings of a calibrator before and after `span` (§1.18).

    A pressure correction is how much louder than nominal the calibrator was at that air pressure. With no
    `reference_db`, its nominal level is the usual one that is nearest to the readings. An
    `open_ended` one stands for a single check, with no other on its far side.
    """

    span: Span
    before_db: float
    after_db: float
    pressure_before_db: float = 0.0
    pressure_after_db: float = 0.0
    reference_db: float | None = None
    open_ended: bool = False

    def error_db(self, most_db: float) -> float:
        """Return how far a reading was from the calibrator's level, if over `most_db`; else 0.

        A low reading goes before a high one, since it can hide an excess.
        """
        readings = (self.before_db - self.pressure_before_db, self.after_db - self.pressure_after_db)
        reference_db = self.reference_db
        if reference_db is None:
            reference_db = min(CALIBRATOR_LEVELS_DB, key=lambda db: (abs(db - readings[0]), -db))
        errors_db = sorted(round(reading - reference_db, 6) for reading in readings)
        return errors_db[0] if errors_db[0] < -most_db else errors_db[1] if errors_db[1] > most_db else 0.0

    @property
    def drift_db(self) -> float:
        """Before less after, at equal pressure. Rounded, since 94.0 − 93.3 is over 0.7 in binary."""
        return round(self.before_db - self.pressure_before_db - self.after_db + self.pressure_after_db, 6)


class Verification(msgspec.Struct, frozen=True):
    """A certificate of verification (§1.11); both dates are inside it."""

    valid_until: datetime.date
    verified_on: datetime.date | None = None
    certificate: str = ""


class Instrument(msgspec.Struct, frozen=True):
    """An instrument with all its certificates. A `span` of None is all time."""

    name: str
    serial: str = ""
    verifications: tuple[Verification, ...] = ()
    span: Span | None = None
    kind: InstrumentKind = "meter"

    def verified(self, day: datetime.date) -> bool:
        """Say whether some certificate holds on `day`."""
        return any((v.verified_on or day) <= day <= v.valid_until for v in self.verifications)


class Background(msgspec.Struct, frozen=True):
    """The levels with the source off (§2.5); `octaves` is keyed by nominal frequency."""

    LAeq: float
    octaves: dict[str, float] = {}

    def __post_init__(self) -> None:
        if unknown := ", ".join(band for band in self.octaves if band not in OCTAVES):
            known = ", ".join(OCTAVES)
            raise InputError(
                Text(
                    f"the background has no octave {unknown}; choose from {known}",
                    f"для фона нет октавы {unknown}; выберите из: {known}",
                )
            )
        if not all(-HIGHEST_LEVEL_DB < db < HIGHEST_LEVEL_DB for db in (self.LAeq, *self.octaves.values())):
            raise InputError(Text("the background is not a possible level", "невозможный уровень фона"))


class Circumstances(msgspec.Struct, frozen=True, kw_only=True):
    """All that is known of a stretch of time besides its levels. `warnings` are the log's own."""

    exclusions: tuple[Exclusion, ...] = ()
    attestations: tuple[Attestation, ...] = ()
    calibrations: tuple[Calibration, ...] = ()
    instruments: tuple[Instrument, ...] = ()
    background: Background | None = None
    warnings: tuple[Text, ...] = ()
    origins: tuple[Origin, ...] = ()
    notices: tuple[Notice, ...] = ()

    def during(self, span: Span) -> "Circumstances":
        """Return those that touch `span`."""
        return msgspec.structs.replace(
            self,
            exclusions=tuple(item for item in self.exclusions if item.span.overlap(span)),
            attestations=tuple(item for item in self.attestations if item.span.overlap(span)),
            calibrations=tuple(item for item in self.calibrations if item.span.overlap(span)),
            instruments=tuple(item for item in self.instruments if (item.span or span).overlap(span)),
            origins=tuple(item for item in self.origins if item.span.overlap(span)),
            notices=tuple(item for item in self.notices if item.span.overlap(span)),
        )


NO_CIRCUMSTANCES = Circumstances()


class Measurement(msgspec.Struct, frozen=True):
    """Time that a person declares representative of its period. Each span is one repeat.

    With `night_mode` it is a daytime run of the night's operation, held to the night limits (§3.6).
    """

    spans: tuple[Span, ...]
    night_mode: bool = False
