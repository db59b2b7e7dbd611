"""Looks at a store as a whole: whether it is there, whether it can be read, and whose rows it holds."""

import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

from tishina.quantities import QUANTITIES
from tishina_server.registry.inspection import file_damage, is_missing, read_only
from tishina_server.runtime.config import ServerConfig
from tishina_server.store import STORE_FILE
from tishina_server.store.contract import StoreError
from tishina_server.store.influx_link import InfluxLink

_VERSION_QUERY = "SELECT max(version) FROM tishina_format"
_BLOCKS_AT_A_TIME = 5000  # a long read would keep SQLite from emptying its log


def store_exists(config: ServerConfig) -> bool:
    """Say whether a server has made a store there. Nothing is created."""
    if not config.store:
        return not is_missing(Path(config.data) / STORE_FILE)
    with closing(_link(config)) as link:
        try:
            return bool(link.query(_VERSION_QUERY)[0])
        except StoreError as error:
            if "database not found" not in str(error):
                raise
            return False


def store_damage(config: ServerConfig, *, deep: bool) -> str | None:
    """Say what is wrong with a store. `deep` reads all of an embedded one; InfluxDB checks its own files."""
    if config.store:
        return None
    path = Path(config.data) / STORE_FILE
    return file_damage(path, deep=deep) or (_block_damage(path) if deep else None)


def try_write(config: ServerConfig) -> None:
    """Write the store's format version again, or raise `StoreError`. A store that is gone stays gone."""
    if config.store:
        with closing(_link(config)) as link:
            (found,) = link.query(_VERSION_QUERY)
            if not found:
                raise StoreError("InfluxDB has lost the database")
            time_ms, version = found[0].values[0]
            link.write([f"tishina_format version={version}i {time_ms}"])
    elif not is_missing(path := Path(config.data) / STORE_FILE):
        try:
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as db:
                (version,) = db.execute("PRAGMA user_version").fetchone()
                db.execute(f"PRAGMA user_version = {version}")
        except sqlite3.DatabaseError as error:
            raise StoreError(f"{path.name}: {error}") from error


def held_names(config: ServerConfig) -> tuple[list[str], list[str]]:
    """Return the names that have seconds, and those that have roll-ups. The registry need not know them."""
    if config.store:
        with closing(_link(config)) as link:
            nodes, points = (
                sorted({value for table in tables for _, value in table.values})
                for tables in link.query(
                    f'SHOW TAG VALUES FROM {",".join(QUANTITIES)} WITH KEY = "node"',
                    f'SHOW TAG VALUES FROM /^({"|".join(QUANTITIES)})_[0-9]+s$/ WITH KEY = "point"',
                )
            )
        return nodes, points
    with read_only(Path(config.data) / STORE_FILE) as db:
        nodes, points = (
            sorted({name.partition("/")[0] for (name,) in db.execute(f"SELECT DISTINCT stream FROM {table}")})
            for table in ("blocks", "rollups")
        )
    return nodes, points


def _link(config: ServerConfig) -> InfluxLink:
    return InfluxLink(config.store or "", token=config.store_token, ca_file=config.store_ca_file)


def _block_damage(path: Path) -> str | None:
    """SQLite checks only its own structure. Each block of seconds has zlib's checksum."""
    query = (
        f"SELECT rowid, stream, packed FROM blocks WHERE rowid > ? ORDER BY rowid LIMIT {_BLOCKS_AT_A_TIME}"
    )
    last, stream = 0, ""
    try:
        with read_only(path) as db:
            while blocks := db.execute(query, (last,)).fetchall():
                last = blocks[-1][0]
                for block in blocks:
                    _, stream, packed = block
                    zlib.decompress(packed)
    except (zlib.error, TypeError, sqlite3.DatabaseError) as error:
        return f"{path.name}: a block of {stream}: {error}"
    return None
