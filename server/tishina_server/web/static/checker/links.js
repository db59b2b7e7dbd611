// A node's signed links (docs/wire-format.md), and what their signatures prove.

import { fingerprint, sha256, signatureHolds } from "./hashes.js";
import { SECOND_MS } from "./spans.js";

/** @typedef {import("./spans.js").Span} Span */
/** @typedef {{chain: string, seq: number, hash: string}} Head */
/** @typedef {{kind: string, start: number, end: number, step: number, length: number, digest: string}} Run */
/**
 * @typedef {object} Link
 * @property {string} node
 * @property {string} key
 * @property {string} chain
 * @property {number} seq
 * @property {string} hash
 * @property {Head | null} previous
 * @property {Run[]} runs
 * @property {string[]} checks the words of each after "check"
 * @property {Span[]} faults
 * @property {string[]} notes
 * @property {string | null} signature
 * @property {string} fingerprint filled in once it is proved
 */

const MOST_BETWEEN_SIGNATURES = 50_000;
const [MOST_ROWS, LONGEST_STEP_S, LATEST_S] = [3600, 3600, 4_102_444_800];

const [NUMBER, HEX, CHAIN] = ["(?:0|[1-9][0-9]{0,15})", "[0-9a-f]{64}", "[0-9a-f]{16}"];
const TEXT = new RegExp(
  `^tishina-chain 1\nnode [a-z0-9][a-z0-9_-]{0,62}\nkey ${HEX}\nlink ${CHAIN} ${NUMBER}\n` +
    `previous (?:none|${CHAIN} ${NUMBER} ${HEX})\n` +
    `(?:rows (?:noise|vibration|weather)(?: ${NUMBER}){3} ${HEX}\n)*` +
    `(?:check(?: ${NUMBER}){5} (?:none|${NUMBER}) ${HEX}\n)*` +
    `(?:fault ${NUMBER} ${NUMBER}\n)*(?:note [ -~]{1,200}\n)*$`,
);

/** Reads a line of links.jsonl; null if it is no link. @param {string} line @returns {Promise<Link | null>} */
export async function readLink(line) {
  let text, signature;
  try {
    ({ text, signature = null } = JSON.parse(line));
  } catch {
    return null;
  }
  if (typeof text !== "string" || !TEXT.test(text)) return null;
  if (signature !== null && !/^[0-9a-f]{128}$/.test(signature)) return null;
  const [, node, key, place, before, ...rest] = text.split("\n").map((one) => one.split(" "));
  const previous = before[2] ? { chain: before[1], seq: Number(before[2]), hash: before[3] } : null;
  const [chain, seq] = [place[1], Number(place[2])];
  if (seq ? previous?.chain !== chain || previous.seq !== seq - 1 : previous?.chain === chain) return null;
  /** @param {string} name */
  const said = (name) => rest.filter((one) => one[0] === name).map((one) => one.slice(1));
  return {
    node: node[1],
    key: key[1],
    chain,
    seq,
    previous,
    signature,
    runs: said("rows").flatMap(runOf),
    checks: said("check").map((one) => one.join(" ")),
    faults: said("fault").map(([start, end]) => [Number(start) * SECOND_MS, Number(end) * SECOND_MS]),
    notes: said("note").map((one) => one.join(" ")),
    fingerprint: "",
    hash: await sha256(text),
  };
}

/** A run that no message can carry says nothing. @param {string[]} words @returns {Run[]} */
function runOf([kind, ...figures]) {
  const [startS, stepS, length] = figures.map(Number);
  if (!stepS || stepS > LONGEST_STEP_S || !length || length > MOST_ROWS || startS > LATEST_S) return [];
  const [start, step] = [startS * SECOND_MS, stepS * SECOND_MS];
  return [{ kind, start, step, length, end: start + step * length, digest: figures[3] }];
}

/** From the first row of some links to the last; null if they have none. @param {Link[]} links @returns {Span | null} */
export function spanOf(links) {
  let [start, end] = [Infinity, 0];
  for (const run of links.flatMap((link) => link.runs)) {
    [start, end] = [Math.min(start, run.start), Math.max(end, run.end)];
  }
  return end ? [start, end] : null;
}

/** Whether `link` is the next of the same chain. @param {Link} link @param {Link | undefined} before */
export const follows = (link, before) =>
  link.seq > 0 &&
  link.key === before?.key &&
  link.chain === before.chain &&
  link.seq === before.seq + 1 &&
  link.previous?.hash === before.hash;

/**
 * Sorts one node's links, which come chain by chain, into those that a good signature proves and the rest.
 * @param {Link[]} links @param {string} node
 */
export async function prove(links, node) {
  /** @type {Link[][]} */
  const groups = [];
  for (const link of links) {
    const open = groups.at(-1) ?? [];
    const last = open.at(-1);
    const joins = !last?.signature && follows(link, last) && link.node === last?.node;
    if (joins && open.length < MOST_BETWEEN_SIGNATURES) open.push(link);
    else groups.push([link]);
  }
  /** @type {{proved: Link[], unproved: Link[][]}} */
  const found = { proved: [], unproved: [] };
  const fingerprints = new Map();
  for (const group of groups) {
    const { key, hash, signature, node: whose } = group[group.length - 1];
    if (whose !== node || !signature || !(await signatureHolds(key, hash, signature))) {
      found.unproved.push(group);
      continue;
    }
    if (!fingerprints.has(key)) fingerprints.set(key, await fingerprint(key));
    for (const link of group) {
      link.fingerprint = fingerprints.get(key);
      found.proved.push(link);
    }
  }
  return found;
}

/** @param {{node: string, chain: string, seq: number}} link */
export const placeOf = ({ node, chain, seq }) => `${node} ${chain} ${seq}`;
