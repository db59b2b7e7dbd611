"""Edits to either database are found; half-stored messages, backups and retention are not taken for them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import pytest

from tests.patience import HANG_S
from tests.server.chains.night import NIGHT, NIGHT_MS, calibration, minutes, noise, span
from tests.server.helpers import Signer, both_stores, delete_seconds, edit_seconds
from tishina import wire
from tishina.series import DAY_MS, HOUR_MS
from tishina.signing.chain import Rows
from tishina.times import from_ms
from tishina_server.chains import checking, rounds
from tishina_server.chains.conflicts import other_readings
from tishina_server.jobs import chain_checks
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.clock import now_ms
from tishina_server.store import StoreError

ROW_EDITS = {
    "a value": (lambda f: edit_seconds(f.store, f.node, minutes(70, 1, 49.9)), span(60, 30), "differ from"),
    "less than a count": (
        lambda f: edit_seconds(f.store, f.node, minutes(70, 1, 49.99)),
        span(60, 30),
        "differ from",
    ),
    "a flag": (
        lambda f: edit_seconds(f.store, f.node, replace(row := minutes(70, 1), flags=row.flags + 1)),
        span(60, 30),
        "differ from",
    ),
    "an added row": (
        lambda f: edit_seconds(f.store, f.node, minutes(430, 5, 20)),
        span(430, 5),
        "did not sign",
    ),
    "a deleted row": (lambda f: delete_seconds(f.store, f.node, span(70, 1)), span(60, 30), "now gone"),
}


@both_stores
@pytest.mark.parametrize("name", ROW_EDITS)
def test_an_edit_to_the_rows_is_found_alerted_and_shown(fence, name):
    edit, time, words = ROW_EDITS[name]
    fence.deliver(*fence.links(14))
    assert not fence.night()["provisional"]
    edit(fence)
    fence.check()
    assert fence.doubts() == [("altered", time)]
    night = fence.night()
    assert night["provisional"]
    assert any(words in reason for reason in night["reasons"])
    assert night["history"][-1]["kind"] == "check"
    assert fence.alerts() == [("altered", True)]


def test_a_night_edited_to_comply_keeps_its_former_result_and_gets_the_true_rows_back(fence):
    fence.deliver(*(sent := fence.links()))
    assert fence.night()["verdict"] == "exceeded"
    edit_seconds(fence.store, fence.node, minutes(0, 480, 41))
    fence.check()
    night = fence.night()
    assert (night["changed"], night["provisional"], night["former"]["verdict"]) == (True, True, "exceeded")
    assert night["history"][-1]["change"].count("A check found") == 1
    fence.resend(sent)
    assert other_readings(fence.store, fence.node, NIGHT).column("LAeq").tolist() == [50] * 480
    assert (fence.codes(), fence.lacks()) == (["altered", "conflict"], [])


@both_stores
def test_deleted_rows_are_asked_for_and_heal(fence):
    fence.deliver(*(sent := fence.links()))
    delete_seconds(fence.store, fence.node, span(50, 50))
    fence.check()
    assert fence.lacks() == [(fence.signer.chain, 1, 3)]
    fence.resend(sent)
    assert (fence.codes(), fence.doubts(), fence.lacks()) == (["repaired"], [], [])
    assert fence.alerts() == fence.alerts() == [("altered", False)], "told once, though it healed first"
    assert (fence.night()["provisional"], fence.night()["usable_s"]) == (False, 8 * 3600)


def test_a_damaged_block_of_the_store_is_found_and_heals(fence):
    fence.deliver(*(sent := fence.links()))
    fence.night()
    with fence.store._writing() as db:
        db.execute("UPDATE blocks SET packed = x'0102' WHERE start_ms = ?", [NIGHT_MS + HOUR_MS])
    fence.check()
    assert fence.doubts() == [("altered", span(60, 60))]
    fence.resend(sent)
    assert (fence.doubts(), fence.night()["usable_s"]) == ([], 8 * 3600)


def forge_digest(fence):
    """Edit some rows, and their link to match."""
    true, false = (Rows.of("noise", minutes(60, 30, level)).digest for level in (50, 30))
    edit_seconds(fence.store, fence.node, minutes(60, 30, 30))
    ((packed,),) = fence.sql("SELECT packed FROM link_blocks")
    fence.sql("UPDATE link_blocks SET packed = :packed", packed=packed.replace(true, false, 1))


def with_rows_gone(statement):
    return lambda fence: (delete_seconds(fence.store, fence.node, NIGHT), fence.sql(statement))


LINK_EDITS = {
    "a digest": forge_digest,
    "garbage": lambda f: f.sql("UPDATE link_blocks SET packed = x'00'"),
    "the signature": lambda f: f.sql("UPDATE link_blocks SET signature = zeroblob(64)"),
    "links deleted": lambda f: f.sql("DELETE FROM link_blocks"),
    "links and rows deleted": with_rows_gone("DELETE FROM link_blocks"),
    "links hidden and rows deleted": with_rows_gone("UPDATE link_blocks SET start_ms = NULL"),
    "links moved and rows deleted": with_rows_gone(
        "UPDATE link_blocks SET start_ms = 1e12, end_ms = 1e12 + 1"
    ),
    "links moved out of time and rows deleted": with_rows_gone(
        "UPDATE link_blocks SET start_ms = -2, end_ms = -1"
    ),
    "the key": lambda f: f.sql("UPDATE node_keys SET public_key = :key", key=Signer("a").public_key),
    "everything deleted": lambda f: [
        f.sql(f"DELETE FROM {t}") for t in ("link_blocks", "chains", "node_keys")
    ],
    "the rows passed off as old": lambda f: [
        f.sql("UPDATE node_keys SET earlier = :rows", rows=f'{{"rows": {{"noise": {list(NIGHT)}}}}}'),
        f.sql("DELETE FROM link_blocks"),
        f.sql("DELETE FROM chains"),
    ],
}


@pytest.mark.parametrize("name", LINK_EDITS)
def test_an_edit_to_the_links_or_the_key_is_found(fence, name):
    fence.deliver(*fence.links())
    LINK_EDITS[name](fence)
    fence.check(ALL_TIME)
    assert {code for code, time in fence.doubts() if time.overlap(span(70, 1))} == {"altered"}
    assert fence.alerts() == [("altered", True)]
    before = fence.sql("SELECT * FROM node_findings")
    fence.check(ALL_TIME)
    assert fence.sql("SELECT * FROM node_findings") == before


@pytest.mark.parametrize("name", ["garbage", "the signature", "links and rows deleted"])
def test_the_node_heals_damaged_links(fence, name):
    fence.deliver(*(sent := fence.links()))
    LINK_EDITS[name](fence)
    fence.check()
    fence.resend(sent)
    assert (fence.doubts(), fence.lacks()) == ([], [])
    assert fence.sql("SELECT first_seq, last_seq FROM link_blocks") == [(0, 15)]


def test_an_edit_that_breaks_the_check_does_not_switch_it_off(fence):
    fence.deliver(*fence.links())
    fence.sql("UPDATE chains SET unconfirmed = '7', head_seq = 'x'")
    fence.check()
    assert {code for code, time in fence.doubts() if time.overlap(span(70, 1))} == {"unchecked"}
    assert fence.alerts() == [("unchecked", True)]
    fence.sql("UPDATE chains SET unconfirmed = NULL, head_seq = 15")
    fence.check()
    assert fence.notices() == []


def test_a_chain_deleted_whole_with_its_rows_is_named_by_the_next(fence):
    fence.deliver(*fence.links(8))
    fence.deliver(*fence.links(8, first=8, signer=Signer(fence.node, fence.signer._key, fence.signer.head)))
    delete_seconds(fence.store, fence.node, span(0, 240))
    fence.sql("DELETE FROM link_blocks WHERE follows IS NULL")
    fence.sql("DELETE FROM chains WHERE follows_id IS NULL")
    fence.check()
    assert [(code, time.overlap(NIGHT)) for code, time in fence.doubts()] == [("altered", span(0, 240))]
    assert fence.lacks() == [(fence.signer.chain, 0, 7)]


def reported_night(fence):
    def reports(**content):
        return fence.signer.message(wire.Received([], **content))

    sent = [reports(calibrations=[calibration(-600, 84)]), *fence.links()]
    sent += [reports(calibrations=[calibration(900, 84)], faults=[span(10, 5)])]
    fence.deliver(*sent)
    return sent


AFTER = f"time_ms > {NIGHT_MS}"
REPORT_EDITS = {
    "check edited": (f"UPDATE calibration_checks SET reading_db = 94 WHERE {AFTER}", "which read 84.00 dB"),
    "check deleted": (f"DELETE FROM calibration_checks WHERE {AFTER}", "is gone"),
    "check passed off as typed": (f"UPDATE calibration_checks SET entered_by = 'x' WHERE {AFTER}", "is gone"),
    "check invented": (
        "INSERT INTO calibration_checks (node_id, time_ms, reference_db, reading_db, adjusted_db,"
        f" frequency_hz, who, calibrator) VALUES ('fence-node', {NIGHT_MS - 1000}, 94, 94, 94, 1000, '', '')",
        "did not sign it",
    ),
    "fault lengthened": ("UPDATE node_faults SET end_ms = end_ms + 3600000", "did not sign it"),
    "fault deleted": ("DELETE FROM node_faults", "is gone"),
    "fault invented": (
        f"INSERT INTO node_faults VALUES ('fence-node', {NIGHT_MS}, {NIGHT.end_ms})",
        "did not sign it",
    ),
}


@pytest.mark.parametrize("name", REPORT_EDITS)
def test_an_edit_to_a_check_or_a_fault_puts_the_night_in_doubt(fence, name):
    statement, words = REPORT_EDITS[name]
    reported_night(fence)
    fence.sql(statement)
    fence.check()
    assert {code for code, time in fence.doubts() if time.overlap(NIGHT)} == {"altered"}
    assert words in fence.words()
    assert fence.alerts() == [("altered", True)]


def test_a_deleted_check_and_fault_come_back_from_the_node(fence):
    sent = reported_night(fence)
    fence.sql("DELETE FROM calibration_checks")
    fence.sql("DELETE FROM node_faults")
    fence.check()
    fence.resend(sent)
    assert fence.doubts() == []
    assert fence.sql("SELECT reading_db FROM calibration_checks") == [(84,), (84,)]


def test_typed_and_withdrawn_checks_are_no_edit(fence):
    sent, url = reported_night(fence), f"/nodes/{fence.node}/calibrations"
    typed = {"time": from_ms(NIGHT_MS).isoformat(), "reference_db": 94, "reading_db": 94}
    fence.api.post(url, json=typed).raise_for_status()
    fence.api.delete(f"{url}/{calibration(900).time}").raise_for_status()
    fence.deliver(sent[-1])
    fence.check()
    assert (fence.notices(), fence.alerts()) == ([], [])


def test_a_message_that_is_being_stored_is_not_reported(fence, monkeypatch):
    add_all, no_arrivals, checker_waits, checks = fence.store.add_all, checking.no_arrivals, Event(), []

    def noted(*arguments):
        checker_waits.set()
        return no_arrivals(*arguments)

    def checked_meanwhile(batches):
        checks.append(pool.submit(fence.check))
        assert checker_waits.wait(HANG_S), "the check sees a link with no rows, and waits to look again"
        return add_all(batches)

    monkeypatch.setattr(checking, "no_arrivals", noted)
    monkeypatch.setattr(fence.store, "add_all", checked_meanwhile)
    with ThreadPoolExecutor(1) as pool:
        fence.deliver(fence.signer.message(noise(minutes(0, 30), calibrations=[calibration(0)])))
        checks[0].result()
    assert fence.sql("SELECT * FROM node_findings") == []


@pytest.mark.parametrize("fails", ["store", "registry"])
def test_a_crash_between_the_databases_is_no_edit_and_the_resend_heals_it(fence, monkeypatch, fails):
    def fail(*_):
        raise StoreError("gone")

    sent = [*fence.links(1), fence.signer.message(noise(minutes(30, 30), calibrations=[calibration(0)]))]
    fence.deliver(sent[0])
    with monkeypatch.context() as patch, pytest.raises(StoreError):
        patch.setattr(
            *(
                (fence.store, "add_all")
                if fails == "store"
                else ("tishina_server.ingest.storing.mark_nodes",)
            ),
            fail,
        )
        fence.deliver(sent[1])
    fence.check()
    assert fence.codes() == ["missing"]
    fence.resend(sent)
    assert (fence.notices(), fence.alerts()) == ([], [])


@both_stores
def test_retention_is_no_edit_even_where_it_cuts_a_run(fence):
    midnight_ms = NIGHT_MS + 4 * HOUR_MS
    fence.deliver(*(fence.signer.message(noise(minutes(first, 100))) for first in range(0, 400, 100)))
    fence.sql("INSERT INTO expiries (frozen_ms) VALUES (:ms)", ms=midnight_ms + 2 * DAY_MS)
    fence.store.drop_seconds(midnight_ms)
    fence.check()
    assert (fence.notices(), fence.lacks()) == ([], [])
    delete_seconds(fence.store, fence.node, span(350, 1))
    fence.check()
    assert fence.doubts() == [("altered", span(300, 100))]


def go_round(fence, monkeypatch):
    """Return the days that the background check visits, as after a start."""
    days, visit = [], rounds.visit
    started_ms = now_ms() + 1
    monkeypatch.setattr(rounds, "now_ms", lambda: started_ms)
    with monkeypatch.context() as patch:
        patch.setattr(
            rounds, "visit", lambda s, place, pause: days.append(place.day_ms) or visit(s, place, pause)
        )
        rounds.add_new_nodes(fence.services)
        while chain_checks.go_on(fence.services, started_ms):
            pass
    return days


def test_the_background_check_goes_to_every_day_newest_first_and_again_after_a_start(fence, monkeypatch):
    fence.deliver(*fence.links())
    day_ms = NIGHT_MS // DAY_MS * DAY_MS
    assert go_round(fence, monkeypatch) == [rounds.RECORDS, day_ms + DAY_MS, day_ms]
    assert fence.keys()["checked"] and fence.notices() == []

    edit_seconds(fence.store, fence.node, minutes(-30 * 1440, 1))  # a day with no link
    edit_seconds(fence.store, fence.node, minutes(0, 1, 20))
    fence.sql("UPDATE checked_days SET checked_ms = checked_ms + :ms", ms=3650 * DAY_MS)  # a wrong clock
    assert len(go_round(fence, monkeypatch)) == 4
    assert fence.doubts() == [("altered", span(-30 * 1440, 1)), ("altered", span(0, 30))]


def test_the_background_check_gives_way_to_ingest(fence, monkeypatch):
    monkeypatch.setattr(chain_checks, "_LONGEST_RUN_S", HANG_S)
    monkeypatch.setattr(chain_checks, "_SAVED_UP_S", HANG_S)
    fence.deliver(*fence.links(1))
    fence.services.metrics.keeping_up.clear()
    chain_checks.run(fence.services)
    assert fence.keys()["checked"] is None
    fence.services.metrics.keeping_up.set()
    chain_checks.run(fence.services)
    assert fence.keys()["checked"]
