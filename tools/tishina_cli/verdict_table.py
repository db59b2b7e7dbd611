"""Verdicts, in the form of `assess --json`, as tables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from tishina.compliance.production_control import season_text
from tishina.compliance.wording import OUTCOMES, PERIODS, STATES
from tishina.phrases import listed, phrase
from tishina.text import Text, in_language
from tishina_cli.options import chosen_lang
from tishina_cli.output import print_table, say

_Json = dict[str, Any]
_DATE, _PERIOD = Text("Date", "Дата"), Text("Period", "Период")
_USABLE, _VERDICT = Text("Usable", "Учтено"), Text("Verdict", "Заключение")
# Past this many periods, only those that need a look are explained.
_ALWAYS_EXPLAINED = 4


def print_verdicts(periods: Sequence[_Json], *, title: Text | str, explain: bool | None = False) -> None:
    """Print one row for each period. `explain` adds the reasons; None only where they are wanted."""
    sources = any(period["source"] for period in periods)
    headings: list[Text | str] = [_DATE, _PERIOD, "LAeq", "LAmax", Text("Limits", "Нормы")]
    headings += [Text("Loudest hour", "Шумный час"), _USABLE, _VERDICT]
    print_table(
        [*headings, Text("Source", "Источник")] if sources else headings,
        (_row(period, sources=sources) for period in periods),
        title=title,
    )
    if explain is not False:
        _explain(periods, every=bool(explain))


def print_assessment(document: _Json, *, title: Text | str, explain: bool) -> None:
    """Print all that `assess --json` holds for people."""
    for point in document["points"]:
        if "periods" in point:
            print_verdicts(point["periods"], title=point["id"])
    if document["periods"]:
        print_verdicts(document["periods"], title=title, explain=explain or None)
    if document["vibration"]:
        _print_vibration(document["vibration"], every=explain)
    for point in document["points"]:
        _print_extras(point, prefix=f"{point['id']}: " if "periods" in point else "")
    if document["control"]:
        _print_control(document["control"])


def _level(level_db: float | None) -> str:
    return "–" if level_db is None else phrase("{x:db}", "{x:db}", x=level_db).to(chosen_lang())


def _outcome(period: _Json) -> Text:
    outcome = OUTCOMES[period["verdict"]]
    if period["provisional"]:
        outcome = phrase("{x}, provisional", "{x}, предварительно", x=outcome)
    if former := period.get("former"):
        return phrase(
            "{x}; changed, was {was}, LAeq {db} against {limit}",
            "{x}; изменено, было: {was}, LAeq {db} при норме {limit}",
            x=outcome,
            was=_outcome(former),
            db=_level(former["LAeq"]),
            limit=_limits(former, "{LAeq:g}"),
        )
    return phrase("{x}; changed", "{x}; изменено", x=outcome) if period.get("changed") else outcome


def _share(period: _Json) -> Text:
    if period.get("basis") == "measurement":
        return phrase("{n} min", "{n} мин", n=period["usable_s"] // 60)
    return phrase("{x:share}", "{x:share}", x=period["coverage"])


def _limits(period: _Json, form: str = "{LAeq:g}/{LAmax:g}") -> Text | str:
    total, own = (limit and form.format(**limit) for limit in (period["limit"], period.get("source_limit")))
    return phrase("{a}, equipment {b}", "{a}, оборудование {b}", a=total, b=own) if own else str(total)


def _row(period: _Json, *, sources: bool) -> list[Text | str]:
    hour, source, at_least = period["loudest_hour"], period["source"], period["LAmax_at_least"]
    row: list[Text | str] = [
        period["date"],
        PERIODS[period["period"]],
        _level(period["LAeq"]),
        f"≥{_level(at_least)}" if (at_least or 0) > (period["LAmax"] or 0) else _level(period["LAmax"]),
        _limits(period),
        f"{_level(hour['LAeq'])} {hour['start'][11:16]}" if hour else "–",
        _share(period),
        _outcome(period),
    ]
    if sources:
        row.append(phrase("{db} {x}", "{db} {x}", db=_level(source["LAeq"]), x=OUTCOMES[source["verdict"]]))
    return row


def _explain(periods: Sequence[_Json], *, every: bool) -> None:
    """Print reasons and warnings. A warning that all measured periods share is printed once."""
    measured = [period for period in periods if period["usable_s"]]
    counts: dict[str, int] = defaultdict(int)
    for warning in (warning for period in measured for warning in period["warnings"]):
        counts[warning] += 1
    shared = [warning for warning, count in counts.items() if count >= len(measured) > 1]
    hidden = 0
    for period in periods:
        warnings = [warning for warning in period["warnings"] if warning not in shared]
        reasons = [*period["reasons"], *(period.get("source") or {}).get("reasons", ())]
        if not (
            every
            or len(periods) <= _ALWAYS_EXPLAINED
            or period["verdict"] == "exceeded"
            or period["provisional"]
            or period.get("changed")
        ):
            reasons, hidden = [], hidden + 1
        if reasons or warnings:
            heading = "{date} {name}: {outcome}"
            say(
                phrase(
                    heading,
                    heading,
                    date=period["date"],
                    name=PERIODS[period["period"]],
                    outcome=_outcome(period),
                )
            )
            for line in (
                *(f"  - {reason}" for reason in reasons),
                *(f"  ! {warning}" for warning in warnings),
            ):
                say(line)
    for warning in shared:
        say(f"! {warning}")
    if hidden:
        say(Text("Add --explain for the reasons of every period.", "Обоснование всех периодов: --explain."))


def _print_vibration(periods: Sequence[_Json], *, every: bool) -> None:
    print_table(
        [_DATE, _PERIOD, "x", "y", "z", Text("Limit", "Норма"), _USABLE, _VERDICT],
        (
            [
                period["date"],
                PERIODS[period["period"]],
                *(_level(period["axes"].get(axis, {}).get("Wm", {}).get("dB")) for axis in "xyz"),
                _level(period["limit"]["Wm"]["dB"]),
                _share(period),
                _outcome(period),
            ]
            for period in periods
        ),
        title=phrase(
            "Vibration, Wm, dB re {x} m/s²", "Вибрация, Wm, дБ отн. {x} м/с²", x=periods[0]["reference_m_s2"]
        ),
    )
    _explain(periods, every=every)


def _print_extras(point: _Json, *, prefix: str) -> None:
    known = [(name, point["indicators"][name]) for name in ("Lden", "Lnight") if point["indicators"][name]]
    if known:
        levels = listed([phrase("{n} {x:.1f} dBA", "{n} {x:.1f} дБА", n=name, x=db) for name, db in known])
        say(phrase("{p}For comparison: {x}", "{p}Для сравнения: {x}", p=prefix, x=levels))
    if (left := point["allowance"]) and left["LAeq"] is not None:
        say(
            phrase(
                "{p}Allowance for the remaining {hours:.1f} h of the last period: LAeq {db:.1f} dBA",
                "{p}Допустимо в оставшиеся {hours:.1f} ч последнего периода: LAeq {db:.1f} дБА",
                p=prefix,
                hours=left["remaining_s"] / 3600,
                db=left["LAeq"],
            )
        )
    if point["events"]:
        print_table(
            [Text("Start", "Начало"), Text("Length, s", "Длительность, с"), "LAmax", "LAE"],
            (
                [
                    e["start"][:19].replace("T", " "),
                    phrase("{s}", "{s}", s=e["duration_s"]),
                    f"≥{_level(e['LAmax_at_least'])}" if e["LAmax_at_least"] else _level(e["LAmax"]),
                    _level(e["LAE"]),
                ]
                for e in point["events"]
            ),
            title=phrase("{p}Events", "{p}События", p=prefix),
        )


def _print_control(control: Sequence[_Json]) -> None:
    say("")
    print_table(
        [Text("Year", "Год"), Text("Season", "Сезон"), Text("Due", "Срок"), Text("State", "Состояние")],
        ([str(o["year"]), season_text(o["season"]), o["due"], STATES[o["state"]]] for o in control),
        title=Text("Production control", "Производственный контроль"),
    )
    say(
        Text(
            "These states rest on the given logs and options alone. Other results, such as a server's, "
            "are not known.",
            "Состояния определены только по указанным журналам и параметрам. Другие результаты, например с "
            "сервера, не учтены.",
        )
    )
    lang = chosen_lang()
    for warning in dict.fromkeys(warning for obligation in control for warning in obligation["warnings"]):
        seasons = [
            f"{o['year']} {in_language(season_text(o['season']), lang)}"
            for o in control
            if warning in o["warnings"]
        ]
        say(f"! {warning}" if len(seasons) == len(control) else f"! {', '.join(seasons)}: {warning}")
