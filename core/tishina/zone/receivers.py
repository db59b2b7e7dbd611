"""Levels at receivers, with each source's share and every term."""

from dataclasses import dataclass

import numpy as np

from tishina.arrays import Floats
from tishina.decibels import to_energy, to_level
from tishina.propagation import BANDS, OPEN_WINDOW_DB
from tishina.zone.field import CRITERIA, Field, criteria_of
from tishina.zone.layout import Placed
from tishina.zone.models import TERMS
from tishina.zone.scene import Scene


@dataclass(frozen=True)
class Heard:
    """What one receiver hears. Levels are by period and criterion, and NaN where nothing runs.

    `by_source_db` and `losses_db` have a first axis over the field's emitters. `losses_db` goes
    on by `TERMS` and by band. For a line or a surface, each is what that term takes from the sum
    of its pieces after the terms before it, so that the losses still add up.
    """

    receiver: Placed
    area: str
    limits_db: Floats
    levels_db: Floats
    by_source_db: Floats
    losses_db: Floats

    @property
    def excess_db(self) -> Floats:
        """How far each level stands over its limit."""
        return self.levels_db - self.limits_db

    @property
    def worst_db(self) -> float:
        """The greatest excess; minus infinity in silence."""
        return float(np.nan_to_num(self.excess_db, nan=-np.inf).max())

    @property
    def worst_period(self) -> int:
        """The period of the greatest excess. Wherever that is shown, the sources beside it are this one's."""
        return int(np.nan_to_num(self.excess_db, nan=-np.inf).max(axis=1).argmax())

    @property
    def louder_period(self) -> int:
        """The period with the higher LA; the night if they are equal, since its limits are lower."""
        day_db, night_db = np.nan_to_num(self.levels_db[:, 0], nan=-np.inf)
        return int(night_db >= day_db - 1e-6)

    @property
    def indoors_db(self) -> float:
        """What the open window takes."""
        return OPEN_WINDOW_DB * bool(self.receiver.entry.indoors)

    def share_percent(self, emitter: int, period: int) -> float:
        """Return an emitter's part of a period's A-weighted energy."""
        return 100 * float(to_energy(self.by_source_db[emitter, period, 0] - self.levels_db[period, 0]))

    def ranking(self, period: int) -> list[int]:
        """Return the emitters that run in a period, the loudest first."""
        levels = self.by_source_db[:, period, 0]
        return [int(i) for i in np.argsort(-levels, kind="stable") if not np.isnan(levels[i])]


def hear(scene: Scene, field: Field) -> list[Heard]:
    """Return what each of the project's receivers hears."""
    receivers = scene.layout.receivers
    if not receivers:
        return []
    places = np.array([receiver.place for receiver in receivers])
    window = to_energy([-OPEN_WINDOW_DB * receiver.entry.indoors for receiver in receivers])
    energies = np.empty((len(field.emitters), 2, len(CRITERIA), len(places)))
    losses_db = np.empty((len(field.emitters), len(TERMS), len(BANDS), len(places)))
    for i, emitter in enumerate(field.emitters):
        stages = field.stages(emitter, places)
        arriving = emitter.powers()[..., None] * stages[-2]
        arriving[1] += emitter.event_powers()[..., None] * stages[-1]
        energies[i] = criteria_of(arriving) * window
        losses_db[i] = -np.diff(to_level(stages[:-1]), axis=0, prepend=0)
    return [
        Heard(
            receiver=receiver,
            area=scene.area_of(receiver),
            limits_db=scene.limits_of(scene.area_of(receiver)),
            levels_db=to_level(energies[..., n].sum(axis=0)),
            by_source_db=to_level(energies[..., n]),
            losses_db=losses_db[..., n],
        )
        for n, receiver in enumerate(receivers)
    ]
