// The readers' messages use the flags and names of the command line. A page has its own words for them.

import { locale, t } from "../lib/language.js";
import { CONTROLS, columnName, NOT_USED, shortName, unitName } from "./words.js";

/** @import {Control} from "./words.js" */

/**
 * @typedef {object} Flag
 * @property {string} [value] A pattern for what may follow the flag.
 * @property {(value: string | undefined, told: boolean) => string} words `told` says that "give" came before.
 */

// The server puts users' text in straight quotes, and leaves any quote inside it as it is.
const QUOTED = String.raw`(?<![^\s(=])".*?"(?![^\s,.;:)])`;
const PLACEHOLDER = "[A-ZА-Я]{4,}|ИМЯ";
const WORD = String.raw`(?:${QUOTED}|[^\s,;:)]*[^\s,;:).])`;

const EITHER = new Intl.ListFormat(locale, { type: "disjunction" });

const named = (/** @type {string} */ words) => t(`“${words}”`, `«${words}»`);
const stated = (/** @type {string | undefined} */ value) =>
  value && !new RegExp(`^(?:${PLACEHOLDER})$`).test(value);
const choose = (/** @type {boolean} */ told) => (told ? t("choose ", "выберите ") : "");

/** @type {(control: Control, value: string, lead?: string) => Flag} */
const field = ({ label }, value, lead = "") => ({
  value: `${value}|${PLACEHOLDER}`,
  words(given, told) {
    const [verb, place] = told ? [t("enter ", "укажите "), t("fill in ", "заполните ")] : ["", ""];
    const name = `${t("the field", "поле")} ${named(label)}`;
    return stated(given)
      ? `${verb}${told && lead ? `${lead}, ${t("such as", "например")} ${given},` : given} ${t("in", "в")} ${name}`
      : place + name;
  },
});

/** @type {(control: Control) => Flag} */
const list = ({ label, choices = {} }) => ({
  value: `(?:${Object.keys(choices).join("|")})(?:(?:\\||,? (?:or|или) |, )(?:${Object.keys(choices).join("|")}))*`,
  words(given, told) {
    const wanted = given?.replace(/\w+/g, (word) => (choices[word] ? named(choices[word]) : word));
    return `${choose(told)}${wanted ?? t("a value", "значение")} ${t("under", "в поле")} ${named(label)}`;
  },
});

/** @type {(control: Control) => Flag} */
const box = ({ label }) => ({
  words: (_, told) => `${told ? t("tick", "отметьте") : t("the box", "отметка")} ${named(label)}`,
});

/** @param {string | undefined} place A column's number or heading. Any other word is an example. */
function over(place) {
  const which = place && /^(\d+|".*")$/.test(place) ? place : null;
  return which
    ? t(`in the list over column ${which}`, `в списке над столбцом ${which}`)
    : t("in the list over the column", "в списке над столбцом");
}

const pair = (/** @type {string | undefined} */ given) => given?.match(/^(?:weather\.)?([^=]+)=(.*)$/) ?? [];
const PAIR = String.raw`[\w.А-Я]+=${WORD}`;
const zone = field(CONTROLS.timezone, String.raw`UTC(?:[+\-−][\d:]*\d)?|[A-Z]\w+/\w+`, t("the zone", "пояс"));
/** @type {Flag} */
const sheet = {
  value: `${QUOTED}|${PLACEHOLDER}`,
  words: (given, told) =>
    `${choose(told)}${stated(given) ? given : t("the sheet", "лист")} ${t("under", "в поле")} ${named(CONTROLS.sheet.label)}`,
};

/** @type {Record<string, Flag>} */
export const FLAGS = {
  column: {
    value: PAIR,
    words(given, told) {
      const [, name, place] = pair(given);
      const what = stated(name) ? named(columnName(name)) : t("what it holds", "величину");
      return `${choose(told)}${what} ${over(place)}`;
    },
  },
  "ignore-column": {
    value: String.raw`(?:weather\.)?(?:\d+|${QUOTED}|${PLACEHOLDER})`,
    words: (given, told) => `${choose(told)}${named(NOT_USED)} ${over(given?.replace("weather.", ""))}`,
  },
  unit: {
    value: `${PAIR}(?: (?:or|или) --unit ${PAIR}|(?:, or else| либо) ${WORD}(?:(?:,| or| или) ${WORD})*)?`,
    words(given, told) {
      const [, name, units = ""] = pair(given);
      const each = units.split(/,? (?:or else|or|либо|или) (?:--unit \w+=)?|, /).map(unitName);
      const what = stated(units) ? ` ${EITHER.format(each.map(named))}` : "";
      const column = stated(name) && name !== "acceleration" ? ` ${named(columnName(name))}` : "";
      return (
        choose(told) + t(`the unit${what} over the column${column}`, `единицу${what} над столбцом${column}`)
      );
    },
  },
  "date-order": list(CONTROLS.date_order),
  "time-marks": list(CONTROLS.time_marks),
  "weather-time-marks": list(CONTROLS.time_marks),
  "log-timezone": zone,
  "weather-timezone": zone,
  "row-length": field(CONTROLS.row_length_s, String.raw`\d+(?:\.\d+)?`),
  "first-date": field(CONTROLS.first_date, String.raw`\d{4}-\d\d-\d\d`),
  sheet,
  "weather-sheet": sheet,
  format: field(CONTROLS.format, QUOTED),
  "apply-markers": box(CONTROLS.apply_markers),
  "drop-flat": box(CONTROLS.drop_flat),
  replace: box(CONTROLS.replace),
  "override-sensor": box(CONTROLS.override_sensor),
  why: field(CONTROLS.why, "…"),
};

const ADVICE = Object.entries(FLAGS)
  .map(
    ([flag, { value }]) =>
      String.raw`--${flag}(?![\w-])${value ? String.raw`(?: (?:${value})(?![\wа-я]))?` : ""}`,
  )
  .join("|");

// Our names are told from users' words by what stands around them.
const COLUMN = String.raw`(\w[\w.]*)( = (?:${QUOTED}|#\d+))?(?: \(([^\s)]+)\))?`;
const UNIT = String.raw`[\w/-]+`;
const NAMES = [
  `(?<=: (?:read as|прочитано как) [^;]+; |(?:columns|столбцы|столбцами) (?=time, ))(?<columns>${COLUMN}(?:, ${COLUMN})*)`,
  String.raw`(?<=: )(?<rival>[a-z][\w.]*)(?= is read from | взят из )`,
  String.raw`(?<=fit only |отвечает только |another unit \(|другие единицы \(|one of: |допустимо: )(?<units>${UNIT}(?:, ${UNIT}(?=[,)]|$))*)`,
].join("|");

/** @type {(message: string, kept: string) => string} */
function withNames(message, kept) {
  /** @type {(whole: string, name: string, heading?: string, unit?: string) => string} */
  const column = (_, name, heading = "", unit = "") =>
    shortName(name) + heading + (unit && ` (${unitName(unit)})`);
  return message.replace(new RegExp(`${kept}|${NAMES}`, "g"), (whole, ...rest) => {
    const { columns, rival, units } = rest.at(-1);
    if (columns) return whole.replace(new RegExp(COLUMN, "g"), column);
    if (rival) return t("", "параметр ") + named(columnName(rival));
    return units ? whole.split(", ").map(unitName).join(", ") : whole;
  });
}

/**
 * Returns a message in the page's words. Quoted text, and the names of sheets and of `files`, stay.
 * @param {string} message
 * @param {{name: string}[]} [files]
 */
export function withControls(message, files = []) {
  const names = files.map(({ name }) => name).filter((name) => /--|dmy|mdy/.test(name));
  const escaped = names.map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  const kept = [QUOTED, String.raw`\[[^\]]*\]`, ...escaped].join("|");
  const parts = new RegExp(
    String.raw`${kept}|(?:(?<verb>[Gg]ive |[Уу]кажите )|(?<way>with (?=--(?:why|first-date)))|)(?<![^\s(])(?<advice>${ADVICE})|(?<= )(?<order>dmy|mdy|ymd)\b`,
    "g",
  );
  let [shown, end, former] = ["", 0, ""];
  for (const { 0: whole, index, groups } of message.matchAll(parts)) {
    const { verb, way, advice, order } = groups ?? {};
    const before = message.slice(end, index);
    end = index + whole.length;
    if (!advice) {
      const choice = former && /** @type {Control} */ (CONTROLS.date_order).choices?.[order];
      shown += before + (choice ? named(choice) : whole);
      continue;
    }
    const [, flag, value] = advice.match(/^--(\S+)(?: (.*))?$/) ?? [];
    const [bare, words] = [false, Boolean(verb)].map((told) => FLAGS[flag].words(value, told));
    // The flags for levels and for weather are one control, which is named once.
    if (bare === former && /^ (or|или) $/.test(before)) continue;
    const joint = former && before === " " ? t(" and ", " и ") : before + (way ? "in " : "");
    shown += joint + (/^[GУ]/.test(verb ?? "") ? words[0].toUpperCase() + words.slice(1) : words);
    former = bare;
  }
  return withNames(shown + message.slice(end), kept);
}

/**
 * Waits for a request, and puts a refusal into the page's words.
 * @template T
 * @param {Promise<T>} request
 * @param {{name: string}[]} files
 */
export const refusedWithControls = (request, files) =>
  request.catch((error) => {
    throw Object.assign(error, { message: withControls(error.message, files) });
  });
