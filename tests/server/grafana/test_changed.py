"""Changed periods on the dashboards, seen through their own queries."""

from datetime import date

from tests.core.compliance.rig import HOUR, MOSCOW, NIGHT, log, says
from tests.server.declaring import exclude_the_loud_hour, keep, loud_night, ok
from tests.server.grafana.test_publishing import CALM, JANUARY, on_influxdb, seen
from tests.server.grafana.viewer import Viewer
from tests.server.helpers import add_point
from tishina.compliance.periods import period_at
from tishina.compliance.rules import load_rules
from tishina.json_types import span_json
from tishina.series import HOUR_MS, Span
from tishina_server.production_control.programme import SiteControl
from tishina_server.runtime.clock import now_ms


def words_for(viewer, title, field, code):
    """Return what a table shows for a code in one of its columns."""
    (override,) = (
        o for o in viewer.panel(title)["fieldConfig"]["overrides"] if o["matcher"]["options"] == field
    )
    (mappings,) = (setting["value"] for setting in override["properties"] if setting["id"] == "mappings")
    return mappings[0]["options"][code]["text"]


@on_influxdb
def test_a_changed_night_shows_its_former_result_and_who_changed_it(services, api, monkeypatch):
    add_point(api)
    loud_night(services)
    assert seen(services, "calendar").rows("Changed periods") == []
    exclude_the_loud_hour(api, why="SECRET reason")
    monkeypatch.setattr(SiteControl, "today", lambda _: date(2026, 2, 1))

    calendar = seen(services, "calendar")
    for board in ("overview", "calendar", "point"):
        for lang, title in (("en", "Changed periods"), ("ru", "Изменённые периоды")):
            (row,) = Viewer(services.config.store, board, JANUARY, lang=lang).rows(title)
            assert (row["former_verdict"], row["former_LAeq"], row["former_limit"]) == ("exceeded", 51.26, 45)
            assert (row["date"], row["verdict"], row["LAeq"]) == ("2026-01-15", "compliant", 40)
            assert "ivanov" in row["changed_by"]
    assert words_for(calendar, "Nights", "d15", calendar.rows("Nights")[0]["d15"]) == "✓†"
    assert calendar.figure("changed") == 1
    band = Viewer(services.config.store, "point", JANUARY).line("Verdicts", "before a change")
    assert band == {NIGHT: "exceeded", NIGHT + 8 * HOUR_MS - 1: "none"}

    obligations = Viewer(services.config.store, "control", JANUARY)
    assert [row["changed"] for row in obligations.rows("Obligations")] == [1, 0]
    warnings = [row["text_en"] for row in obligations.rows("Changes, and excesses that do not count")]
    assert says(warnings, "ivanov", "the former result was exceeded, LAeq 51.3")
    assert "SECRET" not in str(calendar.run("SELECT * FROM /.*/"))


@on_influxdb
def test_a_point_whose_last_period_was_changed_is_not_green_on_the_overview(services, api):
    add_point(api)
    running = period_at(now_ms(), MOSCOW, load_rules())
    last = period_at(running.span.start_ms - 1, MOSCOW, load_rules())
    start_ms, end_ms = last.span
    quiet_s = (end_ms - start_ms) // 1000 - HOUR
    keep(services, log((80, HOUR), (40, quiet_s), start=start_ms, step_s=HOUR, **CALM))
    assert seen(services, "overview").rows("Points")[0]["state"] == "exceeded"
    body = {**span_json(Span(start_ms, start_ms + HOUR_MS), MOSCOW), "reason": "alarm"}
    ok(api.post("/points/fence/exclusions", json=body))
    overview, field = seen(services, "overview"), f"{last.name}_verdict"
    (row,) = overview.rows("Points")
    assert words_for(overview, "Points", "state", row["state"]) == "changed"
    assert words_for(overview, "Points", field, row[field]) == "changed: compliant"


@on_influxdb
def test_what_release_0_1_published_still_reads(services):
    """The lines have only fields that release 0.1 wrote, and none of the later ones."""
    night = "site=plant,point=fence,period=night"
    services.store.link.write(
        [
            'grafana_sites,site=plant option_en="plant Plant",simulated=0.0,present=1.0 0',
            'grafana_points,site=plant,point=fence option_en="fence Fence",state="exceeded",present=1.0 0',
            f'grafana_verdicts,{night},edge=start verdict="exceeded",LAeq=50.0,present=1.0 {NIGHT}',
            f'grafana_calendar,point=fence,period=night d15="exceeded" {NIGHT}',
        ]
    )
    calendar, point, overview = (
        Viewer(services.config.store, name, JANUARY) for name in ("calendar", "point", "overview")
    )
    assert [(row["verdict"], row["LAeq"]) for row in calendar.rows("Verdicts")] == [("exceeded", 50)]
    assert words_for(calendar, "Nights", "d15", calendar.rows("Nights")[0]["d15"]) == "!"
    assert point.line("Verdicts", " ") == {NIGHT: "exceeded"}
    assert [row["state"] for row in overview.rows("Points")] == ["exceeded"]
    assert (
        calendar.rows("Changed periods")
        == point.rows("Changed periods")
        == overview.rows("Changed periods")
        == []
    )


@on_influxdb
def test_each_date_is_published_under_its_own_terms(services, api):
    add_point(api)
    keep(services, log((42, 32 * HOUR), step_s=HOUR, **CALM))
    ok(api.patch("/points/fence", json={"area": "living-room", "since": "2026-01-16"}))
    viewer = seen(services, "point")
    # SanPiN 1.2.3685-21, table 5.35: 45 dBA at night at the boundary; 40 and 30 in a living room.
    assert list(viewer.line("LAeq", "Limit").values())[::2] == [45, 40, 30]
    assert list(viewer.line("Wind", "Limit for measuring")) == [NIGHT, NIGHT + 8 * HOUR_MS - 1]
