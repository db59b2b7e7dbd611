// What stands beside a verdict: its former result, what has been noticed, and where its data comes from.

import { causeInWords, isAct, levelsInWords } from "../history/changes.js";
import { h } from "../lib/dom.js";
import { t, when } from "../lib/language.js";
import { badge } from "../lib/ui.js";
import { outcome } from "../lib/words.js";
import { lowestLimit } from "./against.js";
import { originalButton } from "./imports.js";

/**
 * @import {Change, Limit, Standing} from "../history/changes.js"
 * @typedef {{start: string, end: string}} Span
 * @typedef {Span & {code: string, text: string, provisional: boolean, LAeq: number | null, LAmax: number | null}} Notice
 * @typedef {Span & {name: string, sha256: string, by: string, uploaded: string}} LogFile
 * @typedef {Span & {node: string, log: boolean, signed: boolean, fingerprints: string[], files: LogFile[]}} Origin
 * @typedef {object} Verdict
 * @property {Standing | null} former
 * @property {Limit} limit
 * @property {Limit | null} [source_limit]
 * @property {Change[]} history
 * @property {Notice[]} notices
 * @property {Origin[]} origins
 */

const MOST_ACTS_SHOWN = 3;
// How the server starts its warning of a change, which `formerResult` gives more fully.
const CHANGED_WARNING = /^(Changed|Изменено): /;

const between = (/** @type {Span} */ { start, end }, /** @type {string} */ zone) =>
  `${when(start, zone)} – ${when(end, zone)}`;

/**
 * The few acts that did most, in their order, so that idle ones cannot crowd out the one that ended an excess.
 * @param {Change[]} acts
 */
export function weightiest(acts) {
  function weight(/** @type {Change} */ { after, ...before }) {
    if (before.verdict !== after.verdict) return before.verdict === "exceeded" ? 3 : 2;
    return Number(`${levelsInWords(before)}` !== `${levelsInWords(after)}`);
  }
  const weighty = acts.some(weight) ? acts.filter(weight) : acts;
  const most = weighty.toSorted((a, b) => weight(b) - weight(a)).slice(0, MOST_ACTS_SHOWN);
  return acts.filter((act) => most.includes(act));
}

/**
 * The box that says that a period is changed.
 * @param {Verdict} verdict
 * @param {string} zone
 */
export function formerResult({ former, history }, zone) {
  if (!former) return null;
  const acts = history.filter(isAct);
  const named = weightiest(acts);
  const more = acts.length - named.length;
  return h(
    "div",
    { class: "notice changed former", role: "note" },
    h("b", {}, t("This result has been changed.", "Этот результат был изменён.")),
    h("p", {}, t("It was: ", "Было: "), badge(...outcome(former)), " ", levelsInWords(former).join(", ")),
    named.map((act) => causeInWords(act, zone)),
    more > 0 &&
      h("p", {}, t(`Other changes in its history: ${more}.`, `Других изменений в истории: ${more}.`)),
  );
}

/**
 * Those of a verdict's reasons or warnings that have no box of their own.
 * @param {string[]} lines
 * @param {Pick<Verdict, "former" | "notices">} verdict
 */
export const notShownApart = (lines, { former, notices }) =>
  lines.filter(
    (line) => !(former && CHANGED_WARNING.test(line)) && !notices.some(({ text }) => line.endsWith(text)),
  );

/**
 * A box for each thing that has been noticed. It is red if the period would otherwise be over a limit.
 * @param {Verdict} verdict
 */
export function noticeBoxes(verdict) {
  const distinct = new Map(verdict.notices.map((one) => [one.text, one]));
  const isOver = (/** @type {"LAeq" | "LAmax"} */ name, /** @type {number | null} */ db) =>
    db !== null && Math.round(db) > lowestLimit(name, verdict);
  return [...distinct.values()].map(({ text, provisional, LAeq, LAmax }) => {
    const over = isOver("LAeq", LAeq) || isOver("LAmax", LAmax);
    return h(
      "p",
      { class: over ? "notice bad" : "notice warn" },
      provisional ? `${t("Provisional", "Предварительно")}: ${text}` : text,
      over && h("b", {}, `\n${t("That is over the limit.", "Это выше допустимого уровня.")}`),
    );
  });
}

/**
 * @param {Origin} origin
 * @param {{id: string, timezone: string}} point
 */
function uploadedLog({ node, files }, point) {
  const file = (/** @type {LogFile} */ { name, sha256, by, uploaded }) =>
    h(
      "div",
      {},
      originalButton(point, { name, sha256 }),
      h("small", {}, `${t("Uploaded by", "Загрузка:")} ${by}, ${when(uploaded, point.timezone)}`),
      h("small", {}, "SHA-256 ", h("code", {}, sha256)),
    );
  return [
    h("a", { href: `#/nodes/${node}` }, t("An uploaded log", "Загруженный журнал")),
    " ",
    badge(t("Unsigned", "Без подписи"), "warn"),
    files.length ? files.map(file) : h("small", {}, t("Its file was not kept.", "Файл не сохранён.")),
  ];
}

/**
 * A node that has a key is not called signed while its stored data is at odds with that key.
 * @param {Origin} origin
 * @param {Notice[]} notices
 */
function signedBadge({ signed, start, end }, notices) {
  const touches = (/** @type {Notice} */ one) =>
    Date.parse(one.start) < Date.parse(end) && Date.parse(one.end) > Date.parse(start);
  const noticed = (/** @type {string} */ code) => notices.some((one) => one.code === code && touches(one));
  if (noticed("altered"))
    return badge(t("Differs from what was signed", "Не совпадает с подписанным"), "bad");
  if (!signed) return badge(t("Unsigned", "Без подписи"), "warn");
  return noticed("unsigned")
    ? badge(t("Partly unsigned", "Частично без подписи"), "warn")
    : badge(t("Signed", "С подписью"));
}

/**
 * @param {Origin} origin
 * @param {Notice[]} notices
 */
const measuringNode = (origin, notices) => [
  t("Node ", "Пост "),
  h("a", { href: `#/nodes/${origin.node}` }, origin.node),
  " ",
  signedBadge(origin, notices),
  origin.fingerprints.map((one) =>
    h("small", {}, t("Key’s fingerprint ", "Отпечаток ключа "), h("code", {}, one)),
  ),
];

/**
 * The nodes and uploaded files whose levels count.
 * @param {Verdict} verdict
 * @param {{id: string, timezone: string}} point
 */
export function originsList({ origins, notices }, point) {
  if (!origins.length) return null;
  const item = (/** @type {Origin} */ origin) =>
    h(
      "li",
      {},
      origin.log ? uploadedLog(origin, point) : measuringNode(origin, notices),
      origins.length > 1 && h("small", {}, between(origin, point.timezone)),
    );
  return [
    h("h3", {}, t("Where the data comes from", "Откуда данные")),
    h("ul", { class: "origins" }, origins.map(item)),
  ];
}
