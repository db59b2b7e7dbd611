"""A monitoring point's spectrum as the outdoor level of a building project."""

import math
from datetime import date

from tishina.building.project import Outdoor
from tishina.building.tables import ROOM_BANDS
from tishina.compliance.readings import JUDGED_COLUMNS, prepared
from tishina.compliance.rules import PeriodName
from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.quantities import octave
from tishina.rollup import total
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span
from tishina.text import Lang, Text
from tishina_server.results.levels import levels
from tishina_server.results.point_setup import PointSetup
from tishina_server.services import Services

MAX_DAYS = 92


def outdoor_level(
    services: Services, point: PointSetup, first: date, last: date, period: PeriodName, lang: Lang
) -> Outdoor:
    """Return the energy mean of each octave over the usable time of some days, or of some nights."""
    if not 0 <= (last - first).days < MAX_DAYS:
        raise InputError(
            Text(
                f"the last date must not be before the first, and at most {MAX_DAYS} days can be taken",
                f"последняя дата не может быть раньше первой, а дней — не больше {MAX_DAYS}",
            )
        )
    columns = [octave(band) for band in ROOM_BANDS]
    periods = [one for one in point.periods(first, last) if one.name == period]
    whole = total(Series.join([_as_judged(services, point.on(p.date), p.span) for p in periods]), "noise")
    if not all(math.isfinite(whole[column]) for column in columns):
        raise InputError(
            Text(
                "the point has no usable octave levels from 63 to 8000 Hz in that time",
                "за это время в точке нет пригодных уровней в октавах от 63 до 8000 Гц",
            )
        )
    measured = phrase(
        "point {point}, {period}, {first} to {last}, {hours:.1f} h of usable time",
        "точка {point}, {period}, с {first} по {last}, пригодное время {hours:.1f} ч",
        point=point.id,
        period=Text("days", "дни") if period == "day" else Text("nights", "ночи"),
        first=first,
        last=last,
        hours=whole["usable_s"] / 3600,
    )
    octaves = tuple(round(whole[column], 1) for column in columns)
    return Outdoor(id=f"{point.id}-{period}", octaves=octaves, measured=measured.to(lang))


def _as_judged(services: Services, point: PointSetup, span: Span) -> Series:
    """Return a period as a verdict takes it: corrected for drift, and with octaves made from thirds."""
    setup = point.during(span)
    step_ms = MINUTE_MS if setup.circumstances.calibrations else HOUR_MS
    rows = levels(services, point, "noise", span, step_ms, JUDGED_COLUMNS)
    return prepared(rows, setup) if len(rows) else rows
