"""Sends the outbox over MQTT, again and again until the server answers.

A broker's PUBACK proves nothing: a broker may acknowledge a message and then drop it.
"""

import logging
import socket
import ssl
import sys
from collections import deque
from contextlib import suppress
from threading import Event, Thread
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from tishina import wire
from tishina.errors import InputError
from tishina.text import Text
from tishina_edge.clock import Timebase
from tishina_edge.config import Broker
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.resends import Resends
from tishina_edge.delivery.send_window import SendWindow
from tishina_edge.mqtt import close_client

_MAX_ACK_BYTES = 4096
_RESEND_AT_A_TIME = 256
_RECONNECT_AFTER_S = (1, 30)  # at first, and at most
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME

_CLOSED = Text("the connection was closed", "соединение закрыто")
_CLOSED_AT_ONCE = Text(
    "the connection was closed; check the password, and mqtt:// against mqtts://",
    "соединение закрыто; проверьте пароль и выбор между mqtt:// и mqtts://",
)

_log = logging.getLogger(__name__)


def tls_context(broker: Broker) -> ssl.SSLContext | None:
    """Return what checks the broker's certificate and name; None for a plain link."""
    try:
        return ssl.create_default_context(cafile=broker.ca_file, cadata=broker.ca) if broker.tls else None
    except (OSError, TypeError, ValueError) as error:
        cause = Text(
            f"must be the server's CA certificate as PEM ({error})",
            f"нужен сертификат УЦ сервера в формате PEM ({error})",
        )
        raise InputError(cause, place="broker.ca_file" if broker.ca_file else "broker.ca") from None


def new_client(node: str, broker: Broker, tls: ssl.SSLContext | None, *, suffix: str = "") -> Client:
    """Return a client that will sign in as `node`, and keep trying, once its loop is started."""
    client = Client(CallbackAPIVersion.VERSION2, client_id=node + suffix)
    client.username_pw_set(node, broker.password)
    if tls:
        client.tls_set_context(tls)
    client.reconnect_delay_set(*_RECONNECT_AFTER_S)
    client.max_queued_messages_set(64)
    client.connect_async(*broker.address)
    return client


class Uplink:
    """The node's connection. It works in its own threads between `start` and `stop`.

    `problem` is why it has no connection, if it knows; `answer` is the server's to one of the
    last two health reports on this connection. Without `sends_data` it leaves the outbox alone.
    """

    def __init__(
        self, node: str, broker: Broker, outbox: Outbox, timebase: Timebase, *, sends_data: bool = True
    ) -> None:
        self.problem: Text | None = None
        self.answer: wire.Ack | None = None
        self.listening = Event()
        self._node, self._broker, self._outbox, self._timebase = node, broker, outbox, timebase
        self._sends_data = sends_data
        self._window = SendWindow()
        self._acks: deque[wire.Ack] = deque(maxlen=1024)
        self._lacks: deque[tuple[str, int, int]] = deque(maxlen=4 * wire.MAX_REPORTS)
        self._resends = Resends()
        self._unsettled: list[tuple[int, wire.Ack]] = []
        self._report = ("", 0.0)
        self._wake, self._stopping, self._reconnected = Event(), Event(), Event()
        self._sender = Thread(target=self._send_until_stopped, name="uplink", daemon=True)
        self.tls = tls_context(broker)
        self._client = new_client(node, broker, self.tls)
        self._client.will_set(wire.topic(node, "status"), _status(online=False), qos=1, retain=True)
        self._client.on_pre_connect = self._before_connecting
        self._client.on_socket_open = _send_promptly
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = lambda *_: self._failed(Text(why := str(sys.exception()), why))
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_ack

    def start(self) -> None:
        """Connect in the background; a broker that is down is tried again."""
        self._client.loop_start()
        self._sender.start()

    @property
    def alive(self) -> bool:
        """Whether both of its threads still run."""
        return self._sender.is_alive() and self._client._thread is not None

    def wake(self) -> None:
        """Say that the outbox has something new."""
        self._wake.set()

    def report(self, health: wire.Health) -> None:
        """Send health now, past the outbox: an old report is no use, and a full disk must not stop one."""
        payload = wire.encode([], health=health, boot=self._timebase.clock.boot)
        if self.answer and self.answer.id != self._report[0]:
            self.answer = None
        self._report = (wire.message_id(payload), self._timebase.clock.steady_s())
        self._client.publish(wire.topic(self._node, "data"), payload)

    def stop(self) -> None:
        """Say goodbye and disconnect. What is unanswered stays in the outbox."""
        self._stopping.set()
        self._wake.set()
        self._sender.join()
        if self.listening.is_set():
            with suppress(RuntimeError, ValueError):
                self._publish_status(online=False).wait_for_publish(2)
        close_client(self._client)

    def _before_connecting(self, *_: object) -> None:
        # A node in 1970 would find every certificate not yet valid, and so never learn the date.
        if self.tls and (self._broker.ca or self._broker.ca_file):
            flags = self.tls.verify_flags & ~_NO_CHECK_TIME | _NO_CHECK_TIME * (not self._timebase.dated)
            self.tls.verify_flags = ssl.VerifyFlags(flags)

    def _on_connect(
        self, client: Client, _data: object, _flags: object, reason: ReasonCode, _: object
    ) -> None:
        if reason.is_failure:
            self._failed(
                Text(
                    f"{reason}; check `node` and `broker.password`, or enrol the node again",
                    f"{reason}; проверьте `node` и `broker.password` или зарегистрируйте пост заново",
                )
            )
        else:
            client.subscribe(wire.topic(self._node, "ack"), qos=1)

    def _on_subscribe(
        self, _client: Client, _data: object, _id: int, codes: list[ReasonCode], _: object
    ) -> None:
        if codes[0].is_failure:
            topic = wire.topic(self._node, "ack")
            self._failed(
                Text(
                    f"it forbids the topic {topic}; check its access list",
                    f"брокер запрещает тему {topic}; проверьте его список доступа",
                )
            )
            return
        _log.info("%s is connected to %s", self._node, self._broker.url)
        self.problem = None
        self._publish_status(online=True)
        self._reconnected.set()
        self.listening.set()
        self._wake.set()

    def _on_disconnect(self, *_: object) -> None:
        if not self._stopping.is_set() and not self.problem:
            self._failed(_CLOSED if self.listening.is_set() else _CLOSED_AT_ONCE)
        self.listening.clear()
        self.answer = None

    def _failed(self, problem: Text) -> None:
        if problem != self.problem:
            _log.warning("no link to %s: %s", self._broker.url, problem)
        self.problem = problem

    def _publish_status(self, *, online: bool) -> Any:
        return self._client.publish(wire.topic(self._node, "status"), _status(online=online), 1, retain=True)

    def _on_ack(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        try:
            ack = msgspec.json.decode(message.payload[:_MAX_ACK_BYTES], type=wire.Ack)
        except (ValueError, msgspec.DecodeError, RecursionError) as error:
            _log.warning("ignored an unreadable ack: %s", error)
            return
        if ack.status == "refused":
            _log.error("the server refused message %r: %r", ack.id, ack.reason)
        if ack.lacks:
            self._lacks.extend(ack.lacks)
            self._wake.set()
        name, asked_s = self._report
        if ack.id == name:
            if ack.time_ms:
                self._timebase.server_said(
                    ack.time_ms, asked_s=asked_s, answered_s=self._timebase.clock.steady_s()
                )
            self.answer = ack
        else:
            self._acks.append(ack)
            self._wake.set()

    def _send_until_stopped(self) -> None:
        while not self._stopping.is_set():
            self._wake.wait(1)
            self._wake.clear()
            now_s = self._timebase.clock.steady_s()
            self._settle(now_s)
            if self._reconnected.is_set():
                self._reconnected.clear()
                self._window = SendWindow()
            if self._sends_data and self.listening.is_set() and not self._stopping.is_set():
                self._queue_lacking(now_s)
                self._send(now_s)

    def _settle(self, now_s: float) -> None:
        while self._acks:
            ack = self._acks.popleft()
            if (key := self._window.answered(ack.id, now_s)) is not None:
                self._unsettled.append((key, ack))
        if self._unsettled:
            # While the disk takes no writes, remember what is stored rather than send it for ever.
            with suppress(DiskError):
                self._outbox.settle(self._unsettled)
                self._unsettled = []
            self._unsettled = [answer for answer in self._unsettled if answer[0] > 0]

    def _queue_lacking(self, now_s: float) -> None:
        while self._lacks:
            self._resends.asked(*self._lacks.popleft(), now_s)
        if links := self._resends.due():
            with suppress(DiskError):
                seqs = self._outbox.send_again(*links, limit=_RESEND_AT_A_TIME)
                self._resends.queued(seqs, now_s, more=len(seqs) == _RESEND_AT_A_TIME)
                if seqs:
                    _log.info(
                        "the server lacks %d links of chain %s; sending them again", len(seqs), links[0]
                    )
                self._wake.set()

    def _send(self, now_s: float) -> None:
        room, held = self._window.room(now_s)
        skip = {*held, *(key for key, _ in self._unsettled)}
        for key, payload in self._outbox.newest(room, skip=skip, signed_only=True) if room else ():
            self._window.sent(wire.message_id(payload), key, now_s)
            self._client.publish(wire.topic(self._node, "data"), payload, qos=1)


def _status(*, online: bool) -> bytes:
    return msgspec.json.encode(wire.Status(1, online))


def _send_promptly(_client: Client, _data: object, connection: Any) -> None:
    with suppress(OSError):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
