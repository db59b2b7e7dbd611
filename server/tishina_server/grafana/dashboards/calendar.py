"""A point's verdicts: a calendar of days and one of nights, the levels behind them, and the list."""

from grafana_foundation_sdk.models.common import FieldTextAlignment

from tishina.text import Text
from tishina_server.grafana.dashboards import parts, queries, words
from tishina_server.grafana.dashboards.kit import Column, Kit, Line, Panel

_MONTH = Column("Time", Text("Month", "Месяц"), "time:YYYY-MM", width=90)
_ABOUT = Text(
    "✓ compliant, ~ compliant provisionally, ! exceeded, ? insufficient data, – nothing measured. "
    "† changed after measuring: see the changed periods. A night has the date on which it starts.",
    "✓ соответствует, ~ соответствует предварительно, ! превышение, ? недостаточно данных, – измерений нет. "
    "† изменено после измерений: см. изменённые периоды. Ночь отнесена к дате её начала.",
)


def panels(kit: Kit) -> list[Panel]:
    """Return the calendar."""
    counting = queries.published(
        "count(present)", "verdicts", queries.POINT, "verdict = 'CODE'", parts.STARTS
    )
    total = queries.published("count(present)", "verdicts", queries.POINT, parts.STARTS)
    changed = queries.published("count(present)", "verdicts", queries.POINT, "changed = CODE", parts.STARTS)
    counts = kit.counts(words.VERDICTS, counting, width=3)
    columns = [
        parts.DATE,
        parts.PERIOD,
        parts.VERDICT,
        parts.CHANGED,
        parts.level("LAeq", "LAeq"),
        parts.level("limit_LAeq", Text("LAeq limit", "Норматив LAeq")),
        parts.level("LAmax", "LAmax"),
        parts.level("LAmax_at_least", Text("LAmax at least", "LAmax не ниже")),
        parts.level("limit_LAmax", Text("LAmax limit", "Норматив LAmax")),
        parts.level("source_limit_LAeq", Text("Equipment's LAeq limit", "Норматив LAeq оборудования")),
        parts.level("source_limit_LAmax", Text("Equipment's LAmax limit", "Норматив LAmax оборудования")),
        Column("excesses", Text("Over the limit", "Выше норматива")),
        parts.COVERAGE,
        parts.RULES,
        Column("unconfirmed", Text("Unconfirmed figures", "Неподтверждённые нормативы"), legend=words.YES_NO),
    ]
    listing = queries.published("FIELDS", "verdicts", queries.POINT, parts.STARTS)
    return [
        counts[0].span(2),
        *counts[1:],
        *kit.counts(words.CHANGES, changed, width=2),
        kit.number(Text("Periods", "Всего периодов"), total, width=2).decimals(0).no_value("0"),
        _months(kit, Text("Days", "Дни"), "day"),
        _months(kit, Text("Nights", "Ночи"), "night"),
        parts.changed_periods(kit, queries.POINT),
        _levels(kit, Text("LAeq by day", "LAeq днём"), "day"),
        _levels(kit, Text("LAeq by night", "LAeq ночью"), "night"),
        parts.latest_first(kit, kit.table(Text("Verdicts", "Заключения"), listing, columns, size=(24, 12))),
    ]


def _months(kit: Kit, title: Text, period: str) -> Panel:
    days = ", ".join(f"d{day}" for day in range(1, 32))
    query = (
        f"SELECT {days} FROM grafana_calendar"
        f" WHERE {queries.POINT} AND period = '{period}' AND {queries.around(17)}"
    )
    columns = [_MONTH, *(Column(f"d{day}", str(day), legend=words.MARKED_SIGNS) for day in range(1, 32))]
    panel = kit.table(title, query, columns, size=(24, 7), about=_ABOUT)
    return parts.latest_first(kit, panel.min_width(36).align(FieldTextAlignment.CENTER), _MONTH)


def _levels(kit: Kit, title: Text, period: str) -> Panel:
    own = f"period = '{period}'"
    query = queries.published('"LAeq"', "verdicts", queries.POINT, own, queries.known("LAeq"), parts.STARTS)
    lines = [
        Line("LAeq", query, "blue", {"custom_showPoints": "always", **parts.NO_BRIDGING}),
        parts.limit(Text("Limit", "Норматив"), "limit_LAeq", "verdicts", own),
    ]
    return kit.chart(title, lines, unit=words.DBA, size=(12, 8))
