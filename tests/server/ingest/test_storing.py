"""From a message to a verdict: repeats, late data, and failures on the way."""

import json
from queue import SimpleQueue

import pytest

from tests.patience import HANG_S
from tests.server.helpers import add_point, both_stores, send
from tishina import wire
from tishina.series import HOUR_MS, MINUTE_MS, Series
from tishina_server.ingest import storing as ingesting
from tishina_server.ingest.queue import IngestQueue
from tishina_server.ingest.storing import Message, ingest
from tishina_server.results import rebuild
from tishina_server.store import RejectedError, StoreError

NIGHT_MS = 1_768_507_200_000  # 2026-01-15 23:00 in Moscow


def rows(start_ms, levels, step_ms=1000):
    calm = [0] * len(levels)
    columns = {"LAeq": levels, "LASmax": levels, "wind_speed": calm, "raining": calm}
    return Series.regular(start_ms, columns, step_ms=step_ms)


def message(node, series):
    return Message(node, wire.encode([wire.Measured("noise", series)]))


def night(api):
    (period,) = api.get("/points/fence/verdicts").json()["periods"]
    return period["verdict"], period["usable_s"], period["LAmax"]


def failing(error):
    def fail(*_):
        raise error

    return fail


@both_stores
def test_a_repeat_counts_once_and_a_late_second_corrects_the_verdict(api, services):
    node = add_point(api)
    quiet = message(node, rows(NIGHT_MS, [40] * 479, MINUTE_MS))
    assert [ack.status for ack in ingest(services, [quiet, quiet])] == ["stored"] * 2
    assert night(api) == ("compliant", 479 * 60, 40)
    ingest(services, [quiet])
    assert night(api) == ("compliant", 479 * 60, 40)
    send(services, node, rows(NIGHT_MS + 8 * HOUR_MS - 1000, [75]))  # the night's limit is 60 dBA
    assert night(api) == ("exceeded", 479 * 60 + 1, 75)


def test_each_message_of_a_group_gets_its_own_answer(api, services):
    node = add_point(api)
    good = message(node, rows(NIGHT_MS, [40]))
    group = [Message(node, b"\x78junk"), Message("stranger", good.payload), Message("a'b", b""), good]
    assert [ack and ack.status for ack in ingest(services, group)] == ["refused", None, None, "stored"]
    assert services.store.extent("stranger", "noise") is None


@both_stores
def test_a_crash_between_the_two_databases_is_mended_by_the_resend(api, services, monkeypatch):
    loud = message(add_point(api), rows(NIGHT_MS, [75]))
    assert api.get("/points/fence/verdicts").json()["periods"] == []
    with monkeypatch.context() as patch:
        patch.setattr(ingesting, "mark_nodes", failing(OSError()))
        with pytest.raises(OSError):
            ingest(services, [loud])
    ingest(services, [loud])
    assert night(api) == ("exceeded", 1, 75)


def test_no_message_of_a_large_group_is_acked_if_an_early_lot_fails(api, services, monkeypatch):
    node, add_all = add_point(api), services.store.add_all
    group = [message(node, rows(NIGHT_MS + n * HOUR_MS, [40] * 3000)) for n in range(3)]

    def failing_first(batches):
        if batches[0].series.span.start_ms == NIGHT_MS:
            raise StoreError("gone")
        return add_all(batches)

    with monkeypatch.context() as patch, pytest.raises(StoreError):
        patch.setattr(services.store, "add_all", failing_first)
        ingest(services, group)
    assert [ack.status for ack in ingest(services, group)] == ["stored"] * 3
    assert night(api)[1] == 9000


def test_a_rebuild_that_breaks_off_is_done_again(api, services, monkeypatch):
    send(services, add_point(api), rows(NIGHT_MS, [75]))
    with monkeypatch.context() as patch:
        patch.setattr(rebuild, "judged", failing(StoreError("gone")))
        assert api.get("/points/fence/verdicts").status_code == 503
    assert night(api) == ("exceeded", 1, 75)


def test_a_second_that_comes_during_a_rebuild_is_not_forgotten(api, services, monkeypatch):
    node, judge = add_point(api), rebuild.judged
    send(services, node, rows(NIGHT_MS, [40]))

    def interrupted(*arguments):
        send(services, node, rows(NIGHT_MS + 1000, [75]))
        return judge(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rebuild, "judged", interrupted)
        rebuild.refresh_all(services)
    assert night(api) == ("exceeded", 2, 75)


def test_rows_that_the_store_rejects_hold_back_no_others(api, services, monkeypatch, caplog):
    bad, good, add_all = add_point(api, "bad"), add_point(api), services.store.add_all

    def choosy(batches):
        if any(batch.node == bad for batch in batches):
            raise RejectedError("field type conflict")
        return add_all(batches)

    monkeypatch.setattr(services.store, "add_all", choosy)
    queue, acks = IngestQueue(services), SimpleQueue()
    for node in (bad, good):
        queue.put(wire.topic(node, "data"), message(node, rows(NIGHT_MS, [75])).payload)
    with queue.running(lambda topic, payload: acks.put((topic, json.loads(payload)["status"]))):
        assert acks.get(timeout=HANG_S) == (wire.topic(good, "ack"), "stored")
    assert acks.empty()
    assert "field type conflict" in caplog.text


def test_rebuilding_gives_way_while_messages_queue_up(api, services, monkeypatch):
    monkeypatch.setattr("tishina_server.ingest.queue.MAX_GROUP", 1)
    monkeypatch.setattr("tishina_server.ingest.queue._BEHIND_S", 0)
    node, queue, keeping_up = add_point(api), IngestQueue(services), SimpleQueue()
    for second in range(2):
        queue.put(wire.topic(node, "data"), message(node, rows(NIGHT_MS + second * 1000, [40])).payload)
    with queue.running(lambda *_: keeping_up.put(services.metrics.keeping_up.is_set())):
        assert [keeping_up.get(timeout=HANG_S) for _ in range(2)] == [True, False]
        assert services.metrics.keeping_up.wait(HANG_S)


def test_a_long_rebuild_reads_a_log_by_the_day_and_seconds_by_the_hours(api, services, monkeypatch):
    node, midnight_ms, read = add_point(api), NIGHT_MS + 4 * HOUR_MS, []
    send(services, node, rows(midnight_ms - 24 * HOUR_MS, [40] * 1620, MINUTE_MS))  # until 03:00 UTC
    send(services, node, rows(midnight_ms + 3 * HOUR_MS, [50] * 4 * 3600))
    gated = rebuild.gated_seconds
    monkeypatch.setattr(rebuild, "gated_seconds", lambda *given: read.append(gated(*given)) or read[-1])
    periods = api.get("/points/fence/verdicts").json()["periods"]
    assert sum(period["usable_s"] for period in periods) == 31 * 3600
    assert [len(some) for some in read if len(some)] == [1440, 120, 60 + 3600, 7200, 3600]


def test_the_queue_is_bounded_and_holds_a_resend_once(services, monkeypatch):
    monkeypatch.setattr("tishina_server.ingest.queue.MAX_WAITING_BYTES", 25_000)
    queue, sample = IngestQueue(services), services.metrics.registry.get_sample_value
    for filler in b"aabcde":
        queue.put("tishina/a/data", bytes([filler]) * 10_000)
    assert sample("tishina_waiting_messages") == 3
    assert sample("tishina_messages_total", {"outcome": "overflow"}) == 2
