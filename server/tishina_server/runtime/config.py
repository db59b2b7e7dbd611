"""The server's config file. Every key has a default, and every default stays on this machine."""

import os
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec.structs import replace

from tishina.formats.toml import read_toml

_Port = Annotated[int, msgspec.Meta(ge=0, le=65535)]
_Url = Annotated[str, msgspec.Meta(pattern=r"^https?://\S+$", max_length=2000)]
_PATHS = (
    *("data", "tls_cert", "tls_key", "mosquitto_password_file"),
    *("broker_ca_file", "store_ca_file", "time_stamp_ca_file"),
)
_SECRETS = ("broker", "store", "store_token", "registry")


class ServerConfig(msgspec.Struct, forbid_unknown_fields=True):
    """All of the server's settings. With no `broker`, `store` or `registry`, the embedded one runs."""

    data: Annotated[str, msgspec.Meta(min_length=1)] = "tishina-data"
    host: str = "127.0.0.1"
    port: _Port = 8600
    mqtt_host: str = "127.0.0.1"
    mqtt_port: _Port = 1883
    tls_cert: str | None = None
    tls_key: str | None = None
    broker: str | None = None
    broker_ca_file: str | None = None
    mosquitto_password_file: str | None = None
    store: str | None = None
    store_token: str | None = None
    store_ca_file: str | None = None
    registry: str | None = None
    keep_seconds_days: Annotated[int, msgspec.Meta(ge=1, le=36_500)] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    version: Literal[1] = 1
    time_stamp_url: _Url | None = None
    time_stamp_ca_file: str | None = None

    def __post_init__(self) -> None:
        if bool(self.tls_cert) != bool(self.tls_key):
            raise ValueError("give both tls_cert and tls_key, or neither")


def load_config(path: Path | None, **given: object) -> ServerConfig:
    """Return the file's settings, under those of the environment, under the `given` ones that are not None.

    A path in the file is taken from the file's own folder. Settings that may hold a secret can
    come from TISHINA_BROKER, TISHINA_STORE, TISHINA_STORE_TOKEN and TISHINA_REGISTRY.
    """
    config = ServerConfig()
    if path:
        config = read_toml(path, ServerConfig)
        paths = {key: value for key in _PATHS if (value := getattr(config, key))}
        config = replace(
            config, **{key: str(path.parent / Path(value).expanduser()) for key, value in paths.items()}
        )
    secrets = {key: value for key in _SECRETS if (value := os.environ.get(f"TISHINA_{key.upper()}"))}
    chosen = {
        key: str(value) if key in _PATHS else value for key, value in given.items() if value is not None
    }
    return replace(config, **secrets | chosen)
