// The site's history: a chain of hashes over each change to a result.

import { NO_DIGEST, sha256 } from "./hashes.js";
import { figure, phrase, words } from "./words.js";

/** @typedef {import("./words.js").Words} Words */
/** @typedef {{verdict: string, provisional: boolean, LAeq: number | null, limit_LAeq: number, limit_LAmax: number, nodes?: string[], measured_s?: number}} Standing */
/** @typedef {{kind: string, by: string, what: Words, why: string, at_ms: number}} Cause */
/** @typedef {{index: number, site: string, cause: Cause, point?: string, date?: string, period?: string, before?: Standing, after?: Standing}} Entry */
/** @typedef {{heads: string[], entries: Entry[], broken: boolean}} History `heads[n]` is the digest of n lines. */

/** Causes that are nobody's act. */
export const ORDINARY = ["data", "upgrade", "key"];

/** Whether more data could make one result a later one. @param {Standing} was @param {Standing} later */
export function canGrowInto(was, later) {
  const lostS = (was.measured_s ?? 0) - (later.measured_s ?? Number.POSITIVE_INFINITY);
  const limits = was.limit_LAeq === later.limit_LAeq && was.limit_LAmax === later.limit_LAmax;
  return limits && lostS < 1 && (was.nodes ?? []).every((node) => later.nodes?.includes(node));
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
  return phrase(
    "{word}, LAeq {level} dBA against a limit of {limit}",
    "{word}, LAeq {level} дБА при нормативе {limit}",
    { word, level: figure(standing.LAeq), limit: standing.limit_LAeq },
  );
}

/** @param {Cause} cause */
export function causeText({ by, what, why }) {
  const act = by ? phrase("{by}: {what}", "{by}: {what}", { by, what }) : what;
  return why ? phrase("{act}. Reason given: {why}", "{act}. Указанная причина: {why}", { act, why }) : act;
}
