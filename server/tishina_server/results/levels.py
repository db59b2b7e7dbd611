"""A point's up-to-date levels at any resolution."""

from collections.abc import Collection
from dataclasses import replace

from tishina.errors import InputError
from tishina.quantities import Kind
from tishina.rollup import coarsen, roll_up, with_weights
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span, merged
from tishina.text import Text
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.results.stored import current
from tishina_server.results.uncounted import displaced_rows
from tishina_server.services import Services
from tishina_server.store.contract import ROLLUP_STEPS_MS

MAX_BINS = 20_000
MAX_ROWS_READ = 90_000  # a little over a day of seconds, two months of minutes or ten years of hours

_MOST_DISPLACED_MS = 2 * DAY_MS
_GRIDS_MS = (SECOND_MS, *ROLLUP_STEPS_MS)
_CHART_STEPS_MS = (
    *(n * SECOND_MS for n in (1, 2, 5, 10)),
    *(n * MINUTE_MS for n in (1, 2, 5)),
    *(n * HOUR_MS for n in (1, 2, 3)),
    *(n * DAY_MS for n in (1, 7, 30)),
)


def levels(
    services: Services,
    point: PointSetup,
    kind: Kind,
    span: Span,
    step_ms: int,
    columns: Collection[str] | None = None,
) -> Series:
    """Return a roll-up of `span` in bins of `step_ms`, counted from its start.

    It is read from the coarsest stored roll-up that fits, and a ragged end from finer ones.
    """
    wanted = None if columns is None else with_weights(columns)
    grids_ms = [ms for ms in reversed(ROLLUP_STEPS_MS) if step_ms % ms == span.start_ms % ms == 0]
    results = current(services, point.id) if grids_ms else None  # seconds are never stale
    parts = []
    start_ms = span.start_ms
    for grid_ms in grids_ms:
        if results and (end_ms := span.end_ms // grid_ms * grid_ms) > start_ms:
            parts.append(results.rollup(kind, grid_ms, Span(start_ms, end_ms), wanted))
            start_ms = end_ms
    for piece in Span(start_ms, span.end_ms).pieces(HOUR_MS) if start_ms < span.end_ms else ():
        fine = roll_up(
            gated_seconds(services.store, point, kind, piece).within(piece.widened(SECOND_MS)),
            kind,
            SECOND_MS,
        )
        kept = {name: values for name, values in fine.columns.items() if wanted is None or name in wanted}
        parts.append(replace(fine, columns=kept))
    return coarsen(Series.join(parts), kind, step_ms, origin_ms=span.start_ms)


def displaced_levels(
    services: Services, point: PointSetup, span: Span, step_ms: int
) -> tuple[list[Span], Series]:
    """Return the time in `span` whose seconds no longer count, and their bins if it is short enough."""
    shares = [(one, shared) for one in point.displaced if (shared := one.span.overlap(span))]
    held = [
        (one, shared)
        for one, asked in shares
        if (extent := services.store.extent(one.node_id, "noise", asked.widened(DAY_MS)))
        and (shared := asked.overlap(extent))
    ]
    spans = merged(shared for _, shared in held)
    if sum(end_ms - start_ms for start_ms, end_ms in spans) > _MOST_DISPLACED_MS:
        return spans, Series.empty()
    grid_ms = MINUTE_MS if step_ms % MINUTE_MS == span.start_ms % MINUTE_MS == 0 else SECOND_MS
    # Where a log took a node's place and lost it in turn, the first to be displaced is shown.
    fine = (
        roll_up(displaced_rows(services.store, point, [one], shared), "noise", grid_ms)
        for one, shared in held
    )
    return spans, coarsen(Series.join(fine), "noise", step_ms, origin_ms=span.start_ms)


def chart_bins(span: Span, most: int) -> tuple[Span, int]:
    """Return `span` widened to a round step that gives about `most` bins or fewer, and that step."""
    length_ms = span.end_ms - span.start_ms
    step_ms = next((ms for ms in _CHART_STEPS_MS if length_ms <= most * ms), _CHART_STEPS_MS[-1])
    return span.widened(min(step_ms, DAY_MS)), step_ms


def within_limits(span: Span, step_ms: int) -> Span:
    """Return `span`, started at an earlier whole minute or hour if it would otherwise read too many rows."""
    length_ms = span.end_ms - span.start_ms
    if length_ms > MAX_BINS * step_ms:
        raise InputError(
            Text(
                f"that is over {MAX_BINS} bins; ask for a longer step or a shorter time",
                f"выходит больше {MAX_BINS} интервалов; увеличьте шаг или сократите время",
            )
        )
    for grid_ms in _GRIDS_MS:
        if step_ms % grid_ms == 0 and length_ms <= MAX_ROWS_READ * grid_ms:
            return Span(span.start_ms // grid_ms * grid_ms, span.end_ms)
    raise InputError(
        Text(
            f"that would read over {MAX_ROWS_READ} rows; use a step of whole minutes, hours or days",
            f"нужно больше {MAX_ROWS_READ} строк; задайте шаг в целых минутах, часах или сутках",
        )
    )
