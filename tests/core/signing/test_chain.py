"""The signed chain's form, held to docs/wire-format.md by a second calculation, with hashlib and openssl."""

import base64
import hashlib
import json
import re
import struct
import subprocess
from pathlib import Path

import msgspec
import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.services import program
from tishina import wire
from tishina.errors import InputError
from tishina.quantities import QUANTITIES
from tishina.series import Series, Span
from tishina.signing.chain import STOP, Gap, Head, Link, Signer, checked_link, fingerprint
from tishina.signing.digests import SIGNED_COLUMNS, run_digest, run_digests

T0_MS = 1_768_507_200_000
NONE = -(2**31)
VECTOR = (Path(__file__).parents[3] / "docs" / "wire-format.md").read_text().partition("### Test vector")[2]
MESSAGE, TEXT, RESULTS = re.findall(r"```\w+\n(.*?)```", VECTOR, re.DOTALL)[:3]
PUBLISHED = dict(line.split() for line in RESULTS.splitlines())
SEED = bytes(range(32))


def decoded(payload):
    return wire.decode(payload, now_ms=2 * T0_MS)


def digest(names, *rows):
    values = [value for row in rows for value in row]
    return hashlib.sha256(names.encode() + b"\n" + struct.pack(f"<{len(values)}i", *values)).digest()


def openssl(*arguments):
    return subprocess.run([program("openssl"), *arguments], capture_output=True, check=True).stdout


def test_the_published_vector_follows_from_the_published_rules(tmp_path):
    private, hashed = tmp_path / "key.der", tmp_path / "hash"
    private.write_bytes(bytes.fromhex("302e020100300506032b657004220420") + SEED)  # RFC 8410 §10.3
    key = openssl("pkey", "-inform", "DER", "-in", private, "-pubout", "-outform", "DER")[-32:]
    noise = digest("LAeq,wind_speed", (0, 452, 120), (2, 610, 640), (16, NONE, 310))
    who = hashlib.sha256(b"shift engineer\nno. 1234").hexdigest()
    text = (
        f"tishina-chain 1\nnode north-1\nkey {key.hex()}\nlink 0123456789abcdef 7\n"
        f"previous 0123456789abcdef 6 {'11' * 32}\nrows noise 1768507200 1 3 {noise.hex()}\n"
        f"check 1768507100 93980 94210 93980 1000000 none {who}\nfault 1768507000 1768507060\nnote stop\n"
    )
    hashed.write_bytes(hashlib.sha256(text.encode()).digest())
    signature = openssl("pkeyutl", "-sign", "-rawin", "-keyform", "DER", "-inkey", private, "-in", hashed)
    assert text == TEXT and PUBLISHED["hash"] == hashed.read_bytes().hex()
    assert PUBLISHED["fingerprint"] == "-".join(re.findall("....", hashlib.sha256(key).hexdigest()[:32]))
    signed = json.loads(MESSAGE)["signed"]
    assert [base64.b64decode(signed[name]) for name in ("key", "signature")] == [key, signature]


def test_the_library_reads_and_signs_the_published_vector():
    received = decoded(MESSAGE.encode())
    link, head, _ = checked_link("north-1", received)
    assert (link.text(), head.hash.hex()) == (TEXT, PUBLISHED["hash"]) and Link.from_text(TEXT) == link
    assert fingerprint(link.key) == PUBLISHED["fingerprint"]
    signer = Signer("north-1", Ed25519PrivateKey.from_private_bytes(SEED), link.previous)
    signer.chain = link.chain
    assert signer.sign(received._replace(signed=None), [STOP]).signed == received.signed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("452", "362"),
        ("610, null", "610, 0"),
        ("[0, 2, 16]", "[2, 2, 16]"),
        ('"start": 1768507200', '"start": 1768507201'),
        ('"start"', '"step": 2, "start"'),
        ('"LAeq"', '"LCeq"'),
        ('"LCeq": [null', '"LCeq": [1'),
        ("94.21", "94.2"),
        ("shift engineer", "another"),
        ("1768507060", "1768507061"),
        ('"seq": 7', '"seq": 8'),
        ('"seq": 7', '"seq": 0'),
        ('"seq": 7', '"seq": 7, "follows": ["0123456789abcdef", 6]'),
        ('["stop"]', "[]"),
        ('["stop"]', '["stop\\nnote x"]'),
        ('"previous": "E', '"previous": "F'),
        ('"previous"', '"other"'),
    ],
)
def test_any_change_to_a_signed_message_is_refused(old, new):
    assert MESSAGE.count(old) == 1
    with pytest.raises(InputError):
        checked_link("north-1", decoded(MESSAGE.replace(old, new).encode()))


def test_a_link_holds_only_under_its_own_node_and_an_unsigned_message_has_none():
    with pytest.raises(InputError, match="this node's id"):
        checked_link("north-2", decoded(MESSAGE.encode()))
    assert checked_link("north-1", decoded(wire.encode([]))) is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        (" 7\n", " 07\n"),
        (" 6 ", " 5 "),
        ("chain 1", "chain 2"),
        ("stop\n", "stop"),
        ("noise", "x"),
    ],
)
def test_only_the_canonical_text_is_read(old, new):
    with pytest.raises(InputError):
        Link.from_text(TEXT.replace(old, new))


def test_what_is_signed_is_what_arrives_whatever_the_meter_gave():
    columns = {
        "LZeq": [45.25, -0.04, 1e12],  # a tie goes to the even count; the last is beyond the wire
        "LAeq": [np.inf, np.nan, 61.04],
        "LCeq": [np.nan] * 3,
    }
    noise = Series.join(
        [Series.regular(T0_MS, columns), Series.regular(T0_MS + 9000, {}, flags=[16, 16])]  # two runs
    )
    signer = Signer("n", follows=Head("f" * 16, 41, bytes(32)))
    gap = Gap(Span(T0_MS - 5000, T0_MS), "kill")
    payloads = [signer.message(wire.Received([wire.Measured("noise", noise)]), [gap.note]) for _ in range(2)]
    first, second = (checked_link("n", decoded(payload)) for payload in payloads)
    assert [rows.digest for rows in first.link.rows] == [
        digest("LAeq,LZeq", (0, NONE, 452), (0, NONE, 0), (0, 610, NONE)),
        digest("", (16,), (16,)),
    ]
    assert (first.link.seq, first.link.previous, first.link.gaps()) == (0, ("f" * 16, 41, bytes(32)), [gap])
    assert (second.link.seq, second.link.previous, second.head) == (1, first.head, signer.head)


def test_runs_cut_from_stored_rows_have_the_digests_that_they_had_alone():
    stored = Series.regular(T0_MS, {"LAeq": [45.2, 61, 50, 50], "LCeq": [np.nan, np.nan, 7, np.nan]})
    assert run_digests("noise", stored, [(0, 2), (2, 2), (3, 2)]) == [
        digest("LAeq", (0, 452), (0, 610)),
        digest("LAeq,LCeq", (0, 500, 70), (0, 500, NONE)),
        None,
    ]
    largest = Series.regular(T0_MS, {"z_Wm": [(2**31 - 1) / 1e7], "of_a_later_release": [1.0]})
    assert run_digest("vibration", largest) == digest("z_Wm", (0, 2**31 - 1))


@pytest.mark.parametrize(("level_db", "flags"), [(45.20001, 0), (np.inf, 0), (NONE / 10, 0), (45.2, 2**32)])
def test_a_stored_value_that_no_message_could_carry_has_no_digest(level_db, flags):
    assert run_digest("noise", Series.regular(T0_MS, {"LAeq": [level_db]}, flags=flags)) is None


def test_every_column_that_a_node_sends_is_signed_at_its_resolution():
    """A new column fails this: it would travel unsigned until there is a new form."""
    scales = {kind: {name: each.scale for name, each in its.items()} for kind, its in QUANTITIES.items()}
    assert scales == SIGNED_COLUMNS


def test_the_longest_ack_fits_what_a_node_of_any_release_reads():
    lacks = [("f" * 16, 2**53, 2**53)] * wire.MAX_REPORTS
    assert len(msgspec.json.encode(wire.Ack(1, "f" * 24, "stored", time_ms=2**53, lacks=lacks))) < 4096
