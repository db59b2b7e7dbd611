// The site's history: a chain of hashes over each change to a result.

import { NO_DIGEST, sha256 } from "./hashes.js";
import { figure, phrase, words } from "./words.js";

/** @typedef {import("./words.js").Words} Words */
/**
 * @typedef {object} Standing a result in brief
 * @property {string} verdict
 * @property {boolean} provisional
 * @property {number | null} LAeq
 * @property {number | null} [LAmax]
 * @property {number | null} [LAmax_at_least]
 * @property {number} limit_LAeq
 * @property {number} limit_LAmax
 * @property {number} [source_limit_LAeq]
 * @property {number} [source_limit_LAmax]
 * @property {string[]} [nodes]
 * @property {number} [measured_s]
 */
/** @typedef {"LAeq" | "LAmax"} Quantity */
/** @typedef {{kind: string, by: string, what: Words, why: string, at_ms: number}} Cause */
/** @typedef {{index: number, site: string, cause: Cause, point?: string, date?: string, period?: string, before?: Standing, after?: Standing}} Entry */
/** @typedef {{heads: string[], entries: Entry[], broken: boolean}} History `heads[n]` is the digest of n lines. */

/** Causes that are nobody's act. */
export const ORDINARY = ["data", "upgrade", "key"];

/** @param {Quantity} name @param {Standing} standing */
const lowestLimit = (name, standing) =>
  Math.min(standing[`limit_${name}`], standing[`source_limit_${name}`] ?? Infinity);

/** Release 0.1 kept the equipment's limits as the only ones. They are the same if no doubt comes of it.
 * @param {Standing} one @param {Standing} other */
export function sameLimits(one, other) {
  const oneSided = (one.source_limit_LAeq === undefined) !== (other.source_limit_LAeq === undefined);
  return /** @type {const} */ (["LAeq", "LAmax"]).every((name) =>
    oneSided
      ? lowestLimit(name, one) === lowestLimit(name, other) && one.provisional === other.provisional
      : one[`limit_${name}`] === other[`limit_${name}`] &&
        one[`source_limit_${name}`] === other[`source_limit_${name}`],
  );
}

/** Whether more data could make one result a later one. @param {Standing} was @param {Standing} later */
export function canGrowInto(was, later) {
  const lostS = (was.measured_s ?? 0) - (later.measured_s ?? Number.POSITIVE_INFINITY);
  return (
    sameLimits(was, later) && lostS < 1 && (was.nodes ?? []).every((node) => later.nodes?.includes(node))
  );
}

/** What data cannot have done is somebody's act, whatever its cause says. @param {Entry} entry */
export const isOrdinary = ({ cause, before, after }) =>
  ORDINARY.includes(cause.kind) && (!before || !after || canGrowInto(before, after));

/** @type {Map<string, Words>} */
export const OUTCOMES = new Map([
  ["compliant", words("compliant", "соответствует")],
  ["exceeded", words("exceeded", "превышение")],
  ["insufficient_data", words("not enough data", "недостаточно данных")],
]);

/** @param {{digest?: string, document: string}[]} lines @returns {Promise<History>} */
export async function readHistory(lines) {
  /** @type {History} */
  const history = { heads: [NO_DIGEST], entries: [], broken: false };
  for (const [index, { digest, document }] of lines.entries()) {
    history.heads.push(await sha256(`${history.heads[index]}\n${document}`));
    const entry = entryOf(document);
    if (entry) history.entries.push({ ...entry, index });
    if (!entry || digest !== history.heads[index + 1]) history.broken = true;
  }
  return history;
}

/** @param {string} document @returns {Entry | null} */
function entryOf(document) {
  try {
    const entry = JSON.parse(document);
    return typeof entry.cause.what.en === "string" ? entry : null;
  } catch {
    return null;
  }
}

/** @param {Standing | null | undefined} standing */
export function standingText(standing) {
  if (!standing) return words("no data", "нет данных");
  let word = OUTCOMES.get(standing.verdict) ?? words("?", "?");
  if (standing.provisional) word = phrase("{word} (provisional)", "{word} (предварительно)", { word });
  if (standing.LAeq === null) return word;
  const text = withLevel(word, "LAeq", standing.LAeq, standing);
  const maximum = standing.LAmax_at_least ?? standing.LAmax ?? 0;
  const byMaximum =
    Math.round(maximum) > lowestLimit("LAmax", standing) &&
    Math.round(standing.LAeq) <= lowestLimit("LAeq", standing);
  return byMaximum ? withLevel(text, "LAmax", maximum, standing) : text;
}

/** @param {Words} lead @param {Quantity} name @param {number} level @param {Standing} standing */
function withLevel(lead, name, level, standing) {
  const x = standing[`source_limit_${name}`];
  return phrase(
    "{lead}, {name} {level} dBA against a limit of {limit}{own}",
    "{lead}, {name} {level} дБА при нормативе {limit}{own}",
    {
      lead,
      name: name === "LAmax" && standing.LAmax_at_least ? "LAmax ≥" : name,
      level: figure(level),
      limit: standing[`limit_${name}`],
      own:
        x === undefined
          ? ""
          : phrase(" ({x} for the building's equipment)", " ({x} для оборудования здания)", { x }),
    },
  );
}

/** @param {Cause} cause */
export function causeText({ by, what, why }) {
  const act = by ? phrase("{by}: {what}", "{by}: {what}", { by, what }) : what;
  return why ? phrase("{act}. Reason given: {why}", "{act}. Указанная причина: {why}", { act, why }) : act;
}
