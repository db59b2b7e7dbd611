"""Time-series stores."""

from pathlib import Path

from tishina_server.runtime.config import ServerConfig
from tishina_server.store.contract import DamagedError, NodeRows, RejectedError, Store, StoreError
from tishina_server.store.influx_link import InfluxLink
from tishina_server.store.influxdb import InfluxStore
from tishina_server.store.sqlite import SqliteStore

__all__ = ["STORE_FILE", "DamagedError", "NodeRows", "RejectedError", "Store", "StoreError", "open_store"]

STORE_FILE = "series.sqlite"


def open_store(config: ServerConfig) -> Store:
    """Return the store that the config names, or the embedded one in the data folder."""
    if not config.store:
        return SqliteStore(Path(config.data) / STORE_FILE)
    return InfluxStore(InfluxLink(config.store, token=config.store_token, ca_file=config.store_ca_file))
