"""Two values for one time: a cloned card, seconds sent ahead, and calibration checks."""

import numpy as np
import pytest

from tests.server.chains.night import NIGHT, NIGHT_MS, calibration, minutes, noise, span
from tests.server.helpers import Signer, both_stores, send
from tishina import wire
from tishina.series import Series
from tishina.times import from_ms
from tishina_server.chains.conflicts import loudest, other_readings


def counted(fence):
    return fence.services.metrics.registry.get_sample_value("tishina_conflicting_rows_total")


@both_stores
def test_unsigned_seconds_sent_ahead_do_not_silence_the_real_ones(fence):
    for level in (40, 40, 70, 70):
        send(fence.services, fence.node, minutes(0, 480, level))
        assert counted(fence) == (480 if level == 70 else 0)
    assert other_readings(fence.store, fence.node, NIGHT).column("LAeq").tolist() == [70] * 480
    assert fence.doubts() == [("conflict", span(0, 240)), ("conflict", span(240, 240))]  # two UTC days
    assert sum(finding["rows"] for finding in fence.keys()["findings"]) == 480
    assert fence.alerts() == [("conflict", True)]
    night = fence.night()
    assert (night["provisional"], night["LAeq"]) == (True, 40)
    assert [notice["LAeq"] for notice in night["notices"] if notice["LAeq"]] == [70]


@both_stores
def test_three_clones_out_of_step_keep_their_links_checkable_and_the_loudest_value(fence):
    clones = [Signer(fence.node, fence.signer._key) for _ in range(3)]
    for turn in range(3):
        for shift, (clone, level) in enumerate(zip(clones, (40, 75, 60), strict=True)):
            fence.deliver(clone.message(noise(minutes(30 * turn + 7 * shift, 30, level))))
    fence.check()
    assert fence.codes() == ["conflict"]
    assert fence.lacks() == []
    everything = loudest(
        [fence.store.seconds(fence.node, "noise", NIGHT), other_readings(fence.store, fence.node, NIGHT)]
    )
    assert everything.column("LAeq").tolist() == [40] * 7 + [75] * 90 + [60] * 7


def test_rows_of_another_length_conflict_too(fence):
    send(fence.services, fence.node, minutes(0, 1, 40))
    send(fence.services, fence.node, Series.regular(NIGHT_MS + 5000, {"LAeq": [80, 81]}))
    assert other_readings(fence.store, fence.node, NIGHT).column("LAeq").tolist() == [80, 81]


def test_the_loudest_row_takes_the_highest_maximum_of_any_sender():
    long = Series.regular(0, {"LAeq": [50], "LASmax": [90]}, step_ms=3000)
    short = Series.regular(1000, {"LAeq": [60, np.nan, 40], "LASmax": [61, 95, np.nan]})
    rows = loudest([long, short])
    assert rows.start_ms.tolist() == [0, 1000, 2000, 3000]
    np.testing.assert_array_equal(rows.matrix(["LAeq", "LASmax"]), [[50, 60, 50, 40], [90, 90, 95, np.nan]])


def test_past_the_limit_of_versions_only_a_louder_one_is_kept(fence, monkeypatch):
    monkeypatch.setattr("tishina_server.chains.conflicts.MAX_SIDES", 2)
    for level in (40, 41, 42, 39, 90, 43):
        send(fence.services, fence.node, minutes(0, 1, level))
    assert len(fence.store.sides(fence.node, "noise")) == 3
    assert other_readings(fence.store, fence.node, NIGHT).column("LAeq").tolist() == [90]


def test_a_conflict_that_is_struck_from_the_registry_is_found_again(fence):
    fence.deliver(*fence.links(1), *fence.links(1, 70, signer=Signer(fence.node, fence.signer._key)))
    fence.sql("DELETE FROM node_findings")
    fence.check()
    assert fence.doubts() == [("conflict", span(0, 30))]


@pytest.mark.parametrize("typed_db", [94, 84], ids=["another reading", "the same reading"])
def test_a_check_typed_in_beforehand_does_not_silence_the_nodes_own(fence, typed_db):
    own, url = calibration(490, 84), f"/nodes/{fence.node}/calibrations"
    typed = {"time": from_ms(own.time * 1000).isoformat(), "reference_db": 94, "reading_db": typed_db}
    fence.api.post(url, json=typed).raise_for_status()
    fence.deliver(*fence.links(), fence.signer.message(wire.Received([], calibrations=[own])))
    fence.check()
    assert fence.sql("SELECT reading_db, entered_by FROM calibration_checks") == [(84, None)]
    assert [code for code, time in fence.doubts() if time.overlap(NIGHT)] == ["conflict"] * (typed_db == 94)


@pytest.mark.parametrize("withdrawn", [False, True], ids=["standing", "withdrawn"])
def test_a_check_sent_ahead_conflicts_with_the_nodes_own(fence, withdrawn):
    fence.unsigned(wire.Received([], calibrations=[ahead := calibration(490)]))
    if withdrawn:
        fence.api.delete(f"/nodes/{fence.node}/calibrations/{ahead.time}").raise_for_status()
    own = fence.signer.message(wire.Received([], calibrations=[calibration(490, 84)]))
    fence.deliver(own, own)
    fence.check()
    (notice,) = fence.notices()
    assert (notice.code, notice.doubt, notice.span.overlap(NIGHT)) == ("conflict", True, NIGHT)
    assert "read 94.00 dB, and the other 84.00 dB" in notice.text.en
    assert fence.alerts() == [("conflict", True)]
