"""The first credential. There is no default password: whoever can read the data folder is the admin."""

import os
from pathlib import Path

from sqlalchemy import select

from tishina_server.access.grants import revoke_tokens
from tishina_server.access.tokens import ADMIN_TOKEN, Rights, issue
from tishina_server.registry.tables.access import Token
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services


def token_file(config: ServerConfig) -> Path:
    """Return where the token is kept."""
    return Path(config.data) / ADMIN_TOKEN


def admin_token(services: Services) -> str:
    """Return the token in the data folder. Removing that file revokes it at the next start."""
    path = token_file(services.config)
    if not path.exists():
        with services.sessions.begin() as db:
            revoke_tokens(db, db.scalars(select(Token.digest).filter_by(name=ADMIN_TOKEN, user_id=None)))
            secret = issue(db, "api", Rights(ADMIN_TOKEN, "admin"))
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(secret + "\n")
    return path.read_text().strip()
