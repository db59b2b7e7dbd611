"""Time in which a node doubted its microphone. The night limits are 45/60 dBA, and half a night is needed."""

import pytest

from tests.core.compliance.rig import HOUR, after, judged, log, says
from tishina.compliance.terms import Exclusion
from tishina.series import Flag

WARNING, DOUBT = "could not tell a steady sound from a dead microphone", "compliance rests on time"


def night(sure_db, doubted_db, doubted_s):
    return log((sure_db, 8 * HOUR - doubted_s), (doubted_db, doubted_s), flags=[0, Flag.DOUBTFUL], step_s=1)


@pytest.mark.parametrize(
    ("sure_db", "doubted_db", "doubted_s", "verdict", "provisional"),
    [
        (40, 22, 8 * HOUR, "compliant", True),
        (40, 22, 4 * HOUR + 1, "compliant", True),
        (40, 22, 4 * HOUR, "compliant", False),
        (46, 22, 2 * HOUR, "compliant", True),  # six hours of eight take off 1.25 dB
        (45, 22, 2 * HOUR, "compliant", False),
        (40, 48, 7 * HOUR, "exceeded", False),
    ],
)
def test_only_compliance_that_needs_the_doubted_time_is_provisional(
    sure_db, doubted_db, doubted_s, verdict, provisional
):
    result = judged(night(sure_db, doubted_db, doubted_s))
    assert (result["verdict"], result["provisional"], result["usable_s"]) == (verdict, provisional, 8 * HOUR)
    assert says(result["warnings"], WARNING, f"{doubted_s} s", "–07:00")
    assert says(result["reasons"], "Provisional", DOUBT) == provisional


def test_doubted_time_is_not_warned_of_again_as_flat():
    assert not says(judged(night(40, 22, 8 * HOUR))["warnings"], "flat")


def test_doubted_time_that_is_left_out_is_no_doubt():
    result = judged(night(45, 22, HOUR), exclusions=(Exclusion(after(7 * HOUR, 8 * HOUR), "I", "alarm"),))
    assert not result["provisional"] and not says(result["warnings"], WARNING)


@pytest.mark.parametrize(("level_db", "provisional"), [(22, True), (48, False)])
def test_a_measurement_complies_only_provisionally_with_any_doubted_time(level_db, provisional):
    rows = log((level_db, 840), (level_db, 60), flags=[0, Flag.DOUBTFUL], step_s=1)
    result = judged(rows, representative=True)
    assert result["provisional"] == provisional and says(result["warnings"], WARNING)
