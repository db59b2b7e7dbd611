"""A node's check against a calibrator (MUK 4.3.2194-07 §1.18), and the sensitivity that it leaves."""

import logging
from pathlib import Path
from typing import Literal

import msgspec

from tishina import wire
from tishina.errors import InputError
from tishina.text import Text, ru_number
from tishina_edge.data_folder import write_atomically
from tishina_edge.meter.calibrator import NOMINAL_LEVELS_DB, Tone, calibrator_level_db, nominal_level_db

# Our rules. A certificate gives a level close to the nominal one, and a sound microphone never drifts
# by 3 dB: that is more likely a calibrator that sits loose or is set to another level.
STEADY_FOR_S = 4.0
_CERTIFICATE_DB = 1.0
_LARGEST_DRIFT_DB = 3.0
_FILE = "calibration.json"

_log = logging.getLogger(__name__)


class Request(msgspec.Struct, kw_only=True):
    """What the person says. With no `level_db`, it is the nominal level that the node's reading is near."""

    who: str
    level_db: float | None = None
    pressure_hpa: float | None = None
    db_per_hpa: float = 0.0
    pistonphone: bool = False
    calibrator: str = ""
    adjust: bool = True
    force: bool = False
    wait_s: float = 60.0

    def check(self, *, calibrated: bool) -> None:
        """Refuse what no tone could make right."""
        if self.level_db is None:
            if not calibrated:
                cause = Text(
                    "this is the node's first calibration, so give the calibrator's level: --level 94",
                    "это первая калибровка поста, поэтому укажите уровень калибратора: --level 94",
                )
                raise InputError(cause)
        elif not any(abs(self.level_db - nominal) <= _CERTIFICATE_DB for nominal in NOMINAL_LEVELS_DB):
            cause = Text(
                "must be within 1 dB of 94, 114 or 124", "должен быть в пределах 1 дБ от 94, 114 или 124"
            )
            raise InputError(cause, place="--level")
        if self.pressure_hpa is None and (self.pistonphone or self.db_per_hpa):
            cause = Text(
                "this calibrator depends on air pressure, and the node has no barometer: give --pressure",
                "уровень этого калибратора зависит от давления, а барометра у поста нет: укажите --pressure",
            )
            raise InputError(cause)
        calibrator_level_db(94.0, self.pressure_hpa)


class Sensitivity(msgspec.Struct):
    """The stored result. It holds only while `audio.full_scale_db` is still `configured_db`."""

    version: Literal[1]
    full_scale_db: float
    configured_db: float


def judge_tone(
    tone: Tone, request: Request, *, full_scale_db: float, calibrated: bool, time_s: int
) -> tuple[wire.Calibration, float]:
    """Return the record of a check, and the full scale to use from now on."""
    reading_db = tone.level_db_fs + full_scale_db
    stated_db = nominal_level_db(reading_db) if request.level_db is None else request.level_db
    reference_db = calibrator_level_db(
        stated_db, request.pressure_hpa, request.db_per_hpa, request.pistonphone
    )
    if calibrated and not request.force and abs(reading_db - reference_db) > _LARGEST_DRIFT_DB:
        raise InputError(
            Text(
                f"the node reads {reading_db:.1f} dB for {reference_db:.1f} dB; check the calibrator's level "
                "and fit, or add --force if the microphone or the gain has changed",
                f"пост показывает {ru_number(reading_db)} дБ вместо {ru_number(reference_db)} дБ; проверьте "
                "уровень и посадку калибратора или добавьте --force, если изменились микрофон или усиление",
            )
        )
    check = wire.Calibration(
        time=time_s,
        reference_db=round(reference_db, 2),
        reading_db=round(min(max(reading_db, 0), 200), 2),
        adjusted_db=round(reference_db if request.adjust else min(max(reading_db, 0), 200), 2),
        frequency_hz=round(tone.frequency_hz, 1),
        who=wire.words(request.who),
        calibrator=wire.words(request.calibrator),
        pressure_hpa=request.pressure_hpa,
    )
    return check, tone.full_scale_db(reference_db) if request.adjust else full_scale_db


def stored_full_scale_db(data: Path, configured_db: float) -> float | None:
    """Return the full scale that the last calibration left, if there is one for this set-up."""
    try:
        stored = msgspec.json.decode((data / _FILE).read_bytes(), type=Sensitivity)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, msgspec.DecodeError) as error:
        _log.error("%s cannot be used (%s); calibrate again", data / _FILE, error)
        return None
    return stored.full_scale_db if stored.configured_db == configured_db else None


def store_full_scale_db(data: Path, full_scale_db: float, configured_db: float) -> None:
    """Keep a new full scale. A power cut leaves either the old one or the new."""
    write_atomically(data / _FILE, msgspec.json.encode(Sensitivity(1, full_scale_db, configured_db)))
