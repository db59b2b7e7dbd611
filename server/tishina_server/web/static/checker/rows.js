// Reads a bundle's CSV files, and gives the digest of a run of rows (docs/wire-format.md).

import { sha256 } from "./hashes.js";
import { phrase, Refusal, words } from "./words.js";

/** @typedef {{plain: (line: string) => string, names: string[], scales: number[], signed: number[], unfit: string[]}} Header */
/** @typedef {{start: number, end: number, flags: number, values: number[], header: Header}} Row */

const NO_VALUE = -(2 ** 31);
const LONGEST_ROW_MS = 2 * 86_400_000;
const WHOLE_WITHIN = 1e-5;
const [COMMA, MINUS, POINT, ZERO] = [",", "-", ".", "0"].map((sign) => sign.charCodeAt(0));
const POWERS = Array.from({ length: 16 }, (_, n) => Number(`1e${n}`));
const FIRST_COLUMNS = ["time", "duration_s", "flags"];
const TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:\d\d)$/;

const THIRDS =
  "20 25 31.5 40 50 63 80 100 125 160 200 250 315 400 500 630 800 " +
  "1000 1250 1600 2000 2500 3150 4000 5000 6300 8000 10000 12500 16000 20000";
const OCTAVES = "31.5 63 125 250 500 1000 2000 4000 8000";

/** @param {string} prefix @param {string} names */
const withMaxima = (prefix, names) => names.split(" ").flatMap((x) => [`${prefix}${x}`, `${prefix}${x}_max`]);
/** @param {string[]} names @param {number} scale @returns {[string, number][]} */
const scaled = (names, scale) => names.map((name) => [name, scale]);

const GATE = [...scaled(["wind_speed"], 100), ...scaled(["raining"], 1)];
const VIBRATION = "Wm octave_weighted octave_2 octave_4 octave_8 octave_16 octave_31.5 octave_63";

/** The signed columns of each kind, and the counts in a unit of each. @type {Record<string, Map<string, number>>} */
export const SIGNED_COLUMNS = {
  weather: new Map([
    ...GATE,
    ...scaled(["wind_direction"], 1),
    ...scaled(["rain"], 1e4),
    ...scaled(["temperature", "humidity", "pressure"], 10),
  ]),
  noise: new Map([
    ...GATE,
    ...scaled("LAeq LCeq LZeq LAFmax LAFmin LASmax LASmin LAImax LCpeak".split(" "), 10),
    ...scaled([...withMaxima("third_", THIRDS), ...withMaxima("octave_", OCTAVES)], 10),
  ]),
  vibration: new Map(["x_", "y_", "z_"].flatMap((axis) => scaled(withMaxima(axis, VIBRATION), 1e7))),
};

/** Returns what undoes a spreadsheet's quotes, its 44,1;47,0 and its order of columns. @param {string} heading */
function respelling(heading) {
  const separator = /[;\t]/.exec(heading)?.[0];
  /** @param {string} line */
  const plain = (line) => {
    const bare = line.includes('"') ? line.replaceAll('"', "") : line;
    return separator ? bare.replaceAll(",", ".").replaceAll(separator, ",") : bare;
  };
  const names = plain(heading).split(",");
  const first = FIRST_COLUMNS.map((name) => names.indexOf(name));
  if (first.includes(-1)) {
    const x = FIRST_COLUMNS.join(", ");
    throw new Refusal(phrase("its first line must name {x}", "в его первой строке должны быть {x}", { x }));
  }
  if (first.every((place, n) => place === n)) return plain;
  return (/** @type {string} */ line) => {
    const parts = plain(line).split(",");
    return [...first.map((n) => parts[n]), ...parts.filter((_, n) => !first.includes(n))].join(",");
  };
}

/** `unfit` are the names that are unknown or repeated. @param {string} kind @param {string} line @returns {Header} */
export function readHeader(kind, line) {
  const plain = respelling(line);
  const names = plain(line).split(",").slice(FIRST_COLUMNS.length);
  if (names.length > 1000)
    throw new Refusal(words("it has too many columns", "в нём слишком много столбцов"));
  const scales = names.map((name, n) => (names.indexOf(name) === n && SIGNED_COLUMNS[kind].get(name)) || 0);
  const signed = [...names.keys()].filter((n) => scales[n]).sort((a, b) => (names[a] < names[b] ? -1 : 1));
  return { plain, names, scales, signed, unfit: names.filter((_, n) => !scales[n]) };
}

/** The numbers of a line's cells from `at` on; null if one is no number. A month has 200 million cells.
 * @param {string} line @param {number} at */
function cells(line, at) {
  const values = [];
  for (let start = at; start <= line.length; ) {
    const negative = line.charCodeAt(start) === MINUS;
    let [end, whole, digits, point, plain] = [negative ? start + 1 : start, 0, 0, -1, true];
    for (; end < line.length; end++) {
      const code = line.charCodeAt(end);
      if (code === COMMA) break;
      if (code >= ZERO && code <= ZERO + 9) {
        whole = whole * 10 + code - ZERO;
        digits++;
      } else if (code === POINT && point < 0) point = digits;
      else plain = false;
    }
    if (end === start) values.push(NaN);
    else if (plain && digits && digits < POWERS.length) {
      values.push((negative ? -whole : whole) / POWERS[point < 0 ? 0 : digits - point]);
    } else if (/^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?$/.test(line.slice(start, end))) {
      values.push(Number(line.slice(start, end)));
    } else return null;
    start = end + 1;
  }
  return values;
}

/** Null if the line is no row. @param {Header} header @param {string} written @returns {Row | null} */
export function readRow(header, written) {
  const line = header.plain(written);
  const comma = line.indexOf(",");
  const time = line.slice(0, comma);
  const start = TIME.test(time) ? Date.parse(time) : NaN;
  const figures = cells(line, comma + 1);
  if (figures?.length !== header.names.length + 2) return null;
  const [duration, flags] = [Math.round(figures[0] * 1000), figures[1]];
  if (!(start >= 0 && duration > 0 && duration <= LONGEST_ROW_MS && (flags & 0xffff) === flags)) return null;
  return { start, end: start + duration, flags, values: figures.slice(2), header };
}

/** A row's value in a column; NaN if it has none. @param {Row} row @param {string} name */
export const valueIn = (row, name) => row.values[row.header.names.indexOf(name)] ?? NaN;

/** Null if the rows hold what no node can send. @param {Row[]} rows @returns {Promise<string> | null} */
export function runDigest(rows) {
  const { header, values } = rows.every((row) => row.header === rows[0].header)
    ? oneFile(rows)
    : twoFiles(rows);
  const kept = header.signed.filter((n) => values.some((own) => !Number.isNaN(own[n])));
  const heading = `${kept.map((n) => header.names[n]).join(",")}\n`;
  const bytes = new Uint8Array(heading.length + 4 * rows.length * (kept.length + 1));
  let at = new TextEncoder().encodeInto(heading, bytes).written;
  const table = new DataView(bytes.buffer);
  for (const [index, own] of values.entries()) {
    table.setInt32(at, rows[index].flags, true);
    at += 4;
    for (const n of kept) {
      const exact = own[n] * header.scales[n];
      const count = Math.round(exact);
      if (Math.abs(exact - count) > WHOLE_WITHIN || Math.abs(count) >= -NO_VALUE) return null;
      table.setInt32(at, Number.isNaN(count) ? NO_VALUE : count, true);
      at += 4;
    }
  }
  return sha256(bytes);
}

/** @param {Row[]} rows */
const oneFile = (rows) => ({ header: rows[0].header, values: rows.map((row) => row.values) });

/** A run across an edge lies in two files, whose columns may differ. @param {Row[]} rows */
function twoFiles(rows) {
  const headers = [...new Set(rows.map((row) => row.header))];
  const scales = new Map(headers.flatMap((one) => one.signed.map((n) => [one.names[n], one.scales[n]])));
  const names = [...scales.keys()].sort();
  const header = { names, scales: names.map((name) => scales.get(name) ?? 0), signed: [...names.keys()] };
  return { header, values: rows.map((row) => names.map((name) => valueIn(row, name))) };
}
