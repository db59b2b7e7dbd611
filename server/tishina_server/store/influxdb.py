"""The InfluxDB store. docs/server.md describes its measurements."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import compress

import numpy as np

from tishina.arrays import Floats
from tishina.quantities import QUANTITIES, Kind
from tishina.rollup import rollup_columns
from tishina.series import MINUTE_MS, SECOND_MS, Series, Span
from tishina.wire import is_id
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms
from tishina_server.store.contract import (
    FORMAT_VERSION,
    LONGEST_ROW_MS,
    SIDE_MARK,
    DamagedError,
    Store,
    StoreError,
    refuse_newer,
)
from tishina_server.store.counts import ROW_FIELDS, Counts, stored_names
from tishina_server.store.influx_link import InfluxLink, Table

# A rewritten point keeps the fields that the new one lacks, and InfluxDB 3 cannot delete. So a
# roll-up's value that goes away is overwritten with this, which adds no energy and is no maximum.
NO_VALUE = -999.0
_LINES_IN_A_LOT = 1000
_VERSION_QUERY = "SELECT max(version) FROM tishina_format"


class InfluxStore(Store):
    """A `Store` in an InfluxDB database."""

    def __init__(self, link: InfluxLink) -> None:
        self.link = link
        try:
            self._open()
        except Exception:
            link.close()
            raise

    def seconds(self, node: str, kind: Kind, span: Span, columns: Collection[str] | None = None) -> Series:
        fields = "*" if columns is None else _quoted(stored_names(kind, columns))
        before, inside = self.link.query(
            _row_before(kind, [node], span.start_ms), _select(fields, kind, "node", [node], span)
        )
        for start_ms, duration_ms in _rows(before):
            if start_ms + duration_ms > span.start_ms:
                inside += self.link.query(
                    _select(fields, kind, "node", [node], Span(start_ms, start_ms + 1))
                )[0]
        return Counts.join([_counts(table) for table in inside]).to_series(kind)

    def extent(self, node: str, kind: Kind, span: Span = ALL_TIME) -> Span | None:
        return self._extents([node], kind, span).get(node)

    def extents(self, nodes: Collection[str], kind: Kind) -> dict[str, Span]:
        return self._extents(nodes, kind, ALL_TIME)

    def drop_seconds(self, before_ms: int) -> None:
        self.link.query(*(f"DELETE FROM {kind} WHERE time < {before_ms}ms" for kind in QUANTITIES))

    def replace_rollup(self, point: str, kind: Kind, step_ms: int, span: Span, rollup: Series) -> None:
        before = self.rollup(point, kind, step_ms, span)
        start_ms = np.union1d(before.start_ms, rollup.start_ms)
        names = tuple({**rollup.columns, **before.columns})
        old, new = np.full((2, len(names), len(start_ms)), np.nan)
        for table, rows in ((old, before), (new, rollup)):
            table[:, np.searchsorted(start_ms, rows.start_ms)] = rows.matrix(names)
        new[~np.isfinite(new)] = np.nan
        new[np.isnan(new) & ~np.isnan(old)] = NO_VALUE
        new[new == old] = np.nan  # only what has changed is written
        self.link.write(_lines(f"{measurement(kind, step_ms)},point={point}", names, new, start_ms, "%r"))

    def rollup(
        self, point: str, kind: Kind, step_ms: int, span: Span, columns: Collection[str] | None = None
    ) -> Series:
        wanted = [name for name in rollup_columns(kind) if columns is None or name in columns]
        fields = "*" if columns is None else _quoted({*wanted, "measured_s"})
        (tables,) = self.link.query(_select(fields, measurement(kind, step_ms), "point", [point], span))
        if not tables:
            return Series.empty()
        table = np.array(tables[0].values, dtype=np.float64).T
        table = table[:, table[tables[0].columns.index("measured_s")] > 0]
        table[table == NO_VALUE] = np.nan
        filled = dict(
            compress(zip(tables[0].columns, table, strict=True), np.asarray(~np.isnan(table).all(axis=1)))
        )
        start_ms = table[0].astype(np.int64)
        values = {name: np.ascontiguousarray(filled[name]) for name in wanted if name in filled}
        return Series(start_ms, np.full_like(start_ms, step_ms), np.zeros_like(start_ms), values)

    def check(self) -> None:
        self.link.query(f"{_VERSION_QUERY} WHERE time > now() - 1m")

    def close(self) -> None:
        self.link.close()

    def _extents(self, nodes: Collection[str], kind: Kind, span: Span) -> dict[str, Span]:
        ends = (_select(f"{end}(duration_ms)", kind, "node", nodes, span) for end in ("first", "last"))
        first, last = (
            {one.tags["node"]: one.values[0] for one in tables} for tables in self.link.query(*ends)
        )
        return {node: Span(first[node][0], sum(last[node])) for node in first.keys() & last.keys()}

    def _open(self) -> None:
        try:
            (found,) = self.link.query(_VERSION_QUERY)
        except StoreError as error:
            # Only 1.x makes databases through InfluxQL; a bucket has to be there already.
            if self.link.has_token or "database not found" not in str(error):
                raise
            (found,) = self.link.query(f'CREATE DATABASE "{self.link.database}"')
        if found:
            refuse_newer(found[0].values[0][1], f"{self.link.url}/{self.link.database}")
        else:
            self.link.write([f"tishina_format version={FORMAT_VERSION}i {now_ms()}"])

    def _add(self, batches: list[tuple[str, Kind, Counts]]) -> list[bool]:
        known = self._known(batches)
        fresh, dropped = [], []
        for node, kind, given in batches:
            stored = known[node, kind]
            rows = given.apart_from(_distinct(stored)) if stored else given
            stored.append(Counts(rows.start_ms, ROW_FIELDS, rows.table[:2]))
            fresh.append((f"{kind},node={node}", rows))
            dropped.append(len(rows.start_ms) < len(given.start_ms))
        # InfluxDB takes in one lot of lines while the next is being written out.
        with ThreadPoolExecutor(1) as sender:
            for sent in [sender.submit(self.link.write, lines) for lines in _lots_of_lines(fresh)]:
                sent.result()
        return dropped

    def _known(self, batches: list[tuple[str, Kind, Counts]]) -> dict[tuple[str, str], list[Counts]]:
        """Return the times of the stored rows that `batches` may overlap. Live nodes share one query."""
        groups: dict[tuple[Kind, Span], set[str]] = defaultdict(set)
        for node, kind, rows in batches:
            groups[kind, Span(int(rows.start_ms[0]), int(rows.end_ms[-1])).widened(MINUTE_MS)].add(node)
        statements = []
        for (kind, span), nodes in groups.items():
            statements.append(_row_before(kind, nodes, span.start_ms))
            statements.append(_select("duration_ms", kind, "node", nodes, span))
        known = defaultdict(list)
        for table in (table for tables in self.link.query(*statements) for table in tables):
            times = np.array(table.values, dtype=np.float64).T
            known[table.tags["node"], table.name].append(Counts(times[0], ROW_FIELDS[:1], times[1:]))
        return known


def measurement(kind: Kind, step_ms: int) -> str:
    """Return the name of a roll-up's measurement, such as noise_60s."""
    return f"{kind}_{step_ms // SECOND_MS}s"


def _select(fields: str, source: str, tag: str, names: Collection[str], span: Span) -> str:
    if not all(is_id(part) for name in names for part in name.split(SIDE_MARK, 1)):
        raise ValueError(f"not ids: {names!r}")
    # InfluxDB turns a pattern of plain alternatives into look-ups in its index.
    which = f"{tag} = '{next(iter(names))}'" if len(names) == 1 else f"{tag} =~ /^({'|'.join(names)})$/"
    start_ms, end_ms = (min(max(ms, ALL_TIME.start_ms), ALL_TIME.end_ms) for ms in span)
    during = f"time >= {start_ms}ms AND time < {end_ms}ms"
    return f"SELECT {fields} FROM {source} WHERE {which} AND {during} GROUP BY {tag}"


def _row_before(kind: Kind, nodes: Collection[str], time_ms: int) -> str:
    return _select("last(duration_ms)", kind, "node", nodes, Span(time_ms - LONGEST_ROW_MS, time_ms))


def _quoted(names: Iterable[str]) -> str:
    return ",".join(f'"{name}"' for name in names)


def _rows(tables: list[Table]) -> list[list[int]]:
    return tables[0].values if tables else []


def _counts(table: Table) -> Counts:
    try:
        values = np.array(table.values, dtype=np.float64).T
        if np.isnan(values[[table.columns.index(name) for name in ROW_FIELDS]]).any():
            raise ValueError("a point has no duration or no flags")
    except ValueError as error:
        raise DamagedError(f"{table.name} of {table.tags.get('node')} is damaged: {error}") from None
    return Counts(values[0], tuple(table.columns[1:]), values[1:])


def _lots_of_lines(batches: list[tuple[str, Counts]]) -> Iterator[list[str]]:
    lines: list[str] = []
    for key, rows in batches:
        lines += _lines(key, rows.names, rows.table, rows.start_ms, "%di")
        if len(lines) >= _LINES_IN_A_LOT:
            yield lines
            lines = []
    yield lines


def _distinct(parts: list[Counts]) -> Counts:
    start_ms, firsts = np.unique(np.concatenate([part.start_ms for part in parts]), return_index=True)
    return Counts(start_ms, ROW_FIELDS[:1], np.concatenate([part.table[0] for part in parts])[None, firsts])


def _lines(key: str, names: tuple[str, ...], table: Floats, start_ms: np.ndarray, number: str) -> list[str]:
    """Return line protocol, less NaN. Rows that lack the same fields share one template."""
    known = ~np.isnan(table)
    groups: dict[bytes, list[int]] = defaultdict(list)
    for row, pattern in enumerate(known.T):
        groups[pattern.tobytes()].append(row)
    lines: list[str] = []
    for pattern, rows in groups.items():
        if any(pattern):
            template = f"{key} {_fields(names, pattern, number)} %d"
            values = np.vstack([table[known[:, rows[0]]][:, rows], start_ms[rows]]).T
            lines += [
                template % tuple(row)
                for row in (values if number == "%r" else values.astype(np.int64)).tolist()
            ]
    return lines


@lru_cache(256)
def _fields(names: tuple[str, ...], known: bytes, number: str) -> str:
    return ",".join(f"{name}={number}" for name in compress(names, known))
