"""Vibration in a dwelling, as a table."""

from collections.abc import Iterator

from tishina.compliance.vibration import VibrationVerdict
from tishina.documents.blocks import Block, Bullets, Cell, Content, Paragraph, Table
from tishina.phrases import phrase
from tishina.protocol.cells import level_cell, limit_cell
from tishina.protocol.content import Place
from tishina.protocol.results import MOST_LISTED
from tishina.protocol.words import LIMIT, PERIOD, VERDICT, duration_text, outcome_cell, period_text
from tishina.quantities import AXES
from tishina.text import Text


def vibration_blocks(place: Place) -> Iterator[Block]:
    """List the periods in which vibration was measured; over a long time, the worst of them."""
    measured = [verdict for verdict in place.vibration if verdict.accelerations]
    if not measured:
        return
    shown = sorted(sorted(measured, key=_severity)[-MOST_LISTED:], key=lambda verdict: verdict.span)
    rows: list[list[Content]] = []
    for verdict in shown:
        figures = verdict.to_json(place.setup.tz, "en")
        limit_db = figures["limit"]["Wm"]["dB"]
        rows.append(
            [
                period_text(verdict),
                duration_text(verdict.usable_s),
                Text("constant", "постоянная") if verdict.constant else Text("non-constant", "непостоянная"),
                *(
                    level_cell(figures["axes"][axis]["Wm"]["dB"] if axis in figures["axes"] else None)
                    for axis in AXES
                ),
                level_cell(None) if limit_db is None else limit_cell(round(limit_db, 1)),
                outcome_cell(verdict),
            ]
        )
    titles = (PERIOD, Text("Time counted", "Учтённое время"), Text("Character", "Характер"))
    head: list[list[Content]] = [
        [
            *(Cell(title, rows=2) for title in titles),
            Cell(Text("Level on the axis, dB", "Уровень по оси, дБ"), columns=len(AXES)),
            *(Cell(title, rows=2) for title in (LIMIT, VERDICT)),
        ],
        [axis.upper() for axis in AXES],
    ]
    caption = phrase(
        "Vibration: Wm-weighted acceleration, dB re {reference} m/s²{part}",
        "Вибрация: корректированное (Wm) ускорение, дБ отн. {reference} м/с²{part}",
        reference=_power_of_ten(measured[0].reference_m_s2),
        part=phrase(
            "; the {n} worst of {all} periods",
            "; наихудшие {n} из {all} периодов",
            n=len(shown),
            all=len(measured),
        )
        if len(shown) < len(measured)
        else "",
    )
    yield Table(head, rows, caption, [0, 1.2, 1.3, 0.7, 0.7, 0.7, 0, 1.6], [])
    worst = max(measured, key=_severity)
    yield Paragraph(
        phrase("Grounds for vibration, {p}:", "Обоснование по вибрации: {p}", p=period_text(worst)), "strong"
    )
    yield Bullets(worst.reasons)


def _power_of_ten(value: float) -> Text:
    mantissa, _, exponent = f"{value:e}".partition("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return (
        phrase("{m}·{p}", "{m}·{p}", m=float(mantissa), p=power)
        if float(mantissa) != 1
        else Text(power, power)
    )


def _severity(verdict: VibrationVerdict) -> tuple[bool, float]:
    strongest_m_s2 = max(values["Wm"] for values in verdict.accelerations.values())
    return verdict.verdict == "exceeded", strongest_m_s2 / verdict.limits_m_s2["Wm"]
