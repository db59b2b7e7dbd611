"""Each test reads the finished PDF. Levels are steady, so the expected figures are worked by hand."""

from dataclasses import replace
from datetime import date, datetime
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from tests.core.protocol.reading import in_order
from tishina.bands import OCTAVES
from tishina.compliance.assessment import LogSetup, assess_logs
from tishina.compliance.rules import load_rules
from tishina.compliance.terms import (
    Attestation,
    Background,
    Calibration,
    Circumstances,
    Exclusion,
    Instrument,
    Placement,
    Terms,
    Verification,
)
from tishina.documents.blocks import Document, Lines, Paragraph, Signatures
from tishina.documents.pdf import render_pdf
from tishina.errors import InputError
from tishina.protocol.builder import protocol_pdf
from tishina.protocol.charts import period_chart, time_chart
from tishina.protocol.content import Particulars, Protocol
from tishina.protocol.from_logs import places_of
from tishina.protocol.plan import plan_svg
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span
from tishina.times import time_zone, to_ms

NIGHT_MS = to_ms(datetime.fromisoformat("2026-01-15T23:00+03:00"))
TODAY = date(2026, 8, 3)
WEATHER_SHADE, EXCLUDED_SHADE = b"#c4dcf2", b"#f7d9a4"


def hours(first, last):
    return Span(NIGHT_MS + round(first * HOUR_MS), NIGHT_MS + round(last * HOUR_MS))


def log(*stretches, step_ms=MINUTE_MS, **columns):
    level = np.concatenate([np.full(round(h * HOUR_MS / step_ms), db, dtype=float) for h, db in stretches])
    others = {name: np.full(len(level), value) for name, value in columns.items()}
    return Series.regular(NIGHT_MS, {"LAeq": level, "LASmax": level + 3, **others}, step_ms=step_ms)


def weather(*stretches):
    wind = np.concatenate([np.full(n, speed, dtype=float) for n, speed in stretches])
    return Series.regular(
        NIGHT_MS, {"wind_speed": wind, "raining": wind * 0, "temperature": wind * 0 - 7}, step_ms=HOUR_MS
    )


def places(logs, *, area="szz-boundary", rules="ru-2007", terms=None, vibration=None, **setup):
    zone, terms = time_zone("Europe/Moscow"), terms or Terms(area)
    setup = LogSetup(tz=zone, terms=terms, rules=load_rules(rules), today=TODAY, **setup)
    return places_of(
        assess_logs(logs if isinstance(logs, dict) else {"fence": logs}, setup, vibration=vibration)
    )


def text_of(points, lang="en", **protocol):
    return in_order(protocol_pdf(Protocol(places=points, date=TODAY, **protocol), lang))


@pytest.fixture(scope="module")
def night():
    """47 dBA, with an hour of wind and an hour's alarm at 80; the calibration drifts by 1 dB."""
    circumstances = Circumstances(
        exclusions=(Exclusion(hours(2, 3), "Shift engineer", "alarm", "a car"),),
        calibrations=(Calibration(hours(0, 8), 94, 93),),
        instruments=(
            Instrument("Meter", "A-17", (Verification(date(2026, 5, 1), date(2025, 5, 2), "C-1/25"),)),
            Instrument("Calibrator", "K-3", (Verification(date(2026, 1, 15)),)),
        ),
    )
    return places(
        log((2, 47), (1, 80), (5, 47), **{f"octave_{band}": 41 for band in OCTAVES}),
        terms=Terms("szz-boundary", tonal=True, placement=Placement(wall_m=1, height_m=1.5)),
        weather=[weather((7, 3), (1, 9))],
        circumstances=circumstances,
    )


@pytest.fixture(scope="module")
def english(night):
    stated = {name: f"<{name}>" for name in Particulars.__struct_fields__ if name != "version"}
    return text_of(night, number="2026-007", particulars=Particulars(**stated))


def test_the_protocol_holds_all_that_clause_1_19_asks_for(english):
    for name in Particulars.__struct_fields__[1:]:
        assert f"<{name}>" in english
    for part in (
        "No. 2026-007 of 2026-08-03",
        "2026-01-15 23:00 – 2026-01-16 07:00 (Europe/Moscow)",
        "Meter A-17 C-1/25, 2025-05-02 – 2026-05-01 verified",
        "94.00 93.00 1.00 0.50",
        "MUK 4.3.2194-07 (rule set ru-2007)",
        "non-constant, tonal (as declared for the point)",
        "wind up to 3.0 m/s in counted time; air −7 °C",
        "6 h 1 h 1 h",  # counted, wind, excluded
        "corrected by -5 dB for tonal or impulsive noise",
        "+0.50 dB is added",
        "2026-01-15 night 6 h 48 48 40 51 55 1.4 exceeded",  # 47.5 and 50.5 round up
        "2026-01-15, night 42 42 42",
        "limit 78 62 52 44 39 35 32 30 28",
        "The noise levels exceed the limits (SanPiN 1.2.3685-21, table 5.35).",
        "LAeq by 8 dB",
        "signature",
    ):
        assert part in english


def test_the_protocol_says_that_only_an_accredited_laboratory_gives_legal_force(english):
    assert "Only a protocol of an accredited laboratory has legal force" in english


def test_an_exclusion_is_shown_with_the_levels_both_ways(english):
    # 10 lg((6·10^4.75 + 10^8.05)/7) = 72.06
    assert "48 51 72 84" in english
    assert "Shift" in english and "a car" in english


def test_what_weakens_a_result_is_stated(english):
    assert "Calibrator K-3 until 2026-01-15 not verified" in english  # it ran out at midnight
    assert "not confirmed against the official text" in english
    assert "1 m from a wall; it must be 2 m or more" in english
    assert "simulated" not in english.lower()


def test_the_russian_protocol_has_no_english_sentence(night):
    text = text_of(night, "ru", simulated=True, number="7")
    assert "Уровни шума превышают допустимые" in text
    assert "Данные в этом документе смоделированы" in text
    assert "15.01.2026" in text and "0,50" in text
    assert not {"the", "of", "limit", "level", "night", "and", "is"} & set(text.split())


def test_left_out_time_is_shaded_by_its_reason(night):
    (calm,) = places(log((8, 40)), weather=[weather((8, 3))])
    for chart in (time_chart, period_chart):
        assert WEATHER_SHADE in chart(night[0], "en") and EXCLUDED_SHADE in chart(night[0], "en")
        assert WEATHER_SHADE not in chart(calm, "en")


def test_silence_is_not_compliance_and_a_missing_record_is_said():
    text = text_of(places(log((1, 35))))
    assert "There are too few usable data" in text
    assert "No instrument is on record" in text
    assert "Calibration both before and after is not on record" in text
    assert "Octave levels were not measured" in text


def test_an_excess_in_unknown_weather_is_provisional_until_attested():
    assert "The conclusion is provisional" in text_of(places(log((8, 50))))
    attested = Circumstances(attestations=(Attestation(hours(0, 8), "Inspector"),))
    text = text_of(places(log((8, 50)), circumstances=attested))
    assert "provisional" not in text and "Inspector" in text


def test_of_several_points_the_loudest_decides_and_each_is_shown():
    text = text_of(places({"north": log((8, 40)), "south": log((8, 46))}, weather=[weather((8, 3))]))
    assert (
        "Point 1: north" in text
        and "Point 2 (south), 2026-01-15, night. Over the limit: LAeq by 1 dB" in text
    )


def test_a_measurement_of_constant_noise_is_judged_in_octaves_beside_its_background():
    hum = log(
        (0.25, 29), step_ms=1000, LASmin=28, **{f"octave_{band}": 10 for band in OCTAVES} | {"octave_125": 47}
    )
    background = Circumstances(background=Background(22, {"125": 42}))
    text = text_of(places(hum, area="living-room", representative=True, circumstances=background))
    assert "constant (as measured)" in text
    assert "125 Hz by 3 dB" in text
    assert "the source alone – – 45" in text
    assert "Points measured in the room: 1" in text


def test_vibration_is_judged_with_or_without_noise():
    shaking = Series.regular(NIGHT_MS, {"z_Wm": np.full(480, 0.01)}, step_ms=MINUTE_MS)  # 80 dB against 72
    text = text_of(places({}, area="living-room", vibration=shaking))
    assert "constant – – 80 72 exceeded" in text
    assert "Vibration exceeds the limits." in text and "noise levels" not in text


def test_a_half_year_stays_short_and_holds_every_period():
    days = [(8, 40), (16, 50)] * 181
    days[2 * 30] = (8, 52)  # the night of 14 February
    points = places(log(*days, step_ms=HOUR_MS), weather=[weather((181 * 24, 3))])
    text = text_of(points)
    assert "Page 1 of 5" in text or "Page 1 of 4" in text
    assert (text.count("40/43"), text.count("52/55"), text.count("50/53")) == (180, 1, 181)
    assert "exceed the limits (SanPiN 1.2.3685-21, table 5.35) in 1 of 362 periods" in text
    assert "2026-02-14 night 8 h 52 52 45 55 60" in text


def test_a_warning_that_many_periods_have_is_given_once():
    text = text_of(places(log(*[(1, 50), (7, 35), (16, 45)] * 15), weather=[weather((15 * 24, 3))]))
    assert text.count("The loudest hour") == 1
    assert "Periods with a like warning: 14 more" in text


def test_users_text_stays_text(night):
    words = '#panic("x") $a_b$ {0} <b>'
    text = text_of([replace(night[0], name=words)], particulars=Particulars(customer=words, laboratory=words))
    assert text.count(words) >= 4


def test_a_plan_is_a_picture_or_is_drawn_from_coordinates(night):
    buffer = BytesIO()
    Image.new("RGBA", (30, 3000), "green").save(buffer, "PNG")
    pictured = protocol_pdf(Protocol(places=night, date=TODAY, plan=plan_svg(buffer.getvalue())), "en")
    assert b"DCTDecode" in pictured and "Plan of the measuring points" in in_order(pictured)
    placed = [replace(night[0], position=(55.42 + n / 1000, 37.95)) for n in range(2)]
    assert "Plan of the measuring points" in text_of(placed)
    for bad in (b"<svg/>", buffer.getvalue()[:60]):
        with pytest.raises(InputError, match="PNG or JPEG"):
            plan_svg(bad)


def test_a_level_under_its_limit_that_fails_says_why():
    rows = log((8, 44.3), LASmax=66.0)  # 44.3 + 1.4 fails 45; the source, at 42.9, fails only by LAmax
    text = text_of(places(rows, rules="ru-2021", circumstances=Circumstances(background=Background(39))))
    assert "U, dB, added" in text
    assert "44 39 43 45 exceeded: LAmax is over its limit" in text


@pytest.mark.parametrize("filler", [27, 29])
def test_signatures_never_stand_alone_on_a_page(filler):
    blocks = [Lines(filler), Paragraph("The last words"), Signatures([("Measured by", "")] * 3)]
    first, second = in_order(render_pdf(Document("Protocol", blocks), "en")).split("Page 1 of 2")
    assert "The last words" not in first
    assert second.startswith(" The last words Measured by")


def test_the_equipments_limits_stand_beside_the_totals():
    terms = Terms("living-room", own_equipment=True)
    text = text_of(places(log((8, 28)), terms=terms))
    assert "28 28 30 (25) 31 45 (40) 1.4 exceeded, provisional" in text
    assert "LAeq (if it is all the building's equipment) by 3 dB" in text
    text = text_of(places(log((8, 28)), terms=terms, circumstances=Circumstances(background=Background(24))))
    assert "28 24 26 25 exceeded" in text and "LAeq of the building's equipment by 1 dB" in text


def test_a_maximum_that_was_not_measured_has_one_figure_in_every_table():
    # An hour of minutes at 51 dBA but for one at 62, which proves 61.9; the hour's LAeq is 51.8.
    hour = {"LAeq": np.where(np.arange(60) == 9, 62.0, 51.0)}
    nights = [Series.regular(NIGHT_MS + n * 24 * HOUR_MS, hour, step_ms=MINUTE_MS) for n in (0, 11)]
    text = text_of(places(Series.join(nights)))
    assert "52 52 ≥ 62 45 / 60" in text  # the month
    assert "52* 52 45 ≥ 62 60" in text and "LAeq that is not judged" in text  # each night
    assert "52/≥62*" in text  # the calendar
    assert "LAmax at worst by at least 2 dB" in text
    assert "LAmax by at least 2 dB" in text_of(places(nights[0]))


def test_a_hum_is_not_passed_over_as_a_like_warning():
    loud = np.repeat([40.0, 47.0, 40.0], [60, 10, 890])
    hum = np.repeat([30.0, 60.0, 30.0], [200, 10, 750])
    rows = Series.regular(NIGHT_MS, {"LAeq": loud, "LASmax": loud + 1, "octave_125": hum}, step_ms=MINUTE_MS)
    assert "125 Hz up to 60 against 57" in text_of(places(rows))
