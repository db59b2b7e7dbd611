"""A result in brief. By night a living room has 30/45, and its equipment 25/40. The data is simulated."""

from msgspec.structs import replace

from tests.core.compliance.rig import HOUR, MOSCOW, NIGHT, log
from tishina.compliance.control_results import Result
from tishina.compliance.history import Standing
from tishina.compliance.judge import judge
from tishina.compliance.periods import period_at
from tishina.compliance.rules import load_rules
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Terms
from tishina.compliance.with_history import standing_of
from tishina.rollup import roll_up
from tishina.series import MINUTE_MS


def night(rows, **terms):
    setup = Setup(tz=MOSCOW, terms=Terms("living-room", **terms), rules=load_rules())
    return judge(roll_up(rows, "noise", MINUTE_MS), period_at(NIGHT, MOSCOW, setup.rules), setup)


def test_it_names_the_limit_that_was_broken():
    standing = standing_of(night(log((28, 8 * HOUR), LASmax=38), own_equipment=True))
    assert standing.text.en == (
        "exceeded (provisional), LAeq 28.0 dBA against a limit of 30 (25 for the building's equipment)"
    )
    assert standing.to_json()["source_limit"] == standing.lowest_limit == {"LAeq": 25, "LAmax": 40}
    standing = standing_of(night(log((28, 8 * HOUR), LASmax=46)))
    assert standing.text.en.endswith("limit of 30, LAmax 46.0 dBA against a limit of 45")
    assert not standing.to_json().keys() & {"source_limit", "LAmax_at_least"}


def test_it_keeps_a_lower_bound_of_the_maximum():
    verdict = night(log((20, 599), (53, 1), step_s=1))  # 53 − 10·lg 2 = 49.99
    assert standing_of(verdict).text.en.endswith("LAmax ≥ 50.0 dBA against a limit of 45")
    for brief in (standing_of(verdict).to_json(), Result.of(verdict).to_json()):
        assert (brief["LAmax"], brief["LAmax_at_least"]) == (None, 49.99)


def test_a_change_of_either_limit_is_one_and_the_way_that_0_1_kept_them_is_none():
    old = Standing("compliant", False, 22, 30, 25, 40)
    plain = replace(old, limit_LAeq=30, limit_LAmax=45)
    own = replace(plain, source_limit_LAeq=25, source_limit_LAmax=40)
    assert old.same_limits(own) and old.can_grow_into(own)
    others = (plain, replace(own, limit_LAeq=40), replace(own, source_limit_LAmax=42))
    assert not any(own.same_limits(other) for other in others)
    assert not old.same_limits(replace(own, provisional=True))
