"""Bundles of a simulated night at 52 dBA that was sealed, and then corrected or rebuilt."""

from typing import NamedTuple

from sqlalchemy import update

from tests.server.declaring import ok
from tests.server.evidence.bundles import HOUR, NODE, Node, at, between, download, packed, span, unpacked
from tests.server.helpers import add_point, edit_seconds
from tests.server.world import opened_api
from tishina.compliance.history import NODE_DATA
from tishina.series import Series
from tishina_server.registry.causes import acting
from tishina_server.registry.stale import mark_point
from tishina_server.registry.tables.places import Point
from tishina_server.seals.making import make_seal


class Scene(NamedTuple):
    """A bundle, the seal that the inspector kept, all that must be found, and what the seal covers."""

    bundle: bytes
    seal: str
    codes: frozenset[str] | set[str] = frozenset()
    covers: str = "nothing"


def scenes(folder):
    """Return each `Scene` by its name."""
    with opened_api(folder / "plant") as plant, opened_api(folder / "rebuilt") as rebuilt:
        return {**_of_a_node(*plant, *rebuilt), **_of_a_log(*rebuilt)}


def _seal(services):
    return make_seal(services, "plant").digest


def _with_seals_of(bundle, other):
    return packed({**unpacked(bundle), "seals.jsonl": unpacked(other)["seals.jsonl"]})


def _behind_the_api(services, statement=None):
    with acting(NODE_DATA), services.sessions.begin() as db:
        if statement is not None:
            db.execute(statement)
        mark_point(db, "fence")


def _of_a_node(api, services, other_api, other_services):
    add_point(api)
    older, node = _seal(services), Node(services)
    node.measure(2 * HOUR, 4 * HOUR, wind=0.5)
    node.stop()
    early, stopped = _seal(services), download(api)
    node.start()
    node.measure(4 * HOUR, 5 * HOUR, wind=0.5)
    node.stop()
    kept, later, honest = _seal(services), _seal(services), download(api)
    found = {
        "the night's seal": Scene(honest, kept, covers="all"),
        "a later seal": Scene(honest, later, covers="all"),
        "an older seal": Scene(honest, older),
        "late data": Scene(honest, early, covers="part"),
        "a seal newer than the bundle": Scene(stopped, kept, {"seal_unknown"}),
        "an end cut off after a stop": Scene(
            _with_seals_of(stopped, honest), kept, {"seal_cut", "seal_result", "seal_history"}
        ),
    }
    files = unpacked(honest)
    files["seals.jsonl"] = files["seals.jsonl"].split("\n", 3)[-1]
    found["the night's seal left out"] = Scene(packed(files), later, {"seal_chain"})

    ok(api.post("/points/fence/exclusions", json={**between(4 * HOUR, 5 * HOUR), "reason": "alarm"}))
    resealed = _seal(services)
    found["an exclusion"] = Scene(download(api), kept, covers="part")
    found["an excess excluded before a later seal"] = found["an exclusion"]._replace(seal=resealed)
    _behind_the_api(
        services, update(Point).values(terms={"area": "residential-territory", "transport_first_row": True})
    )
    found["terms edited in the registry, which the server records"] = Scene(
        download(api), kept, covers="part"
    )

    add_point(other_api)
    node = Node(other_services)
    node.measure(2 * HOUR, 5 * HOUR, shift_db=-9, wind=0.5)
    node.stop()
    _seal(other_services)
    forged = download(other_api)
    found["all rebuilt"] = Scene(forged, kept, {"seal_unknown"})
    found["all rebuilt but the seals"] = Scene(
        _with_seals_of(forged, honest), kept, {"seal_key", "seal_history", "seal_result"}
    )
    return found


def _of_a_log(api, services):
    ok(api.delete("/deployments/1"))
    text = "time,duration_s,LAeq\n" + "".join(f"{at(n * HOUR)},{HOUR},52\n" for n in range(8))
    ok(api.post("/points/fence/imports", files={"levels": ("night.csv", text)}))
    kept = _seal(services)
    (log,) = [one["node"] for one in ok(api.get("/points/fence/deployments")) if one["node"] != NODE]
    edit_seconds(services, log, Series.regular(span(0, 1).start_ms, {"LAeq": [41] * 8}, step_ms=HOUR * 1000))
    _behind_the_api(services)
    return {"a log swapped in the store": Scene(download(api), kept, {"unsigned", "seal_result"})}
