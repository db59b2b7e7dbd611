// Changes to results, as a period's page and the site's history both show them.

import { h } from "../lib/dom.js";
import { day, t, when } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { badge, card, records } from "../lib/ui.js";
import { DBA, outcome, PERIODS } from "../lib/words.js";
import { limitText, maximumText } from "../point/against.js";

/**
 * @typedef {{LAeq: number, LAmax: number}} Limit
 * @typedef {{verdict: string, provisional: boolean, LAeq: number | null, LAmax: number | null, LAmax_at_least?: number | null, limit: Limit, source_limit?: Limit | null}} Standing
 * @typedef {{at: string, by: string, change: string, why: string | null, kind: string}} Cause
 * @typedef {Standing & Cause & {after: Standing}} Change A cause, with the result as it stood before it.
 */

// The rest are acts: a person's, a node's withdrawal of seconds, a restore, or an edit that a check found.
const ORDINARY = ["data", "upgrade", "key"];
const MOST_ORDINARY_SHOWN = 3;

export const isAct = (/** @type {{kind: string}} */ { kind }) => !ORDINARY.includes(kind);

/** The levels of a result, each beside its limit. */
export const levelsInWords = (/** @type {Omit<Standing, "verdict" | "provisional">} */ result) =>
  /** @type {const} */ (["LAeq", "LAmax"])
    .filter((name) => result[name] !== null || (name === "LAmax" && result.LAmax_at_least))
    .map((name) => {
      const level = name === "LAmax" ? maximumText(result) : levelText(result.LAeq);
      const limit = result.limit[name] === null ? "" : ` / ${limitText(name, result)}`;
      return `${name} ${level}${limit} ${DBA}`;
    });

/** A person who gave no reason is shown to have given none. */
export function reasonInWords(/** @type {Cause} */ { why, kind }) {
  if (why) return `${t("Reason given", "Указанная причина")}: ${why}`;
  return kind === "person" ? t("No reason was given.", "Причина не указана.") : null;
}

/** @param {Standing | null} result */
function standing(result) {
  if (!result) return "–";
  const levels = levelsInWords(result).map((text) => h("small", { class: "nowrap" }, text));
  return [badge(...outcome(result)), levels];
}

/**
 * When, who, what and why, as a paragraph.
 * @param {Cause} cause
 * @param {string | undefined} zone
 */
export const causeInWords = (cause, zone) =>
  h(
    "p",
    { class: "words" },
    h("b", {}, [when(cause.at, zone), cause.by].filter(Boolean).join(", ")),
    `: ${cause.change}`,
    h("div", {}, reasonInWords(cause)),
  );

/**
 * The columns of a result before and after a change.
 * @template Row
 * @param {(row: Row) => Standing | null} before
 * @param {(row: Row) => Standing | null} after
 * @returns {[string, (row: Row) => unknown, string?][]}
 */
export const resultColumns = (before, after) => [
  [t("Before", "Было"), (row) => standing(before(row)), "standing"],
  [t("After", "Стало"), (row) => standing(after(row)), "standing"],
];

/**
 * The card of a period's history; nothing if it has none. A long run of ordinary changes is folded away.
 * @param {{timezone: string}} point
 * @param {{date: string, period: string, history: Change[]}} verdict
 */
export function historyOfPeriod({ timezone }, { date, period, history }) {
  if (!history.length) return null;
  /** @type {[string, (row: Change) => unknown, string?][]} */
  const columns = [
    [t("When", "Когда"), (row) => when(row.at, timezone)],
    [t("Who", "Кто"), (row) => row.by || "–", "who"],
    [t("What and why", "Что и почему"), (row) => [row.change, h("small", {}, reasonInWords(row))], "words"],
    ...resultColumns(
      (/** @type {Change} */ row) => row,
      (row) => row.after,
    ),
  ];
  const table = (/** @type {Change[]} */ rows) => records(columns, rows);
  const acts = history.filter(isAct);
  const folded = history.length - acts.length > MOST_ORDINARY_SHOWN;
  const all = t("All changes, late data included", "Все изменения, включая поздние данные");
  return card(
    `${t("History of the result", "История результата")}: ${PERIODS[period].toLowerCase()} ${day(date)}`,
    h(
      "div",
      { class: "changes" },
      (!folded || acts.length > 0) && table(folded ? acts : history),
      folded && h("details", {}, h("summary", {}, `${all} (${history.length})`), table(history)),
    ),
  );
}
