"""`tishina node unsent`, through to the server. Each second's LAeq is 40 + a tenth of its true time."""

import json
from contextlib import closing

import pytest
from click.testing import CliRunner

from tests.edge.node_rig import T0, HandClock, chains, rows, seconds_of, waiting
from tishina import wire
from tishina.series import Flag, Series, Span
from tishina_cli.main import main
from tishina_edge.clock import Timebase
from tishina_edge.data_folder import only_user_of
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox
from tishina_edge.delivery.posting import Poster
from tishina_server.ingest.storing import Message, ingest
from tishina_server.registry.tables.places import ALL_TIME, Point
from tishina_server.results.point_setup import PointSetup, gated_seconds
from tishina_server.runtime.config import ServerConfig
from tishina_server.services import Services
from tishina_server.sites import places

CONFIG = (
    'node = "n"\ndata = "данные поста"\n[broker]\nurl = "mqtt://127.0.0.1"\n[audio]\nsource = "simulator"'
)


@pytest.fixture
def outbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "node.toml").write_text(CONFIG)
    with closing(Outbox(tmp_path / "данные поста" / "outbox.sqlite")) as opened:
        yield opened


def tishina(*arguments, status=0):
    done = CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done.stderr if status else json.loads(done.stdout)


def unsent(*arguments, status=0):
    return tishina("node", "unsent", "--config", "node.toml", *arguments, status=status)


def measure(outbox, clock, count):
    """Run the node's program for `count` seconds, with a gust in the true second 25."""
    timebase = Timebase(clock)
    poster = Poster(ChainKeeper(outbox, "n"), timebase)
    for _ in range(count):
        start_ms, level_db = round(timebase.node_s()) * 1000, 40 + clock.now_s / 10
        weather = {"wind_speed": [7.0 if clock.now_s == 25 else 2.0], "raining": [0.0]}
        columns = {
            "noise": {"LAeq": [level_db], **weather},
            "weather": weather,
            "vibration": {"z_Wm": [level_db / 1e4]},
        }
        parts = [wire.Measured(kind, Series.regular(start_ms, each)) for kind, each in columns.items()]
        poster.post(wire.Received(parts))
        clock.now_s += 1


def dated_rightly(series):
    return series.column("LAeq") == pytest.approx([40 + second / 10 for second in seconds_of(series)])


def test_seconds_left_undated_by_power_cuts_are_sent_once_a_person_gives_their_start(outbox):
    assert unsent() == {"unsent": []}
    first = HandClock(ntp=False, error_s=-9000.4)
    measure(outbox, first, 20)
    first.error_s = 776.6  # someone sets the clock by hand and restarts the program
    measure(outbox, first, 20)
    measure(outbox, HandClock(ntp=False, error_s=-9050, boot="second", now_s=50), 10)
    measure(outbox, HandClock(boot="third", now_s=100), 10)
    assert [(each["why"], each["duration_s"]) for each in unsent()["unsent"]] == [
        ("undated", 40),
        ("undated", 10),
    ]
    for arguments, message in [
        ((3, "--start", "2026-01-15T23:00:00+03:00"), "give the number"),
        (("--start", "2026-01-15T23:00:00+03:00"), "give the number"),
        ((1, "--logs", "."), "with --start"),
        ((1, "--start", "2026-01-15T23:01:30+03:00"), "other data from 2026-01-15T20:01:40"),
        ((1, "--start", "2099-01-01T00:00:00Z"), "later than now"),
        ((1, "--start", "1999-01-01T00:00:00Z"), "before the year 2000"),
    ]:
        assert message in unsent(*arguments, status=2)
    with only_user_of(outbox.file.path.parent):
        assert "stop the node" in unsent(1, "--start", "2026-01-15T23:00:00+03:00", status=2)
    assert outbox.usage().undated == 50
    unsent(1, "--start", "2026-01-15T23:00:00+03:00")
    unsent(1, "--start", "2026-01-15T20:00:50Z")
    sent = rows(waiting(outbox))
    assert seconds_of(sent) == [*range(40), *range(50, 60), *range(100, 110)] and dated_rightly(sent)
    assert unsent() == {"unsent": []} and not outbox.usage().undated
    measured, first_boot, second_boot = chains(outbox)
    assert {link.notes for link in measured} == {("pending",)}
    assert (first_boot[-1].notes, second_boot[-1].notes) == (("stop", "pending"), ("stop",))


def test_seconds_whose_times_were_taken_replace_the_wrong_ones_on_the_server(outbox, tmp_path):
    clock = HandClock(error_s=10)
    measure(outbox, clock, 20)
    clock.error_s = 0
    measure(outbox, clock, 20)
    (found,) = unsent()["unsent"]
    assert (found["why"], found["duration_s"]) == ("time_taken", 10)
    assert "with --logs" in unsent(1, "--start", "2026-01-15T23:00:00+03:00", status=2)
    assert sorted(unsent(1, "--logs", ".")["logs"]) == ["noise.csv", "vibration.csv", "weather.csv"]

    with Services.open(ServerConfig(data=str(tmp_path / "server"))) as services:
        with services.sessions.begin() as db:
            places.add_site(db, "plant", "Plant")
            places.add_point(
                db, "plant", "fence", "Fence", terms={"area": "szz-boundary"}, timezone="Europe/Moscow"
            )
            places.new_password(places.add_node(db, "plant", "n"))
            places.deploy(db, "fence", "n", T0 * 1000)
        ingest(services, [Message("n", payload) for _, payload in outbox.newest(99)])
        logs = ["noise.csv", "--weather", "weather.csv", "--vibration", "vibration.csv"]
        tishina("import", *logs, "--point", "fence", "--replace", "--data", "server")
        with services.sessions() as db:
            point = PointSetup.load(db, db.get(Point, "fence"))
        since_the_step = Span((T0 + 20) * 1000, ALL_TIME.end_ms)
        noise, shaking = (
            gated_seconds(services.store, point, kind, since_the_step) for kind in ("noise", "vibration")
        )
    assert seconds_of(noise) == list(range(20, 40)) and dated_rightly(noise)
    assert seconds_of(noise.take(noise.flags != 0)) == [25] and noise.flags[5] == Flag.WIND
    assert shaking.column("z_Wm") == pytest.approx(noise.column("LAeq") / 1e4)
