"""Signed messages as they arrive: keys, packing, unsigned data, and what the server asks for again."""

import random
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import pytest
from sqlalchemy import select

from tests.server.chains.night import NIGHT, NIGHT_MS, calibration, minutes, noise, span
from tests.server.helpers import Signer, both_stores, deliver, send
from tishina import wire
from tishina.series import DAY_MS, HOUR_MS, Series, Span
from tishina.signing.chain import STOP, Gap, checked_link, fingerprint
from tishina.signing.stretches import holes, prove
from tishina_server.chains import links as stored
from tishina_server.chains.checking import check_node
from tishina_server.chains.findings import known_against, node_notices
from tishina_server.chains.keys import signed_spans
from tishina_server.chains.missing import is_whole
from tishina_server.registry.tables.chains import LinkBlock
from tishina_server.registry.tables.places import Deployment
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import places


def restarted(signer):
    return Signer(signer.node, signer._key, signer.head)


def seconds_each(signer, count, level=50.0):
    rows = (Series.regular(NIGHT_MS + 1000 * n, {"LAeq": [level]}) for n in range(count))
    return [signer.message(noise(each)) for each in rows]


def blocks(services):
    with services.sessions() as db:
        return sorted(db.execute(select(LinkBlock.first_seq, LinkBlock.last_seq)))


@both_stores
def test_a_signed_night_teaches_the_key_and_raises_nothing(fence):
    fence.deliver(*fence.links())
    fence.check()
    name = fingerprint(fence.signer.public_key)
    assert [key["fingerprint"] for key in fence.keys()["keys"]] == [name]
    with fence.services.sessions() as db:
        assert signed_spans(db, fence.node) == [(NIGHT, name)]
    assert (fence.notices(), fence.alerts(), fence.lacks()) == ([], [], [])
    assert [cause.kind for cause in fence.causes() if name in cause.what.en] == ["key"]


@pytest.mark.parametrize("order", ["forward", "newest first", "shuffled with repeats"])
def test_links_make_the_same_blocks_in_any_order(fence, order):
    sent = seconds_each(fence.signer, 300)
    mixed = {"forward": sent, "newest first": sent[::-1]}.get(order) or random.Random(1).sample(sent * 2, 600)
    for first in range(0, len(mixed), 47):
        fence.deliver(*mixed[first : first + 47])
    assert blocks(fence.services) == [(0, 127), (128, 255), (256, 299)]
    with fence.services.sessions() as db:
        stretches, (head,) = stored.stretches(db, fence.node, NIGHT), stored.heads(db, fence.node)
    signed = [checked_link(fence.node, wire.decode(payload, now_ms=now_ms())).link for payload in sent]
    assert [link for stretch in stretches for link in stretch.links] == signed
    assert all(stretch.holds() for stretch in stretches)
    assert (head.head, head.whole) == (fence.signer.head, True)
    fence.check()
    assert (fence.notices(), fence.alerts()) == ([], [])


@pytest.mark.parametrize("outside", [False, True], ids=["sqlite", "postgresql-influxdb"])
def test_several_workers_lose_no_link_and_no_version_of_a_second(tmp_path, request, outside):
    config = ServerConfig(str(tmp_path))
    if outside:
        config.registry = request.getfixturevalue("postgres")()
        config.store = request.getfixturevalue("influxdb").url("workers")
    with Services.open(config) as one, Services.open(config) as other:
        with one.sessions.begin() as db:
            places.new_password(places.add_node(db, places.add_site(db, "plant", "plant").id, "a"))
        signer = Signer("a")
        clone = restarted(signer)
        pairs = zip(seconds_each(signer, 12), seconds_each(clone, 12, 70), strict=True)
        sent = [payload for pair in pairs for payload in pair]
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda n: deliver((one, other)[n % 2], "a", sent[n]), range(len(sent))))
        assert blocks(one) == [(0, 11), (0, 11)]
        (side,) = one.store.sides("a", "noise")
        own, apart = (one.store.seconds(name, "noise", NIGHT).column("LAeq") for name in ("a", side))
        assert (own + apart).tolist() == [50 + 70] * 12
        check_node(one, "a", NIGHT)
        with one.sessions() as db:
            assert [(each.code, each.rows) for each in known_against(db, "a")] == [("conflict", 12)]


def test_a_backlog_that_comes_newest_first_is_no_alarm_and_is_missing_until_it_has_come(fence):
    sent = fence.links()
    fence.deliver(*sent[:2], *sent[:9:-1])
    assert fence.doubts() == [("missing", span(60, 240))]
    assert "between 2026-01-16 00:00:00 and 2026-01-16 04:00:00" in fence.words()
    assert fence.lacks() == [(fence.signer.chain, 2, 9)]
    assert fence.night()["provisional"]
    fence.check()
    fence.resend(sent)
    assert (fence.notices(), fence.lacks(), fence.alerts()) == ([], [], [])
    assert not fence.night()["provisional"]


def test_the_tail_of_a_chain_and_a_whole_chain_are_asked_for_once_a_later_one_names_them(fence):
    first = fence.links(6)
    second = fence.links(4, first=6, signer=(between := restarted(fence.signer)))
    fence.deliver(*first[:4], *fence.links(6, first=10, signer=restarted(between)))
    assert fence.lacks() == [(between.chain, 0, 3)]
    assert fence.doubts() == [("missing", span(120, 180))]
    fence.deliver(*second)
    assert fence.lacks() == [(fence.signer.chain, 4, 5)]
    assert fence.doubts() == [("missing", span(120, 60))]
    with fence.services.sessions() as db:
        assert not is_whole(db, fence.node, NIGHT)
    fence.deliver(*first[4:])
    with fence.services.sessions() as db:
        assert is_whole(db, fence.node, NIGHT)
        assert not is_whole(db, fence.node, Span(NIGHT.start_ms, NIGHT.end_ms + 1))
    assert fence.notices() == []


def test_an_ack_asks_for_no_more_than_a_node_can_read_and_for_each_range_in_time(fence):
    fence.deliver(*seconds_each(fence.signer, 81)[::2])
    asked = [fence.lacks() for _ in range(20)]  # each is left out of all with a chance of 0.2**20
    assert {len(some) for some in asked} == {32}
    assert {first for some in asked for _, first, _ in some} == set(range(1, 80, 2))


def test_the_links_of_some_time_come_with_neighbours_that_show_it_whole(fence):
    def far(signer, day):
        return signer.message(noise(minutes(day * 1440, 1)), [STOP])

    fence.deliver(far(fence.signer, -9))
    for day in (-5, None, 0, None, 5, 9):  # None is a start and a stop with nothing between
        fence.signer = restarted(fence.signer)
        fence.deliver(
            fence.signer.message(wire.Received([]), [STOP]) if day is None else far(fence.signer, day)
        )
    with fence.services.sessions() as db:
        proof = prove(stored.hashed_links(db, fence.node, [NIGHT]))
    assert [hole for hole in holes(proof.stretches) if hole.span.overlap(NIGHT)] == []
    assert span(0, 1) in proof.runs["noise"].spans()


def test_a_signed_gap_is_a_plain_notice_and_explains_the_links_that_it_covers(fence):
    sent = fence.links()
    note = fence.signer.message(wire.Received([]), [Gap(span(60, 60), "disk").note])
    fence.deliver(*sent[:2], *sent[4:], note)
    fence.check()
    assert (fence.codes(), fence.doubts(), fence.alerts()) == (["gap", "missing"], [], [])
    assert "its disk was full" in fence.words()


def test_a_new_key_is_an_alert_a_line_of_history_and_a_notice_on_what_it_signs(fence):
    card = Signer(fence.node)
    fence.deliver(*fence.links(8), *fence.links(8, first=8, signer=card))
    fence.check()
    name = fingerprint(card.public_key)
    (notice,) = fence.notices()
    assert (notice.code, notice.doubt, notice.span.start_ms) == ("new_key", False, NIGHT_MS + 4 * HOUR_MS)
    assert any(name in warning for warning in fence.night()["warnings"])
    assert fence.alerts() == [("new_key", True)]
    assert [cause.kind for cause in fence.causes() if name in cause.what.en] == ["key"]
    assert fence.keys()["keys"][1]["fingerprint"] == name
    old = fingerprint(fence.signer.public_key)
    assert [origin["fingerprints"] for origin in fence.night()["origins"]] == [[old], [name]]


@both_stores
def test_old_unsigned_data_is_no_doubt_but_new_is_whatever_its_date(fence):
    old = noise(minutes(0, 60), calibrations=[calibration(-10)], faults=[span(5, 1)])
    fence.deliver(wire.encode(**old._asdict()), *fence.links(2, first=2))
    fence.unsigned(old)
    fence.check()
    assert fence.notices() == []

    fence.unsigned(noise(minutes(-1440, 10)))
    fence.unsigned(noise(minutes(110, 20)))
    fence.check(Span(NIGHT_MS - DAY_MS, NIGHT.end_ms))
    assert fence.doubts() == [("unsigned", span(-1440, 10)), ("unsigned", span(120, 10))]
    assert fence.alerts() == [("unsigned", True)]
    night = fence.night()
    assert night["provisional"]
    assert [origin["signed"] for origin in night["origins"]] == [False, True, False]


def test_unsigned_rows_heal_when_they_come_signed_but_not_by_going_away(fence):
    sent = fence.links(2)
    fence.deliver(sent[0])
    fence.unsigned(noise(minutes(30, 30)))
    fence.unsigned(noise(minutes(120, 30, 80)))
    fence.deliver(sent[1])
    with fence.store._writing() as db:
        db.execute("DELETE FROM blocks WHERE start_ms >= ?", [span(120, 1).start_ms])
    fence.check()
    assert fence.doubts() == [("unsigned", span(120, 30))]


def test_unsigned_faults_and_checks_under_a_keyed_name_are_in_doubt(fence):
    fence.deliver(*fence.links())
    fence.unsigned(wire.Received([], faults=[span(0, 60)]))
    assert fence.doubts() == [("unsigned", span(0, 60))]
    fence.unsigned(wire.Received([], calibrations=[calibration(500)]))
    before = fence.doubts()
    assert [code for code, time in before if time.overlap(span(200, 1))] == ["unsigned"]
    fence.check()
    assert (fence.doubts(), fence.alerts()) == (before, [("unsigned", True)])


@pytest.mark.parametrize("keyed", [False, True], ids=["first message", "known key"])
def test_a_message_whose_signature_fails_is_stored_as_unsigned_and_is_a_finding(fence, keyed):
    fence.deliver(*fence.links(keyed))
    signed = fence.signer.sign(noise(minutes(60, 30, 70)))
    fence.unsigned(signed._replace(parts=noise(minutes(60, 30, 60)).parts))
    fence.check()
    assert len(fence.keys()["keys"]) == keyed
    assert blocks(fence.services) == [(0, 0)] * keyed
    assert set(fence.doubts()) == {("unsigned", span(60, 30))}
    assert "a signature that does not hold" in fence.words()
    assert fence.store.seconds(fence.node, "noise", span(60, 1)).column("LAeq").tolist() == [60]
    assert fence.alerts() == [("unsigned", True)]


def test_links_whose_rows_a_server_of_release_0_1_has_stored_leave_no_doubt(fence):
    sent = fence.links()
    fence.store.add_seconds(fence.node, "noise", minutes(0, 240))
    fence.deliver(*sent[8:])
    fence.check()
    assert fence.notices() == []
    assert fence.lacks() == [(fence.signer.chain, 0, 7)]


def test_two_links_for_one_place_are_both_kept(fence):
    fence.deliver(*fence.links(1))
    twin = copy(fence.signer)
    fence.deliver(*fence.links(1, first=1), *fence.links(1, first=2, signer=twin))
    fence.check()
    assert blocks(fence.services) == [(0, 1), (1, 1)]
    assert fence.doubts() == [("conflict", span(60, 30))]


def test_a_mast_brings_the_doubts_about_its_weather_and_no_others(fence):
    fence.api.post("/sites/plant/nodes", json={"id": "mast"}).raise_for_status()
    wind = Series.regular(NIGHT_MS, {"wind_speed": [9] * 60})
    send(fence.services, "mast", wind.take(slice(30)), "weather", Signer("mast"))
    send(fence.services, "mast", wind, "weather")
    send(fence.services, "mast", minutes(100, 5))
    cut = {"start_ms": 0, "end_ms": NIGHT_MS + 50_000}
    with fence.services.sessions() as db:
        (notice,) = node_notices(
            db, [Deployment(point_id="fence", node_id=fence.node, weather_node_id="mast", **cut)]
        )
        assert len(known_against(db, "mast")) == 2
    assert (notice.code, notice.span) == ("unsigned", Span(NIGHT_MS + 30_000, NIGHT_MS + 50_000))
