"""Steps that many server tests take."""

import sqlite3
from contextlib import closing

import pytest

from tests.patience import HANG_S
from tishina import wire
from tishina.series import HOUR_MS
from tishina.signing.chain import Signer as Signer
from tishina_server.ingest.storing import Message, ingest
from tishina_server.store.influxdb import InfluxStore

both_stores = pytest.mark.parametrize("store_url", ["sqlite", "influxdb"], indirect=True)


def add_point(api, point="fence", *, site="plant", area="szz-boundary", timezone="Europe/Moscow"):
    """Register a point, its site if that is new, and a node called `{point}-node` standing there."""
    if api.get(f"/sites/{site}").status_code == 404:
        api.post("/sites", json={"id": site, "name": site}).raise_for_status()
    body = {"id": point, "name": point, "area": area, "timezone": timezone}
    api.post(f"/sites/{site}/points", json=body).raise_for_status()
    api.post(f"/sites/{site}/nodes", json={"id": f"{point}-node"}).raise_for_status()
    deployment = {"node": f"{point}-node", "start": "2000-01-01T00:00:00Z"}
    api.post(f"/points/{point}/deployments", json=deployment).raise_for_status()
    return f"{point}-node"


def send(services, node, series, kind="noise", signer=None):
    """Put a series through the wire format and ingest, as a node's messages. `Signer(node)` signs them."""
    for first in range(0, len(series), 600):
        parts = [wire.Measured(kind, series.take(slice(first, first + 600)))]
        deliver(services, node, signer.message(wire.Received(parts)) if signer else wire.encode(parts))


def deliver(services, node, *payloads):
    """Ingest messages as one group, and return their acks."""
    acks = ingest(services, [Message(node, payload) for payload in payloads])
    assert [ack.status for ack in acks] == ["stored"] * len(payloads), acks
    return acks


def delete_seconds(services, node, span, kind="noise"):
    """Delete the rows that start in `span` behind the server's back. `services` may be a store."""
    store = getattr(services, "store", services)
    if isinstance(store, InfluxStore):
        during = f"time >= {span.start_ms}ms AND time < {span.end_ms}ms"
        store.link.query(f"DELETE FROM {kind} WHERE node = '{node}' AND {during}")
        return
    hours = span.widened(HOUR_MS)  # no block crosses an hour
    rows = store.seconds(node, kind, hours)
    with closing(sqlite3.connect(store._path, timeout=HANG_S)) as db, db:
        blocks = "DELETE FROM blocks WHERE stream = ? AND start_ms >= ? AND start_ms < ?"
        db.execute(blocks, (f"{node}/{kind}", *hours))
    store.add_seconds(node, kind, rows.take((rows.start_ms < span.start_ms) | (rows.start_ms >= span.end_ms)))


def edit_seconds(services, node, series, kind="noise"):
    """Make `series` the rows of its time behind the server's back. `services` may be a store."""
    delete_seconds(services, node, series.span, kind)
    getattr(services, "store", services).add_seconds(node, kind, series)
