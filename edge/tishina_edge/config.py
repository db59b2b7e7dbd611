"""The node's config file. docs/node-reference.md describes every key."""

from contextlib import suppress
from datetime import datetime
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta

from tishina import wire
from tishina.formats.toml import read_toml
from tishina_edge.weather.config import Weather, wrong

__all__ = [
    "Adxl355Vibration",
    "Broker",
    "ChannelVibration",
    "FileAudio",
    "FileVibration",
    "LiveAudio",
    "NodeConfig",
    "SimulatedAudio",
    "SimulatedVibration",
    "Weather",
    "read_config",
]

SampleFormat = Literal["s24", "s24_right", "s32"]
_Path = Annotated[str, Meta(min_length=1, max_length=4096, pattern=r"^[^\x00]*$")]
_Channel = Annotated[int, Meta(ge=1, le=64)]
_FullScale = Annotated[float, Meta(ge=40, le=200)]
_Speed = Annotated[float, Meta(ge=0, le=1e6)]
_Start = Annotated[datetime, Meta(tz=True)]
_StuckAfter = Annotated[int, Meta(ge=0, le=86_400)]


class Broker(msgspec.Struct, forbid_unknown_fields=True):
    """Where the node publishes. Its MQTT user name is its id.

    `ca`, as text, or `ca_file` is the certificate to trust in place of the system's authorities.
    """

    url: str
    password: str | None = None
    ca_file: _Path | None = None
    ca: str | None = None

    def __post_init__(self) -> None:
        try:
            address = urlsplit(self.url)
            (address.hostname or "").encode("idna")
            usable = address.scheme in ("mqtt", "mqtts") and address.hostname and address.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise wrong(
                "broker.url",
                "must be mqtts://HOST:PORT, or mqtt://HOST:PORT without TLS",
                "нужен адрес mqtts://УЗЕЛ:ПОРТ или, без TLS, mqtt://УЗЕЛ:ПОРТ",
            )
        if address.username or address.password:
            raise wrong(
                "broker.url",
                "takes no user or password: the user is `node`, and `password` is a key",
                "адрес пишется без имени и пароля: имя — это `node`, пароль — ключ `password`",
            )
        if (self.ca or self.ca_file) and not self.tls:
            raise wrong(
                "broker.url",
                "a certificate is given, so it must start with mqtts://",
                "задан сертификат, поэтому адрес должен начинаться с mqtts://",
            )

    @property
    def tls(self) -> bool:
        """Whether the link is encrypted."""
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def local(self) -> bool:
        """Whether the broker is on this computer."""
        host = self.address[0]
        with suppress(ValueError):
            return ip_address(host).is_loopback
        return host == "localhost"

    @property
    def address(self) -> tuple[str, int]:
        """The host and port."""
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or (8883 if self.tls else 1883)


class _Source(msgspec.Struct, tag_field="source", forbid_unknown_fields=True):
    pass


class Microphone(_Source, kw_only=True):
    """What is known of the microphone behind a sound card or a recording."""

    self_noise_db: Annotated[float, Meta(ge=0, le=80)] | None = None
    microphone_response: _Path | None = None
    windscreen_loss: _Path | None = None
    stuck_within_db: Annotated[float, Meta(gt=0, le=3)] = 0.6


class LiveAudio(Microphone, tag="alsa"):
    """A sound card. `full_scale_db` holds until the first calibration."""

    device: _Path
    full_scale_db: _FullScale
    channel: _Channel = 1
    sample_rate_hz: Annotated[int, Meta(ge=8000, le=192_000)] = 48_000
    format: SampleFormat = "s24"
    stuck_after_s: _StuckAfter = 600


class FileAudio(Microphone, tag="file"):
    """Replay a recording from `start`; `speed` times real time, or as fast as possible at 0."""

    path: _Path
    full_scale_db: _FullScale
    start: _Start
    channel: _Channel = 1
    speed: _Speed = 0
    stuck_after_s: _StuckAfter = 600


class SimulatedAudio(_Source, tag="simulator"):
    """A simulated plant in real time, at about `level_db` dBA."""

    level_db: Annotated[float, Meta(ge=10, le=120)] = 45


class Adxl355Vibration(_Source, tag="adxl355"):
    """An ADXL355 on /dev/spidevBUS.DEVICE."""

    bus: Annotated[int, Meta(ge=0, le=31)] = 0
    device: Annotated[int, Meta(ge=0, le=7)] = 0
    rate_hz: Literal[250, 500, 1000] = 500
    range_g: Literal[2, 4, 8] = 2


class ChannelVibration(_Source, tag="channel"):
    """Accelerometers on other channels of the audio source. A sample of 1.0 is `full_scale_m_s2`."""

    channels: Annotated[dict[Literal["x", "y", "z"], _Channel], Meta(min_length=1)]
    full_scale_m_s2: Annotated[float, Meta(gt=0, le=1e5)]


class FileVibration(_Source, tag="file"):
    """Replay a table of accelerations, as `tishina vibration` reads it."""

    path: _Path
    rate_hz: Annotated[float, Meta(ge=100, le=192_000)]
    start: _Start
    speed: _Speed = 0


class SimulatedVibration(_Source, tag="simulator"):
    """Simulated machinery in real time, with about `rms_m_s2` on the vertical axis."""

    rms_m_s2: Annotated[float, Meta(gt=0, le=100)] = 0.004


class NodeConfig(msgspec.Struct, forbid_unknown_fields=True):
    """All of a node's settings."""

    node: str
    data: _Path
    broker: Broker
    audio: LiveAudio | FileAudio | SimulatedAudio | None = None
    weather: Weather | None = None
    windscreen: bool = True
    batch_s: Annotated[int, Meta(ge=1, le=600)] = 30
    vibration: Adxl355Vibration | ChannelVibration | FileVibration | SimulatedVibration | None = None
    outbox_mb: Annotated[int, Meta(ge=1, le=1_000_000)] = 2048
    trust_clock: bool = False
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        if not wire.is_id(self.node):
            raise wrong(
                "node",
                "must be the enrolled id: up to 63 of a-z, 0-9, - and _",
                "нужно имя, данное при регистрации: до 63 знаков a-z, 0-9, - и _",
            )
        audio, vibration = self.audio, self.vibration
        if not (audio or vibration or (self.weather and self.weather.sensors)):
            raise wrong(
                "audio",
                "nothing to measure: add [audio], [vibration] or [[weather.sensors]]",
                "нечего измерять: добавьте [audio], [vibration] или [[weather.sensors]]",
            )
        for table, source in (("audio", audio), ("vibration", vibration)):
            if isinstance(source, FileAudio | FileVibration) and not 2000 <= source.start.year < 2100:
                raise wrong(
                    f"{table}.start", "must be in the years 2000 to 2099", "год должен быть от 2000 до 2099"
                )
        if isinstance(vibration, ChannelVibration):
            if not isinstance(audio, LiveAudio | FileAudio):
                raise wrong(
                    "vibration.channels",
                    'needs an [audio] with source "alsa" or "file"',
                    'нужен раздел [audio] с source "alsa" или "file"',
                )
            if len({audio.channel, *vibration.channels.values()}) <= len(vibration.channels):
                raise wrong(
                    "vibration.channels",
                    "must differ from each other and from `audio.channel`",
                    "каналы должны отличаться друг от друга и от `audio.channel`",
                )
        elif audio and vibration and isinstance(audio, FileAudio) != isinstance(vibration, FileVibration):
            raise wrong(
                "vibration.source",
                'this and `audio.source` must both be "file", or neither',
                'значение "file" должно стоять и здесь, и в `audio.source`, либо нигде',
            )

    @property
    def replays(self) -> bool:
        """Whether the node plays recordings, which bring their own times and come to an end."""
        return isinstance(self.audio, FileAudio) or isinstance(self.vibration, FileVibration)

    @property
    def paced(self) -> bool:
        """Whether seconds come by the clock, as all do but those of a recording at `speed` 0."""
        sources = (self.audio, self.vibration)
        return all(source.speed for source in sources if isinstance(source, FileAudio | FileVibration))

    @property
    def simulated(self) -> bool:
        """Whether any of the data is made up."""
        return isinstance(self.audio, SimulatedAudio) or isinstance(self.vibration, SimulatedVibration)


def read_config(path: Path) -> NodeConfig:
    """Return a config file's settings, with its relative paths taken from the file's own folder."""
    config = read_toml(path, NodeConfig)
    paths = ("data", "ca_file", "path", "microphone_response", "windscreen_loss", "log")
    for table in (config, config.broker, config.audio, config.vibration, config.weather):
        for key in paths:
            if value := getattr(table, key, None):
                setattr(table, key, str(path.absolute().parent / value))
    return config
