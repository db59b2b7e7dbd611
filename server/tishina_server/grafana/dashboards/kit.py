"""Panels in one language, with the settings that all the dashboards share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from grafana_foundation_sdk.builders import common, dashboard, heatmap, stat, statetimeline, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import common as looks
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.heatmap import HeatmapColorMode

from tishina.text import Lang, Text, in_language
from tishina_server.grafana.dashboards.words import CLEAR, Legend
from tishina_server.store.influxdb import NO_VALUE

DATASOURCE_UID = "tishina"
DATASOURCE = looks.DataSourceRef("influxdb", DATASOURCE_UID)
_MISSING: Legend = {f"{NO_VALUE:g}": (Text("–", "–"), CLEAR)}

Panel = Builder[model.Panel]
Words = Text | str


def uid(name: str, lang: Lang) -> str:
    """Return a dashboard's id in Grafana. Links and bookmarks rest on it."""
    return f"tishina-{name}-{lang}"


def settings(**values: Any) -> list[model.DynamicConfigValue]:
    """Return a field's overrides; `custom_x` stands for the panel's own `custom.x`."""
    return [model.DynamicConfigValue(name.replace("_", "."), value) for name, value in values.items()]


def fixed(colour: str) -> model.FieldColor:
    """Return one colour for all values."""
    return model.FieldColor(model.FieldColorModeId.FIXED, colour)


@dataclass
class InfluxQuery(Dataquery, Builder[Dataquery]):
    """A raw InfluxQL target, for which the SDK has no builder. With no `alias` the answer is a table."""

    ref_id: str
    query: str
    alias: str | None = None

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, object]:
        """Return the target as the InfluxDB data source reads it."""
        shape = (
            {"resultFormat": "time_series", "alias": self.alias} if self.alias else {"resultFormat": "table"}
        )
        return {
            "refId": self.ref_id,
            "datasource": DATASOURCE,
            "rawQuery": True,
            "query": self.query,
            **shape,
        }


class Line(NamedTuple):
    """A query on a chart. `style` holds overrides, as `settings` takes them."""

    name: Words
    query: str
    colour: str | None = None
    style: dict[str, Any] | None = None


class Column(NamedTuple):
    """A field in a table. `{lang}` in its name picks the language; `opens` names a dashboard to link to."""

    field: str
    title: Words
    unit: Words | None = None
    decimals: int | None = None
    legend: Legend | None = None
    width: int | None = None
    opens: str | None = None


@dataclass(frozen=True)
class Kit:
    """Makes panels. Sizes are Grafana's: 24 across, and rows of 30 pixels."""

    lang: Lang

    def say(self, words: Words) -> str:
        """Return words in this language."""
        return in_language(words, self.lang)

    def mappings(self, legend: Legend | None = None) -> list[Any]:
        """Return the words and colours of codes; with no `legend`, a dash for a missing number."""
        results = {
            code: model.ValueMappingResult(self.say(words), colour, index=index)
            for index, (code, (words, colour)) in enumerate((legend or _MISSING).items())
        }
        return [model.ValueMap(results)]

    def frame(self, panel: Any, title: Words, size: tuple[int, int], about: Words = "") -> None:
        """Give any panel its title, size and data source."""
        panel.title(self.say(title)).span(size[0]).height(size[1]).datasource(DATASOURCE)
        if about:
            panel.description(self.say(about))

    def number(
        self, title: Words, query: str, *, unit: Words = "none", decimals: int = 1, width: int = 4
    ) -> stat.Panel:
        """Return one figure. The query gives it whole: Grafana's own mean of levels would be wrong."""
        panel = stat.Panel().with_target(InfluxQuery("A", query, self.say(title))).interval("1m")
        self.frame(panel, title, (width, 3))
        panel.unit(self.say(unit)).decimals(decimals).no_value("–").mappings(self.mappings())
        panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]).values(False))
        return panel.graph_mode(looks.BigValueGraphMode.NONE).color_mode(looks.BigValueColorMode.NONE)

    def code(self, title: Words, query: str, legend: Legend, *, width: int = 4) -> stat.Panel:
        """Return one code, in words on its colour."""
        panel = self.number(title, query, width=width).mappings(self.mappings(legend))
        panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]).fields("/^(?!Time$)/"))
        return panel.color_mode(looks.BigValueColorMode.BACKGROUND_SOLID).color_scheme(_colour(CLEAR))

    def counts(self, legend: Legend, query: str, *, width: int) -> list[stat.Panel]:
        """Return a figure for each coloured code: what `query` counts with that code in place of CODE."""
        return [
            self.number(words, query.replace("CODE", code), decimals=0, width=width)
            .no_value("0")
            .color_mode(looks.BigValueColorMode.VALUE)
            .color_scheme(_colour(colour))
            for code, (words, colour) in legend.items()
            if colour != CLEAR
        ]

    def chart(
        self,
        title: Words,
        lines: Sequence[Line],
        *,
        unit: Words,
        decimals: int = 1,
        size: tuple[int, int] = (24, 9),
        about: Words = "",
    ) -> timeseries.Panel:
        """Return a chart over time, in steps of a minute or more. Its legend calculates nothing."""
        panel = timeseries.Panel().interval("1m").unit(self.say(unit)).decimals(decimals).line_width(1)
        self.frame(panel, title, size, about)
        panel.legend(_legend()).tooltip(common.VizTooltipOptions().mode(looks.TooltipDisplayMode.MULTI))
        for number, line in enumerate(lines):
            ref_id = chr(ord("A") + number)
            panel.with_target(InfluxQuery(ref_id, line.query, self.say(line.name)))
            if style := ({"color": fixed(line.colour)} if line.colour else {}) | (line.style or {}):
                panel.override_by_query(ref_id, settings(**style))
        # An override by query reaches that query's Time field too, so hiding a line's axis hides the time.
        return panel.override_by_field_type("time", settings(custom_axisPlacement="auto"))

    def spectrum(self, title: Words, queries: dict[str, str], unit: Words) -> heatmap.Panel:
        """Return a heatmap with a row for each band. Grafana orders rows whose names are numbers."""
        panel = heatmap.Panel().calculate(False).interval("1m").max_data_points(400).cell_gap(0)
        self.frame(panel, title, (24, 10))
        for band, query in queries.items():
            panel.with_target(InfluxQuery(f"Hz{band}", query, band))
        colours = heatmap.HeatmapColorOptions().mode(HeatmapColorMode.SCHEME).scheme("Turbo").steps(64)
        panel.color(colours.fill("dark-orange").exponent(0.5)).show_legend()
        panel.rows_frame(heatmap.RowsHeatmapOptions().layout(looks.HeatmapCellLayout.UNKNOWN))
        panel.y_axis(
            heatmap.YAxisConfig()
            .axis_placement(looks.AxisPlacement.LEFT)
            .axis_label(self.say(Text("Hz", "Гц")))
        )
        # Some versions of Grafana take a gap for 0, so 0 dB and less must stay blank.
        panel.filter_values(heatmap.FilterValueRange().le(1e-9))
        panel.tooltip(heatmap.HeatmapTooltip().mode(looks.TooltipDisplayMode.SINGLE))
        return panel.cell_values(heatmap.CellValues().unit(self.say(unit)).decimals(1))

    def timeline(
        self, title: Words, query: str, name: Words, legend: Legend, *, height: int
    ) -> statetimeline.Panel:
        """Return bands of codes over time."""
        panel = statetimeline.Panel().with_target(InfluxQuery("A", query, self.say(name)))
        self.frame(panel, title, (24, height))
        panel.mappings(self.mappings(legend)).color_scheme(_colour(CLEAR)).legend(_legend())
        return panel.show_value(looks.VisibilityMode.NEVER).fill_opacity(80).line_width(0)

    def table(
        self,
        title: Words,
        query: str,
        columns: Sequence[Column],
        *,
        size: tuple[int, int] = (24, 9),
        about: Words = "",
    ) -> table.Panel:
        """Return a table of what `query` selects with the columns in place of FIELDS."""
        names = [column.field.format(lang=self.lang) for column in columns]
        fields = ", ".join(f'"{name}"' for name in names if name != "Time")
        panel = table.Panel().with_target(InfluxQuery("A", query.replace("FIELDS", fields)))
        self.frame(panel, title, size, about)
        hiding = {"excludeByName": {"Time": "Time" not in names}}
        panel.with_transformation(model.DataTransformerConfig("organize", options=hiding))
        for name, column in zip(names, columns, strict=True):
            panel.override_by_name(name, self.column(column))
        return panel.mappings(self.mappings()).color_scheme(_colour(CLEAR)).no_value("–").min_width(60)

    def column(self, column: Column) -> list[model.DynamicConfigValue]:
        """Return the overrides that show a field as a column."""
        values: dict[str, Any] = {
            "displayName": self.say(column.title),
            "unit": column.unit and self.say(column.unit),
            "decimals": column.decimals,
            "custom_width": column.width,
        }
        if column.legend:
            values["mappings"] = self.mappings(column.legend)
            if any(colour != CLEAR for _, colour in column.legend.values()):
                basic = looks.TableCellBackgroundDisplayMode.BASIC
                values["custom_cellOptions"] = looks.TableColoredBackgroundCellOptions(basic)
        if column.opens:
            place = "var-site=${__data.fields.site}&var-point=${__data.fields.point}"
            url = f"/d/{uid(column.opens, self.lang)}?{place}"
            values["links"] = [{"title": self.say(Text("Open the point", "Открыть точку")), "url": url}]
        return settings(**{name: value for name, value in values.items() if value is not None})


def _colour(colour: str) -> dashboard.FieldColor:
    return dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(colour)


def _legend() -> common.VizLegendOptions:
    legend = common.VizLegendOptions().show_legend(True).display_mode(looks.LegendDisplayMode.LIST)
    return legend.placement(looks.LegendPlacement.BOTTOM)
