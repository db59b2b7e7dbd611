"""Copies a server's databases into another's, of the same sort or not."""

from collections.abc import Callable

import numpy as np
from sqlalchemy import Connection, Engine, Table, delete, func, insert, select, text, update

from tishina.quantities import QUANTITIES, Kind
from tishina.series import DAY_MS, HOUR_MS, Series, Span, merged
from tishina_server.registry.tables import Base
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.registry.tables.protocols import Complaint
from tishina_server.services import Services
from tishina_server.store import Store, StoreError
from tishina_server.store.contract import ROLLUP_STEPS_MS
from tishina_server.store.inspection import held_names
from tishina_server.store.sqlite import SqliteStore

_ROWS_AT_A_TIME = 200  # some hold whole documents
_SECONDS_AT_A_TIME_MS = 2 * HOUR_MS
_BINS_AT_A_TIME = 7200

Advance = Callable[[float], None]


def copy_series(source: Services, target: Store, advance: Advance) -> None:
    """Copy every node's seconds and every point's roll-ups. `advance` is given shares that add up to 1."""
    if isinstance(source.store, SqliteStore) and isinstance(target, SqliteStore):
        target.replace_with(source.store)
        advance(1)
        return
    nodes, points = held_names(source.config)
    for copy, names, share in ((_copy_seconds, nodes, 0.9), (_copy_rollups, points, 0.1)):
        for name in names:
            for kind in QUANTITIES:
                copy(source.store, target, name, kind)
            advance(share / len(names))


def copy_registry(source: Engine, target: Engine, first_complaint: int = 1) -> None:
    """Replace every table of `target` with that of `source` at one moment, in one transaction.

    The next case gets no number below `first_complaint`.
    """
    with source.connect() as reading, target.begin() as writing:
        if source.dialect.name == "sqlite":
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in reversed(Base.metadata.sorted_tables):
            writing.execute(delete(table))
        for table in Base.metadata.sorted_tables:
            _copy_table(reading, writing, table)
        if target.dialect.name == "postgresql":
            _continue_sequences(writing)
        _skip_complaint_numbers(writing, first_complaint)


def _copy_table(reading: Connection, writing: Connection, table: Table) -> None:
    """A row may name a later one of its own table, so those references are filled in last."""
    own = [key.parent for key in table.foreign_keys if key.column.table is table]
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_A_TIME)
    for rows in reading.execute(query).mappings().partitions():
        writing.execute(insert(table), [{**row, **{column.name: None for column in own}} for row in rows])
    for column in own:
        (key,) = table.primary_key
        for name, value in reading.execute(select(key, column).where(column.is_not(None))).all():
            writing.execute(update(table).where(key == name).values({column: value}))


def _skip_complaint_numbers(connection: Connection, first: int) -> None:
    table = Complaint.__tablename__
    last = max(connection.scalar(select(func.max(Complaint.id))) or 0, first - 1)
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.setval(func.pg_get_serial_sequence(table, "id"), last + 1, False)))
    else:
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), {"table": table})
        connection.execute(
            text("INSERT INTO sqlite_sequence VALUES (:table, :last)"), {"table": table, "last": last}
        )


def _continue_sequences(connection: Connection) -> None:
    for table in Base.metadata.sorted_tables:
        if (column := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, column.name)
            connection.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))


def _copy_seconds(source: Store, target: Store, node: str, kind: Kind) -> None:
    for day in source.days(node, kind):
        for piece in day.pieces(_SECONDS_AT_A_TIME_MS):
            rows = source.seconds(node, kind, piece)
            target.add_seconds(node, kind, rows)
            _require_all(rows, target.seconds(node, kind, piece, ()), node)


def _copy_rollups(source: Store, target: Store, point: str, kind: Kind) -> None:
    starts_ms = source.rollup(point, kind, DAY_MS, ALL_TIME, ()).start_ms.tolist()
    for span in merged(Span(start_ms, start_ms + DAY_MS) for start_ms in starts_ms):
        for step_ms in ROLLUP_STEPS_MS:
            for piece in span.pieces(step_ms * _BINS_AT_A_TIME):
                bins = source.rollup(point, kind, step_ms, piece)
                target.replace_rollup(point, kind, step_ms, piece, bins)
                _require_all(bins, target.rollup(point, kind, step_ms, piece, ()), point)


def _require_all(written: Series, read_back: Series, name: str) -> None:
    if not np.isin(written.start_ms, read_back.start_ms).all():
        raise StoreError(
            f"some rows of {name!r} were not kept; the target must be empty and keep data for ever"
        )
