"""What a protocol says before its results: the points and the rules."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from msgspec.structs import replace

from tishina.compliance.character import declared
from tishina.compliance.limits import limits_for, own_figure_warnings
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.wording import PERIODS
from tishina.documents.blocks import (
    Block,
    Bullets,
    Cell,
    Content,
    Fields,
    Figure,
    Lines,
    Number,
    Paragraph,
    Table,
    Words,
)
from tishina.phrases import phrase
from tishina.protocol.cells import explained, limits_cell
from tishina.protocol.charts import plan_chart
from tishina.protocol.content import Place
from tishina.protocol.words import POINT, date_text, joined
from tishina.text import Lang, Text

NUMBER = Text("No.", "№")
_BOTH: tuple[PeriodName, ...] = ("day", "night")


def points_table(places: Sequence[Place]) -> Table:
    """List the points by the numbers that the other tables use."""
    head = [NUMBER, POINT, Text("Kind of place", "Назначение"), Text("Position", "Расположение")]
    rows = [
        [str(number), joined([place.name, when]), era.setup.area.title, _position(era)]
        for number, place in enumerate(places, 1)
        for when, era in place.eras
    ]
    return Table([head], rows, Text("Measuring points", "Точки измерений"), [0, 1, 1.1, 1.1], [1, 2, 3])


def plan_blocks(places: Sequence[Place], plan: bytes | None, lang: Lang) -> list[Block]:
    """Return the user's plan, or one drawn from the coordinates, or room to draw one."""
    caption = Text("Plan of the measuring points", "Схема расположения точек измерений")
    if plan:
        return [Figure(plan, caption)]
    positions = {number: place.position for number, place in enumerate(places, 1) if place.position}
    if len(set(positions.values())) > 1:
        return [Figure(plan_chart(positions, lang), caption)]
    if len(positions) == len(places):
        return []
    return [
        Paragraph(Text("Plan or description of the place:", "Схема или описание места измерений:")),
        Lines(2),
    ]


def _position(place: Place) -> Words:
    where = place.setup.terms.placement
    distances = (
        (where.height_m, "{m} m high", "высота {m} м"),
        (where.wall_m, "{m} m from a wall", "{m} м от стены"),
        (where.window_m, "{m} m from a window", "{m} м от окна"),
    )
    parts: list[Words] = [
        Text("outdoors", "на территории") if place.outdoors else Text("indoors", "в помещении"),
        Text("on a balcony", "на балконе") if where.balcony else "",
        *(phrase(en, ru, m=metres) for metres, en, ru in distances if metres is not None),
    ]
    if place.position:
        parts.append("{:.5f}°, {:.5f}°".format(*place.position))
    return joined(parts, "; ")


def rules_blocks(places: Sequence[Place]) -> Iterator[Block]:
    """Name the method and the limits, with every correction and every unconfirmed figure."""
    eras = [(number, when, era) for number, place in enumerate(places, 1) for when, era in place.eras]
    for rules in {era.setup.rules.name: era.setup.rules for _, _, era in eras}.values():
        yield _rule_set(rules)
    head: list[list[Content]] = [
        [
            Cell(POINT, rows=2),
            Cell(Text("Rule set", "Набор правил"), rows=2),
            *(Cell(joined([PERIODS[name], Text("dBA", "дБА")]), columns=2) for name in _BOTH),
            Cell(Text("LAeq is taken over", "LAeq определяется за"), rows=2),
        ],
        ["LAeq", "LAmax"] * 2,
    ]
    rows: list[list[Content]] = []
    shown = []
    for number, when, place in eras:
        limits = [
            limits_for(name, place.setup.terms, declared(place.setup.terms), place.setup.rules)
            for name in _BOTH
        ]
        bases = dict.fromkeys(verdict.basis for verdict in place.verdicts)
        figures = [limits_cell(row, quantity) for row in limits for quantity in ("LAeq", "LAmax")]
        shown += limits
        name = joined([place.setup.rules.name, when])
        rows.append([str(number), name, *figures, joined(_BASES[basis] for basis in bases)])
    caption = Text("Limits, with the points' standing corrections", "Нормативы с учётом постоянных поправок")
    yield Table(head, rows, explained(caption, shown), [0, 1, 0.6, 0.6, 0.6, 0.6, 2], [])
    if own := by_point([list(_own_figures(place)) for place in places]):
        yield Bullets(own)
    for title, none, texts in (
        (
            Text(
                "The terms changed within these dates, and each period is judged by its own:",
                "Условия оценки в эти даты менялись, и каждый период оценён по своим:",
            ),
            None,
            [list(_term_changes(place)) for place in places],
        ),
        (
            Text("Corrections to the limits:", "Поправки к нормативам:"),
            Text("No correction is made to the limits.", "Поправки к нормативам не вносились."),
            [[c.text for v in place.heard for c in v.limit.corrections] for place in places],
        ),
        (
            Text("Corrections to the results:", "Поправки к результатам:"),
            Text("No correction is made to the results.", "Поправки к результатам не вносились."),
            [[c.text for v in place.heard for c in v.result_corrections] for place in places],
        ),
        (
            Text(
                "These figures were not confirmed against the official text, and results rest on them:",
                "Результаты опираются на значения, не сверенные с официальным текстом:",
            ),
            None,
            [[figure for v in place.heard for figure in v.unconfirmed] for place in places],
        ),
    ):
        if items := by_point(texts):
            yield from (Paragraph(title), Bullets(items))
        elif none:
            yield Paragraph(none)


def _own_figures(place: Place) -> Iterator[Text]:
    for _, era in place.eras:
        for name in _BOTH:
            yield from own_figure_warnings(name, era.setup.terms, era.setup.rules)


def _term_changes(place: Place) -> Iterator[Text]:
    for (_, old), (since, new) in pairwise([(date.min, place.setup), *place.later]):
        pairs: list[tuple[Text, Words, Words]] = [
            (Text("kind of place", "назначение"), old.area.title, new.area.title),
            (Text("rule set", "набор правил"), old.rules.name, new.rules.name),
            (Text("time zone", "часовой пояс"), str(old.tz), str(new.tz)),
            (
                Text("LAeq is taken over", "LAeq определяется за"),
                _BASES[old.terms.judge_by],
                _BASES[new.terms.judge_by],
            ),
        ]
        parts = [joined([name, ": ", was, " → ", now], "") for name, was, now in pairs if was != now]
        if replace(old.terms, area=new.terms.area, judge_by=new.terms.judge_by) != new.terms:
            parts.append(
                Text(
                    "the declared character, corrections, coverage or position",
                    "заявленный характер шума, поправки, полнота данных или расположение",
                )
            )
        yield phrase("from {d}: {x}", "с {d}: {x}", d=date_text(since), x=joined(parts, "; "))


_BASES = {
    "period": Text("the whole period", "весь период"),
    "loudest_hour": Text("the loudest hour", "самый шумный час"),
    "measurement": Text("the measurement", "время измерения"),
}


def _rule_set(rules: RuleSet) -> Fields:
    uncertainty = phrase(
        "U is expanded, k = {u.k}, with {u.instrument_db} dB for the instrument; it is {added}{doubt}",
        "U — расширенная, k = {u.k}, инструментальная составляющая {u.instrument_db} дБ; {added}{doubt}",
        u=rules.uncertainty,
        added=Text("added to a level before that is compared", "прибавляется к уровню перед сравнением")
        if rules.uncertainty.added
        else Text("stated apart from the level", "приводится отдельно от уровня"),
        doubt=Text(" (unconfirmed figures)", " (значения не подтверждены)")
        if rules.uncertainty.status == "unconfirmed"
        else "",
    )
    hours = phrase(
        "day {r.day_starts:%H:%M}–{r.night_starts:%H:%M}, night {r.night_starts:%H:%M}–{r.day_starts:%H:%M}; "
        "a night carries the date on which it starts",
        "день {r.day_starts:%H:%M}–{r.night_starts:%H:%M}, ночь {r.night_starts:%H:%M}–{r.day_starts:%H:%M}; "
        "ночь относится к дате её начала",
        r=rules,
    )
    rows: list[tuple[Words, Words | Number]] = [
        (
            Text("Method", "Методика"),
            phrase("{r.title} (rule set {r.name})", "{r.title} (набор правил {r.name})", r=rules),
        ),
        (Text("Limits", "Нормативы"), rules.limits_source),
        (Text("Periods", "Периоды"), hours),
        (Text("Uncertainty", "Неопределённость"), uncertainty),
    ]
    return Fields([*rows, *([(Text("Note", "Примечание"), rules.note)] if rules.note else [])])


def by_point(texts: Sequence[Sequence[Text]]) -> list[Text]:
    """Give each text once. `texts` has a list for each point, and those that a text holds for are named."""
    numbers: dict[Text, dict[str, None]] = {}
    for number, own in enumerate(texts, 1):
        for text in own:
            numbers.setdefault(text, {})[str(number)] = None
    return [
        text
        if len(found) == len(texts)
        else joined([_AT[len(found) > 1], " ", joined(found), " — ", text], "")
        for text, found in numbers.items()
    ]


_AT = (Text("Point", "Точка"), Text("Points", "Точки"))
