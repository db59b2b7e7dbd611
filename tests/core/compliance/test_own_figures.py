"""A user's figures never pass for a document's. Shipped values are from SanPiN 1.2.3685-21 and the MUK."""

import msgspec
import pytest

from tests.core.compliance.rig import says
from tishina.compliance.character import Character
from tishina.compliance.limits import limits_for, limits_source, own_figure_warnings
from tishina.compliance.own_figures import differences
from tishina.compliance.rules import load_rules, parse_rules, shipped_rules, shipped_text
from tishina.compliance.terms import Terms
from tishina.errors import InputError

HEAD = 'version = 1\nname = "plant"\nextends = "ru-2007"\n'
LOOSER = '[spectra."45/60"]\nLAeq = 55\n'
COPY = shipped_text("ru-2007").replace('name = "ru-2007"', 'name = "plant"')
BOUNDARY = Terms("szz-boundary")


def parsed(text):
    return parse_rules(text, source=None, uploaded_by="ivan")


def warned(rules, period="night", terms=BOUNDARY, **options):
    return [text.en for text in own_figure_warnings(period, terms, rules, **options)]


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(HEAD + LOOSER, id="inherited"),
        pytest.param(HEAD + '[areas.szz-boundary]\nnight = "55/70"', id="another row"),
        pytest.param(HEAD + 'limits_source = "SanPiN 1.2.3685-21, table 5.35"\n' + LOOSER, id="repeated"),
        pytest.param(
            HEAD + 'limits_source = "СанПиН 1.2.3685–21"\ntitle = "МУК 4.3.2194-07"\n'
            + LOOSER + '[areas.szz-boundary]\nstatus = { LAeq = "confirmed" }',
            id="retyped and claimed",
        ),
        pytest.param(COPY.replace("{ LAeq = 45", "{ LAeq = 55"), id="copied whole"),
    ],
)  # fmt: skip
def test_a_loosened_limit_is_its_authors(text):
    rules = parsed(text)
    assert rules.area("szz-boundary").status["LAeq"] == "unconfirmed"
    assert limits_source(BOUNDARY, rules).en == "rule set plant, uploaded by ivan"
    assert (rules.limits_source, rules.title.ru) == (rules.owner, "plant")
    assert says(
        warned(rules), "plant, uploaded by ivan", "LAeq limit of szz-boundary, dBA: 55 (ru-2007 has 45)"
    )
    assert warned(rules, "day") == []
    assert rules.limits("szz-boundary", "day").status == "confirmed"
    assert "3685" in limits_source(Terms("office"), rules).en
    assert "3685" in rules.vibration.source.en


@pytest.mark.parametrize(
    ("change", "words", "vibration"),
    [
        ("night_starts = 23:30:00", "night: 23:30 (ru-2007 has 23:00)", False),
        ("min_coverage = 0.1", "0.1 (ru-2007 has 0.5)", True),
        ("[wind]\nmax_m_s = 0.5", "0.5 (ru-2007 has 5)", False),
        ("[provisional]\ndrift_db = 20", "20 (ru-2007 has 1.5)", False),
        ("[uncertainty]\nadded = true", "yes (ru-2007 has no)", False),
        ("[background]\ntable = [[3, 9]]", "3/9 (ru-2007 has 3/3 4/2 6/1 10/0)", False),
        ("[areas.szz-boundary]\noutdoors = false", "no (ru-2007 has yes)", False),
        ("[vibration]\nnight_db = 90", "90 (ru-2007 has 72)", True),
    ],
)
def test_other_figures_stand_beside_the_shipped_ones(change, words, vibration):
    assert says(warned(parsed(HEAD + change), vibration=vibration), "plant", words)


def test_every_figure_of_the_format_is_compared_and_has_a_name():
    def changed(value):
        if isinstance(value, dict):
            return {key: each if key in ("day", "night") else changed(each) for key, each in value.items()}
        return not value if isinstance(value, bool) else value and value + value

    shipped = msgspec.to_builtins(load_rules())
    found = {figure.key for figure in differences(changed(shipped), shipped)}
    # Of the file's 30 general figures, two are zeros and stay. An area has 6 limits and 3 switches.
    assert len({key for key in found if key[0] not in ("areas", "seasons")}) == 30 - 2
    assert len({key for key in found if key[:2] == ("areas", "hospital-territory")}) == 9


def test_changed_figures_lose_their_status_and_clause():
    rules = parsed(
        HEAD + '[spectra."45/60"]\noctaves = [99, 67, 57, 49, 44, 40, 37, 35, 33]\n[vibration]\nday_db = 90\n'
        "[limit_corrections.own_equipment]\ndb = 5\n[result_corrections.unfurnished]\ndb = -9\n"
        "[background]\ndecimals = 1"
    )
    tables = (rules.limit_corrections.own_equipment, rules.result_corrections.unfurnished, rules.background)
    for table in (*tables, rules.vibration, rules.limits("szz-boundary", "night")):
        assert table.status == "unconfirmed"
    assert rules.vibration.source == rules.owner
    (correction,) = limits_for("night", Terms("office", own_equipment=True), Character(), rules).corrections
    assert correction.text.en.endswith("(rule set plant, uploaded by ivan)")


def test_only_a_source_of_its_own_lets_a_set_confirm_its_figure():
    source, claim = 'limits_source = "Decree 5"\n', '[areas.szz-boundary]\nstatus = { LAeq = "confirmed" }'
    assert parsed(HEAD + source + LOOSER).area("szz-boundary").status["LAeq"] == "unconfirmed"
    rules = parsed(HEAD + source + LOOSER + claim)
    assert rules.area("szz-boundary").status["LAeq"] == "confirmed"
    assert rules.limits_source.en == "Decree 5 (rule set plant, uploaded by ivan)"
    assert says(warned(rules), "55 (ru-2007 has 45)")


def test_a_new_area_is_the_sets_own():
    rules = parsed(COPY.replace("[areas.szz-boundary]", "[areas.fence]"))
    assert says(warned(rules, terms=Terms("fence")), "45 (ru-2007 has no such figure)")
    assert rules.area("fence").status == {"LAeq": "unconfirmed", "LAmax": "unconfirmed"}


def test_unchanged_figures_keep_their_document():
    for name in shipped_rules():
        assert parsed(shipped_text(name)) == load_rules(name)
    assert (parsed(COPY).own_figures, parsed(COPY).limits_source) == ((), load_rules().limits_source)


def test_a_file_cannot_say_who_uploaded_it():
    with pytest.raises(InputError, match="uploaded_by"):
        parsed(HEAD + 'uploaded_by = "the inspector"')
