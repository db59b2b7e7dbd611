// The first rows of a table, with a list over each column that says what it holds.

import { h } from "../lib/dom.js";
import { t } from "../lib/language.js";
import { hint } from "../lib/ui.js";
import { choiceFor, nameOf, quantityOf, withColumn, withUnit } from "./correction.js";
import { columnName, FROM_THE_FILE, NOT_USED, unitName } from "./words.js";

/** @import {Column, Correction} from "./correction.js" */

/**
 * @typedef {object} Table
 * @property {string} file
 * @property {string | null} sheet
 * @property {number} alike How many more tables have the same headings.
 * @property {boolean} correctable
 * @property {Column[]} columns
 * @property {string[][]} rows
 *
 * @typedef {{names: string[], units: Record<string, string[]>}} Choices
 */

const MOST_COLUMNS = 200;
const UNDO = "-";

/** @type {[RegExp, string][]} */
const GROUPS = [
  [/^octave_[\d.]+$/, t("Octaves, unweighted", "Октавы, без коррекции")],
  [/^third_[\d.]+$/, t("Third-octaves, unweighted", "Трети октавы, без коррекции")],
  [/^[xyz]_octave_[\d.]+$/, t("Octaves", "Октавы")],
  [/(third|octave)_[\d.]+_max$/, t("Maxima in bands", "Максимумы в полосах")],
];

/**
 * @param {string[]} names
 * @param {string | null} chosen
 * @param {boolean} corrected
 */
function nameOptions(names, chosen, corrected) {
  const option = (/** @type {string} */ name) =>
    h("option", { value: name, selected: name === chosen }, columnName(name));
  const all = chosen && !names.includes(chosen) ? [chosen, ...names] : names;
  const groups = GROUPS.map(([pattern, label]) => ({
    label,
    members: all.filter((name) => pattern.test(name)),
  }));
  return [
    h("option", { value: "" }, NOT_USED),
    corrected && h("option", { value: UNDO }, FROM_THE_FILE),
    all.filter((name) => !GROUPS.some(([pattern]) => pattern.test(name))).map(option),
    groups.map(({ label, members }) => members.length > 0 && h("optgroup", { label }, members.map(option))),
  ];
}

/**
 * @param {Table} table
 * @param {Choices} choices
 * @param {() => Correction} current
 * @param {(correction: Correction) => void} correct
 */
export function previewTable(table, { names, units }, current, correct) {
  const { file, sheet, alike, correctable, columns, rows } = table;
  const nameIn = (/** @type {Column} */ column) =>
    correctable ? nameOf(column, current(), columns) : column.name;

  /** @param {Column} column */
  function head(column) {
    const name = nameIn(column);
    const title = column.heading || t(`Column ${column.number}`, `Столбец ${column.number}`);
    const corrected = correctable && choiceFor(column, current(), columns) !== undefined;
    const what = h(
      "select",
      { "aria-label": title, disabled: !correctable },
      nameOptions(names, name, corrected),
    );
    what.onchange = () =>
      correct(withColumn(current(), columns, column, what.value === UNDO ? undefined : what.value || null));
    const unit = correctable && name && units[quantityOf(name)] ? unitList(column, name, title) : null;
    const caption = h("div", {}, column.heading && h("small", {}, `#${column.number} `), title);
    return h("th", { scope: "col", class: name ? "used" : null }, what, unit, caption);
  }

  /** @type {(column: Column, name: string, title: string) => HTMLElement} */
  function unitList(column, name, title) {
    const stated = current().units?.[quantityOf(name)];
    const found = !stated && column.name === name && column.unit;
    const list = h(
      "select",
      { "aria-label": `${t("Unit", "Единица")}: ${title}` },
      h(
        "option",
        { value: "" },
        found ? `${unitName(found)} (${t("as read", "как прочитано")})` : FROM_THE_FILE,
      ),
      [...new Set([...units[quantityOf(name)], stated ?? []].flat())].map((unit) =>
        h("option", { value: unit, selected: unit === stated }, unitName(unit)),
      ),
    );
    list.onchange = () => correct(withUnit(current(), columns, column, name, list.value));
    return list;
  }

  const filled = columns.filter(
    ({ number, heading, name }) => heading || name || rows.some((row) => row[number - 1]),
  );
  const shown = filled.slice(0, MOST_COLUMNS);
  const used = shown.map((column) => (nameIn(column) ? "used" : null));
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      shown.map(({ number }, i) => h("td", { class: used[i] }, row[number - 1] ?? "")),
    ),
  );
  const others = t(` and ${alike} more with the same headings`, ` и ещё ${alike} с теми же заголовками`);
  return h(
    "div",
    { class: "first-rows" },
    h("h3", {}, sheet ? `${file} [${sheet}]` : file, alike > 0 && h("small", {}, others)),
    h(
      "div",
      { class: "scroll" },
      h("table", {}, h("thead", {}, h("tr", {}, shown.map(head))), h("tbody", {}, body)),
    ),
    !correctable &&
      hint(
        t(
          "This is the meter’s file of bands, so its columns cannot be changed.",
          "Это файл шумомера с уровнями в полосах; его столбцы изменить нельзя.",
        ),
      ),
    shown.length < filled.length &&
      hint(
        t(
          `The first ${shown.length} of ${filled.length} columns are shown.`,
          `Показаны первые ${shown.length} столбцов из ${filled.length}.`,
        ),
      ),
  );
}
