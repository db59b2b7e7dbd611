"""Which levels are held against which limits."""

import math
from datetime import tzinfo

from tishina.compliance.decision import DB, DBA, Comparison
from tishina.compliance.limits import Limits
from tishina.compliance.readings import LoudestHour
from tishina.compliance.verdict_json import Basis
from tishina.compliance.wording import clock_span
from tishina.phrases import phrase
from tishina.quantities import octave
from tishina.rollup import total
from tishina.series import HOUR_MS, SECOND_MS, Series
from tishina.text import Text


def by_hour(
    ready: Series, hour: LoudestHour, zone: tzinfo, needed: float
) -> tuple[dict[str, float], float, Text]:
    """Return the loudest hour's levels, the share of it that they are spread over, and their name."""
    share = hour.usable_s * SECOND_MS / HOUR_MS
    name = phrase(
        "LAeq of the loudest hour ({when}, §3.6)",
        "LAeq самого шумного часа ({when}, п. 3.6)",
        when=clock_span(hour.span, zone),
    )
    return total(ready.within(hour.span), "noise"), 1.0 if share >= needed else share, name


def octave_comparisons(
    sums: dict[str, float], limits: Limits, margin: float, share: float
) -> list[Comparison]:
    """Return the octaves that were measured."""
    return [
        Comparison(
            band, phrase("Octave {hz} Hz,", "Октава {hz} Гц,", hz=float(band)), DB, db, limit, margin, share
        )
        for band, limit in limits.octaves.items()
        if not math.isnan(db := sums[octave(band)])
    ]


def maximum_comparisons(sums: dict[str, float], limits: Limits, margin: float) -> list[Comparison]:
    """Return LAmax, or its lower bound where only that proves an excess."""
    name = Text("The lower bound of LAmax,", "Нижняя оценка LAmax,")
    measured = Comparison("LAmax", Text("LAmax", "LAmax"), DBA, sums["LASmax"], limits.LAmax, margin)
    floor = measured._replace(name=name, level_db=sums["LAmax_floor"])
    if not math.isnan(floor.level_db) and floor.over and not floor.level_db <= measured.level_db:
        return [floor]
    return [] if math.isnan(measured.level_db) else [measured]


def unjudged_reason(mean: Comparison, basis: Basis) -> Text:
    """Say that a mean over too little time neither fails its limit nor passes it."""
    spread = phrase(
        "; were the rest of the {whole} silent, it would be {db:db} dBA, which proves no excess",
        "; при тишине в остальное время он составил бы за {whole} {db:db} дБА, что не доказывает превышения",
        whole=Text("hour", "час") if basis == "loudest_hour" else Text("period", "период"),
        db=mean.compared_db - mean.margin_db,
    )
    return phrase(
        "{c.name} {c.level_db:db} dBA is not judged against the limit of {c.limit_db} dBA, since the data "
        "is not enough{spread} (§1.19)",
        "{c.name} {c.level_db:db} дБА не оценивается по нормативу {c.limit_db} дБА, так как данных "
        "недостаточно{spread} (п. 1.19)",
        c=mean,
        spread=spread if mean._replace(share=1.0).over else "",
    )


def comparison_reasons(
    deciding: list[Comparison], basis: Basis, *, sufficient: bool, of_total: bool = False
) -> list[Text]:
    """Put the excesses into words, and then what is within its limit, if there is data enough to say so.

    `of_total` says that these limits are not the only ones.
    """
    shown = [c for c in deciding if c.over or (sufficient and c.unit is DBA)]
    reasons = [comparison.reason for comparison in sorted(shown, key=lambda c: not c.over)]
    reasons += [unjudged_reason(c, basis) for c in deciding if c.quantity == "LAeq" and c not in shown]
    octaves = [c for c in deciding if c.unit is DB]
    if octaves and sufficient and not any(c.over for c in octaves):
        reasons.append(
            phrase(
                "All {n} measured octaves are within their limits{whose} (§1.19)"
                if len(octaves) > 1
                else "The one measured octave is within its limit{whose} (§1.19)",
                "Уровни во всех измеренных октавах ({n}) не выше нормативов{whose} (п. 1.19)"
                if len(octaves) > 1
                else "Уровень в единственной измеренной октаве не выше норматива{whose} (п. 1.19)",
                whose=Text(" for the total noise", " для суммарного шума") if of_total else "",
                n=len(octaves),
            )
        )
    return reasons
