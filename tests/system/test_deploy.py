"""The files of server/deploy on Debian's Mosquitto, InfluxDB and PostgreSQL, with two workers.

Only paths and addresses are changed, to a temporary folder and to loopback.
"""

import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import yaml

from tests.receivers import webhook
from tests.server.helpers import add_point
from tests.server.mqtt import Peer
from tests.server.postgres import DEPLOY, running_postgres
from tests.services import Process, free_port, program, wait_for
from tests.system.stand import Node, Server, assert_stored_once, hurried
from tishina import wire
from tishina.series import DAY_MS, Series
from tishina_server.runtime.clock import now_ms
from tishina_server.runtime.config import ServerConfig
from tishina_server.store import open_store

COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
BATCH = wire.encode([wire.Measured("noise", Series.regular(1_768_507_200_000, {"LAeq": [50.0]}))])
EAGER = hurried("alerting", "delivering")  # so that workers do run into each other


def make_secrets(folder, *names):
    program("openssl")
    return subprocess.run([DEPLOY / "make-secrets.sh", *names], cwd=folder, capture_output=True, text=True)


def passwords(folder):
    return dict(line.split("=") for line in (folder / ".env").read_text().splitlines())


@pytest.fixture
def deployed(tmp_path, influxdb):
    program("mosquitto")
    mqtt_port = free_port()
    moved = {"/etc/tishina": tmp_path, "/var/lib/": f"{tmp_path}/", "0.0.0.0": "127.0.0.1"}
    moved["listener 8883"] = "user root\n" * (os.geteuid() == 0) + f"listener {mqtt_port} 127.0.0.1"
    for name in ("server.toml", "mosquitto.conf", "mosquitto.acl"):
        text = (DEPLOY / name).read_text()
        for old, new in moved.items():
            text = text.replace(old, str(new))
        (tmp_path / name).write_text(text)
    (tmp_path / "tishina-accounts").mkdir()
    assert make_secrets(tmp_path, "plant.example").returncode == 0
    ca_file, place = tmp_path / "secrets/ca.crt", f"127.0.0.1:{mqtt_port}"
    tls = ssl.create_default_context(cafile=ca_file)
    with ExitStack() as stack:
        store = influxdb.url(f"deployed{mqtt_port}")
        environment = [
            f"TISHINA_BROKER=mqtts://_server:{passwords(tmp_path)['BROKER_PASSWORD']}@{place}",
            f"TISHINA_STORE={store}",
            f"TISHINA_REGISTRY={stack.enter_context(running_postgres())()}",
        ]
        run_broker = ["sh", DEPLOY / "run-mosquitto.sh", tmp_path / "mosquitto.conf"]
        stack.enter_context(Process(run_broker, tmp_path / "mosquitto.log"))  # it waits for the passwords

        def start_worker():
            command = {"prefix": ["env", *environment], "tishina": EAGER}
            server = Server(tmp_path / "server.toml", free_port(), tls=tls, **command)
            return stack.enter_context(server), stack.enter_context(server.client(tmp_path / "tishina"))

        def signed_in(node, password, client_id=None):
            peer = stack.enter_context(
                Peer(f"mqtts://{place}", node, password, ca_file=ca_file, client_id=client_id)
            )
            return None if peer.refusal else peer

        opened = open_store(ServerConfig(store=store))
        stack.callback(opened.close)
        broker = {"url": f"mqtts://{place}", "ca_file": str(ca_file)}
        hook = stack.enter_context(webhook())
        yield SimpleNamespace(
            start_worker=start_worker, signed_in=signed_in, store=opened, broker=broker, hook=hook
        )


def enrolled(deployed, api, point, site="plant"):
    """Return a node's name, its password and a connection, once Mosquitto has learnt of it."""
    name = add_point(api, point, site=site)
    password = api.post(f"/nodes/{name}/password").json()["password"]
    return name, password, wait_for(lambda: deployed.signed_in(name, password))


def test_mosquitto_follows_the_registry_and_keeps_each_node_to_its_topics(deployed):
    _, api = deployed.start_worker()
    (a, password, first), (_, _, second) = (enrolled(deployed, api, point) for point in "ab")
    assert not deployed.signed_in(a, "wrong")
    assert not deployed.signed_in(None, None)

    second.subscribe("tishina/+/ack")
    second.subscribe("tishina/+/data")
    second.subscribe(f"tishina/{a}/weather")
    second.publish(f"tishina/{a}/data", BATCH)
    second.publish(f"tishina/{a}/ack", b'{"status": "forged"}')
    assert second.send(BATCH)["status"] == "stored"  # so what it sent before has been dealt with
    assert deployed.store.extent(a, "noise") is None
    assert first.send(b" " * (wire.MAX_MESSAGE_BYTES + 1))["status"] == "refused"
    first.publish(f"tishina/{a}/weather", b"gale")
    assert second.next_message() == b"gale"  # and neither the other's data nor its ack

    # A node's second connection is its own, and no other node can take either id, or one like the server's.
    c, others_password, other = enrolled(deployed, api, "c", site="other")
    weather = deployed.signed_in(a, password, f"{a}-weather")
    for taken in (a, f"{a}-weather", "_tishina-0123456789ab"):
        assert not deployed.signed_in(c, others_password, taken)
    assert deployed.signed_in(c, others_password, "any-other-id")
    assert not deployed.signed_in(c, "wrong", "any-other-id")

    # Another site's node hears no weather, however it subscribes, and none that was retained.
    weather.publish(f"tishina/{a}/weather", b"rain", retain=True)
    assert second.next_message() == b"rain"
    for topic in (f"tishina/{a}/weather", "tishina/+/weather", "$share/x/tishina/+/weather", "#"):
        other.subscribe(topic)
    weather.publish(f"tishina/{a}/weather", b"calm")
    assert second.next_message() == b"calm"
    other.publish(f"tishina/{c}/weather", b"own")
    assert other.next_message() == b"own"
    assert first.send(BATCH)["status"] == "stored"
    assert not weather.dropped.is_set()

    api.delete(f"/nodes/{a}/password").raise_for_status()
    wait_for(first.dropped.is_set)
    assert not deployed.signed_in(a, password)


def test_two_workers_share_the_stream_and_the_alerts_and_one_is_killed(deployed, tmp_path):
    def report(*codes):
        peer.send(wire.encode([], health=wire.Health("1", alarms=[wire.Alarm(code) for code in codes])))

    def told():
        alerts = [message["alert"] for message in deployed.hook.taken]
        return sorted((one["subject"], one["state"]) for one in alerts if one["subject"].startswith("gate"))

    def channel():
        return api.get("/sites/plant/alert-channels").json()[0]

    def stored_by(worker, client):
        metrics = client.get(f"{worker.url}/metrics").text
        return sum(map(float, re.findall(r'tishina_messages_total\{outcome="stored"\} (\S+)', metrics)))

    (doomed, doomed_api), (survivor, api) = deployed.start_worker(), deployed.start_worker()
    (name, password, _), (_, _, peer) = (enrolled(deployed, doomed_api, point) for point in ("fence", "gate"))
    for _ in range(10):
        peer.send(BATCH)
    assert (stored_by(doomed, doomed_api), stored_by(survivor, api)) == (5, 5)

    # Two alerts go out while both work. An alert and an all-clear are still owed when one is killed.
    desk = {"name": "desk", "kinds": ["node"], "address": {"type": "webhook", "url": deployed.hook.url}}
    api.post("/sites/plant/alert-channels", json=desk).raise_for_status()
    report("disk_low", "overheating")
    wait_for(lambda: len(told()) >= 2 and not channel()["waiting"], what="the first alerts")
    deployed.hook.status = 500
    report("overheating", "refused")
    wait_for(lambda: channel()["error"], what="a failed delivery")

    node, start_ms = (
        Node(tmp_path, name, password=password, **deployed.broker),
        now_ms() // 1000 * 1000 - DAY_MS,
    )
    node.put(*(Series.regular(start_ms + n * 5000, {"LAeq": [40 + n / 10] * 5}) for n in range(600)))
    with node:
        wait_for(lambda: len(node.waiting()) < 560)
        doomed.popen.send_signal(signal.SIGSTOP)  # its share of the stream now waits, however late this comes
        wait_for(lambda: node.waiting(), what="a message that is still unanswered")
        doomed.kill()
        deployed.hook.status = 200
        api.patch(f"/sites/plant/alert-channels/{channel()['id']}", json={}).raise_for_status()
        report()
        node.measures()
        rows = node.catches_up()
    assert_stored_once(rows, deployed.store, api, name, "fence")
    wait_for(lambda: len(told()) >= 6 and not channel()["waiting"], what="the all-clears")
    codes = ("disk_low", "overheating", "refused")
    assert told() == [(f"gate-node/{code}", state) for code in codes for state in ("began", "ended")]
    assert "Traceback" not in doomed.log.read_text() + survivor.log.read_text()


def test_secrets_are_made_once_and_are_all_that_compose_asks_for(tmp_path):
    assert make_secrets(tmp_path).returncode == make_secrets(tmp_path, "a b").returncode == 2
    make_secrets(tmp_path, "plant.example")
    first, authority = passwords(tmp_path), (tmp_path / "secrets/ca.crt").read_bytes()
    assert set(re.findall(r"\$\{(\w+)", (DEPLOY / "compose.yaml").read_text())) == set(first)
    assert len(set(first.values())) == len(first)
    assert {(tmp_path / name).stat().st_mode & 0o077 for name in (".env", "secrets")} == {0}

    assert make_secrets(tmp_path, "other.example", "192.0.2.1").returncode == 0
    assert (passwords(tmp_path), (tmp_path / "secrets/ca.crt").read_bytes()) == (first, authority)
    names = ["-verify_hostname", "other.example", "-verify_ip", "192.0.2.1", "-x509_strict"]
    subprocess.run(
        ["openssl", "verify", "-CAfile", "ca.crt", *names, "server.crt"], cwd=tmp_path / "secrets", check=True
    )
    for service in COMPOSE["services"].values():
        assert "build" in service or re.search(r":\d+\.\d+", service["image"])
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            assert source in COMPOSE["volumes"] or (DEPLOY / source).exists() or (tmp_path / source).exists()


def test_compose_reads_the_file_with_the_secrets_and_refuses_it_without(tmp_path):
    shutil.copy(DEPLOY / "compose.yaml", tmp_path)
    command = [program("docker-compose"), "config", "--format", "json"]
    no_engine = {"DOCKER_HOST": f"unix://{tmp_path}/none", "HOME": str(tmp_path)}
    options = {"cwd": tmp_path, "env": no_engine, "capture_output": True, "text": True}
    refused = subprocess.run(command, **options)
    assert refused.returncode and "run make-secrets.sh" in refused.stderr

    make_secrets(tmp_path, "plant.example")
    done = subprocess.run(command, **options)
    assert (done.returncode, done.stderr) == (0, "")
    services = json.loads(done.stdout)["services"]
    published = {
        name: [port["published"] for port in it["ports"]] for name, it in services.items() if "ports" in it
    }
    assert published == {"server": ["8600"], "mosquitto": ["8883"], "grafana": ["3000"]}
    assert services["worker"]["environment"] == services["server"]["environment"]
    assert services["worker"]["environment"]["TISHINA_STORE_TOKEN"] == passwords(tmp_path)["INFLUX_TOKEN"]


def test_systemd_accepts_the_units(tmp_path):
    for unit in (DEPLOY / "systemd").iterdir():
        text = unit.read_text().replace("/opt/tishina/bin/tishina", sys.executable)
        (copy := tmp_path / unit.name.replace("@", "@8600")).write_text(text)
        done = subprocess.run([program("systemd-analyze", "systemd"), "verify", copy], capture_output=True)
        assert (done.returncode, unit.name.split("@")[0].encode() in done.stderr) == (0, False), done.stderr
