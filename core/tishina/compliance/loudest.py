"""Of several points, the loudest decides (MUK 4.3.2194-07 §1.17)."""

import math
from collections.abc import Mapping

from msgspec.structs import replace

from tishina.compliance.verdict import Verdict
from tishina.phrases import phrase

# Our rule: a point with too little data may be the loudest, so the others cannot show compliance.
_RANK = {"compliant": 0, "insufficient_data": 1, "exceeded": 2}


def loudest(verdicts: Mapping[str, Verdict]) -> tuple[str, Verdict]:
    """Return the deciding point of one period, and its verdict with that said.

    Points can have different limits, so they are ranked by how far they stand above their own.
    """
    point = max(verdicts, key=lambda name: _rank(verdicts[name]))
    verdict = verdicts[point]
    if len(verdicts) == 1:
        return point, verdict
    if verdict.verdict == "insufficient_data":
        reason = phrase(
            "Of {n} points the loudest decides, and {point} has too little data to rule it out (§1.17)",
            "Из {n} точек оценивается самая шумная, а в точке {point} данных недостаточно (п. 1.17)",
            n=len(verdicts),
            point=point,
        )
    else:
        reason = phrase(
            "Of {n} points the loudest decides: {point} (§1.17)",
            "Из {n} точек оценивается самая шумная: {point} (п. 1.17)",
            n=len(verdicts),
            point=point,
        )
    doubted = [name for name, other in verdicts.items() if other.provisional and name != point]
    reasons = [reason, *verdict.reasons]
    if doubted and verdict.verdict == "compliant":
        reasons.append(
            phrase(
                "Provisional: so is the result at {point}, which may be the loudest (§1.17)",
                "Предварительно: таков результат в точке {point}, а она может быть самой шумной (п. 1.17)",
                point=doubted[0],
            )
        )
        verdict = replace(verdict, provisional=True)
    return point, replace(verdict, reasons=reasons)


def _rank(verdict: Verdict) -> tuple[int, tuple[bool, float]]:
    above_db = -math.inf if verdict.LAeq is None else verdict.LAeq - verdict.limit.of_source.LAeq
    return _RANK[verdict.verdict], verdict.worst_excess or (False, above_db)
