"""The contract that both stores keep."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.server.helpers import both_stores
from tishina.errors import InputError
from tishina.quantities import QUANTITIES
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, Series, Span
from tishina_server.runtime.config import ServerConfig
from tishina_server.store import NodeRows, open_store

pytestmark = both_stores

T0 = 1_768_176_000_000  # Monday 2026-01-12 00:00 UTC, where two of InfluxDB's shards meet
YEAR = Span(T0 - 200 * DAY_MS, T0 + 200 * DAY_MS)


@pytest.fixture
def store(tmp_path, store_url):
    opened = open_store(ServerConfig(data=str(tmp_path), store=store_url))
    yield opened
    opened.close()


def steady(start_ms, count, level=50.0, step_ms=1000):
    return Series.regular(start_ms, {"LAeq": np.full(count, level)}, step_ms=step_ms)


def bins(start_ms, **columns):
    count = len(next(iter(columns.values())))
    return Series.regular(start_ms, {"measured_s": [60.0] * count, **columns}, step_ms=MINUTE_MS)


def assert_same(found, wanted, tolerance=0.0):
    assert found.columns.keys() == wanted.columns.keys()
    for part in ("start_ms", "duration_ms", "flags"):
        np.testing.assert_array_equal(getattr(found, part), getattr(wanted, part))
    np.testing.assert_allclose(found.matrix(wanted.columns), wanted.matrix(wanted.columns), 0, tolerance)


@pytest.mark.parametrize("kind", QUANTITIES)
def test_every_column_comes_back_exactly(store, kind):
    random = np.random.default_rng(1)
    columns = {}
    for name, quantity in QUANTITIES[kind].items():
        counts = random.integers(-(2**31) + 1, 2**31, 200) // random.choice([1, 10**7], 200)
        columns[name] = np.where(random.random(200) < 0.1, np.nan, counts / quantity.scale)
    rows = Series.regular(T0 - 100_000, columns, flags=random.integers(0, 0xFFFF, 200))
    store.add_seconds("a", kind, rows)
    assert_same(store.seconds("a", kind, YEAR), rows)
    assert len(store.seconds("b", kind, YEAR)) == 0


def test_a_log_finer_than_tenths_and_seconds_keeps_its_digits(store):
    rows = Series.regular(T0 + 50, {"LAeq": [45.46, 45.4999, 45.45, 45.5, np.nan] * 2500}, step_ms=100)
    store.add_seconds("a", "noise", rows)
    assert_same(store.seconds("a", "noise", YEAR), rows, 1e-9)
    assert_same(store.seconds("a", "noise", YEAR, ["LAeq"]), rows, 1e-9)


def test_rain_written_as_zero_and_then_as_a_fraction(store):
    store.add_seconds("a", "weather", Series.regular(T0, {"rain": [0]}))
    store.add_seconds("a", "weather", Series.regular(T0 + 1000, {"rain": [0.2]}))
    assert store.seconds("a", "weather", YEAR).column("rain").tolist() == [0, 0.2]


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
def test_one_bad_band_in_a_hundred_loses_nothing_else(store, bad):
    band = np.full(100, 30.0)
    band[40] = bad
    store.add_seconds("a", "noise", steady(T0, 100).with_columns({"third_1000": band}))
    band[40] = np.nan
    assert_same(store.seconds("a", "noise", YEAR), steady(T0, 100).with_columns({"third_1000": band}))


def test_a_row_with_no_values_keeps_its_flags(store):
    store.add_seconds("a", "noise", Series.regular(T0, {"LAeq": [np.nan]}, flags=16))
    assert_same(store.seconds("a", "noise", YEAR), Series.regular(T0, {}, flags=[16]))


def test_a_stored_second_never_changes_and_gaps_are_filled(store):
    store.add_seconds("a", "noise", steady(T0 + 50_000, 20, 50))
    store.add_seconds("a", "noise", steady(T0 + 45_000, 30, 70).with_columns({"LCeq": np.full(30, 72.0)}))
    found = store.seconds("a", "noise", YEAR)
    assert found.column("LAeq").tolist() == [70] * 5 + [50] * 20 + [70] * 5
    assert np.isnan(found.column("LCeq")[5:25]).all()


@pytest.mark.parametrize("together", [False, True], ids=["in turn", "in one group"])
def test_rows_that_overlap_others_of_another_length_are_dropped(store, together):
    batches = [
        NodeRows("a", "noise", steady(T0 - HOUR_MS // 2, 1, 50, HOUR_MS)),
        NodeRows("a-b", "noise", steady(T0 + HOUR_MS // 2 - 2000, 4, 55)),
        NodeRows("a", "noise", steady(T0 + HOUR_MS // 2 - 2000, 4, 60)),
        NodeRows("a", "noise", steady(T0 + HOUR_MS // 2 + 1500, 3, 70, 400)),
    ]
    for group in [batches] if together else [[batch] for batch in batches]:
        store.add_all(group)
    assert store.seconds("a", "noise", YEAR).column("LAeq").tolist() == [50, 60, 60, 70]
    assert len(store.seconds("a-b", "noise", YEAR)) == 4


@pytest.mark.parametrize("seed", range(3))
def test_rows_of_mixed_lengths_may_come_in_any_order_and_again(store, seed):
    random = np.random.default_rng(seed)
    duration_ms = np.repeat(random.choice([1000, 7000, MINUTE_MS, 10 * MINUTE_MS], 40), 8)
    start_ms = T0 - 5 * HOUR_MS + np.cumsum(duration_ms) - duration_ms
    rows = Series(start_ms, duration_ms, 0 * start_ms, {"LAeq": random.integers(300, 900, 320) / 10})
    sent = np.zeros(len(rows), dtype=bool)
    for first in random.integers(0, len(rows), 25):
        some = slice(first, first + random.integers(1, 90), random.choice([1, 3, 20]))
        store.add_seconds("a", "noise", rows.take(some))
        sent[some] = True
        assert_same(store.seconds("a", "noise", YEAR), rows.take(sent))
    for row in random.choice(np.flatnonzero(sent), 20):
        last = Span(int(rows.end_ms[row]) - 1, int(rows.end_ms[row]))
        assert_same(store.seconds("a", "noise", last), rows.take(slice(row, row + 1)))
    store.drop_seconds(T0)
    assert_same(store.seconds("a", "noise", YEAR), rows.take(sent & (start_ms >= T0)))


def test_a_read_gives_whole_rows_that_touch_its_span(store):
    store.add_seconds(
        "a", "noise", Series.regular(T0 - 2 * DAY_MS, {"LAeq": [40, 41, 42]}, step_ms=30 * HOUR_MS)
    )
    edge_ms = T0 + 12 * HOUR_MS
    for span, levels in [
        (Span(T0 + 5, T0 + 6), [41]),
        (Span(edge_ms - 1, edge_ms), [41]),
        (Span(edge_ms - 1, edge_ms + 1), [41, 42]),
        (Span(edge_ms, edge_ms + 1), [42]),
        (Span(edge_ms + 30 * HOUR_MS, YEAR.end_ms), []),
    ]:
        assert store.seconds("a", "noise", span).column("LAeq").tolist() == levels


def test_columns_narrow_a_read(store):
    store.add_seconds("a", "noise", steady(T0, 3).with_columns({"LCeq": np.full(3, 60.0)}))
    assert_same(store.seconds("a", "noise", YEAR, ["LAeq", "LZeq"]), steady(T0, 3))
    assert store.seconds("a", "noise", YEAR, ()).span == Span(T0, T0 + 3000)


def test_extent_and_days_skip_empty_time(store):
    assert store.extent("a", "noise") is None
    spans = [Span(T0 - 90 * DAY_MS, T0 - 90 * DAY_MS + 5000), Span(T0 - 2000, T0), Span(T0, T0 + 3000)]
    for span in reversed(spans):
        store.add_seconds("a", "noise", steady(span.start_ms, (span.end_ms - span.start_ms) // 1000))
    assert store.extent("a", "noise") == Span(spans[0].start_ms, spans[-1].end_ms)
    assert list(store.days("a", "noise")) == spans
    assert list(store.days("a", "noise", Span(T0 - 9 * DAY_MS, T0 - 5))) == spans[1:2]


def test_dropping_seconds_leaves_later_ones_and_roll_ups(store):
    for node in "ab":
        store.add_seconds(node, "noise", steady(T0 - 100_000, 200))
    store.replace_rollup("p", "noise", MINUTE_MS, YEAR, bins(T0 - MINUTE_MS, LAeq=[50.0]))
    store.drop_seconds(T0)
    assert [store.extent(node, "noise") for node in "ab"] == [Span(T0, T0 + 100_000)] * 2
    assert len(store.rollup("p", "noise", MINUTE_MS, YEAR)) == 1


def test_a_roll_up_replaces_its_span_whole(store):
    first = bins(T0, LAeq=[45.49999999, 50, 60, 70], LASmax=[80, 81, 82, 83])
    store.replace_rollup("p", "noise", MINUTE_MS, YEAR, first)
    assert_same(store.rollup("p", "noise", MINUTE_MS, YEAR), first)

    middle = Span(T0 + MINUTE_MS, T0 + 3 * MINUTE_MS)
    store.replace_rollup("p", "noise", MINUTE_MS, middle, bins(middle.start_ms, LAeq=[51.0]))
    assert_same(store.rollup("p", "noise", MINUTE_MS, middle), bins(middle.start_ms, LAeq=[51.0]))
    found = store.rollup("p", "noise", MINUTE_MS, YEAR, ["LASmax"])
    np.testing.assert_array_equal(found.matrix(found.columns), [[80, np.nan, 83]])
    assert len(store.rollup("p", "noise", MINUTE_MS, YEAR, ())) == 3
    assert len(store.rollup("p", "noise", HOUR_MS, YEAR)) == 0

    store.replace_rollup("p", "noise", MINUTE_MS, YEAR, Series.empty())
    assert len(store.rollup("p", "noise", MINUTE_MS, YEAR)) == 0
    store.replace_rollup("p", "noise", MINUTE_MS, YEAR, bins(T0, LAeq=[52.0]))
    assert_same(store.rollup("p", "noise", MINUTE_MS, YEAR), bins(T0, LAeq=[52.0]))


@pytest.mark.parametrize(
    "rows", [steady(-5000, 2), steady(T0, 1, step_ms=3 * DAY_MS)], ids=["1969", "3 days"]
)
def test_rows_that_could_not_be_found_again_are_refused(store, rows):
    with pytest.raises(InputError, match="rows must last"):
        store.add_seconds("a", "noise", rows)


def test_two_writers_of_one_minute_lose_nothing(store, store_url, tmp_path):
    other = open_store(ServerConfig(data=str(tmp_path), store=store_url))
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda n: (store, other)[n % 2].add_seconds("a", "noise", steady(T0 + n * 1000, 2)), range(40)
            )
        )
    other.close()
    assert_same(store.seconds("a", "noise", YEAR), steady(T0, 41))


def test_a_write_names_the_batches_that_overlap_and_sides_are_nodes_of_their_own(store):
    store.add_seconds("a", "noise", steady(T0 + 4500_000, 1))
    batches = [NodeRows(node, "noise", steady(T0, 5000)) for node in ("b", "a", "a~1", "a~2", "b")]
    assert [batch.node for batch in store.add_all(batches)] == ["a", "b"]
    assert (store.sides("a", "noise"), store.sides("b", "noise")) == (["a~1", "a~2"], [])
    assert store.extents(["a", "b", "c"], "noise") == dict.fromkeys("ab", Span(T0, T0 + 5000_000))
