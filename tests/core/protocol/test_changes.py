"""Changes, notices and origins in the finished PDF. Levels are steady, so each figure is the input's."""

from dataclasses import replace

import msgspec
import pytest

from tests.core.protocol.reading import in_order
from tests.core.protocol.test_protocol import NIGHT_MS, TODAY, hours, log, places, text_of, weather
from tishina.compliance.history import NODE_DATA, Cause, Change, Standing
from tishina.compliance.provenance import LogFile, Notice, Origin
from tishina.compliance.terms import Circumstances
from tishina.compliance.with_history import standing_of, with_history
from tishina.protocol.content import Checked, SealNote
from tishina.protocol.reports import Report, summary_pdf
from tishina.series import HOUR_MS
from tishina.text import Text

WAS = Standing("exceeded", False, 51, 54, 45, 60)
CUT = Cause(
    "person",
    "ivanov",
    Text("Cut the deployment", "Сокращена установка"),
    "#box[a] *b*",
    NIGHT_MS + 10 * HOUR_MS,
)


def place_of(days=0, **circumstances):
    """A night of 42 dBA, and so many more whole days."""
    length_h = 8 + 24 * days
    (place,) = places(
        log((length_h, 42)), weather=[weather((length_h, 1))], circumstances=Circumstances(**circumstances)
    )
    return place


def changed(place, which=lambda verdict: True):
    def history(verdict):
        late = Change(
            msgspec.structs.replace(NODE_DATA, at_ms=NIGHT_MS + 9 * HOUR_MS),
            Standing("insufficient_data", False, 50, 53, 45, 60),
            WAS,
        )
        return [late, Change(CUT, WAS, standing_of(verdict))] if which(verdict) else []

    return replace(place, verdicts=[with_history(v, history(v), place.setup.tz) for v in place.verdicts])


def test_a_changed_night_is_marked_in_the_results_and_the_conclusion_with_its_whole_history():
    night = changed(place_of())
    english, russian = (text_of([night], lang) for lang in ("en", "ru"))
    for part in (
        "compliant changed; was: exceeded, LAeq 51",
        "Excesses that a change has taken away: 1.",
        "2026-01-15, night. Changed: the former result was exceeded, LAeq 51.0 dBA against a limit of 45",
        "2026-01-16 08:00: Data arrived from the node 1 2026-01-15, night insufficient data, LAeq 50.0",
        "2026-01-16 09:00, ivanov: Cut the deployment. Reason given: #box[a] *b*",
    ):
        assert part in english
    for part in ("изменено; было: превышение, LAeq 51", "16.01.2026 09:00, ivanov: Сокращена установка"):
        assert part in russian
    assert "changed" not in text_of([place_of()]).lower()


def test_every_changed_period_of_a_long_protocol_and_of_a_summary_is_listed():
    month = changed(place_of(24), lambda verdict: verdict.period == "night")
    summary = in_order(summary_pdf(Report(site="Plant", date=TODAY, places=[month]), 2026, 1, "en"))
    protocol = text_of([month])
    for text in (protocol, summary):
        assert "Excesses that a change has taken away: 25." in text and "25 (25†)" in text
        assert text.count("Cut the deployment") == 1
        assert text.count("night exceeded, LAeq 51.0 dBA against a limit of 45 compliant") == 25
    assert protocol.count("42/45†") == 25


def test_no_notice_is_folded_into_a_like_one_or_lost_with_a_period_that_is_empty_or_not_listed():
    def notice(n):
        words = f"Seconds that the node has signed are missing: {n}"
        return Notice(hours(24 * n, 24 * n + 1), "missing", Text(words, words), doubt=n % 2 == 1)

    place = place_of(3, notices=tuple(map(notice, range(4))))
    first, *others, last = place.verdicts
    empty = msgspec.structs.replace(last, usable_s=0, LAeq=None, verdict="insufficient_data")
    text = text_of([replace(place, verdicts=[*others, empty], set_aside=[first])])
    for n, doubt in enumerate(["", "Provisional: "] * 2):
        assert (
            text.count(f"2026-01-{15 + n}, night: {doubt}Seconds that the node has signed are missing: {n}")
            == 1
        )


@pytest.fixture(scope="module")
def mixed():
    """Four hours from a node that signs, two from one that does not, and two from a log."""
    file = LogFile(hours(6, 8), "night [1].csv", "0123456789abcdef" * 4, "petrov", NIGHT_MS + 11 * HOUR_MS)
    origins = (
        Origin(hours(-99, 4), "north", fingerprints=("AB12 CD34",)),
        Origin(hours(4, 6), "old"),
        Origin(hours(6, 8), "log-1", log=True, files=(file,)),
    )
    return place_of(origins=origins)


def test_the_origin_names_keys_unsigned_nodes_and_files(mixed):
    text = text_of([mixed])
    for part in (
        "node north 2026-01-15 23:00–03:00 AB12 CD34",
        "node old 2026-01-16 03:00–05:00 unsigned",
        "uploaded log 2026-01-16 05:00–07:00 unsigned",
        f"night [1].csv, uploaded by petrov on 2026-01-16 10:00. Its SHA-256: {'0123456789abcdef' * 4}",
        "The levels of 2026-01-16 05:00–07:00 come from an uploaded log. No node's meter",
        "have not been checked against the seconds",
        "no seal yet",
    ):
        assert part in text


def test_an_issued_protocol_says_what_its_check_and_its_seal_do_not_reach(mixed):
    seal = SealNote(7, NIGHT_MS + 3 * HOUR_MS, "f" * 64)
    text = text_of([replace(mixed, checked=Checked(NIGHT_MS + HOUR_MS))], seal=seal)
    for part in (
        "The seconds of 2026-01-16 00:00–03:00 were checked against the node's signatures",
        "Not checked: the data of 2026-01-16 03:00–07:00 are unsigned",
        "Not checked: the seconds of 2026-01-15 23:00–00:00 have been deleted by retention",
        f"No. 7 of 2026-01-16 02:00: {'f' * 64}",
        "It does not cover the time 2026-01-16 02:00–07:00; unsigned data.",
    ):
        assert part in text
