"""A running server, and the means to put points and nodes on it."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import httpx

from tishina.errors import InputError
from tishina.text import Lang
from tishina_edge.config import Broker
from tishina_server.access.sessions import admin_link
from tishina_server.api.caller import Role
from tishina_server.ingest.node_link import node_link
from tishina_server.runtime.config import ServerConfig
from tishina_server.server import Running, running_server

TIMEZONE = "Europe/Moscow"


@dataclass(frozen=True)
class Stand:
    """Setting up can be repeated on the same data folder: what is there stays."""

    server: Running
    lang: Lang
    _http: httpx.Client
    _token: str

    def call(self, method: str, path: str, body: object = None, **params: Any) -> Any:
        """Return what a route answers."""
        params, headers = {"lang": self.lang, **params}, {"Authorization": f"Bearer {self._token}"}
        answer = self._http.request(method, path, json=body, params=params, headers=headers)
        if answer.is_error:
            raise InputError(answer.text, source=f"{method} {path}")
        return answer.json() if answer.content else None

    def add(self, path: str, body: dict[str, Any], *, kind: str) -> bool:
        """Register a site, point or node unless it is there, and say whether it was new."""
        new = body["id"] not in [known["id"] for known in self.call("GET", f"/{kind}")]
        if new:
            self.call("POST", path, body)
        return new

    def add_point(self, site: str, point: dict[str, Any]) -> Broker:
        """Register a point with a node of the same id standing there, and return that node's way in."""
        self.add(f"/sites/{site}/points", {"timezone": TIMEZONE, **point}, kind="points")
        if self.add(f"/sites/{site}/nodes", {"id": point["id"]}, kind="nodes"):
            deployment = {"node": point["id"], "start": "2000-01-01T00:00:00Z"}
            self.call("POST", f"/points/{point['id']}/deployments", deployment)
        password = self.call("POST", f"/nodes/{point['id']}/password")["password"]
        return Broker(self.server.broker_url or node_link(self.server.services.config).url, password)

    @contextmanager
    def signed_in(self, name: str, role: Role) -> Iterator["Stand"]:
        """Give a stand whose calls are another person's, for the length of the block."""
        issued = self.call("POST", "/tokens", {"name": name, "role": role, "days": 1})
        try:
            yield replace(self, _token=issued["token"])
        finally:
            self.call("DELETE", f"/tokens/{issued['id']}")

    def node_folder(self, node: str) -> Path:
        """Return where a node keeps its key and its outbox."""
        return Path(self.server.services.config.data) / "nodes" / node

    def link(self) -> str:
        """Return an address that opens the pages, signed in."""
        with self.server.services.sessions.begin() as db:
            return admin_link(db, self.server.url)


@contextmanager
def running_stand(
    data: Path, *, port: int | None, broker: str | None, store: str | None, lang: Lang
) -> Iterator[Stand]:
    """Run a server on loopback. With no `port` it takes the usual one, or any that is free."""
    config = ServerConfig(data=str(data), mqtt_port=0, broker=broker, store=store)
    config.port = _if_free(config.port) if port is None else port
    with (
        running_server(config) as server,
        httpx.Client(base_url=f"{server.url}/api/v1", timeout=300, trust_env=False) as http,
    ):
        yield Stand(server, lang, http, server.token)


def _if_free(port: int) -> int:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return 0
    return port
