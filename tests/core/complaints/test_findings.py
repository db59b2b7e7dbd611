"""Expected levels are worked by hand from steady inputs; limits are those of a living room: 40 and 30 dBA."""

import math
from datetime import date, datetime

import numpy as np
import pytest

from tishina.complaints.findings import investigate
from tishina.complaints.records import Case, DiaryEntry, SourceTime
from tishina.complaints.usable_minutes import UsableMinutes
from tishina.compliance.assessment import LogSetup, assess_logs
from tishina.compliance.rules import load_rules
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Background, Calibration, Circumstances, Terms
from tishina.gating import mark
from tishina.rollup import roll_up
from tishina.series import HOUR_MS, MINUTE_MS, Flag, Series, Span
from tishina.times import time_zone, to_ms

ZONE = time_zone("Europe/Moscow")
NIGHT_MS = to_ms(datetime.fromisoformat("2026-01-15T23:00+03:00"))
REGISTERED = Case(standing="registered")


def at(hours):
    return NIGHT_MS + round(hours * HOUR_MS)


def levels(*stretches, start=0):
    """Rows of 10 s from (hours, LAeq) stretches; LASmax is 2 dB higher."""
    level = np.concatenate([np.full(round(hours * 360), db, dtype=float) for hours, db in stretches])
    return Series.regular(at(start), {"LAeq": level, "LASmax": level + 2}, step_ms=10_000)


def findings(rows, *, diary=(), times=(), case=REGISTERED, rules="ru-2007", **circumstances):
    minutes = roll_up(rows, "noise", MINUTE_MS)
    setup = Setup(
        tz=ZONE,
        terms=Terms("living-room"),
        rules=load_rules(rules),
        circumstances=Circumstances(**circumstances),
    )
    usable = UsableMinutes.of(minutes, setup)
    return investigate(usable, case, diary, times)


ON_FROM_2_TO_5 = [
    SourceTime(at(0), None, False),
    SourceTime(at(2), None, True),
    SourceTime(at(5), None, False),
]


@pytest.mark.parametrize(
    ("on_db", "off_db", "source_db", "verdict"),
    [  # MUK 4.3.2194-07, table 1
        (38, 25, 38, "exceeded"),
        (34, 27, 33, "exceeded"),
        (32, 28, 30, "compliant"),
        (33, 30, 30, "compliant"),
        (33, 31, None, "insufficient_data"),
        (29, 25, 29, "compliant"),  # within the limit, so nothing is subtracted
    ],
)
def test_the_source_is_told_from_the_background_by_its_on_and_off_times(on_db, off_db, source_db, verdict):
    (share,) = findings(levels((2, off_db), (3, on_db), (3, off_db)), times=ON_FROM_2_TO_5).shares
    assert (share.period, share.on.usable_s, share.off.usable_s) == ("night", 3 * 3600, 5 * 3600)
    assert (share.on.LAeq, share.off.LAeq) == pytest.approx((on_db, off_db))
    assert (share.LAeq, share.verdict) == (pytest.approx(source_db), verdict)
    assert share.energy_share == (source_db and pytest.approx(1 - 10 ** ((off_db - on_db) / 10)))


def test_a_bang_in_a_log_with_no_maxima_is_over_the_limit_in_the_diary_too():
    level = np.where(np.arange(3600) == 1800, 49.0, 20.0)  # which proves 49 − 10·lg 2 against 45
    rows = Series.regular(at(0), {"LAeq": level}, step_ms=1000)
    (match,) = findings(rows, diary=[DiaryEntry(at(0.5), None, "a bang")]).diary
    assert (match.finding, match.LAmax) == ("over_limit", None)
    assert match.LAmax_at_least == pytest.approx(45.99, abs=0.01)


def test_the_buildings_equipment_is_held_to_its_own_limit():
    setup = Setup(tz=ZONE, terms=Terms("living-room", own_equipment=True), rules=load_rules())
    usable = UsableMinutes.of(roll_up(levels((2, 24), (3, 28), (3, 24)), "noise", MINUTE_MS), setup)
    found = investigate(usable, REGISTERED, [DiaryEntry(at(3), None, "a pump")], ON_FROM_2_TO_5)
    (share,), (match,) = found.shares, found.diary
    assert (share.LAeq, share.limit.LAeq, share.verdict) == (pytest.approx(26), 25, "exceeded")
    assert match.finding == "may_be_over"
    assert any("In 1 more the total noise was over" in text.en for text in found.summary)


@pytest.mark.parametrize(
    ("level", "background", "finding"),
    [  # the limits are 30 and 25; §2.5 takes 1 dB off for a difference of 8, and 3 dB for one of 3
        (25.4, None, "within the limit"),
        (28, None, "may be over the equipment's limit"),
        (28, 20, "over the equipment's limit"),
        (28, 25, "within the limit"),
        (28, 27, "may be over the equipment's limit"),
        (30.5, 30, "over the limit"),
    ],
)
def test_the_diary_is_held_to_the_equipments_limit_too(level, background, finding):
    facts = Circumstances(background=background and Background(background))
    terms = Terms("living-room", own_equipment=True)
    setup = Setup(tz=ZONE, terms=terms, rules=load_rules(), circumstances=facts)
    usable = UsableMinutes.of(roll_up(levels((1, level)), "noise", MINUTE_MS), setup)
    (match,) = investigate(usable, REGISTERED, [DiaryEntry(at(0), at(1), "a pump")], []).diary
    assert (match.finding_text.en, match.finding == "over_limit") == (finding, finding.startswith("over"))


def test_the_finer_table_and_the_uncertainty_of_2021_apply():
    (share,) = findings(levels((2, 28), (3, 32.2), (3, 28)), times=ON_FROM_2_TO_5, rules="ru-2021").shares
    assert (share.LAeq, share.verdict) == (pytest.approx(30.2), "exceeded")  # 30.2 + 1.4 rounds to 32


@pytest.mark.parametrize(
    ("bangs", "verdict"), [([3], "exceeded"), ([1, 3], "insufficient_data"), ([1], "compliant")]
)
def test_a_maximum_is_put_down_to_the_source_only_if_none_is_over_without_it(bangs, verdict):
    rows = levels((2, 22), (3, 28), (3, 22))
    rows.columns["LASmax"][[hour * 360 for hour in bangs]] = 50  # against 45
    found = findings(rows, times=ON_FROM_2_TO_5)
    assert found.shares[0].verdict == verdict
    assert any("LAmax reaches 50.0" in text.en for text in found.summary) == (3 in bangs)


def test_a_loud_day_is_never_the_background_of_a_night():
    rows = levels((2, 60), (2, 25), (2, 38), start=-2)
    (share,) = findings(rows, times=[SourceTime(at(-2), at(2), False), SourceTime(at(2), at(4), True)]).shares
    assert (share.period, share.off.LAeq) == ("night", pytest.approx(25))


def test_a_minute_that_holds_a_switch_counts_as_neither():
    switch = 2 + 30 / 3600
    times = [SourceTime(at(0), None, False), SourceTime(at(switch), None, True)]
    (share,) = findings(levels((switch, 25), (4 - switch, 60)), times=times).shares
    assert (share.off.LAeq, share.on.LAeq) == pytest.approx((25, 60))
    assert share.on.usable_s + share.off.usable_s == 4 * 3600 - 60


@pytest.mark.parametrize(
    ("times", "told"),
    [
        ([SourceTime(at(2), at(5), True)], "taken as off"),
        ([SourceTime(at(0), at(2), False), SourceTime(at(5), at(8), False)], "taken as on"),
    ],
)
def test_with_one_state_recorded_the_rest_is_the_other_and_that_is_said(times, told):
    found = findings(levels((2, 25), (3, 38), (3, 25)), times=times)
    assert (found.shares[0].on.LAeq, found.shares[0].off.LAeq) == pytest.approx((38, 25))
    assert found.source_on == [Span(at(2), at(5))]
    assert found.running == pytest.approx(3 / 8)
    assert told in found.warnings[0].en


def test_time_recorded_both_ways_or_not_at_all_is_left_out():
    times = [SourceTime(at(0), at(3), False), SourceTime(at(2), at(5), True)]
    found = findings(levels((2, 25), (3, 38), (3, 70)), times=times)
    assert (found.shares[0].on.usable_s, found.shares[0].off.LAeq) == (7200, pytest.approx(25))
    assert "60 min" in found.warnings[0].en


@pytest.mark.parametrize("on", [True, False])
def test_times_from_another_date_give_a_warning_and_no_share(on):
    found = findings(levels((8, 35)), times=[SourceTime(at(100), at(101), on)])
    assert not found.shares
    assert "check the dates" in found.warnings[0].en


def test_under_ten_minutes_of_background_give_no_share():
    found = findings(levels((0.15, 25), (2, 38)), times=[SourceTime(at(0.15), at(9), True)])
    assert (found.shares[0].LAeq, found.shares[0].verdict) == (None, "insufficient_data")
    assert "9 with it off" in found.summary[0].en


def test_excluded_time_and_calibration_count_as_in_a_verdict():
    rows = mark(levels((1, 80), (1, 25), (3, 38), (3, 25)), [Span(at(0), at(1))], Flag.EXCLUDED)
    drift = Calibration(Span(at(0), at(8)), 94, 93)
    (share,) = findings(rows, times=ON_FROM_2_TO_5, calibrations=(drift,)).shares
    assert (share.on.LAeq, share.off.LAeq) == pytest.approx((38.5, 25.5))


def test_the_diary_is_lined_up_with_the_levels():
    diary = [
        DiaryEntry(at(0.25), at(0.5), "nothing really"),
        DiaryEntry(at(1), at(1.25), "audible"),
        DiaryEntry(at(1.5), at(2.5), "half before the hum"),
        DiaryEntry(at(4)),
        DiaryEntry(at(30), at(31), "the next night"),
    ]
    found = findings(
        levels((1, 24), (0.25, 27), (0.75, 24), (3, 38), (3, 24)), diary=diary, times=ON_FROM_2_TO_5
    )
    quiet, audible, half, moment, later = found.diary
    assert [m.finding for m in found.diary] == [
        "not_louder",
        "louder",
        "over_limit",
        "over_limit",
        "not_measured",
    ]
    assert (quiet.rise_db, audible.rise_db) == (0, 3)
    assert half.LAeq == pytest.approx(10 * math.log10((10**2.4 + 10**3.8) / 2))
    assert (half.LAmax, half.source_on, quiet.source_on) == (40, 0.5, 0)
    assert (moment.usable_s, moment.usual_db) == (600, pytest.approx(24))  # not the hum around it
    assert later.LAeq is None
    assert "4 of 5" in found.summary[1].en
    assert "on in 2 of 4 entries, and for 38 % of all the time" in found.summary[2].en


def test_an_entry_by_day_is_held_to_the_day_limit():
    (match,) = findings(levels((3, 38), start=-3), diary=[DiaryEntry(at(-3), at(0))]).diary
    assert (match.period, match.finding) == ("day", "within_limit")


def test_no_levels_give_empty_findings():
    found = findings(Series.empty(), diary=[DiaryEntry(at(1))], times=ON_FROM_2_TO_5)
    assert found.to_json("en")["source"] == []
    assert [match.finding for match in found.diary] == ["not_measured"]


@pytest.mark.parametrize(
    ("standing", "warned"), [("none", 1), ("unknown", 1), ("attorney", 0), ("registered", 0)]
)
def test_a_complainant_with_no_standing_is_warned_of_and_the_work_goes_on(standing, warned):
    found = findings(levels((2, 25), (3, 38), (3, 25)), times=ON_FROM_2_TO_5, case=Case(standing=standing))
    assert sum("§1.20" in warning.en for warning in found.warnings) == warned
    assert found.shares[0].verdict == "exceeded"


@pytest.mark.parametrize(
    ("day", "night", "over", "level_db"),
    [((1, 33), (0.5, 36), True, 36), ((0.25, 38), (0.5, 24), False, 38), ((0.25, 43), (0.5, 24), True, 43)],
)
def test_an_entry_across_23_00_is_held_to_each_limit_in_its_own_time(day, night, over, level_db):
    (match,) = findings(levels(day, night, start=-day[0]), diary=[DiaryEntry(at(-day[0]), at(0.5))]).diary
    assert (match.finding == "over_limit", match.LAeq) == (over, pytest.approx(level_db))


@pytest.mark.parametrize(
    ("night_mode", "limit_db", "verdict"), [(True, 30, "exceeded"), (False, 40, "compliant")]
)
def test_a_daytime_run_of_the_night_mode_holds_the_source_to_the_night_limit(night_mode, limit_db, verdict):
    terms, rules = Terms("living-room"), load_rules()
    setup = LogSetup(
        tz=ZONE,
        terms=terms,
        rules=rules,
        today=date(2026, 2, 1),
        representative=True,
        night_mode=night_mode,
    )
    point = assess_logs({"flat": levels((0.5, 24), (0.5, 36), start=-8)}, setup).points["flat"]
    usable = UsableMinutes.of(point.minutes, setup, point.verdicts)
    (share,) = investigate(usable, REGISTERED, [], [SourceTime(at(-7.5), at(-7), True)]).shares
    assert (share.limit.LAeq, share.verdict) == (limit_db, verdict)
