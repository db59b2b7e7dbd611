"""A node and its commands against the real server, over TLS, with the config that `tishina enrol` wrote."""

import json
import signal
import time
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event, Thread

import msgspec
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from tests.edge.node_rig import (
    MIC,
    RATE,
    T0,
    HandClock,
    alsa_input,
    clocked_by_the_card,
    dead_broker,
    seconds_of,
    sine,
    words,
)
from tests.edge.sources.adxl355_chip import STATUS, Chip
from tests.patience import HANG_S
from tests.server.mqtt import certificate
from tests.services import TISHINA, Process, wait_for
from tishina import wire
from tishina.series import Flag, Series, Span
from tishina_cli.main import main
from tishina_edge import control_socket
from tishina_edge.config import read_config
from tishina_edge.delivery.chain_keeper import signing_history
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.node import Node, run_node
from tishina_edge.sources import adxl355
from tishina_server.ingest import queue
from tishina_server.registry.tables.fleet import CalibrationCheck, NodeFault
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.runtime.config import load_config
from tishina_server.server import running_server
from tishina_server.sites import places
from tishina_server.sites.fleet import fleet_state

SIMULATOR = '[audio]\nsource = "simulator"\n'
LIVE = f'[audio]\nsource = "alsa"\ndevice = "{MIC}"\nfull_scale_db = 120\nsample_rate_hz = {RATE}\n'
START = "start = 2026-01-15T23:00:00+03:00\n"


def tishina(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


class Post:
    """A newly enrolled node, and the server's view of it."""

    def __init__(self, server, settings, folder):
        self._services, self.id = server.services, f"n{time.time_ns()}"
        self.path, self.data = folder / "node.toml", folder / f"{self.id}-data"
        options = ["--site", "plant", "--source", "simulator", "--broker", server.broker_url]
        assert tishina("enrol", self.id, "--config", settings, "--out", self.path, *options).exit_code == 0
        self._enrolled = "batch_s = 1\n" + self.path.read_text().partition("[audio]")[0]

    def config(self, sources):
        self.path.write_text(self._enrolled + sources)
        return read_config(self.path)

    def stored(self, kind="noise"):
        return self._services.store.seconds(self.id, kind, ALL_TIME)

    def state(self):
        with self._services.sessions() as db:
            return fleet_state(db, node_id=self.id)[0]

    def checks(self):
        with self._services.sessions() as db:
            return db.query(CalibrationCheck).filter_by(node_id=self.id).all()

    def faults(self):
        with self._services.sessions() as db:
            return db.query(NodeFault.start_ms, NodeFault.end_ms).filter_by(node_id=self.id).all()

    def check(self, *options):
        done = tishina("node", "check", "--config", self.path, "--json", "--wait", min(HANG_S, 600), *options)
        findings = json.loads(done.stdout)["findings"]
        faults = {each["part"]: each["text"] for each in findings if each["state"] == "fault"}
        assert done.exit_code == bool(faults)
        return faults


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    certificate(folder)
    settings = folder / "server.toml"
    settings.write_text('data = "data"\nport = 0\nmqtt_port = 0\ntls_cert = "cert.pem"\ntls_key = "key.pem"')
    with running_server(load_config(settings)) as running:
        with running.services.sessions.begin() as db:
            places.add_site(db, "plant", "Plant")
        yield running, settings


@pytest.fixture
def post(server, tmp_path):
    return Post(*server, tmp_path)


@pytest.fixture
def play(tmp_path, monkeypatch):
    """Call it to put a tone on the ALSA input. Nodes then keep its time, and send all before they stop."""

    def start(level_db, clock=None, **tone):
        alsa_input(tmp_path, monkeypatch, np.tile(words(sine(level_db, 1, **tone)), (HANG_S, 1)))
        clocked_by_the_card(monkeypatch, clock or HandClock())
        monkeypatch.setattr("tishina_edge.node._LAST_SEND_S", HANG_S)

    return start


@contextmanager
def running(config, **options):
    stop = Event()
    with Node(config, **options) as node:
        thread = Thread(target=node.run, args=(stop,))
        thread.start()
        try:
            yield node
        finally:
            stop.set()
            thread.join()


def test_edge_sends_data_and_health_leaves_a_last_will_and_stops_cleanly(post, tmp_path):
    post.config(SIMULATOR + '[vibration]\nsource = "simulator"')
    with Process([*TISHINA, "edge", "--config", post.path], tmp_path / "log") as edge:
        wait_for(lambda: len(post.stored()) and len(post.stored("vibration")) and post.state().health)
        health = post.state().health
        assert post.state().online and health.simulated and health.disk_free_mb and health.version
        assert post.check() == {}
        edge.kill()
        wait_for(lambda: not post.state().online)
        edge.start()
        wait_for(lambda: post.state().online)
        edge.popen.send_signal(signal.SIGTERM)
        assert edge.popen.wait(HANG_S) == 0
        wait_for(lambda: not post.state().online)


def test_a_calibration_through_alsa_sets_the_level_flags_its_seconds_and_reaches_the_server(post, play):
    play(94, full_scale_db=125)  # the config is 5 dB out
    assert MIC in [
        each["name"] for each in json.loads(tishina("node", "devices", "--json").stdout)["devices"]
    ]
    config = post.config(LIVE)
    with running(config):
        assert "tishina node calibrate" in post.check()["calibration"]
        done = tishina("node", "calibrate", "--config", post.path, "--who", "инженер", "--level", 94)
        assert "read 89.00 dB (-5.00) and now reads 94.00 dB" in done.stdout
        (check,) = wait_for(post.checks)
        assert (check.who, check.reading_db, check.adjusted_db) == ("инженер", 89, 94)
    heard = Span(check.time_ms - 4000, check.time_ms - 1000)  # at 89 dB, only the command could flag them
    wait_for(lambda: len(post.stored().within(heard)) == 3)
    assert (post.stored().within(heard).flags & Flag.CALIBRATION).all()
    with running(config):  # the sensitivity outlasts a restart
        latest = wait_for(lambda: control_socket.ask(post.data, None).state.latest.get("noise"))
        assert latest["LAeq"] == pytest.approx(94, abs=0.05) and post.check() == {}


def test_a_tone_that_is_no_calibrators_is_refused_and_changes_nothing(post, play):
    play(94, hz=440)
    post.config(LIVE)
    done = tishina("node", "calibrate", "--config", post.path, "--who", "x", "--level", 94, "--wait", 3)
    assert done.exit_code == 2 and "440 Hz" in done.stderr
    assert not post.checks() and not (post.data / "calibration.json").exists()


def test_check_names_a_missing_card_a_wrong_password_a_strange_certificate_and_a_dead_broker(
    post, tmp_path, monkeypatch
):
    alsa_input(tmp_path, monkeypatch)
    broker = post.config(LIVE).broker
    assert "no free input" in post.check()["microphone"]
    stranger = Path(certificate(tmp_path)[0]).read_text()
    with dead_broker() as url:
        for old, new, message in [
            (broker.password, "wrong", "broker.password"),
            (broker.ca, stranger, "certificate verify failed"),
            (broker.url, url.replace("mqtt", "mqtts"), "refused"),
        ]:
            post.config(SIMULATOR)
            post.path.write_text(post.path.read_text().replace(old, new))
            assert message in post.check()["link"]
    assert not len(post.stored())


def test_a_node_in_1970_with_no_ntp_learns_the_date_from_the_server(post, play):
    def measuring_and_dated():
        state = control_socket.ask(post.data, None).state
        return state.latest.get("noise") and state.answer and state.health.clock == "server"

    play(60, HandClock(ntp=False, error_s=-T0))
    began_s = time.time()
    with running(post.config(LIVE)):
        wait_for(measuring_and_dated)
    wait_for(lambda: len(post.stored()))
    assert began_s - 2 < post.stored().start_ms[0] / 1000 < time.time()


def test_health_goes_each_minute_and_check_notices_a_server_that_has_stopped_answering(post, monkeypatch):
    clock = HandClock()
    with running(post.config(SIMULATOR), clock=clock):
        clock.now_s += 60
        wait_for(lambda: (health := post.state().health) and health.uptime_s == 60)
        wait_for(lambda: control_socket.ask(post.data, None).state.answer)
        monkeypatch.setattr(queue, "ingest", lambda _, group: [None] * len(group))

        def unanswered():
            clock.now_s += 20
            return "does not answer" in post.check("--wait", 0).get("link", "")

        wait_for(unanswered)


def test_an_hours_backlog_follows_the_newest_data_and_refusals_jam_nothing(post, monkeypatch, caplog):
    arrived, ingest = [], queue.ingest
    monkeypatch.setattr(
        queue, "ingest", lambda services, group: arrived.extend(group) or ingest(services, group)
    )
    batches = [Series.regular((T0 + first) * 1000, {"LAeq": [50.0] * 30}) for first in range(0, 3600, 30)]
    too_early = Series.regular((int(time.time()) + 9 * 86_400) * 1000, {"LAeq": [50.0]})
    with (
        closing(Outbox(post.data / "outbox.sqlite")) as outbox,
        signing_history(post.data, post.id) as signer,
    ):
        payloads = [signer.message(wire.Received([wire.Measured("noise", each)])) for each in batches]
        for each, payload in zip(batches, payloads, strict=True):
            outbox.put(payload, each.span)
        # More than are ever in flight, and sent first.
        refused = [signer.message(wire.Received([wire.Measured("noise", too_early)])) for _ in range(20)]
        for payload in refused:
            outbox.put(payload)
    with running(post.config(SIMULATOR)) as node:
        backlog = {*payloads, *refused}  # live seconds keep coming, so the outbox need never be empty
        wait_for(lambda: backlog.isdisjoint(payload for _, payload in node.outbox.newest(10**6)))
        assert node.outbox.usage().refused == 20 and "in the future" in caplog.text
    assert seconds_of(post.stored())[:3600] == list(range(3600))
    assert list(dict.fromkeys(each.payload for each in arrived if each.payload in payloads)) == payloads[::-1]


def test_vibration_from_audio_channels_and_from_a_table_reaches_the_store(post, tmp_path):
    shaking = 0.1 * np.sqrt(2) * np.sin(2 * np.pi * 16 * np.arange(10 * RATE) / RATE)  # 0.1 m/s² r.m.s.
    soundfile.write(tmp_path / "both.wav", np.column_stack([sine(60, 10), shaking / 10]), RATE, "PCM_24")
    audio = f'[audio]\nsource = "file"\npath = "both.wav"\nfull_scale_db = 120\n{START}'
    channel = '[vibration]\nsource = "channel"\nchannels = { y = 2 }\nfull_scale_m_s2 = 10'
    run_node(post.config(audio + channel), Event())
    np.savetxt(tmp_path / "z.csv", shaking[::16] + 9.81, header="z", comments="")
    table = f'[vibration]\nsource = "file"\npath = "z.csv"\nrate_hz = 500\n{START.replace(":00+", ":10+")}'
    run_node(post.config(table), Event())
    vibration = post.stored("vibration")
    assert seconds_of(vibration) == list(range(20))
    assert post.stored().column("LAeq") == pytest.approx([60] * 10, abs=0.1)
    assert vibration.column("y_octave_16")[2:10] == pytest.approx(0.1, rel=0.02)
    assert vibration.column("z_octave_16")[12:] == pytest.approx(0.1, rel=0.02)


def test_the_hiss_in_a_recording_counts(post, tmp_path):
    hiss = np.random.default_rng(1).normal(0, 10 ** ((47 - 120) / 20), 40 * RATE)
    soundfile.write(tmp_path / "dying.wav", np.concatenate([sine(50, 5), hiss]), RATE, "PCM_24")
    audio = f'[audio]\nsource = "file"\npath = "dying.wav"\nfull_scale_db = 120\nstuck_after_s = 30\n{START}'
    run_node(post.config(audio), Event())
    assert not post.faults() and (post.stored().flags & Flag.FAULT).tolist() == [0] * 45


class ShakenChip(Chip):
    """Its samples are made when they are asked for, and they move the clock, so a busy machine loses none."""

    def __init__(self):
        super().__init__()
        self.count, self.clock = 0, HandClock()

    def xfer2(self, data):
        if data[0] >> 1 == STATUS and len(data) == 3:  # with the FIFO's count, as each poll begins
            due = self.count + 10
            phases = 2 * np.pi * 16 * np.arange(self.count, due) / 250
            self.push([(0, 0, 9.81 + 0.1 * np.sqrt(2) * np.sin(phase)) for phase in phases])
            self.count, self.clock.now_s = due, due / 250
        return super().xfer2(data)


def test_an_adxl355_reaches_the_store_and_a_loose_wire_is_an_alarm(post, monkeypatch):
    chip = ShakenChip()
    monkeypatch.setattr(adxl355, "open_spi", lambda *_: chip)
    config = post.config('[vibration]\nsource = "adxl355"\nrate_hz = 250')
    with running(msgspec.structs.replace(config, trust_clock=True), clock=chip.clock):
        wait_for(lambda: (abs(post.stored("vibration").column("z_octave_16") - 0.1) < 0.003).any())
        chip.miso = 0
        wait_for(lambda: "adxl355" in post.check().get("vibration", ""))
