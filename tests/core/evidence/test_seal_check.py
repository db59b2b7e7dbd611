"""A night of four two-hour links at 50 dBA, against a limit of 45, and what a plant can do to it."""

from dataclasses import replace
from datetime import UTC, date

import msgspec
import numpy as np
import pytest

from tests.time_stamps import Authority
from tishina.compliance.history import NO_DIGEST, NODE_DATA, Cause, Entry, chained
from tishina.compliance.judge import judge
from tishina.compliance.periods import periods_of
from tishina.compliance.provenance import Origin
from tishina.compliance.rules import load_rules
from tishina.compliance.setup import Setup
from tishina.compliance.terms import Circumstances, Terms
from tishina.compliance.with_history import standing_of
from tishina.errors import InputError
from tishina.evidence.seal import Seal, SealedLink, SealedResult, Statement, decode_seals, encode_seals
from tishina.evidence.seal_check import Held, HeldLink, check_seals
from tishina.evidence.seal_stamp import stamp_request
from tishina.rollup import roll_up
from tishina.series import HOUR_MS, MINUTE_MS, Series
from tishina.text import Text

DAY, RULES = date(2026, 1, 15), load_rules("ru-2007")
NIGHT = periods_of(DAY, UTC, RULES)[1]
PERSON = Cause("person", "ivan", Text("An exclusion", "Исключение"))


def verdict(level_db=50.0, hours=8, area="szz-boundary", keys=("key",)):
    rows = Series.regular(NIGHT.span.start_ms, {"LAeq": np.full(hours, level_db)}, step_ms=HOUR_MS)
    origins = Circumstances(origins=(Origin(NIGHT.span, "node", fingerprints=keys),))
    setup = Setup(tz=UTC, terms=Terms(area), rules=RULES, circumstances=origins)
    return judge(roll_up(rows, "noise", MINUTE_MS), NIGHT, setup)


def chain(name="a", key="key", hashes="h"):
    spans = NIGHT.span.pieces(HOUR_MS)
    spans = [one._replace(end_ms=one.start_ms + 2 * HOUR_MS) for one in spans[::2]]
    return [
        HeldLink("node", key, name, n, f"{hashes}{n}", f"{hashes}{n - 1}", x) for n, x in enumerate(spans)
    ]


def history(*steps):
    lines = [(NO_DIGEST, "")]
    for cause, *results in steps:
        before, after = map(standing_of, results) if results else (None, None)
        where = {"point": "fence", "date": DAY, "period": "night"} if results else {}
        document = msgspec.json.encode(Entry(site="plant", cause=cause, before=before, after=after, **where))
        lines.append((chained(lines[-1][0], document.decode()), document.decode()))
    return lines[1:]


def bundle(**changes):
    whole = {"history": [], "verdicts": [verdict()], "links": chain(), "nodes": {"node": [NIGHT.span]}}
    return Held(site="plant", point="fence", tz=UTC, first=DAY, last=DAY, **whole | changes)


def sealed(*states):
    """Seal each state of the plant in turn."""
    seals = []
    for held in states:
        statement = Statement(
            site="plant",
            number=len(seals) + 1,
            date=DAY,
            made_ms=NIGHT.span.end_ms,
            previous=seals[-1].digest if seals else NO_DIGEST,
            history_lines=len(held.history),
            history=held.history[-1][0] if held.history else NO_DIGEST,
            keys={"node": ["key"]},
            links=[SealedLink(*link[:5], link.span) for link in held.links[-1:]],
            results=[SealedResult.of("fence", one) for one in held.verdicts],
        )
        seals.append(Seal.of(statement))
    return decode_seals(encode_seals(seals))


EMPTY = bundle(verdicts=[], links=[])
QUIET = verdict(41.0)


def found(then, now):
    seals = sealed(then)
    report = check_seals(seals, now, seals[0].digest)
    return [one.code for one in report.problems], report.covers, " ".join(x.en for x in report.notes)


def test_a_later_seal_reaches_the_night_and_an_older_one_proves_nothing():
    seals = sealed(EMPTY, bundle(), EMPTY)
    reports = [check_seals(seals, bundle(), seal.digest) for seal in seals]
    assert [(one.problems, one.covers) for one in reports] == [([], "nothing"), ([], "all"), ([], "all")]
    assert "proves NOTHING" in reports[0].notes[0].en
    assert check_seals(seals, bundle()).covers == "nothing"


@pytest.mark.parametrize(
    ("now", "codes"),
    [
        pytest.param(bundle(links=chain("b", "other")), ["seal_key"], id="new key"),
        pytest.param(bundle(links=chain("b")), ["seal_link"], id="new chain under the stolen key"),
        pytest.param(bundle(links=chain(hashes="x")), ["seal_link"], id="same chain signed again"),
        pytest.param(bundle(links=chain()[:3]), ["seal_cut"], id="end cut off"),
        pytest.param(bundle(links=[]), ["seal_cut"], id="signatures stripped"),
        pytest.param(bundle(verdicts=[QUIET]), ["seal_result"], id="levels swapped"),
        pytest.param(bundle(verdicts=[verdict(49.8)]), ["seal_result"], id="a little off"),
        pytest.param(bundle(verdicts=[]), ["seal_result"], id="night removed"),
        pytest.param(bundle(verdicts=[verdict(area="living-room")]), ["seal_result"], id="terms edited"),
        pytest.param(
            bundle(verdicts=[QUIET], history=history((PERSON, verdict(42.0), QUIET))),
            ["seal_result"],
            id="a history that starts from another result",
        ),
        pytest.param(
            bundle(
                verdicts=[room := verdict(area="living-room")], history=history((NODE_DATA, verdict(), room))
            ),
            ["seal_result"],
            id="a new limit put down to data",
        ),
    ],
)
def test_what_a_rebuilt_plant_did_is_found(now, codes):
    assert found(bundle(), now) == (codes, "nothing", "")


@pytest.mark.parametrize(("lines", "word"), [([], "shortened"), (history((NODE_DATA,)), "rewritten")])
def test_a_history_must_begin_as_it_was_sealed(lines, word):
    seals = sealed(bundle(history=history((PERSON,))))
    (problem,) = check_seals(seals, bundle(history=lines), seals[0].digest).problems
    assert (problem.code, word in problem.text.en) == ("seal_history", True)


def test_seals_cannot_be_made_again_left_out_or_outvoted():
    seals, quiet = sealed(bundle(), EMPTY), bundle(verdicts=[QUIET])

    def codes(given):
        return [one.code for one in check_seals(given, quiet, seals[1].digest).problems]

    assert codes(sealed(quiet, EMPTY)) == codes([]) == ["seal_unknown"]
    assert codes(seals[1:]) == codes([Seal("{"), seals[1]]) == ["seal_chain"]
    assert codes([*sealed(quiet), seals[1]]) == ["seal_chain"]
    assert codes(sealed(bundle(), EMPTY, quiet)) == ["seal_result"]


def test_a_recorded_change_is_no_problem_but_is_told():
    now = bundle(verdicts=[QUIET], history=history((PERSON, verdict(), QUIET)))
    codes, covers, notes = found(bundle(), now)
    assert (codes, covers) == ([], "part")
    assert "LAeq 50.0" in notes and "LAeq 41.0" in notes and "ivan: An exclusion" in notes


def test_a_later_seal_does_not_bury_an_excess():
    now = bundle(verdicts=[QUIET], history=history((NODE_DATA, verdict(), QUIET)))
    seals = sealed(bundle(), now)
    report = check_seals(seals, now, seals[1].digest)
    assert (report.problems, report.covers) == ([], "part")
    assert "seal 1 holds the result “exceeded" in report.notes[-1].en


def test_late_data_is_no_problem_and_is_not_covered():
    codes, covers, notes = found(bundle(verdicts=[verdict(hours=4)], links=chain()[:2]), bundle())
    assert (codes, covers) == ([], "part")
    assert "does not cover these rows" in notes and "2026-01-16 03:00:00 – 2026-01-16 07:00:00" in notes


def test_a_change_may_follow_late_data_that_the_history_does_not_record():
    now = bundle(verdicts=[QUIET], history=history((PERSON, verdict(), QUIET)))
    assert found(bundle(verdicts=[verdict(42.0, 1)]), now)[:2] == ([], "part")


@pytest.mark.parametrize(("level_db", "codes"), [(41.0, []), (40.8, ["seal_result"])])
def test_more_time_may_dilute_a_level_but_not_take_energy_from_it(level_db, codes):
    # Four hours of 44 dBA and four of silence give 44 − 10·lg 2 = 40.99.
    assert found(bundle(verdicts=[verdict(44.0, 4)]), bundle(verdicts=[verdict(level_db)]))[0] == codes


def test_a_new_key_needs_a_line_in_the_history():
    then, links = bundle(links=chain()[:2]), [*chain()[:2], *chain("b", "other")[2:]]
    assert found(then, bundle(links=links))[0] == ["seal_key"]
    key = Cause("key", "", Text("A new key, other", "Новый ключ, other"))
    assert found(then, bundle(links=links, history=history((key,))))[:2] == ([], "part")


def test_rows_before_a_break_and_unsigned_rows_are_not_covered():
    codes, covers, notes = found(bundle(), bundle(links=[chain()[0], *chain()[2:]]))
    assert (codes, covers) == ([], "part") and "2026-01-15 23:00:00 – 2026-01-16 01:00:00" in notes
    log = bundle(verdicts=[verdict(keys=())], links=[])
    assert found(log, log)[:2] == ([], "part")


@pytest.mark.filterwarnings("ignore:Parsed a serial number", "ignore:Attribute.s length")
def test_a_time_stamp_says_what_it_was_checked_against(tmp_path):
    (seal,) = sealed(bundle())
    bare, rooted = Authority(tmp_path / "bare"), Authority(tmp_path / "rooted", sends_root=True)

    def said(answer, trusted=None):
        report = check_seals(
            [replace(seal, stamp=answer)], bundle(), None, trusted and trusted.root.read_bytes()
        )
        return report.problems[0].text.en if report.problems else report.notes[-1].en

    answer, with_root = (one.answer(stamp_request(seal)[0]) for one in (bare, rooted))
    assert said(answer).endswith(
        "from “CN=Clock”. Its signature was not checked, for lack of the service's certificate"
    )
    assert "anyone could have made" in said(with_root)
    assert "agrees with the certificate that you gave" in said(answer, bare)
    assert "does not agree" in said(answer, rooted) and "does not agree" in said(with_root, bare)
    assert "does not agree" in said(answer[:-1] + bytes([answer[-1] ^ 1]), bare)
    assert "another digest" in said(bare.answer(stamp_request(Seal("other"))[0]))
    assert "not an RFC 3161" in said(answer[:200])
    for place in range(0, len(answer), 3):  # damage anywhere gives words, never a crash
        assert said(answer[:place] + bytes([answer[place] ^ 0x55]) + answer[place + 1 :], bare)


def test_a_damaged_file_of_seals_is_refused():
    with pytest.raises(InputError, match=r"seals\.jsonl"):
        decode_seals(b'{"document": 5}')


UPGRADE = Cause("upgrade", "server", Text("A newer release", "Новая версия"))
OTHER_NODE = msgspec.structs.replace(QUIET, origins=(Origin(NIGHT.span, "n0de", fingerprints=("key",)),))


@pytest.mark.parametrize(
    ("cause", "claimed", "now"),
    [
        pytest.param(NODE_DATA, QUIET, verdict(41.0, hours=7), id="the loud hour cut out"),
        pytest.param(NODE_DATA, QUIET, OTHER_NODE, id="another node's rows"),
        pytest.param(UPGRADE, verdict(area="office"), verdict(area="office"), id="a new limit"),
    ],
)
def test_an_ordinary_line_excuses_nothing_that_data_cannot_do(cause, claimed, now):
    codes, _, _ = found(bundle(), bundle(verdicts=[now], history=history((cause, verdict(), claimed))))
    assert codes == ["seal_result"]
