import "./browser.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  addDays,
  duration,
  fromWallClock,
  num,
  wallClock,
} from "../../../server/tishina_server/web/static/lib/language.js";

test("a half rounds up, also where the nearest double is just below it", () => {
  assert.deepEqual([num(45.15), num(1.005, 2), num(2.5, 0)], ["45.2", "1.01", "3"]);
  assert.deepEqual([num(-4.15), num(-2.5, 0)], ["-4.1", "-2"]); // up, as in the documents, and not away from zero
});

test("a duration changes its unit at two minutes, two hours and two days", () => {
  const seconds = [119, 2 * 60, 119 * 60, 2 * 3600, 47.5 * 3600, 48 * 3600];
  assert.deepEqual(seconds.map(duration), ["119 s", "2 min", "119 min", "2.0 h", "47.5 h", "2 d"]);
});

test("days are added across a leap day and a new year", () => {
  assert.equal(addDays("2024-02-28", 2), "2024-03-01");
  assert.equal(addDays("2026-01-01", -1), "2025-12-31");
});

test("Moscow's clock is three hours ahead of UTC", () => {
  assert.equal(wallClock("2026-01-15T21:00:00Z", "Europe/Moscow"), "2026-01-16T00:00:00");
  assert.equal(fromWallClock("2026-01-16T00:00:00", "Europe/Moscow"), "2026-01-15T21:00:00.000Z");
});

test("a typed time takes the offset of its own side of a change of clocks", () => {
  // Berlin goes from UTC+1 to UTC+2 at 01:00 UTC on 29 March 2026.
  assert.equal(fromWallClock("2026-03-29T01:30:00", "Europe/Berlin"), "2026-03-29T00:30:00.000Z");
  assert.equal(fromWallClock("2026-03-29T03:30:00", "Europe/Berlin"), "2026-03-29T01:30:00.000Z");
});
