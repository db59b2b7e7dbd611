"""A point's vibration: weighted acceleration against the limit, the octaves, and the verdicts."""

from tishina.bands import VIBRATION_OCTAVES
from tishina.quantities import AXES, acceleration, octave
from tishina.text import Text
from tishina_server.grafana.dashboards import parts, queries, words
from tishina_server.grafana.dashboards.kit import Column, Kit, Line, Panel

_DECIMALS = 6
_COLOURS = dict(zip(AXES, ("green", "orange", "blue"), strict=True))
_ABOUT = Text(
    "The r.m.s. over usable time in each step. Limits and verdicts exist only in dwellings.",
    "Среднеквадратичное значение за зачётное время каждого шага. Нормативы и заключения есть только для "
    "жилых помещений.",
)


def panels(kit: Kit) -> list[Panel]:
    """Return the dashboard of vibration."""
    weighted = [
        Line(axis, queries.root_mean_square(acceleration(axis, "Wm")), _COLOURS[axis]) for axis in AXES
    ]
    weighted.append(parts.limit(Text("Limit", "Норматив"), "limit_Wm", "vibration"))
    peaks = {axis: acceleration(axis, "Wm", maximum=True) for axis in AXES}
    maxima = [Line(axis, queries.reduced("max", peaks[axis], "vibration"), _COLOURS[axis]) for axis in AXES]
    columns = [
        parts.DATE,
        parts.PERIOD,
        parts.VERDICT,
        *(Column(f"{axis}_Wm", f"Wm, {axis}", words.M_S2, _DECIMALS) for axis in AXES),
        Column("limit_Wm", Text("Limit", "Норматив"), words.M_S2, _DECIMALS),
        Column("constant", Text("Constant", "Постоянная"), legend=words.YES_NO),
        parts.COVERAGE,
        parts.RULES,
    ]
    highest = [
        kit.number(
            Text(f"Highest Wm, {axis}", f"Максимум Wm, {axis}"),
            queries.reduced("max", peaks[axis], "vibration", binned=False),
            unit=words.M_S2,
            decimals=_DECIMALS,
            width=5,
        )
        for axis in AXES
    ]
    verdicts = queries.published("verdict", "vibration", queries.POINT, queries.around(1))
    listing = queries.published("FIELDS", "vibration", queries.POINT, parts.STARTS)
    title = Text("Weighted acceleration, Wm", "Корректированное виброускорение, Wm")
    return [
        *highest,
        kit.timeline(Text("Verdicts", "Заключения"), verdicts, " ", words.VERDICTS, height=4),
        kit.chart(title, weighted, unit=words.M_S2, decimals=_DECIMALS, about=_ABOUT).min(0),
        kit.chart(Text("Wm maxima", "Максимумы Wm"), maxima, unit=words.M_S2, decimals=_DECIMALS).height(7),
        *(_octaves(kit, axis) for axis in AXES),
        parts.latest_first(kit, kit.table(Text("Days and nights", "Дни и ночи"), listing, columns)),
        parts.changed_periods(kit, queries.POINT),
    ]


def _octaves(kit: Kit, axis: str) -> Panel:
    lines = [
        Line(
            Text(f"{band} Hz", f"{band.replace('.', ',')} Гц"),
            queries.root_mean_square(acceleration(axis, octave(band))),
        )
        for band in VIBRATION_OCTAVES
    ]
    title = Text(f"Octaves, axis {axis}", f"Октавные полосы, ось {axis}")
    return kit.chart(title, lines, unit=words.M_S2, decimals=_DECIMALS, size=(8, 8))
