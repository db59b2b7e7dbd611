"""The building's own equipment, which has lower limits than the total noise (MUK 4.3.2194-07 §2.5)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from tishina.arrays import Bools, Floats
from tishina.compliance.character import Character
from tishina.compliance.decision import (
    Comparison,
    Excess,
    Source,
    background_correction_db,
    source_verdict,
    without_background,
)
from tishina.compliance.rules import RuleSet
from tishina.compliance.setup import Setup
from tishina.compliance.verdict import Verdict
from tishina.phrases import listed, phrase
from tishina.text import Text


class Equipment(NamedTuple):
    """What the equipment's limits add to a verdict. There is a `source` only with a background."""

    source: Source | None
    excesses: list[Excess]
    reasons: list[Text]


def background_levels_db(setup: Setup) -> dict[str, float]:
    """Return the background's LAeq and octaves; nothing if there is none."""
    if not (background := setup.circumstances.background):
        return {}
    # The background was measured in the same bare room, so §2.10 must not narrow the difference.
    shift_db = setup.rules.result_corrections.unfurnished.db if setup.terms.unfurnished else 0.0
    return {name: db + shift_db for name, db in {"LAeq": background.LAeq, **background.octaves}.items()}


def judge_equipment(
    deciding: Sequence[Comparison],
    reported: Sequence[Comparison],
    of_total: Sequence[Excess],
    setup: Setup,
    *,
    sufficient: bool,
) -> Equipment:
    """Judge the equipment from the total's levels, which are here compared with the equipment's limits.

    A level with a background is corrected for it. One with none stands for the equipment's, and its
    excess is only assumed. No background can be taken from a maximum; our rule: it is the equipment's
    if LAeq stands out from the background.
    """
    backgrounds_db, table = background_levels_db(setup), setup.rules.background
    stands_out = bool(backgrounds_db) and any(
        background_correction_db(c.level_db - backgrounds_db["LAeq"], table) is not None
        for c in deciding
        if c.quantity == "LAeq"
    )
    excesses, reasons = [], []
    for total in deciding:
        level: Comparison | None = total
        if total.quantity in backgrounds_db:
            level, _ = without_background(total, backgrounds_db[total.quantity], table)
        assumed = not (stands_out if total.quantity == "LAmax" else total.quantity in backgrounds_db)
        if level is None or (assumed and any(excess.quantity == total.quantity for excess in of_total)):
            continue
        if level.over:
            excesses.append(Excess(level.quantity, level.compared_db, level.limit_db, True, assumed))
        if level.over or (sufficient and level.quantity in ("LAeq", "LAmax")):
            reasons.append(
                _reason(level, alone=level.level_db != total.level_db or (level.over and not assumed))
            )
    if not backgrounds_db:
        return Equipment(None, excesses, reasons)

    source = source_verdict(deciding, reported, backgrounds_db, table, sufficient=sufficient)
    if any(not excess.assumed for excess in excesses):  # an octave can stand out where LAeq does not
        source = replace(source, verdict="exceeded")
    elif source.verdict == "exceeded":
        whose = Text(
            "The background does not show whose the level over the equipment's limit is, so no verdict "
            "is given on the equipment (§2.5)",
            "Фон не позволяет отнести к оборудованию уровень, превысивший его норматив, поэтому оценка "
            "оборудования не даётся (п. 2.5)",
        )
        source = replace(source, verdict="insufficient_data", reasons=[*source.reasons, whose])
    standing = Text(
        "The building's equipment is held to its own limits, and the total noise to the usual ones; "
        "an excess of either decides (§1.9, §2.5)",
        "Шум оборудования здания сравнивается со своими нормативами, суммарный шум — с обычными; "
        "любое из превышений определяет оценку (п. 1.9, 2.5)",
    )
    unsaid = [text for text in source.reasons if not any(text.en in reason.en for reason in reasons)]
    return Equipment(replace(source, reasons=[*unsaid, standing]), excesses, reasons)


def equipment_doubts(verdict: Verdict) -> Iterator[Text]:
    """Say why a verdict that turns on the equipment's limits could not be defended."""
    if verdict.excesses and all(excess.assumed for excess in verdict.excesses):
        yield phrase(
            "the total noise is shown to be over only the limits of the building's equipment ({what}); "
            "{why}, so the excess may come from other sources (§2.5)",
            "для суммарного шума установлено превышение только нормативов для оборудования здания "
            "({what}); {why}, поэтому превышение могут создавать другие источники (п. 2.5)",
            what=listed([quantity_text(excess.quantity) for excess in verdict.excesses]),
            why=Text(
                "the background does not show whose this level is",
                "фон не позволяет отнести этот уровень к нему",
            )
            if verdict.source
            else Text("no background is given", "фон не задан")
            if verdict.basis == "measurement"
            else Text("no background is given for the whole period", "для периода в целом фон не задан"),
        )
    hidden = verdict.source and verdict.source.verdict == "insufficient_data"
    if verdict.verdict == "compliant" and verdict.limit.source and hidden:
        yield Text(
            "the building's equipment cannot be told from the background, so it may be over its own "
            "limits (§2.5)",
            "шум оборудования здания нельзя выделить из фона, поэтому он может быть выше своих "
            "нормативов (п. 2.5)",
        )


def character_warning(levels: Sequence[Text], character: Character, when: Text | None = None) -> Text:
    """Say that naming the equipment has kept a tone or impulses from making an excess of the total."""
    return phrase(
        "Were the building's equipment not named as the source, the total noise{when} would be over a limit "
        "lowered for its character: {levels}. The noise is {character} (§1.12, §1.19)",
        "Если бы источником не было названо оборудование здания, суммарный шум{when} превысил бы норматив с "
        "поправкой на характер шума: {levels}. Шум {character} (п. 1.12, 1.19)",
        when=phrase(" in {x}", " в {x}", x=when) if when else "",
        levels=listed(levels),
        character=character.text,
    )


def source_levels_db(totals_db: Floats, background_db: float, rules: RuleSet) -> Floats:
    """Return what is left of each total without the background; NaN where they are too close."""
    subtract_db = [
        background_correction_db(db - background_db, rules.background) for db in totals_db.tolist()
    ]
    return totals_db - np.array(subtract_db, dtype=np.float64)


def may_be_over(
    quantity: str, totals_db: Floats, limit_db: Floats | float, margin: float, setup: Setup
) -> Bools:
    """Return where the equipment's part of a total is not shown to be within its limit."""
    background_db = background_levels_db(setup).get(quantity)
    if background_db is not None:
        totals_db, known = totals_db.copy(), ~np.isnan(totals_db)
        totals_db[known] = np.fmin(
            source_levels_db(totals_db[known], background_db, setup.rules), totals_db[known]
        )
    return whole_db(totals_db + margin) > limit_db


def whole_db(levels_db: Floats) -> Floats:
    """Round levels half up to 1 dB (§1.19)."""
    return np.floor(levels_db.round(4) + 0.5)


def quantity_text(quantity: str) -> Text:
    """Name LAeq, LAmax or an octave."""
    return (
        Text(quantity, quantity)
        if quantity.startswith("LA")
        else phrase("{hz} Hz", "{hz} Гц", hz=float(quantity))
    )


def _reason(level: Comparison, *, alone: bool) -> Text:
    if alone:
        return phrase("The building's equipment: {x}", "Шум оборудования здания: {x}", x=level.reason)
    return phrase(
        "The total noise against the limit for the building's equipment: {x}",
        "Суммарный шум по нормативу для оборудования здания: {x}",
        x=level.reason,
    )
