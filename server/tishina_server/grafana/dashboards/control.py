"""Production control: the current obligations, the result at each point, and the instruments."""

from tishina.text import Text
from tishina_server.grafana.dashboards import parts, queries, words
from tishina_server.grafana.dashboards.kit import Column, Kit, Panel

_NAMING = (
    parts.SITE,
    Column("title_{lang}", Text("Obligation", "Обязанность")),
    Column("season_{lang}", Text("Season", "Сезон"), width=140),
)


def panels(kit: Kit) -> list[Panel]:
    """Return the dashboard of production control."""
    obligations = [
        *_NAMING,
        Column("state", Text("State", "Состояние"), legend=words.CONTROL_STATES),
        parts.CHANGED,
        Column("opens", Text("From", "Начало"), width=110),
        Column("due", Text("Due", "Срок"), width=110),
        Column("done", Text("Measured", "Измерено"), words.SHARE, 0, width=100),
        Column("basis_{lang}", Text("Basis", "Основание")),
        Column("warnings_{lang}", Text("Remarks", "Замечания")),
    ]
    results = [
        *_NAMING,
        parts.POINT,
        parts.PERIOD,
        parts.VERDICT,
        parts.CHANGED,
        parts.DATE,
        parts.level("LAeq", "LAeq"),
        parts.level("LAmax", "LAmax"),
        Column("counted", Text("Results that count", "Засчитано результатов"), decimals=0),
        Column("exceeded", Text("With an excess", "С превышением"), decimals=0),
    ]
    instruments = [
        parts.SITE,
        Column("name", Text("Instrument", "Средство измерений")),
        Column("serial", Text("Serial number", "Заводской номер"), "string"),
        Column("verified", Text("Verification", "Поверка"), legend=words.VERIFIED),
        Column("valid_until", Text("Valid until", "Действует до")),
        Column("nodes", Text("Nodes", "Посты"), "string"),
    ]
    counting = queries.state("count(present)", "control", "\"state\" = 'CODE'")
    return [
        *kit.counts(words.CONTROL_STATES, counting, width=3),
        kit.table(
            Text("Obligations", "Обязанности"), queries.state("FIELDS", "control"), obligations, size=(24, 8)
        ).inspect(True),
        kit.table(
            Text("Changes, and excesses that do not count", "Изменения и не засчитанные превышения"),
            queries.state("FIELDS", "control_warnings"),
            [*_NAMING, Column("text_{lang}", Text("Warning", "Предупреждение"), width=900)],
            size=(24, 7),
        ).inspect(True),
        kit.table(
            Text("The worst result that counts", "Худший из засчитанных результатов"),
            queries.state("FIELDS", "control_results"),
            results,
            size=(24, 12),
        ),
        kit.table(
            Text("Instruments in service", "Средства измерений в эксплуатации"),
            queries.state("FIELDS", "instruments"),
            instruments,
            size=(24, 7),
        ),
    ]
