"""A study's tables. The terminal, the spreadsheets and the dossier all show these same ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tishina.arrays import Floats
from tishina.compliance import wording
from tishina.documents.blocks import Cell, Content, Number, Table, Words
from tishina.propagation import BANDS, a_level_db
from tishina.text import Text, in_language
from tishina.zone.bearings import COMPASS, compass_point
from tishina.zone.models import TERMS
from tishina.zone.outline import required_m
from tishina.zone.project import PERIODS
from tishina.zone.receivers import Heard
from tishina.zone.study import Outcome, Study

_KINDS = {
    "point": Text("point", "точечный"),
    "extended": Text("extended", "протяжённый"),
    "line": Text("line", "линейный"),
    "area": Text("area", "площадной"),
    "wall": Text("wall", "стена"),
    "roof": Text("roof", "кровля"),
}
_TERMS = {
    "directivity": Text("directivity", "направленность"),
    "distance": Text("distance", "расстояние"),
    "air": Text("air", "воздух"),
    "ground": Text("ground", "грунт"),
    "screen": Text("screens", "экраны"),
    "foliage": Text("foliage", "насаждения"),
}
_SOURCE, _RECEIVER, _PERIOD = Text("Source", "Источник"), Text("Receiver", "Точка"), Text("Period", "Время")
_BEARING, _SEASON = Text("Bearing, °", "Азимут, °"), Text("Season", "Сезон")
_FROM_CENTRE = Text("From centre, m", "От центра, м")
_CRITERIA = (*BANDS, "LA", "LAmax")
_YES, _NO = Text("yes", "да"), Text("no", "нет")


def joined(*parts: Words) -> Text:
    """Return words one after another."""
    return Text("".join(in_language(p, "en") for p in parts), "".join(in_language(p, "ru") for p in parts))


def powers(study: Study) -> Table:
    """Each source's sound power."""
    rows: list[list[Content]] = [
        [e.id, *_numbers(e.lw_db), Number(float(a_level_db(e.lw_db))), Number(e.lwa_max_db)]
        for e in study.scene.emitters
    ]
    head: list[Content] = [_SOURCE, *BANDS, "LwA", "LwA max"]
    return Table(
        [head], rows, Text("Sound power in octaves (Hz), dB", "Звуковая мощность в октавах (Гц), дБ")
    )


def operation(study: Study) -> Table:
    """Each source's kind, place and hours."""
    head: list[Content] = [
        _SOURCE,
        Text("Kind", "Вид"),
        "K",
        *_axes(study),
        Text("Height, m", "Высота, м"),
        Text("Day, h", "День, ч"),
        Text("Night, h", "Ночь, ч"),
        Text("Night mode, dB", "Режим ночью, дБ"),
    ]
    rows: list[list[Content]] = [
        [
            joined(
                e.id,
                Text(" (neighbour)", " (сторонний)") if e.neighbour else "",
                f": {e.description}" if e.description and e.kind != "wall" else "",
            ),
            _KINDS[e.kind],
            Number(e.k),
            *_place(study, e.centre[:2]),
            *_numbers([e.centre[2], *e.hours, e.gain_db[1]]),
        ]
        for e in study.scene.emitters
    ]
    return Table([head], rows, Text("Sources and operating modes", "Источники и режимы работы"))


def limits(study: Study) -> Table:
    """The limits of each area that the project uses."""
    scene = study.scene
    rows: list[list[Content]] = [
        [scene.rules.area(area).title, wording.PERIODS[name], *_criteria(scene.limits_of(area)[period], 0)]
        for area in dict.fromkeys([scene.project.area, *(at.area for at in study.present.heard)])
        for period, name in enumerate(PERIODS)
    ]
    head: list[Content] = [Text("Place", "Место"), _PERIOD, *_CRITERIA]
    return Table([head], rows, Text("Limits, dB", "Допустимые уровни, дБ"))


def places(study: Study) -> Table:
    """Where the receivers are."""
    head: list[Content] = [
        _RECEIVER,
        *_axes(study),
        Text("Height, m", "Высота, м"),
        Text("Indoors", "В помещении"),
    ]
    rows: list[list[Content]] = [
        [
            f"{point.id}: {point.entry.description}" if point.entry.description else point.id,
            *_place(study, point.place[:2]),
            Number(point.place[2]),
            _YES if point.entry.indoors else _NO,
        ]
        for point in study.scene.layout.receivers
    ]
    return Table([head], rows, Text("Receivers", "Расчётные точки"))


def levels(outcome: Outcome) -> Table:
    """Levels and excesses at the receivers."""
    rows: list[list[Content]] = []
    for at in outcome.heard:
        for period, name in enumerate(PERIODS):
            rows.append([at.receiver.id, wording.PERIODS[name], *_criteria(at.levels_db[period])])
            if np.any(at.excess_db[period] > 0):
                over = [
                    Cell(excess, tone="bad") if (excess.value or 0) > 0 else ""
                    for excess in _criteria(at.excess_db[period])
                ]
                rows.append(["", Text("excess", "превыш."), *over])
    caption = Text("Levels at the receivers, dB", "Уровни в расчётных точках, дБ")
    return Table([[_RECEIVER, _PERIOD, *_CRITERIA]], rows, caption)


def ranking(outcome: Outcome, most: int | None) -> Table:
    """The sources at each receiver in order of contribution, in the period that is nearer its limits."""
    rows: list[list[Content]] = []
    for at in outcome.heard:
        period = at.worst_period
        for i in at.ranking(period)[:most]:
            level_db, share = at.by_source_db[i, period, 0], at.share_percent(i, period)
            source = outcome.field.emitters[i].id
            rows.append(
                [at.receiver.id, wording.PERIODS[PERIODS[period]], source, Number(level_db), Number(share, 0)]
            )
    head: list[Content] = [
        _RECEIVER,
        _PERIOD,
        _SOURCE,
        Text("LA, dBA", "LA, дБА"),
        Text("Share, %", "Доля, %"),
    ]
    caption = Text("Sources in order of contribution", "Источники в порядке вклада")
    return Table([head], rows, caption, widths=(1, 0, 1, 0, 0), left=(0, 2))


def terms(outcome: Outcome, at: Heard) -> Table:
    """Every term between each source and one receiver."""
    rows: list[list[Content]] = []
    for emitter, losses_db in zip(outcome.field.emitters, at.losses_db, strict=True):
        rows.append([emitter.id, "Lw", *_numbers(emitter.lw_db)])
        named = [(_TERMS[name], loss) for name, loss in zip(TERMS, losses_db, strict=True)]
        named.append((Text("open window", "открытое окно"), np.full(len(BANDS), at.indoors_db)))
        rows += [["", name, *_numbers(-loss)] for name, loss in named if np.any(np.abs(loss) > 0.005)]
        level_db = emitter.lw_db - losses_db.sum(axis=0) - at.indoors_db
        rows.append(["", Cell(Text("L, running", "L при работе"), tone="strong"), *_numbers(level_db)])
    caption = joined(Text("Terms, dB: ", "Слагаемые, дБ: "), at.receiver.id)
    return Table([[_SOURCE, Text("Term", "Слагаемое"), *BANDS]], rows, caption, left=(0, 1))


def distances(study: Study) -> Table:
    """The size of each zone by compass direction."""
    zones = study.present.zones
    listed: list[tuple[Words, Any]] = [(Text("calculated", "расчётная"), zones.total)]
    if study.scene.has_neighbours:
        listed.append((Text("the plant alone", "только предприятие"), zones.plant))
    if study.refinement:
        listed.append((Text("refined", "уточнённая"), study.refinement.zone))
    listed += [
        (joined(Text("after: ", "после: "), v.variant.id), v.zones.total) for v in study.variants if v.variant
    ]
    rows: list[list[Content]] = [
        [
            name,
            *(
                _required(r.from_centre_m if r.from_site_m is None else r.from_site_m)
                for r in study.reaches(zone)
            ),
            Number(round(zone.area) / 1e4),
            str(len(study.homes_in(zone))),
        ]
        for name, zone in listed
    ]
    head: list[Content] = [
        Text("Boundary", "Граница"),
        *COMPASS,
        Text("Area, ha", "Площадь, га"),
        Text("Homes", "Домов"),
    ]
    caption = Text("Distance from the centre of the sources, m", "Расстояние от центра источников, м")
    if study.scene.layout.site:
        caption = Text("Distance from the edge of the site, m", "Расстояние от границы промплощадки, м")
    return Table([head], rows, caption)


def turning_points(study: Study) -> Table:
    """The corners of the zone that holds."""
    head: list[Content] = [
        "№",
        Text("Part", "Контур"),
        *_axes(study),
        Text("Side", "Румб"),
        _FROM_CENTRE,
        Text("From site, m", "От площадки, м"),
        Text("To next, m", "До следующей, м"),
        _BEARING,
    ]
    rows: list[list[Content]] = [
        [
            Number(point.number, 0),
            Number(point.part, 0),
            *_place(study, point.xy),
            compass_point(point.bearing),
            *(_required(metres, 1) for metres in (point.from_centre_m, point.from_site_m)),
            *_numbers([point.leg_m, point.leg_bearing]),
        ]
        for point in study.turning_points
    ]
    caption = Text("Turning points", "Поворотные точки")
    return Table([head], rows, caption, widths=(0, 0, 1, 1, 0, 1, 1, 1, 0), left=())


def comparison(study: Study, after: Outcome) -> Table:
    """Receivers before and after a variant's measures."""
    rows: list[list[Content]] = [
        [
            old.receiver.id,
            *_numbers(np.column_stack([old.levels_db[:, 0], new.levels_db[:, 0]]).ravel()),
            *(Cell(Number(at.worst_db), tone="bad" if at.worst_db > 0 else "good") for at in (old, new)),
        ]
        for old, new in zip(study.present.heard, after.heard, strict=True)
    ]
    head: list[Content] = [
        joined(quantity, when)
        for quantity in (
            Text("LA day", "LA днём"),
            Text("LA night", "LA ночью"),
            Text("Excess", "Превышение"),
        )
        for when in (Text(", before", ", до"), Text(", after", ", после"))
    ]
    caption = joined(
        Text("Before and after, dB: ", "До и после, дБ: "), after.variant.id if after.variant else ""
    )
    return Table([[_RECEIVER, *head]], rows, caption, widths=(1.5, *[1] * 6))


def measurements(study: Study) -> Table:
    """The measurements that refined the boundary."""
    rows: list[list[Content]] = [
        [
            f"{point.id}: {point.entry.description}" if point.entry.description else point.id,
            wording.SEASONS[ray.season],
            wording.PERIODS[point.entry.period],
            Text(f"{point.entry.date}", f"{point.entry.date:%d.%m.%Y}") if point.entry.date else "–",
            *_place(study, point.place[:2]),
            *_numbers(
                [np.hypot(*(point.place[:2] - study.scene.centre)), point.entry.LAeq, point.entry.LAmax]
            ),
        ]
        for ray in (study.refinement.rays if study.refinement else ())
        for point in ray.points
    ]
    head: list[Content] = [
        Text("Point", "Точка"),
        _SEASON,
        _PERIOD,
        Text("Date", "Дата"),
        *_axes(study),
        _FROM_CENTRE,
        "LAeq",
        "LAmax",
    ]
    return Table([head], rows, Text("Measurements, dBA", "Результаты измерений, дБА"))


def rays(study: Study) -> Table:
    """Where measurements put the boundary in each direction."""
    rows: list[list[Content]] = [
        [
            wording.SEASONS[ray.season],
            Number(ray.bearing, 0),
            *map(_required, (ray.calculated_m, ray.measured_m)),
            Number(ray.measured_m / ray.calculated_m if ray.calculated_m else None, 2),
            Text("between points", "между точками")
            if ray.bracketed
            else Text("by calculated decay", "по расчётному спаду"),
        ]
        for ray in (study.refinement.rays if study.refinement else ())
    ]
    head: list[Content] = [
        _SEASON,
        _BEARING,
        Text("Calculated, m", "По расчёту, м"),
        Text("Measured, m", "По измерениям, м"),
        Text("Ratio", "Отношение"),
        Text("Found", "Найдено"),
    ]
    return Table([head], rows, Text("Refinement along rays", "Уточнение по лучам"))


def proposals(study: Study) -> Table:
    """Where to measure."""
    rows: list[list[Content]] = [
        [
            proposal.toward or Text("the widest reach", "наибольший размер"),
            Number(proposal.bearing, 0),
            *_place(study, proposal.first),
            *(
                _required(np.hypot(*(xy - study.scene.centre)))
                for xy in (proposal.first, proposal.farther, proposal.nearer)
            ),
        ]
        for proposal in study.proposals
    ]
    head: list[Content] = [
        Text("Toward", "Направление"),
        _BEARING,
        *_axes(study),
        Text("First, m", "Первая, м"),
        Text("If over, m", "Если выше, м"),
        Text("If under, m", "Если ниже, м"),
    ]
    return Table([head], rows, Text("Where to measure (§4.5)", "Где измерять (п. 4.5)"))


def headings(table: Table) -> list[Words]:
    """Return the one row of headings that each of these tables has."""
    return [cell for cell in table.head[0] if isinstance(cell, Text | str)]


def plain(content: Content) -> Words | Number:
    """Return a cell without its styling."""
    return content.text if isinstance(content, Cell) else content


def _numbers(values: Iterable[float | None], decimals: int = 1) -> list[Number]:
    return [Number(None if value is None else float(value) + 0.0, decimals) for value in values]


def _required(distance_m: float | None, decimals: int = 0) -> Number:
    return Number(None if distance_m is None else required_m(distance_m, decimals), decimals)


def _criteria(levels_db: Floats, decimals: int = 1) -> list[Number]:
    return _numbers(np.roll(levels_db, -2), decimals)


def _axes(study: Study) -> Sequence[Text]:
    if study.scene.layout.frame.in_degrees:
        return Text("Longitude", "Долгота"), Text("Latitude", "Широта")
    return Text("East, m", "Восток, м"), Text("North, m", "Север, м")


def _place(study: Study, xy: Floats) -> list[Number]:
    frame = study.scene.layout.frame
    return _numbers(frame.from_metres(xy)[0], 6 if frame.in_degrees else 1)
