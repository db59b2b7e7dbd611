"""Columns and lines that several dashboards have."""

from grafana_foundation_sdk.builders import common, table

from tishina.series import HOUR_MS
from tishina.text import Text
from tishina_server.grafana.dashboards import queries, words
from tishina_server.grafana.dashboards.kit import Column, InfluxQuery, Kit, Line, Panel, Words

SITE = Column("site_name_{lang}", Text("Site", "Объект"))
POINT = Column("point", Text("Point", "Точка"))
DATE = Column("date", Text("Date", "Дата"), width=110)
PERIOD = Column("period", Text("Period", "Период"), legend=words.PERIOD_NAMES, width=90)
VERDICT = Column("verdict", Text("Verdict", "Заключение"), legend=words.VERDICTS)
CHANGED = Column("changed", words.CHANGED_TITLE, legend=words.CHANGES, width=110)
COVERAGE = Column("coverage", Text("Usable time", "Зачётное время"), words.SHARE, 1)
RULES = Column("rules", Text("Rules", "Правила"))
# One row for each period that starts in the time range.
STARTS = "edge = 'start' AND $timeFilter"
# Rows further apart than any day or night have a gap between them.
NO_BRIDGING = {"custom_insertNulls": 26 * HOUR_MS}
_ABOUT_CHANGES = Text(
    "Periods whose result was changed after measuring, in the time range and a day on either side. What was "
    "done and why is on the period's page on the server.",
    "Периоды, результат которых изменён после измерений, в выбранном интервале и сутках до и после него. "
    "Что сделано и почему — на странице периода на сервере.",
)


def level(field: str, title: Words) -> Column:
    """Return a column of A-weighted levels."""
    return Column(field, title, words.DBA, 1)


def limit(name: Words, field: str, source: str = "verdicts", *conditions: str) -> Line:
    """Return the line of a point's limit, which steps between day and night."""
    where = (queries.POINT, queries.known(field), queries.around(1), *conditions)
    style = {
        "custom_lineInterpolation": "stepAfter",
        "custom_lineStyle": {"fill": "dash", "dash": [10, 10]},
        "custom_lineWidth": 2,
        "custom_showPoints": "never",
    }
    return Line(name, queries.published(f'"{field}"', source, *where), "red", style | NO_BRIDGING)


def verdict_bands(kit: Kit, scope: str, name: str, *, by: str = "", height: int) -> Panel:
    """Return the verdicts over time, with a second band for the former results of changed periods."""
    now, former = (
        queries.published(field, "verdicts", scope, queries.around(1), *only, by=by)
        for field, only in (("verdict", ()), ("former_verdict", ("changed = 1",)))
    )
    panel = kit.timeline(Text("Verdicts", "Заключения"), now, name, words.VERDICTS, height=height)
    alias = f"{name} {kit.say(Text('before a change', 'до изменения'))}".strip()
    return panel.with_target(InfluxQuery("B", former, alias))


def changed_periods(kit: Kit, scope: str, *naming: Column) -> table.Panel:
    """Return the table of the changed periods that touch the time range."""
    columns = [
        *naming,
        DATE,
        PERIOD,
        Column("former_verdict", Text("Former verdict", "Прежнее заключение"), legend=words.VERDICTS),
        level("former_LAeq", Text("Former LAeq", "Прежний LAeq")),
        level("former_limit", Text("Former limit", "Прежний норматив")),
        Column(
            "former_vibration", Text("Former, on vibration", "Прежнее по вибрации"), legend=words.VERDICTS
        ),
        Column("verdict", Text("Verdict now", "Заключение сейчас"), legend=words.VERDICTS),
        level("LAeq", "LAeq"),
        level("limit_LAeq", Text("LAeq limit", "Норматив LAeq")),
        Column("changed_by", Text("Changed by", "Кем изменено"), "string"),
        Column("changed_ms", Text("When", "Когда"), "dateTimeAsIso"),
    ]
    query = queries.published("FIELDS", "verdicts", scope, "edge = 'start'", "changed = 1", queries.around(1))
    title = Text("Changed periods", "Изменённые периоды")
    return latest_first(kit, kit.table(title, query, columns, size=(24, 6), about=_ABOUT_CHANGES))


def latest_first(kit: Kit, panel: table.Panel, column: Column = DATE) -> table.Panel:
    """Sort a table by a column of dates."""
    return panel.sort_by([common.TableSortByFieldState().display_name(kit.say(column.title)).desc(True)])
