import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { checksSignatures } from "../../../server/tishina_server/web/static/checker/hashes.js";
import { sameLimits, standingText } from "../../../server/tishina_server/web/static/checker/history.js";
import { keptFingerprints, keptSeal } from "../../../server/tishina_server/web/static/checker/kept.js";
import {
  correctionDb,
  drifts,
  weatherForbids,
} from "../../../server/tishina_server/web/static/checker/levels.js";
import { verdictFaults } from "../../../server/tishina_server/web/static/checker/periods.js";
import { readHeader, readRow, runDigest } from "../../../server/tishina_server/web/static/checker/rows.js";
import { RunCheck } from "../../../server/tishina_server/web/static/checker/runs.js";
import { merged, shared, without } from "../../../server/tishina_server/web/static/checker/spans.js";
import { headline } from "../../../server/tishina_server/web/static/checker/summary.js";
import { phrase } from "../../../server/tishina_server/web/static/checker/words.js";
import { CHECKER, checkerPage } from "../../../tools/javascript/join-checker.js";

const FIGURES = { wind_max_m_s: 5, windscreen_m_s: 1, calibration_tolerance_db: 0.7, unfurnished_db: 0 };
const HEADER = readHeader("noise", "time,duration_s,flags,LASmax,LAeq,LCeq");
const row = (second, cells = "47,44.1,") => readRow(HEADER, `1970-01-01T03:00:0${second}+03:00,1,0,${cells}`);

/** The digest of docs/wire-format.md, by Node's own SHA-256. */
const digestOf = (names, counts) =>
  createHash("sha256").update(`${names}\n`).update(Int32Array.from(counts)).digest("hex");

test("checker.html is what its modules give; if not, run `npm run checker`", () => {
  assert.ok(readFileSync(CHECKER, "utf8") === checkerPage());
});

test("the test signature of RFC 8032 holds", async () => {
  assert.equal(await checksSignatures(), true);
});

test("sets of time are joined, cut and shared", () => {
  const spans = merged([
    [5, 9],
    [0, 2],
    [2, 3],
    [6, 7],
    [4, 4],
  ]);
  assert.deepEqual(spans.flat(), [0, 3, 5, 9]);
  assert.deepEqual(without(spans, [[1, 6]]).flat(), [0, 1, 6, 9]);
  assert.deepEqual(shared(spans, [[1, 6]]).flat(), [1, 3, 5, 6]);
});

test("a value with braces is not filled in again", () => {
  assert.equal(phrase("{a} {b}", "", { a: "{b}", b: "$&" }).en, "{b} $&");
});

test("a row's cells are numbers or empty, also as a spreadsheet writes them", () => {
  assert.deepEqual(row(1, "-0.5,1e-7,").values, [-0.5, 1e-7, NaN]);
  assert.deepEqual([row(1).start, row(1).end], [1000, 2000]);
  const russian = readHeader("noise", 'time;duration_s;flags;"third_31.5"');
  assert.deepEqual([russian.unfit, readRow(russian, "1970-01-01T00:00:01Z;1;0;44,1").values], [[], [44.1]]);
  for (const cells of ["47,44.1", "47,44.1,,", "47,4 4,", "47,-,", "47,.,", "47,1.2.3,", "47,0x10,"]) {
    assert.equal(row(1, cells), null, cells);
  }
});

test("a digest is of the sorted columns that have values, and of whole counts only", async () => {
  const rows = [row(0), row(1, ",50,")];
  assert.equal(await runDigest(rows), digestOf("LASmax,LAeq", [0, 470, 441, 0, -(2 ** 31), 500]));
  assert.equal(runDigest([row(0, "47,44.14,")]), null);
});

test("rows are held to their runs however they are split", async () => {
  const digest = digestOf("LASmax,LAeq", [0, 470, 441, 0, 470, 441]);
  const runs = [0, 2000, 4000].map((start) => ({ start, end: start + 2000, step: 1000, length: 2, digest }));
  const rows = [row(0), row(1), row(2), row(3, "47,35.1,"), row(4), row(7)];
  for (const batches of [[rows], rows.map((one) => [one])]) {
    const check = new RunCheck(runs);
    for (const batch of batches) await check.add(batch);
    assert.deepEqual(await check.finish(), {
      signed: [[0, 2000]],
      changed: [[2000, 4000]],
      conflict: [],
      missing: [[5000, 6000]],
      unsigned: [[7000, 8000]],
    });
  }
});

test("the worse sensor holds, a log fills in, and only an override beats a sensor", () => {
  const [calm, gale, none] = [0.5, 6, NaN].map((speed) => ({ speed, raining: NaN }));
  const forbids = (sensors, logs = [], flags = 0) => weatherForbids(flags, sensors, logs, true, FIGURES);
  assert.deepEqual([forbids([calm, gale]), forbids([calm]), forbids([none], [], 2)], [true, false, true]);
  assert.deepEqual([forbids([calm], [[gale, false]]), forbids([none], [[gale, false]])], [false, true]);
  assert.deepEqual([forbids([gale], [[calm, false]]), forbids([gale], [[calm, true]])], [true, false]);
  assert.equal(weatherForbids(0, [{ speed: 1, raining: 0 }], [], false, FIGURES), true);
});

test("half of a drift over 0.7 dB is added to each minute between the checks (MUK 4.3.2194-07 §1.18)", () => {
  const check = (minute, reading_db) => ({
    time_ms: minute * 60_000,
    reference_db: 94,
    reading_db,
    adjusted_db: 94,
  });
  const checks = [check(1.5, 94), check(4, 93), check(6, 93.3)];
  const found = drifts({ deployments: [{ node: "a", span: [0, 1e9] }], nodes: { a: { checks } } });
  const added = [0, 1, 3, 4, 6].map((minute) => correctionDb(found, FIGURES, minute * 60_000));
  assert.deepEqual(added, [0, 0.5, 0.5, 0, 0]);
});

test("a verdict that denies an excess is found, though its levels are true", () => {
  const faults = (verdict, LAeq, coverage = 1) => {
    const servers = { verdict, LAeq, LAmax: null, limit: { LAeq: 45, LAmax: 60 } };
    return [...verdictFaults({ LAeq, LAmax: null, coverage }, servers)].length;
  };
  assert.deepEqual([faults("compliant", 45.4), faults("compliant", 45.6), faults("exceeded", 50)], [0, 1, 0]);
  // A tenth of the night at 50 dBA proves only 40 for the whole.
  assert.deepEqual([faults("insufficient_data", 50, 0.1), faults("insufficient_data", 50)], [0, 1]);
  const levels = { LAeq: 43, LAmax: null };
  const limits = { limit: { LAeq: 45, LAmax: 60 }, source_limit: { LAeq: 40, LAmax: 55 } };
  const [fault] = verdictFaults({ ...levels, coverage: 1 }, { verdict: "compliant", ...levels, ...limits });
  assert.match(JSON.stringify(fault), /against a limit of 40/);
});

test("a seal and fingerprints are found in what is pasted, and nothing is guessed", () => {
  const [digest, key] = ["0123456789abcdef".repeat(4), "0123-4567-89ab-cdef-0123-4567-89ab-cdef"];
  const message = `Seal 3\n\nSHA-256: ${digest}\n\nFingerprints:\ncafe: ${key}\n`;
  for (const pasted of [digest.toUpperCase().replace(/.{8}/g, "$& "), message])
    assert.equal(keptSeal(pasted), digest);
  for (const pasted of [key.replaceAll("-", ""), message]) assert.deepEqual(keptFingerprints(pasted), [key]);
  assert.deepEqual([keptSeal(" "), keptFingerprints("")], [null, []]);
  assert.throws(() => keptSeal(digest.slice(1)), /No seal found/);
  assert.throws(() => keptFingerprints(key.slice(1)), /No fingerprint found/);
});

test("a result in brief has both limits, and the way that release 0.1 kept them is no change", () => {
  const old = { verdict: "exceeded", provisional: false, LAeq: 24, limit_LAeq: 25, limit_LAmax: 40 };
  const plain = { ...old, limit_LAeq: 30, limit_LAmax: 45 };
  const own = { ...plain, source_limit_LAeq: 25, source_limit_LAmax: 40 };
  const others = [old, own, plain, { ...own, limit_LAeq: 40 }, { ...old, provisional: true }];
  assert.deepEqual(
    others.map((other) => sameLimits(own, other)),
    [true, true, false, false, false],
  );
  assert.equal(
    standingText({ ...own, LAmax_at_least: 43 }).en,
    "exceeded, LAeq 24.0 dBA against a limit of 30 (25 for the building's equipment), " +
      "LAmax ≥ 43.0 dBA against a limit of 45 (40 for the building's equipment)",
  );
});

test("time left out that would break only the equipment's limit is in the headline", () => {
  const told = (source_limit) => {
    const servers = { verdict: "compliant", limit: { LAeq: 30, LAmax: 45 }, source_limit };
    const periods = [
      {
        period: { date: "2026-01-15", period: "night", circumstances: { exclusions: [] } },
        servers,
        LAeq: 22,
        LAeqAll: 27.5,
      },
    ];
    const report = {
      problems: [],
      kept: { seal: "a", fingerprints: [] },
      seal: { covers: "all", notes: [{ en: "Sealed", ru: "" }] },
      periods,
      history: [],
    };
    return headline(report).lines.some(({ en }) => en.startsWith("With nothing left out"));
  };
  assert.deepEqual([told(null), told({ LAeq: 25, LAmax: 40 })], [false, true]);
});
