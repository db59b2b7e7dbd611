// Holds a stream of rows to the runs that a node signed, as tishina/signing/rows.py does.

import { runDigest } from "./rows.js";
import { extend, firstIndex, merged, shared, touches, without } from "./spans.js";

/** @typedef {import("./links.js").Run} Run */
/** @typedef {import("./rows.js").Row} Row */
/** @typedef {import("./spans.js").Span} Span */

/** @param {Run[]} runs */
export const timeOf = (runs) => merged(runs.map((run) => [run.start, run.end]));

/** Takes one kind of one node's rows in order of time, and keeps only those of runs that have not ended. */
export class RunCheck {
  /** @param {Run[]} runs */
  constructor(runs) {
    this.runs = [...runs].sort((a, b) => a.start - b.start);
    /** Whether the rows agree with each of the runs so far. @type {boolean[]} */
    this.agree = [];
    /** @type {Row[]} */
    this.rows = [];
    /** @type {Span[]} */
    this.held = [];
  }

  /** @param {Row[]} rows */
  async add(rows) {
    for (const row of rows) {
      this.rows.push(row);
      extend(this.held, row.start, row.end);
    }
    await this.#settle(this.rows.at(-1)?.end ?? 0);
  }

  /** @param {number} untilMs */
  async #settle(untilMs) {
    const answers = [];
    let next = this.agree.length;
    while (next < this.runs.length && this.runs[next].end <= untilMs)
      answers.push(this.#agrees(this.runs[next++]));
    for (const answer of await Promise.all(answers)) this.agree.push(answer);
    const needed = this.runs[next]?.start ?? Infinity;
    this.rows = this.rows.slice(firstIndex(this.rows, (row) => row.start >= needed));
  }

  /** @param {Run} run */
  async #agrees({ start, step, length, digest }) {
    const first = firstIndex(this.rows, (row) => row.start >= start);
    const rows = this.rows.slice(first, first + length);
    const inPlace = rows.every((row, n) => row.start === start + n * step && row.end === row.start + step);
    return inPlace && rows.length === length && (await runDigest(rows)) === digest;
  }

  /** A digest is of a whole run, so one changed value marks all of its run. */
  async finish() {
    await this.#settle(Infinity);
    const differing = this.runs.filter((_, n) => !this.agree[n]);
    const missing = without(timeOf(differing), this.held);
    const whole = differing.filter((run) => !touches(missing, run.start, run.end));
    const contested = overlapping(this.runs);
    return {
      signed: shared(timeOf(this.runs.filter((_, n) => this.agree[n])), this.held),
      changed: timeOf(whole.filter((run) => !contested.has(identity(run)))),
      conflict: timeOf(whole.filter((run) => contested.has(identity(run)))),
      missing,
      unsigned: without(this.held, timeOf(this.runs)),
    };
  }
}

/** @param {Run} run */
const identity = (run) => `${run.start} ${run.end} ${run.digest}`;

/** The runs that share time with a different one. The same run signed twice contests nothing. @param {Run[]} runs */
function overlapping(runs) {
  const found = new Set();
  if (runs.every((run, n) => !n || run.start >= runs[n - 1].end)) return found;
  const distinct = [...new Map(runs.map((run) => [identity(run), run])).values()];
  let reach = 0;
  for (const [n, run] of distinct.entries()) {
    if (run.start < reach || distinct[n + 1]?.start < run.end) found.add(identity(run));
    reach = Math.max(reach, run.end);
  }
  return found;
}
