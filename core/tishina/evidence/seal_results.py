"""Whether a period's history leads from a sealed result to a later one."""

from collections.abc import Iterable

from tishina.compliance.history import ORDINARY, Change, Standing
from tishina.decibels import to_energy
from tishina.evidence.seal import SealedResult
from tishina.evidence.seal_held import Held

# The history records no step of late data under 0.05 dB, and two results may lie on either side of its last.
SAME_WITHIN_DB = 0.1


def same_result(one: Standing | None, other: Standing | None) -> bool:
    """Say whether two results have the same verdict, limits and LAeq. None is a period with no data."""
    if one is None or other is None or one.LAeq is None or other.LAeq is None:
        return all(x is None or (x.LAeq is None and x.verdict != "exceeded") for x in (one, other))
    alike = one.verdict == other.verdict and one.same_limits(other)
    return alike and abs(one.LAeq - other.LAeq) <= SAME_WITHIN_DB


def accounted_for(sealed: SealedResult, later: SealedResult, changes: Iterable[Change], held: Held) -> bool:
    """Say whether `changes`, those recorded since the seal, or more data explain the `later` result."""
    reached, was, changes = [sealed.standing], sealed.standing, list(changes)
    only_data = all(change.ordinary for change in changes)
    if only_data and was and later.standing and not was.can_grow_into(later.standing):
        return False  # whatever the lines say that they led to
    weather_came = bool(held.links) and later.coverage < sealed.coverage
    for change in changes:
        # A node's data moves no limit, nor a log's levels but by gating them. Such a line hides an edit.
        of_logs = bool(change.before.nodes) and held.logs.issuperset(change.before.nodes)
        ordinary = change.before.same_limits(change.after) and (weather_came or not of_logs)
        possible = ordinary or change.cause.kind not in ORDINARY
        follows = any(same_result(change.before, one) for one in reached) or _grew(sealed, change.before)
        if possible and follows:
            reached.append(change.after)
    grew = _grew(sealed, later.standing, min(later.coverage, 1))
    return grew or any(same_result(later.standing, one) for one in reached)


def _grew(sealed: SealedResult, now: Standing | None, coverage: float = 1.0) -> bool:
    """A period that was sealed in part may gain time, but no sound energy or excess can leave it."""
    was = sealed.standing
    if now is None or now.LAeq is None or coverage <= sealed.coverage:
        return False
    if was is None or was.LAeq is None:
        return True
    if not was.same_limits(now) or (was.verdict == "exceeded" and now.verdict != "exceeded"):
        return False
    return bool(to_energy(now.LAeq + SAME_WITHIN_DB - was.LAeq) * coverage >= sealed.coverage)
