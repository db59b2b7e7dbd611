// The time of which a node's links cannot say that nothing is left out, as tishina/signing/stretches.py finds it.

import { follows } from "./links.js";
import { FOREVER, firstIndex, MINUTE_MS, merged, SECOND_MS } from "./spans.js";

/** @typedef {import("./links.js").Link} Link */
/** @typedef {import("./spans.js").Span} Span */
/** @typedef {{first: Link, last: Link, stopped: boolean, start: number | null, end: number | null}} Stretch */
/** @typedef {{code: "break" | "open_end", span: Span}} Hole */

const LAG_MS = 15 * MINUTE_MS; // by which one kind of rows can lag behind another
const MOST_OVERLAPS = 128; // links that were sent again can make stretches overlap
const CLOCKS = ["noise", "weather", "vibration"];

/** @param {Link[]} links consecutive ones @returns {Stretch} */
function stretchOf(links) {
  /** @type {Record<string, number>[]} */
  const [starts, waiting, ends] = [{}, {}, {}];
  let stopped = false;
  for (const link of links) {
    for (const run of link.runs) {
      starts[run.kind] ??= run.start;
      waiting[run.kind] = run.end;
    }
    const checks = link.checks.map((check) => Number.parseInt(check, 10) * SECOND_MS);
    const reports = [...checks, ...link.faults.map((fault) => fault[1])];
    if (reports.length) {
      waiting.report = reports.reduce((a, b) => Math.max(a, b));
      starts.report ??= waiting.report;
    }
    const settled = !link.notes.includes("pending");
    if (settled) Object.assign(ends, waiting);
    stopped = settled && link.notes.includes("stop");
  }
  const kinds = CLOCKS.filter((kind) => kind in starts);
  /** @param {string} kind */
  const lag = (kind) => (kind === kinds[0] ? 0 : LAG_MS);
  const opening = (kinds.length ? kinds : Object.keys(starts)).map((kind) => starts[kind] + lag(kind));
  const closing = Object.keys(ends).map((kind) => ends[kind] - lag(kind));
  return {
    first: links[0],
    last: links[links.length - 1],
    stopped,
    start: opening.length ? Math.min(...opening) : null,
    end: closing.length ? Math.max(...closing) : null,
  };
}

/** @param {Link[]} proved */
function stretchesOf(proved) {
  /** @type {Link[][]} */
  const groups = [];
  for (const [n, link] of proved.entries()) {
    if (follows(link, proved[n - 1])) groups[groups.length - 1].push(link);
    else groups.push([link]);
  }
  return groups.map(stretchOf);
}

/** The time that each unbroken stretch speaks for. @param {Link[]} proved @returns {Span[]} */
export const reaches = (proved) =>
  stretchesOf(proved).flatMap(({ start, end }) => (start && end ? [[start, end]] : []));

/** A stretch with no times takes those of its neighbours.
 * @param {(number | null)[]} own @param {Map<number, number>} neighbours @param {number} unknownMs */
function spread(own, neighbours, unknownMs) {
  for (const first of own.keys()) {
    const path = new Set();
    /** @type {number | undefined} */
    let index = first;
    while (index !== undefined && own[index] === null && !path.has(index)) {
      path.add(index);
      index = neighbours.get(index);
    }
    const found = index === undefined ? null : own[index];
    for (const each of path) own[each] = found ?? unknownMs;
  }
  return own.map((ms) => ms ?? unknownMs);
}

/** For each stretch that names a link: the stretch that holds it, or else the last before the break.
 * @param {Stretch[]} stretches */
function ancestry(stretches) {
  /** @type {Map<string, number[]>} */
  const ofChain = new Map();
  for (const index of [...stretches.keys()].sort((a, b) => stretches[a].last.seq - stretches[b].last.seq)) {
    const name = `${stretches[index].last.key} ${stretches[index].last.chain}`;
    if (!ofChain.get(name)?.push(index)) ofChain.set(name, [index]);
  }
  /** @type {{parents: Map<number, number>, beforeBreak: Map<number, number | undefined>}} */
  const found = { parents: new Map(), beforeBreak: new Map() };
  for (const [index, { first }] of stretches.entries()) {
    const wanted = first.previous;
    if (!wanted) continue;
    const own = ofChain.get(`${first.key} ${wanted.chain}`) ?? [];
    const place = firstIndex(own, (n) => stretches[n].last.seq >= wanted.seq);
    const holder = own.slice(place, place + MOST_OVERLAPS).find((n) => {
      const { first, last } = stretches[n];
      return last.seq === wanted.seq ? last.hash === wanted.hash : first.seq <= wanted.seq;
    });
    if (holder !== undefined) found.parents.set(index, holder);
    else found.beforeBreak.set(index, own[place - 1]);
  }
  return found;
}

/** The breaks and open ends among one node's proved links. @param {Link[]} proved @returns {Hole[]} */
export function holes(proved) {
  const stretches = stretchesOf(proved);
  const { parents, beforeBreak } = ancestry(stretches);
  const children = new Map([...parents].map(([child, parent]) => [parent, child]));
  const [ownStarts, ownEnds] = [stretches.map((one) => one.start), stretches.map((one) => one.end)];
  const [starts, ends] = [spread(ownStarts, children, FOREVER[1]), spread(ownEnds, parents, FOREVER[0])];

  /** @type {Hole[]} */
  const found = [];
  const knownEnds = [...ends].sort((a, b) => a - b);
  for (const [index, before] of beforeBreak) {
    const until = starts[index];
    const place = firstIndex(knownEnds, (ms) => (ends[index] > until ? ms > until : ms >= until));
    const since = before === undefined ? (knownEnds[place - 1] ?? FOREVER[0]) : ends[before];
    found.push({ code: "break", span: [Math.min(since, until - SECOND_MS), Math.max(since, until)] });
  }

  const continued = new Set([...parents.values(), ...beforeBreak.values()]);
  const breakStarts = new Set(found.map((hole) => hole.span[0]));
  const known = merged(starts.flatMap((start, n) => (start < ends[n] ? [[start, ends[n]]] : [])));
  for (const [index, since] of ends.entries()) {
    if (stretches[index].stopped || continued.has(index) || breakStarts.has(since)) continue;
    const until = known[firstIndex(known, (span) => span[1] > since)]?.[0] ?? FOREVER[1];
    if (since < until) found.push({ code: "open_end", span: [since, until] });
  }
  return found;
}
