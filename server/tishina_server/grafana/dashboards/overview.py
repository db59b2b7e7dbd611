"""Every point of the chosen sites: on a map, in a table, and its recent verdicts."""

from grafana_foundation_sdk.builders import common, geomap
from grafana_foundation_sdk.models.common import FrameGeometrySourceMode
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig
from grafana_foundation_sdk.models.geomap import TooltipMode

from tishina.text import Text
from tishina_server.grafana.dashboards import parts, queries, words
from tishina_server.grafana.dashboards.kit import Column, InfluxQuery, Kit, Panel, settings

_NAME = Column("name", Text("Name", "Название"), opens="point")
_STATE = Column("state", Text("State", "Состояние"), legend=words.POINT_STATES)
_LEVEL = parts.level("LAeq", Text("LAeq now", "LAeq сейчас"))
_IDS = (Column("site", Text("Site id", "Код объекта")), parts.POINT)
_ABOUT_STATE = Text(
    "An excess in the last day, the last night or the running period comes first, then a change to one of "
    "them, then five minutes with no data, then the weaker of the last day's and night's verdicts. "
    "The time range does not apply.",
    "Сначала показывается превышение за прошедший день, прошедшую ночь или текущий период, затем изменение "
    "их результата, затем отсутствие данных дольше пяти минут, затем худшее из заключений за день и ночь. "
    "Выбранный интервал не учитывается.",
)


def panels(kit: Kit) -> list[Panel]:
    """Return the overview."""
    columns = [
        _NAME,
        _STATE,
        _LEVEL,
        parts.level("allowance", Text("Allowance", "Допустимо далее")),
        Column("night_verdict", Text("Last night", "Прошедшая ночь"), legend=words.MARKED_VERDICTS),
        parts.level("night_LAeq", Text("Night LAeq", "LAeq ночью")),
        parts.level("night_limit", Text("Night limit", "Норматив ночью")),
        Column("day_verdict", Text("Last day", "Прошедший день"), legend=words.MARKED_VERDICTS),
        parts.level("day_LAeq", Text("Day LAeq", "LAeq днём")),
        parts.level("day_limit", Text("Day limit", "Норматив днём")),
        Column("area_{lang}", Text("Area", "Назначение")),
        parts.SITE,
        *_IDS,
    ]
    points = kit.table(
        Text("Points", "Точки"), queries.state("FIELDS", "points"), columns, about=_ABOUT_STATE
    )
    counting = queries.state("count(present)", "points", "\"state\" = 'CODE'")
    counts = kit.counts(words.POINT_STATES, counting, width=3)
    return [
        *(count.span(2) for count in counts[:3]),
        *counts[3:],
        _map(kit),
        points.override_by_name("site", settings(custom_hidden=True)),
        parts.changed_periods(kit, queries.SITE, parts.POINT),
        parts.verdict_bands(kit, queries.SITE, "$tag_point", by="point", height=8),
    ]


def _map(kit: Kit) -> Panel:
    columns = [_NAME, _STATE, _LEVEL, parts.SITE, *_IDS]
    names = [column.field.format(lang=kit.lang) for column in columns]
    fields = ", ".join(f'"{name}"' for name in (*names, "latitude", "longitude"))
    query = queries.state(fields, "points", queries.known("latitude"), queries.known("longitude"))
    panel = geomap.Panel().with_target(InfluxQuery("A", query)).mappings(kit.mappings())
    kit.frame(panel, Text("Map", "Карта"), (24, 13), _ABOUT_STATE)
    panel.with_transformation(DataTransformerConfig("organize", options={"excludeByName": {"Time": True}}))
    for name, column in zip(names, columns, strict=True):
        panel.override_by_name(name, [item for item in kit.column(column) if "custom" not in item.id_val])
    style = {
        "color": {"field": kit.say(_STATE.title), "fixed": words.GREY},
        "opacity": 0.9,
        "size": {"fixed": 9, "min": 2, "max": 15},
        "symbol": {"mode": "fixed", "fixed": "img/icons/marker/circle.svg"},
        "text": {"mode": "field", "field": kit.say(_NAME.title), "fixed": ""},
        "textConfig": {"fontSize": 13, "offsetY": 20, "textAlign": "center", "textBaseline": "middle"},
    }
    place = common.FrameGeometrySource().mode(FrameGeometrySourceMode.COORDS)
    markers = common.MapLayerOptions().type("markers").name(kit.say(Text("Points", "Точки"))).tooltip(True)
    markers.location(place.latitude("latitude").longitude("longitude"))
    panel.layers([markers.config({"showLegend": False, "style": style})])
    panel.basemap(common.MapLayerOptions().type("default").name(kit.say(Text("Base map", "Подложка"))))
    panel.controls(geomap.ControlsOptions().show_zoom(True).show_scale(True).show_attribution(True))
    panel.tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
    return panel.view(geomap.MapViewConfig().id("fit").all_layers(True).padding(20).zoom(16))
