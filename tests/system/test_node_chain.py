"""`tishina edge` as a real process against Mosquitto, with a listener that checks each link and acks it."""

import json
import signal
import time

import msgspec
import pytest
import soundfile
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.edge.node_rig import RATE, rows, seconds_of, sine
from tests.patience import HANG_S
from tests.services import TISHINA, Mosquitto, Process, run_tishina, wait_for
from tishina import wire
from tishina.series import Series
from tishina.signing.chain import checked_link, fingerprint
from tishina_edge import control_socket
from tishina_edge.delivery.journal import read_journal


class Listener:
    def __init__(self, broker):
        self.url, self.messages, self.lacks, self._subscribed = broker.url, {}, [], False
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = self._answer
        self.client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self.client.connect("127.0.0.1", broker.port)
        self.client.subscribe("tishina/n/data", qos=1)
        self.client.loop_start()
        wait_for(lambda: self._subscribed)

    def links(self):
        return [checked_link("n", message).link for message in list(self.messages.values())]

    def _answer(self, client, _data, message):
        received = wire.decode(message.payload, now_ms=wire.LATEST_S * 1000)
        if not received.health:
            self.messages[message.payload] = received
        ack = wire.Ack(
            1, wire.message_id(message.payload), "stored", lacks=self.lacks * bool(received.health)
        )
        client.publish("tishina/n/ack", msgspec.json.encode(ack), qos=1)


@pytest.fixture
def listener(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield (listening := Listener(broker))
        listening.client.disconnect()
        listening.client.loop_stop()


def config(folder, listener, audio):
    (path := folder / "node.toml").write_text(
        f'node = "n"\ndata = "data"\nbatch_s = 600\n[broker]\nurl = "{listener.url}"\n[audio]\n{audio}'
    )
    return path


def journalled(folder):
    past = read_journal(folder / "data" / "seconds.journal")
    return Series.join(series for _, series in past.gathered.seconds) if past else Series.empty()


def test_kill_9_keeps_the_batch_being_gathered_and_puts_the_gap_on_record(listener, tmp_path):
    path = config(tmp_path, listener, 'source = "simulator"')
    with Process([*TISHINA, "edge", "--config", path], tmp_path / "log") as edge:
        wait_for(lambda: len(journalled(tmp_path)) >= 3)
        shown_db = control_socket.ask(tmp_path / "data", None).state.latest["noise"]["LAeq"]
        edge.kill()
        gathered = journalled(tmp_path)
        assert not listener.messages
        time.sleep(1)  # so that a second is surely missed
        edge.start()
        wait_for(lambda: any(link.gaps() for link in listener.links()))
        check = json.loads(run_tishina("node", "check", "--config", path, "--json", "--wait", 0).stdout)
        edge.popen.send_signal(signal.SIGTERM)
        assert edge.popen.wait(HANG_S) == 0
    wait_for(lambda: len(listener.messages) == 4)
    recovered, gap, measured, stop = sorted(listener.links(), key=lambda link: link.seq)
    assert recovered.rows[0].span == gathered.span and stop.notes == ("stop",)
    assert gap.gaps() == [((gathered.span.end_ms, measured.rows[0].span.start_ms), "kill")]
    assert round(shown_db, 1) in rows(listener.messages.values()).column("LAeq")[: len(gathered)]
    assert f"fingerprint {fingerprint(stop.key)}" in [finding["text"] for finding in check["findings"]]


def test_a_recording_ends_with_its_stop_link_and_the_node_later_sends_what_the_server_lacks(
    listener, tmp_path
):
    soundfile.write(tmp_path / "night.wav", sine(60, 5), RATE, "PCM_24")
    audio = 'source = "file"\npath = "night.wav"\nfull_scale_db = 120\nstart = 2026-01-15T23:00:00+03:00'
    assert run_tishina("edge", "--config", config(tmp_path, listener, audio)).returncode == 0
    measured, stop = sorted(listener.links(), key=lambda link: link.seq)
    assert seconds_of(rows(listener.messages.values())) == list(range(5))
    assert (stop.notes, stop.previous) == (("stop",), measured.head())

    first_time, listener.messages = listener.messages, {}
    listener.lacks = [("0" * 16, 0, 2**53), (stop.chain, 0, 0)]
    path = config(tmp_path, listener, 'source = "simulator"')
    with Process([*TISHINA, "edge", "--config", path], tmp_path / "log"):
        wait_for(lambda: listener.messages)
    assert listener.links() == [measured] and listener.messages.keys() < first_time.keys()
