"""One point: levels against the limits, the spectrum, the weather, and the time that was left out."""

from grafana_foundation_sdk.builders import common
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode

from tishina.bands import OCTAVES, THIRDS
from tishina.compliance.wording import LEFT_OUT_REASONS
from tishina.quantities import octave, third
from tishina.text import Text
from tishina_server.grafana.dashboards import parts, queries, words
from tishina_server.grafana.dashboards.kit import Kit, Line, Panel

_LIMIT = Text("Limit", "Норматив")
_ABOUT_LAEQ = Text(
    "The energy mean over usable time in each step, as measured. The limit holds for a whole day or night, "
    "so a step above it is not yet an excess: see the verdicts.",
    "Эквивалентный уровень за зачётное время каждого шага, без поправок. Норматив относится ко всему дню или "
    "ночи, поэтому отдельный шаг выше него ещё не превышение: смотрите заключения.",
)
_BARS = {"custom_drawStyle": "bars", "custom_barAlignment": 1, "custom_lineWidth": 0}


def panels(kit: Kit) -> list[Panel]:
    """Return a point's dashboard."""
    thirds = {band: queries.energy_mean(third(band)) for band in THIRDS}
    octaves = {band: queries.energy_mean(octave(band)) for band in OCTAVES}
    return [
        *_figures(kit),
        parts.verdict_bands(kit, queries.POINT, " ", height=5),
        *_levels(kit),
        parts.changed_periods(kit, queries.POINT),
        _left_out(kit),
        *_weather(kit),
        kit.spectrum(Text("Spectrum, third-octaves", "Спектр в третьоктавных полосах"), thirds, words.DB),
        kit.spectrum(Text("Spectrum, octaves", "Спектр в октавных полосах"), octaves, words.DB).height(7),
    ]


def _figures(kit: Kit) -> list[Panel]:
    state = queries.state('"state"', "points", queries.POINT)
    whole = queries.energy_mean("LAeq", binned=False)
    loudest = queries.reduced("max", "LASmax", "noise", binned=False)
    usable = queries.shares_of_time({"usable_s": "usable"}, binned=False)
    return [
        kit.code(Text("State now", "Состояние сейчас"), state, words.POINT_STATES),
        kit.number(Text("LAeq of the range", "LAeq за интервал"), whole, unit=words.DBA),
        kit.number(Text("LAmax of the range", "LAmax за интервал"), loudest, unit=words.DBA),
        kit.number(Text("Usable time", "Зачётное время"), usable, unit=words.SHARE, width=3),
    ]


def _levels(kit: Kit) -> list[Panel]:
    shade = Line(
        Text("Left out", "Не в зачёте"),
        queries.share_left_out(),
        words.GREY,
        {**_BARS, "custom_fillOpacity": 25, "custom_axisPlacement": "hidden"}
        | {"unit": words.SHARE, "min": 0, "max": 1, "decimals": 0},
    )
    everything = queries.energy_mean("LAeq_all", weight="valid_s")
    equivalent = [
        shade,
        Line(Text("With the time left out", "С незачётным временем"), everything, words.GREY),
        Line("LAeq", queries.energy_mean("LAeq"), "blue", {"custom_lineWidth": 2}),
        parts.limit(_LIMIT, "limit_LAeq"),
    ]
    maxima = [
        shade,
        Line("LAFmax", queries.reduced("max", "LAFmax", "noise"), words.GREY),
        Line("LASmax", queries.reduced("max", "LASmax", "noise"), "orange"),
        parts.limit(_LIMIT, "limit_LAmax"),
    ]
    return [
        kit.chart("LAeq", equivalent, unit=words.DBA, about=_ABOUT_LAEQ),
        kit.chart("LAmax", maxima, unit=words.DBA, size=(24, 7)),
    ]


def _left_out(kit: Kit) -> Panel:
    names = {f"{reason}_s": kit.say(why) for reason, why in LEFT_OUT_REASONS.items()}
    panel = kit.chart(
        Text("Time left out, by reason", "Незачётное время по причинам"),
        [Line("$col", queries.shares_of_time(names), style=_BARS)],
        unit=words.SHARE,
        decimals=0,
        size=(24, 6),
    )
    panel.stacking(common.StackingConfig().mode(StackingMode.NORMAL).group("A"))
    return panel.draw_style(GraphDrawStyle.BARS).fill_opacity(80).min(0).max(1)


def _weather(kit: Kit) -> list[Panel]:
    wind = [
        Line(
            Text("Highest wind", "Наибольшая скорость"),
            queries.reduced("max", "wind_speed", "noise"),
            "green",
        ),
        parts.limit(Text("Limit for measuring", "Предел для измерений"), "limit_wind"),
    ]
    rain = [
        Line(
            Text("Precipitation", "Идут осадки"),
            queries.reduced("max", "raining", "noise"),
            "light-blue",
            {**_BARS, "custom_fillOpacity": 20, "custom_axisPlacement": "hidden", "unit": "none", "max": 1}
            | {"mappings": kit.mappings(words.YES_NO)},
        ),
        Line(
            Text("Amount in the step", "Количество за шаг"),
            queries.reduced("sum", "rain", "weather"),
            "blue",
            {**_BARS, "custom_fillOpacity": 90},
        ),
    ]
    millimetres = Text("suffix:mm", "suffix:мм")
    return [
        kit.chart(Text("Wind", "Ветер"), wind, unit=words.M_S, size=(12, 7)).min(0),
        kit.chart(Text("Rain", "Осадки"), rain, unit=millimetres, decimals=2, size=(12, 7)).min(0),
    ]
