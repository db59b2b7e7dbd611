"""Checks a whole node, running or not, and says what is wrong."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread
from typing import Literal, NamedTuple, get_args

from tishina.alarms import alarm_text
from tishina.series import Flag
from tishina.text import Text, ru_number
from tishina_edge import control_socket
from tishina_edge.config import NodeConfig
from tishina_edge.data_folder import refuse_root
from tishina_edge.node import Node

Part = Literal[
    "microphone", "calibration", "vibration", "weather", "clock", "link", "key", "disk", "computer"
]

_ALARM_PARTS: dict[str, Part] = {
    **dict.fromkeys(("microphone_dead", "no_audio", "samples_lost", "sample_format"), "microphone"),
    **dict.fromkeys(("clock_unset", "clock_wrong", "undated"), "clock"),
    **dict.fromkeys(("disk_low", "disk_full", "outbox_damaged"), "disk"),
    "microphone_doubtful": "microphone",
    "not_calibrated": "calibration",
    "sensor_silent": "weather",
    "refused": "link",
    "key_unusable": "key",
}
_WARNINGS = ("microphone_doubtful", "samples_lost", "disk_low", "undated", "refused")
_CLOCKS = {
    "ntp": Text("kept by NTP", "синхронизированы по NTP"),
    "server": Text("confirmed by the server", "сверены с сервером"),
    "system": Text("the system clock is trusted", "используются системные часы"),
}


class Finding(NamedTuple):
    """One line of a check."""

    part: Part
    state: Literal["ok", "warning", "fault"]
    text: Text


@contextmanager
def reached_node(config: NodeConfig, *, trial: bool) -> Iterator[Path]:
    """Yield the data folder of the running node, starting one for the block if there is none."""
    data = Path(config.data)
    if control_socket.reachable(data):
        yield data
        return
    refuse_root(data)
    stop = Event()
    with Node(config, trial=trial) as node:
        thread = Thread(target=node.run, args=(stop,), name="node")
        thread.start()
        try:
            yield data
        finally:
            stop.set()
            thread.join()


def check_node(config: NodeConfig, *, wait_s: float) -> list[Finding]:
    """Return the state of each part, giving a node that has just started up to `wait_s` to settle."""
    deadline_s = time.monotonic() + wait_s
    with reached_node(config, trial=True) as data:
        while True:
            state = control_socket.ask(data, None).state
            assert state
            found, settled = findings(config, state)
            if settled or time.monotonic() > deadline_s:
                return found
            time.sleep(0.2)


def findings(config: NodeConfig, state: control_socket.State) -> tuple[list[Finding], bool]:
    """Return what a state shows, and whether all is known that waiting could bring."""
    alarmed = []
    for alarm in state.health.alarms:
        part = "vibration" if alarm.detail.startswith("adxl355") else _ALARM_PARTS.get(alarm.code, "computer")
        alarmed.append(Finding(part, "warning" if alarm.code in _WARNINGS else "fault", alarm_text(alarm)))
    faulty = {finding.part for finding in alarmed if finding.state == "fault"}
    own = [*_measurements(config, state), *_clock(state), *_link(config, state), _key(state), _disk(state)]
    own = [finding for finding in own if finding.part not in faulty]
    unknown = {finding.part for finding in own if finding.state == "fault"}
    settled = not (unknown - {"link", "clock"} if state.link else unknown)
    order = get_args(Part)
    return sorted(own + alarmed, key=lambda finding: order.index(finding.part)), settled


def _measurements(config: NodeConfig, state: control_socket.State) -> Iterator[Finding]:
    if config.replays:
        part: Part = "microphone" if config.audio else "vibration"
        yield Finding(part, "ok", Text("the recording can be read", "запись читается"))
        return
    if config.simulated:
        yield Finding("computer", "warning", Text("the data is simulated", "данные имитируются"))
    if config.audio:
        yield _microphone(state.latest.get("noise", {}).get("LAeq"), state.flags)
        if "microphone" in state.health.sensors:
            yield Finding("calibration", "ok", Text("a calibration is in force", "калибровка действует"))
    if config.vibration:
        axes = {
            name[0]: value for name, value in state.latest.get("vibration", {}).items() if name[1:] == "_Wm"
        }
        shown = ", ".join(f"{axis} {value * 1000:.2f}" for axis, value in axes.items())
        words = Text(f"Wm: {shown} mm/s²", f"Wm: {shown.replace(',', ';').replace('.', ',')} мм/с²")
        yield Finding("vibration", "ok", words) if axes else Finding("vibration", "fault", _NOTHING)
    if config.weather and config.weather.sensors:
        yield _weather(state.latest["weather"])
    elif config.audio:
        words = Text(
            "no sensors: outdoors, the server needs a mast's weather or verdicts may be provisional",
            "датчиков нет: на улице нужна погода с метеомачты, иначе вывод может быть предварительным",
        )
        yield Finding("weather", "warning", words)


_NOTHING = Text("no values have come", "данные не поступают")


def _microphone(level_db: float | None, flags: int) -> Finding:
    if level_db is None or level_db <= 0:
        words = Text(
            "no signal: check audio.channel, the power and the cable",
            "нет сигнала: проверьте audio.channel, питание и кабель",
        )
        return Finding("microphone", "fault", words)
    en, ru = f"LAeq {level_db:.1f} dB", f"LAeq {ru_number(level_db)} дБ"
    if flags & Flag.OVERLOAD:
        return Finding(
            "microphone",
            "warning",
            Text(f"{en}, overloaded: lower the gain", f"{ru}, перегрузка: уменьшите усиление"),
        )
    if flags & Flag.UNDER_RANGE:
        words = Text(
            f"{en}, within 10 dB of the self-noise", f"{ru}, менее чем на 10 дБ выше собственного шума"
        )
        return Finding("microphone", "warning", words)
    return Finding("microphone", "ok", Text(en, ru))


def _weather(values: dict[str, float]) -> Finding:
    if not values:
        return Finding("weather", "fault", _NOTHING)
    if "wind_speed" not in values or "raining" not in values:
        words = Text(
            "wind or rain is not known, and gating needs both", "нет данных о ветре или дожде, а нужны оба"
        )
        return Finding("weather", "warning", words)
    speed, rain = (
        values["wind_speed"],
        Text("rain", "дождь") if values["raining"] else Text("dry", "без осадков"),
    )
    return Finding(
        "weather", "ok", Text(f"wind {speed:.1f} m/s, {rain.en}", f"ветер {ru_number(speed)} м/с, {rain.ru}")
    )


def _clock(state: control_socket.State) -> Iterator[Finding]:
    if state.health.clock not in _CLOCKS:
        words = Text("neither NTP nor the server has confirmed it", "не сверены ни с NTP, ни с сервером")
        yield Finding("clock", "fault", words)
    else:
        yield Finding("clock", "ok", _CLOCKS[state.health.clock])
    if not state.battery_clock and state.health.clock != "system":
        words = Text(
            "no working battery clock: two power cuts with no network between them leave seconds undated",
            "нет часов с батарейкой: данные между двумя отключениями питания без сети останутся без даты",
        )
        yield Finding("clock", "warning", words)


def _link(config: NodeConfig, state: control_socket.State) -> Iterator[Finding]:
    url = config.broker.url
    if not state.connected:
        en, ru = (f": {state.link.en}", f": {state.link.ru}") if state.link else ("", "")
        yield Finding("link", "fault", Text(f"no connection to {url}{en}", f"нет соединения с {url}{ru}"))
    elif state.answer is None:
        words = Text(
            "the broker is up but the server does not answer: is it running, and is this node enrolled?",
            "брокер работает, но сервер не отвечает: запущен ли он и зарегистрирован ли этот пост?",
        )
        yield Finding("link", "fault", words)
    elif state.answer.status == "refused":
        reason = state.answer.reason
        yield Finding("link", "fault", Text(f"the server refuses: {reason}", f"сервер отказывает: {reason}"))
    else:
        yield Finding("link", "ok", Text(f"the server answers through {url}", f"сервер отвечает через {url}"))
    if not config.broker.tls and not config.broker.local:
        words = Text(
            "no TLS: the password and data travel in the clear", "без TLS: пароль и данные идут открыто"
        )
        yield Finding("link", "warning", words)


def _key(state: control_socket.State) -> Finding:
    if not state.fingerprint:
        words = Text(
            "the running node is of a release that does not sign: restart it",
            "работает версия, которая не подписывает данные: перезапустите пост",
        )
        return Finding("key", "warning", words)
    return Finding("key", "ok", Text(f"fingerprint {state.fingerprint}", f"отпечаток {state.fingerprint}"))


def _disk(state: control_socket.State) -> Finding:
    free, waiting = state.health.disk_free_mb, state.health.outbox_messages
    words = Text(
        f"{free} MB free; messages waiting: {waiting}", f"свободно {free} МБ; сообщений в очереди: {waiting}"
    )
    return Finding("disk", "ok", words)
