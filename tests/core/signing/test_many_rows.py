"""Rows and stretches against links. Each case spoils known seconds, and those are what must be named."""

from dataclasses import replace

import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from tests.core.rows import seeded
from tishina import wire
from tishina.series import Series, Span, merged, without
from tishina.signing.chain import PENDING, STOP, Check, Rows, Signer, checked_link
from tishina.signing.rows import RowCheck, Runs, check_rows, check_span, compare_checks, compare_faults
from tishina.signing.spans import FOREVER
from tishina.signing.spans import shared as common
from tishina.signing.stretches import HashedLink, holes, prove

T0_S = 1_768_500_000
KEY = Ed25519PrivateKey.generate()
NOTHING = RowCheck([], [], [], [], [], [])


def at(start_s, end_s):
    return Span((T0_S + start_s) * 1000, (T0_S + end_s) * 1000)


def noise(start_s, end_s, shift_db=0):
    levels = (400 + np.arange(start_s, end_s) % 97) / 10 + shift_db
    return Series.regular(at(start_s, end_s).start_ms, {"LAeq": levels, "LASmax": levels + 2})


def runs(*series):
    return Runs.of("noise", [Rows.of("noise", each) for each in series])


THREE = runs(noise(0, 30), noise(30, 60), noise(60, 90))


def test_rows_as_they_were_signed_agree():
    assert check_rows("noise", noise(0, 90), THREE) == NOTHING._replace(signed=[at(0, 90)])


@pytest.mark.parametrize("what", ["tenth", "finer", "flags", "column", "length"])
def test_an_edit_marks_its_run_and_no_other(what):
    rows = noise(0, 90)
    if what in ("tenth", "finer"):
        rows.columns["LAeq"][45] += 0.1 if what == "tenth" else 0.04
    elif what == "flags":
        rows.flags[45] = 1
    elif what == "column":
        rows = rows.with_columns({"LCeq": np.where(np.arange(90) == 45, 50.0, np.nan)})
    else:
        rows = rows.take(np.arange(90) != 46)
        rows.duration_ms[45] = 2000
    expected = NOTHING._replace(signed=[at(0, 30), at(60, 90)], changed=[at(30, 60)])
    assert check_rows("noise", rows, THREE) == expected


def test_deleted_and_added_rows_are_told_apart():
    rows = Series.join([noise(0, 40), noise(42, 100)])
    assert check_rows("noise", rows, THREE) == NOTHING._replace(
        signed=[at(0, 30), at(60, 90)],
        missing=[at(40, 42)],
        incomplete=[at(30, 40), at(42, 60)],
        unsigned=[at(90, 100)],
    )
    assert check_rows("noise", Series.empty(), THREE) == NOTHING._replace(missing=[at(0, 90)])
    assert check_rows("noise", noise(0, 9), runs()) == NOTHING._replace(unsigned=[at(0, 9)])


def test_the_same_values_at_another_time_do_not_agree():
    moved = replace(noise(0, 30), start_ms=noise(1, 31).start_ms)
    assert not check_rows("noise", moved, runs(noise(0, 30))).signed


def test_a_clone_is_a_conflict_and_a_repeat_is_not():
    clone = runs(noise(0, 30), noise(30, 60), noise(15, 45, 5))
    expected = NOTHING._replace(signed=[at(0, 60)], conflict=[at(15, 45)])
    assert check_rows("noise", noise(0, 60), clone) == expected
    twice = runs(noise(0, 30), noise(0, 30))
    assert check_rows("noise", noise(0, 30), twice) == NOTHING._replace(signed=[at(0, 30)])
    assert check_rows("noise", noise(0, 30, -9), twice) == NOTHING._replace(changed=[at(0, 30)])


def test_a_span_is_checked_by_whole_runs():
    found = check_span("noise", noise(0, 90).within, THREE, at(20, 70))
    assert found == NOTHING._replace(signed=[at(20, 70)])


_spans = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 9))).map(
    lambda pairs: merged(Span(start, start + length) for start, length in pairs)
)


@seeded
@given(_spans, _spans)
def test_span_arithmetic_agrees_with_sets(one, other):
    def points(spans):
        return {point for span in spans for point in range(*span)}

    assert points(without(one, other)) == points(one) - points(other)
    assert points(common(one, other)) == points(one) & points(other)


def test_checks_and_faults_are_held_to_the_signed():
    def check(time_s, reading_db=94.0):
        return Check.of(wire.Calibration(T0_S + time_s, 94.0, reading_db, 94.0, 1000))

    found = compare_checks([check(1), check(2, 93), check(4)], [check(1), check(2), check(3)])
    assert found == ([check(2)], [check(3)], [check(4)])
    assert compare_faults([at(0, 20)], [at(10, 30)]) == ([at(20, 30)], [at(0, 10)])


def chain(start_s, end_s, *, follows=None, last=(), key=KEY, pending=()):
    """A link for each 30 s, and then one with the notes `last`."""
    signer, links = Signer("n1", key, follows), []
    contents = [([wire.Measured("noise", noise(s, s + 30))], s) for s in range(start_s, end_s, 30)]
    for parts, second in [*contents, *([([], None)] if last else [])]:
        notes = last if not parts else [PENDING] if second in pending else []
        link, head, signature = checked_link("n1", signer.sign(wire.Received(parts), notes))
        links.append(HashedLink(link, head.hash, signature))
    return links


def holes_of(links):
    return [(hole.code, hole.span, hole.first_seq, hole.last_seq) for hole in holes(prove(links).stretches)]


def from_(second):
    return Span(at(second, second).start_ms, FOREVER.end_ms)


def test_one_signature_proves_the_links_before_it_and_none_after():
    links = [
        link._replace(signature=link.signature if n == 2 else None) for n, link in enumerate(chain(0, 150))
    ]
    proof = prove(links)
    assert proof.runs["noise"].spans() == [at(0, 90)]
    assert [(each.first_seq, each.last_seq, each.span) for each in proof.unproven] == [(3, 4, at(90, 150))]


def test_a_rewritten_link_proves_nothing():
    links = chain(0, 90)
    forged = links[1].link._replace(rows=(Rows.of("noise", noise(30, 60, -9)),))
    links[1] = HashedLink(forged, forged.head().hash, links[1].signature)
    proof = prove(links)
    assert proof.runs["noise"].spans() == [at(0, 30), at(60, 90)]
    assert [each.bad_signature for each in proof.unproven] == [True]


def test_restarts_kills_and_hours_off_leave_no_hole():
    stopped = chain(0, 60, last=[STOP])
    killed = chain(9000, 9060, follows=stopped[-1].link.head())
    idle = chain(0, 0, follows=killed[-1].link.head(), last=[STOP])
    last = chain(9100, 9160, follows=idle[-1].link.head(), last=[STOP])
    assert holes_of([*last, *stopped, *idle, *killed]) == []


def test_absent_links_are_named_with_their_time():
    links = chain(0, 150, last=[STOP])
    assert holes_of([*links[:2], *links[3:]]) == [("break", at(60, 90), 2, 2)]
    assert holes_of(links[2:]) == [("break", Span(0, at(60, 60).start_ms), 0, 1)]
    assert holes_of(links[:3]) == [("open", from_(90), 3, None)]


def test_an_absent_chain_is_a_break():
    first = chain(0, 60)
    second = chain(100, 160, follows=first[-1].link.head())
    third = chain(200, 260, follows=second[-1].link.head(), last=[STOP])
    assert holes_of([*first, *third]) == [("break", at(60, 200), 0, 1)]


def test_a_pending_link_does_not_close_the_time_before_it():
    assert holes_of(chain(0, 120, pending=(60, 90))) == [("open", from_(60), 4, None)]
    assert holes_of(chain(0, 120, pending=(30, 60))) == [("open", from_(120), 4, None)]


def test_another_key_cannot_close_an_open_end():
    cut = chain(0, 60)
    other = chain(600, 660, follows=cut[-1].link.head(), last=[STOP], key=Ed25519PrivateKey.generate())
    assert [span for _, span, _, _ in holes_of([*cut, *other])] == [at(60, 600)]
