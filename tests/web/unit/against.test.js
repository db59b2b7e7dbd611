import "./browser.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  eventMaximumText,
  limitText,
  maximumOver,
  maximumText,
} from "../../../server/tishina_server/web/static/point/against.js";

const limit = { LAeq: 30, LAmax: 45 };

test("a maximum that was not measured is shown by its lower bound, the same for a period and an event", () => {
  assert.equal(maximumText({ LAmax: null, LAmax_at_least: 69.9 }), "≥\u00a069.9");
  assert.equal(maximumText({ LAmax: 50, LAmax_at_least: 69.9 }), "≥\u00a069.9");
  assert.equal(maximumText({ LAmax: 71, LAmax_at_least: 69.9 }), "71.0");
  assert.equal(eventMaximumText({ LAmax: 72.9, LAmax_at_least: 69.9 }), "≥\u00a069.9");
  assert.equal(eventMaximumText({ LAmax: 72.9, LAmax_at_least: null }), "72.9");
});

test("the limit of the building's equipment stands beside the total's", () => {
  const both = { limit, source_limit: { LAeq: 25, LAmax: 40 } };
  assert.deepEqual([limitText("LAeq", { limit }), limitText("LAeq", both)], ["30", "30 (equipment 25)"]);
  assert.equal(maximumOver({ LAmax: 42, limit }), false);
  assert.equal(maximumOver({ LAmax: 42, ...both }), "LAmax 42.0 / 45 (equipment 40)");
});
