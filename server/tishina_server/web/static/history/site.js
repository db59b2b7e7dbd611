// A site's history and audit log: their tables, and the overview's list of changed results.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, t, when } from "../lib/language.js";
import { card, empty, records } from "../lib/ui.js";
import { changedBadge, PERIODS, resultText } from "../lib/words.js";
import { causeInWords, resultColumns } from "./changes.js";

/**
 * @import {Cause, Standing} from "./changes.js"
 * @typedef {{id: string, name: string}} Point
 * @typedef {object} Place
 * @property {number} id
 * @property {string | null} point
 * @property {string} date
 * @property {string} period
 * @property {Standing | null} before
 * @property {Standing | null} after
 * @property {boolean} changed
 * @typedef {Cause & Place} Entry A line of the history; one about a node's key has no point.
 * @typedef {{id: number, time: string, who: string, text: string, why: string | null}} AuditEntry
 */

const [MOST_READ, MOST_ON_THE_OVERVIEW, MOST_UNFOLDED] = [50, 5, 3];

const periodName = (/** @type {Entry} */ { period, date }) => `${PERIODS[period]} ${day(date)}`;

/** A removed point has no page, so its periods lead to its history. */
function placeOf(/** @type {Entry} */ { point, date, period }, /** @type {Point[]} */ points) {
  const found = points.find(({ id }) => id === point);
  return found
    ? { name: found.name, href: `#/points/${point}?date=${date}&period=${period}` }
    : { name: `${point} (${t("removed", "удалена")})`, href: `#/history?point=${point}` };
}

/**
 * Joins the lines that one act wrote, keeping the order of their first lines.
 * @param {Entry[]} entries
 */
export function byAct(entries) {
  /** @type {Map<string, Entry[]>} */
  const acts = new Map();
  for (const entry of entries) {
    const key = JSON.stringify([entry.at, entry.by, entry.change, entry.why]);
    acts.set(key, [...(acts.get(key) ?? []), entry]);
  }
  return [...acts.values()];
}

/**
 * Each act, with the results that it altered. Many are folded away, but never one that was exceeded.
 * @param {Entry[]} entries
 * @param {Point[]} points
 * @param {string | undefined} zone
 */
export function historyList(entries, points, zone) {
  function where(/** @type {Entry} */ entry) {
    const { name, href } = placeOf(entry, points);
    return [
      h("a", { href }, `${name}, ${periodName(entry).toLowerCase()}`),
      " ",
      entry.changed && changedBadge(),
    ];
  }
  const columns = resultColumns(
    (/** @type {Entry} */ entry) => entry.before,
    (entry) => entry.after,
  );
  const table = (/** @type {Entry[]} */ rows) =>
    records([[t("Result", "Результат"), where], ...columns], rows);
  function act(/** @type {Entry[]} */ lines) {
    const [cause, results] = [lines[0], lines.filter(({ date }) => date)];
    const shown = results.filter(
      ({ before }) => results.length <= MOST_UNFOLDED || before?.verdict === "exceeded",
    );
    const folded = results.filter((line) => !shown.includes(line));
    const others = `${t("Days and nights that were not exceeded", "Дни и ночи, в которые не было превышения")}: ${folded.length}`;
    return h(
      "article",
      { class: "act" },
      causeInWords(cause, zone),
      shown.length > 0 && table(shown),
      folded.length > 0 && h("details", {}, h("summary", {}, others), table(folded)),
    );
  }
  if (!entries.length) return empty(t("No such change is on record.", "Таких изменений не записано."));
  return h("div", { class: "changes" }, byAct(entries).map(act));
}

/**
 * @template {AuditEntry} Row
 * @param {Row[]} entries
 * @param {string | undefined} zone
 * @param {(entry: Row) => unknown} [more] What else to show of an entry.
 */
export function auditTable(entries, zone, more) {
  const reason = t("Reason given", "Указанная причина");
  /** @type {[string, (entry: Row) => unknown, string?][]} */
  const columns = [
    [t("When", "Когда"), (entry) => when(entry.time, zone, "medium")],
    [t("Who", "Кто"), (entry) => entry.who, "who"],
    [
      t("What and why", "Что и почему"),
      (entry) => [entry.text, entry.why && h("small", {}, `${reason}: ${entry.why}`), more?.(entry)],
      "words",
    ],
  ];
  return h(
    "div",
    { class: "changes" },
    records(columns, entries, t("Nothing is on record.", "Записей нет.")),
  );
}

/**
 * One line for each changed period: first those that were exceeded, then the latest of the rest.
 * @param {Entry[]} alarming Lines that ended an excess or found an edit, newest first.
 * @param {Entry[]} acts Newest first.
 */
export function changedPeriods(alarming, acts) {
  const key = (/** @type {Entry} */ { point, date, period }) => `${point} ${date} ${period}`;
  const all = [...alarming, ...acts].filter(({ changed }) => changed);
  return all.filter((entry, i) => all.findIndex((other) => key(other) === key(entry)) === i);
}

/**
 * The overview's card; nothing while no period is changed and the history is whole.
 * @param {{id: string}} site
 * @param {Point[]} points
 */
export async function changedCard(site, points) {
  const read = (/** @type {object} */ only) =>
    get(`/sites/${site.id}/history`, { ...only, limit: MOST_READ });
  const [alarming, acts] = await Promise.all([read({ alarming: true }), read({ ordinary: false })]);
  const changed = changedPeriods(alarming.entries, acts.entries);
  if (!changed.length && acts.intact) return null;
  function line(/** @type {Entry} */ entry) {
    const { name, href } = placeOf(entry, points);
    const was =
      entry.before?.verdict === "exceeded"
        ? `${t("It was", "Было")}: ${resultText(entry.before)}`
        : entry.change;
    const words = h("span", {}, `${name}, ${periodName(entry).toLowerCase()}`, h("small", {}, was));
    return h("a", { class: "line", href }, words, changedBadge());
  }
  const all =
    changed.length > MOST_ON_THE_OVERVIEW
      ? t("More in the history", "Остальные — в истории")
      : t("History", "История");
  return card(
    [t("Changed results", "Изменённые результаты"), h("a", { href: "#/history" }, all)],
    !acts.intact &&
      h(
        "p",
        { class: "notice bad" },
        t(
          "The history has been edited, so changes may be missing from it.",
          "Историю правили, поэтому изменений в ней может не хватать.",
        ),
      ),
    changed.slice(0, MOST_ON_THE_OVERVIEW).map(line),
  );
}
