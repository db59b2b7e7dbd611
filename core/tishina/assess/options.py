"""The options of an assessment. They are named as the flags of `tishina assess`, whose help explains them."""

from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from msgspec import Struct

from tishina.compliance.rules import DEFAULT_RULES
from tishina.compliance.terms import ExclusionReason
from tishina.formats.logs.options import FROM_THE_FILE, LogOptions


class AssessOptions(Struct, frozen=True, kw_only=True):
    """A time with no offset is in `timezone`.

    With no `today`, the logs' last date stands for it. With no `point_name`, files name their points.
    """

    # The files.
    logs: Sequence[Path]
    weather: Sequence[Path] = ()
    vibration: Path | None = None
    level_options: LogOptions = FROM_THE_FILE
    weather_options: LogOptions = FROM_THE_FILE
    vibration_options: LogOptions | None = None  # if not those of the levels
    points: bool = False
    repeats: bool = False
    point_name: str | None = None

    # How the place is judged.
    area: str
    timezone: str
    rules: str = DEFAULT_RULES
    by_loudest_hour: bool = False
    min_coverage: float | None = None
    constant: bool = False
    tonal: bool = False
    impulsive: bool = False
    own_equipment: bool = False
    transport_first_row: bool = False
    lift: bool = False
    commissioning: bool = False
    unfurnished: bool = False
    vibration_character: Literal["constant", "non-constant"] | None = None
    wall_distance: float | None = None
    window_distance: float | None = None
    height: float | None = None
    balcony: bool = False
    sound_shadow: bool = False

    # What happened while it was measured.
    windscreen: bool | None = True  # None keeps the flags that the log came with
    background: float | None = None
    background_octave: Sequence[tuple[float, float]] = ()
    calibration: tuple[float, float] | None = None
    calibrator_level: float | None = None
    pressure_correction: tuple[float, float] | None = None
    exclude: Sequence[tuple[datetime, datetime, ExclusionReason]] = ()
    excluded_by: str | None = None
    weather_attested_by: str | None = None
    instrument: Sequence[tuple[str, str, datetime]] = ()
    vibration_instrument: Sequence[tuple[str, str, datetime]] = ()

    # What is to be worked out.
    representative: bool = False
    measurement: Sequence[tuple[datetime, datetime]] = ()
    night_mode: bool = False
    events: float | None = None
    today: date | None = None
    full_power: Sequence[tuple[datetime, datetime]] = ()
    control: Sequence[str] = ()
    season: Sequence[tuple[str, int, int]] = ()
