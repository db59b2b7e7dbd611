import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.core.rows import by_second, levels_db, ragged, seeded
from tishina.series import Series, Span, merged, without

series = ragged(st.integers(0, 511), LAeq=levels_db)
moments_ms = st.integers(0, 1500).map(lambda second: second * 1000)
spans = st.tuples(moments_ms, st.integers(1, 600)).map(lambda x: Span(x[0], x[0] + x[1] * 1000))


def seconds(span):
    return set(range(span.start_ms // 1000, span.end_ms // 1000))


def in_order(rows):
    return (rows.duration_ms > 0).all() and (rows.start_ms[1:] >= rows.end_ms[:-1]).all()


@seeded
@given(series, spans)
def test_within_keeps_exactly_the_time_inside(rows, span):
    inside = seconds(span)
    assert by_second(rows.within(span)) == {s: row for s, row in by_second(rows).items() if s in inside}
    assert in_order(rows.within(span))


@seeded
@given(series, st.lists(moments_ms, max_size=20))
def test_splitting_changes_no_second_and_leaves_no_edge_inside_a_row(rows, edges_ms):
    parts = rows.split_at(np.array(edges_ms, dtype=np.int64))
    assert by_second(parts) == by_second(rows)
    assert in_order(parts)
    assert not any(((parts.start_ms < edge) & (edge < parts.end_ms)).any() for edge in edges_ms)


@seeded
@given(series, st.integers(1, 300), st.randoms(use_true_random=False))
def test_pieces_join_again_in_any_order_and_when_repeated(rows, step_s, random):
    pieces = [rows.within(piece) for piece in rows.span.pieces(step_s * 10_000)] * 2
    random.shuffle(pieces)
    assert by_second(Series.join(pieces)) == by_second(rows)
    assert in_order(Series.join(pieces))


@seeded
@given(series, moments_ms)
def test_row_at_finds_the_row_that_holds_a_moment(rows, ms):
    holding = [n for n in range(len(rows)) if rows.start_ms[n] <= ms < rows.end_ms[n]]
    assert rows.row_at(np.array([ms])).tolist() == (holding or [-1])


@seeded
@given(series)
def test_runs_are_regular_and_hold_every_row(rows):
    for run in rows.runs():
        assert (run.duration_ms == run.duration_ms[0]).all()
        assert (run.start_ms[1:] == run.end_ms[:-1]).all()
    assert by_second(Series.join(rows.runs())) == by_second(rows)


@seeded
@given(st.lists(spans, max_size=8))
def test_merged_is_the_union(some):
    union = merged(some)
    assert set().union(*map(seconds, union)) == set().union(*map(seconds, some))
    assert all(union[n].end_ms < union[n + 1].start_ms for n in range(len(union) - 1))


@seeded
@given(spans, spans)
def test_overlap_is_the_intersection(a, b):
    assert seconds(a.overlap(b) or Span(0, 0)) == seconds(a) & seconds(b)


def test_of_rows_that_start_together_the_first_stays_and_a_missing_column_is_nan():
    joined = Series.join([Series.regular(0, {"LAeq": [1, 2]}), Series.regular(1000, {"LASmax": [8, 9]})])
    np.testing.assert_array_equal(joined.matrix(["LAeq", "LASmax"]), [[1, 2, np.nan], [np.nan, np.nan, 9]])


def test_an_empty_series_can_be_cut_and_searched():
    empty = Series.empty()
    assert len(empty.within(Span(0, 10))) == len(empty.split_at(np.array([5]))) == len(empty.runs()) == 0


_spans = st.lists(st.builds(lambda a, n: Span(a, a + n), st.integers(0, 40), st.integers(1, 15)), max_size=5)


@seeded
@given(_spans, _spans)
def test_spans_without_holes_keep_exactly_the_other_moments(spans, holes):
    def moments(some):
        return {moment for span in some for moment in range(*span)}

    assert moments(without(spans, holes)) == moments(spans) - moments(holes)
