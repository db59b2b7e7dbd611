"""The figures in which a user's rule set differs from a shipped one, and whose they are.

The functions take rule sets as plain tables, with every key filled in.
"""

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import msgspec

from tishina.phrases import phrase
from tishina.text import Text

Tables = dict[str, Any]
_Path = tuple[str, ...]

_NOT_FIGURES = {"version", "name", "title", "limits_source", "source", "note", "status", "octaves_status"}
_PERIODS = {"day": Text("day", "днём"), "night": Text("night", "ночью")}
_LABELS = {
    "day_starts": Text("the start of the day", "начало дня"),
    "night_starts": Text("the start of the night", "начало ночи"),
    "min_coverage": Text("the share of a period that must be usable", "необходимая доля пригодного времени"),
    "wind.max_m_s": Text("the highest wind, m/s", "наибольший ветер, м/с"),
    "wind.windscreen_m_s": Text("the wind that needs a windscreen, m/s", "ветер, требующий ветрозащиты, м/с"),
    "character.constant_db": Text("the spread of constant noise, dB", "разброс постоянного шума, дБ"),
    "character.tonal_db": Text("the height of a tone, dB", "превышение тона, дБ"),
    "character.impulsive_db": Text("the criterion of impulses, dB", "критерий импульсного шума, дБ"),
    "limit_corrections.own_equipment.db": Text(
        "the correction for the building's own equipment, dB", "поправка на оборудование здания, дБ"
    ),
    "limit_corrections.tonal_or_impulsive.db": Text(
        "the correction for tonal or impulsive noise, dB", "поправка на тональный или импульсный шум, дБ"
    ),
    "limit_corrections.transport_first_row.db": Text(
        "the correction for road or rail noise, dBA", "поправка на транспортный шум, дБА"
    ),
    "result_corrections.calibration_tolerance_db": Text(
        "the drift that needs no correction, dB", "уход калибровки, не требующий поправки, дБ"
    ),
    "result_corrections.unfurnished.db": Text(
        "the correction for an unfurnished room, dB", "поправка на немеблированное помещение, дБ"
    ),
    "background.decimals": Text(
        "decimals of the difference from the background", "знаков в разности с фоном"
    ),
    "background.table": Text("the background table, dB", "таблица поправок на фон, дБ"),
    "uncertainty.instrument_db": Text("the instrument's uncertainty, dB", "неопределённость прибора, дБ"),
    "uncertainty.k": Text("the coverage factor", "коэффициент охвата"),
    "uncertainty.added": Text("adding the uncertainty to a level", "прибавление неопределённости к уровню"),
    "measurement.minutes": Text("the length of a measurement, min", "длительность измерения, мин"),
    "measurement.settled_db": Text("the spread of a settled LAeq, dB", "разброс установившегося LAeq, дБ"),
    "measurement.settled_s": Text("the time for LAeq to settle, s", "время установления LAeq, с"),
    "provisional.unknown_weather_share": Text(
        "the allowed share of unknown weather", "допустимая доля неизвестной погоды"
    ),
    "provisional.overload_s": Text("the allowed overload, s", "допустимая перегрузка, с"),
    "provisional.drift_db": Text("the allowed calibration drift, dB", "допустимый уход калибровки, дБ"),
    "vibration.reference_m_s2": Text("the reference acceleration, m/s²", "опорное ускорение, м/с²"),
    "vibration.night_db": Text("the night vibration limit, dB", "норматив вибрации ночью, дБ"),
    "vibration.day_db": Text("the day vibration limit, dB", "норматив вибрации днём, дБ"),
    "vibration.non_constant_db": Text(
        "the correction for non-constant vibration, dB", "поправка на непостоянную вибрацию, дБ"
    ),
    "vibration.constant_db": Text("the spread of constant vibration, dB", "разброс постоянной вибрации, дБ"),
    "vibration.night_octaves": Text("the octave limits of vibration, dB", "нормативы вибрации в октавах, дБ"),
}
_AREA_LABELS = {
    "LAeq": ("the {period} LAeq limit of {area}, dBA", "норматив LAeq {period} для {area}, дБА"),
    "LAmax": ("the {period} LAmax limit of {area}, dBA", "норматив LAmax {period} для {area}, дБА"),
    "octaves": ("the {period} octave limits of {area}, dB", "нормативы в октавах {period} для {area}, дБ"),
    "outdoors": ("gating {area} by the weather", "учёт погоды для {area}"),
    "dwelling": ("holding {area} to vibration limits", "нормирование вибрации для {area}"),
    "first_row": (
        "the allowance for road and rail noise in {area}",
        "применение поправки на транспортный шум для {area}",
    ),
    "control": ("the seasons of control of {area}", "сезоны контроля для {area}"),
}


class OwnFigure(msgspec.Struct, frozen=True):
    """A figure that is not the shipped set's. `key` is its place, such as ("wind", "max_m_s").

    A limit's key is ("areas", area, period, quantity). `shipped` is None if that set has no such figure.
    """

    key: tuple[str, ...]
    label: Text
    value: Text
    shipped: Text | None


def differences(rules: Tables, shipped: Tables) -> list[OwnFigure]:
    """Return the figures of `rules` that `shipped` lacks, or gives otherwise."""
    theirs = dict(_figures(shipped))
    return [
        OwnFigure(key, _label(key), _shown(value), _shown(theirs[key]) if key in theirs else None)
        for key, value in _figures(rules)
        # A new area that claims no allowance for traffic has no such figure.
        if (value != theirs[key] if key in theirs else value or key[-1] != "first_row")
    ]


def owner(name: str, uploaded_by: str | None) -> Text:
    """Say whose a figure is."""
    if uploaded_by is None:
        return phrase("rule set {name}", "набор правил {name}", name=name)
    return phrase(
        "rule set {name}, uploaded by {by}",
        "набор правил {name}, загрузил(а) {by}",
        name=name,
        by=uploaded_by,
    )


def disown(
    rules: Tables, figures: Sequence[OwnFigure], shipped: Sequence[Tables], *, stated: Tables, whose: Text
) -> None:
    """Take the shipped sets' documents and confirmations away from `figures`, in `rules` itself.

    `stated` is what the user wrote over an extended set. A status there stands if the set names a source
    of its own. A whole copy has nothing `stated`, since its statuses came with the copy.
    """
    documents = [text for each in shipped for text in (each["title"], *_sources(each))]
    has_source = [not _cites(source, documents) for source in _sources(rules)]
    for figure in figures:
        if place := _status_place(rules, figure.key):
            written = place[-1] in reduce(lambda table, key: table.get(key, {}), place[:-1], stated)
            if not (written and has_source[figure.key[0] == "vibration"]):
                _unconfirm(rules, figure.key, place)
    holders = ((rules, "limits_source", is_limit), (rules["vibration"], "source", is_vibration_limit))
    for (table, key, covers), named in zip(holders, has_source, strict=True):
        if any(map(covers, figures)):
            both = phrase("{source} ({whose})", "{source} ({whose})", source=Text(**table[key]), whose=whose)
            table[key] = msgspec.to_builtins(both if named else whose)
    if figures and _cites(rules["title"], documents):
        rules["title"] = {"en": rules["name"], "ru": rules["name"]}


def is_limit(figure: OwnFigure) -> bool:
    """Say whether a figure is a limit of noise, or is added to one."""
    return figure.key[0] == "limit_corrections" or (figure.key[0] == "areas" and figure.key[2] in _PERIODS)


def is_vibration_limit(figure: OwnFigure) -> bool:
    """Say whether a figure bears on the limits of vibration. The reference only changes their display."""
    return figure.key[0] == "vibration" and figure.key[1] != "reference_m_s2"


def _figures(rules: Tables) -> Iterator[tuple[_Path, Any]]:
    """An area's limits are compared and not its spectra's names, since it can be pointed at a looser row."""
    for name, area in rules["areas"].items():
        for period in _PERIODS:
            yield from _leaves(rules["spectra"][area[period]], ("areas", name, period))
        yield from ((("areas", name, key), area[key]) for key in ("outdoors", "dwelling", "first_row"))
        yield ("areas", name, "control"), tuple(area["control"]["seasons"]) if area["control"] else ()
    apart = {"areas", "spectra", "own_figures", "compared_with", "uploaded_by"}
    yield from _leaves({key: value for key, value in rules.items() if key not in apart}, ())


def _leaves(table: Tables, path: _Path) -> Iterator[tuple[_Path, Any]]:
    for key, value in table.items():
        if key in _NOT_FIGURES and path != ("seasons",):
            continue
        if isinstance(value, dict):
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value


def _label(key: _Path) -> Text:
    if key[0] == "areas":
        return phrase(*_AREA_LABELS[key[-1]], area=key[1], period=_PERIODS.get(key[2]))
    if key[0] == "seasons":
        return phrase("the first and last month of {x}", "первый и последний месяц сезона {x}", x=key[1])
    return _LABELS[".".join(key)]


def _shown(value: object) -> Text:
    match value:
        case bool():
            return Text("yes", "да") if value else Text("no", "нет")
        case str():
            text = value[:5] if re.fullmatch(r"\d\d:\d\d:00", value) else value
            return Text(text, text)
        case [*items] if items:
            parts, between = list(map(_shown, items)), " " if isinstance(items[0], list | tuple) else "/"
            return Text(between.join(part.en for part in parts), between.join(part.ru for part in parts))
        case []:
            return Text("none", "нет")
    return phrase("{x:.10g}", "{x:.10g}", x=value)


def _sources(rules: Tables) -> tuple[Tables, Tables]:
    return rules["limits_source"], rules["vibration"]["source"]


def _cites(text: Tables, documents: Sequence[Tables]) -> bool:
    """Say whether a text names one of the documents, by its words or by its number, however it is spelt."""

    def bare(words: str) -> str:
        return re.sub(r"[\W_]", "", words).casefold()

    wordings = [wording for document in documents for wording in document.values()]
    marks = [*wordings, *re.findall(r"\d\.\d\.\d{4}", " ".join(wordings))]
    return any(bare(mark) in bare(wording) for mark in marks for wording in text.values())


def _status_place(rules: Tables, key: _Path) -> _Path | None:
    match key:
        case ("areas", area, period, "octaves"):
            return "spectra", rules["areas"][area][period], "status"
        case ("areas", area, _, quantity):
            return "areas", area, "status", quantity
        case ("vibration", "night_octaves"):
            return "vibration", "octaves_status"
        case ("vibration", "reference_m_s2"):
            return None
        case ("vibration" | "background" | "uncertainty", _) | (
            "limit_corrections" | "result_corrections",
            _,
            "db",
        ):
            return *key[:-1], "status"
    return None


def _unconfirm(rules: Tables, key: _Path, place: _Path) -> None:
    if place[0] == "spectra":  # other areas may use the row rightly, so this one gets a copy
        _, area, period, _ = key
        name = f"{place[1]} ({area}, {period})"
        rules["spectra"][name] = rules["spectra"][place[1]] | {"status": "unconfirmed"}
        rules["areas"][area][period] = name
    else:
        reduce(dict.__getitem__, place[:-1], rules)[place[-1]] = "unconfirmed"
