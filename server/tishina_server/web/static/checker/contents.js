// A bundle's manifest and periods (docs/bundle.md), and the time for which each node counts.

import { merged, shared, without } from "./spans.js";
import { phrase, Refusal, words } from "./words.js";

/** @typedef {import("./spans.js").Span} Span */
/** @typedef {import("./words.js").Words} Words */
/** @typedef {{node: string, span: Span, windscreen: boolean | null, mast: string | null}} Deployment */
/** @typedef {[string, number] | null} Done who did it, and when */
/**
 * @typedef {object} Check
 * @property {number} time_ms
 * @property {number} reference_db
 * @property {number} reading_db
 * @property {number} adjusted_db
 * @property {number} frequency_hz
 * @property {number | null} pressure_hpa
 * @property {string} digest
 * @property {Done} [entered]
 * @property {Done} [withdrawn]
 */
/**
 * @typedef {object} Manifest
 * @property {number} made_ms
 * @property {{id: string, name: string}} site
 * @property {{id: string, name: string}} point
 * @property {boolean} simulated
 * @property {string} first
 * @property {string} last
 * @property {Span} span
 * @property {number} retained_from_ms
 * @property {{timezone: string, rules: string}[]} terms
 * @property {Deployment[]} deployments
 * @property {Deployment[]} displaced
 * @property {{node: string, span: Span, override: [string, string] | null}[]} weather_logs
 * @property {Record<string, {log: boolean, checks: Check[], faults: Span[]}>} nodes
 * @property {{lines: number, digest: string}} history
 * @property {string[]} files
 */
/**
 * @typedef {object} Period
 * @property {string} date
 * @property {string} period
 * @property {Span} span
 * @property {number | null} until_ms
 * @property {{outdoors: boolean, wind_max_m_s: number, windscreen_m_s: number, calibration_tolerance_db: number, unfurnished_db: number}} figures
 * @property {{exclusions: {span: Span, by: string}[], notices: {text: Words, doubt: boolean}[]}} circumstances
 */

export const [MANIFEST, PERIODS, VERDICTS] = ["manifest.json", "periods.jsonl", "verdicts.jsonl"];
export const [HISTORY, SEALS] = ["history.jsonl", "seals.jsonl"];
export const KINDS = ["weather", "noise", "vibration"];

const LONGEST_MS = 33 * 86_400_000;

/** @param {string} node @param {string} kind */
export const rowsFile = (node, kind, outside = false) => `${node}/${kind}${outside ? "-outside" : ""}.csv`;

/** @param {string} node */
export const nodeFiles = (node) => [
  ...KINDS.flatMap((kind) => [rowsFile(node, kind), rowsFile(node, kind, true)]),
  `${node}/links.jsonl`,
  `${node}/conflicts.csv`,
];

/** A shape is a test, a list of one shape, or an object of shapes. @typedef {((value: any) => boolean) | object} Shape */

/** @param {any} value */
const isSpan = (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isSafeInteger);
/** @param {any} value */
const isText = (value) => typeof value === "string";
/** @param {any} value */
const isFlag = (value) => typeof value === "boolean";
/** @param {any} value */
const isId = (value) => isText(value) && /^[a-z0-9][a-z0-9_-]{0,62}$/.test(value);
/** @param {any} value */
const isDate = (value) => isText(value) && /^\d{4}-\d\d-\d\d$/.test(value);
/** @param {(value: any) => boolean} test */
const optional = (test) => (/** @type {any} */ value) => value === null || value === undefined || test(value);
const isNumber = Number.isFinite;

const NAMED = { id: isId, name: isText };
const DEPLOYMENT = { node: isId, span: isSpan, windscreen: optional(isFlag), mast: optional(isId) };
const CHECK = { time_ms: isNumber, reference_db: isNumber, reading_db: isNumber, adjusted_db: isNumber };
const NODE = { log: isFlag, checks: [CHECK], faults: [isSpan] };
const MANIFEST_SHAPE = {
  made_ms: isNumber,
  site: NAMED,
  point: NAMED,
  first: isDate,
  last: isDate,
  span: (/** @type {any} */ span) => isSpan(span) && span[0] <= span[1] && span[1] - span[0] <= LONGEST_MS,
  retained_from_ms: isNumber,
  terms: [{ timezone: isText, rules: isId }],
  deployments: [DEPLOYMENT],
  displaced: [DEPLOYMENT],
  weather_logs: [{ node: isId, span: isSpan }],
  nodes: (/** @type {any} */ nodes) =>
    Object.entries(nodes ?? [0]).every(([id, x]) => isId(id) && !misfit(x, NODE)),
  history: { lines: isNumber, digest: isText },
  files: [isText],
};
export const PERIOD_SHAPE = {
  date: isDate,
  period: (/** @type {any} */ name) => name === "day" || name === "night",
  span: isSpan,
  until_ms: optional(isNumber),
  figures: {
    outdoors: isFlag,
    wind_max_m_s: isNumber,
    windscreen_m_s: isNumber,
    calibration_tolerance_db: isNumber,
    unfurnished_db: isNumber,
  },
  circumstances: {
    exclusions: [{ span: isSpan, by: isText }],
    notices: [{ text: { en: isText, ru: isText } }],
  },
};
export const VERDICT_SHAPE = {
  date: isDate,
  period: isText,
  verdict: (/** @type {any} */ word) => ["compliant", "exceeded", "insufficient_data"].includes(word),
  LAeq: optional(isNumber),
  LAmax: optional(isNumber),
  LAmax_at_least: optional(isNumber),
  limit: { LAeq: isNumber, LAmax: isNumber },
  source_limit: optional((/** @type {any} */ own) => isNumber(own.LAeq) && isNumber(own.LAmax)),
};
export const DOCUMENT_SHAPE = { document: isText };

/** The path of the first part of `value` that is not of its shape, or "". @param {any} value @param {Shape} shape @returns {string} */
function misfit(value, shape, path = "$") {
  if (typeof shape === "function") return shape(value) ? "" : path;
  if (!value || typeof value !== "object" || Array.isArray(value) !== Array.isArray(shape)) return path;
  const parts = Array.isArray(shape) ? Object.keys(value).map((n) => [n, shape[0]]) : Object.entries(shape);
  return parts.reduce((found, [key, own]) => found || misfit(value[key], own, `${path}.${key}`), "");
}

/** @param {string} json @param {Shape} shape */
export function parsed(json, shape) {
  const value = JSON.parse(json);
  const path = misfit(value, shape);
  if (path)
    throw new Refusal(phrase("{path} is absent or wrong", "{path} отсутствует или неверно", { path }));
  return value;
}

/** @param {string} json @returns {Manifest} */
export function readManifest(json) {
  if (JSON.parse(json)?.format !== 1) {
    throw new Refusal(
      words(
        "it is of another format; get a newer checker",
        "другой формат; нужна более новая страница проверки",
      ),
    );
  }
  const manifest = parsed(json, MANIFEST_SHAPE);
  if (namedNodes(manifest).some((node) => !Object.hasOwn(manifest.nodes, node))) {
    throw new Refusal(words("it names a node that it does not list", "упомянут пост, которого нет в списке"));
  }
  return manifest;
}

/** The nodes that have, or once had, a part in the point's verdicts. @param {Manifest} manifest */
function namedNodes({ deployments, displaced, weather_logs }) {
  const placed = [...deployments, ...displaced].flatMap((one) =>
    one.mast ? [one.node, one.mast] : [one.node],
  );
  return [...new Set([...placed, ...weather_logs.map((log) => log.node)])];
}

/**
 * The time for which a node's rows count, and that for which the bundle is to give them all.
 * @param {Manifest} manifest @param {string} node @param {string} kind
 */
export function timesOf(manifest, node, kind) {
  /** @param {{node: string, span: Span, mast?: string | null}[]} placed */
  const inside = (placed) => {
    const own = placed.filter((one) => one.node === node || (kind === "weather" && one.mast === node));
    return shared(merged(own.map((one) => one.span)), [manifest.span]);
  };
  const counted = inside([...manifest.deployments, ...(kind === "weather" ? manifest.weather_logs : [])]);
  const displaced = without(inside(manifest.displaced), counted);
  return { counted, displaced, given: merged([...counted, ...displaced]) };
}
