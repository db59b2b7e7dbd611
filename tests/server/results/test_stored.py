"""No reader of results can forget to have stale time rebuilt."""

import re
from contextvars import copy_context
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import tishina_server
from tests.server.helpers import add_point, send
from tishina.compliance.verdict import Verdict
from tishina.series import MINUTE_MS, Series, Span
from tishina_server.registry.tables.places import Point
from tishina_server.results import last_built
from tishina_server.results.stored import current

NIGHT_MS, DATE = 1_768_507_200_000, date(2026, 1, 15)  # 23:00 in Moscow
MINUTE = Span(NIGHT_MS, NIGHT_MS + MINUTE_MS)


def test_current_results_hold_seconds_that_no_job_has_rolled_up(api, services):
    send(services, add_point(api), Series.regular(NIGHT_MS, {"LAeq": np.full(60, 70.0)}))
    assert last_built.results(services, "fence").dates() is None

    results = current(services, "fence")
    assert results.dates() == (DATE, DATE)
    assert results.judged_minutes(MINUTE).column("LAeq") == pytest.approx([70])
    assert [verdict.LAeq for verdict in results.verdicts(DATE, DATE, Verdict)] == [70]


def test_reading_inside_a_write_is_refused_even_if_nothing_is_stale(api, services):
    add_point(api)
    with services.sessions.begin() as db:
        point, another_request = db.get_one(Point, "fence"), copy_context()
        assert current(services, "fence").dates() is None
        point.name = "Fence"
        db.flush()
        with pytest.raises(RuntimeError, match="inside a write"):
            current(services, "fence")
        assert another_request.run(current, services, "fence").dates() is None
    assert current(services, "fence").dates() is None


def test_nothing_goes_round_the_readers():
    """Backups copy what is stored as it is, together with the marks of what is stale."""
    root = Path(tishina_server.__file__).parent
    direct = re.compile(r"\bStoredVerdict\b|\bstore\.rollup\(|\bStoredResults\(")
    found = {path.relative_to(root) for path in root.rglob("*.py") if direct.search(path.read_text())}
    own = [
        "checking",
        "horizon",
        "judging",
        "keeping",
        "last_built",
        "rebuild",
        "removal",
        "rounds",
        "stored",
    ]
    no_results = {"services.py", "sites/trusted_time.py"}  # they ask only whether rows exist, and their times
    assert {path.as_posix() for path in found if path.parts[0] not in ("store", "registry", "backup")} == {
        *(f"results/{name}.py" for name in own),
        *no_results,
    }
