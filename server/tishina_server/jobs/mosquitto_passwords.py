"""Keeps Mosquitto's accounts in step with the registry, if `mosquitto_password_file` is set."""

import logging
from pathlib import Path

from sqlalchemy import select

from tishina_server.access.mosquitto import password_hash
from tishina_server.ingest.broker.outside import broker_address
from tishina_server.registry.tables.places import Node
from tishina_server.services import Services

EVERY_S = 2

_SERVERS_SITE = "_"  # no site has this id

_log = logging.getLogger(__name__)


def run(services: Services) -> None:
    """Write the server's own account and every node's, if they have changed. Mosquitto must then reload.

    Beside the passwords goes each account's site, for server/deploy/mosquitto-sites.c.
    """
    config = services.config
    if not (config.mosquitto_password_file and config.broker):
        return
    path, address = Path(config.mosquitto_password_file), broker_address(config.broker)
    query = select(Node.id, Node.site_id, Node.mosquitto_hash).where(Node.mosquitto_hash.is_not(None))
    with services.sessions() as db:
        accounts = {user: (site, hashed) for user, site, hashed in db.execute(query.order_by(Node.id))}
    # A fixed salt leaves the file the same from run to run.
    accounts[address.user] = _SERVERS_SITE, password_hash(address.password, salt=b"tishina-main")
    # The sites go first, so that no account can sign in before its client id is its own.
    _write(path.with_name(f"{path.name}.sites"), [f"{user} {site}\n" for user, (site, _) in accounts.items()])
    _write(path, [f"{user}:{hashed}\n" for user, (_, hashed) in accounts.items()])


def _write(path: Path, lines: list[str]) -> None:
    text = "".join(lines)
    if not path.exists() or path.read_text() != text:
        draft = path.with_name(f".{path.name}.new")
        draft.touch(0o640)
        draft.write_text(text)
        draft.replace(path)
        _log.info("wrote %d accounts to %s", len(lines), path)
