// A correction of how files are read, with the keys of a format's file. These functions return new ones.

/**
 * @typedef {"noise" | "weather" | "vibration"} Kind
 * @typedef {string | number} Place A column's heading, or its number from 1.
 * @typedef {{number: number, heading: string, name: string | null, unit: string | null}} Column
 *
 * @typedef {object} Settings
 * @property {string} [sheet]
 * @property {string} [timezone]
 * @property {string} [date_order]
 * @property {string} [first_date]
 * @property {string} [time_marks]
 * @property {number} [row_length_s]
 * @property {boolean} [apply_markers]
 * @property {boolean} [drop_flat]
 *
 * @typedef {object} Columns
 * @property {Kind} kind
 * @property {string} [name]
 * @property {string[]} [headings]
 * @property {Record<string, Place>} [columns]
 * @property {Place[]} [ignored]
 * @property {Record<string, string>} [units]
 *
 * @typedef {Columns & Settings} Correction
 */

const plain = (/** @type {string} */ heading) =>
  heading.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim();

/**
 * A heading goes on finding its column when that moves, so a number is only for one with no heading of its own.
 * @param {Column} column
 * @param {Column[]} table
 * @returns {Place}
 */
export function placeOf({ number, heading }, table) {
  const own = plain(heading);
  // The reader takes digits for a number, and also finds a heading as one row of an earlier column's.
  const isRival = (/** @type {Column} */ other) =>
    other.number < number ? ` ${plain(other.heading)} `.includes(` ${own} `) : plain(other.heading) === own;
  const clear = /[\p{L}\p{N}]/u.test(own) && !/^\d+$/.test(own) && table.filter(isRival).length === 1;
  return clear ? heading : number;
}

/**
 * The column of `table` that a place means. A number means nothing under other headings than it was given for.
 * @param {Place} place
 * @param {Correction} correction
 * @param {Column[]} table
 */
function columnAt(place, { headings = [] }, table) {
  if (typeof place === "string") {
    const found = table.filter(({ heading }) => plain(heading) === plain(place));
    return found.length === 1 ? found[0] : undefined;
  }
  const same =
    table.length === headings.length && table.every((one, i) => plain(one.heading) === plain(headings[i]));
  return same ? table[place - 1] : undefined;
}

/**
 * Our name for a column: the user's choice, or else the reader's.
 * @param {Column} column
 * @param {Correction} correction
 * @param {Column[]} table
 */
export function nameOf(column, correction, table) {
  const chosen = choiceFor(column, correction, table);
  return chosen === undefined ? column.name : chosen;
}

/**
 * The name that the user gave to a column; null if they left it out, and undefined if they did neither.
 * @param {Column} column
 * @param {Correction} correction
 * @param {Column[]} table
 */
export function choiceFor(column, correction, table) {
  const isHere = (/** @type {Place} */ place) => columnAt(place, correction, table) === column;
  const chosen = Object.entries(correction.columns ?? {}).find(([, place]) => isHere(place));
  return chosen?.[0] ?? (correction.ignored?.some(isHere) ? null : undefined);
}

/**
 * All accelerations share one unit.
 * @param {string} name
 */
export const quantityOf = (name) => (/^[xyz]_/.test(name) ? "acceleration" : name);

/**
 * Gives a column a name, or with null leaves it out, or with undefined leaves it to the reader.
 * Names and numbers that do not fit this table are forgotten.
 * @param {Correction} correction
 * @param {Column[]} table
 * @param {Column} column
 * @param {string | null | undefined} name
 * @returns {Correction}
 */
export function withColumn(correction, table, column, name) {
  const stays = (/** @type {Place} */ place) =>
    ![undefined, column].includes(columnAt(place, correction, table));
  const former = Object.entries(correction.columns ?? {});
  const columns = Object.fromEntries(former.filter(([other, place]) => other !== name && stays(place)));
  const ignored = (correction.ignored ?? []).filter((place) =>
    typeof place === "string" ? columnAt(place, correction, table) !== column : stays(place),
  );
  if (name) columns[name] = placeOf(column, table);
  else if (name === null) ignored.push(placeOf(column, table));
  // A unit was stated for one column, and does not pass to the next that gets its name.
  const unchanged = former
    .filter(([other, place]) => columns[other] === place)
    .map(([other]) => quantityOf(other));
  const units = Object.entries(correction.units ?? {}).filter(
    ([quantity]) => unchanged.includes(quantity) || !former.some(([other]) => quantityOf(other) === quantity),
  );
  const headings = table.map(({ heading }) => heading);
  return { ...correction, headings, columns, ignored, units: Object.fromEntries(units) };
}

/**
 * States a column's unit, or with "" leaves it to the file. The unit is tied to that column's heading.
 * @param {Correction} correction
 * @param {Column[]} table
 * @param {Column} column
 * @param {string} name
 * @param {string} unit
 * @returns {Correction}
 */
export function withUnit(correction, table, column, name, unit) {
  const tied = withColumn(correction, table, column, name);
  const units = Object.entries({ ...tied.units, [quantityOf(name)]: unit }).filter(([, stated]) => stated);
  return { ...tied, units: Object.fromEntries(units) };
}

/**
 * Whether it says anything that the file does not.
 * @param {Correction} correction
 */
export const corrects = (correction) =>
  Object.entries(correction).some(
    ([key, value]) =>
      !["kind", "name", "version", "headings"].includes(key) &&
      (typeof value === "object" ? Object.keys(value).length : value),
  );
