import json
import re
import tracemalloc
import zlib
from contextlib import suppress
from pathlib import Path

import jsonschema
import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tishina import wire
from tishina.errors import InputError
from tishina.quantities import QUANTITIES
from tishina.series import Flag, Series
from tools.wire_schema import PATH, schema_text

T0 = 1_768_507_200
NOW_MS = (T0 + 10**6) * 1000
PAGE = (Path(__file__).parents[2] / "docs" / "wire-format.md").read_text()
LEVELS, HEALTH, CHECK, ACK, SIGNED = (
    text.encode() for text in re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
)
VALIDATOR = jsonschema.Draft202012Validator(json.loads(schema_text()))
seeded = settings(derandomize=True, database=None, max_examples=80)


def batch(**changes):
    run = {"kind": "noise", "start": T0, "flags": [0, 0], "columns": {"LAeq": [500, 510]}}
    return json.dumps({"v": 1, "runs": [run | changes]}).encode()


def decode(payload):
    return wire.decode(payload, now_ms=NOW_MS)


def test_the_published_schema_is_current():
    assert PATH.read_text() == schema_text(), "run python tools/wire_schema.py"


def test_the_pages_examples_fit_the_schema_and_mean_what_it_says():
    for example in (LEVELS, HEALTH, CHECK, SIGNED):
        VALIDATOR.validate(json.loads(example))
    ((kind, series),) = decode(LEVELS).parts
    assert (kind, series.span) == ("noise", (T0 * 1000, T0 * 1000 + 3000))
    np.testing.assert_equal(series.column("LAeq"), [45.2, 61.0, np.nan])
    assert series.column("wind_speed").tolist() == [1.2, 6.4, 3.1]
    assert series.flags.tolist() == [0, Flag.WIND, Flag.FAULT]
    assert decode(HEALTH).health.alarms == [wire.Alarm("microphone_dead", "no signal")]
    assert decode(CHECK).calibrations[0].reading_db == 94.21
    ack = msgspec.json.decode(ACK, type=wire.Ack)
    assert ack.id == wire.message_id(b"{}")
    with pytest.raises(InputError, match=re.escape(ack.reason)):
        decode(b"{}")


def test_the_page_lists_every_flag():
    assert [int(value) for value in re.findall(r"(?m)^\| (\d+) \|", PAGE)] == list(Flag)


def test_differences_add_up_across_a_null():
    payload = batch(flags=[0] * 4, delta=True, columns={"LAeq": [452, 158, None, -10]})
    np.testing.assert_equal(decode(payload).parts[0].series.column("LAeq"), [45.2, 61.0, np.nan, 60.0])


def test_a_stored_message_of_version_1_is_read():
    stored = (
        "789c15cbbd0e40301486e17bf9e6331ca24837bb3b900e0d25a22afa63697aef58df3c6fc60359117c720172ca3876b7"
        "40c25d7b302084a87dfc44d7f682bb9a99b05abdfd96891561be6c3aff37631cccfdf546d454895e15c2626cd490d127"
        "53547901d24320b2"
    )
    ((kind, series),) = decode(bytes.fromhex(stored)).parts
    assert (kind, series.start_ms[0], series.column("LAeq").tolist()) == ("noise", T0 * 1000, [45.2, 61.0])


def test_unknown_keys_and_columns_are_ignored():
    document = json.loads(batch(later=1, columns={"LAeq": [500, 510], "LQeq": [1]})) | {"more": {"a": []}}
    assert list(decode(json.dumps(document).encode()).parts[0].series.columns) == ["LAeq"]


@st.composite
def parts(draw):
    kind, count = draw(st.sampled_from(list(QUANTITIES))), draw(st.integers(1, 12))
    step_ms = draw(st.sampled_from([1000, 60_000]))

    def column(values):
        return np.array(draw(st.lists(values, min_size=count, max_size=count)))

    counts = st.floats(-wire.LARGEST_VALUE + 1, wire.LARGEST_VALUE - 1) | st.just(np.nan)
    names = draw(st.lists(st.sampled_from(list(QUANTITIES[kind])), max_size=4, unique=True))
    columns = {name: column(counts) / QUANTITIES[kind][name].scale for name in names}
    start_ms = T0 * 1000 + step_ms * np.cumsum(column(st.integers(1, 2)))
    return wire.Measured(
        kind, Series(start_ms, np.full(count, step_ms), column(st.integers(0, 511)), columns)
    )


@seeded
@given(parts(), st.booleans())
def test_any_series_comes_back_within_half_a_step_and_fits_the_schema(part, compress):
    payload = wire.encode([part], compress=compress)
    VALIDATOR.validate(json.loads(zlib.decompress(payload) if compress else payload))
    received = decode(payload).parts
    back = Series.join(series for _, series in received)
    assert {kind for kind, _ in received} == {part.kind}
    for name in ("start_ms", "duration_ms", "flags"):
        np.testing.assert_equal(getattr(back, name), getattr(part.series, name))
    for name, values in part.series.columns.items():
        half_step = 0.50001 / QUANTITIES[part.kind][name].scale
        np.testing.assert_allclose(back.column(name), values, rtol=0, atol=half_step)
    # A message that waits undated is decoded and encoded again, which must change nothing.
    assert wire.encode(received, compress=compress) == payload


_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


def _slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _slots(value[key])


@settings(seeded, max_examples=300)
@given(st.sampled_from([LEVELS, HEALTH, CHECK, SIGNED]), st.integers(0, 99), _JSON)
def test_whatever_stands_in_any_place_is_refused_or_fits_the_schema(example, place, value):
    document = json.loads(example)
    slots = list(_slots(document))
    holder, key = slots[place % len(slots)]
    holder[key] = value
    with suppress(InputError):
        decode(json.dumps(document).encode())
        assert VALIDATOR.is_valid(document)


@seeded
@given(st.integers(0, 999), st.integers(0, 7), st.booleans())
def test_a_damaged_message_is_refused_and_never_misread(place, bit, cut):
    payload = bytearray(zlib.compress(LEVELS))
    payload[place % len(payload)] ^= 1 << bit
    with suppress(InputError):  # deflate has a few bits that mean nothing
        received = decode(bytes(payload[: place % len(payload)] if cut else payload))
        assert wire.encode(received.parts) == wire.encode(decode(LEVELS).parts)


REFUSED = {
    "not a version 1": b"\xff\xfe",
    r"\$\.v": b'{"v":2,"runs":[]}',
    "kind": batch(kind="smell"),
    "1 values for 2 flags": batch(columns={"LAeq": [500]}),
    "float": batch(columns={"LAeq": [50.5, 51]}),
    "malformed": batch(columns={"LAeq": [float("nan"), 1]}),
    "LAeq is beyond": batch(columns={"LAeq": [2**31 - 1, 1]}, delta=True),
    "start": batch(start=86_400),
    "clock": batch(start=T0 + 10**6 + 86_400),
    "3600": batch(flags=[0] * 3601, columns={}),
    "cut short": zlib.compress(LEVELS)[:-6],
    "bytes": b" " * (wire.MAX_MESSAGE_BYTES + 1),
    "recursion": b'{"v":1,"runs":[],"a":' + b"[" * 100_000,
    "a second to a day": b'{"v":1,"runs":[],"faults":[[%d,%d]]}' % (T0, T0 + 86_401),
    "must last": b'{"v":1,"runs":[],"faults":[[%d,%d]]}' % (T0, T0),
    "who": CHECK.replace(b"shift engineer", rb"shift engineer\n"),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_refusal_names_its_reason(reason):
    with pytest.raises(InputError, match=reason):
        decode(REFUSED[reason])


def test_a_zlib_bomb_is_refused_without_being_inflated():
    bomb = zlib.compress(bytes(30 << 20), 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="bytes"):
            decode(bomb)
        assert tracemalloc.get_traced_memory()[1] < 5 << 20
    finally:
        tracemalloc.stop()


def test_the_longest_batch_that_a_node_makes_is_within_the_limits():
    random = np.random.default_rng(1)
    noise = Series.regular(T0 * 1000, {name: random.uniform(0, 140, 600) for name in QUANTITIES["noise"]})
    patchy = Series.regular(T0 * 1000, {"wind_speed": np.ones(600)}).take(slice(None, None, 2))
    payload = wire.encode([wire.Measured("noise", noise), wire.Measured("weather", patchy)])
    assert sum(len(series) for _, series in decode(payload).parts) == 900


@seeded
@given(st.text(st.characters(), max_size=300))
def test_any_text_can_be_made_fit_to_travel(text):
    health = wire.Health(wire.words(text))
    assert decode(wire.encode([], health=health)).health == health
