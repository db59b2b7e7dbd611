"""What `tishina verify` found, in plain words."""

from collections.abc import Sequence
from typing import Any

from tishina.evidence.findings import moment
from tishina.evidence.report import NodeJson, Report
from tishina.formats.grid import quoted
from tishina.phrases import listed, phrase
from tishina.text import SIMULATED_LABEL, Text
from tishina_cli.options import chosen_lang
from tishina_cli.output import print_table, say
from tishina_cli.verdict_table import print_verdicts

_INTACT = Text(
    "INTACT: every row is signed and agrees with its chain, and the server's verdicts follow from the rows.",
    "АРХИВ ЦЕЛ: все строки подписаны и совпадают со своей цепочкой, а заключения сервера следуют из них.",
)
_NOT_INTACT = Text(
    "NOT INTACT: do not rely on this bundle. Problems found: {n}.",
    "ЦЕЛОСТНОСТЬ НЕ ПОДТВЕРЖДЕНА: на этот архив полагаться нельзя. Найдено проблем: {n}.",
)
_CHANGED = Text(
    "But results were changed after they were measured: see the changes above.",
    "Но результаты изменяли после измерения: см. изменения выше.",
)
_NOT_ALL_SEALED = Text(
    "But your seal does not confirm all of it: see the notes above.",
    "Но ваша пломба подтверждает не всё: см. замечания выше.",
)
_RUNNING = Text(
    "But it was made before its last period was over: see the notes above.",
    "Но он выгружен до окончания последнего периода: см. замечания выше.",
)
_NODE_HEADINGS = (
    Text("Source", "Источник"),
    Text("Noise, signed", "Шум: подписано"),
    Text("not proved", "не доказано"),
    Text("Weather, signed", "Погода: подписано"),
    Text("not proved", "не доказано"),
    Text("Key's fingerprint", "Отпечаток ключа"),
)


def print_report(report: Report, *, explain: bool) -> None:
    """Print the verdicts, what is signed, what was changed, the problems, and last the outcome."""
    manifest, document = report.manifest, _printable(report.to_json(chosen_lang()))
    say(
        phrase(
            "Point {point} ({m.point.id}) of {site}, {m.first} to {m.last}. Bundle made at {t}",
            "Точка {point} ({m.point.id}), объект {site}, с {m.first:%d.%m.%Y} по {m.last:%d.%m.%Y}. "
            "Архив выгружен {t}",
            m=manifest,
            point=quoted(manifest.point.name),
            site=quoted(manifest.site.name),
            t=moment(manifest.made_ms, report.tz),
        )
    )
    for terms in manifest.terms[: 1 + sum(one.until <= manifest.last for one in manifest.terms if one.until)]:
        say(
            phrase(
                "Terms{until}: area {area}, rule set {x.rules}, time zone {tz}",
                "Условия{until}: место {area}, набор правил {x.rules}, часовой пояс {tz}",
                until=phrase(" before {d}", " до {d:%d.%m.%Y}", d=terms.until) if terms.until else "",
                area=quoted(terms.terms.area),
                tz=quoted(terms.timezone),
                x=terms,
            )
        )
    if manifest.simulated:
        say(SIMULATED_LABEL)
    if document["periods"]:
        say("")
        title = Text("Judged again from the rows", "Оценка заново по строкам архива")
        print_verdicts(document["periods"], title=title, explain=explain or None)
    if report.nodes:
        say("")
        title = Text("What is signed, in h:min:s", "Что подписано, ч:мин:с")
        print_table(_NODE_HEADINGS, map(_node_row, report.nodes), title=title)
    none = Text(
        "The bundle's history shows no change to these periods",
        "В истории архива изменений за эти периоды нет",
    )
    _section(Text("What was changed, and by whom", "Что и кем изменено"), document["changes"] or [none])
    _section(Text("Notes", "Замечания"), [*document["notes"], *document["seal"]["notes"]])
    _section(Text("What this does not prove", "Чего это не доказывает"), document["not_proved"])
    _section(Text("Problems", "Проблемы"), document["problems"])
    say("")
    say(_INTACT if report.intact else phrase(_NOT_INTACT.en, _NOT_INTACT.ru, n=len(report.findings)))
    if report.intact and any(verdict.changed for verdict, _ in report.periods):
        say(_CHANGED)
    if report.intact and report.seal.kept and report.seal.covers != "all":
        say(_NOT_ALL_SEALED)
    if report.intact and manifest.made_ms < manifest.span.end_ms:
        say(_RUNNING)


def _node_row(node: NodeJson) -> list[Text | str]:
    name = (
        phrase("{x} (uploaded log)", "{x} (загруженный журнал)", x=node["id"]) if node["log"] else node["id"]
    )
    keys = listed(node["fingerprints"]) if node["fingerprints"] else Text("none", "нет")
    times_s = (node["signed_s"], node["unsigned_s"], node["weather_signed_s"], node["weather_unsigned_s"])
    return [name, *map(_duration, times_s), keys]


def _duration(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _section(title: Text, lines: Sequence[Text | str]) -> None:
    if lines:
        say("")
        say(title)
    for line in lines:
        say(phrase("  - {x}", "  - {x}", x=line))


def _printable(value: Any) -> Any:
    """Return JSON with no control characters, by which a bundle could write over the outcome."""
    if isinstance(value, dict):
        return {key: _printable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_printable(inner) for inner in value]
    if isinstance(value, str) and not value.isprintable():
        return "".join(letter if letter.isprintable() else " " for letter in value)
    return value
