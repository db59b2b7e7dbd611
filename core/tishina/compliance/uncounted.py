"""Seconds that are in the store but do not count, and a period's levels if they did."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tishina.compliance.other_levels import Levels, levels_of, notice_with
from tishina.compliance.periods import Period
from tishina.compliance.point import Placed, PlacedSetup, Seconds, gated_seconds
from tishina.compliance.provenance import Notice
from tishina.compliance.readings import prepared
from tishina.compliance.wording import clock_span
from tishina.gating import usable
from tishina.phrases import listed, phrase
from tishina.quantities import Kind
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS, Series, Span, bounds, merged, without
from tishina.signing.spans import covered
from tishina.text import Text

MAXIMA = ("LAeq", "LASmax", "LAFmax")

OtherReadings = Callable[[str, Span], Series]  # the noise of a node that was kept apart in conflicts


def uncounted_notices(
    store: Seconds, others: OtherReadings, setup: PlacedSetup, period: Period, minutes: Series
) -> Iterator[Notice]:
    """Say what has been taken out of a period, or put in its place, with the levels the other way."""
    by_node = defaultdict(list)
    for deployment in setup.displaced:
        if deployment.span.overlap(period.span):
            by_node[deployment.node_id].append(deployment)
    for deployments in by_node.values():
        yield from _displaced(store, setup, period, minutes, deployments)
    if spans := _inside(setup.faults, period):
        rows = _rows(store, replace(setup, faults=()), spans)
        text = phrase(
            "The node withdrew {when} as a fault. With that time counted",
            "Пост отозвал данные за {when} как неисправность. С учётом этого времени",
            when=_when(spans, setup),
        )
        if len(rows):
            yield notice_with(bounds(spans), "withdrawn", text, _levels(store, setup, minutes, rows))
    yield from _overridden(store, setup, period, minutes)
    yield from _conflicts(store, others, setup, period, minutes)


def displaced_rows(store: Seconds, setup: PlacedSetup, deployments: Sequence[Placed], span: Span) -> Series:
    """Return the gated rows that some displaced deployments gave in `span`."""
    once = replace(setup, deployments=list(deployments), faults=())
    return gated_seconds(store, once, "noise", span, MAXIMA).within(span)


def _displaced(
    store: Seconds, setup: PlacedSetup, period: Period, minutes: Series, deployments: list[Placed]
) -> Iterator[Notice]:
    node_id, spans = deployments[0].node_id, _inside([one.span for one in deployments], period)
    rows = displaced_rows(store, setup, deployments, period.span)
    logs = [origin.span for origin in setup.circumstances.origins if origin.log]
    replaced = not setup.is_log(node_id) and any(len(rows.within(span)) for span in logs)
    words = {"node": node_id, "when": _when(spans, setup)}
    if replaced:
        text = phrase(
            "an uploaded log stands in place of what node {node} measured in {when}. With the node's seconds",
            "вместо измерений поста {node} за {when} использован загруженный журнал. По данным поста",
            **words,
        )
    elif setup.is_log(node_id):
        text = phrase(
            "An earlier log for {when} no longer counts. With its rows",
            "Прежний журнал за {when} больше не учитывается. С его данными",
            **words,
        )
    else:
        text = phrase(
            "What node {node} measured in {when} no longer counts at this point. With those seconds",
            "Измерения поста {node} за {when} больше не учитываются в этой точке. С их учётом",
            **words,
        )
    if len(rows):
        levels = _levels(store, setup, minutes, rows)
        yield notice_with(
            bounds(spans), "replaced" if replaced else "displaced", text, levels, doubt=replaced
        )


def _overridden(store: Seconds, setup: PlacedSetup, period: Period, minutes: Series) -> Iterator[Notice]:
    plain = replace(setup, overriding=False)
    for log in setup.weather_logs if setup.area.outdoors and len(minutes) else ():
        if log.override and (span := log.span.overlap(period.span)):
            text = phrase(
                "for {when}, {o[0]} put a weather log above the point's own sensor ({o[1]}). By the sensor",
                "за {when} журнал погоды поставлен выше датчика точки ({o[0]}: {o[1]}). По датчику",
                when=_when([span], setup),
                o=log.override,
            )
            levels = _levels(store, setup, minutes, _rows(store, plain, [span]))
            yield notice_with(span, "override", text, levels, doubt=True)


@dataclass(frozen=True)
class _WithOthers:
    """A store that gives the other readings in place of a node's own noise."""

    store: Seconds
    others: OtherReadings

    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        if kind != "noise":
            return self.store.seconds(node, kind, span, columns)
        rows = self.others(node, span)
        return replace(rows, columns={n: x for n, x in rows.columns.items() if not columns or n in columns})


def _conflicts(
    store: Seconds, others: OtherReadings, setup: PlacedSetup, period: Period, minutes: Series
) -> Iterator[Notice]:
    rivals = setup.past(_rows(_WithOthers(store, others), setup, [period.span]))
    if not len(rivals):
        return
    spans = covered(rivals)
    text = phrase(
        "there are two different readings for {when}. With the louder of each second",
        "за {when} есть два разных показания. С большим из них для каждой секунды",
        when=_when([bounds(spans)], setup),
    )
    levels = _levels(store, setup, minutes, _louder(_rows(store, setup, [bounds(spans)]), rivals))
    yield notice_with(bounds(spans), "conflict", text, levels, doubt=True)


def _louder(own: Series, rivals: Series) -> Series:
    """Return the gated `rivals`, with each level raised to the node's own wherever that is usable."""
    rivals = rivals.split_at(np.append(own.start_ms, own.end_ms))
    own = own.take(usable(own))
    row, counts = own.row_at(rivals.start_ms), usable(rivals)  # −1 picks what is appended below
    flags = np.where(counts | (row < 0), rivals.flags, np.append(own.flags, 0)[row])
    levels = {
        name: np.fmax(np.where(counts, rivals.column(name), np.nan), np.append(own.column(name), np.nan)[row])
        for name in MAXIMA
    }
    return replace(rivals, flags=flags, columns=levels)


def _levels(store: Seconds, setup: PlacedSetup, minutes: Series, rows: Series) -> Levels:
    """Return the levels of `minutes` with gated `rows` put in place of what they have for that time."""
    taken = covered(rows)
    touched = merged(span.widened(MINUTE_MS) for span in taken)
    rest = without(touched, taken)
    beside = _rows(store, setup, [bounds(rest)]) if rest else Series.empty()
    changed = roll_up(Series.join([rows, *(beside.within(span) for span in rest)]), "noise", MINUTE_MS)
    return levels_of(prepared(Series.join([changed, minutes]), setup))


def _rows(store: Seconds, setup: PlacedSetup, spans: Collection[Span]) -> Series:
    return Series.join(gated_seconds(store, setup, "noise", span, MAXIMA).within(span) for span in spans)


def _inside(spans: Sequence[Span], period: Period) -> list[Span]:
    return merged(filter(None, (span.overlap(period.span) for span in spans)))


def _when(spans: Sequence[Span], setup: PlacedSetup) -> Text:
    return listed([clock_span(span, setup.tz) for span in spans])
