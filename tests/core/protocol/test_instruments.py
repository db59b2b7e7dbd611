"""What a protocol says of the instruments behind noise and vibration (§1.11)."""

from datetime import date

import numpy as np
import pytest

from tests.core.protocol.test_protocol import NIGHT_MS, hours, log, places, text_of
from tishina.compliance.terms import Circumstances, Instrument, Verification
from tishina.series import MINUTE_MS, Series


@pytest.mark.parametrize(
    ("kind", "span", "until", "parts", "unlisted"),
    [
        ("meter", None, 16, ["X 7 until 2026-01-16 verified"], "vibration"),
        ("accelerometer", None, 16, ["X 7 until 2026-01-16 verified"], "noise"),
        ("accelerometer", None, 15, ["not verified", "X 7: the verification certificate expired"], "noise"),
        ("accelerometer", hours(-9, -1), 16, [], "noise vibration"),
    ],
)
def test_noise_and_vibration_each_need_an_instrument_of_their_own(kind, span, until, parts, unlisted):
    calm = Series.regular(NIGHT_MS, {"z_Wm": np.full(480, 0.001)}, step_ms=MINUTE_MS)  # 60 dB against 72
    instrument = Instrument("X", "7", (Verification(date(2026, 1, until)),), span, kind)
    facts = Circumstances(instruments=(instrument,))
    text = text_of(places(log((8, 25)), area="living-room", vibration=calm, circumstances=facts))
    assert all(part in text for part in ("Vibration is within the limits.", *parts))
    for what in ("noise", "vibration"):
        assert (f"No instrument is on record for measuring {what}" in text) == (what in unlisted)
    assert ("Vibration is within the limits. No instrument" in text) == ("vibration" in unlisted)
