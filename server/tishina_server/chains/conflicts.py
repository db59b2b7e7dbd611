"""Rows that differ from those stored for the same time. Each such run is kept whole, under a side name."""

from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from tishina.arrays import Bools
from tishina.quantities import QUANTITIES, Combine
from tishina.series import Series, Span
from tishina_server.store import NodeRows, Store
from tishina_server.store.contract import side_name

MAX_SIDES = 16  # past this many versions of one time, a run is kept only if it is louder than them all
_MAXIMA = [
    name for name, one in QUANTITIES["noise"].items() if (one.unit, one.combine) == ("dB", Combine.MAX)
]


class Conflict(NamedTuple):
    """The rows of a run that differ from the stored ones. It is not `new` if it was already kept apart."""

    rows: NodeRows
    new: bool


def keep_apart(store: Store, overlapping: Iterable[NodeRows]) -> list[Conflict]:
    """Keep the runs that are more than a repeat. The caller holds `arrival.no_arrivals` for their nodes."""
    conflicts = []
    for node, kind, run in overlapping:
        stored = store.seconds(node, kind, run.span)
        if not (different := ~same_rows(run, stored)).any():
            continue
        versions = [stored]
        for number in count(1):
            versions.append(held := store.seconds(side_name(node, number), kind, run.span))
            same = same_rows(run, held)
            if (same | ~overlaps(run, held)).all():
                break
        if not same.all() and (number <= MAX_SIDES or _is_louder(run, loudest(versions))):
            store.add_seconds(side_name(node, number), kind, run)
        conflicts.append(Conflict(NodeRows(node, kind, run.take(different)), not same.all()))
    return conflicts


def other_readings(store: Store, node_id: str, span: Span) -> Series:
    """Return the noise rows that were kept apart and touch `span`, the loudest for each time."""
    return loudest([store.seconds(side, "noise", span) for side in store.sides(node_id, "noise")])


def loudest(versions: list[Series]) -> Series:
    """Return for each time the row with the highest LAeq, and with the highest of each maximum."""
    versions = [rows for rows in versions if len(rows)]
    if len(versions) < 2:
        return Series.join(versions)
    edges_ms = np.unique(np.concatenate([np.append(rows.start_ms, rows.end_ms) for rows in versions]))
    versions = [rows.split_at(edges_ms) for rows in versions]
    places = [np.searchsorted(edges_ms, rows.start_ms) for rows in versions]

    def by_edge(name: str) -> np.ndarray:
        table = np.full((len(versions), len(edges_ms)), -np.inf)
        for line, place, rows in zip(table, places, versions, strict=True):
            line[place] = np.nan_to_num(rows.column(name), nan=np.finfo(np.float64).min)
        return table

    winner = by_edge("LAeq").argmax(axis=0)
    joined = Series.join(rows.take(winner[places[n]] == n) for n, rows in enumerate(versions))
    kept = np.searchsorted(edges_ms, joined.start_ms)
    names = [name for name in _MAXIMA if any(name in rows.columns for rows in versions)]
    highest = {name: by_edge(name).max(axis=0)[kept] for name in names}
    no_value = np.finfo(np.float64).min
    return joined.with_columns({name: np.where(top > no_value, top, np.nan) for name, top in highest.items()})


def same_rows(rows: Series, others: Series) -> Bools:
    """Say of each row whether `others` has one with the same time, flags and values."""
    if not len(others) or not len(rows):
        return np.zeros(len(rows), dtype=bool)
    twins = others.take(np.maximum(others.row_at(rows.start_ms), 0))
    names = rows.columns.keys() | twins.columns.keys()
    own, theirs = rows.matrix(names), twins.matrix(names)
    return np.asarray(
        (twins.start_ms == rows.start_ms)
        & (twins.duration_ms == rows.duration_ms)
        & (twins.flags == rows.flags)
        & ((own == theirs) | (np.isnan(own) & np.isnan(theirs))).all(axis=0)
    )


def overlaps(rows: Series, others: Series) -> Bools:
    """Say of each row whether it shares any time with `others`."""
    following = np.searchsorted(others.end_ms, rows.start_ms, side="right")
    return np.asarray(np.append(others.start_ms, np.iinfo(np.int64).max)[following] < rows.end_ms)


def _is_louder(run: Series, held: Series) -> bool:
    rivals = held.take(np.maximum(held.row_at(run.start_ms), 0))
    names = ["LAeq", *_MAXIMA]
    return bool((run.matrix(names) > np.nan_to_num(rivals.matrix(names), nan=-np.inf)).any())
