"""The limit at a place, and how far a level is above it."""

from dataclasses import dataclass

import numpy as np

from tishina.arrays import Floats
from tishina.building.notes import Notes
from tishina.building.project import Judged, Room, Traffic
from tishina.building.tables import ROOM_BANDS
from tishina.compliance.character import Character
from tishina.compliance.limits import allowance_warnings, limits_for
from tishina.compliance.rules import RuleSet
from tishina.compliance.terms import Terms
from tishina.decibels import round_half_up
from tishina.propagation import a_level_db
from tishina.text import Text

_OWN = Text("The project gives a limit of its own", "Допустимый уровень задан в проекте")


@dataclass(frozen=True)
class Limit:
    """A limit after corrections. `basis` says where it comes from."""

    LA: float | None
    octaves: Floats | None
    basis: tuple[Text, ...]


@dataclass(frozen=True)
class Judgement:
    """A level against its limit. Traffic has no `octaves`."""

    LA: float
    octaves: Floats | None
    limit: Limit | None

    @property
    def reduction_db(self) -> float | None:
        """How far LA has to fall."""
        return None if self.limit is None or self.limit.LA is None else _excess_db(self.LA, self.limit.LA)

    @property
    def reduction_octaves(self) -> Floats | None:
        """How far each octave has to fall."""
        if self.limit is None or self.limit.octaves is None or self.octaves is None:
            return None
        return np.array(list(map(_excess_db, self.octaves, self.limit.octaves)))

    @property
    def worst_db(self) -> float | None:
        """The greatest of the reductions."""
        octaves = self.reduction_octaves
        known = [
            db for db in (self.reduction_db, None if octaves is None else octaves.max()) if db is not None
        ]
        return float(max(known)) if known else None

    @property
    def severity(self) -> tuple[float, float]:
        """What puts levels in order: the reduction needed, and then LA."""
        return self.worst_db or 0, self.LA

    @property
    def passes(self) -> bool | None:
        """None where there is no limit."""
        return None if self.worst_db is None else self.worst_db == 0


def judged(octaves_db: Floats, limit: Limit | None) -> Judgement:
    """Return a spectrum against a limit."""
    return Judgement(float(a_level_db(octaves_db)), octaves_db, limit)


def limit_of(
    place: Judged, rules: RuleSet, notes: Notes, *, own_equipment: bool = False, first_row: bool = False
) -> Limit | None:
    """Return the limit of a place. The user's own figures take no correction."""
    own_LA, own_octaves = (
        place.limit_LA,
        None if place.limit_octaves is None else np.array(place.limit_octaves),
    )
    own = [] if own_LA is None and own_octaves is None else [_OWN]
    if place.area is None:
        return Limit(own_LA, own_octaves, tuple(own)) if own else None
    area = rules.area(place.area)
    if area.outdoors == isinstance(place, Room):
        sides = ("the open air", "территории") if area.outdoors else ("a room", "помещения")
        notes.warn(
            f"area {place.area!r} has the limits of {sides[0]}, which this place is not",
            f"area {place.area!r} задаёт нормы для {sides[1]}, а это место иного рода",
        )
    terms = Terms(place.area, own_equipment=own_equipment, transport_first_row=first_row)
    terms.check(rules)
    limits = limits_for(place.period, terms, Character(), rules).of_source
    for warning in allowance_warnings(terms, rules):
        notes.warn(warning.en, warning.ru)
    en, ru = ("day", "день") if place.period == "day" else ("night", "ночь")
    source = rules.limits_source
    title = Text(f"{area.title.en}, {en} ({source.en})", f"{area.title.ru}, {ru} ({source.ru})")
    if own_LA is None and area.status["LAeq"] == "unconfirmed":
        notes.doubt(Text(f"limit of LA: {title.en}", f"допустимый LA: {title.ru}"))
    uses_octaves = own_octaves is None and not isinstance(place, Traffic)
    if uses_octaves and rules.limits(place.area, place.period).status == "unconfirmed":
        notes.doubt(Text(f"octave limits: {title.en}", f"допустимые уровни в октавах: {title.ru}"))
    for correction in limits.corrections:
        if correction.status == "unconfirmed":
            notes.doubt(correction.text)
    return Limit(
        limits.LAeq if own_LA is None else own_LA,
        np.array([limits.octaves[band] for band in ROOM_BANDS]) if own_octaves is None else own_octaves,
        (title, *(correction.text for correction in limits.corrections), *own),
    )


def _excess_db(level_db: float, limit_db: float) -> float:
    """A level is compared in whole decibels, as a measured one would be."""
    return float(level_db - limit_db) if round_half_up(level_db) > limit_db else 0.0
