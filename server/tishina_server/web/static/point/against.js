// A verdict's levels beside their limits: the total noise's, and those of the building's own equipment.

import { h } from "../lib/dom.js";
import { num, t } from "../lib/language.js";
import { levelText, limitText } from "../lib/levels.js";
import { DBA, verdictBadge } from "../lib/words.js";

/**
 * @typedef {"LAeq" | "LAmax"} Quantity
 * @typedef {Record<Quantity, number>} Limit
 * @typedef {{LAmax: number | null, LAmax_at_least?: number | null}} Maximum
 * @typedef {{limit: Limit, source_limit?: Limit | null}} Limited
 * @typedef {{LAeq: number | null, verdict: string, background: number}} Source
 * @typedef {{LAeq: number | null, sufficient: boolean, excesses: {quantity: string}[]}} Judged
 */

/** A period's LAmax, or its lower bound where that says more. @param {Maximum} period */
export const maximumText = ({ LAmax, LAmax_at_least: least }) =>
  (least ?? 0) > (LAmax ?? 0) ? `≥\u00a0${levelText(least)}` : levelText(LAmax);

/** An event's LAmax is only a stand-in if it has a lower bound. @param {Maximum} event */
export const eventMaximumText = (event) =>
  maximumText(event.LAmax_at_least ? { ...event, LAmax: null } : event);

export { limitText };

/** The limit above which there is an excess, certain or assumed. @param {Quantity} name @param {Limited} period */
export const lowestLimit = (name, { limit, source_limit: own }) =>
  Math.min(limit[name], own?.[name] ?? Infinity);

/** LAmax beside its limit if it is over one. @param {Maximum & Limited} period */
export function maximumOver(period) {
  const level = Math.round(Math.max(period.LAmax ?? 0, period.LAmax_at_least ?? 0));
  const over = level > lowestLimit("LAmax", period);
  return over && `LAmax ${maximumText(period)} / ${limitText("LAmax", period)}`;
}

/** One level's tile. @param {Quantity} name @param {Maximum & Limited & Judged} verdict */
export function against(name, verdict) {
  const over = verdict.excesses.some(({ quantity }) => quantity === name);
  const own = verdict.source_limit;
  const notes = [
    own && `${t("equipment’s limit", "норматив для оборудования")} ${num(own[name], 0)}`,
    verdict.LAeq !== null && caveat(name, verdict, over),
  ];
  return h(
    "div",
    { class: over && "over" },
    h("small", {}, name),
    h(
      "div",
      { class: "figure" },
      name === "LAmax" ? maximumText(verdict) : levelText(verdict.LAeq),
      " ",
      h("small", {}, `/ ${num(verdict.limit[name], 0)} ${DBA}`),
    ),
    notes.filter(Boolean).map((note) => h("div", {}, h("small", {}, note))),
  );
}

/** @param {Quantity} name @param {Maximum & Judged} verdict @param {boolean} over */
function caveat(name, verdict, over) {
  if (name === "LAeq") {
    return !verdict.sufficient && !over && t("not judged: too little data", "не оценивался: мало данных");
  }
  return verdict.LAmax === null && t("not measured: a lower bound", "не измерялся: оценка снизу");
}

/** The row of facts for one source, where a background was given. @param {{source: Source | null}} verdict */
export const sourceFact = ({ source }) =>
  source && [
    t("The source alone (§2.5)", "Источник без фона (п. 2.5)"),
    [
      `LAeq ${levelText(source.LAeq)} ${DBA}, ${t("background", "фон")} ${levelText(source.background)} `,
      verdictBadge(source),
    ],
  ];
