"""Simulated nodes that sign, and steps with the bundles that they lead to."""

import io
import json
import zipfile

import numpy as np
from click.testing import CliRunner
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.server.declaring import ok
from tests.server.helpers import add_point, deliver
from tishina import wire
from tishina.gating import gate
from tishina.series import Series, Span
from tishina.signing.chain import STOP, Signer
from tishina.times import from_ms, time_zone
from tishina_cli.main import main

NIGHT_S = 1_768_507_200  # 15 January 2026, 23:00 in Moscow
HOUR = 3600
NODE, MAST = "fence-node", "mast"


def span(start_s, end_s):
    """A span, in seconds from the start of the night."""
    return Span((NIGHT_S + start_s) * 1000, (NIGHT_S + end_s) * 1000)


def at(second):
    return from_ms((NIGHT_S + second) * 1000, time_zone("Europe/Moscow")).isoformat()


def between(start_s, end_s):
    return {"start": at(start_s), "end": at(end_s)}


def noise(start_s, end_s, shift_db=0.0):
    """40 to 49.6 dBA in a fixed pattern, and 15 dB more from 03:00 to 04:00."""
    seconds = np.arange(start_s, end_s)
    level = (400 + seconds * 37 % 97) / 10 + 15 * (seconds // HOUR == 4) + shift_db
    return Series.regular(span(start_s, end_s).start_ms, {"LAeq": level, "LASmax": level + 2})


def weather(start_s, end_s, *, wind=0.5, rain=(0, 0)):
    seconds = np.arange(start_s, end_s)
    columns = {
        "wind_speed": np.broadcast_to(wind, len(seconds)),
        "raining": (seconds >= rain[0]) & (seconds < rain[1]),
        "temperature": np.full(len(seconds), -7.5),
    }
    return Series.regular(span(start_s, end_s).start_ms, columns)


class Node:
    """Sends what a node would. Each `start` begins a chain that follows the last."""

    def __init__(self, services, name=NODE):
        self.services, self.name, self.key = services, name, Ed25519PrivateKey.generate()
        self.signer = Signer(name, self.key)

    def start(self):
        self.signer = Signer(self.name, self.key, self.signer.head)

    def say(self, *parts, notes=(), **reports):
        deliver(self.services, self.name, self.signer.message(wire.Received(list(parts), **reports), notes))

    def stop(self):
        self.say(notes=[STOP])

    def check(self, second, reading_db=94.0, adjusted_db=94.0):
        who = {"who": "Maria Ivanova", "calibrator": "CAL200 no. 1234"}
        self.say(calibrations=[wire.Calibration(NIGHT_S + second, 94, reading_db, adjusted_db, 1000, **who)])

    def messages(self, start_s, end_s, *, batch_s=600, shift_db=0.0, sound=True, notes=(), **sky):
        """Noise, and with any of `sky` the weather that the node gated it by."""
        for first_s in range(start_s, end_s, batch_s):
            ends = first_s, min(first_s + batch_s, end_s)
            skies = [weather(*ends, **sky)] if sky else []
            parts = [wire.Measured("noise", gate(noise(*ends, shift_db), skies))] * sound
            parts += [wire.Measured("weather", each) for each in skies]
            yield self.signer.message(wire.Received(parts), notes)

    def measure(self, start_s, end_s, **how):
        deliver(self.services, self.name, *self.messages(start_s, end_s, **how))


def add_mast(api, services):
    ok(api.post("/sites/plant/nodes", json={"id": MAST}))
    (deployment,) = ok(api.get("/points/fence/deployments"))
    ok(api.patch(f"/deployments/{deployment['id']}", json={"weather_node": MAST}))
    return Node(services, MAST)


def eventful_night(api, services):
    """A night with a mast, rain, two checks, a restart, a fault and an exclusion. Return its bundle.

    Batches lie across its end, and the chain goes on past it with no `stop`.
    """
    add_point(api)
    node, mast = Node(services), add_mast(api, services)
    node.check(-700)
    node.measure(-630, 2 * HOUR, batch_s=60, wind=0.5)
    node.say(faults=[span(HOUR, HOUR + 300)])
    node.stop()
    node.start()
    node.measure(2 * HOUR + 30, 8 * HOUR + 630, batch_s=60, wind=0.5)
    node.check(8 * HOUR + 700, reading_db=93.4)
    mast.measure(-900, 8 * HOUR + 900, sound=False, rain=(5 * HOUR, 5 * HOUR + 600))
    body = {**between(3 * HOUR, 3 * HOUR + 600), "reason": "alarm"}
    ok(api.post("/points/fence/exclusions", json=body, params={"why": "A car alarm"}))
    return download(api)


def download(api, first="2026-01-15", last=None):
    answer = api.get("/points/fence/evidence", params={"first": first, "last": last or first})
    assert answer.status_code == 200, answer.text
    return answer.content


def unpacked(bundle):
    """Return a bundle's files as text, by name."""
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def packed(files, method=zipfile.ZIP_STORED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def edited(bundle, edit):
    """Return a bundle after `edit` has changed the dictionary of its files."""
    files = unpacked(bundle)
    edit(files)
    return packed(files)


def run_verify(folder, bundle, *options):
    (path := folder / "bundle.zip").write_bytes(bundle)
    return CliRunner().invoke(main, ["verify", str(path), *options], catch_exceptions=False)


def verified(folder, bundle, *options):
    """Return the document of `tishina verify --json`, whose exit status must agree with it."""
    done = run_verify(folder, bundle, "--json", *options)
    assert done.exit_code in (0, 1), done.output
    report = json.loads(done.stdout)
    assert (done.exit_code == 0) == report["intact"] == (not report["problems"])
    return report


def codes(report):
    return {finding["code"] for finding in report["findings"]}
