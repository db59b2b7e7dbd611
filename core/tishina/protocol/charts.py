"""A protocol's pictures: levels over time, the spectrum against its limit, and the plan."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from tishina.arrays import Floats
from tishina.bands import OCTAVES
from tishina.compliance.wording import PERIODS
from tishina.documents.pdf import svg_of
from tishina.phrases import phrase
from tishina.protocol.content import Place
from tishina.protocol.words import joined
from tishina.rollup import row_maximum_db
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina.text import Lang, Text
from tishina.times import from_ms, to_ms

_FONT: dict[str, Any] = {"family": "STIXGeneral", "size": 9}  # comes with matplotlib, and has Cyrillic
_WIDTH_IN = 174 / 25.4
_INK, _RED, _GREY, _PALE = "#14485a", "#b3261e", "#8a959b", "#b9cdd4"
_SHADES = (
    (("rain", "wind", "windscreen"), "#c4dcf2", Text("left out: weather", "не учтено: погода")),
    (("calibration", "fault"), "#d5d5d5", Text("left out: instrument", "не учтено: прибор")),
    (("excluded",), "#f7d9a4", Text("excluded (§1.20)", "исключено (п. 1.20)")),
)
_DBA, _DB = Text("dBA", "дБА"), Text("dB", "дБ")
_LIMIT = Text("limit", "норматив")
_AT_LEAST = Text("LAmax or its lower bound", "LAmax или оценка снизу")
_OWN_LIMIT = Text("equipment's limit", "норматив оборудования")
_TICK_STEPS_MS = (*(n * MINUTE_MS for n in (1, 2, 5, 10, 30)), *(n * HOUR_MS for n in (1, 2, 3, 6, 12, 24)))
_METRES_PER_DEGREE = 111_200


class Marks(NamedTuple):
    """Spans to draw as a strip under the levels."""

    title: Text
    colour: str
    spans: Sequence[Span]


class Spectrum(NamedTuple):
    """Octave levels with their limits and, if known, the background."""

    title: Text
    levels: Mapping[str, float]
    limits: Mapping[str, float]
    over: Sequence[str] = ()
    background: Mapping[str, float] | None = None
    source_limits: Mapping[str, float] | None = None


def time_chart(place: Place, lang: Lang, marks: Sequence[Marks] = ()) -> bytes:
    """Draw LAeq and LAmax against their limits. Shading is as tall as the share that was left out."""
    levels = place.levels
    figure, (axes,) = _figure(2.7, [(0.07, 0.27, 0.905, 0.71)], lang)
    span = levels.span
    left_out_s = [
        np.nansum(levels.matrix(f"{why}_s" for why in reasons), axis=0) for reasons, _, _ in _SHADES
    ]
    shares = [time_s * SECOND_MS / levels.duration_ms for time_s in left_out_s]
    shares[-1] = np.ceil(shares[-1].clip(0, 1))  # however short, an exclusion must be seen
    _shade(axes, levels.start_ms, levels.end_ms, shares, lang)
    for row, mark in enumerate(marks):
        _strip(axes, mark.spans, (0.015 + 0.05 * row, 0.035), color=mark.colour, label=mark.title.to(lang))
    counted, maximum = levels.column("LAeq"), row_maximum_db(levels)
    _steps(axes, levels, maximum, color=_GREY, linewidth=0.4, label="LAmax")
    _steps(
        axes,
        levels,
        np.where(np.isnan(counted), levels.column("LAeq_all"), np.nan),
        color=_GREY,
        linewidth=0.7,
    )
    _steps(axes, levels, counted, color=_INK, linewidth=0.9, label="LAeq")
    for name, style in (("LAeq", "solid"), ("LAmax", "dashed")):
        lines = [
            (getattr(v.limit, name), *shared) for v in place.verdicts if (shared := v.span.overlap(span))
        ]
        label = joined([_LIMIT, name], " ").to(lang)
        axes.hlines(*zip(*lines, strict=True), color=_RED, linewidth=1, linestyles=style, label=label)
    if lines := [
        (limit_db, *shared)
        for v in place.verdicts
        if v.limit.source and (shared := v.span.overlap(span))
        for limit_db in (v.limit.source.LAeq, v.limit.source.LAmax)
    ]:
        label = _OWN_LIMIT.to(lang)
        axes.hlines(*zip(*lines, strict=True), color=_RED, linewidth=1, linestyles="dotted", label=label)
    low, high = axes.get_ylim()
    axes.set_ylim(low - (high - low) * 0.06 * len(marks), high)
    _clock_ticks(axes, span, place.setup.tz, lang)
    _legend(figure, [axes])
    return svg_of(figure)


def period_chart(place: Place, lang: Lang, marks: Sequence[Marks] = ()) -> bytes:
    """Draw each day's and night's levels. A shaded bar is as tall as the share that was left out."""
    names = [name for name in PERIODS if any(verdict.limits_of == name for verdict in place.verdicts)]
    height = 0.55 + 1.3 * len(names)
    boxes = [(0.07, (0.55 + 1.3 * row) / height, 0.905, 1.2 / height) for row in reversed(range(len(names)))]
    figure, panels = _figure(height, boxes, lang)
    first, last = place.verdicts[0].date, place.verdicts[-1].date
    for axes, name in zip(panels, names, strict=True):
        verdicts = [verdict for verdict in place.verdicts if verdict.limits_of == name]
        day = np.array([(verdict.date - first).days for verdict in verdicts])
        length_s = np.array([(v.span.end_ms - v.span.start_ms) / 1000 for v in verdicts])
        left_out_s = [
            [sum(v.left_out_s[why] for why in reasons) for v in verdicts] for reasons, _, _ in _SHADES
        ]
        _shade(axes, day - 0.5, day + 0.5, list(np.array(left_out_s) / length_s), lang)
        size = 3.2 if len(day) < 70 else 2
        for quantity, colour, marker, line in (("LAmax", _GREY, "^", "--"), ("LAeq", _INK, "o", "-")):
            level = np.array([getattr(verdict, quantity) for verdict in verdicts], dtype=np.float64)
            if quantity == "LAmax":  # an excess that a lower bound proves must be seen too
                level = np.fmax(level, np.array([v.LAmax_at_least for v in verdicts], dtype=np.float64))
            over = np.array([any(e.quantity == quantity for e in v.excesses) for v in verdicts])
            if not np.isnan(level).all():
                bound = quantity == "LAmax" and any(verdict.maximum_is_bound for verdict in place.verdicts)
                label = _AT_LEAST.to(lang) if bound else quantity
                axes.plot(day, level, marker, color=colour, markersize=size, markeredgewidth=0, label=label)
            if over.any():
                excess = Text("excess", "превышение").to(lang) if quantity == "LAeq" else None
                axes.plot(day[over], level[over], marker, color=_RED, markersize=size + 0.6, label=excess)
            limit = np.array([getattr(verdict.limit, quantity) for verdict in verdicts]).repeat(2)
            edges = np.column_stack([day - 0.5, day + 0.5]).ravel()
            axes.plot(edges, limit, line, color=_RED, lw=0.8, label=joined([_LIMIT, quantity], " ").to(lang))
            own = np.array([getattr(v.limit.source, quantity, np.nan) for v in verdicts]).repeat(2)
            if not np.isnan(own).all():
                axes.plot(edges, own, ":", color=_RED, lw=0.8, label=_OWN_LIMIT.to(lang))
        for row, mark in enumerate(marks):
            marked = [n for n, v in zip(day, verdicts, strict=True) if any(map(v.span.overlap, mark.spans))]
            spans = [(n - 0.5, n + 0.5) for n in marked]
            _strip(axes, spans, (0.02 + 0.06 * row, 0.04), color=mark.colour, label=mark.title.to(lang))
        axes.margins(y=0.18)
        axes.set_ylabel(joined([PERIODS[name], _DBA]).to(lang), **_FONT)
        _date_ticks(axes, first, last, lang, labelled=axes is panels[-1])
    _legend(figure, panels)
    return svg_of(figure)


def spectrum_chart(spectra: Sequence[Spectrum], lang: Lang) -> bytes:
    """Draw one or two spectra side by side."""
    boxes = (
        [(0.22, 0.28, 0.56, 0.61)]
        if len(spectra) == 1
        else [(0.07 + 0.5 * n, 0.28, 0.415, 0.61) for n in (0, 1)]
    )
    figure, panels = _figure(2.15, boxes, lang)
    for axes, spectrum in zip(panels, spectra, strict=True):
        bands = [band for band in OCTAVES if band in spectrum.levels]
        for over, colour, title in (
            (False, _PALE, Text("level", "уровень")),
            (True, "#eba9a3", Text("excess", "превышение")),
        ):
            if shown := [band for band in bands if (band in spectrum.over) is over]:
                heights = [spectrum.levels[band] for band in shown]
                style = {"color": colour, "edgecolor": _INK, "linewidth": 0.5, "label": title.to(lang)}
                axes.bar(list(map(OCTAVES.index, shown)), heights, 0.7, **style)
        axes.plot(
            list(spectrum.limits.values()), "o-", color=_RED, lw=1, markersize=2.5, label=_LIMIT.to(lang)
        )
        if spectrum.source_limits:
            axes.plot(list(spectrum.source_limits.values()), ":", color=_RED, lw=1, label=_OWN_LIMIT.to(lang))
        if spectrum.background:
            quiet = [spectrum.background.get(band, math.nan) for band in OCTAVES]
            axes.plot(
                quiet, "s--", color=_INK, lw=0.8, markersize=2.5, label=Text("background", "фон").to(lang)
            )
        axes.set_xticks(range(len(OCTAVES)), [phrase("{hz}", "{hz}", hz=float(b)).to(lang) for b in OCTAVES])
        axes.set_xlabel(Text("Octave band, Hz", "Октавная полоса, Гц").to(lang), labelpad=2, **_FONT)
        axes.set_ylabel(_DB.to(lang), **_FONT)
        axes.set_title(spectrum.title.to(lang), pad=4, **_FONT)
        axes.grid(False, axis="x")
    _legend(figure, panels)
    return svg_of(figure)


def plan_chart(positions: Mapping[int, tuple[float, float]], lang: Lang) -> bytes:
    """Draw numbered points in metres east and north of their middle."""
    latitude, longitude = np.array(list(positions.values())).T
    turn = (longitude - longitude[0] + 180) % 360 - 180
    east = (turn - turn.mean()) * _METRES_PER_DEGREE * math.cos(math.radians(latitude.mean()))
    north = (latitude - latitude.mean()) * _METRES_PER_DEGREE
    figure, (axes,) = _figure(2.3, [(0.22, 0.17, 0.56, 0.8)], lang)
    axes.plot(east, north, "o", color="white", markeredgecolor=_INK, markersize=13)
    for number, x, y in zip(positions, east, north, strict=True):
        axes.text(x, y, str(number), ha="center", va="center_baseline", **_FONT)
    shape = 0.56 * _WIDTH_IN / (0.8 * 2.3)
    half_m = 0.62 * max(np.ptp(north), np.ptp(east) / shape)
    middle_east, middle_north = (east.max() + east.min()) / 2, (north.max() + north.min()) / 2
    axes.set_xlim(middle_east - half_m * shape, middle_east + half_m * shape)
    axes.set_ylim(middle_north - half_m, middle_north + half_m)
    axes.set_xlabel(Text("East, m", "На восток, м").to(lang), labelpad=2, **_FONT)
    axes.set_ylabel(Text("North, m", "На север, м").to(lang), **_FONT)
    return svg_of(figure)


def _figure(
    height_in: float, boxes: Iterable[tuple[float, float, float, float]], lang: Lang
) -> tuple[Figure, list[Any]]:
    """Lay out by hand and touch no global setting: it is quicker, and safe on the server's threads."""
    figure = Figure(figsize=(_WIDTH_IN, height_in))
    panels = [figure.add_axes(box) for box in boxes]
    for axes in panels:
        axes.tick_params(labelsize=8.5, labelfontfamily=_FONT["family"], length=2, width=0.5, pad=2)
        axes.spines[:].set_linewidth(0.5)
        axes.grid(color="#000000", alpha=0.12, linewidth=0.4)
        axes.set_axisbelow(True)
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        axes.set_ylabel(_DBA.to(lang), **_FONT)
    return figure, panels


def _legend(figure: Figure, panels: Iterable[Any]) -> None:
    handles: dict[str, Any] = {}
    for axes in panels:
        found, labels = axes.get_legend_handles_labels()
        handles.update(zip(labels, found, strict=True))
    columns = len(handles) if len(handles) <= 5 else math.ceil(len(handles) / 2)
    spacing = {"borderaxespad": 0, "borderpad": 0, "labelspacing": 0.2, "columnspacing": 1.2}
    font = {**_FONT, "size": 8.5}
    figure.legend(
        handles.values(), handles, loc="lower center", ncols=columns, frameon=False, prop=font, **spacing
    )


def _shade(axes: Any, starts: ArrayLike, ends: ArrayLike, shares: Sequence[Floats], lang: Lang) -> None:
    """Stack the shares of `_SHADES` over each bin, as parts of the chart's height."""
    edges, below = np.column_stack([starts, ends]), np.zeros(len(shares[0]))
    for share, (_, colour, title) in zip(shares, _SHADES, strict=True):
        if (rows := share > 0).any():
            low = np.minimum(below, 1 - share)[rows]
            corners = np.stack(
                [edges[rows].repeat(2, axis=1), low[:, None] + np.outer(share[rows], [0, 1, 1, 0])], axis=2
            )
            style = {
                "color": colour,
                "linewidth": 0.3,
                "transform": axes.get_xaxis_transform(),
                "zorder": 0.2,
            }
            axes.add_collection(PolyCollection(list(corners), label=title.to(lang), **style), autolim=False)
        below += share


def _strip(
    axes: Any, spans: Sequence[tuple[float, float]], height: tuple[float, float], **style: Any
) -> None:
    if spans:
        bars = [(start, end - start) for start, end in spans]
        style = {"linewidth": 0.4, "transform": axes.get_xaxis_transform(), "zorder": 0.3, **style}
        limits = axes.dataLim.frozen()
        axes.broken_barh(bars, height, **style)
        axes.dataLim.set(limits)


def _steps(axes: Any, levels: Series, values: Floats, **style: Any) -> None:
    """Draw each bin as a level stretch, with a break wherever bins are missing."""
    if not np.isnan(values).all():
        gaps = 2 * (np.flatnonzero(levels.start_ms[1:] > levels.end_ms[:-1]) + 1)
        time_ms = np.column_stack([levels.start_ms, levels.end_ms]).ravel().astype(np.float64)
        axes.plot(np.insert(time_ms, gaps, np.nan), np.insert(values.repeat(2), gaps, np.nan), **style)


def _clock_ticks(axes: Any, span: Span, zone: datetime.tzinfo, lang: Lang) -> None:
    length_ms = span.end_ms - span.start_ms
    step_ms = next((ms for ms in _TICK_STEPS_MS if length_ms <= 12 * ms), DAY_MS)
    start = from_ms(span.start_ms, zone).replace(tzinfo=None, hour=0, minute=0, second=0, microsecond=0)
    clocks = (start + datetime.timedelta(milliseconds=ms) for ms in range(0, length_ms + 2 * DAY_MS, step_ms))
    ticks = sorted({ms for clock in clocks if span.start_ms <= (ms := to_ms(clock, zone)) <= span.end_ms})
    labels, dated = [], None
    for moment in (from_ms(ms, zone) for ms in ticks):
        labels.append(
            f"{moment:%H:%M}" + ("\n" if moment.date() == dated else f"\n{_short_date(moment, lang)}")
        )
        dated = moment.date()
    axes.set_xticks(ticks, labels)
    axes.set_xlim(*span)


def _date_ticks(axes: Any, first: datetime.date, last: datetime.date, lang: Lang, *, labelled: bool) -> None:
    days = [first + datetime.timedelta(n) for n in range((last - first).days + 1)]
    if len(days) > 70:
        months = math.ceil(len(days) / 400)
        marked = [day for day in days if day.day == 1 or (day.day == 15 and len(days) < 200)][::months]
    else:
        marked = days[:: math.ceil(len(days) / 12)]
    labels = [_short_date(day, lang) if labelled else "" for day in marked]
    axes.set_xticks([(day - first).days for day in marked], labels)
    axes.set_xlim(-0.5, len(days) - 0.5)


def _short_date(day: datetime.date, lang: Lang) -> str:
    return f"{day:%d.%m}" if lang == "ru" else f"{day:%m-%d}"
