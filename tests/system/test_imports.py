"""Real processes under a memory cap take 100 MB of junk, and a simulated log of 80 MB."""

import random
import subprocess

import pytest

from tests.services import TISHINA, free_port, program
from tests.system.stand import Server

JUNK_BYTES = 100_000_000
HEADER = b"time,LAeq,LASmax\n"
JUNK = {
    "no header": (b"", b"1,\n"),
    "not a table": (b"", random.Random(1).randbytes(1 << 16)),
    "no data": (b"time,LAeq", b","),
    "not a date": (HEADER, b"x,\n"),
}


def capped(megabytes):
    """The cap is on data and not on addresses, which each thread reserves. A BLAS thread takes 30 MB more."""
    return ["env", "OPENBLAS_NUM_THREADS=1", program("prlimit", "util-linux"), f"--data={megabytes << 20}"]


def run(megabytes, *arguments):
    return subprocess.run(
        [*capped(megabytes), *TISHINA, *map(str, arguments)], capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capped")
    (config := folder / "server.toml").write_text(f'data = "data"\nmqtt_port = {free_port()}')
    with Server(config, free_port(), prefix=capped(600)) as running, running.client(folder / "data") as api:
        point = {"id": "yard", "name": "yard", "area": "szz-boundary", "timezone": "UTC"}
        api.post("/sites", json={"id": "plant", "name": "plant"}).raise_for_status()
        api.post("/sites/plant/points", json=point).raise_for_status()
        yield api, ("--point", "yard", "--data", folder / "data")


def upload(api, path):
    with path.open("rb") as file:
        return api.post("/points/yard/imports", files={"levels": file})


@pytest.mark.parametrize("words", JUNK)
def test_junk_is_refused(server, tmp_path, words):
    (api, data), (start, repeated), path = server, JUNK[words], tmp_path / "junk.csv"
    path.write_bytes(start + repeated * (JUNK_BYTES // len(repeated)))
    answer = upload(api, path)
    assert (answer.status_code, words in answer.text) == (422, True)
    commands = [["assess", path, "--area", "office", "--timezone", "UTC"]]
    for command in commands + [["import", path, *data]] * (start == HEADER):
        result = run(250, *command)
        assert (result.returncode, words in result.stderr) == (2, True), result.stderr
    path.unlink()


def test_a_long_log_is_checked_to_its_last_row(server, tmp_path):
    """Read at once, these rows take over 350 MB."""
    (api, data), path = server, tmp_path / "month.csv"
    day = "".join(
        f"DAY {n // 3600:02}:{n // 60 % 60:02}:{n % 60:02},44.{n % 7},47.{n % 9}\n" for n in range(86400)
    )
    with path.open("wb") as file:
        file.write(HEADER)
        file.writelines(day.replace("DAY", f"2026-01-{number:02}").encode() for number in range(1, 32))
        file.write(b"2026-02-01 00:00:00,4O.1,47\n")
    result = run(250, "import", path, *data)
    assert (result.returncode, f"row {31 * 86400 + 2}" in result.stderr) == (2, True), result.stderr
    assert api.get("/nodes").json() == []

    with path.open("r+b") as file:
        file.truncate(len(HEADER) + len(day.replace("DAY", "2026-01-01")))
    assert upload(api, path).json()["logs"][0]["added_s"] == 86400
    assert api.get("/points/yard/verdicts/2026-01-01/day").json()["coverage"] == 1
