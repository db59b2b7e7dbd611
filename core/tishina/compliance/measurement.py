"""What a measurement needs in place of coverage (MUK 4.3.2194-07 §2.6; our rule outdoors)."""

import math
from collections.abc import Iterator

import numpy as np

from tishina.compliance.limits import cited
from tishina.compliance.rules import RuleSet
from tishina.compliance.setup import Setup
from tishina.decibels import to_energy, to_level
from tishina.gating import usable
from tishina.phrases import phrase
from tishina.series import SECOND_MS, Series
from tishina.text import Text

_CLAUSE = Text("§2.6", "п. 2.6")


def measurement_checks(repeats: list[Series], shortest_s: float, setup: Setup) -> Iterator[tuple[bool, Text]]:
    """Yield whether each requirement is met, and its numbers in words."""
    needs = setup.rules.measurement
    yield length_check(shortest_s, len(repeats), setup.rules)
    if not setup.area.outdoors and shortest_s > needs.settled_s:
        moved_db = max(settling_db(repeat, needs.settled_s) for repeat in repeats)
        settled = moved_db <= needs.settled_db
        yield (
            settled,
            phrase(
                "The running LAeq {has}: it moved {db:.2f} dB in the last {n.settled_s} s, "
                "and {n.settled_db} dB is allowed ({clause})",
                "LAeq {has}: за последние {n.settled_s} с он изменился на {db:.2f} дБ "
                "при допустимых {n.settled_db} дБ ({clause})",
                clause=cited(setup.rules, _CLAUSE, "measurement"),
                has=Text("has settled", "установился")
                if settled
                else Text("has not settled", "не установился"),
                db=moved_db,
                n=needs,
            ),
        )


def length_check(shortest_s: float, repeats: int, rules: RuleSet) -> tuple[bool, Text]:
    """Return whether every repeat lasted long enough, and the numbers in words."""
    several = phrase("The shortest of {n} repeats", "Самое короткое из {n} измерений", n=repeats)
    return round(shortest_s, 3) >= rules.measurement.minutes * 60, phrase(
        "{what} has {minutes} usable minutes; {needed} are needed ({clause})",
        "{what}: учтено {minutes} мин; требуется не менее {needed} ({clause})",
        clause=cited(rules, _CLAUSE, "measurement"),
        what=several if repeats > 1 else Text("The measurement", "Измерение"),
        minutes=math.floor(round(shortest_s / 6, 4)) / 10,
        needed=rules.measurement.minutes,
    )


def settling_db(rows: Series, over_s: float) -> float:
    """Return how far the running LAeq moved in the last `over_s` of usable time (§2.6)."""
    counts = usable(rows)
    length_s = rows.duration_ms[counts] / SECOND_MS
    time_s = np.cumsum(length_s)
    if not len(time_s) or time_s[-1] <= over_s:
        return math.inf
    energy = np.cumsum(to_energy(rows.column("LAeq")[counts]) * length_s)
    moments_s = np.append(time_s[-1] - over_s, time_s[time_s > time_s[-1] - over_s])
    running = to_level(np.interp(moments_s, np.append(0, time_s), np.append(0, energy)) / moments_s)
    return round(float(np.ptp(running)), 6)
