import "./browser.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { levelsInWords, reasonInWords } from "../../../server/tishina_server/web/static/history/changes.js";
import { byAct, changedPeriods } from "../../../server/tishina_server/web/static/history/site.js";
import { withDisplaced } from "../../../server/tishina_server/web/static/point/displaced.js";
import { notShownApart, weightiest } from "../../../server/tishina_server/web/static/point/provenance.js";

test("levels that no longer count keep their times, also where nothing counts now", () => {
  const levels = withDisplaced({
    step: 60,
    time: [60, 1020],
    columns: { LAeq: [42, 0] },
    left_out: [null, "wind"],
    displaced: { spans: [[0, 180]], time: [0, 60, 120], LAeq: [50, 51, 52] },
  });
  assert.deepEqual(levels.time, [0, 60, 120, 1020]);
  assert.deepEqual(levels.columns, { LAeq: [null, 42, null, 0], LAeq_displaced: [50, 51, 52, null] });
  assert.deepEqual(levels.left_out, [null, null, null, "wind"]);
});

test("a person's silence is shown, and a node is asked for no reason", () => {
  assert.equal(reasonInWords({ kind: "person", why: "a siren" }), "Reason given: a siren");
  assert.equal(reasonInWords({ kind: "person", why: null }), "No reason was given.");
  assert.equal(reasonInWords({ kind: "data", why: null }), null);
});

test("a level stands beside its limit, if it has one", () => {
  const limit = { LAeq: 45, LAmax: null };
  assert.deepEqual(levelsInWords({ LAeq: 51, LAmax: 60, limit }), ["LAeq 51.0 / 45 dBA", "LAmax 60.0 dBA"]);
  assert.deepEqual(levelsInWords({ LAeq: null, LAmax: null, limit }), []);
});

test("a warning is left out only if a box says the same", () => {
  const lines = ["Changed: until…", "Provisional: a log stands in", "Provisional: no weather"];
  const notices = [{ text: "a log stands in" }];
  assert.deepEqual(notShownApart(lines, { former: {}, notices }), ["Provisional: no weather"]);
  assert.deepEqual(notShownApart(lines, { former: null, notices: [] }), lines);
});

test("idle acts and small ones do not crowd out the act that ended an excess", () => {
  const result = (LAeq) => ({
    verdict: LAeq > 45 ? "exceeded" : "compliant",
    LAeq,
    LAmax: null,
    limit: { LAeq: 45 },
  });
  const named = (...levels) =>
    weightiest(levels.slice(1).map((LAeq, id) => ({ id, ...result(levels[id]), after: result(LAeq) }))).map(
      ({ id }) => id,
    );
  assert.deepEqual(named(51, 51, 51, 51, 42), [3]);
  assert.deepEqual(named(51, 50, 49, 48, 42), [0, 1, 3]);
  assert.deepEqual(named(42, 42), [0]);
});

test("the lines of one act are joined, even with another's between them", () => {
  const line = (id, at, by) => ({ id, at, by, change: "Changed the terms", why: null });
  const acts = byAct([
    line(4, "12:00", "a"),
    line(3, "12:00", "b"),
    line(2, "12:00", "a"),
    line(1, "11:00", "a"),
  ]);
  assert.deepEqual(
    acts.map((lines) => lines.map(({ id }) => id)),
    [[4, 2], [3], [1]],
  );
});

test("later small changes do not push an ended excess down the list", () => {
  const line = (id, date, changed = true) => ({ id, point: "fence", date, period: "night", changed });
  const excess = line(1, "2026-01-15");
  const acts = [line(4, "2026-01-17", false), line(3, "2026-01-16"), line(2, "2026-01-15"), excess];
  assert.deepEqual(
    changedPeriods([excess], acts).map(({ id }) => id),
    [1, 3],
  );
});

test("a former result has the equipment's limits, and a lower bound of LAmax", () => {
  const limits = { limit: { LAeq: 30, LAmax: 45 }, source_limit: { LAeq: 25, LAmax: 40 } };
  assert.deepEqual(levelsInWords({ LAeq: 28, LAmax: null, LAmax_at_least: 43, ...limits }), [
    "LAeq 28.0 / 30 (equipment 25) dBA",
    "LAmax ≥\u00a043.0 / 45 (equipment 40) dBA",
  ]);
});
