"""The API of any data folder, without building the routes again."""

from contextlib import contextmanager

from fastapi.testclient import TestClient

from tishina_server.access.admin_token import admin_token
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services


@contextmanager
def served(application, data, **settings):
    """Point the tests' shared application at a data folder. Give its API, as the admin, and its services."""
    with Services.open(ServerConfig(str(data), **settings)) as services:
        application.state.services = services
        headers = {"Authorization": f"Bearer {admin_token(services)}"}
        yield TestClient(application, base_url="http://127.0.0.1/api/v1", headers=headers), services
