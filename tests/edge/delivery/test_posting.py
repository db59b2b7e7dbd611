"""Wrong, late and stepping clocks. Each second's LAeq is the true time at which it was measured."""

from contextlib import closing

import pytest

from tests.edge.node_rig import T0, HandClock, rows, seconds_of, waiting
from tishina import wire
from tishina.series import Series, Span
from tishina_edge.clock import Clock, Timebase
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.posting import Poster

YEAR_S = 365 * 86_400


@pytest.fixture
def outbox(tmp_path):
    with closing(Outbox(tmp_path / "outbox.sqlite")) as opened:
        yield opened


class Run:
    """One run of a node's program."""

    def __init__(self, outbox, clock, **options):
        self.clock, self.timebase = clock, Timebase(clock, **options)
        self.poster = Poster(ChainKeeper(outbox, "n"), self.timebase)

    def measure(self, count):
        for _ in range(count):
            self.timebase.update()
            second = Series.regular(round(self.timebase.node_s()) * 1000, {"LAeq": [self.clock.now_s]})
            self.poster.post(wire.Received([wire.Measured("noise", second)]))
            self.clock.now_s += 1
            while self.poster.dating:
                self.poster.date_some()

    def hear_the_server(self, round_trip_s=0.1):
        now_s, time_ms = self.clock.steady_s(), round((T0 + self.clock.now_s) * 1000)
        self.timebase.server_said(time_ms, asked_s=now_s - round_trip_s, answered_s=now_s)


def true_seconds(outbox):
    sent = rows(waiting(outbox))
    assert seconds_of(sent) == sent.column("LAeq").tolist(), "a second is misdated"
    return seconds_of(sent)


@pytest.mark.parametrize("error_s", [-T0, -3600.4, 1.2, 5 * YEAR_S, 200 * YEAR_S])
@pytest.mark.parametrize("source", ["ntp", "server"])
def test_seconds_from_before_the_clock_was_set_wait_and_get_their_true_times(outbox, error_s, source):
    run = Run(outbox, HandClock(error_s=error_s, ntp=False))
    run.measure(60)
    assert (len(outbox), outbox.usage().undated) == (0, 60)
    if source == "ntp":
        run.clock.error_s, run.clock.ntp = 0, True
    else:
        run.hear_the_server()
    run.measure(5)
    assert true_seconds(outbox) == list(range(65)) and run.timebase.source == source


def test_undated_seconds_survive_a_restart_of_the_program_and_a_step_between(outbox):
    clock = HandClock(error_s=-5000, ntp=False)
    Run(outbox, clock).measure(5)
    clock.error_s, clock.ntp = 0, True
    Run(outbox, clock).measure(5)
    assert true_seconds(outbox) == list(range(10))


def test_after_a_power_cut_the_battery_clock_dates_them(outbox):
    Run(outbox, HandClock(ntp=False, battery=True)).measure(5)
    Run(outbox, HandClock(boot="second", now_s=100)).measure(1)
    assert true_seconds(outbox) == [0, 1, 2, 3, 4, 100]


def test_with_no_battery_they_are_kept_unsent_even_by_a_node_that_trusts_its_clock(outbox):
    Run(outbox, HandClock(ntp=False, error_s=-500)).measure(5)
    clock = HandClock(boot="second", now_s=100)
    Run(outbox, clock).measure(1)
    assert true_seconds(outbox) == [100] and outbox.usage().undated == 5
    Run(outbox, clock, trust_system=True).measure(1)
    assert true_seconds(outbox) == [100, 101] and outbox.usage().undated == 5


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_clock_that_is_set_by_hand_is_not_followed(outbox, step_s):
    run = Run(outbox, HandClock())
    run.measure(5)
    run.clock.error_s, run.clock.ntp = step_s, False
    run.measure(5)
    assert true_seconds(outbox) == list(range(10))


def test_when_ntp_itself_steps_back_no_time_is_used_twice_and_the_repeats_are_kept(outbox):
    clock = HandClock(error_s=10)
    Run(outbox, clock).measure(20)
    clock.error_s = 0
    run = Run(outbox, clock)
    run.measure(20)
    sent = rows(waiting(outbox))
    assert seconds_of(sent) == list(range(10, 40))
    assert sent.column("LAeq")[-10:].tolist() == list(range(30, 40))
    with outbox.file.transaction() as db:
        aside = [
            wire.decode(data, now_ms=2 * T0 * 1000) for (data,) in db.execute("SELECT payload FROM aside")
        ]
    assert seconds_of(rows(aside)) == list(range(20, 30))
    assert run.poster.repeated_at_s == 30 - 1


def test_the_server_is_not_believed_over_ntp_nor_through_a_slow_link():
    kept = Timebase(HandClock())
    kept.server_said((T0 + 500) * 1000, asked_s=0, answered_s=0)
    assert (kept.source, kept.utc_ms()) == ("ntp", T0 * 1000)
    unset = Timebase(HandClock(ntp=False))
    unset.server_said(T0 * 1000, asked_s=-30, answered_s=0)
    assert not unset.dated


def test_a_calibration_check_and_a_fault_are_dated_late_too(outbox):
    run = Run(outbox, HandClock(error_s=-9999, ntp=False, now_s=7))
    check = wire.Calibration(int(run.timebase.node_s()), 94, 94.2, 94, 1000)
    run.poster.post(wire.Received([], calibrations=[check]))
    run.poster.post(wire.Received([], faults=[Span((check.time - 5) * 1000, check.time * 1000)]))
    run.hear_the_server()
    run.measure(1)
    assert [check.time for message in waiting(outbox) for check in message.calibrations] == [T0 + 7]
    faults = [span for message in waiting(outbox) for span in message.faults]
    assert faults == [((T0 + 2) * 1000, (T0 + 7) * 1000)]


def test_this_computers_own_clocks_can_be_read():
    clock = Clock()
    assert clock.steady_s() <= clock.steady_s() and clock.wall_s() > 1e9 and len(clock.boot) == 8
    assert {clock.synchronised(), clock.battery_backed()} <= {True, False}
