"""Levels and limits as the cells of a document's tables, and the captions that explain them."""

from collections.abc import Sequence

from tishina.complaints.diary import Match
from tishina.compliance.limits import Limits
from tishina.compliance.verdict import Verdict
from tishina.decibels import round_half_up
from tishina.documents.blocks import Cell, Content, Number
from tishina.phrases import phrase
from tishina.protocol.words import joined
from tishina.text import Text

BOUND_NOTE = Text(
    "The sign ≥ marks a lower bound, where LAmax was not measured",
    "Знаком ≥ отмечена оценка снизу там, где LAmax не измерялся",
)


def level_cell(level_db: float | None, over: bool = False) -> Content:
    """Return a level to 1 dB."""
    return Cell(Number(level_db, 0), tone="bad") if over else Number(level_db, 0)


def limit_cell(limit_db: float) -> Number:
    """Return a limit, which only a user's own rules make a fraction."""
    return Number(limit_db, 1 if limit_db % 1 else 0)


def limits_cell(limits: Limits, quantity: str) -> Content:
    """Return the total's limit, and that of the building's equipment in brackets."""
    if not limits.source:
        return limit_cell(limits.by_quantity[quantity])
    words = "{total} ({own})"
    return phrase(words, words, total=limits.by_quantity[quantity], own=limits.source.by_quantity[quantity])


def maximum_cell(verdicts: Sequence[Verdict | Match], over: bool = False) -> Content:
    """Return the greatest LAmax, or the greatest lower bound where that is higher."""
    measured_db = max((v.LAmax for v in verdicts if v.LAmax is not None), default=None)
    floor_db = max((v.LAmax_at_least or 0 for v in verdicts), default=0)
    return bounded_cell(measured_db, floor_db, over)


def bounded_cell(measured_db: float | None, floor_db: float | None, over: bool = False) -> Content:
    """Return an LAmax, or its lower bound where that is higher."""
    if floor_db and floor_db > (measured_db or 0):
        return Cell(f"≥ {round_half_up(floor_db):.0f}", tone="bad" if over else "plain")
    return level_cell(measured_db, over)


def explained(caption: Text, limits: Sequence[Limits], verdicts: Sequence[Verdict] = ()) -> Text:
    """Add to a caption what the brackets of `limits_cell` and the sign of `maximum_cell` mean."""
    notes = [caption]
    if any(one.source for one in limits):
        notes.append(
            Text(
                "In brackets: the limit for the building's own equipment",
                "В скобках — норматив для шума оборудования здания",
            )
        )
    if any(verdict.maximum_is_bound for verdict in verdicts):
        notes.append(BOUND_NOTE)
    return joined(notes, ". ")
